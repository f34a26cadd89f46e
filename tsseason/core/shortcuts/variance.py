"""
The variances of `Factor.variance` under AR(1) errors, at a fraction of its cost.

This inverts the normal equations N'D'DN directly. That loses digits, which an average over rho
does not need. Where they are not a narrow definite band, the solver is asked after all.
"""

import numpy as np
from scipy import sparse

from tsseason.core import banded
from tsseason.core.solver.null_space import NullSpace
from tsseason.core.solver.system import Factor, pairs_within_rows

_NARROW_BAND = 24


class AR1Variance:
    """The error variance of each period, or of some local `sums`, at any value of rho."""

    def __init__(self, null: NullSpace, sums: sparse.csr_array | None) -> None:
        self._sums, self._plain = sums, not (len(null.links) or len(null.precision))
        centre = np.bincount(null.column, null.period) / np.bincount(null.column)
        self._basis = null.matrix[:, np.argsort(centre, kind="stable")].tocsr()
        self._left, self._right, self._adder = pairs_within_rows(
            self._basis if sums is None else sums @ self._basis
        )

    def __call__(self, factor: Factor) -> np.ndarray:
        gaps = np.abs(self._left - self._right)
        root = self._root(factor.params[0]) if self._plain and gaps.size else None
        if root is None:
            return factor.variance(self._sums)
        inverse = banded.inverse_band(root, int(gaps.max()))
        return np.maximum(self._adder @ inverse[gaps, np.minimum(self._left, self._right)], 0)

    def _root(self, rho: float) -> np.ndarray | None:
        """Return the Cholesky band of the normal equations, if it is narrow and exists."""
        basis = self._basis
        white = sparse.vstack([np.sqrt(1 - rho**2) * basis[:1], basis[1:] - rho * basis[:-1]])
        normal = sparse.tril(white.T @ white, format="coo")
        offsets = normal.row - normal.col
        if offsets.max() > _NARROW_BAND:
            return None
        band = np.zeros((offsets.max() + 1, basis.shape[1]))
        band[offsets, normal.col] = normal.data
        try:
            return banded.cholesky(band, band.shape[1])
        except np.linalg.LinAlgError:
            return None
