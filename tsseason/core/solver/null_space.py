"""
The changes to a series that keep all that was observed of it.

The solver minimises over these changes alone. Most totals are built into their basis N: one
period of a total may rise if its neighbour falls. That needs a period which no other such total
holds. Any other total is a *link*: a row G = C N, of which the solver keeps G z at zero.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from tsseason.core.observations import Observations, Totals


@dataclass(frozen=True, eq=False)
class Links:
    """The rows of G as triplets, and the variance of each row, which is 0 if its total binds."""

    row: np.ndarray
    column: np.ndarray
    value: np.ndarray
    variance: np.ndarray

    def __len__(self) -> int:
        return len(self.variance)


_NO_LINKS = Links(np.zeros(0, int), np.zeros(0, int), np.zeros(0), np.zeros(0))


@dataclass(frozen=True, eq=False)
class NullSpace:
    """
    The basis N as triplets, and its links.

    Attributes
    ----------
    length, size : int
        The shape of N.
    logdet : float
        What log det AVA' has over the log determinant of the solver's system.
    precision : ndarray
        Each of the last columns changes a total that is not binding. These are the inverses of
        their variances.
    """

    length: int
    size: int
    period: np.ndarray
    column: np.ndarray
    value: np.ndarray
    logdet: float
    precision: np.ndarray
    links: Links = _NO_LINKS

    @cached_property
    def matrix(self) -> sparse.csr_array:
        entries = (self.value, (self.period, self.column))
        return sparse.csr_array(entries, shape=(self.length, self.size))


class NullBasis:
    """
    The pattern of N and G, which is the same in levels and at each linearisation of logs.

    A column of N has a 1 in its *lead* period. In each total that holds that period, it has an
    offsetting entry in a *partner*, a nearby period that belongs to that total alone. Each total
    has one such period, its *pivot*, that leads no column.
    """

    def __init__(self, observed: Observations) -> None:
        self._observed, everything = observed, observed.totals
        self._built_in = _built_in(everything, len(observed))
        totals = self._part(everything)
        holders = np.bincount(totals.col, minlength=len(observed))

        # These are all positions among the entries of C.
        own = np.flatnonzero(holders[totals.col] == 1)
        is_pivot = np.diff(totals.row[own], append=len(totals)) > 0
        self._pivot = own[is_pivot]
        shared = np.flatnonzero(holders[totals.col] > 1)
        self._moved = np.append(own[~is_pivot], shared)
        self._partner = own[
            np.append(np.flatnonzero(~is_pivot) + 1, _nearest_own(totals, own, shared))
        ]

        leading = observed.unknown.copy()
        leading[totals.col[self._pivot]] = False
        self._leads = np.flatnonzero(leading)
        self._column = (np.cumsum(leading) - 1)[totals.col[self._moved]]

    def _part(self, totals: Totals) -> Totals:
        return totals if self._built_in.all() else totals.select(self._built_in)

    def at(self, totals: Totals) -> NullSpace:
        """Return N and G for the observed totals, or for others with the same pattern."""
        null = self._without_links(totals)
        if self._built_in.all():
            return null
        rows, sizes = self._link_rows(totals, null)
        row, column = self._link_pattern
        value = np.asarray(rows[row, column]).ravel() if row.size else np.zeros(0)
        variance = self._observed.variances[~self._built_in] / sizes**2
        return replace(
            null,
            links=Links(row, column, value, variance),
            logdet=null.logdet + 2 * float(np.log(sizes).sum()),
        )

    def _without_links(self, everything: Totals) -> NullSpace:
        totals, variances = self._part(everything), self._observed.variances[self._built_in]
        weight, leads = totals.weight, self._leads
        offsets = -weight[self._moved] / weight[self._partner]
        # The pivot of a total that is not binding may move alone, which changes that total.
        alone, variances = self._pivot[variances > 0], variances[variances > 0]
        size = len(leads) + len(alone)
        return NullSpace(
            length=len(self._observed),
            size=size,
            period=np.concatenate([leads, totals.col[self._partner], totals.col[alone]]),
            column=np.concatenate(
                [np.arange(len(leads)), self._column, np.arange(len(leads), size)]
            ),
            value=np.concatenate([np.ones(len(leads)), offsets, 1 / weight[alone]]),
            logdet=float(2 * np.log(np.abs(weight[self._pivot])).sum() + np.log(variances).sum()),
            precision=1 / variances,
        )

    def _link_rows(
        self, everything: Totals, null: NullSpace
    ) -> tuple[sparse.csr_array, np.ndarray]:
        """Return G for links scaled to a mean weight of 1, and what each was divided by."""
        links = everything.select(~self._built_in)
        sizes = links.by_row(np.abs(links.weight)) / links.sizes
        scaled = replace(links, weight=links.weight / sizes[links.row])
        return scaled.matrix(null.length) @ null.matrix, sizes

    @cached_property
    def _link_pattern(self) -> tuple[np.ndarray, np.ndarray]:
        """The entries of G that are more than rounding: most moves cancel inside a link."""
        totals = self._observed.totals
        rows = self._link_rows(totals, self._without_links(totals))[0].tocoo()
        kept = np.abs(rows.data) > 1e-13
        return rows.row[kept].astype(int), rows.col[kept].astype(int)


def _nearest_own(totals: Totals, own: np.ndarray, shared: np.ndarray) -> np.ndarray:
    """Return for each `shared` entry the next of its total's `own` entries, or else the last."""
    after = np.searchsorted(own, shared).clip(max=len(own) - 1)
    return after - (totals.row[own[after]] != totals.row[shared])


def _built_in(totals: Totals, length: int) -> np.ndarray:
    """
    Mark the totals to build into N: those with a period of their own, and a tiling of the rest.

    Any tiling gives the same results. The more it covers, the fewer entries G has: over tiled
    periods, only the moves across the two ends of a link change it.
    """
    holders = np.bincount(totals.col, minlength=length)
    chosen = totals.touching(holders == 1)
    if chosen.all():
        return chosen
    free = np.flatnonzero(~totals.touching(totals.select(chosen).covering(length)))
    if free.size:
        chosen[free[_tiling(totals.first[free], totals.last[free])]] = True
    return chosen


def _tiling(first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """Choose spans that do not overlap: each time, the longest of those that begin soonest."""
    order, count = np.lexsort((-last, first)), len(first)
    following = np.searchsorted(first[order], last[order], "right")
    steps = sparse.csr_matrix(
        (np.ones(count), (np.arange(count), following)), shape=(count + 1, count + 1)
    )
    return order[breadth_first_order(steps, 0, return_predecessors=False)[:-1]]
