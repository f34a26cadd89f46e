"""Exports of meters and sensors: times of day, offsets from UTC and changes of the clocks."""

import datetime

import numpy as np
import pandas as pd
import pytest

import tsseason as ts

FORMS = {
    "time,v": "{s:%Y-%m-%d %H:%M}",
    "date,time,v": "{s:%Y-%m-%d},{s:%H:%M}",
    "Time,Date,v": "{s:%I:%M:%S %p},{s:%m/%d/%Y}",
    "Tag,Uhrzeit,v": "{s:%d.%m.%Y},{s:%H:%M} - {e:%H:%M}",
    "year,month,day,time,v": "{s.year},{s.month},{s.day},{s:%H:%M}",
    "date,end time,start time,v": "{s:%Y-%m-%d},{last:%H:%M},{s:%H:%M}",
    "date,end time,v": "{s:%Y-%m-%d},{last:%H:%M}",
    "date,interval ending,v": "{e:%Y-%m-%d},{e:%H:%M}",
    "day,until,v": "{s:%Y-%m-%d},{e:%H:%M}",
    "Date,Time,v": "{s:%Y-%m-%d},{closing}",
    "stamp,v": "{s:%Y-%m-%d} {closing}",
    "start date,start time,end date,end time,v": "{s:%Y-%m-%d},{s:%H:%M},{e:%Y-%m-%d},{e:%H:%M}",
    "start,end,v": "{s:%Y-%m-%d %H:%M},{e:%Y-%m-%d %H:%M}",
    "to,from,v": "{last:%Y-%m-%d %H:%M:%S},{s:%Y-%m-%d %H:%M:%S}",
    "interval,v": "{s:%d.%m.%Y %H:%M} - {e:%d.%m.%Y %H:%M}",
    "when,v": "{s:%Y-%m-%d %H:%M} - {e:%H:%M}",
    "slot,v": "{s:%Y-%m-%d %H:%M}-{e:%H:%M}",
}


def rows(form, starts, freq):
    step = pd.Timedelta(pd.tseries.frequencies.to_offset(freq))
    for i, start in enumerate(starts):
        end = start + step
        closing = f"{end:%H:%M}".replace("00:00", "24:00")
        last = end - pd.Timedelta("1s")
        yield f"{form.format(s=start, e=end, last=last, closing=closing)},{i}"


@pytest.mark.parametrize("freq", ["h", "15min"])
@pytest.mark.parametrize("heading", FORMS)
def test_every_export_gives_one_series(read, check, heading, freq):
    starts = pd.date_range("2022-01-30", "2022-02-02", freq=freq, inclusive="left")
    lines = list(rows(FORMS[heading], starts, freq))
    check(read([heading, *lines]), starts[0], freq, v=range(len(starts)))
    check(read([heading, *lines[::-1]]), starts[0], freq, v=range(len(starts)))
    with pytest.warns(ts.TsseasonWarning, match="no row: 5 in all"):
        frame = read([heading, *lines[:30], *lines[35:]])
    assert np.flatnonzero(frame["v"].isna()).tolist() == list(range(30, 35))


@pytest.mark.parametrize("first", [0, 1])
def test_hours_as_numbers_under_a_date_written_once(read, check, first):
    lines = [f"{f'2022-02-0{1 + i // 24}' * (i % 24 == 0)},{first + i % 24},{i}" for i in range(48)]
    check(read(["date,hour,v", *lines]), "2022-02-01", "h", v=range(48))


def test_named_columns_and_several_meters(read, check):
    lines = [f"2022-02-01,{i:02}:00,{m},{i + k}" for i in range(24) for k, m in enumerate("AB")]
    for options in ({}, {"date_column": "a"}, {"date_column": ["a", "b"]}):
        frame = read(["a,b,meter,v", *lines], **options)
        check(frame, "2022-02-01", "h", A=range(24), B=range(1, 25))


def test_a_time_for_each_day_is_not_a_stamp(read, check):
    with pytest.warns(ts.TsseasonWarning, match="left out: 'time'"):
        frame = read("date,time,v\n2022-02-01,08:10,1\n2022-02-02,07:55,2\n2022-02-03,08:02,3")
    check(frame, "2022-02-01", "D", v=[1, 2, 3])


