"""Build the index of a table, and find the place of each cell on it."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from tsseason.exceptions import DataError, OptionError, warn
from tsseason.io.cells.dates import DateOptions
from tsseason.io.cells.periods import check_calendar_years, resolve, table_periods
from tsseason.io.cells.spelling import Spelling
from tsseason.io.cells.words import heading_role, words_of
from tsseason.io.errors import ReadingError, each
from tsseason.io.layout import spans
from tsseason.io.layout.contents import Contents
from tsseason.io.layout.keys import Key
from tsseason.io.layout.roles import Role
from tsseason.io.layout.table import Table
from tsseason.io.options import Request
from tsseason.periods.frequency import parse_frequency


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
    match = re.search(r"\(([YQW]-[A-Z]{3}|[MDBh])\)$", heading)
    try:
        return replace(dates, freq=dates.freq or (parse_frequency(match[1]) if match else None))
    except OptionError:
        return dates


def place_rows(
    contents: Contents, rows: np.ndarray, edges: dict[str, int], request: Request
) -> tuple[pd.Index, np.ndarray]:
    """Return an index, and the position in it of each row, with a column for each season."""
    table, dates = contents.table, request.dates
    key, grid = table.key, table.key.grid
    labels, where = distinct_periods(table, rows)
    own = pd.factorize(table.period[rows])[0]
    if edges:
        days = spans.between_edges(table, table.rows[rows], edges, dates, request.stamps)
        position, index = pd.factorize(days)
        position = position[:, None]
    elif request.stamps:
        own_position, index = pd.factorize(spans.dates(labels, where, dates))
        position = own_position[own, None]
    elif table.seasons:
        index, positions = _of_seasons(table, labels, where, dates)
        position = positions.reshape(len(labels), -1)[own]
    else:
        if table.joined:
            check_calendar_years(labels, where)
        index, positions = resolve(labels, where, dates)
        position = positions[own, None]
    _check_repeats(contents, rows, position[:, 0], index)

    if key.year == 1:
        warn(f"{grid.name} has seasons but no years, so its rows were placed in year 1.")
    unheaded = not (key.spelt or grid.turned or table.seasons) and key.heading < 0
    if unheaded and min(key.columns) and (name := table.heading(key.columns[0])):
        warn(
            f"The numbers under {name!r} in {grid.name} were taken for the periods. Pass "
            f"date_column={name!r} to confirm, or the right column."
        )
    return index, position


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
    table: Table, years: list[Spelling], where: Callable[[int], str], dates: DateOptions
) -> tuple[pd.Index, np.ndarray]:
    """Place the cells of a year-by-season table, year by year."""
    grid, columns = table.key.grid, list(table.seasons)
    for place, year in enumerate(years):
        if year.kind not in ("year", "split year"):
            raise DataError(f"{where(place)} is not a year, as the others are. Correct it.")
    twice = pd.Index([season.part for season in table.seasons.values()]).duplicated()
    if twice.any():
        raise ReadingError(
            f"{grid.describe(table.header, columns[np.argmax(twice)])} repeats a season.",
            each("freq", "Y"),
            "Keep one table in each file or sheet",
        )

    def label(place: int) -> str:
        row, column = divmod(place, len(columns))
        return f"{table.heading(columns[column])} of {where(row)}"

    return resolve(table_periods(years, list(table.seasons.values()), where), label, dates)
