"""What users of statsmodels and of the other panels try first on the indices."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.stattools import jarque_bera
from statsmodels.tsa.seasonal import seasonal_decompose

import tsseason as ts


def test_a_panel_is_a_mapping_of_its_columns(method, sales):
    frame = pd.DataFrame({"north": sales, "south": sales**0.5})
    fitted = method(frame).fit()
    for results in (fitted, pickle.loads(pickle.dumps(fitted))):
        assert (list(results), len(results)) == (["north", "south"], 2)
        assert "south" in results and "west" not in results
        assert_allclose(results["south"].adjusted, method(frame["south"]).fit().adjusted)
    with pytest.raises(ts.DataError, match="Did you mean 'south'"):
        fitted["suth"]


def test_panels_in_plain_pickles_are_mappings_too(data_dir):
    opened = ts.SeasonalIndexResults.load(data_dir / "saved_indices" / "unversioned.pickle")
    panels = [own for own in opened.values() if np.ndim(own.adjusted) == 2]
    assert panels and all(len(own) == own.adjusted.shape[1] for own in panels)


def test_the_results_of_one_series_still_go_in_a_cell(sales):
    results, table = ts.SimpleAverages(sales).fit(), pd.DataFrame({"fit": [None]})
    table.loc[0, "fit"] = results
    assert table.loc[0, "fit"] is results and results


@pytest.mark.parametrize(("model", "centre"), [("multiplicative", 1), ("additive", 0)])
def test_resid_is_that_of_statsmodels_around_zero(sales, model, centre):
    theirs = seasonal_decompose(sales.to_numpy(), model, period=12).resid
    found = ts.RatioToMovingAverage(sales, model=model).fit().resid
    assert_allclose(found, theirs - centre, atol=1e-10)
    assert found.index.equals(sales.index)


def test_resid_in_logs(sales):
    theirs = seasonal_decompose(np.log(sales.to_numpy()), period=12).resid
    assert_allclose(ts.RatioToMovingAverage(sales, model="log").fit().resid, theirs, atol=1e-12)
    sales["2012-05"] = 0
    resid = ts.SimpleAverages(sales, model="log").fit(exclude="2012-05").resid
    assert resid.index[resid.isna()].tolist() == [pd.Period("2012-05")]


def test_normality_is_jarque_and_beras_test_of_resid(sales, form):
    frame = pd.DataFrame({"whole": sales, "late": sales["2012-02":] ** 2})
    results = ts.LinkRelatives(frame, model=form).fit()
    test = results.test_normality()
    for name, resid in results.resid.items():
        centred = (resid - resid.groupby(resid.index.month).transform("mean")).dropna()
        found = [test.statistic[name], test.pvalue[name]]
        assert_allclose(found, stats.jarque_bera(centred))
        assert_allclose(found, jarque_bera(centred)[:2])
    assert test.df.tolist() == [2, 2]


def test_the_size_and_power_of_the_normality_test(method):
    rng = np.random.default_rng(0)
    seasons = 20 * np.sin(np.arange(144) * np.pi / 6)[:, None]

    def rejected(noise):
        results = method(100 + seasons + noise, period=12, model="additive").fit()
        return np.mean(results.test_normality().pvalue < 0.05)

    # The statistic nears its chi-squared limit slowly, and from the cautious side.
    assert 0.03 < rejected(rng.normal(size=(144, 2000))) < 0.06
    assert rejected(rng.standard_t(3, size=(144, 200))) > 0.8


def test_a_curved_index_does_not_make_noise_look_heavy_tailed():
    noise = np.random.default_rng(0).normal(size=(144, 2000))
    results = ts.MovingSeasonalIndex(noise, period=12, model="additive", degree=5).fit()
    assert 0.03 < np.mean(results.test_normality().pvalue < 0.05) < 0.07


def test_normality_needs_a_random_part_and_enough_years(steady, sales):
    for model in (ts.RatioToMovingAverage(steady), ts.MovingSeasonalIndex(sales[:36])):
        with pytest.warns(ts.TsseasonWarning, match="too few years or no random part"):
            assert np.isnan(model.fit().test_normality().pvalue)


def test_the_summary_shows_normality(marriages):
    results = ts.RatioToMovingAverage(marriages).fit()
    row = next(line for line in str(results.summary()).splitlines() if "Normality" in line)
    assert f"{results.test_normality().statistic:.3f}" in row


@pytest.mark.parametrize("stamped", [False, True])
@pytest.mark.parametrize(
    ("start", "end", "first", "last"),
    [
        ("2018-02", "2018-07", "2018-02", "2018-07"),
        ("2019", "2019", "2019-01", "2019-12"),
        (pd.Period("2009-11"), pd.Timestamp("2010-05-17"), "2009-11", "2010-05"),
        (94, 99, "2018-02", "2018-07"),
        (-3, None, "2018-01", "2018-03"),
        (None, 1, "2010-04", "2010-05"),
        (96, None, "2018-04", "2018-04"),
    ],
)
def test_predict_from_start_to_end(steady, pattern, stamped, start, end, first, last):
    months = pd.period_range(first, last, freq="M")
    results = ts.SimpleAverages(steady.to_timestamp() if stamped else steady).fit()
    found = results.predict(start=start, end=end)
    assert found.index.equals(months.to_timestamp() if stamped else months)
    assert_allclose(found, pattern[months.month])


def test_predict_by_position_without_dates():
    results = ts.SimpleAverages([8, 12, 9, 11], period=2).fit()
    assert_allclose(results.predict(start=3, end=5), [115, 85, 115])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": "2019", "end": "2018"}, "2018-12, which is before start, 2019-01"),
        ({"start": 2019}, "Write the year as '2019'"),
        ({"start": -97}, "past the 96 rows"),
        ({"end": 10**7}, "Ask for fewer"),
        ({"start": "01/02/2019"}, "cannot use the label"),
        ({"index": ["2019-01"], "end": "2019"}, "not both"),
    ],
)
def test_predict_refuses_unclear_ranges(steady, options, message):
    with pytest.raises(ts.OptionError, match=message):
        ts.SimpleAverages(steady).fit().predict(**options)


def test_get_forecast_names_remedies_that_work(sales):
    results = ts.RatioToTrend(sales).fit()
    with pytest.raises(ts.OptionError, match=r"forecast\(6\).*SeasonalAdjustment"):
        results.get_forecast(6)
    bounds = ts.SeasonalAdjustment(sales).fit().get_forecast(6).conf_int()
    assert results.forecast(6).between(bounds["lower"], bounds["upper"]).all()
