"""Find the cells of a grid that hold its periods, down a column or along a row."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tsseason._helpers.checks import suggestion
from tsseason.exceptions import DataError, OptionError, warn
from tsseason.io.numbers import is_number
from tsseason.io.parsing import (
    NUMBERED,
    PER_YEAR,
    Spelling,
    in_year,
    parse_labels,
    parse_period,
    parse_season,
    parse_seasons,
)
from tsseason.io.resolution import family
from tsseason.io.sheet import Sheet, as_text
from tsseason.io.words import fold, heading_role

# How far to look for the periods: rows from the top, and columns from each side.
_ROWS, _COLUMNS = 300, 30
_BARE_NUMBER = re.compile(r"-?[0-9]+([.,][0-9]+)?([eE][-+]?[0-9]+)?")


class NoTableError(DataError):
    """Nothing in a grid looks like dated values."""


@dataclass(frozen=True)
class Key:
    """
    Where the periods are.

    `columns` holds one column of whole periods, or those of the year, the season and perhaps
    the day. `heading` is the row that names the first of them, or -1.
    """

    grid: Sheet
    columns: tuple[int, ...]
    heading: int = -1
    spelt: bool = False  # no value could be mistaken for these periods
    tabular: bool = False  # they are years, under a row of seasons
    counted: bool = False  # they are small numbers, taken for years
    count: int = 0
    yearless: bool = False

    def role(self, part: int) -> str:
        """Return what the heading of one of the columns announces."""
        if self.heading < 0:
            return ""
        return heading_role(as_text(self.grid.cells[self.heading, self.columns[part]]))

    def text(self, row: int) -> str:
        """Return the label of a row as it was written."""
        return " ".join(as_text(self.grid.cells[row, c]) for c in self.columns).strip()


def find_key(grid: Sheet, date_column: Sequence[str] | None) -> Key:
    """Find the periods, turning the grid if they run along a row."""
    if not grid.cells.size:
        raise NoTableError(f"{grid.name} is empty.")
    if date_column:
        return _named(grid, date_column)
    keys = [key for view in (grid, grid.turn()) if (key := _best_column(view))]
    # Under a corner that says "Year", 1 to 12 are months if the years stand beside it.
    if keys and (keys[0].heading < 0 or (keys[0].counted and keys[-1].tabular)):
        keys.sort(key=lambda key: (_rank(key), not key.spelt and key.heading < 0, -key.count))
    if keys and (keys[0].count > 1 or keys[0].tabular or not keys[0].grid.turned):
        return _with_seasons(keys[0])
    if key := _seasons_alone(grid):
        return key
    options = "date_column=" if grid.sep is None else "date_column= or sep="
    raise NoTableError(
        f"No rows with periods were found in {grid.name}. It needs a column of labels such as "
        f"1983Q1, 1983-01 or 1983-01-31 beside the values. If it has one, pass {options}."
    )


def read_labels(key: Key) -> tuple[list[Spelling | None], bool]:
    """Return each row's period, and whether years and seasons were written apart."""
    grid, start = key.grid, key.heading + 1
    texts = grid.texts(slice(start, None), key.columns[0])
    above: list[Spelling | None] = [None] * start
    if key.yearless:
        first = Spelling("year", 1)
        return above + [(s := _season(t, key.role(0))) and in_year(first, s) for t in texts], False
    if key.spelt:
        known = parse_labels([text if not _is_short(text) else "" for text in texts], grid.epoch)
    else:
        known = parse_labels(texts, grid.epoch)
    apart = len(key.columns) > 1
    seasons = grid.texts(slice(start, None), key.columns[1]) if apart else texts
    role = key.role(1) if apart else ""
    labels, year, joined = above, None, apart
    for row, (label, text, beside) in enumerate(zip(known, texts, seasons, strict=True), start):
        # A year is often written once, beside or above its first season.
        if label:
            year = label if label.kind not in ("date", "slashed") else None
        if apart and beside:
            season = _season(beside, role)
            dated = year and family(year) == "year" and (label or text in ("", '"', "»"))
            label = in_year(year, season) if year and season and dated else None
            if label and len(key.columns) == 3:
                day = as_text(grid.cells[row, key.columns[2]])
                label = parse_period(f"{label.year:04}-{label.part}-{day}")
        elif not (apart or label) and year and not is_number(text) and (part := parse_season(text)):
            label, joined = in_year(year, part), True
        labels.append(label)
    return labels, joined


