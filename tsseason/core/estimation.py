"""From a problem and a design to estimates: the search, then Algorithm I or II."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import softmax

from tsseason.core.design import Design
from tsseason.core.error_models import ErrorModel
from tsseason.core.linear import TOLERANCE, first_dependent, norms, regress
from tsseason.core.problem import Problem, Solution
from tsseason.core.search.lag_grid import LagGrid, global_points
from tsseason.core.search.likelihood import Likelihood, Parameters, search
from tsseason.exceptions import DataError

_SEARCH_ROUNDS = 20


@dataclass(frozen=True, eq=False)
class Estimate:
    """
    A fitted model.

    Attributes
    ----------
    kept : ndarray
        The rows of the design that have a coefficient.
    points, profile : ndarray
        The grid of lag parameters, and the residual sum of squares at each point.
    history : ndarray
        A row per round: the coefficients, the residual sum of squares and the change.
    settled : bool
        Whether the search and the linearisation of logs came to agree.
    averaged : ndarray or None
        The series weighted over the grid, if that was asked for.
    held : ndarray or None
        Which of the coefficients were given, and not estimated.
    """

    point: Parameters
    kept: np.ndarray
    solution: Solution
    points: np.ndarray
    profile: np.ndarray
    history: np.ndarray
    settled: bool = True
    averaged: np.ndarray | None = None
    held: np.ndarray | None = None


def estimate(
    problem: Problem,
    design: Design,
    *,
    points: np.ndarray | None,
    rho: float | None,
    iterative: bool,
    average: bool,
    maxiter: int,
    tol: float,
    criterion: str = "likelihood",
    unused: np.ndarray | bool = False,
) -> Estimate:
    """
    Fit the model: search for the lag and error parameters, and then complete the series.

    Parameters
    ----------
    problem, design
        The observations with their errors, and the regressors.
    points : ndarray or None
        The lag parameters to try. With None, a global grid is searched and its best refined.
    rho : float or None
        The value at which to hold rho, if it is not to be estimated.
    iterative, average, maxiter, tol
        As `method`, `average`, `maxiter` and `tol` in `ConstrainedLS.fit`.
    criterion : str
        What the search minimises.
    unused : ndarray or bool
        Regressors to leave out.
    """
    skipped = absorbed(problem.errors, design) | unused
    _check_count(problem, len(design.names) - int(skipped.sum()) + len(design.free))
    # As zeros, the absorbed regressors leave no rounding errors for the search to fit.
    design = replace(design, matrix=design.matrix * ~skipped[: len(design.names), None])
    grid = LagGrid(design, global_points(design.free) if points is None else points)
    fixed = problem.errors.given if rho is None else np.array([rho])

    # In logs the likelihood is that of the linearised totals, so it moves with the series.
    linear = not (problem.log and len(problem.observed.totals))
    values, previous = problem.start, None
    for _ in range(_SEARCH_ROUNDS):
        likelihood = Likelihood(problem, problem.view(values), design, grid, criterion)
        point = search(likelihood, fixed, refine=points is None)
        kept = identified(problem, design, point, values, np.flatnonzero(~skipped))
        columns = design.columns(point.lags)[kept]
        if settled := linear or _same(previous, point):
            break
        values = problem.solve(point.errors, columns, values, floored=False, tol=tol).values
        previous = point

    if iterative:
        solution, history = _iterate(problem, point.errors, columns, maxiter, tol)
    else:
        solution = problem.solve(point.errors, columns, values, maxiter=maxiter, tol=tol)
        history = np.zeros((0, len(kept) + 2))

    profile, averaged = likelihood.profile(point.errors), None
    if average:
        mean = _mean_over_grid(likelihood, grid, point.errors, profile)
        averaged = problem.solve(point.errors, columns[:0], solution.values, known=mean).values
    profile = profile * likelihood.unit**2
    return Estimate(point, kept, solution, grid.points, profile, history, settled, averaged)


def _mean_over_grid(
    likelihood: Likelihood, grid: LagGrid, params: np.ndarray, profile: np.ndarray
) -> np.ndarray:
    """Return the regression function of each point of the grid, weighted by its likelihood."""
    weights = softmax(-likelihood.cost(profile, 0))
    target, bank, _ = likelihood.whiten(params, grid.bank)
    return np.asarray(likelihood.unit * grid.average(target, bank, weights) @ grid.bank)


def estimate_holding(
    problem: Problem, design: Design, given: np.ndarray, **options: Any
) -> Estimate:
    """Fit the model with the coefficients that are not NaN in `given` held at those values."""
    held = ~np.isnan(given)
    if not held.any():
        return estimate(problem, design, **options)
    if not design.free:
        design = Design(design.all_names, design.columns(np.zeros(0)))
    rows = np.flatnonzero(held)
    offset = problem.offset + given[rows] @ design.matrix[rows]
    fit = estimate(replace(problem, offset=offset), design, unused=held, **options)
    kept, coef = np.union1d(fit.kept, rows), given.copy()
    coef[fit.kept] = fit.solution.coef
    history = np.tile(np.append(coef[kept], [0, 0]), (len(fit.history), 1))
    history[:, np.append(~held[kept], [True, True])] = fit.history
    solution = replace(fit.solution, coef=coef[kept])
    return replace(fit, kept=kept, solution=solution, history=history, held=held[kept])


def _same(previous: Parameters | None, point: Parameters) -> bool:
    if previous is None:
        return False
    change = np.append(previous.errors - point.errors, previous.lags - point.lags)
    return bool(np.abs(change).max(initial=0) < 1e-5)


def absorbed(errors: ErrorModel, design: Design) -> np.ndarray:
    """Mark the fixed regressors that diffuse errors already span, such as an intercept."""
    mask = np.zeros(len(design.all_names), dtype=bool)
    if errors.diffuse:
        columns = design.matrix[design.fixed]
        mask[design.fixed] = errors.unspanned(columns) <= 1e-13 * np.abs(columns).max(axis=1)
        mask[design.fixed] &= columns.any(axis=1)
    return mask


def _check_count(problem: Problem, parameters: int) -> None:
    observed, start = problem.observed, problem.errors.diffuse
    # With nothing to estimate, as in Denton's method, the start may use up every observation.
    needed = start + parameters + bool(parameters or problem.errors.names)
    if observed.count < needed:
        totals = len(observed.totals)
        remedy = "Use fewer regressors, a longer sample or fewer faulty periods."
        if totals == observed.count and not start:
            remedy = "Use Denton, which follows one indicator or none and needs only one total."
        raise DataError(
            f"There are too few real observations: {observed.count - totals} trusted values and "
            f"{totals} totals, where this model needs at least {needed}. {remedy}"
        )


def identified(
    problem: Problem, design: Design, point: Parameters, values: np.ndarray, kept: np.ndarray
) -> np.ndarray:
    """
    Return those of the `kept` rows of the design that can be estimated at a `point`.

    A truncation remainder that adds nothing is dropped. Any other collinear regressor is refused.
    """
    columns = design.columns(point.lags)
    whole = problem.errors.difference(point.errors, columns)
    white, scale = problem.whiten(point.errors, values, columns).columns, norms(whole)
    for row in kept[kept >= len(design.names)]:
        earlier = white[kept[kept < row]]
        if np.linalg.norm(regress(white[row], earlier)[1]) < 1e-7 * scale[row]:
            kept = kept[kept != row]
    _check_count(problem, len(kept) + len(design.free))
    place = first_dependent(white[kept], scale[kept], TOLERANCE)
    if place is None:
        return kept
    cause = _collinearity(design, kept[: place + 1], white, whole, bool(problem.errors.diffuse))
    raise DataError(
        f"The regressor {design.all_names[kept[place]]} {cause}, so its coefficient cannot be "
        "estimated. Drop a collinear regressor, or supply more trusted values."
    )


def _collinearity(
    design: Design, rows: np.ndarray, white: np.ndarray, whole: np.ndarray, diffuse: bool
) -> str:
    """
    Say why the last of some `rows` of the design adds nothing to the others.

    `white` holds the regressors as the observations see them, and `whole` as every period would.
    """
    scale, row, earlier = norms(whole), rows[-1], rows[:-1]
    share = np.abs(regress(white[row], white[earlier])[0]) * scale[earlier] / scale[row]
    others = ", ".join(design.all_names[other] for other in earlier[share > 1e-6])
    cause = f"is collinear with {others}" if others else "is zero"
    if first_dependent(whole[rows], scale[rows], TOLERANCE) is None:
        return f"{cause} once aggregated to the trusted values and totals"
    return f"{cause} once the trend and seasons of the errors are removed" if diffuse else cause


def filled(problem: Problem, solution: Solution) -> Problem:
    """Return the problem in which the corrected values count as observed, as in the paper."""
    observed = problem.observed
    rows = ~observed.unknown | observed.constrained
    for bound in (problem.lower, problem.upper):
        rows = rows if bound is None else rows | (solution.values == bound)
    return problem.completed(solution.values, rows)


def _iterate(
    problem: Problem, params: np.ndarray, columns: np.ndarray, maxiter: int, tol: float
) -> tuple[Solution, np.ndarray]:
    """
    Tserkezos's Algorithm I: share out the totals by the current fit, and refit on the result.

    Returns the solution, and a row per round with the coefficients, the residual sum of squares
    and the relative change.
    """
    trusted, values = ~problem.observed.unknown, problem.start
    rows = trusted if trusted.sum() > len(columns) else np.ones_like(trusted)
    coef = regress(problem.view(values).target[rows], columns[:, rows])[0]
    scale, history = norms(columns), []
    for _ in range(maxiter):
        solution = problem.solve(params, columns[:0], values, known=coef @ columns, tol=tol)
        values = solution.values
        white = filled(problem, solution).whiten(params, values, columns)
        previous, (coef, residual) = coef, regress(white.target, white.columns)
        size = np.abs(coef * scale).max(initial=0) or 1.0
        change = np.abs((coef - previous) * scale).max(initial=0) / size
        history.append([*coef, residual @ residual, change])
        if change <= tol:
            break
    solution = problem.solve(params, columns[:0], values, known=coef @ columns, tol=tol)
    converged = solution.converged and bool(change <= tol)
    return replace(solution, coef=coef, rounds=len(history), converged=converged), np.array(history)
