"""Repair with no model to specify: `correct`, the search for faults, and the structural model."""
