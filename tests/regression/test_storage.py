"""Saved results open whole: in a fresh process, and from every released format."""

import json
import pickle
import pickletools
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_series_equal

import tsseason as ts
from tsseason.regression import storage

pytestmark = pytest.mark.filterwarnings("ignore::tsseason.BoundaryWarning")


def samples(greek):
    """The kinds of result that the stored files hold."""
    totals, income = ts.aggregate(greek["consumption"]), greek["income"]
    formula = "consumption ~ gamma(income) + almon(price, 3, 1) + np.log(cpi) + season"
    return {
        "formula": lambda: ts.ConstrainedLS.from_formula(
            formula, greek, faulty="1979", sample=slice("1976", None)
        ).fit(grid=0.2, method="iterative"),
        "columns": lambda: ts.ConstrainedLS(
            greek["published"], income, lags=["income"], faulty=1979, errors="seasonal"
        ).fit(grid=0.25),
        "automatic": lambda: ts.correct(greek["published"]),
        "chow_lin": lambda: ts.ChowLin(totals, income.to_timestamp(), transform="log").fit(),
        "denton": lambda: ts.Denton(totals.to_numpy(), income.to_numpy(), period=4).fit(),
    }


KINDS = ["formula", "columns", "automatic", "chow_lin", "denton"]
FIGURES = [
    "params",
    "bse",
    "corrected",
    "corrected_se",
    "resid",
    "lag_params",
    "llf",
    "multipliers",
]


@pytest.mark.parametrize("kind", KINDS)
def test_results_come_back_as_they_were(greek, tmp_path, kind):
    results = samples(greek)[kind]()
    results.save(tmp_path / "fit.pickle")
    loaded = ts.ConstrainedLSResults.load(tmp_path / "fit.pickle")
    assert type(loaded.model) is type(results.model)
    assert str(loaded.summary()) == str(results.summary())
    for name in FIGURES:
        assert type(getattr(loaded, name)) is type(getattr(results, name))
        np.testing.assert_array_equal(getattr(loaded, name), getattr(results, name))


@pytest.mark.parametrize("kind", KINDS)
def test_files_of_version_1_open(data_dir, reference, kind):
    loaded = ts.ConstrainedLSResults.load(data_dir / "saved_v1" / f"{kind}.pickle")
    for name, values in reference("saved_v1/figures")[kind].items():
        assert_allclose(getattr(loaded, name), np.array(values, dtype=float), rtol=1e-9, atol=1e-6)
    assert "Corrected values" in str(loaded.summary())


@pytest.mark.parametrize("kind", KINDS)
def test_a_file_names_no_class_of_another_library(greek, kind):
    words = [word for _, word, _ in pickletools.genops(pickle.dumps(samples(greek)[kind]()))]
    modules = ("numpy.", "pandas.", "scipy.", "statsmodels.", "patsy.")
    assert not [word for word in words if isinstance(word, str) and word.startswith(modules)]


def test_a_fresh_process_loads_and_predicts(greek, tmp_path):
    formula = "consumption ~ geometric(income) + center(price) + season * trend"
    results = ts.ConstrainedLS.from_formula(formula, greek[:"1986"], faulty=1979).fit(grid=0.1)
    results.save(tmp_path / "fit.pickle")
    script = (
        "import pickle, sys; results = pickle.load(open(sys.argv[1], 'rb')); import tsseason; "
        "print(results.predict(tsseason.datasets.load_greek_electricity()['1987':]).tolist())"
    )
    output = subprocess.check_output([sys.executable, "-c", script, tmp_path / "fit.pickle"])
    assert_allclose(json.loads(output), results.predict(greek["1987":]), rtol=1e-12)


def test_a_function_that_cannot_be_saved_costs_only_the_prediction(greek):
    def root(x):
        return np.sqrt(x)

    model = ts.ConstrainedLS.from_formula("consumption ~ root(income)", greek[:"1986"], faulty=1979)
    loaded = pickle.loads(pickle.dumps(model.fit()))
    assert_series_equal(loaded.corrected, model.fit().corrected)
    with pytest.raises(ts.DataError, match="root"):
        loaded.predict(greek["1987":])


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2020-01-01", periods=91, freq="D", tz="Europe/Athens", name="day"),
        pd.bdate_range("2020-01-01", "2020-06-30"),
        pd.period_range("2020-01-01", "2020-06-30", freq="D"),
    ],
    ids=["zoned", "business", "periods"],
)
def test_indexes_survive(index):
    x = pd.Series(2 + np.sin(np.arange(len(index))), index)
    results = ts.Denton(ts.aggregate(x**2, "M"), x).fit()
    assert_series_equal(pickle.loads(pickle.dumps(results)).corrected, results.corrected)


def test_a_newer_format_asks_for_an_upgrade(paper, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(storage, "VERSION", storage.VERSION + 1)
        content = pickle.dumps(paper().fit(grid=0.1))
    with pytest.raises(ts.DataError, match="Upgrade tsseason"):
        pickle.loads(content)
