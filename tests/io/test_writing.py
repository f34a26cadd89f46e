import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tsseason as ts
from tsseason.io import writer as _writing
from tsseason.io.writer import write_table

NAMES = ["=1+1", "Κατανάλωση ρεύματος", 'a, "b"; c', "-x", "2020", "Total", "#N/A", "month"]
both = pytest.mark.parametrize("suffix", [".csv", ".xlsx"])


def round_trip(frame, path):
    write_table(frame, path)
    pd.testing.assert_frame_equal(ts.read_data(path), frame.rename_axis("period"), check_exact=True)


@both
@pytest.mark.parametrize("freq", ["Y", "Y-MAR", "Q", "Q-MAR", "M", "W-WED", "D", "h", "30min"])
@pytest.mark.parametrize("n", [1, 14])
def test_round_trip(tmp_path, suffix, freq, n):
    values = np.random.default_rng(0).normal(size=(n, len(NAMES))) * 10.0 ** np.arange(-12, 19, 4)
    values[0, 0] = values[-1, 1] = np.nan
    index = pd.period_range("1983-11-07", periods=n, freq=freq)
    round_trip(pd.DataFrame(values, index, NAMES), tmp_path / f"out{suffix}")


@both
@settings(max_examples=25)
@given(st.lists(st.floats(allow_infinity=False) | st.just(1.234), min_size=1, max_size=5))
def test_every_digit_survives(tmp_path_factory, suffix, values):
    frame = pd.DataFrame({"v": values}, pd.period_range("1983", periods=len(values), freq="Q"))
    round_trip(frame, tmp_path_factory.getbasetemp() / f"digits{suffix}")


@pytest.mark.parametrize(
    ("start", "freq", "n", "names"),
    [("1983", "Y", 3, ["Q1", "Q2", "Q3", "Q4"]), ("0001-01", "M", 30, ["v"])]
    + [("1983-01", "6M", 3, ["v"]), ("1983", "Q", 3, ["1983Q1", "1983Q2"])],
)
def test_frames_that_resemble_other_layouts(tmp_path, start, freq, n, names):
    index = pd.period_range(start, periods=n, freq=freq)
    round_trip(pd.DataFrame(1.0, index, names), tmp_path / "out.csv")


def test_text_stays_text_and_greek_is_marked(tmp_path):
    frame = pd.DataFrame({"=A1": [-1.5], "Τιμή": ["@x"], "ok": [True]}, index=["+cmd"])
    write_table(frame, tmp_path / "out.CSV")
    expected = "\ufeff,'=A1,Τιμή,ok\r\n'+cmd,-1.5,'@x,True\r\n"
    assert (tmp_path / "out.CSV").read_bytes() == expected.encode()
    write_table(frame, tmp_path / "out.xlsx")
    head, row = openpyxl.load_workbook(tmp_path / "out.xlsx").active.rows
    assert (head[1].value, head[1].data_type) == ("=A1", "s")
    assert [cell.value for cell in row] == ["+cmd", -1.5, "@x", True]


def test_a_series_on_timestamps(tmp_path):
    series = pd.Series([1, None], pd.to_datetime(["1983-01-31", "1983-02-28"]), dtype="Int64")
    write_table(series, tmp_path / "out.csv")
    lines = (tmp_path / "out.csv").read_text("utf-8-sig").splitlines()
    assert lines == ["period,value", "1983-01-31,1", "1983-02-28,"]


def test_hours_in_a_zone_keep_their_offsets(tmp_path):
    hours = pd.date_range("2022-10-30", periods=30, freq="h", tz="Europe/Athens")
    write_table(pd.Series(range(30), hours), tmp_path / "out.csv")
    lines = (tmp_path / "out.csv").read_text("utf-8-sig").splitlines()
    assert lines[4:6] == ["2022-10-30 03:00:00+03:00,3", "2022-10-30 03:00:00+02:00,4"]
    assert (ts.read_data(tmp_path / "out.csv", tz="Europe/Athens").index == hours).all()


def test_a_failure_leaves_the_old_file(tmp_path, greek, monkeypatch):
    def full_disk(rows, path):
        path.write_text("half")
        raise OSError("No space left on device")

    monkeypatch.setattr(_writing, "_write_csv", full_disk)
    (tmp_path / "out.csv").write_text("old")
    with pytest.raises(OSError, match="No space"):
        write_table(greek, tmp_path / "out.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_refusals(tmp_path, greek, monkeypatch):
    with pytest.raises(ts.OptionError, match=r"\.csv or \.xlsx"):
        write_table(greek, tmp_path / "out.xls")
    with pytest.raises(ts.DataError, match="control character"):
        write_table(greek.rename(columns={"cpi": "a\x01"}), tmp_path / "out.xlsx")
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ts.MissingExtraError, match="'excel' extra"):
        write_table(greek, tmp_path / "out.xlsx")
    assert not list(tmp_path.iterdir())


@both
def test_names_that_look_like_numbers_stay_text(tmp_path, suffix):
    frame = pd.DataFrame(1.5, pd.period_range("1983", periods=3, freq="Q"), ["+2", "-1", "v"])
    round_trip(frame, tmp_path / f"out{suffix}")
    if suffix == ".csv":
        assert (tmp_path / "out.csv").read_text("utf-8-sig").startswith("period,'+2,'-1,v\n")


@both
@pytest.mark.parametrize(
    ("starts", "ends", "closed"),
    [
        (["2020-01-01", "2020-02-01"], ["2020-03-31", "2020-04-30"], "both"),
        (
            ["2020-01-01 00:00", "2020-01-01 00:30"],
            ["2020-01-01 00:30", "2020-01-01 03:00"],
            "left",
        ),
    ],
)
def test_spans_read_back(tmp_path, suffix, starts, ends, closed):
    edges = (pd.DatetimeIndex(own).as_unit("s") for own in (starts, ends))
    frame = pd.DataFrame({"v": [1.5, 2.5]}, pd.IntervalIndex.from_arrays(*edges, closed))
    round_trip(frame, tmp_path / f"out{suffix}")
