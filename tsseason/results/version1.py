"""
Saved format 1, which is frozen.

It wrote the internal dataclasses of its day by name and field. Here those fields are rearranged
into format 2, with no class of the package.
"""

from typing import Any

import numpy as np
import pandas as pd


def untagged(value: Any) -> Any:
    """Turn each dataclass into a dict of its fields and its "class", ready to be decoded."""
    match value:
        case list():
            return [untagged(item) for item in value]
        case ("tuple", items):
            return ("tuple", untagged(items))
        case ("dict", items):
            return {key: untagged(item) for key, item in items.items()}
        case ("namespace", packed):
            return packed
        case (str(tag), ("dict", _) as fields):
            return untagged(fields) | {"class": tag}
    return value


def upgrade(old: dict[str, Any], model: str) -> dict[str, Any]:
    """Rearrange the decoded content of a file into format 2."""
    content = {"model": model, "inputs": _inputs(old["spec"]), "options": _options(old["spec"])}
    if "record" not in old:
        return content
    if model != "correct":
        return content | {"fit": _fit(old["record"], old["details"])}
    return content | {"correction": _correction(old)}


def _calendar(frequency: dict[str, Any]) -> dict[str, Any]:
    kept = {name: frequency[name] for name in ("unit", "step", "phase", "weekmask")}
    return kept | {"holidays": list(frequency["holidays"]), "zone": frequency["tz"]}


def _inputs(spec: dict[str, Any]) -> dict[str, Any]:
    """Return the "inputs" of today's format from a file of format 1."""
    line, supplied, totals = spec["line"], spec["supplied"], None
    if supplied is not None:
        blocks = supplied["blocks"]
        totals = {
            "index": blocks["index"],
            "calendar": _calendar(blocks["frequency"]),
            "periods": blocks["ordinal"],
            "values": supplied["values"],
            "shares": {name: blocks[name] for name in ("total", "row", "weight")},
            "complete": blocks["whole"],
        }
    rows = {
        "name": line["name"],
        "index": line["index"],
        "calendar": _calendar(line["frequency"]),
        "periods": line["ordinal"],
        "order": line["order"],
        "stamp": line["stamp"],
        "seasons": line["given_period"],
    }
    return {
        "rows": rows,
        "labelled": spec["labelled"],
        "values": spec["values"],
        "faulty": spec["faulty"],
        "totals": totals,
        "regressors": _regressors(spec["recipe"], line["index"]),
        "design": _design(spec["design"]),
    }


def _options(spec: dict[str, Any]) -> dict[str, Any]:
    kept = ("conversion", "errors", "order", "log", "lower", "offset", "scale")
    return {name: spec[name] for name in kept} | {
        "sample": [spec["sample"].start, spec["sample"].stop]
    }


def _regressors(recipe: dict[str, Any], index: Any) -> dict[str, Any]:
    """Return the saved regressors of format 1 under today's keys."""
    if recipe["class"] == "Formula":
        return {
            "formula": recipe["text"],
            "variables": {name: pd.Series(value, index) for name, value in recipe["data"].items()},
            "order": None,
            "objects": recipe["namespace"],
            "available": recipe["available"],
            "uses_series": recipe["uses_endog"],
        }
    lags = {
        name: lag if isinstance(lag, int) else {"kind": lag.pop("class").lower(), **lag}
        for name, lag in recipe["lags"].items()
    }
    logged = list(recipe["logged"])
    return {
        "variables": recipe["data"],
        "lags": lags,
        "intercept": recipe["intercept"],
        "logged": logged,
    }


def _design(design: dict[str, Any]) -> dict[str, Any]:
    endless = ("kind", "variable", "history", "decay", "shape")
    return {
        "names": design["names"],
        "terms": None,
        "columns": design["matrix"],
        "endless_lags": [
            {name: lag[name] for name in endless} | {"column": lag["slot"]}
            for lag in design["infinite"]
        ],
        "finite_lags": [
            {"name": lag["name"], "column": lag["slot"], "basis": lag["basis"]}
            for lag in design["finite"]
        ],
        "remainder": design["remainder"],
    }


