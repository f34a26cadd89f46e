"""Settle what a column of spelt periods means, or say which option would."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tsseason.exceptions import DataError, warn
from tsseason.io.advice import ChoiceError, ReadingError, each
from tsseason.io.parsing import NUMBERED, PER_YEAR, Spelling, in_year
from tsseason.periods.doubts import place_in_month
from tsseason.periods.frequency import DAY, MONTHS, Frequency, month_number, stamps_at
from tsseason.periods.spacing import infer, strays

# Describes the label at a position, as in "'1983Q5' in line 7 of sales.csv".
Where = Callable[[int], str]
Numbering = tuple[Frequency, np.ndarray]

_FAMILIES = {"split year": "year", "month name": "month", "slashed": "date"}
_FAMILIES |= dict.fromkeys(NUMBERED, "numbered")
_STEPS = {"year": 12, "half": 6, "quarter": 3, "month": 1}
_ALIASES = {"year": "Y", "half": "6M", "quarter": "Q", "numbered": "", "month": "M", "week": "W"}
_ALIASES["date"] = "D"
_PLURALS = {"half": "half-years"}
_STRAY_YEARS = 20
_ABSENT_PER_ROW = 30
MAX_PERIODS = 1_000_000
_SPANS = each("stamps", ["start", "end"])


@dataclass(frozen=True)
class DateOptions:
    """What the user has said about the dates of a file."""

    freq: Frequency | None = None
    dayfirst: bool | None = None
    century: int | None = None
    week_edge: str | None = None  # what the file says that weekly dates are: "start" or "end"
    week_likely: str = "end"


def family(label: Spelling) -> str:
    """Name the sort of period, however it is spelt."""
    return _FAMILIES.get(label.kind, label.kind)


def resolve(
    labels: Sequence[Spelling], where: Where, options: DateOptions
) -> tuple[pd.Index, np.ndarray]:
    """Return an index without gaps, and the position in it of each label of one frequency."""
    table = _fields(labels, where, options)
    families = families_of(labels)
    if families[0] == "date":
        table["day"] = table["day"].clip(lower=1)
        frequency, ordinal = _of_dates(table, where, options)
    else:
        frequency, ordinal = _of_parts(table, families[0], where, options.freq)
    return _complete(frequency, ordinal, where), ordinal - ordinal.min()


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


def families_of(labels: Sequence[Spelling]) -> np.ndarray:
    """Name the sort of each period, where the neighbours tell what 1983:3 or Jan 1983 is."""
    families = np.array([_FAMILIES.get(label.kind, label.kind) for label in labels], dtype=object)
    present = set(families)
    if {"date", "month"} <= present:
        families[families == "month"] = "date"
    elif len(named := present & {"quarter", "month"}) == 1:
        # Beside quarters, 1983-07 is still a month.
        numbered = families == "numbered"
        months = any(labels[row].part > 4 for row in np.flatnonzero(numbered)[:12])
        families[numbered] = "month" if months and numbered.sum() > 2 else named.pop()
    return families


def of_one_frequency(
    labels: Sequence[Spelling], filled: np.ndarray, where: Where, freq: Frequency | None
) -> np.ndarray:
    """Mark the labels to read, from a file that may mix frequencies; those `filled` have values."""
    families = families_of(labels)
    filled = filled if filled.any() else ~filled
    present, counts = np.unique(families[filled], return_counts=True)
    if len(present) == 1:
        return families == present[0]

    def suits(name: str) -> bool:
        assert freq is not None
        if freq.unit != "month":
            return name == ("week" if freq.weekly and "week" in present else "date")
        numbered = name == "numbered" and not freq.annual and freq.step not in named_steps
        return _STEPS.get(name) == freq.step or numbered

    named_steps = [_STEPS.get(name) for name in present]
    if freq is not None and (chosen := list(filter(suits, present))):
        wanted = families == chosen[0]
        other = where(_first(filled & ~wanted))
        warn(f"Rows that are not {freq.name} were left out, such as {other}.")
        return wanted

    order = [name for name in _ALIASES if name in present]
    if "numbered" in present:
        parts = [label.part for label in labels if family(label) == "numbered"]
        order[order.index("numbered")] = "month" if max(parts) > 4 else "quarter"
    held = " and ".join(_PLURALS.get(name, f"{name}s") for name in dict.fromkeys(order))
    usual = families == present[np.argmax(counts)]
    odd = filled & ~usual
    problem = f"The periods are {held}, as in {where(_first(odd))} and {where(_first(usual))}."
    if freq is not None:
        unit = {step: name for name, step in _STEPS.items()}.get(freq.step * (freq.unit == "month"))
        asked = _PLURALS.get(unit, f"{unit}s") if unit else f"{freq.name} periods"
        problem += f" There are no {asked}."
    remedies = each("freq", dict.fromkeys(_ALIASES[name] for name in order))
    raise ChoiceError(problem, remedies, "Correct the odd one" * bool(odd.sum() == 1))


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
        problem = f"The periods look like quarters, except for {where(_first(part > 4))}."
        raise ReadingError(problem, each("freq", "M"), "Correct it")
    if part.max() > 4 or (iso and not several):
        return "month"
    raise ReadingError(f"{where(0)} may be a quarter or a month.", each("freq", "QM"))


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


def _of_parts(table: pd.DataFrame, unit: str, where: Where, freq: Frequency | None) -> Numbering:
    split = table["split"].to_numpy()
    if unit == "numbered":
        unit = _numbered_unit(table, where, freq)
    year = table["year"].to_numpy() - 1970
    part = _months(table, where) if unit == "month" else table["part"].to_numpy()
    if (beyond := part > PER_YEAR.get(unit, 0)).any():
        weeks = each("freq", "W" * (unit == "month"))
        raise ReadingError(f"{where(_first(beyond))} is not a {unit}.", weeks, "Correct it")
    fiscal = freq is not None and freq.step == _STEPS.get(unit) and freq.phase != 0
    if split.any() and not (fiscal and split.all()):
        problem = f"{where(_first(split))} spans two calendar years"
        if unit in ("year", "quarter") and split.all():
            ends = [f"{unit[0].upper()}-{month}" for month in ("MAR", "JUN", "SEP")]
            raise ReadingError(f"{problem}, so say in which month they end.", each("freq", ends))
        raise DataError(f"{problem}. Give every row its calendar year.")
    if freq is None and table["fiscal"].any():
        warn(
            f"{where(_first(table['fiscal']))} is fiscal, and its year was taken to end in "
            f"December. Name the last month, as in freq='{'Y' if unit == 'year' else 'Q'}-MAR'."
        )
    if unit == "week":
        return _of_weeks(year + 1970, part, where, freq)
    own = Frequency("month", _STEPS[unit])
    ordinal = (year + split) * (12 // own.step) + np.maximum(part - 1, 0)
    if freq is not None and table["calendar"].all():
        if split.any() or table["fiscal"].any():
            # Months that come after the year's last lie in the calendar year before its end.
            late = (part - 1) * own.step >= (freq.phase % 12 or 12)
            ordinal = ordinal - late * (12 // own.step)
        return freq, _coarser(own, ordinal, freq, where)
    if freq is None and unit == "month" and not (table["kind"] == "month").any():
        freq = _spacing(ordinal, where)
    if freq is None or (freq.unit, freq.step) == (own.unit, own.step):
        return freq or own, ordinal
    return freq, _coarser(own, ordinal, freq, where)


def _coarser(own: Frequency, ordinal: np.ndarray, freq: Frequency, where: Where) -> np.ndarray:
    if freq.days < own.days:
        problem = f"{where(0)} is {own.name}, but freq= asks for {freq.name} periods."
        raise ReadingError(problem, each("freq", own.alias[0]), "Leave it out")
    return freq.containing(own.start(ordinal))


def _spacing(months: np.ndarray, where: Where) -> Frequency | None:
    """Recognise quarters and years that are named after one of their months."""
    used = np.unique(months)
    step = int(np.gcd.reduce(np.diff(used))) if len(used) > 2 else 1
    if step == 3 or (step in (6, 12) and used[0] % step in (0, step - 1)):
        return Frequency("month", step)
    if step == 12:
        raise ReadingError(
            f"Every row is for the same month, as is {where(0)}, which may stand for a calendar "
            "year, a fiscal year or itself.",
            each("freq", ["Y", f"Y-{MONTHS[used[0] % 12][:3].upper()}", "M"]),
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
            raise ReadingError(
                f"{where(_first(~exists))} is not a date with dayfirst={options.dayfirst}.",
                each("dayfirst", [not options.dayfirst]),
                "Correct it",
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
    raise ReadingError(
        f"The dates do not show whether the day or the month comes first: see "
        f"{where(_first(doubtful))}.",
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


def _of_dates(table: pd.DataFrame, where: Where, options: DateOptions) -> Numbering:
    seconds = _read_dates(table, where, options)
    slashed, steps = table["kind"] == "slashed", np.diff(seconds)
    if slashed.any() and not slashed.all() and steps.min() < 0 < steps.max():
        raise DataError(
            f"The dates are out of order, and only some are written like {where(_first(slashed))}. "
            "A spreadsheet may have swapped the day and month of the others. Enter them again."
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
            f"{where(_first(odd))} is out of step with the other dates, which are "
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
            f"{where(_first(evening))} was read as a date in UTC. If it stands for midnight "
            "further east, the date is a day early: write local dates instead."
        )
    return frequency, ordinal


def _complete(frequency: Frequency, ordinal: np.ndarray, where: Where) -> pd.Index:
    """Return every period from the first to the last, refusing strays."""
    order = np.unique(ordinal, return_index=True)[1]
    steps, span = np.diff(ordinal[order]), int(np.ptp(ordinal)) + 1
    if absent := span - len(order):
        row = int(np.argmax(steps))
        gap = int(steps[row])
        lonely = gap * frequency.days > _STRAY_YEARS * 365.25 and gap > 2 * (span - gap)
        if lonely or span > min(_ABSENT_PER_ROW * len(order) + 1000, MAX_PERIODS):
            stray = order[row + 1] if 2 * (row + 1) >= len(order) else order[row]
            raise ReadingError(
                f"{where(stray)} lies far from the other dates: the index would need {span:,} "
                f"{frequency.name} periods for {len(order):,} rows.",
                [] if lonely else each("freq", "DMQY"),
                "Correct the date",
            )
        missing = frequency.label(int(ordinal[order[_first(steps > 1)]]) + 1)
        warn(
            f"NaN was put in for periods that have no row: {absent:,} in all, the first being "
            f"{missing}, after {where(order[_first(steps > 1)])}. Pass freq= if the data are not "
            f"{frequency.name}."
        )
    return frequency.index(np.arange(ordinal.min(), ordinal.max() + 1)).rename("period")
