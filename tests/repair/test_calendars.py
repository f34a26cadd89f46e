"""Seasons follow the dates, cycles may be several, and holidays are learned together."""

import pickle

import holidays
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pandas.tseries.holiday import USFederalHolidayCalendar

import tsseason as ts
from tsseason.cli import main

WORKING_DAYS = pd.offsets.CDay(calendar=USFederalHolidayCalendar())


def noisy(values, index, sd=3.0, seed=0):
    return pd.Series(values + np.random.default_rng(seed).normal(0, sd, len(index)), index)


def office_load(hours):
    """Busy from nine to five, on weekdays alone."""
    return 100 + 100.0 * ((hours.hour >= 9) & (hours.hour < 17) & (hours.day_of_week < 5))


def shop_sales(days, country="US"):
    """Low on Sundays, and on holidays, whose lost sales come back over three working days."""
    sales = pd.Series(np.array([1000.0, 1000, 1000, 1000, 1100, 700, 200])[days.day_of_week], days)
    off = days[[day in holidays.country_holidays(country, years=day.year) for day in days]]
    working = days[(days.day_of_week < 5) & ~days.isin(off)]
    for day in off:
        following = working[working > day][:3]
        sales[following] += (sales[day] - 200) * np.array([0.5, 0.3, 0.2])[: len(following)]
        sales[day] = 200
    return sales


def notes_of(results):
    return " ".join(str(results.summary()).split())


def test_business_days_that_skip_holidays():
    days = pd.date_range("2022-01-03", "2023-06-30", freq=WORKING_DAYS)
    true = np.where(days.day_of_week == 4, 200.0, 100.0)
    sales = noisy(true, days)
    for period in (5, None):
        assert ts.correct(sales, period=period).changes.empty
    gaps = sales.mask(np.arange(len(days)) % 37 == 20)
    results = ts.correct(gaps)
    assert_allclose(results.corrected[gaps.isna()], true[gaps.isna()], atol=6)
    ahead = results.forecast(10)
    assert_allclose(ahead, np.where(ahead.index.day_of_week == 4, 200, 100), atol=6)

    plain = gaps.set_axis(pd.DatetimeIndex(days.to_numpy()))
    with pytest.warns(ts.TsseasonWarning, match="2022-01-17, and they were taken for holidays"):
        assert_allclose(ts.correct(plain).corrected, results.corrected)


@pytest.mark.parametrize("period", [24, None])
@pytest.mark.parametrize("day", ["2023-03-26", "2023-10-29"])
def test_hours_across_a_change_of_the_clock(day, period):
    start, end = pd.Timestamp(day) - pd.Timedelta(days=20), pd.Timestamp(day) + pd.Timedelta(days=2)
    hours = pd.date_range(start, end, freq="h", tz="Europe/Athens")
    true = pd.Series(100 + 100.0 * ((hours.hour >= 9) & (hours.hour < 17)), hours)
    load = noisy(true, hours)
    load[f"{day} 06:00" : f"{day} 20:00"] = np.nan
    results = ts.correct(load, period=period)
    assert results.events.empty
    assert_allclose(results.corrected[load.isna()], true[load.isna()], atol=6)


def test_days_of_the_year_across_a_leap_day():
    days = pd.date_range("2018-01-01", "2022-12-31")
    true = pd.Series(100 + 80.0 * (days.day == 15), days)
    seen = noisy(true, days, sd=2)
    seen["2020-03-13":"2020-03-17"] = seen["2021-06-14":"2021-06-16"] = np.nan
    results = ts.correct(seen, period=365)
    assert results.events.empty
    assert_allclose(results.corrected[seen.isna()], true[seen.isna()], atol=6)


def test_weeks_across_week_53():
    weeks = pd.date_range("2012-01-08", "2022-12-25", freq="W")
    number = weeks.isocalendar().week.to_numpy().clip(max=52).astype(int)
    true = pd.Series(np.random.default_rng(1).uniform(100, 200, 53)[number], weeks)
    seen = noisy(true, weeks, sd=2)
    seen["2016-02":"2016-03"] = seen["2021-01":"2021-02"] = np.nan
    results = ts.correct(seen)
    assert results.events.empty
    assert_allclose(results.corrected[seen.isna()], true[seen.isna()], atol=6)


def test_a_closed_weekday_stays_zero_across_holidays():
    days = pd.date_range("2022-01-03", "2022-12-30", freq=WORKING_DAYS)
    sales = noisy(100.0, days) * (days.day_of_week != 2)
    results = ts.correct(sales.mask((days >= "2022-11-28") & (days <= "2022-12-02")))
    assert (results.corrected == 0).equals(pd.Series(days.day_of_week == 2, days))
    ahead = results.forecast(12)
    assert_array_equal(ahead == 0, ahead.index.day_of_week == 2)


