import calendar
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest

import tsseason as ts
from tsseason.io.cells import sheet as grid

BODY = "1983Q1,1.5,10\n1983Q2,2.5,20\n1983Q3,3.5,30\n"
CLEAN = "period,a,b\n" + BODY
VALUES = {"a": [1.5, 2.5, 3.5], "b": [10, 20, 30]}
MONTHS = calendar.month_abbr[1:]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize(("sep", "decimal"), [",.", ";,", ";.", "\t,", "\t.", "|.", " ."])
def test_the_greek_data_saved_again(read, greek, encoding, sep, decimal):
    data = greek.iloc[:9].rename(columns={"consumption": "Κατανάλωση"})
    text = data.to_csv(sep=sep, decimal=decimal, lineterminator="\r\n")
    pd.testing.assert_frame_equal(read(text.encode(encoding)), data, check_exact=True)


@pytest.mark.parametrize(
    "name", ["french_marriages", "french_electricity", "link_relative_example"]
)
def test_bundled_files(name):
    path = files("tsseason.datasets") / f"{name}.csv"
    frame = ts.read_data(path)
    assert frame["value"].tolist() == pd.read_csv(path)["value"].tolist()
    assert frame.index.month.tolist() == list(range(1, 13)) * (len(frame) // 12)


def test_seasons_without_years():
    with pytest.warns(ts.TsseasonWarning, match="year 1"):
        frame = ts.read_data(files("tsseason.datasets") / "erzurum_indices.csv")
    assert frame.loc[frame.index.month == 2].to_numpy().tolist() == [[111, 104]]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Κατανάλωση", "cp1253"),
        ("Έσοδα", "cp1253"),
        ("Άνεργοι", "iso8859_7"),
        ("électricité", "cp1252"),
        ("Umsätze (€)", "cp1252"),
        ("producción", "cp1252"),
        ("sığır", "cp1254"),
        ("sprzedaż węgla", "cp1250"),
        ("Продажи", "cp1251"),
        ("売上高", "cp932"),
        ("électricité", "mac_roman"),
    ],
)
def test_code_pages(read, check, name, encoding):
    data = f"year;{name}\n1983;1,5\n1984;2\n".encode(encoding)
    with pytest.warns(ts.TsseasonWarning, match=f"encoding='{encoding}'"):
        check(read(data), "1983", "Y", **{name: [1.5, 2]})
    check(read(data, encoding=encoding), "1983", "Y", **{name: [1.5, 2]})


def test_a_code_page_that_changes_no_name_needs_no_warning(read, check):
    check(read("Année;v\n1983;1\xa0234\n1984;–".encode("cp1252")), "1983", "Y", v=[1234, np.nan])


