"""
The series in a table. This is the one model of every layout.

A cell takes its period from its row, and in a year-by-season table from its column too. Its series
is known by the labels of its row and those of its column. So a wide file has one group of rows and
many columns, a long file has many groups and one column, and a file may have many of both.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tsseason.io.cells.numbers import is_number
from tsseason.io.cells.words import is_describing, is_note
from tsseason.io.layout.series.labels import (
    Dimension,
    combinations,
    differing,
    joined,
    sections,
    tidy,
)
from tsseason.io.layout.series.roles import Role, constant_within, find_roles
from tsseason.io.layout.series.row_labels import find_row_labels
from tsseason.io.layout.tables.table import Table

# A header has at most so many rows.
_DEPTH = 30


@dataclass(frozen=True, eq=False)
class Contents:
    """
    A table's groups of rows and its columns, with their labels.

    Attributes
    ----------
    roles : dict
        What each column holds.
    group : ndarray
        The group of each of the table's rows.
    of_rows, of_columns : list of Dimension
        The labels of each of the table's rows, and of each of `columns`.
    columns, names : list
        The columns that may be read, and the name of each; "" if it has none.
    lead : ndarray
        For each of `columns`, the place of the first column of its series. That is its own, but
        for seasons; what stands beside the seasons has -1.
    unused : list
        The columns of text that label no series.
    """

    table: Table
    roles: dict[int, Role]
    group: np.ndarray
    of_rows: list[Dimension]
    columns: list[int]
    names: list[str]
    of_columns: list[Dimension]
    lead: np.ndarray
    unused: list[int]

    def numbered(self, column: int) -> str:
        """Name a column that has no name, by its place in the file."""
        grid = self.table.key.grid
        return f"column {1 + (column if grid.turned else grid.address(0, column)[1])}"

    @property
    def values(self) -> list[int]:
        """The columns of values."""
        return [column for column in self.columns if self.roles[column] is Role.VALUES]


def find_contents(table: Table, edges: dict[str, int]) -> Contents:
    """Find the series of a table, whose `edges` are columns of start and end dates."""
    roles = find_roles(table, edges)
    titles = _section_columns(table)
    roles |= dict.fromkeys(titles, Role.NOTHING)
    of_rows, keys = find_row_labels(table, roles)
    roles |= {column: Role.CODES for column in keys if roles[column] is Role.VALUES}
    group = combinations([own for own in of_rows if not own.aside], len(table.rows))[0]

    def varies_in_a_series(column: int) -> bool:
        cells = table.key.grid.codes[table.rows, column]
        numeric = table.key.grid.vocabulary.resembling[cells].any()
        dates = is_describing(table.heading(column))
        varies = not constant_within(cells, group)
        return not dates and (varies or (numeric and not group.any() and not keys))

    texts = [c for c in table.columns if roles[c] is Role.TEXT and c not in keys]
    unused = list(filter(varies_in_a_series, texts))
    columns = [c for c in table.columns if roles[c] is not Role.NOTHING]
    if table.seasons:
        of_columns, names, lead = _blocks_of_seasons(table, columns, titles)
    else:
        of_columns, names = _column_labels(table, columns, roles, titles)
        lead = np.arange(len(columns))
    return Contents(table, roles, group, of_rows, columns, names, of_columns, lead, unused)


def _section_columns(table: Table) -> dict[int, str]:
    """Find the lines of a turned table that hold a heading and nothing else."""
    grid, own = table.key.grid, table.key.columns[0]
    if not grid.turned:
        return {}
    lone = np.flatnonzero((grid.codes != 0).sum(axis=0) == 1).tolist()
    rows = np.argmax(grid.codes[:, lone] != 0, axis=0)
    titles = {
        int(c): grid.text(row, c) for row, c in zip(rows, lone, strict=True) if row < table.rows[0]
    }
    # Each table of seasons has its title above its own line of years.
    top = own - 1 if table.seasons else own + 1
    titles = {c: title for c, title in titles.items() if c >= top and c not in table.seasons}
    return {c: title for c, title in titles.items() if not is_note(title)}


def _header_rows(table: Table) -> list[int]:
    """Return the rows that label the columns."""
    grid, first = table.key.grid, int(table.rows[0])
    if table.header > first:
        return list(range(table.rows[-1] + 1, min(len(grid.codes), table.rows[-1] + _DEPTH)))
    top = table.header if table.header >= 0 else first
    # An empty line parts a header from the titles above it.
    while top and (grid.turned or grid.lines[top] - grid.lines[top - 1] <= 1 or top == first):
        top -= 1
    return list(range(max(top, first - _DEPTH), first))


def _header_labels(table: Table, columns: list[int]) -> dict[int, Dimension]:
    """Return the labels that each row of the header gives to some columns."""
    grid, key = table.key.grid, table.key
    rows = [row for row in _header_rows(table) if grid.codes[row, columns].any()]

    def heading(row: int) -> str:
        # The label columns of a turned table may be headed a line above its periods.
        before = grid.text(row, key.columns[0] - 1) if grid.turned and key.columns[0] else ""
        return "column" if row == key.heading else key.text(row) or before

    return {row: Dimension.from_cells(heading(row), grid, grid.codes[row, columns]) for row in rows}


def _blocks_of_seasons(
    table: Table, columns: list[int], titles: dict[int, str]
) -> tuple[list[Dimension], list[str], np.ndarray]:
    """Return the labels, names and leads of columns whose seasons may recur for several series."""
    places = np.flatnonzero(np.isin(columns, list(table.seasons)))
    season = pd.factorize(pd.Series([table.seasons[columns[i]] for i in places]))[0]
    labels = []
    if season.max() + 1 < len(places):
        labels = sections(titles, np.array(columns))
        labels += [own.carried() for own in _header_labels(table, columns).values()]
        # The seasons in other words, and codes of single columns, label no block.
        labels = [own for own in labels if 2 * len(np.unique(own.codes[places])) <= len(places)]
        labels = [own for own in labels if not constant_within(own.codes[places], season)]
    block, first = combinations([own.take(places) for own in labels], len(places))

    lead, names = np.full(len(columns), -1), np.full(len(columns), "", dtype=object)
    lead[places] = places[first][block]
    naming = differing([own.take(places[first]) for own in labels], len(first))
    names[places[first]] = joined(naming, len(first))
    return labels, names.tolist(), lead


def _column_labels(
    table: Table, columns: list[int], roles: dict[int, Role], titles: dict[int, str]
) -> tuple[list[Dimension], list[str]]:
    """Return the labels of some columns, and their names."""
    found = _header_labels(table, columns)
    rows = list(found)
    series = np.flatnonzero([roles[column] is Role.VALUES for column in columns])
    above = sections(titles, np.array(columns, dtype=int))
    plain = _header_names(table, columns, merged=not titles)

    def distinct(names: list[str]) -> bool:
        own = [names[i] for i in series]
        return all(own) and len(set(own)) == len(own)

    def named(dimensions: list[Dimension]) -> list[str]:
        chosen = differing([own.take(series) for own in dimensions], len(series))
        names = dict(zip(series.tolist(), joined(chosen, len(series)), strict=True))
        return [names.get(i) or plain[i] for i in range(len(columns))]

    raw = [*above, *found.values()]
    if not len(series):
        return raw, plain
    clash = len(combinations([own.take(series) for own in raw], len(series))[1]) < len(series)
    # A group's name stands once, above the first of its columns.
    for row in (row for row in rows if row < table.header or (clash and row < rows[-1])):
        own = found[row].take(series)
        merged = not titles and 2 * own.blank.sum() >= len(series) and not is_number(own.labels[0])
        if not own.blank[0] and (clash or merged):
            found[row] = found[row].carried()
    labels = [*above, *found.values()]

    names = plain
    if not distinct(plain):
        # In a header of steps, each column has its name on a row of its own.
        filled = [
            name or next(filter(None, (own.labels[i] for own in raw[::-1])), "")
            for i, name in enumerate(plain)
        ]
        stepped = table.header >= 0 and 2 * sum(bool(plain[i]) for i in series) > len(series)
        names = filled if stepped and distinct(filled) else named(labels)
    return labels + [part for own in labels for part in own.parts()], names


def _header_names(table: Table, columns: list[int], merged: bool) -> list[str]:
    """Name the columns by the header, and by a row of `merged` cells next to it."""
    key, header, first = table.key, table.header, table.rows[0]

    def row_of_names(row: int) -> list[str]:
        return [tidy(text) for text in key.grid.texts(row, columns)]

    def repeated(names: list[str]) -> bool:
        return any(name and count > 1 for name, count in Counter(names).items())

    if header < 0:
        return [""] * len(columns)
    names = row_of_names(header)
    touching = 0 < header < first and (
        key.grid.turned or np.ptp(key.grid.lines[header - 1 : header + 1]) == 1
    )
    if merged and touching and not is_note(key.text(header - 1)):
        groups, group = row_of_names(header - 1), ""
        several = repeated(names) or header - 1 == key.heading
        for i, name in enumerate(names):
            group = groups[i] or group
            names[i] = f"{group} {name}".strip() if name and several else name or groups[i]
    if merged and (repeated(names) or not all(names)):
        below = row_of_names(header + 1) if header + 1 < first else []
        if below and all(below) and not any(map(is_number, below)) and names[0]:
            group = ""
            for i, name in enumerate(below):
                group = names[i] or group
                names[i] = f"{group} {name}"
    return names
