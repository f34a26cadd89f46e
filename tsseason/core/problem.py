"""A correction problem, and its solution once the regressors and error parameters are given."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tsseason.core.error_models import Autoregressive, ErrorModel
from tsseason.core.linear import regress
from tsseason.core.observations import Observations, Totals
from tsseason.core.shortcuts.aggregated import AggregatedAR1
from tsseason.core.solver.bounds import Bounds, solve_bounded
from tsseason.core.solver.null_space import NullBasis, NullSpace
from tsseason.core.solver.system import Factor, Solver


@dataclass(frozen=True, eq=False)
class View:
    """The observations as a linear system on the model's scale: a series that meets them, and N."""

    target: np.ndarray
    totals: Totals
    null: NullSpace


class Whitened(NamedTuple):
    """A target and regressors on which GLS has become OLS, and log det W."""

    target: np.ndarray
    columns: np.ndarray
    logdet: float


@dataclass(frozen=True, eq=False)
class Solution:
    """
    A completed series in levels, with the regression behind it.

    `bound_multipliers` are the Lagrange multipliers of the bounds: positive in a period that the
    floor holds up, and negative under the ceiling. `rounds` counts linearisations.
    """

    values: np.ndarray
    coef: np.ndarray
    bound_multipliers: np.ndarray
    rounds: int = 1
    converged: bool = True


