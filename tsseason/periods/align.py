"""Match totals to the periods they cover, by date and never by position."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from tsseason.exceptions import DataError
from tsseason.periods.frequency import Frequency
from tsseason.periods.spans import Spans
from tsseason.periods.timeline import Timeline

CONVERSIONS = ("sum", "mean", "first", "last")


@dataclass(frozen=True, eq=False)
class Blocks:
    """
    Which rows of a series make up each total, as triplets sorted by total and then by row.

    Attributes
    ----------
    spans : Spans
        What each total covers.
    total, row, weight : ndarray
        One entry per row that enters a total.
    whole : ndarray
        Whether the series holds every period that the total needs.
    """

    spans: Spans
    total: np.ndarray
    row: np.ndarray
    weight: np.ndarray
    whole: np.ndarray

    @property
    def years(self) -> np.ndarray:
        """The number of each annual total's year, or of its cycle without dates."""
        assert self.spans.ordinal is not None
        return self.spans.ordinal + 1970 if self.spans.dated else self.spans.start

    def matrix(self, length: int) -> sparse.csr_array:
        return sparse.csr_array(
            (self.weight, (self.total, self.row)), shape=(len(self.whole), length)
        )


def periods_reached(high: Frequency, spans: Spans) -> tuple[np.ndarray, np.ndarray]:
    """Return the first and last period of `high` that each span reaches."""
    start, stop = spans.on_clock_of(high)
    if high.unit in ("business day", "second"):
        # These are points in time: each belongs to the total in which it starts.
        late = high.step - 1 if high.unit == "second" else 0
        return high.containing(start + late), high.containing(stop + late) - 1
    return high.containing(start), high.containing(stop - 1)


def _inside(high: Frequency, spans: Spans) -> tuple[np.ndarray, np.ndarray]:
    """Return the first and last period of `high` that lie wholly in each span."""
    first, last = periods_reached(high, spans)
    if high.unit in ("business day", "second"):
        return first, last
    start, stop = spans.local
    return first + (high.start(first) < start), last - (high.stop(last) > stop)


def _straddles(high: Frequency, spans: Spans) -> bool:
    """Tell whether some span begins or ends inside a period."""
    return not np.array_equal(_inside(high, spans), periods_reached(high, spans))


def needs_days(high: Frequency, spans: Spans, conversion: str) -> bool:
    """Tell whether totals that straddle periods are too short, or too many, to share them."""
    if conversion in ("first", "last") or not (high.dated and _straddles(high, spans)):
        return False
    first, last = _inside(high, spans)
    return bool((last - first < 1).any()) or spans.overlap


def _check_coarser(high: Frequency, spans: Spans, name: str, conversion: str) -> None:
    """Refuse totals that are no longer than the periods of the series, at `high` frequency."""
    if high.dated != spans.dated:
        dated, bare = (name, spans.name) if high.dated else (spans.name, name)
        raise DataError(
            f"{dated} has dates but {bare} has none. Give both a date index, or neither."
        )
    if spans.days > high.days:
        return
    regular = spans.frequency is not None and not _straddles(high, spans)
    if spans.days >= 0.75 * high.days and not regular:
        return
    remedy = "Are the two swapped?"
    if spans.days == high.days and (spans.start[1:] > spans.stop[:-1]).any():
        if conversion in ("first", "last"):
            return
        remedy = (
            "For values at dates that lie apart, such as censuses, pass conversion='last'. For "
            "totals that run from one date to the next, pass stamps='start' or stamps='end'."
        )
    raise DataError(
        f"{spans.name} is {spans.spacing} and {name} is {high.name}, but totals must be less "
        f"frequent than the series they cover. {remedy}"
    )


def _timeline(frequency: Frequency, ordinal: np.ndarray, like: Spans, spelt: str) -> Timeline:
    """Lay out periods on the kind of index that `like` has; "QS" or "ME" choose the stamps."""
    stamp = like.stamp
    if stamp != "period" and (match := re.fullmatch(r"[YAQM]([SE])(-\w+)?", spelt.upper())):
        stamp = "start" if match[1] == "S" else "end"
    if stamp != "period" and frequency.weekly:
        # Weekly dates are read as the ends of their weeks, so they must be written so too.
        stamp = "end"
    index = like.index
    if isinstance(index, pd.IntervalIndex):
        index = index.left.rename(index.name)
    return Timeline(index, ordinal, ordinal, frequency, stamp, f"to={spelt!r}").at(ordinal)