@st.composite
def calendars(draw):
    """Draw an index, the option that it needs, and the season of each row by pandas' own rules."""
    kind = draw(st.sampled_from(["working days", "hours", "days of the year", "weeks"]))
    year = draw(st.integers(1995, 2030))
    if kind == "working days":
        days = pd.bdate_range(f"{year}-01-01", periods=300)
        off = draw(st.lists(st.sampled_from(list(days)), min_size=1, max_size=20))
        index = pd.date_range(days[0], days[-1], freq=pd.offsets.CDay(holidays=off))
        return index, None, index.day_of_week
    if kind == "hours":
        zone = draw(st.sampled_from(["Europe/London", "America/New_York", "Australia/Sydney"]))
        month = draw(st.sampled_from([3, 10]))
        index = pd.date_range(f"{year}-{month}-01", periods=24 * 45, freq="h", tz=zone)
        return index, None, index.hour + 24 * index.day_of_week
    if kind == "weeks":
        index = pd.date_range(f"{year}-01-01", periods=52 * 8, freq="W")
        return index, None, index.isocalendar().week.to_numpy().clip(max=52).astype(int)
    index = pd.date_range(f"{year}-01-01", periods=365 * 5)
    return index, 365, 31 * index.month + index.day - ((index.month == 2) & (index.day == 29))


@settings(max_examples=24)
@given(calendars(), st.integers(0, 10**6))
def test_gaps_are_filled_with_the_pattern_of_their_dates(calendar, seed):
    (index, period, season), rng = calendar, np.random.default_rng(seed)
    true = rng.uniform(100, 200, 420)[season] + np.linspace(0, 10, len(index))
    seen = noisy(true, index, sd=1, seed=seed + 1)
    for first in rng.integers(len(index) - 5, size=3):
        seen.iloc[first : first + rng.integers(1, 6)] = np.nan
    corrected, gaps = ts.correct(seen, period=period).corrected, seen.isna()
    assert_allclose(corrected[gaps], true[gaps], atol=4)
    assert_array_equal(corrected[~gaps], seen[~gaps])


@pytest.mark.parametrize(
    "freq, length, words",
    [
        ("D", 200, "an evolving pattern over the week, blended"),
        ("D", 800, "an evolving pattern over the week and a smooth cycle over the year"),
        ("h", 900, "an evolving pattern over the day and an evolving pattern over the week"),
        ("30min", 1500, "an evolving pattern over the day and an evolving pattern over the week"),
        ("W", 200, "trend and a smooth cycle over the year"),
    ],
)
def test_the_summary_names_the_cycles(freq, length, words):
    assert words in notes_of(
        ts.correct(noisy(100.0, pd.date_range("2021", periods=length, freq=freq)))
    )


def test_the_yearly_cycle_fills_a_long_gap_in_days():
    days = pd.date_range("2019-01-01", "2022-12-31")
    true = 100 + 40 * np.cos(2 * np.pi * days.day_of_year / 365.25) + 10 * (days.day_of_week == 5)
    seen = noisy(true.to_numpy(), days)
    seen["2021-04":"2021-09"] = np.nan
    assert_allclose(ts.correct(seen).corrected[seen.isna()], true[seen.isna()], atol=5)


def test_a_tuple_names_other_cycles():
    rng, time = np.random.default_rng(2), np.arange(1500)
    true = 100 + rng.normal(0, 10, 11)[time % 11] + rng.normal(0, 10, 70)[time % 70]
    seen = np.where((time > 700) & (time < 730), np.nan, true + rng.normal(size=1500))
    results = ts.correct(seen, period=(70, 11))
    assert_allclose(results.corrected[701:730], true[701:730], atol=2)
    assert "over 11 periods and an evolving pattern over 70 periods" in notes_of(results)
    for bad in ((), (24, 1), (24, 1.5)):
        with pytest.raises(ts.OptionError, match="period"):
            ts.correct(seen, period=bad)


def test_a_period_of_thousands():
    minutes = pd.date_range("2024-01-01", periods=5 * 1440, freq="min")
    true = pd.Series(office_load(minutes), minutes)
    seen = noisy(true, minutes, sd=1)
    seen["2024-01-03 08:30":"2024-01-03 09:30"] = np.nan
    assert_allclose(ts.correct(seen).corrected[seen.isna()], true[seen.isna()], atol=4)


def test_saved_hours_forecast_and_refit_alike():
    hours = pd.date_range("2024-05-06", periods=24 * 42, freq="h")
    seen = noisy(office_load(hours), hours).mask(np.arange(len(hours)) == 500)
    results = ts.correct(seen, holidays="GB")
    loaded = pickle.loads(pickle.dumps(results))
    ahead = loaded.forecast(168)
    assert_allclose(ahead, results.forecast(168))
    assert_allclose(ahead, office_load(ahead.index), atol=12)
    assert_allclose(loaded.model.fit().corrected, results.corrected)


