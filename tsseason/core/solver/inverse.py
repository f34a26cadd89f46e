"""
Entries near the diagonal of the inverse of an indefinite banded matrix, in linear time.

The matrix is cut into blocks of rows. All the rows before a block reduce to a few equations
in the unknowns at its edge, and so do all the rows after it; the three together give the
block's columns of the inverse. The reductions pivot, so no more digits are lost than in solving
the system. `banded.inverse_band` is quicker, but needs a definite matrix.
"""

import numpy as np
from scipy.linalg import lapack

_BLOCK = 48


def inverse_entries(band: np.ndarray, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """
    Return entries (left, right) of the inverse of a symmetric matrix.

    ``band[i, w + k]`` is the entry (i, i + k) of a matrix of half-width w.
    """
    size, depth = band.shape
    own = depth // 2
    width = max(own, int(np.abs(left - right).max(initial=1)))
    step = min(max(_BLOCK, 2 * width), size)
    blocks = -(-size // step)
    padded = np.zeros((blocks * step, depth))
    padded[:size], padded[size:, own] = band, 1
    row = np.arange(step)[:, None]
    column = row + np.arange(depth) + width - own

    def equations(block: int, edge: np.ndarray, backwards: bool = False) -> np.ndarray:
        """Return a block's rows under those to which all the rows on one side reduce."""
        stacked = np.zeros((width + step, step + 2 * width))
        stacked[:width, : 2 * width] = edge
        rows = stacked[width:][::-1, ::-1] if backwards else stacked[width:]
        rows[row, column] = padded[block * step : (block + 1) * step]
        return stacked

    def reduced(stacked: np.ndarray) -> np.ndarray:
        return np.triu(lapack.dgetrf(stacked)[0][step:, step:])

    # The unknowns outside the matrix are zero.
    outside = np.eye(width, 2 * width)
    order = np.argsort(right, kind="stable")
    cuts = np.searchsorted(right[order], np.arange(blocks + 1) * step)
    first, last = right.min() // step, right.max() // step

    after = {blocks - 1: outside}
    for block in range(blocks - 1, first, -1):
        after[block - 1] = reduced(equations(block, after[block], backwards=True))

    entries, before, units = np.empty(len(left)), outside, np.eye(step + 2 * width)
    for block in range(last + 1):
        stacked, wanted = equations(block, before), order[cuts[block] : cuts[block + 1]]
        if wanted.size:
            closing = np.hstack([np.zeros((width, step)), after[block][:, ::-1]])
            origin = block * step - width
            columns, which = np.unique(right[wanted] - origin, return_inverse=True)
            solved = np.linalg.solve(np.vstack([stacked, closing]), units[:, columns])
            entries[wanted] = solved[left[wanted] - origin, which]
        if block < last:
            before = reduced(stacked)
    return entries
