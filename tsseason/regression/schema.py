"""
Saved format 2: which inputs, options and results a file holds, and under which keys.

The keys are the format, and docs/saving.rst lists them. The classes here may change freely, so
long as these functions keep to the keys. A new key must be optional when it is read.
"""

import re
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from tsseason._helpers import codec, version1
from tsseason._helpers.saving import Content, check_version
from tsseason.core.design import Design, FiniteLag, InfiniteLag
from tsseason.core.error_models import Structure
from tsseason.core.estimation import Estimate
from tsseason.core.inference import Statistics
from tsseason.core.problem import Solution
from tsseason.core.search.likelihood import Parameters
from tsseason.periods.align import Blocks
from tsseason.periods.effects import Cycle, DaysOff, Effects, Window
from tsseason.periods.schema import load_calendar, load_rows, save_calendar, save_rows
from tsseason.periods.spans import Spans
from tsseason.periods.timeline import Timeline
from tsseason.regression.fitting import Details, Record
from tsseason.regression.formula.columns import Columns
from tsseason.regression.formula.formula import Formula
from tsseason.regression.formula.namespace import Namespace
from tsseason.regression.formula.terms import Almon, Gamma, Geometric, LagSpec
from tsseason.regression.specification import Specification, Summed, Supplied
from tsseason.results.record import Uncertainty

VERSION = 2

_LAGS: dict[str, Any] = {"geometric": Geometric, "gamma": Gamma, "almon": Almon}
_OPTIONS = ("conversion", "errors", "order", "log", "lower", "offset", "scale")
_STATISTICS = ("nobs", "df_resid", "ssr", "tss", "centred", "llf", "llf_in_levels", "multipliers")
_OPTIONAL = (
    "closed",
    "closed_seasons",
    "idle",
    "upper",
    "rho",
    "dynamic",
    "step_variances",
    "bias",
    "method",
)
_STRUCTURE = ("parts", "season_noise", "extra_noise", "jumps", "transient")


def pack(content: Content) -> Content:
    return {"version": VERSION, "content": codec.encode(content)}


def unpack(payload: Content, model: str) -> Content:
    """Return the content of a file of any format. Format 1 did not name its `model`."""
    check_version(payload, VERSION)
    if payload["version"] == 1:
        return version1.upgrade(codec.decode(version1.untagged(payload["content"])), model)
    return codec.decode(payload["content"])


def save_model(spec: Specification) -> Content:
    """Return the "inputs" and "options" of a model."""
    supplied, summed = spec.supplied, spec.summed
    inputs = {
        "rows": save_rows(spec.line),
        "labelled": spec.labelled,
        "values": spec.values,
        "faulty": spec.faulty,
        "stretches": spec.stretches,
        "firm": spec.firm,
        "totals": supplied
        and _save_blocks(supplied.blocks) | {"values": supplied.values, "noise": supplied.noise},
        "regressors": _save_regressors(spec.recipe),
        "design": _save_design(spec.design),
        "reported": summed and {"rows": save_rows(summed.line)} | _save_blocks(summed.blocks),
    }
    options = {name: getattr(spec, name) for name in (*_OPTIONS, *_OPTIONAL)}
    options["sample"] = [spec.sample.start, spec.sample.stop]
    for key in ("structure", "forecast_structure"):
        if (structure := getattr(spec, key)) is not None:
            options[key] = {name: getattr(structure, name) for name in _STRUCTURE}
    if spec.effects is not None:
        options["effects"] = save_effects(spec.effects)
    return {"inputs": inputs, "options": options}


