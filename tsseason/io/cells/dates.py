"""Settle what a column of dates means: the order of day and month, and the frequency."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tsseason.exceptions import DataError, warn
from tsseason.io.cells.clocks import Where, local_month_starts, on_one_clock, on_the_mark, over_at
from tsseason.io.cells.spelling import Spelling
from tsseason.io.cells.times import HOUR
from tsseason.io.errors import ReadingError, each
from tsseason.periods.ambiguity import place_in_month
from tsseason.periods.frequency import DAY, Frequency, month_number, parse_frequency, stamps_at
from tsseason.periods.spacing import infer, strays

Numbering = tuple[Frequency, np.ndarray]

_SPANS = each("stamps", ["start", "end"])


@dataclass(frozen=True)
class DateOptions:
    """What the user has said about the dates of a file."""

    freq: Frequency | None = None
    dayfirst: bool | None = None
    century: int | None = None
    week_edge: str | None = None  # what the file says that weekly dates are: "start" or "end"
    week_likely: str = "end"
    week_numbers: str | None = None  # how the heading says that weeks are numbered
    times_end: bool = False  # the user or the heading says that each time ends its period
    tz: str | None = None


def read_dates(labels: Sequence[Spelling], where: Where, options: DateOptions) -> np.ndarray:
    """Return some dates in seconds since 1970, whatever their spacing."""
    return _read_dates(fields_of(labels, where, options), where, options)


def fields_of(labels: Sequence[Spelling], where: Where, options: DateOptions) -> pd.DataFrame:
    """Tabulate some labels, with their years in full."""
    table = pd.DataFrame(list(labels), columns=Spelling._fields)
    table["year"] = _full_years(table, where, options.century)
    return table


def first_of(mask: pd.Series | np.ndarray) -> int:
    """Return the position of the first mark."""
    return int(np.argmax(np.asarray(mask)))


def _full_years(table: pd.DataFrame, where: Where, century: int | None) -> np.ndarray:
    """Give two-digit years their century: the one named, or else the latest that is plausible."""
    years, short = table["year"].to_numpy(), table["short"].to_numpy()
    if not short.any():
        return years
    if not short.all():
        odd = first_of(short if short.mean() <= 0.5 else ~short)
        raise DataError(
            f"The year of {where(odd)} has a different number of digits from the others. Write "
            "every year in full."
        )
    # Textbooks number their years from 1.
    if century is None and years.min() == 1 and table["counted"].all():
        return years
    # The series begins after the longest run of two-digit years that it does not use.
    used = np.unique(years % 100)
    first = int(used[np.argmax(np.diff(used, prepend=used[-1] - 100))])
    years = first + (years - first) % 100
    if century is not None:
        return years + century
    century = (datetime.date.today().year + 10 - int(years.max())) // 100 * 100
    warn(
        f"The years have no century, as in {where(0)}, and were read as {first + century} to "
        f"{years.max() + century}. Pass century={century} to confirm, or the century of the "
        "earliest year."
    )
    return years + century


def number_dates(table: pd.DataFrame, where: Where, options: DateOptions) -> Numbering:
    """Return the frequency of some dates, and the number of each one's period."""
    seconds = _read_dates(table, where, options)
    _check_one_spelling(table, seconds, where)
    if options.freq is None and np.ptp(seconds) == 0:
        problem = f"A single date, {where(0)}, does not tell the frequency."
        raise ReadingError(problem, each("freq", "DMQY"))
    if options.freq is None or options.freq.unit == "second":
        seconds = on_the_mark(seconds, options.freq.step if options.freq else None, where)
    frequency = options.freq or _frequency(seconds)

    clock = table["second"]
    in_utc = (table["zoned"] & (table["offset"] == 0)).all() and options.tz is None
    if options.times_end or (clock.max() >= DAY and clock.min() > 0):
        seconds = over_at(seconds) - (frequency.step if frequency.unit == "second" else 1)
        frequency = options.freq or _frequency(seconds)
    elif frequency.unit != "second" and in_utc:
        seconds = local_month_starts(seconds, where)
        frequency = options.freq or _frequency(seconds)

    _check_in_step(seconds, frequency, where, inferred=options.freq is None)
    if options.freq is None:
        frequency = _weeks(frequency, where, options) if frequency.weekly else frequency
        _warn_of_guesses(seconds, frequency, where)
    return frequency, frequency.containing(seconds)


