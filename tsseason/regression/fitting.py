"""Run a fit, and warn of whatever in it needs attention."""

from dataclasses import replace

import numpy as np

from tsseason.core.design import Design
from tsseason.core.error_models import RHO_LIMIT
from tsseason.core.estimation import Estimate, estimate_holding
from tsseason.core.inference import Inference, Statistics
from tsseason.core.problem import Problem
from tsseason.core.search.gretl_rho import rho_from_totals
from tsseason.exceptions import (
    Alert,
    BoundaryWarning,
    ConvergenceWarning,
    OptionError,
    TsseasonWarning,
    warn,
)
from tsseason.regression import dynamic
from tsseason.regression.fit import RegressionFit
from tsseason.regression.options import FitOptions, grid_points, held_coefficients, read_rho
from tsseason.regression.specification import Setup

# A parameter this near the edge of its range is on it.
_EDGE = 1e-8


def fit_regression(setup: Setup, options: FitOptions) -> RegressionFit:
    r"""
    Estimate a model and correct its series.

    Parameters
    ----------
    setup : Setup
        The model.
    options : FitOptions
        The arguments of `ConstrainedLS.fit`, not yet checked.

    Notes
    -----
    With :math:`A` the matrix that picks the trusted values and adds up the totals, and
    :math:`W = A V A'`, the coefficients are the GLS estimates from :math:`A y` on :math:`A X`, and
    the series is :math:`X w + V A' W^{-1} A (y - X w)`. That is Tserkezos's estimator for
    :math:`V = I`, and Chow and Lin's when only totals are observed.
    """
    options = options.checked(setup)
    design, rho, criterion = _design_and_rho(setup, options)
    points, searched = grid_points(options.grid, design)
    estimate = estimate_holding(
        setup.problem,
        design,
        held_coefficients(options.fixed, design, setup.problem.errors),
        criterion=criterion,
        points=points,
        rho=rho,
        iterative=options.method == "iterative",
        average=bool(options.average),
        maxiter=int(options.maxiter),
        tol=float(options.tol),
    )

    lags = estimate.point.lags
    interior = searched & (lags > _EDGE) & (lags < np.array(design.limits) - _EDGE)
    statistics, varied = _statistics(setup.problem, design, estimate, interior, options)

    values = _corrected_values(setup, estimate)

    alerts = _lags_without_errors(design, lags, searched & ~interior, interior & ~varied)
    if rho is None:
        alerts += _rho_on_bound(setup.problem, estimate)
    alerts += _not_converged(setup.spec.data.name, estimate)
    alerts += _turned_negative(setup, values)
    for alert in alerts:
        warn(*alert)
    notes = [alert.message for alert in alerts]
    return RegressionFit(setup, options, estimate, statistics, varied, values, notes)


def _design_and_rho(setup: Setup, options: FitOptions) -> tuple[Design, float | None, str]:
    """
    Settle rho where the main search cannot: in a dynamic model, and by gretl's rule.

    Returns
    -------
    design : Design
        The regressors, which in a dynamic model depend on rho.
    rho : float or None
        The value to hold it at, if the main search is not to estimate it.
    criterion : str
        What that search minimises.
    """
    problem, design = setup.problem, setup.spec.equation.design
    rho, criterion = read_rho(options.rho, setup)
    if setup.spec.dynamic:
        if rho is None and (criterion == "gretl" or options.fixed):
            raise OptionError(
                "A dynamic model takes neither rho='gretl' nor, unless rho is given, fixed=."
            )
        rho = dynamic.best_rho(problem, design, criterion) if rho is None else rho
        return dynamic.carried(design, rho), rho, "likelihood"
    if criterion != "gretl":
        return design, rho, criterion
    if design.free:
        raise OptionError("rho='gretl' cannot search for lags too. Give each lag its decay.")
    held = held_coefficients(options.fixed, design, problem.errors)
    columns, free = design.columns(np.zeros(0)), np.isnan(held)
    less_held = replace(problem, offset=problem.offset + held[~free] @ columns[~free])
    return design, rho_from_totals(less_held, columns[free]), "likelihood"


