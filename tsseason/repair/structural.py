"""
The structural model fitted at the mode of its restricted likelihood times a mild prior.

The prior keeps short series from setting any variance to zero, and shrinks the calendar
effects of series that have none. Its constants were chosen on the development series of the
accuracy benchmark, which are not the ones it scores.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag
from scipy.special import softmax

from tsseason.core.error_models import Structural
from tsseason.core.linear import inverse_root, regress
from tsseason.core.observations import Observations
from tsseason.core.problem import Problem, Solution, View
from tsseason.core.solver import Factor, Projection

# Log variances: of the parts relative to each other, and of calendar effects relative to the level.
_PARTS, _PARTS_SD = np.array([0, -1, -4.5, -1.5, -1.5]), 1.3
_CALENDAR, _CALENDAR_SD = np.array([-4.0, -4, -2, -2]), 2.5
# A value is down-weighted beyond this many standard deviations from its interpolation.
_OUTLIER = 2.2
# Each season's noise is shrunk towards the common one as if by this many more years.
_POOLING = 6
_DISCOUNT = 0.4
_WIDE = 10
_STEP = 1e-4


@dataclass(frozen=True, eq=False)
class Fit:
    """
    A structural model on one scale, with variances in the squared units of that scale.

    Attributes
    ----------
    columns, ridge : ndarray
        The regressors and then the calendar's, and the prior precision of each coefficient.
    solution : Solution
        The completed series, with a coefficient for each column.
    evidence : float
        The log posterior, comparable between logs and levels.
    df : int
        The observations less the diffuse start and the regressors.
    shift : float
        What was added to the series of `problem` and `solution`, before taking logs.
    """

    problem: Problem
    params: np.ndarray
    columns: np.ndarray
    ridge: np.ndarray
    solution: Solution
    evidence: float
    df: int
    shift: float = 0.0

    @property
    def values(self) -> np.ndarray:
        """The completed series."""
        return self.solution.values - self.shift

    @cached_property
    def factor(self) -> Factor:
        null = self.problem.view(self.solution.values).null
        return self.problem.solver.factor(null, self.params)

    @cached_property
    def _regression(self) -> tuple[Projection, np.ndarray, float]:
        """The projections, their mix into the residual and orthonormal columns, and the SSR."""
        target = self.problem.view(self.solution.values).target
        seen = self.factor.project(np.vstack([target, self.columns]))
        white = np.hstack([seen.white[0], np.diag(np.append(0, np.sqrt(self.ridge)))])
        root = inverse_root(white[1:])
        coef = root @ (root.T @ (white[1:] @ white[0]))
        mix = block_diag(1.0, root.T)
        mix[0, 1:] = -coef
        return seen, mix, float(((mix[0] @ white) ** 2).sum())

    @property
    def ssr(self) -> float:
        """The penalised residual sum of squares, whose expected value is `df`."""
        return self._regression[2]

    def precision(self, reach: int) -> tuple[np.ndarray, np.ndarray]:
        """Return P y, and P[t + k, t] at [k, t], where y'P y is `ssr`."""
        seen, mix, _ = self._regression
        slopes = self.problem.errors.transposed(self.params, mix @ seen.dual[0])
        band, length = self.factor.precision(reach), slopes.shape[1]
        for gap in range(min(reach + 1, length)):
            band[gap, : length - gap] -= (slopes[1:, gap:] * slopes[1:, : length - gap]).sum(axis=0)
        return slopes[0], band

    def variance(self) -> np.ndarray:
        """Return the error variance of the completed series, in levels."""
        seen, mix, _ = self._regression
        leverage = self.factor.shift(mix[1:] @ seen.moves[0])
        variance = self.factor.variance()[0] + (leverage**2).sum(axis=0)
        variance = np.where(self.problem.observed.unknown, variance, 0)
        return variance * self.solution.values**2 if self.problem.log else variance


@dataclass(frozen=True, eq=False)
class _State:
    coef: np.ndarray
    ridge: np.ndarray
    cost: float


