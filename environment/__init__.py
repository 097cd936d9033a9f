"""The world, as data and pure functions. It knows no agent."""
