"""Lay out a rectangle of numbers whose periods count from a given start."""

from dataclasses import replace

import numpy as np
from xlrd import colname

from tsseason.exceptions import OptionError, warn
from tsseason.io.cells.columns import spellings_at
from tsseason.io.cells.sheet import Sheet
from tsseason.io.cells.spelling import Spelling
from tsseason.io.cells.values import blank_words
from tsseason.io.errors import NoTableError, ReadingError, each
from tsseason.io.layout.series.contents import Contents
from tsseason.io.layout.series.labels import Dimension, differing, joined
from tsseason.io.layout.series.roles import Role
from tsseason.io.layout.tables.keys import Key
from tsseason.io.layout.tables.table import Table
from tsseason.io.options import Request
from tsseason.periods.frequency import Frequency


def undated_contents(sheet: Sheet, start: int, periods: str | None, request: Request) -> Contents:
    """Give each row or column a period. Those of text that come first hold the series' names."""
    grid = _with_room_for_periods(sheet, _runs_across(sheet, periods))
    columns = np.flatnonzero(grid.codes.any(axis=0)).tolist()
    first = _first_of_values(grid, request)
    rows = np.arange(first, len(grid.codes))
    _warn_of_empty_rows(grid, rows)

    assert request.dates.freq is not None
    labels = _labels(request.dates.freq, start, len(rows))
    key = Key(grid, (0,), spelt=True, given=True)
    table = Table(key, rows, np.arange(len(rows)), labels, columns, -1, {}, False)
    header = [Dimension.from_cells("", grid, grid.codes[row, columns]) for row in range(first)]
    names = joined(differing(header, len(columns)) or header[:1], len(columns))
    if len(columns) > 1:
        names = [name or _place_name(grid, c) for name, c in zip(names, columns, strict=True)]
    roles, group = dict.fromkeys(columns, Role.VALUES), np.zeros(len(rows), dtype=int)
    return Contents(table, roles, group, [], columns, names, header, np.arange(len(columns)), [])


def _runs_across(sheet: Sheet, periods: str | None) -> bool:
    height, width = sheet.codes.shape
    if periods is None and 1 < height < width:
        raise ReadingError(
            f"The rectangle in {sheet.name} is wider than it is tall, so its periods may run "
            "either way.",
            each("periods", ["across", "down"]),
        )
    return periods == "across" or (periods is None and height < width)


def _with_room_for_periods(sheet: Sheet, across: bool) -> Sheet:
    """Turn a rectangle so that its periods run down, and put an empty column before it."""
    if across:
        codes, lines = np.pad(sheet.codes, ((1, 0), (0, 0))), np.append(0, sheet.lines)
        return replace(sheet, codes=codes, lines=lines).turn()
    grid = sheet.with_fields(np.append(0, np.arange(sheet.codes.shape[1])))
    grid.codes[:, 0] = 0
    return grid


def _first_of_values(grid: Sheet, request: Request) -> int:
    """Count the rows of names: those at the top that hold words, and nothing like a number."""
    words, blank = grid.vocabulary, blank_words(grid, request.numbers)
    numeric = words.number[grid.codes].any(axis=1)
    if not numeric.any():
        raise NoTableError(f"The rectangle in {grid.name} holds no numbers.", [], "Choose another")
    top = grid.codes[: np.argmax(numeric)]
    worded = np.flatnonzero((~(blank | words.resembling)[top]).any(axis=1))
    first = int(worded.max(initial=-1)) + 1
    cells = grid.codes[first]
    # A series may be called "x" or "NA", and that row would then put every value a period late.
    if not first and not numeric[0] and not np.isin(cells[cells > 0], grid.codes[1:]).any():
        marks = [c for c in np.flatnonzero(cells).tolist() if grid.text(0, c).isalpha()]
        for column in marks[:1]:
            warn(
                f"{grid.describe(0, column)} was taken for a missing value in the first period. "
                "If it is a name, leave it out of cells=."
            )
    return first


def _warn_of_empty_rows(grid: Sheet, rows: np.ndarray) -> None:
    filled = grid.codes[rows].any(axis=1)
    empty = np.flatnonzero(~filled[: np.flatnonzero(filled)[-1]])
    if len(empty):
        kind = "columns" if grid.turned else "rows"
        warn(
            f"Empty {kind} were counted as periods with no value: {len(empty):,} in all, the first "
            f"at {grid.place(rows[empty[0]], 1)}. If they only space the table out, the periods "
            "after them are wrong: delete them."
        )


def _labels(freq: Frequency, start: int, count: int) -> list[Spelling]:
    """Spell some periods by their first moments."""
    seconds = freq.start(start + np.arange(count))
    if seconds[-1] >= np.datetime64("10000", "s").astype(int):
        raise OptionError(f"{count:,} {freq.name} periods from start= run past the year 9999.")
    return spellings_at(seconds)


def _place_name(grid: Sheet, column: int) -> str:
    line, field = grid.address(0, column)
    return f"row {line}" if grid.turned else f"column {colname(field)}"
