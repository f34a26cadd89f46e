import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def cases():
    """Half a year of daily counts of some hundreds, with a slow wave and quiet weekends."""
    days = pd.date_range("2021-01-04", periods=182)
    week = np.where(days.day_of_week < 5, 1.05, 0.85)
    mean = 400 * week * np.exp(0.3 * np.sin(np.arange(182) / 40))
    return pd.Series(np.random.default_rng(0).poisson(mean), days, dtype=float, name="cases")
