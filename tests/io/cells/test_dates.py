import numpy as np
import pandas as pd
import pytest

import tsseason as ts

ROMAN = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"]
GREEK = ["Ιαν", "Φεβ", "Μαρ", "Απρ", "Μαϊ", "Ιουν", "Ιουλ", "Αυγ", "Σεπ", "Οκτ", "Νοε", "Δεκ"]
DATES = ["{s:%Y-%m-%d}", "{e:%Y-%m-%d}", "{s:%d/%m/%Y}", "{s:%m/%d/%Y}", "{e:%d.%m.%Y}"]
DATES += ["{e.month}/{e.day}/{y}", "{s:%Y/%m/%d}", "{s:%d %b %Y}", '"{e:%B %d, %Y}"']
DATES += ["{s:%Y-%m-%dT%H:%M:%SZ}", "{e:%Y-%m-%d} 23:59:59.999999999", "{s:%Y%m%d}", "{serial}"]
DATES += ["{s:%d%b%Y}", "{e:%m/%d/%Y} 12:00:00 AM", "{s:%b %Y}", "{e:%b %Y}"]
QUARTERS = ["{y}Q{q}", "{y}-Q{q}", "{y} Q{q}", "Q{q} {y}", "{y}:{q}", "{y}.{rq}", "{y}q{q}"]
QUARTERS += ["{y}.{q}", "{y} : {q}", "{q}Q{y}", "Q{q}/{y}", "{y}T{q}", "{y} {rq}", "{rq}/{y}"]
QUARTERS += ["{y}-{q}", "{y}:0{q}", "{y}{q}", "Quarter {q} {y}", "{q}. Quartal {y}", "{y}Q{q}*"]
QUARTERS += ["{q}ο τρίμηνο {y}", "{y} Q{q} (p)", "{y}\xa0Q{q}", "{e:%Y-%m}"]
MONTHS = ["{s:%YM%m}", "{s:%Y-%m}", "{s:%Y %b}", "{y} {upper}", "{s:%B %Y}", "{y}m{m}", "{y}:{m}"]
MONTHS += ["{s:%Y.%m}", "{s:%m/%Y}", "{s:%Y%m}", "{s:%b-%Y}", "{y}.{rm}", "{greek} {y}"]
MONTHS += ["{y}年{m}月", "{s:%Y-M%m}", "{s:%b. %Y}", "{s:%m.%Y}", "{y}.{m}", "{excel}"]
YEARS = ["{y}", "{y}.0", "{y}*", "{y}p", *DATES]


def lines(form, index, heading="period"):
    rows = [f"{heading},v"]
    for i, period in enumerate(index):
        s, e = period.start_time, period.end_time
        fields = {"y": s.year, "q": s.quarter, "m": s.month, "s": s, "e": e}
        fields |= {"rq": ROMAN[s.quarter - 1], "rm": ROMAN[s.month - 1]}
        fields |= {"upper": f"{s:%b}".upper(), "greek": GREEK[s.month - 1]}
        fields |= {"serial": (s - pd.Timestamp("1899-12-30")).days, "excel": float(f"{s:%Y.%m}")}
        rows.append(f"{form.format(**fields)},{i}")
    return rows


@pytest.mark.parametrize(
    ("freq", "form"),
    [("Q", form) for form in QUARTERS + DATES]
    + [("M", form) for form in MONTHS + DATES]
    + [("Y", form) for form in YEARS],
)
def test_spellings(read, check, freq, form):
    index = pd.period_range("1983-08", periods=27, freq=freq)
    header, *rows = lines(form, index)
    check(read([header, *rows]), index[0], freq, v=range(27))
    check(read([header, *rows[::-1]]), index[0], freq, v=range(27))


@pytest.mark.parametrize("heading", ["", "obs", "when", "TIME_PERIOD", "Περίοδος"])
@pytest.mark.parametrize(
    ("freq", "form"), [("Y", "{y}"), ("Q", "{y}.{q}"), ("M", "{s:%Y%m}"), ("M", "{serial}")]
)
def test_numbers_are_periods_under_any_heading(read, check, heading, freq, form):
    index = pd.period_range("1983", periods=14, freq=freq)
    check(read(lines(form, index, heading)), "1983", freq, v=range(14))


