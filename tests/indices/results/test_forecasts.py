"""Trend times index, and the trend of a single pass."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tsseason as ts


def test_a_steady_pattern_is_carried_on(method, form, steady):
    found = method(steady[:-14], model=form).fit().forecast(14)
    pd.testing.assert_series_equal(found, steady[-14:])


def test_a_forecast_is_the_exponential_trend_times_the_index(marriages):
    results = ts.RatioToMovingAverage(marriages.to_timestamp()[::-1]).fit()
    time, adjusted = np.arange(84), results.adjusted.to_numpy()
    curve = np.exp(np.polyval(np.polyfit(time[:72], np.log(adjusted), 1), time))
    expected = curve[72:] * (adjusted / curve[:72]).mean() * results.params.to_numpy() / 100
    found = results.forecast(12)
    assert_allclose(found, expected)
    assert found.index.equals(pd.date_range("1952-01", periods=12, freq="MS"))


@pytest.mark.parametrize(
    "kind, level",
    [
        ("linear", lambda t: 50 + t),
        ("semi-average", lambda t: 50 + t),
        ("quadratic", lambda t: 50 + t + 0.1 * t**2),
        ("exponential", lambda t: 50 * 1.01**t),
    ],
)
def test_each_trend_is_carried_on_in_its_own_form(steady, kind, level):
    series = steady * level(np.arange(96))
    panel = pd.DataFrame({"whole": series[:-9], "late": series[30:-9], "early": series[:-20]})
    found = ts.RatioToTrend(panel, trend=kind).fit().forecast(9)
    assert_allclose(found, np.tile(series[-9:], (3, 1)).T)


def test_a_supplied_trend_must_reach_the_forecast(steady):
    trend = pd.Series(500 + 3.0 * np.arange(96), steady.index)
    series = steady * trend / 500
    results = ts.RatioToTrend(series[:-5], trend=trend).fit()
    assert_allclose(results.forecast(5), series[-5:])
    with pytest.raises(ts.DataError, match="trend has no row for 2018-04"):
        results.forecast(6)


def test_a_trend_that_cannot_serve_is_flagged(sales, steady):
    sales["2017-01":] *= 2
    with pytest.warns(ts.TsseasonWarning, match="sales averages .* later years alone"):
        ts.LinkRelatives(sales).fit().forecast(3)
    with pytest.raises(ts.DataError, match="falls to zero by 2018-08"):
        ts.RatioToTrend(steady * (99.5 - np.arange(96))).fit().forecast(12)


@pytest.fixture
def crop(marriages):
    return marriages[marriages.index.month.isin([9, 10, 11, 12, 1, 2])]


def normalised(ratios):
    means = ratios.groupby(ratios.index.month).mean()
    return 100 * means / means.mean()


def test_a_single_pass_is_the_printed_method(crop):
    options = {"trend": "annual-mean", "year_start": 9}
    printed = ts.RatioToTrend(crop, iterate=False, **options).fit().params.dropna()
    assert_allclose(
        printed, normalised(crop / crop.groupby((crop.index + 4).year).transform("mean"))
    )
    iterated = ts.RatioToTrend(crop, **options).fit()
    assert (printed - iterated.params).abs().max() == pytest.approx(5.5, abs=0.05)
    ahead = iterated.forecast(9)
    assert ahead.notna().tolist() == [True, True, *[False] * 6, True]
    assert ahead.iloc[0] == pytest.approx(iterated.trend.iloc[-1] * iterated.params[1] / 100)


@pytest.mark.parametrize("kind, degree", [("linear", 1), ("quadratic", 2)])
def test_a_single_pass_fits_the_raw_values(crop, kind, degree):
    time = crop.index.asi8
    trend = np.polyval(np.polyfit(time, crop, degree), time)
    results = ts.RatioToTrend(crop, trend=kind, iterate=False).fit()
    assert_allclose(results.trend, trend)
    assert_allclose(results.params.dropna(), normalised(crop / trend))
