"""The dates of moving holidays, from the holidays package and dateutil."""

import copy
import datetime
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import holidays as almanac
import numpy as np
import pandas as pd
from dateutil.easter import EASTER_ORTHODOX, EASTER_WESTERN, easter

from tsseason.exceptions import OptionError, filtered, warn
from tsseason.periods.effects import Window
from tsseason.periods.frequency import DAY, wall_seconds
from tsseason.periods.timeline import Timeline

# The weeks before a holiday, the holiday itself, and the week after. Days need finer windows.
_AROUND = ((-21, -7), (-7, 0), (0, 7), (7, 15))
_NEAR = ((-3, 0), (0, 3))
_EACH_DAY = tuple((day, day + 1) for day in range(-2, 3))
_FAST = ((-30, 0),)
# How one holiday may differ from the others: on the day, beside it, and in the weeks around.
_OWN_WINDOWS = (((0, 1),), ((-1, 0), (1, 2)), ((-7, -1), (2, 7)))
_LARGE_COUNTRIES = ("US", "GB", "DE", "FR", "CA", "AU")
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
_QUALIFIER = re.compile(r" \((observed|estimated|observed, estimated)\)$")

Dates = dict[str, np.ndarray]


def can_have_holidays(line: Timeline) -> bool:
    """Tell whether the periods are dated, and short enough for a holiday to move between them."""
    frequency = line.frequency
    return frequency.dated and frequency.days < 100 and 1583 < line.year[0] <= line.year[-1] < 4000


def windows(line: Timeline, name: str, days: np.ndarray) -> list[Window]:
    """Return the stretches around a holiday that each get an effect."""
    days = _first_days(days)
    spans = _AROUND + _FAST * ("Ramadan" in name or "Fitr" in name)
    spans += _NEAR if line.frequency.days > 1 else _EACH_DAY
    return [Window(name, days, first, stop) for first, stop in spans]


def _first_days(days: np.ndarray) -> np.ndarray:
    """Keep the first day of each time that a holiday comes round."""
    return days[np.diff(days, prepend=days[:1] - 99) > 20]


def pooled_windows(line: Timeline, holidays: Dates) -> tuple[list[Window], list[list[Window]]]:
    """
    Return windows for days or hours, on which all holidays have much the same effect.

    The first result is shared by all of them, so that one year of data is enough to learn it: the
    day itself, its eve, and the three working days in which it is made up. The second has groups
    of windows for each holiday alone.
    """
    name = next(iter(holidays)) if len(holidays) == 1 else "holidays"
    days = np.unique(np.concatenate(list(holidays.values())))
    dates = days.astype("M8[D]")
    working = np.busdaycalendar(holidays=dates)
    # A holiday at a weekend takes no working day away.
    missed = dates[np.is_busday(dates)]
    later = [np.busday_offset(missed, count, "backward", busdaycal=working) for count in (1, 2, 3)]
    near = [np.setdiff1d(days - 1, days), np.setdiff1d(days + 1, days)]
    around = [days, *near, *(np.unique(own).astype(int) for own in later)]
    labels = ["", ", day before", ", day after", *(f", working day {n} after" for n in (1, 2, 3))]
    pooled = [
        Window(name + label, own, 0, 1)
        for label, own in zip(labels, around, strict=True)
        if len(own)
    ]

    first, last = line.frequency.start(line.ordinal[[0, -1]]) // DAY
    kept = {
        name: own
        for name, own in holidays.items()
        if ((own > first - 10) & (own < last + 10)).any()
    }
    details = [
        [
            Window(name, own if span == (0, 1) else _first_days(own), *span)
            for name, own in kept.items()
            for span in spans
        ]
        for spans in _OWN_WINDOWS
    ]
    for name in (name for name in kept if "Ramadan" in name or "Fitr" in name):
        details.append([Window(name, _first_days(kept[name]), *_FAST[0])])
    return pooled, [group for group in details if group]


