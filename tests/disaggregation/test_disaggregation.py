import warnings

import numpy as np
import oracle
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.datasets import macrodata

import tsseason as ts

pytestmark = pytest.mark.filterwarnings("ignore::tsseason.BoundaryWarning")


@pytest.fixture(scope="module")
def macro():
    data = macrodata.load_pandas().data
    return data.set_axis(pd.period_range("1959Q1", periods=len(data), freq="Q"))


def annual(macro, conversion="sum"):
    values = macro["realcons"].loc["1960":"2008"]
    return values.groupby(values.index.asfreq("Y")).agg(conversion)


def walk(index, seed=0):
    steps = np.random.default_rng(seed).normal(size=len(index))
    return pd.Series(200 + steps.cumsum(), index, name="x")


@pytest.mark.parametrize("number", range(15))
def test_matches_r_tempdisagg(macro, reference, number):
    case = reference("disaggregation_reference")["cases"][number]
    totals, model = annual(macro, case["conversion"]), getattr(ts, case["model"])
    indicators = (
        macro[["realdpi", "realinv"][: case["n_indicators"]]] if case["n_indicators"] else None
    )
    options = {"conversion": case["conversion"], "to": "Q"}
    if model is ts.Denton:
        results = model(totals, indicators, **options, **case["options"]).fit()
    else:
        results = model(totals, indicators, **options).fit(**case["options"])
        assert results.rho == pytest.approx(case["rho"], abs=1e-4)
        for name in ("params", "bse", "llf", "rsquared_adj"):
            assert_allclose(getattr(results, name), case[name], rtol=1e-4)
    assert_allclose(results.corrected, case["values"], rtol=1e-6)
    assert "Results" in results.summary().as_text()


def test_rho_on_a_bound_is_flagged(macro):
    with pytest.warns(ts.BoundaryWarning, match="rho is on the bound 0"):
        results = ts.Litterman(annual(macro), macro["realdpi"]).fit()
    assert "rho is on the bound" in results.summary().as_text()


@pytest.mark.parametrize("seed", range(12))
def test_rho_is_the_global_maximum(seed):
    rng = np.random.default_rng(seed)
    C, x = oracle.block_rows([6] * 9, "last" if seed % 2 else "sum"), rng.normal(size=54)
    b = C @ (x + oracle.root("ar1", 54, 0.8) @ rng.normal(size=54))
    X = np.column_stack([np.ones(54), x])
    best = max(
        oracle.gls(C, b, X, oracle.root("ar1", 54, rho)).llf for rho in np.linspace(0, 0.999, 150)
    )
    conversion = "last" if seed % 2 else "sum"
    assert ts.ChowLin(b, x, period=6, conversion=conversion).fit().llf >= best - 1e-8


@pytest.mark.parametrize(
    "model, errors, rho",
    [
        (ts.ChowLin, "iid", 0.0),
        (ts.ChowLin, "ar1", 0.999),
        (ts.Fernandez, "random-walk", None),
        (ts.Litterman, "litterman", 0.5),
        (ts.Litterman, "litterman", 0.999),
    ],
)
def test_years_to_days_match_the_dense_formulas(model, errors, rho):
    x = walk(pd.date_range("2019-01-01", "2022-12-31"))
    C = oracle.block_rows([365, 366, 365, 365])
    b = C @ (2 * x + walk(x.index, 1))
    results = model(pd.Series(b, [2019, 2020, 2021, 2022]), x).fit(rho=rho)
    dense = oracle.gls(
        C, b, np.column_stack([np.ones(len(x)), x]), oracle.root(errors, len(x), rho)
    )
    assert_allclose(results.corrected, dense.values, rtol=1e-6)
    assert_allclose(results.corrected_se, dense.se, rtol=1e-6)
    assert results.llf == pytest.approx(dense.llf, rel=1e-6)


@pytest.mark.parametrize("model", [ts.ChowLin, ts.Litterman])
def test_many_totals_with_high_rho_have_a_finite_likelihood(model):
    x = walk(pd.RangeIndex(3600)).to_numpy()
    b = (x + walk(pd.RangeIndex(3600), 1).to_numpy()).reshape(300, 12).sum(axis=1)
    results = model(b, x, period=12).fit(rho=0.99)
    assert np.isfinite(results.llf)
    assert isinstance(results.corrected, np.ndarray)
    assert_allclose(results.corrected.reshape(300, 12).sum(axis=1), b, rtol=1e-12)


def test_every_way_of_dating_gives_the_same_answer(macro):
    totals, x = annual(macro), macro["realdpi"]
    expected = ts.ChowLin(totals, x).fit().corrected.to_numpy()
    lows = [
        totals.set_axis(totals.index.year),
        totals.to_timestamp(),
        totals.to_timestamp(how="end"),
        totals[::-1],
    ]
    highs = [x.to_timestamp(), x.set_axis(x.index.to_timestamp(how="end").normalize()), x[::-1], x]
    for low, high in zip(lows, highs, strict=True):
        corrected = ts.ChowLin(low, high).fit().corrected
        assert corrected.index.equals(high.index.sort_values())
        assert_allclose(corrected, expected, rtol=1e-9)


