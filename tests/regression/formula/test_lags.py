"""Lag terms recover what was planted, and the intervals around them cover."""

import numpy as np
import oracle
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import tsseason as ts

pytestmark = pytest.mark.filterwarnings("ignore::tsseason.BoundaryWarning")
LAG = np.arange(200)


def planted(weights, noise=0.01, seed=0, n=160):
    """Simulate y from x1, x2, ... with a long past that the data then leave out."""
    rng = np.random.default_rng(seed)
    x = 5 + rng.normal(size=(len(weights), n + 200))
    y = sum(np.convolve(column, w)[: n + 200] for column, w in zip(x, weights, strict=True))
    columns = {f"x{i + 1}": column for i, column in enumerate(x)}
    frame = pd.DataFrame({"y": 10 + y + noise * rng.normal(size=n + 200)} | columns)[200:]
    return frame.set_axis(pd.period_range("1980Q1", periods=n, freq="Q"))


def fit(formula, data, **options):
    return ts.ConstrainedLS.from_formula(
        formula, data, faulty=slice("1990", "1993"), **options
    ).fit()


@pytest.mark.parametrize("errors", ["iid", "ar1", "seasonal"])
def test_geometric_lags(errors):
    data = planted([2 * 0.17 * 0.83**LAG, -3 * 0.58 * 0.42**LAG])
    results = fit("y ~ geometric(x1) + geometric(x2)", data, errors=errors)
    assert_allclose(results.lag_params, [0.83, 0.42], atol=0.005)
    assert_allclose(results.params[["geometric(x1)", "geometric(x2)"]], [2, -3], atol=0.04)
    assert_allclose(results.corrected, data["y"], atol=0.05)
    assert_allclose(
        results.lag_weights(3, scaled=True)["geometric(x2)"], -1.74 * 0.42 ** LAG[:3], atol=0.01
    )
    assert results.mean_lags["geometric(x1)"] == pytest.approx(0.83 / 0.17, rel=0.03)


def test_gamma_lag():
    weights = oracle.gamma_weights(0.55, 0.62, 200)
    results = fit("y ~ gamma(x1)", planted([4 * weights]), sample=slice("1984", None))
    assert_allclose(results.lag_params[["x1_decay", "x1_shape"]], [0.55, 0.62], atol=0.005)
    assert_allclose(results.lag_weights(200)["gamma(x1)"], weights, atol=0.002)
    assert results.mean_lags["gamma(x1)"] == pytest.approx(weights @ LAG, rel=0.01)


def test_gamma_with_shape_zero_is_geometric():
    data = planted([0.3 * 0.7**LAG])
    near = fit("y ~ gamma(x1, shape=1e-12)", data)
    assert_allclose(near.params, fit("y ~ geometric(x1)", data).params, rtol=1e-6)


@pytest.mark.parametrize(
    "ends, weights",
    [
        (None, 1 + LAG[:7] - 0.1 * LAG[:7] ** 2),
        ("near", (LAG[:7] + 1) * (1 - 0.1 * LAG[:7])),
        ("far", (7 - LAG[:7]) * (0.2 + 0.1 * LAG[:7])),
        ("both", 0.1 * (LAG[:7] + 1) * (7 - LAG[:7])),
    ],
)
def test_almon_lag(ends, weights):
    data = planted([weights, [0, 0, 0.5]], noise=1e-9)
    with pytest.warns(ts.TsseasonWarning, match="sample starts at 1981Q3"):
        results = fit(f"y ~ almon(x1, 6, 2, ends={ends!r}) + lag(x2, 2)", data)
    assert len(results.params) == 5 - {None: 0, "both": 2}.get(ends, 1)
    assert_allclose(results.lag_weights(9)["almon(x1)"], [*weights, 0, 0], atol=1e-7)
    assert_allclose(results.mean_lags, [weights @ LAG[:7] / weights.sum(), 2])


def test_several_plain_lags_keep_apart():
    data = planted([[1, 0.5, 0, -2]], noise=1e-9)
    results = fit("y ~ x1 + lag(x1) + lag(x1, k=3)", data, sample=slice("1981", None))
    assert_allclose(results.params[["x1", "lag(x1)", "lag(x1, 3)"]], [1, 0.5, -2])


