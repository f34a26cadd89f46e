"""Tell the header and the data of a table from the titles, totals and notes around them."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from tsseason._helpers.report import spreadsheet_text
from tsseason.exceptions import DataError, warn
from tsseason.io.dating import Key, NoTableError, read_labels
from tsseason.io.numbers import is_missing, is_number, resembles_number, scan
from tsseason.io.parsing import Spelling, parse_period, parse_season, parse_seasons
from tsseason.io.resolution import family
from tsseason.io.sheet import as_text, quoted
from tsseason.io.words import fold, heading_role


def _words(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W\d])({fold(words).replace(' ', '|')})(?![^\W\d])")


_SUMMARY = _words(
    "totals? subtotal totale totaux totaal sum somme summe suma gesamt insgesamt averages? avg ave "
    "means? median annual yearly ytd m13 moyenne mittel mittelwert durchschnitt media promedio "
    "σύνολο σύνολα άθροισμα μέσος μέση toplam ortalama итого всего 合計 平均 計"
)
_NOTE = _words("sources? notes? units? quelle fuente fonte πηγή σημείωση μονάδα kaynak")
_TITLE = _words("title name series variable indicator")
_LIKE_A_PERIOD = re.compile(r"\D{0,10}\d.{1,11}")
_HEADER_ROWS = 12


@dataclass(frozen=True)
class Table:
    """
    The data of a grid.

    Attributes
    ----------
    rows, labels : list
        The rows that hold data, and the period of each.
    names : dict
        The name of each column beside the periods; "" if it has none.
    seasons : dict
        In a year-by-season table, the season of each column of data.
    joined : bool
        Whether the labels were put together from years and seasons written apart.
    """

    key: Key
    rows: list[int]
    labels: list[Spelling]
    header: int
    names: dict[int, str]
    seasons: dict[int, Spelling]
    joined: bool

    def where(self, position: int) -> str:
        """Describe one of the labels for a message."""
        row = self.rows[position]
        return f"{quoted(self.key.text(row))} in {self.key.grid.place(row, self.key.columns[0])}"


def is_summary(text: str) -> bool:
    """Tell whether a label announces a total or an average."""
    return _SUMMARY.search(fold(text)) is not None or heading_role(text) == "year"


def find_table(key: Key, *, header_first: bool, reshape: bool) -> Table:
    """Lay out the table around its periods; `header_first` says that the top row is the header."""
    grid = key.grid
    labels, joined = read_labels(key)
    columns = _value_columns(key)
    cells = grid.cells[:, columns]
    dated = [(row, label) for row, label in enumerate(labels) if label]
    filled = [(row, label) for row, label in dated if any(map(resembles_number, cells[row]))]
    if filled:
        # A row with no number counts only if it is a period like the others, not a year or a note.
        sorts = {family(label) for _, label in filled}
        start = filled[0][0]
        while start and (label := labels[start - 1]) and family(label) in sorts:
            start -= 1
        start = key.heading + 1 if key.heading >= 0 else start
        dated = [(row, label) for row, label in dated if row >= start and family(label) in sorts]
    elif key.heading < 0 or not dated or not columns:
        raise NoTableError(
            f"{grid.name} has periods but no numbers beside them."
            + " If its fields were not split, pass sep=." * (grid.sep is not None)
        )
    rows, periods = [row for row, _ in dated], [label for _, label in dated]
    annual = reshape and Counter(map(family, periods)).most_common(1)[0][0] == "year"
    header, seasons = _header(key, columns, rows, annual, header_first)
    names = _names(key, columns, header, rows[0])
    table = Table(key, rows, periods, header, names, seasons, joined)
    _check_widths(table)
    _check_other_rows(table, list(seasons) or columns)
    return table


def _is_note(text: str) -> bool:
    text = fold(text)
    return bool(_NOTE.match(text) or re.match(r"[#*]|[(\[](?![0-9]{3})|[0-9]\)|[^0-9]+:", text))


def _value_columns(key: Key) -> list[int]:
    cells = key.grid.cells
    columns = [c for c in range(cells.shape[1]) if c not in key.columns]
    if not key.grid.turned:
        return columns
    # These are lines of the file: titles stand above the periods, and notes have few fields.
    full = (cells[1:] != "").sum(axis=0)
    names = {c: as_text(cells[0, c]) for c in columns if c > key.columns[0]}
    return [
        c
        for c, name in names.items()
        if full[c] > 2 or parse_season(name) or (full[c] and not _is_note(name))
    ]


def _header(
    key: Key, columns: list[int], rows: list[int], annual: bool, header_first: bool
) -> tuple[int, dict[int, Spelling]]:
    """Return the row of column names, or -1, and the seasons if that is what they are."""
    grid, first = key.grid, rows[0]
    fixed = header_first and not grid.turned and first > 0
    above = [0] if fixed else range(first - 1, max(first - _HEADER_ROWS, 0) - 1, -1)
    if grid.turned and not first:
        # The names stand to the right of the values.
        above = range(rows[-1] + 1, min(len(grid.cells), rows[-1] + _HEADER_ROWS))
    texts = {row: [as_text(cell) for cell in grid.cells[row, columns]] for row in above}
    for row, names in texts.items():
        if annual and (seasons := parse_seasons(names)) and not parse_period(key.text(row)):
            return row, {columns[i]: season for i, season in seasons.items()}
    if fixed:
        return 0, {}
    used = (grid.cells[first : first + 50, columns] != "").any(axis=0)
    ranks = {}
    for row, names in texts.items():
        given = [name for name, use in zip(names, used, strict=True) if use and name.strip("-=: ")]
        corner = key.text(row)
        if row == key.heading and any(names):
            dates = all(parse_period(name) and not is_number(name) for name in given)
            ranks[row] = (not (given and dates), len(given), True, True, row)
        elif given and not _is_note(corner):
            numeric = 2 * sum(map(resembles_number, given)) > len(given)
            if numeric and (
                re.search("[0-9]", corner) or parse_season(corner) or is_summary(corner)
            ):
                continue
            worded = not all(name.startswith(("(", "[")) for name in given)
            titled = _TITLE.fullmatch(fold(corner)) is not None
            ranks[row] = (not numeric, len(set(given)) * worded, False, titled, row)
    if key.heading in ranks and ranks[key.heading][0] and ranks[key.heading][1] == used.sum():
        return key.heading, {}
    return max(ranks, key=ranks.__getitem__, default=-1), {}


def _names(key: Key, columns: list[int], header: int, first: int) -> dict[int, str]:
    def row_of_names(row: int) -> list[str]:
        names = [" ".join(as_text(cell).split()) for cell in key.grid.cells[row, columns]]
        return [name[1:] if name and spreadsheet_text(name[1:]) == name else name for name in names]

    if header < 0:
        return dict.fromkeys(columns, "")
    names = row_of_names(header)
    repeats = Counter(names)
    touching = 0 < header < first and (
        key.grid.turned or np.ptp(key.grid.lines[header - 1 : header + 1]) == 1
    )
    if touching and not _is_note(key.text(header - 1)):
        # A group's name stands once, above the first of its columns.
        groups, group = row_of_names(header - 1), ""
        several = any(name and count > 1 for name, count in repeats.items())
        several |= header - 1 == key.heading
        for i, name in enumerate(names):
            group = groups[i] or group
            names[i] = f"{group} {name}".strip() if name and several else name or groups[i]
    if any(name and count > 1 for name, count in Counter(names).items()) or not all(names):
        below = row_of_names(header + 1) if header + 1 < first else []
        if below and all(below) and not any(map(is_number, below)) and names[0]:
            group = ""
            for i, name in enumerate(below):
                group = names[i] or group
                names[i] = f"{group} {name}"
    return dict(zip(columns, names, strict=True))


def _check_widths(table: Table) -> None:
    """Catch separators inside numbers, and omitted fields, which shift values sideways."""
    grid = table.key.grid
    if grid.sep is None:
        return
    if grid.turned:
        rows, header = list(table.names), table.key.columns[0]
    else:
        rows, header = table.rows, table.header
    widths = grid.widths[rows]
    usual = int(np.bincount(widths).argmax())
    cells = grid.cells.T if grid.turned else grid.cells
    allowed = int(grid.widths[header]) if header >= 0 else usual
    named = int(np.flatnonzero(cells[header] != "")[-1]) + 1 if header >= 0 else usual
    beyond = (widths > allowed) & (cells[rows, named:] != "").any(axis=1)
    if beyond.any():
        row = rows[int(np.argmax(beyond))]
        raise DataError(
            f"Line {grid.lines[row]} of {grid.name} has {grid.widths[row]} fields, but "
            f"{'the header has' if header >= 0 else 'most have'} {allowed}. Name every column and "
            f"quote numbers that contain {grid.sep!r}, or pass sep= or header_row=."
        )
    odd = widths < named
    odd |= (widths > usual) & (usual >= named) & (widths > allowed)
    if table.seasons and max(table.seasons) == max(table.names) and not grid.turned:
        # The last year may simply stop.
        odd[np.argmax([label.year for label in table.labels])] = False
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
    skipped = []
    start = table.header + 1 if table.header < table.rows[0] else 0
    for row in sorted(set(range(start, len(grid.cells))) - {table.header, *table.rows}):
        cells = [cell for cell in grid.cells[row, columns] if not is_missing(cell)]
        label, place = key.text(row), grid.place(row, key.columns[0])
        mistyped = bool(parse_season(label) or _LIKE_A_PERIOD.fullmatch(label))
        numbers = sum(map(resembles_number if mistyped else is_number, cells))
        written = any(grid.cells[row, columns] != "")
        if written and not numbers and table.rows[0] < row < table.rows[-1]:
            _check_repeated_header(table, row, columns)
        if not numbers or (row < table.rows[0] and 2 * numbers <= len(cells) and not label):
            continue
        parts = [as_text(grid.cells[row, c]) for c in key.columns]
        # Among years, "1985 total" may be the year itself.
        year = table.labels[0].kind == "year" and len(re.findall("[0-9]+", label)) == 1
        if (any(map(is_summary, parts)) and not year) or _is_note(label) or row == key.heading:
            continue
        if not label and row > table.rows[-1] and _adds_up(table, row, columns):
            continue
        inside = table.rows[0] < row < table.rows[-1]
        if inside or mistyped or not label:
            what = (
                f"{quoted(label)} in {place} is not a period" if label else f"{place} has no period"
            )
            raise DataError(
                f"{what[0].upper() + what[1:]}, but there are numbers beside it. Write the period "
                "as in 1983Q1, 1983-01 or 1983-01-31, or delete the numbers."
            )
        skipped.append(f"{quoted(label)} in {place}")
    if skipped:
        warn(f"Numbers without a period were left out: {'; '.join(skipped[:5])}.")


def _check_repeated_header(table: Table, row: int, columns: list[int]) -> None:
    key, cells = table.key, table.key.grid.cells
    if table.header >= 0 and fold(key.text(row)) == fold(key.text(table.header)):
        pairs = zip(cells[row, columns], cells[table.header, columns], strict=True)
        if any(fold(as_text(new)) != fold(as_text(old)) for new, old in pairs):
            raise DataError(
                f"A second table, with other names, seems to begin in "
                f"{key.grid.place(row, key.columns[0])}. Keep one table in each file or sheet."
            )
        title = key.text(row - 1)
        first = [key.text(above) for above in range(table.header)]
        if title and title not in first and all(cells[row - 1, columns] == ""):
            warn(
                f"The header is repeated under {quoted(title)} in "
                f"{key.grid.place(row - 1, key.columns[0])}, and both tables were read as one. "
                "If they hold different series, keep one table in each file or sheet."
            )


def _adds_up(table: Table, row: int, columns: list[int]) -> bool:
    """Tell whether an unlabelled row holds the sums of the columns above it."""
    for mark in ("point", "comma"):
        for column in columns:
            cells = table.key.grid.cells[[*table.rows, row], column]
            *values, total = (
                (getattr(scan(cell), mark, None) if isinstance(cell, str) else cell) or 0.0
                for cell in cells
            )
            if total and not np.isclose(sum(values), total, rtol=1e-3, atol=0):
                break
        else:
            return len(table.rows) > 2
    return False
