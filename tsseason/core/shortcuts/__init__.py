"""Quicker ways to what the solver gives. The docstring of `core` says when each is taken."""
