"""Settle what a column of dates means: the order of day and month, and the frequency."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tsseason.exceptions import DataError, warn
from tsseason.io.cells.spelling import Spelling
from tsseason.io.errors import ReadingError, each
from tsseason.periods.doubts import place_in_month
from tsseason.periods.frequency import DAY, Frequency, month_number, stamps_at
from tsseason.periods.spacing import infer, strays

# Describes the label at a position, as in "'1983Q5' in line 7 of sales.csv".
Where = Callable[[int], str]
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


def read_dates(labels: Sequence[Spelling], where: Where, options: DateOptions) -> np.ndarray:
    """Return some dates in seconds since 1970, whatever their spacing."""
    return _read_dates(fields_of(labels, where, options), where, options)


def fields_of(labels: Sequence[Spelling], where: Where, options: DateOptions) -> pd.DataFrame:
    table = pd.DataFrame(list(labels), columns=Spelling._fields)
    table["year"] = _full_years(table, where, options.century)
    return table


def first_of(mask: pd.Series | np.ndarray) -> int:
    return int(np.argmax(np.asarray(mask)))


def _full_years(table: pd.DataFrame, where: Where, century: int | None) -> np.ndarray:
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
    seconds = _read_dates(table, where, options)
    slashed, steps = table["kind"] == "slashed", np.diff(seconds)
    if slashed.any() and not slashed.all() and steps.min() < 0 < steps.max():
        raise DataError(
            f"The dates are out of order, and only some are written like "
            f"{where(first_of(slashed))}. A spreadsheet may have swapped the day and month of the "
            "others. Enter them again."
        )
    if options.freq is None and np.ptp(seconds) == 0:
        problem = f"A single date, {where(0)}, does not tell the frequency."
        raise ReadingError(problem, each("freq", "DMQY"))
    frequency = options.freq or _frequency(seconds)
    ordinal = frequency.containing(seconds)
    odd = np.zeros(len(seconds), dtype=bool)
    if frequency.unit == "business day":
        odd = frequency.start(ordinal) > seconds
    elif frequency.unit == "month" and options.freq is None:
        month = month_number(seconds) % frequency.step
        odd = month != np.bincount(month).argmax()
    elif options.freq is None:
        odd = strays(stamps_at(seconds), frequency, "end" if frequency.weekly else "start")
    if odd.any():
        # Only those parts of months that pandas has a name for can be asked for.
        own = [] if frequency.marks and not frequency.anchor("start") else [frequency.alias]
        raise ReadingError(
            f"{where(first_of(odd))} is out of step with the other dates, which are "
            f"{frequency.name}.",
            [*each("freq", dict.fromkeys([*own, "M", "D"])), *_SPANS],
            "Correct it",
        )
    if options.freq is None and frequency.weekly:
        frequency = _weeks(frequency, where, options)
        ordinal = frequency.containing(seconds)
    renamed = frequency.annual and ordinal[0] != month_number(seconds[0]) // 12
    if options.freq is None and (renamed or (frequency.alias[0] == "Q" and frequency.phase)):
        warn(
            f"The dates were read as fiscal periods, so {where(0)} is in "
            f"{frequency.label(int(ordinal[0]))}. Pass freq={frequency.alias!r} to confirm, or "
            f"freq={frequency.alias[0]!r} for calendar periods."
        )
    uneven = frequency.unit == "month" and place_in_month(seconds) is None
    several_days = frequency.unit == "day" and frequency.step not in (1, 7)
    if options.freq is None and (uneven or several_days) and np.diff(np.sort(ordinal)).all():
        confirm = f" Pass freq={frequency.alias!r} to confirm." * (frequency.alias[0] in "MQY")
        warn(
            f"{where(0)} was taken for {frequency.label(int(ordinal[0]))}.{confirm} If each date "
            "is the first or the last day of its span, pass stamps='start' or stamps='end'."
        )
    evening = table["utc"] & table["second"].between(DAY // 2 + 1, DAY - 61)
    if frequency.unit != "second" and evening.any():
        warn(
            f"{where(first_of(evening))} was read as a date in UTC. If it stands for midnight "
            "further east, the date is a day early: write local dates instead."
        )
    return frequency, ordinal


def _instants(table: pd.DataFrame, dayfirst: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return each date in seconds under one reading, and whether it exists."""
    swap = (table["kind"] == "slashed").to_numpy() & dayfirst
    month = np.where(swap, table["day"], table["part"])
    day = np.where(swap, table["part"], table["day"])
    months = (table["year"].to_numpy() - 1970) * 12 + month - 1
    seconds = Frequency("month").start(months) + (day - 1) * DAY + table["second"].to_numpy()
    return seconds, (month <= 12) & (month_number(seconds) == months)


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
