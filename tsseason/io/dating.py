"""Find the cells of a grid that hold its periods, down a column or along a row."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tsseason._helpers.checks import suggestion
from tsseason.exceptions import OptionError, warn
from tsseason.io.advice import NoTableError, each
from tsseason.io.delimited import SEPARATORS
from tsseason.io.numbers import is_number
from tsseason.io.parsing import (
    NUMBERED,
    PER_YEAR,
    Spelling,
    are_months,
    in_year,
    parse_labels,
    parse_period,
    parse_season,
    parse_seasons,
)
from tsseason.io.resolution import family
from tsseason.io.sheet import Sheet
from tsseason.io.words import fold, heading_role, is_side_date

# How far to look for the periods: rows from the top, and columns from each side.
_ROWS, _COLUMNS = 300, 30
_DITTO = ("", '"', "»")
_BARE_NUMBER = re.compile(r"-?[0-9]+([.,][0-9]+)?([eE][-+]?[0-9]+)?")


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
    count: int = 0  # how many of them differ
    regular: bool = True
    describing: bool = False  # they are release dates, base years or the like
    year: int | None = None  # the year of seasons that have none; 1 if the sheet gives none either

    def role(self, part: int) -> str:
        """Return what the heading of one of the columns announces."""
        if self.heading < 0:
            return ""
        return heading_role(self.grid.text(self.heading, self.columns[part]))

    def text(self, row: int) -> str:
        """Return the label of a row as it was written."""
        return " ".join(self.grid.texts(row, list(self.columns))).strip()


def find_keys(grid: Sheet, date_column: Sequence[str] | None) -> list[Key]:
    """List where the periods may be, likeliest first. Those along a row are on a turned grid."""
    if not grid.codes.size:
        raise NoTableError(f"{grid.name} is empty.")
    if date_column:
        return [_named(grid, date_column)]
    down, along = _candidates(grid), [] if grid.stored else _candidates(grid.turn())
    best = [*down[:1], *along[:1]]
    # A heading settles it, but under "Year", 1 to 12 are months if the years stand beside it.
    settled = down and down[0].heading >= 0 and not _weak(down[0])
    if not settled or (down[0].counted and best[-1].tabular):
        best.sort(key=lambda key: (_rank(key), not key.spelt and key.heading < 0, -key.count))
    keys = [key for key in (*best, *down[1:], *along[1:]) if not (_weak(key) and key.grid.turned)]
    # Release dates and the like serve only in a file that has no other periods.
    keys = [key for key in keys if not key.describing] or [k for k in keys if not k.grid.turned]
    if not any(key.spelt or key.heading >= 0 for key in keys if not _weak(key)):
        alone = _seasons_alone(grid) or _seasons_alone(grid.turn())
        if alone and (alone.year != 1 or not keys):
            return [alone]
    if not keys:
        names = filter(None, grid.texts(0, slice(5)))
        raise NoTableError(
            f"No rows with periods were found in {grid.name}.",
            [*each("date_column", names), *other_separators(grid)],
            "Give it a column of labels such as 1983Q1, 1983-01 or 1983-01-31 beside the values",
        )
    return keys


def other_separators(grid: Sheet) -> list[dict[str, str]]:
    """Return the remedies for a text file that may have been split wrongly."""
    return each("sep", [sep for sep in SEPARATORS if grid.sep not in (None, sep)])


def read_labels(key: Key) -> tuple[np.ndarray, list[Spelling], bool]:
    """
    Read the period of each row.

    Return its place among the distinct periods, or -1; those periods; and whether years and
    seasons were written apart.
    """
    grid, start = key.grid, key.heading + 1
    own, distinct = pd.factorize(grid.codes[start:, key.columns[0]])
    texts = grid.spelt(distinct)
    apart = len(key.columns) > 1
    if key.year is not None:
        year = Spelling("year", key.year)
        labels = [
            (season := _season(text, key.role(0))) and in_year(year, season) for text in texts
        ]
        return _numbered(own, labels, start) + (False,)
    known = parse_labels([t if not (key.spelt and _is_short(t)) else "" for t in texts], grid.epoch)
    alone = [
        not (label or is_number(t)) and parse_season(t)
        for t, label in zip(texts, known, strict=True)
    ]
    if not (apart or any(alone)):
        return _numbered(own, known, start) + (False,)

    # A year is often written once, beside or above its first season.
    dated = np.array([label is not None for label in known])[own]
    last = np.maximum.accumulate(np.where(dated, np.arange(len(own)), -1))
    fields = np.column_stack(
        [own, np.where(last < 0, -1, own[last]), grid.codes[start:, list(key.columns[1:])]]
    )
    combination, first = distinct_rows(fields)
    labels, joined = [], apart
    for text, latest, *rest in fields[first].tolist():
        label, year_of = known[text], known[latest] if latest >= 0 else None
        year_of = None if year_of is None or family(year_of) == "date" else year_of
        if apart and rest[0]:
            beside, *day = grid.spelt(np.array(rest))
            season = _season(beside, key.role(1))
            usable = year_of and family(year_of) == "year" and (label or texts[text] in _DITTO)
            label = in_year(year_of, season) if year_of and season and usable else None
            if label and day:
                label = parse_period(f"{label.year:04}-{label.part}-{day[0]}")
        elif not apart and year_of and (part := alone[text]):
            label, joined = in_year(year_of, part), True
        labels.append(label)
    return _numbered(combination, labels, start) + (joined,)


def distinct_rows(codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Number the distinct rows of some integers as they appear, and return where each does."""
    number, size = np.zeros(len(codes), dtype=np.int64), 1
    for column in codes.T if len(codes) else ():
        span = int(np.ptp(column)) + 1
        if size * span > 2**62:
            number, size = pd.factorize(number)[0], len(codes)
        number, size = number * span + (column - column.min()), size * span
    number = pd.factorize(number)[0]
    rises = np.diff(np.maximum.accumulate(number), prepend=-1)
    return number, np.flatnonzero(rises)


