"""Turn labels, slices, lists and masks into rows of a timeline."""

import datetime
import re
from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from tsseason.exceptions import DataError, OptionError
from tsseason.periods.spacing import infer, ordinals
from tsseason.periods.timeline import Timeline

_MOST_PERIODS = 100_000


def select(line: Timeline, labels: Any, option: str, *, clip: bool = False) -> np.ndarray:
    """
    Return a mask of the rows that `labels` names.

    `labels` is a label, an inclusive slice, a list of these, a boolean mask, a mapping of
    labels to True or False, or None. A label outside the data is an error, unless `clip` is set
    and it only bounds a slice.
    """
    mask = np.zeros(len(line), dtype=bool)
    if labels is None:
        return mask
    if isinstance(labels, pd.DataFrame):
        raise OptionError(f"{option} cannot be a frame. Pass the column that marks the periods.")
    if isinstance(labels, Mapping):
        if not is_switchboard(labels):
            raise OptionError(f"A mapping in {option} must give each label True or False.")
        labels = [label for label, marked in labels.items() if marked]
    elif isinstance(labels, pd.Series) and labels.dtype.kind == "b" and _coarser(line, labels):
        return _longer_periods(line, labels, option)
    elif not pd.api.types.is_list_like(labels):
        labels = [labels]
    elif pd.api.types.infer_dtype(labels := _sized(labels), skipna=True) == "boolean":
        return _mask(line, labels, option)
    elif len(labels) == len(line) > 2 and all(label in (0, 1) for label in labels):
        raise OptionError(
            f"{option} has a 0 or 1 for every row, which would be read as labels. If it is a "
            "mask, convert it with .astype(bool)."
        )
    for label in labels:
        if isinstance(label, slice):
            first, last = _slice(line, label, option, clip)
        else:
            first, last = _bounds(line, label, option, clip=False)
        mask[np.searchsorted(line.ordinal, first) : np.searchsorted(line.ordinal, last + 1)] = True
    return mask


def between(line: Timeline, start: Any, end: Any) -> Timeline:
    """
    Return the periods from `start` to `end`, which may lie beyond the data.

    As in statsmodels' ``predict``, both ends are included, an integer counts the rows of dated
    data from 0, and the defaults are the ends of the data.
    """
    first = line.ordinal[0] if start is None else _periods_of(line, start, "start")[0]
    last = max(line.ordinal[-1], first) if end is None else _periods_of(line, end, "end")[1]
    if last < first:
        label = line.frequency.label
        raise OptionError(
            f"end is {label(int(last))}, which is before start, {label(int(first))}. Pass an "
            "earlier start."
        )
    if last - first >= len(line) + _MOST_PERIODS:
        raise OptionError(f"start and end are over {_MOST_PERIODS:,} periods apart. Ask for fewer.")
    return line.at(np.arange(first, last + 1))


def _periods_of(line: Timeline, label: Any, option: str) -> tuple[int, int]:
    """Return the numbers of the first and the last period that a label or a position names."""
    if isinstance(label, bool) or not (isinstance(label, Integral) and line.frequency.dated):
        return _bounds(line, label, option, clip=True)
    row, rows = int(label), len(line)
    if row >= rows and line.year[0] - 50 <= row <= line.year[-1] + 50:
        raise OptionError(
            f"{option}={row} counts the rows of {line.name}, but looks like a year. Write the "
            f"year as '{row}', or name the period by its date."
        )
    if row < -rows:
        raise OptionError(f"{option}={row} counts back past the {rows} rows of {line.name}.")
    number = int(line.ordinal[row] if row < rows else line.ordinal[-1] + row - rows + 1)
    return number, number


