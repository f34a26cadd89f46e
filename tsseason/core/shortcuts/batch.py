"""
Many series with the same totals' calendar, solved together.

Each has its own rho, but the solver is quick only for many series at one rho. So all are solved
at shared Chebyshev points, and each is read off at its own optimum. The interpolation is good to
about ten digits (Trefethen, Approximation Theory and Approximation Practice).
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from scipy.sparse.linalg import splu

from tsseason.core.error_models import RHO_LIMIT
from tsseason.core.problem import Problem, Whitener
from tsseason.core.search.likelihood import determinant_term

# The range of the inverse tanh of rho is cut into pieces, each with so many points.
_EDGES = np.linspace(0, np.arctanh(RHO_LIMIT), 9)
_POINTS = chebyshev.chebpts2(13)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_POINTS, len(_POINTS) - 1))
_FINE = np.linspace(-1, 1, 41)
# Up to so many totals, mixing the solutions for unit totals beats solving for every series.
_FEW_TOTALS = 200


@dataclass(frozen=True, eq=False)
class Solved:
    """The completed series, their coefficients and rho, and which are `sound`: of full rank."""

    values: np.ndarray
    coef: np.ndarray
    rho: np.ndarray
    sound: np.ndarray


@dataclass(frozen=True, eq=False)
class _Stack:
    """
    The `series` of some `rows` of a batch: their targets, their own regressors, the shared ones.

    Only the series `to_solve` go to the solver. If those are the ones with unit totals, `mix`
    holds the totals of `series`, by which their solutions combine.
    """

    rows: np.ndarray
    series: np.ndarray
    to_solve: np.ndarray
    mix: np.ndarray | None

    def mixed(self, solved: np.ndarray) -> np.ndarray:
        return solved if self.mix is None else self.mix @ solved


class Batch:
    """
    Series that differ from that of a problem in their totals, and perhaps in one regressor.

    `totals` has a row per series, as have `offsets` and `own` if given. All share `columns`.
    """

    def __init__(
        self,
        problem: Problem,
        totals: np.ndarray,
        columns: np.ndarray,
        own: np.ndarray | None,
        offsets: np.ndarray | float,
    ) -> None:
        self.problem, self.columns, self.own = problem, columns, own
        matrix = problem.observed.totals.matrix(len(problem.observed))
        spread = splu((matrix @ matrix.T).tocsc()).solve
        self.start = (matrix.T @ spread(totals.T)).T
        self.targets, self.view = self.start - offsets, problem.view(problem.start)
        self._matrix, self._units = matrix, None
        if matrix.shape[0] <= min(_FEW_TOTALS, len(totals)):
            self._units = (matrix.T @ spread(np.eye(matrix.shape[0]))).T

    def solve(self, params: np.ndarray | None, criterion: str) -> Solved:
        """Solve at some error parameters or, given None, at each series' best rho."""
        count = len(self.targets)
        if params is not None:
            values, coef, sound = self._at(params, self._stack(np.arange(count)))
            return Solved(values, coef, np.full(count, params[0] if len(params) else 0.0), sound)
        piece, place = self._best(criterion)
        values, sound = np.zeros(self.targets.shape), np.ones(count, dtype=bool)
        coef = np.zeros((count, len(self.columns) + (self.own is not None)))
        for number in np.unique(piece):
            rows = np.flatnonzero(piece == number)
            weights = chebyshev.chebvander(place[rows], len(_POINTS) - 1) @ _TO_SERIES
            stack = self._stack(rows)
            for point, weight in zip(_POINTS, weights.T, strict=True):
                own_values, own_coef, own_sound = self._at(_rho(number, point)[None], stack)
                values[rows] += weight[:, None] * own_values
                coef[rows] += weight[:, None] * own_coef
                sound[rows] &= own_sound
        return Solved(values, coef, _rho(piece, place), sound)

    def _stack(self, rows: np.ndarray) -> _Stack:
        own = self.targets[:0] if self.own is None else self.own[rows]
        series = np.vstack([self.targets[rows], own, self.columns])
        if self._units is None:
            return _Stack(rows, series, series, None)
        return _Stack(rows, series, self._units, (self._matrix @ series.T).T)

    def _apart(self, stacked: np.ndarray, count: int) -> tuple[np.ndarray, list[np.ndarray]]:
        """Split the rows of a stack into the targets and each regressor, a series' own last."""
        shared = len(stacked) - len(self.columns)
        own = [] if self.own is None else [stacked[count:shared]]
        return stacked[:count], [*stacked[shared:, None], *own]

    def _at(self, params: np.ndarray, stack: _Stack) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        count, factor = len(stack.rows), self.problem.solver.factor(self.view.null, params)
        seen = factor.project(stack.to_solve)
        coef, _, sound = _regress(*self._apart(stack.mixed(seen.white), count))

        def residual(stacked: np.ndarray) -> np.ndarray:
            left, regressors = self._apart(stacked, count)
            for weights, own in zip(coef.T, regressors, strict=True):
                left = left - weights[:, None] * own
            return left

        if stack.mix is None:
            shift = factor.shift(residual(seen.moves))
        else:
            smooth = stack.to_solve - factor.shift(seen.moves)
            shift = residual(stack.series) - residual(stack.mix) @ smooth
        return self.start[stack.rows] - shift, coef, sound

    def _best(self, criterion: str) -> tuple[np.ndarray, np.ndarray]:
        """Return the piece that holds each series' optimum, and its place there from -1 to 1."""
        count, observations = len(self.targets), self.problem.observed.count
        whitener = Whitener(self.problem, self.view, self.view.target)
        stack = self._stack(np.arange(count))
        pieces = np.arange(len(_EDGES) - 1)
        costs = np.empty((len(pieces), len(_POINTS), count))
        for piece, point in np.ndindex(costs.shape[:2]):
            params = _rho(piece, _POINTS[point])[None]
            white = whitener(params, stack.to_solve)
            ssr = _regress(*self._apart(stack.mixed(white.columns), count))[1]
            penalty = determinant_term(criterion, params, white.logdet, observations)
            costs[piece, point] = observations * np.log(np.maximum(ssr, 1e-300)) + penalty
        series = _TO_SERIES @ costs
        fine = chebyshev.chebvander(_FINE, len(_POINTS) - 1) @ series

        # Polish the best point of every piece by Newton's method, and keep the lowest.
        series, place = series.swapaxes(0, 1), _FINE[np.argmin(fine, axis=1)]
        slope, bend = chebyshev.chebder(series), chebyshev.chebder(series, 2)
        for _ in range(5):
            curvature = np.maximum(chebyshev.chebval(place, bend, tensor=False), 1e-9)
            step = chebyshev.chebval(place, slope, tensor=False) / curvature
            place = np.clip(place - np.clip(step, -0.05, 0.05), -1, 1)
        piece = np.argmin(
            chebyshev.chebval(place, series, tensor=False) + 1e-10 * pieces[:, None], axis=0
        )
        return piece, place[piece, np.arange(count)]


