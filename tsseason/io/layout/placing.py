"""Build the index of a table, and find the place of each cell on it."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from tsseason.exceptions import DataError, OptionError, quietly, warn
from tsseason.io.cells.clocks import Where, offsets_of_local_times
from tsseason.io.cells.dates import DateOptions, read_dates, read_frequency
from tsseason.io.cells.periods import US_WEEKS, check_calendar_years, family, resolve, table_periods
from tsseason.io.cells.sheet import distinct_rows
from tsseason.io.cells.spelling import Spelling, at_time
from tsseason.io.cells.words import edge_named, heading_role, words_of
from tsseason.io.errors import ReadingError, each
from tsseason.io.layout import spans
from tsseason.io.layout.series.contents import Contents
from tsseason.io.layout.series.roles import Role
from tsseason.io.layout.tables.keys import Key
from tsseason.io.layout.tables.table import Table
from tsseason.io.options import Request


def stated_dates(key: Key, dates: DateOptions) -> DateOptions:
    """Add what the heading of the periods says, as "period (Q-MAR)" and "Week ending" do."""
    grid = key.grid
    heading = grid.text(key.heading, key.columns[0]) if key.heading >= 0 else ""
    words = set(words_of(heading).split())
    if words & {"ending", "ended", "end"}:
        dates = replace(dates, week_edge="end")
    elif words & {"beginning", "starting", "start", "commencing"}:
        dates = replace(dates, week_edge="start")
    elif heading_role(heading) == "week" and key.heading == 1 and ": " in grid.text(0, 0):
        # This is how Google Trends begins its files, in every language.
        dates = replace(dates, week_likely="start")
    titles = set(words_of(" ".join(map(key.title_of, key.columns))).split())
    if "week" in map(key.role_of, key.columns) and "mmwr" in titles:
        dates = replace(dates, freq=dates.freq or US_WEEKS)
    elif "week" in map(key.role_of, key.columns) and not key.spelt:
        iso = titles & {"iso", "isoweek", "kalenderwoche"}
        dates = replace(dates, week_numbers="iso" if iso else "any")
    if key.timed:
        dates = replace(dates, times_end=edge_named(key.title_of(key.columns[-1])) == "end")
    match = re.search(r"\(([YQW]-[A-Z]{3}|[MDB]|[0-9]*(?:h|min))\)$", heading)
    try:
        return replace(dates, freq=dates.freq or (read_frequency(match[1]) if match else None))
    except OptionError:
        return dates


def place_rows(
    contents: Contents,
    rows: np.ndarray,
    columns: list[int],
    edges: dict[str, int],
    request: Request,
) -> tuple[pd.Index, np.ndarray]:
    """
    Return an index, and the position in it of each row, or -1 if the row is left out.

    The positions are one column, or one for each of the `columns` of a table of seasons.
    """
    table, group = contents.table, contents.group[rows]
    if table.seasons:
        index, position = _of_seasons(contents, rows, columns, request.dates)
    elif edges or table.spanned:
        index, position = spans.place_spans(table, rows, group, edges, request)
    else:
        index, position = _of_periods(table, rows, group, request)
    position = position.reshape(len(rows), -1)
    kept = position[:, 0] >= 0
    _check_repeats(contents, rows[kept], position[kept, 0], index)
    _warn_of_key(table, edges)
    return index, position


def _of_periods(
    table: Table, rows: np.ndarray, group: np.ndarray, request: Request
) -> tuple[pd.Index, np.ndarray]:
    labels, where = distinct_periods(table, rows)
    own = pd.factorize(table.period[rows])[0]

    if any(label.second and not label.zoned for label in labels):
        labels, own, where = _with_clock_changes(table, rows, group, request.dates)

    if request.stamps:
        position, index = pd.factorize(spans.as_stamps(labels, where, request.dates))
        return index, position[own]
    if table.joined:
        check_calendar_years(labels, where)
    index, position = resolve(labels, where, request.dates)
    return index, position[own]


def _warn_of_key(table: Table, edges: dict[str, int]) -> None:
    """Warn of periods that only their look suggested."""
    key, grid = table.key, table.key.grid
    if key.year == 1:
        warn(f"{grid.name} has seasons but no years, so its rows were placed in year 1.")
    unheaded = not (key.spelt or grid.turned or table.seasons) and key.heading < 0
    if unheaded and (min(key.columns) or edges) and (name := table.heading(key.columns[0])):
        warn(
            f"The numbers under {name!r} in {grid.name} were taken for the periods. Pass "
            f"date_column={name!r} to confirm, or the right column."
        )


def _with_clock_changes(
    table: Table, rows: np.ndarray, group: np.ndarray, dates: DateOptions
) -> tuple[list[Spelling], np.ndarray, Where]:
    """Return the distinct local times, told apart if clocks went back, and that of each row."""
    labels, where = distinct_periods(table, rows)
    own = pd.factorize(table.period[rows])[0]
    if not pd.Index(group * len(labels) + own).has_duplicates:
        return labels, own, where
    with quietly():
        offsets = offsets_of_local_times(read_dates(labels, where, dates)[own], group)
    if offsets is None:
        return labels, own, where
    distinct, first = distinct_rows(np.column_stack([own, offsets]))
    zoned = [labels[own[row]]._replace(zoned=True, offset=int(offsets[row])) for row in first]
    return zoned, distinct, lambda place: table.where(table.rows[rows[first[place]]])


def distinct_periods(table: Table, rows: np.ndarray) -> tuple[list[Spelling], Callable[[int], str]]:
    """Return the periods of some of a table's rows, and a function that describes each."""
    periods = table.period[rows]
    first = np.sort(np.unique(periods, return_index=True)[1])
    labels = [table.labels[i] for i in periods[first]]
    return labels, lambda place: table.where(table.rows[rows[first[place]]])


