"""Invented files in the layouts that statistical offices publish."""

import ast
import json
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tsseason as ts
from tsseason.cli import main

FILES = Path(__file__).parents[2] / "data" / "files"
EXPECTED = json.loads((FILES / "expected.json").read_text())
WARNINGS = {
    "flags.tsv": "flags were ignored",
    "week_starts.csv": "start its week.*freq='W-SUN'",
    "release_date_row.csv": "not quarterly",
    "mixed_frequency_message.csv": "not quarterly",
}
LONG = """geo,Country,unit,period,value,flag
EL,Greece,THS,2019Q1,1,
EL,Greece,THS,2019Q2,2,
EL,Greece,PC,2019Q1,3,
EL,Greece,PC,2019Q2,4,
FR,France,THS,2019Q2,6,
FR,France,THS,2019Q1,5,
"""
TWO = {"north": [1, 2, 3], "south": [4, 5, 6]}


@pytest.mark.parametrize("name", EXPECTED)
def test_the_small_files(name):
    case = EXPECTED[name]
    with warnings.catch_warnings(record=True, action="always") as caught:
        frame = ts.read_data(FILES / name, **case["options"])
    assert len(caught) == (name in WARNINGS)
    assert all(re.search(WARNINGS[name], str(alert.message)) for alert in caught)
    assert frame.index.freqstr == case["freq"]
    assert [str(period) for period in frame.index[[0, -1]]] == [case["first"], case["last"]]
    assert case["columns"] in (list(frame), frame.shape[1])
    for label, values in case["values"].items():
        with warnings.catch_warnings(action="ignore"):
            series = ts.read_data(FILES / name, **case["options"] | {"columns": label})[label]
        found = series.rename(str)[list(values)]
        np.testing.assert_array_equal(found, np.array(list(values.values()), dtype=float))


def test_series_are_named_by_the_labels_that_differ(read, check):
    check(read(LONG), "2019Q1", "Q", **{"EL THS": [1, 2], "EL PC": [3, 4], "FR THS": [5, 6]})
    check(read(LONG, where={"unit": "THS"}), "2019Q1", "Q", EL=[1, 2], FR=[5, 6])
    check(read(LONG, where={"country": "greece"}), "2019Q1", "Q", THS=[1, 2], PC=[3, 4])
    assert list(read(LONG, where={"geo": "FR"})) == ["FR THS"]
    assert list(read(LONG, where={"geo": ["FR", "EL"], "unit": "PC"})) == ["EL PC"]


def test_columns_match_any_label(read, check):
    check(read(LONG, columns=["France", "PC"]), "2019Q1", "Q", France=[5, 6], PC=[3, 4])
    assert list(read(LONG, columns="Greece")) == ["EL THS", "EL PC"]
    assert list(read(LONG, columns=["FR", "France"])) == ["FR", "France"]
    for label in ("Arden", "AR", "AR:Arden", "M.AR"):
        assert ts.read_data(FILES / "names_lost.xlsx", columns=label)[label].iloc[1] == 6.5
    assert ts.read_data(FILES / "codes_like_months.csv", columns="Belmar").iloc[0, 0] == 200


@pytest.mark.filterwarnings("ignore:Footnote marks")
def test_where_reaches_the_labels_of_columns():
    assert list(ts.read_data(FILES / "flags.tsv", where={"geo": "BB"})) == ["Q,THS,BB"]
    assert list(ts.read_data(FILES / "names_lost.xlsx", where={"REF_AREA": "BE"})) == ["M.BE"]
    adjusted = ts.read_data(FILES / "sections.xlsx", where={"section": "ADJUSTED"})
    assert adjusted.iloc[0].tolist() == [800, 400, 200]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": {"goe": "EL"}}, "headed 'geo'.*Did you mean 'geo'"),
        ({"where": {"geo": "DE"}}, "has 'EL', 'FR'"),
        ({"where": {"geo": "FR", "unit": "PC"}}, "has 'THS' for the other labels"),
        ({"columns": "Grece"}, "Did you mean 'Greece'"),
        ({"where": "geo=EL"}, "must map"),
    ],
)
def test_labels_that_are_not_there(read, options, message):
    with pytest.raises(ts.OptionError, match=message):
        read(LONG, **options)


