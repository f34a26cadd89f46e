"""From a high frequency to a low one, on the calendar that disaggregation uses."""

from collections.abc import Callable
from functools import partial as bind
from typing import Any

import numpy as np
import pandas as pd

from tsseason._helpers.checks import (
    as_series,
    check_choice,
    check_integer,
    in_pandas,
    shape_of,
    to_float,
)
from tsseason.disaggregation.pieces import Pieces
from tsseason.exceptions import DataError, OptionError, warn
from tsseason.periods.align import (
    CONVERSIONS,
    Blocks,
    align,
    every_so_many,
    laid_over,
    own_years,
    share_out,
)
from tsseason.periods.coverage import IRREGULAR, read_spans
from tsseason.periods.frequency import Frequency, parse_frequency
from tsseason.periods.spans import Spans
from tsseason.periods.timeline import Timeline

__all__ = ["aggregate"]


def aggregate(
    data: Any,
    to: str | None = None,
    *,
    conversion: str = "sum",
    partial: str = "nan",
    period: int | None = None,
    stamps: str | None = None,
) -> pd.Series | pd.DataFrame | np.ndarray:
    """
    Aggregate to a lower frequency: the reverse of disaggregation.

    Parameters
    ----------
    data : Series, DataFrame or array_like
        The high-frequency values, or totals on an IntervalIndex. A week or other span that
        straddles two periods is shared by its days. Spans may overlap, as year-to-date figures do;
        a period that they do not determine then counts as covered in part.
    to : str, optional
        The target, such as ``"Q"`` or ``"Y-MAR"``. The default is years.
    conversion : {"sum", "mean", "first", "last"}
        How to combine the values.
    partial : {"nan", "drop", "keep", "raise"}
        What to do with a period that the data cover only in part, at either end or because of
        a NaN: give NaN, leave it out, use the values there are, or raise an error.
    period : int, optional
        Rows per total, counted from the first, in place of `to`. The number of rows in a
        year gives calendar or fiscal years.
    stamps : {"start", "end"}, optional
        Whether each date is the first or the last day of its span, which then runs to the
        neighbouring date.

    Returns
    -------
    Series, DataFrame or ndarray
        The totals, on the kind of index that came in.

    Examples
    --------
    >>> import tsseason as ts
    >>> ts.aggregate([1, 2, 3, 4, 5], period=2)
    array([ 3.,  7., nan])
    """
    check_choice("conversion", conversion, CONVERSIONS)
    check_choice("partial", partial, ("nan", "drop", "keep", "raise"))
    data = in_pandas(data)
    flat = len(shape_of(data, "data")) != 2
    frame = as_series(data, "data").to_frame() if flat else pd.DataFrame(data)
    name = getattr(data, "name", None) if flat else None
    title = "data" if name is None else str(name)
    if all(dtype.kind in "fiub" for dtype in frame.dtypes):
        values = frame.to_numpy(dtype=float, na_value=np.nan)
    else:
        values = np.column_stack([to_float(column, key) for key, column in frame.items()])
    source = _read(frame.index, title, conversion, stamps, period, np.isnan(values).all(axis=1))
    values, implied = values[source.order], None
    if isinstance(source, Spans) and source.overlap:
        names = [title] if flat else list(map(str, frame.columns))
        implied = Pieces.of(source, values, conversion, names)
        source, values = implied.spans, implied.known
    relate = _relation(source, to, period)
    blocks = relate(conversion)

    weights, absent = blocks.matrix(len(values)), np.isnan(values)
    totals = weights @ np.where(absent, 0, values)
    part = (weights @ absent > 0) | ~blocks.whole[:, None]
    if implied is not None:
        totals, part = implied.completing(blocks, totals, part, quiet=partial == "raise")
    if partial == "raise" and part.any():
        raise DataError(
            f"{title} covers only part of {blocks.spans.labels(part.any(axis=1))}. Complete the "
            "data, or pass partial='nan', 'drop' or 'keep'."
        )
    rest = _of_what_there_is(values, relate, conversion) if partial == "keep" else np.nan
    totals = np.where(part, rest, totals)

    keep = ~part.all(axis=1) if partial == "drop" else slice(None)
    if not isinstance(data, pd.Series | pd.DataFrame):
        return totals[keep, 0] if flat else totals[keep]
    if flat:
        return pd.Series(totals[keep, 0], blocks.spans.index[keep], name=name)
    return pd.DataFrame(totals[keep], blocks.spans.index[keep], frame.columns)


def _of_what_there_is(
    values: np.ndarray, relate: Callable[[str], Blocks], conversion: str
) -> np.ndarray:
    """Aggregate the values that are not NaN; a total that has none is NaN."""
    if conversion in ("first", "last"):
        every = relate("sum")
        groups = pd.DataFrame(values[every.row]).groupby(every.total)
        return np.asarray(groups.agg(conversion).reindex(range(len(every.whole))))
    weights, absent = relate(conversion).matrix(len(values)), np.isnan(values)
    present = weights @ ~absent
    totals = np.where(present > 0, weights @ np.where(absent, 0, values), np.nan)
    return totals / np.where(present > 0, present, 1) if conversion == "mean" else totals


def _read(
    index: pd.Index, name: str, conversion: str, stamps: Any, period: int | None, blank: np.ndarray
) -> Timeline | Spans:
    """Return the rows as periods of a calendar or, where they make none, as spans."""
    if period is not None:
        check_integer("period", period, 2)
    if stamps is None and not isinstance(index, pd.IntervalIndex):
        dates = isinstance(index, pd.DatetimeIndex)
        try:
            line = Timeline.from_index(index, name, period, gaps=dates and index.freq is not None)
        except DataError as error:
            if dates and index.is_unique:
                raise DataError(f"{error} {IRREGULAR}") from None
            raise
        if not dates:
            return line
    spans = read_spans(index, name, target=None, conversion=conversion, stamps=stamps, blank=blank)
    if spans.frequency is None or spans.ordinal is None or (np.diff(spans.ordinal) > 1).any():
        return spans
    guessed = stamps is None and line.year_guessed
    return Timeline(
        spans.index, spans.ordinal, spans.order, spans.frequency, spans.stamp, name, period, guessed
    )


def _relation(source: Timeline | Spans, to: Any, period: int | None) -> Callable[[str], Blocks]:
    """Return a function that relates the rows to their totals under a conversion."""
    if isinstance(source, Spans):
        if period is not None:
            raise OptionError(f"{source.name} has uneven spans, so name the target with to=.")
        low = Frequency("month", 12) if to is None else parse_frequency(to)
        return bind(share_out, source, Spans.of(laid_over(source, low, str(to))))

    high, spans = source.frequency, Spans.of(source)
    if not high.dated:
        if to is not None:
            raise OptionError(
                f"{source.name} has no dates, so to={to!r} has no meaning. Pass period= instead."
            )
        return bind(own_years, source)
    counted = period is not None and period not in (365.25 // high.days, 366 // high.days)
    if to is None and period is not None and counted:
        return bind(every_so_many, source, period)
    low = source.years() if to is None else parse_frequency(to)
    if counted and period != round(low.days / high.days):
        warn(f"period={period} is not used, because to={to!r} sets the length of each total.")
    target = Spans.of(laid_over(spans, low, str(to)))
    if high.unit == "day" and high.step not in (1, 7):
        return bind(share_out, spans, target)
    return bind(align, source, target)
