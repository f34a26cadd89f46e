"""The package's errors and warnings."""

import inspect
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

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


class Alert(NamedTuple):
    """A warning that has not been given yet. ``warn(*alert)`` gives it."""

    message: str
    category: type[Warning]


# Python's warning filters are shared by all threads. So the package's own warnings are held back
# or collected through this variable, of which each thread has its own.
_receiver: ContextVar[Callable[[Alert], None] | None] = ContextVar("receiver", default=None)
_filters_in_use = threading.RLock()


def warn(message: str, category: type[Warning] = TsseasonWarning) -> None:
    """Warn at the first caller outside the package, however deep the cause lies."""
    (_receiver.get() or _give)(Alert(message, category))


def _give(alert: Alert) -> None:
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("tsseason."):
        level, frame = level + 1, frame.f_back
    warnings.warn(alert.message, alert.category, stacklevel=level)


@contextmanager
def _sent_to(receiver: Callable[[Alert], None]) -> Iterator[None]:
    token = _receiver.set(receiver)
    try:
        yield
    finally:
        _receiver.reset(token)


def quietly(category: type[Warning] = TsseasonWarning) -> AbstractContextManager[None]:
    """Drop this thread's warnings of a category, such as those that a first fit gave already."""
    outer = _receiver.get() or _give

    def pass_on_others(alert: Alert) -> None:
        if not issubclass(alert.category, category):
            outer(alert)

    return _sent_to(pass_on_others)


@contextmanager
def collected() -> Iterator[list[Alert]]:
    """Put what this thread passes to `warn` in a list, in place of giving it."""
    alerts: list[Alert] = []
    with _sent_to(alerts.append):
        yield alerts


@contextmanager
def filtered(
    action: Literal["ignore", "error"], category: type[Warning] = Warning
) -> Iterator[None]:
    """
    Filter the warnings of another library, around a brief call to it.

    Threads take turns, since two that overlapped would each restore the other's filters.
    """
    with _filters_in_use, warnings.catch_warnings(action=action, category=category):
        yield
