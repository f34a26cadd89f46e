"""
Arrays and pandas objects as Python's built-in values, and back.

Saved files hold nothing else, so they outlive the libraries that wrote them. Numbers, text,
lists and dicts stand for themselves; anything else is a tuple that starts with a tag. A tag
that has been released must keep its meaning.
"""

import contextlib
import datetime
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd


def encode(value: Any) -> Any:
    """Turn arrays, indexes and frames into tagged tuples of built-in values, at any depth."""
    match value:
        case np.generic() if value.dtype.kind not in "mM":
            return value.item()
        case list():
            return [encode(item) for item in value]
        case tuple():
            return ("tuple", encode(list(value)))
        case Mapping():
            return {key: encode(item) for key, item in value.items()}
        case slice():
            return ("slice", *encode([value.start, value.stop, value.step]))
        case np.ndarray() if value.dtype != object:
            return ("array", value.dtype.str, value.shape, value.tobytes())
        case np.ndarray():
            return ("objects", encode(value.tolist()))
        case pd.Index():
            return _encode_index(value)
        case pd.Categorical():
            return ("categories", encode(value.codes), encode(value.categories), value.ordered)
        case pd.api.extensions.ExtensionArray() | pd.Period() | pd.Timestamp() | pd.Interval():
            single = not pd.api.types.is_list_like(value)
            return ("label" if single else "values", encode(pd.Index([value] if single else value)))
        case pd.Series():
            values = value.to_numpy() if isinstance(value.dtype, np.dtype) else value.array
            return ("series", encode(values), encode(value.index), encode(value.name))
        case pd.DataFrame():
            columns = [encode(column.reset_index(drop=True)) for _, column in value.items()]
            return ("frame", columns, encode(value.index))
        case datetime.tzinfo() if name := getattr(value, "key", getattr(value, "zone", None)):
            return ("zone", name)
    return value


def _encode_index(index: pd.Index) -> tuple[Any, ...]:
    name = encode(index.name)
    match index:
        case pd.RangeIndex():
            return ("range", index.start, index.stop, index.step, name)
        case pd.PeriodIndex():
            return ("periods", encode(index.asi8), index.freqstr, name)
        case pd.DatetimeIndex():
            utc = index if index.tz is None else index.tz_convert(None)
            return ("stamps", encode(utc.to_numpy()), encode(index.tz), _freq(index), name)
        case pd.IntervalIndex():
            return ("intervals", encode(index.left), encode(index.right), index.closed, name)
        case pd.MultiIndex():
            levels = [index.get_level_values(level) for level in range(index.nlevels)]
            return ("levels", encode(levels))
    return ("labels", encode(index.tolist()), name)


def _freq(index: pd.DatetimeIndex) -> Any:
    offset = index.freq
    if isinstance(offset, pd.offsets.CustomBusinessDay):
        days = offset.calendar
        return ("business days", offset.n, encode(days.weekmask), encode(days.holidays))
    return index.freqstr


def decode(value: Any) -> Any:
    """Rebuild what `encode` took apart."""
    match value:
        case list():
            return [decode(item) for item in value]
        case dict():
            return {key: decode(item) for key, item in value.items()}
        case ("tuple", items):
            return tuple(decode(items))
        case ("slice", *ends):
            return slice(*decode(ends))
        case ("array", dtype, shape, data):
            return np.frombuffer(data, dtype).reshape(shape).copy()
        case ("objects", items):
            return np.array(decode(items), dtype=object)
        case ("categories", codes, categories, ordered):
            return pd.Categorical.from_codes(decode(codes), decode(categories), ordered)
        case ("label", index):
            return decode(index)[0]
        case ("values", index):
            return decode(index).array
        case ("series", values, index, name):
            values = decode(values)
            return pd.Series(values, decode(index), values.dtype, decode(name))
        case ("frame", columns, index):
            return pd.concat(decode(columns), axis=1).set_axis(decode(index))
        case ("zone", name):
            return pd.Timestamp(0, tz=name).tz
        case ("business days", count, weekmask, holidays):
            return pd.offsets.CDay(
                count, weekmask=decode(weekmask), holidays=list(decode(holidays))
            )
        case tuple():
            return _decode_index(value)
    return value


def _decode_index(value: tuple[Any, ...]) -> pd.Index:
    match value:
        case ("range", start, stop, step, name):
            return pd.RangeIndex(start, stop, step, name=decode(name))
        case ("periods", ordinals, freq, name):
            return pd.PeriodIndex.from_ordinals(decode(ordinals), freq=freq, name=decode(name))
        case ("intervals", left, right, closed, name):
            return pd.IntervalIndex.from_arrays(decode(left), decode(right), closed, decode(name))
        case ("levels", levels):
            return pd.MultiIndex.from_arrays(decode(levels))
        case ("stamps", utc, zone, freq, name):
            index = pd.DatetimeIndex(decode(utc), name=decode(name))
            if zone is not None:
                index = index.tz_localize("UTC").tz_convert(decode(zone))
            return _with_freq(index, decode(freq))
    _, items, name = value
    return pd.Index(decode(items), name=decode(name), tupleize_cols=False)


def _with_freq(index: pd.DatetimeIndex, freq: Any) -> pd.DatetimeIndex:
    # pandas cannot read back the name that it gives to a DateOffset.
    if spelt := re.fullmatch(r"<(?:(\d+) \* )?DateOffsets?: (.*)>", str(freq)):
        parts = {unit: int(count) for unit, count in re.findall(r"(\w+)=(-?\d+)", spelt[2])}
        freq = pd.DateOffset(int(spelt[1] or 1), **parts)
    # The dates are whole without a freq that cannot be rebuilt, as one with holidays.
    with contextlib.suppress(ValueError):
        return index if freq is None else pd.DatetimeIndex(index, freq=freq)
    return index
