"""Which cycles a series has, when it may have several: the day, the week and the year."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tsseason._helpers.checks import check_integer
from tsseason.exceptions import OptionError
from tsseason.periods.frequency import DAY, EPOCH_WEEKDAY
from tsseason.periods.timeline import Timeline

YEAR = 365.2425
# Days get a yearly cycle by default once they span so many years.
_YEARS_NEEDED = 2
# A cycle defines the seasons if it is seen so many times.
_CYCLES_NEEDED = 4


def read_periods(line: Timeline, period: Any) -> tuple[int, ...]:
    """Return the length of each cycle in rows, shortest first: those named, or the usual ones."""
    if period is None:
        return _usual_periods(line)
    listed = list(period) if pd.api.types.is_list_like(period) else [period]
    if not listed:
        raise OptionError("period names no cycle. Pass a length, or several, as in (24, 168).")
    # A year is no whole number of days or weeks, and people write it so.
    whole = [int(own) if isinstance(own, float) and is_year(line, own) else own for own in listed]
    return tuple(sorted({check_integer("period", own, 2) for own in whole}))


def _usual_periods(line: Timeline) -> tuple[int, ...]:
    frequency, week = line.frequency, week_length(line)
    if line.known_period is not None or week is None:
        return (line.period,)
    if frequency.unit == "second":
        return week // 7, week
    years = (line.middle[-1] - line.middle[0] + DAY) / (365 * DAY)
    return (week, int(week * YEAR / 7)) if years >= _YEARS_NEEDED else (week,)


def week_length(line: Timeline) -> int | None:
    """Return the rows in a week, if they are days or an even part of a day."""
    frequency = line.frequency
    if frequency.unit == "business day" and frequency.step == 1:
        return frequency.weekmask.count("1")
    if frequency.unit == "second" and frequency.step < DAY and DAY % frequency.step == 0:
        return 7 * DAY // frequency.step
    return 7 if (frequency.unit, frequency.step) == ("day", 1) else None


def is_year(line: Timeline, period: float) -> bool:
    """Tell whether a cycle is a year of weeks or shorter periods, which do not divide it evenly."""
    if line.frequency.weekly:
        return 52 <= period < 53
    week = week_length(line)
    if line.frequency.unit == "business day" and week:
        # Holidays take up to two weeks' worth out of a year.
        return 50 <= period / week < 53
    return week is not None and 364.5 <= 7 * period / week <= 366


def with_seasons(line: Timeline, periods: tuple[int, ...]) -> Timeline:
    """Give a timeline the seasons of its longest cycle that it shows often, a year coming last."""
    if periods == (line.known_period,):
        return line
    others = [own for own in periods if not is_year(line, own)] or list(periods)
    often = [own for own in others if _CYCLES_NEEDED * own <= len(line)]
    return replace(line, given_period=max(often, default=others[0]))


def seasons_of(line: Timeline, period: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the cycle of each row, counted from 0, and its season, for one of several periods."""
    own = line if line.known_period == period else replace(line, given_period=period)
    return own.cycle - own.cycle.min(), own.season


def follows_rows(line: Timeline, period: int) -> bool:
    """Tell whether each row has the season after that of the row before."""
    return bool((np.diff(seasons_of(line, period)[1]) % period == 1).all())


def day_numbers(line: Timeline) -> np.ndarray:
    """Return the local day of each row, counted from 1970."""
    return line.frequency.start(line.ordinal) // DAY


def weekdays(days: np.ndarray) -> np.ndarray:
    """Return the weekday of some day numbers, Monday being 0."""
    return (days + EPOCH_WEEKDAY) % 7


def without_absent_days(line: Timeline) -> Timeline:
    """Return business days on a calendar that has the absent ones among its holidays."""
    frequency = line.frequency
    absent = np.setdiff1d(np.arange(line.ordinal[0], line.ordinal[-1]), line.ordinal)
    holidays = np.union1d(frequency.holidays, frequency.start(absent) // DAY).astype(int)
    frequency = replace(frequency, holidays=tuple(holidays.tolist()))
    return replace(line, frequency=frequency, ordinal=frequency.containing(line.middle))


def cycle_name(line: Timeline, period: int) -> str:
    """Name a cycle for a summary."""
    week = week_length(line)
    if is_year(line, period) or (line.frequency.dated and period == _own_period(line)):
        return "the year"
    if period == week:
        return "the week"
    if week and line.frequency.unit == "second" and 7 * period == week:
        return "the day"
    return f"{period} periods"


def _own_period(line: Timeline) -> int | None:
    return replace(line, given_period=None).known_period
