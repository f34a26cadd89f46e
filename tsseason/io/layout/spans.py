"""Rows that each cover a span of time: from a start to an end, or to the neighbouring date."""

import calendar
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tsseason.exceptions import DataError, OptionError, warn
from tsseason.io.cells.clocks import (
    Where,
    may_be_a_clock_change,
    offsets_of_local_times,
    on_one_clock,
    over_at,
)
from tsseason.io.cells.columns import parse_labels
from tsseason.io.cells.dates import DateOptions, first_of, index_of, read_dates
from tsseason.io.cells.periods import families_of, family, number_periods, without_gaps
from tsseason.io.cells.spelling import Spelling, from_months
from tsseason.io.cells.times import HOUR
from tsseason.io.cells.words import edge_named
from tsseason.io.layout.tables.table import Table
from tsseason.io.options import Request
from tsseason.periods.coverage import calendar_of, read_spans
from tsseason.periods.frequency import DAY, Frequency, stamps_at
from tsseason.periods.spacing import usual

# A day on which clocks go forward is still a day.
_SHORTEST_DAY = DAY - HOUR - 60
_LONGER = {"month", "numbered", "quarter"}

Placed = tuple[pd.Index, np.ndarray]


class _Edges(NamedTuple):
    """The start and the end of each row as written, in seconds, and the series of each."""

    start: np.ndarray
    end: np.ndarray
    group: np.ndarray
    where: Where  # describes the starts, and after them the ends


def edge_columns(table: Table) -> dict[str, int]:
    """Return the columns of the starts and the ends, if the table has both."""
    grid, own = table.key.grid, table.key.columns[0]
    side = edge_named(table.heading(own))
    if not side or table.key.timed or table.seasons:
        return {}
    families = {family(table.labels[i]) for i in np.unique(table.period)}
    for column in table.columns:
        if (other := edge_named(table.heading(column))) not in (None, side):
            labels = parse_labels(grid.texts(table.rows, column), grid.epoch)
            dates = sum(bool(label and family(label) == "date") for label in labels)
            given = np.count_nonzero(grid.codes[table.rows, column])
            dated = families == {"date"} and 2 * dates > given
            if dated or (side == "start" and _are_runs_of_months(table, labels)):
                return {side: own, str(other): column}
    return {}


def _are_runs_of_months(table: Table, ends: list[Spelling | None]) -> bool:
    """Tell whether months or quarters end spans that do not simply run to the next row's start."""
    starts = [table.labels[i] for i in table.period]
    pairs = list(zip(starts, ends, strict=True))
    if not all(end and from_months(start, end) for start, end in pairs):
        return False
    chained = len(set(ends) - set(starts)) <= 1 and len(set(starts) - set(ends)) <= 1
    return not chained


def place_spans(
    table: Table, rows: np.ndarray, group: np.ndarray, columns: dict[str, int], request: Request
) -> Placed:
    """
    Return an index for some rows of a table, and the position of each row in it.

    Their edges are in two `columns`, or else in one cell. Spans that make a calendar give periods.
    """
    lines = table.rows[rows]
    if columns:
        labels, where = _in_two_columns(table, lines, columns)
    else:
        labels, where = _in_one_cell(table, rows)
    # Local times can be given their zone only once the repeated hour is known.
    local = not all(label.zoned for label in labels)
    seconds = read_dates(labels, where, replace(request.dates, tz=None) if local else request.dates)
    edges = _Edges(seconds[: len(rows)], seconds[len(rows) :], group, where)
    if 0 < np.median(edges.end - edges.start) < _SHORTEST_DAY:
        return _within_days(edges, request.dates, local)
    start, stop = _whole_days(edges, request.stamps)
    if request.dates.freq:
        return _as_periods(start, stop, request.dates.freq, where)
    return _as_intervals(start, stop)


def _in_two_columns(
    table: Table, lines: np.ndarray, columns: dict[str, int]
) -> tuple[list[Spelling], Where]:
    """Return the starts of the spans and then their ends, from a column of each."""
    grid, sides = table.key.grid, [columns["start"], columns["end"]]

    def where(position: int) -> str:
        side, row = divmod(position, len(lines))
        return grid.describe(lines[row], sides[side])

    labels = parse_labels(grid.spelt(grid.block(lines, sides).T.ravel()), grid.epoch)
    starts, ends = labels[: len(lines)], labels[len(lines) :]
    runs = [
        start and end and from_months(start, end) for start, end in zip(starts, ends, strict=True)
    ]
    if all(runs):
        return _first_and_last_days(list(filter(None, runs)), where), where
    for position, label in enumerate(labels):
        if label is None or family(label) != "date":
            raise DataError(f"{where(position)} is not a date. Give each row a start and an end.")
    return list(filter(None, labels)), where


