"""Complete a key with the columns that hold the rest of each period."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tsseason.exceptions import warn
from tsseason.io.cells.numbers import is_number
from tsseason.io.cells.periods import family
from tsseason.io.cells.spelling import PER_YEAR, are_months, parse_labels, parse_season
from tsseason.io.layout.keys import TOP_ROWS, Key, outer_columns
from tsseason.io.layout.labels import distinct_rows


class _Years(NamedTuple):
    """The top of a column of years. Its rows are counted from the one below the heading."""

    dated: list[int]  # the rows that have a year
    distinct: int
    later: list[int]  # the rows that repeat a year, or leave it blank


def with_seasons(key: Key) -> Key:
    """Add the columns of the season and the day to a column of years."""
    if len(key.columns) > 1 or key.year is not None or (years := _years(key)) is None:
        return key
    roles = {other: key.role_of(other) for other in outer_columns(key.grid)}
    days = [other for other, role in roles.items() if role == "day"]
    ranks = {
        other: rank
        for other, role in roles.items()
        if other != key.columns[0] and role not in ("year", "day")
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
    seasons = list(filter(None, map(parse_season, texts)))
    if 2 * len(seasons) <= len(texts):
        return None
    parts = [season.part for season in seasons]
    named = not any(map(is_number, texts[:3]))
    if seasons[0].kind == "month name" and not role:
        named = are_months(parts)

    headed = role in PER_YEAR and key.role(0) == "year"
    by_headings = headed and (len(seasons) > years.distinct or years.distinct < 3)
    # Several rows to a year show that a small number is a season and not a value.
    several = sum(bool(parse_season(beside[row])) for row in years.later) >= 0.3 * years.distinct
    by_rows = several and (role or named or _counts_through_the_year(key, column, years, parts))
    if not (by_headings or by_rows):
        return None
    # Months are finer than quarters; without a heading, seasons follow their years.
    fineness = PER_YEAR.get(role, max(parts) if role or named else 0)
    return role == "week", not role, -fineness, abs(column - key.columns[0] - 0.1)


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
