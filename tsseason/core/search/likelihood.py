"""
The global search for the lag and error parameters that maximise the likelihood.

The likelihood often has several peaks, so a grid comes first, as in Hildreth and Lu. Its best
points are then refined: by Brent's method along one axis, or by L-BFGS-B (Byrd and others).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize, minimize_scalar

from tsseason.core.design import Design
from tsseason.core.linear import residual_sum
from tsseason.core.problem import Problem, View, Whitener
from tsseason.core.search.lag_grid import LagGrid, lattice

_STARTS = 4


@dataclass(frozen=True, eq=False)
class Parameters:
    """Values of the error parameters and the free lag parameters."""

    errors: np.ndarray
    lags: np.ndarray


def determinant_term(criterion: str, params: np.ndarray, logdet: float, count: int) -> float:
    """
    Return what a criterion adds to `count` times the log of the sum of squares.

    "rss" gives the innovations a unit variance, and "ecotrim" the errors themselves.
    """
    if criterion == "likelihood":
        return logdet
    return 0.0 if criterion == "rss" else -count * float(np.log(1 - params[0] ** 2))


class Likelihood:
    """Minus the log-likelihood, less a constant, with w and σ² concentrated out."""

    def __init__(
        self, problem: Problem, view: View, design: Design, grid: LagGrid, criterion: str
    ) -> None:
        self.criterion = criterion
        self.problem, self.design, self.grid = problem, design, grid
        # In units of the target, so that the search takes the same steps at any scale.
        self.unit = float(np.abs(view.target).max()) or 1.0
        self.whiten = Whitener(problem, view, view.target / self.unit)
        self.count = problem.observed.count - problem.errors.diffuse

    def cost(self, ssr: np.ndarray | float, logdet: float) -> np.ndarray:
        # The floor makes all perfect fits equal, whatever their rounding errors.
        spread = self.count * np.log(np.maximum(ssr, 1e-26 * self.count))
        return (spread + logdet) / 2

    def profile(self, params: np.ndarray) -> np.ndarray:
        """Return the residual sum of squares at every grid point."""
        target, bank, _ = self.whiten(params, self.grid.bank)
        return self.grid.ssr(target, bank)

    def best_on_grid(self, params: np.ndarray) -> float:
        target, bank, logdet = self.whiten(params, self.grid.bank)
        penalty = determinant_term(self.criterion, params, logdet, self.count)
        return float(self.cost(self.grid.ssr(target, bank).min(), penalty))

    def at(self, point: Parameters) -> float:
        target, columns, logdet = self.whiten(point.errors, self.design.columns(point.lags))
        penalty = determinant_term(self.criterion, point.errors, logdet, self.count)
        return float(self.cost(residual_sum(target, columns), penalty))


def search(likelihood: Likelihood, fixed: np.ndarray | None, refine: bool) -> Parameters:
    """Search the grid and, unless they are `fixed`, the error parameters; then refine both."""
    errors = _best_errors(likelihood) if fixed is None else fixed
    points = likelihood.grid.points
    if not points.size:
        return Parameters(errors, points[0])
    ranked = points[np.argsort(likelihood.profile(errors), kind="stable")]
    if not refine:
        return Parameters(errors, ranked[0])
    starts = [Parameters(errors, lags) for lags in _apart(ranked)]
    return _refined(likelihood, starts, errors_too=fixed is None)


def _best_errors(likelihood: Likelihood) -> np.ndarray:
    """Return the error parameters at which some point of the grid fits best."""
    axes = list(likelihood.problem.errors.axes)
    if not axes:
        return np.zeros(0)
    if len(axes) == 1:
        best = global_minimum(lambda x: likelihood.best_on_grid(np.array([x])), axes[0])
        return np.array([best])
    tried = lattice(axes)
    costs = [likelihood.best_on_grid(params) for params in tried]
    bounds = [(axis[0], axis[-1]) for axis in axes]
    return _descend(likelihood.best_on_grid, tried[np.argsort(costs)[:2]], bounds)


def _refined(likelihood: Likelihood, starts: list[Parameters], errors_too: bool) -> Parameters:
    """Leave the grid: move the lag parameters freely, and perhaps those of the errors."""
    axes = likelihood.problem.errors.axes if errors_too else ()

    def packed(point: Parameters) -> np.ndarray:
        return np.append(point.errors, point.lags) if axes else point.lags

    def unpacked(vector: np.ndarray) -> Parameters:
        errors, lags = np.split(vector, [len(axes)])
        return Parameters(errors if axes else starts[0].errors, lags)

    bounds = [(axis[0], axis[-1]) for axis in axes]
    bounds += [(0, limit) for limit in likelihood.design.limits]
    vectors = np.array([packed(start) for start in starts])
    return unpacked(_descend(lambda vector: likelihood.at(unpacked(vector)), vectors, bounds))


def _apart(ranked: np.ndarray) -> list[np.ndarray]:
    """Return the best points that are not neighbours, as they may lie on different peaks."""
    chosen: list[np.ndarray] = []
    while len(ranked) and len(chosen) < _STARTS:
        chosen.append(ranked[0])
        ranked = ranked[np.abs(ranked - ranked[0]).max(axis=1) > 0.225]
    return chosen


def global_minimum(cost: Callable[[float], float], axis: np.ndarray) -> float:
    """Refine every local minimum along an axis, and return the lowest."""
    costs = np.array([cost(value) for value in axis])
    walled = np.concatenate([[np.inf], costs, [np.inf]])
    dips = np.flatnonzero((costs < walled[:-2] - 1e-10) & (costs <= walled[2:] + 1e-10))
    found = [(costs[dips[0]], axis[dips[0]])]
    for i in dips.tolist():
        low, high = axis[max(i - 1, 0)], axis[min(i + 1, len(axis) - 1)]
        if i in (0, len(axis) - 1):
            found.append((costs[i], axis[i]))
            inward = axis[i] + 1e-3 * (low + high - 2 * axis[i])
            if cost(inward) >= costs[i] - 1e-10:
                continue
        result = minimize_scalar(cost, bounds=(low, high), options={"xatol": 1e-6 * (high - low)})
        found.append((result.fun, result.x))
    return float(min(found)[1])


def _descend(
    cost: Callable[[np.ndarray], float], starts: np.ndarray, bounds: list[tuple[float, float]]
) -> np.ndarray:
    """Run a bounded quasi-Newton search from each start, and return the best end."""
    options = {"ftol": 1e-13, "gtol": 1e-7, "maxiter": 200}
    ends = [
        minimize(cost, start, method="L-BFGS-B", jac="3-point", bounds=bounds, options=options)
        for start in starts
    ]
    best = ends[0]
    for end in ends[1:]:
        # Ends on the same peak differ by rounding alone, which must not decide between them.
        if end.fun < best.fun - 1e-8:
            best = end
    return best.x
