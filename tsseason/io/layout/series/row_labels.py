"""Find the labels that tell apart the rows of a long table."""

from dataclasses import replace

import numpy as np

from tsseason.exceptions import warn
from tsseason.io.cells.sheet import distinct_rows
from tsseason.io.cells.words import is_describing, is_note
from tsseason.io.layout.series.labels import Dimension, combinations, sections
from tsseason.io.layout.series.roles import Role
from tsseason.io.layout.tables.table import Table

# So many further columns are tried as labels.
_SPARE = 30

Roles = dict[int, Role]
Keys = dict[int, Dimension]  # the columns that tell series apart, with their labels


class _Clashes:
    """Counts the rows of a table that some labels leave in the same series and period."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.above: list[Dimension] = []  # labels from the headings of sections
        self._counts: dict[tuple[Dimension, ...], int] = {}

    def distinct(self, keys: Keys) -> int:
        """Count the distinct pairs of a series and a period."""
        labels = (*self.above, *keys.values())
        if labels not in self._counts:
            codes = np.array([*(own.codes for own in labels), self.table.period])
            self._counts[labels] = len(distinct_rows(codes.T)[1])
        return self._counts[labels]

    def remain(self, keys: Keys) -> bool:
        return self.distinct(keys) < len(self.table.rows)


def find_row_labels(table: Table, roles: Roles) -> tuple[list[Dimension], list[int]]:
    """Return the labels of the rows, and the columns among them that tell series apart."""
    found = {c: _labels_in(table, c) for c in table.columns if roles[c] in (Role.TEXT, Role.CODES)}
    keys = {c: own for c, own in found.items() if own.varies and not _dated(table, c, roles)}
    clashes = _Clashes(table)
    if table.repeats:
        # Each further source of labels is called on only while some rows still clash.
        if clashes.remain(keys):
            clashes.above = _section_rows(table) + _lines_above(table)
        if clashes.remain(keys):
            keys = {c: own if own.blank[0] else own.carried() for c, own in keys.items()}
        keys = _with_spare_columns(keys, clashes, roles)
        keys = _without_remarks(keys, clashes, roles)
    else:
        keys = _sdmx_dimensions(keys, table, roles)
    _warn_of_numbers(keys, table, roles)

    # Words make better names than codes do.
    order = sorted(keys, key=lambda c: (roles[c] is Role.CODES and not _only_key(c, keys), c))
    aside = [replace(own, aside=True) for c, own in found.items() if c not in keys]
    return [*clashes.above, *(keys[c] for c in order), *aside], list(keys)


def _labels_in(table: Table, column: int) -> Dimension:
    grid = table.key.grid
    heading = table.heading(column) or grid.text(0, column) * grid.turned
    return Dimension.from_cells(heading, grid, grid.codes[table.rows, column])


def _with_spare_columns(keys: Keys, clashes: _Clashes, roles: Roles) -> Keys:
    """Add columns of dates or numbers, if each settles a good share of the clashes."""
    table = clashes.table
    spare = [c for c in table.columns if roles[c] in (Role.TEXT, Role.CODES) and c not in keys]
    spare += [c for c in table.columns if roles[c] is Role.VALUES and c not in table.seasons]
    for column in spare[:_SPARE]:
        if clashes.remain(keys) and _could_be_key(table, column, roles):
            more = keys | {column: _labels_in(table, column)}
            if clashes.distinct(more) >= 1.2 * clashes.distinct(keys):
                keys = more
    return keys


def _without_remarks(keys: Keys, clashes: _Clashes, roles: Roles) -> Keys:
    """Drop what follows the values or has blanks, and is not needed: it describes single cells."""
    first_values = min((c for c, role in roles.items() if role is Role.VALUES), default=0)
    for column in sorted(keys, reverse=True):
        remark = column > first_values or keys[column].blank.any()
        if remark and roles[column] is not Role.VALUES:
            fewer = {c: own for c, own in keys.items() if c != column}
            if clashes.distinct(fewer) == clashes.distinct(keys):
                keys = fewer
    return keys


def _sdmx_dimensions(keys: Keys, table: Table, roles: Roles) -> Keys:
    """Keep the labels before an SDMX file's periods, which part series even if none overlap."""
    sdmx = any(role is Role.VALUES and "OBS_VALUE" in table.heading(c) for c, role in roles.items())
    return {c: own for c, own in keys.items() if sdmx and c < table.key.columns[0]}


def _warn_of_numbers(keys: Keys, table: Table, roles: Roles) -> None:
    for column in (c for c in keys if roles[c] is Role.VALUES):
        warn(
            f"Periods recur in {table.key.grid.name}, so the numbers under "
            f"{table.heading(column)!r} were taken for labels, each naming a series. If they "
            "number the parts of each period, name both columns with date_column=."
        )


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


def _only_key(column: int, keys: Keys) -> bool:
    """Tell whether no other labels say the same as those of a column."""
    size = len(keys[column].codes)
    others = [own for c, own in keys.items() if c != column]
    return len(combinations(others, size)[1]) < len(combinations([*keys.values()], size)[1])


def _dated(table: Table, column: int, roles: Roles) -> bool:
    """Tell whether a column holds release dates or the like, which seldom tell series apart."""
    grid = table.key.grid
    numeric = grid.vocabulary.resembling[grid.codes[table.rows[0], column]]
    return roles[column] is Role.TEXT and bool(numeric) and is_describing(table.heading(column))


def _could_be_key(table: Table, column: int, roles: Roles) -> bool:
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