def test_six_lags_do_not_explode():
    decays = np.array([0.15, 0.3, 0.45, 0.6, 0.75, 0.9])
    data = planted([3 * (1 - decay) * decay**LAG for decay in decays], noise=0.001)
    model = ts.ConstrainedLS(data["y"], data.drop(columns="y").assign(const=1), lags=list(data)[1:])
    results = model.fit()
    assert len(results.profile) <= 20_000
    assert_allclose(results.lag_params, decays, atol=0.005)
    for grid in (0.01, 1e-300):
        with pytest.raises(ts.OptionError, match="limit is 1,000,000"):
            model.fit(grid=grid)


def test_equal_decays_share_one_remainder():
    data = planted([0.5 * 0.5**LAG] * 2)
    results = fit("y ~ geometric(x1, 0.5) + geometric(x2, 0.5)", data)
    assert [name for name in results.params.index if "remainder" in name] == ["remainder(x1)"]


def test_remainder_counts_from_the_sample():
    data = planted([0.9 * 0.1**LAG], n=800)
    model = ts.ConstrainedLS.from_formula(
        "y ~ geometric(x1, 0.1)", data, sample=slice("2150", None)
    )
    assert np.isfinite(model.fit().bse).all()


def test_standard_errors_are_those_of_nonlinear_least_squares():
    data = planted([2 * 0.3 * 0.7**LAG], noise=0.3)
    results = ts.ConstrainedLS.from_formula("y ~ geometric(x1)", data).fit()

    def curve(x, const, slope, rest, decay):
        return const + slope * oracle.geometric(x, decay) + rest * decay ** np.arange(len(x))

    best, cov = optimize.curve_fit(
        curve, data["x1"].to_numpy(), data["y"], [10, 2, 5, 0.7], ftol=1e-14
    )
    assert_allclose([*results.params, *results.lag_params], best, rtol=1e-5)
    assert_allclose([*results.bse, *results.lag_bse], np.sqrt(np.diag(cov)), rtol=1e-4)


def test_intervals_cover_with_the_decay_estimated():
    slopes, values = [], []
    for seed in range(200):
        data = planted([2 * 0.4 * 0.6**LAG], noise=0.3, seed=seed, n=80)
        results = fit("y ~ geometric(x1)", data)
        low, high = results.conf_int().loc["geometric(x1)"]
        slopes.append(low < 2 < high)
        bounds = results.corrected_conf_int()["1990":"1993"]
        values.append(data["y"]["1990":"1993"].between(bounds["lower"], bounds["upper"]).mean())
    assert 0.92 <= np.mean(slopes) <= 0.98
    assert 0.92 <= np.mean(values) <= 0.98


def test_columns_and_arrays_equal_the_formula():
    data = planted([0.4 * 0.6**LAG, [1, 2, 1], [0, 1]], noise=0.1)
    expected = fit(
        "y ~ geometric(x1) + almon(x2, 3, 2) + lag(x3)", data, sample=slice("1981", None)
    )
    exog = data.drop(columns="y")
    exog.insert(0, "Intercept", 1)
    lags = {"x1": "geometric", "x2": ts.Almon(3, 2), "x3": 1}
    columns = ts.ConstrainedLS(
        data["y"], exog[::-1], lags=lags, faulty=slice(1990, 1993), sample=slice(1981, None)
    )
    pd.testing.assert_series_equal(columns.fit().params, expected.params)
    arrays = ts.ConstrainedLS(
        data["y"].to_numpy(),
        exog.to_numpy(),
        lags=lags,
        faulty=slice(40, 55),
        sample=slice(4, None),
        period=4,
    ).fit()
    for name in ("params", "corrected", "corrected_se", "resid"):
        assert type(getattr(arrays, name)) is np.ndarray
        assert_allclose(getattr(arrays, name), getattr(expected, name), rtol=1e-6)


def test_moving_seasonals_up_to_the_cubic():
    index = pd.period_range("1990-05", periods=200, freq="M")
    t = np.arange(1, 201) / 200
    shapes = np.random.default_rng(0).normal(size=(4, 12))[:, index.month - 1]
    data = pd.DataFrame({"y": 50 + (shapes * t ** np.arange(4)[:, None]).sum(axis=0)}, index)
    formula = "y ~ season * (trend + I(trend**2) + I(trend**3))"
    results = ts.ConstrainedLS.from_formula(formula, data[:180], faulty=[1995, 2000]).fit()
    assert_allclose(results.corrected, data["y"][:180], rtol=1e-10)
    assert_allclose(results.predict(steps=20), data["y"][180:], rtol=1e-9)
