"""Who acts: meters, the utility, aggregators, suppliers and the regulator."""
