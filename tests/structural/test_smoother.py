"""The structural model, against its dense covariance matrix and against a Kalman smoother."""

from dataclasses import replace

import numpy as np
import oracle
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.statespace.structural import UnobservedComponents

import tsseason as ts
from tsseason.core import banded
from tsseason.structural import priors, reml
from tsseason.structural.components import Basis, Components
from tsseason.structural.model import DIFFUSE, StructuralModel
from tsseason.structural.regressors import Regressors
from tsseason.structural.transformations import Transformation

PERIODS = [1, 2, 4, 7, 12]
# A hidden period has a large variance, where the dense formulas have an infinite one.
CLOSE = {"atol": 1e3 / DIFFUSE}


def model_of(series, period, regressors=None):
    regressors = regressors or Regressors.free(np.zeros((0, len(series))))
    return StructuralModel.from_prior(series, period, regressors, 1.0)


def regressors_with_cycle(x, seasons):
    line = ts.correct(50 + x, period=seasons).fits["levels"]._fit.spec.data.line
    components = Components.of(line, (seasons,), False, {}).smoothed()
    return Basis(components, x, Transformation(False, 50.0)).regressors(x[None])


def structure_and_offset(fit):
    return fit._fit.spec.method.structure, fit._fit.spec.equation.offset


def unit_parts(period, n):
    """Return the level, the slope and two kinds of season, from their definitions as walks."""
    time, lower = np.arange(n), np.tril(np.ones((n, n)))
    walk, harmonics = lower @ lower.T, 2 * np.pi * np.arange(1, period) / period
    waves = np.cos(np.subtract.outer(time, time)[..., None] * harmonics)
    return [
        walk,
        lower @ walk @ lower.T,
        walk * waves.sum(axis=2),
        walk * (waves @ np.sin(harmonics / 2) ** -4),
    ]


def differenced_variance(part, period):
    last = np.zeros(len(part))
    np.add.at(last, [-1, -2, -1 - period, -2 - period], [1, -1, -1, 1])
    return last @ part @ last


def covariance(structure, period, n):
    """Add up the parts, scaled to a variance of one after seasonal differencing."""
    parts = [np.diag(structure.season_noise[np.arange(n) % period]) / 4]
    others = unit_parts(period, n)
    if structure.transient is not None:
        lags = len(structure.transient)
        weights = sum(w * np.eye(n, n + lags, lags - k) for k, w in enumerate(structure.transient))
        others.append(weights @ weights.T)
    parts += [part / (differenced_variance(part, period) or 1) for part in others]
    lower = np.tri(n)
    extra = np.diag(structure.extra_noise) + lower * structure.jumps @ lower.T
    return np.tensordot(structure.parts, parts, 1) + extra


def simulate(period):
    rng, years = np.random.default_rng(period), 8 if period > 1 else 36
    n = years * period
    x = rng.normal(size=n)
    y = 50 + 0.3 * rng.normal(size=n).cumsum() + np.tile(3 * rng.normal(size=period), years) + 2 * x
    y[period] += 5
    return x, y


