import numpy as np
import oracle
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, optimize

import tsseason as ts


def least_distance(M, target, C, b, lower):
    """Minimise |M y - target| with C y = b and y >= lower, by Lawson and Hanson's method."""
    start, N = np.linalg.lstsq(C, b, rcond=None)[0], linalg.null_space(C)
    Q, R = np.linalg.qr(M @ N)
    G = N @ linalg.inv(R)
    free = start + G @ Q.T @ (target - M @ start)
    E = np.vstack([G.T, lower - free])
    unit = np.eye(len(E))[-1]
    residual = E @ optimize.nnls(E, unit, maxiter=10_000)[0] - unit
    return free - G @ residual[:-1] / residual[-1]


def test_floor_is_not_clipping():
    totals = pd.Series([400.0, 100, 1, 1], range(2000, 2004))
    results = ts.Denton(totals, to="Q", criterion="additive", lower=0).fit()
    M, C = np.diff(np.eye(16), axis=0), oracle.block_rows([4] * 4)
    assert_allclose(results.corrected, least_distance(M, np.zeros(15), C, totals, 0), atol=1e-8)
    assert results.corrected.min() == 0
    assert_allclose(C @ results.corrected, totals, rtol=1e-13)
    assert results.ssr == pytest.approx((np.diff(results.corrected) ** 2).sum())
    assert results.corrected_conf_int()["lower"].min() == 0


@given(
    seed=st.integers(0, 10_000),
    period=st.sampled_from([3, 4, 12]),
    order=st.integers(0, 2),
    criterion=st.sampled_from(["additive", "proportional"]),
    unit=st.sampled_from([1e-12, 1, 1e12]),
)
def test_floored_denton_is_the_quadratic_programme(seed, period, order, criterion, unit):
    rng = np.random.default_rng(seed)
    x, b = rng.uniform(1, 5, 6 * period), period * (0.5 + rng.lognormal(0, 2, 6))
    options = {"criterion": criterion, "order": order, "period": period, "lower": 0.5 * unit}
    results = ts.Denton(b * unit, x * unit, **options).fit()
    M = np.diff(np.eye(len(x)), order, axis=0) / (x if criterion == "proportional" else 1)
    expected = least_distance(M, M @ x, oracle.block_rows([period] * 6), b, 0.5)
    assert_allclose(results.corrected / unit, expected, atol=1e-7 * b.max())
    assert results.corrected.min() >= 0.5 * unit
    assert_allclose(results.corrected.reshape(6, -1).sum(axis=1), b * unit, rtol=1e-12)


@given(
    seed=st.integers(0, 10_000),
    errors=st.sampled_from(["ar1", "litterman"]),
    method=st.sampled_from(["direct"] * 7 + ["iterative"]),
)
def test_floored_regression_is_the_quadratic_programme(seed, errors, method):
    rng = np.random.default_rng(seed)
    X = np.column_stack([np.ones(26), rng.normal(size=26)])
    y = np.maximum(X @ [1, 3] + oracle.root("ar1", 26, 0.7) @ rng.normal(size=26), 0.01)
    unknown = (rng.random(26) < 0.7) & (np.arange(26) % 4 > 0)
    C = np.pad(oracle.block_rows([4] * 6), ((0, 0), (0, 2)))
    model = ts.ConstrainedLS(
        np.where(unknown, np.nan, y), X, totals=C @ y, period=4, errors=errors, lower=0
    )
    results = model.fit(rho=0.5, method=method)
    whiten = linalg.inv(oracle.root(errors, 26, 0.5))
    M = linalg.null_space((whiten @ X).T).T @ whiten
    A = np.vstack([np.eye(26)[~unknown], C[C @ unknown > 0]])
    expected = least_distance(M, np.zeros(24), A, A @ y, np.where(unknown, 0, -1))
    assert_allclose(results.corrected, expected, atol=1e-7)
    assert_allclose(
        results.params, np.linalg.lstsq(whiten @ X, whiten @ expected, rcond=None)[0], atol=1e-6
    )


@pytest.mark.parametrize("order", [1, 2])
def test_floor_over_days_with_a_year_of_nothing(order):
    totals = pd.Series([40_000.0, 0, 30, 9_000], range(2019, 2023))
    corrected = ts.Denton(totals, to="D", order=order, lower=0).fit().corrected
    assert (corrected["2020"] == 0).all()
    assert corrected.min() == 0
    assert_allclose(ts.aggregate(corrected), totals, rtol=1e-12)
    # Optimality: within a year the slope is the same wherever the floor does not bind.
    M = np.diff(np.eye(len(corrected)), order, axis=0)
    slope = pd.Series(M.T @ (M @ corrected), corrected.index)
    for year in ("2019", "2021", "2022"):
        free = slope[year][corrected[year] > 0]
        assert np.ptp(free) < 1e-7
        assert slope[year].min() > free.mean() - 1e-7


def test_impossible_floor_names_the_year():
    totals = pd.Series([400.0, 100, 1, 8], range(2000, 2004))
    with pytest.raises(ts.DataError, match="total for 2002 .* lower=1 needs at least 4"):
        ts.Denton(totals, to="Q", lower=1)


@pytest.mark.parametrize("lower", [None, 0.2])
@pytest.mark.parametrize("b", [[400.0, 100, 1, 1], [5.0, 900, 2, 700], [10.0, 11, 13, 12]])
def test_logs_solve_the_nonlinear_problem(b, lower):
    results = ts.Fernandez(np.array(b), period=4, transform="log", lower=lower).fit()
    C = oracle.block_rows([4] * 4)
    best = optimize.minimize(
        lambda v: (np.diff(v) ** 2).sum(),
        np.log(np.repeat(b, 4) / 4),
        constraints={"type": "eq", "fun": lambda v: np.log(C @ np.exp(v) / b)},
        bounds=[(lower and np.log(lower), None)] * 16,
        method="SLSQP",
        options={"ftol": 1e-14, "maxiter": 500},
    )
    assert results.converged
    assert_allclose(results.corrected, np.exp(best.x), rtol=1e-5)
    assert_allclose(C @ results.corrected, b, rtol=1e-12)
    assert results.corrected.min() >= (lower or 0)
    assert results.ssr == pytest.approx(best.fun, rel=1e-7)


def test_logs_refuse_what_has_no_log(greek):
    series = greek["consumption"]
    with pytest.raises(ts.DataError, match="consumption is 0 at 1980Q2, which has no log"):
        ts.ConstrainedLS(series.mask(series.index == "1980Q2", 0), transform="log")
    with pytest.raises(ts.DataError, match="total for 1979 leaves -5"):
        ts.ConstrainedLS(series, faulty=1979, totals=pd.Series({1979: -5}), transform="log")
    with pytest.warns(ts.TsseasonWarning, match="transform='log'"):
        ts.ConstrainedLS.from_formula("np.log(consumption) ~ season", greek, faulty=1979)
