"""
Saved format 1 of seasonal indices: what a file holds, and under which keys.

The keys are the format, and docs/saving.rst lists them. The classes here may change freely, so
long as these functions keep to the keys. A new key must be optional when it is read.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from tsseason._helpers import codec
from tsseason._helpers.saving import Content, check_version
from tsseason.indices.annual_mean import RatioToAnnualMean
from tsseason.indices.averaging import Average
from tsseason.indices.base import SeasonalIndexModel
from tsseason.indices.fitted import Fitted
from tsseason.indices.forms import Form
from tsseason.indices.link_relatives import LinkRelatives
from tsseason.indices.moving_average import RatioToMovingAverage
from tsseason.indices.moving_index import MovingSeasonalIndex
from tsseason.indices.ratio_to_trend import RatioToTrend
from tsseason.indices.sample import Layout, Sample
from tsseason.indices.simple_averages import SimpleAverages
from tsseason.indices.supplied import GivenIndices, GivenTrend
from tsseason.indices.working import Options, Pattern
from tsseason.periods.schema import load_rows, save_rows
from tsseason.periods.seasons import SeasonTable

VERSION = 1

# Each method's own options: their keys, and the attributes that hold them.
METHODS: dict[type[SeasonalIndexModel], dict[str, str]] = {
    SimpleAverages: {},
    RatioToMovingAverage: {},
    RatioToAnnualMean: {"growth": "_growth"},
    LinkRelatives: {"correction": "_correction"},
    RatioToTrend: {"trend": "_kind", "iterate": "_iterate"},
    MovingSeasonalIndex: {"degree": "_degree"},
}


def pack(model: SeasonalIndexModel, fitted: Fitted) -> Content:
    """Return a fit and its model as built-in values."""
    own = {key: getattr(model, name) for key, name in METHODS[type(model)].items()}
    content = {
        "model": type(model).__name__,
        "inputs": _save_sample(fitted.sample) | _save_supplied(model),
        "options": {"model": fitted.form.name} | own,
        "fit": _save_fit(fitted),
    }
    return {"version": VERSION, "content": codec.encode(content)}


def unpack(payload: Content) -> tuple[SeasonalIndexModel, Fitted]:
    """Return the model and the fit that were packed."""
    check_version(payload, VERSION)
    content = codec.decode(payload["content"])
    method = {own.__name__: own for own in METHODS}[content["model"]]
    # The constructor would read the dates afresh, and a later release may read them otherwise.
    model = object.__new__(method)
    model._form = Form(content["options"]["model"])
    model._sample = _load_sample(content["inputs"])
    for key, name in METHODS[method].items():
        setattr(model, name, content["options"][key])
    _load_supplied(model, content["inputs"])
    return model, _load_fit(model, content["fit"])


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
        "bends": pattern.bends,
        "by_year": pattern.given,
        "origin": pattern.origin,
    }


def _load_fit(model: SeasonalIndexModel, saved: Content) -> Fitted:
    asked = saved["options"]
    average = Average(asked["average"], asked["trim"])
    options = Options(average, asked["excluded"], asked["normalize"], asked["keep_totals"])
    pattern = Pattern(
        level=saved["level"],
        slope=saved["slope"],
        origin=saved["origin"],
        bends=saved["bends"],
        given=saved["by_year"],
    )
    # As for a wide panel, the working is several times the data and is redone only on demand.
    return Fitted(model._sample, model._form, options, pattern, partial(model._work, options))


def _save_supplied(model: SeasonalIndexModel) -> Content:
    if isinstance(model, RatioToTrend) and (trend := model._supplied) is not None:
        periods = trend.ordinal.to_numpy()
        return {"trend": {"table": trend.table, "later": trend.later, "periods": periods}}
    if isinstance(model, MovingSeasonalIndex) and (given := model._given) is not None:
        return {"indices": {"table": given.table, "origin": given.origin}}
    return {}


def _load_supplied(model: SeasonalIndexModel, inputs: Content) -> None:
    if isinstance(model, RatioToTrend):
        own = inputs.get("trend")
        model._supplied = own and GivenTrend(own["table"], own["later"], pd.Index(own["periods"]))
    if isinstance(model, MovingSeasonalIndex):
        own = inputs.get("indices")
        model._given = own and GivenIndices(own["table"], own["origin"])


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
        names = pd.Index([saved["name"]], dtype=object, tupleize_cols=False)
    elif saved["categories"] is None:
        names = saved["columns"]
    else:
        names = pd.Index(saved["categories"], name=saved["columns"].name)
    table = grid.fold(values)
    occurs = ~np.isnan(table).all(axis=0)
    return Sample(values, table, grid, Layout(saved["labelled"], panel, names), occurs)
