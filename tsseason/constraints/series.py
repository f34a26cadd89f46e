"""A series in order of time, with the rows to estimate on and the periods to report."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tsseason._helpers.checks import as_series, to_float
from tsseason.exceptions import DataError
from tsseason.periods.align import Blocks
from tsseason.periods.timeline import Timeline


@dataclass(frozen=True, eq=False)
class Summed:
    """The periods to report, where the model is of their days, and the days of each."""

    line: Timeline
    blocks: Blocks


@dataclass(frozen=True, eq=False)
class SeriesData:
    """
    The series that a model completes.

    Attributes
    ----------
    line, values
        All the rows, as recorded. NaN is unknown.
    labelled : bool
        Whether the user gave pandas objects, and so gets them back.
    sample : slice
        The rows to estimate on. Earlier ones only feed the lags.
    summed : Summed, optional
        The periods to report, if the rows are their days.
    """

    line: Timeline
    values: np.ndarray
    labelled: bool
    sample: slice
    summed: Summed | None = None

    @classmethod
    def whole(cls, line: Timeline, values: np.ndarray, labelled: bool) -> "SeriesData":
        """Return a series whose sample is all of it."""
        return cls(line, values, labelled, slice(0, len(line)))

    @property
    def name(self) -> str:
        return self.line.name

    @cached_property
    def window(self) -> Timeline:
        """The rows of the sample."""
        return self.line[self.sample]

    @cached_property
    def in_sample(self) -> np.ndarray:
        """Whether each row is in the sample."""
        inside = np.zeros(len(self.line), dtype=bool)
        inside[self.sample] = True
        return inside

    @property
    def shown(self) -> Timeline:
        """The periods of the results."""
        return self.window if self.summed is None else self.summed.line

    def show(self, values: np.ndarray) -> np.ndarray:
        """Take levels over the sample to the periods of the results."""
        return values if self.summed is None else self.summed.blocks.matrix(len(values)) @ values

    def continued(self, length: int) -> Timeline:
        """Return so many periods from the start of the sample, which may run past the data."""
        return self.line.at(self.window.ordinal[0] + np.arange(length))


def read_series(data: Any, default: str, period: int | None) -> tuple[Timeline, np.ndarray]:
    """Return the timeline of a series and its values in order of time."""
    series = as_series(data, default)
    name = default if series.name is None else str(series.name)
    line = Timeline.from_index(series.index, name, period)
    return line, to_float(series, name)[line.order]


def rows_on(line: Timeline, frame: pd.DataFrame, labelled: bool, name: str) -> pd.DataFrame:
    """Return the rows of a frame for a timeline: by date, or by position if either is an array."""
    if not labelled:
        if len(frame) != len(line):
            raise DataError(
                f"{name} has {len(frame)} rows but {line.name} has {len(line)}. Arrays are matched "
                "by position: give them the same length, or pass pandas objects with dates."
            )
        return frame.iloc[line.order].set_axis(line.index)
    other = line.locate(frame.index, name)
    ordinal = pd.Index(other.ordinal)
    if not ordinal.is_unique:
        label = other.label(int(np.argmax(ordinal.duplicated())))
        raise DataError(f"{name} has duplicate rows for {label}. Keep one row per period.")
    return frame.set_axis(ordinal).reindex(line.ordinal).set_axis(line.index)


def check_not_infinite(line: Timeline, values: np.ndarray) -> None:
    if np.isinf(values).any():
        raise DataError(
            f"{line.name} is infinite at {line.label(int(np.argmax(np.isinf(values))))}. Correct "
            "the value, or set it to NaN to have it estimated."
        )