@pytest.mark.parametrize(
    ("freq", "form"),
    [("D", "{s:%d/%m/%Y}"), ("D", "{s:%a, %d %b %Y}"), ("W-SAT", "{e:%Y-%m-%d}")]
    + [("W-SUN", "{e:%G-W%V}"), ("h", "{s:%Y-%m-%d %H:%M}"), ("Y-MAR", "{e:%Y-%m-%d}")],
)
def test_other_frequencies(read, check, freq, form):
    index = pd.period_range("2020-12-20", periods=30, freq=freq)
    rows = [row.replace(", ", " ") for row in lines(form, index, "period ending")]
    check(read(rows), index[0], freq, v=range(30))


def test_business_days_stay_timestamps(read):
    days = pd.bdate_range("2024-01-01", periods=12)
    frame = read(["date,v", *(f"{day:%Y-%m-%d},1" for day in days)])
    assert frame.index.tolist() == days.tolist()


def test_half_years(read, check):
    check(read("period,v\n1983H2,1\n1984S1,2\n"), "1983-07", "6M", v=[1, 2])


@pytest.mark.parametrize(
    "text",
    [
        "year,quarter,v\n1983,3,1\n1983,4,2\n1984,1,3\n1984,2,4",
        "Quarter,v,Year\nQ3,1,1983\nQ4,2,1983\nQ1,3,1984\nQ2,4,1984",
        "Έτος;Τρίμηνο;v\n1983;ΙΙΙ;1\n;ΙV;2\n1984;Ι;3\n;ΙΙ;4",
        "year,quarter,v\n1984,2,4\n,1,3\n1983,4,2\n,3,1",
        "year,quarter,v\n1983,,\n,3,1\n,4,2\n,Total,3\n1984,,\n,1,3\n,2,4\n1984,Year,7",
        "y,q,v\n1983,3,1\n1983,4,2\n1984,1,3\n1984,2,4",
        ",,v\n1983,Q3,1\n,Q4,2\n1984,Q1,3\n,Q2,4",
        "period,v\n1983 III,1\nIV,2\n1984 I,3\nII,4",
        "period,v\n1983,\nQ3,1\nQ4,2\n1984,\nQ1,3\nQ2,4",
        ",1983,,1984,\n,Q3,Q4,Q1,Q2\nv,1,2,3,4",
    ],
)
def test_year_and_quarter_apart(read, check, text):
    check(read(text), "1983Q3", "Q", v=[1, 2, 3, 4])


@pytest.mark.parametrize("months", [(1, 2, 3), ("Jan", "Feb", "March"), ("M01", "M02", "M03")])
def test_year_and_month_apart(read, check, months):
    check(read(["year,month,v", *(f"1983,{m},5" for m in months)]), "1983-01", "M", v=[5] * 3)


def test_values_beside_unnamed_seasons(read, check):
    text = ",,a\n1983,3,-4\n1983,4,7\n1984,1,8\n1984,2,9"
    check(read(text), "1983Q3", "Q", a=[-4, 7, 8, 9])


def test_year_month_and_day_apart(read, check):
    rows = ["1984,2,28,1", "1984,2,29,2", "1984,3,1,3"]
    check(read(["year,month,day,v", *rows]), "1984-02-28", "D", v=[1, 2, 3])
    options = {"date_column": ["a", "month", "c"]}
    check(read(["a,month,c,v", *rows], **options), "1984-02-28", "D", v=[1, 2, 3])


def test_values_that_look_like_years_or_seasons_are_values(read, check):
    frame = read("a,when,b\n1990,1983Q1,1\n1991,1983Q2,2\n1992,1983Q3,3")
    check(frame, "1983Q1", "Q", a=[1990, 1991, 1992], b=[1, 2, 3])
    check(read("year,v\n1983,1\n1984,2\n1985,3\n1986,4"), "1983", "Y", v=[1, 2, 3, 4])
    check(read("year,month\n1983,1\n1984,2\n1985,3", freq="Y"), "1983", "Y", month=[1, 2, 3])
    with pytest.raises(ts.DataError, match="No rows with periods"):
        read("a,b\n1634,1\n1586,2\n1821,3\n1464,4")


