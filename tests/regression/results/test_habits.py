"""What a statsmodels user types works, and gives what statsmodels gives."""

import copy
import inspect

import numpy as np
import oracle
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from matplotlib import pyplot
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats
from scipy.signal import lfilter
from statsmodels.iolib.summary2 import summary_col

import tsseason as ts

pytestmark = pytest.mark.filterwarnings("ignore::tsseason.BoundaryWarning")

FORMULA = "consumption ~ income + np.log(cpi) + C(quarter)"


@pytest.fixture
def data(greek):
    return greek.assign(quarter=greek.index.quarter)


@pytest.mark.parametrize("formula", [FORMULA, "consumption ~ income + cpi - 1"])
@pytest.mark.parametrize("cov_type", ["nonrobust", "HC1"])
def test_predictions_and_f_equal_ols(data, formula, cov_type):
    ours = ts.ConstrainedLS.from_formula(formula, data[:44]).fit(cov_type=cov_type)
    theirs = smf.ols(formula, data[:44]).fit(cov_type=cov_type)
    for new in (data[44:], data[44:][::-1], None):
        table = ours.get_prediction(new).summary_frame(0.1)
        expected = theirs.get_prediction(new).summary_frame(0.1)
        assert table.columns.equals(expected.columns)
        assert_allclose(table, expected, rtol=1e-7)
    assert_allclose(
        [ours.fvalue, ours.f_pvalue], [np.squeeze(theirs.fvalue), theirs.f_pvalue], 1e-6
    )


def test_tests_of_terms_equal_ols(data):
    ours, theirs = ts.ConstrainedLS.from_formula(FORMULA, data).fit(), smf.ols(FORMULA, data).fit()
    options = {"scalar": True, "combine_terms": ["i"]}
    assert_frame_equal(
        ours.wald_test_terms(**options).table,
        theirs.wald_test_terms(**options).table,
        check_dtype=False,
    )
    assert_frame_equal(*(fit.t_test_pairwise("C(quarter)").result_frame for fit in (ours, theirs)))
    assert_allclose(ours.model.predict(ours.params), theirs.fittedvalues)


def test_a_lag_term_and_the_seasons_are_one_row_each(greek):
    formula = "published ~ almon(price, 3, 1) + geometric(income, 0.5) + season"
    results = ts.ConstrainedLS.from_formula(
        formula, greek, faulty=1979, sample=slice(1976, None)
    ).fit()
    assert results.wald_test_terms().table["df_constraint"].to_dict() == {
        "Intercept": 1,
        "season": 3,
        "almon(price)": 2,
        "geometric(income)": 1,
        "remainder(income)": 1,
    }
    effects, text = results.almon_effects, " ".join(str(results.summary()).split())
    for row, (constant, slope) in {"lag 2": (1, 2), "sum": (4, 6)}.items():
        test = results.t_test(f"{constant} * almon(price)[0] + {slope} * almon(price)[1] = 0")
        assert_allclose(effects.loc[f"almon(price) {row}"], [test.effect.item(), test.sd.item()])
        assert f"almon(price) {row} {test.effect.item():.2f}"[:-3] in text


def test_a_column_of_a_summary_has_one_format(paper):
    rows = [[cell.data for cell in row] for row in paper().fit(grid=0.1).summary().tables[1][1:]]
    for column in list(zip(*rows, strict=True))[1:]:
        assert len({("e" in cell, len(cell.partition(".")[2])) for cell in column}) == 1


def test_forecasts_equal_the_dense_formulas():
    rng, n, rho = np.random.default_rng(0), 48, 0.7
    x = rng.normal(size=n)
    y, C = 5 + x + oracle.root("ar1", n, rho) @ rng.normal(size=n), oracle.block_rows([4] * 12)[:10]
    dense = oracle.gls(C, C @ y, np.column_stack([np.ones(n), x]), oracle.root("ar1", n, rho))
    forecast = ts.ChowLin(C @ y, x[:40], period=4).fit(rho=rho).get_prediction(x[40:])
    assert_allclose([forecast.predicted_mean, forecast.se_obs], [dense.values[40:], dense.se[40:]])