def dense(model):
    """Return P, with shrunk effects as random ones, and minus the restricted log likelihood."""
    n, period, regressors = len(model.series), model.period, model.regressors
    free, seen = regressors.group < 0, np.eye(n)[~model.hidden]
    X = np.vstack([regressors.columns[free], np.arange(n), np.tile(np.eye(period), n // period)]).T
    Z, variances = regressors.columns[~free], np.exp(model.group_log_variances)
    V = covariance(model.structure(), period, n) / model.unit**2
    V = seen @ (V + Z.T * variances[regressors.group[~free]] @ Z) @ seen.T
    inverse = seen.T @ np.linalg.solve(V, seen)
    normal = X.T @ inverse @ X
    P = inverse - inverse @ X @ np.linalg.solve(normal, X.T @ inverse)
    cost = np.linalg.slogdet(V)[1] + np.linalg.slogdet(normal)[1] + model.series @ P @ model.series
    return P, cost / 2


@pytest.fixture(scope="module", params=[*PERIODS, "cycle", "transient"])
def model(request):
    """A model with a gap, a regressor, a jump, a damped outlier and noise that varies by season."""
    if request.param == "transient":
        x, y = simulate(7)
        y[9], weights = np.nan, 0.6 ** np.arange(5)
        return StructuralModel.from_prior(y, 7, Regressors.free(x[None]), 1, 0, weights).improved(2)
    smooth = request.param == "cycle"
    x, y = simulate(12 if smooth else request.param)
    y[9] = np.nan
    regressors = regressors_with_cycle(x, 12) if smooth else Regressors.free(x[None])
    own = model_of(y, 1 if smooth else request.param, regressors).improved(2).with_season_noise()
    return replace(own.with_outliers_damped(2), jumps=3.0 * (np.arange(len(y)) == 6))


def test_smoothing_errors_and_their_precision(model):
    P, smoother = dense(model)[0], model.smoother
    assert_allclose(smoother.error, P @ model.series, **CLOSE)
    assert_allclose(smoother.precision, np.diagonal(P), **CLOSE)
    assert_allclose(smoother.link[:-1], np.diagonal(P, 1), **CLOSE)
    assert_allclose(smoother.ssr, model.series @ P @ model.series, **CLOSE)


def test_errors_of_other_series(model):
    others = np.random.default_rng(0).normal(size=(3, len(model.series)))
    assert_allclose(model.smoother.errors_of(others), others @ dense(model)[0], **CLOSE)


@pytest.mark.parametrize("where", ["start", "middle", "end"])
def test_interventions(model, where):
    P, n = dense(model)[0], len(model.series)
    first, stop = {"start": (0, 4), "middle": (3, 12), "end": (n - 3, n)}[where]
    A = np.hstack([np.eye(n)[:, first:stop], np.tri(n)[:, first:stop]])
    error, information = model.smoother.interventions(first, stop)
    assert_allclose(error, A.T @ P @ model.series, **CLOSE)
    assert_allclose(information, A.T @ P @ A, **CLOSE)


def test_a_step_into_each_period(model):
    P, A = dense(model)[0], np.tri(len(model.series))
    error, precision = model.smoother.steps
    assert_allclose(error, A.T @ P @ model.series, **CLOSE)
    assert_allclose(precision, np.diagonal(A.T @ P @ A), **CLOSE)


def moved(model, step):
    return replace(
        model,
        log_variances=model.log_variances + step[: len(model.log_variances)],
        group_log_variances=model.group_log_variances + step[len(model.log_variances) :],
    )


def test_reml_slopes_match_finite_differences(model):
    steps = 1e-3 * np.eye(len(model.log_variances) + len(model.group_log_variances))
    slopes = [(dense(moved(model, h))[1] - dense(moved(model, -h))[1]) / 2e-3 for h in steps]
    own = reml.disturbance_slopes(model.smoother)[0]
    groups = reml._group_slopes(model.smoother, model.regressors.group, len(steps) - len(own))[0]
    assert_allclose(np.append(own, groups), slopes, **CLOSE)


def test_the_evidence_is_the_restricted_likelihood_times_the_prior(model):
    def log_posterior(own):
        disturbances = own.log_variances - priors.LOG_VARIANCES[: len(own.log_variances)]
        groups = own.group_log_variances + 2 * np.log(own.unit) - own.regressors.expected
        penalty = len(disturbances) * disturbances.var() / priors.LOG_VARIANCES_SD**2
        return -dense(own)[1] - (penalty + groups @ groups / priors.GROUP_SD**2) / 2

    other = moved(
        model,
        np.random.default_rng(1).normal(
            size=len(model.log_variances) + len(model.group_log_variances)
        ),
    )
    expected = log_posterior(other) - log_posterior(model)
    assert_allclose(other.evidence() - model.evidence(), expected, **CLOSE)


@pytest.mark.parametrize("period", PERIODS)
def test_interpolations_match_the_kalman_smoother(period):
    y = simulate(period)[1]
    n, gaps = len(y), [0, 5, 6, 7, len(y) - 1]
    y[gaps] = np.nan
    # The smooth seasonal disturbance has no counterpart there, so it is turned off.
    own = replace(model_of(y, period), log_variances=np.array([0, -1, -3, -1.5, -60]))
    noise, *parts = own.structure().parts
    scales = [differenced_variance(part, period) for part in unit_parts(period, n)]
    variances = [noise / 4, parts[0] / scales[0], parts[1] / scales[1]]

    # Each harmonic stands for itself and its mirror image, but for the one of two periods.
    seasons = [{"period": period, "harmonics": period // 2}] if period > 1 else None
    kalman = UnobservedComponents(y, "lltrend", freq_seasonal=seasons, use_exact_diffuse=True)
    kalman.update(variances + [2 * parts[2] / scales[2]] if seasons else variances)
    if period % 2 == 0:
        # That one has a second state that is never seen, and so must not start diffuse.
        kalman["state_cov", -2, -2] /= 2
        kalman.ssm.initialization.unset((0, kalman.k_states))
        kalman.ssm.initialization.set((0, kalman.k_states - 1), "diffuse")
        kalman.ssm.initialization.set(kalman.k_states - 1, "known", constant=[0])
    smoothed, Z = kalman.ssm.smooth(), kalman["design"][0]
    variance = np.einsum("i,ijt,j->t", Z, smoothed.smoothed_state_cov, Z) + variances[0]

    assert_allclose(own.unit * own.interpolated()[gaps], (Z @ smoothed.smoothed_state)[gaps], 1e-6)
    # Taking a variance of 1e7 out again would lose every digit, so the search uses this one too.
    own = replace(own, diffuse=1e4)
    found = own.unit**2 * (1 / own.smoother.precision[gaps] - own.diffuse)
    assert_allclose(found, variance[gaps], rtol=10 / own.diffuse)


@pytest.mark.parametrize("period", PERIODS[1:])
def test_corrected_values_and_errors_match_the_dense_formulas(period):
    (x, y), n = simulate(period), 8 * period
    X = np.column_stack([x, np.arange(n), np.tile(np.eye(period), (8, 1))])
    series, faulty = np.append(y[:-1], np.nan), slice(3 * period, 5 * period - 1)
    results = ts.correct(series, faulty=faulty, exog=x, transform=None, period=period)
    fit, estimated = results.fits["levels"], results.estimated
    structure, offset = structure_and_offset(fit)
    A = np.vstack([np.eye(n)[~fit.estimated], oracle.block_rows([period] * 8)[3:5]])
    gls = oracle.gls(A, A @ (y - offset), X, np.linalg.cholesky(covariance(structure, period, n)))
    assert_allclose(results.corrected[estimated], (gls.values + offset)[estimated], rtol=1e-7)
    assert_allclose(fit.corrected_se, gls.se, rtol=1e-6, atol=1e-6)
    assert fit.ssr == pytest.approx(gls.ssr, rel=1e-7)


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


@pytest.mark.parametrize("weekly", [False, True], ids=["monthly", "weekly"])
def test_a_season_with_no_trusted_value_follows_its_neighbours(weekly, tmp_path):
    if weekly:
        index = pd.date_range("2015-01-04", periods=6 * 52, freq="W")
        phase, unseen, steps = index.day_of_year / 365.25, index.isocalendar().week == 20, 52
    else:
        index = pd.period_range("2015-01", periods=72, freq="M")
        phase, unseen, steps = index.month / 12, index.month == 5, 12
    true = pd.Series(1000 + 200 * np.sin(2 * np.pi * np.asarray(phase)), index)
    seen = (true + np.random.default_rng(0).normal(0, 5, len(index))).mask(unseen)[:-steps]
    with pytest.warns(ts.TsseasonWarning, match="follow the neighbouring seasons"):
        results = ts.correct(seen)

    # The season lies 100 or more above the mean of the year, and the noise is 5.
    assert_allclose(results.corrected, true[:-steps], atol=25)
    forecast = results.forecast(steps)
    assert_allclose(forecast, true[-steps:], atol=25)
    results.save(tmp_path / "saved.pickle")
    loaded = type(results).load(tmp_path / "saved.pickle")
    pd.testing.assert_series_equal(loaded.corrected, results.corrected)
    pd.testing.assert_series_equal(loaded.forecast(steps), forecast)
