"""Totals that overlap: rolling means, year-to-date figures, and weeks together with months."""

import pickle

import numpy as np
import oracle
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, optimize

import tsseason as ts

pytestmark = pytest.mark.filterwarnings("ignore::tsseason.BoundaryWarning")
MONTHS = pd.period_range("2015-01", periods=240, freq="M")


@st.composite
def tangles(draw, trusted=(0, 0.2, 0.6)):
    """Months under rolling, cumulative, tiled and stray spans, of which some have no total."""
    rng, n = np.random.default_rng(draw(st.integers(0, 10**6))), draw(st.integers(24, 60))
    spans = set()
    for kind in draw(st.lists(st.sampled_from("rcts"), min_size=1, max_size=3)):
        width, start = int(rng.integers(2, 13)), int(rng.integers(0, 5))
        if kind == "r":
            spans |= {(a, a + width - 1) for a in range(start, n, int(rng.integers(1, width + 1)))}
        elif kind == "c":
            spans |= {(b // 12 * 12, b) for b in range(start, n, int(rng.integers(1, 4)))}
        elif kind == "t":
            spans |= {(a, a + width - 1) for a in range(start, n, width)}
        else:
            spans |= {(a, a + int(rng.integers(1, 20))) for a in rng.integers(0, n, 8).tolist()}
    first, last = np.array([span for span in sorted(spans) if span[1] < n] or [(0, 5)]).T
    assume(np.median(last - first) >= 1)
    conversion = draw(st.sampled_from(["sum", "mean"]))
    C = ((first[:, None] <= np.arange(n)) & (np.arange(n) <= last[:, None])).astype(float)
    C /= C.sum(axis=1, keepdims=True) if conversion == "mean" else 1

    X = np.column_stack([np.ones(n), rng.normal(size=n).cumsum()])
    y = X @ [100, 1] + 3 * rng.normal(size=n)
    known = rng.random(n) < draw(st.sampled_from(trusted))
    given = rng.random(len(C)) < draw(st.sampled_from([1, 0.8]))
    index = pd.IntervalIndex.from_arrays(
        MONTHS[first].start_time, MONTHS[last].end_time.normalize(), closed="both"
    )
    totals = pd.Series(np.where(given, C @ y, np.nan), index).sample(frac=1, random_state=0)
    A = np.vstack([np.eye(n)[known], C[given]])
    # The dense formula needs independent rows, and any basis of them gives the same estimates.
    rank = np.linalg.matrix_rank(A) if len(A) else 0
    assume(rank > 5)
    A = A[linalg.qr(A.T, pivoting=True)[2][:rank]]
    series = pd.Series(np.where(known, y, np.nan), MONTHS[:n])
    return y, X, A, series, {"totals": totals, "conversion": conversion}


@settings(max_examples=60)
@given(tangles(), st.sampled_from(["iid", "ar1", "random-walk", "litterman"]), st.floats(0, 0.95))
def test_any_totals_give_the_dense_values_and_standard_errors(tangle, errors, rho):
    y, X, A, series, options = tangle
    model = ts.ConstrainedLS(series, X, errors=errors, **options)
    results = model.fit(rho=rho if errors in ("ar1", "litterman") else None)
    L = oracle.root(errors, len(y), rho)
    dense = oracle.gls(A, A @ y, X, L)
    assert_allclose(results.corrected, dense.values, rtol=1e-8)
    # A variance of zero is found to within rounding, and its root only to the root of that.
    assert_allclose(results.corrected_se**2, dense.se**2, rtol=1e-6, atol=1e-9)
    assert_allclose(results.params, dense.params, rtol=1e-7)
    assert_allclose(results.bse, dense.bse, rtol=1e-7)
    assert results.nobs == len(A)

    # The likelihood, the multipliers and the residuals depend on which rows were kept.
    known, C = series.notna().to_numpy(), model.aggregation_matrix.toarray()
    own = np.vstack([np.eye(len(y))[known], C])
    dense = oracle.gls(own, own @ y, X, L)
    assert results.llf == pytest.approx(dense.llf, rel=1e-7)
    assert_allclose(results.multipliers, dense.multipliers[known.sum() :], rtol=1e-6, atol=1e-8)
    assert (results.wresid**2).sum() == pytest.approx(dense.ssr, rel=1e-6)


@settings(max_examples=30)
@given(tangles(), st.sampled_from(["floor", "both", "logs"]))
def test_bounds_and_logs_reach_the_least_sum_of_squares(tangle, kind):
    y, X, A, series, options = tangle
    unknown = series.isna().to_numpy()
    bounds = y[unknown].min() - 1e-3, y[unknown].max() + 1e-3
    extra = {
        "floor": {"lower": bounds[0]},
        "both": {"lower": bounds[0], "upper": bounds[1]},
        "logs": {"transform": "log"},
    }[kind]
    values = ts.ConstrainedLS(series, X, **options, **extra).fit().corrected.to_numpy()
    assert_allclose(A @ values, A @ y, rtol=1e-10)

    # At the optimum, the gradient is a sum of rows of A and of pushes from the bounds in force.
    scaled = np.log(values) if kind == "logs" else values
    gradient = scaled - X @ np.linalg.lstsq(X, scaled, rcond=None)[0]
    gradient /= values if kind == "logs" else 1
    unit = np.eye(len(y))
    floor = unit[unknown & (values < extra.get("lower", 0) + 1e-6)]
    ceiling = unit[unknown & (values > extra.get("upper", np.inf) - 1e-6)]
    assert (
        extra.get("lower", 0)
        <= values[unknown].min()
        <= values[unknown].max()
        <= extra.get("upper", 1e9)
    )
    pushes = np.vstack([A, -A, floor, -ceiling]).T
    assert optimize.nnls(pushes, gradient, maxiter=10**4)[1] < 1e-5 * np.linalg.norm(gradient)


@pytest.mark.parametrize("rho", [0, 0.8])
@pytest.mark.parametrize("power", [0, 1])
def test_rolling_benchmarks_with_variances_match_the_dense_formula(seasonal, rolling, rho, power):
    indicator = seasonal(3, "M")
    totals = rolling(1.1 * seasonal(3, "M", noise=0.05), conversion="sum")
    loose = pd.Series(np.random.default_rng(0).choice([0, 0.1, 2], len(totals)), totals.index)
    results = ts.CholetteDagum(
        totals, indicator, rho=rho, power=power, totals_alterability=loose[loose > 0]
    ).fit()
    x, C = indicator.to_numpy(), linalg.toeplitz(np.eye(34)[0], np.arange(36) < 3)
    V = linalg.toeplitz(rho ** np.arange(36)) * np.outer(x, x) ** power
    W, gaps = C @ V @ C.T + np.diag(loose * totals), totals.to_numpy() - C @ x
    gain = V @ C.T @ np.linalg.inv(W)
    assert_allclose(results.corrected, x + gain @ gaps, rtol=1e-10)
    scale = gaps @ np.linalg.solve(W, gaps) / len(gaps)
    assert_allclose(results.corrected_se**2, scale * np.diag(V - gain @ C @ V), rtol=1e-6)


def test_rolling_means_and_two_months_give_every_month(seasonal, rolling):
    true = seasonal(5, "M")
    results = ts.correct(true.iloc[:2], totals=rolling(true), conversion="mean")
    assert_allclose(results.corrected, true, rtol=1e-10)
    assert results.corrected_se.max() < 1e-4


def test_rolling_means_after_some_known_years(seasonal, rolling):
    true = seasonal(8, "M")
    means = rolling(true)
    means.iloc[[58, 59]] = np.nan
    results = ts.correct(true.where(true.index < "2005"), totals=means, conversion="mean")
    assert_allclose(rolling(results.corrected)[means.notna()], means.dropna(), rtol=1e-10)
    assert_allclose(results.corrected, true, rtol=0.03)


METHODS = {
    "Chow-Lin": lambda totals, x: ts.ChowLin(totals, x),
    "in logs": lambda totals, x: ts.ChowLin(totals, np.log(x), transform="log"),
    "dynamic": lambda totals, x: ts.ChowLin(totals, x, dynamic=True),
    "Litterman": lambda totals, x: ts.Litterman(totals, x, lower=0),
    "Denton": lambda totals, x: ts.Denton(totals, x),
    "growth": lambda totals, x: ts.Denton(totals, x, criterion="growth"),
    "no indicator": lambda totals, x: ts.Denton(totals, to="D", order=2),
    "Cholette-Dagum": lambda totals, x: ts.CholetteDagum(totals, x, bias="estimate"),
}


@pytest.mark.parametrize("method", METHODS)
def test_weeks_and_months_are_all_met_at_once(days, weeks_and_months, method, tmp_path):
    days = days[:"2021-10-31"]
    totals, C = weeks_and_months(days)
    indicator = days * np.random.default_rng(1).lognormal(0, 0.02, len(days))
    results = METHODS[method](totals, indicator).fit()
    assert_allclose(C @ results.corrected.to_numpy(), totals, rtol=1e-10)
    assert np.isfinite(results.corrected_se).all()
    assert "Covariance" in str(results.summary()) or "Benchmarking" in str(results.summary())

    results.save(tmp_path / "fit.tsseason")
    for again in (
        ts.ConstrainedLSResults.load(tmp_path / "fit.tsseason"),
        pickle.loads(pickle.dumps(results)),
    ):
        assert_allclose(again.model.fit().corrected, results.corrected, rtol=1e-9)
    results.report(tmp_path / "fit.html")
    assert np.abs(C @ np.asarray(results.rounded()) - totals).max() < 1


@pytest.mark.parametrize("decimals", [0, 1, 2])
def test_redundant_totals_share_their_rounding(days, weeks_and_months, decimals):
    totals, C = weeks_and_months(days)
    assert np.linalg.matrix_rank(C) < len(C)
    rounded = totals.round(decimals)
    values = ts.Denton(rounded, days).fit().corrected.to_numpy()
    least = C @ np.linalg.lstsq(C, rounded, rcond=None)[0]
    assert_allclose(C @ values, least, atol=1e-4 * 10.0**-decimals)
    assert 0 < np.abs(C @ values - rounded).max() < 10.0**-decimals / 2


def test_a_contradiction_names_the_totals_and_the_gap(days, weeks_and_months):
    totals = weeks_and_months(days)[0].round(1)
    february = totals.index.length == pd.Timedelta(days=27)
    february &= totals.index.left == "2021-02-01"
    totals[february] = round(totals.iloc[:4].sum() + 3, 1)
    message = (
        "2021-02-01 to 2021-02-28 is .* contradicts the totals for 2021-02-01 to 2021-02-07, "
        "2021-02-08 to 2021-02-14, 2021-02-15 to 2021-02-21, 2021-02-22 to 2021-02-28: "
        ".* gap of 3\\."
    )
    for attempt in (
        lambda totals: ts.Denton(totals, days).fit(),
        lambda totals: ts.aggregate(totals, "M"),
        lambda totals: ts.correct(days.where(days.index >= "2021-04-01"), totals=totals),
    ):
        with pytest.raises(ts.DataError, match=message):
            attempt(totals)
        attempt(totals.mask(february))


def test_a_contradiction_by_way_of_trusted_values(seasonal, rolling):
    true = seasonal(6, "M")
    means = rolling(true)
    means.iloc[30] += 1
    with pytest.raises(ts.DataError, match="with the trusted values of sales.* gap of 1"):
        ts.correct(true.mask(true.index == "2002-08"), totals=means, conversion="mean")


def test_a_gap_between_small_counts_is_told(over):
    counts = pd.Series([3.0, 4, 2, 5, 6, 1], MONTHS[:6], name="cases")
    totals = over(counts, [0, 2, 4, 0], [1, 3, 5, 5]) + [0, 0, 0, 1]
    with pytest.warns(ts.TsseasonWarning, match="is 1 away.*exact counts"):
        ts.Denton(totals, to="M").fit()


def test_redundant_totals_cannot_be_loosened(days, weeks_and_months):
    totals = weeks_and_months(days[:"2021-03-31"])[0]
    with pytest.raises(ts.DataError, match="2021-02-01 to 2021-02-28 to NaN"):
        ts.CholetteDagum(totals, days, totals_alterability=1)
    ts.CholetteDagum(totals.mask(totals.index.length.days == 27), days, totals_alterability=1)
    ts.CholetteDagum(totals, days, totals_alterability=1.0 * (totals.index.left.month == 3))


def test_bounds_that_totals_break_only_together(over):
    values = pd.Series([5.0, 6, -2, 4, 5, 6, 7, 8], MONTHS[:8], name="net")
    totals = over(values, [0, 0, 3, 5, 6], [1, 2, 4, 7, 7])
    named = "totals for 2015-01-01 to 2015-02-28, 2015-01-01 to 2015-03-31 can"
    with pytest.raises(ts.DataError, match=f"{named}not all be met while net keeps to lower=0"):
        ts.Denton(totals, to="M", lower=0)
    with pytest.raises(ts.DataError, match=f"{named} only be met"):
        ts.ChowLin(totals, to="M", transform="log")
    assert ts.Denton(totals, to="M", lower=-2).fit().corrected.iloc[2] == pytest.approx(-2)


def test_the_default_floor_yields_to_totals_that_need_a_negative_value(seasonal, over):
    true = seasonal(6, "M")
    true["2005-03"] = -7
    to_date = over(true, [60] * 12, range(60, 72))
    assert_allclose(ts.correct(true[:"2004"], totals=to_date).corrected, true)


def test_a_closed_season_under_year_to_date_figures(seasonal, over):
    true = seasonal(8, "M").mask(lambda y: y.index.month == 8, 0)
    to_date = over(true, [84] * 12, range(84, 96))
    assert_allclose(ts.correct(true[:"2006"], totals=to_date).corrected, true, atol=1e-8)


def test_rounded_rolling_means_are_told_to_be_magnified(rolling):
    rate = pd.Series(6 + np.random.default_rng(0).normal(0, 0.05, 240).cumsum(), MONTHS)
    means = rolling(rate).round(1)
    with pytest.warns(ts.TsseasonWarning, match="rounded to 0.1.*do not overlap"):
        exact = ts.Denton(means, to="M", conversion="mean").fit().corrected
    apart = ts.Denton(means.iloc[::3], to="M", conversion="mean").fit().corrected
    flat = pd.Series(6.0, MONTHS)
    options = {"conversion": "mean", "power": 0, "rho": 0.99, "totals_alterability": 1e-3}
    loosened = ts.CholetteDagum(means, flat, **options).fit().corrected
    errors = [np.std(own.to_numpy() - rate.to_numpy()) for own in (exact, apart, loosened)]
    assert max(errors[1:]) < errors[0] / 3


def test_year_to_date_figures_give_quarters_and_months(over):
    months = pd.Series(np.arange(1.0, 25), MONTHS[:24])
    to_date = over(months, np.arange(24) // 12 * 12, range(24))
    assert to_date.iloc[[0, 1, 2, 11]].tolist() == [1, 3, 6, 78]
    assert_allclose(ts.aggregate(to_date, "Q").iloc[:4], [6, 15, 24, 33])
    assert_allclose(ts.aggregate(to_date, "M"), months)
    assert_allclose(ts.Denton(to_date, to="M").fit().corrected, months)

    # Without May, the second quarter is still known, though May and June are not.
    frame = pd.DataFrame({"whole": to_date, "gap": to_date.mask(np.arange(24) == 4)})
    assert_allclose(ts.aggregate(frame, "Q")["gap"], ts.aggregate(months, "Q"))
    with pytest.warns(ts.TsseasonWarning, match="gap do not determine 2015-05, 2015-06"):
        assert ts.aggregate(frame, "M").isna().sum().tolist() == [0, 2]


def test_rolling_means_determine_quarters_but_not_months(seasonal, rolling):
    means = rolling(seasonal(2, "M"))
    assert_allclose(ts.aggregate(means, "Q", conversion="mean"), means.iloc[::3])
    with pytest.warns(ts.TsseasonWarning, match="do not determine.*Denton"):
        assert ts.aggregate(means, "M", conversion="mean").isna().all()
    with pytest.raises(ts.DataError, match="only part"):
        ts.aggregate(means, "M", conversion="mean", partial="raise")


def test_rolling_days_onto_weeks_go_by_way_of_days(days, rolling):
    days = days[:"2021-06-27"]
    sums = rolling(days, 28, "sum").iloc[::3]
    weeks = ts.Denton(sums, to="W").fit().corrected
    assert_allclose(weeks[1:-1], ts.aggregate(days, "W")[1:-1], rtol=0.03)


def test_sums_of_two_days_share_an_end_on_purpose(days, rolling):
    sums = rolling(days.iloc[:30], 2, "sum")
    assert_allclose(rolling(ts.Denton(sums, days.iloc[:30]).fit().corrected, 2, "sum"), sums)


def test_too_many_spans_over_one_day_are_refused(days, over):
    cumulative = over(days, [0] * len(days), range(len(days)))
    with pytest.raises(ts.DataError, match="456 intervals.*limit is 400.*differences"):
        ts.Denton(cumulative, days)
