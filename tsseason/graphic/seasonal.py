"""Seki's two constructions of seasonal indices."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from tsseason._helpers.checks import as_series, check_average
from tsseason.exceptions import DataError, OptionError, warn
from tsseason.graphic.averages import smoothed
from tsseason.graphic.paper import (
    Construction,
    Pencil,
    drawing_of,
    is_dated,
    labelled,
    name_of,
    plotted,
)
from tsseason.periods.timeline import Timeline
from tsseason.plots.graphic import Drawing

# So many days or hours are one cycle, although their dates do not say so.
_WEEK_OR_DAY = (5, 6, 7, 24)
# More values than a year has weeks are seldom one for each season.
_MOST_SEASONS = 53


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SeasonalConstruction(Construction):
    """
    Seasonal indices drawn on several sheets, of which this `Construction` is the last.

    Its `points` are the seasons' average deviations or links. `plot` draws every sheet.

    Attributes
    ----------
    smoothing : Construction or None
        The sheet with the moving average of the logs. Link relatives need none.
    averaging : Construction
        The next: each season's deviations from it, or its links, largest first, and their average.
    adjusted : Series or ndarray
        The data with the indices taken out.
    """

    smoothing: Construction | None
    averaging: Construction
    adjusted: Any

    def _sheets(self) -> list[Drawing]:
        seasons = [str(season + 1) for season in range(len(self.points))]
        averages = drawing_of(self.averaging)
        averages = replace(averages, joined=False, seasons=(averages.answer[:, 0], seasons))
        if self.smoothing is None:
            from_the_second = (self.points[:, 0], [*seasons[1:], seasons[0]])
            return [averages, replace(drawing_of(self), seasons=from_the_second)]
        indices = replace(drawing_of(self), seasons=(self.points[:, 0], seasons))
        return [drawing_of(self.smoothing), averages, indices]


def moving_average_index(
    values: Any,
    *,
    period: int | None = None,
    average: str = "mean",
    trim: int = 1,
    spacing: float = 1.0,
) -> SeasonalConstruction:
    """
    Construct Seki's geometric seasonal indices by the moving average.

    Draw the centred average of the logs. Plot each season's deviations from it, and walk to their
    mean. Plot those means and walk to theirs. The height of each above it is the log index.

    Parameters
    ----------
    values, spacing
        As for `mean`. The values must be positive.
    period : int, optional
        Seasons per cycle, if the dates do not tell. Without dates the first value is season 1.
    average : {"mean", "median", "trimmed"}
        Which of a season's deviations are walked over: all, the middle, or all but the extremes.
    trim : int
        How many a trimmed average drops from each end.

    Returns
    -------
    SeasonalConstruction
        Its `value` is the indices, season 1 first, with a geometric mean of 100: those of
        ``RatioToMovingAverage(values, model="log")``, except that a week 53 counts separately.
    """
    check_average(average, trim)
    points, index = plotted(values, spacing, True, 2)
    line = Timeline.from_index(index, name_of(as_series(values, "values")), period)
    if len(line) < 2 * line.period:
        raise DataError(
            f"{line.name} has {len(line)} values, but a deviation for every season needs "
            f"{2 * line.period}. Supply more years."
        )
    smoothing = smoothed(points, line.period, spacing, log=True)
    deviations = points[:, 1] - np.log(smoothing.value)

    averaging = _season_averages(deviations, line, average, trim, spacing, "Deviations")

    means = np.column_stack([spacing * np.arange(line.period), averaging.value])
    pencil = Pencil()
    centre = pencil.walk(means, spacing / 2)[-1].y
    indices = 100 * np.exp(means[:, 1] - centre)
    return SeasonalConstruction(
        labelled(indices, _seasons(line), values),
        means,
        pencil.moves,
        means,
        True,
        spacing,
        "Indices, read from their mean",
        horizontals=(("Mean: index 100", centre),),
        smoothing=replace(smoothing, value=labelled(smoothing.value, index, values)),
        averaging=averaging,
        adjusted=labelled(100 * np.exp(points[:, 1]) / indices[line.season], index, values),
    )


def _season_averages(
    heights: np.ndarray, line: Timeline, average: str, trim: int, spacing: float, what: str
) -> Construction:
    """Plot each season's heights side by side, largest first, and walk to their average."""
    known = ~np.isnan(heights)
    counts = np.bincount(line.season[known], minlength=line.period)
    dropped = np.full(line.period, trim if average == "trimmed" else 0)
    if average == "median":
        dropped = (counts - 1) // 2
    if (few := counts <= 2 * np.maximum(dropped, 0)).any():
        raise DataError(
            f"{line.name} has too few {what.lower()} in season {np.argmax(few) + 1} for "
            f"average={average!r}. Supply more years."
        )

    pencil, groups, centroids, left = Pencil(), [], [], 0
    for season, skipped in enumerate(dropped):
        own = np.sort(heights[known & (line.season == season)])[::-1]
        points = np.column_stack([spacing * (left + np.arange(len(own))), own])
        walked = points[skipped : len(own) - skipped]
        groups.append(points)
        centroids.append(pencil.walk(walked, spacing / 2)[-1])
        left += len(own) + 1
    answer, name = np.array(centroids), f"{what} by season"
    return Construction(answer[:, 1], np.vstack(groups), pencil.moves, answer, True, spacing, name)


