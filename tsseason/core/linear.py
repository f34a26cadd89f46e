"""Ordinary least squares on whitened rows, whatever their units."""

import numpy as np
from scipy.linalg import lapack

# A column whose part outside the span of the others is relatively smaller than this is collinear.
TOLERANCE = 1e-10


def norms(rows: np.ndarray) -> np.ndarray:
    """Return the length of each row, or 1 for a row of zeros."""
    lengths = np.sqrt(np.einsum("...t,...t->...", rows, rows))
    return np.where(lengths > 0, lengths, 1)


def regress(target: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return coefficients and residuals; collinear columns share their coefficient."""
    if not len(columns):
        return np.zeros(0), target
    scale = norms(columns)
    coef = np.linalg.lstsq((columns / scale[:, None]).T, target, rcond=TOLERANCE / 10)[0] / scale
    return coef, target - coef @ columns


def residual_sum(target: np.ndarray, columns: np.ndarray) -> float:
    """Return the residual sum of squares, without the coefficients if the rank is plainly full."""
    rows = np.concatenate([columns, target[None]])
    squares = lapack.dgeqrf(rows.T)[0].diagonal() ** 2
    if len(squares) == len(rows) and (squares[:-1] > 1e-14 * (columns**2).sum(axis=1)).all():
        return float(squares[-1])
    residual = regress(target, columns)[1]
    return float(residual @ residual)


def first_dependent(columns: np.ndarray, scale: np.ndarray, tolerance: float) -> int | None:
    """Return the first column that the earlier ones span, judged against its own `scale`."""
    if not len(columns):
        return None
    diagonal = np.zeros(len(columns))
    triangle = lapack.dgeqrf((columns / scale[:, None]).T)[0]
    diagonal[: min(triangle.shape)] = np.abs(np.diagonal(triangle))
    return int(np.argmax(diagonal < tolerance)) if diagonal.min() < tolerance else None


def inverse_root(columns: np.ndarray) -> np.ndarray:
    """Return S with S S' = (X'X)⁻¹, for columns of full rank."""
    scale = norms(columns)
    return np.linalg.inv(np.linalg.qr((columns / scale[:, None]).T, mode="r")) / scale[:, None]