def _in_zone_of(frequency: Frequency, spans: Spans) -> Frequency:
    """Let hours follow the spans' zone, whose midnight may fall on a half hour of UTC."""
    if frequency.unit != "second" or spans.tz is None:
        return frequency
    offset = int(spans.start[0] - spans.local[0][0])
    return replace(frequency, tz=spans.tz, phase=offset % frequency.step)


def laid_out(spans: Spans, high: Frequency, spelt: str, conversion: str) -> Timeline:
    """Return every period of a higher frequency from the first total to the last."""
    high = _in_zone_of(high, spans)
    low = spans.frequency
    unanchored = high.unit == "month" and "-" not in spelt
    if unanchored and low and low.unit == "month" and (low.phase - high.phase) % high.step:
        high = replace(high, phase=-(-low.phase % 12))
    _check_coarser(high, spans, f"to={spelt!r}", conversion)
    first, last = periods_reached(high, spans)
    line = _timeline(high, np.arange(first[0], last.max() + 1), spans, spelt)
    return replace(line, index=line.index.rename(None))


def laid_over(spans: Spans, low: Frequency, spelt: str) -> Timeline:
    """Return every period of a lower frequency that some spans touch."""
    low = _in_zone_of(low, spans)
    start, stop = spans.on_clock_of(low)
    first, last = low.containing([start[0], stop.max() - 1])
    return _timeline(low, np.arange(first, last + 1), spans, spelt)


def days_of(line: Timeline) -> Timeline:
    """Return every day of a timeline of weeks, months or longer periods."""
    days = laid_out(Spans.of(line), Frequency("day"), "D", "sum")
    return replace(days, name=line.name)


def align(line: Timeline, spans: Spans, conversion: str) -> Blocks:
    """Relate totals to a series. A period that straddles two totals is shared by its days."""
    high = line.frequency
    if not high.dated and not spans.dated:
        first = spans.start * line.period
        return _whole_periods(line, spans, first, first + line.period - 1, conversion)
    _check_coarser(high, spans, line.name, conversion)
    first, last = periods_reached(high, spans)
    if not _straddles(high, spans):
        return _whole_periods(line, spans, first, last, conversion)
    if high.unit == "month" and spans.frequency and spans.frequency.unit == "month":
        raise DataError(
            f"The periods of {line.name} ({high.alias}) do not nest in those of {spans.name} "
            f"({spans.frequency.alias}). Put both on the same calendar or fiscal year."
        )
    if conversion in ("first", "last"):
        # A stock is read in the first week to start, or the last to end, inside the total. A
        # month or a quarter is too long for that, and takes the stock of any day in it.
        if high.unit == "day":
            first, last = _inside(high, spans)
        return _whole_periods(line, spans, first, last, conversion)

    start, stop = spans.local
    total, period = _expand(first, last, line.ordinal[0], line.ordinal[-1])
    begins, ends = high.start(period), high.stop(period)
    overlap = np.minimum(ends, stop[total]) - np.maximum(begins, start[total])
    weight = overlap / (ends - begins if conversion == "sum" else (stop - start)[total])
    whole = (first >= line.ordinal[0]) & (last <= line.ordinal[-1])
    return Blocks(spans, total, period - line.ordinal[0], weight, whole)


def share_out(source: Spans, target: Spans, conversion: str) -> Blocks:
    """Relate totals to values over spans that do not overlap, each spread evenly over its days."""
    hours = target.frequency is not None and target.frequency.unit == "second"
    # By the local clock all days are equally long.
    (begins, ends), (start, stop) = (
        (spans.start, spans.stop) if hours else spans.local for spans in (source, target)
    )
    first, last = np.searchsorted(ends, start, "right"), np.searchsorted(begins, stop) - 1
    total, row = _expand(first, last, 0, len(source) - 1)
    if conversion in ("sum", "mean"):
        overlap = np.minimum(ends[row], stop[total]) - np.maximum(begins[row], start[total])
        weight = overlap / ((ends - begins)[row] if conversion == "sum" else (stop - start)[total])
        whole = np.bincount(total, overlap, len(target)) == stop - start
        return Blocks(target, total, row, weight, whole)

    # A stock is that of the first span to begin, or the last to end, inside the total.
    if conversion == "first":
        chosen, reached = np.searchsorted(begins, start), begins[0] <= start
        dated_inside = begins[row] < stop[total]
    else:
        chosen, reached = np.searchsorted(ends, stop, "right") - 1, ends[-1] >= stop
        dated_inside = ends[row] > start[total]
    keep = (row == chosen[total]) & dated_inside
    whole = reached & (np.bincount(total[keep], minlength=len(target)) > 0)
    return Blocks(target, total[keep], row[keep], np.ones(keep.sum()), whole)


