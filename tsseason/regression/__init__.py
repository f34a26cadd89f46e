"""The correction models and their results. Dates stop here; below are only arrays."""
