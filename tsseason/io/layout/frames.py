"""Turn the chosen series of a table into a frame of floats."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tsseason.exceptions import DataError, warn
from tsseason.io.cells.periods import of_one_frequency
from tsseason.io.cells.sheet import check_size
from tsseason.io.cells.values import Cells, bad_cell, blank_words, to_floats, unreadable
from tsseason.io.cells.words import names_frequency
from tsseason.io.errors import ChoiceError, NoTableError, ReadingError, each, listed
from tsseason.io.layout import spans
from tsseason.io.layout.omissions import warn_of_flags, warn_of_omissions, warn_of_shape
from tsseason.io.layout.placing import distinct_periods, place_rows
from tsseason.io.layout.series import selection
from tsseason.io.layout.series.contents import Contents
from tsseason.io.layout.series.labels import Dimension
from tsseason.io.layout.series.selection import Chosen
from tsseason.io.layout.tables.checks import check_table
from tsseason.io.options import Request


@dataclass(frozen=True, eq=False)
class Found:
    """Some series, and a function that gives their labels."""

    frame: pd.DataFrame
    labels: Callable[[], list[Dimension]]


def to_frame(contents: Contents, edges: dict[str, int], request: Request) -> Found:
    """Read the periods and the values of the series that were asked for."""
    table = contents.table
    grid = table.key.grid
    if not table.key.given:
        check_table(table, list(table.seasons) or contents.values or table.columns)
    blank = blank_words(grid, request.numbers)
    series, rows = _choose(contents, request, blank)

    # List the cells: the row of each in the table, its column in the grid, and its series.
    slots = np.full((contents.group.max() + 1, len(contents.columns)), -1, dtype=np.int32)
    unique = np.unique(series.group * slots.shape[1] + series.place, return_inverse=True)
    slots.flat[unique[0]] = np.arange(len(unique[0]))
    rows = np.flatnonzero(rows & np.isin(contents.group, series.group))
    places = np.flatnonzero(np.isin(contents.lead, series.place))
    columns = [contents.columns[i] for i in places]
    owner = slots[:, contents.lead[places]][contents.group[rows]]
    index, position = place_rows(contents, rows, columns, edges, request)
    used = (owner >= 0) & (position >= 0)
    row, place = np.nonzero(used)
    position = np.broadcast_to(position, used.shape)[used]

    def where(cell: int) -> str:
        at = grid.describe(table.rows[rows[row[cell]]], columns[place[cell]])
        return f"{at} ({index[position[cell]]})"

    names = np.empty(len(unique[0]), dtype=object)
    names[unique[1]] = series.names
    codes = grid.block(table.rows[rows], columns)[used]
    cells = Cells(grid, codes, owner[used], names.tolist(), where)
    values, sound = _values(contents, cells, blank, request)
    warn_of_flags(contents, cells, rows, ~np.isnan(values))

    check_size(grid.name, 1, len(index) * len(names) // 5)
    wide = np.full((len(index), len(names)), np.nan)
    wide[position, cells.series] = values
    series = series.take(np.flatnonzero(sound[unique[1]]))
    frame = pd.DataFrame(wide[:, unique[1][sound[unique[1]]]], index, series.names)
    warn_of_omissions(contents, series, request)
    if not (request.dates.freq or request.wanted):
        warn_of_shape(frame, contents)
    if table.seasons:
        frame = _trimmed(frame, grid.name)
    elif request.stamps and not (edges or table.spanned):
        frame = spans.between_stamps(frame, grid.name, request.stamps)
    if grid.errors_lost and frame.isna().any(axis=None):
        warn(
            f"In {grid.name}, errors such as #DIV/0! cannot be told from empty cells, and are NaN. "
            "To have them reported, save it as xlsx."
        )
    return Found(frame, lambda: selection.labels_of(contents, series))


def _choose(contents: Contents, request: Request, blank: np.ndarray) -> tuple[Chosen, np.ndarray]:
    """Return the series to read, and mark the table's rows that are of their one frequency."""
    table, grid = contents.table, contents.table.key.grid
    rows, columns = selection.filtered(contents, request.where)

    def series_in(rows: np.ndarray) -> Chosen:
        series = selection.all_series(contents, rows, columns)
        return (
            selection.asked_for(contents, series, request.wanted, rows)
            if request.wanted
            else series
        )

    series = series_in(rows)
    if not series.names:
        raise _no_numbers(contents)
    own = rows & np.isin(contents.group, series.group)
    if len({label.kind for label in table.labels}) > 1 and not (table.seasons or table.spanned):
        cells = grid.block(table.rows, np.array(contents.columns)[np.unique(series.place)])
        filled = np.bincount(table.period, own & ~blank[cells].all(axis=1), len(table.labels)) > 0
        labels, where = distinct_periods(table, np.flatnonzero(own))
        present = pd.unique(table.period[own])
        kept = np.ones(len(labels), dtype=bool)
        if request.dates.freq or not spans.are_weeks_among_months(labels):
            kept = of_one_frequency(labels, filled[present], where, request.dates.freq)
        if not kept.all():
            rows = rows & np.isin(table.period, present[kept])
            series = series_in(rows)
    _check_one_frequency(contents, rows & np.isin(contents.group, series.group))
    return series, rows


