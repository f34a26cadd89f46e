"""The forecasts of a seasonal adjustment, and their errors."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.statespace.structural import UnobservedComponents

import tsseason as ts


def sales(seed, length=132):
    rng, months = np.random.default_rng(seed), pd.period_range("2010", periods=length, freq="M")
    logs = np.cumsum(rng.normal(0.003, 0.01, length)) + rng.normal(0, 0.02, length)
    return pd.Series(500 * np.exp(logs + 0.2 * np.sin(months.month * np.pi / 6)), months)


def test_intervals_cover_the_next_year():
    inside = []
    for series in map(sales, range(60)):
        bounds = ts.SeasonalAdjustment(series[:-12]).fit().get_forecast(12).conf_int(alpha=0.1)
        inside.append(series[-12:].between(bounds["lower"], bounds["upper"]))
    # The months of one series share its level, so this share has a standard error of about 0.02.
    assert 0.85 < np.mean(inside) < 0.95


def test_the_errors_are_near_those_of_the_kalman_filter_at_the_true_variances():
    logs = np.log(sales(0, 480))
    model = UnobservedComponents(
        logs.to_numpy(), "lldtrend", seasonal=12, stochastic_seasonal=False
    )
    theirs = model.smooth([0.02**2, 0.01**2]).get_forecast(12)
    ours = ts.SeasonalAdjustment(logs, model="additive").fit().get_forecast(12)
    # Our variances are estimated, and include those of a slope and of seasons that wander.
    assert_allclose(ours.se_mean, theirs.se_mean, rtol=0.15)


def test_the_forecast_has_the_shape_of_statsmodels_and_survives_saving():
    results = ts.SeasonalAdjustment(sales(1)).fit()
    ahead = results.get_forecast(5)
    assert_allclose(ahead.predicted_mean, results.forecast(5))
    table = ahead.summary_frame()
    assert table.index.equals(results.forecast(5).index)
    assert_allclose(table[["mean_ci_lower", "mean_ci_upper"]], ahead.conf_int())
    assert_allclose(pickle.loads(pickle.dumps(results)).get_forecast(5).se_mean, ahead.se_mean)
    bare = ts.SeasonalAdjustment(sales(1).to_numpy(), period=12).fit().get_forecast(5)
    assert isinstance(bare.se_mean, np.ndarray)


def test_a_regressor_far_from_its_past_adds_the_error_of_its_effect():
    series = np.log(sales(2))
    offer = pd.Series(np.random.default_rng(0).normal(size=132), series.index, name="offer")
    results = ts.SeasonalAdjustment(series + 0.05 * offer, offer, model="additive").fit()
    # The errors here do not damp unusual values, as those of the effects do.
    assert_allclose(results.get_forecast(1, [1e3]).se_mean, 1e3 * results.bse["offer"], rtol=0.03)
    with pytest.raises(ts.DataError, match="offer"):
        results.get_forecast(1)


def test_predict_from_start_to_end():
    results = ts.SeasonalAdjustment(sales(3)).fit()
    expected = results.predict(pd.period_range("2020-11", "2021-03", freq="M"))
    assert results.predict(start="2020-11", end="2021Q1").equals(expected)
    assert results.predict(start=130, end=134).equals(expected)


def test_effects_are_named_by_the_kind_of_their_event():
    series = sales(4)
    series.iloc[[50, 51]] *= [0.4, 1.6]
    series.iloc[90] *= 1.6
    with pytest.warns(ts.TsseasonWarning, match="misrecorded"):
        names = ts.SeasonalAdjustment(series).fit().params.index.tolist()
    events = [name for name in names if name.startswith(("moved", "shock"))]
    assert events == ["moved 2014-03", "moved 2014-04", "shock 2017-07"]
