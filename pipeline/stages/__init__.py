"""The stages of a run. Each is thin and returns result tables."""
