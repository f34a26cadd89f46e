"""What is known about a series: its trusted values, and totals of the others."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve


@dataclass(frozen=True, eq=False)
class Totals:
    """
    The constraints C y = value, with C as triplets sorted by row and then by column.

    A period belongs to one total, or to two neighbouring ones if it straddles them.
    """

    row: np.ndarray
    col: np.ndarray
    weight: np.ndarray
    value: np.ndarray

    @classmethod
    def none(cls) -> "Totals":
        return cls(np.zeros(0, int), np.zeros(0, int), np.zeros(0), np.zeros(0))

    @classmethod
    def stacked(cls, parts: list["Totals"]) -> "Totals":
        """Put several sets of totals one after another."""
        earlier = np.cumsum([0, *map(len, parts[:-1])])
        return cls(
            np.concatenate([part.row + count for part, count in zip(parts, earlier, strict=True)]),
            np.concatenate([part.col for part in parts]),
            np.concatenate([part.weight for part in parts]),
            np.concatenate([part.value for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.value)

    @property
    def sizes(self) -> np.ndarray:
        """The number of periods in each total."""
        return np.bincount(self.row, minlength=len(self))

    @property
    def first(self) -> np.ndarray:
        """The first period of each total, of which none may be empty."""
        return self.col[np.searchsorted(self.row, np.arange(len(self)))]

    @property
    def last(self) -> np.ndarray:
        """The last period of each total, of which none may be empty."""
        return self.col[np.searchsorted(self.row, np.arange(len(self)), "right") - 1]

    def reordered(self, order: np.ndarray) -> "Totals":
        """Return the totals in another order."""
        row = np.argsort(order)[self.row]
        entries = np.argsort(row, kind="stable")
        return Totals(row[entries], self.col[entries], self.weight[entries], self.value[order])

    def by_row(self, entries: np.ndarray) -> np.ndarray:
        """Add up one number per entry of C within each total."""
        return np.bincount(self.row, entries, len(self)).astype(float, copy=False)

    def of(self, series: np.ndarray) -> np.ndarray:
        """Return C y."""
        return self.by_row(self.weight * series[self.col])

    def touching(self, periods: np.ndarray) -> np.ndarray:
        """Mark the totals that hold any of the marked periods."""
        return self.by_row(periods[self.col]) > 0

    def covering(self, length: int) -> np.ndarray:
        """Mark the periods that lie in some total."""
        return np.bincount(self.col, minlength=length) > 0

    def select(self, rows: np.ndarray) -> "Totals":
        """Keep the marked totals."""
        keep = rows[self.row]
        row = (np.cumsum(rows) - 1)[self.row[keep]]
        return Totals(row, self.col[keep], self.weight[keep], self.value[rows])

    def given(self, series: np.ndarray) -> "Totals":
        """Move the values that are not NaN to the right-hand side."""
        keep = np.isnan(series[self.col])
        rest = self.value - self.of(np.nan_to_num(series))
        return Totals(self.row[keep], self.col[keep], self.weight[keep], rest)

    def matrix(self, length: int) -> sparse.csr_array:
        return sparse.csr_array((self.weight, (self.row, self.col)), shape=(len(self), length))

    def solve(self, give: np.ndarray, gaps: np.ndarray) -> np.ndarray:
        """Solve C diag(give) C' x = gaps; a total with no give gets zero."""
        diagonal = self.by_row(self.weight**2 * give[self.col])
        stuck = diagonal == 0
        gaps = np.where(stuck, 0, gaps)
        if not (np.diff(self.col) == 0).any():
            return gaps / (diagonal + stuck)
        matrix = self.matrix(len(give))
        normal = (matrix * give) @ matrix.T + sparse.diags_array(1e-15 * diagonal + stuck)
        return np.atleast_1d(spsolve(sparse.csc_array(normal), gaps))

    def share(self, give: np.ndarray, gaps: np.ndarray) -> np.ndarray:
        """Return C'x, such that adding ``give * C'x`` to a series moves its totals by `gaps`."""
        return np.bincount(self.col, self.weight * self.solve(give, gaps)[self.row], len(give))

    def pivots(self) -> tuple[np.ndarray, np.ndarray]:
        """
        Choose in each total an entry that no other total can claim.

        Returns the entry of each total, or -1, and a mask of the entries whose period is free
        to move. A straddling period that is the only unknown of one total is pinned by it.
        """
        pivot = np.full(len(self), -1)
        free = np.ones(len(self.row), dtype=bool)
        twice = np.flatnonzero(np.diff(self.col) == 0)
        shared = np.zeros_like(free)
        shared[twice] = shared[twice + 1] = True
        while twice.size:
            alone = np.flatnonzero(free & shared & (self.by_row(free) == 1)[self.row])
            if not alone.size:
                break
            alone = alone[np.unique(self.col[alone], return_index=True)[1]]
            pivot[self.row[alone]] = alone
            free &= ~np.isin(self.col, self.col[alone])
        own = np.flatnonzero(free & ~shared)
        np.maximum.at(pivot, self.row[own], own)
        return pivot, free


@dataclass(frozen=True, eq=False)
class NullSpace:
    """
    A sparse basis N of the changes to a series that keep everything observed, as triplets.

    `logdet` is the constant in log det AVA' = log det N'V⁻¹N + log det V + `logdet`. The last
    columns, one for each `stiffness`, change a total that is not binding, at that cost.
    """

    length: int
    size: int
    period: np.ndarray
    column: np.ndarray
    value: np.ndarray
    logdet: float
    stiffness: np.ndarray

    @cached_property
    def matrix(self) -> sparse.csr_array:
        entries = (self.value, (self.period, self.column))
        return sparse.csr_array(entries, shape=(self.length, self.size))


