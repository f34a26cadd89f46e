"""
Saved format 1 of seasonal indices: what a file holds, and under which keys.

The keys are the format, with those in each method's `_settings`, and the manual lists them. The
classes may change freely, so long as they keep to the keys. A new key must be optional when read.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tsseason._helpers import codec
from tsseason._helpers.saving import Content, check_version
from tsseason.indices.averaging import Average
from tsseason.indices.fitted import Fitted
from tsseason.indices.forms import Form
from tsseason.indices.sample import Layout, Sample, one_name
from tsseason.indices.supplied import GivenIndices, GivenTrend
from tsseason.indices.working import Options, Pattern
from tsseason.periods.schema import load_rows, save_rows
from tsseason.periods.seasons import SeasonTable

VERSION = 1


@dataclass(frozen=True, eq=False)
class OwnSettings:
    """What a method has beside the data and the form: options by key, and what was supplied."""

    options: dict[str, Any] = field(default_factory=dict)
    trend: GivenTrend | None = None
    indices: GivenIndices | None = None


class SavedFit(NamedTuple):
    """All that a file holds, ready for its method to make results of."""

    sample: Sample
    form: Form
    settings: OwnSettings
    options: Options
    pattern: Pattern


# What opens the files of each built-in method. Each class enters itself as it is defined.
OPENERS: dict[type, Callable[[SavedFit], Any]] = {}


def pack(method: type, settings: OwnSettings, fitted: Fitted) -> Content:
    """Return a fit by one of the `OPENERS` as built-in values."""
    content = {
        "model": method.__name__,
        "inputs": _save_sample(fitted.sample) | _save_supplied(settings),
        "options": {"model": fitted.form.name} | settings.options,
        "fit": _save_fit(fitted),
    }
    return {"version": VERSION, "content": codec.encode(content)}


def unpack(payload: Content) -> Any:
    """Return the results that were packed, as their method opens them."""
    check_version(payload, VERSION)
    content = codec.decode(payload["content"])
    options, inputs = content["options"], content["inputs"]
    saved = SavedFit(
        _load_sample(inputs),
        Form(options["model"]),
        _load_settings(options, inputs),
        *_load_fit(content["fit"]),
    )
    by_name = {method.__name__: opener for method, opener in OPENERS.items()}
    return by_name[content["model"]](saved)


def _save_fit(fitted: Fitted) -> Content:
    options, pattern = fitted.options, fitted.pattern
    return {
        "options": {
            "average": options.average.kind,
            "trim": options.average.trim,
            "excluded": options.excluded,
            "normalize": options.normalize,
            "keep_totals": options.keep_totals,
        },
        "level": pattern.level,
        "slope": pattern.slope,
        "bends": pattern.higher,
        "by_year": pattern.given,
        "origin": pattern.origin,
    }


def _load_fit(saved: Content) -> tuple[Options, Pattern]:
    asked = saved["options"]
    average = Average(asked["average"], asked["trim"])
    options = Options(average, asked["excluded"], asked["normalize"], asked["keep_totals"])
    pattern = Pattern(
        level=saved["level"],
        slope=saved["slope"],
        origin=saved["origin"],
        higher=saved["bends"],
        given=saved["by_year"],
    )
    return options, pattern


def _save_supplied(settings: OwnSettings) -> Content:
    trend, indices = settings.trend, settings.indices
    if trend is not None:
        periods = trend.ordinal.to_numpy()
        return {"trend": {"table": trend.table, "later": trend.later, "periods": periods}}
    if indices is not None:
        return {"indices": {"table": indices.table, "origin": indices.origin}}
    return {}


def _load_settings(options: Content, inputs: Content) -> OwnSettings:
    trend = indices = None
    if saved := inputs.get("trend"):
        trend = GivenTrend(saved["table"], saved["later"], pd.Index(saved["periods"]))
    if saved := inputs.get("indices"):
        indices = GivenIndices(saved["table"], saved["origin"])
    return OwnSettings(options, trend, indices)


def _save_sample(sample: Sample) -> Content:
    grid, layout, names = sample.grid, sample.layout, sample.layout.names
    saved = {
        "rows": save_rows(grid.line) | {"year_guessed": grid.line.year_guessed},
        "table": {"year_start": grid.opening + 1, "first": grid.first, "cells": grid.cell},
        "values": sample.values,
        "labelled": layout.labelled,
    }
    if not layout.panel:
        return saved | {"name": names[0]}
    # A pivot gives categories, which would come back as plain labels.
    categories = names.array if isinstance(names, pd.CategoricalIndex) else None
    return saved | {"columns": names, "categories": categories}


def _load_sample(saved: Content) -> Sample:
    cells, values, panel = saved["table"], saved["values"], "columns" in saved
    line = replace(load_rows(saved["rows"]), year_guessed=saved["rows"]["year_guessed"])
    grid = SeasonTable(line, cells["year_start"] - 1, cells["first"], cells["cells"])
    if not panel:
        names = one_name(saved["name"])
    elif saved["categories"] is None:
        names = saved["columns"]
    else:
        names = pd.Index(saved["categories"], name=saved["columns"].name)
    table = grid.fold(values)
    occurs = ~np.isnan(table).all(axis=0)
    return Sample(values, table, grid, Layout(saved["labelled"], panel, names), occurs)
