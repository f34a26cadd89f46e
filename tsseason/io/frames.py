"""Turn a laid-out table into a frame of floats."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from tsseason._helpers.checks import suggestion
from tsseason.exceptions import DataError, OptionError, warn
from tsseason.io import intervals
from tsseason.io.dating import Key
from tsseason.io.layout import Table, is_summary
from tsseason.io.numbers import NumberOptions, NumberReader, is_number, resembles_number
from tsseason.io.parsing import parse_period
from tsseason.io.resolution import DateOptions, check_calendar_years, resolve, table_periods
from tsseason.io.sheet import Cell, as_text
from tsseason.io.words import fold, heading_role
from tsseason.periods.frequency import Frequency, parse_frequency


def declared_frequency(key: Key) -> Frequency | None:
    """Return the frequency that a heading such as "period (Q-MAR)" states."""
    heading = as_text(key.grid.cells[key.heading, key.columns[0]]) if key.heading >= 0 else ""
    match = re.search(r"\(([YQW]-[A-Z]{3}|[MDBh])\)$", heading)
    try:
        return parse_frequency(match[1]) if match else None
    except OptionError:
        return None


def to_frame(
    table: Table,
    wanted: Sequence[str] | None,
    dates: DateOptions,
    numbers: NumberOptions,
    stamps: str | None,
) -> pd.DataFrame:
    """Read the periods and the values of a table."""
    edges = None if dates.freq else intervals.edge_columns(table)
    if edges or stamps:
        index = (
            intervals.between_edges(table, edges, dates, stamps)
            if edges
            else intervals.dates(table, dates)
        )
        table = intervals.without_edges(table, edges or {})
        frame = _values(table, index, np.arange(len(index)), wanted, numbers)
        return intervals.on_spans(frame, table.key.grid.name, stamps)
    if table.seasons:
        frame = _unstacked(table, dates, numbers)
        return frame[_chosen(wanted, ["value"], table)] if wanted else frame
    grid = table.key.grid
    if table.joined:
        check_calendar_years(table.labels, table.where)
    index, positions = resolve(table.labels, table.where, dates)
    if table.key.yearless:
        warn(f"{grid.name} has seasons but no years, so its rows were placed in year 1.")
    key = table.key
    if not (key.spelt or grid.turned) and key.heading < 0 <= table.header and min(key.columns):
        name = as_text(grid.cells[table.header, key.columns[0]])
        if name:
            warn(
                f"The numbers under {name!r} in {grid.name} were taken for the periods. Pass "
                f"date_column={name!r} to confirm, or the right column."
            )
    return _values(table, index, positions, wanted, numbers)


def _values(
    table: Table,
    index: pd.Index,
    positions: np.ndarray,
    wanted: Sequence[str] | None,
    numbers: NumberOptions,
) -> pd.DataFrame:
    """Read each row's numbers into its position in the index."""
    grid = table.key.grid
    rows, positions = np.array(table.rows)[positions >= 0], positions[positions >= 0]
    cells = {column: grid.cells[rows, column].tolist() for column in table.names}
    _check_one_calendar(table, rows)
    reader = NumberReader(cells.values(), grid.sep, numbers)
    columns = _series_columns(table, cells, reader, wanted)
    values = np.full((len(index), len(columns)), np.nan)
    for i, (name, column) in enumerate(columns.items()):

        def where(position: int, column: int = column) -> str:
            return f"{grid.describe(rows[position], column)} ({index[positions[position]]})"

        values[positions, i] = reader.read(cells[column], f"column {name!r}", where)
    if grid.guessed and (foreign := [name for name in columns if not name.isascii()]):
        warn(
            f"{grid.name} is not UTF-8, and was read as {grid.guessed}, which gives the name "
            f"{foreign[0]!r}. Pass encoding={grid.guessed!r} to confirm, or the right encoding."
        )
    return pd.DataFrame(values, index=index, columns=list(columns))


def _check_one_calendar(table: Table, rows: np.ndarray) -> None:
    """Refuse tables that stand side by side, each with its own dates."""
    grid, own = table.key.grid, table.key.columns[0]
    heading = fold(as_text(grid.cells[table.header, own])) if table.header >= 0 else ""
    for column, name in table.names.items():
        # As in "oil date" and "gas date"; beside a plain "date", "release date" is no rival.
        twin = not heading_role(heading) and fold(name).split()[-1:] == heading.split()[-1:]
        if heading and (fold(name) == heading or (twin and heading_role(heading.split()[-1]))):
            differs = grid.cells[rows, column] != grid.cells[rows, own]
            if differs.any():
                raise DataError(
                    f"{grid.name} has a second column {name!r} with other periods, such as "
                    f"{grid.describe(rows[np.argmax(differs)], column)}. Put all series beside "
                    "one column of periods."
                )


