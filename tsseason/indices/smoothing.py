"""The centred moving average, and the interpolation that carries it over gaps."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tsseason.indices.averaging import largest, mean
from tsseason.indices.forms import Form


def window(period: int) -> np.ndarray:
    """Return the weights of a centred average that counts every season once."""
    weights = np.full(period // 2 * 2 + 1, 1 / period)
    if period % 2 == 0:
        weights[[0, -1]] /= 2
    return weights


def shortfall(period: int) -> float:
    """
    Return the share of a mean ratio's variance that shows in the spread of its ratios.

    Windows of even length overlap those a year away in their half-weighted ends. That makes
    a covariance, which the spread does not see.
    """
    return 1 - 1 / (2 * period * (period - 1)) if period % 2 == 0 else 1.0


def centred_average(values: np.ndarray, period: int) -> np.ndarray:
    """Average rows by series over a year; NaN wherever the window is not full."""
    weights, half = window(period), period // 2
    average = np.empty(values.shape)
    average[:half] = average[-half:] = np.nan
    if len(values) >= len(weights):
        # Unlike a running sum, this keeps zeros exact and a NaN or outlier in its own windows.
        windows = sliding_window_view(values, len(weights), axis=0)
        np.matmul(weights, windows.swapaxes(1, 2), out=average[half:-half])
    return average


def neighbours(known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the nearest known row at or before each row, and at or after; -1 and n if none."""
    rows = np.arange(len(known))[:, None]
    before = np.maximum.accumulate(np.where(known, rows, -1))
    return before, np.minimum.accumulate(np.where(known, rows, len(known))[::-1])[::-1]


def moving_average(table: np.ndarray, form: Form, excluded: np.ndarray) -> np.ndarray:
    """
    Return the centred average of a table, with gaps of up to half a year interpolated.

    Parameters
    ----------
    table : ndarray
        Years by seasons by series, on the working scale.
    form : Form
        How the seasons act, which the interpolation allows for.
    excluded : ndarray
        The cells that stay in the average, but are not interpolated from.
    """
    period = table.shape[1]
    values = table.reshape(-1, table.shape[-1])
    average = centred_average(values, period).reshape(table.shape)

    missing = np.isnan(values)
    resumes = missing[1:] < missing[:-1]
    broken = ~missing[0] + resumes.sum(axis=0, dtype=np.int32) > 1
    if broken.any():
        filled = _interpolate_gaps(table[..., broken], form, excluded)
        average[..., broken] = centred_average(filled, period).reshape(len(table), period, -1)
    return average


def moving_totals(table: np.ndarray, form: Form, excluded: np.ndarray, paired: bool) -> np.ndarray:
    """
    Return the totals over a year that make the moving average, or the sums of each two.

    A total of an even number of terms stands against the earlier of its two middle periods.
    """
    period, values = table.shape[1], _interpolate_gaps(table, form, excluded)
    padded = np.pad(values, (((period - 1) // 2, period // 2), (0, 0)), constant_values=np.nan)
    totals = sliding_window_view(padded, period, axis=0).sum(axis=-1)
    if paired:
        totals = totals + np.roll(totals, 1, axis=0)
    return totals.reshape(table.shape) / (np.log(10) if form.name == "log" else 1)


def _interpolate_gaps(table: np.ndarray, form: Form, excluded: np.ndarray) -> np.ndarray:
    """
    Fill gaps on a line between their seasonally adjusted neighbours, and return the rows.

    A line between raw neighbours would miss a peak and bias a year of ratios. The indices
    that adjust the neighbours depend on the filling, so the two are improved in turn.
    """
    period = table.shape[1]
    values = table.reshape(-1, table.shape[-1]).copy()
    known = ~np.isnan(values)
    row, series = np.nonzero(_short_gaps(known, period // 2))

    # A season that is always zero says nothing about the level.
    closed = (largest(table, axis=0) == 0) & form.divides
    informative = known & ~(closed | excluded).reshape(values.shape)
    left, right = _ends_of_gaps(informative, row, series)
    share = (row - left) / np.maximum(right - left, 1)

    index = np.where(closed, 0.0, form.neutral)
    tolerance = 1e-14 * largest(table)[series]
    for _ in range(100):
        start = form.remove(values[left, series], index[left % period, series])
        stop = form.remove(values[right, series], index[right % period, series])
        filling = form.combine(start + share * (stop - start), index[row % period, series])
        change = np.abs(filling - values[row, series])
        values[row, series] = filling
        if ((change <= tolerance) | np.isnan(filling)).all():
            break
        average = centred_average(values, period).reshape(table.shape)
        ratios = mean(np.where(excluded, np.nan, form.remove(table, average)))
        index = np.where(np.isnan(ratios), index, ratios)
    return values


def _short_gaps(known: np.ndarray, longest: int) -> np.ndarray:
    """Mark the rows of gaps that lie inside a series and last no more than `longest` rows."""
    before, after = neighbours(known)
    inside = (before >= 0) & (after < len(known))
    return ~known & inside & (after - before - 1 <= longest)


def _ends_of_gaps(
    usable: np.ndarray, row: np.ndarray, series: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the usable row on either side of some cells; if one side has none, the other twice."""
    size = len(usable)
    before, after = neighbours(usable)
    before, after = before[row, series], after[row, series]
    left = np.where(before < 0, after, before)
    right = np.where(after == size, before, after)
    return left.clip(0, size - 1), right.clip(0, size - 1)
