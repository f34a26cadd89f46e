"""Find the frequency of an index, whether or not it has gaps or carries a ``freq``."""

from dataclasses import replace

import numpy as np
import pandas as pd
from pandas import offsets

from tsseason.exceptions import DataError, OptionError
from tsseason.periods.frequency import (
    DAY,
    EPOCH_WEEKDAY,
    Frequency,
    Stamp,
    month_number,
    parse_frequency,
    wall_seconds,
    weeks_ending,
)

_STARTS = (offsets.QuarterBegin, offsets.BQuarterBegin, offsets.YearBegin, offsets.BYearBegin)


def usable_index(index: pd.Index, name: str) -> pd.Index:
    """Return the index as periods, timestamps or integers, or say why it is none of them."""
    if len(index) == 0:
        raise DataError(f"{name} is empty.")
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
    if (np.diff(seconds // DAY) == 0).any():
        utc = _utc_seconds(index)
        step = max(int(np.gcd.reduce(np.diff(utc))), 1)
        return Frequency("second", step, int(utc[0] % step), tz=index.tz), "start"
    return _of_days(seconds // DAY, index.freq)


def ordinals(index: pd.Index, frequency: Frequency) -> np.ndarray:
    """Return the number of the period that holds each label."""
    if isinstance(index, pd.PeriodIndex):
        return frequency.containing(index.asfreq("s", "start").asi8)
    if not isinstance(index, pd.DatetimeIndex):
        return frequency.containing(index.to_numpy())
    if frequency.tz is not None:
        aware = index.tz_localize(frequency.tz) if index.tz is None else index
        return frequency.containing(_utc_seconds(aware))
    return frequency.containing(wall_seconds(index))


def _utc_seconds(index: pd.DatetimeIndex) -> np.ndarray:
    return wall_seconds(index if index.tz is None else index.tz_convert(None))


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
    months = month_number(days * DAY)
    step = int(np.gcd.reduce(gaps))
    four_weekly = step == 28 and len(days) > 2
    if np.median(gaps) >= 28 and not four_weekly:
        return _of_months(days, months, offset)
    weekday = (days + EPOCH_WEEKDAY) % 7
    if step == 7:
        return weeks_ending(int(weekday[0])), "end"
    if step == 1 and weekday.max() < 5 and (gaps.max() > 1 or type(offset) is offsets.BDay):
        return Frequency("business day"), "start"
    return Frequency("day", step, int(days[0] % step)), "start"


def _of_months(days: np.ndarray, months: np.ndarray, offset: object) -> tuple[Frequency, Stamp]:
    gaps = np.diff(months)
    # The usual gap decides, so that one stray date is reported and does not change the frequency.
    usual = int(np.sort(gaps)[(len(gaps) - 1) // 2]) if len(gaps) > 4 else int(np.gcd.reduce(gaps))
    step = next(size for size in (12, 6, 4, 3, 2, 1) if usual % size == 0) if usual else 1
    day = float(np.median(days - Frequency("month").start(months) // DAY)) + 1
    stamp: Stamp = "end" if day > 24 else "start"
    first = int(months[0]) + (stamp == "end")
    # 1 March and 15 February name calendar quarters far more often than they begin fiscal ones.
    inside = 7 < day <= 24 or (step == 3 and stamp == "start" and first % 3 == 2)
    phase = 0 if inside and not isinstance(offset, _STARTS) else -(-first % step)
    return Frequency("month", step, phase), stamp
