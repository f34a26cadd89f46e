"""Turn the chosen series of a table into a frame of floats."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tsseason.exceptions import DataError, OptionError, warn
from tsseason.io import intervals, selection
from tsseason.io.advice import ChoiceError, NoTableError, ReadingError, each, listed
from tsseason.io.contents import Contents
from tsseason.io.dating import Key
from tsseason.io.labels import Dimension
from tsseason.io.layout import Table, check_table, is_summary
from tsseason.io.parsing import Spelling
from tsseason.io.resolution import (
    DateOptions,
    check_calendar_years,
    of_one_frequency,
    resolve,
    table_periods,
)
from tsseason.io.roles import Role
from tsseason.io.selection import Chosen
from tsseason.io.sheet import check_size
from tsseason.io.values import Cells, NumberOptions, bad_cell, blank_words, to_floats, unreadable
from tsseason.io.words import heading_role, words_of
from tsseason.periods.frequency import parse_frequency

# Flags that say that there is nothing to say.
_NORMAL = ("", "A", "Normal value")


@dataclass(frozen=True)
class Request:
    """Which series the user wants, and what they have said about the periods and the numbers."""

    wanted: Sequence[str] | None
    where: Mapping[str, Sequence[str]]
    dates: DateOptions
    numbers: NumberOptions
    stamps: str | None


@dataclass(frozen=True, eq=False)
class Found:
    """Some series, and a function that gives their labels."""

    frame: pd.DataFrame
    labels: Callable[[], list[Dimension]]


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


def to_frame(contents: Contents, edges: dict[str, int], request: Request) -> Found:
    """Read the periods and the values of the series that were asked for."""
    table = contents.table
    grid = table.key.grid
    check_table(table, list(table.seasons) or contents.values or table.columns)
    blank = blank_words(grid, request.numbers)
    series, rows = _choose(contents, request, blank)

    # List the cells: the row of each in the table, its column in the grid, and its series.
    slots = np.full((contents.group.max() + 1, len(contents.columns)), -1, dtype=np.int32)
    unique = np.unique(series.group * slots.shape[1] + series.place, return_inverse=True)
    slots.flat[unique[0]] = np.arange(len(unique[0]))
    rows = np.flatnonzero(rows & np.isin(contents.group, series.group))
    if table.seasons:
        columns, owner = (
            list(table.seasons),
            slots[contents.group[rows]][:, [0] * len(table.seasons)],
        )
    else:
        places = np.flatnonzero((slots >= 0).any(axis=0))
        columns, owner = (
            [contents.columns[i] for i in places],
            slots[:, places][contents.group[rows]],
        )
    index, position = _place(contents, rows, edges, request)
    used = owner >= 0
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
    _warn_of_flags(contents, cells, rows, ~np.isnan(values))

    check_size(grid.name, 1, len(index) * len(names) // 5)
    wide = np.full((len(index), len(names)), np.nan)
    wide[position, cells.series] = values
    series = series.take(np.flatnonzero(sound[unique[1]]))
    frame = pd.DataFrame(wide[:, unique[1][sound[unique[1]]]], index, series.names)
    _warn_of_omissions(contents, series, request)
    if table.seasons:
        frame = _trimmed(frame, grid.name)
    elif edges or request.stamps:
        frame = intervals.on_spans(frame, grid.name, request.stamps)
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
    if not table.seasons and len({label.kind for label in table.labels}) > 1:
        cells = grid.block(table.rows, np.array(contents.columns)[np.unique(series.place)])
        filled = np.bincount(table.period, own & ~blank[cells].all(axis=1), len(table.labels)) > 0
        labels, where = _distinct(table, np.flatnonzero(own))
        present = pd.unique(table.period[own])
        kept = of_one_frequency(labels, filled[present], where, request.dates.freq)
        if not kept.all():
            rows = rows & np.isin(table.period, present[kept])
            series = series_in(rows)
    selection.check_names(contents, series)
    _check_one_frequency(contents, rows & np.isin(contents.group, series.group))
    return series, rows


def _check_one_frequency(contents: Contents, rows: np.ndarray) -> None:
    """Refuse months and quarters that only a label tells apart, as when both are given as dates."""
    for dimension in contents.of_rows:
        if words_of(dimension.heading).split()[:1] in (["freq"], ["frequency"]):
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


def _distinct(table: Table, rows: np.ndarray) -> tuple[list[Spelling], Callable[[int], str]]:
    """Return the periods of some of a table's rows, and a function that describes each."""
    periods = table.period[rows]
    first = np.sort(np.unique(periods, return_index=True)[1])
    labels = [table.labels[i] for i in periods[first]]
    return labels, lambda place: table.where(table.rows[rows[first[place]]])