def link_relatives(
    links: Any,
    *,
    period: int | None = None,
    average: str = "median",
    trim: int = 1,
    spacing: float = 1.0,
) -> Construction:
    """
    Construct Seki's geometric seasonal indices by link relatives.

    A link is a value over the one before it. The logs of the seasons' average links are plotted
    from season 2 round to season 1. Extending a line from the horizontal through their mean,
    through each running centroid, chains them and removes the trend. The log of each index is
    then read from a second horizontal, through the chain's mean.

    Parameters
    ----------
    links : Series or array_like
        A positive series with dates, or with `period`, whose links are averaged first. Otherwise
        the average links themselves, one for each season from season 1, on any base.
    period : int, optional
        Seasons per cycle, if the dates do not tell. Without dates the first value is season 1.
    average : {"median", "mean", "trimmed"}
        Which of a season's links are walked over: the middle, all, or all but the extremes.
    trim : int
        How many a trimmed average drops from each end.
    spacing : float
        The distance between seasons on the paper.

    Returns
    -------
    Construction
        Its `value` is the indices, season 1 first, with a geometric mean of 100: those of
        ``LinkRelatives(series, model="log")``, except that a week 53 counts separately. A series
        gives a `SeasonalConstruction`, which also has the averaging and the adjusted values.

    Warns
    -----
    TsseasonWarning
        If values that are taken for links look like the series itself.
    """
    check_average(average, trim)
    series = as_series(links, "links")
    points, index = plotted(links, spacing, True, 2)
    line = _timeline_of_series(series, index, period)
    if line is None:
        if average != "median":
            raise OptionError(
                f"average={average!r} has no effect on links that are averaged already. If the "
                "values are the series itself, pass period= too."
            )
        _flag_unlikely_links(series, points[:, 1])
        chained = _chain(points[:, 1], spacing)
        return replace(chained, value=labelled(chained.value, index, links))

    log_links = np.diff(points[:, 1], prepend=np.nan)
    averaging = _season_averages(log_links, line, average, trim, spacing, "Links")
    chained = _chain(averaging.value, spacing)
    adjusted = 100 * np.exp(points[:, 1]) / chained.value[line.season]
    drawn = replace(chained, value=labelled(chained.value, _seasons(line), links))
    return SeasonalConstruction(
        **vars(drawn),
        smoothing=None,
        averaging=averaging,
        adjusted=labelled(adjusted, index, links),
    )


def _timeline_of_series(series: pd.Series, index: pd.Index, period: int | None) -> Timeline | None:
    """Return the timeline of values that are a series, or None if they are one cycle of links."""
    if period is None and not is_dated(series):
        return None
    line = Timeline.from_index(index, name_of(series), period)
    if line.known_period is None and len(line) in _WEEK_OR_DAY:
        return None
    if len(line) < line.period:
        raise DataError(
            f"{line.name} has {len(line)} values, but a link for every season needs "
            f"{line.period + 1}. Supply more years."
        )
    return line if len(line) > line.period else None


def _flag_unlikely_links(series: pd.Series, logs: np.ndarray) -> None:
    """Warn if values could well be a series, and do not lie around 1 or 100 as links do."""
    size = np.exp(logs.mean())
    on_a_base = 0.8 < size < 1.25 or 80 < size < 125
    if not on_a_base and (is_dated(series) or len(series) > _MOST_SEASONS):
        remedy = "supply more than one cycle" if is_dated(series) else "pass period="
        warn(
            f"{name_of(series)} was taken for the average links of {len(series)} seasons, but its "
            f"values lie around {size:.4g}. If they are the series itself, {remedy}."
        )


def _chain(log_links: np.ndarray, spacing: float) -> Construction:
    """Chain the logs of the average links, season 1 first, into indices."""
    points = np.column_stack([spacing * np.arange(len(log_links)), np.roll(log_links, -1)])
    pencil, half = Pencil("Mean of the links"), spacing / 2
    centroids = pencil.walk(points, half)
    growth = centroids[-1].y

    pencil.stage = "Chain"
    chain = [centroids[0]]
    for steps, centroid in enumerate(centroids[1:], 1):
        on_trend = (centroid.x - half, growth)
        chain.append(pencil.step(centroid, on_trend, steps * half))
    answer = np.array(chain)

    pencil.stage = "Mean of the chain"
    centre = pencil.walk(answer, half)[-1].y
    return Construction(
        value=np.roll(100 * np.exp(answer[:, 1] - centre), 1),
        points=points,
        moves=pencil.moves,
        answer=answer,
        log=True,
        spacing=spacing,
        name="Chained link relatives",
        stages=pencil.stages,
        horizontals=(("Mean link: the trend", growth), ("Mean of the chain: index 100", centre)),
    )


def _seasons(line: Timeline) -> pd.Index:
    return pd.Index(np.arange(1, line.period + 1), name="season")
