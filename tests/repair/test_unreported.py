"""Runs with no report share the next value, and dumps go back to where they belong."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal, assert_series_equal

import tsseason as ts


def held_back(series, first, last, blank=0.0):
    """Book the rows from `first` to `last` on the last."""
    seen = series.copy()
    seen.iloc[first:last], seen.iloc[last] = blank, series.iloc[first : last + 1].sum()
    return seen


def dumped(series, first, row, share):
    """Leave a share of some rows out, and book it on the row after them."""
    seen = series.copy()
    seen.iloc[first:row] *= 1 - share
    seen.iloc[row] += share * series.iloc[first:row].sum()
    return seen


def words(results):
    return " ".join(str(results.summary()).split())


@pytest.mark.parametrize(
    ("blank", "unreported"),
    [(0, "zeros"), (np.nan, "gaps"), (0, slice("2003-02", "2003-04")), (np.nan, ["zeros", "gaps"])],
)
def test_a_run_shares_the_next_value(seasonal, blank, unreported):
    true = seasonal(freq="M")
    seen = held_back(true, 37, 40, blank)
    results = ts.correct(seen, unreported=unreported)
    assert_series_equal(seen, held_back(true, 37, 40, blank))
    assert_allclose(results.corrected, true, rtol=0.03)
    assert results.corrected.sum() == pytest.approx(true.sum(), rel=1e-12)
    changes = results.changes
    assert changes["reason"].tolist() == ["unreported"] * 4
    assert_array_equal(changes["original"], seen[37:41])
    assert (changes["se"] > 0).all() and results.events.empty
    assert "next report: 2003-02 to 2003-05" in words(results)


@pytest.mark.parametrize("hour", [0, 9])
def test_absent_rows_are_gaps(cases, hour):
    cases.index += pd.Timedelta(hours=hour)
    seen = held_back(held_back(cases, 30, 33, np.nan), 90, 91, np.nan)
    found = ts.correct(seen.dropna()[::-1], unreported="gaps", period=7).corrected
    assert_series_equal(
        found, ts.correct(seen, unreported="gaps", period=7).corrected, check_freq=False
    )
    with pytest.raises(ts.DataError, match="gap in its dates"):
        ts.correct(seen.dropna(), unreported="zeros", period=7)


@pytest.mark.filterwarnings("ignore:cases has no trusted value")
def test_absent_weekends_are_gaps_in_a_week_of_seven_days(cases):
    true = cases[:-6]
    working = true.index.day_of_week < 5
    seen = true.cumsum()[working].diff().fillna(true).rename("cases")
    fixed = ts.correct(seen, unreported="gaps", period=7).corrected
    assert fixed.index.equals(true.index)
    assert fixed.sum() == pytest.approx(true.sum(), rel=1e-12)


def test_runs_at_the_ends_and_side_by_side(cases):
    seen = held_back(held_back(held_back(cases, 0, 2), 50, 52), 53, 56)
    seen.iloc[54], seen.iloc[-3:] = np.nan, [0, 0, np.nan]
    results = ts.correct(seen, unreported="zeros", period=7)
    for rows in (slice(0, 3), slice(50, 53), slice(53, 57)):
        assert results.corrected[rows].sum() == pytest.approx(cases[rows].sum(), rel=1e-12)
    assert results.changes["reason"].tolist() == ["unreported"] * 10 + ["not yet reported"] * 3
    assert_allclose(results.corrected, cases, rtol=0.2)
    assert "reported yet for 2021-07-02 to 2021-07-04" in words(results)


def test_a_series_that_only_starts_late_is_warned_of(cases):
    cases.iloc[:20] = np.nan
    with pytest.warns(ts.TsseasonWarning, match="cases is unreported from its start.*2021-01-24"):
        ts.correct(cases, unreported="gaps", period=7)
    assert ts.correct(cases[20:], unreported="gaps", period=7).changes.empty


def test_the_search_goes_on_beside_them(seasonal):
    true = seasonal(freq="M")
    seen = dumped(held_back(true, 20, 22), 100, 110, 0.02)
    seen.iloc[60:62] += [-60, 60]
    told = {"unreported": "zeros", "dumps": {"2009-03": "2008-05"}}
    results = ts.correct(seen, **told)
    counts = results.changes["reason"].value_counts().to_dict()
    assert counts == {"unreported": 3, "moved": 2, "share of a dump": 10, "dump": 1}
    assert results.events["start"].astype(str).tolist() == ["2005-01"]
    assert_frame_equal(ts.diagnose(seen, **told), results.events)


def test_named_shocks_never_change(cases):
    cases.iloc[41] = 0
    seen = held_back(held_back(cases, 40, 43), 100, 102)
    with pytest.warns(ts.TsseasonWarning, match="2021-04-14 to 2021-04-15.*named as a shock"):
        results = ts.correct(seen, unreported="zeros", shocks=seen.index[[41, 102]], period=7)
    assert results.changes.index.equals(seen.index[[40, 42, 43]])
    assert results.corrected.sum() == pytest.approx(seen.sum(), rel=1e-12)


def test_a_faulty_stretch_that_overlaps_a_run_joins_it(seasonal):
    true = seasonal(freq="M")
    seen = held_back(true, 37, 39)
    seen.iloc[39:41] += [-100, 100]
    results = ts.correct(seen, unreported="zeros", faulty=["2003-04", "2003-05"], keep="stretch")
    assert_allclose(results.corrected, true, rtol=0.03)
    assert results.changes["reason"].tolist() == ["unreported"] * 3 + ["named as faulty"]


def test_a_stretch_that_keeps_its_sum_may_hold_nan(seasonal):
    true, rows = seasonal(freq="M"), slice("2003-02", "2003-05")
    with pytest.warns(ts.TsseasonWarning, match="2003-02, inside a faulty stretch"):
        results = ts.correct(held_back(true, 37, 40, np.nan), faulty=rows, keep="stretch")
    assert_allclose(results.corrected, true, rtol=0.03)
    assert results.changes["original"].isna().tolist() == [True, True, True, False]
    true[rows] = np.nan
    with pytest.raises(ts.DataError, match="stretch's total is unknown"):
        ts.correct(true, faulty=rows, keep="stretch")


def test_a_run_keeps_its_sum_inside_a_supplied_total(seasonal):
    true = seasonal(freq="M")
    seen, totals = held_back(held_back(true, 37, 39), 71, 72), ts.aggregate(true)
    seen.iloc[45] = np.nan
    results = ts.correct(seen, unreported="zeros", totals=totals)
    assert_allclose(ts.aggregate(results.corrected), totals, rtol=1e-10)
    # The run has its own sum, so the year's total fixes the one missing value.
    assert results.corrected.iloc[45] == pytest.approx(true.iloc[45], rel=1e-9)
    assert_allclose(pickle.loads(pickle.dumps(results)).model.fit().corrected, results.corrected)

    totals["2006"] = np.nan
    with pytest.raises(ts.DataError, match="2005-12 to 2006-01 were reported together"):
        ts.correct(seen, unreported="zeros", totals=totals)
    totals["2005"] = np.nan
    fixed = ts.correct(seen, unreported="zeros", totals=totals).corrected
    assert fixed.sum() == pytest.approx(true.sum(), rel=1e-10)


@pytest.mark.parametrize("share", [0.15, -0.15])
def test_a_dump_goes_back_in_proportion(cases, share):
    seen = dumped(cases, 60, 110, share)
    results = ts.correct(seen, dumps={seen.index[110]: seen.index[60]}, period=7)
    fixed = results.corrected
    assert fixed.sum() == pytest.approx(seen.sum(), rel=1e-12)
    assert np.ptp((fixed / seen)[60:110].to_numpy()) < 1e-12
    assert_allclose(fixed[:110], cases[:110], rtol=0.01)
    assert fixed.iloc[110] == pytest.approx(cases.iloc[110], rel=0.2)
    assert results.changes["reason"].tolist() == ["share of a dump"] * 50 + ["dump"]
    assert_array_equal(results.corrected_se > 0, results.estimated)
    assert results.rounded().sum() == round(seen.sum())
    assert "The dump of 2021-04-24 gave" in words(results)


def test_a_dump_passes_over_zeros_gaps_and_shocks(cases):
    cases.iloc[[10, 20, 30, 150]] = 0, np.nan, 900, 6000
    results = ts.correct(cases, dumps=cases.index[150], shocks=cases.index[30], period=7)
    assert results.corrected.iloc[[10, 30]].tolist() == [0, 900]
    assert results.corrected[cases.notna()].sum() == pytest.approx(cases.sum(), rel=1e-12)
    assert results.changes.index[0] == cases.index[0]
    assert results.changes.loc[cases.index[20], "reason"] == "missing"


@pytest.mark.parametrize("unreported", [None, "zeros"])
def test_a_dump_over_nothing_but_zeros_is_a_run(cases, unreported):
    seen = held_back(cases, 40, 44)
    results = ts.correct(seen, dumps={"2021-02-17": "2021-02-13"}, unreported=unreported, period=7)
    assert_allclose(results.corrected, cases, rtol=0.12)


def test_a_dump_may_end_a_run_and_cover_another(cases):
    seen = held_back(held_back(dumped(cases, 0, 100, 0.1), 97, 100), 40, 43)
    results = ts.correct(seen, dumps=seen.index[100], unreported="zeros", period=7)
    assert results.corrected.sum() == pytest.approx(cases.sum(), rel=1e-12)
    assert_allclose(results.corrected, cases, rtol=0.2)
    lower, upper = results.corrected_conf_int()[results.estimated].T.to_numpy()
    assert (lower < results.changes["corrected"]).all() and (
        results.changes["corrected"] < upper
    ).all()


def test_a_dump_stays_inside_its_total_and_the_ceiling(seasonal):
    true = seasonal(freq="M")
    seen, top = dumped(true, 48, 58, 0.1), 0.97 * true[48:58].max()
    fixed = ts.correct(seen, dumps="2004-11", totals=ts.aggregate(true)).corrected
    assert_allclose(ts.aggregate(fixed), ts.aggregate(true), rtol=1e-12)
    with pytest.warns(ts.TsseasonWarning, match="stays above upper"):
        fixed = ts.correct(seen, dumps={"2004-11": "2004"}, upper=top).corrected
    assert fixed[48:59].max() == top and fixed.sum() == pytest.approx(seen.sum(), rel=1e-12)


def test_taking_back_more_than_there_was(cases):
    cases.iloc[100] = -2000
    short = {cases.index[100]: cases.index[98]}
    with pytest.warns(
        ts.TsseasonWarning, match="cannot take all of the dump of cases in 2021-04-14"
    ):
        fixed = ts.correct(cases, dumps=short, period=7).corrected
    assert fixed[98:100].tolist() == [0, 0] and fixed.sum() == pytest.approx(cases.sum())
    with pytest.raises(ts.DataError, match="earlier first period"):
        ts.correct(cases, dumps=short, lower=0, period=7)
    assert ts.correct(cases, dumps=cases.index[100], lower=0, period=7).corrected.min() > 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"unreported": "zero"}, "Did you mean 'zeros'"),
        ({"dumps": "2000Q1"}, "no earlier period"),
        ({"dumps": {"2003Q1": "2004Q1"}}, "no earlier period"),
        ({"dumps": "2003Q1", "shocks": 2003}, "also named as a shock"),
        ({"dumps": "2005Q1"}, "sales has no amount"),
        ({"unreported": "gaps", "conversion": "last"}, "no amounts"),
    ],
)
def test_what_cannot_be_meant_is_refused(seasonal, options, message):
    with pytest.raises(ts.TsseasonError, match=message):
        ts.correct(seasonal().mask(lambda y: y.index == "2005Q1"), **options)


def test_saving_backtest_and_report(seasonal, tmp_path):
    seen = dumped(held_back(seasonal(7), 5, 7), 10, 14, 0.1)
    seen.iloc[-1] = 0
    results = ts.correct(seen, unreported="zeros", dumps={"2003Q3": "2002Q3"})
    loaded = pickle.loads(pickle.dumps(results))
    assert_frame_equal(loaded.changes, results.changes)
    assert_frame_equal(loaded.model.fit().changes, results.changes)
    assert_series_equal(loaded.rounded(), results.rounded())
    assert words(loaded) == words(results)
    trial = loaded.backtest()
    assert trial.by_year.index.tolist() == [2000, 2002, 2004, 2005]
    assert trial.predicted["2002"].sum() == pytest.approx(seen["2002"].sum())
    loaded.report(tmp_path / "a.html", backtest=False)
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    for heading in (
        *("2001Q2 to 2001Q4: unreported", "2002Q3 to 2003Q2: share of a dump", "2003Q3: dump"),
        *("2006Q4: not yet reported", "2003Q3 from 2002Q3", "2001Q2 to 2001Q3, 2006Q4"),
    ):
        assert heading in page


@pytest.mark.filterwarnings("ignore::tsseason.TsseasonWarning")
@settings(max_examples=60)
@given(
    seed=st.integers(0, 10**6),
    silent=st.lists(st.tuples(st.integers(0, 58), st.integers(1, 5), st.booleans()), max_size=4),
    dumps=st.dictionaries(
        st.integers(12, 63), st.tuples(st.integers(1, 12), st.floats(-4, 9)), max_size=3
    ),
    unit=st.sampled_from([1e-6, 1, 1e9]),
)
def test_any_runs_and_dumps_keep_the_sum_and_touch_nothing_else(seed, silent, dumps, unit):
    rng = np.random.default_rng(seed)
    seen = unit * rng.gamma(50, 1, 64) * np.tile(rng.lognormal(0, 0.3, 4), 16)
    may_change = np.zeros(64, dtype=bool)
    for first, length, gap in silent:
        seen[first + length] = np.nansum(seen[first : first + length + 1])
        seen[first : first + length] = np.nan if gap else 0
        may_change[first : first + length + 1] = True
    for row, (reach, size) in dumps.items():
        seen[row] = np.nan_to_num(seen[row]) + 50 * unit * size
        may_change[row - reach : row + 1] = True
    seen[-1] = seen[-1] or unit
    firsts = {row: row - reach for row, (reach, _) in dumps.items()}
    results = ts.correct(seen, faulty=[], unreported=["zeros", "gaps"], dumps=firsts, period=4)
    assert results.corrected.sum() == pytest.approx(np.nansum(seen), rel=1e-10)
    assert_array_equal(results.corrected[~may_change], seen[~may_change])
    assert np.isfinite(results.corrected_conf_int()).all()
    if unit == 1:
        assert abs(results.rounded() - results.corrected).max() <= 1
