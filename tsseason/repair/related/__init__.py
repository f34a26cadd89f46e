"""Other series that may move with the one that is corrected."""