def rows(form, by_period=False):
    cells = [(name, i) for name in TWO for i in range(3)]
    cells = sorted(cells, key=lambda cell: cell[1]) if by_period else cells
    return "".join(form(name, i + 1, TWO[name][i]) + "\n" for name, i in cells)


@pytest.mark.parametrize(
    "text",
    [
        "region,year,quarter,v\n" + rows(lambda n, q, v: f"{n},2019,{q},{v}"),
        "year,quarter,region,v\n" + rows(lambda n, q, v: f"2019,Q{q},{n},{v}", by_period=True),
        "date,v,region\n" + rows(lambda n, q, v: f"2019-{3 * q - 2:02}-01,{v},{n}"),
        "region,period,v\n" + rows(lambda n, q, v: f"{n * (q == 1)},2019Q{q},{v}"),
        "period,region,v\n" + rows(lambda n, q, v: f"2019Q{q}" * (v < 4) + f",{n},{v}", True),
        "period,v\n" + rows(lambda n, q, v: f"{n},\n" * (q == 1) + f"2019Q{q},{v}"),
        rows(lambda n, q, v: f"\n{n}\nperiod,v\n" * (q == 1) + f"2019Q{q},{v}"),
        "REF_DATE,GEO,DGUID,UOM_ID,SCALAR_ID,VECTOR,COORDINATE,VALUE,STATUS,SYMBOL,DECIMALS\n"
        + rows(
            lambda n, q, v: f"2019-{3 * q:02},{n},2016A{v // 4},17,0,v{v // 4},1.{v // 4},{v},,,1"
        ),
        "geo,TIME_PERIOD,OBS_VALUE,OBS_STATUS,UNIT_MULT,BASE_PER,RANK\n"
        + rows(lambda n, q, v: f"{n},2019-Q{q},{v},A,3,2015,7"),
        "region,Base year,period,Label,Year,Release date,v\n"
        + rows(lambda n, q, v: f"{n},2015,2019Q{q},Q{q} 2019,2019,2020-0{q}-15,{v}"),
        "Region,Year,Q1,Q2,Q3,Q4\nnorth,2019,1,2,3,\nsouth,2019,4,5,6,\n",
        ",north,,,south,,\n,2019Q1,2019Q2,2019Q3,2019Q1,2019Q2,2019Q3\nv,1,2,3,4,5,6\n",
        "period,north,south\nBase year,2010,2015\nWeight,3,4\n2019Q1,1,4\n2019Q2,2,5\n2019Q3,3,6",
        "Name,north,south\nLast update,2020-01-01,2020-02-01\n2019Q1,1,4\n2019Q2,2,5\n2019Q3,3,6",
        "name,Base year,Updated,2019Q1,2019Q2,2019Q3\n"
        "north,2010,2020-01-01,1,2,3\nsouth,2015,2020-02-01,4,5,6",
        "period,year,quarter,north,south\n2019Q1,2019,1,1,4\n2019Q2,2019,2,2,5\n2019Q3,2019,3,3,6",
        "Published,period,north,south\n"
        "2019-05-01,2019Q1,1,4\n2019-08-01,2019Q2,2,5\n2019-11-01,2019Q3,3,6",
    ],
)
def test_every_layout_gives_the_same_frame(read, check, text):
    check(read(text), "2019Q1", "Q", **TWO)


def test_numbers_may_be_labels(read, check):
    text = "store,period,v\n" + rows(lambda n, q, v: f"{7 + v // 4},2019Q{q},{v}")
    with pytest.warns(ts.TsseasonWarning, match="under 'store' were taken for labels"):
        check(read(text), "2019Q1", "Q", **{"7": [1, 2, 3], "8": [4, 5, 6]})
    check(
        read(text.replace("store", "store_id"), where={"store_id": 8}),
        "2019Q1",
        "Q",
        **{"8": [4, 5, 6]},
    )


