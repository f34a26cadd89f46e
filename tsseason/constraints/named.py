"""Totals that remember what the user calls them, for messages and for the index of results."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tsseason.constraints.totals import as_totals
from tsseason.core.observations import Totals
from tsseason.periods.align import Blocks
from tsseason.periods.spans import Spans, few_of


@dataclass(frozen=True, eq=False)
class NamedTotals:
    """
    Totals over all rows of the data, each with the span that it came from.

    Attributes
    ----------
    spans : list of Spans
        The sources: the supplied totals, the faulty stretches and the faulty years, if any.
    source, place : ndarray
        Which of those each total came from, and its place there.
    """

    totals: Totals
    spans: list[Spans]
    source: np.ndarray
    place: np.ndarray

    @classmethod
    def of(cls, blocks: Blocks, values: np.ndarray | None = None) -> "NamedTotals":
        """Return a total for each block."""
        totals = as_totals(blocks, values)
        return cls(totals, [blocks.spans], np.zeros(len(totals), int), np.arange(len(totals)))

    @classmethod
    def joined(cls, parts: list["NamedTotals"]) -> "NamedTotals":
        """Join totals that have one source each, in order of their first periods."""
        if not parts:
            return cls(Totals.none(), [], np.zeros(0, int), np.zeros(0, int))
        if len(parts) == 1:
            return parts[0]
        totals = Totals.stacked([part.totals for part in parts])
        source = np.repeat(np.arange(len(parts)), [len(part.totals) for part in parts])
        place = np.concatenate([part.place for part in parts])
        stacked = cls(totals, [part.spans[0] for part in parts], source, place)
        return stacked.reordered(np.argsort(totals.first, kind="stable"))

    def select(self, marked: np.ndarray) -> "NamedTotals":
        """Keep the marked totals."""
        totals = self.totals.select(marked)
        return NamedTotals(totals, self.spans, self.source[marked], self.place[marked])

    def reordered(self, order: np.ndarray) -> "NamedTotals":
        """Return the totals in another order."""
        totals = self.totals.reordered(order)
        return NamedTotals(totals, self.spans, self.source[order], self.place[order])

    def given(self, series: np.ndarray) -> "NamedTotals":
        """Move the values that are not NaN to the right-hand side."""
        return replace(self, totals=self.totals.given(series))

    def label(self, row: int) -> str:
        """Name a total for a message."""
        return self.spans[self.source[row]].label(self.place[row])

    def labels(self, marked: np.ndarray) -> str:
        """Name the marked totals for a message."""
        return few_of(self.label, marked)

    def first(self, marked: np.ndarray) -> tuple[int, str]:
        """Return the first of the marked totals, and its name."""
        row = int(np.argmax(marked))
        return row, self.label(row)

    @property
    def index(self) -> pd.Index:
        """The user's label of each total; objects, if they come from several sources."""
        used = np.unique(self.source)
        if not len(used):
            return pd.Index([], dtype=object)
        if len(used) == 1:
            return self.spans[used[0]].index[self.place]
        labels = np.empty(len(self.place), dtype=object)
        for source in used:
            rows = self.source == source
            labels[rows] = self.spans[source].index[self.place[rows]].astype(object)
        return pd.Index(list(labels))

    def as_spans(self) -> Spans:
        """Return the time that each total covers, under its own name."""
        count = len(self.place)
        start, stop = np.zeros((2, count), dtype=np.int64)
        for source, spans in enumerate(self.spans):
            rows = self.source == source
            start[rows], stop[rows] = spans.start[self.place[rows]], spans.stop[self.place[rows]]
        names = [self.label(row) for row in range(count)]
        return Spans(self.index, np.arange(count), start, stop, "totals", "start", names=names)
