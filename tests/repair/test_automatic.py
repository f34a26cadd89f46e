"""`correct` recovers planted series, whatever their form, and never sees hidden values."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal, assert_series_equal

import tsseason as ts


def scrambled(y, *years, seed=1):
    """Share out the total of some years at random."""
    y, rng = y.copy(), np.random.default_rng(seed)
    for year in map(str, years):
        y[year] = y[year].sum() * rng.dirichlet(np.ones(len(y[year])))
    return y


@pytest.mark.parametrize("freq", "QM")
@pytest.mark.parametrize("years", [[2000], [2004, 2005, 2006], [2002, 2009]])
def test_planted_years_come_back(seasonal, freq, years):
    y = seasonal(freq=freq)
    wrong = scrambled(y, *years)
    results = ts.correct(wrong, faulty=years)
    assert_allclose(results.corrected, y, rtol=0.04)
    assert_allclose(ts.aggregate(results.corrected), ts.aggregate(y), rtol=1e-10)
    trusted = ~y.index.year.isin(years)
    assert_array_equal(results.estimated, ~trusted)
    assert_array_equal(results.corrected[trusted], y[trusted])
    assert_array_equal(results.corrected_se > 0, ~trusted)
    assert_series_equal(wrong, scrambled(y, *years))


def test_the_strike_year_is_found_and_comes_near_the_paper(greek, reference):
    results = ts.correct(greek["published"])
    printed = reference("correction_reference")["printed"]["table4_corrected_1979"]
    assert_allclose(results.corrected["1979"], printed, rtol=0.02)
    assert results.estimated.sum() == 4
    assert "moved in 1979Q1 to 1979Q4" in " ".join(str(results.summary()).split())


def test_a_sound_series_is_left_alone(seasonal):
    results = ts.correct(seasonal())
    assert_series_equal(results.corrected, seasonal(), check_exact=True)
    assert "nothing was changed" in str(results.summary())


def test_the_scale_follows_the_data():
    rng, index = np.random.default_rng(0), pd.period_range("2000Q1", periods=48, freq="Q")
    trend, pattern = np.linspace(50, 500, 48), np.tile([1, -1, 0.5, -0.5], 12)
    noise = rng.normal(size=48)
    for scale, y in {
        "levels": trend + 20 * pattern + noise,
        "logs": trend * np.exp(0.3 * pattern + 0.01 * noise),
    }.items():
        results = ts.correct(pd.Series(y, index), faulty=2005)
        assert results.weights.idxmax() == scale
        assert "regression figures" not in results.summary().as_csv()


@pytest.mark.parametrize("freq", "QM")
def test_four_years_are_enough(seasonal, freq):
    y = seasonal(4, freq)
    assert_allclose(ts.correct(scrambled(y, 2001), faulty=2001).corrected, y, rtol=0.05)


def test_negative_values_get_no_floor(seasonal):
    y = seasonal() - seasonal()["2004"].mean()
    corrected = ts.correct(y, faulty=2004).corrected
    assert corrected["2004"].min() < 0
    assert_allclose(corrected, y, atol=4)


def test_a_closed_season_stays_zero(seasonal):
    y = seasonal(freq="M")
    y[y.index.month == 8] = 0
    results = ts.correct(scrambled(y, 2003), faulty=2003)
    assert_allclose(results.corrected, y, rtol=0.04)
    assert results.corrected_se["2003-08"] == 0
    assert results.predict(steps=12).eq(0).tolist() == [month == 8 for month in range(1, 13)]
    assert results.fittedvalues["2005-08"] == 0


def test_intervals_for_counts_widen_at_the_peak():
    rng, mean = np.random.default_rng(0), 20 * np.exp(2.5 * np.sin(np.pi * np.arange(96) / 6))
    covered = []
    for y in rng.poisson(mean, (20, 96)):
        low, high = ts.correct(y, faulty=slice(48, 59), period=12).corrected_conf_int()[50:53].T
        covered.append((low <= y[50:53]) & (y[50:53] <= high))
    assert np.mean(covered) >= 0.88


def test_a_constant_among_the_regressors_is_ignored(seasonal):
    y, x = seasonal(), seasonal(seed=1).to_frame("x")
    with_one = ts.correct(y, faulty=2004, exog=x.assign(const=1))
    assert_allclose(with_one.corrected, ts.correct(y, faulty=2004, exog=x).corrected)


def test_a_model_without_coefficients_says_so(seasonal):
    results = ts.correct(seasonal(), faulty=2004)
    assert results.conf_int().shape == (0, 2)
    for test in (results.t_test, results.f_test, results.wald_test):
        with pytest.raises(ts.OptionError, match="no coefficients"):
            test("x = 0")


def test_with_nan_the_rest_is_still_searched(seasonal):
    y = seasonal()
    wrong = y.mask(y.index < "2000Q3") + 30 * (1.0 * (y.index == "2005Q2") - (y.index == "2005Q3"))
    results = ts.correct(wrong)
    assert results.changes["reason"].tolist() == ["missing"] * 2 + ["moved"] * 2
    assert "Not tested, because values are missing: 2000Q1 to 2000Q2" in results.summary().as_csv()


def test_totals_of_a_frame(seasonal):
    frame = pd.DataFrame({name: seasonal(seed=seed) for seed, name in enumerate("abc")})
    totals = 1.1 * ts.aggregate(frame).loc["2004":"2004"]
    panel = ts.correct(frame[["a", "b"]], faulty=2004, totals=totals)
    assert (list(panel), len(panel), "c" in panel) == (["a", "b"], 2, False)
    assert_allclose(panel.corrected.loc["2004"].sum(), totals.iloc[0, :2])
    with pytest.warns(ts.TsseasonWarning, match="held to the same totals"):
        ts.correct(frame, faulty=2004, totals=totals["a"])


def test_data_that_are_never_negative_stay_so():
    y = pd.Series(np.tile([50.0, 20, 0, 3], 8), pd.period_range("2000Q1", periods=32, freq="Q"))
    y += np.random.default_rng(0).integers(0, 3, 32)
    y["2004"] = 2.0
    floored = ts.correct(y, faulty=2004).corrected["2004"]
    assert floored.min() >= 0
    assert floored.sum() == pytest.approx(8)
    assert ts.correct(y, faulty=2004, lower=-np.inf).corrected.min() < 0


@pytest.mark.parametrize("pattern", [[7.0] * 4, [0.0] * 4, [1.0, 2, 3, 4]])
def test_series_without_noise(pattern):
    y = np.tile(pattern, 6)
    assert_allclose(ts.correct(y, faulty=slice(8, 11), period=4).corrected, y, atol=1e-8)


def test_a_regressor_carries_what_the_pattern_cannot(seasonal):
    y = seasonal()
    x = pd.Series(np.random.default_rng(5).lognormal(0, 0.2, len(y)), y.index, name="x")
    results = ts.correct(y * x**0.7, faulty=2004, exog=x)
    assert results.params.iloc[0] == pytest.approx(0.7, abs=0.02)
    assert_allclose(results.corrected, y * x**0.7, rtol=0.03)


def test_nan_is_predicted_unless_a_total_covers_it(seasonal):
    y = seasonal()
    gappy = y.mask(y.index.year.isin([2003, 2006]))
    corrected = ts.correct(gappy, totals=pd.Series({2003: 1.1 * y["2003"].sum()})).corrected
    assert corrected["2003"].sum() == pytest.approx(1.1 * y["2003"].sum(), rel=1e-10)
    assert_allclose(corrected["2006"], y["2006"], rtol=0.05)


def test_totals_alone_warn_that_no_pattern_is_known(seasonal):
    y = seasonal()
    with pytest.warns(ts.TsseasonWarning, match="too few trusted values"):
        corrected = ts.correct(y * np.nan, totals=ts.aggregate(y)).corrected
    assert_allclose(ts.aggregate(corrected), ts.aggregate(y), rtol=1e-10)


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_units_do_not_matter(seasonal, unit):
    plain, scaled = (ts.correct(seasonal() * k, faulty=2004) for k in (1, unit))
    assert_allclose(scaled.corrected / unit, plain.corrected, rtol=1e-6)
    assert_allclose(scaled.corrected_se / unit, plain.corrected_se, rtol=1e-4)


def test_arrays_give_arrays(seasonal):
    y = seasonal()
    results = ts.correct(y.to_numpy(), faulty=slice(16, 19), period=4)
    assert type(results.corrected) is np.ndarray
    assert_allclose(results.corrected, ts.correct(y, faulty=2004, calendar=False).corrected)


def test_a_failing_column_does_not_lose_the_others(seasonal):
    frame = pd.DataFrame({"a": seasonal(), "broken": seasonal(seed=1), "c": seasonal(seed=2)})
    frame.loc["2001Q2", "broken"] = np.inf
    with pytest.warns(ts.TsseasonWarning, match="broken.*2001Q2"):
        panel = ts.correct(frame, faulty={"a": 2003, "c": 2005})
    assert list(panel.failures) == ["broken"]
    assert panel.corrected["broken"].isna().all()
    assert_series_equal(panel.corrected["c"], ts.correct(frame["c"], faulty=2005).corrected)
    assert "broken failed" in str(panel.summary())
    with pytest.raises(ts.DataError, match="broken could not be corrected"):
        panel["broken"]
    with pytest.raises(ts.OptionError, match="'cc', which is not a column"):
        ts.correct(frame, faulty={"cc": 2005})


FITS = {
    "automatic": lambda y: ts.correct(y, faulty=2002),
    "airline": lambda y: ts.ConstrainedLS(y, faulty=2002, errors="seasonal", transform="log").fit(),
    "iterative": lambda y: ts.ConstrainedLS.from_formula(
        "sales ~ season + trend", y.to_frame(), faulty=2002, errors="ar1"
    ).fit(method="iterative"),
}


@pytest.mark.parametrize("fit", FITS.values(), ids=FITS)
@pytest.mark.filterwarnings("ignore::tsseason.BoundaryWarning")
def test_hidden_values_do_not_reach_the_fit_or_the_backtest(seasonal, fit):
    # Whole numbers add up to the same total, to the last bit, in any order.
    y = (100 * seasonal(6)).round()
    faulty, tested = y.copy(), y.copy()
    faulty["2002"] = y["2002"].to_numpy()[::-1] + [-5000, 5000, 0, 0]
    tested["2004"] = y["2004"].to_numpy()[::-1]
    results = fit(y)
    trial = results.backtest()
    assert_array_equal(fit(faulty).corrected, results.corrected)
    assert_frame_equal(fit(faulty).backtest().by_year, trial.by_year, check_exact=True)
    assert_array_equal(fit(tested).backtest().predicted["2004"], trial.predicted["2004"])


def test_the_backtest_equals_hiding_each_run_by_hand(seasonal):
    y = seasonal(7)
    trial = ts.correct(y, faulty=2002).backtest(years=2)
    assert trial.by_year.index.tolist() == [2000, 2001, 2003, 2004, 2005, 2006]
    by_hand = ts.correct(y, faulty=[2002, 2005, 2006]).corrected["2005":]
    assert_series_equal(trial.predicted["2005":], by_hand)
    assert trial.by_year.loc[2006, "mape"] == pytest.approx(
        100 * (by_hand / y - 1)["2006"].abs().mean()
    )
    assert trial.evaluation.mape == pytest.approx(trial.by_year["mape"].mean())


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from([2, 4, 12]), st.integers(4, 8), st.booleans())
def test_any_counts_keep_their_totals_and_their_sign(seed, period, years, sparse):
    rng = np.random.default_rng(seed)
    y = rng.poisson(np.tile(rng.lognormal(-1 if sparse else 4, 1, period), years)).astype(float)
    faulty = np.repeat(np.arange(years) == rng.integers(years), period)
    results = ts.correct(y, faulty=faulty, period=period)
    assert results.corrected[faulty].sum() == pytest.approx(y[faulty].sum(), rel=1e-10, abs=1e-12)
    assert_array_equal(results.corrected[~faulty], y[~faulty])
    assert results.corrected.min() >= 0
    assert np.isfinite(results.corrected_conf_int()).all()


def test_chance_zeros_do_not_close_a_season():
    y = np.array([0, 0, 5, 0, 0, 3, 0, 0, 9, 0, 0, 2, 0, 4, 1, 0, 0, 0, 7, 3.0])
    assert ts.correct(y, faulty=slice(8, 11), period=4).corrected_se[8] > 0


def test_a_stoppage_is_a_shock_and_does_not_bend_the_fit(seasonal):
    y = seasonal(freq="M")
    stopped = y.mask((y.index >= "2005-04") & (y.index <= "2005-06"), 0)
    results = ts.correct(stopped, faulty=2004)
    assert results.events.astype(str).to_numpy().tolist()[0][:3] == ["2005-04", "2005-06", "shock"]
    assert_allclose(results.corrected, stopped, rtol=0.03)


def test_intervals_stay_within_what_the_total_allows(seasonal):
    y = seasonal()
    y["2004"] = 0
    assert_allclose(ts.correct(y, faulty=2004).corrected_conf_int().loc["2004"], 0, atol=1e-9)