def test_several_groups_and_several_columns(read):
    frame = read("sex,period,EL,FR\nF,2019,1,2\nF,2020,3,4\nM,2019,5,6\nM,2020,7,8")
    assert frame.iloc[1].to_dict() == {"F EL": 3, "F FR": 4, "M EL": 7, "M FR": 8}


def test_a_repeated_row_is_no_second_series(read):
    years = "".join(f"{year},1,\n" for year in range(2010, 2020))
    with pytest.raises(ts.DataError, match="both in 2019"):
        read(f"year,v,note\n{years}2019,2,revised\n")
    with pytest.raises(ts.DataError, match="line 7.*line 8.*both in 2019Q1"):
        read(LONG + "FR,France,THS,2019Q1,9,\n")


def test_a_change_of_base_is_not_spliced_in_silence(read):
    text = "geo,unit,year,v\nEL,I10,2018,1\nEL,I15,2019,2\nFR,I10,2018,3\nFR,I10,2019,4\n"
    assert list(read(text)) == ["EL I10", "EL I15", "FR I10"]
    text = "geo,year,v,unit\nEL,2018,1,I10\nEL,2019,2,I15\nFR,2018,3,I10\nFR,2019,4,I10\n"
    with pytest.warns(ts.TsseasonWarning, match="left out: 'unit'"):
        assert list(read(text)) == ["EL", "FR"]


def test_sdmx_series_that_do_not_overlap_stay_apart(read):
    text = "geo,TIME_PERIOD,OBS_VALUE\nCS,1991,1\nCS,1992,2\nCZ,1993,3\nCZ,1994,4\n"
    assert read(text).count().to_dict() == {"CS": 2, "CZ": 2}


def test_a_long_file_of_several_frequencies(read, check):
    text = "freq,geo,TIME_PERIOD,OBS_VALUE\nA,EL,2019,9\nA,FR,2019,8\n"
    text += "Q,EL,2019-Q1,1\nQ,EL,2019-Q2,2\nQ,FR,2019-Q1,3\nQ,FR,2019-Q2,4\n"
    check(read(text, where={"freq": "Q"}), "2019Q1", "Q", EL=[1, 2], FR=[3, 4])
    with pytest.warns(ts.TsseasonWarning, match="not annual"):
        check(read(text, freq="Y"), "2019", "Y", EL=[9], FR=[8])
    dated = "frequency,date,v\n" + "".join(f"M,2019-0{m}-01,1\n" for m in range(1, 8))
    with pytest.raises(ts.DataError, match="where={'frequency': 'Q'}"):
        read(dated + "".join(f"Q,2019-0{m}-01,3\n" for m in (1, 4, 7)))


def test_long_files_of_bills(read):
    spans = ["2023-01-15,2023-02-13", "2023-02-14,2023-03-16", "2023-03-17,2023-04-14"]
    frame = read("meter,start,end,kWh\n" + rows(lambda n, q, v: f"{n},{spans[q - 1]},{v}"))
    assert frame.to_dict("list") == TWO and frame.index[1].right == pd.Timestamp("2023-03-16")


@pytest.mark.parametrize("flag", [" b", "b", " bep", " (u)", "E", " [x]", " B", "*"])
def test_flags_keep_their_values_and_warn_once(read, check, flag):
    text = f"year;a;b\n2018;10,5{flag};20\n2019;11;21{flag}\n2020;12;22"
    with pytest.warns(ts.TsseasonWarning, match="flags were ignored") as caught:
        check(read(text), "2018", "Y", a=[10.5, 11, 12], b=[20, 21, 22])
    assert len(caught) == 1


def test_flags_in_cells_of_their_own(workbook, check):
    down = [["TIME", "north", None, "south", None], [2018, 1, "p", 4], [2019, 2, None, 5, "b"]]
    with pytest.warns(ts.TsseasonWarning, match="flags were ignored.*'p', 'b'"):
        check(ts.read_data(workbook(data=down)), "2018", "Y", north=[1, 2], south=[4, 5])
    along = [["TIME", "2018", None, "2019", None], ["north", 1, "p", 2], ["south", 4, None, 5, "b"]]
    with pytest.warns(ts.TsseasonWarning, match="flags were ignored.*'p', 'b'"):
        check(ts.read_data(workbook(data=along)), "2018", "Y", north=[1, 2], south=[4, 5])