@dataclass(frozen=True, eq=False)
class Problem:
    """
    The model f(y) = offset + X w + scale * u, where f is the identity or the log.

    The unknown values of y meet the totals, and stay within `lower` and `upper` if given.
    """

    observed: Observations
    errors: ErrorModel
    log: bool = False
    lower: float | None = None
    offset: np.ndarray | float = 0.0
    scale: np.ndarray | None = None
    upper: float | None = None

    @cached_property
    def _basis(self) -> NullBasis:
        return NullBasis(self.observed)

    @cached_property
    def _null(self) -> NullSpace:
        return self._basis.at(self.observed.totals)

    @cached_property
    def solver(self) -> Solver:
        return Solver(self._null, self.errors, self.scale)

    @cached_property
    def _bounded_solver(self) -> Solver:
        return Solver(self._null, self.errors, self.scale, np.flatnonzero(self.observed.unknown))

    @cached_property
    def start(self) -> np.ndarray:
        """A first completed series, which owes nothing to the faulty values."""
        observed = self.observed
        values = observed.spread()
        if not self.log:
            return values
        totals = observed.totals
        values[totals.col] = (totals.value / totals.by_row(totals.weight))[totals.row]
        loose = observed.unknown & ~observed.constrained
        values[loose] = np.exp(np.log(values[~loose]).mean())
        return observed.rescale(values)

    def forward(self, values: np.ndarray) -> np.ndarray:
        """Take levels to the model's scale."""
        return np.log(values) if self.log else values

    def backward(self, series: np.ndarray) -> np.ndarray:
        """Take the model's scale to levels."""
        return np.exp(series) if self.log else series

    def view(self, values: np.ndarray) -> View:
        """Return the linear system at a completed series."""
        if not self.log:
            return View(values - self.offset, self.observed.totals, self._null)
        totals = self.observed.linearised(values)
        return View(np.log(values) - self.offset, totals, self._basis.at(totals))

    def completed(self, values: np.ndarray, rows: np.ndarray) -> "Problem":
        """Return the problem in which some rows of a completed series count as observed."""
        observed = Observations(np.where(rows, values, np.nan), Totals.none())
        return replace(self, observed=observed, lower=None, upper=None)

    def whiten(
        self,
        params: np.ndarray,
        values: np.ndarray,
        columns: np.ndarray,
        known: np.ndarray | float = 0.0,
    ) -> Whitened:
        """Whiten a completed series, less a `known` part, and some regressors."""
        view = self.view(values)
        return Whitener(self, view, view.target - known, often=False)(params, columns)

    def solve(
        self,
        params: np.ndarray,
        columns: np.ndarray,
        values: np.ndarray,
        *,
        known: np.ndarray | float = 0.0,
        floored: bool = True,
        maxiter: int = 200,
        tol: float = 1e-10,
    ) -> Solution:
        """
        Minimise over the coefficients and the unknown values, starting from `values`.

        In levels that takes one solve. In logs the totals are linearised at the latest series, as
        Proietti does, until it stops changing.

        Parameters
        ----------
        params : ndarray
            The parameters of the errors.
        columns : ndarray
            The regressors.
        values : ndarray
            A series that meets the observations.
        known : ndarray or float
            A part of the regression function that is not to be estimated.
        floored : bool
            Whether the bounds hold.
        maxiter, tol
            The most rounds, and the relative change at which they stop.
        """
        if not self.log:
            return self._step(params, columns, self.start, known, floored)
        constrained = self.observed.constrained
        last, relax = np.zeros(constrained.sum()), 1.0
        for count in range(1, maxiter + 1):
            solution = self._step(params, columns, values, known, floored)
            step = np.log(solution.values / values)[constrained]
            size, before = np.abs(step).max(initial=0), np.abs(last).max(initial=0)
            # Rounding can stop the steps from shrinking just short of the tolerance.
            if size <= tol or (before <= size < 100 * tol):
                return replace(solution, rounds=count)
            # Aitken's relaxation damps steps that overshoot and lengthens those that crawl.
            turn = last - step
            relax = min(relax * (last @ turn) / (turn @ turn), 4) if last @ turn > 0 else 1.0
            relax = min(relax, 1 / size)
            moved = np.where(constrained, values, solution.values)
            moved[constrained] *= np.exp(relax * step)
            values, last = self.observed.rescale(moved), step
        return replace(solution, rounds=maxiter, converged=False)

    def _step(
        self,
        params: np.ndarray,
        columns: np.ndarray,
        values: np.ndarray,
        known: np.ndarray | float,
        floored: bool,
    ) -> Solution:
        """Solve the system that is linear at `values`."""
        observed, view = self.observed, self.view(values)
        factor = self.solver.factor(view.null, params)
        target, regressors = factor.split(view.target - known, columns)
        coef = regress(target.white, regressors.white)[0]
        shift = factor.shift(target.less(coef, regressors).moves)
        multipliers, converged = np.zeros(len(values)), True

        if floored and (bounds := self._broken_bounds(values, shift)):
            shift, multipliers[observed.unknown], converged = solve_bounded(
                self._bounded_solver, view.null, params, view.target - known, columns, bounds
            )
            best = self.backward(self.forward(values) - shift)
            whole = self.completed(best, np.ones(len(values), dtype=bool))
            white = whole.whiten(params, best, columns, known)
            coef = regress(white.target, white.columns)[0]

        result = self._shifted(values, shift)
        if multipliers.any():
            plain = self.upper is None and observed.noise is None and not observed.totals.overlap
            result = self._rest_on_floor(result) if plain else self._rest_on_bounds(result)
        result = np.where(observed.unknown, result, observed.series)
        return Solution(result, coef, multipliers, 1, converged)

    def _broken_bounds(self, values: np.ndarray, shift: np.ndarray) -> Bounds | None:
        """Return the bounds as seen from a series, if taking `shift` off it would break one."""
        given = {side: at for side, at in ((1, self.lower), (-1, self.upper)) if at is not None}
        unknown = self.observed.unknown
        if not given or not unknown.any():
            return None
        side = np.array(list(given))[:, None]
        edges = self.forward(np.array(list(given.values()), dtype=float))[:, None]
        room = side * (self.forward(values)[unknown] - edges)
        if not (side * shift[unknown] > room).any():
            return None
        return Bounds(side, room, float(max(np.abs(shift).max(), np.abs(room).min(axis=0).max())))

    def _shifted(self, values: np.ndarray, shift: np.ndarray) -> np.ndarray:
        """Take `shift` off a series on the model's scale, and restore its totals to the digit."""
        if self.log:
            return self.observed.rescale(values * np.exp(np.clip(-shift, -300, 300)))
        result = values - shift
        return result + self.observed.totals.share(np.ones(len(result)), self._gaps(result))

    def _gaps(self, values: np.ndarray) -> np.ndarray:
        """Return what a series lacks of each binding total."""
        totals, noise = self.observed.totals, self.observed.noise
        return (totals.value - totals.of(values)) * (1 if noise is None else noise == 0)

    def _rest_on_bounds(self, values: np.ndarray) -> np.ndarray:
        """Put values within rounding of either bound exactly on it, keeping the totals."""
        low, high = (
            -np.inf if self.lower is None else self.lower,
            np.inf if self.upper is None else self.upper,
        )
        near = 1e-9 * np.abs(values).mean()
        values = np.where(values < low + near, low, np.where(values > high - near, high, values))
        room = np.minimum(values - low, high - values)
        restored = values + room * self.observed.totals.share(room, self._gaps(values))
        return np.clip(restored, low, high)

    def _rest_on_floor(self, values: np.ndarray) -> np.ndarray:
        """Put values within rounding of the floor exactly on it, keeping the totals."""
        assert self.lower is not None
        totals = self.observed.totals
        above = np.where(self.observed.unknown, values - self.lower, 0)
        spare = np.maximum(totals.value - self.lower * totals.by_row(totals.weight), 0)
        even = (spare / totals.by_row(totals.weight))[totals.row]
        usual = np.full(len(values), np.abs(above).mean())
        usual[totals.col] = np.where(even > 0, even, np.inf)
        above[above < 1e-9 * usual] = 0
        empty = ~totals.touching(above > 0)[totals.row]
        above[totals.col[empty]] = even[empty]
        above *= 1 + totals.share(above, spare - totals.of(above))
        return self.lower + np.maximum(above, 0)


class Whitener:
    """
    Whitens one target, with any regressors and at any error parameters.

    If it is to be called `often`, AR(1) errors take their shortcut.
    """

    def __init__(
        self, problem: Problem, view: View, target: np.ndarray, often: bool = True
    ) -> None:
        self._problem, self._null, self._target = problem, view.null, target
        self._shortcut = None
        if often and type(problem.errors) is Autoregressive and problem.scale is None:
            self._shortcut = AggregatedAR1.of(*problem.observed.operator(view.totals))
        # A search varies the error parameters or the columns, so the last of each is kept.
        self._factor: Factor | None = None
        self._columns = self._observed = np.zeros(0)

    def __call__(self, params: np.ndarray, columns: np.ndarray) -> Whitened:
        if self._shortcut and params[0] >= 0:
            if columns is not self._columns:
                self._columns = columns
                self._observed = self._shortcut.observe(np.vstack([self._target, columns]))
            white, logdet = self._shortcut.whiten(params[0], self._observed)
            return Whitened(white[0], white[1:], logdet)
        if self._factor is None or not np.array_equal(self._factor.params, params):
            self._factor = self._problem.solver.factor(self._null, params.copy())
        target, regressors = self._factor.split(self._target, columns)
        return Whitened(target.white, regressors.white, self._factor.logdet)