def load_model(content: Content) -> Specification:
    inputs, options = content["inputs"], content["options"]
    line, totals, summed = load_rows(inputs["rows"]), inputs["totals"], inputs.get("reported")
    effects = options.get("effects") and load_effects(options["effects"])
    spec = Specification(
        line=line,
        labelled=inputs["labelled"],
        values=inputs["values"],
        faulty=inputs["faulty"],
        stretches=inputs.get("stretches"),
        firm=inputs.get("firm"),
        supplied=totals and Supplied(_load_blocks(totals), totals["values"], totals.get("noise")),
        sample=slice(*options["sample"]),
        recipe=_load_regressors(inputs["regressors"], len(line)),
        design=_load_design(inputs["design"]),
        structure=_load_structure(options.get("structure")),
        forecast_structure=_load_structure(options.get("forecast_structure")),
        effects=effects,
        summed=summed and Summed(load_rows(summed["rows"]), _load_blocks(summed)),
        **{name: options[name] for name in (*_OPTIONS, *_OPTIONAL) if name in options},
    )
    return spec if spec.offset is not None else replace(spec, offset=effects.on(line))


def save_effects(effects: Effects) -> Content:
    holidays = [
        {"name": own.name, "days": own.days, "window": [own.first, own.stop], "weight": weight}
        for own, weight in zip(effects.windows, effects.holidays, strict=True)
    ]
    return {
        "calendar": effects.calendar,
        "holidays": holidays,
        "cycles": [[own.seasons, own.harmonics] for own in effects.cycles],
        "waves": effects.waves,
        "patterns": list(effects.patterns.values()),
        "days_off": effects.days_off and [effects.days_off.days, effects.days_off.change],
    }


def load_effects(saved: Content) -> Effects:
    days_off = saved.get("days_off")
    return Effects(
        calendar=saved["calendar"],
        windows=[Window(own["name"], own["days"], *own["window"]) for own in saved["holidays"]],
        holidays=np.array([own["weight"] for own in saved["holidays"]]),
        cycles=tuple(Cycle(*own) for own in saved.get("cycles", [])),
        waves=saved.get("waves", np.zeros(0)),
        patterns={len(own): own for own in saved.get("patterns", [])},
        days_off=days_off and DaysOff(*days_off),
    )


def _load_structure(saved: Content | None) -> Structure | None:
    return None if saved is None else Structure(**saved)


def _save_blocks(blocks: Blocks) -> Content:
    spans = blocks.spans
    saved = {
        "index": spans.index,
        "shares": {"total": blocks.total, "row": blocks.row, "weight": blocks.weight},
        "complete": blocks.whole,
    }
    if spans.frequency is None or spans.ordinal is None:
        return saved | {
            "start": spans.start,
            "stop": spans.stop,
            "zone": spans.tz,
            "names": spans.names,
        }
    return saved | {"calendar": save_calendar(spans.frequency), "periods": spans.ordinal}


def _load_blocks(saved: Content) -> Blocks:
    index, shares = saved["index"], saved["shares"]
    order = np.arange(len(index))
    if "calendar" in saved:
        calendar = load_calendar(saved["calendar"])
        spans = Spans.of(Timeline(index, saved["periods"], order, calendar, "period", "totals"))
    else:
        edges = saved["start"], saved["stop"]
        spans = Spans(index, order, *edges, "totals", "start", saved["zone"], names=saved["names"])
    return Blocks(spans, shares["total"], shares["row"], shares["weight"], saved["complete"])


def _save_regressors(recipe: Columns | Formula) -> Content:
    if isinstance(recipe, Formula):
        return {
            "formula": recipe.text,
            "variables": recipe.data,
            "order": recipe.order,
            "objects": recipe.namespace.packed(),
            "available": recipe.available,
            "uses_series": recipe.uses_endog,
        }
    # The fields of a lag are the public arguments of its class.
    lags = {
        name: lag if isinstance(lag, int) else {"kind": type(lag).__name__.lower(), **asdict(lag)}
        for name, lag in recipe.lags.items()
    }
    logged = list(recipe.logged)
    return {
        "variables": recipe.data,
        "lags": lags,
        "intercept": recipe.intercept,
        "logged": logged,
        "seasons": recipe.seasons,
    }