def _check_one_frequency(contents: Contents, rows: np.ndarray) -> None:
    """Refuse months and quarters that only a label tells apart, as when both are given as dates."""
    for dimension in contents.of_rows:
        if names_frequency(dimension.heading):
            found = pd.unique(dimension.labels[rows])
            if len(found) > 1:
                raise ChoiceError(
                    f"The series of {contents.table.key.grid.name} differ in their frequency.",
                    each("where", [{dimension.heading: label} for label in found]),
                )


def _no_numbers(contents: Contents) -> ReadingError:
    table, grid = contents.table, contents.table.key.grid
    problem = f"{grid.name} has periods, but no column of numbers beside them"
    for column in contents.unused:
        if (meant := grid.vocabulary.resembling[grid.codes[table.rows, column]]).any():
            bad = meant & ~grid.vocabulary.number[grid.codes[table.rows, column]]
            cell = grid.describe(table.rows[np.argmax(bad if bad.any() else ~meant)], column)
            return ReadingError(f"{problem}: {cell} is not a number.", [], "Correct it")
    return NoTableError(f"{problem}.", [], "Put the values beside the periods")


def _values(
    contents: Contents, cells: Cells, blank: np.ndarray, request: Request
) -> tuple[np.ndarray, np.ndarray]:
    """Return the value of each cell, and mark the series that could be read."""
    table, grid = contents.table, cells.grid
    bad = unreadable(cells, blank)
    sound = 2 * cells.count(bad) <= cells.count(~blank[cells.codes])
    if bad.any():
        # A stray cell must be seen to. A column of something else stops only those who ask for it.
        broken = any(text[0] in "#=" for text in grid.spelt(pd.unique(cells.codes[bad])))
        if request.wanted or broken or not sound.any():
            raise bad_cell(cells, bad)
        if (stray := bad & sound[cells.series]).any():
            raise bad_cell(cells, stray)
        warn(
            f"Series of {grid.name} that could not be read were left out: "
            f"{listed(cells.names[i] for i in np.flatnonzero(~sound))}. "
            f"{cells.where(cells.first(bad))} is not a number."
        )
        cells = replace(cells, codes=np.where(sound[cells.series], cells.codes, 0))
    # Totals and series that were not chosen may still show what a point means.
    evidence = grid.block(table.rows, contents.values).ravel()
    return to_floats(cells, blank, evidence, request.numbers), sound


def _trimmed(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """Drop the empty cells with which the rectangle of a table pads its first and last years."""
    known = np.flatnonzero(frame.notna().any(axis=1))
    if not known.size:
        raise DataError(f"The table in {name} holds no values.")
    return frame.iloc[known[0] : known[-1] + 1]