def _statistics(
    problem: Problem, design: Design, estimate: Estimate, varied: np.ndarray, options: FitOptions
) -> tuple[Statistics, np.ndarray]:
    """Return the figures of the summary, and which of the `varied` lags the fit responds to."""
    covariance = options.cov_type, dict(options.cov_kwds or {})
    inference = Inference(problem, design, estimate, varied)
    statistics = inference.statistics(*covariance)
    if options.cov_type == "completed":
        # The paper's regression on the completed series has no totals, and so no multipliers.
        paper = Inference(problem, design, estimate, inference.varied, completed=True)
        statistics = replace(paper.statistics(*covariance), multipliers=statistics.multipliers)
    return statistics, inference.varied


def _corrected_values(setup: Setup, estimate: Estimate) -> np.ndarray:
    """Return the completed series in the units of the data, with its idle rows as they were."""
    spec, observed = setup.spec, setup.binding.observed
    values = estimate.solution.values if estimate.averaged is None else estimate.averaged
    if spec.equation.shift:
        values = np.where(observed.unknown, values - spec.equation.shift, observed.series)
    return values if spec.constraints.idle is None else spec.hold(values)


def _lags_without_errors(
    design: Design, lags: np.ndarray, on_bound: np.ndarray, flat: np.ndarray
) -> list[Alert]:
    """Name the lag parameters that are `on_bound`, and those in which the fit is `flat`."""
    messages = [
        f"{design.free[place]} is on the bound {lags[place]:g} of its range, so it is held fixed "
        "in the standard errors. The data say little about it: compare fit(average=True)."
        for place in np.flatnonzero(on_bound)
    ]
    messages += [
        f"The fit does not depend on {design.free[place]}, so it has no standard error."
        for place in np.flatnonzero(flat)
    ]
    return [Alert(message, BoundaryWarning) for message in messages]


def _rho_on_bound(problem: Problem, estimate: Estimate) -> list[Alert]:
    if problem.errors.names != ("rho",) or problem.errors.given is not None:
        return []
    rho = estimate.point.errors[0]
    if _EDGE < rho < RHO_LIMIT - _EDGE:
        return []
    message = (
        f"rho is on the bound {rho:g} of its range [0, {RHO_LIMIT}]. Fix it with fit(rho=...), or "
        "try another error model."
    )
    return [Alert(message, BoundaryWarning)]


def _not_converged(name: str, estimate: Estimate) -> list[Alert]:
    messages = []
    if not estimate.solution.converged:
        messages.append(
            f"The fit of {name} had not converged after {estimate.solution.rounds} iteration(s). "
            "The totals hold, but the values may be off. Raise maxiter, or simplify the model."
        )
    if not estimate.settled:
        messages.append(
            f"The search for the parameters of {name} in logs kept moving between peaks of "
            "the likelihood, and the last was used. Fix them, as with fit(rho=...)."
        )
    return [Alert(message, ConvergenceWarning) for message in messages]


def _turned_negative(setup: Setup, values: np.ndarray) -> list[Alert]:
    """Tell if data that are never negative gave negative values, with no floor set."""
    data, observed = setup.spec.data, setup.binding.observed
    negative = values < -1e-12 * np.abs(values).max()
    if setup.spec.constraints.lower is not None or not negative.any():
        return []
    if (observed.series < 0).any() or (observed.totals.value < 0).any():
        return []
    message = (
        f"{negative.sum()} corrected value(s) of {data.name} are negative, the first at "
        f"{data.window.label(int(np.argmax(negative)))}, though the data are not. Pass lower=0 to "
        "prevent this."
    )
    return [Alert(message, TsseasonWarning)]