@pytest.mark.parametrize("cells", ["950 980 1.2K 990", "1.2B 900M 1.1B 1B", "950 980 1.2b 990"])
def test_a_magnitude_is_no_flag(read, cells):
    with pytest.raises(ts.DataError, match="1.2.* is not a number") as error:
        read(["year,v", *(f"{2016 + i},{cell}" for i, cell in enumerate(cells.split()))])
    assert "missing=" not in str(error.value)


def test_a_column_that_nobody_asked_for_does_not_stop_the_file():
    with pytest.warns(ts.TsseasonWarning, match="left out: 'Vol.'"):
        assert list(ts.read_data(FILES / "suffix_numbers.csv")) == ["Price"]


def test_negatives_in_brackets(read, check):
    with pytest.warns(ts.TsseasonWarning, match="brackets were read as negative"):
        check(read("year;v\n2018;(1,234.5)\n2019;$ (2)\n2020;3"), "2018", "Y", v=[-1234.5, -2, 3])
    with pytest.raises(ts.DataError, match="minus sign"):
        read("year;v\n2018;(1,5)\n2019;-2")


@pytest.mark.parametrize(
    ("labels", "start", "freq"),
    [
        ("2016.75|2017|2017.25", "2016Q4", "Q"),
        ("2016.917|2017|2017.083", "2016-12", "M"),
        ("2016,9583|2017,0417|2017,125", "2016-12", "M"),
        ("2016|2016.5|2017", "2016-01", "6M"),
        ("2016 [YR2016]|2017 [YR2017]|2018 [YR2018]", "2016", "Y"),
        ("2016Q4 [2016Q4]|2017Q1 [2017Q1]|2017Q2 [2017Q2]", "2016Q4", "Q"),
        ("Oct-Dec 2019|Jan-Mar 2020|Apr-Jun 2020", "2019Q4", "Q"),
        ("2019 Oct – Dec|2020 January to March|2020 Apr/Jun", "2019Q4", "Q"),
        ("Δ' τρίμηνο 2019|Α΄ τρίμηνο 2020|B' τρίμ. 2020", "2019Q4", "Q"),
        ("2019 Δ|2020 Α|2020 Β", "2019Q4", "Q"),
        ("Γ΄ 2019|Δ΄ 2019|A΄ 2020", "2019Q3", "Q"),
        ("2019 Τ4|2020 Τ1|2020 Τ2", "2019Q4", "Q"),
    ],
)
def test_more_spellings(read, check, labels, start, freq):
    labels = labels.split("|")
    check(read(["time;v", *(f"{label};7" for label in labels)]), start, freq, v=[7] * 3)
    check(read([";".join(["name", *labels]), "v;7;7;7"]), start, freq, v=[7] * 3)


@pytest.mark.parametrize(
    "labels",
    [
        "FY2020 Q4|FY2021 Q1",
        "Q4 FY2020|Q1 FY2021",
        "2019/20 Q4|2020/21 Q1",
        "Q4 2019-20|Q1 2020-21",
        "Jan-Mar 2020|Apr-Jun 2020",
    ],
)
def test_fiscal_quarters_land_in_their_months(read, check, labels):
    text = ["period,v", *(f"{label},7" for label in labels.split("|"))]
    check(read(text, freq="Q-MAR"), "2020-01-15", "Q-MAR", v=[7, 7])


def test_a_fiscal_year_without_its_end_is_a_guess(read, check):
    with pytest.warns(ts.TsseasonWarning, match="fiscal.*freq='Q-MAR'"):
        check(read("period,v\nFY2020 Q4,1\nFY2021 Q1,2"), "2020Q4", "Q", v=[1, 2])


def test_weeks(read, check):
    body = "\n2021-01-03,1\n2021-01-10,2\n2021-01-17,3"
    with pytest.warns(ts.TsseasonWarning, match="end its week.*freq='W-SAT' or stamps='start'"):
        check(read("date,v" + body), "2021-01-03", "W-SUN", v=[1, 2, 3])
    for options in ({"freq": "W-SAT"}, {"stamps": "start"}):
        check(read("date,v" + body, **options), "2021-01-03", "W-SAT", v=[1, 2, 3])
    check(read("Week commencing,v" + body), "2021-01-03", "W-SAT", v=[1, 2, 3])


