"""Seasonal adjustment by the structural model: its model, results, tests and summary."""
