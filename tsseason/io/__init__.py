"""Reading and writing users' files, and how people spell periods and numbers in them."""

from tsseason.io.reader import read_data

__all__ = ["read_data"]
