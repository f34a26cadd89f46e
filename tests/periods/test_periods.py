import numpy as np
import pandas as pd
import pytest

from tsseason import DataError, OptionError
from tsseason.periods.frequency import parse_frequency
from tsseason.periods.labels import select
from tsseason.periods.timeline import Timeline


def line(index, period=None, **options):
    return Timeline.from_index(index, "sales", period, **options)


@pytest.mark.parametrize("freq", ["MS", "ME", "BMS", "BME", "QS", "QE", "BQE", "QS-OCT"])
def test_stamps_give_calendar_seasons(freq):
    index = pd.DatetimeIndex(pd.date_range("1965-05-01", periods=30, freq=freq).to_numpy())
    found = line(index)
    expected = index.quarter if "Q" in freq else index.month
    assert (found.season + 1).tolist() == expected.tolist()
    assert found.year.tolist() == index.year.tolist()


@pytest.mark.parametrize("freq", ["M", "Q", "Q-MAR", "Y", "Y-JUN", "W", "W-WED", "D", "h", "6M"])
def test_periods_span_what_pandas_says(freq):
    index = pd.period_range("1968-03-05", periods=40, freq=freq)
    found = line(index)
    assert (found.axis == index.start_time.to_numpy()).all()
    assert found.at(found.ordinal).index.equals(index)


@pytest.mark.parametrize("freq", ["MS", "ME", "QS", "QE-JAN", "YS-APR", "YE", "W-FRI", "D", "B"])
def test_later_dates_continue_the_index(freq):
    index = pd.date_range("1968-03-05", periods=40, freq=freq)
    found = line(index[:20])
    assert found.at(found.ordinal + 20).index.equals(index[20:])


def test_quarters_named_by_their_last_month_are_calendar_quarters():
    found = line(pd.to_datetime(["2000-03-01", "2000-06-01", "2000-09-01", "2000-12-01"]))
    assert (found.season.tolist(), set(found.year)) == ([0, 1, 2, 3], {2000})


def test_fiscal_quarters_use_the_fiscal_year():
    index = pd.period_range("2001Q2", periods=9, freq="Q-MAR")
    found = line(index)
    assert found.year.tolist() == index.qyear.tolist()
    assert index[select(found, 2002, "faulty")].qyear.tolist() == [2002] * 4
    assert index[select(found, "2002Q1", "faulty")].astype(str).tolist() == ["2002Q1"]


def test_weeks_follow_iso_and_week_53_joins_week_52():
    index = pd.date_range("2014-01-05", periods=400, freq="W")
    iso, found = index.isocalendar(), line(index)
    assert (found.season + 1).tolist() == iso["week"].clip(upper=52).tolist()
    assert found.year.tolist() == iso["year"].tolist()


def test_days_and_hours_follow_the_local_clock():
    days = pd.date_range("1969-12-20", periods=30)
    assert line(days, 7).season.tolist() == days.day_of_week.tolist()
    business = pd.bdate_range("1969-12-20", periods=30)
    assert line(business, 5).season.tolist() == business.day_of_week.tolist()
    hours = pd.date_range("2021-03-27", periods=100, freq="h", tz="Europe/Athens")
    assert line(hours, 24).season.tolist() == hours.hour.tolist()
    assert select(line(hours), "2021-03-28", "faulty").sum() == 23
    leap = line(pd.date_range("2020-02-28", periods=3), 365)
    assert leap.season.tolist() == [58, 58, 59]


def test_an_ambiguous_period_is_asked_for():
    with pytest.raises(OptionError, match="daily.*period=7"):
        _ = line(pd.date_range("2020", periods=30)).period


@pytest.mark.parametrize(
    ("index", "message"),
    [
        (pd.period_range("1980", periods=9, freq="Q").delete(5), "gap.*1981Q2"),
        (pd.date_range("1980", periods=9, freq="ME").delete(1), "gap.*1980-02"),
        (pd.date_range("1980", periods=20).delete(8), "gap.*1980-01-09"),
        (pd.bdate_range("1980", periods=20).delete(8), "1980-01-11.*holiday"),
        (pd.PeriodIndex(["1980Q1", "1980Q2", "1980Q2"], freq="Q"), "duplicate.*1980Q2"),
        (pd.Index(["a", "b"]), "not dates"),
        (pd.DatetimeIndex(["2020-01-01", None]), "no date in row 1"),
    ],
)
def test_bad_indexes(index, message):
    with pytest.raises(DataError, match=message):
        line(index)


@pytest.mark.parametrize(
    ("labels", "rows"),
    [
        ("1981", [4, 5, 6, 7]),
        (1981, [4, 5, 6, 7]),
        ("1981Q2", [5]),
        ("1981-05", [5]),
        (pd.Timestamp("1981-06-30"), [5]),
        (slice("1981Q4", "1982"), [7, 8, 9, 10, 11]),
        ([slice(None, "1980Q2"), pd.Period("1982Q4")], [0, 1, 11]),
        (np.arange(12) == 3, [3]),
        ([], []),
    ],
)
@pytest.mark.parametrize("freq", ["QS", "QE"])
def test_labels(labels, rows, freq):
    found = line(pd.date_range("1980", periods=12, freq=freq))
    assert np.flatnonzero(select(found, labels, "faulty")).tolist() == rows


def test_masks_follow_their_rows_when_the_index_is_unsorted():
    index = pd.period_range("1980", periods=8, freq="Q")[::-1]
    mask = index == "1980Q2"
    for given in (mask, pd.Series(mask, index), pd.Series(mask, index).sort_index()):
        assert np.flatnonzero(select(line(index), given, "faulty")).tolist() == [1]


@pytest.mark.parametrize("labels", ["1979", slice("1981", "1990"), slice("1981", "1980"), "soon"])
def test_bad_labels(labels):
    with pytest.raises(ValueError, match="faulty"):
        select(line(pd.period_range("1980", periods=8, freq="Q")), labels, "faulty")


def test_frequency_spellings():
    assert {parse_frequency(text).alias for text in ("A", "Y", "YE", "AS", "annual")} == {"Y-DEC"}
    assert {parse_frequency(text).alias for text in ("YS-APR", "A-MAR", "YE-MAR")} == {"Y-MAR"}
    assert {parse_frequency(text).alias for text in ("QS", "q", "quarterly")} == {"Q-DEC"}
    with pytest.raises(OptionError, match="not a frequency"):
        parse_frequency("fortnight")