def holds_numbers(key: Key) -> bool:
    """Tell a table from a cover sheet, which may carry a date or two."""
    rows = [row for row, label in enumerate(read_labels(key)[0]) if label]
    return any(map(is_number, np.delete(key.grid.cells[rows], key.columns, axis=1).flat))


def _is_short(text: str) -> bool:
    return text.isdigit() and len(text) < 4


def _season(text: str, role: str) -> Spelling | None:
    season = parse_season(text)
    if season and season.kind == "numbered" and role in PER_YEAR:
        return season._replace(kind=role)
    return season


def _outer_columns(grid: Sheet) -> list[int]:
    width = grid.cells.shape[1]
    return [*range(min(width, _COLUMNS)), *range(max(width - _COLUMNS, _COLUMNS), width)]


def _named(grid: Sheet, names: Sequence[str]) -> Key:
    wanted = [fold(name) for name in names]
    seen: list[str] = []
    for view in (grid, grid.turn()):
        for row in range(min(len(view.cells), _COLUMNS)):
            texts = view.texts(row, slice(_ROWS))
            seen += texts
            folded = [fold(text) for text in texts]
            if set(wanted) <= set(folded):
                key = Key(view, tuple(folded.index(name) for name in wanted), row)
                below = view.texts(slice(row + 1, row + _ROWS), key.columns[0])
                alone = _seasons_alone(view) if len(names) == 1 else None
                if alone and alone.columns == key.columns:
                    return alone
                if any(parse_labels(below)):
                    return _with_seasons(key) if len(names) == 1 else key
    shown = names[0] if len(names) == 1 else list(names)
    hint = "" if names[0] in seen else suggestion(names[0], seen)
    raise OptionError(f"date_column={shown!r} does not head any periods in {grid.name}.{hint}")


def _best_column(grid: Sheet) -> Key | None:
    keys = [key for column in _outer_columns(grid) if (key := _candidate(grid, column))]
    return min(keys, key=lambda key: (key.heading < 0, _rank(key)), default=None)


def _rank(key: Key) -> tuple[bool, ...]:
    return key.count < 2 and not key.tabular, not key.spelt, not key.tabular


