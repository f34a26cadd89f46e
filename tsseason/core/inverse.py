"""
Entries near the diagonal of the inverse of a banded matrix, in linear time.

The matrix is cut into blocks of rows. All the rows before a block reduce to a few equations
in the unknowns at its edge, and so do all the rows after it; the three together give the
block's columns of the inverse. The reductions pivot, so the matrix need not be
definite, and no more digits are lost than in solving it.
"""

import numpy as np
from scipy.linalg import lu

_BLOCK = 48


def inverse_entries(band: np.ndarray, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """
    Return entries (left, right) of the inverse of each symmetric matrix in a stack.

    ``band[:, i, w + k]`` is the entry (i, i + k) of a matrix of half-width w.
    """
    count, size, depth = band.shape
    own = depth // 2
    width = max(own, int(np.abs(left - right).max(initial=1)))
    step = min(max(_BLOCK, 2 * width), size)
    blocks = -(-size // step)
    padded = np.zeros((count, blocks * step, depth))
    padded[:, :size], padded[:, size:, own] = band, 1
    row = np.arange(step)[:, None]
    column = row + np.arange(depth) + width - own

    def rows_of(block: int) -> np.ndarray:
        rows = np.zeros((count, step, step + 2 * width))
        rows[:, row, column] = padded[:, block * step : (block + 1) * step]
        return rows

    def under(edge: np.ndarray, rows: np.ndarray) -> np.ndarray:
        return np.concatenate([np.concatenate([edge, beyond], axis=2), rows], axis=1)

    def reduced(stacked: np.ndarray) -> np.ndarray:
        return lu(stacked, p_indices=True, check_finite=False)[2][:, step:, step:]

    # The unknowns outside the matrix are zero.
    outside = np.broadcast_to(np.eye(width, 2 * width), (count, width, 2 * width))
    beyond = np.zeros((count, width, step))
    order = np.argsort(right, kind="stable")
    cuts = np.searchsorted(right[order], np.arange(blocks + 1) * step)
    first, last = right.min() // step, right.max() // step

    after = {blocks - 1: outside}
    for block in range(blocks - 1, first, -1):
        after[block - 1] = reduced(under(after[block], rows_of(block)[:, ::-1, ::-1]))

    entries = np.empty((count, len(left)))
    before = outside
    for block in range(last + 1):
        stacked = under(before, rows_of(block))
        wanted = order[cuts[block] : cuts[block + 1]]
        if wanted.size:
            closing = np.concatenate([after[block], beyond], axis=2)[:, :, ::-1]
            origin = block * step - width
            columns, which = np.unique(right[wanted] - origin, return_inverse=True)
            units = np.eye(step + 2 * width)[None, :, columns]
            solved = np.linalg.solve(np.concatenate([stacked, closing], axis=1), units)
            entries[:, wanted] = solved[:, left[wanted] - origin, which]
        if block < last:
            before = reduced(stacked)
    return entries
