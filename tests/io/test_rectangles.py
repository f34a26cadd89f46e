"""The options that say where the numbers are, and the errors that offer them."""

import csv
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from openpyxl.utils import get_column_letter

import tsseason as ts

FILES = Path(__file__).parents[1] / "data" / "layouts"
NOISE = ["", "", 17, 2.5, 1999, "1983Q1", "2020-01-31", "Total", "Year", "Jan", "n/a", "#REF!"]
SHEET = """Title,9,9,9
year,note,a,b
2019,x1,1,4
2020,x2,2,5
2021,x3,3,6
Growth,,7,7
"""
VALUES = {"a": [1, 2, 3], "b": [4, 5, 6]}


@pytest.mark.parametrize("seed", range(60))
def test_a_table_anywhere_in_a_sheet_of_noise(tmp_path, workbook, seed):
    rng = np.random.default_rng(seed)
    freq = rng.choice(["Y", "Q", "M", "D", "30min"])
    index = pd.period_range("1995-01", periods=rng.integers(3, 20), freq=freq, name="period")
    names = ["north", "south", "east", "west"][: rng.integers(1, 5)]
    frame = pd.DataFrame(rng.uniform(-50, 3000, (len(index), len(names))).round(2), index, names)
    frame.iloc[1, 0] = np.nan
    table = np.array(
        [["period", *names], *([str(label), *row] for label, row in frame.iterrows())], object
    )
    table[2, 1] = ".."
    across = seed % 2
    table = table.T if across else table

    top, left = rng.integers(0, 40, 2)
    bottom, right = np.add((top, left), table.shape)
    cells = rng.choice(np.array(NOISE, object), np.add((bottom, right), rng.integers(0, 5, 2)))
    cells[top:bottom, left:right] = table
    if seed % 3:
        path = tmp_path / "a.csv"
        with path.open("w", newline="") as file:
            csv.writer(file, delimiter=",;"[seed % 3 - 1]).writerows(cells)
    else:
        path = workbook(data=cells.tolist())

    def reads(skip_rows, skip_columns, **options):
        first = f"{get_column_letter(left + 1 + skip_columns)}{top + 1 + skip_rows}"
        return ts.read_data(path, cells=f"{first}:{get_column_letter(right)}{bottom}", **options)

    pd.testing.assert_frame_equal(reads(0, 0), frame, check_exact=True)
    undated = {"start": str(index[0]), "freq": freq, "periods": ["down", "across"][across]}
    pd.testing.assert_frame_equal(reads(across, 1 - across, **undated), frame, check_exact=True)
    np.testing.assert_array_equal(reads(1, 1, **undated), frame)


@pytest.mark.parametrize("cells", ["A2:A5,C2:D5", " $a$2:$a$5 , c2:c5,D2:D5", "C2:D5,A2:A5"])
def test_rectangles_are_set_side_by_side(read, check, cells):
    check(read(SHEET, cells=cells), "2019", "Y", **VALUES)


def test_open_ends_and_ranges_beyond_the_sheet(read, check):
    text = SHEET.partition("Growth")[0]
    for cells in ("A2:A,C2:D", "A2:A900,C2:Z900", "A:A,C:D"):
        check(read(text, cells=cells), "2019", "Y", **VALUES)
    check(read(text, cells="C2:Z900", start=2019), "2019", "Y", **VALUES)


def test_rectangles_from_other_rows_keep_their_addresses(read, workbook, check):
    rows = [["year", "a"], [2019, 1], [2020, 2], [], ["b"], [3], [4], ["oops"]]
    check(ts.read_data(workbook(s=rows), cells="A1:B3,A5:A7"), "2019", "Y", a=[1, 2], b=[3, 4])
    with pytest.raises(ts.DataError, match="'oops' in cell A8"):
        ts.read_data(workbook(s=rows), cells="B2:B4,A6:A8", start=2019)


def test_rows_are_stacked_if_the_periods_run_across(read, check):
    text = "name,2019,2020,2021\nother,9,9,9\na,1,2,3\nb,4,5,6"
    check(read(text, cells="A1:D1,A3:D4", periods="across"), "2019", "Y", **VALUES)
    check(read(text, cells="A3:D3,A4:D4", periods="across", start=2019), "2019", "Y", **VALUES)
    with pytest.raises(ts.OptionError, match="as many rows.*periods='across'"):
        read(text, cells="A1:D1,A3:D4")