def _fit(record: dict[str, Any], details: dict[str, Any]) -> dict[str, Any]:
    """Return the "fit" of today's format from that of format 1."""
    estimate, statistics = record["estimate"], record["statistics"]
    solution, (residuals, rows) = estimate["solution"], details["innovations"]
    return {
        "options": record["options"],
        "corrected": record["values"],
        "se": details["uncertainty"]["se"],
        "se_df": details["uncertainty"]["df"],
        "params": solution["coef"],
        "param_columns": estimate["kept"],
        "error_params": estimate["point"]["errors"],
        "lag_params": estimate["point"]["lags"],
        "lags_estimated": record["varied"],
        "cov": statistics["cov"],
        "lags_in_cov": statistics["varied"],
        **{name: statistics[name] for name in ("nobs", "df_resid", "ssr", "tss", "centred", "llf")},
        "llf_in_levels": False,
        "multipliers": statistics["multipliers"],
        "wresid": residuals,
        "wresid_rows": rows,
        "best": solution["values"],
        "averaged": estimate["averaged"],
        "floor_force": solution["force"],
        "grid": estimate["points"],
        "grid_ssr": estimate["profile"],
        "history": estimate["history"],
        "iterations": solution["rounds"],
        "converged": solution["converged"],
        "settled": estimate["settled"],
        "notes": record["notes"],
    }


def _correction(old: dict[str, Any]) -> dict[str, Any]:
    """Format 1 kept the weight of each scale, but the fit of the leading one alone."""
    record, uncertainty = old["record"], old["details"]["uncertainty"]
    choice = record["choice"]
    leader = "logs" if choice["log"] else "levels"
    weights = {name: float(weight) for _, rows in record["tables"] for name, weight in rows}
    return {
        "options": record["options"],
        "corrected": record["values"],
        "se": uncertainty["se"],
        "se_df": uncertainty["df"],
        "lower": choice["lower"],
        "leader": leader,
        "weights": weights or {leader: 1.0},
        "fits": {leader: _leading_fit(old)},
        "events": None,
        "notes": record["notes"],
    }


def _leading_fit(old: dict[str, Any]) -> dict[str, Any]:
    """Write out the model that format 1 rebuilt from its choices whenever it was opened."""
    spec, record = old["spec"], old["record"]
    choice, inputs, fit = record["choice"], _inputs(spec), _fit(record, old["details"])
    log, lower, data = choice["log"], choice["lower"], spec["recipe"]["data"]
    constant = [name for name in data if np.ptp(data[name]) == 0]
    logged = [name for name in data if log and name not in constant and (data[name] > 0).all()]
    intercept = choice["errors"] != "structural" and not constant
    columns = {"Intercept": np.ones(len(spec["values"]))} if intercept else {}
    for name, values in data.items():
        columns |= {f"log({name})": np.log(values)} if name in logged else {name: values}
    inputs["regressors"] |= {"logged": logged, "intercept": intercept}
    matrix = np.reshape(list(columns.values()), (len(columns), len(spec["values"])))
    inputs["design"] |= {"names": list(columns), "columns": matrix}

    options = _options(spec) | {
        "log": log,
        "errors": choice["errors"],
        "closed": choice.get("closed"),
    }
    options["lower"] = None if log and lower is not None and lower <= 0 else lower
    if choice["errors"] == "structural":
        frequency = spec["line"]["frequency"]
        period = spec["line"]["given_period"] or (
            12 // frequency["step"] if frequency["unit"] == "month" else 52
        )
        parts, season_noise, extra_noise = np.split(fit["error_params"], [5, 5 + period])
        fit["error_params"] = parts
        options["structure"] = {
            "parts": parts,
            "season_noise": season_noise,
            "extra_noise": extra_noise,
            "jumps": np.zeros(0),
        }
    if choice.get("calendar") is not None:
        options |= {"effects": {"calendar": choice["calendar"], "holidays": []}, "offset": None}
    return {
        "model": "ConstrainedLS",
        "inputs": inputs,
        "options": options,
        "fit": fit | {"notes": []},
    }
