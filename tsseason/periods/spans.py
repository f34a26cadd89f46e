"""The one model of a total: the span of time that it covers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tsseason.periods.frequency import DAY, Frequency, Stamp, utc_to_wall, wall_to_utc
from tsseason.periods.timeline import Timeline


@dataclass(frozen=True, eq=False)
class Spans:
    """
    Stretches of time, in order of their starts. They may overlap.

    Attributes
    ----------
    index : Index
        The user's label for each.
    order : ndarray
        The user's row of each.
    start, stop : ndarray
        The first instant of each, and the instant at which it is over, in seconds since 1970.
        They are UTC if there is a zone `tz`. Without dates they count cycles.
    stamp : str
        How to label periods that are made from these.
    frequency, ordinal : optional
        The calendar and the number of each span in it, if they are regular periods.
    names : list, optional
        What to call each in a message, if not its period or its days.
    """

    index: pd.Index
    order: np.ndarray
    start: np.ndarray
    stop: np.ndarray
    name: str
    stamp: Stamp
    tz: Any = None
    frequency: Frequency | None = None
    ordinal: np.ndarray | None = None
    names: list[str] | None = None

    @classmethod
    def of(cls, line: Timeline) -> "Spans":
        """Return the periods of a timeline."""
        frequency, ordinal, tz = line.frequency, line.ordinal, getattr(line.index, "tz", None)
        if frequency.unit == "second":
            start = ordinal * frequency.step + frequency.phase
            stop = start + frequency.step
        else:
            start = wall_to_utc(frequency.start(ordinal), tz)
            stop = wall_to_utc(frequency.stop(ordinal), tz)
        return cls(
            line.index, line.order, start, stop, line.name, line.stamp, tz, frequency, ordinal
        )

    def __len__(self) -> int:
        return len(self.start)

    @property
    def overlap(self) -> bool:
        """Whether some time lies in more than one span."""
        return bool((self.start[1:] < self.stop[:-1]).any())

    def pieces(self) -> "Spans":
        """Return the time from the first span to the last, cut wherever one starts or stops."""
        edges = np.union1d(self.start, self.stop)
        rows = np.arange(len(edges) - 1)
        return Spans(pd.Index(rows), rows, edges[:-1], edges[1:], self.name, self.stamp, self.tz)

    @property
    def dated(self) -> bool:
        return self.frequency is None or self.frequency.dated

    @property
    def local(self) -> tuple[np.ndarray, np.ndarray]:
        """`start` and `stop` by the local clock."""
        return utc_to_wall(self.start, self.tz), utc_to_wall(self.stop, self.tz)

    def on_clock_of(self, frequency: Frequency) -> tuple[np.ndarray, np.ndarray]:
        """Return `start` and `stop` as a calendar counts time: hours in a zone go by UTC."""
        if frequency.tz is None:
            return self.local
        if self.tz is not None:
            return self.start, self.stop
        return wall_to_utc(self.start, frequency.tz), wall_to_utc(self.stop, frequency.tz)

    @property
    def days(self) -> float:
        """The usual length of a span."""
        if self.frequency is not None:
            return self.frequency.days
        return float(np.median(self.stop - self.start)) / DAY

    @property
    def spacing(self) -> str:
        """Describe the lengths for a message."""
        return self.frequency.name if self.frequency else f"in spans of about {self.days:g} days"

    def label(self, row: int) -> str:
        """Name a span for a message."""
        if self.names is not None:
            return self.names[row]
        if not self.dated:
            return f"cycle {self.start[row]}"
        if self.frequency is not None and self.ordinal is not None:
            return self.frequency.label(int(self.ordinal[row]))
        return self._between(row, row)

    def labels(self, marked: np.ndarray) -> str:
        """Name the marked spans for a message."""
        return few_of(self.label, marked)

    @property
    def extent(self) -> str:
        """Name the whole range for a message."""
        if self.frequency:
            return f"{self.label(0)} to {self.label(-1)}"
        return self._between(0, int(np.argmax(self.stop)))

    def _between(self, first: int, last: int) -> str:
        edges = utc_to_wall(np.array([self.start[first], self.stop[last]]), self.tz)
        if (edges % DAY).any():
            return " to ".join(str(edge).replace("T", " ") for edge in edges.astype("M8[s]"))
        return " to ".join(map(str, (edges // DAY - [0, 1]).astype("M8[D]")))


def few_of(label: Callable[[int], str], marked: np.ndarray) -> str:
    """Name the first few of the marked rows, and count the others."""
    names = [label(int(row)) for row in np.flatnonzero(marked)[:8]]
    return ", ".join(names) + (f" and {marked.sum() - 8} more" if marked.sum() > 8 else "")
