"""Settle what a column of spelt periods means, or say which option would."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tsseason.exceptions import DataError, warn
from tsseason.io.parsing import NUMBERED, PER_YEAR, Spelling, in_year
from tsseason.periods.doubts import place_in_month
from tsseason.periods.frequency import DAY, Frequency, month_number, stamps_at
from tsseason.periods.spacing import infer, strays

# Describes the label at a position, as in "'1983Q5' in line 7 of sales.csv".
Where = Callable[[int], str]
Numbering = tuple[Frequency, np.ndarray]

_FAMILIES = {"split year": "year", "month name": "month", "slashed": "date"}
_FAMILIES |= dict.fromkeys(NUMBERED, "numbered")
_STEPS = {"year": 12, "half": 6, "quarter": 3, "month": 1}
_STRAY_YEARS = 20
_ABSENT_PER_ROW = 30
MAX_PERIODS = 1_000_000


@dataclass(frozen=True)
class DateOptions:
    """What the user has said about the dates of a file."""

    freq: Frequency | None = None
    dayfirst: bool | None = None
    century: int | None = None


def family(label: Spelling) -> str:
    """Name the sort of period, however it is spelt."""
    return _FAMILIES.get(label.kind, label.kind)


def resolve(
    labels: Sequence[Spelling], where: Where, options: DateOptions
) -> tuple[pd.Index, np.ndarray]:
    """Return an index without gaps, and each label's position in it (-1 if left out)."""
    table = _fields(labels, where, options)
    table["family"] = table["kind"].replace(_FAMILIES)
    table = _one_family(table, where, options.freq)

    def place(row: int) -> str:
        return where(int(table.index[row]))

    if table["family"].iloc[0] == "date":
        frequency, ordinal = _of_dates(table, place, options)
    else:
        frequency, ordinal = _of_parts(table, place, options.freq)
    index = _complete(frequency, ordinal, place)
    positions = np.full(len(labels), -1)
    positions[table.index] = ordinal - ordinal.min()
    return index, positions


def read_dates(labels: Sequence[Spelling], where: Where, options: DateOptions) -> np.ndarray:
    """Return some dates in seconds since 1970, whatever their spacing."""
    return _read_dates(_fields(labels, where, options), where, options)


def _fields(labels: Sequence[Spelling], where: Where, options: DateOptions) -> pd.DataFrame:
    table = pd.DataFrame(list(labels), columns=Spelling._fields)
    table["year"] = _full_years(table, where, options.century)
    return table


def wraps(parts: Sequence[int]) -> bool:
    """Tell whether seasons run on through New Year, as from July to June."""
    steps = np.diff(parts)
    return len(parts) > 2 and (steps <= 0).sum() == 1 and parts[-1] < parts[0]


def check_calendar_years(labels: Sequence[Spelling], where: Where) -> None:
    """Refuse seasons that run through New Year while the year beside them stays the same."""
    years, parts = np.array([(label.year, label.part) for label in labels]).T
    starts = np.flatnonzero(np.diff(years)) + 1
    for way in (1, -1):
        if (way * np.diff(years) >= 0).all():
            for start, block in zip([0, *starts], np.split(parts, starts), strict=True):
                if block.all() and wraps(block[::way].tolist()):
                    raise DataError(
                        f"The seasons from {where(int(start))} run through New Year under one "
                        "year, which may be a fiscal or crop year. Give each its calendar year."
                    )


def table_periods(
    years: Sequence[Spelling], seasons: Sequence[Spelling], where: Where
) -> list[Spelling]:
    """Return the period of each cell of a year-by-season table, row by row."""
    parts = [season.part for season in seasons]
    start = parts[0] if wraps(parts) else parts[-1] if wraps(parts[::-1]) else 0
    plain = [row for row, year in enumerate(years) if not year.split]
    if start and plain:
        raise DataError(
            f"The seasons of the table run through New Year, so {where(plain[0])} may be the "
            "year in which they begin or end. Write both years, as in 1983/84."
        )
    return [
        in_year(year._replace(year=year.year + (season.part < start), split=False), season)
        if start
        else in_year(year, season)
        for year in years
        for season in seasons
    ]


def _first(mask: pd.Series | np.ndarray) -> int:
    return int(np.argmax(np.asarray(mask)))


def _full_years(table: pd.DataFrame, where: Where, century: int | None) -> np.ndarray:
    years, short = table["year"].to_numpy(), table["short"].to_numpy()
    if not short.any():
        return years
    if not short.all():
        odd = _first(short if short.mean() <= 0.5 else ~short)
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


