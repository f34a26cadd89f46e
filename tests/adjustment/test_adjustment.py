"""SeasonalAdjustment, against planted patterns, calendars and events."""

import pickle

import holidays
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import tsseason as ts
from tsseason.cli import main

PATTERN = np.array([80, 85, 95, 100, 105, 115, 120, 110, 100, 95, 90, 105]) / 100


def monthly(seed=0, years=12, noise=0.01, pattern=PATTERN):
    """Return a seasonal series, and the same without its seasons."""
    rng = np.random.default_rng(seed)
    index = pd.period_range("2008", periods=12 * years, freq="M")
    logs = np.cumsum(rng.normal(0.004, noise / 2, len(index))) + rng.normal(0, noise, len(index))
    plain = pd.Series(500 * np.exp(logs), index, name="sales")
    return plain * np.tile(pattern, years), plain


def fit(series, *args, **options):
    return ts.SeasonalAdjustment(series, *args, **options).fit()


def error(found, truth):
    return np.sqrt(np.nanmean((np.asarray(found) / np.asarray(truth) - 1) ** 2))


@pytest.fixture(scope="module")
def results():
    return fit(monthly()[0])


def test_a_planted_pattern_is_taken_out(results):
    assert results.form == "multiplicative"
    assert error(results.adjusted, monthly()[1]) < 0.005
    assert results.test_seasonality().pvalue < 1e-6
    assert results.test_residual_seasonality().pvalue > 0.05


@settings(max_examples=10)
@given(st.integers(0, 999), st.sampled_from(["additive", "multiplicative"]), st.floats(-6, 9))
def test_the_parts_make_the_data_in_any_units(seed, model, power):
    series = monthly(seed, years=6)[0]
    own, scaled = fit(series, model=model), fit(series * 10**power, model=model)
    parts = np.array([own.trend_cycle, own.seasonal, own.calendar, own.irregular])
    assert_allclose(parts.sum(axis=0) if model == "additive" else parts.prod(axis=0) / 1e4, series)
    assert_allclose(scaled.adjusted, own.adjusted * 10**power, rtol=1e-4)


def test_intervals_cover_the_planted_series():
    values, changes = [], []
    for seed in range(25):
        series, plain = monthly(seed, noise=0.02)
        own = fit(series)
        values.append((own.adjusted - plain) / own.adjusted_se)
        changes.append(((own.adjusted - plain).diff() / own.changes_se)[1:])
    for scores in (values, changes):
        assert 0.92 < np.mean(np.abs(scores) < 1.96) < 0.99


def test_series_without_seasons_come_back_as_they_were():
    fits = [(fit(plain), plain) for plain in (monthly(seed)[1] for seed in range(12))]
    assert np.median([error(own.adjusted, plain) for own, plain in fits]) < 0.001
    assert sum("no seasonal" in str(own.summary()).lower() for own, _ in fits) >= 11


def test_a_series_without_a_calendar_is_seldom_given_one():
    assert sum(fit(monthly(seed)[0]).calendar.std() > 0 for seed in range(12)) <= 3


def test_weekdays_and_leap_years_are_taken_out():
    series, plain = monthly(years=16, noise=0.004)
    days = pd.period_range("2008", "2023-12-31", freq="D")
    trade = (
        pd.Series(np.where(days.day_of_week < 5, 1.0, 0.3), days).groupby(days.asfreq("M")).sum()
    )
    calendar = trade / trade.groupby(trade.index.month).transform("mean")
    assert error(fit(series * calendar).adjusted, plain) < 0.003
    assert error(fit(series * calendar, calendar=False).adjusted, plain) > 0.01


def test_thanksgiving_moves_shopping_between_months():
    series, plain = monthly(years=18, noise=0.003)
    feast = holidays.US(years=range(2008, 2026)).get_named("Thanksgiving")
    early = np.array([25 - day.day for day in sorted(feast)]) * 0.008
    series.iloc[10::12] *= 1 + early
    series.iloc[11::12] *= 1 - early
    named, unnamed = (fit(series, holidays=country).adjusted for country in ("US", None))
    assert error(named[10::12], plain[10::12]) < 0.6 * error(unnamed[10::12], plain[10::12])