def _check_one_spelling(table: pd.DataFrame, seconds: np.ndarray, where: Where) -> None:
    slashed, steps = table["kind"] == "slashed", np.diff(seconds)
    if slashed.any() and not slashed.all() and steps.min() < 0 < steps.max():
        raise DataError(
            "The dates are out of order, and only some are written like "
            f"{where(first_of(slashed))}. A spreadsheet may have swapped the day and month of the "
            "others. Enter them again."
        )


def _check_in_step(seconds: np.ndarray, frequency: Frequency, where: Where, inferred: bool) -> None:
    """Refuse a date that falls on a closed day, or off the step of an `inferred` frequency."""
    if frequency.unit == "business day":
        odd = frequency.start(frequency.containing(seconds)) > seconds
    elif not inferred:
        return
    elif frequency.unit == "month":
        month = month_number(seconds) % frequency.step
        odd = month != np.bincount(month).argmax()
    else:
        odd = strays(stamps_at(seconds), frequency, "end" if frequency.weekly else "start")
    if odd.any():
        # Only those parts of months that pandas has a name for can be asked for.
        own = [] if frequency.marks and not frequency.anchor("start") else [_alias(frequency)]
        raise ReadingError(
            f"{where(first_of(odd))} is out of step with the other dates, which are "
            f"{frequency.name}.",
            [*each("freq", dict.fromkeys([*own, "M", "D"])), *_SPANS],
            "Correct it",
        )


def _warn_of_guesses(seconds: np.ndarray, frequency: Frequency, where: Where) -> None:
    """Warn of fiscal periods, and of periods that the dates neither plainly start nor end."""
    ordinal = frequency.containing(seconds)
    first, alias = frequency.label(int(ordinal[0])), frequency.alias
    renamed = frequency.annual and ordinal[0] != month_number(seconds[0]) // 12
    if renamed or (alias[0] == "Q" and frequency.phase):
        warn(
            f"The dates were read as fiscal periods, so {where(0)} is in {first}. Pass "
            f"freq={alias!r} to confirm, or freq={alias[0]!r} for calendar periods."
        )
    uneven = frequency.unit == "month" and place_in_month(seconds) is None
    several_days = frequency.unit == "day" and frequency.step not in (1, 7)
    if (uneven or several_days) and np.diff(np.sort(ordinal)).all():
        confirm = f" Pass freq={alias!r} to confirm." * (alias[0] in "MQY")
        warn(
            f"{where(0)} was taken for {first}.{confirm} If each date is the first or the last "
            "day of its span, pass stamps='start' or stamps='end'."
        )


def read_frequency(text: Any) -> Frequency:
    """Read ``freq``, which in a file may be shorter than a day, as in "30min"."""
    match = re.fullmatch("([1-9][0-9]{0,4})?(h|min|s)", str(getattr(text, "freqstr", text)).lower())
    if match is None:
        return parse_frequency(text, "freq")
    return Frequency("second", int(match[1] or 1) * {"h": HOUR, "min": 60, "s": 1}[match[2]])


def _alias(frequency: Frequency) -> str:
    minutes = frequency.unit == "second" and not (frequency.step % 60 or frequency.phase % 60)
    return f"{frequency.step // 60}min" if minutes and frequency.step % HOUR else frequency.alias


def index_of(frequency: Frequency, ordinal: np.ndarray) -> pd.Index:
    """Return the index of some periods, as `read_data` names it."""
    index = frequency.index(ordinal).rename("period")
    alias = _alias(frequency)
    return index if alias == frequency.alias else index.asfreq(alias, "start")