def runs_of(marked: np.ndarray) -> np.ndarray:
    """Return the first row and the stop of each run of marked rows."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)


def stretch_name(line: Timeline, first: int, last: int) -> str:
    """Name the rows from `first` to `last` for a message."""
    return line.label(first) if first == last else line[first : last + 1].span


def runs(line: Timeline, mask: np.ndarray, limit: int = 8) -> str:
    """Name the runs of marked rows for a message."""
    edges = runs_of(mask)
    names = [stretch_name(line, first, stop - 1) for first, stop in edges[:limit]]
    return ", ".join(names) + (f" and {len(edges) - limit} more" if len(edges) > limit else "")


def is_switchboard(labels: Mapping[Any, Any]) -> bool:
    """Tell whether a mapping says True or False of each of its keys."""
    return all(isinstance(marked, bool | np.bool_) for marked in labels.values())


def _coarser(line: Timeline, mask: pd.Series) -> bool:
    """Tell whether a mask has an entry per year, or per other longer period, and not per row."""
    index = mask.index
    if not line.frequency.dated:
        return index.name == "year" and not index.equals(line.index) and len(index) < len(line)
    if isinstance(index, pd.PeriodIndex):
        return len(index) > 0 and infer(index, "")[0].days > line.frequency.days
    return index.dtype.kind in "iu" and not index.equals(pd.RangeIndex(len(index)))


def _longer_periods(line: Timeline, mask: pd.Series, option: str) -> np.ndarray:
    if mask.isna().any():
        raise DataError(f"The {option} mask has missing entries. Make each one True or False.")
    marked = mask.index[mask.to_numpy(dtype=bool)]
    return select(line, marked, option) if line.frequency.dated else np.isin(line.cycle, marked)


def _sized(labels: Any) -> Any:
    return labels if isinstance(labels, pd.Series | pd.Index | np.ndarray) else list(labels)


def _mask(line: Timeline, mask: Any, option: str) -> np.ndarray:
    """Return a boolean mask in order of time: by date if it has dates, and else by position."""
    if pd.isna(np.asarray(mask, dtype=object)).any():
        raise DataError(f"The {option} mask has missing entries. Make each one True or False.")
    values = np.asarray(mask, dtype=bool)
    if isinstance(mask, pd.Series) and not (
        line.frequency.dated and mask.index.equals(pd.RangeIndex(len(mask)))
    ):
        other = line.locate(mask.index, f"The {option} mask")
        absent = ~np.isin(line.ordinal, other.ordinal)
        if absent.any():
            raise DataError(
                f"The {option} mask has no entry for {line.label(int(np.argmax(absent)))}. Give "
                f"it the index of {line.name}, or pass the labels of its True rows."
            )
        return np.isin(line.ordinal, other.ordinal[values])
    if values.shape != (len(line),):
        raise DataError(
            f"The {option} mask has {values.size} entries, but {line.name} has {len(line)} rows."
        )
    return values[line.order]


def _slice(line: Timeline, labels: slice, option: str, clip: bool) -> tuple[int, int]:
    if labels.step is not None:
        raise OptionError(f"A slice in {option} cannot have a step. List the labels instead.")
    first, last = int(line.ordinal[0]), int(line.ordinal[-1])
    if labels.start is not None:
        first = _bounds(line, labels.start, option, clip)[0]
    if labels.stop is not None:
        last = _bounds(line, labels.stop, option, clip)[1]
    if max(first, line.ordinal[0]) > min(last, line.ordinal[-1]):
        raise DataError(
            f"{option} runs from {labels.start} to {labels.stop}, which selects nothing from "
            f"{line.name} ({line.span}). Put the earlier label first, inside the data."
        )
    return first, last


def _bounds(line: Timeline, label: Any, option: str, clip: bool) -> tuple[int, int]:
    """Return the first and last period that a label names."""
    frequency = line.frequency
    if not frequency.dated:
        if isinstance(label, bool) or not re.fullmatch(r"-?\d+", str(label)):
            raise OptionError(
                f"{line.name} has no dates, so {option} takes integer positions or a boolean "
                f"mask, not {label!r}."
            )
        first = last = int(label) - frequency.phase
    elif isinstance(label, datetime.datetime | np.datetime64):
        first = last = int(ordinals(pd.DatetimeIndex([label]), frequency)[0])
    else:
        index = pd.PeriodIndex([_period(line, label, option)])
        own, _ = infer(index, option)
        ordinal = ordinals(index, own)[0]
        start, stop = int(own.start(ordinal)), int(own.stop(ordinal))
        if frequency.tz is None:
            first, last = frequency.containing([start, stop - 1]).tolist()
        else:
            # Bracket the label generously; the local clock then picks the rows.
            first, last = frequency.containing([start - 86_400, stop + 86_400]).tolist()
        near = np.arange(first, last + 1)
        middle = (frequency.start(near) + frequency.stop(near)) // 2
        inside = near[(middle >= start) & (middle < stop)]
        if inside.size:
            first, last = int(inside[0]), int(inside[-1])
        elif frequency.unit == "business day":
            raise DataError(f"{option} names {label}, which is not a business day of {line.name}.")
    if not clip and (last < line.ordinal[0] or first > line.ordinal[-1]):
        raise DataError(
            f"{option} names {label}, which is outside the data: {line.name} runs from "
            f"{line.span}. Use a label in that range."
        )
    return first, last


def _period(line: Timeline, label: Any, option: str) -> pd.Period:
    """Read a label; years and quarters are fiscal ones if the index is fiscal."""
    if isinstance(label, pd.Period):
        return label
    text = str(label).strip()
    try:
        if isinstance(label, Integral | str) and re.fullmatch(r"\d{1,4}", text):
            return pd.Period(ordinal=int(text) - 1970, freq=line.years().alias)
        if isinstance(label, str) and "Q" in text.upper():
            return pd.Period(text, freq=line.years().alias.replace("Y-", "Q-"))
        # Requiring the year first keeps pandas from guessing at 01/02/2020.
        if isinstance(label, str | datetime.date) and re.match(r"\d{4}-|[A-Za-z]+ \d{4}$", text):
            return pd.Period(text)
    except ValueError:
        pass
    raise OptionError(
        f"{option} cannot use the label {label!r}. Write a year, a quarter, a month or a day as "
        "in '1979', '1979Q2', '1979-05' or '1979-05-31', and a range as slice('1983', '1985')."
    )
