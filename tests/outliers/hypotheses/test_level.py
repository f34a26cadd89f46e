"""Deletions, and the hypotheses about the level, against dense conditioning."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from tsseason.outliers import priors
from tsseason.outliers.hypotheses.level import LevelShift, TrendMovement
from tsseason.outliers.statistics.candidates import Candidates
from tsseason.outliers.statistics.deletions import delete
from tsseason.structural.model import StructuralModel
from tsseason.structural.regressors import Regressors

N, PERIOD, DF, ASIDE = 40, 4, 7.0, 1e4
FIRST, STOP = 18, 22


def stepped():
    rng = np.random.default_rng(0)
    return 100 + np.tile([6, -2, -7, 3], 10) + rng.normal(0, 2, N) + 12 * (np.arange(N) >= 20)


def model_of(series, whole=100.0):
    model = StructuralModel.from_prior(series, PERIOD, Regressors.free(np.zeros((0, N))), whole)
    return replace(model, diffuse=ASIDE)


def deletion_of(model, first, stop, volatility=1.0):
    """Set a stretch aside and delete it, as the search does."""
    aside = replace(model, hidden=np.isin(np.arange(N), range(first, stop)))
    return delete(aside, first, stop, aside.added_noise, volatility)


def dense_precision(model):
    """Return P, which the smoother's own tests check against the covariance matrix."""
    return model.smoother.errors_of(np.eye(N))


def conditioned(model, first, stop):
    """Return the mean and covariance of a stretch given the rest, and the precision of the rest."""
    P, inside = dense_precision(model), np.isin(np.arange(N), range(first, stop))
    covariance = np.linalg.inv(P[np.ix_(inside, inside)])
    weights = -covariance @ P[inside] * ~inside
    rest = P - P[:, inside] @ covariance @ P[inside]
    return weights, covariance, rest


@pytest.mark.parametrize("volatility", [1.0, 2.5])
@pytest.mark.parametrize("first, stop", [(0, 3), (7, 8), (FIRST, STOP), (10, 25), (N - 2, N)])
def test_a_deletion_matches_dense_conditioning(first, stop, volatility):
    model = model_of(stepped())
    own = deletion_of(model, first, stop, volatility)
    weights, covariance, rest = conditioned(model, first, stop)
    steps = np.tri(N)[:, first : stop + 1]
    # Adding a variance of 1e4 and taking it out again costs about eight digits.
    close = {"atol": 1e-5}
    assert_allclose(own.mean, weights @ model.series, **close)
    assert_allclose(own.covariance, volatility * covariance, **close)
    assert_allclose(own.step_effect, steps[first:stop] - weights @ steps, **close)
    assert_allclose(own.step_error, steps.T @ rest @ model.series / volatility, **close)
    assert_allclose(own.step_precision, np.diag(steps.T @ rest @ steps) / volatility, **close)


@pytest.fixture(params=[False, True], ids=["levels", "logs"])
def case(request, departures_of):
    """Return the arguments of a hypothesis, and the ordinary log density in the model's units."""
    log, y = request.param, stepped()
    z, centre, sd = (np.log(y), np.log(106), 0.04) if log else (y, 106.0, 4.0)
    model = model_of(z, 1.0 if log else 100.0)
    departures = departures_of(y, np.full(N, centre), np.full(N, sd), df=DF, log=log)
    ordinary = stats.t.logpdf(z[FIRST:STOP] / model.unit, DF, centre / model.unit, sd / model.unit)
    step_sd = priors.SHIFT_SIZE * (1 if log else 106) / model.unit
    arguments = Candidates(departures), model, [deletion_of(model, FIRST, STOP)]
    return arguments, ordinary.sum(), step_sd


def test_wander_is_a_multivariate_t_about_the_interpolation(case):
    arguments, ordinary, _ = case
    own, model = TrendMovement(*arguments), arguments[1]
    weights, covariance, _ = conditioned(model, FIRST, STOP)
    joint = stats.multivariate_t(weights @ model.series, covariance, (N - PERIOD - 1) / 2)
    expected = joint.logpdf(model.series[FIRST:STOP]) - ordinary
    assert_allclose(own.log_bayes_factor(), [expected], atol=1e-5)


def test_a_level_shift_with_normal_errors_integrates_over_its_size(case):
    arguments, ordinary, step_sd = case
    own, model = LevelShift(*arguments), arguments[1]
    own.df = 1e8
    P, z, sizes = dense_precision(model), model.series, np.linspace(-30, 30, 3001)
    weights, covariance, _ = conditioned(model, FIRST, STOP)
    no_step = stats.multivariate_normal.logpdf(z[FIRST:STOP], weights @ z, covariance)

    factors, means = [], []
    for step in np.tri(N).T[FIRST : STOP + 1]:
        left = z - sizes[:, None] * step
        ratio = np.exp((z @ P @ z - (left @ P * left).sum(axis=1)) / 2)
        posterior = ratio * stats.norm.pdf(sizes, 0, step_sd)
        factors.append(integrate.trapezoid(posterior, sizes))
        means.append(np.average(sizes, weights=posterior))
    assert_allclose(own.log_bayes_factor(), [np.log(sum(factors)) + no_step - ordinary], atol=1e-5)
    assert own.best[FIRST] == (20, pytest.approx(means[20 - FIRST], rel=1e-5))


def test_a_level_shift_with_heavy_tails(case):
    arguments, ordinary, step_sd = case
    own, model = LevelShift(*arguments), arguments[1]
    (weights, covariance, rest), z, total = conditioned(model, FIRST, STOP), model.series, 0
    for step in np.tri(N).T[FIRST : STOP + 1]:
        variance = 1 / (step @ rest @ step + step_sd**-2)
        size, effect = variance * step @ rest @ z, step[FIRST:STOP] - weights @ step
        # Savage and Dickey's ratio: the prior density of no step, over the posterior one.
        outside = stats.t.pdf(0, own.df, 0, step_sd) / stats.t.pdf(0, own.df, size, variance**0.5)
        shape = covariance + variance * np.outer(effect, effect)
        inside = stats.multivariate_t(weights @ z + size * effect, shape, own.df)
        total += outside * inside.pdf(z[FIRST:STOP])
    assert_allclose(own.log_bayes_factor(), [np.log(total) - ordinary], atol=1e-5)
