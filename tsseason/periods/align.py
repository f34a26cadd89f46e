"""Match low-frequency totals to the periods they cover, by date and never by position."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from tsseason.exceptions import DataError, warn
from tsseason.periods.frequency import DAY, Frequency
from tsseason.periods.timeline import Timeline

CONVERSIONS = ("sum", "mean", "first", "last")


@dataclass(frozen=True, eq=False)
class Blocks:
    """
    Which rows of a series make up each total, as triplets sorted by total and then by row.

    Attributes
    ----------
    index : Index
        The label of each total.
    total, row, weight : ndarray
        One entry per row that enters a total.
    whole : ndarray
        Whether the series holds every period that the total needs.
    """

    index: pd.Index
    frequency: Frequency
    ordinal: np.ndarray
    total: np.ndarray
    row: np.ndarray
    weight: np.ndarray
    whole: np.ndarray

    def label(self, total: int) -> str:
        """Name a total for a message."""
        if self.frequency.dated:
            return self.frequency.label(int(self.ordinal[total]))
        return f"cycle {self.ordinal[total]}"

    @property
    def years(self) -> np.ndarray:
        """The number of each annual total's year, or of its cycle without dates."""
        return self.ordinal + 1970 * self.frequency.dated

    def labels(self, totals: np.ndarray) -> str:
        """Name the marked totals for a message."""
        names = [self.label(int(total)) for total in np.flatnonzero(totals)[:8]]
        return ", ".join(names) + (f" and {totals.sum() - 8} more" if totals.sum() > 8 else "")

    def matrix(self, length: int) -> sparse.csr_array:
        return sparse.csr_array(
            (self.weight, (self.total, self.row)), shape=(len(self.whole), length)
        )


def totals_timeline(index: pd.Index, name: str, years: Frequency | None) -> Timeline:
    """Read the index of some totals. Integers are `years`, or plain positions without them."""
    if years is not None and not isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        if index.inferred_type == "string" and index.str.fullmatch(r"\d{4}").all():
            index = index.astype(np.int64)
        line = Timeline.from_index(index, name, gaps=True)
        if line.frequency.dated:
            return line
        numbers = line.index.to_numpy()
        if numbers[0] < 1000 or numbers[-1] > 9999:
            raise DataError(
                f"{name} is labelled {numbers[0]} to {numbers[-1]}, which are not years. Give it "
                "an index of years or dates, so that it can be matched to the series."
            )
        return Timeline(line.index, numbers - 1970, line.order, years, "period", name)
    line = Timeline.from_index(index, name, gaps=True)
    if line.frequency.annual and line.stamp == "start" and index.freq is None:
        first = line.index[0]
        if first.month == 12 and first.day == 1:
            warn(
                f"{name} is dated 1 December, so each year is taken to begin then. For calendar "
                "years, index it by year."
            )
    return line


