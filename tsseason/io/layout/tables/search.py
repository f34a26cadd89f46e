"""Find the cells of a grid that hold its periods, down a column or along a row."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tsseason._helpers.checks import suggestion
from tsseason.exceptions import OptionError
from tsseason.io.cells.columns import parse_labels, parse_seasons
from tsseason.io.cells.numbers import is_number
from tsseason.io.cells.sheet import Sheet
from tsseason.io.cells.spelling import NUMBERED, PER_YEAR, Spelling, parse_season
from tsseason.io.cells.words import edge_named, fold, heading_role, is_side_date, names_frequency
from tsseason.io.errors import NoTableError, each
from tsseason.io.formats.delimited import SEPARATORS
from tsseason.io.layout.tables.keys import SIDE_COLUMNS, TOP_ROWS, Key, outer_columns, season_under
from tsseason.periods.frequency import DAY, Frequency

_BARE_NUMBER = re.compile(r"-?[0-9]+([.,][0-9]+)?([eE][-+]?[0-9]+)?")


def find_keys(grid: Sheet, date_column: Sequence[str] | None, periods: str | None) -> list[Key]:
    """List where the periods may be, likeliest first. Those along a row are on a turned grid."""
    if not grid.codes.size:
        raise NoTableError(f"{grid.name} is empty.")
    if date_column:
        return [_named(grid, date_column)]
    down, along = _candidates(grid), [] if grid.stored else _candidates(grid.turn())
    if periods:
        # The periods of a year-by-season table run both ways.
        down = [key for key in down if periods == "down" or key.tabular]
        along = [key for key in along if periods == "across" or key.tabular]
    keys = _likeliest_first(down, along)
    if not any(key.spelt or key.heading >= 0 for key in keys if not _weak(key)):
        alone = _seasons_alone(grid) or _seasons_alone(grid.turn())
        if alone and (alone.year != 1 or not keys):
            return [alone]
    if not keys:
        names = filter(None, grid.texts(0, slice(5)))
        raise NoTableError(
            f"No rows with periods were found in {grid.name}.",
            [*each("date_column", names), *other_separators(grid)],
            "Give it a column of labels such as 1983Q1, 1983-01 or 1983-01-31 beside the values",
        )
    return keys


def _likeliest_first(down: list[Key], along: list[Key]) -> list[Key]:
    """Merge the keys that run each way, leaving out those that only describe the data."""
    best = [*down[:1], *along[:1]]
    # A heading settles it, but under "Year", 1 to 12 are months if the years stand beside it.
    settled = down and down[0].heading >= 0 and not _weak(down[0])
    if not settled or (down[0].counted and best[-1].tabular):
        best.sort(key=lambda key: (_rank(key), not key.spelt and key.heading < 0, -key.count))
    keys = [key for key in (*best, *down[1:], *along[1:]) if not (_weak(key) and key.grid.turned)]
    # Release dates and the like serve only in a file that has no other periods.
    return [key for key in keys if not key.describing] or [k for k in keys if not k.grid.turned]


def other_separators(grid: Sheet) -> list[dict[str, str]]:
    """Return the remedies for a text file that may have been split wrongly."""
    return each("sep", [sep for sep in SEPARATORS if grid.sep not in (None, sep)])


def _named(grid: Sheet, names: Sequence[str]) -> Key:
    """Return the key whose headings are the `names` given as date_column."""
    wanted = [fold(name) for name in names]
    seen: list[str] = []
    for view in (grid, grid.turn()):
        for row in range(min(len(view.codes), SIDE_COLUMNS)):
            texts = view.texts(row, slice(TOP_ROWS))
            seen += texts
            folded = [fold(text) for text in texts]
            if set(wanted) <= set(folded):
                key = Key(view, tuple(folded.index(name) for name in wanted), row)
                below = view.texts(slice(row + 1, row + TOP_ROWS), key.columns[0])
                alone = _seasons_alone(view) if len(names) == 1 else None
                if alone and alone.columns == key.columns:
                    return alone
                if any(parse_labels(below)):
                    return key
    shown = names[0] if len(names) == 1 else list(names)
    hint = "" if names[0] in seen else suggestion(names[0], seen)
    raise OptionError(f"date_column={shown!r} does not head any periods in {grid.name}.{hint}")


def _candidates(grid: Sheet) -> list[Key]:
    keys = [key for column in outer_columns(grid) if (key := _candidate(grid, column))]
    return sorted(keys, key=lambda key: (key.describing, key.heading < 0, _rank(key)))


def _weak(key: Key) -> bool:
    return key.count < 2 and not key.tabular


def _rank(key: Key) -> tuple[bool, ...]:
    """Prefer periods that differ, could be nothing else, and are regular."""
    return key.describing, _weak(key), not key.spelt, not key.tabular, not key.regular


def _candidate(grid: Sheet, column: int) -> Key | None:
    """Weigh one column as the place of the periods."""
    texts = grid.texts(slice(TOP_ROWS), column)
    labels = {row: label for row, label in enumerate(parse_labels(texts, grid.epoch)) if label}
    if not labels:
        return None
    heading = _heading_row(grid, texts, list(labels))
    labels = {row: label for row, label in labels.items() if row > heading}
    first = min(labels)

    bare = {row for row in range(first, len(texts)) if _BARE_NUMBER.fullmatch(texts[row])}
    values = bare - labels.keys()
    if len(values) > len(labels):
        return None
    dated = list(labels.values())
    key = Key(grid, (column,), heading, first - 1, count=len(set(dated)), regular=_regular(dated))
    title = next(filter(None, reversed(texts[:first])), "")
    key = replace(key, describing=_describes_the_data(key, title))

    spelt = [label for row, label in labels.items() if row not in bare]
    if 2 * len(spelt) >= len(labels) and len(spelt) >= len(values):
        return replace(key, spelt=True, count=len(set(spelt)))
    return _of_bare_numbers(key, labels)


def _heading_row(grid: Sheet, texts: list[str], dated: list[int]) -> int:
    """Return the row that heads the periods of a column, or -1."""
    roles = {
        row: role
        for row, text in enumerate(texts[: dated[-1]])
        if text
        and not text[0].isdigit()
        and (role := heading_role(text))
        # In a row of frequencies, "Month" describes a series.
        and not names_frequency(grid.text(row, 0))
    }
    headings = [row for row, role in roles.items() if role in ("year", "date")] or list(roles)
    # The heading is the last before the periods begin, or the first after a dated title or two.
    limit = dated[min(len(dated) // 2, 2)]
    early = [row for row in headings if row < limit]
    return max((row for row in early if row < dated[0]), default=min(early, default=-1))


def _describes_the_data(key: Key, title: str) -> bool:
    """Tell whether the dates under a title are release dates, base years or the like."""
    # The last cell of a header, such as "Release date", may say nothing of the periods after it.
    after_header = (key.columns[0] == 0 or key.grid.turned) and key.count > 2 and key.regular
    return key.heading < 0 and is_side_date(title) and not after_header


def _of_bare_numbers(key: Key, labels: dict[int, Spelling]) -> Key | None:
    """Take numbers such as 1983 or 198301 for periods, if their heading or their order says so."""
    rows, dated = list(labels), list(labels.values())
    tabular = dated[0].kind == "year" and _under_seasons(key, rows[0])
    counted = 2 * sum(label.short for label in dated) > len(dated)
    if key.heading >= 0 and (key.role(0) == "year" or not counted):
        return replace(key, tabular=tabular, counted=counted, count=len(rows))

    full = [label for label in dated if not label.short]
    if counted or (len(full) < 2 and not tabular):
        return None
    if any(label.second for label in full) and not _evenly_timed(full):
        return None
    if _starts_spans(key, labels):
        return replace(key, heading=-1)
    example = key.text(rows[len(rows) // 2])
    return replace(key, heading=-1, tabular=tabular) if _orderly(full, example) else None


def _evenly_timed(labels: list[Spelling]) -> bool:
    """Tell times that are written as numbers from large values: they keep to the minute."""
    return len(labels) > 9 and not any(label.second % 60 for label in labels)


def _starts_spans(key: Key, labels: dict[int, Spelling]) -> bool:
    """Tell whether day numbers stand under "start", beside a column headed "end"."""
    grid, above = key.grid, min(labels) - 1
    if above < 0 or edge_named(grid.text(above, key.columns[0])) != "start":
        return False
    # A meter's readings at the start and the end of a bill look much the same.
    recent = all(label.kind == "date" and 1990 <= label.year <= 2050 for label in labels.values())
    return recent and "end" in map(edge_named, grid.texts(above, slice(TOP_ROWS)))


def _under_seasons(key: Key, first: int) -> bool:
    """Tell whether a row just above the `first` period heads the other columns with seasons."""
    above = (key.grid.texts(row, slice(TOP_ROWS)) for row in range(max(first - 3, 0), first))
    return any(seasons and key.columns[0] not in seasons for seasons in map(parse_seasons, above))


def _regular(labels: list[Spelling]) -> bool:
    """Tell whether most periods of the commonest sort lie evenly apart."""
    kinds = [label.kind for label in labels]
    kind = max(set(kinds), key=kinds.count)
    if kind == "slashed" or kind in NUMBERED or any(label.end for label in labels):
        return True
    year, part, day = np.array([(o.year, o.part, o.day) for o in labels if o.kind == kind]).T
    if kind == "date":
        days = Frequency("month").start(12 * (year - 1970) + part - 1) // DAY + day
    else:
        days = 365.25 * (year + part / PER_YEAR.get(kind, 1))
    steps = np.diff(np.unique(days))
    return len(steps) < 2 or np.mean(np.abs(steps / np.median(steps) - 1) < 0.3) > 0.6


def _orderly(labels: list[Spelling], example: str) -> bool:
    """Tell whether numbers without a heading advance as periods do and values do not."""
    years = np.array([label.year for label in labels])
    steps = np.diff(years)
    if not 1500 <= np.median(years) <= 2200:
        return False
    if not len(steps):
        return True
    if len(example) == 5 and labels[0].kind == "date":
        return all(label.day == 1 or label.day > 27 for label in labels)
    monotonic = max(np.mean((steps == 0) | (steps == way)) for way in (1, -1)) >= 0.75
    if labels[0].kind in (*NUMBERED, "date"):
        return bool(monotonic) and len(set(labels)) > 0.8 * len(labels)
    return bool(monotonic and (steps.any() or len(steps) < 12))


def _seasons_alone(grid: Sheet) -> Key | None:
    """Find seasons with no year: on a sheet that is named after one, or in a table of indices."""
    years = re.findall(r"(?<![0-9])(?:19|20)[0-9]{2}(?![0-9])", grid.title)
    for column in outer_columns(grid):
        texts = grid.texts(slice(TOP_ROWS), column)
        for heading, text in enumerate(texts):
            if (role := heading_role(text)) in ("month", "quarter"):
                parts = [
                    season.part for t in texts[heading + 1 :] if (season := season_under(t, role))
                ]
                if len(years) == 1 and parts:
                    return Key(grid, (column,), heading, count=len(parts), year=int(years[0]))
                if sorted(parts) == list(range(1, PER_YEAR[role] + 1)):
                    return Key(grid, (column,), heading, count=len(parts), year=1)
        named = [text for text in texts if not is_number(text) and parse_season(text)]
        if len(years) == 1 and len(named) > 1 and 2 * len(named) >= sum(map(bool, texts)) - 4:
            return Key(grid, (column,), texts.index(named[0]) - 1, year=int(years[0]))
    return None
