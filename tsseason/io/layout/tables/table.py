"""Tell the header and the data of a table from the titles, totals and notes around them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tsseason.io.cells.clocks import in_small_hours
from tsseason.io.cells.columns import parse_seasons, parse_weeks
from tsseason.io.cells.numbers import is_missing, is_number, resembles_number
from tsseason.io.cells.periods import family
from tsseason.io.cells.sheet import quoted
from tsseason.io.cells.spelling import Spelling, parse_period, parse_season
from tsseason.io.cells.times import parse_numbered_times, parse_times
from tsseason.io.cells.words import any_word, fold, is_note, is_summary
from tsseason.io.errors import NoTableError
from tsseason.io.layout.tables.keys import Key, read_labels
from tsseason.io.layout.tables.search import other_separators
from tsseason.periods.frequency import Frequency

_TITLE = any_word("title name series variable indicator")
_HEADER_ROWS = 12

# Reads a header whose columns divide each row's period.
_Parser = Callable[[Sequence[str]], dict[int, Spelling]]


@dataclass(frozen=True, eq=False)
class Table:
    """
    The data of a grid whose periods run down its rows.

    Attributes
    ----------
    rows, period : ndarray
        The rows that hold data, and the place of each one's period among the `labels`.
    labels : list
        The distinct periods.
    columns : list
        The columns beside the periods.
    header : int
        The row that names them best, or -1.
    seasons : dict
        In a year-by-season table, the season of each column of data; in a day-by-time table, its
        time.
    joined : bool
        Whether the labels were put together from years and seasons written apart.
    """

    key: Key
    rows: np.ndarray
    period: np.ndarray
    labels: list[Spelling]
    columns: list[int]
    header: int
    seasons: dict[int, Spelling]
    joined: bool

    @property
    def repeats(self) -> bool:
        """Whether so many periods recur that the rows must belong to several series."""
        counts = np.bincount(self.period, minlength=len(self.labels))
        recurs = counts > 1
        if 0 < recurs.sum() < len(counts) / 10:
            # When clocks go back, an hour recurs within one series.
            recurs &= ~in_small_hours(np.array([label.second for label in self.labels]))
        recurring = int(recurs.sum())
        return recurring > 2 or 2 * recurring >= int(np.count_nonzero(counts))

    @property
    def spanned(self) -> bool:
        """Whether the periods are spans, each written in one cell."""
        return any(label.end for label in self.labels) and any(
            self.labels[i].end for i in np.unique(self.period)
        )

    def heading(self, column: int) -> str:
        """Return what the header says of a column."""
        return self.key.grid.text(self.header, column) if self.header >= 0 else ""

    def where(self, row: int) -> str:
        """Describe the period of a row of the grid, for a message."""
        return f"{quoted(self.key.text(row))} in {self.key.grid.place(row, self.key.columns[0])}"


def find_table(key: Key, freq: Frequency | None) -> Table:
    """Lay out the table around its periods. If they have the `freq`, no columns divide them."""
    grid = key.grid
    period, labels, joined = read_labels(key)
    columns = _columns_beside(key)
    numeric = grid.vocabulary.resembling[grid.codes[:, columns]].any(axis=1)
    sort = np.array([*map(family, labels), ""])
    dated = period >= 0
    if (filled := dated & numeric).any():
        # A row with no number counts only if it is a period like the others, not a year or a note.
        dated &= np.isin(sort, sort[np.unique(period[filled])])[period]
        start = int(np.flatnonzero(~dated[: np.argmax(filled)]).max(initial=-1)) + 1
        dated[: key.heading + 1 if key.heading >= 0 else start] = False
    elif key.heading < 0 or not dated.any() or not columns:
        problem = f"{grid.name} has periods but no numbers beside them."
        raise NoTableError(problem, other_separators(grid), "Put the values beside the periods")
    period = _carried_down(key, np.where(dated, period, -1), numeric, columns)
    rows = np.flatnonzero(period >= 0)
    if columns and _heads_the_labels(key, columns[0], rows):
        columns = columns[1:]
    parse_parts = _parser_of_parts(labels, sort[period[rows]], freq)
    header, seasons = _header(key, columns, rows, parse_parts)
    return Table(key, rows, period[rows], labels, columns, header, seasons, joined)


def _parser_of_parts(
    labels: list[Spelling], families: np.ndarray, freq: Frequency | None
) -> _Parser | None:
    """Choose how to read a header that divides the periods. Numbered parts need a `freq`."""
    if np.mean(families == "year") > 0.5:
        if freq and freq.weekly:
            return parse_weeks
        return None if freq and freq.annual else parse_seasons
    if np.mean(families == "date") <= 0.5 or any(label.second for label in labels):
        return None
    if freq is None:
        return parse_times
    if freq.unit == "second":
        return lambda names: parse_times(names) or parse_numbered_times(names)
    return None


def _carried_down(
    key: Key, period: np.ndarray, numeric: np.ndarray, columns: list[int]
) -> np.ndarray:
    """Give a period that is written once to the labelled rows below it."""
    grid = key.grid
    last = np.maximum.accumulate(np.where(period >= 0, np.arange(len(period)), -1))
    bare = numeric & (last >= 0) & ~grid.codes[:, list(key.columns)].any(axis=1)
    if bare.sum() < max(2, 0.8 * (period >= 0).sum()):
        return period
    cells = grid.block(bare | (period >= 0), columns)
    worded = ~(grid.vocabulary.number | grid.vocabulary.missing)[cells]
    return np.where(bare, period[last], period) if worded.all(axis=0).any() else period


def _columns_beside(key: Key) -> list[int]:
    grid = key.grid
    columns = [c for c in range(grid.codes.shape[1]) if c not in key.columns]
    if not grid.turned:
        return columns
    # These are lines of the file: titles stand above the periods, and notes have few fields.
    full = (grid.codes[1:] != 0).sum(axis=0)
    names = {c: grid.text(0, c) for c in columns if c > key.columns[0]}
    return [
        c
        for c, name in names.items()
        if full[c] > 2
        or parse_season(name)
        or (full[c] and not is_note(name) and not (name and is_missing(name)))
    ]


def _heads_the_labels(key: Key, column: int, rows: np.ndarray) -> bool:
    """Tell the line under a turned table's periods that only names its columns of labels."""
    codes = key.grid.codes
    if not key.grid.turned or key.heading < 0 or codes[rows, column].any():
        return False
    unnamed = codes[: rows[0], key.columns[0]] == 0
    return bool(codes[: rows[0], column][unnamed].any()) and column == key.columns[-1] + 1


