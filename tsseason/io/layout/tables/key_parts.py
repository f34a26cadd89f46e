"""Complete a key with the columns that hold the rest of each period."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from tsseason.exceptions import warn
from tsseason.io.cells.columns import are_months, parse_labels
from tsseason.io.cells.numbers import is_missing, is_number
from tsseason.io.cells.periods import family
from tsseason.io.cells.sheet import distinct_rows
from tsseason.io.cells.spelling import PER_YEAR, parse_part, parse_season
from tsseason.io.cells.times import parse_time_column
from tsseason.io.cells.words import edge_named, names_time
from tsseason.io.layout.tables.keys import TOP_ROWS, Key, outer_columns, read_labels


class _Years(NamedTuple):
    """The top of a column of years. Its rows are counted from the one below the heading."""

    dated: list[int]  # the rows that have a year
    distinct: int
    later: list[int]  # the rows that repeat a year, or leave it blank


def completed(key: Key) -> Key:
    """Add to a key whatever its periods need from the cells beside it."""
    return _before_its_values(with_times(with_seasons(key)))


def with_seasons(key: Key) -> Key:
    """Add the columns of the season and the day to a column of years."""
    if len(key.columns) > 1 or key.year is not None or (years := _years(key)) is None:
        return key
    roles = {other: key.role_of(other) for other in outer_columns(key.grid)}
    days = [other for other, role in roles.items() if role == "day"]
    ranks = {
        other: rank
        for other, role in roles.items()
        if other != key.columns[0] and role not in ("year", "day", "hour", "minute")
        if (rank := _rank_as_seasons(key, other, years))
    }
    if not ranks:
        return key
    key = replace(key, columns=(*key.columns, min(ranks, key=ranks.__getitem__)))
    _warn_of_unknown_heading(key)
    if days and key.role(1) == "month":
        return replace(key, columns=(*key.columns, days[-1]))
    return key


def _top(key: Key, column: int) -> list[str]:
    return key.grid.texts(slice(key.heading + 1, key.heading + 1 + TOP_ROWS), column)


def _years(key: Key) -> _Years | None:
    """Describe a key that holds years, and no seasons among them."""
    texts = _top(key, key.columns[0])
    if sum(not is_number(text) and bool(parse_season(text)) for text in texts) > 1:
        return None
    labels = parse_labels(texts)
    years = {row: label for row, label in enumerate(labels) if label and family(label) == "year"}
    if 2 * len(years) <= sum(map(bool, labels)):
        return None
    first_rows = {label: row for row, label in reversed(years.items())}
    repeats = years.keys() - first_rows.values()
    later = [row for row in range(min(years), len(texts)) if not texts[row] or row in repeats]
    return _Years(list(years), len(first_rows), later)


def _rank_as_seasons(key: Key, column: int, years: _Years) -> tuple[float, ...] | None:
    """Rank a column as the seasons of some years, the lowest being best; None if it holds none."""
    role, beside = key.role_of(column), _top(key, column)
    texts = list(filter(None, beside[years.dated[0] :]))
    seasons = list(filter(None, map(parse_part, texts)))
    # An X throughout means that something does not apply, and not October.
    if 2 * len(seasons) <= len(texts) or all(map(is_missing, texts)):
        return None
    parts = [season.part for season in seasons]
    named = not any(map(is_number, texts[:3]))
    if seasons[0].kind == "month name" and not role:
        named = are_months(parts)

    headed = role in PER_YEAR and key.role(0) == "year"
    by_headings = headed and (len(seasons) > years.distinct or years.distinct < 3)
    # Several rows to a year show that a small number is a season and not a value.
    several = sum(bool(parse_part(beside[row])) for row in years.later) >= 0.3 * years.distinct
    by_rows = several and (role or named or _counts_through_the_year(key, column, years, parts))
    if not (by_headings or by_rows):
        return None
    # Months are finer than quarters; without a heading, seasons follow their years.
    fineness = PER_YEAR.get(role, max(parts) if role or named else 0)
    # Weeks are the finest, unless they count within months or the days are given too.
    days = any(key.role_of(other) == "day" for other in outer_columns(key.grid))
    coarse = role == "week" and (days or max(parts) <= 6)
    return coarse, not role, -fineness, abs(column - key.columns[0] - 0.1)


def _counts_through_the_year(key: Key, column: int, years: _Years, parts: list[int]) -> bool:
    """Tell whether bare numbers next to the years step by one, and no words tell rows apart."""
    adjacent = abs(column - key.columns[0]) == 1
    stepping = 2 * np.sum(np.abs(np.diff(parts)) == 1) >= len(parts)
    rows = key.heading + 1 + np.array(years.dated)
    return bool(adjacent and stepping) and not _labelled_apart(key, rows)


def _warn_of_unknown_heading(key: Key) -> None:
    if key.heading < 0 or key.role(1):
        return
    heading = key.grid.text(key.heading, key.columns[1])
    if len(heading) > 3 and any(map(is_number, _top(key, key.columns[1]))):
        warn(
            f"The numbers under {heading!r} in {key.grid.name} were taken for the seasons of each "
            "year. To confirm, name both columns with date_column=."
        )


def _labelled_apart(key: Key, rows: np.ndarray) -> bool:
    """Tell whether words, such as countries, already account for the rows that share a year."""
    cells, words = key.grid.codes[rows], key.grid.vocabulary
    worded = np.any(~(words.number | words.missing)[cells], axis=0)
    worded[key.columns[0]] = True
    distinct = len(distinct_rows(cells[:, worded])[1])
    return distinct == len(rows) > len(set(cells[:, key.columns[0]]))


def with_times(key: Key) -> Key:
    """Add the columns of the time of day to dates that have several rows each."""
    *dating, last = key.columns
    if dating and _count_days(key, dating) and _holds_times(key, last, sure=True):
        return _with_minutes(replace(key, timed=1))
    others = [c for c in outer_columns(key.grid) if c not in key.columns]
    columns = [c for c in others if _holds_times(key, c, sure=False)]
    days = _count_days(key, list(key.columns)) if columns else 0
    if not days:
        return key
    # Of two times, the start names the period.
    columns.sort(key=lambda c: (edge_named(key.name_of(c)) == "end", abs(c - last)))
    timed = (_with_minutes(replace(key, columns=(*key.columns, c), timed=1)) for c in columns)
    return next((own for own in timed if _parts_days(own, days)), key)


def _count_days(key: Key, columns: list[int]) -> int:
    """Count the periods in some columns, if most are dates without a time."""
    dates = read_labels(replace(key, columns=tuple(columns)))[1]
    plain = sum(family(label) == "date" and not label.second for label in dates)
    return len(dates) if 2 * plain > len(dates) else 0


def _holds_times(key: Key, column: int, sure: bool) -> bool:
    name, texts = key.name_of(column), list(filter(None, _top(key, column)))
    distinct = list(set(texts))
    if sure or names_time(name):
        # Numbers show that they count through a day only if all of them are seen.
        distinct = key.grid.spelt(pd.unique(key.grid.codes[key.heading + 1 :, column]))
    times = dict(zip(distinct, parse_time_column(distinct, name, sure), strict=True))
    return 2 * sum(times[text] is not None for text in texts) > len(texts)


def _with_minutes(key: Key) -> Key:
    minutes = [c for c in outer_columns(key.grid) if key.role_of(c) == "minute"]
    if key.role(-1) != "hour" or not minutes:
        return key
    return replace(key, columns=(*key.columns, minutes[0]), timed=2)


def _parts_days(key: Key, days: int) -> bool:
    """Tell whether the times of a key divide its days, and are not durations or remarks."""
    labels = read_labels(key)[1]
    times = len({label.second for label in labels})
    recurring = 1.5 * times <= len(labels) or days == 1 or bool(key.role(-1))
    return len(labels) >= 1.5 * days and recurring


def _before_its_values(key: Key) -> Key:
    """Where each period is merged over a flag and then a value, exchange those two."""
    grid = key.grid
    if not grid.turned or len(key.columns) > 1:
        return key
    dated = np.flatnonzero(read_labels(key)[0][:-1] >= 0)
    below = grid.codes[:, key.columns[0] + 1 :]
    numeric = grid.vocabulary.number[below].any(axis=1)
    paired = not grid.codes[dated + 1, key.columns[0]].any() and numeric[dated + 1].any()
    if numeric[dated].any() or not paired:
        return key
    order = np.arange(len(grid.codes))
    order[dated], order[dated + 1] = dated + 1, dated
    exchanged = grid.with_fields(order)
    exchanged.codes[:, key.columns[0]] = grid.codes[:, key.columns[0]]
    return replace(key, grid=exchanged)
