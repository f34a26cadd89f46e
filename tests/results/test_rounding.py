import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import tsseason as ts
from tsseason.results.rounding import round_within


def spans(pairs, length):
    periods = np.arange(length)
    return sparse.csr_array(np.array([(a <= periods) & (periods < b) for a, b in pairs], float))


def two_small_months(sign=1, **bounds):
    months = pd.period_range("2020-01", periods=24, freq="M")
    series = pd.Series(1.6 + np.arange(24) / 100, months)
    series.iloc[2:4] = 0.2
    totals = ts.aggregate(sign * series)
    series.iloc[2:4] = np.nan
    return ts.ConstrainedLS(sign * series, totals=totals, **bounds).fit()


@pytest.mark.parametrize(
    "sign, options", [(1, {"lower": 0}), (-1, {"upper": 0}), (1, {"transform": "log"})]
)
def test_estimates_near_a_bound_do_not_cross_it(sign, options):
    rounded = sign * two_small_months(sign, **options).rounded()
    # The year is 17.01, so three of its ten trusted values go down: the smallest three.
    assert rounded[:12].tolist() == [1, 1, 0, 0, 1, 2, 2, 2, 2, 2, 2, 2]
    assert (rounded[12:] == 2).all()


def test_trusted_values_go_to_the_nearest_while_estimates_can_make_up_for_it():
    values = np.array([1.6, 1.6, 1.6, 1.6, 1.6, 0.2, 9.8])
    found = round_within(values, spans([(0, 7)], 7), 0, None, 0, estimated=values != 1.6)
    assert found.tolist() == [2, 2, 2, 2, 2, 0, 8]


def test_bounds_between_whole_numbers():
    nothing = sparse.csr_array((0, 3))
    assert round_within(np.array([0.3, 2, 4.6]), nothing, 0.3, 4.6, 0).tolist() == [1, 2, 4]
    trusted = {"estimated": np.array([False, True, True])}
    assert round_within(np.array([-3.2, 2, 4]), nothing, 0, None, 0, **trusted)[0] == -3
    with pytest.raises(ts.DataError, match="no figure .* Keep more decimals"):
        round_within(np.full(3, 0.5), nothing, 0.3, 0.7, 0)
    values, total = np.array([0.4, 0.3, 0.3]), spans([(0, 3)], 3)
    with pytest.raises(ts.DataError, match="row 0 and row 2.* Keep more decimals"):
        round_within(values, total, 0.3, None, 0)
    assert_allclose(round_within(values, total, 0.3, None, 1), values)


@pytest.mark.parametrize(
    "pairs",
    [
        [(t, t + 3) for t in range(57)],
        [(t // 12 * 12, t + 1) for t in range(2, 59, 3)],
        [(t, t + 7) for t in range(0, 50, 7)] + [(0, 31), (31, 59)],
    ],
    ids=["rolling", "year to date", "weeks with months"],
)
@pytest.mark.parametrize("decimals", [-1, 0, 2])
def test_overlapping_totals_are_all_met(pairs, decimals):
    rng, matrix, unit = np.random.default_rng(0), spans(pairs, 59), 10.0**-decimals
    true, noise = rng.integers(2, 9, 59), rng.uniform(-0.9, 0.9, 59)
    noise -= np.linalg.pinv(matrix.toarray()) @ (matrix @ noise)
    values = unit * (true + noise)
    found = round_within(values, matrix / 3, 0, None, decimals) / unit
    assert_allclose(found, found.round(), atol=1e-9)
    assert_allclose(matrix @ found, matrix @ true)
    assert ((found - values / unit) ** 2).sum() <= (noise**2).sum() + 1e-9


@pytest.mark.parametrize("seed", range(20))
def test_matches_a_search_of_every_rounding(seed):
    rng = np.random.default_rng(seed)
    values = rng.uniform(0, 3, 6)
    matrix = spans([sorted(rng.choice(7, 2, replace=False)) for _ in range(4)], 6)
    every = np.array(list(itertools.product(range(4), repeat=6)), dtype=float)
    every = every[(np.abs((every - values) @ matrix.T) < 1).all(axis=1)]
    dense = matrix.toarray()
    price = np.where((dense @ dense.T > 0).sum(axis=1) > 1, 2, 1e5)

    def loss(rounded):
        further = np.abs((rounded - values) @ matrix.T) > 0.5
        return further @ price + ((rounded - values) ** 2).sum(axis=-1)

    assert loss(round_within(values, matrix, 0, 3, 0)) == pytest.approx(loss(every).min())


def test_rolling_totals_with_more_places_do_not_carry_the_values_off():
    values = np.random.default_rng(0).uniform(10, 19, 600)
    matrix = spans([(t, t + 3) for t in range(598)], 600)
    change = round_within(values, matrix, None, None, 0) - values
    assert np.abs(change).max() < 1.5 and np.abs(matrix @ change).max() < 1


def test_totals_that_no_whole_numbers_meet():
    pairs = sparse.csr_array(1 - np.eye(3))
    with pytest.raises(ts.DataError, match="no values with decimals=0 meet all the totals"):
        round_within(np.full(3, 0.5), pairs, None, None, 0)
    assert_array_equal(round_within(np.full(3, 0.5), pairs, None, None, 1), 0.5)


def test_unequal_weights_are_refused():
    with pytest.raises(ts.DataError, match="row 1, periods straddle"):
        round_within(np.array([1.5, 2.5]), sparse.csr_array([[1, 0.4]]), None, None, 0)
