"""Turn the arguments of ``predict`` into the labels of the periods that are wanted."""

from typing import Any

import pandas as pd

from tsseason.exceptions import OptionError
from tsseason.periods.labels import between
from tsseason.periods.timeline import Timeline


def wanted_labels(line: Timeline, index: Any, start: Any, end: Any) -> pd.Index | None:
    """
    Return the labels that `index` lists, or those from `start` to `end`; None if none is given.

    As in statsmodels, both ends are included, and an integer counts the rows of dated data from 0.
    """
    if start is None and end is None:
        return None if index is None else _listed(line, index)
    if index is not None:
        raise OptionError("Pass either index= or start= and end=, not both.")
    return between(line, start, end).index


def _listed(line: Timeline, index: Any) -> pd.Index:
    if not isinstance(index, pd.Index):
        index = pd.Index(index if pd.api.types.is_list_like(index) else [index])
    if index.inferred_type == "string" and isinstance(line.index, pd.PeriodIndex):
        return pd.PeriodIndex(index, freq=line.index.freq)
    return index
