"""Which supplier serves each home in each slot: the arithmetic under the supplier agents."""
