"""Figures drawn from plain data. Only this package imports matplotlib, and only when asked."""
