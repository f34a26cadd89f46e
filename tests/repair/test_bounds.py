"""Which series get a floor of zero, and what is said of values beyond a bound."""

import numpy as np
import pandas as pd
import pytest

import tsseason as ts
from tsseason.repair.bounds import is_never_negative

TIME = np.arange(120)
NOISE = np.random.default_rng(0).normal(size=120)


@pytest.fixture
def sparse():
    """A series whose year 2004 has so small a sum that the pattern would take it below zero."""
    y = pd.Series(np.tile([50.0, 20, 0, 3], 12), pd.period_range("2000Q1", periods=48, freq="Q"))
    y += np.random.default_rng(0).integers(0, 3, 48)
    y["2004"] = 2.0
    return y


@pytest.mark.parametrize(
    "amounts",
    [400 + 20 * NOISE, np.random.default_rng(0).poisson(2, 120), 1.05**TIME, NOISE.clip(0)],
    ids=["level", "counts", "growth", "rain"],
)
def test_a_few_corrections_leave_a_series_of_amounts(amounts):
    assert is_never_negative(np.where(np.isin(TIME, [70, 100]), -1, amounts), 12)


@pytest.mark.parametrize(
    "signed",
    [
        NOISE,
        2.2 + NOISE,
        TIME - 1.5,
        9 + 8 * np.sin(TIME * np.pi / 6) + NOISE,
        np.where(np.isin(TIME, [50, 51, 52]), -30, 100 + NOISE),
    ],
    ids=["balance", "low tail", "trend", "winters", "spell"],
)
def test_a_series_that_runs_through_zero_is_signed(signed):
    assert not is_never_negative(signed, 12)


def test_one_negative_value_leaves_the_floor(sparse):
    sparse["2008Q1"] = -40
    fixed = ts.correct(sparse, faulty=2004).corrected
    assert fixed["2004"].min() == 0 and fixed["2008Q1"] == -40
    assert ts.correct(sparse, faulty=2004, lower=-np.inf).corrected["2004"].min() < 0


def test_a_negative_sum_is_no_error_and_leaves_the_others_their_floor(sparse):
    sparse["2008Q1"] = -90
    fixed = ts.correct(sparse, faulty=[2004, 2008]).corrected
    assert fixed["2004"].min() == 0 and fixed["2008"].min() < 0
    np.testing.assert_allclose(ts.aggregate(fixed), ts.aggregate(sparse))


def test_a_bound_that_a_trusted_value_breaks(cases):
    cases.iloc[100:150] += 40
    cases.iloc[150] -= 2000
    day, options = "2021-06-03", {"faulty": [], "period": 7}
    with pytest.warns(ts.TsseasonWarning, match=f"cases stays below lower=0 in {day}.*dumps=.*NaN"):
        assert ts.correct(cases, lower=0, **options).corrected[day] < 0
    fixed = ts.correct(cases, lower=0, dumps={day: "2021-04-14"}, **options).corrected
    assert fixed.min() > 0 and fixed.sum() == pytest.approx(cases.sum())
    assert ts.correct(cases.mask(cases < 0), lower=0, **options).corrected.min() > 0
    with pytest.warns(ts.TsseasonWarning, match="cases stays above upper=600 in"):
        ts.correct(cases, upper=600, **options)
