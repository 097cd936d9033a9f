"""Communication graphs and feeders: generated, or read from files."""
