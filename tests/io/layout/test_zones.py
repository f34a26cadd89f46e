"""Times in a named zone, and the numbered parts of a day."""

import numpy as np
import pandas as pd
import pytest

import tsseason as ts

ZONES = ["Europe/London", "America/Denver", "Australia/Adelaide"]


def year_of(freq, zone):
    return pd.date_range("2022-03-10", "2022-11-08", freq=freq, tz=zone, inclusive="left")


def assert_counts_along(frame, stamps):
    assert str(frame.index.tz) == str(stamps.tz)
    assert (frame.index == stamps).all()
    assert frame.iloc[:, 0].tolist() == list(range(len(stamps)))


SPELLINGS = {
    "local": lambda s, e: f"{s:%Y-%m-%d %H:%M}",
    "offset": lambda s, e: s.isoformat(),
    "utc": lambda s, e: f"{s.tz_convert('UTC'):%Y%m%dT%H%M}Z",
    "span": lambda s, e: f"{s:%Y-%m-%d %H:%M} - {e:%Y-%m-%d %H:%M}",
}


@pytest.mark.parametrize("zone", ZONES)
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_times_come_back_in_their_zone(read, zone, spelling):
    starts = year_of("h", zone)
    spelt = map(SPELLINGS[spelling], starts, starts + pd.Timedelta("1h"))
    lines = [f"{text},{i}" for i, text in enumerate(spelt)]
    assert_counts_along(read(["time,v", *lines], tz=zone), starts)


def test_the_names_of_summer_and_winter_time(read):
    starts = year_of("h", "Europe/Paris")
    lines = [f"{start:%d.%m.%Y %H:%M %Z},{i}" for i, start in enumerate(starts)]
    with pytest.warns(ts.TsseasonWarning, match="clocks change.*tz='Europe/Paris'"):
        assert read(["time,v", *lines])["v"].tolist() == list(range(len(starts)))
    assert_counts_along(read(["time,v", *lines], tz="Europe/Paris"), starts)


def test_settlement_periods_run_to_46_or_50(read):
    starts = year_of("30min", "Europe/London")
    number = pd.Series(1, starts).groupby(starts.date).cumsum()
    assert set(number.groupby(starts.date).max()) == {46, 48, 50}
    lines = [f"{start:%Y-%m-%d},{n},{i}" for i, (start, n) in enumerate(number.items())]
    lines.insert(0, "Settlement date,Settlement period,v")
    assert_counts_along(read(lines, tz="Europe/London"), starts)
    with pytest.warns(ts.TsseasonWarning, match="clocks change"):
        assert read(lines)["v"].tolist() == list(range(len(starts)))


def test_a_wrong_zone_is_refused(read):
    lines = [f"{start},1" for start in pd.date_range("2022-03-26", periods=72, freq="h")]
    with pytest.raises(ts.DataError, match="2022-03-27 01:00.*clocks skip it"):
        read(["time,v", *lines], tz="Europe/London")
    with pytest.raises(ts.OptionError, match="time zone.*'Europe/Londres'"):
        read(["time,v", *lines], tz="Europe/Londres")


def test_a_lost_spring_hour_names_the_zone_as_its_remedy(read):
    starts = pd.date_range("2022-03-26", periods=72, freq="h", tz="Europe/Athens")
    lines = ["time,v", *(f"{start:%Y-%m-%d %H:%M},{i}" for i, start in enumerate(starts))]
    with pytest.warns(ts.TsseasonWarning, match="clocks went forward.*tz="):
        assert read(lines)["v"].isna().sum() == 1
    assert_counts_along(read(lines, tz="Europe/Athens"), starts)


def test_local_months_in_utc(read, check):
    starts = pd.date_range("2021", periods=14, freq="MS", tz="Pacific/Auckland").tz_convert("UTC")
    lines = [f"{start:%Y-%m-%dT%H:%M}Z,{i}" for i, start in enumerate(starts)]
    check(read(["time,v", *lines], tz="Pacific/Auckland"), "2021-01", "M", v=range(14))


@pytest.mark.parametrize(
    ("heading", "form"),
    [
        ("date,hour,minute,v", "{s:%Y-%m-%d},{s.hour},{s.minute}"),
        ("date,time,v", "{s:%Y-%m-%d},{s:%H%M}"),
        ("date,time,v", "{s:%Y-%m-%d},{s:%H.%M}"),
        ("date,heure,v", "{s:%Y-%m-%d},{s:%Hh%M}"),
        ("date,interval,v", "{s:%Y-%m-%d},{number}"),
    ],
)
def test_times_written_as_numbers(read, check, heading, form):
    starts = pd.date_range("2022-02-01", periods=3 * 96, freq="15min")
    lines = [f"{form.format(s=start, number=i % 96 + 1)},{i}" for i, start in enumerate(starts)]
    check(read([heading, *lines]), starts[0], "15min", v=range(len(starts)))


def test_numbered_columns_may_be_the_hours_of_a_day(read, check):
    dates = pd.Index(["2022-02-01", "2022-02-02", "2022-02-03"], name="date")
    text = pd.DataFrame(np.arange(72).reshape(3, 24), dates, range(1, 25)).add_prefix("H").to_csv()
    with pytest.warns(ts.TsseasonWarning, match="'H1' to 'H24'.*freq='D'.*freq='h'"):
        assert read(text).shape == (3, 24)
    assert read(text, freq="D").shape == (3, 24)
    check(read(text, freq="h"), "2022-02-01", "h", value=range(72))


def test_stamps_under_a_heading_of_ends(read, check):
    ends = pd.date_range("2022-02-01 00:30", periods=96, freq="30min")
    lines = ["interval end,v", *(f"{end},{i}" for i, end in enumerate(ends))]
    with pytest.warns(ts.TsseasonWarning, match="stamps='end' with freq='30min'"):
        check(read(lines), ends[0], "30min", v=range(96))
    check(read(lines, stamps="end", freq="30min"), "2022-02-01", "30min", v=range(96))


def test_a_logger_that_is_a_little_early_or_late(read, check):
    drift = pd.to_timedelta(np.random.default_rng(0).integers(-9, 9, 200), "s")
    stamps = pd.date_range("2022-02-01 01:00", periods=200, freq="10min") + drift
    with pytest.warns(ts.TsseasonWarning, match="were rounded"):
        frame = read(["time,v", *(f"{stamp},{i}" for i, stamp in enumerate(stamps))])
    check(frame, "2022-02-01 01:00", "10min", v=range(200))