@pytest.mark.parametrize(
    "text",
    [
        "Sales, by quarter\n\n" + CLEAN + "\nSource: ELSTAT, 2020\n1) provisional\n",
        "Date,2024-01-05\nRows,3\n\n" + CLEAN + "2024-01-05\n",
        "Period:,1983\n1983\n" + CLEAN + "1983, a year of strikes\n",
        "Sales, by quarter\n,a,b\n" + BODY,
        '"A title\nin two lines",,\n' + CLEAN + ",,\n,,\n",
        "# a; comment; here\n" + CLEAN,
        CLEAN.replace("\n", "\r"),
        "sep=,\n" + CLEAN,
        " period , a , b \n\n 1983Q1 , 1.5 , 10 \n   \n1983Q2,2.5,20\n,,\n1983Q3,3.5,30",
        CLEAN.replace("\n", ",\n"),
        "period,a,b\n" + BODY.replace("\n", ",\n"),
        "".join(f",{line}\n" for line in CLEAN.splitlines()),
        CLEAN + "Total,7.5,60\nAverage 1983,2.5,20\n",
        CLEAN + ",7.5,60\n",
        "period,a,b\nTotal,7.5,60\n" + BODY,
        "period,a,b\n,GWh,1000 t\n" + BODY,
        "when,a,b\n,(GWh),(t)\n" + BODY,
        ",Group,\n" + CLEAN,
        ",a,b\nperiod,,\n" + BODY,
        CLEAN.replace("1983Q3", "period,a,b\n1983Q3"),
        ",period,a,b\n0,1983Q1,1.5,10\n1,1983Q2,2.5,20\n2,1983Q3,3.5,30",
        "a,b,period\n3.5,30,1983Q3\n1.5,10,1983Q1\n2.5,20,1983Q2",
        "Title\nseries,1983Q1,1983Q2,1983Q3,Total\na,1.5,2.5,3.5,7.5\nb,10,20,30,60\nNote: X, 2",
        "Updated,2024-01-05\n\n,1983Q1,1983Q2,1983Q3\na,1.5,2.5,3.5\nb,10,20,30",
        "1983Q3,1983Q2,1983Q1,\n3.5,2.5,1.5,a\n30,20,10,b",
        "Title,a,b\nCDID,ABMI,YBHA\nUnit,m,m\nRelease date,14-11-2023,14-11-2023\n" + BODY,
        "|period|a|b|\n|---|---|---|\n|1983Q1|1.5|10|\n|1983Q2|2.5|20|\n|1983Q3|3.5|30|",
        "period   a    b\n1983Q1  1.5  10\n1983Q2  2.5  20\n1983Q3  3.5  30\n",
    ],
)
def test_untidy_files_give_the_clean_frame(read, check, text):
    check(read(text), "1983Q1", "Q", **VALUES)


def test_names(read):
    with pytest.warns(ts.TsseasonWarning, match="no name were numbered: 'column 2', 'column 3'"):
        assert list(read(BODY)) == ["column 2", "column 3"]
    assert list(read("1983Q1,1\n1983Q2,2")) == ["value"]
    assert list(read("period,101,102\n" + BODY)) == ["101", "102"]
    assert list(read("region,101,102\n" + BODY)) == ["101", "102"]
    assert list(read(",Exports,Imports\nperiod,value,value\n" + BODY))[1] == "Imports value"
    assert list(read("period,Exports,\n,value,volume\n" + BODY))[1] == "Exports volume"
    assert list(read("Title,x,y\nCode,A,B\n" + BODY, header_row=1)) == ["x", "y"]


def test_columns_are_chosen_in_order_and_others_are_not_read(read, check):
    check(read("year,a,b,c\n1983,1,2x,3", columns=["C", "a"]), "1983", "Y", c=[3], a=[1])
    with pytest.raises(ts.OptionError, match="columns= names 'sale'.*Did you mean 'sales'"):
        read("year,sales\n1983,1", columns="sale")


