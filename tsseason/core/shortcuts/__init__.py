"""Quicker ways to some of the solver's figures; `core` says when each is taken."""
