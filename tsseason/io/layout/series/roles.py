"""What each column beside the periods holds: values, labels, flags, or the period over again."""

import re
from enum import Enum, auto

import numpy as np
import pandas as pd

from tsseason.exceptions import DataError
from tsseason.io.cells.columns import parse_labels
from tsseason.io.cells.periods import family
from tsseason.io.cells.spelling import PER_YEAR, Spelling, parse_season
from tsseason.io.cells.times import parse_time_column
from tsseason.io.cells.words import (
    edge_named,
    fold,
    heading_role,
    is_describing,
    is_flag_heading,
    is_side_date,
    names_time,
    words_of,
)
from tsseason.io.layout.tables.table import Table

_SDMX_VALUE = ("obs value", "obs value observation value", "obsvalue")
_FLAG = re.compile(r"[a-zA-Z*†]{1,3}|\([a-zA-Z]\)")
# So many rows are enough to recognise a period that is spelt again.
_SAMPLE = 60


class Role(Enum):
    """What a column holds."""

    VALUES = auto()
    TEXT = auto()
    CODES = auto()  # numbers that describe the data, such as a base year
    FLAGS = auto()
    PERIODS = auto()
    NOTHING = auto()


def find_roles(table: Table, edges: dict[str, int]) -> dict[int, Role]:
    """Return the role of each column. The `edges` are known to hold start and end dates."""
    grid, words = table.key.grid, table.key.grid.vocabulary
    cells = grid.block(table.rows, table.columns)
    # An error or a formula is a value that went wrong.
    other = ~(words.number | words.missing)
    broken = np.zeros(len(other), dtype=bool)
    suspects = np.flatnonzero(other & words.resembling)
    broken[suspects] = [text[0] in "#=" for text in grid.spelt(suspects)]
    worded = (other & ~broken)[cells].any(axis=0)
    headings = [table.heading(column) for column in table.columns]
    sdmx = [words_of(heading) in _SDMX_VALUE for heading in headings]

    roles = {}
    for i, (column, heading) in enumerate(zip(table.columns, headings, strict=True)):
        own, textual = cells[:, i], False
        if worded[i]:
            distinct = pd.unique(own)
            textual = (other & ~broken)[distinct].sum() > (words.number | broken)[distinct].sum()
        # An empty column under a name is a series with no values yet.
        vacant = not own.any() and (any(sdmx) or not _may_name_a_series(heading))
        if column in table.seasons or sdmx[i]:
            roles[column] = Role.VALUES
        elif vacant or (not heading and _counts_rows(table, column, own)):
            roles[column] = Role.NOTHING
        elif grid.turned and not textual:
            roles[column] = Role.VALUES
        elif _holds_flags(table, column, own, textual):
            roles[column] = Role.FLAGS
        elif _repeats_the_period(table, heading, own, textual):
            roles[column] = Role.PERIODS
        elif textual or _does_not_apply(table, column, own):
            roles[column] = Role.TEXT
        elif any(sdmx) or _describes(heading, own):
            roles[column] = Role.CODES
        else:
            roles[column] = Role.VALUES
    if not edges:
        _check_one_calendar(table)
        roles |= dict.fromkeys(_repeated_headers(table, roles), Role.NOTHING)
    return roles | {column: Role.PERIODS for column in edges.values() if column in roles}


def _may_name_a_series(heading: str) -> bool:
    other = is_flag_heading(heading) or is_describing(heading) or heading_role(heading)
    return bool(heading) and not other


def _describes(heading: str, cells: np.ndarray) -> bool:
    words = words_of(heading)
    # Figures as "published" and "revised" are series, and so are counts of "units".
    if " " not in words and is_side_date(heading):
        return False
    constant = len(cells) > 2 and bool((cells == cells[0]).all())
    return is_describing(heading) or (constant and words in ("unit", "freq", "frequency", "base"))


def _does_not_apply(table: Table, column: int, cells: np.ndarray) -> bool:
    """Tell a column of labels, ahead of the periods, that has only a mark such as X for none."""
    marked = cells[0] and table.key.grid.vocabulary.missing[cells[0]] and not np.ptp(cells)
    return bool(marked) and column < table.key.columns[0]


def _counts_rows(table: Table, column: int, cells: np.ndarray) -> bool:
    """Tell the row numbers that pandas and R write ahead of the data, under no name."""
    if column > table.key.columns[0] or table.header < 0:
        return False
    values = table.key.grid.vocabulary.point[cells]
    return values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _holds_flags(table: Table, column: int, cells: np.ndarray, textual: bool) -> bool:
    grid = table.key.grid
    if is_flag_heading(table.heading(column)):
        return textual or not grid.vocabulary.number[cells].any()
    if table.heading(column) or column < table.key.columns[0] or not textual:
        return False
    # Eurostat's workbooks follow each column of values with an unnamed one for its flags.
    follows = grid.vocabulary.number[grid.codes[table.rows, column - 1]].any()
    texts = filter(None, grid.spelt(pd.unique(cells)))
    return bool(follows and column - 1 not in table.key.columns) and all(
        map(_FLAG.fullmatch, texts)
    )


