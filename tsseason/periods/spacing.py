"""Find the frequency of an index, whether or not it has gaps or carries a ``freq``."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pandas import offsets

from tsseason.exceptions import DataError, OptionError
from tsseason.periods.frequency import (
    DAY,
    EPOCH_WEEKDAY,
    LAST_DAY,
    Frequency,
    Stamp,
    halves,
    month_number,
    months_from,
    parse_frequency,
    utc_seconds,
    wall_seconds,
    weeks_ending,
)

_STARTS = (offsets.QuarterBegin, offsets.BQuarterBegin, offsets.YearBegin, offsets.BYearBegin)
_QUARTERS = (offsets.QuarterBegin, offsets.BQuarterBegin, offsets.QuarterEnd, offsets.BQuarterEnd)
_YEARS = (offsets.YearBegin, offsets.BYearBegin, offsets.YearEnd, offsets.BYearEnd)
_MONTHS = (
    *(offsets.MonthBegin, offsets.BMonthBegin, offsets.CBMonthBegin),
    *(offsets.MonthEnd, offsets.BMonthEnd, offsets.CBMonthEnd),
)
_WEEKS_OF_MONTHS = (offsets.WeekOfMonth, offsets.LastWeekOfMonth)
# Dates keep their spacing while this share of them is in step; the others are strays.
_IN_STEP = 0.8
# A holiday brings a week's last day forward by at most so many days.
_EARLY = 3
# Days of the month that lie closer than this are daily data with gaps, and not parts of months.
_SHORTEST_PART = 5


def usable_index(index: pd.Index, name: str) -> pd.Index:
    """Return the index as periods, timestamps or integers, or say why it is none of them."""
    if len(index) == 0:
        raise DataError(f"{name} is empty.")
    if isinstance(index, pd.IntervalIndex):
        raise DataError(
            f"{name} is on intervals such as {index[0]}, which only totals can be. Put it on "
            "regular periods first, with aggregate or Denton."
        )
    if not isinstance(index, pd.MultiIndex):
        if index.hasnans:
            row = int(np.argmax(index.isna()))
            raise DataError(f"{name} has no date in row {row}. Fill it in or drop the row.")
        if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
            return index
        kind = index.inferred_type
        if kind == "integer" or (kind == "floating" and (index.to_numpy() % 1 == 0).all()):
            return index.astype(np.int64)
        if kind in ("date", "datetime", "datetime64"):
            return pd.DatetimeIndex(index)
        if kind == "period" and len({period.freqstr for period in index}) == 1:
            return pd.PeriodIndex(index)
    raise DataError(
        f"The index of {name} holds labels such as {index[0]!r}, not dates. Convert it with "
        "pandas.PeriodIndex(index, freq=...) or pandas.to_datetime, or load it with read_data."
    )


def infer(index: pd.Index, name: str) -> tuple[Frequency, Stamp]:
    """Return the frequency of a sorted index, and where in its period each label lies."""
    if isinstance(index, pd.PeriodIndex):
        return _of_periods(index), "period"
    if not isinstance(index, pd.DatetimeIndex):
        return Frequency("position", phase=int(index[0])), "period"
    if isinstance(index.freq, offsets.CustomBusinessDay):
        days = index.freq.calendar
        mask = "".join(str(int(day)) for day in days.weekmask)
        holidays = tuple(days.holidays.astype(np.int64).tolist())
        return Frequency("business day", weekmask=mask, holidays=holidays), "start"
    seconds = wall_seconds(index)
    if len(index) == 1:
        return _of_one_stamp(index, name)
    if (np.diff(seconds // DAY) == 0).any() or _steps_by_hours(index):
        step, phase = _lattice(utc_seconds(index))
        return Frequency("second", step, phase, tz=index.tz), "start"
    return _of_days(seconds // DAY, index.freq)


def ordinals(index: pd.Index, frequency: Frequency) -> np.ndarray:
    """Return the number of the period that holds each label."""
    if isinstance(index, pd.PeriodIndex):
        return frequency.containing(index.asfreq("s", "start").asi8)
    if not isinstance(index, pd.DatetimeIndex):
        return frequency.containing(index.to_numpy())
    if frequency.tz is not None:
        aware = index.tz_localize(frequency.tz) if index.tz is None else index
        return frequency.containing(utc_seconds(aware))
    return frequency.containing(wall_seconds(index))


def strays(index: pd.DatetimeIndex, frequency: Frequency, stamp: Stamp) -> np.ndarray:
    """Mark the dates that are out of step with the others, unless they are months."""
    if frequency.unit == "second":
        return (utc_seconds(index) - frequency.phase) % frequency.step != 0
    if frequency.marks:
        return _off_marks(wall_seconds(index) // DAY, frequency)
    if frequency.unit != "day":
        return np.zeros(len(index), dtype=bool)
    day = (wall_seconds(index) // DAY - frequency.phase) % frequency.step
    return day < frequency.step - 1 - _EARLY if stamp == "end" else day != 0


def check_not_retail(index: pd.DatetimeIndex, frequency: Frequency, name: str) -> None:
    """Refuse periods of whole weeks that would be put now in one month and now in the next."""
    if frequency.unit != "month" or len(index) < 3:
        return
    if (np.diff(wall_seconds(index) // DAY) % 7).any():
        return
    early, late = index[index.day <= 7], index[index.day > 21]
    if len(early) and len(late):
        code = {1: "M", 3: "Q", 12: "Y"}.get(frequency.step, frequency.alias)
        raise DataError(
            f"{name} steps by whole weeks, as a 4-4-5 retail calendar does, and its dates, such as "
            f"{late[0].date()} and {early[0].date()}, do not tell which months they stand for. "
            f"Give it the index pandas.period_range(first, periods={len(index)}, freq={code!r})."
        )


def stated_months(offset: object) -> int | None:
    """Return the months in a period, if a ``freq`` ties the dates to its start or its end."""
    for kinds, months in ((_MONTHS, 1), (_QUARTERS, 3), (_YEARS, 12)):
        if isinstance(offset, kinds):
            return months * abs(offset.n)
    return None


def names_the_year(offset: Any) -> bool:
    """Tell whether a ``freq`` says where the year of some fiscal quarters begins."""
    # pandas anchors any quarters that it infers in October, November or December.
    return stated_months(offset) == 3 and getattr(offset, "startingMonth", 12) < 10


def usual(numbers: np.ndarray) -> int:
    """Return the commonest of some whole numbers, or the least of those that tie."""
    values, counts = np.unique(numbers, return_counts=True)
    return int(values[np.argmax(counts)])


def _lattice(ticks: np.ndarray) -> tuple[int, int]:
    """Return the step and phase of sorted numbers, which a few strays do not change."""
    gaps = np.diff(ticks)
    step = max(int(np.gcd.reduce(gaps)), 1)
    if len(gaps) >= 4 and np.median(gaps) > step and (common := usual(gaps)):
        phase = usual(ticks % common)
        if np.mean(ticks % common == phase) >= _IN_STEP:
            return common, phase
    return step, int(ticks[0] % step)


def _steps_by_hours(index: pd.DatetimeIndex) -> bool:
    """Tell whether stamps lie a fixed time apart that is no whole number of days, as 36 hours."""
    gaps = np.diff(utc_seconds(index))
    # Three mid-month stamps can be evenly spaced too.
    even = len(gaps) > 1 and not np.ptp(gaps) and gaps[0] < 28 * DAY
    return bool(even and (np.diff(wall_seconds(index)) % DAY).all())


def _of_periods(index: pd.PeriodIndex) -> Frequency:
    offset = index.freq
    try:
        base = parse_frequency(offset.base)
    except OptionError:
        base = Frequency("second", max(offset.base.nanos // 10**9, 1))
    if offset.n == 1:
        return base
    first = int(ordinals(index[:1], replace(base, step=1, phase=0))[0])
    step = base.step * offset.n
    return replace(base, step=step, phase=-(-first % step))


def _of_one_stamp(index: pd.DatetimeIndex, name: str) -> tuple[Frequency, Stamp]:
    if index.freq is None:
        raise DataError(
            f"{name} has a single date, {index[0].date()}, which does not tell its frequency. "
            "Put it on a PeriodIndex."
        )
    return infer(pd.date_range(index[0], periods=3, freq=index.freq), name)


def _of_days(days: np.ndarray, offset: object) -> tuple[Frequency, Stamp]:
    gaps = np.diff(days)
    step, phase = _lattice(days)
    if isinstance(offset, offsets.Week) and offset.weekday is not None:
        # pandas labels a run of weeks by its last day.
        return Frequency("day", step, (phase + 1) % step), "end"
    if (parts := _of_parts(days, offset)) is not None:
        return parts, "end" if parts.closing else "start"
    by_month = stated_months(offset) is not None or isinstance(offset, _WEEKS_OF_MONTHS)
    four_weekly = step == 28 and len(days) > 2 and not by_month
    if np.median(gaps) >= 28 and not four_weekly and not isinstance(offset, offsets.Day):
        return _of_months(days, offset)
    if step == 7:
        return weeks_ending((phase + EPOCH_WEEKDAY) % 7), "end"
    weekday = (days + EPOCH_WEEKDAY) % 7
    if step == 1 and weekday.max() < 5 and (gaps.max() > 1 or type(offset) is offsets.BDay):
        return Frequency("business day"), "start"
    return Frequency("day", step, phase), "start"


def _of_parts(days: np.ndarray, offset: object) -> Frequency | None:
    """Return the parts of months, if the dates keep to the same few days of each month."""
    if isinstance(offset, offsets.SemiMonthBegin | offsets.SemiMonthEnd) and offset.n % 2:
        return halves(offset.day_of_month, closing=isinstance(offset, offsets.SemiMonthEnd))
    gaps = np.diff(days)
    # Through a February, weeks and fortnights keep to the same days too.
    if offset is not None or not np.ptp(gaps) or not (gaps % 7).any():
        return None
    months = month_number(days * DAY)
    day = days - Frequency("month").start(months) // DAY + 1
    ends_month = month_number((days + 1) * DAY) > months
    often = max(len(np.unique(months)) / 2, 1)
    readings = []
    for numbers in (np.where(ends_month, LAST_DAY, day), day):
        marks = np.flatnonzero(np.bincount(numbers) > often)
        if len(marks) > 1 and np.diff(marks, append=marks[0] + LAST_DAY).min() >= _SHORTEST_PART:
            parts = Frequency("part of month", marks=tuple(marks.tolist()))
            readings.append((np.mean(~_off_marks(days, parts)), parts))
    share, best = max(readings, key=lambda reading: reading[0], default=(0, None))
    return best if share >= _IN_STEP else None


def _off_marks(days: np.ndarray, parts: Frequency) -> np.ndarray:
    ordinal = parts.containing(days * DAY)
    return days * DAY != (parts.stop(ordinal) - DAY if parts.closing else parts.start(ordinal))


def _of_months(days: np.ndarray, offset: object) -> tuple[Frequency, Stamp]:
    """Return the frequency of dates that lie whole months apart, and which edge they mark."""
    months = month_number(days * DAY)
    day = float(np.median(days - Frequency("month").start(months) // DAY)) + 1
    stamp: Stamp = "end" if day > 24 else "start"
    # pandas gives the starts of calendar quarters the name QS-OCT.
    if isinstance(offset, _QUARTERS) and stated_months(offset) == 3:
        first = (
            0 if offset.rule_code.endswith("QS-OCT") else offset.startingMonth - (stamp == "start")
        )
        return Frequency("month", 3, -(-first % 12)), stamp

    gaps = np.diff(months)
    # The usual gap decides, so that one stray date is reported and does not change the frequency.
    gap = int(np.sort(gaps)[(len(gaps) - 1) // 2]) if len(gaps) > 4 else int(np.gcd.reduce(gaps))
    step = next(size for size in (12, 6, 4, 3, 2, 1) if gap % size == 0) if gap else 1
    first = usual(months % step) + (stamp == "end")
    # 1 March and 15 February name calendar quarters far more often than they begin fiscal ones.
    inside = 7 < day <= 24 or (step == 3 and stamp == "start" and first % 3 == 2)
    return months_from(0 if inside and not isinstance(offset, _STARTS) else first, step), stamp
