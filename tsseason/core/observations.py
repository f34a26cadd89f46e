"""What is known about a series: its trusted values, and totals of the others."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

_RAKING_ROUNDS = 400


@dataclass(frozen=True, eq=False)
class Totals:
    """
    The constraints C y = value, with C as triplets sorted by row and then by column.

    A period may belong to any number of totals.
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

    @property
    def overlap(self) -> bool:
        """Whether some period lies in more than one total."""
        return bool(np.bincount(self.col).max(initial=0) > 1)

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

    def solve(self, variances: np.ndarray, gaps: np.ndarray) -> np.ndarray:
        """Solve C diag(variances) C' x = gaps; a total whose periods have no variance gets 0."""
        diagonal = self.by_row(self.weight**2 * variances[self.col])
        stuck = diagonal == 0
        gaps = np.where(stuck, 0, gaps)
        if not self.overlap:
            return gaps / (diagonal + stuck)
        # Periods without variance can make rows dependent. A ridge allows for that, and
        # iterative refinement takes its effect out again.
        matrix = self.matrix(len(variances))
        normal = (matrix * variances) @ matrix.T
        factor = splu(sparse.csc_array(normal + sparse.diags_array(1e-13 * diagonal + stuck)))
        solution = factor.solve(gaps)
        for _ in range(2):
            solution += factor.solve(gaps - normal @ solution)
        return np.asarray(solution)

    def share(self, variances: np.ndarray, gaps: np.ndarray) -> np.ndarray:
        """
        Return C'x, such that adding ``variances * C'x`` to a series moves its totals by `gaps`.

        Of all such changes d, this has the least sum of d² / variances.
        """
        shares = self.weight * self.solve(variances, gaps)[self.row]
        return np.bincount(self.col, shares, len(variances))


@dataclass(frozen=True, eq=False)
class Observations:
    """
    Trusted values, NaN elsewhere, and totals of the unknown periods alone.

    No total may follow from the others: see `redundancy`.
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
    def variances(self) -> np.ndarray:
        """The variance of each total."""
        return np.zeros(len(self.totals)) if self.noise is None else self.noise

    @property
    def binding(self) -> np.ndarray:
        """Mark the totals that must be met exactly."""
        return np.asarray(self.variances == 0)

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
        return replace(self, series=self.series + amount, totals=replace(totals, value=value))

    def rescale(self, series: np.ndarray) -> np.ndarray:
        """
        Scale a positive series pro rata to the totals.

        Where they overlap, each total has a factor, and a period takes those of all that hold
        it. This is raking (Deming and Stephan), solved by Newton's method with bounded steps.
        """
        totals = self.totals
        if not totals.overlap:
            current = totals.of(series)
            return series * np.exp(totals.share(series, current * np.log(totals.value / current)))
        for _ in range(_RAKING_ROUNDS):
            gaps = totals.value - totals.of(series)
            if not np.abs(gaps / totals.value).max() > 1e-14:
                break
            step = totals.share(series, gaps)
            series = series * np.exp(step / max(np.abs(step).max(), 1))
            if np.abs(step).max() < 1e-9:
                break
        return series

    def linearised(self, series: np.ndarray) -> Totals:
        """Return the totals to first order in the logs of a series that meets them."""
        totals = self.totals
        weight = totals.weight * series[totals.col] / totals.value[totals.row]
        return replace(
            totals, weight=weight, value=totals.by_row(weight * np.log(series)[totals.col])
        )

    def operator_variances(self) -> np.ndarray:
        """Return the variance of each row of `operator`."""
        known = np.flatnonzero(~self.unknown)
        order = np.argsort(np.concatenate([known, self.totals.last]), kind="stable")
        return np.append(np.zeros(len(known)), self.variances)[order]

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
