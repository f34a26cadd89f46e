"""
Positive definite banded matrices, held as LAPACK does: entry (t + k, t) at ``[k, t]``.

Whatever has a banded covariance is whitened here, whether it is a differenced series or
Chow and Lin's totals.
"""

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.linalg import lapack

# Shorter blocks than this would cost more in Python's loop than they save in arithmetic.
_BLOCK = 24


def cholesky(band: np.ndarray, rows: int) -> np.ndarray:
    """Return the band of L, where L L' is the matrix. A band of one column stands for all."""
    if len(band) == 1:
        return np.sqrt(band) * np.ones(rows)
    root, info = lapack.dpbtrf(np.broadcast_to(band, (len(band), rows)), lower=True)
    if info:
        raise np.linalg.LinAlgError("The covariance of the errors is not positive definite.")
    return root


def whiten(root: np.ndarray, series: np.ndarray) -> np.ndarray:
    """Return L⁻¹ times each series: its standardised errors of one-step prediction."""
    return lapack.dtbtrs(root, series.T, uplo="L")[0].T


def unwhiten_transposed(root: np.ndarray, white: np.ndarray) -> np.ndarray:
    """Return L'⁻¹ times each series, which after `whiten` makes the inverse times it."""
    return lapack.dtbtrs(root, white.T, uplo="L", trans="T")[0].T


def log_determinant(root: np.ndarray) -> float:
    return 2 * float(np.log(root[0]).sum())


def inverse_band(root: np.ndarray, reach: int) -> np.ndarray:
    """
    Return the band of the inverse out to `reach`, from the band of L, in linear time.

    This is the recursion of Takahashi, Fagan and Chen, on blocks of rows. With X the inverse of
    a diagonal block of L and G the block below it times X, the inverse Z has the blocks
    ``below = -Z_next G`` and ``own = X'X - G' below``.
    """
    depth, length = root.shape
    size = max(reach, depth - 1, _BLOCK)
    count = -(-length // size)
    padded = np.zeros((depth, count * size))
    padded[0] = 1
    padded[:, :length] = root * (np.arange(depth)[:, None] + np.arange(length) < length)

    # Each panel holds a diagonal block on top of the block below it.
    panels = np.zeros((count, 2 * size, size))
    _diagonals(panels, depth)[:] = padded.reshape(depth, count, size)
    inverses = np.array([lapack.dtrtri(panel[:size], lower=True)[0] for panel in panels])
    gains = panels[:, size:] @ inverses
    panels[:, :size], panels[:, size:] = inverses.swapaxes(1, 2) @ inverses, 0
    for block in range(count - 2, -1, -1):
        below = panels[block, size:] = -panels[block + 1, :size] @ gains[block]
        panels[block, :size] -= gains[block].T @ below
    return _diagonals(panels, reach + 1).reshape(reach + 1, -1)[:, :length]


def _diagonals(panels: np.ndarray, depth: int) -> np.ndarray:
    """View entry (j + k, j) of each panel at ``[k, panel, j]``."""
    by_panel, by_row, by_column = panels.strides
    shape = depth, len(panels), panels.shape[2]
    return as_strided(panels, shape, (by_row, by_panel, by_row + by_column))


def band_of_products(rows: np.ndarray, reach: int) -> np.ndarray:
    """Return the band of ``rows.T @ rows``."""
    padded = np.concatenate([rows, np.zeros((len(rows), reach))], axis=1)
    return np.einsum("kt,kgt->gt", rows, windows(padded, rows.shape[1]))


def windows(array: np.ndarray, length: int) -> np.ndarray:
    """View every run of some length along the last axis; numpy's own version is slower."""
    array = np.ascontiguousarray(array)
    shape = (*array.shape[:-1], array.shape[-1] - length + 1, length)
    if not array.size:
        return np.zeros(shape)
    return np.ndarray(shape, array.dtype, array, strides=(*array.strides, array.itemsize))
