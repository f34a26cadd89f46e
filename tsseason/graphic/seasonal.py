"""Seki's two constructions of seasonal indices."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from tsseason._helpers.checks import as_series, check_average
from tsseason.exceptions import DataError
from tsseason.graphic.averages import smoothed
from tsseason.graphic.paper import Construction, Pencil, labelled, plotted
from tsseason.periods.timeline import Timeline
from tsseason.plots.graphic import Drawing


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SeasonalConstruction(Construction):
    """
    Seasonal indices drawn on three sheets, of which this `Construction` is the last.

    Its `points` are the seasons' average deviations. `plot` draws all three sheets.

    Attributes
    ----------
    smoothing : Construction
        The first sheet: the moving average of the logs.
    averaging : Construction
        The second: each season's deviations from it, largest first, and their average.
    adjusted : Series or ndarray
        The data with the indices taken out.
    """

    smoothing: Construction
    averaging: Construction
    adjusted: Any

    def _sheets(self) -> list[Drawing]:
        seasons = [str(season + 1) for season in range(len(self.points))]
        (first,), (second,), (third,) = (
            Construction._sheets(own) for own in (self.smoothing, self.averaging, self)
        )
        return [
            first,
            replace(second, joined=False, seasons=(second.answer[:, 0], seasons)),
            replace(third, seasons=(third.points[:, 0], seasons)),
        ]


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
    name = as_series(values, "values").name
    points, index = plotted(values, spacing, True, 2)
    line = Timeline.from_index(index, "The series" if name is None else str(name), period)
    if len(line) < 2 * line.period:
        raise DataError(
            f"{line.name} has {len(line)} values, but a deviation for every season needs "
            f"{2 * line.period}. Supply more years."
        )
    smoothing = smoothed(points, line.period, spacing, log=True)
    deviations = points[:, 1] - np.log(smoothing.value)

    counts = np.bincount(line.season[~np.isnan(deviations)], minlength=line.period)
    dropped = np.full(line.period, trim if average == "trimmed" else 0)
    if average == "median":
        dropped = (counts - 1) // 2
    if (few := counts <= 2 * np.maximum(dropped, 0)).any():
        raise DataError(
            f"{line.name} has too few deviations in season {np.argmax(few) + 1} for "
            f"average={average!r}. Supply more years."
        )
    averaging = _season_averages(deviations, line.season, dropped, spacing)

    means = np.column_stack([spacing * np.arange(line.period), averaging.value])
    pencil = Pencil()
    centre = pencil.walk(means, spacing / 2)[-1].y
    indices = 100 * np.exp(means[:, 1] - centre)
    return SeasonalConstruction(
        labelled(indices, pd.Index(np.arange(1, line.period + 1), name="season"), values),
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
    deviations: np.ndarray, season: np.ndarray, dropped: np.ndarray, spacing: float
) -> Construction:
    """Plot the seasons side by side, and walk over each one's points but those `dropped`."""
    pencil, groups, centroids, left = Pencil(), [], [], 0
    for own, skipped in enumerate(dropped):
        heights = np.sort(deviations[(season == own) & ~np.isnan(deviations)])[::-1]
        groups.append(np.column_stack([spacing * (left + np.arange(len(heights))), heights]))
        centroids.append(pencil.walk(groups[-1][skipped : len(heights) - skipped], spacing / 2)[-1])
        left += len(heights) + 1
    answer, name = np.array(centroids), "Deviations by season"
    return Construction(answer[:, 1], np.vstack(groups), pencil.moves, answer, True, spacing, name)


def link_relatives(links: Any, *, spacing: float = 1.0) -> Construction:
    """
    Construct Seki's geometric seasonal indices from average link relatives.

    The logs of the links are plotted from season 2 round to season 1. Extending a line from
    the horizontal through their mean, through each running centroid, chains them and removes the
    trend. The log of each index is then read from a second horizontal, through the chain's mean.

    Parameters
    ----------
    links : Series or array_like
        The average ratio of each season to the one before, season 1 first, on any base:
        for example the ``averages`` of ``LinkRelatives(y, model="log").fit()``.
    spacing : float
        The distance between seasons on the paper.

    Returns
    -------
    Construction
        Its `value` is the indices, season 1 first, with a geometric mean of 100.
    """
    points, index = plotted(links, spacing, True, 2)
    points[:, 1] = np.roll(points[:, 1], -1)
    pencil, half = Pencil("Mean of the links"), spacing / 2
    centroids = pencil.walk(points, half)
    growth = centroids[-1].y
    pencil.stage = "Chain"
    chain = [centroids[0]] + [
        pencil.step(centroid, (centroid.x - half, growth), i * half)
        for i, centroid in enumerate(centroids[1:], 1)
    ]
    answer = np.array(chain)
    pencil.stage = "Mean of the chain"
    centre = pencil.walk(answer, half)[-1].y
    value = labelled(np.roll(100 * np.exp(answer[:, 1] - centre), 1), index, links)
    name = "Chained link relatives"
    horizontals = (("Mean link: the trend", growth), ("Mean of the chain: index 100", centre))
    return Construction(
        value, points, pencil.moves, answer, True, spacing, name, pencil.stages, horizontals
    )
