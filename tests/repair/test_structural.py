"""The structural model behind `correct`, against its dense covariance matrix."""

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose

from tsseason.core.error_models import Structural
from tsseason.core.observations import Observations, Totals
from tsseason.core.problem import Problem
from tsseason.repair.structural import fit_structural


def covariance(params, period, n):
    """Add up the parts from their definitions as random walks."""
    time, lower = np.arange(1, n + 1), np.tril(np.ones((n, n)))
    walk, harmonics = lower @ lower.T, 2 * np.pi * np.arange(1, period) / period
    waves = np.cos(np.subtract.outer(time, time)[..., None] * harmonics)
    parts = [
        np.diag(params[5 : 5 + period][(time - 1) % period]) / 4,
        walk,
        lower @ walk @ lower.T,
        walk * waves.sum(axis=2),
        walk * (waves @ np.sin(harmonics / 2) ** -4),
    ]
    last = np.zeros(n)
    last[[-1, -2, -1 - period, -2 - period]] = 1, -1, -1, 1
    parts[1:] = [part / (last @ part @ last) for part in parts[1:]]
    return np.tensordot(params[:5], parts, 1) + np.diag(params[5 + period :])


@pytest.mark.parametrize("period", [2, 4, 7, 12])
def test_values_errors_and_precision_match_the_dense_formulas(period):
    rng, n = np.random.default_rng(period), 8 * period
    x = rng.normal(size=n)
    y = 50 + 0.3 * rng.normal(size=n).cumsum() + np.tile(3 * rng.normal(size=period), 8) + 2 * x
    y[period] += 5
    hidden = np.arange(3 * period, 5 * period)
    C = oracle.block_rows([period] * 8)[3:5]
    series = y.copy()
    series[[*hidden, -1]] = np.nan
    totals = Totals(hidden // period - 3, hidden, np.ones(len(hidden)), C @ y)
    problem = Problem(Observations(series, totals), Structural(period))
    fit = fit_structural(problem, x[None], np.zeros((0, n)), np.zeros(0, int))

    A = np.vstack([np.eye(n)[~np.isnan(series)], C])
    X = np.column_stack([x, np.arange(n), np.tile(np.eye(period), (8, 1))])
    V = covariance(fit.params, period, n)
    dense = oracle.gls(A, A @ y, X, np.linalg.cholesky(V))
    # The coefficient comes from normal equations, and the variances are taken as known.
    assert_allclose(fit.solution.values, dense.values, rtol=1e-7)
    assert fit.ssr == pytest.approx(dense.ssr, rel=1e-7)
    assert_allclose(fit.variance(), dense.se**2 * fit.df / dense.ssr, rtol=1e-6, atol=1e-12)

    inverse = A.T @ np.linalg.solve(A @ V @ A.T, A)
    P = inverse - inverse @ X @ np.linalg.solve(X.T @ inverse @ X, X.T @ inverse)
    slope, band = fit.precision(2)
    assert_allclose(slope, P @ y, atol=1e-6 * np.abs(P @ y).max())
    for gap in range(3):
        assert_allclose(band[gap, : n - gap], np.diagonal(P, gap), atol=1e-7 * P.max())
