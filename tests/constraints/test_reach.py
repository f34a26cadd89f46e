"""Totals beyond the data, and totals that are rounded."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_series_equal

import tsseason as ts


@pytest.fixture
def rate():
    """A rate in tenths, known to May 2016, and its quarterly means to the end of 2017."""
    months = pd.period_range("2012-01", "2017-12", freq="M")
    walk = np.random.default_rng(0).normal(0.04, 0.08, 72).cumsum()
    true = pd.Series(8 - walk, months, name="rate").round(1)
    return true[:"2016-05"], ts.aggregate(true, "Q", conversion="mean")


ENTRIES = {
    "correct": lambda y, **options: ts.correct(y, **options),
    "regression": lambda y, **options: ts.ConstrainedLS(y, errors="random-walk", **options).fit(),
    "formula": lambda y, **options: ts.ConstrainedLS.from_formula(
        "rate ~ trend + season", y.to_frame(), **options
    ).fit(),
}


@pytest.mark.parametrize("entry", ENTRIES)
@pytest.mark.parametrize("stamped", [False, True])
def test_a_series_is_carried_on_to_its_later_totals(rate, entry, stamped):
    known, means = rate
    padded = known.reindex(pd.period_range("2012-01", "2017-12", freq="M"))
    if stamped:
        known, padded = known.to_timestamp(), padded.to_timestamp()
    mask = np.arange(len(known)) // 3 == 4
    got = ENTRIES[entry](known.iloc[::-1], totals=means, conversion="mean", faulty=mask[::-1])
    right = ENTRIES[entry](padded, totals=means, conversion="mean", faulty="2013Q1")
    assert_series_equal(got.corrected, right.corrected, check_freq=False)
    june = 3 * means["2016Q2"] - known.iloc[-2:].sum()
    assert got.corrected.iloc[53] == pytest.approx(june)


def test_it_goes_as_far_as_the_regressors_and_names_the_rest(rate):
    known, means = rate
    index = pd.period_range("2012-01", "2017-01", freq="M")
    exog = pd.DataFrame({"const": 1.0, "trend": np.arange(61.0)}, index)
    unused = "total for 2017Q1, 2017Q2, 2017Q3, 2017Q4 is left unused"
    with pytest.warns(ts.TsseasonWarning, match=unused):
        model = ts.ConstrainedLS(known, exog, totals=means, conversion="mean")
    assert str(model.fit().corrected.index[-1]) == "2016-12"
    with pytest.warns(ts.TsseasonWarning, match="total for 2016Q2, 2016Q3.* is left unused"):
        frame = exog.join(known, how="inner")
        ts.ConstrainedLS.from_formula("rate ~ trend", frame, totals=means, conversion="mean")


def test_what_else_was_said_of_a_series_is_carried_on_too(seasonal):
    true = seasonal(8, "M")
    others = pd.DataFrame({seed: seasonal(8, "M", seed=seed) for seed in (1, 2)})
    options = {"totals": ts.aggregate(true), "shocks": "2003-04", "holidays": "US"}
    options |= {"related": others, "exog": others[1].rename("x"), "unreported": "2002-02"}
    short = true[:"2006-05"]
    assert_allclose(
        ts.correct(short, **options).corrected,
        ts.correct(short.reindex(true.index), **options).corrected,
    )
    frame = others[:"2006-05"].assign(sales=short)
    panel = ts.correct(frame, totals={"sales": options["totals"]}, related=True)
    assert panel.corrected.count().tolist() == [77, 77, 96]


def test_earlier_and_far_off_totals_are_named_as_unused(seasonal):
    true = seasonal()
    totals = ts.aggregate(true).rename(lambda year: year + 200 * (year.year == 2009))
    with pytest.warns(ts.TsseasonWarning, match="total for 2000, 2001, 2209 is left unused"):
        results = ts.correct(true["2001Q3":"2007"], totals=totals)
    assert results.corrected.index.equals(true["2001Q3":"2008"].index)


def test_the_sum_of_an_unfinished_year_so_far_adds_no_rows(seasonal):
    series = seasonal(8, "M")["2000-04":"2007-05"]
    totals = series.groupby(series.index.year).sum().round()
    assert ts.correct(series, totals=totals, faulty="2003").corrected.index.equals(series.index)


def test_a_mean_agrees_to_its_rounding_and_no_further(rate):
    known, means = rate
    known["2012-01":"2012-03"], means["2012Q1"] = [7.9, 7.9, 7.8], 7.9
    means = means.round(1)
    ts.correct(known, totals=means, conversion="mean")
    means["2012Q1"] = 8.0
    with pytest.raises(ts.DataError, match="2012Q1 is 8, which contradicts.*7.866"):
        ts.correct(known, totals=means, conversion="mean")


@pytest.mark.parametrize("decimals", [0, 1, 3])
@pytest.mark.parametrize("conversion", ["sum", "mean"])
def test_values_and_totals_that_were_rounded_apart_agree(seasonal, decimals, conversion):
    true = 10 * seasonal(60, "M")
    totals = ts.aggregate(true, conversion=conversion).round(decimals)
    model = ts.ConstrainedLS(
        true.round(decimals), totals=totals, conversion=conversion, faulty=2004
    )
    assert model.totals.tolist() == [totals["2004"]]


@pytest.mark.parametrize("option", ["faulty", "totals"])
def test_naming_one_column_leaves_the_others_alone(seasonal, option):
    frame = pd.DataFrame({"a": seasonal(), "b": seasonal(seed=1)})
    frame.iloc[20:22, 1] += [-50, 50]
    assert not ts.correct(frame).corrected["b"].equals(frame["b"])
    entry = "2003" if option == "faulty" else ts.aggregate(frame["a"])
    assert_series_equal(ts.correct(frame, **{option: {"a": entry}}).corrected["b"], frame["b"])
