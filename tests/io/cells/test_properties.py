import contextlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tsseason as ts
from tsseason.io.cells.numbers import Vocabulary, scan
from tsseason.io.cells.spelling import parse_label, parse_period, parse_season
from tsseason.io.formats import delimited
from tsseason.io.formats.large_text import split_rectangle

PIECES = ["1983", "0000", "9999", "83", "0", "1", "01", "4", "12", "13", "31", "234", "e", "e9"]
PIECES += ["Q", "M", "W", "Jan", "IV", "T", "Z", "²", "٣", "½", "pm", "%", "inf", *"-:./, '"]
TEXT = st.lists(st.sampled_from(PIECES), max_size=8).map("".join) | st.text(max_size=10)
WORDS = ["", "", "year", "month", "date", "Total", "1983", "1984", "1985", "1983Q1", "1983Q2", "1"]
WORDS += [
    "2",
    "Jan",
    "Feb",
    "Mar",
    "1983/84",
    "01/02/83",
    "1983-01-31",
    "9999-12-31",
    "0001",
    "1.5",
]
CELL = st.sampled_from(WORDS) | TEXT
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "freq": st.sampled_from(["Y", "Q-MAR", "M", "W", "D", "B", "h"]),
        "dayfirst": st.booleans(),
        "date_column": st.sampled_from(["year", ["year", "month"]]),
        "header_row": st.integers(1, 3),
    },
)


@settings(max_examples=400)
@given(TEXT)
def test_the_parsers_answer_or_decline(text):
    for parse in (parse_period, parse_label, parse_season):
        label = parse(text)
        assert label is None or (0 <= label.year <= 9999 and 0 <= label.part <= 99)
    reading = scan(text)
    assert reading is None or not np.isnan([v for v in reading[:2] if v is not None]).any()


@pytest.mark.filterwarnings("ignore::tsseason.TsseasonWarning")
@settings(max_examples=150)
@given(rows=st.lists(st.lists(CELL, min_size=1, max_size=4), max_size=5), options=OPTIONS)
def test_any_file_gives_a_sound_frame_or_our_own_error(read, rows, options):
    with contextlib.suppress(ts.TsseasonError):
        frame = read([";".join(row) for row in rows], **options)
        assert frame.size and (frame.dtypes == "float64").all()
        assert frame.index.is_monotonic_increasing and frame.index.is_unique


@given(
    cents=st.lists(st.integers(-(10**12), 10**12), min_size=1, max_size=5),
    places=st.integers(0, 4),
    marks=st.sampled_from([",.", ".,", " ,", "'.", "\xa0,", "_.", "_,"]),
)
def test_numbers_are_read_rightly_or_called_ambiguous(read, cents, places, marks):
    values = [number / 10**places for number in cents]
    table = {ord(","): marks[0].strip("_"), ord("."): marks[1]}
    rows = [f"{1983 + i};{f'{v:,.{places}f}'.translate(table)}" for i, v in enumerate(values)]
    assert read(["year;v", *rows], decimal=marks[1])["v"].tolist() == values
    try:
        assert read(["year;v", *rows])["v"].tolist() == values
    except ts.DataError as error:
        assert "decimal=" in str(error) and places in (0, 3)


@given(
    start=st.dates(pd.Timestamp("1700").date(), pd.Timestamp("2200").date()),
    freq=st.sampled_from("YQMD"),
    n=st.integers(3, 30),
    how=st.sampled_from(["start", "end"]),
    dayfirst=st.booleans(),
)
def test_dates_are_read_rightly_or_called_ambiguous(read, start, freq, n, how, dayfirst):
    index = pd.period_range(start, periods=n, freq=freq)
    labels = index.to_timestamp(how=how).strftime("%d/%m/%Y" if dayfirst else "%m/%d/%Y")
    rows = ["date,v", *(f"{label},1" for label in labels)]
    assert read(rows, dayfirst=dayfirst).index.equals(index)
    try:
        assert read(rows).index.equals(index)
    except ts.DataError as error:
        assert "dayfirst=" in str(error) and n <= 12


@given(st.lists(st.from_regex(r"-?[0-9]{0,20}[.,]{0,2}[0-9]{0,20}", fullmatch=True), min_size=1))
def test_numbers_read_together_are_those_read_alone(texts):
    words = Vocabulary(np.array(["", *texts], dtype=object))
    alone = [reading[:2] if (reading := scan(text)) else (None, None) for text in texts]
    together = np.column_stack([words.point, words.comma])[1:]
    np.testing.assert_array_equal(together, np.array(alone, dtype=float))


@settings(max_examples=60)
@given(
    odd=st.lists(st.sampled_from(["", ":", " 7 ", "007", '"1,5"', "é", "9" * 40, '"a\nb"', ","])),
    form=st.sampled_from(["{:.2f}", "{:.0f}", "{!r}", '"{:,.1f}"']),
    end=st.sampled_from(["\n", "\r\n"]),
    header=st.booleans(),
)
def test_large_files_are_split_as_small_ones_are(odd, form, end, header):
    values = np.random.default_rng(0).normal(0, 900, 60).tolist()
    cells = [*map(form.format, values), *odd]
    lines = [f'"a, b",2000.{9 + i % 4},{cell}' for i, cell in enumerate(cells)]
    data = end.join(["name,period,value"] * header + lines).encode()
    small = delimited.read_delimited(data, "a", None, ",")
    large = split_rectangle(data, "a", ",", data.count(b","))
    assert large is not None or not header or {"9" * 40, '"a\nb"', ","} & set(odd)
    if large is not None:
        assert large.spelt(large.codes.ravel()) == small.spelt(small.codes.ravel())
        np.testing.assert_array_equal(*(own.vocabulary.point[own.codes] for own in (large, small)))
        np.testing.assert_array_equal([large.lines, large.widths], [small.lines, small.widths])
