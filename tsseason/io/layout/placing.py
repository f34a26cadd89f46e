"""Build the index of a table, and find the place of each cell on it."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from tsseason.exceptions import DataError, OptionError, quietly, warn
from tsseason.io.cells.clocks import Where, offsets_of_counted_times, offsets_of_local_times
from tsseason.io.cells.dates import DateOptions, read_dates, read_frequency
from tsseason.io.cells.periods import US_WEEKS, family, in_calendar_years, resolve, table_periods
from tsseason.io.cells.sheet import distinct_rows
from tsseason.io.cells.spelling import Spelling, at_time
from tsseason.io.cells.words import ROLES, edge_named, heading_role, words_of
from tsseason.io.errors import ReadingError, each
from tsseason.io.layout import spans
from tsseason.io.layout.series.contents import Contents
from tsseason.io.layout.series.roles import Role
from tsseason.io.layout.tables.keys import Key
from tsseason.io.layout.tables.table import Table
from tsseason.io.options import Request
from tsseason.periods.frequency import DAY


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
    if numbering := _numbering_of_weeks(key):
        dates = replace(dates, week_numbers=numbering)
    if numbering == "mmwr":
        dates = replace(dates, freq=dates.freq or US_WEEKS)
    if key.timed and edge_named(key.name_of(key.columns[-1])) == "end":
        dates = replace(dates, times_end=True)
    match = re.search(r"\(([YQW]-[A-Z]{3}|[MDB]|[0-9]*(?:h|min))\)$", heading)
    try:
        return replace(dates, freq=dates.freq or (read_frequency(match[1]) if match else None))
    except OptionError:
        return dates


def _numbering_of_weeks(key: Key) -> str | None:
    """Return "iso", "mmwr" or "any", if the headings say that the periods are weeks."""
    titles = set(words_of(" ".join(map(key.title_of, key.columns))).split())
    if "week" not in map(ROLES.get, titles) or "date" in map(key.role_of, key.columns):
        return None
    if "mmwr" in titles:
        return "mmwr"
    # 2021-W05 is the spelling of ISO 8601 itself.
    first = key.grid.texts(slice(key.heading + 1, key.heading + 9), key.columns[0])
    lettered = key.spelt and any("w" in text.lower() for text in first)
    return "iso" if lettered or titles & {"iso", "isoweek", "kalenderwoche"} else "any"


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
    """Return the index for rows that each name one period, and the place of each row in it."""
    labels, where = distinct_periods(table, rows)
    own = pd.factorize(table.period[rows])[0]

    if any(label.second and not label.zoned for label in labels):
        labels, own, where = _with_clock_changes(table, rows, group, request.dates)

    if request.stamps:
        position, index = pd.factorize(spans.as_stamps(labels, where, request.dates))
        return index, position[own]
    if table.joined:
        labels = in_calendar_years(labels, where)
    if request.dates.freq is None and spans.are_weeks_among_months(labels):
        index, position = spans.place_weeks_among_months(labels, where, request.dates)
        return index, position[own]
    index, position = resolve(labels, where, request.dates)
    if not request.dates.times_end:
        _warn_of_ends(table, index, labels)
    return index, position[own]


def _warn_of_ends(table: Table, index: pd.Index, labels: list[Spelling]) -> None:
    """Warn if times were taken to start their periods, under a heading that says they end them."""
    heading = table.key.name_of(table.key.columns[-1])
    within_days = re.fullmatch("[0-9]*(h|min|s)", getattr(index, "freqstr", None) or "")
    # Times that end their periods do not open with a midnight, nor have they been read as 24:00.
    unsettled = labels[0].second > 0 and max(own.second for own in labels) < DAY
    if within_days and edge_named(heading) == "end" and unsettled:
        warn(
            f"Each time under {heading!r} in {table.key.grid.name} was taken to start its period. "
            f"If it ends it, pass stamps='end' with freq={index.freqstr!r}."
        )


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
    """Return the distinct local times, with offsets if the clocks change, and that of each row."""
    labels, where = distinct_periods(table, rows)
    own = pd.factorize(table.period[rows])[0]
    repeated = pd.Index(group * len(labels) + own).has_duplicates
    if not (repeated or table.key.timed):
        return labels, own, where
    with quietly():
        wall = read_dates(labels, where, replace(dates, tz=None))[own]
    if repeated:
        offsets = offsets_of_local_times(wall, group, dates.tz)
    else:
        second = np.array([label.second for label in labels])[own]
        offsets = offsets_of_counted_times(wall - second, second, dates.tz)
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
    row_of = pd.factorize(table.period[rows])[0]
    # Most years have no week 53, and leave its cell empty.
    filled = np.zeros((len(wholes), len(parts)), dtype=bool)
    numbers = table.key.grid.vocabulary.resembling[table.key.grid.block(table.rows[rows], columns)]
    np.logical_or.at(filled, np.ix_(row_of, part), numbers)
    real = np.flatnonzero(filled | np.array([own.part != 53 for own in parts]))
    position = np.full(len(labels), -1)
    index, position[real] = resolve([labels[i] for i in real], lambda i: cell(real[i]), dates)
    return index, position.reshape(filled.shape)[:, part][row_of]
