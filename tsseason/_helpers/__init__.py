"""Small private tools that know no model: checks on input, summaries, and whole-file writes."""
