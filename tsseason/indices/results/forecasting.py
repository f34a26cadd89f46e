"""Use the indices beyond their data: forecast the series, and adjust new values."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from tsseason._helpers.checks import check_integer
from tsseason.exceptions import DataError, OptionError, warn
from tsseason.indices.averaging import mean
from tsseason.indices.components import pack
from tsseason.indices.fitted import Fitted
from tsseason.indices.sample import Labelled, check_finite, read
from tsseason.periods.seasons import check_same_frequency
from tsseason.periods.timeline import Timeline

_MOST_STEPS = 100_000
# A trend that misses the last year by more than this share is no base for a forecast.
_TOLERATED = 0.15


def forecast(
    fitted: Fitted, trend_ahead: Callable[[np.ndarray, Timeline], np.ndarray], steps: int
) -> Labelled:
    """Return the trend, as `trend_ahead` carries it on, combined with the index."""
    if check_integer("steps", steps, 1) > _MOST_STEPS:
        raise OptionError(f"steps can be at most {_MOST_STEPS:,}.")
    sample, form, line = fitted.sample, fitted.form, fitted.sample.grid.line
    ahead = line.at(line.ordinal[-1] + 1 + np.arange(steps))
    trend = trend_ahead(fitted.parts[0], ahead)
    if form.relative and (trend <= 0).any():
        row, series = np.argwhere(trend <= 0)[0]
        raise DataError(
            f"{sample.layout.name(series)} has a trend that falls to zero by {ahead.label(row)}. "
            "Forecast fewer steps, or use trend='exponential'."
        )
    index = fitted.index_at(sample.grid.locate(ahead.index, "the forecast"), ahead.index)
    _flag_stale_trend(fitted)
    return sample.layout.wrap(form.in_levels.combine(trend, index), ahead.index)


def _flag_stale_trend(fitted: Fitted) -> None:
    """Warn if the series has left its trend, as it does after a level shift."""
    sample = fitted.sample
    gap, level, noise = _last_year_beside_trend(fitted)
    stale = np.abs(gap) > np.maximum(_TOLERATED * np.abs(level), 2 * noise)
    if stale.any():
        series = int(np.argmax(stale))
        warn(
            f"{sample.layout.name(series)} averages {level[series] + gap[series]:.4g} in its last "
            f"year to {sample.grid.line.label(-1)}, where its trend is {level[series]:.4g}. The "
            "forecast follows the trend. To follow the recent level, fit the later years alone."
        )


def _last_year_beside_trend(fitted: Fitted) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """
    Compare the last year's worth of each series' adjusted values with its trend.

    Returns
    -------
    gap, level : ndarray
        The mean of those values less the trend, and the mean of the trend.
    noise : ndarray
        How much that gap changes from one period to the next, on average over all the data.
    """
    sample, trend = fitted.sample, fitted.parts[0]
    adjusted = fitted.options.kept(sample.grid.fold(fitted.deseasonalized()))
    newest_first = np.s_[::-1, ::-1]
    gaps, cells = pack((adjusted - trend)[newest_first])
    levels = np.take_along_axis(trend[newest_first].reshape(cells.shape), cells, axis=0)
    age = np.arange(len(cells))[:, None]
    recent = (age < sample.occurs.sum(axis=0)) & ~np.isnan(gaps)
    gap = mean(np.where(recent, gaps, np.nan))
    level = mean(np.where(recent, levels, np.nan))
    return gap, level, mean(np.abs(np.diff(gaps, axis=0)))


def adjust(fitted: Fitted, data: pd.Series | pd.DataFrame) -> pd.Series | pd.DataFrame:
    """Take the fitted indices out of other values, which are matched by date and by column."""
    if not isinstance(data, pd.Series | pd.DataFrame):
        raise DataError(
            "adjust needs labels to tell the seasons. Pass a Series or DataFrame indexed by "
            "date, or by position if the fitted data had no dates."
        )
    sample = fitted.sample
    values, index, layout = read(data, "data")
    other = sample.grid.line.locate(index, "data")
    check_finite(values, other, layout.name)
    check_same_frequency(other)

    seasonal = fitted.index_at(sample.grid.locate(index, "data"), index)
    if sample.layout.panel:
        seasonal = seasonal[:, sample.layout.find(layout.names)]
    adjusted = fitted.form.in_levels.remove(values, seasonal)
    lost = np.isnan(adjusted) & (np.abs(values) > 0)
    if lost.any():
        row, series = np.argwhere(lost)[0]
        warn(
            f"{layout.name(series)} has a value at {other.label(row)}, in a season whose "
            "index is zero or unknown, so its adjusted value is NaN."
        )
    return layout.wrap(adjusted, index)
