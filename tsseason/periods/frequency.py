"""Frequencies as arithmetic on integers, the same under every pandas version."""

import calendar
import re
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from tsseason.exceptions import OptionError

DAY = 86_400
MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()  # noqa: SIM905
WEEKDAYS = "MON TUE WED THU FRI SAT SUN".split()  # noqa: SIM905
EPOCH_WEEKDAY = calendar.THURSDAY

# As a day of the month, this is the last, however long the month is.
LAST_DAY = 31

Unit = Literal["month", "part of month", "day", "business day", "second", "position"]
Stamp = Literal["period", "start", "end"]


def wall_seconds(index: pd.DatetimeIndex) -> np.ndarray:
    """Return the local clock time of each stamp, in seconds since 1970."""
    return index.tz_localize(None).to_numpy().astype("M8[s]").astype(np.int64)


def utc_seconds(index: pd.DatetimeIndex) -> np.ndarray:
    """Return each stamp in seconds since 1970: in UTC if it has a zone, else as it reads."""
    return wall_seconds(index if index.tz is None else index.tz_convert(None))


def stamps_at(seconds: np.ndarray) -> pd.DatetimeIndex:
    """Return the stamps that read so many seconds since 1970."""
    return pd.DatetimeIndex(np.asarray(seconds).astype("M8[s]"))


def in_zone(index: pd.DatetimeIndex, tz: Any) -> pd.DatetimeIndex:
    """Give clock times a zone: the first of an hour that repeats, the end of one skipped."""
    return index.tz_localize(tz, ambiguous=np.ones(len(index), bool), nonexistent="shift_forward")


def wall_to_utc(seconds: np.ndarray, tz: Any) -> np.ndarray:
    """Turn a zone's clock times into UTC; without a zone they stay as they are."""
    return seconds if tz is None else utc_seconds(in_zone(stamps_at(seconds), tz))


def utc_to_wall(seconds: np.ndarray, tz: Any) -> np.ndarray:
    """Turn UTC into a zone's clock times; without a zone they stay as they are."""
    if tz is None:
        return seconds
    return wall_seconds(stamps_at(seconds).tz_localize("UTC").tz_convert(tz))


def month_number(seconds: np.ndarray) -> np.ndarray:
    """Return the month that holds each instant, counted from January 1970."""
    return np.asarray(seconds).astype("M8[s]").astype("M8[M]").astype(np.int64)


