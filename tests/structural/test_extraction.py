"""The seasonal part of a structural model, beside statsmodels' Kalman smoother."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.statespace.structural import UnobservedComponents

from tsseason.core.error_models import Structure
from tsseason.structural.extraction import extract
from tsseason.structural.smoother import Smoother

NOISE, LEVEL, SLOPE, HARMONIC = 1.0, 0.3, 0.01, 0.02


def kalman_smoother(y, period):
    seasons = [{"period": period, "harmonics": period // 2}]
    model = UnobservedComponents(y, "lltrend", freq_seasonal=seasons, use_exact_diffuse=True)
    model.update([NOISE, LEVEL, SLOPE, 2 * HARMONIC])
    if period % 2 == 0:
        # The harmonic of two periods has no mirror image, and a second state that is never seen.
        model["state_cov", -2, -2] /= 2
        model.ssm.initialization.unset((0, model.k_states))
        model.ssm.initialization.set((0, model.k_states - 1), "diffuse")
        model.ssm.initialization.set(model.k_states - 1, "known", constant=[0])
    return model.ssm.smooth(), model["design"][0] * (np.arange(model.k_states) > 1)


def same_structure(period, length):
    """Give the same variances as what each adds to that of (1 - L)(1 - L^period) y."""
    harmonics = 2 * np.pi * np.arange(1, period) / period
    time = np.arange(period + 2)
    waves = np.cos(np.subtract.outer(time, time)[..., None] * harmonics).sum(axis=2)
    difference = np.bincount([0, 1, period, period + 1], [1, -1, -1, 1])
    seasonal = difference @ (np.minimum.outer(time, time) * waves) @ difference
    parts = np.array([4 * NOISE, 2 * LEVEL, period * SLOPE, seasonal * HARMONIC, 0])
    return Structure(parts, np.ones(period), np.zeros(length), np.zeros(length))


@pytest.mark.parametrize("period", [4, 7, 12])
def test_the_seasonal_part_its_errors_and_its_forecast(period):
    rng, n = np.random.default_rng(period), 6 * period + 1
    y = np.cumsum(rng.normal(size=n)) + np.resize(rng.normal(0, 3, period), n)
    smoothed, design = kalman_smoother(np.append(y, np.full(period, np.nan)), period)
    seasonal = design @ smoothed.smoothed_state
    variance = np.einsum("i,ijt,j->t", design, smoothed.smoothed_state_cov, design)
    link = np.einsum("i,ijt,j->t", design, smoothed.smoothed_state_autocov, design)

    found = extract(same_structure(period, n), y[None])

    assert_allclose(found.seasonal[0], seasonal[:n], atol=1e-7)
    assert_allclose(found.ahead, seasonal[n:], atol=1e-7)
    # statsmodels' covariances are not exact while its start is diffuse.
    settled = period + 2
    assert_allclose(found.variance[settled:], variance[settled:n], rtol=1e-6)
    assert_allclose(found.link[settled:], link[settled : n - 1], atol=1e-7)
    assert_allclose(found.variance, found.variance[::-1], rtol=1e-6)


@pytest.mark.parametrize("period", [4, 7, 12])
def test_the_trend_is_what_the_seasons_and_the_noise_leave(period):
    rng, n = np.random.default_rng(period), 6 * period + 1
    y = np.cumsum(rng.normal(size=n)) + np.resize(rng.normal(0, 3, period), n)
    structure = same_structure(period, n)
    noise = NOISE * Smoother(structure, y, np.zeros((0, n)), np.zeros(0)).error
    trend = y - extract(structure, y[None]).seasonal[0] - noise
    assert_allclose(trend, kalman_smoother(y, period)[0].smoothed_state[0], atol=1e-7)