class _Posterior:
    """The posterior of the log variances, for a series measured in its own typical change."""

    def __init__(
        self, problem: Problem, columns: np.ndarray, groups: np.ndarray, calendar: float
    ) -> None:
        self.problem, self.columns = problem, columns
        used = np.unique(groups)
        self.mean = np.append(_PARTS, _CALENDAR[used] + 2 * np.log(calendar))
        # Only differences between the parts have a prior, which leaves their scale free.
        centring = np.eye(len(_PARTS)) - 1 / len(_PARTS)
        self.penalty = block_diag(centring / _PARTS_SD**2, np.eye(len(used)) / _CALENDAR_SD**2)
        self.owner = len(_PARTS) + np.searchsorted(used, groups)

    def step(self, logs: np.ndarray, terms: np.ndarray, view: View) -> tuple[np.ndarray, _State]:
        """Return an average-information Newton step from `logs`, and the fit there."""
        parts, solver = len(_PARTS), self.problem.solver
        trial = logs + _STEP * np.eye(len(logs) + 1, len(logs), -1)
        band = np.tensordot(np.exp(trial[: parts + 1, :parts]), terms[:-1], 1) + terms[-1]
        factor = solver.factor(view.null, logs, band)
        seen = factor.project(np.vstack([view.target, self.columns]))
        which = np.where(np.arange(len(trial)) <= parts, np.arange(len(trial)), 0)

        gram = (seen.white @ seen.white.swapaxes(1, 2))[which]
        ridge = np.zeros((len(trial), len(self.columns)))
        ridge[:, len(self.columns) - len(self.owner) :] = np.exp(-trial[:, self.owner])
        normal = gram[:, 1:, 1:] + ridge[:, :, None] * np.eye(len(self.columns))
        coef = np.linalg.solve(normal, gram[:, 1:, :1])[..., 0]
        mix = np.column_stack([np.ones(len(trial)), -coef])[:, None]
        ssr = ((mix @ seen.white[which]) ** 2).sum(axis=(1, 2)) + (ridge * coef**2).sum(axis=1)
        logdet = (
            factor.logdet[which] + np.linalg.slogdet(normal)[1] + trial[:, self.owner].sum(axis=1)
        )
        cost = (logdet + ssr) / 2

        dual = (mix @ seen.dual[which])[:, 0]
        pull = ridge * coef
        spread = np.sqrt(np.divide(1, ridge[0], out=np.zeros(coef.shape[1]), where=ridge[0] > 0))
        change = np.hstack(
            [factor.whiten((dual[1:] - dual[0])[None])[0], (pull[1:] - pull[0]) * spread]
        )
        away = self.penalty @ (logs - self.mean)
        information = change @ change.T / (2 * _STEP**2) + self.penalty + 0.15 * np.eye(len(logs))
        step = -np.linalg.solve(information, (cost[1:] - cost[0]) / _STEP + away)
        state = _State(coef[0], ridge[0], cost[0] + away @ (logs - self.mean) / 2)
        return step / max(1, np.abs(step).max() / 2), state


