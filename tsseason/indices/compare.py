"""All the methods side by side."""

from typing import Any

import numpy as np
import pandas as pd

from tsseason._helpers.checks import as_series
from tsseason.exceptions import DataError, OptionError, warn
from tsseason.indices.methods.annual_mean import RatioToAnnualMean
from tsseason.indices.methods.link_relatives import LinkRelatives
from tsseason.indices.methods.moving_average import RatioToMovingAverage
from tsseason.indices.methods.moving_index import MovingSeasonalIndex
from tsseason.indices.methods.ratio_to_trend import RatioToTrend
from tsseason.indices.methods.simple_averages import SimpleAverages
from tsseason.indices.results.series import typical_indices
from tsseason.periods.timeline import Timeline

METHODS = (
    SimpleAverages,
    RatioToMovingAverage,
    RatioToAnnualMean,
    LinkRelatives,
    RatioToTrend,
    MovingSeasonalIndex,
)


def compare_indices(
    series: Any,
    *,
    period: int | None = None,
    model: str = "multiplicative",
    average: str | None = None,
    trim: int = 1,
    exclude: Any = None,
    include: Any = None,
) -> pd.DataFrame:
    """
    Set the seasonal indices of all six methods side by side.

    Parameters
    ----------
    series : Series or array_like
        One series.
    period, model
        As for `RatioToMovingAverage`.
    average, trim, exclude
        As for `RatioToMovingAverage.fit`. By default each method uses its own average, and
        the moving index always uses least squares.
    include : AdjustmentResults, optional
        An adjustment of the same series, whose average factors make a last column.

    Returns
    -------
    DataFrame
        One row per season and one column per class. The moving index is shown midway through
        the years that give ratios. A method that cannot take the data has a column of NaN,
        and a warning says why.
    """
    series = as_series(series, "series")
    exclude = list(exclude) if pd.api.types.is_iterator(exclude) else exclude
    columns, refusals = {}, {}
    for method in METHODS:
        # Faults in the data are raised here, as no other method would get past them.
        candidate = method(series, period=period, model=model)
        moving = method is MovingSeasonalIndex
        try:
            results = candidate.fit(
                average=None if moving else average, trim=1 if moving else trim, exclude=exclude
            )
        except DataError as error:
            refusals[method.__name__] = error
        else:
            columns[method.__name__] = typical_indices(results)
    if not columns:
        raise next(iter(refusals.values()))
    for name, reason in refusals.items():
        warn(f"{name} is left blank. {reason}")
    seasons = pd.Index(np.arange(1, candidate.period + 1), name="season")
    table = pd.DataFrame(columns, seasons).reindex(columns=[each.__name__ for each in METHODS])
    if include is not None:
        table["SeasonalAdjustment"] = _mean_factors(include, series, candidate.period, model)
    return table


def _mean_factors(results: Any, series: Any, period: int, model: str) -> pd.Series:
    """Average the evolving factors of an adjustment by season, if they can stand beside indices."""
    if not hasattr(results, "form"):
        raise OptionError("include takes SeasonalAdjustment(series).fit(), for one series.")
    if (results.form == "additive") != (model == "additive"):
        raise OptionError(
            f"The results in include are {results.form}, and the indices {model}. "
            "Pass the same model= to both."
        )
    factors = pd.Series(results.seasonal)
    if not factors.index.equals(pd.Series(series).index.sort_values()):
        raise DataError("The results in include are for other periods. Adjust this same series.")
    line = Timeline.from_index(factors.index, "include", period)
    return factors.groupby(line.season + 1).mean()