def _instants(table: pd.DataFrame, dayfirst: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return each date in seconds under one reading, and whether it exists."""
    swap = (table["kind"] == "slashed").to_numpy() & dayfirst
    month = np.where(swap, table["day"], table["part"])
    day = np.where(swap, table["part"], table["day"])
    months = (table["year"].to_numpy() - 1970) * 12 + month - 1
    midnight = Frequency("month").start(months) + (day - 1) * DAY
    return midnight + table["second"].to_numpy(), (month <= 12) & (month_number(midnight) == months)


def _frequency(seconds: np.ndarray) -> Frequency:
    frequency, stamp = infer(stamps_at(np.unique(seconds)), "The file")
    # 1 December stands for the year that it closes.
    december = frequency.annual and stamp == "start" and frequency.phase == -1
    return Frequency("month", 12) if december else frequency


def _coverage(seconds: np.ndarray, freq: Frequency | None) -> float:
    """Return the share of the periods spanned that have a row; 0 if rows share a period."""
    if len(np.unique(seconds)) < 2:
        return 1.0
    ordinal = (freq or _frequency(seconds)).containing(np.unique(seconds))
    return float(len(ordinal) / (np.ptp(ordinal) + 1)) if np.diff(ordinal).all() else 0.0


def _read_dates(table: pd.DataFrame, where: Where, options: DateOptions) -> np.ndarray:
    wall = _as_written(table, where, options)
    offsets = table["offset"].to_numpy() if table["zoned"].all() else None
    return on_one_clock(wall, offsets, where, options.tz)


def _as_written(table: pd.DataFrame, where: Where, options: DateOptions) -> np.ndarray:
    """Return the dates in seconds on their own clock, once the order of day and month is known."""
    if options.dayfirst is not None:
        seconds, exists = _instants(table, options.dayfirst)
        if not exists.all():
            raise ReadingError(
                f"{where(first_of(~exists))} is not a date with dayfirst={options.dayfirst}.",
                each("dayfirst", [not options.dayfirst]),
                "Correct it",
            )
        return seconds
    (by_day, day_ok), (by_month, month_ok) = _instants(table, True), _instants(table, False)
    if not day_ok.all() and not month_ok.all():
        raise DataError(
            f"{where(first_of(~month_ok))} needs the day first, but {where(first_of(~day_ok))} "
            "needs the month first. Write all dates the same way."
        )
    if (by_day == by_month).all():
        return by_day
    # The first of every month is a calendar; the first 12 days of every January are not.
    readings = [(by_day, day_ok), (by_month, month_ok)]
    cover = [_coverage(seconds[ok], options.freq) for seconds, ok in readings]
    for this, other in ((0, 1), (1, 0)):
        seconds, ok = readings[this]
        # One mistyped date must not overturn a reading that suits all the others.
        overturned = cover[this] < 0.25 and cover[other] > 0.75 and readings[other][1].mean() > 0.9
        forced = not readings[other][1].all() and not overturned
        if ok.all() and (forced or (cover[this] > 0.75 and cover[other] < 0.25)):
            return seconds
    doubtful = by_day != by_month if (day_ok & month_ok).all() else ~(day_ok & month_ok)
    raise ReadingError(
        f"The dates do not show whether the day or the month comes first: see "
        f"{where(first_of(doubtful))}.",
        each("dayfirst", [True, False]),
    )


def _weeks(ending: Frequency, where: Where, options: DateOptions) -> Frequency:
    """Return the weeks that the dates start or end, with a warning unless the file says which."""
    weeks = {"end": ending, "start": Frequency("day", 7, (ending.phase - 1) % 7)}
    edge = options.week_edge or options.week_likely
    if options.week_edge is None:
        other = "start" if edge == "end" else "end"
        warn(
            f"{where(0)} was taken to {edge} its week. Pass freq={weeks[edge].alias!r} to confirm. "
            f"If the dates {other} their weeks, pass freq={weeks[other].alias!r} or "
            f"stamps={other!r}."
        )
    return weeks[edge]
