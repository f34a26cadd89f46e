import json
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

import tsseason as ts

matplotlib.use("Agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_dir():
    return Path(__file__).parent / "data"


@pytest.fixture(scope="session")
def reference(data_dir):
    """Load a JSON file of stored figures by name."""
    return lambda name: json.loads((data_dir / f"{name}.json").read_text(encoding="utf-8"))


@pytest.fixture
def greek():
    return ts.datasets.load_greek_electricity()


@pytest.fixture
def paper(greek):
    """Build the paper's model of 1980-87, with the decays free or fixed."""

    def build(decays=(None, None), data=greek, **options):
        formula = (
            f"consumption ~ geometric(income, decay={decays[0]}) + geometric(price, {decays[1]})"
            " + lag(oil_price) + season"
        )
        defaults = {
            "sample": slice("1980", None),
            "faulty": slice("1983", "1985"),
            "presample": "zero",
        }
        rows = data.loc["1975Q4":] if data is greek else data
        return ts.ConstrainedLS.from_formula(formula, rows, **defaults | options)

    return build


@pytest.fixture
def seasonal():
    """Simulate a growing series with a fixed multiplicative pattern."""

    def build(years=10, freq="Q", noise=0.01, seed=0):
        rng, period = np.random.default_rng(seed), {"Q": 4, "M": 12}[freq]
        index = pd.period_range("2000-01", periods=years * period, freq=freq)
        pattern = np.tile(0.2 * rng.normal(size=period), years)
        logs = 0.06 * np.arange(len(index)) / period + pattern + noise * rng.normal(size=len(index))
        return pd.Series(100 * np.exp(logs), index, name="sales")

    return build