def test_seasonal_forecasts_equal_sarimax(greek):
    y = np.log(greek["consumption"])
    ours = ts.ConstrainedLS(greek["consumption"], errors="seasonal", transform="log").fit()
    model = sm.tsa.SARIMAX(y - y.mean(), order=(0, 1, 1), seasonal_order=(0, 1, 1, 4))
    theirs = model.filter([*-ours.error_params, ours.scale])
    forecast = ours.get_prediction(steps=9)
    assert_allclose(forecast.se_obs / forecast.predicted_mean, theirs.get_forecast(9).se_mean, 1e-4)
    assert forecast.predicted_mean.equals(ours.forecast(9).rename(None))
    inside = ours.get_prediction()
    assert_allclose(
        (inside.se_obs / inside.predicted_mean)[5:], theirs.get_prediction().se_mean[5:], 1e-3
    )


@pytest.mark.parametrize("errors, rho", [("iid", 0), ("ar1", 0.7), ("random-walk", 1)])
def test_forecast_intervals_cover(errors, rho):
    rng, covered = np.random.default_rng(1), []
    for _ in range(250):
        X = np.column_stack([np.ones(124), rng.normal(size=124)])
        y = X @ [50, 2] + lfilter([1], [1, -rho], rng.normal(size=124))
        results = ts.ConstrainedLS(
            y[:120], X[:120], faulty=slice(40, 47), errors=errors, period=4
        ).fit()
        lower, upper = results.get_prediction(X[120:]).conf_int(obs=True).T
        covered.append((lower <= y[120:]) & (y[120:] <= upper))
    assert 0.92 <= np.mean(covered) <= 0.98


@pytest.mark.parametrize("rho", [0, 0.5, 0.9])
def test_chow_lin_intervals_allow_for_rho(rho):
    rng, covered = np.random.default_rng(2), []
    for _ in range(300):
        x = 100 + rng.normal(size=180).cumsum()
        y = 2 * x + lfilter([1], [1, -rho], rng.normal(size=380))[200:]
        lower, upper = (
            ts.ChowLin(y.reshape(15, 12).sum(axis=1), x, period=12).fit().corrected_conf_int().T
        )
        covered.append((lower <= y) & (y <= upper))
    assert 0.92 <= np.mean(covered) <= 0.98


@pytest.mark.parametrize("totals, rho", [(12, 0.3), (150, 0.8)])
@pytest.mark.parametrize("conversion", ["sum", "last"])
def test_errors_over_rho_equal_the_dense_formulas(totals, rho, conversion):
    rng, n = np.random.default_rng(3), 4 * totals + 3
    x, C = rng.normal(size=n), oracle.block_rows([4] * totals + [3], conversion)[:-1]
    b, X = (
        C @ (9 + x + oracle.root("ar1", n, rho) @ rng.normal(size=n)),
        np.column_stack([np.ones(n), x]),
    )
    results = ts.ChowLin(b, x, period=4, conversion=conversion).fit()
    # Twelve totals cannot reject zero, and 150 leave little doubt about rho.
    dense = oracle.gls(C, b, X, oracle.root("ar1", n, results.rho * (totals > 12)))
    expected = np.hypot(dense.se, dense.values - results.corrected)
    assert_allclose(results.corrected_se, expected, rtol=1e-6 if totals == 12 else 0.03, atol=1e-6)
    shorter = ts.ChowLin(b, x[:-3], period=4, conversion=conversion).fit()
    assert_allclose(shorter.get_prediction(x[-3:]).se_obs, results.corrected_se[-3:], rtol=1e-4)


def test_residual_tests_use_the_whitened_residuals(paper):
    results = paper(errors="ar1").fit(grid=0.1)
    expected = sm.stats.acorr_ljungbox(results.wresid, lags=3).to_numpy().T
    assert_allclose(results.test_serial_correlation("ljungbox", lags=3), [expected])
    assert_allclose(results.test_normality()[0, :2], stats.jarque_bera(results.wresid))


@pytest.mark.parametrize("errors", ["iid", "seasonal"])
def test_likelihoods_in_logs_and_levels_are_comparable(data, errors):
    def fit(unit, transform):
        scaled = data.assign(consumption=unit * data["consumption"])
        return ts.ConstrainedLS.from_formula(
            FORMULA, scaled, faulty=1979, errors=errors, transform=transform
        ).fit()

    gaps = [fit(unit, "log").aic - fit(unit, None).aic for unit in (1, 1e-6)]
    assert gaps[0] == pytest.approx(gaps[1], abs=1e-4)
    assert ("not comparable with those of other error" in fit(1, None).summary().as_csv()) == (
        errors != "iid"
    )
    logs = ts.ConstrainedLS.from_formula(FORMULA, data, transform="log").fit()
    assert logs.llf == pytest.approx(
        stats.lognorm(np.sqrt(logs.ssr / 52), scale=logs.fittedvalues)
        .logpdf(data["consumption"])
        .sum()
    )


