"""The plain record of a corrected series."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from tsseason.core.observations import Totals
from tsseason.exceptions import DataError
from tsseason.periods.timeline import Timeline
from tsseason.results.prediction import student_interval

# The kinds of event.
MOVED, SHOCK, SHIFT = "moved", "shock", "level shift"
# The reasons for which a value is estimated, besides lying in a moved stretch.
FAULTY, MISSING = "named as faulty", "missing"
UNREPORTED, PENDING = "unreported", "not yet reported"
DUMP, SHARE = "dump", "share of a dump"


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """Standard errors on the model's scale, with the degrees of freedom of their intervals."""

    se: np.ndarray
    df: float


class ListedEvent(NamedTuple):
    """The rows from `first` to `last`, and what the search found or the user `named` there."""

    first: int
    last: int
    kind: str
    probability: float
    named: bool = False


class GivenTotals(NamedTuple):
    """Where each supplied total starts and stops in time, and what it comes to for one period."""

    start: np.ndarray
    stop: np.ndarray
    level: np.ndarray
    conversion: str


@dataclass(frozen=True, eq=False)
class CorrectionRecord:
    """
    A series before and after its correction. Every array has an entry for each row of `line`.

    The parts that are costly or seldom wanted are functions, to be called when needed.

    Attributes
    ----------
    title : str
        The name of the method.
    line : Timeline
        The periods that are reported.
    data_index : Index
        The labels of all the data, which may reach beyond `line`.
    labelled : bool
        Whether the user gave pandas objects, and so gets them back.
    original, values : ndarray
        The series as recorded and as corrected.
    reasons : dict
        The rows that were estimated for each reason. No row has two.
    uncertainty : callable
        Gives the standard errors, which are relative ones if `log` is set.
    totals : Totals or None
        The sums that `values` keep; None if they are sums of days that straddle the periods.
    lower, upper : float or None
        The bounds on the estimates.
    most : ndarray or None
        What a row could take of its total with all the others on the floor, if there is one.
    given_totals : callable
        Gives the totals that the user supplied, to be drawn, or None.
    options, notes : callable
        Give the options by name, and what a reader should know of the estimates.
    shift : float
        What is added to the values before any log is taken.
    caveat : str
        What the intervals assume, if that needs saying beside them.
    """

    title: str
    name: str
    line: Timeline
    data_index: pd.Index
    labelled: bool
    original: np.ndarray
    values: np.ndarray
    reasons: dict[str, np.ndarray]
    uncertainty: Callable[[], Uncertainty]
    log: bool
    totals: Totals | None
    lower: float | None
    upper: float | None
    most: np.ndarray | None
    given_totals: Callable[[], GivenTotals | None]
    options: Callable[[], dict[str, Any]]
    notes: Callable[[], list[str]]
    events: Sequence[ListedEvent] = ()
    caveat: str = ""
    shift: float = 0.0

    @cached_property
    def estimated(self) -> np.ndarray:
        """The rows that were estimated, for whatever reason."""
        return np.logical_or.reduce(list(self.reasons.values()))

    @property
    def changed(self) -> np.ndarray:
        """The rows whose values are not as they were recorded."""
        return self.values != self.original

    @property
    def reason_of_each(self) -> np.ndarray:
        """Why each row was estimated; empty text for the others."""
        return np.select(list(self.reasons.values()), list(self.reasons), "")

    @property
    def constraints(self) -> sparse.csr_array:
        """The `totals` as a matrix, with a row for each and a column for each row of `line`."""
        if self.totals is None:
            raise DataError(
                f"The totals straddle the periods of {self.name}, so no sum of those keeps them. "
                "Work on the days instead, with to='D'."
            )
        return self.totals.matrix(len(self.values))

    @cached_property
    def errors(self) -> Uncertainty:
        """What `uncertainty` gives."""
        return self.uncertainty()

    @property
    def se(self) -> np.ndarray:
        """The standard errors in levels."""
        return self.errors.se * (self.values + self.shift) if self.log else self.errors.se

    def conf_int(self, alpha: float) -> np.ndarray:
        """Return Student intervals on the model's scale, cut at what bounds and totals allow."""
        values = self.values[:, None]
        errors = self.errors
        bounds = student_interval(self.values, errors.se, errors.df, alpha, self.log, self.shift)
        if self.lower is not None:
            bounds = np.maximum(bounds, np.minimum(self.lower, values))
        if self.most is not None:
            bounds = np.minimum(bounds, np.maximum(self.most[:, None], values))
        if self.upper is not None:
            bounds = np.minimum(bounds, np.maximum(self.upper, values))
        return bounds
