"""Where a method would mislead, it says so, and the remedy that it names works."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose

import tsseason as ts

pytestmark = pytest.mark.filterwarnings("ignore::tsseason.BoundaryWarning")

QUARTERS = pd.period_range("2015Q1", periods=20, freq="Q")


def test_a_negative_slope_that_inverts_the_seasons():
    x = pd.Series(np.tile([19.0, 24, 31, 22], 5) + np.repeat([0, 0.5, 0.2, 0.9, 0.6], 4), QUARTERS)
    totals = pd.Series([402.0, 399, 401, 396, 400], range(2015, 2020))
    with pytest.warns(ts.TsseasonWarning, match="upside down.*Denton"):
        assert ts.ChowLin(totals, x).fit().corrected[:4].idxmin() == QUARTERS[2]
    assert ts.Denton(totals, x).fit().corrected[:4].idxmax() == QUARTERS[2]
    ts.ChowLin(800 - totals, x).fit()
    ts.ChowLin(totals, x.rolling(4, min_periods=4).mean().bfill()).fit()
    with pytest.raises(ts.DataError, match="too few.*Use Denton"):
        ts.ChowLin(totals[:2], x).fit()


@pytest.mark.parametrize("order", [0, 1, 2])
def test_zeros_of_the_indicator_stay_zero(order):
    days = pd.date_range("2024-01-01", periods=28)
    x = pd.Series(np.tile([5.0, 4, 4, 3, 2, 0, 0], 4), days, name="open")
    totals = pd.Series([90.0, 120, 100, 140], pd.period_range("2024-01-01", periods=4, freq="W"))
    results = ts.Denton(totals, x, order=order, lower=0).fit()
    assert (results.corrected[x == 0] == 0).all() and (results.corrected_se[x == 0] == 0).all()
    assert_allclose(ts.aggregate(results.corrected, "W"), totals)
    nearly = ts.Denton(totals, x.clip(lower=1e-5), order=order).fit()
    assert_allclose(results.corrected, nearly.corrected, atol=1e-3)
    shut = x.mask(days.day > 21, 0)
    assert ts.Denton(totals * [1, 1, 1, 0], shut).fit().corrected[21:].eq(0).all()
    with pytest.raises(ts.DataError, match="zero throughout 2024-01-28"):
        ts.Denton(totals, shut)


def test_an_additive_index_that_makes_sales_negative():
    sales = pd.Series(np.tile([1.0, 1, 1, 5], 5) * 1.2 ** np.arange(20), QUARTERS, name="sales")
    with pytest.warns(ts.TsseasonWarning, match="sales is never negative.*2015Q4.*multiplicative"):
        ts.RatioToMovingAverage(sales, model="additive").fit()
    with pytest.warns(ts.TsseasonWarning, match="sales is never negative"):
        _ = ts.RatioToMovingAverage(sales.to_frame(), model="additive").fit().adjusted
    assert ts.RatioToMovingAverage(sales).fit().adjusted.min() > 0


def test_zeros_before_a_series_starts():
    sales = pd.Series(np.tile([8.0, 9, 10, 13], 5), QUARTERS, name="sales").mask(
        QUARTERS < "2016Q3", 0
    )
    with pytest.raises(ts.DataError, match="^sales is zero until 2016Q3.*cut the earlier rows off"):
        ts.RatioToMovingAverage(sales).fit()
    with pytest.warns(ts.TsseasonWarning, match="zero until 2016Q3"):
        ts.SimpleAverages(sales).fit()
    assert_allclose(ts.RatioToMovingAverage(sales["2016Q3":]).fit().params, [80, 90, 100, 130])
    ts.SimpleAverages(pd.Series(np.tile([0.0, 0, 10, 13], 5), QUARTERS)).fit()


def test_u2_on_rates_near_zero():
    actual = np.array([2.0, 1.2, 0.02, -0.9, -0.4, 0.8, 1.9, 2.4])
    close = actual + np.array([0, 0, 0, 0.3, 0, 0, 0, 0])
    far = actual + np.array([1, 1, 1, 0, 1, 1, 1, 1]) * 0.5
    with pytest.warns(ts.TsseasonWarning, match="near zero at position 2.*changes='difference'"):
        assert ts.evaluate(actual, close).theil_u2 > ts.evaluate(actual, far).theil_u2
    good, bad = (ts.evaluate(actual, p, changes="difference") for p in (close, far))
    assert good.theil_u2 == pytest.approx(0.3 / np.linalg.norm(np.diff(actual)))
    assert good.theil_u2 < bad.theil_u2
    assert "Differences" in str(good.summary())
    assert "%" not in good.plot_prediction_realisation().axes[0].get_xlabel()
    pyplot.close("all")


def test_the_actual_before_the_first_prediction():
    actual = pd.Series([100.0, 110, 121, 110], QUARTERS[:4])
    predicted = pd.Series([105.0, 121, 110], QUARTERS[1:4])
    assert ts.evaluate(actual, predicted).theil_u2 == 0
    scores = ts.evaluate(actual, predicted, previous=True)
    assert scores.changes.nobs == 3
    assert scores.theil_u2 == pytest.approx(0.05 / np.linalg.norm([0.1, 0.1, 1 / 11]))


def test_a_band_without_an_indicator_says_what_it_assumes():
    results = ts.Denton(pd.Series([4.0, 8, 9], [2020, 2021, 2022]), to="M").fit()
    assert "no seasons or noise" in " ".join(str(results.summary()).split())
    assert any("no seasons" in text.get_text() for text in results.plot().axes[0].legend_.texts)
    pyplot.close("all")


def test_a_step_for_each_lag_parameter(greek):
    model = ts.ConstrainedLS.from_formula("published ~ geometric(income) + season", greek)
    with pytest.warns(ts.TsseasonWarning, match=r"slice\(None, None, 0.01\)"):
        assert model.fit(grid={"income_decay": 0.01}).lag_params.item() == 0.01
    stepped = model.fit(grid={"income_decay": slice(None, None, 0.01)})
    pd.testing.assert_frame_equal(stepped.profile, model.fit(grid=0.01).profile)
    tried = model.fit(grid={"income_decay": slice(0.5, 0.7, 0.1)}).profile["income_decay"]
    assert tried.tolist() == [0.5, 0.6, 0.7]


def test_a_year_of_hours():
    values = 10 + np.random.default_rng(0).random(3 * 8760)
    with pytest.raises(ts.DataError, match="period of 8,760.*limits"):
        ts.ConstrainedLS(values, errors="seasonal", faulty=[5, 6], period=8760)
    corrected = ts.correct(values, faulty=[5, 6], period=8760, robust=False).corrected
    assert corrected[5:7].sum() == pytest.approx(values[5:7].sum())
    tracemalloc.start()
    errors = ts.LinkRelatives(values, period=8760).fit().bse
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.isfinite(errors).all() and peak < 1e8
