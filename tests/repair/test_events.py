"""Faults are repaired, real events are left alone, and the results say which was which."""

import warnings

import holidays
import numpy as np
import pandas as pd
import pytest
from dateutil.easter import EASTER_ORTHODOX, easter
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import tsseason as ts
from tsseason.cli import main

LOCKDOWN = np.array([0.7, 0.2, 0.35, 0.6, 0.8, 0.9, 0.85, 0.95])


@pytest.fixture
def sales():
    rng, index = np.random.default_rng(0), pd.period_range("2012-01", "2023-12", freq="M")
    pattern = 80 * np.sin(2 * np.pi * index.month / 12)
    return pd.Series(1200 + pattern + 15 * rng.normal(size=144), index, name="sales")


def plus(y, start, amounts):
    y = y.copy()
    y.iloc[y.index.get_loc(start) + np.arange(len(amounts))] += amounts
    return y


def times(y, start, factors):
    return np.exp(plus(np.log(y), start, np.log(factors)))


def events(y, **options):
    return [tuple(map(str, row)) for row in ts.diagnose(y, **options).iloc[:, :3].to_numpy()]


def test_a_backlog_across_new_year(sales):
    wrong, stretch = plus(sales, "2017-11", [-500, -500, -500, 1500]), slice("2017-11", "2018-02")
    with pytest.warns(ts.TsseasonWarning, match="2017-11 to 2018-02 crosses.*keep='stretch'"):
        assert ts.correct(wrong, faulty=stretch).corrected["2017-11"] < 700
    named, found = ts.correct(wrong, faulty=stretch, keep="stretch"), ts.correct(wrong)
    model = ts.ConstrainedLS(wrong, faulty=stretch, keep="stretch", errors="seasonal").fit()
    for results in (named, found, model):
        assert_allclose(results.corrected, sales, atol=45)
        assert results.corrected[stretch].sum() == pytest.approx(wrong[stretch].sum(), rel=1e-12)
        assert (results.corrected != wrong).sum() == 4
    assert events(wrong) == [("2017-11", "2018-02", "moved")]
    changes = found.changes
    assert changes.columns.tolist() == ["original", "corrected", "se", "reason"]
    assert_array_equal(changes["original"], wrong[stretch])
    assert set(changes["reason"]) == {"moved"} and set(named.changes["reason"]) == {
        "named as faulty"
    }
    table = ts.find_faulty(wrong)
    assert table.index[table["faulty"]].tolist() == [2017, 2018]


@pytest.mark.parametrize("faulty", [None, ["2023-03", "2023-04"]])
def test_a_pair_in_an_unfinished_year(sales, faulty):
    y = sales[:"2023-09"]
    wrong = plus(y, "2023-03", [-y["2023-03"], y["2023-03"]])
    corrected = ts.correct(wrong, faulty=faulty).corrected
    assert_allclose(corrected, y, atol=40)
    assert corrected["2023"].sum() == pytest.approx(y["2023"].sum(), rel=1e-12)
    assert (corrected != wrong).sum() == 2


def feast(country, name, years):
    listed = holidays.country_holidays(country, years=years, observed=False, language="en_US")
    dates = pd.Series(sorted(day for day in listed if name in listed[day]), dtype="M8[ns]")
    return dates[~(dates.diff().dt.days < 20)]


@pytest.mark.parametrize("freq", ["W", "M"])
@pytest.mark.parametrize(
    "dates, window, factor",
    [
        (lambda years: feast("CN", "Spring Festival", years), (0, 7), 0.75),
        (lambda years: feast("CN", "Spring Festival", years), (-1, 10), 0.2),
        (lambda years: feast("TR", "Eid al-Fitr", years), (-29, 0), 1.4),
        (
            lambda years: feast("SG", "Deepavali", years).tolist() or feast("SG", "Diwali", years),
            (-10, 1),
            2,
        ),
        (lambda years: [easter(year, EASTER_ORTHODOX) for year in years], (-7, 1), 2),
    ],
    ids=["new year", "long new year", "ramadan", "diwali", "orthodox easter"],
)
def test_moving_holidays_are_not_faults(freq, dates, window, factor):
    days = pd.Series(100.0, pd.date_range("2005-01-03", "2021-01-03"))
    for date in map(pd.Timestamp, dates(range(2005, 2021))):
        days[date + pd.Timedelta(days=window[0]) : date + pd.Timedelta(days=window[1] - 1)] *= (
            factor
        )
    y = ts.aggregate(days.to_period(), freq, partial="drop")
    y *= 1 + 0.01 * np.random.default_rng(1).normal(size=len(y))
    assert ts.correct(y).corrected.equals(y.rename("y"))