def _repeats_the_period(table: Table, heading: str, cells: np.ndarray, textual: bool) -> bool:
    """Tell whether a column only spells each row's period, or a part of it, in another way."""
    grid, role = table.key.grid, heading_role(heading)
    first = table.labels[table.period[0]]
    clock = table.key.timed and names_time(heading)
    if not (textual or role or clock or str(first.year) in grid.spelt(cells[:1])[0]):
        return False
    rows = np.linspace(0, len(cells) - 1, min(len(cells), _SAMPLE)).astype(int)
    labels, texts = [table.labels[i] for i in table.period[rows]], grid.spelt(cells[rows])
    every = grid.spelt(pd.unique(cells)) if clock else texts
    if table.key.timed and all(parse_time_column(every, heading, sure=False)):
        return bool(role or edge_named(heading)) or constant_within(cells, table.period)
    if role in PER_YEAR or role == "day":
        in_year = all(family(label) != "year" for label in labels)
        if in_year and all(map(parse_season, texts)):
            return constant_within(cells, table.period)
    sure = _in_the_same_years(
        parse_labels(texts, grid.epoch), labels, loosely=textual or bool(role)
    )
    return sure and constant_within(cells, table.period)


def _in_the_same_years(read: list[Spelling | None], labels: list[Spelling], loosely: bool) -> bool:
    """
    Tell whether the periods `read` in a column go with the `labels` of their rows.

    Text, or a column with a heading of time, is taken `loosely`: fiscal years and weeks may lie a
    year off. Bare numbers must match, and vary too much to do so by chance.
    """
    pairs = zip(read, labels, strict=True)
    near = all(own and abs(own.year - label.year) <= loosely for own, label in pairs)
    return near and (loosely or len(set(read)) > 2)


def constant_within(cells: np.ndarray, groups: np.ndarray) -> bool:
    """Tell whether some cells are the same throughout each group."""
    some = np.zeros(groups.max() + 1, dtype=cells.dtype)
    some[groups] = cells
    return bool((some[groups] == cells).all())


def _check_one_calendar(table: Table) -> None:
    """Refuse tables that stand side by side, each with its own dates."""
    grid, own = table.key.grid, table.key.columns[0]
    heading = fold(table.heading(own))
    if not heading or grid.turned:
        return
    for column in table.columns:
        name = table.heading(column)
        # As in "oil date" and "gas date", but not "date" and "release date".
        twin = not heading_role(heading) and fold(name).split()[-1:] == heading.split()[-1:]
        twin = twin and not is_describing(name) and bool(heading_role(heading.split()[-1]))
        # The OECD writes each period twice, under TIME and Time.
        if twin or name == table.heading(own):
            differs = grid.codes[table.rows, column] != grid.codes[table.rows, own]
            if differs.any():
                raise DataError(
                    f"{grid.name} has a second column {name!r} with other periods, such as "
                    f"{grid.describe(table.rows[np.argmax(differs)], column)}. Put all series "
                    "beside one column of periods."
                )


def _repeated_headers(table: Table, roles: dict[int, Role]) -> list[int]:
    """
    Find the periods of further tables among the series: return repeats, and refuse others.

    Their values would otherwise be dated by the periods of the first.
    """
    grid, own = table.key.grid, table.key.columns[0]
    values = [column for column, role in roles.items() if role is Role.VALUES]
    names = [table.heading(column) for column in values]
    if len(table.key.columns) > 1 or len(values) < 2:
        return []
    if not grid.turned and len(set(names)) == len(names):
        return []
    rows = table.rows[:_SAMPLE]
    first = [table.labels[i] for i in table.period[:_SAMPLE]]
    repeats = []
    for column in (c for c in table.columns if values[0] < c < values[-1]):
        cells, heading = grid.codes[rows, column], table.heading(column)
        same_heading = heading == table.heading(own)
        if roles[column] is Role.VALUES and not _are_years(table, cells, first, same_heading):
            continue
        pairs = zip(parse_labels(grid.spelt(cells), grid.epoch), first, cells, strict=True)
        given = [(label, other) for label, other, cell in pairs if cell]
        if is_describing(heading) or not all(a and a.kind == b.kind for a, b in given):
            continue
        if any(label != other for label, other in given):
            cell = grid.describe(rows[np.argmax(cells != grid.codes[rows, own])], column)
            raise DataError(
                f"A second table, with other periods, seems to begin at {cell}. Keep one table in "
                "each file or sheet."
            )
        if given and (table.seasons or same_heading):
            repeats.append(column)
    return repeats


def _are_years(table: Table, cells: np.ndarray, labels: list[Spelling], same_heading: bool) -> bool:
    """Tell whether some numbers keep step with the years that are the `labels` of their rows."""
    years = np.array([label.year for label in labels])
    shift = table.key.grid.vocabulary.point[cells[cells > 0]] - years[cells > 0]
    enough = len(shift) > (1 if same_heading else 2)
    return enough and labels[0].kind == "year" and np.ptp(shift) == 0 and abs(shift[0]) <= 50