def test_date_column_chooses_among_dates(read, check):
    text = "date,for,v\n1983-05-10,1983Q1,1\n1983-08-11,1983Q2,2"
    check(read(text, date_column="FOR", columns="v"), "1983Q1", "Q", v=[1, 2])
    with pytest.raises(ts.OptionError, match="date_column='fro'.*Did you mean 'for'"):
        read(text, date_column="fro")


@pytest.mark.parametrize(
    ("labels", "asks", "options", "start", "freq"),
    [
        ("01/02/1983 01/03/1983 01/04/1983", "dayfirst=", {"dayfirst": True}, "1983-02", "M"),
        ("01/02/1983 01/03/1983 01/04/1983", "dayfirst=", {"dayfirst": False}, "1983-01-02", "D"),
        ("1983:1 1983:2 1983:3", "freq='Q'", {"freq": "Q"}, "1983Q1", "Q"),
        ("1983:1 1983:2 1983:3", "freq='M'", {"freq": "monthly"}, "1983-01", "M"),
        ("1983-04 1984-01 1984-02", "freq='Q'", {"freq": "Q"}, "1983Q4", "Q"),
        ("1983-03-31", "freq=", {"freq": "Q"}, "1983Q1", "Q"),
        ("1983/84 1984/85 1985/86", "freq='Y-MAR'", {"freq": "Y-MAR"}, "1984-03", "Y-MAR"),
        ("2003-04 2004-05 2005-06", "freq='Y-MAR'", {"freq": "Y-JUN"}, "2004-06", "Y-JUN"),
        ("Jun1983 Jun1984 Jun1985", "freq='Y'", {"freq": "Y"}, "1983", "Y"),
    ],
)
def test_an_option_settles_what_is_ambiguous(read, check, labels, asks, options, start, freq):
    rows = ["period,v", *(f"{label},1" for label in labels.split())]
    with pytest.raises(ts.DataError, match=asks):
        read(rows)
    check(read(rows, **options), start, freq, v=[1] * (len(rows) - 1))


def test_quarters_named_by_their_first_months(read, check):
    check(read("period,v\n1983-01,1\n1983-04,2", freq="Q"), "1983Q1", "Q", v=[1, 2])


def test_fiscal_quarters(read, check):
    check(read("period,v\n1983Q4,1\n1984Q1,2", freq="Q-MAR"), "1983-01-15", "Q-MAR", v=[1, 2])


def test_two_digit_years_are_never_silent(read, check):
    rows = ["month,v", "Nov-99,1", "Dec-99,2", "Jan-00,3"]
    with pytest.warns(ts.TsseasonWarning, match="1999 to 2000.*century=1900"):
        check(read(rows), "1999-11", "M", v=[1, 2, 3])
    check(read(rows, century=1800), "1899-11", "M", v=[1, 2, 3])
    check(read("year,v\n46,1\n47,2", century=1900), "1946", "Y", v=[1, 2])


def test_absent_periods_become_nan_with_a_warning(read, check):
    with pytest.warns(ts.TsseasonWarning, match="2 in all, the first being 1983Q2.*line 2"):
        check(read("period,v\n1983Q1,1\n1983Q4,4"), "1983Q1", "Q", v=[1, np.nan, np.nan, 4])


