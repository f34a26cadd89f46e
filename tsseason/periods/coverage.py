"""Work out from any kind of index which span of time each total covers."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tsseason._helpers.checks import check_choice
from tsseason.exceptions import DataError, warn
from tsseason.periods.ambiguity import ambiguity_of_totals
from tsseason.periods.frequency import (
    DAY,
    Frequency,
    Stamp,
    month_number,
    months_from,
    stamps_at,
    utc_seconds,
    wall_seconds,
    wall_to_utc,
)
from tsseason.periods.spacing import stated_months, usable_index, usual
from tsseason.periods.spans import Spans
from tsseason.periods.timeline import Timeline, in_order

STAMPS = (None, "start", "end")
# Enough for a total to each day of the year so far.
MOST_OVERLAPPING = 400


def read_spans(
    index: pd.Index,
    name: str,
    *,
    target: Timeline | Frequency | None,
    conversion: str,
    stamps: Stamp | None,
    blank: np.ndarray,
) -> Spans:
    """
    Return the span of each label, with a warning wherever that takes a guess.

    `target` is what the totals will be spread over, or None if they will be added up. Integer
    labels are its years, or its cycles if it has no dates. `blank` marks the rows with no value.
    """
    check_choice("stamps", stamps, STAMPS)
    high = target.frequency if isinstance(target, Timeline) else target
    if isinstance(index, pd.IntervalIndex):
        return _of_intervals(index, name, high)
    dated = high is None or high.dated
    if dated and index.inferred_type == "string" and index.str.fullmatch(r"\d{4}").all():
        index = index.astype(np.int64)
    index = usable_index(index, name)
    if isinstance(index, pd.DatetimeIndex) and stamps:
        return _of_stamps(*in_order(index, name), name, high, stamps, blank)

    try:
        line = Timeline.from_index(index, name, gaps=True)
    except DataError as error:
        if not isinstance(index, pd.DatetimeIndex) or len(index) < 2 or not index.is_unique:
            raise
        raise DataError(f"{error} {IRREGULAR}") from None
    if dated and not line.frequency.dated:
        line = as_years(line, target)
    if stamps and line.frequency.dated and (np.diff(line.ordinal) > 1).any():
        return _of_distant_periods(line, stamps, blank)
    if isinstance(index, pd.DatetimeIndex):
        line = _with_stated_length(line, conversion)
        if doubt := ambiguity_of_totals(line, high, conversion):
            warn(doubt)
    return Spans.of(line)


IRREGULAR = (
    "If each date is the first or the last day of a span that runs to its neighbour, pass "
    "stamps='start' or stamps='end'."
)


def as_years(line: Timeline, target: Timeline | Frequency | None) -> Timeline:
    """Read integer labels as the years of `target`."""
    numbers = line.index.to_numpy()
    if numbers[0] < 1000 or numbers[-1] > 9999:
        raise DataError(
            f"{line.name} is labelled {numbers[0]} to {numbers[-1]}, which are not years. Give it "
            "an index of years or dates, so that it can be matched to the series."
        )
    years = target.years() if isinstance(target, Timeline) else (target or Frequency("month")).years
    return replace(line, ordinal=numbers - 1970, frequency=years)


def _with_stated_length(line: Timeline, conversion: str) -> Timeline:
    """Make flows on a freq such as "2YS" cover all of it. Stocks stay at their dates."""
    months = stated_months(line.index.freq)
    if months in (None, line.frequency.step) or conversion in ("first", "last"):
        return line
    seconds = wall_seconds(line.index)
    frequency = months_from(int(month_number(seconds[0])) + (line.stamp == "end"), months or 1)
    return replace(line, frequency=frequency, ordinal=frequency.containing(seconds))


def _of_intervals(index: pd.IntervalIndex, name: str, high: Frequency | None) -> Spans:
    """Return the spans of an IntervalIndex, which may have gaps and may overlap."""
    if not isinstance(index.left, pd.DatetimeIndex) or index.hasnans or not len(index):
        raise DataError(
            f"Each interval of {name} must run from one date to another. Build them from "
            "timestamps, as with pandas.IntervalIndex.from_arrays(starts, ends, closed='both')."
        )
    index, order = in_order(index, name)
    left, right, tz = index.left, index.right, index.left.tz
    if _goes_by_clock(high, left.append(right)):
        # Labels are whole seconds, so a second more or less says whether an edge is in.
        tick = int(high is not None)
        start = utc_seconds(left) + tick * index.open_left
        stop = utc_seconds(right) + tick * index.closed_right
    else:
        first_day = -(-(wall_seconds(left) + index.open_left) // DAY)
        day_after = -(-(wall_seconds(right) + index.closed_right) // DAY)
        start, stop = wall_to_utc(first_day * DAY, tz), wall_to_utc(day_after * DAY, tz)
    if (empty := stop <= start).any():
        raise DataError(
            f"The interval {index[empty][0]} of {name} holds no day. Correct its dates, or make "
            "it closed='both' if it is a single day."
        )
    spans = Spans(index, order, start, stop, name, "start", tz)
    if spans.overlap:
        _check_overlap(spans, high.step if high and high.unit == "second" else DAY)
    return spans


def _check_overlap(spans: Spans, tick: int) -> None:
    """Refuse spans that only share their ends, a `tick` long, and too many over one moment."""
    index, name = spans.index, spans.name
    assert isinstance(index, pd.IntervalIndex)
    shared = spans.start[1:] < spans.stop[:-1]
    at_ends = index.left[1:] == index.right[:-1]
    # Rolling sums of two days are all that share an end on purpose.
    if at_ends[shared].all() and np.median(spans.stop - spans.start) > 2.5 * tick:
        row = int(np.argmax(shared))
        raise DataError(
            f"The intervals {index[row]} and {index[row + 1]} of {name} overlap only where one "
            "ends and the next begins. Say which of them holds that date: make them "
            "closed='right' or closed='left'."
        )
    running = np.arange(1, len(spans) + 1) - np.searchsorted(
        np.sort(spans.stop), spans.start, "right"
    )
    if running.max() > MOST_OVERLAPPING:
        raise DataError(
            f"{running.max():,} intervals of {name} overlap at the start of "
            f"{spans.label(int(np.argmax(running)))}, and the limit is {MOST_OVERLAPPING}. If they "
            "are cumulative sums, pass their differences."
        )


def _goes_by_clock(high: Frequency | None, dates: pd.DatetimeIndex) -> bool:
    """Tell whether the times of day matter: for hours, or in adding up spans that have times."""
    return high.unit == "second" if high else _has_times(dates)


def _has_times(dates: pd.DatetimeIndex) -> bool:
    # The last second of a day is how pandas writes the day's end.
    return not np.isin(wall_seconds(dates) % DAY, (0, DAY - 1)).all()


def _of_stamps(
    index: pd.DatetimeIndex,
    order: np.ndarray,
    name: str,
    high: Frequency | None,
    stamps: Stamp,
    blank: np.ndarray,
) -> Spans:
    """Run each span from its own date to its neighbour's."""
    by_clock = _has_times(index) and _goes_by_clock(high, index)

    def edges_at(dates: pd.DatetimeIndex) -> np.ndarray:
        if by_clock:
            return utc_seconds(dates)
        return (wall_seconds(dates) // DAY + (stamps == "end")) * DAY

    known = edges_at(index)
    if (twice := np.diff(known) == 0).any():
        raise DataError(
            f"{name} has duplicate rows for {index[1:][twice][0].date()}. Keep one row per span."
        )
    if index.freq is not None:
        beyond = index[:1] - index.freq if stamps == "end" else index[-1:] + index.freq
        outer, sure = int(edges_at(beyond)[0]), True
    elif len(index) == 1:
        raise DataError(
            f"{name} has a single date, {index[0].date()}, which does not tell how long its span "
            "is. Put it on an IntervalIndex."
        )
    else:
        outer, sure = _outer_edge(known, stamps)
    edges = np.append(outer, known) if stamps == "end" else np.append(known, outer)

    frequency = None if by_clock else calendar_of(edges)
    ordinal = None if frequency is None else frequency.containing(edges[:-1])
    if not by_clock:
        edges = wall_to_utc(edges, index.tz)
    spans = Spans(index, order, edges[:-1], edges[1:], name, stamps, index.tz, frequency, ordinal)
    return spans if sure else _with_open_end(spans, stamps, blank)


def _of_distant_periods(line: Timeline, stamps: Stamp, blank: np.ndarray) -> Spans:
    """Run each span from its own period to its neighbour's, as from 1971 to 1980."""
    gaps = np.diff(line.ordinal)
    if stamps == "end":
        first, last = np.append(line.ordinal[0] - usual(gaps), line.ordinal[:-1]) + 1, line.ordinal
    else:
        first, last = line.ordinal, np.append(line.ordinal[1:], line.ordinal[-1] + usual(gaps)) - 1
    start, stop = line.frequency.start(first), line.frequency.stop(last)
    spans = Spans(line.index, line.order, start, stop, line.name, line.stamp)
    return spans if not np.ptp(gaps) else _with_open_end(spans, stamps, blank)


def _outer_edge(known: np.ndarray, stamps: Stamp) -> tuple[int, bool]:
    """Return the edge that has no neighbour to give it, and whether a pattern does."""
    end, way = (0, -1) if stamps == "end" else (-1, 1)
    gaps, months = np.diff(known), np.diff(month_number(known))
    # Dates on one day of the month, or on its last day, step by months.
    for dates in (known, known - DAY):
        if not np.ptp(stamps_at(dates).day) and (months > 0).all():
            step = pd.DateOffset(months=way * usual(np.diff(month_number(dates))))
            edge = wall_seconds(stamps_at(dates[[end]]) + step)[0] + known[end] - dates[end]
            return int(edge), not np.ptp(np.diff(month_number(dates)))
    length = int(np.sort(gaps)[(len(gaps) - 1) // 2])
    return int(known[end]) + way * length, len(gaps) > 1 and not np.ptp(gaps)


def calendar_of(edges: np.ndarray) -> Frequency | None:
    """Return the calendar whose periods run from edge to edge, if there is one."""
    months = month_number(edges)
    if (Frequency("month").start(months) == edges).all() and not np.ptp(np.diff(months)):
        return months_from(int(months[0]), int(months[1] - months[0]))
    if not np.ptp(np.diff(edges)):
        step = int(edges[1] - edges[0]) // DAY
        return Frequency("day", step, int(edges[0] // DAY % step))
    return None


def _with_open_end(spans: Spans, stamps: Stamp, blank: np.ndarray) -> Spans:
    """Deal with the uneven spans' outermost one, whose length is only a guess."""
    row, rest = (0, slice(1, None)) if stamps == "end" else (-1, slice(-1))
    lengths = spans.stop - spans.start
    multiples = lengths / np.median(lengths)
    if (skipped := multiples > 1.75).any() and np.abs(multiples - multiples.round()).max() < 0.15:
        warn(
            f"The span {spans.labels(skipped)} of {spans.name} is a multiple of the usual length. "
            "If a total is absent there, add its row, with NaN; if not, use an IntervalIndex."
        )
    if blank[spans.order[row]]:
        # A row with no value is there only to give its neighbour an edge.
        parts = ("index", "order", "start", "stop")
        kept: dict[str, Any] = {part: getattr(spans, part)[rest] for part in parts}
        return replace(spans, frequency=None, ordinal=None, **kept)
    side = "before the first" if stamps == "end" else "after the last"
    warn(
        f"{spans.name} has no date {side}, so that span was taken to be of the usual length: "
        f"{spans.label(row)}. To settle it, add a row for that date, with NaN."
    )
    return spans
