"""Results: their tables, and how they are stored and exported."""