def _numbered(
    place: np.ndarray, labels: Sequence[Spelling | None], skipped: int
) -> tuple[np.ndarray, list[Spelling]]:
    """Merge equal labels, and put -1 for the rows that were `skipped` or have none."""
    distinct = {label: i for i, label in enumerate(dict.fromkeys(filter(None, labels)))}
    renumbered = np.array([distinct[label] if label else -1 for label in labels], dtype=int)
    return np.append(np.full(skipped, -1), renumbered[place]), list(distinct)


def _is_short(text: str) -> bool:
    return text.isdigit() and len(text) < 4


def _season(text: str, role: str) -> Spelling | None:
    season = parse_season(text)
    if season and season.kind == "numbered" and role in PER_YEAR:
        return season._replace(kind=role)
    return season


def _outer_columns(grid: Sheet) -> list[int]:
    width = grid.codes.shape[1]
    return [*range(min(width, _COLUMNS)), *range(max(width - _COLUMNS, _COLUMNS), width)]


def _named(grid: Sheet, names: Sequence[str]) -> Key:
    wanted = [fold(name) for name in names]
    seen: list[str] = []
    for view in (grid, grid.turn()):
        for row in range(min(len(view.codes), _COLUMNS)):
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
                    return key
    shown = names[0] if len(names) == 1 else list(names)
    hint = "" if names[0] in seen else suggestion(names[0], seen)
    raise OptionError(f"date_column={shown!r} does not head any periods in {grid.name}.{hint}")


def _candidates(grid: Sheet) -> list[Key]:
    keys = [key for column in _outer_columns(grid) if (key := _candidate(grid, column))]
    return sorted(keys, key=lambda key: (key.describing, key.heading < 0, _rank(key)))


def _weak(key: Key) -> bool:
    return key.count < 2 and not key.tabular


def _rank(key: Key) -> tuple[bool, ...]:
    """Prefer periods that differ, could be nothing else, and are regular."""
    return key.describing, _weak(key), not key.spelt, not key.tabular, not key.regular


