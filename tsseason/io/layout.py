"""Tell the header and the data of a table from the titles, totals and notes around them."""

import re
from dataclasses import dataclass

import numpy as np

from tsseason.exceptions import DataError, warn
from tsseason.io.advice import NoTableError, ReadingError
from tsseason.io.dating import Key, other_separators, read_labels
from tsseason.io.numbers import is_missing, is_number, resembles_number
from tsseason.io.parsing import Spelling, parse_period, parse_season, parse_seasons
from tsseason.io.resolution import family
from tsseason.io.sheet import quoted
from tsseason.io.words import fold, heading_role, is_describing


def _words(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W\d])({fold(words).replace(' ', '|')})(?![^\W\d])")


_SUMMARY = _words(
    "totals? subtotal totale totaux totaal sum somme summe suma gesamt insgesamt averages? avg ave "
    "means? median annual yearly ytd m13 moyenne mittel mittelwert durchschnitt media promedio "
    "σύνολο σύνολα άθροισμα μέσος μέση toplam ortalama итого всего 合計 平均 計"
)
_NOTE = _words("sources? notes? units? quelle fuente fonte πηγή σημείωση μονάδα kaynak")
_ABOUT = _words("code id weights? units? scale frequency base")
_TITLE = _words("title name series variable indicator")
_LIKE_A_PERIOD = re.compile(r"\D{0,10}\d.{1,11}")
_HEADER_ROWS = 12


@dataclass(frozen=True, eq=False)
class Table:
    """
    The data of a grid whose periods run down its rows.

    Attributes
    ----------
    rows, period : ndarray
        The rows that hold data, and the place of each one's period among the `labels`.
    labels : list
        The distinct periods.
    columns : list
        The columns beside the periods.
    header : int
        The row that names them best, or -1.
    seasons : dict
        In a year-by-season table, the season of each column of data.
    joined : bool
        Whether the labels were put together from years and seasons written apart.
    """

    key: Key
    rows: np.ndarray
    period: np.ndarray
    labels: list[Spelling]
    columns: list[int]
    header: int
    seasons: dict[int, Spelling]
    joined: bool

    @property
    def repeats(self) -> bool:
        """Whether so many periods recur that the rows must belong to several series."""
        counts = np.bincount(self.period)
        recurring = int((counts > 1).sum())
        return recurring > 2 or 2 * recurring >= int(np.count_nonzero(counts))

    def heading(self, column: int) -> str:
        """Return what the header says of a column."""
        return self.key.grid.text(self.header, column) if self.header >= 0 else ""

    def where(self, row: int) -> str:
        """Describe the period of a row of the grid, for a message."""
        return f"{quoted(self.key.text(row))} in {self.key.grid.place(row, self.key.columns[0])}"


def is_summary(text: str) -> bool:
    """Tell whether a label announces a total or an average."""
    return _SUMMARY.search(fold(text)) is not None or heading_role(text) == "year"


def find_table(key: Key, *, reshape: bool) -> Table:
    """Lay out the table around its periods; `reshape` allows one of years by seasons."""
    grid = key.grid
    period, labels, joined = read_labels(key)
    columns = _columns_beside(key)
    numeric = grid.vocabulary.resembling[grid.codes[:, columns]].any(axis=1)
    sort = np.array([*map(family, labels), ""])
    dated = period >= 0
    if (filled := dated & numeric).any():
        # A row with no number counts only if it is a period like the others, not a year or a note.
        dated &= np.isin(sort, sort[np.unique(period[filled])])[period]
        start = int(np.flatnonzero(~dated[: np.argmax(filled)]).max(initial=-1)) + 1
        dated[: key.heading + 1 if key.heading >= 0 else start] = False
    elif key.heading < 0 or not dated.any() or not columns:
        problem = f"{grid.name} has periods but no numbers beside them."
        raise NoTableError(problem, other_separators(grid), "Put the values beside the periods")
    period = _carried_down(key, np.where(dated, period, -1), numeric, columns)
    rows = np.flatnonzero(period >= 0)
    annual = reshape and np.mean((sort == "year")[period[rows]]) > 0.5
    header, seasons = _header(key, columns, rows, bool(annual))
    return Table(key, rows, period[rows], labels, columns, header, seasons, joined)