def _header(
    key: Key, columns: list[int], rows: np.ndarray, parse_parts: _Parser | None
) -> tuple[int, dict[int, Spelling]]:
    """Return the row of column names, or -1, and the seasons if that is what they are."""
    grid, first = key.grid, int(rows[0])
    stated = grid.headed and not grid.turned and first > 0
    texts = {row: grid.texts(row, columns) for row in ([0] if stated else _near_rows(key, rows))}
    for row, names in texts.items():
        if parse_parts and (seasons := parse_parts(names)) and not parse_period(key.text(row)):
            return row, {columns[i]: season for i, season in seasons.items()}
    if stated:
        return 0, {}

    used = np.any(grid.block(slice(first, first + 50), columns), axis=0)
    ranks = [
        rank for row, names in texts.items() if (rank := _rank_as_header(key, row, names, used))
    ]
    if any(rank.beside_heading and rank.worded and rank.names == used.sum() for rank in ranks):
        return key.heading, {}
    return (max(ranks).row if ranks else -1), {}


def _near_rows(key: Key, rows: np.ndarray) -> range:
    """Return the rows that may name the columns of some dated `rows`, nearest first."""
    if key.grid.turned and not rows[0]:
        # The names stand to the right of the values.
        return range(rows[-1] + 1, min(len(key.grid.codes), rows[-1] + _HEADER_ROWS))
    return range(rows[0] - 1, max(rows[0] - _HEADER_ROWS, 0) - 1, -1)


class _HeaderRank(NamedTuple):
    """What speaks for a row as the header, in order of weight. The later row wins a tie."""

    worded: bool
    names: int
    beside_heading: bool
    titled: bool
    row: int


def _rank_as_header(key: Key, row: int, names: list[str], used: np.ndarray) -> _HeaderRank | None:
    """Rank a row by its `names` over the `used` columns; None if it is a note or data."""
    given = [name for name, use in zip(names, used, strict=True) if use and name.strip("-=: ")]
    if row == key.heading and any(names):
        dates = all(parse_period(name) and not is_number(name) for name in given)
        return _HeaderRank(not (given and dates), len(given), True, True, row)
    corner = key.text(row)
    if not given or is_note(corner):
        return None
    numeric = 2 * sum(map(resembles_number, given)) > len(given)
    if numeric and (re.search("[0-9]", corner) or parse_season(corner) or is_summary(corner)):
        return None
    units = all(name.startswith(("(", "[")) for name in given)
    titled = _TITLE.fullmatch(fold(corner)) is not None
    return _HeaderRank(not numeric, 0 if units else len(set(given)), False, titled, row)
