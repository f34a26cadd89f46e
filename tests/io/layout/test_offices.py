"""Layouts of health offices and statistical offices."""

import calendar
import datetime
import json
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tsseason as ts

FILES = Path(__file__).parents[2] / "data" / "layouts"
EXPECTED = json.loads((FILES / "expected.json").read_text())
MONTHS = calendar.month_abbr[1:]


def days(frame):
    return [f"{span.left:%Y-%m-%d} {span.right:%Y-%m-%d}" for span in frame.index]


@pytest.mark.parametrize("name", EXPECTED)
def test_the_sample_files(name):
    case = EXPECTED[name]
    with warnings.catch_warnings(record=True, action="always") as caught:
        frame = ts.read_data(FILES / name, **case["options"])
    for pattern, alert in zip(case["warnings"], caught, strict=True):
        assert re.search(pattern, str(alert.message))
    assert getattr(frame.index, "freqstr", None) == case["freq"]
    frame.index = [str(label).replace(" 00:00:00", "") for label in frame.index]
    assert list(frame.index[[0, -1]]) == [case["first"], case["last"]]
    assert case["columns"] in (list(frame), frame.shape[1])
    for label, values in case["values"].items():
        expected = np.array(list(values.values()), dtype=float)
        np.testing.assert_array_equal(frame[label][list(values)], expected)


def us_week(saturday):
    """Number a week as the CDC does: it belongs to the year of its Wednesday."""
    wednesday = saturday - datetime.timedelta(3)
    return wednesday.year, (wednesday.timetuple().tm_yday - 1) // 7 + 1


@pytest.mark.parametrize("form", ["{},{}", "{}-W{:02}", "{}{:02}"])
def test_both_numberings_of_weeks(read, check, form):
    heading = "year,week" if "," in form else "week"
    for freq, number in ("W-SAT", us_week), ("W-SUN", lambda day: day.isocalendar()[:2]):
        weeks = pd.period_range("2013-06-01", "2026-06-01", freq=freq)
        rows = [f"{form.format(*number(w.end_time.date()))},{i}" for i, w in enumerate(weeks)]
        check(read([f"{heading},v", *rows], freq=freq), weeks[0], freq, v=range(len(weeks)))


def test_the_heading_or_a_week_53_tells_the_numbering(read, check):
    body = "\n2014,52,1\n2014,53,2\n2015,1,3"
    check(read("MMWR Year,MMWR Week,v" + body), "2014-12-27", "W-SAT", v=[1, 2, 3])
    with pytest.warns(ts.TsseasonWarning, match="'2014 53'.*US health"):
        check(read("Year,Week number,v" + body), "2014-12-27", "W-SAT", v=[1, 2, 3])
    check(read("ISO_YEAR,ISO_WEEK,v\n2015,53,1\n2016,1,2"), "2016-01-03", "W-SUN", v=[1, 2])
    with pytest.raises(ts.DataError, match="'2015 53'.*US health.*pass freq='W-SUN'"):
        read("year,week,v\n2015,53,1\n2016,1,2", freq="W-SAT")


def test_early_weeks_are_not_months(read, check):
    with pytest.warns(ts.TsseasonWarning, match="ISO 8601"):
        frame = read(["YearWeek,v", *(f"2021{week:02},7" for week in range(1, 11))])
    check(frame, "2021-01-04", "W-SUN", v=[7] * 10)


def test_weeks_are_finer_than_the_months_beside_them(read):
    weeks = pd.period_range("2021-01-04", periods=20, freq="W")
    rows = [f"2021,{week.month},{week.week},{i}" for i, week in enumerate(weeks)]
    assert read(["year,month,iso week,v", *rows]).to_dict("list") == {"v": list(range(20))}


def test_repeated_names_are_numbered(read, check):
    down = "year,a,a (2),a,b\n2019,1,3,5,7\n2020,2,4,6,8\n2021,1,1,1,1"
    across = "name,2019,2020,2021\na,1,2,1\na (2),3,4,1\na,5,6,1\nb,7,8,1"
    for text in (down, across):
        with pytest.warns(ts.TsseasonWarning, match="share a name: 'a'"):
            assert list(read(text)) == ["a", "a (2)", "a (3)", "b"]
            check(read(text, columns="a (3)"), "2019", "Y", **{"a (3)": [5, 6, 1]})
        with pytest.warns(ts.TsseasonWarning, match="share a name"):
            check(read(text, columns="a"), "2019", "Y", a=[1, 2, 1])
        check(read(text, columns="b"), "2019", "Y", b=[7, 8, 1])


