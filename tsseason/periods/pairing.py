"""Put two series of the same frequency on one calendar, whatever their kinds of index."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tsseason.exceptions import DataError
from tsseason.periods.frequency import DAY, Frequency, wall_seconds
from tsseason.periods.spacing import infer, usable_index
from tsseason.periods.timeline import Timeline


def on_one_calendar(
    base: pd.Index, other: pd.Index, names: tuple[str, str]
) -> tuple[Timeline, Timeline]:
    """
    Return the sorted timelines of two indexes, numbered alike. Either may have gaps.

    A PeriodIndex states its frequency, so it sets the calendar; otherwise `base` does.
    """
    base, other = usable_index(base, names[0]), usable_index(other, names[1])
    if _authority(other) > _authority(base):
        second, first = on_one_calendar(other, base, (names[1], names[0]))
        return first, second
    line = Timeline.from_index(base, names[0], gaps=True)
    order = other.argsort()
    # Indexing would drop the freq of timestamps.
    labels = other if other.is_monotonic_increasing else other[order]
    if line.frequency.annual and labels.dtype.kind == "i" and labels[0] >= 1000:
        found = replace(line.at(labels.to_numpy() - 1970), name=names[1])
    else:
        found = line.locate(labels, names[1])
        _check_frequency(line, found)
    repeated = np.diff(found.ordinal) == 0
    if repeated.any():
        raise DataError(
            f"{names[1]} has more than one row for {found.label(int(np.argmax(repeated)))}, a "
            f"single period of {names[0]}. Keep one row per period, at the same frequency."
        )
    return line, replace(found, index=labels, order=order)


def sparser_spacing(line: Timeline) -> str | None:
    """Name the spacing of timestamps that could as well stand for longer periods."""
    if not isinstance(line.index, pd.DatetimeIndex) or len(line) < 2:
        return None
    own, _ = infer(line.index, line.name)
    longer = own.days > line.frequency.days and np.diff(line.ordinal).min() > 1
    return own.name if longer and own.unit == "month" else None


def _authority(index: pd.Index) -> int:
    if isinstance(index, pd.PeriodIndex):
        return 3
    if not isinstance(index, pd.DatetimeIndex):
        return 0
    return 2 if len(index) > 1 or index.freq is not None else 1


def _check_frequency(line: Timeline, found: Timeline) -> None:
    index, frequency = found.index, line.frequency
    if frequency.unit == "business day" and isinstance(index, pd.DatetimeIndex):
        closed = frequency.start(found.ordinal) // DAY != wall_seconds(index) // DAY
        if closed.any():
            raise DataError(
                f"{found.name} has a row for {index[closed][0].date()}, which is not a business "
                f"day of {line.name}. Drop the row, or give both series the same days."
            )
    # Slicing with a step multiplies a timestamp's freq, which then no longer names the period.
    if isinstance(index, pd.PeriodIndex) or getattr(getattr(index, "freq", None), "n", 0) == 1:
        own, _ = infer(index, found.name)
        if _kind(own) != _kind(frequency):
            raise DataError(
                f"The periods of {found.name} ({own.alias}) are not those of {line.name} "
                f"({frequency.alias}). Put both on the same frequency."
            )


def _kind(frequency: Frequency) -> tuple[float, int, tuple[int, ...]]:
    phase = frequency.phase % frequency.step if frequency.unit == "month" else 0
    return frequency.days, phase, frequency.marks
