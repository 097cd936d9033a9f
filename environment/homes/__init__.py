"""Homes and their appliances, held in arrays."""