def _rho(piece: np.ndarray | int, place: np.ndarray | float) -> np.ndarray:
    return np.asarray(np.tanh(_EDGES[piece] + (place + 1) / 2 * _EDGES[1]))


def _regress(
    targets: np.ndarray, regressors: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Regress each row on its own regressors, by modified Gram-Schmidt, and mark full ranks."""

    def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return np.einsum("...t,...t->...", a, b)[:, None]

    count, rest = len(regressors), [*regressors, targets]
    shares, sound = {}, np.ones(len(targets), dtype=bool)
    for i in range(count):
        size = dot(rest[i], rest[i])
        sound &= (size > 1e-14 * dot(regressors[i], regressors[i]))[:, 0]
        for j in range(i + 1, count + 1):
            shares[i, j] = dot(rest[i], rest[j]) / np.where(size > 0, size, 1)
            rest[j] = rest[j] - shares[i, j] * rest[i]
    coef = np.zeros((len(targets), count))
    for i in reversed(range(count)):
        later = sum(shares[i, j][:, 0] * coef[:, j] for j in range(i + 1, count))
        coef[:, i] = shares[i, count][:, 0] - later
    ssr = dot(rest[-1], rest[-1])[:, 0]
    return coef, ssr, sound & (ssr > 1e-20 * dot(targets, targets)[:, 0])
