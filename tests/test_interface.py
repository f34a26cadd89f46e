"""The same idea has the same name and shape in every model."""

import inspect
import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import tsseason as ts


@pytest.fixture
def frame(seasonal):
    return pd.DataFrame({"a": seasonal(seed=1), "b": seasonal(seed=2)})


@pytest.fixture
def survey(frame):
    return frame * np.exp(np.random.default_rng(0).normal(0, 0.01, frame.shape).cumsum(axis=0))


PANELS = {
    "correct": (lambda data, x: ts.correct(data, faulty="2004"), "corrected"),
    "Denton": (lambda data, x: ts.Denton(ts.aggregate(data), x).fit(), "corrected"),
    "adjustment": (lambda data, x: ts.SeasonalAdjustment(data).fit(), "adjusted"),
    "indices": (lambda data, x: ts.RatioToMovingAverage(data).fit(), "adjusted"),
}


@pytest.mark.parametrize("kind", PANELS)
def test_a_column_of_any_panel_is_that_column_alone(frame, survey, kind):
    fit, series = PANELS[kind]
    panel, alone = fit(frame, survey["a"]), getattr(fit(frame["b"], survey["a"]), series)
    assert list(panel) == ["a", "b"]
    assert_allclose(getattr(panel["b"], series), alone)
    assert_allclose(getattr(panel.select("b"), series), alone)
    assert_allclose(getattr(panel, series)["b"], alone)


CORRECTIONS = {
    "correct": lambda y, x: ts.correct(y, faulty="2004"),
    "ConstrainedLS": lambda y, x: ts.ConstrainedLS(y, x, faulty="2004").fit(),
    "Fernandez": lambda y, x: ts.Fernandez(ts.aggregate(y), x).fit(),
    "CholetteDagum": lambda y, x: ts.CholetteDagum(ts.aggregate(y), x).fit(),
}


@pytest.mark.parametrize("kind", CORRECTIONS)
def test_every_corrected_series_lists_its_changes(frame, survey, kind):
    results = CORRECTIONS[kind](frame["a"], survey["a"])
    changes, named = results.changes, kind in ("correct", "ConstrainedLS")
    assert list(changes) == ["original", "corrected", "se", "reason"]
    assert changes.index.equals(frame.loc["2004":"2004"].index if named else frame.index)
    assert set(changes["reason"]) == {"named as faulty" if named else "missing"}
    assert_allclose(changes["corrected"], results.corrected[changes.index])
    assert_allclose(changes["se"], results.corrected_se[changes.index])


def test_the_backtest_of_a_panel_is_that_of_each_column(frame):
    frame = frame["2003":].assign(
        gappy=frame["a"].mask(frame.index.quarter == frame.index.year % 4 + 1)
    )
    with pytest.warns(ts.TsseasonWarning, match="gappy"):
        trial = ts.correct(frame, faulty=[]).backtest()
    alone = ts.correct(frame["b"], faulty=[]).backtest()
    assert_allclose(trial.predicted["b"], alone.predicted)
    assert_allclose(trial.by_year.loc["b"], alone.by_year)
    assert "nothing to hide" in trial.failures["gappy"]
    for summary in (trial.summary(), alone.summary()):
        assert f"{alone.evaluation.mape:.2f}" in str(summary)


@pytest.mark.parametrize("model", [ts.Fernandez, ts.Denton, ts.CholetteDagum])
def test_indicator_has_two_spellings(frame, survey, model):
    totals, x = ts.aggregate(frame["a"]), survey["a"]
    expected = model(totals, x).fit().corrected
    for name in ("indicator", "indicators"):
        assert model(totals, **{name: x}).fit().corrected.equals(expected)
    with pytest.raises(ts.OptionError, match="indicator"):
        model(totals, indicator=x, indicators=x)


def test_rho_goes_to_fit_and_its_old_place_still_works(frame, survey):
    totals, x = ts.aggregate(frame["a"]), survey["a"]
    old, new = ts.CholetteDagum(totals, x, rho=0.5).fit(), ts.CholetteDagum(totals, x).fit(rho=0.5)
    assert new.rho == old.rho == 0.5
    assert new.corrected.equals(old.corrected)
    assert not np.allclose(new.corrected, ts.CholetteDagum(totals, x).fit().corrected, rtol=1e-6)
    assert_allclose(pickle.loads(pickle.dumps(new)).corrected_se, new.corrected_se)


def test_denton_does_not_advertise_what_it_still_accepts(frame, survey):
    assert not {"grid", "rho"} & set(inspect.signature(ts.Denton.fit).parameters)
    model = ts.Denton(ts.aggregate(frame["a"]), survey["a"])
    assert model.fit(grid=None, rho=None, method="direct").corrected.equals(model.fit().corrected)
    with pytest.raises(ts.OptionError, match="no rho"):
        model.fit(rho=0.5)


