"""Readers of meter, price, weather, tariff, charging and appliance files."""
