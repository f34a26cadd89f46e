"""
Whitening for aggregated AR(1) errors: a shortcut for searches, which try many values of rho.

Scale each observation so that it is u at its first period plus later innovations. Less the
right power of rho times the one before, it is an MA(1) (Amemiya and Wu), so W reduces to a
tridiagonal matrix with a row per observation. The estimates always come from the solver.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from tsseason.core import banded


class AggregatedAR1:
    """Observations that follow one another; each owns the periods up to the start of the next."""

    def __init__(self, operator: sparse.csr_array, first: np.ndarray) -> None:
        self._operator, self._starts = operator, first - first[0]
        self._weights = np.bincount(operator.indices - first[0], operator.data)
        self._strides = np.diff(self._starts, append=len(self._weights))
        self._owner = np.repeat(np.arange(len(first)), self._strides)
        self._ahead = (self._starts + self._strides)[self._owner] - np.arange(len(self._owner))
        self._exponents = np.arange(self._strides.max() + 1.0)
        self._later = np.ones(len(self._owner))
        self._later[self._starts] = 0
        self._links = np.asfortranarray([-self._later, 0 * self._later])

    @classmethod
    def of(cls, operator: sparse.csr_array, last: np.ndarray) -> "AggregatedAR1 | None":
        """Return the shortcut for A and the last period of its rows, unless those interleave."""
        first = np.minimum.reduceat(operator.indices, operator.indptr[:-1])
        return cls(operator, first) if (first[1:] > last[:-1]).all() else None

    def observe(self, series: np.ndarray) -> np.ndarray:
        """Return A times each series."""
        return np.ascontiguousarray((self._operator @ series.T).T)

    def whiten(self, rho: float, observations: np.ndarray) -> tuple[np.ndarray, float]:
        """Return the whitened rows of `observations` and log det W, for rho from 0."""
        starts, later = self._starts, self._later
        loads = lapack.dtbtrs(rho * self._links, self._weights, diag="U")[0]
        units, powers = loads[starts], rho**self._exponents
        # What each innovation adds to its own scaled observation, and to the next difference.
        own = later * loads / units[self._owner]
        carried = powers[self._strides]
        passed = later * powers[self._ahead] - carried[self._owner] * own

        sums = np.add.reduceat([own * own, own * passed, passed * passed], starts, axis=1)
        variance, _, handed_on = sums
        variance[0] += 1 / (1 - rho**2)
        variance[1:] += 1 + handed_on[:-1]
        # The first two rows are now the band: each variance, and the covariance with the next.
        root = lapack.dpbtrf(sums[:2], lower=True)[0]
        scaled = observations / units
        scaled[:, 1:] -= carried[:-1] * scaled[:, :-1]
        return banded.whiten(root, scaled), 2 * np.log(root[0] * units).sum()