def _edges(high: Frequency, low: Frequency, ordinal: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the first and last period of `high` that overlap each period of `low`."""
    start, stop = low.start(ordinal), low.stop(ordinal)
    if high.tz is not None:
        start, stop = (
            pd.DatetimeIndex(edge.astype("M8[s]"))
            .tz_localize(high.tz, ambiguous=np.ones(len(edge), bool), nonexistent="shift_forward")
            .tz_convert(None)
            .to_numpy()
            .astype("M8[s]")
            .astype(np.int64)
            for edge in (start, stop)
        )
    if high.unit in ("business day", "second"):
        # These are points in time: each belongs to the total in which it starts.
        late = high.step - 1 if high.unit == "second" else 0
        return high.containing(start + late), high.containing(stop + late) - 1
    return high.containing(start), high.containing(stop - 1)


def _check_coarser(high: Frequency, low: Timeline, name: str) -> None:
    if high.dated != low.frequency.dated:
        dated, bare = (name, low.name) if high.dated else (low.name, name)
        raise DataError(
            f"{dated} has dates but {bare} has none. Give both a date index, or neither."
        )
    if low.frequency.days <= high.days:
        raise DataError(
            f"{low.name} is {low.frequency.name} and {name} is {high.name}, but totals must be "
            "less frequent than the series they cover. Are the two swapped?"
        )


def _timeline(frequency: Frequency, ordinal: np.ndarray, like: Timeline, spelt: str) -> Timeline:
    """Lay out periods on the kind of index that `like` has; "QS" or "ME" choose the stamps."""
    stamp = like.stamp
    if stamp != "period" and (match := re.fullmatch(r"[YAQM]([SE])(-\w+)?", spelt.upper())):
        stamp = "start" if match[1] == "S" else "end"
    if stamp != "period" and frequency.weekly:
        # Weekly dates are read as the ends of their weeks, so they must be written so too.
        stamp = "end"
    model = replace(like, frequency=frequency, stamp=stamp, name=f"to={spelt!r}")
    return model.at(ordinal)


def laid_out(low: Timeline, high: Frequency, spelt: str, period: int | None) -> Timeline:
    """Return every period of a higher frequency from the first total to the last."""
    _check_coarser(high, low, f"to={spelt!r}")
    if high.unit == "month" and "-" not in spelt and (low.frequency.phase - high.phase) % high.step:
        high = replace(high, phase=low.frequency.phase)
    first, last = _edges(high, low.frequency, low.ordinal[[0, -1]])
    line = _timeline(high, np.arange(first[0], last[1] + 1), low, spelt)
    return replace(line, index=line.index.rename(None), given_period=period)


def laid_over(line: Timeline, low: Frequency, spelt: str) -> Timeline:
    """Return every period of a lower frequency that a series touches."""
    high = line.frequency
    first, last = low.containing([high.start(line.ordinal[0]), high.stop(line.ordinal[-1]) - 1])
    return _timeline(low, np.arange(first, last + 1), line, spelt)


def align(line: Timeline, low: Timeline, conversion: str) -> Blocks:
    """Relate totals to a series. A week that straddles two totals is shared by its days."""
    high, frequency = line.frequency, low.frequency
    if not high.dated and not frequency.dated:
        return _cycles(line, low.index, low.ordinal + frequency.phase, conversion)
    _check_coarser(high, low, line.name)
    first, last = _edges(high, frequency, low.ordinal)
    start, stop = frequency.start(low.ordinal), frequency.stop(low.ordinal)
    total, period = _expand(first, last, line)
    share, size = np.ones(len(total)), (last - first + 1).astype(float)
    if high.unit == "month" and (high.start(first) != start).any():
        raise DataError(
            f"The periods of {line.name} ({high.alias}) do not nest in those of {low.name} "
            f"({frequency.alias}). Put both on the same calendar or fiscal year."
        )
    if high.unit == "day" and high.step > 1:
        length = high.step * DAY
        if conversion in ("sum", "mean"):
            begins = high.start(period)
            overlap = np.minimum(begins + length, stop[total]) - np.maximum(begins, start[total])
            share, size = overlap / length, (stop - start) / length
        else:
            # A stock is read in the first week to start, or the last to end, inside the total.
            first, last = first + (high.start(first) < start), last - (high.stop(last) > stop)
    return _blocks(
        line,
        low.index,
        frequency,
        low.ordinal,
        (first, last),
        (total, period, share),
        size,
        conversion,
    )


def own_years(line: Timeline, conversion: str, years: Frequency | None = None) -> Blocks:
    """Group a series by its years, or by its cycles if it has no dates; no week is split."""
    high = line.frequency
    if not high.dated:
        cycles = np.unique(line.cycle)
        return _cycles(line, pd.Index(cycles), cycles, conversion)
    years = years or high.years
    if high.days >= years.days:
        raise DataError(
            f"{line.name} is {high.name}, so a year holds nothing to share out. Pass a quarterly "
            "or monthly series, or totals that span several of its periods."
        )
    ordinal = np.unique(years.containing(line.middle))
    first, last = _edges(high, years, ordinal)
    if high.unit in ("day", "month"):
        first = first + (high.start(first) + high.stop(first) < 2 * years.start(ordinal))
        last = last - (high.start(last) + high.stop(last) >= 2 * years.stop(ordinal))
    total, period = _expand(first, last, line)
    entries = (total, period, np.ones(len(total)))
    index = years.index(ordinal)
    return _blocks(
        line, index, years, ordinal, (first, last), entries, last - first + 1, conversion
    )


def _cycles(line: Timeline, index: pd.Index, cycles: np.ndarray, conversion: str) -> Blocks:
    first = cycles * line.period
    last = first + line.period - 1
    total, period = _expand(first, last, line)
    entries = (total, period, np.ones(len(total)))
    return _blocks(
        line,
        index,
        Frequency("position"),
        cycles,
        (first, last),
        entries,
        last - first + 1,
        conversion,
    )


def _expand(first: np.ndarray, last: np.ndarray, line: Timeline) -> tuple[np.ndarray, np.ndarray]:
    """List the periods of each total that lie within the series."""
    first, last = np.maximum(first, line.ordinal[0]), np.minimum(last, line.ordinal[-1])
    counts = np.maximum(last - first + 1, 0)
    total = np.repeat(np.arange(len(first)), counts)
    return total, np.arange(len(total)) + (first - np.cumsum(counts) + counts)[total]


def _blocks(
    line: Timeline,
    index: pd.Index,
    frequency: Frequency,
    ordinal: np.ndarray,
    edges: tuple[np.ndarray, np.ndarray],
    entries: tuple[np.ndarray, np.ndarray, np.ndarray],
    size: np.ndarray,
    conversion: str,
) -> Blocks:
    (first, last), (total, period, weight) = edges, entries
    if conversion == "mean":
        weight = weight / size[total]
    elif conversion != "sum":
        first = last = first if conversion == "first" else last
        keep = period == first[total]
        total, period, weight = total[keep], period[keep], weight[keep]
    whole = (first >= line.ordinal[0]) & (last <= line.ordinal[-1]) & (first <= last)
    return Blocks(index, frequency, ordinal, total, period - line.ordinal[0], weight, whole)
