"""Seasonal indices by ratios to a fitted or supplied trend."""

from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from tsseason._helpers.checks import check_choice
from tsseason.exceptions import DataError, warn
from tsseason.indices import curves, supplied
from tsseason.indices.averaging import Average, count, divide, largest, mean
from tsseason.indices.methods.base import SeasonalIndexModel
from tsseason.indices.schema import OwnSettings
from tsseason.indices.working import Options, Pattern, Working
from tsseason.periods.timeline import Timeline

TRENDS = ("linear", "quadratic", "exponential", "semi-average", "annual-mean")


class RatioToTrend(SeasonalIndexModel):
    """
    Seasonal indices from ratios to a trend; the method for seasons that never occur.

    Parameters
    ----------
    {parameters}
    trend : str, Series, DataFrame or array_like
        "linear", "quadratic" or "exponential" by least squares; "semi-average", the line
        through the means of the two halves; "annual-mean", the mean of each year's values.
        Or your own trend in the units of the data, matched by date (a DataFrame also by
        column), with NaN where it has no value.
    year_start : int
        The season that opens a year, such as 9 for a crop sold from September. It sets the
        years of "annual-mean", of the worksheet and of ``keep_totals``.
    iterate : bool
        False gives the method as it is printed: one pass, with a trend through the raw values.

    Notes
    -----
    By default the trend is fitted to the seasonally adjusted values, and the two are improved in
    turn until they agree. A single pass mistakes a pattern that peaks late in the year for
    growth, and a year that lacks its peak month for a poor year.

    With ``model="log"`` the curve is fitted to the logs, so "linear" means "exponential".
    Seasons that never occur have no index, and the others are normalised among themselves.

    References
    ----------
    Atatürk University, "Deseasonalising economic time series" (in Turkish), section III B.
    """

    _title = "Ratio to trend"
    _needs_every_season = False
    _iterate: bool = True

    def __init__(
        self,
        endog: Any,
        *,
        period: int | None = None,
        model: str = "multiplicative",
        trend: Any = "linear",
        year_start: int = 1,
        iterate: bool = True,
    ) -> None:
        given = pd.api.types.is_list_like(trend)
        self._kind = "supplied" if given else check_choice("trend", trend, TRENDS)
        self._iterate = check_choice("iterate", iterate, (True, False))
        self._read(endog, period, model, year_start)
        self._supplied = supplied.read_trend(trend, self._sample) if given else None
        if self._kind == "annual-mean":
            self._warn_of_split_crop()

    def _settings(self) -> OwnSettings:
        return OwnSettings({"trend": self._kind, "iterate": self._iterate}, trend=self._supplied)

    def _restore_settings(self, settings: OwnSettings) -> None:
        self._kind, self._iterate = settings.options["trend"], settings.options["iterate"]
        self._supplied = settings.trend

    def _part(self, columns: slice, *, panel: bool = True) -> Self:
        model = super()._part(columns, panel=panel)
        if self._supplied is not None:
            model._supplied = self._supplied.part(columns)
        return model

    def _estimate(self, table: np.ndarray, options: Options) -> Working:
        """Average each season's ratios to the trend, whether fitted or supplied."""
        form = self._form
        if self._supplied is None:
            normal = self._fit_trend(options.kept(table))
        else:
            normal = self._supplied.table
        if form.relative and (form.divides or self._supplied is not None):
            unfit = (normal <= 0) & ~np.isnan(options.kept(table))
            if unfit.any():
                name, date = self._sample.first(unfit)
                raise DataError(
                    f"{name} has no ratio at {date}, where its {self._kind} trend is not "
                    "positive. Use trend='exponential' or model='additive', or exclude that period."
                )
            normal = form.working(np.where(normal > 0, normal, np.nan))
        ratios = form.remove(table, normal)
        kept = options.kept(ratios)
        averages = self._average(kept, options.average)
        passes = "" if self._iterate or self._supplied is not None else ", through the raw values"
        return Working(
            ratios,
            kept,
            averages,
            Pattern(self._finish(averages, options)),
            normal,
            role="trend",
            local=self._kind == "annual-mean",
            notes=(f"The trend is {self._kind}{passes}.",),
        )

    def _trend_ahead(self, trend: np.ndarray, ahead: Timeline) -> np.ndarray:
        if self._supplied is not None:
            return self._supplied.at(ahead)
        if self._kind == "annual-mean":
            rows = trend.reshape(-1, trend.shape[-1])
            last = len(rows) - 1 - np.argmax(~np.isnan(rows[::-1]), axis=0)
            return np.tile(rows[last, np.arange(len(last))], (len(ahead), 1))
        log = self._kind == "exponential" or self._form.name == "log"
        return self._extended(trend, ahead, 2 if self._kind == "quadratic" else 1, log)

    def _fit_trend(self, table: np.ndarray) -> np.ndarray:
        """Fit the trend and provisional indices in turn, each with the other taken out."""
        form, sample = self._form, self._sample
        levels = self._average(table, Average())
        self._check_identified(table, levels)
        if not self._iterate:
            return self._curve(table, 1.0)
        index = form.normalize(levels)
        tolerance = 1e-13 if form.divides else 1e-14 * largest(table)
        for _ in range(1000):
            trend = self._curve(form.remove(table, index), index if form.divides else 1.0)
            paired = ~np.isnan(table) & ~np.isnan(trend)
            of_values = mean(np.where(paired, table, np.nan))
            of_trend = mean(np.where(paired, trend, np.nan))
            previous, index = index, form.normalize(form.remove(of_values, of_trend))
            moving = (np.abs(index - previous) > tolerance).any(axis=0)
            # A trend that crosses zero is the caller's to report, with its date.
            if not moving.any() or (form.divides and (index < 0).any()):
                return trend
        raise DataError(
            f"{sample.layout.name(int(np.argmax(moving)))} does not tell its {self._kind} trend "
            "from its seasons. Supply more years, or use a simpler trend or SimpleAverages."
        )

    def _curve(self, adjusted: np.ndarray, weights: Any) -> np.ndarray:
        """
        Fit the chosen kind of trend to a table of adjusted values.

        With the multiplicative indices as `weights`, a low season's noisy values count for less.
        """
        time, kind = self._sample.grid.time, self._kind
        if kind == "annual-mean":
            weights = np.where(np.isnan(adjusted), 0, weights)
            level = divide(np.nansum(adjusted * weights, axis=1), weights.sum(axis=1))
            if self._iterate:
                # A lone value would be its own mean, and its ratio would only echo the index.
                level[count(adjusted, axis=1) < 2] = np.nan
            return np.broadcast_to(level[:, None], adjusted.shape)
        if kind == "exponential" and self._form.name != "log":
            if not self._form.divides and (adjusted <= 0).any():
                name, date = self._sample.first(adjusted <= 0)
                once = " once its season is taken out" * self._iterate
                raise DataError(
                    f"{name} is not positive at {date}{once}, so no "
                    "exponential trend fits it. Use trend='linear' or 'quadratic'."
                )
            return curves.exponential(adjusted, time)
        degree = 2 if kind == "quadratic" else 1
        return curves.polynomial(adjusted, time, degree, weights, halves=kind == "semi-average")

    def _check_identified(self, table: np.ndarray, levels: np.ndarray) -> None:
        """Refuse data in which any pattern could be traded for a different trend."""
        useful = ~np.isnan(table)
        if self._form.divides:
            useful &= table > 0 if self._kind == "exponential" else levels > 0
        if self._kind == "annual-mean":
            vague = ~_connected(useful)
            problem = "years that have no seasons in common"
        else:
            repeats = np.maximum(useful.sum(axis=0) - 1, 0).sum(axis=0)
            vague = repeats < np.maximum(useful.any(axis=0).sum(axis=0) / 2, 2)
            problem = "too few seasons that come round twice"
        if vague.any():
            raise DataError(
                f"{self._sample.layout.name(int(np.argmax(vague)))} has {problem}, so its "
                f"{self._kind} trend cannot be told from its seasons. Supply more years or your "
                "own trend, or use SimpleAverages."
            )

    def _warn_of_split_crop(self) -> None:
        """Warn if the years open in the middle of the run of seasons that occur."""
        sample = self._sample
        occurs = sample.occurs
        opens = occurs & ~np.roll(occurs, 1, axis=0)
        # One shut month is a holiday; a longer break separates one crop from the next.
        split = occurs[0] & occurs[-1] & (opens.sum(axis=0) == 1) & ((~occurs).sum(axis=0) > 1)
        if split.any():
            series = int(np.argmax(split))
            column = int(np.argmax(opens[:, series]))
            warn(
                f"{sample.layout.name(series)} resumes in {sample.grid.season_label(column)}, "
                f"but its years open in {sample.grid.season_label(0)}, so each mean mixes two "
                f"crops. Pass year_start={sample.grid.seasons[column]}."
            )


def _connected(known: np.ndarray) -> np.ndarray:
    """
    Tell for each series whether shared years link all of its seasons.

    In a graph with a node for each season and each year of a series, a value joins its season to
    its year. The seasons that occur must then all lie in one component.
    """
    years, period, width = known.shape
    year, column, series = np.nonzero(known)
    nodes = period + years
    ends = (series * nodes + column, series * nodes + period + year)
    edges = np.ones(len(year), dtype=bool)
    graph = sparse.coo_matrix((edges, ends), shape=(nodes * width,) * 2)
    _, component = connected_components(graph, directed=False)
    of_season = component.reshape(width, nodes)[:, :period].T
    occurs = known.any(axis=0)
    of_any = np.where(occurs, of_season, -1).max(axis=0)
    return np.asarray(((of_season == of_any) | ~occurs).all(axis=0))