def test_times_in_a_workbook(workbook, check):
    cells = [[datetime.date(2022, 2, 1 + i // 24), datetime.time(i % 24), i] for i in range(48)]
    frame = ts.read_data(workbook(data=[["date", "time", "v"], *cells]))
    check(frame, "2022-02-01", "h", v=range(48))


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("hours", [range(24), range(1, 25), [*range(1, 24), 0]])
def test_a_table_of_days_by_times(read, check, turned, hours):
    dates = pd.Index(["2022-02-01", "2022-02-02", "2022-02-03"], name="date")
    table = pd.DataFrame(np.arange(72).reshape(3, 24), dates, [f"{hour:02}:00" for hour in hours])
    table["Total"] = table.sum(axis=1)
    text = (table.T if turned else table).to_csv()
    check(read(text), "2022-02-01", "h", value=range(72))
    assert read(text, freq="D").shape == (3, 25)


@pytest.mark.parametrize("zone", ["Europe/Athens", "America/Chicago", "Australia/Sydney"])
@pytest.mark.parametrize(
    ("heading", "form"),
    [
        ("time,v", "{s:%Y-%m-%dT%H:%M%z}"),
        ("start,end,v", "{s:%Y-%m-%dT%H:%M%z},{e:%Y-%m-%dT%H:%M%z}"),
        *((own, FORMS[own]) for own in ("time,v", "date,end time,start time,v", "start,end,v")),
    ],
)
def test_no_hour_is_skipped_or_repeated_when_clocks_change(read, check, zone, heading, form):
    starts = pd.date_range("2022-03-10", "2022-11-08", freq="h", tz=zone)
    lines = list(rows(form, starts, "h"))
    with pytest.warns(ts.TsseasonWarning, match="The clocks change") as caught:
        frame = read([heading, *(lines[::-1] if "Sydney" in zone else lines)])
    assert len(caught) == 1
    check(frame, "2022-03-10", "h", v=range(len(starts)))


def test_the_repeated_hour_is_no_second_series(read, check):
    starts = pd.date_range("2022-10-29", periods=288, freq="15min", tz="Europe/Paris")
    lines = [f"{s:%Y-%m-%d %H:%M},{'AE'[s.minute == 15]},{i}" for i, s in enumerate(starts)]
    with pytest.warns(ts.TsseasonWarning, match="clocks change|left out: 'quality'"):
        check(read(["time,quality,v", *lines]), "2022-10-29", "15min", v=range(288))


def test_an_hour_repeated_on_another_sunday_is_an_error(read):
    lines = list(rows(FORMS["time,v"], pd.date_range("2022-10-22", periods=72, freq="h"), "h"))
    with pytest.raises(ts.DataError, match="both in 2022-10-23 02:00"):
        read(["time,v", *lines[:27], *lines[26:]])


@pytest.mark.parametrize("freq", ["D", "6h"])
def test_stamps_that_keep_to_the_local_clock_stay(read, check, freq):
    starts = pd.date_range("2022-10-28", periods=20, freq=freq).tz_localize("Europe/Paris")
    lines = [f"{start.isoformat()},{i}" for i, start in enumerate(starts)]
    check(read(["time,v", *lines]), "2022-10-28", freq, v=range(20))


def test_evenings_in_utc(read, check):
    with pytest.warns(ts.TsseasonWarning, match="start of 2022-01-01"):
        frame = read("t,v\n2021-12-31T23:00Z,1\n2022-03-31T22:00Z,2\n2022-06-30T22:00Z,3")
    check(frame, "2022Q1", "Q", v=[1, 2, 3])
    with pytest.warns(ts.TsseasonWarning, match="read as a date in UTC"):
        check(read("t,v\n2022-03-01T21:00Z,1\n2022-03-02T21:00Z,2"), "2022-03-01", "D", v=[1, 2])


def test_stamps_within_a_day(read, check):
    lines = ["time,v", *(f"2022-02-01 {hour:02}:00,{hour}" for hour in range(1, 6))]
    check(read(lines, stamps="end"), "2022-02-01 00:00", "h", v=range(1, 6))
    check(read(lines, stamps="start"), "2022-02-01 01:00", "h", v=range(1, 6))


def test_uneven_spans_keep_their_times(read):
    times = ["00:00", "00:30", "03:00", "03:30"]
    lines = [f"2022-02-01 {a},2022-02-01 {b},1" for a, b in zip(times, times[1:], strict=False)]
    index = read(["start,end,v", *lines]).index
    breaks = pd.to_datetime([f"2022-02-01 {time}" for time in times])
    assert list(index) == list(pd.IntervalIndex.from_breaks(breaks, closed="left"))
    with pytest.raises(ts.DataError, match="line 5.*does not come after its start"):
        read(["start,end,v", *lines, "2022-02-01 04:00,2022-02-01 03:45,1"])


def test_a_bad_time_is_named(read):
    lines = [f"2022-02-01,{hour:02}:00,1" for hour in (0, 1, 2, 33, 4)]
    with pytest.raises(ts.DataError, match="'2022-02-01 33:00' in line 5.*not a period"):
        read(["date,time,v", *lines])
