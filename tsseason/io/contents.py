"""
The series in a table. This is the one model of every layout.

A cell takes its period from its row, and in a year-by-season table from its column too. Its series
is known by the labels of its row and those of its column. So a wide file has one group of rows and
many columns, a long file has many groups and one column, and a file may have many of both.
"""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from tsseason.exceptions import warn
from tsseason.io.dating import distinct_rows
from tsseason.io.labels import Dimension, combinations, differing, joined, sections, tidy
from tsseason.io.layout import Table, is_note
from tsseason.io.numbers import is_number
from tsseason.io.roles import Role, constant_within, find_roles
from tsseason.io.words import is_describing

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
    unused: list[int]

    @property
    def values(self) -> list[int]:
        """The columns of values."""
        return [column for column in self.columns if self.roles[column] is Role.VALUES]


def find_contents(table: Table, edges: dict[str, int]) -> Contents:
    """Find the series of a table, whose `edges` are columns of start and end dates."""
    roles = find_roles(table, edges)
    titles = _section_columns(table)
    roles |= dict.fromkeys(titles, Role.NOTHING)
    of_rows, keys = _row_labels(table, roles)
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
    of_columns, names = _column_labels(table, columns, roles, titles)
    return Contents(table, roles, group, of_rows, columns, names, of_columns, unused)


def _section_columns(table: Table) -> dict[int, str]:
    """Find the lines of a turned table that hold a heading and nothing else."""
    grid, own = table.key.grid, table.key.columns[0]
    if not grid.turned or table.seasons:
        return {}
    lone = np.flatnonzero((grid.codes != 0).sum(axis=0) == 1).tolist()
    rows = np.argmax(grid.codes[:, lone] != 0, axis=0)
    titles = {
        int(c): grid.text(row, c) for row, c in zip(rows, lone, strict=True) if row < table.rows[0]
    }
    return {c: title for c, title in titles.items() if c > own and not is_note(title)}


def _section_rows(table: Table) -> list[Dimension]:
    """Label the rows by the lines above them that hold a heading and nothing else."""
    grid = table.key.grid
    lone = (grid.codes != 0).sum(axis=1) == 1
    lone[table.rows] = False
    lone[table.rows[-1] :] = False
    titles = {
        row: grid.spelt(grid.codes[row].max(keepdims=True))[0]
        for row in np.flatnonzero(lone).tolist()
    }
    titles = {row: title for row, title in titles.items() if not is_note(title)}
    inside = any(row > table.rows[0] for row in titles)
    return sections(titles, table.rows) if inside else []