def own_years(line: Timeline, conversion: str, years: Frequency | None = None) -> Blocks:
    """Group a series by its years, or by its cycles if it has no dates; no week is split."""
    high = line.frequency
    if not high.dated:
        cycles = np.unique(line.cycle)
        return align(line, Spans.of(_numbered(Frequency("position"), cycles)), conversion)
    years = years or line.years()
    if high.days >= years.days:
        raise DataError(
            f"{line.name} is {high.name}, so a year holds nothing to share out. Pass a quarterly "
            "or monthly series, or totals that span several of its periods."
        )
    spans = Spans.of(_numbered(years, np.unique(years.containing(line.middle))))
    first, last = periods_reached(high, spans)
    if high.unit in ("day", "part of month", "month"):
        first = first + (high.start(first) + high.stop(first) < 2 * spans.start)
        last = last - (high.start(last) + high.stop(last) >= 2 * spans.stop)
    return _whole_periods(line, spans, first, last, conversion)


def every_so_many(line: Timeline, count: int, conversion: str) -> Blocks:
    """Group dated rows so many at a time from the first, each group named as its period."""
    high = line.frequency
    first = np.arange(line.ordinal[0], line.ordinal[-1] + 1, count)
    step, unit = high.step * count, int(first[0]) * high.step + high.phase
    low = replace(high, step=step, phase=-(-unit % step))
    if high.unit == "business day":
        groups = line.at(first)
    else:
        groups = _timeline(
            low, (first * high.step + high.phase - low.phase) // step, Spans.of(line), ""
        )
    return _whole_periods(line, Spans.of(groups), first, first + count - 1, conversion)


def own_stretches(line: Timeline, stretches: np.ndarray) -> Blocks:
    """Add up the rows that share a number in `stretches`; those numbered below 0 are in none."""
    rows = np.flatnonzero(stretches >= 0)
    _, first, total = np.unique(stretches[rows], return_index=True, return_inverse=True)
    total = np.argsort(np.argsort(first))[total]
    order = np.argsort(total, kind="stable")
    total, rows = total[order], rows[order]
    first, last = rows[np.diff(total, prepend=-1) > 0], rows[np.diff(total, append=len(rows)) > 0]
    names = [
        line.label(a) if a == b else line[a : b + 1].span for a, b in zip(first, last, strict=True)
    ]
    edges = line.frequency.start(line.ordinal[first]), line.frequency.stop(line.ordinal[last])
    spans = Spans(
        line.index[first], np.arange(len(first)), *edges, "the stretches", line.stamp, names=names
    )
    return Blocks(spans, total, rows, np.ones(len(rows)), np.ones(len(first), dtype=bool))


def _numbered(frequency: Frequency, ordinal: np.ndarray) -> Timeline:
    rows = np.arange(len(ordinal))
    return Timeline(frequency.index(ordinal), ordinal, rows, frequency, "period", "the years")


def _expand(
    first: np.ndarray, last: np.ndarray, least: int, most: int
) -> tuple[np.ndarray, np.ndarray]:
    """List the periods of each total that lie from `least` to `most`, each with its total."""
    first, last = np.maximum(first, least), np.minimum(last, most)
    counts = np.maximum(last - first + 1, 0)
    total = np.repeat(np.arange(len(first)), counts)
    return total, np.arange(len(total)) + (first - np.cumsum(counts) + counts)[total]


def _whole_periods(
    line: Timeline, spans: Spans, first: np.ndarray, last: np.ndarray, conversion: str
) -> Blocks:
    """Make each total of the periods from `first` to `last`."""
    if conversion == "first":
        last = np.minimum(first, last)
    elif conversion == "last":
        first = np.maximum(first, last)
    total, period = _expand(first, last, line.ordinal[0], line.ordinal[-1])
    weight = 1 / (last - first + 1)[total] if conversion == "mean" else np.ones(len(total))
    whole = (first >= line.ordinal[0]) & (last <= line.ordinal[-1]) & (first <= last)
    return Blocks(spans, total, period - line.ordinal[0], weight, whole)
