"""Correct, disaggregate and seasonally index time series, in the style of statsmodels."""

from tsseason import datasets
from tsseason.exceptions import (
    BoundaryWarning,
    ConvergenceWarning,
    DataError,
    MissingExtraError,
    OptionError,
    TsseasonError,
    TsseasonWarning,
)

__version__ = "0.1.0"

__all__ = [
    "BoundaryWarning",
    "ConvergenceWarning",
    "DataError",
    "MissingExtraError",
    "OptionError",
    "TsseasonError",
    "TsseasonWarning",
    "datasets",
]
