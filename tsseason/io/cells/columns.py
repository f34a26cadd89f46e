"""Periods that only their neighbours explain, down a column or along a header."""

import datetime
import re
from collections.abc import Iterable, Sequence
from itertools import pairwise, product

import numpy as np
import pandas as pd

from tsseason.io.cells.spelling import EXCEL_EPOCH, Spelling, parse_label, parse_season, whole_years
from tsseason.periods.frequency import DAY, stamps_at, wall_seconds

_DECIMAL_YEAR = re.compile(r"(1[5-9][0-9]{2}|2[01][0-9]{2})(?:[.,]([0-9]+))?")
_COMPACT_STAMP = re.compile(r"(?:19|20)(?:[0-9]{2}){4,6}")
_UNIX_TIME = re.compile(r"1[0-9]{9}(?:[0-9]{3})?")
_EXCEL_TIME = re.compile(r"[345][0-9]{4}(?:[.,][0-9]+)?")


def parse_labels(texts: Sequence[str], epoch: datetime.date = EXCEL_EPOCH) -> list[Spelling | None]:
    """Read a column of periods, where the neighbours tell 19831 from an Excel day number."""
    if numeric := _decimal_years(texts) or _numeric_stamps(texts, epoch):
        return [numeric.get(text) or parse_label(text, epoch) for text in texts]
    texts = _with_quarters_marked(texts)
    known = {text: parse_label(text, epoch) for text in set(texts)}
    meant = _meaning_of_dashes({label for label in known.values() if label})
    return [(label := known[text]) and meant.get(label, label) for text in texts]


def _with_quarters_marked(texts: Sequence[str]) -> Sequence[str]:
    """Write 19831 as 1983Q1, if most numbers of five digits could be quarters."""
    fives = [text for text in texts if len(text) == 5 and text.isdigit()]
    quarters = sum(bool(re.fullmatch("(19|20)..[1-4]", text)) for text in fives)
    if 2 * quarters <= len(fives):
        return texts
    return [re.sub("^([0-9]{4})([0-9])$", r"\1Q\2", text) for text in texts]


def _meaning_of_dashes(labels: set[Spelling]) -> dict[Spelling, Spelling]:
    """Return what labels such as 2003-04 stand for, if not months: years or weeks."""
    dashed = {label for label in labels if label.kind == "dashed"}
    if years := _years_apart(dashed):
        return {label: whole_years(label.year, label.year + years) for label in dashed}
    if sum(label.part > 12 for label in dashed) > 2:
        # Among weeks, 2020-21 is one too.
        return {label: _as_week(label) for label in labels}
    several = len(dashed) > 1 or any(label.split for label in labels)
    if several and all(label.padded and label.part == (label.year + 1) % 100 for label in dashed):
        return {label: Spelling("split year", label.year, split=True) for label in dashed}
    return {}


def _years_apart(dashed: set[Spelling]) -> int:
    """Return 2 for 2001-03, 2002-04, 2003-05, whose two digits are a later year; else 0."""
    apart = {(label.part - label.year) % 100 for label in dashed}
    alike = len(dashed) > 2 and len(apart) == 1 and all(label.padded for label in dashed)
    return min(apart) if alike and 1 < min(apart) < 10 else 0


def _as_week(label: Spelling) -> Spelling:
    if label.kind != "split year":
        return label
    return Spelling("dashed", label.year, (label.year + 1) % 100, padded=True)


