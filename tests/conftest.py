import json
from pathlib import Path

import matplotlib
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