def test_formula_equals_columns(macro):
    totals = annual(macro)
    expected = ts.Fernandez(totals, macro[["realdpi", "realinv"]]).fit()
    frame = pd.DataFrame({"other": totals * 2, "realcons": totals})
    results = ts.Fernandez.from_formula("realcons ~ realdpi + realinv", macro, totals=frame).fit()
    pd.testing.assert_series_equal(results.params, expected.params)
    pd.testing.assert_series_equal(results.corrected, expected.corrected)
    with pytest.raises(ts.OptionError, match="transform='log'"):
        ts.Fernandez.from_formula("np.log(realcons) ~ realdpi", macro, totals)


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("2011", periods=6, freq="Y-MAR"),
        pd.date_range("2010-04-01", periods=6, freq="YS-APR"),
        pd.DatetimeIndex([f"{year}-03-31" for year in range(2011, 2017)]),
    ],
)
def test_fiscal_years_run_from_april(index):
    x = walk(pd.period_range("2010-01", "2016-12", freq="M"))
    totals = pd.Series([2400.0, 2500, 2450, 2600, 2700, 2650], index)
    corrected = ts.Fernandez(totals, x).fit().corrected
    assert_allclose(corrected["2010-04":"2016-03"].to_numpy().reshape(6, 12).sum(axis=1), totals)
    smooth = ts.Denton(totals, to="Q").fit().corrected
    assert str(smooth.index[0])[:7] in ("2010Q2", "2010-04", "2010-06")
    assert_allclose(smooth.to_numpy().reshape(6, 4).sum(axis=1), totals)


@pytest.mark.parametrize("freq", ["D", "B", "h"])
@pytest.mark.parametrize("conversion", ["sum", "mean", "first", "last"])
def test_months_follow_the_calendar(freq, conversion):
    zone = "Europe/Athens" if freq == "h" else None
    x = walk(pd.date_range("2020-01-01", "2020-11-30 23:00", freq=freq, tz=zone))
    months = x.index.tz_localize(None).to_period("M")
    totals = (x + walk(x.index, 1)).groupby(months).agg(conversion)
    corrected = ts.Denton(totals, x, criterion="additive", conversion=conversion).fit().corrected
    assert_allclose(corrected.groupby(months).agg(conversion), totals, rtol=1e-11)
    assert_allclose(ts.aggregate(corrected, "M", conversion=conversion), totals, rtol=1e-11)


def week_shares(weeks, months):
    days = pd.date_range(weeks[0].start_time, weeks[-1].end_time.normalize())
    table = pd.crosstab(days.to_period("M"), days.to_period(weeks.freq))
    return table.loc[months].to_numpy() / 7


@pytest.mark.parametrize("errors", ["iid", "ar1", "litterman"])
def test_weeks_are_shared_by_days(errors):
    x = walk(pd.period_range("2019-12-28", "2021-01-09", freq="W-SAT"))
    months = pd.period_range("2020-01", "2020-12", freq="M")
    C, y = week_shares(x.index, months), x + walk(x.index, 1)
    totals = pd.Series(C @ y, months)
    assert_allclose(ts.aggregate(y, "M", partial="drop"), totals)
    # Of May and of September, only the week that each shares with the summer is unknown.
    for unknown in (np.ones(len(x), bool), C[5:8].any(axis=0)):
        X = np.column_stack([np.ones(len(x)), x])
        rho = None if errors == "iid" else 0.6
        results = ts.ConstrainedLS(y.mask(unknown), X, totals=totals, errors=errors).fit(rho=rho)
        A = np.vstack([np.eye(len(x))[~unknown], C[C @ unknown > 0]])
        dense = oracle.gls(A, A @ y, X, oracle.root(errors, len(x), rho))
        assert_allclose(results.corrected, dense.values, rtol=1e-9)
        assert_allclose(results.corrected_se, dense.se, atol=1e-6)
        assert_allclose(results.multipliers, dense.multipliers[(~unknown).sum() :], atol=1e-8)
        assert results.llf == pytest.approx(dense.llf)
    for options in ({"transform": "log"}, {"lower": float(totals.min() / 4.5)}):
        assert_allclose(C @ ts.Fernandez(totals, x, **options).fit().corrected, totals, rtol=1e-11)


def test_a_missing_total_is_no_constraint(macro):
    totals, x = annual(macro), macro["realdpi"]
    absent = ts.ChowLin(totals.drop(pd.Period("1980", "Y")), x).fit()
    blank = ts.ChowLin(totals.mask(totals.index.year == 1980), x).fit()
    assert absent.nobs == 48
    assert_allclose(absent.corrected, blank.corrected)
    assert absent.corrected_se["1980"].min() > absent.corrected_se["1970"].max()


