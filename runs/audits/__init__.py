"""The search for misreports and deviations that pay."""
