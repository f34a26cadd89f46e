import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tsseason as ts


@pytest.fixture
def months():
    values = pd.Series(
        np.arange(1.0, 12), pd.period_range("2020-02", periods=11, freq="M"), name="sales"
    )
    return values.mask(values.index == "2020-09")


@pytest.mark.parametrize("conversion", ["sum", "mean", "first", "last"])
@pytest.mark.parametrize("to", ["QE", "QS", "YS-APR", "YE-MAR"])
def test_equals_resample_when_parts_are_kept(conversion, to):
    index = pd.date_range("2019-02-10", "2021-08-20")
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(len(index), 2)), index, ["a", "b"])
    frame.iloc[::7, 0] = np.nan
    ours = ts.aggregate(frame, to, conversion=conversion, partial="keep")
    theirs = frame.resample(to).agg(conversion)
    assert ours.index.tolist() == theirs.index.tolist()
    assert_allclose(ours, theirs)


def test_rules_for_part_periods(months):
    assert_allclose(ts.aggregate(months, "Q"), [np.nan, 12, np.nan, 30])
    assert ts.aggregate(months, "Q", partial="drop").index.astype(str).tolist() == [
        "2020Q2",
        "2020Q4",
    ]
    assert_allclose(ts.aggregate(months, "Q", conversion="last"), [2, 5, np.nan, 11])
    with pytest.raises(ts.DataError, match="sales covers only part of 2020Q1, 2020Q3"):
        ts.aggregate(months, "Q", partial="raise")


def test_nothing_observed_is_not_zero(months):
    assert ts.aggregate(months * np.nan, partial="keep").isna().all()


def test_arrays_go_by_period():
    assert_allclose(ts.aggregate(np.arange(6).reshape(3, 2), period=2), [[2, 4], [np.nan, np.nan]])


def test_a_higher_frequency_is_refused(months):
    with pytest.raises(ts.DataError, match="less frequent"):
        ts.aggregate(months, "D")