def test_totals_that_the_indicator_does_not_cover_are_named(macro):
    totals, x = annual(macro), macro["realdpi"]
    with pytest.warns(ts.TsseasonWarning, match="total for 1960, 2008 is left unused"):
        results = ts.ChowLin(totals, x["1960Q3":"2008Q1"]).fit()
    assert results.nobs == 47
    with pytest.warns(ts.TsseasonWarning, match="total for 2007, 2008 is left unused"):
        ts.ChowLin(totals, x[:"2006"])
    with pytest.warns(ts.TsseasonWarning, match="spans 1959Q3 to 2009Q3"):
        ts.ChowLin(totals, x.shift(2))


def test_without_indicators(macro):
    totals = annual(macro)
    assert_allclose(ts.ChowLin(totals, to="M").fit(rho=0).corrected, np.repeat(totals, 12) / 12)
    days = ts.Denton(totals[:5].to_timestamp(), to="D").fit().corrected
    assert len(days["1960"]) == 366
    assert isinstance(days.index, pd.DatetimeIndex)
    assert_allclose(ts.Denton([4, 8, 12], period=2, order=2).fit().corrected, np.arange(6) + 1.5)


def test_log_model_keeps_totals_and_recovers_an_elasticity():
    x = walk(pd.period_range("1980Q1", periods=160, freq="Q"))
    y = 3 * x**1.5
    results = ts.ChowLin(ts.aggregate(y), np.log(x), transform="log").fit(rho=0.5)
    assert_allclose(results.params, [np.log(3), 1.5], rtol=1e-7)
    assert_allclose(results.corrected, y, rtol=1e-9)


def test_negative_values_from_positive_data_warn():
    totals = pd.Series([400, 100, 1, 1], range(2000, 2004))
    with pytest.warns(ts.TsseasonWarning, match="3 corrected value.*negative.*2002Q3.*lower=0"):
        ts.Denton(totals, to="Q", criterion="additive").fit()
    with warnings.catch_warnings(action="error"):
        ts.Denton(totals - 50, to="Q", criterion="additive").fit()


def test_bad_input_names_its_cause(macro):
    totals, x = annual(macro), macro["realdpi"]
    daily = walk(pd.date_range("1960-01-01", "1965-12-31"))
    cases = {
        "swapped": lambda: ts.ChowLin(x, totals),
        "do not overlap": lambda: ts.ChowLin(totals[:"1970"], x["1980":]),
        "1961-02-03 is missing": lambda: ts.ChowLin(totals, daily.drop(pd.Timestamp("1961-02-03"))),
        "changes sign at 1970Q2": lambda: ts.Denton(totals, x.mask(x.index == "1970Q2", -1)),
        "realdpi has no value .* 1970Q2": lambda: ts.ChowLin(totals, x.mask(x.index == "1970Q2")),
        "one indicator, not 2": lambda: ts.Denton(totals, macro[["realdpi", "realinv"]]),
        "to='Q'": lambda: ts.Denton(totals),
        "but realdpi is quarterly": lambda: ts.ChowLin(totals, x, to="M"),
        "totals has no dates": lambda: ts.ChowLin(totals.to_numpy(), x),
        "has dates but": lambda: ts.ChowLin(totals, x.to_numpy(), period=4),
        "do not nest": lambda: ts.ChowLin(totals.set_axis(totals.index.asfreq("Y-FEB")), x),
        "Did you mean 'additive'": lambda: ts.Denton(totals, x, criterion="aditive"),
        "too few": lambda: ts.ChowLin(totals[:2], x).fit(),
        "at least 2 totals": lambda: ts.Denton(totals[:1], to="Q", order=2),
    }
    for message, build in cases.items():
        with pytest.raises(ts.TsseasonError, match=message):
            build()


@pytest.mark.parametrize("week", ["W", "W-FRI"])
def test_weeks_are_stamped_at_their_ends_as_they_are_read(week):
    days = pd.Series(np.arange(364.0) + 1, pd.date_range("2020-01-06", periods=364))
    weeks = ts.aggregate(days, week, partial="keep")
    pd.testing.assert_series_equal(weeks, days.resample(week).sum(), check_freq=False)
    months = pd.Series([310, 290, 620, 300.0], pd.date_range("2024-01", periods=4, freq="MS"))
    spread = ts.Denton(months, to=week).fit().corrected
    assert_allclose(ts.aggregate(spread, "M", partial="drop"), months)


def test_years_dated_the_first_of_december_give_a_warning():
    totals = pd.Series([4.0, 8, 12], pd.to_datetime(["2000-12-01", "2001-12-01", "2002-12-01"]))
    with pytest.warns(ts.TsseasonWarning, match="1 December"):
        ts.Denton(totals, to="M")
