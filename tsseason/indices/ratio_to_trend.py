"""Seasonal indices by ratios to a fitted or supplied trend."""

from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from tsseason._helpers.checks import check_choice
from tsseason.exceptions import DataError, warn
from tsseason.indices import curves
from tsseason.indices.averaging import Average, count, divide, largest, mean
from tsseason.indices.base import SeasonalIndexModel
from tsseason.indices.sample import Sample, check_finite, read
from tsseason.indices.working import Options, Pattern, Working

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

    Notes
    -----
    The trend is fitted to the seasonally adjusted values, and the two are improved in turn
    until they agree. A line through the raw values would mistake a pattern that peaks late in
    the year for growth, and a year that lacks its peak month for a poor year.

    With ``model="log"`` the curve is fitted to the logs, so "linear" means "exponential".
    Seasons that never occur have no index, and the others are normalised among themselves.

    References
    ----------
    Atatürk University, "Deseasonalising economic time series" (in Turkish), section III B.
    """

    _title = "Ratio to trend"
    _needs_every_season = False

    def __init__(
        self,
        endog: Any,
        *,
        period: int | None = None,
        model: str = "multiplicative",
        trend: Any = "linear",
        year_start: int = 1,
    ) -> None:
        supplied = pd.api.types.is_list_like(trend)
        self._kind = "supplied" if supplied else check_choice("trend", trend, TRENDS)
        self._read(endog, period, model, year_start)
        self._supplied = _align(trend, self._sample) if supplied else None
        if self._kind == "annual-mean":
            self._warn_of_split_crop()

    def _part(self, columns: slice, *, panel: bool = True) -> Self:
        model = super()._part(columns, panel=panel)
        if self._supplied is not None:
            model._supplied = self._supplied[..., columns]
        return model

    def _estimate(self, table: np.ndarray, options: Options) -> Working:
        form = self._form
        normal = self._fit_trend(options.kept(table)) if self._supplied is None else self._supplied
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
        return Working(
            ratios,
            kept,
            averages,
            Pattern(self._finish(averages, options)),
            normal,
            role="trend",
            local=self._kind == "annual-mean",
            notes=(f"The trend is {self._kind}.",),
        )

    def _fit_trend(self, table: np.ndarray) -> np.ndarray:
        """Fit the trend and provisional indices in turn, each with the other taken out."""
        form, sample = self._form, self._sample
        levels = self._average(table, Average())
        self._check_identified(table, levels)
        index = form.normalize(levels)
        tolerance = 1e-13 if form.divides else 1e-14 * largest(table)
        for _ in range(1000):
            trend = self._curve(form.remove(table, index), index if form.divides else 1.0)
            paired = ~np.isnan(table) & ~np.isnan(trend)
            means = (mean(np.where(paired, part, np.nan)) for part in (table, trend))
            previous, index = index, form.normalize(form.remove(*means))
            moving = (np.abs(index - previous) > tolerance).any(axis=0)
            # A trend that crosses zero is the caller's to report, with its date.
            if not moving.any() or (form.divides and (index < 0).any()):
                return trend
        raise DataError(
            f"{sample.layout.name(int(np.argmax(moving)))} does not tell its {self._kind} trend "
            "from its seasons. Supply more years, or use a simpler trend or SimpleAverages."
        )

    def _curve(self, adjusted: np.ndarray, weights: Any) -> np.ndarray:
        time, kind = self._sample.grid.time, self._kind
        if kind == "annual-mean":
            weights = np.where(np.isnan(adjusted), 0, weights)
            level = divide(np.nansum(adjusted * weights, axis=1), weights.sum(axis=1))
            # A lone value would be its own mean, and its ratio would only echo the index.
            level[count(adjusted, axis=1) < 2] = np.nan
            return np.broadcast_to(level[:, None], adjusted.shape)
        if kind == "exponential" and self._form.name != "log":
            if not self._form.divides and (adjusted <= 0).any():
                name, date = self._sample.first(adjusted <= 0)
                raise DataError(
                    f"{name} is not positive at {date} once its season is taken out, so no "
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
    """Tell for each series whether shared years link all of its seasons."""
    years, period, width = known.shape
    year, column, series = np.nonzero(known)
    nodes = period + years
    ends = (series * nodes + column, series * nodes + period + year)
    graph = sparse.coo_matrix((np.ones(len(year), dtype=bool), ends), shape=(nodes * width,) * 2)
    group = connected_components(graph, directed=False)[1].reshape(width, nodes)[:, :period].T
    occurs = known.any(axis=0)
    return np.asarray(((group == np.where(occurs, group, -1).max(axis=0)) | ~occurs).all(axis=0))


def _align(trend: Any, sample: Sample) -> np.ndarray:
    """Put a user's trend in the cells of the data."""
    line, names = sample.grid.line, sample.layout.names
    values, index, layout = read(trend, "trend")
    if layout.panel and layout.labelled and sample.layout.labelled and sample.layout.panel:
        columns = layout.names.get_indexer(names)
        if (columns < 0).any():
            raise DataError(f"trend has no column {names[columns < 0][0]!r}. Add it.")
        values = values[:, columns]
    elif values.shape[1] not in (1, len(names)):
        raise DataError(f"trend has {values.shape[1]} columns, but endog has {len(names)}.")
    if not layout.labelled:
        if len(values) != len(line):
            raise DataError(
                f"trend has {len(values)} rows, but endog has {len(line)}. Give it one value per "
                "row, or pass a Series to match it by date."
            )
        values = values[line.order]
    else:
        ordinal = pd.Index(line.locate(index, "trend").ordinal)
        if not ordinal.is_unique:
            twice = line.frequency.label(int(ordinal[ordinal.duplicated()][0]))
            raise DataError(f"trend has more than one row for {twice}. Keep one row per period.")
        rows = ordinal.get_indexer(line.ordinal)
        absent = (rows < 0) & ~np.isnan(sample.values).all(axis=1)
        if absent.any():
            raise DataError(
                f"trend has no row for {line.label(int(np.argmax(absent)))}. Add it, with NaN if "
                "that period is to give no ratio."
            )
        values = np.where(rows[:, None] < 0, np.nan, values[rows])
    check_finite(values, line, lambda _: "trend")
    return np.broadcast_to(sample.grid.fold(values), sample.table.shape)
