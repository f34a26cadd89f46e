"""Regressors: a formula's syntax and names, columns given as they are, and lag terms."""
