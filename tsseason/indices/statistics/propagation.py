"""
The delta method for indices: carry the errors of the seasons' averages through a Jacobian.

A Jacobian has seasons squared entries for each series, which is too many for a wide panel or for
the hours of a year. So it is a function that gives a few series and rows at a time.
"""

from functools import lru_cache

import numpy as np

from tsseason.indices.working import Jacobian

# Entries of the Jacobians that are held at once.
_BLOCK = 2**20


def normalizing_jacobian(
    present: np.ndarray, index: np.ndarray, inner: Jacobian | None = None
) -> Jacobian:
    """
    Return the Jacobian of normalised indices by the seasons' averages: (I - w 1') J.

    Parameters
    ----------
    present : ndarray
        Which seasons have an index, seasons by series.
    index : ndarray
        The normalised indices, or ones if additive. Over the number of seasons, they are w.
    inner : callable, optional
        J, the Jacobian of the indices before they are normalised. The default is the identity.
    """
    weights = np.where(present, index, 0) / np.maximum(present.sum(axis=0), 1)
    seasons = np.arange(len(present))

    def unnormalized(block: slice, rows: slice) -> np.ndarray:
        if inner is not None:
            return inner(block, rows)
        identity = seasons[rows, None] == seasons
        return identity * present.T[block, rows, None]

    @lru_cache(maxsize=1)
    def column_sums(start: int, stop: int) -> np.ndarray:
        block = slice(start, stop)
        if inner is None:
            return present.T[block, None, :]
        parts = [inner(block, rows).sum(axis=1) for rows in _chunks(len(present))]
        return np.sum(parts, axis=0)[:, None, :]

    def jacobian(block: slice, rows: slice) -> np.ndarray:
        sums = column_sums(block.start, block.stop)
        return unnormalized(block, rows) - weights.T[block, rows, None] * sums

    return jacobian


def propagate(
    contributions: np.ndarray, variances: np.ndarray, jacobian: Jacobian
) -> tuple[np.ndarray, np.ndarray]:
    """
    Carry the errors of the seasons' averages on to the indices.

    Parameters
    ----------
    contributions : ndarray
        What each ratio adds to the error of its season's average; years by seasons by series.
    variances : ndarray
        Those of further errors that are independent; seasons by series.
    jacobian : callable
        The derivatives of the indices by the averages.

    Returns
    -------
    contributions, variances : ndarray
        The same for the indices. The years of each season are cut half a year away from it, where
        a cut does least harm, so there is one more at either end.
    """
    years, period, width = contributions.shape
    seasons = np.arange(period)
    by_year = np.zeros((width, period, years + 2))
    carried = np.empty((width, period))
    size = max(_BLOCK // period**2, 1)
    for start in range(0, width, size):
        block = slice(start, start + size)
        own = np.ascontiguousarray(contributions[..., block].T)
        for rows in _chunks(period):
            matrix = jacobian(block, rows)
            # Season i counts towards the year of season k that is nearest to it in time.
            distance = seasons - seasons[rows, None]
            shift = (distance + (period - 1) // 2) // period
            for lag in (-1, 0, 1):
                shifted = slice(1 + lag, 1 + lag + years)
                by_year[block, rows, shifted] += (matrix * (shift == lag)) @ own
            carried[block, rows] = np.einsum("cki,ic->ck", matrix**2, variances[:, block])
    return by_year.T, carried.T


def _chunks(period: int) -> list[slice]:
    """Cut the rows of a long cycle's Jacobian into parts that can be held at once."""
    size = max(_BLOCK // period, 1)
    return [slice(start, start + size) for start in range(0, period, size)]
