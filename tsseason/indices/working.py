"""What a method hands to the results: its indices and the working behind them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from tsseason.indices.averaging import Average

# Takes a block of series and some seasons; gives series by those seasons by all seasons.
Jacobian = Callable[[slice, slice], np.ndarray]


@dataclass(frozen=True, eq=False)
class Options:
    """The checked options of a fit. `excluded` marks cells, with one layer for all series."""

    average: Average
    excluded: np.ndarray
    normalize: bool
    keep_totals: bool

    def kept(self, table: np.ndarray) -> np.ndarray:
        """Blank the excluded cells of a table."""
        return np.where(self.excluded, np.nan, table) if self.excluded.any() else table


class Pattern(NamedTuple):
    """
    The indices on the working scale, seasons by series.

    Attributes
    ----------
    level : ndarray
        The fixed indices, the intercepts of moving ones, or the means of supplied ones.
    slope, higher : ndarray or None
        The coefficients of the year, and of each of its higher powers.
    origin : ndarray or None
        If the indices move, the line of the table from which each series counts its years.
    given : ndarray or None
        The indices of each year from `origin` on, if the user supplied them.
    """

    level: np.ndarray
    slope: np.ndarray | None = None
    origin: Any = None
    higher: np.ndarray | None = None
    given: np.ndarray | None = None

    @classmethod
    def join(cls, blocks: Iterable["Pattern"]) -> "Pattern":
        """Put blocks of series side by side."""
        fields: list[Any] = [
            None if parts[0] is None else np.concatenate(parts, axis=-1)
            for parts in zip(*blocks, strict=True)
        ]
        return cls(*fields)

    @property
    def moves(self) -> bool:
        """Whether the indices differ from year to year."""
        return self.origin is not None

    @property
    def drift(self) -> list[np.ndarray]:
        """The coefficient of each power of the year, from the first."""
        higher = [] if self.higher is None else list(self.higher)
        return [] if self.slope is None else [self.slope, *higher]

    def at(self, cell: np.ndarray) -> np.ndarray:
        """Return a new array with the index of each cell, which may lie outside the table."""
        line, column = np.divmod(cell, len(self.level))
        if self.given is not None:
            year = line - self.origin[0]
            inside = (year >= 0) & (year < len(self.given))
            return np.where(inside[:, None], self.given[year * inside, column], np.nan)
        index = self.level.take(column, axis=0)
        for power, coefficient in enumerate(self.drift, 1):
            index += coefficient[column] * (line[:, None] - self.origin) ** float(power)
        return index


@dataclass(frozen=True, eq=False)
class Working:
    """
    One method's figures on the working scale. The last axis of every array is the series.

    Attributes
    ----------
    ratios, kept : ndarray
        Every ratio by year and season, and those that were not excluded.
    averages : ndarray
        Each season's average of `kept`.
    pattern : Pattern
        The indices.
    normal : ndarray
        What the values were divided by; it broadcasts to the shape of `ratios`.
    role : str or None
        The part of the decomposition that `normal` is, if any.
    local : bool
        Whether `normal` is the level of the surrounding year, so that ratios a year apart
        are independent already.
    shortfall : float
        The share of an index's variance that the spread from year to year reveals.
    correction : ndarray or None
        What is applied to each season's average to take growth out of it.
    jacobian : callable or None
        The derivatives of the indices by `averages`, where one is chained from the other.
    rows, tables : dict
        The method's own rows and tables for the worksheet, in the units shown. A costly table is
        a function that gives it.
    facts : dict
        Its own figures for the summary, one per series.
    notes : tuple of str
        Its own notes for the summary.
    """

    ratios: np.ndarray
    kept: np.ndarray
    averages: np.ndarray
    pattern: Pattern
    normal: np.ndarray
    role: Literal["trend", "trend-cycle"] | None = None
    local: bool = False
    shortfall: float = 1.0
    correction: np.ndarray | None = None
    jacobian: Jacobian | None = None
    rows: dict[str, np.ndarray] = field(default_factory=dict)
    tables: Mapping[str, np.ndarray | Callable[[], np.ndarray]] = field(default_factory=dict)
    facts: dict[str, np.ndarray] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
