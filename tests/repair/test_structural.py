"""The structural model behind `correct`, against its dense covariance matrix."""

from dataclasses import replace

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose

import tsseason as ts
from tsseason.core import banded
from tsseason.repair.structural import VAST, Model, Regressors


def covariance(structure, period, n):
    """Add up the parts from their definitions as random walks."""
    time, lower = np.arange(1, n + 1), np.tril(np.ones((n, n)))
    walk, harmonics = lower @ lower.T, 2 * np.pi * np.arange(1, period) / period
    waves = np.cos(np.subtract.outer(time, time)[..., None] * harmonics)
    parts = [
        np.diag(structure.season_noise[(time - 1) % period]) / 4,
        walk,
        lower @ walk @ lower.T,
        walk * waves.sum(axis=2),
        walk * (waves @ np.sin(harmonics / 2) ** -4),
    ]
    last = np.zeros(n)
    last[[-1, -2, -1 - period, -2 - period]] = 1, -1, -1, 1
    parts[1:] = [part / (last @ part @ last) for part in parts[1:]]
    extra = np.diag(structure.extra_noise) + lower * structure.jumps @ lower.T
    return np.tensordot(structure.parts, parts, 1) + extra


def simulate(period):
    rng, n = np.random.default_rng(period), 8 * period
    x = rng.normal(size=n)
    y = 50 + 0.3 * rng.normal(size=n).cumsum() + np.tile(3 * rng.normal(size=period), 8) + 2 * x
    y[period] += 5
    return x, y, np.column_stack([x, np.arange(n), np.tile(np.eye(period), (8, 1))])


@pytest.mark.parametrize("period", [2, 4, 7, 12])
def test_values_and_errors_match_the_dense_formulas(period):
    (x, y, X), n = simulate(period), 8 * period
    series, faulty = np.append(y[:-1], np.nan), slice(3 * period, 5 * period - 1)
    results = ts.correct(series, faulty=faulty, exog=x, transform=None, period=period)
    fit = results.fits["levels"]
    A = np.vstack([np.eye(n)[~fit.estimated], oracle.block_rows([period] * 8)[3:5]])
    offset, V = fit._spec.offset, covariance(fit._spec.structure, period, n)
    dense = oracle.gls(A, A @ (y - offset), X, np.linalg.cholesky(V))
    estimated = results.estimated
    assert_allclose(results.corrected[estimated], (dense.values + offset)[estimated], rtol=1e-7)
    assert_allclose(fit.corrected_se, dense.se, rtol=1e-6, atol=1e-6)
    assert fit.ssr == pytest.approx(dense.ssr, rel=1e-7)


@pytest.mark.parametrize("period", [2, 4, 7, 12])
def test_the_quick_fit_matches_the_dense_formulas(period):
    (x, y, X), n = simulate(period), 8 * period
    series = np.where(np.arange(n) == 9, np.nan, y)
    model = Model.of(series, period, Regressors.free(x[None]), 1e-6).improved(2).with_season_noise()
    model = replace(model.with_outliers_damped(2), jumps=3.0 * (np.arange(n) == 6))
    fit, seen = model.fit, np.eye(n)[~model.hidden]

    def precision(model):
        V = seen @ covariance(model.structure(), period, n) @ seen.T / model.unit**2
        inverse = seen.T @ np.linalg.solve(V, seen)
        normal = X.T @ inverse @ X
        P = inverse - inverse @ X @ np.linalg.solve(normal, X.T @ inverse)
        cost = (
            np.linalg.slogdet(V)[1] + np.linalg.slogdet(normal)[1] + model.series @ P @ model.series
        )
        return P, cost / 2

    (P, cost), close = precision(model), {"atol": 1e3 / VAST}
    assert_allclose(fit.pull, P @ model.series, **close)
    assert_allclose(fit.precision[0], np.diagonal(P), **close)
    assert_allclose(fit.precision[1, :-1], np.diagonal(P, 1), **close)
    A = np.hstack([np.eye(n)[:, 3:12], np.tri(n)[:, 3:12]])
    pull, block = fit.local(3, 12)
    assert_allclose(pull, A.T @ P @ model.series, **close)
    assert_allclose(block, A.T @ P @ A, **close)
    assert_allclose(fit.step_scores()[3:12], pull[9:] / np.sqrt(np.diagonal(block)[9:]), rtol=1e-5)
    slopes = [
        (precision(replace(model, logs=model.logs + step))[1] - cost) / 1e-4
        for step in 1e-4 * np.eye(5)
    ]
    assert_allclose(fit._by_part()[0], slopes, atol=5e-3)


@pytest.mark.parametrize(
    "length, depth, reach", [(5, 2, 3), (100, 3, 1), (130, 14, 40), (60, 1, 0)]
)
def test_the_band_of_an_inverse(length, depth, reach):
    band = np.random.default_rng(0).uniform(-1, 1, (depth, length))
    band[0] = 2 * depth
    lower = sum(np.diag(band[k, : length - k], -k) for k in range(depth))
    inverse = np.linalg.inv(lower + np.tril(lower, -1).T)
    found = banded.inverse_band(banded.cholesky(band, length), reach)
    for gap in range(reach + 1):
        assert_allclose(found[gap, : length - gap], np.diagonal(inverse, gap), atol=1e-14)
