"""Known layouts of tables, and the formats that are not tables."""
