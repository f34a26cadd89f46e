"""Checks on options and numeric input, shared by every model."""

import difflib
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from tsseason.exceptions import DataError, OptionError


def suggestion(value: object, choices: Iterable[object]) -> str:
    """Return " Did you mean ...?" if one of the choices is close to the value."""
    close = difflib.get_close_matches(str(value), [str(choice) for choice in choices], n=1)
    return f" Did you mean {close[0]!r}?" if close else ""


def check_choice(name: str, value: Any, choices: Iterable[Any]) -> Any:
    """Return the value of an option if it is one of the choices."""
    choices = list(choices)
    if (value is None or isinstance(value, str | Integral)) and value in choices:
        return value
    listed = ", ".join(map(repr, choices))
    raise OptionError(f"{name} must be one of {listed}, not {value!r}.{suggestion(value, choices)}")


def check_integer(name: str, value: Any, minimum: int) -> int:
    """Return the value of an option that must be a whole number."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise OptionError(f"{name} must be a whole number of at least {minimum}, not {value!r}.")
    if int(value) > 10**9:
        raise OptionError(f"{name} is {value}, which is too large to be meant.")
    return int(value)


def check_between(name: str, value: Any, low: float, high: float, *, closed: bool = False) -> float:
    """Return the value of an option that must lie below `high` and above `low` (or at it)."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if low < number < high or (closed and number == low):
            return number
    interval = f"{'[' if closed else '('}{low:g}, {high:g})"
    raise OptionError(f"{name} must be a number in {interval}, not {value!r}.")


def to_float(column: pd.Series, name: object) -> np.ndarray:
    """Copy a column to a float array, with NaN for every kind of missing value."""
    if column.dtype.kind in "fiub":
        return column.to_numpy(dtype=float, na_value=np.nan, copy=True)
    if column.dtype.kind in "mMc":
        raise DataError(f"{name} holds {column.dtype} values. It must hold real numbers.")
    cells = column.astype(object)
    numbers = pd.to_numeric(cells.where(cells.notna(), np.nan), errors="coerce")
    # Text such as "1.234" is refused too: only its writer knows what the point means.
    text = cells.map(lambda cell: isinstance(cell, str)).to_numpy(dtype=bool)
    unreadable = numbers.isna().to_numpy() & cells.notna().to_numpy()
    if unreadable.any() or text.any():
        row = int(np.argmax(unreadable if unreadable.any() else text))
        raise DataError(
            f"{name} holds the text {cells.iloc[row]!r} at {column.index[row]}. Convert the "
            "column to numbers, with NaN for missing values, or load it with read_data."
        )
    return numbers.to_numpy(dtype=float, copy=True)


def shape_of(data: Any, name: str) -> tuple[int, ...]:
    data = in_pandas(data)
    try:
        return np.shape(data)
    except ValueError:
        raise DataError(f"The rows of {name} differ in length. Pad them with NaN.") from None


def _library(data: Any) -> str:
    return type(data).__module__.partition(".")[0]


def in_pandas(data: Any) -> Any:
    """Convert polars and xarray data, with their names and dates; leave all else as it is."""
    if _library(data) == "xarray":
        if len(data.dims) > 2 or (hasattr(data, "data_vars") and len(data.dims) != 1):
            raise DataError(
                f"The xarray data have the dimensions {', '.join(map(str, data.dims))}. Select "
                "one series, or one table of dates by series."
            )
        table = data.to_pandas()
        if table.ndim == 1:
            return table.rename(data.name)
        across = isinstance(table.columns, pd.DatetimeIndex | pd.PeriodIndex)
        return table.T if across else table
    if _library(data) != "polars":
        return data
    if not hasattr(data, "get_columns"):
        if not hasattr(data, "name"):
            raise DataError("A lazy polars frame holds no data yet. Call collect() on it.")
        column = pd.Series(data.to_numpy(), name=data.name or None)
        zone = getattr(data.dtype, "time_zone", None)
        return column.dt.tz_localize("UTC").dt.tz_convert(zone) if zone else column
    frame = pd.concat([in_pandas(column) for column in data.get_columns()], axis=1)
    dates = [name for name, dtype in frame.dtypes.items() if dtype.kind == "M"]
    return frame.set_index(dates[0]) if len(dates) == 1 else frame


def is_labelled(data: Any) -> bool:
    """Tell whether data have labels by which to match their rows; polars has only its dates."""
    if _library(data) == "polars":
        return not isinstance(in_pandas(data).index, pd.RangeIndex)
    return isinstance(data, pd.Series | pd.DataFrame) or _library(data) == "xarray"


def among(labels: pd.Index, others: pd.Index) -> np.ndarray:
    """Mark the labels that are among some others, whatever the kinds of the two indexes."""
    # Unless they are objects, pandas 2.2 raises if asked whether dates are among periods.
    return labels.astype(object).isin(others.astype(object))


def is_named(data: Any) -> bool:
    """Tell whether data have names or labels, and so should give labelled results."""
    return _library(data) == "polars" or is_labelled(data)


def as_series(data: Any, name: str) -> pd.Series:
    """View a Series, a one-column frame or a flat array as a Series."""
    data = in_pandas(data)
    if isinstance(data, pd.Series):
        return data
    if isinstance(data, np.ma.MaskedArray):
        data = np.ma.filled(data.astype(float), np.nan)
    shape = shape_of(data, name)
    if len(shape) == 2 and shape[1] == 1:
        return pd.DataFrame(data).iloc[:, 0].rename(getattr(data, "columns", [None])[0])
    if len(shape) != 1:
        raise DataError(f"{name} must be a single series, but its shape is {shape}.")
    return pd.Series(data)


def check_average(average: Any, trim: Any) -> None:
    """Check the rule by which a season's figures are averaged."""
    check_choice("average", average, ("mean", "median", "trimmed"))
    if check_integer("trim", trim, 0) != 1 and average != "trimmed":
        raise OptionError(f"trim={trim} has no effect on the {average}. Add average='trimmed'.")
