"""
Seasonal patterns that are long, nested or out of step with the rows, as regressors.

A pattern inside the banded model costs the square of its period, and must follow the rows. These
cost nothing of the kind, and follow the calendar. Each is the average of the same season in the
other cycles, either over the whole series or with weights that fade, so that it can evolve. Each
enters as its difference from a coarser one, as a week's hours do from the average day's, and the
model estimates how much of that difference to take. A period's own value has no part in its
regressors, so they do not fit noise.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import lfilter

from tsseason.periods.cycles import day_numbers, is_year, seasons_of, week_length, weekdays
from tsseason.periods.timeline import Timeline

# The cycles over which the weights of an evolving pattern fade to 1/e.
_MEMORIES = (1.5, 8.0)


@dataclass(frozen=True, eq=False)
class Profile:
    """A regressor, and its value in each season of `period` for the time after the data."""

    column: np.ndarray
    period: int
    latest: np.ndarray

    def less(self, coarser: "Profile | None") -> "Profile":
        """Return the difference from a profile whose period divides this one's."""
        if coarser is None:
            return self
        latest = self.latest - np.resize(coarser.latest, self.period)
        return Profile(self.column - coarser.column, self.period, latest)


_NOTHING = Profile(np.zeros(1), 1, np.zeros(1))


@dataclass(frozen=True, eq=False)
class _Grouping:
    """The cycle and the group of each row; and the group of each season of some `period`."""

    cycle: np.ndarray
    group: np.ndarray
    period: int
    of_season: np.ndarray


def profiles(
    line: Timeline, series: np.ndarray, periods: tuple[int, ...], banded: int
) -> tuple[list[Profile], np.ndarray]:
    """
    Return the regressors for some cycles, and the sum of their fixed patterns.

    Parameters
    ----------
    line : Timeline
    series : ndarray
        The series on the model's scale, with NaN for what is not to be learned from.
    periods : tuple of int
        The length of each cycle, shortest first.
    banded : int
        The period of a pattern that the model has already, or 1.
    """
    short = [own for own in periods if not is_year(line, own)]
    years = [own for own in periods if own not in short]
    left = detrended(line, series, [*short, banded])
    in_band = season_means(left, seasons_of(line, banded)[1], banded) if banded > 1 else 0
    found, fixed = _short_profiles(line, left - in_band, short)

    for period in years:
        rest = detrended(line, series - in_band - fixed, [period])
        yearly = _average(rest, _by_season(line, period), np.inf, None)
        # Smooth harmonics may carry the year better, and leave this what belongs to single dates.
        found += [yearly, yearly.less(_smoothed(yearly, line))]
        if not short and banded == 1:
            fixed = yearly.column
    return found, fixed


def _short_profiles(
    line: Timeline, left: np.ndarray, periods: list[int]
) -> tuple[list[Profile], np.ndarray]:
    """Do as `profiles` for cycles other than the year, each on what the ones before have `left`."""
    groupings = [_by_season(line, period) for period in periods]
    if (day_types := _by_day_type(line, periods)) is not None:
        groupings.insert(periods.index(day_types.period), day_types)

    found: list[Profile] = []
    fixed = np.zeros(len(line))
    for nested in _nests(groupings):
        chain, finest = _nested_profiles(left, nested, shortest=groupings[0])
        fixed, left = fixed + finest.column, left - finest.column
        found += chain
        if len(nested) > 1:
            # What the last few days did, whichever days of the week they were.
            found += [_average(left, nested[0], memory, _NOTHING) for memory in _MEMORIES]
    return found, fixed


def _nested_profiles(
    series: np.ndarray, nested: list[_Grouping], shortest: _Grouping
) -> tuple[list[Profile], Profile]:
    """
    Return what each grouping adds to the one before it, and the fixed pattern of the finest.

    Each also gets its evolving profiles, except the `shortest` cycle when others refine it.
    """
    found, parent = [], None
    for grouping in nested:
        fixed = _average(series, grouping, np.inf, parent)
        found.append(fixed.less(parent))
        if grouping is not shortest or len(nested) == 1:
            found += [_average(series, grouping, memory, fixed).less(fixed) for memory in _MEMORIES]
        parent = fixed
    return found, fixed


def _smoothed(yearly: Profile, line: Timeline) -> Profile:
    """Return the moving average of a yearly profile, over nine weeks or a month of days."""
    width = 9 if line.frequency.weekly else 31
    column = uniform_filter1d(yearly.column, width)
    return Profile(column, yearly.period, uniform_filter1d(yearly.latest, width, mode="wrap"))


def _nests(groupings: list[_Grouping]) -> list[list[_Grouping]]:
    """Sort groupings, shortest first, into chains in which each period divides the next."""
    nests: list[list[_Grouping]] = []
    for grouping in groupings:
        if nests and grouping.period % nests[-1][-1].period == 0:
            nests[-1].append(grouping)
        else:
            nests.append([grouping])
    return nests


