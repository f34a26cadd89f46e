"""The classical forecast: the trend carried on, times the index."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tsseason._helpers.checks import check_integer
from tsseason.exceptions import DataError, OptionError, warn
from tsseason.indices.averaging import mean
from tsseason.indices.components import pack
from tsseason.indices.fitted import Fitted
from tsseason.periods.timeline import Timeline

_MOST_STEPS = 100_000
# A trend that misses the last year by more than this share is no base for a forecast.
_TOLERATED = 0.15


def forecast(
    fitted: Fitted, trend_ahead: Callable[[np.ndarray, Timeline], np.ndarray], steps: int
) -> Any:
    """Forecast the periods that follow the data."""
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
    sample, trend = fitted.sample, fitted.parts[0]
    gaps = fitted.options.kept(sample.grid.fold(fitted.deseasonalized())) - trend
    newest_first, cells = pack(gaps[::-1, ::-1])
    levels = np.take_along_axis(trend[::-1, ::-1].reshape(cells.shape), cells, axis=0)
    recent = (np.arange(len(cells))[:, None] < sample.occurs.sum(axis=0)) & ~np.isnan(newest_first)
    gap, level = (mean(np.where(recent, part, np.nan)) for part in (newest_first, levels))
    step = mean(np.abs(np.diff(newest_first, axis=0)))
    stale = np.abs(gap) > np.maximum(_TOLERATED * np.abs(level), 2 * step)
    if stale.any():
        series = int(np.argmax(stale))
        warn(
            f"{sample.layout.name(series)} averages {level[series] + gap[series]:.4g} in its last "
            f"year to {sample.grid.line.label(-1)}, where its trend is {level[series]:.4g}. The "
            "forecast follows the trend. To follow the recent level, fit the later years alone."
        )
