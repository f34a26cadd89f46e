"""The key of a table: the cells that hold its periods, and the period of each row."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tsseason.io.cells.columns import parse_labels
from tsseason.io.cells.numbers import is_number
from tsseason.io.cells.periods import family
from tsseason.io.cells.sheet import Sheet, distinct_rows
from tsseason.io.cells.spelling import (
    PER_YEAR,
    Spelling,
    at_time,
    from_months,
    in_year,
    parse_part,
    parse_period,
    parse_season,
)
from tsseason.io.cells.times import HOUR, parse_time_column
from tsseason.io.cells.words import heading_role
from tsseason.periods.frequency import DAY

# How far to look for the periods: rows from the top, and columns from each side.
TOP_ROWS = 300
SIDE_COLUMNS = 30
_DITTO = ("", '"', "»")


@dataclass(frozen=True)
class Key:
    """
    Where the periods are.

    `columns` holds one column of whole periods, or those of the year, the season and perhaps
    the day. The last `timed` of them hold the time of day, or its hour and its minute.
    `heading` is the row that names the first of them, or -1.
    """

    grid: Sheet
    columns: tuple[int, ...]
    heading: int = -1
    above: int = -1  # the row before the first period
    spelt: bool = False  # no value could be mistaken for these periods
    tabular: bool = False  # they are years, under a row of seasons
    counted: bool = False  # they are small numbers, taken for years
    count: int = 0  # how many of them differ
    regular: bool = True
    describing: bool = False  # they are release dates, base years or the like
    year: int | None = None  # the year of seasons that have none; 1 if the sheet gives none either
    timed: int = 0
    given: bool = False  # the periods are not in the file, but count from the user's `start`

    def role(self, part: int) -> str:
        """Return what the heading of one of the columns announces."""
        return self.role_of(self.columns[part])

    def role_of(self, column: int) -> str:
        """Return what the heading of any column of the grid announces."""
        return heading_role(self.title_of(column))

    def title_of(self, column: int) -> str:
        """Return the cell of a column in the row that heads the periods."""
        return self.grid.text(self.heading, column) if self.heading >= 0 else ""

    def name_of(self, column: int) -> str:
        """Return the title of a column or, if the periods have no heading, the cell above them."""
        row = self.heading if self.heading >= 0 else self.above
        return self.grid.text(row, column) if row >= 0 else ""

    def text(self, row: int) -> str:
        """Return the label of a row as it was written."""
        return " ".join(self.grid.texts(row, list(self.columns))).strip()


def read_labels(key: Key) -> tuple[np.ndarray, list[Spelling], bool]:
    """
    Read the period of each row.

    Return its place among the distinct periods, or -1; those periods; and whether years and
    seasons were written apart.
    """
    grid, start = key.grid, key.heading + 1
    if key.timed:
        return *_with_times(key), False
    own, distinct = pd.factorize(grid.codes[start:, key.columns[0]])
    texts = grid.spelt(distinct)
    if key.year is not None:
        year = Spelling("year", key.year)
        seasons = [season_under(text, key.role(0)) for text in texts]
        return *_numbered(
            own, [season and in_year(year, season) for season in seasons], start
        ), False
    known = parse_labels([t if not (key.spelt and _is_short(t)) else "" for t in texts], grid.epoch)
    if len(key.columns) > 1:
        return *_with_seasons_beside(key, own, texts, known), True
    return _with_seasons_below(own, texts, known, start)


def _latest_dated(own: np.ndarray, known: list[Spelling | None]) -> np.ndarray:
    """Return for each row the nearest label at or above it that is `known`, or -1."""
    dated = np.array([label is not None for label in known], dtype=bool)[own]
    row = np.maximum.accumulate(np.where(dated, np.arange(len(own)), -1))
    return np.where(row < 0, -1, own[row])


def _with_seasons_beside(
    key: Key, own: np.ndarray, texts: list[str], known: list[Spelling | None]
) -> tuple[np.ndarray, list[Spelling]]:
    """Join years, which are often written once, to the seasons and days in further columns."""
    grid, start = key.grid, key.heading + 1
    further = grid.codes[start:, list(key.columns[1:])]
    fields = np.column_stack([own, _latest_dated(own, known), further])
    combination, first = distinct_rows(fields)

    def joined(text: int, latest: int, *rest: int) -> Spelling | None:
        if not rest[0]:
            return known[text]
        year = known[latest] if latest >= 0 else None
        beside, *day = grid.spelt(np.array(rest))
        season = season_under(beside, key.role(1))
        stated_or_carried = known[text] or texts[text] in _DITTO
        if not (year and season and stated_or_carried and family(year) == "year"):
            return None
        label = in_year(year, season)
        return parse_period(f"{label.year:04}-{label.part}-{day[0]}") if day else label

    return _numbered(combination, [joined(*row) for row in fields[first].tolist()], start)


def _with_seasons_below(
    own: np.ndarray, texts: list[str], known: list[Spelling | None], start: int
) -> tuple[np.ndarray, list[Spelling], bool]:
    """Give each season that stands alone the year of the last period above it, as `read_labels`."""
    seasons = [
        None if label or is_number(text) else parse_season(text)
        for text, label in zip(texts, known, strict=True)
    ]
    if not any(seasons):
        return *_numbered(own, known, start), False
    fields = np.column_stack([own, _latest_dated(own, known)])
    combination, first = distinct_rows(fields)
    labels, joined = [], False
    for text, latest in fields[first].tolist():
        label, season, above = known[text], seasons[text], known[latest] if latest >= 0 else None
        if season and above and family(above) != "date":
            label, joined = in_year(above, season), True
        labels.append(label)
    return *_numbered(combination, labels, start), joined


def _numbered(
    place: np.ndarray, labels: Sequence[Spelling | None], skipped: int
) -> tuple[np.ndarray, list[Spelling]]:
    """Merge equal labels, and put -1 for the rows that were `skipped` or have none."""
    labels = _all_spans_or_none(labels)
    distinct = {label: i for i, label in enumerate(dict.fromkeys(filter(None, labels)))}
    renumbered = np.array([distinct[label] if label else -1 for label in labels], dtype=int)
    return np.append(np.full(skipped, -1), renumbered[place]), list(distinct)


def _all_spans_or_none(labels: Sequence[Spelling | None]) -> Sequence[Spelling | None]:
    """Make spans of the months and quarters among spans. A few spans among periods are strays."""
    spans = [label for label in labels if label and label.end]
    if not spans:
        return labels
    others = {family(label) for label in labels if label and not label.end}
    # Several spans of days among months are meant. Among years, 2010-2020 is a change or a mean.
    meant = sum(bool(span.day) for span in spans) > 2 and "date" not in others
    few = 3 * len(spans) < sum(map(bool, labels)) and not meant
    if few or ("year" in others and all(map(_is_whole_years, spans))):
        return [None if label and label.end else label for label in labels]
    return [label and (from_months(label, label) or label) for label in labels]


def _is_whole_years(span: Spelling) -> bool:
    return bool(span.end and span.end.year > span.year) and not span.day and span.part == 1


def _with_times(key: Key) -> tuple[np.ndarray, list[Spelling]]:
    """Join the time of each row to its date, which may be written only on the first of a day."""
    grid, dating = key.grid, list(key.columns[: -key.timed])
    day, dates, _ = read_labels(replace(key, columns=tuple(dating), timed=0))
    written = grid.codes[:, dating].any(axis=1)
    day = day[np.maximum.accumulate(np.where(written, np.arange(len(day)), 0))]

    clock = grid.codes[:, list(key.columns[-key.timed :])]
    clock[day < 0] = 0
    time, first = distinct_rows(clock)
    texts = [_clock_text(grid.spelt(cells)) for cells in clock[first]]
    times = parse_time_column(texts, key.name_of(key.columns[-1]), sure=True)
    second = np.array([own.second if own else -1 for own in times])[time]
    closing = _closing_midnights(day, second)

    fields = np.column_stack([day, time, closing])
    combination, first = distinct_rows(fields)
    labels: list[Spelling | None] = []
    for date, own, closes in fields[first].tolist():
        at = times[own]
        if date < 0 or at is None or family(dates[date]) != "date":
            labels.append(None)
        else:
            labels.append(at_time(dates[date], at._replace(second=DAY) if closes else at))
    return _numbered(combination, labels, 0)


def _closing_midnights(day: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Mark the midnights, if they stand next to the evening of their own date and so end it."""
    midnight = second == 0
    for way in (1, -1):
        by_evening = (np.roll(second, way) == second.max()) & (np.roll(day, way) == day)
        closing = midnight & by_evening & (np.roll(day, -way) != day)
        if second.max() >= DAY - 2 * HOUR and closing.sum() > midnight.sum() / 2:
            return midnight
    return np.zeros(len(day), dtype=bool)


def _clock_text(parts: list[str]) -> str:
    """Join an hour to its minute, if they are written apart."""
    return ":".join([parts[0], *(minute.zfill(2) for minute in parts[1:])])


def _is_short(text: str) -> bool:
    return text.isdigit() and len(text) < 4


def season_under(text: str, role: str) -> Spelling | None:
    """Read a season, which its heading may show to be a month, a quarter or a week."""
    season = parse_part(text)
    if season and season.kind == "numbered" and role in PER_YEAR:
        return season._replace(kind=role)
    return season


def outer_columns(grid: Sheet) -> list[int]:
    """Return the columns in which periods are looked for."""
    width = grid.codes.shape[1]
    return [
        *range(min(width, SIDE_COLUMNS)),
        *range(max(width - SIDE_COLUMNS, SIDE_COLUMNS), width),
    ]
