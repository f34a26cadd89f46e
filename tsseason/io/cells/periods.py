"""Settle what a column of spelt periods means, or say which option would."""

import calendar
from collections.abc import Sequence

import numpy as np
import pandas as pd

from tsseason.exceptions import DataError, warn
from tsseason.io.cells.clocks import Where, may_be_a_clock_change
from tsseason.io.cells.dates import (
    DateOptions,
    Numbering,
    fields_of,
    first_of,
    index_of,
    number_dates,
)
from tsseason.io.cells.spelling import NUMBERED, PER_YEAR, Spelling, in_year
from tsseason.io.cells.times import HOUR
from tsseason.io.errors import ChoiceError, ReadingError, each
from tsseason.periods.frequency import DAY, MONTHS, Frequency, weeks_ending

_FAMILIES = {"split year": "year", "month name": "month", "slashed": "date"}
_FAMILIES |= dict.fromkeys(NUMBERED, "numbered")
_STEPS = {"year": 12, "half": 6, "quarter": 3, "month": 1}
_ALIASES = {"year": "Y", "half": "6M", "quarter": "Q", "numbered": "", "month": "M", "week": "W"}
_ALIASES["date"] = "D"
_PLURALS = {"half": "half-years"}
_STRAY_YEARS = 20
_ABSENT_PER_ROW = 30
MAX_PERIODS = 1_000_000
ISO_WEEKS = weeks_ending(calendar.SUNDAY)
US_WEEKS = weeks_ending(calendar.SATURDAY)


def family(label: Spelling) -> str:
    """Name the sort of period, however it is spelt."""
    return "span" if label.end else _FAMILIES.get(label.kind, label.kind)


def resolve(
    labels: Sequence[Spelling], where: Where, options: DateOptions
) -> tuple[pd.Index, np.ndarray]:
    """Return an index without gaps, and the position in it of each label of one frequency."""
    frequency, ordinal = number_periods(labels, where, options)
    return without_gaps(frequency, ordinal, where), ordinal - ordinal.min()


def number_periods(labels: Sequence[Spelling], where: Where, options: DateOptions) -> Numbering:
    """Return the frequency of some labels, and the number of each one's period."""
    table = fields_of(labels, where, options)
    unit = families_of(labels)[0]
    if unit != "date":
        return _of_parts(table, unit, where, options)
    table["day"] = table["day"].clip(lower=1)
    return number_dates(table, where, options)


def wraps(parts: Sequence[int]) -> bool:
    """Tell whether seasons run on through New Year, as from July to June."""
    steps = np.diff(parts)
    return len(parts) > 2 and (steps <= 0).sum() == 1 and parts[-1] < parts[0]


def in_calendar_years(labels: list[Spelling], where: Where) -> list[Spelling]:
    """Date the months or weeks of years such as 2018/19. Under one plain year, refuse those."""
    years, parts = np.array([(label.year, label.part) for label in labels]).T
    dividing = {family(label) for label in labels} in ({"month"}, {"week"})
    if dividing and all(label.split for label in labels):
        later = _after_new_year(years, parts)
        if later is not None:
            pairs = zip(labels, (years + later).tolist(), strict=True)
            return [label._replace(year=year, split=False) for label, year in pairs]
    starts = np.flatnonzero(np.diff(years)) + 1
    for way in (1, -1):
        if (way * np.diff(years) >= 0).all():
            for start, block in zip([0, *starts], np.split(parts, starts), strict=True):
                if block.all() and wraps(block[::way].tolist()):
                    raise DataError(
                        f"The seasons from {where(int(start))} run through New Year under one "
                        "year, which may be a fiscal or crop year. Give each its calendar year."
                    )
    return labels


def _after_new_year(years: np.ndarray, parts: np.ndarray) -> np.ndarray | None:
    """Mark the seasons that lie in the second of two years, if one opening season fits them all."""
    for way in (1, -1):
        year, part = years[::way], parts[::way]
        falls = (np.diff(year) == 0) & (np.diff(part) < 0)
        if not falls.any():
            continue
        firsts = part[np.flatnonzero(np.diff(year)) + 1]
        opening = firsts.min() if len(firsts) else part[0]
        if (np.diff(100 * (year + (part < opening)) + part) > 0).all():
            return parts < opening
    return None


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
    present = np.unique(families[filled])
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
        other = where(first_of(filled & ~wanted))
        warn(f"Rows that are not {freq.name} were left out, such as {other}.")
        return wanted
    raise _mixed_frequencies(labels, filled, where, freq)


def _mixed_frequencies(
    labels: Sequence[Spelling], filled: np.ndarray, where: Where, freq: Frequency | None
) -> ChoiceError:
    """Return the error that names the frequencies of a file, of which `freq` chose none."""
    families = families_of(labels)
    present, counts = np.unique(families[filled], return_counts=True)
    order = [name for name in _ALIASES if name in present]
    if "numbered" in present:
        parts = [label.part for label in labels if family(label) == "numbered"]
        order[order.index("numbered")] = "month" if max(parts) > 4 else "quarter"
    held = " and ".join(_PLURALS.get(name, f"{name}s") for name in dict.fromkeys(order))
    usual = families == present[np.argmax(counts)]
    odd = filled & ~usual
    problem = f"The periods are {held}, as in {where(first_of(odd))} and {where(first_of(usual))}."
    if freq is not None:
        unit = {step: name for name, step in _STEPS.items()}.get(freq.step * (freq.unit == "month"))
        asked = _PLURALS.get(unit, f"{unit}s") if unit else f"{freq.name} periods"
        problem += f" There are no {asked}."
    remedies = each("freq", dict.fromkeys(_ALIASES[name] for name in order))
    return ChoiceError(problem, remedies, "Correct the odd one" * bool(odd.sum() == 1))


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
        problem = f"The periods look like quarters, except for {where(first_of(part > 4))}."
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
            f"{where(first_of(doubtful))} may be January or October. Write months as in 1983-01."
        )
    return part