@dataclass(frozen=True, eq=False)
class Observations:
    """
    Trusted values, NaN elsewhere, and totals of the unknown periods alone.

    `noise` is the variance of each total, in the units of the errors', if some are not binding.
    """

    series: np.ndarray
    totals: Totals
    noise: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.series)

    @cached_property
    def unknown(self) -> np.ndarray:
        return np.isnan(self.series)

    @cached_property
    def constrained(self) -> np.ndarray:
        return self.totals.covering(len(self))

    @property
    def binding(self) -> np.ndarray:
        """Mark the totals that must be met exactly."""
        return np.ones(len(self.totals), dtype=bool) if self.noise is None else self.noise == 0

    @property
    def count(self) -> int:
        """The number of real observations: trusted values plus totals."""
        return int((~self.unknown).sum()) + len(self.totals)

    def spread(self) -> np.ndarray:
        """Return a series that fits the observations, with each total shared out evenly."""
        shares = self.totals.share(np.ones(len(self)), self.totals.value)
        return np.where(self.unknown, shares, self.series)

    def ceiling(self, lower: float) -> np.ndarray:
        """Return the most that each period can take while the rest of its total is on the floor."""
        totals, most = self.totals, np.full(len(self), np.inf)
        spare = totals.value - lower * totals.by_row(totals.weight)
        spare = spare if self.noise is None else np.where(self.noise > 0, np.inf, spare)
        np.minimum.at(most, totals.col, lower + spare[totals.row] / totals.weight)
        return most

    def plus(self, amount: float) -> "Observations":
        """Return the observations of the series with a constant added."""
        if not amount:
            return self
        totals = self.totals
        value = totals.value + amount * totals.by_row(totals.weight)
        return Observations(self.series + amount, replace(totals, value=value))

    def rescale(self, series: np.ndarray) -> np.ndarray:
        """Scale a positive series pro rata to the totals."""
        totals = self.totals
        # One step is exact, unless periods straddle totals; then this is Newton's method.
        for _ in range(50):
            current = totals.of(series)
            gaps = np.log(totals.value / current)
            if not np.abs(gaps).max(initial=0) > 1e-14:
                break
            series = series * np.exp(np.clip(totals.share(series, current * gaps), -30, 30))
        return series

    def linearised(self, series: np.ndarray) -> Totals:
        """Return the totals to first order in the logs of a series that meets them."""
        totals = self.totals
        weight = totals.weight * series[totals.col] / totals.value[totals.row]
        return replace(
            totals, weight=weight, value=totals.by_row(weight * np.log(series)[totals.col])
        )

    @cached_property
    def _moves(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Pair each free entry of C with the neighbour that makes up for a change in it."""
        totals = self.totals
        pivot, free = totals.pivots()
        twice = np.flatnonzero((np.diff(totals.col) == 0) & free[1:])
        free[twice] = free[twice + 1] = False
        own = np.flatnonzero(free)
        chain = totals.row[own[:-1]] == totals.row[own[1:]]
        after = np.searchsorted(own, twice)
        moved = np.concatenate([own[:-1][chain], twice, twice + 1])
        partner = np.concatenate([own[1:][chain], own[after - 1], own[after]])
        loose = np.flatnonzero(self.unknown & ~self.constrained)
        leads = np.concatenate([loose, totals.col[moved[: len(moved) - len(twice)]]])
        column = np.arange(len(loose), len(leads))
        return pivot, moved, partner, leads, np.append(column, column[len(column) - len(twice) :])

    def null_space(self, totals: Totals | None = None) -> NullSpace:
        """Return N, for these totals or for others with the same pattern."""
        weight = (self.totals if totals is None else totals).weight
        pivot, moved, partner, leads, column = self._moves
        noise = np.zeros(len(pivot)) if self.noise is None else self.noise
        loose, noise = pivot[noise > 0], noise[noise > 0]
        size = len(leads) + len(loose)
        return NullSpace(
            length=len(self),
            size=size,
            period=np.concatenate([leads, self.totals.col[partner], self.totals.col[loose]]),
            column=np.concatenate([np.arange(len(leads)), column, np.arange(len(leads), size)]),
            value=np.concatenate(
                [np.ones(len(leads)), -weight[moved] / weight[partner], 1 / weight[loose]]
            ),
            logdet=float(2 * np.log(np.abs(weight[pivot])).sum() + np.log(noise).sum()),
            stiffness=1 / noise,
        )

    def operator(self, totals: Totals | None = None) -> tuple[sparse.csr_array, np.ndarray]:
        """Return A, a row per observation in order of time, and the last period of each."""
        totals = self.totals if totals is None else totals
        known = np.flatnonzero(~self.unknown)
        last = np.concatenate([known, totals.last])
        order = np.argsort(last, kind="stable")
        row = np.argsort(order)[np.append(np.arange(len(known)), len(known) + totals.row)]
        by_row = np.argsort(row, kind="stable")
        weight = np.append(np.ones(len(known)), totals.weight)[by_row]
        edges = np.searchsorted(row[by_row], np.arange(len(last) + 1))
        entries = weight, np.append(known, totals.col)[by_row], edges
        return sparse.csr_array(entries, shape=(len(last), len(self))), last[order]
