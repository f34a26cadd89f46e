"""Which components a structural model has: its seasons, cycles, calendar and holidays."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from tsseason.periods import cycles, feasts
from tsseason.periods.effects import Cycle, DaysOff, Effects, Window
from tsseason.periods.timeline import Timeline
from tsseason.structural import priors
from tsseason.structural.model import StructuralModel
from tsseason.structural.profiles import Profile, detrended, profiles, season_means
from tsseason.structural.regressors import Regressors
from tsseason.structural.transformations import Transformation

# The cost of the banded pattern grows with the square of its period, so longer ones are profiles.
_LONGEST_BAND = 60
# The harmonics of the year in daily data. The shortest lasts about three weeks.
_YEARLY_HARMONICS = 16


@dataclass(frozen=True, eq=False)
class Components:
    """
    What a series is modelled by, beside its trend, its noise and the user's regressors.

    Attributes
    ----------
    periods : tuple of int
        The length of every cycle.
    period : int
        That of the pattern that evolves inside the banded model, or 1 if there is none.
    profiled : tuple of int
        Those that enter as `profiles`.
    smooth : tuple of Cycle
        Fixed patterns that are smooth, so that a season with few values follows its neighbours.
    calendar : bool
        Whether weekdays, Easter and leap years have effects.
    holidays : dict
        The windows of each holiday that has effects, or of all of them pooled.
    details : list
        Groups of windows by which single holidays may differ from those pooled.
    days_off : ndarray
        The days, counted from 1970, that may behave like Sundays.
    """

    line: Timeline
    periods: tuple[int, ...]
    period: int
    profiled: tuple[int, ...]
    smooth: tuple[Cycle, ...]
    calendar: bool
    holidays: dict[str, list[Window]]
    details: list[list[Window]] = field(default_factory=list)
    days_off: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=int))

    @classmethod
    def of(
        cls, line: Timeline, periods: tuple[int, ...], calendar: bool, holidays: feasts.Dates
    ) -> Self:
        """
        Choose how to carry some cycles and some named holidays on a timeline.

        One short cycle evolves inside the banded model. Several, or a long one, are profiles. The
        year of days or weeks is a smooth cycle, and has a profile too after two years of data.

        Parameters
        ----------
        line : Timeline
        periods : tuple of int
            The length of every cycle, shortest first.
        calendar : bool
            Whether weekdays, Easter and leap years have effects.
        holidays : dict
            The days of each named holiday.
        """
        years = [own for own in periods if cycles.is_year(line, own)]
        short = [own for own in periods if own not in years]
        period = _banded_period(line, short)
        # Only days and weeks have dates that come round again in the same row of the year.
        dated = [own for own in years if own in (52, 365) and len(line) > 2 * own]
        profiled = (*(short if period == 1 else []), *dated)
        harmonics = 26 if line.frequency.weekly else _YEARLY_HARMONICS
        smooth = (Cycle(0, harmonics),) if years else ()
        return cls(line, periods, period, profiled, smooth, calendar, {}).with_named(holidays)

    def with_named(self, holidays: feasts.Dates) -> Self:
        """Return the components with windows for some holidays: pooled, in days and hours."""
        line = self.line
        if not holidays or line.frequency.days > 1:
            windows = {name: feasts.windows(line, name, days) for name, days in holidays.items()}
            return replace(self, holidays=windows)
        pooled, details = feasts.pooled_windows(line, holidays)
        on_the_day = pooled[0]
        return replace(
            self, holidays={on_the_day.name: pooled}, details=details, days_off=on_the_day.days
        )

    def smoothed(self) -> Self:
        """Return the components with a smooth cycle in place of the banded pattern."""
        if self.period == 1:
            return self
        return replace(self, period=1, smooth=(Cycle(self.period, self.period // 2), *self.smooth))

    def with_holiday(self, name: str, windows: list[Window]) -> Self:
        """Return the components with one more holiday, or with other windows for one."""
        return replace(self, holidays=self.holidays | {name: windows})

    @property
    def windows(self) -> list[Window]:
        """The windows of all the holidays, in the order of their regressors."""
        return [window for own in (*self.details, *self.holidays.values()) for window in own]

    @cached_property
    def on_day_off(self) -> np.ndarray:
        """The rows that fall on one of `days_off`."""
        if not len(self.days_off):
            return np.zeros(len(self.line), dtype=bool)
        return np.isin(cycles.day_numbers(self.line), self.days_off)

    @cached_property
    def transient(self) -> np.ndarray | None:
        """The weights by which a disturbance passes: at once in days, after a rise in hours."""
        frequency = self.line.frequency
        if not frequency.dated or frequency.days > 1:
            return None
        if frequency.days == 1:
            return np.exp(-np.arange(8) / priors.TRANSIENT_DAYS)
        # Very short periods get a shorter one, which keeps the band narrow.
        scale = float(np.clip(priors.TRANSIENT_HOURS / (24 * frequency.days), 1, 5))
        lags = np.arange(1, round(6 * scale) + 1) / scale
        return lags * np.exp(-lags)

    def describe(self) -> str:
        """Name the cycles, and how they are carried."""
        names = []
        for period in self.periods:
            evolves = period == self.period or (
                period in self.profiled and not cycles.is_year(self.line, period)
            )
            kind = "an evolving pattern" if evolves else "a smooth cycle"
            names.append(f"{kind} over {cycles.cycle_name(self.line, period)}")
        return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


class Basis:
    """
    The regressors of some components, for one series on one scale.

    Parameters
    ----------
    components : Components
    series : ndarray
        The series on its scale, with NaN for what is not to be learned from.
    scale : Transformation

    Attributes
    ----------
    pattern : ndarray
        A first guess at what the profiles add up to.
    cycle_columns, holiday_columns : int
        How many of the first regressors belong to cycles, and how many of the last to holidays.
    """

    def __init__(self, components: Components, series: np.ndarray, scale: Transformation) -> None:
        self.components, self.scale = components, scale
        line, ordinary = components.line, np.where(components.on_day_off, np.nan, series)
        self.profiles: list[Profile] = []
        self.pattern = np.zeros(len(series))
        if components.profiled:
            self.profiles, self.pattern = profiles(
                line, ordinary, components.profiled, components.period
            )
        self.days_off = _like_sundays(components, ordinary)
        harmonics = sum(cycle.harmonics for cycle in components.smooth)
        self.cycle_columns = len(self.profiles) + 2 * harmonics
        self.holiday_columns = len(components.windows) + (self.days_off is not None)

    def regressors(self, free: np.ndarray) -> Regressors:
        """Return some columns with a flat prior, followed by those of the components."""
        components, line, scale = self.components, self.components.line, self.scale
        regressors = Regressors.free(free)
        if self.profiles:
            regressors = regressors.with_shares(np.array([own.column for own in self.profiles]))
        for cycle in components.smooth:
            regressors = regressors.with_cycle(line, scale, cycle)
        if components.calendar:
            regressors = regressors.with_calendar(line, scale)
        if self.days_off is not None:
            regressors = regressors.with_shares(self.days_off.on(line)[None])
        for windows in components.details:
            regressors = regressors.with_holiday(line, scale, windows, priors.ONE_HOLIDAY)
        for windows in components.holidays.values():
            regressors = regressors.with_holiday(line, scale, windows, priors.HOLIDAY)
        return regressors

    def model(self, series: np.ndarray, regressors: Regressors) -> StructuralModel:
        """Return the model of a series at the centre of its prior."""
        period, transient = self.components.period, self.components.transient
        return StructuralModel.from_prior(
            series, period, regressors, self.scale.whole, self.pattern, transient
        )

    def effects(self, coef: np.ndarray) -> Effects:
        """Sort the coefficients of the components' columns into effects that hold at any date."""
        components, count = self.components, len(self.profiles)
        edges = [count, self.cycle_columns, len(coef) - self.holiday_columns]
        shares, waves, calendar, holidays = np.split(coef, edges)

        patterns: dict[int, np.ndarray] = {}
        for share, own in zip(shares, self.profiles, strict=True):
            patterns[own.period] = patterns.get(own.period, 0) + share * own.latest
        days_off = self.days_off
        if days_off is not None:
            days_off, holidays = DaysOff(days_off.days, holidays[0] * days_off.change), holidays[1:]
        return Effects(
            calendar, components.windows, holidays, components.smooth, waves, patterns, days_off
        )


def _banded_period(line: Timeline, short: list[int]) -> int:
    """Return the period that can evolve inside the banded model, or 1 if none can."""
    if len(short) == 1 and short[0] <= _LONGEST_BAND and cycles.follows_rows(line, short[0]):
        return short[0]
    return 1


def _like_sundays(components: Components, series: np.ndarray) -> DaysOff | None:
    """Return what would turn each time of the week into the same time on a Sunday."""
    line, week = components.line, cycles.week_length(components.line)
    if not components.on_day_off.any() or week is None or line.frequency.unit == "business day":
        return None
    season, day = cycles.seasons_of(line, week)[1], week // 7
    pattern = np.zeros(week)
    pattern[season] = season_means(detrended(line, series, [day, week]), season, week)
    return DaysOff(components.days_off, np.tile(pattern[-day:], 7) - pattern)