def test_what_is_left_out_is_reported(read, check):
    with pytest.warns(ts.TsseasonWarning, match="left out: 'note'"):
        check(read("year,v,note\n1983,1,revised in 1990\n1984,2,"), "1983", "Y", v=[1, 2])
    with pytest.warns(ts.TsseasonWarning, match="left out: 'Growth' in line 5"):
        check(read(CLEAN + "Growth,1,2"), "1983Q1", "Q", **VALUES)
    with pytest.warns(ts.TsseasonWarning, match="Line 5.*2 fields for 3 columns"):
        assert np.isnan(read(CLEAN + "1983Q4,4")["b"].iloc[-1])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("period,a\n", "No rows with periods"),
        ("period\n1983Q1\n1983Q2", "no numbers"),
        ("period,v\n1983Q1,1,5\n1983Q2,2,5", "Line 2.*3 fields.*header has 2"),
        ("a,b\n" + BODY, "Line 2.*3 fields.*header has 2"),
        ("period,a,b,\n1983Q1,1,2,\n1983Q2,1,234,5,\n1983Q3,1,2,", "Line 3.*5 fields"),
        (CLEAN + ",4.5,40", "ine 5 of data.csv has no period"),
        ("when,a,b\n,0.5,5\n" + BODY, "ine 2 of data.csv has no period"),
        ("when,a,b\n1982Q5,0.5,5\n" + BODY, "'1982Q5'"),
        (CLEAN + '"Note\n1983Q4,4.5,40\n', "Line 5.*quotation mark"),
        (CLEAN + "period,b,a\n1983Q4,40,4.5", "second table.*line 5"),
        ("year,a,year,b\n1983,1,1984,1\n1984,2,1985,2", "second column 'year'"),
        ("when,v\n1983Q1,five\n1983Q2,6\n1983Q3,7", "'five' in line 2"),
        (CLEAN + "1983Q5,7 kg,8 kg", "'1983Q5' in line 5"),
        ("Year Q1 Q2 Q3 Q4\n1983     3 4\n1984 5 6 7 8", "Line 2.*3 fields for 5"),
        ("year,v\n1983,5\n1984,6\n(1985),7", "'.1985.' in line 4"),
        ("year,v\n1983,5\n1984,6\n1985 total,7", "'1985 total' in line 4"),
        ("year,land,v\n1983,EL,1\n1983,EL,2", "one column per series"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "xls workbook"),
        (b"PK\x03\x04broken", "damaged"),
        (b"\xef\xbb\xbfyear,v\n1983,\xff", "Line 2.*not valid utf-8"),
    ],
)
def test_bad_files(read, content, message):
    with pytest.raises(ts.DataError, match=message):
        read(content)


@pytest.mark.parametrize(
    "options",
    [{"sep": ";;"}, {"encoding": "greek9"}, {"encoding": "hex"}, {"decimal": ";"}, {"freq": "X"}]
    + [{"decimal": ",", "thousands": ","}, {"dayfirst": "yes"}, {"century": 19}, {"sheet": "a"}]
    + [{"columns": []}, {"header_row": 0}, {"missing": [None]}, {"date_column": 0}],
)
def test_bad_options(read, options):
    with pytest.raises(ts.OptionError, match=next(iter(options))):
        read(CLEAN, **options)


def test_limits(read, tmp_path, monkeypatch):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(grid.MAX_BYTES + 1)
    with pytest.raises(ts.DataError, match="limit of 50 MB"):
        ts.read_data(tmp_path / "big.csv")
    with pytest.raises(ts.DataError, match="limit of 10,000,000 cells"):
        read("," * 10_000 + "x\n" + "1983,1\n" * 1200)
    monkeypatch.setattr(grid, "MAX_ROWS", 3)
    with pytest.raises(ts.DataError, match="limit of 3 rows"):
        read(CLEAN)


def textbook(seasons, years=(1983, 1984, 1985), corner="Year"):
    values = 101 + np.arange(len(years) * len(seasons)).reshape(len(years), -1)
    return pd.DataFrame(values, pd.Index(years, name=corner), list(seasons))


@pytest.mark.parametrize(
    "seasons",
    [MONTHS, calendar.month_name[1:], range(1, 13), "JFMAMJJASOND", range(1, 5)]
    + [["Q1", "Q2", "Q3", "Q4"], ["I", "II", "III", "IV"]],
)
@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("margins", [False, True])
def test_year_by_season_tables(read, check, seasons, turned, margins):
    table = textbook(seasons)
    if margins:
        table["Total"] = table.sum(axis=1)
        table = pd.concat([table, table.mean().to_frame("Average").T])
    text = "Table 1. Marriages\n" + (table.T if turned else table).to_csv() + "Source: INSEE"
    n = len(seasons)
    check(read(text), "1983", "Q" if n == 4 else "M", value=range(101, 101 + 3 * n))


@pytest.mark.parametrize("corner", ["Month", "Year", "Month/Year"])
@pytest.mark.parametrize("months", [MONTHS, range(1, 13)])
def test_any_corner_of_a_turned_table(read, check, corner, months):
    table = textbook(months).T.rename_axis(corner)
    check(read(table.to_csv()), "1983", "M", value=range(101, 137))
    check(read(table.iloc[::-1, ::-1].to_csv()), "1983", "M", value=range(101, 137))


