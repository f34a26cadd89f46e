"""From a high frequency to a low one, on the calendar that disaggregation uses."""

from typing import Any

import numpy as np
import pandas as pd

from tsseason._checks import as_series, check_choice, shape_of, to_float
from tsseason.exceptions import DataError, OptionError
from tsseason.periods.align import CONVERSIONS, align, laid_over, own_years
from tsseason.periods.frequency import parse_frequency
from tsseason.periods.timeline import Timeline

__all__ = ["aggregate"]


def aggregate(
    data: Any,
    to: str | None = None,
    *,
    conversion: str = "sum",
    partial: str = "nan",
    period: int | None = None,
) -> Any:
    """
    Aggregate to a lower frequency: the reverse of disaggregation.

    Parameters
    ----------
    data : Series, DataFrame or array_like
        The high-frequency values. A week that straddles two periods is shared by its days.
    to : str, optional
        The target, such as ``"Q"`` or ``"Y-MAR"``. The default is years, or cycles of `period`
        rows for an array.
    conversion : {"sum", "mean", "first", "last"}
        How to combine the values.
    partial : {"nan", "drop", "keep", "raise"}
        What to do with a period that the data cover only in part, at either end or because of
        a NaN: give NaN, leave it out, use the values there are, or raise an error.
    period : int, optional
        Rows per total, for data without dates.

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
    flat = len(shape_of(data, "data")) != 2
    frame = as_series(data, "data").to_frame() if flat else pd.DataFrame(data)
    name = getattr(data, "name", None) if flat else None
    line = Timeline.from_index(frame.index, "data" if name is None else str(name), period)
    if all(dtype.kind in "fiub" for dtype in frame.dtypes):
        values = frame.to_numpy(dtype=float, na_value=np.nan)[line.order]
    else:
        values = np.column_stack([to_float(column, key) for key, column in frame.items()])[
            line.order
        ]

    if line.frequency.dated:
        frequency = line.frequency.years if to is None else parse_frequency(to)
        low = laid_over(line, frequency, str(to))
        blocks, every = align(line, low, conversion), align(line, low, "sum")
    elif to is None:
        blocks, every = own_years(line, conversion), own_years(line, "sum")
    else:
        raise OptionError(
            f"{line.name} has no dates, so to={to!r} has no meaning. Pass period= instead."
        )

    absent = np.isnan(values)
    weights = blocks.matrix(len(line))
    totals = weights @ np.where(absent, 0, values)
    part = (weights @ absent > 0) | ~blocks.whole[:, None]
    if partial == "raise" and part.any():
        raise DataError(
            f"{line.name} covers only part of {blocks.labels(part.any(axis=1))}. Complete the "
            "data, or pass partial='nan', 'drop' or 'keep'."
        )
    if partial != "keep":
        totals[part] = np.nan
    elif conversion in ("sum", "mean"):
        present = weights @ ~absent
        totals = np.where(present > 0, totals, np.nan) / (
            np.where(present > 0, present, 1) if conversion == "mean" else 1
        )
    else:
        groups = pd.DataFrame(values[every.row]).groupby(every.total)
        totals[part] = groups.agg(conversion).reindex(range(len(totals))).to_numpy()[part]
    keep = ~part.all(axis=1) if partial == "drop" else slice(None)
    if not isinstance(data, pd.Series | pd.DataFrame):
        return totals[keep, 0] if flat else totals[keep]
    if flat:
        return pd.Series(totals[keep, 0], blocks.index[keep], name=name)
    return pd.DataFrame(totals[keep], blocks.index[keep], frame.columns)