@pytest.mark.parametrize(
    ("rows", "factor"), [(slice(70, 71), 1.6), (slice(70, None), 1.4), (slice(123, 127), 0.3)]
)
def test_events_stay_in_the_series_and_out_of_the_factors(results, rows, factor):
    series, plain = monthly()
    series.iloc[rows] *= factor
    plain.iloc[rows] *= factor
    own = fit(series)
    assert len(own.events) == 1
    assert_allclose(own.seasonal, results.seasonal, rtol=0.006)
    assert error(own.adjusted, plain) < 0.005
    assert_allclose(own.params.iloc[-1], np.log(factor), atol=0.05)


def test_a_recording_fault_is_reported_and_its_correction_can_be_passed_in():
    series, plain = monthly()
    series.iloc[[50, 51]] = 0, series.iloc[50:52].sum()
    with pytest.warns(ts.TsseasonWarning, match="2012-03.*run correct"):
        assert fit(series).adjusted.iloc[50] == 0
    assert error(fit(ts.correct(series)).adjusted, plain) < 0.006


def test_gaps_stay_gaps_and_the_data_are_not_changed():
    series, plain = monthly()
    series.iloc[[0, 30, 31, 32, -1]] = np.nan
    before, own = series.copy(), fit(series)
    assert series.equals(before)
    assert own.adjusted.isna().equals(series.isna())
    assert own.seasonal.notna().all()
    assert error(own.adjusted, plain) < 0.005


def test_negative_values_are_adjusted_additively():
    noise = np.random.default_rng(0).normal(size=144)
    series = pd.Series(noise + np.tile(100 * PATTERN - 100, 12), monthly()[0].index, name="balance")
    assert np.std(fit(series).adjusted - noise) < 0.4
    with pytest.raises(ts.DataError, match="balance is negative at 2008-01.*additive"):
        fit(series, model="multiplicative")


def test_zeros_among_counts_are_learned_from_or_warned_of():
    means = np.tile(2 * PATTERN**4, 12)
    counts = pd.Series(np.random.default_rng(0).poisson(means), monthly()[0].index)
    assert np.corrcoef(fit(counts).seasonal, means)[0, 1] > 0.8
    with pytest.warns(ts.TsseasonWarning, match="is zero in .*model='additive'"):
        fit(counts, model="multiplicative")


def test_a_season_that_is_always_shut_has_a_factor_of_zero():
    pattern = PATTERN * (np.arange(12) > 0)
    series, plain = monthly(pattern=pattern / pattern.mean())
    own = fit(series, model="multiplicative")
    assert (own.seasonal[::12] == 0).all()
    assert own.adjusted[::12].isna().all()
    assert error(own.adjusted, plain) < 0.005


@pytest.mark.parametrize(("freq", "length"), [("QS", 48), ("W", 320), ("D", 200), ("h", 1400)])
def test_other_frequencies(freq, length):
    index = pd.date_range("2012", periods=length, freq=freq)
    pattern = 0.3 * np.sin(2 * np.pi * index.day_of_year / 365.25) * (freq in ("QS", "W"))
    pattern += -0.3 * (index.day_of_week > 4) * (freq in ("D", "h")) + 0.2 * np.sin(index.hour / 4)
    plain = 100 * np.exp(np.random.default_rng(0).normal(0, 0.02, length))
    ratio = fit(pd.Series(plain * np.exp(pattern), index)).adjusted / plain
    assert ratio.std() < 0.012


def test_arrays_give_arrays():
    series, plain = monthly()
    own = fit(series.to_numpy(), period=12)
    assert isinstance(own.adjusted, np.ndarray)
    assert error(own.adjusted, plain) < 0.005
    assert_allclose(own.predict(np.arange(144, 156)), 100 * PATTERN, rtol=0.015)


def test_the_remedy_for_a_short_series_works():
    short = monthly(years=2)[0]
    with pytest.raises(ts.DataError, match="sales") as caught:
        fit(short)
    method = str(caught.value).split("Use ")[1].split("(")[0]
    assert_allclose(getattr(ts, method)(short).fit().params, 100 * PATTERN, rtol=0.05)


def test_a_regressor_is_estimated_and_forecast():
    series, _ = monthly(years=13)
    offers = pd.Series(np.random.default_rng(1).integers(0, 2, 156), series.index, name="offer")
    series *= np.exp(0.1 * offers)
    own = fit(series[:144], offers[:144])
    assert abs(own.params["offer"] - 0.1) < 3 * own.bse["offer"] < 0.01
    # The level wanders, so what can be foreseen is the shape of the year.
    assert (own.forecast(12, offers[144:]) / series[144:]).std() < 0.02
    with pytest.raises(ts.DataError, match="offer"):
        own.forecast(12)


