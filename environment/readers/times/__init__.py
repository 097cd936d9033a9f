"""Dates, clocks, and the time columns of a table."""