def _check_repeats(
    contents: Contents, rows: np.ndarray, position: np.ndarray, index: pd.Index
) -> None:
    table = contents.table
    slots = contents.group[rows] * len(index) + position
    if (again := pd.Index(slots).duplicated()).any():
        later = int(np.argmax(again))
        pair = table.rows[rows[np.flatnonzero(slots == slots[later])]]
        labels = [own for own in contents.of_rows if own.heading and own.take(rows).varies]
        filters = [{own.heading: own.labels[rows[later]]} for own in labels[:3]]
        others = [table.heading(c) for c, role in contents.roles.items() if role is Role.PERIODS]
        raise ReadingError(
            f"{table.where(pair[0])} and {table.where(pair[1])} are both in "
            f"{index[position[later]]}.",
            each("where", filters) + each("date_column", others) + each("stamps", ["start", "end"]),
            "Keep one row per period and one column per series",
        )


def _of_seasons(
    contents: Contents, rows: np.ndarray, columns: list[int], dates: DateOptions
) -> tuple[pd.Index, np.ndarray]:
    """Place the cells of a year-by-season or a day-by-time table."""
    table = contents.table
    wholes, where = distinct_periods(table, rows)
    parts = [table.seasons[column] for column in columns]
    timed = parts[0].kind == "time"
    whole = "date" if timed else "year"
    for place in (place for place, label in enumerate(wholes) if family(label) != whole):
        raise DataError(f"{where(place)} is not a {whole}, as the others are. Correct it.")

    part = pd.factorize(np.array([own.second if timed else own.part for own in parts]))[0]
    block = contents.lead[np.searchsorted(contents.columns, columns)]
    if (twice := pd.MultiIndex.from_arrays([block, part]).duplicated()).any():
        heading = table.key.grid.describe(table.header, columns[np.argmax(twice)])
        raise ReadingError(
            f"{heading} repeats a {'time' if timed else 'season'}.",
            each("freq", "D" if timed else "Y"),
            "Keep one table in each file or sheet",
        )
    first = np.unique(part, return_index=True)[1]
    parts = [parts[place] for place in first]

    def cell(place: int) -> str:
        row, column = divmod(place, len(parts))
        return f"{table.heading(columns[first[column]])} of {where(row)}"

    if timed:
        labels = [at_time(date, time) for date in wholes for time in parts]
    else:
        labels = table_periods(wholes, parts, where)
    index, position = resolve(labels, cell, dates)
    return index, position.reshape(len(wholes), -1)[:, part][pd.factorize(table.period[rows])[0]]
