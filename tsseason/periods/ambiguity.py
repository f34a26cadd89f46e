"""Tell when timestamps could as well stand for other spans than those they were taken for."""

from typing import Literal

import numpy as np
import pandas as pd
from pandas import offsets

from tsseason.periods.frequency import DAY, LAST_DAY, Frequency, month_number, wall_seconds
from tsseason.periods.spacing import stated_months
from tsseason.periods.timeline import Timeline

_STAMPS = "stamps='start' or stamps='end'"
_ROLLS: tuple[Literal["forward", "backward"], ...] = ("forward", "backward")


def ambiguity_of_totals(line: Timeline, high: Frequency | None, conversion: str) -> str:
    """Return a warning if dated totals have another plausible reading, or else ""."""
    frequency, offset = line.frequency, line.index.freq
    stock = conversion in ("first", "last")
    read = f"so the one dated {line.index[0].date()} was taken for {_days(line)}"
    if frequency.unit == "month":
        if doubt := _about_months(line, high, conversion):
            return f"The dates of {line.name} {doubt[0]}, {read}. {doubt[1]}"
    elif frequency.marks and frequency.marks[0] != 1 and frequency.marks[-1] != LAST_DAY:
        return (
            f"The dates of {line.name} may begin or end their parts of a month, {read}. Say which "
            f"with {_STAMPS}."
        )
    elif frequency.unit == "day" and frequency.step > 1:
        if _ends_weeks(offset) and offset.n == 1:
            return ""
        return (
            f"The dates of {line.name} may begin or end their {frequency.step} days, {read}. Say "
            f"which with {_STAMPS}."
        )

    clock = wall_seconds(line.index) % DAY
    hours_wanted = high is not None and high.unit == "second" and frequency.unit != "second"
    if hours_wanted and not np.isin(clock, (0, DAY - 1)).all():
        return (
            f"The dates of {line.name} have times of day, which were ignored, {read}. If the "
            f"totals begin or end at those times, pass {_STAMPS}; if not, normalize the index."
        )
    sparse = len(line) > 1 and np.mean(np.diff(line.ordinal) > 1) >= 0.5
    if sparse and not (stock and frequency.annual):
        return (
            f"The dates of {line.name} lie far apart, and each was read as one {frequency.name} "
            f"period, {read}. If each total runs to its neighbour, pass {_STAMPS}; if not, use a "
            "PeriodIndex."
        )
    return ""


def ambiguity_of_weeks(line: Timeline) -> str:
    """Return a warning if a series' dates may as well begin their weeks as end them."""
    index = line.index
    if not (line.frequency.weekly and isinstance(index, pd.DatetimeIndex)):
        return ""
    if _ends_weeks(index.freq) or line.frequency.alias not in ("W-SUN", "W-MON"):
        return ""
    return (
        f"The dates of {line.name} may begin or end their weeks, and {index[0].date()} was taken "
        f"for {_days(line)}. Say which with a PeriodIndex: .to_period('{line.frequency.alias}') "
        "confirms this."
    )


def _ends_weeks(offset: object) -> bool:
    return isinstance(offset, offsets.Week) and offset.weekday is not None


def _days(line: Timeline) -> str:
    first = line.frequency.start(line.ordinal[0]) // DAY
    last = (line.frequency.stop(line.ordinal[0]) - 1) // DAY
    return " to ".join(dict.fromkeys(str(np.datetime64(int(day), "D")) for day in (first, last)))


def _about_months(
    line: Timeline, high: Frequency | None, conversion: str
) -> tuple[str, str] | None:
    """Return what is doubtful about dates that were read as runs of months, and the remedy."""
    frequency, offset = line.frequency, line.index.freq
    stated = stated_months(offset) is not None
    if stated and offset.n == 1:
        return None
    seconds = wall_seconds(line.index)
    place = ("start" if line.stamp == "start" else "end") if stated else place_in_month(seconds)
    month = (month_number(seconds) - frequency.phase) % frequency.step
    off_centre = place == "middle" and abs(2 * month[0] + 1 - frequency.step) > 1
    if place is None or off_centre or np.ptp(month):
        return (
            "are not all at the start, middle or end of a period",
            f"If each is the first or the last day of its span, as with meter readings, pass "
            f"{_STAMPS}. For calendar periods, use a PeriodIndex.",
        )

    stock = conversion in ("first", "last")
    if stock and high is not None and high.days < frequency.days and frequency.step > 1:
        # Stocks are often cut from a more frequent series, and then keep its dates.
        edge = 0 if conversion == "first" else frequency.step - 1
        if month[0] != edge and (frequency.phase or place == "middle"):
            return (
                "may name periods or the days on which the stocks were counted",
                f"To put each stock at its date, pass stamps="
                f"'{'start' if conversion == 'first' else 'end'}'. For periods, use a PeriodIndex.",
            )
    if place == "start" and frequency.annual and frequency.phase == -1:
        return "are 1 December", "Pass stamps='start' to confirm, or index it by calendar year."
    if place == "start" and month[0]:
        return (
            "may begin their quarters or name their last months",
            "If they begin them, pass stamps='start'; if not, use a PeriodIndex.",
        )
    return None


def place_in_month(seconds: np.ndarray) -> str | None:
    """Return where in their months all the dates lie, by calendar days or by working days."""
    days, months = (seconds // DAY).astype("M8[D]"), seconds.astype("M8[s]").astype("M8[M]")
    first, following = months.astype("M8[D]"), (months + 1).astype("M8[D]")
    working = np.is_busday(days)

    def near(skipped: np.ndarray) -> bool:
        # Holidays push a few dates a working day or two further in.
        return bool(working.all() and skipped.max() <= 2 and np.mean(skipped == 0) >= 0.7)

    if (days == first).all() or near(np.busday_count(first, days)):
        return "start"
    if (days + 1 == following).all() or near(np.busday_count(days + 1, following)):
        return "end"
    day, half = (days - first).astype(int) + 1, (following - first).astype(int) // 2
    conventions = [day == 14, day == 15, day == 16, day == half, day == half + 1]
    conventions.append(day == (following - first).astype(int) - half)
    conventions += [days == np.busday_offset(first + 14, 0, roll) for roll in _ROLLS]
    return "middle" if any(kept.all() for kept in conventions) else None
