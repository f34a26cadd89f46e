"""
The format of saved models and results.

They are pickled as built-in values only, so that a file outlives the versions of pandas,
numpy and statsmodels that wrote it. The tags and field names of the classes below are part
of the format: to change one, raise VERSION and migrate older payloads in `unpack`.
"""

import contextlib
import dataclasses
import datetime
import re
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from tsseason.core.design import Design, FiniteLag, InfiniteLag
from tsseason.core.estimation import Estimate
from tsseason.core.inference import Statistics
from tsseason.core.problem import Solution
from tsseason.core.search import Parameters
from tsseason.exceptions import DataError, TsseasonWarning
from tsseason.periods.align import Blocks
from tsseason.periods.frequency import Frequency
from tsseason.periods.spans import Spans
from tsseason.periods.timeline import Timeline
from tsseason.regression.columns import Columns
from tsseason.regression.fitting import Record, Uncertainty
from tsseason.regression.formula import Formula
from tsseason.regression.namespace import Namespace
from tsseason.regression.specification import Specification, Summed, Supplied
from tsseason.regression.terms import Almon, Gamma, Geometric

VERSION = 2

_CLASSES: dict[str, type] = {
    cls.__name__: cls
    for cls in (
        *(Design, FiniteLag, InfiniteLag, Estimate, Statistics, Solution, Parameters),
        *(Blocks, Frequency, Spans, Summed, Timeline),
        *(Columns, Formula, Almon, Gamma, Geometric, Specification, Supplied, Record, Uncertainty),
    )
}


def pack(content: dict[str, Any]) -> dict[str, Any]:
    return {"version": VERSION, "content": _encode(content)}


def unpack(payload: dict[str, Any]) -> dict[str, Any]:
    if payload["version"] > VERSION:
        raise DataError(
            f"This file has format version {payload['version']}, but this tsseason reads up to "
            f"version {VERSION}. Upgrade tsseason to open it."
        )
    return _decode(payload["content"])


def quietly() -> warnings.catch_warnings:
    """Hold back the warnings that were already given when the model was made."""
    return warnings.catch_warnings(action="ignore", category=TsseasonWarning)


def _encode(value: Any) -> Any:
    """Return a scalar or a list as it is, and anything else as a tuple that starts with a tag."""
    match value:
        case np.generic():
            return value.item()
        case list():
            return [_encode(item) for item in value]
        case tuple():
            return ("tuple", _encode(list(value)))
        case Mapping():
            return ("dict", {key: _encode(item) for key, item in value.items()})
        case slice():
            return ("slice", value.start, value.stop)
        case np.ndarray() if value.dtype != object:
            return ("array", value.dtype.str, value.shape, value.tobytes())
        case pd.PeriodIndex():
            return ("periods", _encode(value.asi8), value.freqstr, _encode(value.name))
        case pd.DatetimeIndex():
            utc = value if value.tz is None else value.tz_convert(None)
            custom = isinstance(value.freq, pd.offsets.CustomBusinessDay)
            freq = None if custom else value.freqstr
            return ("stamps", _encode(utc.to_numpy()), _encode(value.tz), freq, _encode(value.name))
        case pd.Index() | np.ndarray():
            return ("labels", _encode(value.tolist()), _encode(getattr(value, "name", None)))
        case pd.Series():
            return ("series", _encode(value.values), _encode(value.index))
        case pd.Categorical():
            return ("categories", _encode(value.codes), _encode(value.categories), value.ordered)
        case datetime.tzinfo() if name := getattr(value, "key", getattr(value, "zone", None)):
            return ("zone", name)
        case Namespace():
            return ("namespace", value.packed())
    if _CLASSES.get(type(value).__name__) is type(value):
        fields = {
            field.name: getattr(value, field.name)
            for field in dataclasses.fields(_CLASSES[type(value).__name__])
        }
        return (type(value).__name__, _encode(fields))
    return value


def _decode(value: Any) -> Any:
    match value:
        case list():
            return [_decode(item) for item in value]
        case ("tuple", items):
            return tuple(_decode(items))
        case ("dict", items):
            return {key: _decode(item) for key, item in items.items()}
        case ("slice", start, stop):
            return slice(start, stop)
        case ("array", dtype, shape, data):
            return np.frombuffer(data, dtype).reshape(shape).copy()
        case ("periods", ordinals, freq, name):
            return pd.PeriodIndex.from_ordinals(_decode(ordinals), freq=freq, name=_decode(name))
        case ("stamps", utc, zone, freq, name):
            index = pd.DatetimeIndex(_decode(utc), name=_decode(name))
            if zone is not None:
                index = index.tz_localize("UTC").tz_convert(_decode(zone))
            if freq and (months := re.fullmatch(r"<(?:(\d+) \* )?DateOffsets?: (.*)>", freq)):
                parts = {k: int(v) for k, v in re.findall(r"(\w+)=(-?\d+)", months[2])}
                freq = pd.DateOffset(int(months[1] or 1), **parts)
            with contextlib.suppress(ValueError):
                return pd.DatetimeIndex(index, freq=freq) if freq else index
            return index
        case ("labels", items, name):
            return pd.Index(_decode(items), name=_decode(name))
        case ("categories", codes, categories, ordered):
            return pd.Categorical.from_codes(_decode(codes), _decode(categories), ordered)
        case ("series", values, index):
            return pd.Series(
                np.asarray(v) if isinstance(v := _decode(values), pd.Index) else v, _decode(index)
            )
        case ("zone", name):
            return pd.Timestamp(0, tz=name).tz
        case ("namespace", packed):
            return Namespace({}, packed)
        case ("Blocks", ("dict", old)) if "spans" not in old:
            new = _decode(("dict", old))
            ordinal = new.pop("ordinal")
            line = Timeline(
                new.pop("index"),
                ordinal,
                np.arange(len(ordinal)),
                new.pop("frequency"),
                "period",
                "totals",
            )
            return Blocks(Spans.of(line), **new)
        case ("Specification", fields):
            new = _decode(fields)
            if isinstance(old := new["recipe"], dict):
                line = new["line"]
                data = {k: pd.Series(v, line.index) for k, v in old.pop("data").items()}
                new["recipe"] = Formula(data=data, order=np.arange(len(line)), **old)
            return Specification(**new)
        case ("Formula", ("dict", old)) if "order" not in old:
            return _decode(("dict", old))
        case (tag, fields):
            return _CLASSES[tag](**_decode(fields))
    return value