def _load_regressors(saved: Content, length: int) -> Columns | Formula:
    if "formula" in saved:
        return Formula(
            text=saved["formula"],
            data=saved["variables"],
            order=np.arange(length) if saved["order"] is None else saved["order"],
            namespace=Namespace({}, saved["objects"]),
            available=saved["available"],
            uses_endog=saved["uses_series"],
        )
    lags: dict[str, LagSpec] = {
        name: lag if isinstance(lag, int) else _LAGS[lag.pop("kind")](**lag)
        for name, lag in saved["lags"].items()
    }
    return Columns(
        saved["variables"], lags, saved["intercept"], tuple(saved["logged"]), saved.get("seasons")
    )


def _save_design(design: Design) -> Content:
    endless = ("kind", "variable", "history", "decay", "shape")
    return {
        "names": design.names,
        "terms": list(design.terms),
        "columns": design.matrix,
        "endless_lags": [
            {name: getattr(lag, name) for name in endless} | {"column": lag.slot}
            for lag in design.infinite
        ],
        "finite_lags": [
            {"name": lag.name, "column": lag.slot, "basis": lag.basis} for lag in design.finite
        ],
        "remainder": design.remainder,
    }


def _load_design(saved: Content) -> Design:
    infinite = (
        InfiniteLag(
            lag["kind"], lag["variable"], lag["column"], lag["history"], lag["decay"], lag["shape"]
        )
        for lag in saved["endless_lags"]
    )
    finite = (FiniteLag(lag["name"], lag["column"], lag["basis"]) for lag in saved["finite_lags"])
    names = saved["names"]
    # Format 1 has no terms, but the names of a term's columns differ only inside brackets.
    terms = saved["terms"] or [re.sub(r"\[[^]]*\](?=:|$)", "", name) for name in names]
    return Design(
        names, saved["columns"], tuple(infinite), tuple(finite), saved["remainder"], tuple(terms)
    )


def save_fit(record: Record, details: Details) -> Content:
    """Return the "fit": every number that results report, so that opening them refits nothing."""
    estimate, statistics = record.estimate, record.statistics
    solution, (residuals, rows) = estimate.solution, details.innovations
    return {
        "options": record.options,
        "corrected": record.values,
        "se": details.uncertainty.se,
        "se_df": details.uncertainty.df,
        "params": solution.coef,
        "param_columns": estimate.kept,
        "params_held": estimate.held,
        "error_params": estimate.point.errors,
        "lag_params": estimate.point.lags,
        "lags_estimated": record.varied,
        "cov": statistics.cov,
        "lags_in_cov": statistics.varied,
        **{name: getattr(statistics, name) for name in _STATISTICS},
        "wresid": residuals,
        "wresid_rows": rows,
        "best": solution.values,
        "averaged": estimate.averaged,
        "floor_force": solution.force,
        "grid": estimate.points,
        "grid_ssr": estimate.profile,
        "history": estimate.history,
        "iterations": solution.rounds,
        "converged": solution.converged,
        "settled": estimate.settled,
        "notes": record.notes,
    }


def load_fit(saved: Content) -> Record:
    solution = Solution(
        values=saved["best"],
        coef=saved["params"],
        force=saved["floor_force"],
        rounds=saved["iterations"],
        converged=saved["converged"],
    )
    estimate = Estimate(
        point=Parameters(saved["error_params"], saved["lag_params"]),
        kept=saved["param_columns"],
        solution=solution,
        points=saved["grid"],
        profile=saved["grid_ssr"],
        history=saved["history"],
        settled=saved["settled"],
        averaged=saved["averaged"],
        held=saved.get("params_held"),
    )
    figures = {name: saved[name] for name in _STATISTICS}
    statistics = Statistics(cov=saved["cov"], varied=saved["lags_in_cov"], **figures)
    return Record(
        saved["options"],
        estimate,
        statistics,
        saved["lags_estimated"],
        saved["corrected"],
        saved["notes"],
    )


def restore_details(details: Details, saved: Content) -> None:
    """Give `details` the saved figures, in place of working them out again."""
    details.uncertainty = Uncertainty(saved["se"], saved["se_df"])
    details.innovations = saved["wresid"], saved["wresid_rows"]