@pytest.mark.parametrize(
    ("start", "freq", "first"),
    [
        ("1995-01", None, pd.Period("1995-01")),
        ("1995-04", "Q", pd.Period("1995Q2")),
        ("1995Q2", "M", pd.Period("1995-04")),
        (1995, "M", pd.Period("1995-01")),
        ("1995Q1", "Q-MAR", pd.Period("1995Q1", "Q-MAR")),
        ("1995", "Y-MAR", pd.Period("1995", "Y-MAR")),
        ("2025-W53", "W-SAT", pd.Period("2026-01-03", "W-SAT")),
        ("1995-02", "D", pd.Period("1995-02-01")),
        ("2022-02-01 00:30", "30min", pd.Period("2022-02-01 00:30", "30min")),
        (pd.Timestamp("1995-03-31"), "Q", pd.Period("1995Q1")),
        (pd.Period("1995Q1", "Q-MAR"), None, pd.Period("1995Q1", "Q-MAR")),
    ],
)
def test_spellings_of_the_start(read, check, start, freq, first):
    check(read(SHEET, cells="C2:D5", start=start, freq=freq), first, first.freq, **VALUES)


def test_series_without_names(read, check):
    check(read(SHEET, cells="C3:C5", start=2019), "2019", "Y", value=[1, 2, 3])
    check(read(SHEET, cells="C3:D3", start=2019), "2019", "Y", value=[1, 4])
    assert list(read(SHEET, cells="C3:D5", start=2019)) == ["column C", "column D"]
    assert list(read(SHEET, cells="C3:D4", start=2019, periods="across")) == ["row 3", "row 4"]
    check(read(SHEET, cells="C2:D5", start=2019, columns="b"), "2019", "Y", b=[4, 5, 6])


def test_whatever_might_shift_the_periods_is_reported(read, check):
    with pytest.warns(ts.TsseasonWarning, match="Empty rows.*line 3"):
        check(read("v\n1\n\n3", cells="A1:A4", start=2019), "2019", "Y", v=[1, np.nan, 3])
    with pytest.warns(ts.TsseasonWarning, match="'x' in line 1.*If it is a name"):
        read("x\n1\n2", cells="A1:A3", start=2019)
    with pytest.raises(ts.DataError, match="'1O2' in line 1.*not a number"):
        read("1O2\n103\n104", cells="A1:A3", start=2019)
    with pytest.raises(ts.DataError, match="periods='across' or periods='down'"):
        read("1,2,3\n4,5,6", cells="A1:C2", start=2019)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({"cells": text}, "takes ranges") for text in ("", "A", "A0:B2", "A1:B2:C3", "A1:B2,")),
        ({"cells": "Data!A1:B2"}, "sheet="),
        ({"cells": ["A1:B2"]}, "must be text"),
        ({"cells": "B5:A1"}, "backwards"),
        *(
            ({"cells": text}, "past the limit")
            for text in ("A1:B1000001", "A1:XFD1000", "A1:ZZZZZZZ2", "A1:F900000,A1:F900000")
        ),
        ({"start": "1995"}, "cells="),
        ({"cells": "A1:A5", "start": "soon"}, "start must be"),
        ({"cells": "A1:A5", "start": "1995-01-31"}, "does not tell the frequency. Pass freq="),
        ({"cells": "A1:A5", "start": 1995, "date_column": "a"}, "date_column="),
        ({"periods": "up"}, "periods"),
    ],
)
def test_bad_options_are_refused_before_the_file_is_opened(options, message):
    with pytest.raises(ts.OptionError, match=message):
        ts.read_data("no such file.csv", **options)


def test_rectangles_that_hold_nothing(read):
    with pytest.raises(ts.OptionError, match="outside data.csv, which fills A1:D6"):
        read(SHEET, cells="F1:G5")
    with pytest.raises(ts.DataError, match="holds no numbers"):
        read(SHEET, cells="B2:B5", start=2019)
    with pytest.raises(ts.OptionError, match="past the year 9999"):
        read(SHEET, cells="C2:D5", start=9998)


