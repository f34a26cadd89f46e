"""Each method against planted indices, statsmodels and formulas written out in full."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.seasonal import seasonal_decompose

import tsseason as ts


def calendar(period):
    """Return a long index that opens with season 1, and the season of each date."""
    if period == 52:
        index = pd.period_range("2010-01-04", periods=260, freq="W")  # No week 53 until 2015.
        return index, index.week.to_numpy()
    if period == 7:
        index = pd.date_range("2024-01-01", periods=70)
        return index, index.day_of_week.to_numpy() + 1
    index = pd.period_range("2001-01", periods=8 * period, freq="Q" if period == 4 else "M")
    return index, (index.quarter if period == 4 else index.month).to_numpy()


@pytest.mark.parametrize("period", [4, 7, 12, 52])
def test_planted_indices_from_every_starting_season(method, form, period):
    effect = np.random.default_rng(period).uniform(-0.3, 0.3, period)
    effect -= effect.mean()
    index, season = calendar(period)
    # Each method gets the steepest kind of trend that it removes exactly.
    growth = np.arange(len(index)) * (0 if method is ts.SimpleAverages else 0.2 / period)
    options = {"growth": "exact"} if method is ts.RatioToAnnualMean else {}
    if form == "additive":
        values, planted = 5 + growth + effect[season - 1], effect
    elif form == "log":
        values, planted = np.exp(growth + effect[season - 1]), 100 * np.exp(effect)
    else:
        level = np.exp(growth)
        if method is ts.RatioToTrend:
            level = 1 + growth
        elif issubclass(method, ts.RatioToMovingAverage):
            level = 1  # A moving average of a product is not the product of the averages.
        values, planted = level * (1 + effect[season - 1]), 100 * (1 + effect)
    series = pd.Series(values, index)
    for start in range(period):
        part = series.iloc[start : len(series) - start // 2 - 1]
        params = method(part, period=period, model=form, **options).fit().params
        if method is ts.MovingSeasonalIndex:
            assert_allclose(params["slope"], 0, atol=1e-9)
            params = params["intercept"]
        assert params.index.tolist() == list(range(1, period + 1))
        assert_allclose(params, planted, rtol=0, atol=1e-9)


@given(
    period=st.integers(2, 13),
    extra=st.integers(0, 40),
    model=st.sampled_from(["multiplicative", "additive"]),
    seed=st.integers(0, 999),
)
def test_moving_average_equals_seasonal_decompose(period, extra, model, seed):
    values = np.random.default_rng(seed).uniform(1, 9, (2 * period + extra, 2))
    ours = ts.RatioToMovingAverage(values, period=period, model=model).fit()
    theirs = seasonal_decompose(values, model=model, period=period)
    unit = 100 if model == "multiplicative" else 1
    assert_allclose(ours.seasonal, unit * theirs.seasonal, rtol=0, atol=1e-10)
    assert_allclose(ours.trend_cycle, theirs.trend, rtol=0, atol=1e-10)
    assert_allclose(ours.irregular, theirs.resid, rtol=0, atol=1e-10)


@given(years=st.integers(2, 9), seed=st.integers(0, 999))
def test_moving_index_equals_the_closed_form_on_balanced_years(years, seed):
    index = pd.period_range("2000-07", periods=12 * years + 12, freq="M")
    series = pd.Series(np.random.default_rng(seed).uniform(80, 120, len(index)), index)
    ratios = 100 * series / seasonal_decompose(series.to_numpy(), period=12).trend
    table, n = ratios.dropna().to_numpy().reshape(years, 12), years
    x, s = table.mean(axis=0), np.arange(1, n + 1) @ table / n
    x, s = x - x.mean(), s - s.mean()
    params = ts.MovingSeasonalIndex(series).fit().params
    assert_allclose(params["intercept"], 100 + (2 * (2 * n + 1) * x - 6 * s) / (n - 1), atol=1e-9)
    assert_allclose(params["slope"], 12 * s / (n**2 - 1) - 6 * x / (n - 1), atol=1e-9)


def test_moving_index_predicts_its_lines(sales, form):
    results = ts.MovingSeasonalIndex(sales, model=form).fit()
    a, b = results.params["intercept"].to_numpy(), results.params["slope"].to_numpy()
    expected = a * np.exp(b * 11 / 100) if form == "log" else a + b * 11
    assert_allclose(results.predict(pd.period_range("2020-01", periods=12, freq="M")), expected)


def test_log_form_is_the_additive_method_on_logs(method, sales):
    geometric = method(sales, model="log").fit()
    additive = method(np.log(sales), model="additive").fit()
    assert_allclose(geometric.seasonal, 100 * np.exp(additive.seasonal))
    assert_allclose(geometric.adjusted, np.exp(additive.adjusted))


@pytest.mark.parametrize(
    ("options", "average"),
    [
        ({"average": "median"}, "median"),
        ({"average": "trimmed", "trim": 2}, lambda x: np.sort(x)[2:-2].mean()),
        ({"exclude": ["2012", slice("2015-02", "2015-03")]}, "mean"),
    ],
)
def test_averages_match_pandas(sales, options, average):
    kept = sales
    if "exclude" in options:
        kept = sales[(sales.index.year != 2012)].drop(sales["2015-02":"2015-03"].index)
    levels = kept.groupby(kept.index.month).agg(average)
    assert_allclose(ts.SimpleAverages(sales).fit(**options).params, 100 * levels / levels.mean())


@pytest.mark.parametrize("degree", [1, 2])
def test_additive_trend_is_the_regression_with_dummies(sales, degree):
    sales = sales.mask(np.isin(np.arange(96), [5, 40, 41]))
    known, time = sales.notna().to_numpy(), np.arange(96) / 96
    design = np.column_stack([np.eye(12)[sales.index.month - 1], time, time**2])[:, : 12 + degree]
    dummies = np.linalg.lstsq(design[known], sales[known], rcond=None)[0][:12]
    trend = "linear" if degree == 1 else "quadratic"
    results = ts.RatioToTrend(sales, model="additive", trend=trend).fit()
    assert_allclose(results.params, dummies - dummies.mean(), atol=1e-8)


@pytest.mark.parametrize(
    ("trend", "level"),
    [
        ("semi-average", lambda t: 2 + 0.03 * t),
        ("quadratic", lambda t: 2 + (t - 30) ** 2 / 1000),
        ("exponential", lambda t: 1.02**t),
        ("annual-mean", lambda t: 2 + np.sin((t + 3) // 12)),
    ],
)
def test_each_trend_is_recovered(steady, pattern, trend, level):
    level = 500 * level(np.arange(96))
    results = ts.RatioToTrend(steady / 500 * level, trend=trend).fit()
    assert_allclose(results.params, pattern, atol=1e-8)
    assert_allclose(results.trend, level, rtol=1e-9)
    results = ts.RatioToTrend(steady / 5 - 100 + level, trend=trend, model="additive").fit()
    assert_allclose(results.params, pattern - 100, atol=1e-8)


def test_semi_average_passes_through_the_means_of_the_halves(sales):
    trend = ts.RatioToTrend(sales, trend="semi-average", model="additive").fit().trend
    assert_allclose([trend[:48].mean(), trend[48:].mean()], [sales[:48].mean(), sales[48:].mean()])


def test_a_supplied_trend_is_matched_by_date(sales):
    longer = pd.date_range("2009-01-31", periods=130, freq="ME")
    trend = pd.Series(500 + np.arange(130.0), longer)[::-1]
    ratios = sales / (515 + np.arange(96.0))
    results = ts.RatioToTrend(sales, trend=trend).fit(normalize=False)
    assert_allclose(results.params, 100 * ratios.groupby(ratios.index.month).mean())
    results = ts.RatioToTrend(sales, trend=trend, model="log").fit(normalize=False)
    assert_allclose(results.params, 100 * ratios.groupby(ratios.index.month).agg(stats.gmean))


@pytest.mark.parametrize("method", [ts.SimpleAverages, ts.LinkRelatives, ts.RatioToTrend])
@pytest.mark.parametrize("abnormal", [0, -5, 1e4])
def test_an_excluded_value_has_no_effect(method, form, sales, abnormal):
    spoilt = sales.mask(sales.index == "2013-05", abnormal)
    results = method(spoilt, model=form).fit(exclude="2013-05")
    assert_allclose(results.params, method(sales.drop("2013-05"), model=form).fit().params)
    assert np.isfinite(results.adjusted["2013-05"])
    assert np.isfinite(results.test_independence().pvalue)


def test_compare_indices(marriages):
    table = ts.compare_indices(marriages, average="median", exclude="1948-03")
    for name in table.columns[:-1]:
        expected = getattr(ts, name)(marriages).fit(average="median", exclude="1948-03").params
        assert_allclose(table[name], expected)
    assert table.columns[-1] == "MovingSeasonalIndex"
    assert_allclose(table.sum(), 1200)


def test_compare_indices_says_why_a_method_is_blank(steady):
    with pytest.warns(ts.TsseasonWarning, match="LinkRelatives is left blank.*zero at 2010-08"):
        table = ts.compare_indices(steady.mask(steady.index.month == 8, 0))
    assert table.columns[table.isna().any()].tolist() == ["LinkRelatives"]
    with pytest.raises(ts.DataError, match="negative"):
        ts.compare_indices(-steady)
