"""A table to be balanced, and its rules as rows of one sparse system."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse


@dataclass(frozen=True, eq=False)
class Rules:
    """
    Rows of ``matrix @ values.ravel() = target``.

    Attributes
    ----------
    slack : ndarray
        The standard deviation with which each row may miss; zero if it binds.
    rounding : ndarray
        The most by which each row could miss because its binding figures are rounded.
    """

    matrix: sparse.csr_array
    target: np.ndarray
    slack: np.ndarray
    rounding: np.ndarray

    @classmethod
    def binding(cls, matrix: sparse.csr_array, target: np.ndarray) -> "Rules":
        """Return rules that must be met exactly."""
        return cls(matrix, target, np.zeros(len(target)), np.zeros(len(target)))

    def __len__(self) -> int:
        return len(self.target)

    def select(self, chosen: np.ndarray) -> "Rules":
        """Return the rows that a mask marks."""
        rows = np.flatnonzero(chosen)
        return Rules(self.matrix[rows], self.target[rows], self.slack[rows], self.rounding[rows])

    def followed_by(self, other: "Rules") -> "Rules":
        """Stack two sets of rules."""
        return Rules(
            sparse.csr_array(sparse.vstack([self.matrix, other.matrix])),
            np.append(self.target, other.target),
            np.append(self.slack, other.slack),
            np.append(self.rounding, other.rounding),
        )

    def holding(self, cells: np.ndarray, values: np.ndarray) -> "Rules":
        """Add a rule for each of some cells, which fixes its value."""
        if not len(cells):
            return self
        entries = np.ones(len(cells)), (np.arange(len(cells)), cells)
        matrix = sparse.csr_array(entries, shape=(len(cells), self.matrix.shape[1]))
        return self.followed_by(Rules.binding(matrix, values))


@dataclass(frozen=True, eq=False)
class BalancingProblem:
    """
    Series by periods, with what they must meet and how freely each value moves.

    Attributes
    ----------
    values, sd : ndarray
        The values, and the standard deviations of their errors up to a common factor.
    alterability : ndarray
        For each series, what its variances are multiplied by when the gaps are shared out.
    rho : float
        The correlation of a series' errors in neighbouring periods. Series are independent.
    signs : sparse array
        A row for each rule, with 1 for a part and -1 for the total. It holds in every period.
    kept : Rules
        The totals over time. Each lies within one series.
    lower, upper : ndarray
        The bounds on each value.
    rounding : ndarray
        The most by which each value may be off because it was rounded.
    """

    values: np.ndarray
    sd: np.ndarray
    alterability: np.ndarray
    rho: float
    signs: sparse.csr_array
    kept: Rules
    lower: np.ndarray
    upper: np.ndarray
    rounding: np.ndarray

    @property
    def spread(self) -> np.ndarray:
        """The standard deviations by which the gaps are shared out. A zero holds its value."""
        return np.sqrt(self.alterability)[:, None] * self.sd

    @property
    def kept_series(self) -> np.ndarray:
        """The series in which each total over time lies."""
        matrix = self.kept.matrix
        return matrix.indices[matrix.indptr[:-1]] // self.values.shape[1]

    def rules(self) -> Rules:
        """Stack each rule in every period, and then the totals over time."""
        periods = sparse.identity(self.values.shape[1])
        matrix = sparse.csr_array(sparse.kron(self.signs, periods, format="csr"))
        rounding = abs(self.signs) @ np.where(self.spread == 0, self.rounding, 0)
        zeros = np.zeros(matrix.shape[0])
        return Rules(matrix, zeros, zeros, rounding.ravel()).followed_by(self.kept)
