"""The Mesa model: turn-taking, features, and the record of a run."""
