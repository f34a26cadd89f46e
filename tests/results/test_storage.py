"""Saved results open whole: in a fresh process, and from every released format."""

import io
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
from tsseason.results import schema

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
    named = []

    class Spy(pickle.Unpickler):
        def find_class(self, module, name):
            named.append(f"{module}.{name}")
            return super().find_class(module, name)

    Spy(io.BytesIO(pickle.dumps(samples(greek)[kind]()))).load()
    assert set(named) == {"builtins.getattr", "tsseason.ConstrainedLS"}


@pytest.mark.parametrize("folder", ["saved_v1_calendars", "saved_v2"])
def test_more_released_files_open_whole(data_dir, reference, greek, folder):
    for kind, figures in reference(f"{folder}/figures").items():
        loaded = pickle.loads((data_dir / folder / f"{kind}.pickle").read_bytes())
        loaded = loaded.fit() if kind == "model" else loaded
        # What was opened can be saved again in today's format.
        for results in (loaded, pickle.loads(pickle.dumps(loaded))):
            for name, values in figures.items():
                if name == "index":
                    assert list(map(str, results.corrected.index)) == values
                    continue
                if name == "predicted" and kind == "categories":
                    new = greek.assign(zone="north", k=np.arange(52) % 3)[:-5:-1]
                    found = results.predict(new)
                elif name == "predicted":
                    found = results.predict(steps=4)
                else:
                    found = (
                        results.corrected_conf_int()
                        if name == "interval"
                        else getattr(results, name)
                    )
                assert_allclose(found, np.array(values, dtype=float), rtol=1e-8, atol=1e-8)
            assert "Corrected values" in str(results.summary())


@pytest.mark.parametrize("name", ["saved_v1_calendars/panel", "saved_v2/panel", "saved_v2/frame"])
def test_saved_panels_open_whole(data_dir, name):
    if name == "saved_v2/panel" and pd.__version__ < "3":
        pytest.skip("this sample holds an Index of pandas 3, which earlier versions cannot read")
    panel = pickle.loads((data_dir / f"{name}.pickle").read_bytes())
    assert b"pandas" not in pickle.dumps(panel)
    assert pickle.loads(pickle.dumps(panel)).corrected.equals(panel.corrected)
    assert panel.changes.shape == (8, 4) and "published" in str(panel.summary())
    assert panel["published"].backtest().evaluation.mape < 3


def test_plain_pickle_opens_version_1_in_a_fresh_process(data_dir):
    script = "import pickle, sys; print(*(pickle.load(open(p, 'rb')).nobs for p in sys.argv[1:]))"
    paths = [data_dir / "saved_v1" / f"{kind}.pickle" for kind in ("automatic", "denton")]
    assert subprocess.check_output([sys.executable, "-c", script, *paths]).split() == [b"49", b"13"]


def untidy(greek):
    """Results whose data are of kinds that only format 2 holds."""
    read = pd.to_datetime(["2023-01-14", "2023-02-13", "2023-03-16", "2023-04-14"]).tz_localize(
        "CET"
    )
    data = greek.assign(day=greek.index.to_timestamp(), band=pd.cut(greek["cpi"], 2))[::-1]
    scope = {"X": greek[["income", "price"]].to_numpy()[::-1], "d": data[["cpi"]]}
    gaps = greek["published"].mask(greek.index.quarter < 3)
    return {
        "bills": ts.Denton(
            pd.Series([9.0, 8, 5], pd.IntervalIndex.from_breaks(read)), to="M"
        ).fit(),
        "scope": ts.ConstrainedLS.from_formula(
            "published ~ X + d.cpi + day.dt.month + band",
            data,
            faulty=slice("1979Q4", "1980Q2"),
            keep="stretch",
            eval_env=scope,
        ).fit(),
        "holidays": ts.correct(greek["published"], holidays="GR", shocks="1985Q2"),
        "unseen": ts.correct(gaps, totals=ts.aggregate(greek["published"])),
    }


@pytest.mark.filterwarnings("ignore:published has no trusted value")
def test_untidy_results_come_back(greek):
    for results in untidy(greek).values():
        loaded = pickle.loads(pickle.dumps(results))
        assert str(loaded.summary()) == str(results.summary())
        for name in ("corrected", "corrected_se", "fittedvalues", "params"):
            assert_series_equal(getattr(loaded, name), getattr(results, name))
        assert_allclose(loaded.model.fit().corrected, results.model.fit().corrected)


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
        patch.setattr(schema, "VERSION", schema.VERSION + 1)
        content = pickle.dumps(paper().fit(grid=0.1))
    with pytest.raises(ts.DataError, match="Upgrade tsseason"):
        pickle.loads(content)


def test_a_panel_keeps_its_levels_of_names(greek):
    names = pd.MultiIndex.from_tuples([("a", 1), ("b", 2)], names=["kind", "number"])
    panel = ts.correct(greek[["published", "income"]].set_axis(names, axis=1), faulty=1979)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(panel)).corrected, panel.corrected)
