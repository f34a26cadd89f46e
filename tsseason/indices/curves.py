"""Trend curves through every series of a table at once."""

from typing import Any

import numpy as np

from tsseason.indices.averaging import divide, largest, mean


def polynomial(
    table: np.ndarray, time: np.ndarray, degree: int, weights: Any = 1.0, *, halves: bool = False
) -> np.ndarray:
    """Fit a polynomial by least squares or, with `halves`, a line through two half-means."""
    known = ~np.isnan(table) & ~np.isnan(time)
    # Each series is centred on its own dates, which keeps a late starter well conditioned.
    time = time - mean(np.where(known, time, np.nan), axis=(0, 1))
    time = divide(time, largest(np.where(known, time, np.nan)))
    powers = np.stack([time**power for power in range(degree + 1)])
    basis = instruments = np.nan_to_num(np.where(known, powers, 0))
    if halves:
        rank = np.cumsum(known.reshape(-1, known.shape[-1]), axis=0).reshape(known.shape)
        middle = (rank[-1, -1] + 1) / 2
        instruments = np.stack([rank < middle, rank > middle])
    instruments = instruments * np.where(known, weights, 0)
    level = mean(table, axis=(0, 1))
    moments = np.einsum("aysc,bysc->cab", instruments, basis)
    target = np.einsum("aysc,ysc->ca", instruments, np.where(known, table - level, 0))
    coefficients = np.einsum("cab,cb->ac", np.linalg.pinv(moments), target)
    return level + np.einsum("ac,aysc->ysc", coefficients, powers)


def exponential(table: np.ndarray, time: np.ndarray) -> np.ndarray:
    """Fit a line to the logs of the positive values, scaled so that ratios to it average 1."""
    curve = np.exp(polynomial(np.log(np.where(table > 0, table, np.nan)), time, 1))
    return curve * mean(table / curve, axis=(0, 1))


def extend(curve: np.ndarray, time: np.ndarray, degree: int, later: np.ndarray) -> np.ndarray:
    """Return the `later` values, as rows by series, of a table that lies on a polynomial."""
    rows = curve.reshape(-1, 1, curve.shape[-1])
    rows = np.pad(rows, ((0, len(later)), (0, 0), (0, 0)), constant_values=np.nan)
    return polynomial(rows, np.append(time, later)[:, None, None], degree)[-len(later) :, 0]
