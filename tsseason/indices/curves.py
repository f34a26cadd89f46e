"""Trend curves through every series of a table at once."""

import numpy as np

from tsseason.indices.averaging import divide, largest, mean


def polynomial(
    table: np.ndarray,
    time: np.ndarray,
    degree: int,
    weights: np.ndarray | float = 1.0,
    *,
    halves: bool = False,
) -> np.ndarray:
    """
    Fit a polynomial in time to each series of a table, and return its value in every cell.

    Parameters
    ----------
    table, time : ndarray
        The values, and when each cell falls.
    degree : int
        The highest power.
    weights : float or ndarray
        The weight of each cell.
    halves : bool
        Fit a line through the means of the two halves of the values, and not by least squares.

    Notes
    -----
    Both solve Z'W (y - X b) = 0, where X holds the powers of time. For least squares the
    instruments Z are X itself, and for the semi-average they mark the two halves.
    """
    known = ~np.isnan(table) & ~np.isnan(time)
    # Each series is centred on its own dates, which keeps a late starter well conditioned.
    time = time - mean(np.where(known, time, np.nan), axis=(0, 1))
    time = divide(time, largest(np.where(known, time, np.nan)))
    powers = np.stack([time**power for power in range(degree + 1)])
    basis = np.nan_to_num(np.where(known, powers, 0))
    instruments = _halves(known) if halves else basis
    instruments = instruments * np.where(known, weights, 0)

    level = mean(table, axis=(0, 1))
    centred = np.where(known, table - level, 0)
    moments = np.einsum("aysc,bysc->cab", instruments, basis)
    target = np.einsum("aysc,ysc->ca", instruments, centred)
    coefficients = np.einsum("cab,cb->ac", np.linalg.pinv(moments), target)
    return level + np.einsum("ac,aysc->ysc", coefficients, powers)


def _halves(known: np.ndarray) -> np.ndarray:
    """Mark the earlier and the later half of each series' values; a middle one is in neither."""
    rows = known.reshape(-1, known.shape[-1])
    rank = np.cumsum(rows, axis=0).reshape(known.shape)
    middle = (rank[-1, -1] + 1) / 2
    return np.stack([rank < middle, rank > middle])


def exponential(table: np.ndarray, time: np.ndarray) -> np.ndarray:
    """Fit a line to the logs of the positive values, scaled so that ratios to it average 1."""
    curve = np.exp(polynomial(np.log(np.where(table > 0, table, np.nan)), time, 1))
    return curve * mean(table / curve, axis=(0, 1))


def extend(curve: np.ndarray, time: np.ndarray, degree: int, later: np.ndarray) -> np.ndarray:
    """Return the `later` values, as rows by series, of a table that lies on a polynomial."""
    rows = curve.reshape(-1, 1, curve.shape[-1])
    rows = np.pad(rows, ((0, len(later)), (0, 0), (0, 0)), constant_values=np.nan)
    return polynomial(rows, np.append(time, later)[:, None, None], degree)[-len(later) :, 0]