def detrended(line: Timeline, series: np.ndarray, periods: list[int]) -> np.ndarray:
    """Return a series less a short moving average, which its fixed patterns do not disturb."""
    cyclic = sorted({own for own in periods if own > 1})
    if not cyclic:
        return series
    seasons = {period: seasons_of(line, period)[1] for period in cyclic}
    trend = _moving_average(series, cyclic[-1] if cyclic[-1] > 7 else 2 * cyclic[-1] + 1)
    for _ in range(3):
        pattern = np.zeros(len(series))
        for period, season in seasons.items():
            pattern += season_means(series - trend - pattern, season, period)
        trend = _moving_average(series - pattern, max(cyclic[0], 7))
    return series - trend


def season_means(series: np.ndarray, season: np.ndarray, period: int) -> np.ndarray:
    """Give each row the mean of the known values of its season, or zero."""
    known = ~np.isnan(series)
    sums = np.bincount(season[known], series[known], period)
    return (sums / np.maximum(np.bincount(season[known], minlength=period), 1))[season]


def _moving_average(series: np.ndarray, width: int) -> np.ndarray:
    """Average the known values in a window; the result matters only where there are some."""
    known = ~np.isnan(series)
    centre = series[known].mean() if known.any() else 0.0
    sums = uniform_filter1d(np.where(known, series - centre, 0), width, mode="constant")
    return centre + sums / np.maximum(uniform_filter1d(1.0 * known, width, mode="constant"), 1e-9)


def _by_season(line: Timeline, period: int) -> _Grouping:
    return _Grouping(*seasons_of(line, period), period, np.arange(period))


def _by_day_type(line: Timeline, periods: list[int]) -> _Grouping | None:
    """Group the times of day by working days, Saturdays and Sundays, if both cycles are wanted."""
    week = week_length(line)
    if line.frequency.unit != "second" or week not in periods or week // 7 not in periods:
        return None
    day = week // 7
    cycle, time = seasons_of(line, day)
    kinds = np.array([0, 0, 0, 0, 0, 1, 2])
    of_season = np.tile(np.arange(day), 7) + day * np.repeat(kinds, day)
    return _Grouping(cycle, time + day * kinds[weekdays(day_numbers(line))], week, of_season)


def _average(
    series: np.ndarray, grouping: _Grouping, memory: float, parent: Profile | None
) -> Profile:
    """
    Average each row's group over the other cycles.

    Parameters
    ----------
    series : ndarray
        With NaN for what is not to be learned from.
    grouping : _Grouping
    memory : float
        A value k cycles away has the weight exp(-k / memory).
    parent : Profile or None
        What the average is shrunk towards. Without one, an empty group follows its neighbours.
    """
    known = ~np.isnan(series)
    shape = grouping.cycle.max() + 1, grouping.of_season.max() + 1
    cell = grouping.cycle * shape[1] + grouping.group
    totals = np.bincount(cell, np.where(known, series, 0), np.prod(shape))
    counts = np.bincount(cell, known, np.prod(shape))

    others, latest = _over_other_cycles(np.reshape([totals, counts], (2, *shape)), memory)
    sums, weights = others.reshape(2, -1)[:, cell]
    last_sums, last_weights = latest[:, grouping.of_season]
    if parent is None:
        column = _interpolated(sums, weights, None)
        ahead = _interpolated(last_sums, last_weights, grouping.period)
    else:
        prior = 1e-9 if np.isinf(memory) else 0.1
        fallback = np.resize(parent.latest, grouping.period)
        column = (sums + prior * parent.column) / (weights + prior)
        ahead = (last_sums + prior * fallback) / (last_weights + prior)
    return Profile(column, grouping.period, ahead)


def _over_other_cycles(tables: np.ndarray, memory: float) -> tuple[np.ndarray, np.ndarray]:
    """Sum tables of cycles by groups over the other cycles, and over all as seen from the last."""
    if np.isinf(memory):
        latest = tables.sum(axis=1)
        return latest[:, None] - tables, latest
    fade = np.exp(-1 / memory)
    before = lfilter([0, fade], [1, -fade], tables, axis=1)
    after = lfilter([0, fade], [1, -fade], tables[:, ::-1], axis=1)[:, ::-1]
    return before + after, before[:, -1] + tables[:, -1]


def _interpolated(sums: np.ndarray, counts: np.ndarray, period: int | None) -> np.ndarray:
    """Return some means, with a line through the neighbours where nothing was counted."""
    seen = np.flatnonzero(counts > 0.5)
    if not len(seen):
        return np.zeros(len(sums))
    return np.interp(np.arange(len(sums)), seen, sums[seen] / counts[seen], period=period)
