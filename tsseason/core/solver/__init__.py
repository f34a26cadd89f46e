"""The one solver: its banded system, entries of that system's inverse, and bounds."""
