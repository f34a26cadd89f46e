"""The estimator against statsmodels and the dense formulas."""

import numpy as np
import oracle
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg

import tsseason as ts

pytestmark = pytest.mark.filterwarnings("ignore::tsseason.BoundaryWarning")


@st.composite
def mixes(draw):
    """A series with a random mix of trusted, totalled and unknown periods."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    period, years = draw(st.sampled_from([2, 4, 7, 12, 30])), draw(st.integers(7, 10))
    conversion = draw(st.sampled_from(["sum", "mean", "first", "last"]))
    n = period * years + draw(st.integers(0, 3))
    X = np.column_stack([np.ones(n), rng.normal(size=n).cumsum(), rng.normal(size=n)])
    y = X @ [100, 1, 2] + rng.normal(size=n)
    unknown = rng.random(n) < np.repeat(rng.choice([0, 0.1, 0.5, 1], years + 2), period)[:n]
    C = np.pad(oracle.block_rows([period] * years, conversion), ((0, 0), (0, n - period * years)))
    totals = np.where(rng.random(years) < 0.8, C @ y, np.nan)
    C = C[(C @ unknown > 0) & ~np.isnan(totals)]
    A = np.vstack([np.eye(n)[~unknown], C])
    assume(len(A) > 5)
    options = {"totals": totals, "period": period, "conversion": conversion}
    return y, X, unknown, A, C, options


@given(mixes(), st.sampled_from(["iid", "ar1", "random-walk", "litterman"]), st.floats(-0.9, 0.99))
def test_any_mix_matches_the_dense_formulas(mix, errors, rho):
    y, X, unknown, A, C, options = mix
    model = ts.ConstrainedLS(np.where(unknown, np.nan, y), X, errors=errors, **options)
    results = model.fit(rho=rho if errors in ("ar1", "litterman") else None)
    dense = oracle.gls(A, A @ y, X, oracle.root(errors, len(y), rho))
    assert_allclose(results.corrected, dense.values, rtol=1e-7)
    assert_allclose(results.corrected_se, dense.se, rtol=1e-7, atol=1e-10)
    assert_allclose(results.params, dense.params, rtol=1e-7)
    assert_allclose(results.bse, dense.bse, rtol=1e-7)
    assert_allclose(results.multipliers, dense.multipliers[len(A) - len(C) :], rtol=1e-7, atol=1e-9)
    assert results.llf == pytest.approx(dense.llf, rel=1e-7)
    assert_array_equal(model.aggregation_matrix.toarray(), C)


@given(
    mixes(),
    st.sampled_from(["iid", "ar1", "random-walk", "litterman"]),
    st.sampled_from([{}, {"transform": "log"}, {"lower": 60}]),
    st.sampled_from([1e-12, 1, 1e12]),
)
def test_totals_hold_and_trusted_values_are_untouched(mix, errors, extra, unit):
    y, X, unknown, _, C, options = mix
    assume(y.min() > 60)
    y, options = y * unit, options | {"totals": options["totals"] * unit}
    extra = {"lower": 60 * unit} if "lower" in extra else extra
    faulty = unknown & C.any(axis=0)
    series = np.where(faulty, -y, np.where(unknown, np.nan, y))
    before = series.copy()
    corrected = (
        ts.ConstrainedLS(series, X, faulty=faulty, errors=errors, **options, **extra)
        .fit()
        .corrected
    )
    assert_allclose(C @ corrected, C @ y, rtol=1e-10)
    assert_array_equal(corrected[~unknown], y[~unknown])
    assert_array_equal(series, before)


@pytest.mark.parametrize("cov_type", ["nonrobust", "completed", "HC1", "HAC"])
@pytest.mark.parametrize("constant", ["1", "0"])
def test_with_nothing_faulty_it_is_ols(greek, cov_type, constant):
    formula = f"consumption ~ {constant} + geometric(income, 0.6) + price"
    keywords = {"maxlags": 3} if cov_type == "HAC" else None
    ours = ts.ConstrainedLS.from_formula(formula, greek).fit(cov_type=cov_type, cov_kwds=keywords)
    X = np.column_stack(
        [np.ones(52), oracle.geometric(greek["income"], 0.6), greek["price"], 0.6 ** np.arange(52)]
    )
    theirs = sm.OLS(greek["consumption"], X[:, constant == "0" :]).fit(
        cov_type=cov_type.replace("completed", "nonrobust"), cov_kwds=keywords
    )
    names = "params bse tvalues pvalues nobs df_resid df_model ssr scale llf aic bic rsquared"
    for name in [*names.split(), "rsquared_adj", "fittedvalues", "resid", "wresid"]:
        assert_allclose(getattr(ours, name), getattr(theirs, name), rtol=1e-8, err_msg=name)
    assert_allclose(ours.conf_int(0.1), theirs.conf_int(0.1), rtol=1e-8)
    assert ours.durbin_watson == pytest.approx(sm.stats.durbin_watson(theirs.resid))
    contrast = np.eye(len(ours.params))[-3:-1]
    assert ours.f_test("geometric(income) = 0, price = 0").fvalue == pytest.approx(
        theirs.f_test(contrast).fvalue
    )
    assert_allclose(ours.t_test("price = 0").pvalue, theirs.t_test(contrast[1]).pvalue)
    assert_allclose(
        ours.wald_test(contrast, scalar=True).pvalue, theirs.wald_test(contrast, scalar=True).pvalue
    )


@pytest.mark.parametrize("errors, rho", [("iid", None), ("ar1", 0.6), ("litterman", 0.3)])
@pytest.mark.parametrize("cov_type", ["nonrobust", "HC1", "HAC"])
def test_with_totals_it_is_gls_on_the_observations(greek, errors, rho, cov_type):
    X, y = sm.add_constant(greek[["income", "price"]]), greek["consumption"]
    keywords = {"maxlags": 2} if cov_type == "HAC" else None
    model = ts.ConstrainedLS(y, X, faulty=["1975", slice("1980Q3", "1981"), 1987], errors=errors)
    ours = model.fit(rho=rho, cov_type=cov_type, cov_kwds=keywords)
    A = oracle.block_rows([4] + [1] * 18 + [2, 4] + [1] * 20 + [4])
    AL = A @ oracle.root(errors, 52, rho)
    theirs = sm.GLS(A @ y, A @ X.to_numpy(), AL @ AL.T).fit(cov_type=cov_type, cov_kwds=keywords)
    for name in ("params", "bse", "pvalues", "llf", "ssr", "wresid"):
        assert_allclose(getattr(ours, name), getattr(theirs, name), rtol=1e-8, err_msg=name)


def airline_root(n, period, theta, seasonal_theta):
    def polynomial(a, b):
        return (np.eye(n) - a * np.eye(n, k=-1)) @ (np.eye(n) - b * np.eye(n, k=-period))

    D = polynomial(1, 1)
    return linalg.inv(D)[:, : period + 1], linalg.inv(D)[:, period + 1 :] @ polynomial(
        theta, seasonal_theta
    )[period + 1 :]


def test_seasonal_errors_match_the_dense_formulas(greek):
    y = greek["consumption"]
    model = ts.ConstrainedLS.from_formula(
        "consumption ~ price + season + trend", greek, faulty=[1975, 1979, 1987], errors="seasonal"
    )
    results = model.fit()
    assert list(results.params.index) == ["price"]
    assert "take the place of Intercept," in results.summary().as_text()
    A = oracle.block_rows([4] + [1] * 12 + [4] + [1] * 28 + [4])
    start, L = airline_root(52, 4, *results.error_params)
    # The start is a regressor, so any variance that it is given changes nothing.
    dense = oracle.gls(A, A @ y, np.column_stack([start, greek["price"]]), np.hstack([start, L]))
    assert_allclose(results.corrected, dense.values, rtol=1e-8)
    assert_allclose(results.corrected_se, dense.se, rtol=1e-7, atol=1e-4)
    assert_allclose(results.bse, dense.bse[-1:], rtol=1e-7)
    assert (results.wresid**2).sum() == pytest.approx(dense.ssr, rel=1e-5)


def test_seasonal_errors_are_the_airline_model(greek):
    y = np.log(greek["consumption"])
    results = ts.ConstrainedLS(greek["consumption"], errors="seasonal", transform="log").fit()
    orders = {"order": (0, 1, 1), "seasonal_order": (0, 1, 1, 4), "concentrate_scale": True}
    theirs = sm.tsa.SARIMAX(y, simple_differencing=True, **orders).fit(disp=False)
    assert_allclose(results.error_params, -theirs.params, atol=1e-3)
    assert results.llf == pytest.approx(theirs.llf - y[5:].sum(), abs=1e-5)
    levels = sm.tsa.SARIMAX(y - y.mean(), **orders).filter(-results.error_params.to_numpy())
    assert_allclose(np.log(results.predict(steps=6)), levels.forecast(6) + y.mean(), atol=1e-5)
    assert_allclose(results.resid[5:], levels.resid[5:], atol=1e-5)


def test_a_partly_faulty_year_shares_what_is_left(greek):
    y = greek["published"]
    totals = pd.Series({1979: 5.2e6})
    results = ts.ConstrainedLS(y, faulty=["1979Q1", "1979Q3", 1983], totals=totals).fit()
    left = 5.2e6 - y["1979Q2"] - y["1979Q4"]
    assert_allclose(results.corrected["1979"], [left / 2, y["1979Q2"], left / 2, y["1979Q4"]])
    assert_allclose(results.model.totals, [5.2e6, y["1983"].sum()])
    assert_allclose(results.model.aggregation_matrix @ results.corrected, results.model.totals)


def test_multipliers_are_the_slope_of_the_ssr(greek):
    def fit(total):
        totals = pd.Series({1979: total})
        return ts.ConstrainedLS(greek["published"], faulty=1979, totals=totals, errors="ar1").fit(
            rho=0.5
        )

    slope = (fit(5.1e6 + 1e3).ssr - fit(5.1e6 - 1e3).ssr) / 2e3
    assert fit(5.1e6).multipliers[1979] == pytest.approx(slope / 2)


@given(mixes())
def test_no_rho_has_a_higher_dense_likelihood_than_the_estimate(mix):
    y, X, unknown, A, _, options = mix
    results = ts.ConstrainedLS(np.where(unknown, np.nan, y), X, errors="ar1", **options).fit()

    def dense(rho):
        return oracle.gls(A, A @ y, X, oracle.root("ar1", len(y), rho))

    assert results.profile["ssr"].iloc[0] == pytest.approx(dense(results.rho).ssr, rel=1e-7)
    for rho in np.clip([0.1, 0.6, 0.95, results.rho - 1e-3, results.rho + 1e-3], 0, 0.999):
        assert dense(rho).llf <= results.llf + 1e-7