def test_a_named_holiday_is_used():
    dates = [
        pd.Timestamp(year, 6, 16) + pd.Timedelta(days=year * 11 % 30) for year in range(2004, 2020)
    ]
    days = pd.Series(100.0, pd.period_range("2004-01-01", "2019-12-31"))
    for date in dates:
        days[date : date + pd.Timedelta(days=6)] *= 3
    y = ts.aggregate(days, "M") * (1 + 0.005 * np.random.default_rng(1).normal(size=192))
    for given_as in (dates, {"fair": dates}):
        assert events(y, holidays=given_as) == []
        assert_allclose(ts.correct(y, faulty=2010, holidays=given_as).corrected, y, rtol=0.02)
    assert not np.allclose(ts.correct(y, faulty=2010).corrected, y, rtol=0.05)
    assert "Easter" in ts.correct(y, faulty=2010, holidays="GR").summary().extra_txt
    with pytest.warns(ts.TsseasonWarning, match="no date for the holiday in some years"):
        ts.diagnose(y, holidays=dates[:5])
    for bad, message in (("XX", "not a country"), (["soon"], "written as in")):
        with pytest.raises(ts.OptionError, match=message):
            ts.diagnose(y, holidays=bad)


def test_seasons_that_are_never_seen(sales):
    gaps = sales.mask((sales.index.month <= 2) | (sales.index == "2016-10"))
    with pytest.warns(ts.TsseasonWarning, match="no trusted value in Jan, Feb"):
        results = ts.correct(gaps, totals=ts.aggregate(sales))
    assert results.corrected["2016-10"] == pytest.approx(sales["2016-10"], abs=40)
    assert_allclose(ts.aggregate(results.corrected), ts.aggregate(sales))
    bounds = results.corrected_conf_int()
    assert sales.between(bounds["lower"], bounds["upper"]).all()


REAL = {
    "typed ten times too large": (lambda y: times(y, "2018-05", [10]), "2018-05", "shock"),
    "promotion": (lambda y: times(y, "2018-05", [1.4]), "2018-05", "shock"),
    "lockdown": (lambda y: times(y, "2020-03", LOCKDOWN), "2020-03", "shock"),
    "rebound": (lambda y: times(y, "2020-03", [0.6, 0.3, 1.2, 1.15]), "2020-03", "shock"),
    "stoppage": (
        lambda y: y.mask((y.index >= "2016-04") & (y.index < "2016-07"), 0),
        "2016-04",
        "shock",
    ),
    "late start": (lambda y: y.mask(y.index < "2014-03", 0), "2012-01", "shock"),
    "new level": (lambda y: y * np.where(y.index < "2017-08", 1, 0.7), "2017-08", "level shift"),
    "last value": (lambda y: times(y, "2023-12", [0.5]), "2023-12", "shock"),
}


@pytest.mark.parametrize("name", REAL)
def test_real_events_are_reported_and_unchanged(sales, name):
    plant, start, kind = REAL[name]
    y = plant(sales)
    results = ts.correct(y)
    assert_array_equal(results.corrected, y)
    assert [(row[0], row[2]) for row in events(y)] == [(start, kind)]
    assert results.events.equals(ts.diagnose(y)) and results.changes.empty
    assert f"A {kind} is left alone" in results.summary().as_csv()


def test_the_greek_strikes_and_nothing_else(greek):
    assert events(greek["published"]) == [("1979Q1", "1979Q4", "moved")]
    assert events(greek["consumption"]) == []


FAULTS = {
    "a tenth, backwards": (lambda y: plus(y, "2015-06", [120, -120]), 2),
    "two months late": (lambda y: plus(y, "2015-06", [-400, 0, 400]), 2),
    "paid in advance": (lambda y: plus(y, "2015-06", [y["2015-07"], -y["2015-07"]]), 2),
    "an even quarter": (
        lambda y: y.mask(y.index.asfreq("Q") == "2015Q2", y["2015-04":"2015-06"].mean()),
        3,
    ),
    "an even year": (lambda y: y.mask(y.index.year == 2015, y["2015"].mean()), 12),
    "a shuffled year": (
        lambda y: plus(y, "2015-01", 150 * np.array([1, -2, 3, -1, 2, -3, 2, 1, -2, 1, -3, 1])),
        12,
    ),
    "the first two": (lambda y: plus(y, "2012-01", [-400, 400]), 2),
    "the last two": (lambda y: plus(y, "2023-11", [-400, 400]), 2),
    "a year after a lockdown": (lambda y: plus(y, "2021-04", [-400, 400]), 2),
}