def kinds(greek):
    totals = ts.aggregate(greek["consumption"])
    return {
        "formula": ts.ConstrainedLS.from_formula(
            "published ~ geometric(income) + season", greek, faulty=1979
        ).fit(),
        "denton": ts.Denton(totals, greek["income"]).fit(),
        "correct": ts.correct(greek["published"]),
        "regressors": ts.correct(greek["published"], faulty=1979, exog=greek["income"]),
    }


def test_whatever_dir_lists_works_or_says_why_not(greek, tmp_path):
    for results in kinds(greek).values():
        needs = {"r_matrix": np.eye(len(results.params)), "params": results.params, "model": None}
        needs |= {"actual": greek["consumption"], "term_name": "season"}
        needs |= {"path": tmp_path / "report.html"}
        for owner in (results, results.model):
            for name in set(dir(owner)) - {"save", "load", "from_formula"}:
                try:
                    member = getattr(owner, name) if name[0] != "_" else None
                    if inspect.ismethod(member):
                        parameters = inspect.signature(member).parameters.values()
                        member(*(needs[p.name] for p in parameters if p.name in needs))
                except ts.TsseasonError as error:
                    assert str(error).count(".") >= 1
        assert f"{results.corrected.name}, 1975Q1 to 1987Q4" in repr(results)
        assert "<table" in results._repr_html_()
    pyplot.close("all")


def test_summary_col_takes_results_without_coefficients(greek):
    results = kinds(greek)
    assert "geometric(income)" in summary_col(list(results.values()), stars=True).as_text()
    assert (
        "published"
        in summary_col([results["correct"]], info_dict={"N": lambda r: f"{r.nobs:d}"}).as_text()
    )


def test_a_correction_is_the_blend_of_its_scales(greek):
    results = kinds(greek)["regressors"]
    blend = sum(weight * results.fits[scale].corrected for scale, weight in results.weights.items())
    assert_allclose(results.corrected, blend, rtol=1e-3)
    assert [fit.params.index.tolist() for fit in results.fits.values()] == [
        ["log(income)"],
        ["income"],
    ]
    assert abs(results.fits["logs"].aic - results.fits["levels"].aic) < 40
    assert "AIC" not in str(results.summary())
    assert results.model.totals.tolist() == [greek["published"]["1979"].sum()]


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
def test_copies_keep_a_formulas_functions(greek, duplicate):
    model = ts.ConstrainedLS.from_formula(
        "published ~ own(income)", greek[:44], eval_env={"own": lambda x: x**2, "np": np}
    )
    expected = model.fit().predict(greek[44:])
    assert duplicate(model).fit().predict(greek[44:]).equals(expected)
    assert duplicate(model.fit()).predict(greek[44:]).equals(expected)
    automatic = ts.correct(greek["published"])
    assert duplicate(automatic).changes.equals(automatic.changes)


def test_polars_keeps_its_names(greek):
    table = pl.DataFrame({name: column.to_numpy() for name, column in greek.items()})
    dated = table.with_columns(date=greek.index.to_timestamp().to_numpy())
    expected = ts.ConstrainedLS(greek["published"], greek[["income", "cpi"]]).fit().params
    for endog in (table["published"], greek["published"]):
        assert ts.ConstrainedLS(endog, table.select("income", "cpi")).fit().params.equals(expected)
    fit = ts.ConstrainedLS.from_formula(
        "published ~ income + cpi - 1", dated[:44], faulty=1979
    ).fit()
    assert fit.predict(dated[44:]).index[0] == pd.Timestamp("1986-01-01")
    assert list(ts.correct(dated.select("date", "published", "cpi"), faulty=1979)) == [
        "published",
        "cpi",
    ]
    assert ts.aggregate(dated).columns.equals(greek.columns)
    assert ts.SimpleAverages(table, period=4).fit().params.columns.equals(greek.columns)


def test_xarray_keeps_its_dates(greek):
    y = greek["published"].to_timestamp()
    assert ts.correct(y.to_xarray(), faulty=1979).corrected.equals(
        ts.correct(y, faulty=1979).corrected
    )
    assert ts.aggregate(greek.to_timestamp().to_xarray()).index[0] == pd.Timestamp("1975")
    with pytest.raises(ts.DataError, match="dimensions"):
        ts.correct(y.to_xarray().expand_dims(["a", "b"]))
