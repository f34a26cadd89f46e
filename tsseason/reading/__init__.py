"""Users' files, as they really save them, to frames of floats on a PeriodIndex."""

from tsseason.reading.reader import read_data

__all__ = ["read_data"]