def parse_seasons(texts: Sequence[str]) -> dict[int, Spelling]:
    """Return, by position, the headings of a year-by-season table; none if it is not one."""
    initials = [i for i, text in enumerate(texts) if len(text) == 1]
    if "".join(texts[i] for i in initials).upper() == "JFMAMJJASOND":
        return {i: Spelling("month name", 0, month) for month, i in enumerate(initials, 1)}
    found = {i: season for i, text in enumerate(texts) if text and (season := parse_season(text))}
    # A table of months may have quarters or halves among its totals.
    for kind in ("month name", "month", "quarter", "numbered"):
        seasons = {i: season for i, season in found.items() if season.kind == kind}
        parts = sorted(season.part for season in seasons.values())
        if kind == "month name" and len(parts) >= 3 and are_months(parts):
            return seasons
        # M1, M2 and M3 are measures of money, and 1, 2, 3 could be anything: ask for a full year.
        last = max(parts, default=1)
        unit = {4: "quarter", 12: "month"}.get(last)
        whole_years = sorted([*range(1, last + 1)] * (len(parts) // last))
        if unit and kind in (unit, "numbered") and parts == whole_years:
            return {i: season._replace(kind=unit) for i, season in seasons.items()}
    return {}


def parse_weeks(texts: Sequence[str]) -> dict[int, Spelling]:
    """Return, by position, headings that number the weeks of a whole year."""
    seasons = {i: parse_season(text) for i, text in enumerate(texts) if text}
    weeks = {i: own for i, own in seasons.items() if own and own.kind in ("week", "numbered")}
    if sorted(week.part for week in weeks.values()) not in ([*range(1, 53)], [*range(1, 54)]):
        return {}
    return {i: week._replace(kind="week") for i, week in weeks.items()}


def are_months(parts: Iterable[int]) -> bool:
    """Tell months from country codes such as AGO, MAR and MRT: they are many, or evenly apart."""
    months = sorted(set(parts))
    steps = sorted((later - earlier) % 12 for earlier, later in pairwise([*months, months[0]]))
    return len(months) >= 6 or set(steps[:-1]) in ({1}, {3})


def _decimal_years(texts: Sequence[str]) -> dict[str, Spelling]:
    """Read 2016, 2016.25, 2016.5 as R's ``time`` writes them, if that is what the texts are."""
    matches = filter(None, map(_DECIMAL_YEAR.fullmatch, set(texts)))
    times = {match[0]: int(match[1]) + float(f"0.{match[2] or 0}") for match in matches}
    if len(times) < 3 or all(time.is_integer() for time in times.values()):
        return {}
    # Some sources give the middle of each period.
    for (kind, per_year), start in product((("half", 2), ("quarter", 4), ("month", 12)), (0, 0.5)):
        counts = {text: round(time * per_year - start) for text, time in times.items()}
        exact = all(abs((counts[text] + start) / per_year - times[text]) < 0.0051 for text in times)
        span = max(counts.values()) - min(counts.values()) + 1
        # The middles of half-years would be the starts of every other quarter.
        if exact and len(set(counts.values())) > 0.75 * span and not (start and kind == "half"):
            return {
                text: Spelling(kind, count // per_year, count % per_year + 1)
                for text, count in counts.items()
            }
    return {}


def _numeric_stamps(texts: Sequence[str], epoch: datetime.date) -> dict[str, Spelling]:
    """Read times that are written as one number: 202301311430, Unix time, or Excel's 44957.6."""
    distinct = [text for text in dict.fromkeys(texts) if len(text) > 4 and text[0].isdigit()]

    def most_match(pattern: re.Pattern[str]) -> list[str]:
        found = list(filter(pattern.fullmatch, distinct))
        return found if len(found) > max(2, 0.9 * len(distinct)) else []

    if found := most_match(_COMPACT_STAMP):
        padded = [text.ljust(14, "0") for text in found]
        stamps = pd.to_datetime(padded, format="%Y%m%d%H%M%S", errors="coerce")
        if 2 * stamps.notna().sum() > len(found):
            valid = np.array(found)[stamps.notna()].tolist()
            return dict(zip(valid, spellings_at(wall_seconds(stamps.dropna())), strict=True))
    if found := most_match(_UNIX_TIME):
        seconds = np.array([int(text[:10]) for text in found])
        in_utc = (label._replace(zoned=True) for label in spellings_at(seconds))
        return dict(zip(found, in_utc, strict=True))
    if found := most_match(_EXCEL_TIME):
        days = np.array([float(text.replace(",", ".")) for text in found])
        if 0 < np.median(np.diff(np.sort(days))) < 1:
            since_1970 = days + (epoch - datetime.date(1970, 1, 1)).days
            seconds = np.round(since_1970 * DAY).astype(int)
            return dict(zip(found, spellings_at(seconds), strict=True))
    return {}


def spellings_at(seconds: np.ndarray) -> list[Spelling]:
    """Spell some moments, given in seconds since 1970."""
    days = stamps_at(seconds)
    fields = np.column_stack([days.year, days.month, days.day, seconds % DAY])
    return [Spelling("date", *own) for own in fields.tolist()]
