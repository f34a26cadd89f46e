"""The saved format of seasonal indices."""

import copy
import io
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tsseason as ts
from tsseason.indices import schema

PARTS = ["params", "bse", "averages", "ratios", "seasonal", "adjusted", "trend", "cycle"]
PARTS += ["trend_cycle", "irregular", "nobs"]


class Plain(pickle.Unpickler):
    """Opens a file only if it names nothing but the public class."""

    def find_class(self, module, name):
        assert f"{module}.{name}" in ("builtins.getattr", "tsseason.SeasonalIndexResults")
        return super().find_class(module, name)


class Halved(ts.SimpleAverages):
    def __init__(self, endog):
        super().__init__(endog / 2)
        self.original = endog


def reopened(results):
    file = io.BytesIO()
    results.save(file)
    return Plain(io.BytesIO(file.getvalue())).load()


def figures(results):
    found = [getattr(results, name) for name in PARTS]
    found += [results.model.endog, results.conf_int(), results.forecast(3)]
    found += [results.worksheet(table) for table in ("ratios", "normal", "indices", "adjusted")]
    for test in ("seasonality", "moving_seasonality", "independence"):
        found.append(getattr(results, f"test_{test}")().pvalue)
    return found


def assert_same(loaded, results):
    assert type(loaded.model) is type(results.model)
    assert str(loaded.summary()) == str(results.summary())
    for ours, theirs in zip(figures(loaded), figures(results), strict=True):
        assert type(ours) is type(theirs)
        # Sums run in another order over a column that is no longer part of a wider array.
        close = {"rtol": 1e-12, "atol": 1e-12}
        if isinstance(ours, pd.Series | pd.DataFrame):
            frames = isinstance(ours, pd.DataFrame)
            check = pd.testing.assert_frame_equal if frames else pd.testing.assert_series_equal
            # Equal business days compare as different if their weekmask is spelt otherwise.
            check(ours, theirs, check_freq=False, **close)
            assert getattr(ours.index, "freqstr", None) == getattr(theirs.index, "freqstr", None)
        else:
            assert_allclose(ours, theirs, **close)


@pytest.fixture
def shops(sales):
    return pd.DataFrame({"north": sales, "south": sales**0.5}).rename_axis(columns="shop")


def test_untidy_series_come_back_as_they_were(method, form, sales):
    untidy = sales.mask(sales.index == "2012-07").drop(pd.Period("2015-02"))[::-1]
    results = method(untidy, model=form).fit(exclude="2013-05", keep_totals=True)
    assert_same(reopened(results), results)


def test_frames_and_their_columns(method, shops):
    results = method(shops).fit()
    loaded = reopened(results)
    assert_same(loaded, results)
    assert_same(loaded.select("south"), results.select("south"))
    assert_same(reopened(results.select("south")), results.select("south"))
    assert loaded.adjust(shops[["south"]]).equals(results.adjust(shops[["south"]]))


@pytest.mark.parametrize(
    ("method", "options", "fit"),
    [
        (ts.SimpleAverages, {}, {"average": "trimmed", "trim": 2}),
        (ts.RatioToMovingAverage, {}, {"average": "median", "normalize": False}),
        (ts.RatioToAnnualMean, {"growth": "exact"}, {}),
        (ts.LinkRelatives, {"correction": "linear"}, {}),
        (ts.RatioToTrend, {"trend": "quadratic", "iterate": False}, {}),
        (ts.RatioToTrend, {"trend": "annual-mean", "year_start": 9}, {}),
        (ts.MovingSeasonalIndex, {"degree": 3}, {}),
    ],
)
def test_options_are_kept(sales, method, options, fit):
    results = method(sales, **options).fit(**fit)
    assert_same(reopened(results), results)


def test_supplied_trends_and_indices(shops, pattern):
    months = pd.period_range("2009-01", "2019-12", freq="M")
    trend = pd.Series(np.geomspace(480, 700, len(months)), months)
    indices = pd.DataFrame({year: pattern + year % 7 for year in range(2009, 2020)}).T
    frame = shops.assign(south=shops["north"] + 9)
    for model in (
        ts.RatioToTrend(frame, trend=trend),
        ts.MovingSeasonalIndex(frame, indices=indices),
    ):
        results = model.fit()
        loaded = reopened(results)
        assert_same(loaded, results)
        assert_same(loaded.select("south"), results.select("south"))
        assert loaded.predict(months).equals(results.predict(months))


