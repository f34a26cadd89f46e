import numpy as np
import pandas as pd
import pytest

import tsseason as ts

METHODS = [
    ts.SimpleAverages,
    ts.RatioToMovingAverage,
    ts.RatioToAnnualMean,
    ts.LinkRelatives,
    ts.RatioToTrend,
    ts.MovingSeasonalIndex,
]


@pytest.fixture(params=METHODS, ids=lambda method: method.__name__)
def method(request):
    return request.param


@pytest.fixture(params=["multiplicative", "additive", "log"])
def form(request):
    return request.param


@pytest.fixture
def marriages():
    return ts.datasets.load_french_marriages()


@pytest.fixture
def pattern():
    """Monthly indices with a mean of 100."""
    return pd.Series([70.0, 80, 95, 100, 110, 120, 105, 60, 100, 105, 115, 140], range(1, 13))


@pytest.fixture
def steady(pattern):
    """Eight years of that pattern on a constant level, from April."""
    index = pd.period_range("2010-04", periods=96, freq="M")
    return pd.Series(5 * pattern[index.month].to_numpy(), index, name="sales")


@pytest.fixture
def sales(steady):
    """The same with growth and noise."""
    return steady * np.exp(0.003 * np.arange(96) + np.random.default_rng(0).normal(0, 0.03, 96))
