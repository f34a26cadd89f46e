"""Turn the arguments of ``predict`` into the labels of the periods that are wanted."""

from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from tsseason.exceptions import OptionError
from tsseason.periods.labels import _bounds
from tsseason.periods.timeline import Timeline

MOST_PERIODS = 100_000


def wanted_labels(line: Timeline, index: Any, start: Any, end: Any) -> pd.Index | None:
    """
    Return the labels that `index` lists, or those from `start` to `end`; None if none is given.

    As in statsmodels, both ends are included, and an integer counts the rows of dated data from 0.
    """
    if start is None and end is None:
        return None if index is None else _listed(line, index)
    if index is not None:
        raise OptionError("Pass either index= or start= and end=, not both.")
    first = line.ordinal[0] if start is None else _periods_of(line, start, "start")[0]
    last = line.ordinal[-1] if end is None else _periods_of(line, end, "end")[1]
    if end is None:
        last = max(last, first)
    if last < first:
        label = line.frequency.label
        raise OptionError(
            f"end is {label(int(last))}, which is before start, {label(int(first))}. Pass an "
            "earlier start."
        )
    if last - first >= len(line) + MOST_PERIODS:
        raise OptionError(f"start and end are over {MOST_PERIODS:,} periods apart. Ask for fewer.")
    return line.at(np.arange(first, last + 1)).index


def _listed(line: Timeline, index: Any) -> pd.Index:
    if not isinstance(index, pd.Index):
        index = pd.Index(index if pd.api.types.is_list_like(index) else [index])
    if index.inferred_type == "string" and isinstance(line.index, pd.PeriodIndex):
        return pd.PeriodIndex(index, freq=line.index.freq)
    return index


def _periods_of(line: Timeline, label: Any, option: str) -> tuple[int, int]:
    """Return the numbers of the first and the last period that a label or a position names."""
    if isinstance(label, bool) or not (isinstance(label, Integral) and line.frequency.dated):
        return _bounds(line, label, option, clip=True)
    row, rows = int(label), len(line)
    if row >= rows and line.year[0] - 50 <= row <= line.year[-1] + 50:
        raise OptionError(
            f"{option}={row} counts the rows of {line.name}, but looks like a year. Write the "
            f"year as '{row}', or name the period by its date."
        )
    if row < -rows:
        raise OptionError(f"{option}={row} counts back past the {rows} rows of {line.name}.")
    number = int(line.ordinal[row] if row < rows else line.ordinal[-1] + row - rows + 1)
    return number, number