def test_freq_picks_rows_from_mixed_frequencies(read, check):
    text = "period,v\n1983,3\n1983 Q3,1\n1983 Q4,2\n1983 JAN,7"
    with pytest.raises(ts.DataError, match="'1983' in line 2.*freq="):
        read(text)
    with pytest.warns(ts.TsseasonWarning, match="not quarterly were left out"):
        check(read(text, freq="Q"), "1983Q3", "Q", v=[1, 2])


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ("1983Q1 1983Q2 1983Q2", "line 3.*line 4.*both in 1983Q2"),
        ("1983Q1 1983Q5 1983Q3", "'1983Q5' in line 3.*not a period"),
        ("1983Q5 1983Q2 1983Q3", "'1983Q5' in line 2.*not a period"),
        ("1983Q1 1983Q2 198Q3", "'198Q3' in line 4"),
        ("1983Q1 1983Q2  1983Q4", "ine 4 of data.csv has no period"),
        ("1983-11 1983-12 1983-13", "'1983-13' in line 4.*not a month"),
        ("1983-01-31 1983-02-30 1983-03-31", "'1983-02-30' in line 3"),
        ("1983Q1 1983Q2 9983Q3", "'9983Q3' in line 4.*far from"),
        ("0198-01-01 1983-01-02 1983-01-03 1983-01-04", "'0198-01-01' in line 2.*far from"),
        ("1983 1984 1985 1896", "'1896' in line 5.*far from"),
        ("1983 1984 85", "'85' in line 4.*digits"),
        ("13/01/1983 01/14/1983", "day first.*month first"),
        ("1983.1 1983.11 1983.12 1984.1 1984.2", "January or October"),
        ("1983-11-01 1983-12-01 13/01/1983 14/01/1983", "swapped the day and month"),
        ("1983-02-01 1983-04-01 1983-07-01 1983-10-01 1984-01-01 1984-04-01", "line 2.*step"),
        ("2021-W52 2021-W53", "'2021-W53'.*not a week"),
        ("1983:1 1983:2 1983:3 1983:4 1984:1 1984:2 1984:3 1984:5 1985:1", "'1984:5'"),
    ],
)
def test_bad_periods_are_named(read, labels, message):
    with pytest.raises(ts.DataError, match=message):
        read(["period,v", *(f"{label},1" for label in labels.split(" "))])


def test_one_typo_does_not_turn_months_into_days(read):
    rows = lines("{s:%d/%m/%Y}", pd.period_range("1983-01", periods=36, freq="M"))
    rows[12] = "01/13/1983,5"
    with pytest.raises(ts.DataError, match="'01/13/1983'.*dayfirst="):
        read(rows)
    with pytest.raises(ts.DataError, match="'01/13/1983'.*dayfirst=True"):
        read(rows, dayfirst=True)


def test_months_under_a_fiscal_year_are_refused(read):
    with pytest.raises(ts.DataError, match="New Year"):
        read("year,month,v\n1983,Nov,1\n1983,Dec,2\n1983,Jan,3\n1983,Feb,4")


def test_freq_never_aggregates_or_splits(read):
    with pytest.raises(ts.DataError, match="both in 1983Q1"):
        read("period,v\n1983M01,1\n1983M02,2", freq="Q")
    with pytest.raises(ts.DataError, match="annual, but freq="):
        read("period,v\n1983,1\n1984,2", freq="Q")


def test_midnight_converted_to_utc_is_flagged(read):
    with pytest.warns(ts.TsseasonWarning, match="a day early"):
        read("date,v\n1982-12-31T22:00:00Z,1\n1983-01-31T22:00:00Z,2")


def test_years_that_begin_in_july_are_flagged(read, check):
    text = "date,v\n1983-07-01,1\n1984-07-01,2"
    with pytest.warns(ts.TsseasonWarning, match="fiscal.*freq='Y-JUN'"):
        check(read(text), "1983-07", "Y-JUN", v=[1, 2])
    check(read(text, freq="Y"), "1983", "Y", v=[1, 2])


def test_years_under_an_unknown_name_are_flagged(read, check):
    text = "v,vintage\n5,1990\n9,1991"
    with pytest.warns(ts.TsseasonWarning, match="date_column='vintage'"):
        read(text)
    check(read(text, date_column="vintage"), "1990", "Y", v=[5, 9])


def test_small_values_beside_a_total_row_are_not_seasons(read, check):
    check(read("year,v,w\n1983,1,7\n1984,2,8\nTotal,3,15"), "1983", "Y", v=[1, 2], w=[7, 8])


@pytest.mark.parametrize("form", ["{:.1f}", "{:.3E}"])
@pytest.mark.parametrize("year", [1, 1983])
def test_years_and_months_saved_as_floats(read, check, form, year):
    rows = [(year, 11, 879), (year, 12, 1158), (year + 1, 1, 1174)]
    frame = read(["year,month,v", *(",".join(map(form.format, row)) for row in rows)])
    check(frame, pd.Period(year=year, month=11, freq="M"), "M", v=[879, 1158, 1174])