def fit_structural(
    problem: Problem,
    exog: np.ndarray,
    calendar: np.ndarray,
    groups: np.ndarray,
    *,
    robust: bool = True,
) -> Fit:
    """
    Fit the model, with flat priors on `exog` and a variance for each group of `calendar` rows.

    The noise differs by season. If `robust`, outlying trusted values get extra noise.
    """
    errors, observed = problem.errors, problem.observed
    assert isinstance(errors, Structural)
    period = errors.period
    columns = np.vstack([exog, calendar])
    first = np.append(np.exp(_PARTS), np.ones(period))
    values = problem.solve(first, exog, problem.start, floored=False, maxiter=3).values

    level = 1.0 if problem.log else _typical(problem)
    count = observed.count - errors.diffuse - len(exog)
    white = problem.whiten(first, values, exog)
    residual = regress(white[0], white[1:])[1]
    unit = max(float(np.sqrt(residual @ residual / count)), 1e-9 * level)
    posterior = _Posterior(problem, columns, groups, level / unit)
    constant = _jacobian(problem, len(exog)) - count * np.log(unit)

    def climb(
        logs: np.ndarray, rest: np.ndarray, values: np.ndarray, final: bool
    ) -> tuple[np.ndarray, Fit]:
        view = problem.view(values)
        view = replace(view, target=view.target / unit)
        terms = errors.terms(rest, problem.solver.rows)
        step, state = posterior.step(logs, terms, view)
        # The posterior is so flat near its mode that more steps would not improve the fit.
        for _ in range(2 if final else 5):
            if np.abs(step).max() < 0.05:
                break
            # A series with no noise at all would drive the variances to zero.
            logs = np.maximum(logs + step, posterior.mean - 12)
            step, state = posterior.step(logs, terms, view)
        variances = unit**2 * np.exp(logs[: len(_PARTS)])
        params = np.concatenate([variances, rest[:period], unit**2 * rest[period:]])
        coef = unit * state.coef
        solution = problem.solve(
            params,
            exog[:0],
            values,
            known=coef @ columns,
            floored=final,
            maxiter=100 if final else 1,
            tol=1e-7,
        )
        solution = replace(solution, coef=coef)
        return logs, Fit(
            problem, params, columns, state.ridge / unit**2, solution, constant - state.cost, count
        )

    logs, plain = climb(posterior.mean, np.ones(period), values, final=False)
    factors, extra = _reweigh(plain)
    rest = np.append(factors, robust * extra / unit**2)
    return climb(logs, rest, plain.solution.values, final=True)[1]


def scales(observed: Observations) -> list[float | None]:
    """
    Return the scales worth fitting: what to add before taking logs, and last None for levels.

    Adding a typical value makes logs act much like square roots. That suits counts, and matters
    only where the values span a wide range.
    """
    seen = np.append(observed.series[~observed.unknown], observed.spread()[observed.constrained])
    if (seen < 0).any() or not seen.any():
        return [None]
    shifts: list[float | None] = [0.0] if seen.all() else []
    if seen.max() > _WIDE * seen.min():
        shifts.append(float(np.exp(np.log(seen[seen > 0]).mean())))
    return [*shifts, None]


def weigh(fits: list[Fit]) -> np.ndarray:
    """Return the weight of each fit. No model is true, so the evidence is discounted."""
    return softmax([_DISCOUNT * fit.evidence for fit in fits])


def _typical(problem: Problem) -> float:
    """The typical size of a value, from the trusted ones and the totals alone."""
    observed = problem.observed
    sizes = np.abs(observed.spread()[~observed.unknown | observed.constrained])
    return float(np.exp(np.log(sizes).mean()) if sizes.all() else sizes.mean() or 1)


def _jacobian(problem: Problem, regressors: int) -> float:
    """Return the term that turns a density of logs into one of levels, as Box and Cox do."""
    if not problem.log:
        return 0.0
    observed = problem.observed
    logs = np.log(np.append(observed.series[~observed.unknown], observed.totals.value)).sum()
    return float((problem.errors.diffuse + regressors) * np.log(_typical(problem)) - logs)


def _reweigh(fit: Fit) -> tuple[np.ndarray, np.ndarray]:
    """Return a noise factor per season and extra noise per period, from leave-one-out errors."""
    period, trusted = fit.problem.errors.diffuse - 1, ~fit.problem.observed.unknown
    slope, (precision,) = fit.precision(0)
    # A value that only fixes the start has no leave-one-out error.
    usable = trusted & (precision > 1e-8 * precision.max())
    precision = np.where(usable, precision, 1)
    squares = np.where(usable, slope**2 / precision, 0)

    season = np.arange(len(trusted)) % period
    counts = np.bincount(season, usable, period).astype(float)
    sums = np.bincount(season, np.minimum(squares, 9), period).astype(float)
    sums = sums * counts.sum() / sums.sum() if sums.sum() > 1e-6 else counts
    if period > 7:
        sums, counts = ((2 * x + np.roll(x, 1) + np.roll(x, -1)) / 4 for x in (sums, counts))
    outlying = np.maximum(squares / _OUTLIER**2 - 1, 0) / precision
    return (sums + _POOLING) / (counts + _POOLING), outlying
