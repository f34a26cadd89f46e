"""The keys that a regression adds to the saved format of `results/schema.py`."""

import re
from dataclasses import asdict
from typing import Any

import numpy as np

from tsseason._helpers.saving import Content
from tsseason.core.design import Design, FiniteLag, InfiniteLag
from tsseason.core.estimation import Estimate
from tsseason.core.inference import Statistics
from tsseason.core.problem import Solution
from tsseason.core.search.likelihood import Parameters
from tsseason.periods.schema import load_effects, save_effects
from tsseason.regression.fit import RegressionFit
from tsseason.regression.formula.columns import Columns
from tsseason.regression.formula.formula import Formula
from tsseason.regression.formula.namespace import Namespace
from tsseason.regression.formula.terms import Almon, Gamma, Geometric, LagSpec
from tsseason.regression.methods import BenchmarkMethod, Method, RegressionMethod, StructuralMethod
from tsseason.regression.options import FitOptions
from tsseason.regression.specification import Equation, Setup, Specification
from tsseason.results.record import Uncertainty
from tsseason.results.schema import load_series, load_structure, save_series, save_structure

_LAGS: dict[str, Any] = {"geometric": Geometric, "gamma": Gamma, "almon": Almon}
_STATISTICS = ("nobs", "df_resid", "ssr", "tss", "centred", "llf", "llf_in_levels", "multipliers")
_BENCHMARK = ("order", "rho", "scale", "step_variances", "bias")


def save_model(spec: Specification, kind: str) -> Content:
    """Return the content of a file that holds a model, whose public name is `kind`."""
    equation = spec.equation
    inputs, options = save_series(spec.data, spec.constraints)
    inputs["regressors"] = _save_regressors(equation.recipe)
    inputs["design"] = _save_design(equation.design)
    options |= {"log": equation.log, "offset": equation.offset, "shift": equation.shift}
    options |= _save_method(spec.method)
    return {"model": kind, "inputs": inputs, "options": options}


def load_model(content: Content) -> Specification:
    """Read what `save_model` wrote."""
    inputs, options = content["inputs"], content["options"]
    data, constraints = load_series(inputs, options)
    offset = options["offset"]
    if offset is None:
        # Format 1 kept the effects of the calendar, and not what they came to.
        offset = load_effects(options["effects"]).on(data.line)
    equation = Equation(
        recipe=_load_regressors(inputs["regressors"], len(data.line)),
        design=_load_design(inputs["design"]),
        log=options["log"],
        offset=offset,
        shift=options.get("shift", 0.0),
    )
    return Specification(data, constraints, equation, _load_method(options))


def save_fit(fit: RegressionFit, kind: str = "ConstrainedLS") -> Content:
    """Return the content of a file that holds results."""
    return save_model(fit.spec, kind) | {"fit": _save_figures(fit)}


def _save_method(method: Method) -> Content:
    saved: Content = {"errors": method.errors}
    if isinstance(method, RegressionMethod):
        return saved | {"dynamic": method.dynamic}
    if isinstance(method, BenchmarkMethod):
        saved |= {name: getattr(method, name) for name in _BENCHMARK}
        return saved | {"method": method.options}
    return saved | {
        "structure": save_structure(method.structure),
        "forecast_structure": save_structure(method.forecast_structure),
        "effects": method.effects and save_effects(method.effects),
    }


def _load_method(saved: Content) -> Method:
    if (structure := load_structure(saved.get("structure"))) is not None:
        effects = load_effects(saved["effects"]) if saved.get("effects") else None
        return StructuralMethod(structure, effects, load_structure(saved.get("forecast_structure")))
    if saved["errors"] == "differences" or saved.get("rho") is not None:
        fields = {name: saved[name] for name in _BENCHMARK if name in saved}
        return BenchmarkMethod(**fields, options=saved.get("method") or {})
    return RegressionMethod(saved["errors"], saved.get("dynamic", False))


def _save_regressors(recipe: Columns | Formula) -> Content:
    """Return the recipe of the regressors under the keys of the saved format."""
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


def _save_figures(fit: RegressionFit) -> Content:
    """Return the "fit": every number that results report, so that opening them refits nothing."""
    estimate, statistics = fit.estimate, fit.statistics
    solution, (residuals, rows) = estimate.solution, fit.innovations
    return {
        "options": vars(fit.options),
        "corrected": fit.values,
        "se": fit.uncertainty.se,
        "se_df": fit.uncertainty.df,
        "params": solution.coef,
        "param_columns": estimate.kept,
        "params_held": estimate.held,
        "error_params": estimate.point.errors,
        "lag_params": estimate.point.lags,
        "lags_estimated": fit.varied,
        "cov": statistics.cov,
        "lags_in_cov": statistics.varied,
        **{name: getattr(statistics, name) for name in _STATISTICS},
        "wresid": residuals,
        "wresid_rows": rows,
        "best": solution.values,
        "averaged": estimate.averaged,
        "floor_force": solution.bound_multipliers,
        "grid": estimate.points,
        "grid_ssr": estimate.profile,
        "history": estimate.history,
        "iterations": solution.rounds,
        "converged": solution.converged,
        "settled": estimate.settled,
        "notes": fit.notes,
    }


def load_fit(saved: Content, setup: Setup) -> RegressionFit:
    """Rebuild the "fit" of a model, with the saved figures in place of working them out."""
    solution = Solution(
        values=saved["best"],
        coef=saved["params"],
        bound_multipliers=saved["floor_force"],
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
    # In format 1, the leading fit of `correct` holds the options of `correct`.
    options = {name: value for name, value in saved["options"].items() if hasattr(FitOptions, name)}
    fit = RegressionFit(
        setup=setup,
        options=FitOptions(**options),
        estimate=estimate,
        statistics=statistics,
        varied=saved["lags_estimated"],
        values=saved["corrected"],
        notes=saved["notes"],
    )
    fit.uncertainty = Uncertainty(saved["se"], saved["se_df"])
    fit.innovations = saved["wresid"], saved["wresid_rows"]
    return fit
