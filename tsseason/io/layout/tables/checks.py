"""Make sure that nothing in a table is passed over or out of place."""

import re

import numpy as np

from tsseason.exceptions import DataError, warn
from tsseason.io.cells.numbers import is_missing, is_number, resembles_number
from tsseason.io.cells.sheet import quoted
from tsseason.io.cells.spelling import parse_season
from tsseason.io.cells.words import any_word, fold, is_describing, is_note, is_summary
from tsseason.io.errors import ReadingError
from tsseason.io.layout.tables.search import other_separators
from tsseason.io.layout.tables.table import Table

_ABOUT = any_word("code id weights? units? scale frequency base")
_LIKE_A_PERIOD = re.compile(r"\D{0,10}\d.{1,11}")


def check_table(table: Table, values: list[int]) -> None:
    """Make sure that nothing in the columns of `values` is passed over or out of place."""
    _check_widths(table)
    _check_other_rows(table, values)


def _check_widths(table: Table) -> None:
    """Catch separators inside numbers, and omitted fields, which shift values sideways."""
    grid = table.key.grid
    if grid.sep is None:
        return
    if grid.turned:
        rows, header = np.array(table.columns), table.key.columns[0]
    else:
        rows, header = table.rows, table.header
    widths = grid.widths[rows]
    usual = int(np.bincount(widths).argmax())
    cells = grid.codes.T if grid.turned else grid.codes
    allowed = int(grid.widths[header]) if header >= 0 else usual
    named = int(np.flatnonzero(cells[header])[-1]) + 1 if header >= 0 else usual
    beyond = (widths > allowed) & cells[rows, named:].any(axis=1)
    if beyond.any():
        row = rows[int(np.argmax(beyond))]
        raise ReadingError(
            f"Line {grid.lines[row]} of {grid.name} has {grid.widths[row]} fields, but "
            f"{'the header has' if header >= 0 else 'most have'} {allowed}.",
            other_separators(grid),
            f"Name every column and quote numbers that contain {grid.sep!r}",
        )
    odd = widths < named
    odd |= (widths > usual) & (usual >= named) & (widths > allowed)
    if table.seasons and max(table.seasons) == max(table.columns) and not grid.turned:
        # The last year may simply stop.
        odd[np.argmax(np.array([label.year for label in table.labels])[table.period])] = False
    if odd.any():
        row = rows[int(np.argmax(odd))]
        problem = (
            f"Line {grid.lines[row]} of {grid.name} has {grid.widths[row]} fields for {named} "
            "columns"
        )
        if grid.sep == " ":
            raise DataError(f"{problem}. Put a mark such as .. where a value is missing.")
        warn(f"{problem}, which were filled from the left. Check that each is in its column.")


def _check_other_rows(table: Table, columns: list[int]) -> None:
    """Make sure that no row of numbers is passed over for want of a period."""
    key, grid = table.key, table.key.grid
    start = table.header + 1 if table.header < table.rows[0] else 0
    others = np.any(grid.block(slice(None), columns), axis=1)
    others[:start] = others[table.rows] = False

    skipped = []
    for row in np.flatnonzero(others).tolist():
        label, place = key.text(row), grid.place(row, key.columns[0])
        if row == table.header or (row < table.rows[0] and _describes(label)):
            continue
        if not _holds_numbers(table, row, columns) or _is_derived(table, row, columns):
            continue
        if label and not _resembles_a_period(label) and not table.rows[0] < row < table.rows[-1]:
            skipped.append(f"{quoted(label)} in {place}")
            continue
        what = f"{quoted(label)} in {place} is not a period" if label else f"{place} has no period"
        raise DataError(
            f"{what[0].upper() + what[1:]}, but there are numbers beside it. Write the period "
            "as in 1983Q1, 1983-01 or 1983-01-31, or delete the numbers."
        )
    if skipped:
        warn(f"Numbers without a period were left out: {'; '.join(skipped[:5])}.")


def _resembles_a_period(label: str) -> bool:
    return bool(parse_season(label) or _LIKE_A_PERIOD.fullmatch(label))


def _holds_numbers(table: Table, row: int, columns: list[int]) -> bool:
    """Tell whether an undated row may be data. Text inside the table must repeat its header."""
    label = table.key.text(row)
    cells = [cell for cell in table.key.grid.texts(row, columns) if not is_missing(cell)]
    numbers = sum(map(resembles_number if _resembles_a_period(label) else is_number, cells))
    if not numbers and table.rows[0] < row < table.rows[-1]:
        _check_repeated_header(table, row, columns)
    part_of_header = row < table.rows[0] and 2 * numbers <= len(cells) and not label
    return numbers > 0 and not part_of_header


def _is_derived(table: Table, row: int, columns: list[int]) -> bool:
    """Tell whether an undated row of numbers is a total, an average, a note or a heading."""
    key, label = table.key, table.key.text(row)
    # Among years, "1985 total" may be the year itself.
    annual = table.labels[table.period[0]].kind == "year"
    names_a_year = annual and len(re.findall("[0-9]+", label)) == 1
    summary = any(map(is_summary, key.grid.texts(row, list(key.columns)))) and not names_a_year
    if summary or is_note(label) or row == key.heading:
        return True
    return not label and row > table.rows[-1] and bool(_adds_up(table, row, columns))


def _describes(label: str) -> bool:
    return is_describing(label) or _ABOUT.search(fold(label)) is not None


def _check_repeated_header(table: Table, row: int, columns: list[int]) -> None:
    key, grid = table.key, table.key.grid
    if table.header >= 0 and fold(key.text(row)) == fold(key.text(table.header)):
        pairs = zip(grid.texts(row, columns), grid.texts(table.header, columns), strict=True)
        if any(fold(new) != fold(old) for new, old in pairs):
            raise DataError(
                f"A second table, with other names, seems to begin in "
                f"{key.grid.place(row, key.columns[0])}. Keep one table in each file or sheet."
            )
        title = key.text(row - 1)
        first = [key.text(above) for above in range(table.header)]
        alone = not grid.codes[row - 1, columns].any()
        if title and title not in first and alone and not table.repeats:
            warn(
                f"The header is repeated under {quoted(title)} in "
                f"{key.grid.place(row - 1, key.columns[0])}, and both tables were read as one. "
                "If they hold different series, keep one table in each file or sheet."
            )


def _adds_up(table: Table, row: int, columns: list[int]) -> bool:
    """Tell whether an unlabelled row holds the sums of the columns above it."""
    grid = table.key.grid
    cells = grid.block([*table.rows, row], columns)
    for reading in (grid.vocabulary.point, grid.vocabulary.comma):
        values = np.nan_to_num(reading[cells])
        if (np.isclose(values[:-1].sum(axis=0), values[-1], 1e-3, 0) | (values[-1] == 0)).all():
            return len(table.rows) > 2
    return False
