"""
The errors of Chow and Lin's estimates when ρ is not known.

A few long totals say little about ρ, while the spread of the values inside a total grows several
times over as ρ falls to 0. So the squared error is averaged over the values of ρ that the
restricted likelihood of Patterson and Thompson supports. An average over all of them would be too
narrow where ρ is 0 and too wide where it is high. Instead, as in Berger and Boos, the widest case
is taken for as long as the data do not reject it.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy import sparse
from scipy.optimize import minimize_scalar

from tsseason.core.error_models import RHO_LIMIT
from tsseason.core.linear import inverse_root, regress
from tsseason.core.problem import Problem, View, Whitener
from tsseason.core.shortcuts.variance import AR1Variance
from tsseason.core.solver.system import Factor

_POINTS, _WEIGHTS = leggauss(3)
# Zero is rejected if its log-likelihood is this far below the peak: the usual test at 5%.
_REJECTED = 1.92


def integrated_variance(
    problem: Problem,
    view: View,
    residual: np.ndarray,
    regressors: np.ndarray,
    best: Factor,
    sums: sparse.csr_array | None,
) -> np.ndarray:
    """
    Return the mean squared error of each value, or of some `sums`, as estimated with `best`.

    `residual` is the completed series less the fit on `regressors`.
    """
    df = problem.observed.count - len(regressors)
    whitener = Whitener(problem, view, residual)

    def log_likelihood(angle: float) -> float:
        white = whitener(np.tanh([angle]), regressors)
        left = regress(white.target, white.columns)[1]
        information = np.linalg.slogdet(white.columns @ white.columns.T)[1]
        return -(df * np.log(left @ left) + white.logdet + information) / 2

    def error_parts(factor: Factor) -> tuple[np.ndarray, np.ndarray, float]:
        """Return the move from the completed series, the leverages, and the error variance."""
        target, columns = factor.split(residual, regressors)
        coef, left = regress(target.white, columns.white)
        move = factor.shift(target.less(coef, columns).moves)
        leverage = inverse_root(columns.white).T @ factor.shift(columns.moves)
        if sums is not None:
            move, leverage = sums @ move, (sums @ leverage.T).T
        return move, (leverage**2).sum(axis=0), left @ left / df

    centre, unexplained = error_parts(best)[0], AR1Variance(view.null, sums)
    variance = np.zeros(len(centre))
    for rho, weight in zip(*_supported(log_likelihood), strict=True):
        factor = problem.solver.factor(view.null, np.array([rho]))
        move, leverage, scale = error_parts(factor)
        variance += weight * (scale * (unexplained(factor) + leverage) + (move - centre) ** 2)
    return variance


def _supported(log_likelihood: Callable[[float], float]) -> tuple[np.ndarray, np.ndarray]:
    """Return values of rho and their weights, given the likelihood of its inverse tanh."""
    angles = np.linspace(0, np.arctanh(RHO_LIMIT), 9)
    heights = [log_likelihood(angle) for angle in angles]
    top = int(np.argmax(heights))
    bounds = angles[max(top - 1, 0)], angles[min(top + 1, len(angles) - 1)]
    peak = minimize_scalar(lambda x: -log_likelihood(x), bounds=bounds, options={"xatol": 0.005})
    if -peak.fun - heights[0] < _REJECTED:
        return np.zeros(1), np.ones(1)
    # Gauss's rule, over a standard error on either side of the peak.
    step = min(0.05, peak.x)
    bend = -(log_likelihood(peak.x + step) + log_likelihood(peak.x - step) + 2 * peak.fun) / step**2
    offsets = _POINTS / np.sqrt(max(bend, 1))
    weights = _WEIGHTS * np.exp(-(_POINTS**2) / 2)
    return np.tanh(np.clip(peak.x + offsets, 0, angles[-1])), weights / weights.sum()