def _candidate(grid: Sheet, column: int) -> Key | None:
    texts = grid.texts(slice(_ROWS), column)
    labels = parse_labels(texts, grid.epoch)
    found = [row for row, label in enumerate(labels) if label]
    if not found:
        return None
    roles = {
        row: role
        for row, text in enumerate(texts[: found[-1]])
        if text and not text[0].isdigit() and (role := heading_role(text))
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
    title = next((text for text in reversed(texts[: found[0]]) if text), "")
    key = Key(grid, (column,), count=len(set(dated)), regular=_regular(dated))
    # The last cell of a header, such as "Release date", may say nothing of the periods after it.
    after_header = (column == 0 or grid.turned) and key.count > 2 and key.regular
    key = replace(key, describing=heading < 0 and is_side_date(title) and not after_header)
    if 2 * len(spelt) >= len(found) and len(spelt) >= len(others):
        return replace(key, heading=heading, spelt=True, count=len({labels[row] for row in spelt}))
    above = (grid.texts(row, slice(_ROWS)) for row in range(max(found[0] - 3, 0), found[0]))
    tabular = dated[0].kind == "year" and any(
        seasons and column not in seasons for seasons in map(parse_seasons, above)
    )
    counted = 2 * sum(label.short for label in dated) > len(dated)
    if heading >= 0 and (roles[heading] == "year" or not counted):
        return replace(key, heading=heading, tabular=tabular, counted=counted, count=len(found))
    full = [label for label in dated if not label.short]
    if counted or not (_orderly(full, texts[middle]) and (len(full) > 1 or tabular)):
        return None
    return replace(key, tabular=tabular)


def _regular(labels: list[Spelling]) -> bool:
    """Tell whether most periods of the commonest sort lie evenly apart."""
    kinds = [label.kind for label in labels]
    kind = max(set(kinds), key=kinds.count)
    if kind == "slashed" or kind in NUMBERED:
        return True
    length = 30.44 if kind == "date" else 365.25 / PER_YEAR.get(kind, 1)
    days = [365.25 * own.year + length * own.part + own.day for own in labels if own.kind == kind]
    steps = np.diff(np.unique(days))
    return len(steps) < 2 or np.mean(np.abs(steps / np.median(steps) - 1) < 0.3) > 0.6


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


def with_seasons(key: Key) -> Key:
    """Add the columns of the season and the day to a column of years."""
    if len(key.columns) > 1 or key.year is not None:
        return key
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
            if seasons[0].kind == "month name" and not role:
                named = are_months(season.part for season in seasons)
            shared = sum(bool(parse_season(beside[row])) for row in later) >= 0.3 * distinct
            parts = [season.part for season in seasons]
            cyclic = abs(other - column) == 1 and 2 * sum(abs(np.diff(parts)) == 1) >= len(parts)
            cyclic = cyclic and not _labelled_apart(key, key.heading + 1 + np.array(list(years)))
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


def _labelled_apart(key: Key, rows: np.ndarray) -> bool:
    """Tell whether words, such as countries, already account for the rows that share a year."""
    cells, words = key.grid.codes[rows], key.grid.vocabulary
    worded = np.any(~(words.number | words.missing)[cells], axis=0)
    worded[key.columns[0]] = True
    distinct = len(distinct_rows(cells[:, worded])[1])
    return distinct == len(rows) > len(set(cells[:, key.columns[0]]))


def _seasons_alone(grid: Sheet) -> Key | None:
    """Find seasons with no year: on a sheet that is named after one, or in a table of indices."""
    years = re.findall(r"(?<![0-9])(?:19|20)[0-9]{2}(?![0-9])", grid.title)
    for column in _outer_columns(grid):
        texts = grid.texts(slice(_ROWS), column)
        for heading, text in enumerate(texts):
            if (role := heading_role(text)) in ("month", "quarter"):
                parts = [season.part for t in texts[heading + 1 :] if (season := _season(t, role))]
                if len(years) == 1 and parts:
                    return Key(grid, (column,), heading, count=len(parts), year=int(years[0]))
                if sorted(parts) == list(range(1, PER_YEAR[role] + 1)):
                    return Key(grid, (column,), heading, count=len(parts), year=1)
        named = [text for text in texts if not is_number(text) and parse_season(text)]
        if len(years) == 1 and len(named) > 1 and 2 * len(named) >= sum(map(bool, texts)) - 4:
            return Key(grid, (column,), texts.index(named[0]) - 1, year=int(years[0]))
    return None