def test_part_years_are_trimmed(read, check):
    text = "Year,I,II,III,IV\n1984,3,..,5\n1983,,,1,2"
    check(read(text), "1983Q3", "Q", value=[1, 2, 3, np.nan, 5])


def test_crop_years(read, check):
    months = MONTHS[6:] + MONTHS[:6]
    for years in (["1983/84", "1984/85"], ["2003-04", "2004-05"]):
        frame = read(textbook(months, years).to_csv())
        check(frame, f"{years[0][:4]}-07", "M", value=range(101, 125))
    with pytest.raises(ts.DataError, match="New Year.*1983/84"):
        read(textbook(months).to_csv())


def test_annual_series_are_not_taken_for_seasons(read):
    assert list(read(textbook(["M1", "M2", "M3", "M4"]).to_csv())) == ["M1", "M2", "M3", "M4"]
    assert read(textbook(MONTHS).to_csv(), freq="Y").shape == (3, 12)


def test_other_columns_of_a_table(read):
    with pytest.warns(ts.TsseasonWarning, match="left out: 'Growth'"):
        assert len(read(textbook(MONTHS).assign(Growth=1).to_csv())) == 36
    with pytest.raises(ts.DataError, match="'Jna' in line 1.*not a month"):
        read(textbook(["Jna", *MONTHS[1:]]).to_csv())


def test_quarterly_totals_beside_the_months(read):
    with pytest.warns(ts.TsseasonWarning, match="left out: 'Q1'"):
        frame = read(textbook(MONTHS).assign(Q1=1, Q2=1, Q3=1, Q4=1).to_csv())
    assert frame["value"].tolist() == list(range(101, 137))


def test_turned_tables_of_one_year_or_with_values_like_years(read, check):
    for corner in ("", "Month"):
        table = textbook(MONTHS, [1983]).T.rename_axis(corner)
        check(read(table.to_csv()), "1983", "M", value=range(101, 113))
    table = textbook(["Q1", "Q2", "Q3", "Q4"]).T + 1883
    check(read(table.to_csv()), "1983", "Q", value=range(1984, 1996))


def test_a_total_that_slides_into_a_season_is_reported(read):
    with pytest.warns(ts.TsseasonWarning, match="Line 3.*4 fields for 6"):
        read("Year,Q1,Q2,Q3,Q4,Total\n1983,1,2,3,4,10\n1984,5,6,11")


def test_an_empty_season_of_a_turned_table(read, check):
    check(
        read(",1983,1984\n1,1,5\n2,,\n3,3,7\n4,4,"), "1983", "Q", value=[1, None, 3, 4, 5, None, 7]
    )


def test_a_series_with_dates_of_its_own_is_refused(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("oil date,oil,gas date,gas\n2020Q1,1,2021Q1,5\n2020Q2,2,2021Q2,6\n")
    with pytest.raises(ts.DataError, match="second column 'gas date'"):
        ts.read_data(path)


@pytest.mark.parametrize(
    "text, message",
    [
        (
            "Level\nQuarter,x\n2020Q1,101\n2020Q2,102\n\nChange\nQuarter,x\n2020Q3,1\n2020Q4,2\n",
            "repeated under 'Change'",
        ),
        (
            "Imports\nYear,Q1,Q2,Q3,Q4\n2019,1,2,3,4\n\nExports\nYear,Q1,Q2,Q3,Q4\n2020,5,6,7,8\n",
            "repeated under 'Exports'",
        ),
        (
            "Year,Region,x\n" + "".join(f"{2020 + i // 4},{i % 4 + 1},{i}.5\n" for i in range(8)),
            "under 'Region'.*seasons",
        ),
    ],
)
def test_a_doubtful_layout_gives_a_warning(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.warns(ts.TsseasonWarning, match=message):
        ts.read_data(tmp_path / "a.csv")