def _in_one_cell(table: Table, rows: np.ndarray) -> tuple[list[Spelling], Where]:
    def where(position: int) -> str:
        return table.where(table.rows[rows[position % len(rows)]])

    return _first_and_last_days([table.labels[i] for i in table.period[rows]], where), where


def _first_and_last_days(spans: list[Spelling], where: Where) -> list[Spelling]:
    """Return the starts of some spans, and after them their ends."""
    ends = []
    for position, span in enumerate(spans):
        if span.end is None:
            raise DataError(f"{where(position)} is not a span, as the others are. Correct it.")
        ends.append(span.end)
    starts, ends = _with_both_years(spans, ends, where)
    firsts = [_day_of_month(label._replace(end=None), last=False) for label in starts]
    return firsts + [_day_of_month(label, last=True) for label in ends]


def _with_both_years(
    starts: list[Spelling], ends: list[Spelling], where: Where
) -> tuple[list[Spelling], list[Spelling]]:
    """Date spans such as Nov-Jan 2021, whose year may be that of either month, by their order."""
    pairs = list(zip(starts, ends, strict=True))
    lacking = np.array([not (end.year or end.day or end.short) for end in ends])
    wraps = lacking & np.array([end.part < start.part for start, end in pairs])
    months = np.array([12 * start.year + start.part for start in starts])
    by_start, by_end = (np.abs(np.diff(own)).sum() for own in (months, months - 12 * wraps))
    if wraps.any() and by_start == by_end:
        warn(
            f"{where(first_of(wraps))} was taken to end in that year. If it begins in it, write "
            "both years, as in Nov 2020-Jan 2021."
        )
    earlier = wraps & (by_end <= by_start)

    def dated(label: Spelling, start: Spelling, later: int) -> Spelling:
        year = start.year + int(later)
        return label._replace(year=year % 100 if start.short else year, short=start.short)

    return (
        [dated(start, start, -int(earlier[i])) for i, start in enumerate(starts)],
        [
            dated(end, start, wraps[i] and not earlier[i]) if lacking[i] else end
            for i, (start, end) in enumerate(pairs)
        ],
    )


def _day_of_month(label: Spelling, last: bool) -> Spelling:
    """Turn a month into its first or its last day. A date stays as it is."""
    if label.day:
        return label
    day = calendar.monthrange(label.year + 2000 * label.short, label.part)[1] if last else 1
    return label._replace(kind="date", day=day)


def _check_forwards(edges: _Edges, backwards: np.ndarray) -> None:
    if backwards.any():
        row = first_of(backwards)
        end, start = edges.where(len(backwards) + row), edges.where(row)
        raise DataError(f"{end} does not come after its start, {start}. Correct it.")


def _within_days(edges: _Edges, dates: DateOptions, local: bool) -> Placed:
    """Place spans of hours or minutes: on periods if they are equally long, even with gaps."""
    start, length = edges.start, over_at(edges.end) - edges.start
    step = usual(length)
    # On the local clock, the span in which it changes seems an hour longer or shorter.
    length[(np.abs(length - step) == HOUR) & may_be_a_clock_change(start + 1)] = step
    _check_forwards(edges, length <= 0)
    if local:
        offsets = offsets_of_local_times(start, edges.group, dates.tz)
        start = on_one_clock(start, offsets, edges.where, dates.tz)
    freq = dates.freq
    if freq is None and (length == step).all() and not np.ptp(start % step):
        freq = Frequency("second", step, int(start[0] % step))
    if freq is None:
        return _as_intervals(start, start + length)
    ordinal = freq.containing(start)
    return without_gaps(freq, ordinal, edges.where), ordinal - ordinal.min()


def _whole_days(edges: _Edges, stamps: str | None) -> tuple[np.ndarray, np.ndarray]:
    """Return the midnights at which each span begins and is over."""
    first, last = edges.start // DAY, edges.end // DAY
    _check_forwards(edges, last < first)
    overlapping = _overlap_by_design(edges, first, last)

    # A day that ends one row and starts the next can belong to only one of them.
    shared = np.isin(last, first) & (first < last)
    monthly = (stamps_at(np.append(first, last) * DAY).day == 1).all()
    # Among spans that overlap, some share a day by chance.
    chained = _are_chained(first, last) if overlapping else True
    if shared.any() and (stamps or monthly or chained):
        if stamps is None and not monthly:
            warn(
                f"{edges.where(len(first) + first_of(shared))} ends one row and starts another, "
                "and was counted in the one that it ends. Pass stamps='end' to confirm, or "
                "stamps='start' to count it in the other."
            )
        ends_count = stamps == "end" or (stamps is None and not monthly)
        first, last = (first + 1, last) if ends_count else (first, last - 1)
        _check_forwards(edges, last < first)
    return first * DAY, (last + 1) * DAY


def _are_chained(first: np.ndarray, last: np.ndarray) -> bool:
    """Tell whether more spans end on the day of another's start than on the day before it."""
    return bool(np.isin(last, first).sum() > np.isin(last + 1, first).sum() + 1)


