"""Bills for a user's own plans and readings."""
