"""What a reader must know of a regression, beside its figures."""

from typing import Any

import numpy as np

from tsseason.periods.labels import runs
from tsseason.regression.fit import RegressionFit
from tsseason.regression.formula.formula import Formula
from tsseason.regression.methods import BenchmarkMethod
from tsseason.regression.specification import Specification


def remarks(fit: RegressionFit) -> list[str]:
    """Say how a fit was made, and what its figures assume."""
    data, unknown = fit.spec.data, fit.problem.observed.unknown
    notes = list(fit.notes)
    if 0 < unknown.sum() < len(unknown):
        notes.append(f"Corrected: {runs(data.window, unknown)}.")
    return notes + _on_inference(fit) + _on_model(fit) + _on_search(fit) + _on_bounds(fit)


def _on_inference(fit: RegressionFit) -> list[str]:
    """Return the notes on what the standard errors and the tests rest on."""
    observed, notes = fit.problem.observed, []
    if fit.options.cov_type == "completed":
        notes.append(
            "These figures count the corrected values as observed and the lag parameters as "
            f"known. With {observed.count} real observations, they overstate the t-statistics and "
            "R-squared, and distort Durbin-Watson. Use cov_type='nonrobust' for inference."
        )
    elif len(observed.totals):
        notes.append("The observations are the trusted values and the totals.")
    if caveat := band_caveat(fit.spec):
        notes.append(
            f"The standard errors and intervals hold only {caveat}. They assume that what is "
            "unknown moves as smoothly within each total as between them, which totals cannot "
            "show. Otherwise they are far too narrow."
        )
    if fit.averages_over_rho and len(observed.totals):
        notes.append(
            "The intervals of the values allow for the uncertainty of rho. They are as wide as "
            "rho=0 makes them, unless the data reject that."
        )
    if fit.options.cov_type == "HAC" and fit.options.cov_kwds:
        notes.append(
            f"Standard errors are Newey-West, with {fit.options.cov_kwds['maxlags']} lags."
        )
    return notes


def _on_model(fit: RegressionFit) -> list[str]:
    """Return the notes on what the model holds fixed, leaves out or adds up."""
    spec, notes = fit.spec, []
    if spec.constraints.idle is not None:
        held = runs(spec.data.window, ~np.isnan(spec.constraints.idle), 3)
        notes.append(f"Not adjusted, because the indicator is zero or unalterable: {held}.")
    if isinstance(spec.method, BenchmarkMethod) and spec.method.bias is not None:
        notes.append(f"The indicator was first corrected by a bias of {spec.method.bias:.6g}.")
    if fit.options.fixed:
        notes.append(f"Held at given values: {', '.join(fit.options.fixed)}.")
    if spec.dynamic:
        notes.append("The model is dynamic: each value carries on a share rho of the one before.")
    if spec.data.summed is not None:
        notes.append(
            "The totals straddle the periods, so the model is of days, which were then added up. "
            "Any rho is that of one day with the next."
        )
    absorbed = [name for name in fit.design.names if name not in fit.names]
    if absorbed and absorbed != ["Intercept"]:
        notes.append(
            f"The trend and seasons of the errors take the place of {', '.join(absorbed)}."
        )
    if fit.names and not fit.statistics.centred and not fit.problem.errors.diffuse:
        notes.append("R-squared is uncentred, because the model has no constant.")
    return notes


def _on_search(fit: RegressionFit) -> list[str]:
    estimate, notes = fit.estimate, []
    if estimate.averaged is not None:
        notes.append(
            f"The corrected series is averaged over {len(estimate.points):,} grid points by "
            "likelihood. The coefficients are those of the best point."
        )
    if fit.options.method == "iterative" and estimate.solution.converged and estimate.settled:
        notes.append(f"The iterative refit converged in {estimate.solution.rounds} rounds.")
    return notes


def _on_bounds(fit: RegressionFit) -> list[str]:
    constraints, estimates = fit.spec.constraints, fit.values[fit.problem.observed.unknown]
    return [
        f"{count} corrected value(s) rest on the {name} of {bound:g}."
        for name, bound in (("ceiling", constraints.upper), ("floor", constraints.lower))
        if bound is not None and (count := (estimates == bound).sum())
    ]


def comparability(fit: RegressionFit) -> list[str]:
    """Say with which other fits the likelihood and the criteria cannot be compared."""
    equation, notes = fit.spec.equation, []
    if equation.log and not fit.statistics.llf_in_levels:
        notes.append("The likelihood and AIC are those of the logs. Refit to compare with levels.")
    elif equation.log and not fit.spec.benchmarks:
        notes.append(
            "The likelihood and AIC are those of the levels, so they are comparable with a fit "
            "in levels. R-squared and the sum of squares are not."
        )
    if isinstance(equation.recipe, Formula) and equation.recipe.left_is_expression:
        notes.append(
            f"The likelihood and AIC are those of {fit.spec.data.name}, and are not comparable "
            "with a fit that has another left side."
        )
    if start := fit.problem.errors.diffuse:
        notes.append(
            f"The likelihood and AIC take the first {start} observation(s) as given, so they are "
            "not comparable with those of other error models."
        )
    return notes


def band_caveat(spec: Specification) -> str:
    """Say in a few words what the intervals assume, if no regressor shows how the series moves."""
    if spec.benchmarks and spec.equation.recipe.data:
        return "if the indicator has the right seasons"
    varying = np.ptp(spec.equation.design.matrix, axis=1).any()
    unguided = np.isnan(spec.data.values).all() and not varying
    return "if the series has no seasons or noise" if unguided else ""


def options_used(fit: RegressionFit) -> dict[str, Any]:
    """Return the options of a model and its fit by name, for a report."""
    equation, method = fit.spec.equation, fit.spec.method
    if isinstance(method, BenchmarkMethod):
        return {"indicator": list(equation.recipe.data), **method.options, "bias": method.bias}
    return {
        "formula": equation.recipe.text if isinstance(equation.recipe, Formula) else None,
        "regressors": fit.names,
        "errors": method.errors,
        "transform": "log" if equation.log else None,
        "dynamic": fit.spec.dynamic or None,
        **vars(fit.options),
    }