@dataclass(frozen=True)
class Frequency:
    """
    A numbering of periods: period k spans `step` units from unit ``k * step + phase``.

    Units count from 1970. For months the phase is the (negative) offset of the fiscal
    year, so that a period's year is the one pandas calls ``qyear``.

    Parts of months are dated on the days in `marks`, or on the last day of a month too short
    for one. The dates begin their parts, unless the frequency is `closing`.
    """

    unit: Unit
    step: int = 1
    phase: int = 0
    weekmask: str = "1111100"
    holidays: tuple[int, ...] = ()
    tz: Any = None
    marks: tuple[int, ...] = ()

    @property
    def dated(self) -> bool:
        return self.unit != "position"

    @property
    def weekly(self) -> bool:
        return self.unit == "day" and self.step == 7

    @property
    def annual(self) -> bool:
        return self.unit == "month" and self.step == 12

    @property
    def closing(self) -> bool:
        """Whether parts of months end on their dates, which keeps each mostly in its own month."""
        marks = self.marks
        return bool(marks) and (marks[-1] == LAST_DAY or marks[0] + marks[-1] > LAST_DAY + 1)

    @property
    def per_year(self) -> int | None:
        """The periods in a year, if every year has the same whole number."""
        units = {"month": 12, "part of month": 12 * len(self.marks)}.get(self.unit)
        return units // self.step if units and units % self.step == 0 else None

    @property
    def days(self) -> float:
        """The usual length of a period."""
        if self.marks:
            return self.step * 30.4375 / len(self.marks)
        return self.step * {"month": 30.4375, "second": 1 / DAY}.get(self.unit, 1)

    @property
    def name(self) -> str:
        if self.marks and self.step == 1:
            count = len(self.marks)
            return {2: "twice-monthly", 3: "thrice-monthly"}.get(count, f"{count}-a-month")
        names = {
            ("month", 1): "monthly",
            ("month", 3): "quarterly",
            ("month", 6): "half-yearly",
            ("month", 12): "annual",
            ("day", 1): "daily",
            ("day", 7): "weekly",
            ("business day", 1): "business-daily",
            ("second", 3600): "hourly",
            ("position", 1): "undated",
        }
        return names.get((self.unit, self.step), f"{self.step}-{self.unit}")

    @property
    def years(self) -> "Frequency":
        """The calendar or fiscal years that these periods make up."""
        return Frequency("month", 12, -(-self.phase % 12) if self.unit == "month" else 0)

    def _business(self) -> np.busdaycalendar:
        return np.busdaycalendar(self.weekmask, np.array(self.holidays, dtype="M8[D]"))

    def _marked_day(self, parts: np.ndarray) -> np.ndarray:
        """Return the date of each part of a month, in days since 1970."""
        month, part = np.divmod(parts, len(self.marks))
        first, following = (Frequency("month").start(own) // DAY for own in (month, month + 1))
        return np.minimum(first + np.array(self.marks)[part], following) - 1

    def _part_holding(self, seconds: np.ndarray) -> np.ndarray:
        first = month_number(seconds) * len(self.marks)
        dates = self._marked_day(np.add.outer(first, np.arange(len(self.marks))))
        day = np.expand_dims(seconds // DAY, -1)
        return first + ((dates < day).sum(-1) if self.closing else (dates <= day).sum(-1) - 1)

    def start(self, ordinal: Any) -> np.ndarray:
        """Return the first instant of each period, in local seconds since 1970."""
        units = np.asarray(ordinal, dtype=np.int64) * self.step + self.phase
        if self.unit == "month":
            return units.astype("M8[M]").astype("M8[s]").astype(np.int64)
        if self.marks:
            opens = self._marked_day(units - 1) + 1 if self.closing else self._marked_day(units)
            return opens * DAY
        if self.unit == "business day":
            days = np.busday_offset("1970-01-01", units, "forward", busdaycal=self._business())
            return days.astype(np.int64) * DAY
        if self.unit == "second" and self.tz is not None:
            return utc_to_wall(units.ravel(), self.tz).reshape(units.shape)
        return units * DAY if self.unit == "day" else units

    def stop(self, ordinal: Any) -> np.ndarray:
        """Return the instant at which each period is over."""
        if self.unit in ("business day", "second"):
            return self.start(ordinal) + (self.step if self.unit == "second" else DAY)
        return self.start(np.asarray(ordinal) + 1)

    def containing(self, seconds: Any) -> np.ndarray:
        """Return the period that holds each instant; a day off counts as the next business day."""
        units = np.asarray(seconds, dtype=np.int64)
        if self.unit == "month":
            units = month_number(units)
        elif self.marks:
            units = self._part_holding(units)
        elif self.unit == "day":
            units = units // DAY
        elif self.unit == "business day":
            business = self._business()
            days = np.busday_offset(
                (units // DAY).astype("M8[D]"), 0, "forward", busdaycal=business
            )
            first = np.busday_offset("1970-01-01", 0, "forward", busdaycal=business)
            units = np.busday_count(first, days, busdaycal=business)
        return (units - self.phase) // self.step

    def label(self, ordinal: int) -> str:
        """Name a period for a message."""
        if not self.dated:
            return f"position {ordinal + self.phase}"
        first, last = (
            np.datetime64(int(t), "s") for t in (self.start(ordinal), self.stop(ordinal))
        )
        last -= np.timedelta64(1, "s")
        if self.unit == "second":
            return str(first).replace("T", " ")
        if self.marks or (self.unit == "day" and self.step not in (1, 7)):
            return f"{first.astype('M8[D]')} to {last.astype('M8[D]')}"
        if self.unit != "month":
            return str(last.astype("M8[D]"))
        if self.step == 1:
            return str(first.astype("M8[M]"))
        if self.step == 3:
            return f"{1970 + ordinal // 4}Q{ordinal % 4 + 1}"
        if self.annual and self.phase == 0:
            return str(1970 + ordinal)
        span = f"{first.astype('M8[M]')} to {last.astype('M8[M]')}"
        return f"{1970 + ordinal} ({span})" if self.annual else span

    @property
    def alias(self) -> str:
        """The name that pandas gives to periods of this frequency."""
        if self.unit == "month":
            anchor = MONTHS[self.phase - 1]
            return {1: "M", 3: f"Q-{anchor}", 12: f"Y-{anchor}"}.get(self.step, f"{self.step}M")
        if self.marks:
            return self.anchor("start") or self.name
        if self.weekly:
            return f"W-{WEEKDAYS[(self.phase + EPOCH_WEEKDAY - 1) % 7]}"
        if self.unit == "second":
            return f"{self.step // 3600}h" if self.step % 3600 == 0 else f"{self.step}s"
        return f"{self.step}D"

    def index(self, ordinal: np.ndarray, stamp: Stamp = "period") -> pd.Index:
        """Build the index of some periods, as periods or as their first or last days."""
        if not self.dated:
            return pd.Index(ordinal + self.phase)
        if self.unit == "second" and self.tz is not None:
            utc = (ordinal * self.step + self.phase).astype("M8[s]")
            return pd.DatetimeIndex(utc, tz="UTC").tz_convert(self.tz)
        if self.marks:
            # pandas has no such periods, and any other dates would be read as other parts.
            stamp = "end" if self.closing else "start"
        if stamp == "period" and self.unit != "business day":
            starts = pd.PeriodIndex.from_ordinals(self.start(ordinal), freq="s")
            return starts.asfreq(self.alias)
        ends = stamp == "end" and self.unit != "second"
        seconds = self.stop(ordinal) - DAY if ends else self.start(ordinal)
        return stamps_at(seconds)

    def anchor(self, stamp: Stamp) -> str | None:
        """Return the ``freq`` that stamps need if their dates alone would leave a doubt."""
        if len(self.marks) == 2 and self.step == 1:
            first, second = self.marks
            if second == LAST_DAY and first < 28:
                return f"SME-{first}"
            return f"SMS-{second}" if first == 1 and second < 28 else None
        if self.weekly and stamp == "end":
            return self.alias
        if self.unit == "month" and self.step in (3, 12) and self.phase:
            month = MONTHS[self.phase - (stamp == "end")]
            return f"{self.alias[0]}{'E' if stamp == 'end' else 'S'}-{month}"
        return None


def months_from(first: int, step: int) -> Frequency:
    """Return the periods of `step` months, one of which begins with month number `first`."""
    return Frequency("month", step, -(-first % step))


def halves(day: int, closing: bool) -> Frequency:
    """Return the halves of months that are dated on `day`, and on the first or the last."""
    return Frequency("part of month", marks=(day, LAST_DAY) if closing else (1, day))


def weeks_ending(weekday: int) -> Frequency:
    """Return the weeks that end on a weekday, Monday being 0."""
    return Frequency("day", 7, (weekday + 1 - EPOCH_WEEKDAY) % 7)


def parse_frequency(text: Any, option: str = "to") -> Frequency:
    """Read a frequency in any pandas spelling, old or new, or as an English word."""
    words = {"ANNUAL": "Y", "YEAR": "Y", "QUARTER": "Q", "MONTH": "M", "WEEK": "W", "DAY": "D"}
    spelt = str(getattr(text, "freqstr", text)).strip().upper().replace("DAILY", "DAY")
    spelt = words.get(re.sub("(LY|S)$", "", spelt), spelt)
    if spelt in ("D", "B", "H"):
        units = {"D": Frequency("day"), "B": Frequency("business day")}
        return units.get(spelt, Frequency("second", 3600))
    if (week := re.fullmatch(f"W(?:-({'|'.join(WEEKDAYS)}))?", spelt)) is not None:
        return weeks_ending(WEEKDAYS.index(week[1] or "SUN"))
    if (half := re.fullmatch(r"SM([SE]?)(?:-([2-9]|1\d|2[0-7]))?", spelt)) is not None:
        return halves(int(half[2] or 15), closing=half[1] != "S")
    if (match := re.fullmatch(f"([YAQM])([SE]?)(?:-({'|'.join(MONTHS)}))?", spelt)) is not None:
        step = {"M": 1, "Q": 3}.get(match[1], 12)
        last = MONTHS.index(match[3]) + (match[2] != "S") if match[3] and step > 1 else 12
        return Frequency("month", step, -(-last % 12))
    raise OptionError(
        f"{option}={text!r} is not a frequency. Use 'Y', 'Q', 'M', 'W', 'D' or 'B', with an "
        "anchor if you need one, such as 'Y-MAR'."
    )