def check_table(table: Table, values: list[int]) -> None:
    """Make sure that nothing in the columns of `values` is passed over or out of place."""
    _check_widths(table)
    _check_other_rows(table, values)


def is_note(text: str) -> bool:
    """Tell whether a label begins a note, a source or the like."""
    text = fold(text)
    return bool(_NOTE.match(text) or re.match(r"[#*]|[(\[](?![0-9]{3})|[0-9]\)|[^0-9]+:", text))


def _carried_down(
    key: Key, period: np.ndarray, numeric: np.ndarray, columns: list[int]
) -> np.ndarray:
    """Give a period that is written once to the labelled rows below it."""
    grid = key.grid
    last = np.maximum.accumulate(np.where(period >= 0, np.arange(len(period)), -1))
    bare = numeric & (last >= 0) & ~grid.codes[:, list(key.columns)].any(axis=1)
    if bare.sum() < max(2, 0.8 * (period >= 0).sum()):
        return period
    cells = grid.block(bare | (period >= 0), columns)
    worded = ~(grid.vocabulary.number | grid.vocabulary.missing)[cells]
    return np.where(bare, period[last], period) if worded.all(axis=0).any() else period


def _columns_beside(key: Key) -> list[int]:
    grid = key.grid
    columns = [c for c in range(grid.codes.shape[1]) if c not in key.columns]
    if not grid.turned:
        return columns
    # These are lines of the file: titles stand above the periods, and notes have few fields.
    full = (grid.codes[1:] != 0).sum(axis=0)
    names = {c: grid.text(0, c) for c in columns if c > key.columns[0]}
    return [
        c
        for c, name in names.items()
        if full[c] > 2
        or parse_season(name)
        or (full[c] and not is_note(name) and not (name and is_missing(name)))
    ]


def _header(
    key: Key, columns: list[int], rows: np.ndarray, annual: bool
) -> tuple[int, dict[int, Spelling]]:
    """Return the row of column names, or -1, and the seasons if that is what they are."""
    grid, first = key.grid, int(rows[0])
    fixed = grid.headed and not grid.turned and first > 0
    above = [0] if fixed else range(first - 1, max(first - _HEADER_ROWS, 0) - 1, -1)
    if grid.turned and not first:
        # The names stand to the right of the values.
        above = range(rows[-1] + 1, min(len(grid.codes), rows[-1] + _HEADER_ROWS))
    texts = {row: grid.texts(row, columns) for row in above}
    for row, names in texts.items():
        if annual and (seasons := parse_seasons(names)) and not parse_period(key.text(row)):
            return row, {columns[i]: season for i, season in seasons.items()}
    if fixed:
        return 0, {}
    used = np.any(grid.block(slice(first, first + 50), columns), axis=0)
    ranks = {}
    for row, names in texts.items():
        given = [name for name, use in zip(names, used, strict=True) if use and name.strip("-=: ")]
        corner = key.text(row)
        if row == key.heading and any(names):
            dates = all(parse_period(name) and not is_number(name) for name in given)
            ranks[row] = (not (given and dates), len(given), True, True, row)
        elif given and not is_note(corner):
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
    skipped = []
    start = table.header + 1 if table.header < table.rows[0] else 0
    others = np.any(grid.block(slice(None), columns), axis=1)
    others[:start] = others[table.rows] = False
    for row in np.flatnonzero(others).tolist():
        if row == table.header or (row < table.rows[0] and _describes(key.text(row))):
            continue
        cells = [cell for cell in grid.texts(row, columns) if not is_missing(cell)]
        label, place = key.text(row), grid.place(row, key.columns[0])
        mistyped = bool(parse_season(label) or _LIKE_A_PERIOD.fullmatch(label))
        numbers = sum(map(resembles_number if mistyped else is_number, cells))
        if not numbers and table.rows[0] < row < table.rows[-1]:
            _check_repeated_header(table, row, columns)
        if not numbers or (row < table.rows[0] and 2 * numbers <= len(cells) and not label):
            continue
        parts = grid.texts(row, list(key.columns))
        # Among years, "1985 total" may be the year itself.
        year = (
            table.labels[table.period[0]].kind == "year" and len(re.findall("[0-9]+", label)) == 1
        )
        if (any(map(is_summary, parts)) and not year) or is_note(label) or row == key.heading:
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