@pytest.mark.parametrize(
    "text",
    [
        "name,2019,2020,2021\na,1,2,3\n\nname,2020,2021,2022\na,4,5,6",
        "Imports,2019Q1,2019Q2,2019Q3\na,1,2,3\nExports,2019Q4,2020Q1,2020Q2\nb,4,5,6",
        ",a,,a\n2019Q1,1,2020Q1,3\n2019Q2,2,2020Q2,4",
    ],
)
def test_a_second_table_is_not_dated_by_the_first(read, text):
    with pytest.raises(ts.DataError, match="second table, with other periods"):
        read(text)


def month_rows(region, first, label=True):
    return [
        f"{region}," * label + f"{m},{first + i},{first + 12 + i}" for i, m in enumerate(MONTHS)
    ]


@pytest.mark.parametrize(
    "lines",
    [
        ["Area,Month,2019,2020", *month_rows("north", 0), *month_rows("south", 100)],
        ["Area,Month,2019,2020", "north,Total,66,210", *month_rows("", 0)]
        + ["south,Total,1266,1410", *month_rows("", 100)],
        ["north", "Month,2019,2020", *month_rows("", 0, False), ""]
        + ["south", "Month,2019,2020", *month_rows("", 100, False)],
        [",north" + "," * 12 + "south" + "," * 11, ",".join(["Year", *MONTHS, *MONTHS])]
        + [
            ",".join(map(str, [2019 + i // 12, *range(i, i + 12), *range(100 + i, 112 + i)]))
            for i in (0, 12)
        ],
    ],
)
def test_a_table_of_months_for_each_region(read, check, lines):
    check(read(lines), "2019-01", "M", north=range(24), south=range(100, 124))
    check(read(lines, columns="south"), "2019-01", "M", south=range(100, 124))


def test_seasons_that_recur_without_a_label_are_refused(read):
    with pytest.raises(ts.DataError, match="repeats a season"):
        read(["Month,2019,2020", *month_rows("", 0, False), *month_rows("", 100, False)])


def test_a_month_is_not_suggested_as_a_series():
    with pytest.raises(ts.OptionError, match="are 'value'.$"):
        ts.read_data(FILES / "change_column_in_month_table.xlsx", columns="May")


def test_a_row_of_frequencies_over_one_series(read, check):
    text = ",Carts\nFrequency,Month\n2020-01-01,2900\n2020-02-01,2901\n2020-03-01,2902"
    check(read(text, columns="Carts"), "2020-01", "M", Carts=[2900, 2901, 2902])


ROLLING = ["2020-10-01 2020-12-31", "2020-11-01 2021-01-31", "2020-12-01 2021-02-28"]
ROLLING += ["2021-01-01 2021-03-31"]


@pytest.mark.parametrize(
    "labels",
    [
        "Oct-Dec 2020|Nov-Jan 2021|Dec-Feb 2021|Jan-Mar 2021",
        "2020 Oct-Dec|2020 Nov-Jan|2020 Dec-Feb|2021 Jan-Mar",
        "Oct-Dec 2020|Nov 2020-Jan 2021|Dec 2020 - Feb 2021|January to March 2021",
        "2020-10/2020-12|2020-11/2021-01|2020-12/2021-02|2021-01/2021-03",
        "|".join(span.replace(" ", " to ") for span in ROLLING),
    ],
)
def test_rolling_periods_are_spans(read, labels):
    labels = labels.split("|")
    rows = [f"{label},{i}" for i, label in enumerate(labels)]
    for lines in (rows, rows[::-1]):
        frame = read(["period,v", *lines])
        assert days(frame) == ROLLING and frame["v"].tolist() == [0, 1, 2, 3]
    assert days(read([",".join(["name", *labels]), "v,0,1,2,3"])) == ROLLING


def test_rolling_periods_in_two_columns(read):
    assert days(read(["start,end,v", *(f"{s.replace(' ', ',')},1" for s in ROLLING)])) == ROLLING
    apart = "year,months,v\n2020,Oct-Dec,1\n2021,Nov-Jan,2\n2021,Dec-Feb,3\n2021,Jan-Mar,4"
    assert days(read(apart)) == ROLLING
    weeks = [f"2023-01-{day:02},2023-01-{day + 6:02},1" for day in range(1, 12)]
    assert days(read(["from,to,v", *weeks]))[0] == "2023-01-01 2023-01-07"


def test_figures_for_the_year_to_date(read):
    frame = read("period,v\nJan 2020,1\nJan-Feb 2020,3\nJan-Mar 2020,6")
    assert days(frame) == [f"2020-01-01 2020-{end}" for end in ("01-31", "02-29", "03-31")]


def test_freq_keeps_the_spans_that_are_its_periods():
    with pytest.warns(ts.TsseasonWarning, match="not quarterly were left out"):
        frame = ts.read_data(FILES / "rolling_quarters.csv", freq="Q")
    assert frame["Employed"].tolist() == [5000, 5003, 5006, 5009, 5012]


def test_doubtful_spans(read):
    with pytest.warns(ts.TsseasonWarning, match="taken to end in that year"):
        assert days(read("period,v\nOct-Mar 2020,1\nOct-Mar 2021,2"))[0] == "2019-10-01 2020-03-31"
    with pytest.raises(ts.DataError, match="'Apr-Jul 2020'.*not a period"):
        read("p,v\nOct-Dec 2019,1\nJan-Mar 2020,1\nApr-Jul 2020,2\nJul-Sep 2020,3")
    bills = [f"2023-{m:02}-15,2023-{m + 1:02}-{14 + 5 * (m == 3)},1" for m in range(1, 8)]
    with pytest.warns(ts.TsseasonWarning, match="line 4.*line 5.*overlap"):
        read(["start,end,v", *bills])


def test_a_lenient_reading_of_an_xls_says_what_it_cannot_see(tmp_path):
    import xlwt

    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for row, cells in enumerate([("year", "v"), (2019, 1), (2020,), (2021, 3)]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    sheet.row(2).set_cell_error(1, "#DIV/0!")
    book.save(tmp_path / "a.xls")
    # Raise the count of the shared strings by one.
    counts = (2).to_bytes(4, "little") * 2
    data = (tmp_path / "a.xls").read_bytes()
    assert data.count(counts) == 1
    (tmp_path / "a.xls").write_bytes(data.replace(counts, (3).to_bytes(4, "little") * 2))
    with pytest.warns(ts.TsseasonWarning, match="cannot be told from empty cells"):
        assert ts.read_data(tmp_path / "a.xls")["v"].count() == 2


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (["3 months to Jan 2020", "3 months to Feb 2020"], "2019-11-01 2020-01-31"),
        (["Year ending Mar 2020", "Year ending Jun 2020"], "2019-04-01 2020-03-31"),
        (["Feb 2020 YTD", "Mar 2020 YTD"], "2020-01-01 2020-02-29"),
        (["Q1-Q2 2020", "Q1-Q3 2020"], "2020-01-01 2020-06-30"),
        (["2001-2003", "2002-2004"], "2001-01-01 2003-12-31"),
    ],
)
def test_spans_named_in_words(read, labels, expected):
    frame = read(["period,v", *(f"{label},{i}" for i, label in enumerate(labels))])
    assert days(frame)[0] == expected
    assert frame["v"].tolist() == [0, 1]


@pytest.mark.parametrize(
    "form", ["w/c {s:%d %b %Y}", "Week ending {e:%Y-%m-%d}", "{s:%d %b} - {e:%d %b %Y}"]
)
def test_weeks_named_by_their_days(read, check, form):
    weeks = pd.period_range("2020-12-07", periods=8, freq="W")
    labels = [form.format(s=week.start_time, e=week.end_time) for week in weeks]
    frame = read(["week,v", *(f"{label},{i}" for i, label in enumerate(labels))])
    check(frame, weeks[0], "W", v=range(8))


def test_weeks_among_months_are_totals_that_overlap(read):
    lines = [f"2021-W{week:02},70" for week in range(5, 13)] + ["2021-02,280", "2021-03,325"]
    totals = read(["period,v", *lines])["v"]
    daily = ts.Denton(totals, to="D").fit().corrected
    assert daily["2021-03-29":].sum() == pytest.approx(45)
    with pytest.warns(ts.TsseasonWarning, match="not monthly were left out"):
        assert read(["period,v", *lines], freq="M")["v"].tolist() == [280, 325]


def test_the_weeks_of_a_season_run_through_new_year(read, check):
    weeks = [*range(50, 54), 1, 2]
    lines = [f"2020/21,{week},{i}" for i, week in enumerate(weeks)]
    check(read(["season,ISO week,v", *lines]), "2020-12-07", "W", v=range(6))


def test_a_table_of_years_by_weeks(read, check):
    table = pd.DataFrame(np.arange(106.0).reshape(2, 53), [2020, 2021], range(1, 54))
    table.iloc[1, -1] = np.nan
    text = table.add_prefix("W").rename_axis("year").to_csv()
    with pytest.warns(ts.TsseasonWarning, match="freq='W' if they are the weeks"):
        assert read(text).shape == (2, 53)
    check(read(text, freq="W"), "2019-12-30", "W", value=range(105))
