"""The same data in other forms give the same answer, and bad data a clear error."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tsseason as ts

pytestmark = pytest.mark.filterwarnings("ignore::tsseason.BoundaryWarning")

FORMS = {
    "start": lambda data: data.to_timestamp(),
    "end": lambda data: data.set_axis(data.index.to_timestamp(how="end").normalize()),
    "shuffled": lambda data: data.sample(frac=1, random_state=0),
    "shuffled stamps": lambda data: data.to_timestamp().sample(frac=1, random_state=0),
    "nullable": lambda data: data.convert_dtypes(),
    "objects": lambda data: data.astype(object),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_the_data_agree(paper, greek, form):
    data = FORMS[form](greek["1975Q4":])
    before = data.copy()
    results, expected = paper(data=data).fit(grid=0.1), paper().fit(grid=0.1)
    assert_allclose(results.corrected, expected.corrected, rtol=1e-12)
    assert results.corrected.index.equals(data.index.sort_values()[-32:])
    pd.testing.assert_frame_equal(data, before)


@pytest.mark.parametrize("unit", [1e-12, 1e12])
@pytest.mark.parametrize(
    "columns", [["consumption"], ["income"], ["consumption", "price", "oil_price"]]
)
@pytest.mark.parametrize("errors", ["iid", "ar1"])
def test_units_do_not_matter(paper, greek, unit, columns, errors):
    data = greek["1975Q4":].copy()
    data[columns] *= unit
    results, expected = paper(data=data, errors=errors).fit(), paper(errors=errors).fit()
    factor = unit if "consumption" in columns else 1
    assert_allclose(results.corrected / factor, expected.corrected, rtol=1e-7)
    assert_allclose(results.tvalues, expected.tvalues, rtol=1e-5)


def test_ways_to_name_the_faulty_periods_agree(paper, greek):
    index = greek["1975Q4":].index
    mask = (index.year >= 1983) & (index.year <= 1985)
    expected = paper().fit(grid=0.1).corrected
    for faulty in (
        [1983, "1984", slice("1985Q1", "1985Q4")],
        mask,
        pd.Series(mask, index)[::-1],
        index[mask],
    ):
        pd.testing.assert_series_equal(paper(faulty=faulty).fit(grid=0.1).corrected, expected)


def changed(data, label, column, value):
    data = data.astype({column: object}) if isinstance(value, str) else data.copy()
    data.loc[label, column] = value
    return data


BAD = {
    "1981Q2 is missing": lambda d: {"data": d.drop(pd.Period("1981Q2"))},
    "duplicate rows for 1981Q2": lambda d: {"data": pd.concat([d, d.loc[["1981Q2"]]])},
    "income has no value .* 1977Q2": lambda d: {"data": changed(d, "1977Q2", "income", np.nan)},
    "price is infinite at 1984Q1": lambda d: {"data": changed(d, "1984Q1", "price", np.inf)},
    "oil_price has no value .* 1979Q4": lambda d: {
        "data": changed(d, "1979Q4", "oil_price", np.nan)
    },
    "consumption is infinite at 1981Q1": lambda d: {
        "data": changed(d, "1981Q1", "consumption", np.inf)
    },
    "income holds the text 'n/a' at 1981Q2": lambda d: {
        "data": changed(d, "1981Q2", "income", "n/a")
    },
    "price holds the text": lambda d: {"data": d.astype({"price": str})},
    "consumption holds the text": lambda d: {"data": changed(d, "1981Q2", "consumption", "?")},
    "season.* once aggregated": lambda d: {
        "data": d.assign(consumption=d["consumption"]),
        "faulty": slice("1976", None),
        "sample": slice("1976", None),
    },
    "too few real observations: 0 trusted values and 8 totals": lambda d: {
        "faulty": slice("1980", None)
    },
    "1999, which is outside the data": lambda d: {"faulty": 1999},
    "1977Q1, which is outside the sample": lambda d: {"faulty": 1977},
    "total for 1981 is 1, which contradicts": lambda d: {"totals": pd.Series({1981: 1.0})},
    "1987 is faulty but incomplete": lambda d: {"data": d[:-1], "faulty": 1987},
    "total for 1987 covers periods": lambda d: {
        "data": d[:-1],
        "faulty": 1987,
        "totals": pd.Series({1987: 9e6}),
    },
    "1984 is faulty, but consumption is NaN at 1984Q3": lambda d: {
        "data": changed(d, "1984Q3", "consumption", np.nan)
    },
    "oil_price needs 1 row": lambda d: {"sample": slice("1975Q4", None)},
    "Did you mean 'litterman'": lambda d: {"errors": "literman"},
    "Did you mean 'mean'": lambda d: {"conversion": "means"},
    "presample must be one of": lambda d: {"presample": "none"},
    "lower must be a number": lambda d: {"lower": np.nan},
    "decay must be a number in": lambda d: {"decays": (1.0, None)},
    "one run of periods": lambda d: {"sample": [1980, 1982]},
}


@pytest.mark.parametrize("message", BAD)
def test_bad_models(paper, greek, message):
    with pytest.raises(ts.TsseasonError, match=message):
        paper(**BAD[message](greek["1975Q4":])).fit(grid=0.1)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"method": "iterate"}, "Did you mean 'iterative'"),
        ({"cov_type": "hc1"}, "cov_type must be one of"),
        ({"cov_type": "HAC", "cov_kwds": {"maxlag": 2}}, "Did you mean 'maxlags'"),
        ({"grid": {"income_decy": [0.5]}}, "Did you mean 'income_decay'"),
        ({"grid": {"income_decay": [1.5]}}, "from 0 to 0.999"),
        ({"grid": {"income_decay": []}}, "grid is empty"),
        ({"grid": 0.0005}, "3,992,004 points"),
        ({"rho": 0.5}, "no rho to fix"),
    ],
)
def test_bad_fits(paper, options, message):
    with pytest.raises(ts.OptionError, match=message):
        paper().fit(**options)


@pytest.mark.parametrize(
    "formula, message",
    [
        ("consumption ~ incom", "incom, which is neither.*Did you mean 'income'"),
        ("consumptio ~ income", "Did you mean 'consumption'"),
        ("consumption ~ geometrc(income)", "Did you mean 'geometric'"),
        ("consumption ~ geometric(income, decai=0.5)", "decai"),
        ("consumption ~ geometric(income):season", "a term of its own"),
        ("consumption ~ geometric(income) + gamma(income)", "income enters the model twice"),
        ("consumption ~ almon(income, 2, 5)", "more coefficients"),
        ("consumption ~ income + I(2 * income)", r"I\(2 \* income\) is collinear with income,"),
        ("consumption ~ I(0 * income)", "is zero"),
        ("consumption ~ np.log(income - 80)", "has no value .* 1975Q1"),
        ("consumption ~ lag(consumption)", "own regressors.* 1979Q1"),
        ("consumption ~ region", "region.* has no value .* 1980Q2"),
        ("consumption ~ (income", "Cannot use the formula"),
        ("income + price", "needs a left side"),
    ],
)
@pytest.mark.filterwarnings("ignore:The sample starts")
def test_bad_formulas(greek, formula, message):
    data = greek.assign(region=np.where(greek.index.year % 2, "north", "south"))
    data.loc["1980Q2", "region"] = None
    with pytest.raises(ts.TsseasonError, match=message):
        ts.ConstrainedLS.from_formula(formula, data, faulty=1979).fit()


def test_values_that_the_fit_does_not_need_may_be_missing(paper, greek):
    data = greek["1975Q4":].copy()
    data.loc["1987Q4", "oil_price"] = data.loc["1977Q1", ["oil_price", "consumption"]] = np.nan
    assert_allclose(paper(data=data).fit(grid=0.1).params, paper().fit(grid=0.1).params)


def test_the_callers_names_follow_the_rows(greek):
    data = greek.sample(frac=1, random_state=1)
    driver, rate = data["income"].to_numpy(), 0.5  # noqa: F841
    results = ts.ConstrainedLS.from_formula("consumption ~ geometric(driver, rate)", data).fit()
    expected = ts.ConstrainedLS.from_formula("consumption ~ geometric(income, 0.5)", greek).fit()
    assert_allclose(results.params, expected.params)


def test_columns_named_season_and_trend_win(greek):
    data = greek.assign(season=greek["price"], trend=greek["income"])
    results = ts.ConstrainedLS.from_formula("consumption ~ season + trend", data).fit()
    expected = ts.ConstrainedLS.from_formula("consumption ~ price + income", greek).fit()
    assert_allclose(results.params, expected.params)


def test_a_nan_total_frees_its_year(greek):
    y = greek["published"]
    freed = ts.ConstrainedLS(y, faulty=1979, totals=pd.Series({1979: np.nan})).fit()
    assert_allclose(freed.corrected["1979"], y[y.index.year != 1979].mean())
    assert freed.resid["1979"].isna().all()


def test_a_lone_faulty_value_warns(greek):
    with pytest.warns(ts.TsseasonWarning, match="Only one period of 1979 is faulty"):
        results = ts.ConstrainedLS(greek["published"], faulty="1979Q2").fit()
    assert_allclose(results.corrected, greek["published"])


def test_seasonal_errors_need_trusted_seasons(greek):
    with pytest.raises(ts.DataError, match="4 seasons"):
        ts.ConstrainedLS(greek["published"], faulty=slice(None), errors="seasonal")


def test_rounded_totals_do_not_contradict_trusted_years(seasonal):
    y = seasonal()
    totals = ts.aggregate(y).round(1)
    corrected = ts.ConstrainedLS(y, faulty=2004, totals=totals).fit().corrected
    assert corrected["2004"].sum() == pytest.approx(totals["2004"], rel=1e-12)
    totals["2001"] = round(totals["2001"] + 0.2, 1)
    with pytest.raises(ts.DataError, match="2001 .* contradicts"):
        ts.ConstrainedLS(y, faulty=2004, totals=totals)


def test_a_mask_of_zeros_and_ones_is_not_read_as_positions(seasonal):
    y = seasonal()
    with pytest.raises(ts.OptionError, match="astype"):
        ts.ConstrainedLS(y.to_numpy(), faulty=1 * (y.index.year == 2004), period=4)


@pytest.mark.parametrize(
    "build",
    [
        lambda y, **options: ts.ConstrainedLS(y, y, lags={"sales": 1}, **options),
        lambda y, **options: ts.ConstrainedLS.from_formula(
            "sales ~ lag(sales)", y.to_frame(), **options
        ),
    ],
)
def test_hidden_values_cannot_come_back_as_regressors(seasonal, build):
    with pytest.raises(ts.DataError, match="own regressors.*2004Q1"):
        build(seasonal(), faulty=2004, sample=slice(2001, None))
    with pytest.raises(ts.DataError, match="own regressors"):
        build(seasonal(), sample=slice(2001, None)).fit().backtest()


@pytest.mark.parametrize("conversion, kept", [("first", 1), ("last", 4)])
def test_a_backtest_does_not_score_the_value_that_it_kept(seasonal, conversion, kept):
    trial = ts.ConstrainedLS(seasonal(), conversion=conversion).fit().backtest()
    assert set(trial.predicted.index.quarter) == {1, 2, 3, 4} - {kept}
    assert trial.evaluation.nobs == 30


def test_a_month_is_not_given_its_quarters_prediction(seasonal):
    with pytest.raises(ts.DataError, match="same frequency"):
        ts.ConstrainedLS(seasonal()).fit().predict(pd.PeriodIndex(["2010-02"], freq="M"))


def test_one_total_is_shared_evenly_without_warnings():
    results = ts.Denton(pd.Series({2020: 8.0}), to="Q").fit()
    assert results.corrected.tolist() == pytest.approx([2] * 4)
    assert "Denton" in str(results.summary())


@pytest.mark.parametrize("function", [ts.correct, ts.aggregate, ts.find_faulty])
def test_ragged_rows(function):
    with pytest.raises(ts.DataError, match="differ in length"):
        function([[1, 2], [3]], period=4)