def test_new_data_are_adjusted_with_the_same_factors():
    series, plain = monthly(years=13)
    own = fit(series[:144])
    assert error(own.adjust(series[144:]), plain[144:]) < 0.006
    assert_allclose(own.adjust(series[:144]), own.adjusted)
    assert_allclose(own.predict("2020-07"), 100 * PATTERN[6], rtol=0.01)


def test_revisions_are_those_of_fitting_again(results):
    table = results.revisions(years=1)
    then = fit(monthly()[0][:140], model="multiplicative")
    assert_allclose(table["first"].iloc[-5], then.adjusted.iloc[-1])
    assert_allclose(table["latest"], results.adjusted[-12:])


def test_totals_are_kept_smoothly():
    series = monthly()[0][5:]
    kept = ts.SeasonalAdjustment(series).fit(keep_totals=True).adjusted
    sums = pd.DataFrame({"data": series, "kept": kept}).groupby(series.index.year).sum()[1:]
    assert_allclose(sums["kept"], sums["data"])
    assert (kept / fit(series).adjusted).diff().abs().max() < 0.001


@pytest.mark.parametrize("n_jobs", [None, 2])
def test_the_columns_of_a_frame_are_adjusted_as_if_alone(results, n_jobs):
    frame = pd.DataFrame({"a": monthly()[0], "b": monthly(1)[0], "short": monthly(years=1)[0]})
    with pytest.warns(ts.TsseasonWarning, match="short"):
        panel = ts.SeasonalAdjustment(frame).fit(n_jobs=n_jobs)
    assert_allclose(panel.adjusted["a"], results.adjusted)
    assert list(panel.failures) == ["short"]
    assert list(panel) == ["a", "b"]
    assert panel.select("a") is panel["a"]
    assert_allclose(panel["a"].resid, results.resid)
    with pytest.raises(ts.DataError, match="short could not be adjusted"):
        panel.select("short")
    assert pickle.loads(pickle.dumps(panel)).adjusted.equals(panel.adjusted)


def test_the_factors_stand_beside_the_classical_ones(results):
    table = ts.compare_indices(monthly()[0], include=results)
    assert_allclose(table.iloc[:, -1], table["RatioToMovingAverage"], rtol=0.005)
    with pytest.raises(ts.DataError, match="other periods"):
        ts.compare_indices(monthly(years=8)[0], include=results)
    drawn = [line.get_ydata() for line in results.plot_factors().axes[0].lines]
    assert any(np.array_equal(own, results.seasonal[-12:]) for own in drawn)
    assert len(results.plot().axes) == 4
    plt.close("all")


def test_saved_results_open_whole(results, tmp_path):
    results.save(tmp_path / "own.pickle")
    opened = ts.AdjustmentResults.load(tmp_path / "own.pickle")
    for part in ("adjusted", "changes_se", "trend_cycle", "params", "events"):
        assert getattr(opened, part).equals(getattr(results, part))
    assert opened.forecast(14).equals(results.forecast(14))
    assert b"pandas" not in (tmp_path / "own.pickle").read_bytes()


def test_the_sample_of_version_1_opens(data_dir, reference):
    opened = ts.AdjustmentResults.load(data_dir / "saved_adjustment" / "version_1.pickle")
    figures = reference("saved_adjustment/figures")
    assert_allclose(opened.forecast(14), figures.pop("forecast"))
    for part, values in figures.items():
        assert_allclose(np.nan_to_num(getattr(opened, part)), values)


def test_the_command(results, tmp_path):
    data, out, plot, page = (tmp_path / name for name in ("in.csv", "out.csv", "a.png", "a.html"))
    monthly()[0].rename("<b>sales").to_csv(data)
    flags = ["-o", out, "--plot", plot, "--report", page]
    assert not main(["adjust", str(data), *map(str, flags)])
    assert_allclose(pd.read_csv(out)["<b>sales_adjusted"], results.adjusted, rtol=1e-6)
    assert plot.read_bytes().startswith(b"\x89PNG")
    assert "&lt;b&gt;sales" in page.read_text(encoding="utf-8")
    assert "<b>sales" not in page.read_text(encoding="utf-8")
