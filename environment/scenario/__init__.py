"""The scenario schema, and how a scenario is read and checked."""