def _one_family(table: pd.DataFrame, where: Where, freq: Frequency | None) -> pd.DataFrame:
    families = table["family"]
    present = set(families)
    if {"date", "month"} <= present:
        table = table.assign(day=table["day"].clip(lower=1))
        families = families.replace("month", "date")
    elif len(named := present & {"quarter", "month"}) == 1:
        families = families.replace("numbered", named.pop())
    table = table.assign(family=families)
    if families.nunique() == 1:
        return table
    wanted = pd.Series(False, table.index)
    if freq is not None and freq.unit == "month":
        wanted = families.map(_STEPS) == freq.step
        if not wanted.any() and not freq.annual:
            wanted = families == "numbered"
    if freq is None or not wanted.any():
        usual = families == families.mode()[0]
        raise DataError(
            f"{where(_first(~usual))} is not the same kind of period as {where(_first(usual))}. "
            "Correct it, or pass freq='Y', 'Q' or 'M' to keep the rows of one frequency."
        )
    warn(f"Rows that are not {freq.name} were left out, such as {where(_first(~wanted))}.")
    return table[wanted]


def _numbered_unit(table: pd.DataFrame, where: Where, freq: Frequency | None) -> str:
    """Decide whether the 3 of 1983:3 is a quarter or a month."""
    part = table["part"]
    iso = ((table["kind"] == "dashed") & table["padded"]).all()
    if freq is not None:
        # 1983-01 and 1983-04 are the months in which two quarters begin.
        months = part.max() > 4 or (iso and set(part) in ({1, 4}, {3}, {4}))
        return "week" if freq.weekly else "quarter" if freq.step == 3 and not months else "month"
    several = table["year"].nunique() > 1
    if part.max() == 4 and several and not iso:
        return "quarter"
    if part.max() > 4 and len(part) > 8 and (part > 4).mean() < 0.15:
        raise DataError(
            f"The periods look like quarters, except for {where(_first(part > 4))}. Correct it, "
            "or pass freq='M' if they are months."
        )
    if part.max() > 4 or (iso and not several):
        return "month"
    raise DataError(f"{where(0)} may be a quarter or a month. Pass freq='Q' or freq='M'.")


def _months(table: pd.DataFrame, where: Where) -> np.ndarray:
    """Return the month numbers, allowing that a spreadsheet shortens 1983.10 to 1983.1."""
    part, dotted = table["part"].to_numpy(), (table["kind"] == "dotted").to_numpy()
    padded = table["padded"].to_numpy()
    doubtful = dotted & (part == 1) & ~padded
    if (dotted & padded & (part < 10)).any():
        return np.where(doubtful, 10, part)
    year = table["year"].to_numpy()
    doubtful &= np.isin(year, year[part == 11]) & ~np.isin(year, year[part == 10])
    if doubtful.any():
        raise DataError(
            f"{where(_first(doubtful))} may be January or October. Write months as in 1983-01."
        )
    return part


