import datetime
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import MAC_EPOCH

import tsseason as ts
from tsseason.io.cells import sheet as module

ROWS = [["period", "v"], ["1983Q1", 1.234], ["1983Q2", 2]]


def edit_sheet(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts["xl/worksheets/sheet1.xml"]
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, data.replace(old, new))


@pytest.mark.parametrize("how", ["start", "end"])
def test_the_greek_data(tmp_path, greek, how):
    data = greek.drop(columns="price")
    dated = data.set_axis(data.index.to_timestamp(how=how).normalize())
    dated.to_excel(tmp_path / "greek.xlsx", startrow=3, startcol=2)
    pd.testing.assert_frame_equal(ts.read_data(tmp_path / "greek.xlsx"), data, check_exact=True)


@pytest.mark.parametrize(("epoch", "serial"), [(None, 30317), (MAC_EPOCH, 28855)])
def test_both_date_systems(workbook, check, epoch, serial):
    for days in ([datetime.date(1983, 1, 1), datetime.date(1983, 2, 1)], [serial, serial + 31]):
        path = workbook(epoch, data=[["date", "v"], [days[0], 1], [days[1], 2]])
        check(ts.read_data(path), "1983-01", "M", v=[1, 2])


def test_text_among_numbers(workbook, check):
    rows = [["Title"], [], ["year", "v"], [1983, 1.234], ["1984", " 2,5 "], [1985, "#N/A"]]
    check(ts.read_data(workbook(data=rows)), "1983", "Y", v=[1.234, 2.5, np.nan])


@pytest.mark.parametrize("cell", ["#REF!", True, datetime.date(2024, 5, 1), "1.234"])
def test_a_bad_cell_is_named(workbook, cell):
    with pytest.raises(ts.DataError, match=r"cell B4 of data.xlsx \(1983Q3\)"):
        ts.read_data(workbook(data=[*ROWS, ["1983Q3", cell]]))


def test_sheets(workbook, check):
    cover = [["Downloaded", datetime.date(2024, 1, 5)], ["Rows", 2]]
    check(ts.read_data(workbook(cover=cover, empty=[], data=ROWS)), "1983Q1", "Q", v=[1.234, 2])
    path = workbook(old=ROWS[:2] + [["1983Q2", 9]], new=ROWS)
    with pytest.raises(ts.DataError, match="'old', 'new'.*sheet="):
        ts.read_data(path)
    for sheet in ("new", 1):
        check(ts.read_data(path, sheet=sheet), "1983Q1", "Q", v=[1.234, 2])
    with pytest.raises(ts.OptionError, match="Did you mean 'new'"):
        ts.read_data(path, sheet="New")
    book = openpyxl.load_workbook(path)
    book["new"].sheet_state = "hidden"
    book.save(path)
    check(ts.read_data(path), "1983Q1", "Q", v=[1.234, 9])


def test_a_sheet_of_one_row_is_still_a_rival(workbook):
    with pytest.raises(ts.DataError, match="sheet="):
        ts.read_data(workbook(short=ROWS[:2], long=ROWS))


def test_formulas_give_their_saved_results(workbook, check):
    path = workbook(data=[*ROWS, ["1983Q3", "=B3*2"], ["Total", "=SUM(B2:B4)"]])
    with pytest.raises(ts.DataError, match="cell B4.*formula"):
        ts.read_data(path)
    edit_sheet(path, b"<f>B3*2</f>", b"<f>B3*2</f><v>4</v>")
    check(ts.read_data(path), "1983Q1", "Q", v=[1.234, 2, 4])


def test_a_wrong_recorded_extent_loses_no_row(workbook, check):
    path = workbook(data=ROWS)
    edit_sheet(path, b'ref="A1:B3"', b'ref="A1:B2"')
    check(ts.read_data(path), "1983Q1", "Q", v=[1.234, 2])


def test_damaged_and_oversized(workbook, monkeypatch):
    path = workbook(data=ROWS)
    edit_sheet(path, b"</sheetData>", b"")
    with pytest.raises(ts.DataError, match="damaged"):
        ts.read_data(path)
    monkeypatch.setattr(module, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(ts.DataError, match="limit.*unpacked"):
        ts.read_data(workbook(data=ROWS))