@pytest.mark.parametrize("cov_type", ["HC0", "HC1", "HC2", "HC3"])
def test_robust_errors_are_those_of_wls_on_the_observations(greek, cov_type):
    X, y = sm.add_constant(greek[["income", "price"]]), greek["consumption"]
    ours = ts.ConstrainedLS(y, X, faulty=["1977", "1984"]).fit(cov_type=cov_type)
    observation = np.where(y.index.year.isin([1977, 1984]), y.index.year, np.arange(len(y)))
    sums = [part.groupby(observation).sum() for part in (y, X)]
    theirs = sm.WLS(*sums, weights=1 / sums[1]["const"]).fit(cov_type=cov_type)
    assert_allclose(ours.bse, theirs.bse, rtol=1e-8)
    assert_allclose(ours.pvalues, theirs.pvalues, rtol=1e-6)


def test_forecasts_are_asked_for_as_in_a_time_series_model(frame):
    y = np.log(frame["a"])
    ours = ts.ConstrainedLS(y, errors="ar1").fit(rho=0.6)
    theirs = sm.tsa.ARIMA(y, order=(1, 0, 0)).smooth([ours.params.iloc[0], 0.6, ours.scale])
    expected = theirs.predict(start="2010Q2", end="2011Q1")
    for start, end in (("2010Q2", "2011Q1"), (41, 44), (expected.index[0], expected.index[-1])):
        predicted = ours.predict(start=start, end=end)
        assert predicted.index.equals(expected.index)
        assert_allclose(predicted, expected)
    assert ours.predict(start="2003", end="2004").equals(ours.fittedvalues["2003":"2004"])

    # Ours also has the error of the estimated mean.
    ahead, decayed = ours.get_forecast(5), 1 - 0.6 ** np.arange(1, 6)
    assert_allclose(ahead.predicted_mean, theirs.forecast(5))
    assert_allclose(
        ahead.se_mean**2, theirs.get_forecast(5).se_mean ** 2 + (decayed * ours.bse.iloc[0]) ** 2
    )


def test_every_scale_of_a_correction_is_in_the_units_of_the_data():
    quarters = pd.period_range("2000Q1", periods=40, freq="Q")
    noise = np.random.default_rng(0).lognormal(0, 0.01, 40)
    y = pd.Series(np.tile([50.0, 300, 900, 200], 10) * noise, quarters)
    results = ts.correct(y[:"2008"], faulty="2004")
    assert any("after adding" in scale for scale in results.fits)
    for saved in (results, pickle.loads(pickle.dumps(results))):
        for fit in saved.fits.values():
            assert_allclose(fit.corrected, y[:"2008"], rtol=0.1)
            assert_allclose(fit.fittedvalues["2006":], y["2006":"2008"], rtol=0.1)
            assert_allclose(fit.forecast(4), y["2009"], rtol=0.1)
            assert_allclose(fit.get_forecast(4).conf_int().mean(axis=1), fit.forecast(4), rtol=0.01)


def test_a_released_file_gives_its_shifted_scale_in_the_units_of_the_data(data_dir):
    results = ts.CorrectionResults.load(data_dir / "saved_v2" / "shifted.pickle")
    (shifted,) = (fit for scale, fit in results.fits.items() if "after adding" in scale)
    assert_allclose(shifted.corrected, results.corrected, rtol=0.03)
    assert_allclose(shifted.forecast(4), [50, 300, 900, 200], rtol=0.03)


def test_an_alterability_is_for_the_column_that_it_names(frame, survey):
    totals, held = ts.aggregate(frame), pd.DataFrame({"a": [0.0]}, frame.index[[5]])
    corrected = ts.CholetteDagum(totals, survey, paired=True, alterability=held).fit().corrected
    assert corrected["a"].iloc[5] == survey["a"].iloc[5]
    assert_allclose(corrected["b"], ts.CholetteDagum(totals["b"], survey["b"]).fit().corrected)


def test_an_alterability_on_another_kind_of_index_is_refused(frame, survey):
    totals = ts.aggregate(frame["a"])
    with pytest.raises(ts.DataError, match="labels that the totals lack"):
        ts.CholetteDagum(totals, survey["a"], totals_alterability=totals.to_timestamp())


@pytest.mark.filterwarnings("ignore:.*are negative")
def test_a_first_column_of_zero_totals_does_not_bind_the_others(frame, survey):
    totals = pd.DataFrame({k: k * ts.aggregate(frame["a"]) for k in range(10)})
    options = {"power": 0, "totals_alterability": 1}
    corrected = ts.CholetteDagum(totals, survey["a"], **options).fit().corrected
    assert_allclose(
        corrected[2], ts.CholetteDagum(totals[2], survey["a"], **options).fit().corrected
    )
    assert not np.allclose(ts.aggregate(corrected[2]), totals[2])


def test_the_summary_of_a_repair_gives_its_probability():
    results = ts.correct(ts.datasets.load_scottish_births()["registered"])
    text = str(results.summary())
    assert "robability" in text
    assert "regression" not in text.lower()
