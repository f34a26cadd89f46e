import bz2
import datetime
import gzip
import io
import lzma
import struct
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlwt

import tsseason as ts

TEXT = b"period,v\n1983Q1,1.5\n1983Q2,2\n"


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


def edited(data, part, old, new):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts[part]
    return zipped(**parts | {part: parts[part].replace(old, new)})


@pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lzma.compress, lambda b: zipped(a=b)]
)
def test_packed_files_are_known_by_their_first_bytes(read, check, workbook, pack):
    book = workbook(data=[["period", "v"], ["1983Q1", 1.5], ["1983Q2", 2]]).read_bytes()
    for data in (TEXT, book):
        check(read(pack(data)), "1983Q1", "Q", v=[1.5, 2])
    with pytest.raises(ts.DataError, match="damaged"):
        read(pack(TEXT)[:-12])
    with pytest.raises(ts.DataError, match="packed twice"):
        read(pack(pack(TEXT)))


def test_an_archive_with_notes_or_several_tables(read, check):
    notes = {"meta.csv": "Code,Region\nEL,Europe\n", "a.pdf": b"%PDF\0\xff", "__MACOSX/._a": TEXT}
    check(read(zipped(**notes, **{"data.csv": TEXT})), "1983Q1", "Q", v=[1.5, 2])
    both = zipped(**notes, **{"a.csv": TEXT, "b.csv": TEXT.replace(b"1.5", b"7")})
    with pytest.raises(ts.DataError, match="sheet='a.csv' or sheet='b.csv'"):
        read(both)
    check(read(both, sheet="b.csv"), "1983Q1", "Q", v=[7, 2])


def ods(cell):
    rows = [["period", "v"], ["1983Q1", 1.5], ["1983Q2", 2], ["1983Q3", 777]]
    file = io.BytesIO()
    pd.DataFrame(rows).to_excel(file, engine="odf", header=False, index=False)
    xml = zipfile.ZipFile(file).read("content.xml")
    start = xml.rindex(b"<table:table-cell", 0, xml.index(b"777"))
    old = xml[start : xml.index(b"</table:table-row>", start)]
    return edited(file.getvalue(), "content.xml", old, cell or old)


def xls(error):
    book = xlwt.Workbook()
    sheet, style = book.add_sheet("data"), xlwt.easyxf(num_format_str="yyyy-mm-dd")
    sheet.write(0, 0, "date"), sheet.write(0, 1, "v")
    for row, value in enumerate([1.5, 2, 777], 1):
        sheet.write(row, 0, datetime.date(1983, 3 * row - 2, 1), style)
        if error and row == 3:
            sheet.row(row).set_cell_error(1, "#DIV/0!")
        else:
            sheet.write(row, 1, value)
    book.save(file := io.BytesIO())
    return file.getvalue()


def xlsb(error, last_row=3):
    """Write the few records that make a binary workbook, by [MS-XLSB]."""

    def record(kind, body=b""):
        return (
            bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7])
            + bytes([len(body)])
            + body
        )

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    def cell(column, value):
        at = struct.pack("<II", column, 0)
        if value is None:
            return record(3, at + b"\x07")
        is_text = isinstance(value, str)
        return record(6, at + text(value)) if is_text else record(5, at + struct.pack("<d", value))

    rows = {0: ["period", "v"], 1: ["1983Q1", 1.5], 2: ["1983Q2", 2]}
    rows[last_row] = ["1983Q3", None if error else 777] + [1] * (20 * (last_row > 3))
    cells = b"".join(
        record(0, struct.pack("<I", row) + bytes(13)) + b"".join(map(cell, range(99), values))
        for row, values in rows.items()
    )
    extent = record(148, struct.pack("<4I", 0, 3, 0, 1))
    tab = record(156, struct.pack("<II", 0, 1) + text("rId1") + text("data"))
    link = (
        '<Relationships><Relationship Id="rId1" Type="{}/{}" Target="{}"/></Relationships>'.format
    )
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    parts = {
        "_rels/.rels": link(kinds, "officeDocument", "xl/workbook.bin"),
        "xl/workbook.bin": record(131)
        + record(143)
        + tab
        + record(144)
        + record(157)
        + record(132),
        "xl/_rels/workbook.bin.rels": link(kinds, "worksheet", "worksheets/sheet1.bin"),
        "xl/worksheets/sheet1.bin": record(129) + extent + record(145) + cells + record(146),
    }
    return zipped(**parts)


