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
    by_row = _header_labels(table, columns)
    series = np.flatnonzero([roles[column] is Role.VALUES for column in columns])
    above = sections(titles, np.array(columns, dtype=int))
    names = _header_names(table, columns, merged=not titles)
    written = [*above, *by_row.values()]
    if not len(series):
        return written, names

    clash = len(combinations([own.take(series) for own in written], len(series))[1]) < len(series)
    labels = [*above, *_with_groups_carried(by_row, table.header, series, clash, not titles)]
    if not _are_distinct(names, series):
        stepped = _stepped_names(names, written, series) if table.header >= 0 else None
        names = stepped or _names_from_labels(names, labels, series)
    return labels + [part for own in labels for part in own.parts()], names


def _with_groups_carried(
    by_row: dict[int, Dimension], header: int, series: np.ndarray, clash: bool, merged: bool
) -> list[Dimension]:
    """
    Spread the name of a group, which stands once, over all of its columns.

    That is done if the `series` would otherwise `clash`, or if cells may be `merged` and look so.
    """
    last, labels = list(by_row)[-1] if by_row else -1, []
    for row, dimension in by_row.items():
        own = dimension.take(series)
        over_others = row < header or (clash and row < last)
        sparse = 2 * own.blank.sum() >= len(series) and not is_number(own.labels[0])
        grouping = over_others and not own.blank[0] and (clash or (merged and sparse))
        labels.append(dimension.carried() if grouping else dimension)
    return labels


def _are_distinct(names: list[str], series: np.ndarray) -> bool:
    own = [names[i] for i in series]
    return all(own) and len(set(own)) == len(own)


def _stepped_names(
    names: list[str], written: list[Dimension], series: np.ndarray
) -> list[str] | None:
    """Complete `names` from a header of steps, where some columns are named on other rows."""
    if 2 * sum(bool(names[i]) for i in series) <= len(series):
        return None
    filled = [
        name or next(filter(None, (own.labels[i] for own in written[::-1])), "")
        for i, name in enumerate(names)
    ]
    return filled if _are_distinct(filled, series) else None


def _names_from_labels(names: list[str], labels: list[Dimension], series: np.ndarray) -> list[str]:
    """Name each of the `series` by the labels in which they differ; other columns keep theirs."""
    chosen = differing([own.take(series) for own in labels], len(series))
    new = dict(zip(series.tolist(), joined(chosen, len(series)), strict=True))
    return [new.get(i) or name for i, name in enumerate(names)]


def _header_names(table: Table, columns: list[int], merged: bool) -> list[str]:
    """Name the columns by the header, and by a row of `merged` cells next to it."""
    key, header, first = table.key, table.header, table.rows[0]

    def row_of_names(row: int) -> list[str]:
        return [tidy(text) for text in key.grid.texts(row, columns)]

    if header < 0:
        return [""] * len(columns)
    names = row_of_names(header)
    if not merged:
        return names
    if _touches_the_row_above(table) and not is_note(key.text(header - 1)):
        several = _has_repeats(names) or header - 1 == key.heading
        names = _under_groups(names, row_of_names(header - 1), several)
    if header + 1 < first and (_has_repeats(names) or not all(names)) and names and names[0]:
        below = row_of_names(header + 1)
        if all(below) and not any(map(is_number, below)):
            names = _under_groups(below, names, several=True)
    return names


def _touches_the_row_above(table: Table) -> bool:
    """Tell whether the header lies above the data, with no empty line over it."""
    grid, header = table.key.grid, table.header
    if not 0 < header < table.rows[0]:
        return False
    return bool(grid.turned or grid.lines[header] == grid.lines[header - 1] + 1)


def _has_repeats(names: list[str]) -> bool:
    return any(name and count > 1 for name, count in Counter(names).items())


def _under_groups(names: list[str], groups: list[str], several: bool) -> list[str]:
    """Fill blank names from the row of `groups` above; if those span `several`, put them first."""
    full, group = [], ""
    for name, own in zip(names, groups, strict=True):
        group = own or group
        full.append(f"{group} {name}".strip() if name and several else name or own)
    return full
