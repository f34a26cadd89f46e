"""The package's errors and warnings."""

import inspect
import warnings
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from statsmodels.tools.sm_exceptions import ConvergenceWarning

__all__ = [
    "BoundaryWarning",
    "ConvergenceWarning",
    "DataError",
    "MissingExtraError",
    "OptionError",
    "TsseasonError",
    "TsseasonWarning",
]


class TsseasonError(Exception):
    """Base class of every error that tsseason raises on purpose."""


class DataError(TsseasonError, ValueError):
    """The data cannot be used as they are; the message says where and what to do."""


class OptionError(TsseasonError, ValueError):
    """An option is misspelt, out of range or at odds with another."""


class MissingExtraError(TsseasonError, ImportError):
    """An optional dependency is not installed; the message names the extra."""


class TsseasonWarning(UserWarning):
    """A result was computed, but something about it needs the user's attention."""


class BoundaryWarning(TsseasonWarning):
    """An estimated parameter lies on the edge of its range."""


def __getattr__(name: str) -> Any:
    # statsmodels is slow to import, and the command's help does not need it.
    if name != "ConvergenceWarning":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from statsmodels.tools.sm_exceptions import ConvergenceWarning

    return ConvergenceWarning


def quietly() -> warnings.catch_warnings:
    """Hold back warnings that were already given when a model was first made."""
    return warnings.catch_warnings(action="ignore", category=TsseasonWarning)


def warn(message: str, category: type[Warning] = TsseasonWarning) -> None:
    """Warn at the first caller outside the package, however deep the cause lies."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("tsseason."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)