def test_one_year_is_enough_to_learn_the_holidays():
    days = pd.date_range("2021-01-04", "2021-12-19")
    true = shop_sales(days)
    sales = true * noisy(1.0, days, sd=0.02)
    unaided = ts.correct(sales, calendar=False)
    assert pd.Timestamp("2021-05-31") in unaided.changes.index
    assert "in some countries" in notes_of(unaided) and "holidays='US'" in notes_of(unaided)

    assert ts.correct(sales, holidays="US").changes.empty
    hidden = sales.mask((days >= "2021-09-06") & (days <= "2021-09-08"))
    results = ts.correct(hidden, holidays="US")
    assert_allclose(results.corrected[hidden.isna()], true[hidden.isna()], rtol=0.15)
    # A backlog away from the holidays is still found.
    sales["2021-08-10":"2021-08-11"] = 0, sales["2021-08-10":"2021-08-11"].sum()
    assert len(ts.correct(sales, holidays="US").changes) == 2


def test_a_holiday_in_hours_is_like_a_sunday():
    hours = pd.date_range("2021-01-04", "2021-09-30 23:00", freq="h")
    off = [day in holidays.US(years=2021) for day in hours.date]
    true = pd.Series(np.where(off, 100, office_load(hours)), hours)
    seen = noisy(true, hours)
    seen["2021-09-06"] = np.nan
    results = ts.correct(seen, holidays="US")
    assert results.events.empty
    assert_allclose(results.corrected["2021-09-06"], 100, atol=8)


def test_dates_that_are_low_every_year_need_no_naming():
    days = pd.date_range("2016-01-01", "2019-12-31")
    fair = (days.month == 10) & (days.day_of_week == 3) & (days.day > 24)
    true = pd.Series(np.where(fair | (days.strftime("%m-%d") == "05-09"), 60.0, 100.0), days)
    seen = noisy(true, days, sd=2)
    seen["2018-10-22":"2018-10-28"] = seen["2017-05-08":"2017-05-10"] = np.nan
    assert_allclose(ts.correct(seen).corrected[seen.isna()], true[seen.isna()], atol=5)


@pytest.fixture
def months():
    index = pd.period_range("2014-01", periods=120, freq="M")
    return noisy(1200 + 150 * np.sin(index.month.to_numpy() / 2), index, sd=20)


def test_a_calendar_keeps_the_dates_that_were_added(months):
    fairs = [f"{year}-{'10-08' if year == 2018 else '09-20'}" for year in range(2013, 2026)]
    months[months.index.isin(pd.PeriodIndex(fairs, freq="M"))] += 500
    calendar = holidays.US(years=range(2013, 2026))
    calendar.update(dict.fromkeys(fairs, "Fair"))
    before = dict(calendar)
    assert len(ts.correct(months).changes) == 2
    assert ts.correct(months, holidays=calendar).changes.empty
    assert dict(calendar) == before


@pytest.mark.parametrize(
    "given_as, day",
    [
        (holidays.financial_holidays("NYSE"), "2021-04-02"),
        ("nyse", "2021-04-02"),
        (holidays.US() + holidays.CA(), "2021-07-01"),
        (holidays.US(categories=("public", "unofficial")), "2021-10-31"),
        ("DE-Augsburg", "2021-08-08"),
        ([pd.Timestamp(f"2021-{m}-09", tz="Pacific/Auckland") for m in (1, 6)], "2021-06-09"),
    ],
    ids=["market", "market code", "sum", "categories", "town", "zone"],
)
def test_calendars_of_every_kind(months, given_as, day):
    days = pd.date_range("2021-01-01", "2021-12-31")
    sales = noisy(100.0, days, sd=1)
    named = ts.correct(sales, holidays=given_as)._case.known.holidays.values()
    assert any(np.datetime64(day, "D").astype(int) in own for own in named)
    if not isinstance(given_as, list):
        assert ts.correct(months, holidays=given_as).changes.empty


def test_the_command_needs_no_period(tmp_path, capsys):
    hours = pd.date_range("2024-05-06", periods=24 * 35, freq="h", name="time")
    load = noisy(office_load(hours), hours).rename("load")
    load.iloc[400:406] = [0] * 5 + [load.iloc[400:406].sum()]
    load.to_csv(path := tmp_path / "load.csv")
    for flags in ([], ["--period", "24,168"]):
        assert main(["correct", str(path), *flags]) == 0
        assert "2024-05-22 16:00:00 to 2024-05-22 21:00:00" in " ".join(
            capsys.readouterr().out.split()
        )
    assert main(["diagnose", str(path)]) == 0
    assert "moved" in capsys.readouterr().out