@pytest.mark.parametrize("name", FAULTS)
def test_only_the_wrong_periods_are_replaced(sales, name):
    plant, count = FAULTS[name]
    y = times(sales, "2020-03", LOCKDOWN) if "lockdown" in name else sales
    wrong = plant(y)
    corrected = ts.correct(wrong).corrected
    assert_allclose(corrected, y, atol=50)
    assert_array_equal(corrected != wrong, wrong != y)
    assert (corrected != wrong).sum() == count


def test_a_value_carried_forward_is_a_fault_only_if_it_is_made_up_for(sales):
    y = sales + 400 * (sales.index.month == 7)
    stale = y["2015-06"] - y["2015-07"]
    assert events(plus(y, "2015-07", [stale, -stale])) == [("2015-07", "2015-08", "moved")]
    assert events(plus(y, "2015-07", [stale])) == [("2015-07", "2015-07", "shock")]


@pytest.mark.parametrize("named", [None, slice("2020-03", "2020-10")])
@pytest.mark.parametrize("year", [2019, 2021])
def test_a_lockdown_does_not_bend_the_year_beside_it(sales, named, year):
    y = times(sales, "2020-03", LOCKDOWN)
    results = ts.correct(y, faulty=year, shocks=named)
    assert_allclose(results.corrected, y, atol=45)
    assert (results.corrected != y).sum() == 12


def test_named_shocks_are_never_changed_or_learned_from(sales):
    wrong = plus(sales, "2015-06", [-400, 400])
    assert_array_equal(ts.correct(wrong, shocks=["2015-06", "2015-07"]).corrected, wrong)
    fits = [
        ts.correct(plus(sales, "2015-06", [k]), faulty=2015, shocks="2015-06") for k in (0, 900)
    ]
    assert_allclose(
        fits[1].corrected - fits[0].corrected, 900 * (sales.index == "2015-06"), atol=1e-6
    )
    assert fits[1].events.iloc[0].tolist() == [pd.Period("2015-06")] * 2 + ["shock", 1.0]


def test_a_fault_outside_the_named_year_is_only_reported(sales):
    wrong = plus(sales, "2015-06", [-400, 400])
    results = ts.correct(wrong, faulty=2019)
    assert_array_equal(results.corrected["2015"], wrong["2015"])
    assert "add it to faulty=" in results.summary().as_csv()


def test_a_regressor_explains_what_would_look_like_a_fault(sales):
    price = pd.Series(np.random.default_rng(2).normal(10, 0.1, 144), sales.index, name="price")
    price = plus(price, "2015-06", [-3, 3])
    y = sales - 130 * (price - 10)
    assert events(y) == [("2015-06", "2015-07", "moved")]
    assert events(y, exog=price) == []
    assert ts.correct(y, exog=price).changes.empty
    with pytest.raises(ts.DataError, match="own regressors"):
        ts.diagnose(y, exog=y)


def test_weeks_and_days():
    rng = np.random.default_rng(3)
    weeks = pd.Series(
        500 + 80 * np.sin(np.arange(313) / 8.305) + 8 * rng.normal(size=313),
        pd.period_range("2015", periods=313, freq="W"),
    )
    days = pd.Series(
        np.tile([9.0, 8, 8, 10, 14, 6, 0], 110) * rng.normal(100, 3, 770),
        pd.date_range("2021-01-04", periods=770),
    )
    for y, row, options in (
        (weeks, 120, {}),
        (days, 400, {"period": 7}),
        (days, 404, {"period": 7}),
    ):
        wrong, later = y.copy(), row + 1 + (row == 404)
        wrong.iloc[[row, later]] += y.iloc[row] * np.array([-0.5, 0.5])
        corrected = ts.correct(wrong, **options).corrected
        assert np.flatnonzero(corrected != wrong).tolist() == [row, later]
        assert_allclose(corrected, y, rtol=0.08)


def test_a_yearly_custom_in_daily_data_is_no_fault():
    days = pd.date_range("2018-01-01", "2021-12-31")
    y = pd.Series(np.random.default_rng(4).normal(100, 2, len(days)), days)
    y += 50 * (1.0 * (days.strftime("%m-%d") == "08-14") - (days.strftime("%m-%d") == "08-15"))
    assert ts.correct(y, period=7).changes.empty


def test_it_says_what_it_could_not_test(sales):
    with pytest.warns(ts.TsseasonWarning, match="Nothing was tested.*three cycles"):
        assert ts.diagnose(sales[:30]).empty
    assert "2015-06" in ts.diagnose(sales.mask(sales.index == "2015-06")).attrs["untested"][0]
    assert "holidays" in ts.diagnose(sales.to_numpy(), period=12).attrs["untested"][0]
    with pytest.raises(ts.DataError, match="Name the faulty periods"):
        ts.correct(sales[:30])