def _chosen(wanted: Sequence[str], names: list[str], table: Table) -> list[str]:
    chosen = []
    for name in wanted:
        matches = [name] if name in names else [n for n in names if fold(n) == fold(name)]
        if len(matches) != 1:
            listed = ", ".join(map(repr, names[:20])) + ", ..." * (len(names) > 20)
            encoding = " If these look garbled, pass encoding=." * bool(table.key.grid.guessed)
            raise OptionError(
                f"columns= names {name!r}, but the columns of {table.key.grid.name} are {listed}."
                f"{suggestion(name, names)}{encoding}"
            )
        chosen += matches
    return chosen


def _is_text(cells: list[Cell], reader: NumberReader) -> bool:
    """Tell a column of words or dates from one of numbers, which may have a bad cell."""
    given = [cell for cell in dict.fromkeys(cells) if cell != ""]
    for cell in given:
        if is_number(cell) or (resembles_number(cell) and not parse_period(as_text(cell))):
            return False
    return not all(map(reader.is_blank, given))


def _series_columns(
    table: Table, cells: dict[int, list[Cell]], reader: NumberReader, wanted: Sequence[str] | None
) -> dict[str, int]:
    """Choose and name the columns that become series."""
    grid, n = table.key.grid, len(table.rows)
    named = [(name, column) for column, name in table.names.items() if name]
    unnamed = []
    for column in (column for column, name in table.names.items() if not name):
        texts = [as_text(cell) for cell in cells[column]]
        # pandas and R write row numbers ahead of the data, under no name.
        counts = any(texts == list(map(str, range(first, first + n))) for first in (0, 1))
        if any(texts) and not (counts and column < table.key.columns[0] and table.header >= 0):
            unnamed.append(column)
    alone = len(unnamed) == 1 and not named
    named += [("value" if alone else f"column {column + 1}", column) for column in unnamed]
    named.sort(key=lambda pair: pair[1])
    if wanted:
        chosen = _chosen(wanted, [name for name, _ in named], table)
        named = [pair for name in dict.fromkeys(chosen) for pair in named if pair[0] == name]
    else:
        text = {column: name for name, column in named if _is_text(cells[column], reader)}
        named = [(name, column) for name, column in named if column not in text]
        if not named:
            raise DataError(f"{grid.name} has periods, but no column of numbers beside them.")
        if text:
            warn(
                f"Columns of {grid.name} that hold no numbers were left out: "
                f"{', '.join(map(repr, list(text.values())[:10]))}. Pass columns= to choose."
            )
    name, count = Counter(name for name, _ in named).most_common(1)[0]
    if count > 1:
        raise DataError(
            f"{grid.name} has {count} columns named {name!r}. Rename them, choose other columns=, "
            "or pass header_row= if the names are on another line."
        )
    return dict(named)


def _unstacked(table: Table, dates: DateOptions, numbers: NumberOptions) -> pd.DataFrame:
    """Read a year-by-season table as one series."""
    grid, columns = table.key.grid, list(table.seasons)
    for position, year in enumerate(table.labels):
        if year.kind not in ("year", "split year"):
            raise DataError(
                f"{table.where(position)} is not a year, as the others are. Correct it."
            )
    extra = [
        grid.describe(table.header, column)
        for column, name in table.names.items()
        if column not in table.seasons
        and not is_summary(name)
        and any(map(is_number, grid.cells[table.rows, column]))
    ]
    if extra and table.seasons[columns[0]].kind == "month name" and len(columns) < 12:
        raise DataError(
            f"{extra[0]} heads numbers in a table of months, but is not a month or a total. "
            "Correct it or delete the numbers, or pass freq='Y' to keep the series apart."
        )
    labels = table_periods(table.labels, list(table.seasons.values()), table.where)

    def label(position: int) -> str:
        row, column = divmod(position, len(columns))
        return f"{table.names[columns[column]]} of {table.where(row)}"

    def where(position: int) -> str:
        row, column = divmod(position, len(columns))
        return f"{grid.describe(table.rows[row], columns[column])} ({index[positions[position]]})"

    index, positions = resolve(labels, label, dates)
    cells = grid.cells[np.ix_(table.rows, columns)].ravel().tolist()
    # The totals are not data, but they may show what a point means.
    evidence = [grid.cells[table.rows, column].tolist() for column in table.names]
    values = np.full(len(index), np.nan)
    values[positions] = NumberReader(evidence, grid.sep, numbers).read(cells, "the table", where)
    if extra:
        warn(f"Parts of the table that are not seasons were left out: {'; '.join(extra[:5])}.")
    known = np.flatnonzero(~np.isnan(values))
    if not known.size:
        raise DataError(f"The table in {grid.name} holds no values.")
    # The rectangle of a table pads the first and last years.
    return pd.DataFrame({"value": values}, index=index).iloc[known[0] : known[-1] + 1]