def _row_labels(table: Table, roles: dict[int, Role]) -> tuple[list[Dimension], list[int]]:
    """Return the labels of the rows, and the columns among them that tell series apart."""
    grid, size = table.key.grid, len(table.rows)

    counts: dict[tuple[Dimension, ...], int] = {}

    def dimension(column: int) -> Dimension:
        heading = table.heading(column) or grid.text(0, column) * grid.turned
        return Dimension.from_cells(heading, grid, grid.codes[table.rows, column])

    def settles(dimensions: list[Dimension]) -> int:
        """Count the rows that have a series and a period of their own."""
        known = tuple(dimensions)
        if known not in counts:
            codes = np.array([*(own.codes for own in dimensions), table.period])
            counts[known] = len(distinct_rows(codes.T)[1])
        return counts[known]

    found = {c: dimension(c) for c in table.columns if roles[c] in (Role.TEXT, Role.CODES)}
    first_values = min((c for c in table.columns if roles[c] is Role.VALUES), default=0)
    sdmx = any(role is Role.VALUES and "OBS_VALUE" in table.heading(c) for c, role in roles.items())
    keys = {c: own for c, own in found.items() if own.varies and not _dated(table, c, roles)}
    if not table.repeats:
        keys = {c: own for c, own in keys.items() if sdmx and c < table.key.columns[0]}
    above: list[Dimension] = []

    def settled() -> int:
        return settles([*above, *keys.values()])

    if table.repeats:
        # Each further source of labels is called on only while some rows still clash.
        if settled() < size:
            above = _section_rows(table) + _lines_above(table)
        if settled() < size:
            keys = {c: own if own.blank[0] else own.carried() for c, own in keys.items()}
        spare = [c for c in found if c not in keys]
        spare += [c for c in table.columns if roles[c] is Role.VALUES and c not in table.seasons]
        for column in spare[:_DEPTH]:
            if settled() < size and _could_be_key(table, column, roles):
                before, keys[column] = settled(), dimension(column)
                if settled() < 1.2 * before:
                    del keys[column]
        # What follows the values, or is often blank, describes single cells if it is not needed.
        for column in sorted(keys, reverse=True):
            if roles[column] is not Role.VALUES and (
                column > first_values or keys[column].blank.any()
            ):
                before, dropped = settled(), keys.pop(column)
                if settled() < before:
                    keys[column] = dropped
    for column in (c for c in keys if roles[c] is Role.VALUES):
        warn(
            f"Periods recur in {grid.name}, so the numbers under {table.heading(column)!r} were "
            "taken for labels, each naming a series."
        )
    # Words make better names than codes do.
    order = sorted(keys, key=lambda c: (roles[c] is Role.CODES and not _only_key(c, keys), c))
    aside = [replace(own, aside=True) for c, own in found.items() if c not in keys]
    return [*above, *(keys[c] for c in order), *aside], list(keys)


def _only_key(column: int, keys: dict[int, Dimension]) -> bool:
    """Tell whether no other labels say the same as those of a column."""
    size = len(keys[column].codes)
    others = [own for c, own in keys.items() if c != column]
    return len(combinations(others, size)[1]) < len(combinations([*keys.values()], size)[1])


def _dated(table: Table, column: int, roles: dict[int, Role]) -> bool:
    """Tell whether a column holds release dates or the like, which seldom tell series apart."""
    grid = table.key.grid
    numeric = grid.vocabulary.resembling[grid.codes[table.rows[0], column]]
    return roles[column] is Role.TEXT and bool(numeric) and is_describing(table.heading(column))


def _could_be_key(table: Table, column: int, roles: dict[int, Role]) -> bool:
    """Tell whether a column holds a few words or whole numbers, each for several periods."""
    grid = table.key.grid
    cells = grid.codes[table.rows, column]
    distinct, counts = np.unique(cells, return_counts=True)
    if roles[column] is Role.VALUES:
        last = column == max(c for c in roles if roles[c] is Role.VALUES)
        if last or not all(text.isalnum() for text in grid.spelt(distinct[:1000])):
            return False
    return bool(len(distinct) <= 2 * np.bincount(table.period).max() and np.median(counts) >= 2)


def _lines_above(table: Table) -> list[Dimension]:
    """Label the periods of a turned table by the lines right above them."""
    grid, own = table.key.grid, table.key.columns[0]
    lines = range(max(own - 3, 0), own) if grid.turned else ()
    found = [Dimension.from_cells(grid.text(0, c), grid, grid.codes[table.rows, c]) for c in lines]
    return [own.carried() for own in found if not own.blank[0] and not own.blank[1:].all()]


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


def _column_labels(
    table: Table, columns: list[int], roles: dict[int, Role], titles: dict[int, str]
) -> tuple[list[Dimension], list[str]]:
    """Return the labels of some columns, and their names."""
    grid, key = table.key.grid, table.key
    rows = [row for row in _header_rows(table) if grid.codes[row, columns].any()]

    def heading(row: int) -> str:
        # The label columns of a turned table may be headed a line above its periods.
        before = grid.text(row, key.columns[0] - 1) if grid.turned and key.columns[0] else ""
        return "column" if row == key.heading else key.text(row) or before

    found = {
        row: Dimension.from_cells(heading(row), grid, grid.codes[row, columns]) for row in rows
    }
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
    if not distinct(plain) and not table.seasons:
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