def followed(path, offers, **options):
    with pytest.raises(ts.DataError) as error:
        ts.read_data(path, **options)
    assert "cells=" in str(error.value).split()[-1]
    with warnings.catch_warnings(action="ignore"):
        return [ts.read_data(path, **options | offer) for offer in offers(error)]


def test_rare_layouts_are_offered_a_way_in(offers):
    levels, changes = followed(FILES / "two_tables_one_sheet.xlsx", offers, sheet="A")
    assert (levels.loc["2020-01", "value"], changes.loc["2020-01", "value"]) == (102, 3)
    assert followed(FILES / "two_tables_one_sheet.xlsx", offers)[0].equals(levels)
    (workers,) = followed(FILES / "era_year_then_western.xlsx", offers)
    assert workers.shape == (24, 2) and workers.loc["2021-01", "Workers"] == 6012
    drawn, returned = followed(FILES / "span_in_one_cell_blocks.csv", offers)
    assert [*drawn, *returned] == ["Drawn kWh", "Returned kWh"] and len(drawn) == 24
    assert followed(FILES / "good_sheet_not_named.xlsx", offers)[0].shape == (20, 4)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "oil date,oil,gas date,gas\n2020Q1,1,2021Q1,5\n2020Q2,2,2021Q2,6\n",
            [{"oil": [1, 2]}, {"gas": [5, 6]}],
        ),
        (
            "name,2019,2020,2021\na,1,2,3\n\nname,2020,2021,2022\nb,4,5,6",
            [{"a": [1, 2, 3]}, {"b": [4, 5, 6]}],
        ),
        ("p,v\n2020Q1,1\n2020Q2,2\n2020Q3,3\n\n,9\n", [{"v": [1, 2, 3]}]),
        ("p,v\n2020Q1,1\n2020Q2,2\n2O20Q3,3\n2020Q4,4\nTotal,10", [{"v": [1, 2, 3, 4]}]),
        ("p,2020Q1,2020Q2,2O20Q3,2020Q4\nv,1,2,3,4", [{"v": [1, 2, 3, 4]}]),
    ],
)
def test_the_offers_read_what_they_say(tmp_path, offers, text, expected):
    (tmp_path / "a.csv").write_text(text)
    assert [frame.to_dict("list") for frame in followed(tmp_path / "a.csv", offers)] == expected


def test_unknown_periods_leave_the_start_to_the_user(read):
    with pytest.raises(ts.DataError, match=r"name the first with start= and pass cells='B2:C5'\.$"):
        read("Продажи\nмесяц,a,b\nянварь,1.5,4\nфевраль,2.5,5\nмарт,3.5,6")


def test_periods_that_are_only_half_understood_are_no_dead_end(read, check):
    days = pd.date_range("2022-11-13", periods=172)
    lines = ["year,doy,v", *(f"{day.year},{day.day_of_year},{i}" for i, day in enumerate(days))]
    with pytest.raises(ts.DataError, match=r"with start= and pass cells='C1:C173'\.$"):
        read(lines)
    check(read(lines, cells="C1:C173", start="2022-11-13", freq="D"), days[0], "D", v=range(172))


@pytest.mark.parametrize(
    "text",
    [
        "period,v\n1983Q1,1,5\n1983Q2,2,5",
        "year;v\n1983;1.234\n1984;1.305",
        "p,v\n2020Q1,1\n2020Q1,2",
    ],
)
def test_no_rectangle_is_offered_that_would_hide_the_fault(read, text):
    with pytest.raises(ts.DataError) as error:
        read(text)
    assert "cells=" not in str(error.value)


def test_no_remedy_gives_hundreds_of_meaningless_columns(read):
    months = ["Jna", *pd.date_range("2019-02", periods=11, freq="MS").strftime("%b")]
    lines = [f"R{i}x,{year}" + ",1" * 12 for i in range(30) for year in (2019, 2020)]
    text = [",".join(["region", "year", *months]), *lines]
    assert read(text, freq="Y").shape == (2, 360)
    with pytest.raises(ts.DataError, match="'Jna'") as error:
        read(text)
    assert "freq=" not in str(error.value)