def yearly_rules(line: Timeline) -> tuple[np.ndarray, np.ndarray]:
    """
    Return the days from the start of a timeline to long after it, and the rules that name each.

    The rules are its date, its weekday counted from the start of the month, and the same from the
    end. Each has a row of numbers, which are equal for the days that one holiday could fall on.
    """
    first, last = line.frequency.start(line.ordinal[[0, -1]]) // DAY
    days = np.arange(first, last + 366 * _AHEAD)
    months = days.astype("M8[D]").astype("M8[M]")
    since, until = (
        days - months.astype("M8[D]").astype(int),
        (months + 1).astype("M8[D]").astype(int) - days - 1,
    )
    within = [since, 31 + 7 * (since // 7) + days % 7, 66 + 7 * (until // 7) + days % 7]
    return days, 101 * (months.astype(int) % 12) + np.array(within)


def where_kept(day: int) -> tuple[str, str] | None:
    """Return a large country in which a day is a public holiday, and the holiday's name."""
    year = int(np.datetime64(day, "D").astype("M8[Y]").astype(int)) + 1970
    for code in _LARGE_COUNTRIES:
        for name, days in _country(code, year, year + 1).items():
            if day in days:
                return code, name
    return None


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
        dates |= {
            name: _first_days(known[listed]) for name, listed in _LUNAR.items() if listed in known
        }
    return dates


def lunar_dates_known(line: Timeline) -> bool:
    return line.year[0] in _LUNAR_YEARS and line.year[-1] in _LUNAR_YEARS


@lru_cache(maxsize=64)
def _easters(years: range, method: Any) -> np.ndarray:
    return np.array([easter(year, method) for year in years], dtype="M8[D]").astype(int)


@lru_cache(maxsize=64)
def _country(code: str, first: int, stop: int) -> Dates:
    """Return the days of each holiday of a country, of one of its regions, or of a market."""
    country, _, region = code.partition("-")
    country = country.upper()
    if country in almanac.list_supported_financial():
        return _listed(almanac.financial_holidays(country, language="en_US"), first, stop)
    regions = almanac.list_supported_countries().get(country, []) if region else []
    region = next((own for own in regions if own.upper() == region.upper()), region)
    return _listed(almanac.country_holidays(country, region or None, language="en_US"), first, stop)


def _listed(calendar: almanac.HolidayBase, first: int, stop: int) -> Dates:
    """Return the days of each holiday in a calendar of the holidays package, which this fills."""
    # The package warns of years that it lacks; those that matter are reported by the caller.
    with filtered("ignore"):
        for year in range(first, stop):
            # Looking a day up makes the calendar work out its year, if it is allowed to.
            calendar.get(datetime.date(year, 1, 1))
    found: dict[str, list[datetime.date]] = {}
    for date in sorted(date for date in calendar if first <= date.year < stop):
        for name in calendar.get_list(date):
            plain = _QUALIFIER.sub("", name).replace("Deepavali", "Diwali")
            found.setdefault(plain, []).append(date)
    return {
        name: np.unique(np.array(own, dtype="M8[D]")).astype(int) for name, own in found.items()
    }


def named_holidays(line: Timeline, given: Any, shopping: bool = False) -> Dates:
    """
    Read the `holidays` option: a code, a calendar, one holiday's dates, or names with dates.

    With `shopping`, months also get the holidays that stay in their month but lie near its end.
    """
    if given is None:
        return {}
    if not can_have_holidays(line):
        raise OptionError(
            f"holidays needs quarters or shorter periods with dates, and {line.name} is "
            f"{line.frequency.name}. Give it a date index, or leave holidays out."
        )
    years = int(line.year[0]) - 1, int(line.year[-1]) + _AHEAD
    if isinstance(given, almanac.HolidayBase):
        return _that_matter(line, _listed(copy.deepcopy(given), *years), shopping)
    if isinstance(given, str) and not given[:1].isdigit():
        try:
            return _that_matter(line, _country(given, *years), shopping)
        except NotImplementedError:
            raise OptionError(
                f"holidays={given!r} is not a country that the holidays package knows. Use a code "
                "such as 'GR' or 'DE-BY', or pass the dates."
            ) from None
    listed = given if isinstance(given, Mapping) else {"the holiday": given}
    dates = {str(name): _days(str(name), own) for name, own in listed.items()}
    _flag_missing_years(line, dates)
    return dates


def _days(name: str, dates: Any) -> np.ndarray:
    """Read some dates, each by its own clock."""
    listed = list(dates) if pd.api.types.is_list_like(dates) else [dates]
    try:
        stamps = [pd.to_datetime(str(date), format="ISO8601") for date in listed]
        index = pd.DatetimeIndex([stamp.tz_localize(None) for stamp in stamps])
    except ValueError:
        index = pd.DatetimeIndex([])
    if index.empty or index.hasnans or any(len(str(date)) < 8 for date in listed):
        raise OptionError(f"holidays needs the dates of {name}, written as in '2024-05-05'.")
    return np.unique(wall_seconds(index) // DAY)


def _that_matter(line: Timeline, listed: Dates, shopping: bool) -> Dates:
    """Keep all holidays for days and hours, and for longer periods those that move among them."""
    if line.frequency.days <= 1:
        return dict(listed)
    # A holiday on a fixed date, or a fixed weekday of a month, stays in its month.
    least_spread = 7 if line.frequency.unit == "month" else -1
    chosen: Dates = {}
    firsts = {name: _first_days(days) for name, days in listed.items()}
    for name, days in sorted(firsts.items(), key=lambda item: -len(item[1])):
        day_of_year = days - days.astype("M8[D]").astype("M8[Y]").astype("M8[D]").astype(int)
        # A day off in lieu of 1 January may fall in December.
        spread = min(np.ptp(day_of_year), np.ptp((day_of_year + 100) % 365))
        # The days around one on a fixed weekday may still fall in either of two months.
        months = [(days + offset).astype("M8[D]").astype("M8[M]") for offset in (-7, 8)]
        straddles = shopping and spread >= 5 and (months[0] != months[1]).mean() > 0.5
        if len(days) < 3 or (spread <= least_spread and not straddles):
            continue
        # The windows of Good Friday cover Easter Monday too.
        if all(np.abs(days[:, None] - other).min(axis=1).max() > 7 for other in chosen.values()):
            chosen[name] = days
    return chosen


def _flag_missing_years(line: Timeline, dates: Dates) -> None:
    """Warn of a holiday whose dates stop short of the data."""
    first, last = line.frequency.start(line.ordinal[[0, -1]]) // DAY
    for name, days in dates.items():
        inside = days[(days >= first) & (days <= last)]
        if np.diff(np.concatenate([[first], inside, [last]])).max() > 400:
            warn(
                f"holidays has no date for {name} in some years of {line.span}, so those count "
                "as years without it. List a date for every year."
            )