def test_the_next_periods_are_tried_when_the_first_fail(read, check):
    text = "date,for,v\n2020-05-01,2019Q1,1\n2020-05-01,2019Q2,2\n2020-05-01,2019Q3,3\n"
    with warnings.catch_warnings(action="ignore"):
        check(read(text), "2019Q1", "Q", v=[1, 2, 3])


def test_a_sheet_for_each_year(workbook, check):
    def year(first, names=("north", "south")):
        return [["Region", "Q1", "Q2", "Q3", "Q4"], *([n, *range(first, first + 4)] for n in names)]

    path = workbook(**{"Sales 2020": year(5), "Sales 2019": year(1), "Notes": [["Source: us"]]})
    check(ts.read_data(path), "2019Q1", "Q", north=range(1, 9), south=range(1, 9))
    check(ts.read_data(path, sheet="Sales 2020", columns="south"), "2020Q1", "Q", south=range(5, 9))
    path = workbook(**{"2019": year(1), "2021": year(5, ["north", "west"])})
    with pytest.warns(ts.TsseasonWarning) as caught:
        frame = ts.read_data(path, columns=["west", "north"])
    assert frame.count().to_dict() == {"west": 4, "north": 8} and list(frame) == ["west", "north"]
    assert "not all of them have 'west'" in str(caught[0].message)
    assert "2020Q1" in str(caught[1].message)
    with pytest.raises(ts.OptionError, match="'east'"):
        ts.read_data(path, columns=["north", "east"])


def test_sheets_that_overlap_or_differ_are_not_joined(workbook):
    def table(*years):
        return [["year", "v"], *([year, 1] for year in years)]

    for sheets in (
        {"2020": table(2018, 2019), "2021": table(2019, 2020)},
        {"imports": table(2017, 2018), "exports": table(2019, 2020)},
    ):
        with pytest.raises(ts.DataError, match="Several sheets"):
            ts.read_data(workbook(**sheets))


def advice(error):
    """Return the options of each way out that an error names."""
    ways = re.split(r"[Pp]ass ", str(error.value))[-1].rstrip(".").split(" or ")
    pairs = [[option.split("=", 1) for option in way.split(" with ")] for way in ways]
    return [{name: ast.literal_eval(value) for name, value in way} for way in pairs]


def test_only_frequencies_that_hold_data_are_named():
    path = FILES / "mixed_frequency_message.csv"
    for options in ({}, {"freq": "M"}):
        with pytest.raises(ts.DataError, match="no months" if options else "years and") as error:
            ts.read_data(path, **options)
        assert advice(error) == [{"freq": "Y"}, {"freq": "Q"}] and "orrect" not in str(error.value)


def test_advice_names_every_option_that_is_needed(workbook):
    mixed = [["period", "v"], ["2019", 3], ["2019Q1", 1], ["2019Q2", 2]]
    broken = [["period", "v"], ["2019Q1", 1], ["2019Q1", 2]]
    index = [["Series", "Series Start", "No. Obs"], ["a", "2019-01-01", 2], ["b", "2019-04-01", 2]]
    with pytest.raises(ts.DataError, match="values: 'mixed', 'broken'\\.") as error:
        ts.read_data(workbook(index=index, mixed=mixed, broken=broken))
    assert advice(error) == [{"sheet": "mixed", "freq": "Y"}, {"sheet": "mixed", "freq": "Q"}]


def test_advice_that_would_fail_is_not_given(read):
    with pytest.raises(ts.DataError) as error:
        read("year,v\n2018,secret\n2019,2\n2020,3")
    assert advice(error) == [{"missing": "secret"}]
    with pytest.raises(ts.DataError, match="both in 2019Q1") as error:
        read("period,v\n2019Q1,1\n2019Q1,2")
    assert "=" not in str(error.value)


