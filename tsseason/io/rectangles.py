"""Propose the rectangles of a refused sheet that might be read alone."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tsseason.exceptions import TsseasonError
from tsseason.io.cells.dates import DateOptions
from tsseason.io.cells.periods import family, resolve
from tsseason.io.cells.ranges import Rectangle
from tsseason.io.cells.sheet import Sheet
from tsseason.io.cells.spelling import Spelling
from tsseason.io.cells.words import is_note, is_summary
from tsseason.io.errors import NoTableError, Remedy, each
from tsseason.io.layout.tables.key_parts import completed
from tsseason.io.layout.tables.keys import Key, read_labels
from tsseason.io.layout.tables.search import find_keys

UNKNOWN_START = "?"
# So many places for the periods are looked at, so many runs of each, and so many rows of header.
_KEYS, _RUNS, _HEADER_ROWS = 4, 2, 12


def proposals(sheet: Sheet, dates: DateOptions) -> Iterator[list[Remedy]]:
    """Yield, for each part of a sheet that looks like a table, some ways to cut it, best first."""
    if sheet.stored or not sheet.codes.size:
        return
    try:
        keys = find_keys(sheet, None, None)
    except NoTableError:
        keys = []
    keys = [key for key in keys if key.spelt or key.heading >= 0 or key.regular]
    if not keys:
        yield _without_periods(sheet)
    keys = [completed(key) for key in keys if key.grid.turned == keys[0].grid.turned]
    for key in keys[:_KEYS]:
        period, labels, _ = read_labels(key)
        if counted := _counted_from_a_start(key, period, labels, dates):
            yield [counted]
            continue
        rows = np.flatnonzero(period >= 0)
        runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
        longest = sorted(runs, key=len, reverse=True)[:_RUNS]
        cuts = [_cuts(key, keys, period, run) for run in longest if len(run) > 1]
        if len(runs) > 1 and cuts:
            # All the rows together are better, if only what stands around them is at fault.
            cuts = [_cuts(key, keys, period, rows)[:1] + own for own in cuts]
        yield from cuts
    if keys:
        yield _beside_unread_periods(keys[0])


def _cuts(key: Key, keys: list[Key], period: np.ndarray, rows: np.ndarray) -> list[Remedy]:
    """Cut some dated rows out, with all, some or none of the header, and all or fewer columns."""
    grid, first = key.grid, int(rows[0])
    top = first
    while top and period[top - 1] < 0 and first - top < _HEADER_ROWS:
        if top < first and not _adjacent(grid, top - 1):
            break
        top -= 1
    tops = [top] if grid.turned else [top, max(first - 1, top), first]
    if grid.sep and not grid.turned and grid.widths[tops[1]] < grid.widths[first]:
        # A short header may be the only sign that numbers were split at their commas.
        tops = tops[:2]
    widths = _widths(key, keys, slice(top, rows[-1] + 1), rows)
    found = [_spelt(grid, own, rows[-1], *width) for width in widths for own in tops]
    return each("cells", dict.fromkeys(found))


def _adjacent(grid: Sheet, row: int) -> bool:
    """Tell whether no empty line parts a row from the next."""
    return grid.turned or grid.lines[row + 1] == grid.lines[row] + 1


def _widths(key: Key, keys: list[Key], block: slice, rows: np.ndarray) -> list[tuple[int, int]]:
    """Return first and last columns: up to the next table's periods, and up to an empty one."""
    grid, own = key.grid, min(key.columns)
    numeric = grid.vocabulary.number[grid.codes[rows]].any(axis=0)
    numeric[list(key.columns)] = False
    others_at = [min(other.columns) for other in keys]
    # Columns of periods with no numbers between them belong to one table.
    later = [c for c in others_at if c > own and numeric[own:c].any()]
    earlier = [c for c in others_at if c < own and numeric[c:own].any()]
    left = own if earlier or grid.turned else 0
    right = min(later, default=len(numeric))
    filled = left + np.flatnonzero(grid.codes[block, left:right].any(axis=0))
    places = grid.lines[filled] if grid.turned else filled
    together = np.split(filled, np.flatnonzero(np.diff(places) > 1) + 1)
    widths = []
    for columns in (filled, *(part for part in together if own in part)):
        if numeric[columns].any():
            widths.append((int(columns[0]), max(*key.columns, columns[numeric[columns]][-1])))
    return widths


