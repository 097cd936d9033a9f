"""Agents on networks: the relaying of announcements, and the pricing of congestion."""
