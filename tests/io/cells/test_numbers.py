import numpy as np
import pytest

import tsseason as ts


def column(*cells, sep=";"):
    return [f"period{sep}v", *(f'{1983 + i}{sep}"{cell}"' for i, cell in enumerate(cells))]


@pytest.mark.parametrize(
    ("text", "value"),
    {
        "1234.5": 1234.5,
        "1234,5": 1234.5,
        "1,234.5": 1234.5,
        "1.234,5": 1234.5,
        "1 234,5": 1234.5,
        "1\xa0234,567": 1234.567,
        "1\u202f234": 1234,
        "1’234.5": 1234.5,
        "1.234.567": 1234567,
        "1,234,567": 1234567,
        "12,34,567": 1234567,
        "0,123": 0.123,
        "1234.567": 1234.567,
        "−5": -5,
        "+.5": 0.5,
        "1,234E+03": 1234,
        "1e-12": 1e-12,
        "１２": 12,
        "-$1,200.50": -1200.5,
        "12,5 €": 12.5,
        "5.2%": 5.2,
    }.items(),
)
def test_spellings(read, check, text, value):
    check(read(column(text, text)), "1983", "Y", v=[value, value])


@pytest.mark.parametrize(
    "mark", ["", "..", ":", ".", "-", "n/a", "N/A", "NA", "...", "…", "–", "NaN", "#N/A", ": c"]
)
def test_missing_marks(read, check, mark):
    check(read(column(mark, "1,5", mark)), "1983", "Y", v=[np.nan, 1.5, np.nan])


def test_own_missing_marks(read, check):
    rows = column("-999.0", "secret", "2")
    check(read(rows, missing=["-999", "Secret"]), "1983", "Y", v=[np.nan, np.nan, 2])
    check(read(column("-999", "2"), missing=-999), "1983", "Y", v=[np.nan, 2])


@pytest.mark.parametrize(
    ("text", "options", "value"),
    [
        ("1.234", {"decimal": "."}, 1.234),
        ("1.234", {"decimal": ","}, 1234),
        ("1.234", {"thousands": "."}, 1234),
        ("1,234", {"thousands": ","}, 1234),
        ("1,234", {"thousands": ""}, 1.234),
        ("1,234", {"thousands": " "}, 1.234),
    ],
)
@pytest.mark.parametrize("sep", ";\t")
def test_three_digits_after_a_mark_need_an_option(read, check, sep, text, options, value):
    with pytest.raises(ts.DataError, match=r"'v' are ambiguous.*line 2.*\(1983\).*decimal="):
        read(column(text, "5", sep=sep))
    check(read(column(text, "5", sep=sep), **options), "1983", "Y", v=[value, 5])


@pytest.mark.parametrize(("proof", "value"), [("2,5", 1234), ("2.5", 1.234), ("1.000.000", 1234)])
def test_other_cells_settle_the_mark(read, proof, value):
    assert read(column("1.234", proof))["v"].iloc[0] == value
    assert read(f"year;v;w\n1983;1.234;{proof}", columns="v")["v"].iloc[0] == value


def test_columns_that_disagree_settle_nothing(read):
    with pytest.raises(ts.DataError, match="ambiguous"):
        read("year;a;b;v\n1983;2.5;2,5;1.234")


def test_comma_separated_files_have_decimal_points(read, check):
    check(read(column("99.876", "100", sep=",")), "1983", "Y", v=[99.876, 100])
    with pytest.warns(ts.TsseasonWarning, match="marking thousands.*decimal=','"):
        check(read(column("1,234", "987", sep=",")), "1983", "Y", v=[1234, 987])
    with pytest.raises(ts.DataError, match="ambiguous"):
        read(column("1.234", "987", sep=","))


@pytest.mark.parametrize(
    "text",
    ["about 5", "5 tonnes", "5m", "<5", "1,23,4", "1 23", "1-2", "--5", "12²", "1_000", "1e999"]
    + ["#DIV/0!", "=1+1", "5%", "0x1F", "1.5.1983"],
)
def test_a_bad_cell_is_named(read, text):
    with pytest.raises(ts.DataError, match=r"line 3 of data.csv \(1984\)") as error:
        read(column("1", text, "3"))
    assert repr(text) in str(error.value)


def test_a_column_of_bad_cells_is_not_taken_for_text(read):
    text = "year,a,b\n1983,1,5 tonnes\n1984,2,6 tonnes"
    with pytest.warns(ts.TsseasonWarning, match="left out: 'b'"):
        assert list(read(text)) == ["a"]
    with pytest.raises(ts.DataError, match="'5 tonnes'"):
        read(text, columns="b")


def test_conflicts(read):
    with pytest.raises(ts.DataError, match="'1.5'.*decimal point.*'2,5'.*decimal comma"):
        read(column("1.5", "2,5"))
    with pytest.raises(ts.DataError, match="'1.5'.*decimal=','"):
        read(column("1.5"), decimal=",")
    with pytest.raises(ts.DataError, match="thousands=''"):
        read(column("1 500"), thousands="")


def test_flags_and_infinities_are_reported(read, check):
    with pytest.warns(ts.TsseasonWarning, match="Footnote marks.*'1.5 p'"):
        check(read(column("1.5 p", "2*")), "1983", "Y", v=[1.5, 2])
    with pytest.warns(ts.TsseasonWarning, match="infinite.*1984"):
        check(read(column("1", "-inf")), "1983", "Y", v=[1, -np.inf])