def _counted_from_a_start(
    key: Key, period: np.ndarray, labels: list[Spelling], dates: DateOptions
) -> Remedy | None:
    """Cut out the numbers alone, if the periods that can be read agree on those that cannot."""
    grid, dated = key.grid, np.flatnonzero(period >= 0)
    if len(dated) < 3 or key.tabular or any(label.end for label in labels):
        return None
    numeric = grid.vocabulary.number[grid.codes]
    numeric[:, list(key.columns)] = False

    def belongs(row: int) -> bool:
        text = key.text(row) if 0 <= row < len(period) and numeric[row].any() else ""
        return any(map(str.isdigit, text)) and not (is_summary(text) or is_note(text))

    first, last = dated[0], dated[-1]
    first, last = first - belongs(first - 1), last + belongs(last + 1)
    if last - first + 1 == len(dated) or len({family(label) for label in labels}) > 1:
        return None
    try:
        index, position = resolve(labels, lambda _: "", dates)
    except TsseasonError:
        return None
    places = np.arange(len(period)) if grid.turned else grid.lines
    lead = position[period[dated]] - (places[dated] - places[first])
    if np.ptp(lead) or not isinstance(index, pd.PeriodIndex):
        return None
    start = index[0] + int(lead[0])
    spelt = str(start.start_time.date() if "/" in str(start) else start)
    numbers = _numbers(grid, numeric, first, last)
    return numbers and {"start": spelt, "freq": index.freqstr.removesuffix("-DEC")} | numbers


def _without_periods(sheet: Sheet) -> list[Remedy]:
    """Cut out the longest stretch of numbers, whichever way it runs."""
    numeric = sheet.vocabulary.number[sheet.codes]
    across = numeric.any(axis=0).sum() > numeric.any(axis=1).sum()
    return _longest_stretch(sheet.turn(), numeric.T) if across else _longest_stretch(sheet, numeric)


def _beside_unread_periods(key: Key) -> list[Remedy]:
    """Cut out the numbers alone, if too many of their periods cannot be read to be slips."""
    numeric = key.grid.vocabulary.number[key.grid.codes]
    numeric[:, list(key.columns)] = False
    unread = read_labels(key)[0][numeric.any(axis=1)] < 0
    if key.tabular or unread.sum() < max(3, len(unread) / 4):
        return []
    return _longest_stretch(key.grid, numeric)


def _longest_stretch(grid: Sheet, numeric: np.ndarray) -> list[Remedy]:
    rows = np.flatnonzero(numeric.any(axis=1))
    places = rows if grid.turned else grid.lines[rows]
    run = max(np.split(rows, np.flatnonzero(np.diff(places) > 1) + 1), key=len)
    numbers = _numbers(grid, numeric, run[0], run[-1]) if len(run) > 2 else None
    return [{"start": UNKNOWN_START} | numbers] if numbers else []


def _numbers(grid: Sheet, numeric: np.ndarray, first: int, last: int) -> Remedy | None:
    """Cut out the columns that have numbers between two rows, with any names above them."""
    columns = np.flatnonzero(numeric[first : last + 1].any(axis=0))
    if not columns.size:
        return None
    while first and _adjacent(grid, first - 1) and _holds_names(grid, first - 1, columns):
        first -= 1
        if not grid.turned:
            break
    places = grid.lines[columns] if grid.turned else columns
    parts = np.split(columns, np.flatnonzero(np.diff(places) > 1) + 1)
    if len(parts) > 4:
        parts = [columns]
    cells = ",".join(_spelt(grid, first, last, part[0], part[-1]) for part in parts)
    plainly_down = not grid.turned and last - first > np.ptp(columns)
    way = {} if plainly_down else {"periods": "across" if grid.turned else "down"}
    return way | {"cells": cells}


def _holds_names(grid: Sheet, row: int, columns: np.ndarray) -> bool:
    words, cells = grid.vocabulary, grid.codes[row, columns]
    return not words.number[cells].any() and not (words.missing | words.resembling)[cells].all()


def _spelt(grid: Sheet, top: int, bottom: int, left: int, right: int) -> str:
    corners = [grid.address(row, column) for row in (top, bottom) for column in (left, right)]
    lines, fields = zip(*corners, strict=True)
    return str(Rectangle(min(lines), max(lines), min(fields), max(fields)))