def test_show(tmp_path, capsys):
    (tmp_path / "a.csv").write_text(LONG + "FR,France,THS,2019Q4,8,\nEL,Greece,PC,2019Q3,5,\n")
    assert main(["show", str(tmp_path / "a.csv"), "--where", "unit=THS"]) == 0
    out = " ".join(capsys.readouterr().out.split())
    assert "2 series" in out and "unit: THS" in out and "FR France 2019Q1 2019Q4 3 1 2019Q3" in out
    assert main(["show", str(FILES / "mixed_frequency_message.csv")]) == 0
    out = capsys.readouterr().out
    assert "with --freq Y" in out and "with --freq Q: 1 series, 8 periods" in out
    assert main(["show", str(tmp_path / "a.csv"), "-o", str(tmp_path / "b.csv")]) == 0
    assert ts.read_data(tmp_path / "b.csv").equals(ts.read_data(tmp_path / "a.csv"))


@settings(max_examples=60, report_multiple_bugs=False)
@given(
    shape=st.tuples(st.integers(2, 4), st.integers(1, 3), st.integers(3, 14)),
    freq=st.sampled_from("YQM"),
    across=st.sampled_from([None, "period", "geo"]),
    order=st.permutations(["geo", "item", "period"]),
    marks=st.sampled_from([",.", ";,", "\t."]),
    seed=st.integers(0, 99),
)
def test_any_pivot_of_a_panel_reads_back(read, shape, freq, across, order, marks, seed):
    rng = np.random.default_rng(seed)
    periods = pd.period_range("2011-01", periods=shape[2], freq=freq, name="period")
    labels = [["AGO", "MAR", "DEC", "EL"][: shape[0]], ["Food", "Fuel, gas", "Total"][: shape[1]]]
    index = pd.MultiIndex.from_product([*labels, periods], names=["geo", "item", "period"])
    cells = pd.Series(rng.uniform(-50, 3000, len(index)).round(2), index, name="value")
    table = cells.reorder_levels(order).sample(frac=1, random_state=seed)
    table = table.unstack(across) if across else table.to_frame()
    text = table.to_csv(sep=marks[0], decimal=marks[1])
    assert read(text).shape == (shape[2], shape[0] * shape[1])
    geo, item = rng.choice(labels[0]), rng.choice(labels[1])
    found = read(text, where={"item": str(item)}, columns=str(geo))
    assert (
        found.index.equals(periods)
        and found.iloc[:, 0].tolist() == cells.sort_index()[geo, item].tolist()
    )


def stacked(label=lambda month: "THS"):
    return [
        f"2023-{month:02},{unit},{month + offset}"
        for month in range(1, 7)
        for unit, offset in ((label(month), 0), ("PC", 50))
    ]


@pytest.mark.parametrize("variant", ["ths", "THS.", "ＴＨＳ"])
def test_a_label_that_is_spelt_two_ways_is_reported(read, variant):
    lines = stacked(lambda month: variant if month == 4 else "THS")
    with pytest.warns(ts.TsseasonWarning, match="taken for different series"):
        assert list(read(["date,unit,value", *lines])) == ["THS", "PC", variant]


@pytest.mark.filterwarnings("ignore:Columns of data.csv that hold no numbers")
@pytest.mark.parametrize("odd", ["2023 Apr", "April"])
def test_a_year_and_its_month_are_no_flagged_number(read, check, odd):
    names = ["2023 Jan", "2023 Feb", "2023 Mar", odd]
    lines = [f"2023-0{month},{name},{10 * month}" for month, name in enumerate(names, 1)]
    check(read(["date,Label,sales", *lines]), "2023-01", "M", sales=[10, 20, 30, 40])


def test_a_stray_byte_does_not_garble_the_other_names(read):
    text = b"year,Gr\xc3\xa8ce,\xc3\x96sterreich,T\xc3\xbcrkiye,x\xff\n2020,1,2,3,4\n2021,5,6,7,8\n"
    with pytest.warns(ts.TsseasonWarning, match="were replaced, as in .x"):
        assert list(read(text))[:3] == ["Grèce", "Österreich", "Türkiye"]
