"""`correct` and `diagnose` on the columns of a frame."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal

import tsseason as ts


@pytest.fixture
def table(seasonal):
    """Two series, in the first of which an amount moved from May to June 2003."""
    frame = pd.DataFrame({"food": seasonal(freq="M"), "fuel": seasonal(freq="M", seed=1)})
    frame.iloc[40:42, 0] += [-50, 50]
    return frame


@pytest.mark.parametrize("rows", [1, 3, 14, 30])
def test_columns_too_short_to_search_keep_their_values(table, rows):
    with pytest.warns(ts.TsseasonWarning, match="No fault was looked for"):
        panel = ts.correct(table[:rows])
    assert_frame_equal(panel.corrected, table[:rows], check_exact=True)
    assert not panel.failures and (panel.corrected_se == 0).all(axis=None)


@pytest.mark.filterwarnings("ignore:new has")
def test_a_product_launched_lately_keeps_its_values(table):
    table["new"] = np.random.default_rng(0).poisson(np.r_[np.zeros(92), np.linspace(5, 60, 28)])
    panel = ts.correct(table)
    assert (panel.corrected["new"] == table["new"]).all()
    assert panel.changes.index.unique("series").tolist() == ["food"]


@pytest.mark.filterwarnings("ignore:new has")
def test_a_column_with_a_single_value_keeps_it(table):
    panel = ts.correct(table.assign(new=table["fuel"][-1:]))
    assert panel.corrected["new"].iloc[-1] == table["fuel"].iloc[-1]
    assert panel.corrected_se["new"].isna().sum() == len(table) - 1
    assert pickle.loads(pickle.dumps(panel)).corrected.equals(panel.corrected)


def test_columns_with_several_levels(table, tmp_path):
    table.columns = pd.MultiIndex.from_product([["north"], table.columns], names=["region", "good"])
    panel = ts.correct(table)
    assert b"pandas" not in pickle.dumps(panel)
    for own in (panel, pickle.loads(pickle.dumps(panel))):
        assert own.corrected.columns.equals(table.columns)
        assert own.changes.index.names == ["region", "good", None]
        assert_frame_equal(own.changes.loc[("north", "food")], own["north", "food"].changes)
        assert len(own.changes) == 2
        assert_frame_equal(own.events, ts.diagnose(table))
        assert "('north', 'food')" in str(own.summary())
    panel.report(tmp_path / "a.html", backtest=False)
    assert "2003-05 to 2003-06: moved" in (tmp_path / "a.html").read_text(encoding="utf-8")
    with pytest.raises(ts.OptionError, match="'north', which is not a column"):
        ts.correct(table, faulty={"north": 2003})


def test_diagnose_gives_each_column_its_events_and_names_failures(table):
    table["broken"] = table["fuel"].mask(table.index == "2001-01", np.inf)
    table.iloc[5, 1] = np.nan
    with pytest.warns(ts.TsseasonWarning, match="could not be searched: broken"):
        events = ts.diagnose(table, n_jobs=1, progress=False)
    assert_frame_equal(events.loc["food"], ts.diagnose(table["food"]))
    assert list(events.attrs["failures"]) == ["broken"]
    assert events.attrs["untested"][0].startswith("fuel: Not tested")
    assert_frame_equal(ts.diagnose(table[["food"]]), ts.diagnose(table["food"]))


def test_diagnose_takes_what_correct_is_told(table):
    assert ts.diagnose(table, faulty={"food": 2003}).empty
    table["fuel"] = 2 * table["food"] * np.random.default_rng(0).normal(1, 0.005, len(table))
    assert ts.diagnose(table)["kind"].tolist() == ["moved"] * 2
    assert "moved" not in ts.diagnose(table, related=True)["kind"].tolist()


def test_diagnose_and_correct_search_alike_without_the_calendar(greek):
    frame = greek[["published", "income"]]
    found = ts.diagnose(frame, calendar=False)
    assert_frame_equal(found, ts.correct(frame, calendar=False).events, check_exact=True)
    assert not found.equals(ts.diagnose(frame))


def test_late_reports_for_all_columns_or_for_each(table):
    table.iloc[70:72] = [[0, 0], table.iloc[70:72].sum()]
    dump = {"2007-01": "2006-06"}
    for options, food, fuel in [
        ({"unreported": "zeros", "dumps": dump},) * 3,
        (
            {"unreported": {"food": "zeros"}, "dumps": {"fuel": dump}},
            {"unreported": "zeros"},
            {"dumps": dump},
        ),
    ]:
        fixed = ts.correct(table, **options).corrected
        assert_series_equal(fixed["food"], ts.correct(table["food"], **food).corrected)
        assert_series_equal(fixed["fuel"], ts.correct(table["fuel"], **fuel).corrected)


def test_a_frame_with_absent_rows(table):
    table.iloc[71] += table.iloc[70]
    fixed = ts.correct(table.drop(table.index[70]), unreported="gaps").corrected
    assert fixed.index.equals(table.index)
    assert_allclose(fixed.sum(), table.sum() - table.iloc[70])


def test_a_key_that_is_a_column_and_a_position(table):
    with pytest.raises(ts.OptionError, match="both a column and a period"):
        ts.correct(table.to_numpy(), dumps={1: 90}, period=12)
    panel = ts.correct(table.to_numpy(), dumps={1: [90]}, period=12)
    assert panel.changes.loc[(1, 90), "reason"] == "dump"