CALENDARS = {
    "fiscal": (pd.period_range("2001Q2", periods=40, freq="Q-MAR"), None),
    "fiscal stamps": (pd.DatetimeIndex(pd.date_range("2001", periods=40, freq="QS-FEB").values), 4),
    "week 53": (pd.date_range("2014-01-05", periods=370, freq="W"), None),
    "clock change": (pd.date_range("2021-10-25", periods=300, freq="h", tz="Europe/Athens"), 24),
    "holidays": (pd.bdate_range("2021-01-04", periods=90, freq="C", holidays=["2021-02-15"]), 5),
    "half months": (pd.date_range("2010-01-01", periods=200, freq="SMS"), None),
    "positions": (pd.RangeIndex(3, 63), 6),
}


@pytest.mark.parametrize("calendar", CALENDARS)
def test_calendars(calendar):
    index, period = CALENDARS[calendar]
    series = pd.Series(np.random.default_rng(0).uniform(90, 110, len(index)), index)
    results = ts.RatioToMovingAverage(series, period=period).fit()
    assert_same(reopened(results), results)


@pytest.mark.parametrize(
    "relabel",
    [
        lambda shops: shops.to_numpy(),
        lambda shops: shops["north"].to_numpy(),
        lambda shops: shops["north"].rename(("sales", 1)),
        lambda shops: shops.set_axis(pd.MultiIndex.from_product([["a"], [1, 2]]), axis=1),
        lambda shops: shops.set_axis(pd.CategoricalIndex(["b", "a"], name="shop"), axis=1),
    ],
)
def test_labels(shops, relabel):
    results = ts.SimpleAverages(relabel(shops), period=12).fit()
    assert_same(reopened(results), results)


def test_loading_does_not_refit(method, sales, monkeypatch):
    results = method(sales).fit(keep_totals=True)
    monkeypatch.setattr(method, "_work", lambda *_: pytest.fail("It refitted."))
    loaded = reopened(results)
    assert loaded.params.equals(results.params) and loaded.adjusted.equals(results.adjusted)


def test_save_writes_what_pickle_does(sales, tmp_path):
    results, path = ts.LinkRelatives(sales).fit(), tmp_path / "fit.pickle"
    with pytest.warns(ts.TsseasonWarning, match="despite remove_data"):
        results.save(path, remove_data=True)
    assert path.read_bytes() == pickle.dumps(results, protocol=5)
    assert_same(ts.SeasonalIndexResults.load(str(path)), results)
    with path.open("rb") as file:
        assert_same(ts.SeasonalIndexResults.load(file), results)


def test_a_failed_save_leaves_the_earlier_file(sales, tmp_path, monkeypatch):
    path = tmp_path / "fit.pickle"
    path.write_bytes(b"earlier")

    def fill_the_disk(target, content):
        target.write_text("half")
        raise OSError("No space left on device")

    monkeypatch.setattr(type(path), "write_bytes", fill_the_disk)
    with pytest.raises(OSError, match="No space"):
        ts.SimpleAverages(sales).fit().save(path)
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == b"earlier"


def test_a_later_version_asks_for_an_upgrade(sales, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(schema, "VERSION", schema.VERSION + 1)
        content = pickle.dumps(ts.SimpleAverages(sales).fit())
    with pytest.raises(ts.DataError, match="Upgrade tsseason"):
        ts.SeasonalIndexResults.load(io.BytesIO(content))


def test_a_subclass_keeps_its_own_attributes(sales):
    loaded = pickle.loads(pickle.dumps(Halved(sales).fit()))
    assert type(loaded.model) is Halved and loaded.model.original.equals(sales)


def test_a_shallow_copy_shares_its_model(sales):
    results = ts.SimpleAverages(sales).fit()
    assert copy.copy(results).model is results.model


@pytest.mark.parametrize("name", ["version_1", "unversioned"])
def test_released_files_open(data_dir, reference, name):
    opened = ts.SeasonalIndexResults.load(data_dir / "saved_indices" / f"{name}.pickle")
    expected = reference("saved_indices/figures")[name]
    assert list(opened) == list(expected)
    for kind, loaded in opened.items():
        # What was opened can be saved again in today's format.
        for results in (loaded, reopened(loaded)):
            for part, values in expected[kind].items():
                found = results.forecast(4) if part == "forecast" else getattr(results, part)
                assert_allclose(found, np.array(values, dtype=float), rtol=1e-9, atol=1e-9)


def test_plain_pickle_opens_a_file_in_a_fresh_process(data_dir):
    script = "import pickle, sys; print(pickle.load(open(sys.argv[1], 'rb'))['links'].nobs)"
    path = data_dir / "saved_indices" / "version_1.pickle"
    assert subprocess.check_output([sys.executable, "-c", script, path]).split() == [b"23"]
