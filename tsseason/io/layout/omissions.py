"""Warn of what a reading leaves out, and of names that may be wrong."""

import numpy as np
import pandas as pd

from tsseason.exceptions import warn
from tsseason.io.cells.columns import parse_weeks
from tsseason.io.cells.times import parse_numbered_times
from tsseason.io.cells.values import Cells
from tsseason.io.cells.words import is_summary
from tsseason.io.errors import ReadingError, each, listed
from tsseason.io.layout.series import selection
from tsseason.io.layout.series.contents import Contents
from tsseason.io.layout.series.roles import Role
from tsseason.io.layout.series.selection import Chosen
from tsseason.io.options import Request

# Flags that say that there is nothing to say.
_NORMAL = ("", "A", "Normal value")


def warn_of_flags(contents: Contents, cells: Cells, rows: np.ndarray, read: np.ndarray) -> None:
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


def warn_of_omissions(contents: Contents, series: Chosen, request: Request) -> None:
    """Warn of columns that may be data but were left out, and of doubtful names."""
    table, grid = contents.table, contents.table.key.grid
    selection.warn_of_shared_names(contents, series)
    if table.seasons:
        _check_other_columns(contents)
    elif not request.wanted:
        selection.warn_of_names(contents, series)
        names = dict(zip(contents.columns, contents.names, strict=True))
        unused = [names[c] or contents.numbered(c) for c in contents.unused]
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


def warn_of_shape(frame: pd.DataFrame, contents: Contents) -> None:
    """Warn if the series seem to be the numbered parts of each day or year."""
    freq, names = getattr(frame.index, "freqstr", None) or "", contents.names
    if freq == "D" and (times := parse_numbered_times(names)):
        parts, whole = "parts of each day", "D"
        finer = "h" if len(times) == 24 else f"{24 * 60 // len(times)}min"
    elif freq.startswith("Y") and (times := parse_weeks(names)):
        parts, whole, finer = "weeks of each year", "Y", "W"
    else:
        return
    first, last = names[min(times)], names[max(times)]
    warn(
        f"{first!r} to {last!r} in {contents.table.key.grid.name} were read as separate series. "
        f"Pass freq={whole!r} to confirm, or freq={finer!r} if they are the {parts}."
    )


def _check_other_columns(contents: Contents) -> None:
    """Look at the numbers of a year-by-season table that are neither seasons nor totals."""
    table, grid = contents.table, contents.table.key.grid
    extra = {
        column: grid.describe(table.header, column)
        for column in contents.values
        if column not in table.seasons
        and not is_summary(table.heading(column))
        and grid.vocabulary.number[grid.codes[table.rows, column]].any()
    }
    # A mistyped month stands next to a sound one.
    beside = [text for c, text in extra.items() if {c - 1, c + 1} & table.seasons.keys()]
    kind = next(iter(table.seasons.values())).kind
    parts = "times" if kind == "time" else "seasons"
    counts = np.bincount(contents.lead[contents.lead >= 0])
    if beside and kind == "month name" and counts[counts > 0].min() < 12:
        raise ReadingError(
            f"{beside[0]} heads numbers in a table of months, but is not a month or a total.",
            each("freq", "Y"),
            "Correct it or delete the numbers",
        )
    if extra:
        shown = "; ".join(list(extra.values())[:5])
        warn(f"Parts of the table that are not {parts} were left out: {shown}.")
