"""The model, its results, experiments and the command line."""
