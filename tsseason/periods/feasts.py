"""The dates of moving holidays, from the holidays package and dateutil."""

import warnings
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import holidays as almanac
import numpy as np
import pandas as pd
from dateutil.easter import EASTER_ORTHODOX, EASTER_WESTERN, easter

from tsseason.exceptions import OptionError, warn
from tsseason.periods.effects import Window
from tsseason.periods.frequency import DAY, wall_seconds
from tsseason.periods.timeline import Timeline

# The weeks before a holiday, the holiday itself, and the week after. Days need finer windows.
_AROUND = ((-21, -7), (-7, 0), (0, 7), (7, 15))
_NEAR = ((-3, 0), (0, 3))
_EACH_DAY = tuple((day, day + 1) for day in range(-2, 3))
_FAST = ((-30, 0),)
# Dates are kept for so many years after the data, for forecasts.
_AHEAD = 30
# Singapore keeps the Chinese, Islamic and Hindu feasts, and has dates for these years.
_LUNAR_YEARS = range(1901, 2101)
_LUNAR = {
    "Lunar New Year": "Chinese New Year",
    "Ramadan": "Eid al-Fitr",
    "Eid al-Adha": "Eid al-Adha",
    "Diwali": "Diwali",
}

Dates = dict[str, np.ndarray]


def can_have_holidays(line: Timeline) -> bool:
    """Tell whether the periods are dated, and short enough for a holiday to move between them."""
    frequency = line.frequency
    return frequency.dated and frequency.days < 100 and 1583 < line.year[0] <= line.year[-1] < 4000


def windows(line: Timeline, name: str, days: np.ndarray) -> list[Window]:
    """Return the stretches around a holiday that each get an effect."""
    spans = _AROUND + _FAST * ("Ramadan" in name or "Fitr" in name)
    spans += _NEAR if line.frequency.days > 1 else _EACH_DAY
    return [Window(name, days, first, stop) for first, stop in spans]


def usual_holidays(line: Timeline) -> Dates:
    """Return the holidays that are weighed against a fault even when nobody names them."""
    if not can_have_holidays(line):
        return {}
    years = range(line.year[0] - 1, line.year[-1] + _AHEAD)
    dates = {
        "Easter": _easters(years, EASTER_WESTERN),
        "Orthodox Easter": _easters(years, EASTER_ORTHODOX),
    }
    if line.frequency.unit != "month":
        # Months have Christmas among their seasons.
        christmas = np.array([f"{year}-12-25" for year in years], dtype="M8[D]").astype(int)
        dates |= {"Christmas": christmas, "New Year": christmas + 7}
    if lunar_dates_known(line):
        known = _country("SG", _LUNAR_YEARS.start, _LUNAR_YEARS.stop)
        dates |= {name: known[listed] for name, listed in _LUNAR.items() if listed in known}
    return dates


def lunar_dates_known(line: Timeline) -> bool:
    return line.year[0] in _LUNAR_YEARS and line.year[-1] in _LUNAR_YEARS


@lru_cache(maxsize=64)
def _easters(years: range, method: Any) -> np.ndarray:
    return np.array([easter(year, method) for year in years], dtype="M8[D]").astype(int)


@lru_cache(maxsize=32)
def _country(code: str, first: int, stop: int) -> Dates:
    """Return the first day of each of a country's holidays in each year."""
    country, _, region = code.upper().partition("-")
    # The package warns of years that it lacks; those that matter are reported by the caller.
    with warnings.catch_warnings(action="ignore"):
        listed = almanac.country_holidays(
            country, region or None, range(first, stop), observed=False, language="en_US"
        )
    found: dict[str, list[Any]] = {}
    for date in sorted(listed):
        for name in listed.get_list(date):
            found.setdefault(
                name.removesuffix(" (estimated)").replace("Deepavali", "Diwali"), []
            ).append(date)
    days = {name: np.array(dates, dtype="M8[D]").astype(int) for name, dates in found.items()}
    return {name: own[np.diff(own, prepend=own[0] - 99) > 20] for name, own in days.items()}


def named_holidays(line: Timeline, given: Any) -> Dates:
    """Read the `holidays` option: a country, the dates of one holiday, or names with dates."""
    if given is None:
        return {}
    if not can_have_holidays(line):
        raise OptionError(
            f"holidays needs quarters or shorter periods with dates, and {line.name} is "
            f"{line.frequency.name}. Give it a date index, or leave holidays out."
        )
    if isinstance(given, almanac.HolidayBase):
        given = "-".join(filter(None, (given.country, given.subdiv)))
    if isinstance(given, str) and not given[:1].isdigit():
        dates = _moving_in(line, given)
    else:
        listed = given if isinstance(given, Mapping) else {"the holiday": given}
        dates = {str(name): _days(str(name), own) for name, own in listed.items()}
    _flag_missing_years(line, dates, strict=not isinstance(given, str))
    return dates


def _days(name: str, dates: Any) -> np.ndarray:
    listed = list(dates) if pd.api.types.is_list_like(dates) else [dates]
    try:
        index = pd.DatetimeIndex([pd.to_datetime(str(date), format="ISO8601") for date in listed])
    except ValueError:
        index = pd.DatetimeIndex([])
    if index.empty or index.hasnans or any(len(str(date)) < 8 for date in listed):
        raise OptionError(f"holidays needs the dates of {name}, written as in '2024-05-05'.")
    return np.unique(wall_seconds(index) // DAY)


def _moving_in(line: Timeline, code: str) -> Dates:
    """Return the holidays of a country that do not always fall in the same season."""
    try:
        listed = _country(code, int(line.year[0]) - 1, int(line.year[-1]) + _AHEAD)
    except NotImplementedError:
        raise OptionError(
            f"holidays={code!r} is not a country that the holidays package knows. Use a code "
            "such as 'GR' or 'DE-BY', or pass the dates."
        ) from None
    # A holiday on a fixed date, or a fixed weekday of a month, stays in its month.
    least_spread = 7 if line.frequency.unit == "month" else 0
    chosen: Dates = {}
    for name, days in sorted(listed.items(), key=lambda item: -len(item[1])):
        day_of_year = days - days.astype("M8[D]").astype("M8[Y]").astype("M8[D]").astype(int)
        if len(days) < 3 or np.ptp(day_of_year) <= least_spread * (1 + 1 / 7) - 1:
            continue
        # The windows of Good Friday cover Easter Monday too.
        gaps = (np.abs(days[:, None] - other).min(axis=1).max() for other in chosen.values())
        if all(gap > (7 if line.frequency.days > 1 else 2) for gap in gaps):
            chosen[name] = days
    return chosen


def _flag_missing_years(line: Timeline, dates: Dates, strict: bool) -> None:
    """Warn of a holiday whose dates stop short of the data; a country may well have dropped one."""
    first, last = line.frequency.start(line.ordinal[[0, -1]]) // DAY
    for name, days in dates.items():
        inside = days[(days >= first) & (days <= last)]
        if strict and np.diff(np.concatenate([[first], inside, [last]])).max() > 400:
            warn(
                f"holidays has no date for {name} in some years of {line.span}, so those count "
                "as years without it. List a date for every year."
            )
