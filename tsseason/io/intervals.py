"""Rows that each cover a span of days: from a start to an end, or to the neighbouring date."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tsseason.exceptions import DataError, OptionError, warn
from tsseason.io.layout import Table
from tsseason.io.parsing import parse_labels
from tsseason.io.resolution import DateOptions, family, read_dates
from tsseason.io.sheet import as_text
from tsseason.io.words import fold
from tsseason.periods.coverage import calendar_of, read_spans
from tsseason.periods.frequency import DAY, stamps_at
from tsseason.periods.spans import Spans

_SIDES = {
    "start": "start starts starting begin begins beginning from first opening previous début "
    "du von beginn anfang desde inicio από έναρξη başlangıç",
    "end": "end ends ending to until till through thru last closing current stop finish fin au bis "
    "ende hasta έως λήξη bitiş",
}
_SIDE_OF = {word: side for side, words in _SIDES.items() for word in fold(words).split()}


def _side(heading: str) -> str | None:
    words = re.findall(r"[^\W\d_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)))
    sides = {_SIDE_OF.get(word.removesuffix("date")) for word in words} - {None}
    return sides.pop() if len(sides) == 1 else None


def edge_columns(table: Table) -> dict[str, int] | None:
    """Return the columns of the start and the end dates, if the table has both."""
    grid, own = table.key.grid, table.key.columns[0]
    if table.header < 0 or {family(label) for label in table.labels} != {"date"}:
        return None
    side = _side(as_text(grid.cells[table.header, own]))
    for column, name in table.names.items():
        if side and _side(name) not in (None, side):
            texts = [text for text in map(as_text, grid.cells[table.rows, column]) if text]
            dates = [label for label in parse_labels(texts, grid.epoch) if label]
            if dates and 2 * sum(family(label) == "date" for label in dates) > len(texts):
                return {side: own, str(_side(name)): column}
    return None


def between_edges(
    table: Table, edges: dict[str, int], options: DateOptions, stamps: str | None
) -> pd.IntervalIndex:
    """Return the days that each row covers, both ends included."""
    grid, count = table.key.grid, len(table.rows)
    cells = [(row, edges[side]) for side in ("start", "end") for row in table.rows]

    def where(position: int) -> str:
        return grid.describe(*cells[position])

    labels = parse_labels([as_text(grid.cells[cell]) for cell in cells], grid.epoch)
    for position, label in enumerate(labels):
        if label is None or family(label) != "date":
            raise DataError(f"{where(position)} is not a date. Give each row a start and an end.")
    seconds = read_dates([label for label in labels if label], where, options)
    first, last = seconds[:count] // DAY, seconds[count:] // DAY
    if (backwards := last < first).any():
        row = int(np.argmax(backwards))
        raise DataError(f"{where(count + row)} is before its start, {where(row)}. Correct it.")

    # A day that ends one row and starts the next can belong to only one of them.
    shared = np.isin(last, first) & (first < last)
    if shared.any():
        monthly = (stamps_at(seconds).day == 1).all()
        if stamps is None and not monthly:
            warn(
                f"{where(count + int(np.argmax(shared)))} ends one row and starts another, and "
                "was counted in the one that it ends. Pass stamps='end' to confirm, or "
                "stamps='start' to count it in the other."
            )
        ends_count = stamps == "end" or (stamps is None and not monthly)
        first, last = (first + 1, last) if ends_count else (first, last - 1)
    return pd.IntervalIndex.from_arrays(stamps_at(first * DAY), stamps_at(last * DAY), "both")


def dates(table: Table, options: DateOptions) -> pd.DatetimeIndex:
    """Return the date of each row, as it is written."""
    for position, label in enumerate(table.labels):
        if family(label) != "date":
            raise OptionError(f"stamps= is for dates, but {table.where(position)} is not one.")
    return stamps_at(read_dates(table.labels, table.where, options))


def on_spans(frame: pd.DataFrame, name: str, stamps: Any) -> pd.DataFrame:
    """Put rows in order: on periods if their spans are those of a calendar, else on intervals."""
    blank = frame.isna().all(axis=1).to_numpy()
    spans = read_spans(frame.index, name, target=None, conversion="sum", stamps=stamps, blank=blank)
    frame = frame.iloc[spans.order]
    if (periods := _periods(spans)) is not None:
        return frame.set_axis(periods.rename("period"))
    left, right = stamps_at(spans.start), stamps_at(spans.stop - DAY)
    return frame.set_axis(pd.IntervalIndex.from_arrays(left, right, "both", name="period"))


def _periods(spans: Spans) -> pd.Index | None:
    frequency = calendar_of(np.append(spans.start, spans.stop[-1]))
    usual = frequency and frequency.name in ("daily", "weekly", "monthly", "quarterly", "annual")
    if frequency is None or not usual or (spans.start[1:] != spans.stop[:-1]).any():
        return None
    return frequency.index(frequency.containing(spans.start))


def without_edges(table: Table, edges: dict[str, int]) -> Table:
    """Return the table less its second column of dates."""
    names = {column: name for column, name in table.names.items() if column not in edges.values()}
    return replace(table, names=names)