def _place(
    contents: Contents, rows: np.ndarray, edges: dict[str, int], request: Request
) -> tuple[pd.Index, np.ndarray]:
    """Return an index, and the position in it of each row, with a column for each season."""
    table, dates = contents.table, request.dates
    key, grid = table.key, table.key.grid
    labels, where = _distinct(table, rows)
    own = pd.factorize(table.period[rows])[0]
    if edges:
        spans = intervals.between_edges(table, table.rows[rows], edges, dates, request.stamps)
        position, index = pd.factorize(spans)
        position = position[:, None]
    elif request.stamps:
        own_position, index = pd.factorize(intervals.dates(labels, where, dates))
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


def _warn_of_flags(contents: Contents, cells: Cells, rows: np.ndarray, read: np.ndarray) -> None:
    """Say once that flags were dropped, whether they follow the numbers or stand beside them."""
    table, grid = contents.table, cells.grid
    flagged = read & cells.having(lambda own, _: own.flag)
    flags = [grid.vocabulary.adorned[code].flag for code in pd.unique(cells.codes[flagged])]
    example = cells.where(cells.first(flagged)) if flags else None
    apart = [c for c in contents.columns if contents.roles[c] is Role.FLAGS]
    lines = table.rows[rows]
    if grid.turned and not apart:
        # Here each period may be followed by an unnamed row of flags.
        lines = np.setdiff1d(lines + 1, [*table.rows, table.header, len(grid.codes)])
        lines, apart = lines[grid.codes[lines, table.key.columns[0]] == 0], contents.values
    codes = grid.block(lines, apart)
    distinct = pd.unique(codes.ravel())
    for code, text in zip(distinct, grid.spelt(distinct), strict=True):
        if text not in _NORMAL and not grid.vocabulary.missing[code]:
            flags.append(text)
            if example is None:
                row, place = np.argwhere(codes == code)[0]
                example = grid.describe(lines[row], apart[place])
    if flags:
        warn(
            f"Footnote marks and flags were ignored, and their values kept: "
            f"{listed(dict.fromkeys(flags), 6)}, as in {example}."
        )


def _warn_of_omissions(contents: Contents, series: Chosen, request: Request) -> None:
    """Warn of columns that may be data but were left out, and of doubtful names."""
    table, grid = contents.table, contents.table.key.grid
    if table.seasons:
        _check_other_columns(contents)
    elif not request.wanted:
        selection.warn_of_names(contents, series)
        names = dict(zip(contents.columns, contents.names, strict=True))
        unused = [names[c] or f"column {c + 1}" for c in contents.unused]
        if unused := [name for name in unused if name not in request.where]:
            warn(
                f"Columns of {grid.name} that hold no numbers were left out: {listed(unused)}. "
                "Pass columns= to choose."
            )
    if grid.guessed == "utf-8":
        damaged = [name for name in series.names if "\ufffd" in name]
        example = f", as in {damaged[0]!r}" if damaged else ""
        warn(f"{grid.name} has bytes that are not UTF-8, which were replaced{example}.")
    elif grid.guessed and (foreign := [name for name in series.names if not name.isascii()]):
        warn(
            f"{grid.name} is not UTF-8, and was read as {grid.guessed}, which gives the name "
            f"{foreign[0]!r}. Pass encoding={grid.guessed!r} to confirm, or the right encoding."
        )


def _check_other_columns(contents: Contents) -> None:
    """Look at the numbers of a year-by-season table that are neither seasons nor totals."""
    table, grid = contents.table, contents.table.key.grid
    extra = [
        grid.describe(table.header, column)
        for column in contents.values
        if column not in table.seasons
        and not is_summary(table.heading(column))
        and grid.vocabulary.number[grid.codes[table.rows, column]].any()
    ]
    months = next(iter(table.seasons.values())).kind == "month name"
    if extra and months and len(table.seasons) < 12:
        raise ReadingError(
            f"{extra[0]} heads numbers in a table of months, but is not a month or a total.",
            each("freq", "Y"),
            "Correct it or delete the numbers",
        )
    if extra:
        warn(f"Parts of the table that are not seasons were left out: {'; '.join(extra[:5])}.")


def _trimmed(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """Drop the empty cells with which the rectangle of a table pads its first and last years."""
    known = np.flatnonzero(frame.notna().any(axis=1))
    if not known.size:
        raise DataError(f"The table in {name} holds no values.")
    return frame.iloc[known[0] : known[-1] + 1]