def _candidate(grid: Sheet, column: int) -> Key | None:
    texts = grid.texts(slice(_ROWS), column)
    labels = parse_labels(texts, grid.epoch)
    found = [row for row, label in enumerate(labels) if label]
    if not found:
        return None
    roles = {
        row: role for row, text in enumerate(texts[: found[-1]]) if (role := heading_role(text))
    }
    # The heading is the last before the periods begin, or the first after a dated title.
    headings = [row for row, role in roles.items() if role in ("year", "date")] or list(roles)
    middle = found[len(found) // 2]
    early = [row for row in headings if row < middle and sum(r < row for r in found) < 3]
    heading = max((row for row in early if row < found[0]), default=min(early, default=-1))
    found = [row for row in found if row > heading]
    spelt = [row for row in found if not _BARE_NUMBER.fullmatch(texts[row])]
    dated = [label for row in found if (label := labels[row])]
    others = [
        text
        for text, label in zip(texts[found[0] :], labels[found[0] :], strict=True)
        if not label and _BARE_NUMBER.fullmatch(text)
    ]
    if len(others) > len(found):
        return None
    if 2 * len(spelt) >= len(found) and len(spelt) >= len(others):
        return Key(grid, (column,), heading, spelt=True, count=len(spelt))
    above = (grid.texts(row, slice(_ROWS)) for row in range(max(found[0] - 3, 0), found[0]))
    tabular = dated[0].kind == "year" and any(
        seasons and column not in seasons for seasons in map(parse_seasons, above)
    )
    counted = 2 * sum(label.short for label in dated) > len(dated)
    if heading >= 0 and (roles[heading] == "year" or not counted):
        return Key(grid, (column,), heading, tabular=tabular, counted=counted, count=len(found))
    full = [label for label in dated if not label.short]
    if counted or not (_orderly(full, texts[middle]) and (len(full) > 1 or tabular)):
        return None
    return Key(grid, (column,), tabular=tabular, count=len(found))


def _orderly(labels: list[Spelling], example: str) -> bool:
    """Tell whether numbers without a heading advance as periods do and values do not."""
    years = np.array([label.year for label in labels])
    steps = np.diff(years)
    if not 1500 <= np.median(years) <= 2200:
        return False
    if not len(steps):
        return True
    if len(example) == 5 and labels[0].kind == "date":
        return all(label.day == 1 or label.day > 27 for label in labels)
    monotonic = max(np.mean((steps == 0) | (steps == way)) for way in (1, -1)) >= 0.75
    if labels[0].kind in (*NUMBERED, "date"):
        return bool(monotonic) and len(set(labels)) > 0.8 * len(labels)
    return bool(monotonic and (steps.any() or len(steps) < 12))


def _with_seasons(key: Key) -> Key:
    """Add the columns of the season and the day to a column of years."""
    grid, column = key.grid, key.columns[0]
    rows = slice(key.heading + 1, key.heading + 1 + _ROWS)
    own = grid.texts(rows, column)
    if sum(not is_number(text) and bool(parse_season(text)) for text in own) > 1:
        return key
    labels = parse_labels(own)
    years = {row: label for row, label in enumerate(labels) if label and family(label) == "year"}
    if 2 * len(years) <= sum(map(bool, labels)):
        return key
    first, distinct = min(years), len(set(years.values()))
    # Several rows to a year show that a small number is a season and not a value.
    repeats = years.keys() - {label: row for row, label in reversed(years.items())}.values()
    later = [row for row in range(first, len(own)) if not own[row] or row in repeats]
    candidates, day = [], None
    for other in _outer_columns(grid):
        role = replace(key, columns=(other,)).role(0)
        beside = grid.texts(rows, other)
        texts = [text for text in beside[first:] if text]
        seasons = [season for text in texts if (season := parse_season(text))]
        if role == "day":
            day = other
        elif other != column and role != "year" and 2 * len(seasons) > len(texts):
            named = not any(map(is_number, texts[:3]))
            shared = sum(bool(beside[row]) for row in later) >= 0.3 * distinct
            parts = [season.part for season in seasons]
            cyclic = abs(other - column) == 1 and 2 * sum(abs(np.diff(parts)) == 1) >= len(parts)
            headed = role in PER_YEAR and key.role(0) == "year"
            if (headed and (len(seasons) > distinct or distinct < 3)) or (
                shared and (role or named or cyclic)
            ):
                # Months are finer than quarters; without a heading, seasons follow their years.
                fineness = PER_YEAR.get(role, max(parts) if role or named else 0)
                nearness = abs(other - column - 0.1)
                candidates.append((role == "week", not role, -fineness, nearness, other))
    if not candidates:
        return key
    key = replace(key, columns=(column, min(candidates)[-1]))
    heading, *cells = grid.texts(slice(max(key.heading, 0), rows.stop), key.columns[1])
    if key.heading >= 0 and len(heading) > 3 and not key.role(1) and any(map(is_number, cells)):
        warn(
            f"The numbers under {heading!r} in {grid.name} were taken for the seasons of each "
            "year. To confirm, name both columns with date_column=."
        )
    if day is not None and key.role(1) == "month":
        return replace(key, columns=(*key.columns, day))
    return key


def _seasons_alone(grid: Sheet) -> Key | None:
    """Find a column of months or quarters that has no year, as in a table of indices."""
    for column in _outer_columns(grid):
        texts = grid.texts(slice(_ROWS), column)
        for heading, text in enumerate(texts):
            if (role := heading_role(text)) in ("month", "quarter"):
                parts = [season.part for t in texts[heading + 1 :] if (season := _season(t, role))]
                if sorted(parts) == list(range(1, PER_YEAR[role] + 1)):
                    return Key(grid, (column,), heading, count=len(parts), yearless=True)
    return None
