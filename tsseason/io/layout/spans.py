"""Rows that each cover a span of days: from a start to an end, or to the neighbouring date."""

from typing import Any

import numpy as np
import pandas as pd

from tsseason.exceptions import DataError, OptionError, warn
from tsseason.io.cells.dates import DateOptions, Where, read_dates
from tsseason.io.cells.periods import family
from tsseason.io.cells.spelling import Spelling, parse_labels
from tsseason.io.cells.words import edge_named
from tsseason.io.layout.table import Table
from tsseason.periods.coverage import calendar_of, read_spans
from tsseason.periods.frequency import DAY, stamps_at
from tsseason.periods.spans import Spans


def edge_columns(table: Table) -> dict[str, int]:
    """Return the columns of the start and the end dates, if the table has both."""
    grid, own = table.key.grid, table.key.columns[0]
    side = edge_named(table.heading(own))
    if not side or {family(table.labels[i]) for i in np.unique(table.period)} != {"date"}:
        return {}
    for column in table.columns:
        if (other := edge_named(table.heading(column))) not in (None, side):
            texts = [text for text in grid.texts(table.rows, column) if text]
            dates = [label for label in parse_labels(texts, grid.epoch) if label]
            if dates and 2 * sum(family(label) == "date" for label in dates) > len(texts):
                return {side: own, str(other): column}
    return {}


def between_edges(
    table: Table, rows: np.ndarray, edges: dict[str, int], options: DateOptions, stamps: str | None
) -> pd.IntervalIndex:
    """Return the days that some rows of the grid cover, both ends included."""
    grid, count = table.key.grid, len(rows)
    cells = [(row, edges[side]) for side in ("start", "end") for row in rows]

    def where(position: int) -> str:
        return grid.describe(*cells[position])

    labels = parse_labels([grid.text(*cell) for cell in cells], grid.epoch)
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


def dates(labels: list[Spelling], where: Where, options: DateOptions) -> pd.DatetimeIndex:
    """Return some dates as they are written."""
    for position, label in enumerate(labels):
        if family(label) != "date":
            raise OptionError(f"stamps= is for dates, but {where(position)} is not one.")
    return stamps_at(read_dates(labels, where, options))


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
