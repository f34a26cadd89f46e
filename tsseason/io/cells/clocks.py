"""Clocks: offsets from UTC, time zones, and the hour that is skipped or repeated twice a year."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from tsseason.exceptions import DataError, warn
from tsseason.io.cells.times import HOUR
from tsseason.periods.frequency import (
    DAY,
    stamps_at,
    utc_seconds,
    utc_to_wall,
    wall_seconds,
    wall_to_utc,
)
from tsseason.periods.spacing import usual

# Describes the label at a position, as in "'1983Q5' in line 7 of sales.csv".
Where = Callable[[int], str]

# Between them, these zones change their clocks at the same local times as most others.
_ZONES = (
    *("Europe/London", "Europe/Paris", "Europe/Athens", "America/New_York"),
    *("America/Chicago", "America/Denver", "America/Los_Angeles"),
    *("Australia/Sydney", "Pacific/Auckland"),
)
_LATEST_CHANGE = 4 * HOUR
_MID_JANUARY = np.array(["2020-01-15"], dtype="M8[s]").astype(np.int64)
_ROUND_STEPS = 60 * np.array([1, 2, 5, 10, 15, 20, 30, 60])


def on_one_clock(
    wall: np.ndarray, offsets: np.ndarray | None, where: Where, tz: str | None
) -> np.ndarray:
    """
    Give some times as a clock that never changes would show them.

    That is the clock of the earliest or, with `tz`, the zone's in January, which `zoned` undoes.
    Dates, and times that keep to the local clock as it changes, stay as they are.
    """
    if tz is not None and _are_hours(wall):
        utc = _local_to_utc(wall, where, tz) if offsets is None else wall - offsets
        return utc + _offsets_at(_MID_JANUARY, tz)
    if offsets is None:
        return wall
    if tz is not None:
        utc = wall - offsets
        wall = utc_to_wall(utc, tz)
        offsets = wall - utc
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
        f"was put on the clock of the first, which makes this one "
        f"{stamps_at(wall + moved)[change]:%Y-%m-%d %H:%M}."
        + (_advice_on_zones(utc, offsets[order]) if _are_hours(wall) else "")
    )
    return wall + moved


def _advice_on_zones(utc: np.ndarray, offsets: np.ndarray) -> str:
    fitting = (tz for tz in _ZONES if np.mean(utc_to_wall(utc, tz) - utc == offsets) > 0.9)
    return (
        " A pattern over the day then moves with the clocks. To keep the local times, pass your "
        f"time zone, as in tz={next(fitting, _ZONES[0])!r}."
    )


def _are_hours(seconds: np.ndarray) -> bool:
    """Tell times that lie an hour apart or less, which alone can follow a change of the clocks."""
    return len(np.unique(seconds % DAY)) > 2 and np.diff(np.unique(seconds)).min() <= HOUR


def _offsets_at(wall: np.ndarray, tz: str) -> np.ndarray:
    return wall - wall_to_utc(wall, tz)


def _readings_in_utc(wall: np.ndarray, zone: str, first: np.ndarray) -> Iterator[np.ndarray]:
    """Yield each way to put local times in UTC. `first` marks the earlier of a repeated hour."""
    # A time that ends its period may be written on the clock of the moment before.
    for lead in (0, 1):
        local = stamps_at(wall - lead).tz_localize(zone, ambiguous=first, nonexistent="NaT")
        if not local.hasnans:
            yield utc_seconds(local) + lead


def _local_to_utc(wall: np.ndarray, where: Where, tz: str) -> np.ndarray:
    first = np.ones(len(wall), dtype=bool)
    if (utc := next(_readings_in_utc(wall, tz, first), None)) is not None:
        return utc
    skipped = stamps_at(wall).tz_localize(tz, ambiguous=first, nonexistent="NaT").isna()
    raise DataError(
        f"{where(int(np.argmax(skipped)))} is not a time in {tz}, whose clocks skip it. If "
        "the file keeps to one clock all year, leave tz= out."
    )


def zoned(index: pd.Index, tz: str) -> pd.Index:
    """Give the zone to an index of times that `on_one_clock` put on its January clock."""

    def local(stamps: pd.DatetimeIndex) -> pd.DatetimeIndex:
        utc = wall_seconds(stamps) - _offsets_at(_MID_JANUARY, tz)
        return stamps_at(utc).tz_localize("UTC").tz_convert(tz)

    if isinstance(index, pd.IntervalIndex) and _are_hours(wall_seconds(index.left)):
        edges = local(index.left), local(index.right)
        return pd.IntervalIndex.from_arrays(*edges, index.closed, index.name)
    if isinstance(index, pd.PeriodIndex) and _are_hours(wall_seconds(index.start_time)):
        return pd.DatetimeIndex(local(index.start_time), freq=index.freqstr, name=index.name)
    return index


def _uneven(seconds: np.ndarray) -> int:
    gaps = np.diff(seconds)
    return int(np.sum(gaps != usual(gaps)))


def offsets_of_local_times(
    wall: np.ndarray, series: np.ndarray, tz: str | None
) -> np.ndarray | None:
    """
    Find offsets from UTC that explain why some times of a series are written twice.

    Return None unless some zone repeats exactly those times, and skips none of the others.
    """
    rows = pd.MultiIndex.from_arrays([series, wall])
    newest_first = np.sum(np.diff(wall) < 0) > np.sum(np.diff(wall) > 0)
    again = rows.duplicated("last" if newest_first else "first")
    if not again.any() or not may_be_a_clock_change(wall[again]).all():
        return None
    for zone in [tz] if tz else _ZONES:
        for utc in _readings_in_utc(wall, zone, ~again):
            if pd.MultiIndex.from_arrays([series, utc]).is_unique:
                return wall - utc
    return None


def offsets_of_counted_times(
    midnight: np.ndarray, second: np.ndarray, tz: str | None
) -> np.ndarray | None:
    """
    Find offsets from UTC for times that count from midnight, so that a day may have 23 or 25 hours.

    Return None unless the days on which some zone changes its clocks are all of that length.
    """
    days, day = np.unique(midnight, return_inverse=True)
    last = np.zeros(len(days), dtype=int)
    np.maximum.at(last, day, second)
    longer = last - usual(last)
    for zone in [tz] if tz else _ZONES:
        offsets = _offsets_at(days, zone)
        gained = offsets - _offsets_at(days + DAY, zone)
        if gained.any() and (longer == gained)[gained != 0].all():
            return offsets[day]
    return None


def may_be_a_clock_change(wall: np.ndarray) -> np.ndarray:
    """Mark the times in the small hours of a Sunday."""
    return (stamps_at(wall).day_of_week == 6) & in_small_hours(wall % DAY)


def in_small_hours(second: np.ndarray) -> np.ndarray:
    """Mark the times of day at which clocks may change."""
    return (second > 0) & (second <= _LATEST_CHANGE)


def on_the_mark(seconds: np.ndarray, step: int | None, where: Where) -> np.ndarray:
    """Round the times of a logger that is a little early or late, if all are close to a step."""
    gaps = np.diff(np.unique(seconds))
    if len(gaps) < 3:
        return seconds
    step = step or int(_ROUND_STEPS[np.argmin(np.abs(_ROUND_STEPS - np.median(gaps)))])
    error = (seconds + step // 2) % step - step // 2
    # Times that share one error, such as 00:29:59, are on a step of their own.
    wandering = np.mean(error == usual(error)) < 0.9 and np.median(gaps) < 1.5 * step
    if not wandering or np.abs(error).max() > step / 10:
        return seconds
    worst = int(np.argmax(np.abs(error)))
    warn(
        f"Times that are a little early or late were rounded. The farthest is {where(worst)}, "
        f"which was read as {stamps_at(seconds - error)[worst]:%Y-%m-%d %H:%M:%S}."
    )
    return seconds - error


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
        "date is a day early: pass your time zone as tz=."
    )
    return utc