def _of_parts(table: pd.DataFrame, unit: str, where: Where, options: DateOptions) -> Numbering:
    """Number the periods that are written as a year and a part of it, whose kind is `unit`."""
    freq, split = options.freq, table["split"].to_numpy()
    if unit == "numbered":
        unit = "week" if options.week_numbers else _numbered_unit(table, where, freq)
    year = table["year"].to_numpy() - 1970
    part = _months(table, where) if unit == "month" else table["part"].to_numpy()
    if (beyond := part > PER_YEAR.get(unit, 0)).any():
        weeks = each("freq", "W" * (unit == "month"))
        raise ReadingError(f"{where(first_of(beyond))} is not a {unit}.", weeks, "Correct it")
    _check_fiscal_years(table, unit, where, freq)
    if unit == "week":
        return _of_weeks(year + 1970, part, where, options)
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


def _check_fiscal_years(
    table: pd.DataFrame, unit: str, where: Where, freq: Frequency | None
) -> None:
    """Refuse years such as 1983/84, and warn of FY1983, unless `freq` says when they end."""
    split = table["split"].to_numpy()
    fiscal = freq is not None and freq.step == _STEPS.get(unit) and freq.phase != 0
    if split.any() and not (fiscal and split.all()):
        problem = f"{where(first_of(split))} spans two calendar years"
        if unit in ("year", "quarter") and split.all():
            ends = [f"{unit[0].upper()}-{month}" for month in ("MAR", "JUN", "SEP")]
            raise ReadingError(f"{problem}, so say in which month they end.", each("freq", ends))
        raise DataError(f"{problem}. Give every row its calendar year.")
    if freq is None and table["fiscal"].any():
        warn(
            f"{where(first_of(table['fiscal']))} is fiscal, and its year was taken to end in "
            f"December. Name the last month, as in freq='{'Y' if unit == 'year' else 'Q'}-MAR'."
        )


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


def _of_weeks(year: np.ndarray, week: np.ndarray, where: Where, options: DateOptions) -> Numbering:
    """Number weeks by ISO 8601, or as US health offices do, whose weeks end on Saturday."""
    freq = options.freq
    own = US_WEEKS if freq == US_WEEKS else ISO_WEEKS
    ordinal, exists = _count_weeks(own, year, week)
    by_us_rule, in_us = _count_weeks(US_WEEKS, year, week)
    if not exists.all() and freq is None and in_us.all():
        warn(
            f"{where(first_of(~exists))} is not a week of ISO 8601, so all were read as US health "
            "(MMWR) weeks, which end on Saturday. Pass freq='W-SAT' to confirm."
        )
        return US_WEEKS, by_us_rule
    if not exists.all():
        rule = "the US health (MMWR) calendar" if own == US_WEEKS else "ISO 8601"
        raise ReadingError(
            f"{where(first_of(~exists))} is not a week of {rule}.",
            each("freq", ["W-SUN", "W-SAT"]),
            "Correct it, or write the date on which each week ends",
        )
    if freq is None and options.week_numbers == "any":
        warn(
            f"{where(0)} was read as a week of ISO 8601, from Monday to Sunday. Pass freq='W-SUN' "
            "to confirm, or freq='W-SAT' for US health (MMWR) weeks, which are numbered otherwise."
        )
    return (own, ordinal) if freq is None else (freq, _coarser(own, ordinal, freq, where))


def _count_weeks(
    weeks: Frequency, year: np.ndarray, week: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the number of each week, and whether its year has so many."""
    # By either rule, a week belongs to the year of its fourth day, so week 1 holds 4 January.
    years = Frequency("month", 12)
    ordinal = weeks.containing(years.start(year - 1970) + 3 * DAY) + week - 1
    return ordinal, years.containing(weeks.start(ordinal) + 3 * DAY) == year - 1970


def without_gaps(frequency: Frequency, ordinal: np.ndarray, where: Where) -> pd.Index:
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
        before = order[first_of(steps > 1)]
        warn(
            f"NaN was put in for periods that have no row: {absent:,} in all, the first being "
            f"{frequency.label(int(ordinal[before]) + 1)}, after {where(before)}."
            + _advice_on_gaps(frequency, ordinal[order])
        )
    return index_of(frequency, np.arange(ordinal.min(), ordinal.max() + 1))


def _advice_on_gaps(frequency: Frequency, ordinal: np.ndarray) -> str:
    if frequency.unit != "second":
        return f" Pass freq= if the data are not {frequency.name}."
    start, stop = frequency.stop(ordinal[:-1]), frequency.start(ordinal[1:])
    skipped = (stop - start == HOUR) & may_be_a_clock_change(start)
    return " If the clocks went forward in a gap, pass your time zone as tz=." * bool(skipped.any())
