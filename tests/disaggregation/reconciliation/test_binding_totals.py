"""What binds in a reconciliation: a panel's own totals and bounds, and rounded figures."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog, nnls

import tsseason as ts

RULE = {"T": ["a", "b", "c"]}
TWO_WAY = {"r1": ["a", "b"], "r2": ["c", "d"], "c1": ["a", "c"], "c2": ["b", "d"]}


def surveyed():
    rng, months = np.random.default_rng(0), pd.period_range("2015-04", periods=48, freq="M")
    steps = rng.normal(0.003, 0.02, (48, 3))
    survey = pd.DataFrame(100 * np.exp(steps.cumsum(axis=0)), months, list("abc"))
    truth = survey * np.exp(rng.normal(0.1, 0.05, (48, 3)))
    survey["T"] = survey.sum(axis=1) * np.exp(rng.normal(0, 0.03, 48))
    return survey, truth.assign(T=truth.sum(axis=1))


def quarterly(decimals=None):
    rng, quarters = np.random.default_rng(0), pd.period_range("2010Q1", periods=32, freq="Q")
    logs = 0.05 * rng.normal(size=(32, 1)) + 0.01 * rng.normal(size=(32, 3))
    parts = pd.DataFrame(np.exp(logs) * [100, 200, 300], quarters, list("abc"))
    table = parts.assign(T=parts.sum(axis=1))
    return table if decimals is None else table.round(decimals)


def gaps(table):
    return (table[RULE["T"]].sum(axis=1) - table["T"]).abs()


@pytest.mark.parametrize("rho", [0, 0.8])
@pytest.mark.parametrize(
    "to, conversion",
    [("Y-MAR", "sum"), ("Q", "sum"), ("Q", "mean"), ("Y-MAR", "last"), ("Q", "first")],
)
def test_a_panel_keeps_its_own_totals(to, conversion, rho):
    survey, truth = surveyed()
    census = ts.aggregate(truth, to, conversion=conversion)
    panel = ts.Denton(census, survey, paired=True, conversion=conversion).fit()
    table = ts.reconcile(panel, RULE, keep_years=True, rho=rho).reconciled
    assert_allclose(ts.aggregate(table, to, conversion=conversion), census, rtol=1e-10)
    assert gaps(table).max() < 1e-8


def test_columns_may_have_totals_of_their_own():
    table = quarterly()
    faulty = {"a": slice("2013Q3", "2014Q2"), "b": slice("2013Q1", "2014Q4")}
    panel = ts.correct(table, faulty=faulty, keep="stretch")
    found = ts.reconcile(panel, RULE, keep_years=True).reconciled
    for name, span in faulty.items():
        assert found.loc[span, name].sum() == pytest.approx(table.loc[span, name].sum())
    assert gaps(found).max() < 1e-8


def test_the_parts_keep_their_totals_if_those_of_their_sum_disagree():
    survey, truth = surveyed()
    census = ts.aggregate(truth, "Y-MAR")
    wrong = census.copy()
    wrong.iloc[1, 3] += 50
    panel = ts.Denton(wrong, survey, paired=True).fit()
    with pytest.warns(ts.TsseasonWarning, match="of T disagree.*From 2016-04 to 2017-03"):
        result = ts.reconcile(panel, RULE, keep_years=True)
    assert_allclose(ts.aggregate(result.reconciled, "Y-MAR"), census, rtol=1e-10)
    assert result.se.gt(0).all(axis=None)

    shared = ts.reconcile(panel, RULE, keep_years=True, years_alterability=1).reconciled
    assert census.iloc[1, 3] + 1 < shared.loc["2016-04":"2017-03", "T"].sum() < wrong.iloc[1, 3] - 1
    assert "contradict" in refusal(panel, RULE, keep_years=True, alterability={"T": 0})


def test_an_alterability_for_years_that_are_not_kept_is_not_ignored_in_silence():
    with pytest.warns(ts.TsseasonWarning, match="no effect without keep_years=True"):
        ts.reconcile(quarterly(), RULE, years_alterability=1)


def test_other_results_are_refused_by_name():
    indices = ts.RatioToMovingAverage(quarterly()).fit()
    for results in (indices, ts.Denton(ts.aggregate(quarterly()["a"]), to="Q").fit()):
        with pytest.raises(ts.OptionError, match="cannot take a .*Pass a frame"):
            ts.reconcile(results, RULE)
    assert gaps(ts.reconcile(indices.adjusted, RULE).reconciled).max() < 1e-8


def test_a_gap_with_no_total_is_free():
    table = quarterly()
    holed = table.copy()
    holed.loc["2013Q2", "a"] = np.nan
    with pytest.warns(ts.TsseasonWarning, match="keep_years has no effect"):
        found = ts.reconcile(ts.correct(holed, faulty=[]), RULE, keep_years=True)
    assert_allclose(found.reconciled, table)
    assert not found.se.any(axis=None)


def test_totals_that_straddle_the_periods_are_not_dropped_in_silence():
    starts = pd.date_range("2020-01-15", periods=26, freq=pd.DateOffset(months=1))
    bills = pd.IntervalIndex.from_breaks(starts, closed="left")
    totals = pd.DataFrame(np.random.default_rng(0).uniform(90, 110, (25, 3)), bills, list("abc"))
    panel = ts.Denton(totals.assign(T=totals.sum(axis=1)), to="M").fit()
    with pytest.warns(ts.TsseasonWarning, match="straddle.*to='D'"):
        ts.reconcile(panel, RULE, keep_years=True)
    days = ts.Denton(totals.assign(T=totals.sum(axis=1)), to="D").fit()
    assert gaps(ts.reconcile(days, RULE, keep_years=True).reconciled).max() < 1e-8


@pytest.mark.parametrize(
    "index",
    [[2001, 2002, 2003, 2004], [1990, 2000, 2010, 2020], [2001.0, 2001.5, 2002.0, 2002.5]],
)
def test_rows_are_put_in_order_of_time(index):
    table = pd.DataFrame(
        {"n": [30, 40, 35, 50], "s": [60, 50, 55, 70], "T": [99, 85, 100, 110]}, index
    )
    found = ts.reconcile(table.iloc[[2, 0, 3, 1]], {"T": ["n", "s"]}, rho=0.9).reconciled
    assert found.sort_index()["n"].round(1).tolist() == [27.5, 31.6, 33.1, 39.6]
    with pytest.raises(ts.DataError, match="duplicate rows"):
        ts.reconcile(table.iloc[[0, 0, 1]], {"T": ["n", "s"]}, rho=0.9)


def test_a_table_that_adds_up_has_a_summary_and_a_report(tmp_path):
    result = ts.reconcile(pd.DataFrame({"n": [30.0], "s": [60.0], "T": [90.0]}), {"T": ["n", "s"]})
    summary = result.summary()
    for text in (str(summary), summary.as_html(), summary.as_latex(), summary.as_csv()):
        assert "0 of 3 values were adjusted" in text
    result.report(tmp_path / "page.html")
    assert "0 of 3" in (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "adjusted" in str(ts.reconcile(quarterly() + 1, RULE).summary(0))


@pytest.mark.parametrize("keep_years", [False, True])
@pytest.mark.parametrize("faulty", [{"a": 2015, "b": 2015}, 2015])
def test_a_rounded_panel_is_accepted(keep_years, faulty):
    table = quarterly(1)
    panel = ts.correct(table, faulty=faulty)
    result = ts.reconcile(panel, RULE, keep_years=keep_years)
    observed = table.index.year != 2015
    assert_allclose(result.reconciled[observed], table[observed], rtol=0)
    assert gaps(result.reconciled)["2015"].max() < 1e-7
    assert "agree only to their rounding" in " ".join(str(result.summary()).split())
    if keep_years:
        assert_allclose(result.reconciled.loc["2015"].sum(), table.loc["2015"].sum(), atol=0.1)


def test_rounded_margins_share_their_difference():
    table = pd.DataFrame([[1.0, 2, 3, 4, 3.3, 7.1, 4.2, 6.3]], columns=[*"abcd", *TWO_WAY])
    found = ts.reconcile(table, TWO_WAY).reconciled
    assert_allclose(found[list(TWO_WAY)], table[list(TWO_WAY)], rtol=0)
    misses = [found[parts].sum(axis=1)[0] - found[total][0] for total, parts in TWO_WAY.items()]
    assert_allclose(misses, [0.025, 0.025, -0.025, -0.025], rtol=1e-6)
    with pytest.raises(ts.DataError, match="contradict"):
        ts.reconcile(table.assign(c2=6.5), TWO_WAY)


def test_a_rounded_census_gives_way_and_the_table_adds_up():
    survey, truth = surveyed()
    census = ts.aggregate(truth, "Y-MAR").round()
    census.iloc[1, 3] += 1
    assert gaps(census).max() == 1
    panel = ts.Denton(census, survey, paired=True).fit()
    table = ts.reconcile(panel, RULE, keep_years=True).reconciled
    assert gaps(table).max() < 1e-8
    assert (ts.aggregate(table, "Y-MAR") - census).abs().max(axis=None) == pytest.approx(0.25)


def test_rounding_does_not_push_a_part_through_its_floor():
    table = pd.DataFrame({"a": [10.2], "b": [5.1], "c": [0.3], "T": [15.2]})
    found = ts.reconcile(table, RULE, alterability={"a": 0, "b": 0}, lower=0).reconciled
    assert found.iloc[0].tolist() == [10.2, 5.1, 0, 15.2]


def test_small_counts_are_not_taken_for_rounded_figures():
    table = pd.DataFrame({"a": [1], "b": [1], "c": [2], "T": [5]})
    with pytest.raises(ts.DataError, match="contradict"):
        ts.reconcile(table, RULE, alterability=dict.fromkeys("abc", 0))


def refusal(*arguments, **options):
    with pytest.raises(ts.DataError, match="contradict") as caught:
        ts.reconcile(*arguments, **options)
    return str(caught.value)


def test_only_remedies_that_work_are_named():
    table = quarterly(1)
    table.loc["2012Q2", "T"] += 5
    panel = ts.correct(table, faulty={"a": 2015, "b": 2015})
    message = refusal(panel, RULE)
    assert "2012Q2" in message and ".corrected" in message and "alterability" not in message
    ts.reconcile(panel.corrected, RULE)

    message = refusal(table, RULE, keep_years=True)
    assert re.findall(r"\w+=[{\w][^,.]*", message) == [
        "alterability={'T': 1}",
        "years_alterability=1",
    ]
    ts.reconcile(table, RULE, keep_years=True, alterability={"T": 1})
    ts.reconcile(table, RULE, keep_years=True, years_alterability=1)

    message = refusal(quarterly(), RULE, keep_years=True, lower={"a": 150})
    assert "or pass years_alterability=1, or lower the floors." in message
    assert "leave out se=" in refusal(table, RULE, se=0)
    assert refusal(table.assign(a=0, b=0, c=0), RULE).endswith("Zeros never move.")


def test_a_column_that_failed_is_named():
    with pytest.warns(ts.TsseasonWarning, match="Left as NaN"):
        panel = ts.correct(quarterly().assign(b=np.nan), faulty={"a": 2015})
    with pytest.raises(ts.DataError, match="^b is in the rules, but has no results"):
        ts.reconcile(panel, RULE)


def test_a_panel_keeps_its_floors():
    survey, truth = surveyed()
    census, floor = ts.aggregate(truth, "Y-MAR"), 102
    survey.loc["2018-12", "T"] *= 0.5
    panel = ts.Denton(census, survey, paired=True, lower=floor).fit()
    assert ts.reconcile(panel, RULE, lower=-np.inf).reconciled["a"].min() < floor
    result = ts.reconcile(panel, RULE)
    assert result.reconciled["a"].min() == floor == result.conf_int()["lower"]["a"].min()


@pytest.mark.parametrize("seed", range(30))
def test_bounds_are_met_at_the_optimum_whenever_they_can_be(seed):
    rng = np.random.default_rng(seed)
    true = rng.uniform(2, 8, (4, 4))
    names = np.array([[f"x{i}{j}" for j in range(4)] for i in range(4)])
    rules = {f"m{i}": list(parts) for i, parts in enumerate([*names, *names.T])}
    adding = np.array([np.isin(names.ravel(), parts) for parts in rules.values()], dtype=float)
    start, margins = rng.lognormal(1.5, 1.5, 16), adding @ true.ravel()
    table = pd.DataFrame([[*start, *margins]], columns=[*names.ravel(), *rules])
    bounds = {"lower": dict.fromkeys(names.ravel(), 3), "upper": dict.fromkeys(names.ravel(), 6.5)}
    if not linprog(np.zeros(16), A_eq=adding, b_eq=margins, bounds=(3, 6.5)).success:
        refusal(table, rules, **bounds)
        return
    found = ts.reconcile(table, rules, **bounds).reconciled.to_numpy()[0, :16]
    assert_allclose(adding @ found, margins)
    assert found.min() >= 3 and found.max() <= 6.5
    # Karush, Kuhn and Tucker: the gradient is made of the rules and of bounds that push inwards.
    normals = np.vstack([adding, -adding, np.eye(16)[found == 3], -np.eye(16)[found == 6.5]])
    assert nnls(normals.T, found / start - 1, maxiter=2000)[1] < 1e-8


def test_a_rounded_two_way_table_with_smooth_adjustments():
    rng, months = np.random.default_rng(0), pd.period_range("2020-01", periods=36, freq="M")
    true = pd.DataFrame(rng.uniform(0.8, 1.2, (36, 4)) * [5, 50, 500, 80], months, list("abcd"))
    noisy = true * rng.uniform(0.9, 1.1, true.shape)
    noisy *= true.groupby(months.year).transform("sum") / noisy.groupby(months.year).transform(
        "sum"
    )
    margins = {total: true[parts].sum(axis=1) for total, parts in TWO_WAY.items()}
    table = noisy.assign(**margins).round(1)
    found = ts.reconcile(table, TWO_WAY, keep_years=True, rho=0.95).reconciled
    for total, parts in TWO_WAY.items():
        assert_allclose(found[parts].sum(axis=1), table[total], atol=0.05, rtol=0)
    assert_allclose(ts.aggregate(found), ts.aggregate(table), atol=0.6, rtol=0)
