"""Gaps, crops, zeros, awkward calendars, panels and bad input."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import tsseason as ts

PARTS = ["seasonal", "adjusted", "trend", "cycle", "irregular", "ratios"]


def level_index(results):
    moving = isinstance(results.model, ts.MovingSeasonalIndex)
    return results.params["intercept"] if moving else results.params


def test_gaps_do_not_bias_the_indices(method, steady, pattern):
    holes = pd.PeriodIndex(["2011-12", "2013-07", "2013-08", "2013-09"], freq="M")
    results = method(steady.mask(steady.index.isin(holes))).fit()
    assert_allclose(level_index(results), pattern, atol=1e-9)
    for part in (results.adjusted, results.ratios, results.irregular):
        assert part[holes].isna().all()
    absent = method(steady.drop(holes)).fit()
    assert_allclose(absent.params, results.params)
    assert absent.adjusted.index.equals(steady.index.drop(holes))
    assert "Missing values, which give no ratio: 4" in str(absent.summary())


def test_a_long_gap_breaks_the_moving_average(sales):
    results = ts.RatioToMovingAverage(sales.mask(sales.index.year == 2014)).fit()
    broken = results.trend_cycle["2011":"2016"].isna()
    assert broken.index[broken].equals(pd.period_range("2013-07", "2015-06", freq="M"))


@pytest.fixture
def crop():
    """Five crops sold from September to February; the first and the third are incomplete."""
    index = pd.period_range("2010-11", "2015-02", freq="M")
    shares = pd.Series({9: 140.0, 10: 120, 11: 100, 12: 90, 1: 80, 2: 70}).reindex(range(1, 13))
    level = np.array([3, 5, 2, 6, 4])[(index - 8).year - 2010]
    series = pd.Series(level * shares[index.month].to_numpy(), index, name="figs")
    return series.mask(index == "2012-09"), shares


@pytest.mark.parametrize(
    "shape", [lambda x: x, pd.Series.dropna, lambda x: x.dropna().to_timestamp()]
)
def test_crop_years(crop, shape):
    series, shares = shape(crop[0]), crop[1]
    results = ts.RatioToTrend(series, trend="annual-mean", year_start=9).fit()
    assert_allclose(results.params, shares, atol=1e-9)
    assert results.adjusted.isna().equals(series.isna())
    assert results.worksheet().columns[0] == 9
    assert_allclose(results.predict(pd.period_range("2030-01", periods=12, freq="M")), shares)


def test_a_crop_on_a_line(crop):
    index = crop[0].index
    series = pd.Series((9 + np.arange(len(index))) * crop[1][index.month].to_numpy(), index)
    assert_allclose(ts.RatioToTrend(series.dropna()).fit().params, crop[1], atol=1e-9)


def test_calendar_years_that_split_a_crop_are_pointed_out(crop):
    with pytest.warns(ts.TsseasonWarning, match="figs resumes in Sep.*year_start=9"):
        ts.RatioToTrend(crop[0], trend="annual-mean")


@pytest.mark.parametrize(
    "method", [ts.RatioToMovingAverage, ts.RatioToAnnualMean, ts.LinkRelatives]
)
def test_methods_that_need_every_season_name_one_that_does_not(crop, method):
    with pytest.raises(ts.DataError, match="figs never has a value in Mar.*RatioToTrend"):
        method(crop[0]).fit()


def test_a_shop_shut_every_august(method, sales):
    august = sales.index.month == 8
    shut = sales.mask(august, 0).mask(sales.index == "2014-07")
    if method is ts.LinkRelatives:
        with pytest.raises(ts.DataError, match="sales is zero at 2010-08.*RatioToMovingAverage"):
            method(shut).fit()
        return
    results = method(shut).fit()
    assert level_index(results)[8] == 0
    assert level_index(results).sum() == pytest.approx(1200)
    assert results.adjusted.isna().equals(shut.isna() | august)
    assert not any(np.isinf(getattr(results, part)).any() for part in PARTS)
    assert np.isfinite(results.conf_int()).all(axis=None)
    assert results.test_seasonality().pvalue < 1e-6


def test_a_value_that_a_zero_index_cannot_adjust_is_reported(sales):
    mostly_shut = sales.mask((sales.index.month == 8) & (sales.index.year != 2013), 0)
    with pytest.warns(ts.TsseasonWarning, match="not zero at 2013-08"):
        results = ts.SimpleAverages(mostly_shut).fit(average="median")
    assert np.isnan(results.adjusted["2013-08"])


def test_week_53_shares_the_index_of_week_52(method):
    index = pd.date_range("2014-03-02", periods=400, freq="W")
    week = index.isocalendar()["week"].to_numpy(dtype=int)
    planted = np.linspace(75, 125, 52)
    results = method(pd.Series(planted[np.minimum(week, 52) - 1], index)).fit()
    assert_allclose(level_index(results), planted, atol=1e-9)
    assert_allclose(results.adjusted, 100)
    assert_allclose(results.seasonal[week == 53], [125, 125])


@pytest.mark.parametrize("start", ["2021-03-24", "2021-10-27"])
def test_hours_follow_the_clock_through_a_time_change(start):
    index = pd.date_range(start, periods=240, freq="h", tz="Europe/Athens")
    planted = np.linspace(50, 150, 24)
    results = ts.RatioToMovingAverage(pd.Series(planted[index.hour], index), period=24).fit()
    assert_allclose(results.params, planted)


def test_days_that_never_occur():
    days = pd.date_range("2024-01-03", periods=60)
    series = pd.Series(80.0 + 10 * days.day_of_week, days)
    weekdays, planted = series[days.day_of_week < 5], [80, 90, 100, 110, 120]
    assert_allclose(ts.SimpleAverages(weekdays, period=7).fit().params, planted + [np.nan] * 2)
    results = ts.RatioToMovingAverage(weekdays.drop("2024-01-15"), period=5).fit()
    assert_allclose(results.params, planted)
    with pytest.raises(ts.DataError, match="2024-06-01, which is not a business day"):
        results.predict(pd.date_range("2024-05-31", periods=2))
    with pytest.raises(ts.DataError, match="never has a value in Sat.*period=5"):
        ts.RatioToMovingAverage(weekdays, period=7).fit()
    with pytest.raises(ts.OptionError, match="6 of every 7.*period=7"):
        ts.RatioToMovingAverage(series[days.day_of_week < 6], period=6)


@pytest.mark.parametrize(
    "recast",
    [
        lambda x: x.to_timestamp(),
        lambda x: x.set_axis(x.index.to_timestamp(how="end").normalize()),
        lambda x: x.sample(frac=1, random_state=0),
        lambda x: x.astype("Float64"),
    ],
)
def test_the_kind_of_index_or_number_makes_no_difference(method, sales, recast):
    sales = sales.mask(sales.index == "2012-02")
    given = recast(sales)
    results = method(given).fit()
    assert_allclose(results.adjusted, method(sales).fit().adjusted)
    assert results.adjusted.index.equals(given.sort_index().index)


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_units_make_no_difference(method, form, sales, scale):
    plain, scaled = (method(sales * factor, model=form).fit() for factor in (1, scale))
    unit = scale if form == "additive" else 1
    assert_allclose(scaled.conf_int() / unit, plain.conf_int(), atol=1e-8)
    for test in ("test_seasonality", "test_moving_seasonality", "test_independence"):
        assert getattr(scaled, test)().pvalue == pytest.approx(getattr(plain, test)().pvalue)


def test_data_are_neither_changed_nor_shared(method, sales):
    values = sales.to_numpy(copy=True)
    model = method(values, period=12)
    results, expected = model.fit(), method(values.copy(), period=12).fit()
    for part in ["params", *PARTS]:
        getattr(results, part)[:] = 1
    assert (values == sales).all()
    values[:] = 1
    assert (model.endog == sales).all()
    assert_allclose(results.conf_int(), expected.conf_int())
    assert_allclose(results.trend_cycle, expected.trend_cycle)


@settings(max_examples=40)
@given(
    method=st.sampled_from(["SimpleAverages", "RatioToMovingAverage", "RatioToAnnualMean"])
    | st.sampled_from(["LinkRelatives", "RatioToTrend", "MovingSeasonalIndex"]),
    form=st.sampled_from(["multiplicative", "additive", "log"]),
    average=st.sampled_from(["mean", "median", "trimmed"]),
    keep_totals=st.booleans(),
    seed=st.integers(0, 999),
)
def test_a_ragged_panel_equals_its_columns(method, form, average, keep_totals, seed):
    rng, index = np.random.default_rng(seed), pd.period_range("2000Q2", periods=60, freq="Q")
    panel = pd.DataFrame(rng.uniform(90, 110, (60, 3)), index, ["a", "b", "c"])
    for column, (start, stop) in enumerate(rng.integers(0, 11, (3, 2))):
        panel.iloc[[*range(start), rng.integers(20, 40), *range(60 - stop, 60)], column] = np.nan
    options = {"exclude": "2007Q3", "keep_totals": keep_totals}
    options |= {} if method == "MovingSeasonalIndex" else {"average": average}
    together = getattr(ts, method)(panel, model=form).fit(**options)
    for name, column in panel.items():
        column = column.loc[column.first_valid_index() : column.last_valid_index()]
        alone = getattr(ts, method)(column, model=form).fit(**options)
        bounds = together.conf_int().xs(name, axis=1, level=-1)
        assert_allclose(bounds, alone.conf_int(), atol=1e-9)
        assert_allclose(together.select(name).params, alone.params, atol=1e-9)
        for part in PARTS:
            found = getattr(together, part)[name]
            assert_allclose(found[column.index], getattr(alone, part), atol=1e-9)
            assert part == "seasonal" or found.drop(column.index).isna().all()
        for test in ("test_seasonality", "test_moving_seasonality", "test_independence"):
            expected = getattr(alone, test)().pvalue
            assert getattr(together, test)().pvalue[name] == pytest.approx(expected)


def test_a_panel_wider_than_a_block(method):
    values = np.random.default_rng(0).uniform(90, 110, (120, 1200))
    together, alone = method(values, period=12).fit(), method(values[:, -1], period=12).fit()
    for name in ("params", "bse", "adjusted"):
        assert_allclose(getattr(together, name)[..., -1], getattr(alone, name), atol=1e-9)
    values[7, 1150] = -1
    with pytest.raises(ts.DataError, match="Column 1150 is negative at position 7"):
        method(values, period=12).fit()


def test_a_panel_of_trends_is_matched_by_column(sales):
    panel = pd.DataFrame({"a": sales, "b": sales[::-1].to_numpy()})
    trend = panel.rolling(13, center=True).mean()[["b", "a"]]
    results = ts.RatioToTrend(panel, trend=trend).fit()
    expected = ts.RatioToTrend(panel["b"], trend=trend["b"]).fit().params
    assert_allclose(results.params["b"], expected)
    assert_allclose(results.select("b").params, expected)


def put(series, labels, value):
    series = series.astype(object if isinstance(value, str) else float)
    series.loc[labels] = value
    return series


RMA = ts.RatioToMovingAverage


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda y: RMA(put(y, "2012-03", np.inf)), "sales is infinite at 2012-03"),
        (lambda y: RMA(put(y, "2012-03", "n/a")), "sales holds the text 'n/a' at 2012-03"),
        (lambda y: RMA(put(y, "2012-03", -1)).fit(), "negative at 2012-03.*additive"),
        (lambda y: RMA(put(y, "2012-03", 0), model="log").fit(), "zero at 2012-03.*multiplic"),
        (lambda y: RMA(put(y, slice("2012", "2013"), 0)).fit(), "no ratio at 2012-07.*additive"),
        (lambda y: ts.RatioToAnnualMean(put(y, "2012", 0)).fit(), "no ratio at 2012-01"),
        (lambda y: ts.SimpleAverages(0 * y).fit(), "zero in every season"),
        (lambda y: RMA(pd.concat([y, y[:1]])), "duplicate rows for 2010-04"),
        (
            lambda y: RMA(y[:24].set_axis(y.index[:24].strftime("%Y%m").astype(int)), period=12),
            "read as positions.*PeriodIndex",
        ),
        (lambda y: RMA(y[:20]).fit(), "too few ratios for Jun"),
        (lambda y: ts.SimpleAverages(y[:9]), "does not cover one cycle"),
        (lambda y: ts.SimpleAverages(y[:9].reindex(y.index)), "does not cover one cycle"),
        (lambda y: RMA(pd.DataFrame({"a": y, "b": np.nan})), "b has no values"),
        (lambda y: RMA(pd.concat([y, y], axis=1)), "two columns named 'sales'"),
        (lambda y: RMA(np.ones((24, 2, 2)), period=4), "shape"),
        (lambda y: RMA(y[:36]).fit(average="trimmed"), "trim=1 needs 3"),
        (lambda y: RMA(y).fit(exclude="2031"), "outside the data"),
        (lambda y: RMA(y).fit(exclude=y.index.month == 5), "too few ratios for May"),
        (lambda y: ts.MovingSeasonalIndex(y[:30]).fit(), "a line needs 2"),
        (lambda y: ts.RatioToAnnualMean(y[:20]).fit(), "no whole year"),
        (lambda y: ts.RatioToAnnualMean(y["2011":"2011"]).fit(), "a year apart"),
        (lambda y: ts.RatioToAnnualMean(y * 1.2 ** np.arange(96)).fit(), "growth='exact'"),
        (
            lambda y: ts.LinkRelatives(y * 1.3 ** np.arange(96), correction="linear").fit(),
            "correction='exact'",
        ),
        (lambda y: ts.RatioToTrend(y[:13]).fit(), "come round twice"),
        (lambda y: ts.RatioToTrend(y[:12], trend="annual-mean").fit(), "no seasons in common"),
        (lambda y: ts.RatioToTrend(y * 0.9 ** np.arange(96)).fit(), "trend is not positive"),
        (lambda y: ts.RatioToTrend(-y, model="additive", trend="exponential").fit(), "2010-04"),
        (lambda y: ts.RatioToTrend(y, trend=y[1:]), "trend has no row for 2010-04"),
        (lambda y: ts.RatioToTrend(y, trend=np.ones(9)), "trend has 9 rows"),
        (lambda y: ts.SimpleAverages(y[:12]).fit(keep_totals=True), "no whole year"),
        (
            lambda y: RMA(pd.Series(1.0, [*range(30), 10**9]), period=4),
            "jumps from position 29",
        ),
    ],
)
def test_bad_data(sales, call, message):
    with pytest.raises(ts.DataError, match=message):
        call(sales)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda y: RMA(y.to_numpy()), "Pass period"),
        (lambda y: RMA(y.set_axis(pd.date_range("2020", periods=96))), "daily.*period=7"),
        (lambda y: RMA(y, period=1), "at least 2"),
        (lambda y: RMA(y, model="aditive"), "Did you mean 'additive'"),
        (lambda y: RMA(y).fit(average="medain"), "Did you mean 'median'"),
        (lambda y: RMA(y).fit(trim=2), "average='trimmed'"),
        (lambda y: RMA(y).fit(normalize="no"), "True or False"),
        (lambda y: RMA(y).fit().conf_int(95), "alpha"),
        (lambda y: RMA(y).fit().test_independence(lags=12), "below the period"),
        (lambda y: RMA(y).fit().worksheet("growth"), "table must be"),
        (lambda y: ts.RatioToTrend(y, trend="cubic"), "trend must be"),
        (lambda y: ts.RatioToTrend(y, year_start=13), "from 1 to 12"),
        (lambda y: ts.MovingSeasonalIndex(y).fit(average="median"), "least squares"),
    ],
)
def test_bad_options(sales, call, message):
    with pytest.raises(ts.OptionError, match=message):
        call(sales)