@settings(max_examples=60)
@given(
    seed=st.integers(0, 10**6),
    period=st.sampled_from([2, 3, 4, 7, 12]),
    kind=st.sampled_from(["smooth", "counts", "sparse", "signed", "steps", "wild"]),
)
def test_any_series_keeps_its_sums_and_its_other_values(seed, period, kind):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(4 * period + 4, 10 * period + 10))
    mean = np.resize(rng.lognormal(0, 0.5, period), n) * np.exp(0.03 * rng.normal(size=n).cumsum())
    y = {
        "smooth": 100 * mean,
        "counts": rng.poisson(20 * mean),
        "sparse": rng.poisson(0.7 * mean),
        "signed": mean - 1,
        "steps": np.repeat(rng.integers(1, 5, n), 5)[:n],
        "wild": mean * rng.lognormal(0, 2, n),
    }[kind].astype(float)
    for row in rng.integers(n - 3, size=rng.integers(4)):
        y[row : row + 2] = rng.permutation([y[row] + y[row + 1], rng.choice([0, 0, np.nan, 1e3])])
    with warnings.catch_warnings(action="ignore", category=ts.TsseasonWarning):
        try:
            results = ts.correct(y, period=period)
        except ts.DataError as error:
            assert "Name the faulty periods" in str(error)
            return
    allowed = np.isnan(y)
    for start, end in results.events.query("kind == 'moved'")[["start", "end"]].to_numpy():
        rows = np.arange(start, end + 1)
        if (results.corrected[rows] == y[rows])[[0, -1]].any():
            # A close verdict changes nothing.
            rows = rows[~np.isnan(y[rows])]
        else:
            allowed[rows] = True
        total = np.nansum(y[rows])
        assert results.corrected[rows].sum() == pytest.approx(total, rel=1e-9, abs=1e-9)
    assert_array_equal(results.corrected[~allowed], y[~allowed])
    assert np.isfinite(results.corrected_conf_int()).all() and str(results.summary())


def test_the_command(sales, tmp_path, capsys):
    path, out = tmp_path / "sales.csv", tmp_path / "events.csv"
    plus(times(sales, "2020-03", LOCKDOWN), "2017-12", [-400, 400]).to_csv(path)
    assert main(["diagnose", str(path), "-o", str(out), "--holidays", "GR"]) == 0
    assert "If it is an error" in " ".join(capsys.readouterr().out.split())
    assert pd.read_csv(out)[["start", "kind"]].to_numpy().tolist() == [
        ["2017-12", "moved"],
        ["2020-03", "shock"],
    ]
    assert main(["correct", str(path), "--faulty", "2017-12:2018-01", "--shocks", "2020"]) == 0
    assert "--keep stretch" in capsys.readouterr().err


def test_sparse_counts_are_searched_without_a_numerical_failure():
    counts = [0, 0, 0, 3, 0, 0, 0, 0, 1, 0, 1, 3, 0, 0, 0, 0, 0, 0, 0, 2, 1, 0, 0, 2]
    assert "moved" not in set(ts.diagnose(np.array(counts, float), period=4)["kind"])


@pytest.mark.parametrize("seed", range(5))
def test_two_waves_with_a_rebound_between_are_no_scrambled_year(seed):
    rng, months = np.random.default_rng(seed), np.arange(144)
    noise = 0.04 * rng.normal(size=144) + 0.02 * rng.normal(size=144).cumsum()
    y = 100 * np.exp(0.2 * np.sin(months * np.pi / 6) + noise)
    y[72:84] *= [1, 1, 0.8, 0.3, 0.5, 0.9, 1.1, 1.1, 1.05, 1, 0.75, 0.7]
    assert ts.correct(y, period=12).changes.empty


@pytest.mark.parametrize("gap", [5, 8, 10, 12])
@pytest.mark.parametrize("event", [[0.7, 0.3, 0.5, 0.8], [0.5]])
def test_a_fault_is_not_joined_to_a_real_event_months_away(gap, event):
    time, rng = np.arange(144), np.random.default_rng(gap)
    real = 100 * np.exp(0.003 * time + 0.15 * np.sin(time % 12 / 2) + rng.normal(0, 0.02, 144))
    real[55 + gap : 55 + gap + len(event)] *= event
    published = real.copy()
    published[55:57] += np.array([-0.4, 0.4]) * real[55]
    corrected = ts.correct(published, period=12).corrected
    changed = np.flatnonzero(corrected != published).tolist()
    # Close to the event, the fault may be taken for part of it and left alone.
    assert changed == [55, 56] or (gap < 10 and not changed)
    assert_allclose(corrected[changed], real[changed], rtol=0.06)
