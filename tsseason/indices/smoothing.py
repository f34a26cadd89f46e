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
    """Return the centred average of a table, bridging gaps of up to half a year."""
    period, values = table.shape[1], table.reshape(-1, table.shape[-1])
    average = centred_average(values, period).reshape(table.shape)
    missing = np.isnan(values)
    runs = ~missing[0] + (missing[1:] < missing[:-1]).sum(axis=0, dtype=np.int32)
    if (runs > 1).any():
        filled = _bridge(table[..., runs > 1], form, excluded)
        average[..., runs > 1] = centred_average(filled, period).reshape(len(table), period, -1)
    return average


def moving_totals(table: np.ndarray, form: Form, excluded: np.ndarray, paired: bool) -> np.ndarray:
    """
    Return the totals over a year that make the moving average, or the sums of each two.

    A total of an even number of terms stands against the earlier of its two middle periods.
    """
    period, values = table.shape[1], _bridge(table, form, excluded)
    padded = np.pad(values, (((period - 1) // 2, period // 2), (0, 0)), constant_values=np.nan)
    totals = sliding_window_view(padded, period, axis=0).sum(axis=-1)
    if paired:
        totals = totals + np.roll(totals, 1, axis=0)
    return totals.reshape(table.shape) / (np.log(10) if form.name == "log" else 1)


def _bridge(table: np.ndarray, form: Form, excluded: np.ndarray) -> np.ndarray:
    """
    Fill gaps on a line between their seasonally adjusted neighbours, and return the rows.

    A line between raw neighbours would miss a peak and bias a year of ratios. The indices
    that adjust the neighbours depend on the filling, so the two are improved in turn.
    """
    period, values = table.shape[1], table.reshape(-1, table.shape[-1]).copy()
    size, known = len(values), ~np.isnan(values)
    before, after = neighbours(known)
    gap = ~known & (before >= 0) & (after < size) & (after - before - 1 <= period // 2)
    row, series = np.nonzero(gap)

    # A season that is always zero says nothing about the level.
    shut = (largest(table, axis=0) == 0) & form.divides
    before, after = neighbours(known & ~(shut | excluded).reshape(values.shape))
    left, right = before[row, series], after[row, series]
    left, right = np.where(left < 0, right, left), np.where(right == size, left, right)
    left, right = left.clip(0, size - 1), right.clip(0, size - 1)
    share = (row - left) / np.maximum(right - left, 1)

    index = np.where(shut, 0.0, form.neutral)
    tolerance = 1e-14 * largest(table)[series]
    for _ in range(100):
        start, stop = (
            form.remove(values[end, series], index[end % period, series]) for end in (left, right)
        )
        filling = form.combine(start + share * (stop - start), index[row % period, series])
        settled = (np.abs(filling - values[row, series]) <= tolerance) | np.isnan(filling)
        values[row, series] = filling
        if settled.all():
            break
        average = centred_average(values, period).reshape(table.shape)
        ratios = mean(np.where(excluded, np.nan, form.remove(table, average)))
        index = np.where(np.isnan(ratios), index, ratios)
    return values
