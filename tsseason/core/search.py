"""The global search for the lag and error parameters that maximise the likelihood."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize, minimize_scalar

from tsseason.core.aggregated import AggregatedAR1
from tsseason.core.design import Design
from tsseason.core.lag_grid import LagGrid, lattice
from tsseason.core.linear import residual_sum
from tsseason.core.problem import Problem, View
from tsseason.core.solver import Factor

_STARTS = 4


@dataclass(frozen=True, eq=False)
class Parameters:
    """Values of the error parameters and the free lag parameters."""

    errors: np.ndarray
    lags: np.ndarray


class Likelihood:
    """Minus the log-likelihood, less a constant, with w and σ² concentrated out."""

    def __init__(self, problem: Problem, view: View, design: Design, grid: LagGrid) -> None:
        self.problem, self.null, self.design, self.grid = problem, view.null, design, grid
        # In units of the target, so that the search takes the same steps at any scale.
        self.unit = float(np.abs(view.target).max()) or 1.0
        self.target = view.target / self.unit
        self.count = problem.observed.count - problem.errors.diffuse
        self._shortcut = AggregatedAR1.of(problem, view)
        # The search varies the error parameters or the columns, so the last of each is kept.
        self._last: Factor | None = None
        self._observed = np.zeros(0), np.zeros(0)

    def whiten(
        self, params: np.ndarray, columns: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, float]:
        """Return the whitened target and columns, and log det W."""
        if self._shortcut and params[0] >= 0:
            if columns is not self._observed[0]:
                self._observed = columns, self._shortcut.observe(np.vstack([self.target, columns]))
            white, logdet = self._shortcut.whiten(params[0], self._observed[1])
        else:
            series = np.vstack([self.target, columns])
            if self._last is None or not np.array_equal(self._last.params, params):
                self._last = self.problem.solver.factor(self.null, params.copy())
            white, logdet = self._last.project(series).white[0], self._last.logdet[0]
        return white[0], white[1:], logdet

    def cost(self, ssr: np.ndarray | float, logdet: float) -> np.ndarray:
        # The floor makes all perfect fits equal, whatever their rounding errors.
        spread = self.count * np.log(np.maximum(ssr, 1e-26 * self.count))
        return (spread + logdet) / 2

    def profile(self, params: np.ndarray) -> np.ndarray:
        """Return the residual sum of squares at every grid point."""
        return self.grid.ssr(*self.whiten(params, self.grid.bank)[:2])

    def best_on_grid(self, params: np.ndarray) -> float:
        target, bank, logdet = self.whiten(params, self.grid.bank)
        return float(self.cost(self.grid.ssr(target, bank).min(), logdet))

    def at(self, point: Parameters) -> float:
        target, columns, logdet = self.whiten(point.errors, self.design.columns(point.lags))
        return float(self.cost(residual_sum(target, columns), logdet))


def search(likelihood: Likelihood, fixed: np.ndarray | None, refine: bool) -> Parameters:
    """Search the grid and, unless they are `fixed`, the error parameters; then refine both."""
    axes = list(likelihood.problem.errors.axes) if fixed is None else []
    if len(axes) == 1:
        params = np.array(
            [_global_minimum(lambda x: likelihood.best_on_grid(np.array([x])), axes[0])]
        )
    elif axes:
        tried = lattice(axes)
        costs = [likelihood.best_on_grid(params) for params in tried]
        bounds = [(axis[0], axis[-1]) for axis in axes]
        params = _descend(likelihood.best_on_grid, tried[np.argsort(costs)[:2]], bounds)
    else:
        params = np.zeros(0) if fixed is None else fixed
    points = likelihood.grid.points
    if not points.size:
        return Parameters(params, points[0])
    ranked = points[np.argsort(likelihood.profile(params), kind="stable")]
    if not refine:
        return Parameters(params, ranked[0])

    def unpack(vector: np.ndarray) -> Parameters:
        return Parameters(vector[: len(axes)] if axes else params, vector[len(axes) :])

    starts = [np.append(params[: len(axes)], lags) for lags in _apart(ranked)]
    bounds = [(axis[0], axis[-1]) for axis in axes]
    bounds += [(0, limit) for limit in likelihood.design.limits]
    return unpack(_descend(lambda vector: likelihood.at(unpack(vector)), np.array(starts), bounds))


def _apart(ranked: np.ndarray) -> list[np.ndarray]:
    """Return the best points that are not neighbours, as they may lie on different peaks."""
    chosen: list[np.ndarray] = []
    while len(ranked) and len(chosen) < _STARTS:
        chosen.append(ranked[0])
        ranked = ranked[np.abs(ranked - ranked[0]).max(axis=1) > 0.225]
    return chosen


def _global_minimum(cost: Callable[[float], float], axis: np.ndarray) -> float:
    """Refine every local minimum along an axis, and return the lowest."""
    costs = np.array([cost(value) for value in axis])
    walled = np.pad(costs, 1, constant_values=np.inf)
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