def _overlap_by_design(edges: _Edges, first: np.ndarray, last: np.ndarray) -> bool:
    """Tell rolling or nested spans, such as weeks with months, and warn of a stray overlap."""
    order = np.lexsort((last, first, edges.group))
    row, following = order[:-1], order[1:]
    neighbours = edges.group[row] == edges.group[following]
    neighbours &= (first[row] != first[following]) | (last[row] != last[following])
    overlapping = neighbours & (first[following] < last[row])
    if not overlapping.any():
        return False
    length = last - first + 1
    shorter, longer = np.sort([length[row], length[following]], axis=0)
    # A mistyped date makes one span long, where a second calendar has several.
    outer = np.where(length[row] == longer, row, following)[overlapping & (longer > 2 * shorter)]
    if 3 * overlapping.sum() >= neighbours.sum() or len(np.unique(outer)) > 1:
        return True
    pair = row[overlapping][0], following[overlapping][0]
    warn(
        f"The spans from {edges.where(pair[0])} and {edges.where(pair[1])} overlap, unlike most. "
        "Check their dates."
    )
    return False


def place_weeks_among_months(labels: list[Spelling], where: Where, dates: DateOptions) -> Placed:
    """Put weeks and longer periods, which cut across one another, each on its own span."""
    families = families_of(labels)
    start, stop = np.zeros((2, len(labels)), dtype=np.int64)
    for name in dict.fromkeys(families):
        own = np.flatnonzero(families == name)
        frequency, ordinal = number_periods([labels[i] for i in own], _among(own, where), dates)
        start[own], stop[own] = frequency.start(ordinal), frequency.stop(ordinal)
    return _as_intervals(start, stop)


def are_weeks_among_months(labels: list[Spelling]) -> bool:
    """Tell whether there are several weeks, and several months or quarters."""
    names, counts = np.unique(families_of(labels), return_counts=True)
    longer = set(names) - {"week"}
    return "week" in names and counts.min() > 1 and bool(longer) and longer <= _LONGER


def _among(rows: np.ndarray, where: Where) -> Where:
    return lambda position: where(rows[position])


def _as_periods(start: np.ndarray, stop: np.ndarray, freq: Frequency, where: Where) -> Placed:
    """Keep the spans that are periods of a frequency. If it is finer than all, date their ends."""
    ordinal = freq.containing(stop - 1)
    kept = (freq.start(ordinal) == start) & (freq.stop(ordinal) == stop)
    if not kept.any():
        kept = ~kept
        warn(
            f"Each span was put in the {freq.name} period in which it ends, so {where(0)} is in "
            f"{freq.label(int(ordinal[0]))}."
        )
    elif not kept.all():
        warn(f"Rows that are not {freq.name} were left out, such as {where(first_of(~kept))}.")
    rows = np.flatnonzero(kept)
    index = without_gaps(freq, ordinal[rows], _among(rows, where))
    return index, np.where(kept, ordinal - ordinal[rows].min(), -1)


def _as_intervals(start: np.ndarray, stop: np.ndarray) -> Placed:
    distinct, position = np.unique(np.column_stack([start, stop]), axis=0, return_inverse=True)
    return _index(*distinct.T), position.ravel()


def _index(start: np.ndarray, stop: np.ndarray) -> pd.Index:
    """Return periods if some sorted spans are those of a calendar, and else intervals."""
    length, unbroken = stop - start, (start[1:] == stop[:-1]).all()
    if np.median(length) < _SHORTEST_DAY:
        if unbroken and not np.ptp(length):
            hours = Frequency("second", int(length[0]), int(start[0] % length[0]))
            return index_of(hours, hours.containing(start))
        return pd.IntervalIndex.from_arrays(stamps_at(start), stamps_at(stop), "left", "period")
    frequency = calendar_of(np.append(start, stop[-1])) if unbroken else None
    if frequency and frequency.name in ("daily", "weekly", "monthly", "quarterly", "annual"):
        return index_of(frequency, frequency.containing(start))
    return pd.IntervalIndex.from_arrays(stamps_at(start), stamps_at(stop - DAY), "both", "period")


def as_stamps(labels: list[Spelling], where: Where, options: DateOptions) -> pd.DatetimeIndex:
    """Return some dates as they are written."""
    for position, label in enumerate(labels):
        if family(label) != "date":
            raise OptionError(f"stamps= is for dates, but {where(position)} is not one.")
    return stamps_at(read_dates(labels, where, options))


def between_stamps(frame: pd.DataFrame, name: str, stamps: Any) -> pd.DataFrame:
    """Put rows in order, each on the span from its date to its neighbour's."""
    blank = frame.isna().all(axis=1).to_numpy()
    spans = read_spans(frame.index, name, target=None, conversion="sum", stamps=stamps, blank=blank)
    return frame.iloc[spans.order].set_axis(_index(spans.start, spans.stop))