def _of_parts(table: pd.DataFrame, where: Where, freq: Frequency | None) -> Numbering:
    unit, split = table["family"].iloc[0], table["split"].to_numpy()
    if unit == "numbered":
        unit = _numbered_unit(table, where, freq)
    year = table["year"].to_numpy() - 1970
    part = _months(table, where) if unit == "month" else table["part"].to_numpy()
    if (beyond := part > PER_YEAR.get(unit, 0)).any():
        weeks = ", or pass freq='W' if these are weeks" if unit == "month" else ""
        raise DataError(f"{where(_first(beyond))} is not a {unit}. Correct it{weeks}.")
    fiscal = freq is not None and freq.step == _STEPS.get(unit) and freq.phase != 0
    if split.any() and not (fiscal and split.all()):
        remedy = "Give every row its calendar year."
        if unit in ("year", "quarter") and split.all():
            remedy = f"Say in which month the year ends, as in freq='{unit[0].upper()}-MAR'."
        raise DataError(f"{where(_first(split))} spans two calendar years. {remedy}")
    if unit == "week":
        return _of_weeks(year + 1970, part, where, freq)
    own = Frequency("month", _STEPS[unit])
    ordinal = (year + split) * (12 // own.step) + np.maximum(part - 1, 0)
    if freq is None and unit == "month" and not (table["kind"] == "month").any():
        freq = _spacing(ordinal, where)
    if freq is None or (freq.unit, freq.step) == (own.unit, own.step):
        return freq or own, ordinal
    return freq, _coarser(own, ordinal, freq, where)


def _coarser(own: Frequency, ordinal: np.ndarray, freq: Frequency, where: Where) -> np.ndarray:
    if freq.days < own.days:
        raise DataError(f"{where(0)} is {own.name}, but freq= asks for {freq.name} periods.")
    return freq.containing(own.start(ordinal))


def _spacing(months: np.ndarray, where: Where) -> Frequency | None:
    """Recognise quarters and years that are named after one of their months."""
    used = np.unique(months)
    step = int(np.gcd.reduce(np.diff(used))) if len(used) > 2 else 1
    if step == 3 or (step in (6, 12) and used[0] % step in (0, step - 1)):
        return Frequency("month", step)
    if step == 12:
        raise DataError(
            f"Every row is for the same month of the year, as is {where(0)}. Pass freq='Y' for "
            "calendar years, freq='Y-MAR' or the like for fiscal years, or freq='M'."
        )
    return None


def _of_weeks(
    year: np.ndarray, week: np.ndarray, where: Where, freq: Frequency | None
) -> Numbering:
    # ISO 8601: week 1 holds 4 January, and a week belongs to the year of its Thursday.
    weeks = Frequency("day", 7, 4)
    years = Frequency("month", 12)
    ordinal = weeks.containing(years.start(year - 1970) + 3 * DAY) + week - 1
    if (beyond := years.containing(weeks.start(ordinal) + 3 * DAY) != year - 1970).any():
        raise DataError(
            f"{where(_first(beyond))} is not a week of ISO 8601. Correct it, or write the date "
            "on which each week ends."
        )
    return (weeks, ordinal) if freq is None else (freq, _coarser(weeks, ordinal, freq, where))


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
            raise DataError(
                f"{where(_first(~exists))} is not a date with dayfirst={options.dayfirst}. "
                "Correct the date or the option."
            )
        return seconds
    (by_day, day_ok), (by_month, month_ok) = _instants(table, True), _instants(table, False)
    if not day_ok.all() and not month_ok.all():
        raise DataError(
            f"{where(_first(~month_ok))} needs the day first, but {where(_first(~day_ok))} needs "
            "the month first. Write all dates the same way."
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
    raise DataError(
        f"The dates do not show whether the day or the month comes first: see "
        f"{where(_first(doubtful))}. Pass dayfirst=True or dayfirst=False."
    )


def _of_dates(table: pd.DataFrame, where: Where, options: DateOptions) -> Numbering:
    seconds = _read_dates(table, where, options)
    slashed, steps = table["kind"] == "slashed", np.diff(seconds)
    if slashed.any() and not slashed.all() and steps.min() < 0 < steps.max():
        raise DataError(
            f"The dates are out of order, and only some are written like {where(_first(slashed))}. "
            "A spreadsheet may have swapped the day and month of the others. Enter them again."
        )
    if options.freq is None and np.ptp(seconds) == 0:
        raise DataError(
            f"A single date, {where(0)}, does not tell the frequency. Pass freq=, such as "
            "freq='M', or date_column= if the periods are in another column."
        )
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
        raise DataError(
            f"{where(_first(odd))} is out of step with the other dates, which are "
            f"{frequency.name}. Correct it, or state their frequency with freq=."
        )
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
            f"{where(_first(evening))} was read as a date in UTC. If it stands for midnight "
            "further east, the date is a day early: write local dates instead."
        )
    return frequency, ordinal


def _complete(frequency: Frequency, ordinal: np.ndarray, where: Where) -> pd.Index:
    """Return every period from the first to the last, refusing repeats and strays."""
    order = np.argsort(ordinal, kind="stable")
    steps, span = np.diff(ordinal[order]), int(np.ptp(ordinal)) + 1
    if not steps.all():
        row = _first(steps == 0)
        raise DataError(
            f"{where(order[row])} and {where(order[row + 1])} are both in "
            f"{frequency.label(int(ordinal[order[row]]))}. Keep one row per period and one column "
            "per series, or pass date_column=, freq= or stamps= if the periods were misread."
        )
    if absent := span - len(ordinal):
        row = int(np.argmax(steps))
        gap = int(steps[row])
        lonely = gap * frequency.days > _STRAY_YEARS * 365.25 and gap > 2 * (span - gap)
        if lonely or span > min(_ABSENT_PER_ROW * len(ordinal) + 1000, MAX_PERIODS):
            stray = order[row + 1] if 2 * (row + 1) >= len(order) else order[row]
            raise DataError(
                f"{where(stray)} lies far from the other dates: the index would need {span:,} "
                f"{frequency.name} periods for {len(ordinal):,} rows. Correct the date, or pass "
                "freq= if the frequency was misread."
            )
        missing = frequency.label(int(ordinal[order[_first(steps > 1)]]) + 1)
        warn(
            f"NaN was put in for periods that have no row: {absent:,} in all, the first being "
            f"{missing}, after {where(order[_first(steps > 1)])}. Pass freq= if the data are not "
            f"{frequency.name}."
        )
    return frequency.index(np.arange(ordinal.min(), ordinal.max() + 1)).rename("period")
