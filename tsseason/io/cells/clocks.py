"""Times of day: offsets from UTC, and the hour that is skipped or repeated when clocks change."""

from collections.abc import Callable
from itertools import product

import numpy as np
import pandas as pd

from tsseason.exceptions import warn
from tsseason.periods.frequency import DAY, stamps_at, utc_seconds
from tsseason.periods.spacing import usual

# Describes the label at a position, as in "'1983Q5' in line 7 of sales.csv".
Where = Callable[[int], str]

HOUR = 3600
# Between them, these zones change their clocks at the same local times as most others.
_ZONES = (
    *("Europe/London", "Europe/Paris", "Europe/Athens", "America/New_York"),
    *("Australia/Sydney", "Pacific/Auckland"),
)
_LATEST_CHANGE = 4 * HOUR


def on_one_clock(wall: np.ndarray, offsets: np.ndarray, where: Where) -> np.ndarray:
    """
    Give times whose offsets from UTC differ as the clock of the earliest would show them.

    Dates, and times that keep to the local clock as it changes, stay as they are.
    """
    # Many offsets are the ends of ranges, as in 00:00-00:30. Two times are the ends of days.
    if not 1 < len(np.unique(offsets)) <= 4 or len(np.unique(wall % DAY)) <= 2:
        return wall
    utc, order = np.unique(wall - offsets, return_index=True)
    if np.median(np.diff(utc)) > DAY / 2 or _uneven(utc) > _uneven(np.sort(wall[order])):
        return wall
    moved = offsets[order[0]] - offsets
    change = order[np.argmax(moved[order] != 0)]
    warn(
        f"The clocks change at {where(change)}. So that no hour is skipped or repeated, every time "
        f"was put on the clock of the first, {where(order[0])}. That makes this one "
        f"{stamps_at(wall + moved)[change]:%Y-%m-%d %H:%M}."
    )
    return wall + moved


def _uneven(seconds: np.ndarray) -> int:
    gaps = np.diff(seconds)
    return int(np.sum(gaps != usual(gaps)))


def offsets_of_local_times(wall: np.ndarray, series: np.ndarray) -> np.ndarray | None:
    """
    Find offsets from UTC that explain why some times of a series are written twice.

    Return None unless some zone repeats exactly those times, and skips none of the others.
    """
    rows = pd.MultiIndex.from_arrays([series, wall])
    newest_first = np.sum(np.diff(wall) < 0) > np.sum(np.diff(wall) > 0)
    again = rows.duplicated("last" if newest_first else "first")
    if not again.any() or not may_be_a_clock_change(wall[again]).all():
        return None
    # A time that ends its period may be written on the clock of the moment before.
    for zone, lead in product(_ZONES, (0, 1)):
        local = stamps_at(wall - lead).tz_localize(zone, ambiguous=~again, nonexistent="NaT")
        if not local.hasnans:
            utc = utc_seconds(local) + lead
            if pd.MultiIndex.from_arrays([series, utc]).is_unique:
                return wall - utc
    return None


def may_be_a_clock_change(wall: np.ndarray) -> np.ndarray:
    """Mark the times in the small hours of a Sunday."""
    return (stamps_at(wall).day_of_week == 6) & in_small_hours(wall % DAY)


def in_small_hours(second: np.ndarray) -> np.ndarray:
    """Mark the times of day at which clocks may change."""
    return (second > 0) & (second <= _LATEST_CHANGE)


def over_at(ends: np.ndarray) -> np.ndarray:
    """Turn last minutes and seconds, such as 00:29 or 00:29:59, into the moments after them."""
    if (ends % 60 == 59).all():
        return ends + 1
    return ends + 60 if (ends % 300 == 240).all() and (ends % 3600 == 3540).any() else ends


def local_month_starts(utc: np.ndarray, where: Where) -> np.ndarray:
    """Move evenings in UTC to the next day, if each is then the first of a month; else warn."""
    clock = utc % DAY
    evening = (clock > DAY // 2) & (clock < DAY - 60)
    if not evening.any():
        return utc
    first = int(np.argmax(evening))
    midnights = np.where(evening, utc - clock + DAY, utc)
    if (clock % 900 == 0).all() and (stamps_at(midnights).day == 1).all():
        warn(
            f"{where(first)} was taken for the start of {stamps_at(midnights)[first]:%Y-%m-%d} "
            "further east, which is a day early in UTC. If it is not, write dates without times."
        )
        return midnights
    warn(
        f"{where(first)} was read as a date in UTC. If it stands for midnight further east, the "
        "date is a day early: write local dates instead."
    )
    return utc
