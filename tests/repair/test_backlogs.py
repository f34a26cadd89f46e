"""Backlogs of any shape and size are repaired, and real events are not."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import tsseason as ts

SHAPES = {
    "trickle": [0, 0, 25, 375],
    "two catch-ups": [0, 0, 0, 250, 250],
    "halves": [50, 50, 50, 150, 150, 150],
    "eighteen months": [10] * 18 + [1720],
    "counter glitch": [50_100, -49_900],
    "counter glitch downwards": [-49_900, 50_100],
    "gap": [np.nan, np.nan, np.nan, 400],
}


def monthly(noise=2.0, seed=0, n=96):
    values = 100 + noise * np.random.default_rng(seed).normal(size=n)
    return pd.Series(values, pd.period_range("2012-01", periods=n, freq="M"))


def with_values(series, values, first=40):
    series = series.copy()
    series.iloc[first : first + len(values)] = values
    return series


def daily_counts(n=364):
    days = pd.date_range("2021-01-02", periods=n)
    mean = 400 * np.exp(0.5 * np.sin(np.arange(n) / 45)) * np.where(days.day_of_week < 5, 1.04, 0.9)
    return pd.Series(np.random.default_rng(0).poisson(mean), days, dtype=float)


def error_left(corrected, seen, true):
    return (corrected - true).abs().sum() / (seen - true).abs().sum()


def changed(results, seen):
    return set(np.flatnonzero(results.corrected != seen).tolist())


@pytest.mark.parametrize("noise, jitter", [(0, False), (2, False), (2, True)])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_stretch_with_an_ordinary_sum_is_repaired(shape, noise, jitter):
    true, values = monthly(noise), np.array(SHAPES[shape])
    errors = jitter * (true.to_numpy()[40 : 40 + len(values)] - 100)
    seen = with_values(true, values + errors * np.clip(values / 100, 0, 1))
    results = ts.correct(seen)
    assert changed(results, seen) == set(range(40, 40 + len(SHAPES[shape])))
    assert results.corrected.sum() == pytest.approx(seen.sum(), rel=1e-9)
    assert_allclose(results.corrected[results.estimated], 100, atol=0.01 + 2 * noise)
    assert results.events["kind"].tolist() == ["moved"]


@pytest.mark.parametrize("size", [1e13, 1e20, 9.97e36, 1e300])
def test_a_code_for_no_data_is_a_shock(size):
    assert ts.correct(with_values(monthly(), [size])).events["kind"].tolist() == ["shock"]


@pytest.mark.parametrize("unit", [1e-20, 1e13, 1e20])
def test_a_weekly_gap_is_the_same_in_any_units(unit):
    weeks = monthly(n=200).set_axis(pd.date_range("2015-01-04", periods=200, freq="W"))
    seen = with_values(weeks, [np.nan] * 5)
    plain, scaled = (ts.correct(k * seen, transform=None).corrected for k in (1, unit))
    assert_allclose(scaled / unit, plain, rtol=1e-6)


@pytest.mark.parametrize("noise", [0, 2])
@pytest.mark.parametrize("values", [[0, 0, 25, 100], [50, 50, 50], [400], [0, 0, 25, 1500]])
def test_a_stretch_with_an_unusual_sum_is_reported_and_left(values, noise):
    seen = with_values(monthly(noise), values)
    results = ts.correct(seen)
    assert not changed(results, seen)
    assert set(results.events["kind"]) == {"shock"}


@pytest.mark.parametrize("noise", [0, 2])
def test_an_ordinary_value_after_a_gap_is_kept(noise):
    seen = with_values(monthly(noise), [np.nan, np.nan, np.nan, 100])
    results = ts.correct(seen)
    assert changed(results, seen) == {40, 41, 42}
    assert_allclose(results.corrected.iloc[40:43], 100, atol=0.01 + 2 * noise)


def test_a_doubtful_high_value_after_a_gap_warns():
    seen = with_values(monthly(), [np.nan, np.nan, np.nan, 220])
    with pytest.warns(ts.TsseasonWarning, match="high in 2015-08.*unreported='gaps'"):
        results = ts.correct(seen)
    assert changed(results, seen) == {40, 41, 42}


@pytest.mark.parametrize("noise", [0, 2])
def test_half_of_fifty_hours_is_held_back(noise):
    hours = pd.date_range("2022-03-01", periods=24 * 21, freq="h")
    errors = noise * np.random.default_rng(0).normal(size=len(hours))
    true = pd.Series(100 + 30 * np.sin(2 * np.pi * hours.hour / 24) + errors, hours)
    held = true.to_numpy()[200:250] / 2
    seen = with_values(true, [*held, true.iloc[250] + held.sum()], 200)
    corrected = ts.correct(seen, period=24).corrected
    assert corrected.sum() == pytest.approx(true.sum(), rel=1e-9)
    assert error_left(corrected, seen, true) < 0.05


def test_daily_reports_that_turn_weekly_go_back_over_the_days_before():
    true = daily_counts()
    totals = true.to_numpy()[-84:].reshape(12, 7).sum(axis=1)
    seen = with_values(true, np.kron(totals, np.eye(7)[-1]), len(true) - 84)
    corrected = ts.correct(seen, period=7).corrected
    assert_allclose(corrected.to_numpy()[-84:].reshape(12, 7).sum(axis=1), totals, rtol=1e-9)
    assert error_left(corrected, seen, true) < 0.05


@pytest.mark.parametrize("n", [364, 1092])
@pytest.mark.parametrize(
    "day", ["2021-07-21", "2021-11-04", "2021-07-28"], ids=["Eid", "Diwali", "no holiday"]
)
def test_a_holiday_that_nobody_named_does_not_explain_a_spike(day, n):
    seen = daily_counts(n)
    seen[day] += 50_000
    events = ts.diagnose(seen, period=7)
    assert ((events["start"] <= day) & (events["end"] >= day)).any()


def test_the_end_of_a_product_is_no_fault():
    count = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        sales = np.append(rng.gamma(4, 900, 24), rng.poisson(2, 48)).round()
        seen = with_values(monthly(n=72), sales, 0)
        count += bool(changed(ts.correct(seen), seen))
    # At alpha=0.01, two or more of twenty have a chance below 2%.
    assert count <= 1


@pytest.mark.parametrize("unit", [1, 25, 0.001])
def test_small_counts_are_left_alone_in_any_units(unit):
    for seed in range(8):
        seen = with_values(monthly(), unit * np.random.default_rng(seed).poisson(2, 96), 0)
        assert not changed(ts.correct(seen), seen)


def test_the_scottish_births_of_2020():
    births = ts.datasets.load_scottish_births()
    seen, born = births["registered"], births["born"]
    results = ts.correct(seen)
    assert set(results.changes.index.year) == {2020}
    assert results.corrected.sum() == pytest.approx(seen.sum(), rel=1e-9)
    assert error_left(results.corrected["2020"], seen["2020"], born["2020"]) < 0.13


def test_a_smaller_alpha_only_removes_repairs():
    seen = with_values(with_values(monthly(), [0, 0, 25, 375], 20), [89, 111], 50)
    seen = with_values(seen, [140, 60], 75)
    repairs = [changed(ts.correct(seen, alpha=alpha), seen) for alpha in 0.2 * 0.1 ** np.arange(8)]
    assert all(repairs[k + 1] <= repairs[k] for k in range(7))
    assert len({len(own) for own in repairs}) > 2


@pytest.mark.parametrize("alpha", [0.1, 0.01, 1e-3, 1e-8])
def test_greek_1979_is_moved_at_any_alpha(greek, alpha):
    events = ts.diagnose(greek["published"], alpha=alpha)
    in_1979 = events[(events["start"] <= "1979Q4") & (events["end"] >= "1979Q1")]
    assert in_1979["kind"].tolist() == ["moved"]


def test_a_close_verdict_changes_nothing_and_names_the_alpha_that_would():
    # Between a full catch-up and none lies a verdict of little more than even odds.
    for catch_up in range(150, 100, -1):
        seen = with_values(monthly(), [50, catch_up])
        moved = ts.diagnose(seen).query("kind == 'moved'")
        if moved["probability"].between(0.5, 0.65).any():
            break
    else:
        pytest.fail("No verdict was close.")
    results = ts.correct(seen)
    assert not changed(results, seen)
    (alpha,) = re.findall(r"pass\s+alpha=([\d.e-]+),", str(results.summary()))
    assert changed(ts.correct(seen, alpha=float(alpha)), seen) == {40, 41}


@pytest.mark.parametrize("values", [[61], [85, 61, 76, 87, 90], [130, 60, 150, 70, 40], [0, 0]])
def test_whatever_is_kept_out_of_the_fit_is_among_the_events(values):
    seen = with_values(monthly(), values)
    results = ts.correct(seen)
    reported = np.zeros(len(seen), dtype=bool)
    for event in results.events.itertuples():
        reported |= (seen.index >= event.start) & (seen.index <= event.end)
    for fit in results.fits.values():
        unused = np.asarray(fit.estimated)
        assert unused[40 + np.argmin(values)]
        assert reported[unused].all()


@settings(max_examples=25)
@given(
    kept=st.lists(st.just(0.0) | st.floats(0.001, 0.6), min_size=1, max_size=12),
    weights=st.lists(st.floats(0.5, 1), min_size=1, max_size=3),
    place=st.floats(0, 1),
    exponent=st.floats(-9, 9),
    sign=st.sampled_from([1, -1]),
    seed=st.integers(0, 1000),
)
def test_any_backlog_is_repaired_in_any_units(kept, weights, place, exponent, sign, seed):
    true = monthly(seed=seed)
    true *= 1 + 0.2 * np.sin(2 * np.pi * true.index.month.to_numpy() / 12)
    first = round(place * (len(true) - len(kept) - len(weights)))
    short, over = np.split(true.to_numpy()[first:][: len(kept) + len(weights)], [len(kept)])
    booked = (short - short * kept).sum() * np.array(weights) / sum(weights)
    seen = with_values(true, np.append(short * kept, over + booked), first)

    unit = sign * 10**exponent
    plain, scaled = ts.correct(seen), ts.correct(unit * seen)
    for corrected in (plain.corrected, scaled.corrected / unit):
        assert corrected.sum() == pytest.approx(true.sum(), rel=1e-9)
        assert error_left(corrected, seen, true) < 0.25
    assert_array_equal(scaled.estimated, plain.estimated)