ODS_ERROR = (
    b'<table:table-cell table:formula="of:=1/0" office:value-type="string" office:string-value="" '
    b'calcext:value-type="error"><text:p>#DIV/0!</text:p></table:table-cell>'
)


@pytest.mark.parametrize("make", [lambda error: ods(error and ODS_ERROR), xls, xlsb])
def test_other_workbooks_and_their_errors(read, check, make):
    check(read(make(False)), "1983Q1", "Q", v=[1.5, 2, 777])
    with pytest.raises(ts.DataError, match="'#DIV/0!' in cell B4"):
        read(make(True))


def test_formulas_without_results(read, workbook):
    with pytest.raises(ts.DataError, match="cell B4.*formula"):
        read(ods(b'<table:table-cell table:formula="of:=1+1"/>'))
    rows = [["year", "a", "b"], [1983, 1, "=B2"], [1984, 2, "=B3"]]
    with pytest.raises(ts.DataError, match="cell C2.*formula.*columns='a'"):
        ts.read_data(workbook(data=rows))


def test_dates_before_1900_in_a_workbook(workbook, check):
    rows = [["date", "v"], *([datetime.date(year, 1, 1), 1] for year in range(1897, 1902))]
    check(ts.read_data(workbook(data=rows)), "1897", "Y", v=[1] * 5)


def test_a_far_cell_is_refused_before_the_rectangle_is_made(read, workbook):
    data = workbook(data=[["year", "v"], [1983, 1]]).read_bytes()
    far = edited(data, "xl/worksheets/sheet1.xml", b'r="B2"', b'r="XFD1048576"')
    cell = b'<table:table-cell table:number-columns-repeated="9999999" office:value="1"/>'
    for content in (far, ods(cell), xlsb(False, last_row=1_000_000)):
        with pytest.raises(ts.DataError, match="limit of 10,000,000 cells"):
            read(content)


@pytest.mark.parametrize("version", [114, 118])
def test_stata(read, check, version):
    frame = pd.DataFrame(
        {
            "region": pd.Categorical(["north"] * 2 + ["south"] * 2),
            "qtr": pd.to_datetime(["1983-01-01", "1983-04-01"] * 2),
            "inc": [1.5, np.nan, 3, 4],
        }
    )
    options = {"convert_dates": {"qtr": "tq"}, "variable_labels": {"inc": "income"}}
    frame.to_stata(file := io.BytesIO(), write_index=False, version=version, **options)
    check(read(file.getvalue()), "1983Q1", "Q", north=[1.5, np.nan], south=[3, 4])
    found = read(file.getvalue(), where={"region": "south"}, columns="income")
    check(found, "1983Q1", "Q", income=[3, 4])


@pytest.mark.parametrize("freq", ["Y", "Q-MAR", "M", "W-FRI", "D"])
def test_parquet(read, freq):
    index = pd.period_range("1983-01-05", periods=5, freq=freq, name="period")
    frame = pd.DataFrame({"a": np.arange(5) / 7, "b": pd.array([1, None, 3, 4, 5], "Int64")}, index)
    pd.testing.assert_frame_equal(read(frame.to_parquet()), frame.astype(float), check_exact=True)


def test_parquet_of_stamps_or_without_its_library(read, check, monkeypatch):
    days = pd.date_range("1983-01-01", periods=3, freq="MS", tz="Europe/Athens")
    data = pd.DataFrame({"when": days, "geo": "EL", "v": [1, 2, 3]}).to_parquet()
    check(read(data), "1983-01", "M", v=[1, 2, 3])
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(ts.MissingExtraError, match="'parquet' extra"):
        read(data)


@pytest.mark.skipif(sys.platform != "linux", reason="caps the memory of a process")
def test_a_file_that_expands_past_a_limit_is_refused_in_little_memory(tmp_path):
    block = b"1983-01,1.5\n" * 1_000_000
    (tmp_path / "bytes").write_bytes(gzip.compress(block, 1) * 100)
    (tmp_path / "rows").write_bytes(gzip.compress(block, 1) * 16)
    (tmp_path / "cells").write_bytes(gzip.compress(b"1," * 6_000_000, 1) * 16)
    with zipfile.ZipFile(tmp_path / "zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("a.csv", block * 17)
    script = """
import resource, sys, tsseason as ts
read = ts.read_data
resource.setrlimit(resource.RLIMIT_DATA, (10**9, 10**9))
for path in sys.argv[1:]:
    try:
        read(path)
    except ts.DataError as error:
        print(error)
"""
    out = subprocess.check_output([sys.executable, "-c", script, *tmp_path.iterdir()], text=True)
    assert out.count("larger than the limit") == 4
