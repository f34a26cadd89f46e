"""Twice-monthly dates, and other regular dates that a finer frequency would misread."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tsseason as ts
from tsseason.exceptions import DataError, OptionError, TsseasonWarning
from tsseason.periods.timeline import Timeline

DAYS = pd.date_range("2015", "2021-12-31")


def on_days(*days, last=False):
    return DAYS[DAYS.day.isin(days) | (last & DAYS.is_month_end)]


PARTS = {
    **{f: pd.date_range("2015", "2021-12-31", freq=f) for f in ("SMS", "SME", "SMS-2", "SME-20")},
    "1, 16": on_days(1, 16),
    "15, last": on_days(15, last=True),
    "5, 20": on_days(5, 20),
    "10, 25": on_days(10, 25),
    "1, 11, 21": on_days(1, 11, 21),
    "10, 20, last": on_days(10, 20, last=True),
    "zoned": on_days(1, 16).tz_localize("Europe/Paris"),
}
METHODS = [
    ts.SimpleAverages,
    ts.RatioToTrend,
    ts.RatioToMovingAverage,
    ts.RatioToAnnualMean,
    ts.LinkRelatives,
    ts.MovingSeasonalIndex,
]


def sine(index, period):
    return pd.Series(100 + 30 * np.sin(2 * np.pi * np.arange(len(index)) / period), index, name="y")


@pytest.fixture(params=PARTS)
def wave(request):
    index = PARTS[request.param]
    return sine(index, len(index) // 7)


def test_seasons_years_and_later_dates(wave):
    period, rows = len(wave) // 7, np.arange(len(wave))
    line = Timeline.from_index(wave.index, "y")
    assert line.period == period
    assert_array_equal(line.season, rows % period)
    assert_array_equal(line.year, wave.index.year)
    assert_array_equal(line.cycle, wave.index.year)
    assert Timeline.from_index(wave.index[:9], "y").at(line.ordinal).index.equals(wave.index)


@pytest.mark.parametrize("method", METHODS)
def test_indices_recover_the_pattern(wave, method):
    fit = method(wave.iloc[:-5]).fit()
    assert_allclose(fit.seasonal, wave.iloc[:-5])
    assert_allclose(fit.predict(wave.index[-5:]), wave.iloc[-5:])
    pd.testing.assert_series_equal(fit.forecast(5), wave.iloc[-5:], check_freq=False)


def test_a_fit_keeps_the_year_and_survives_saving(wave):
    y = wave + np.random.default_rng(0).normal(size=len(wave)) / 10
    fit = ts.ConstrainedLS(y.iloc[:-5], faulty="2018", errors="seasonal").fit()
    assert_allclose(fit.corrected["2018"].sum(), y["2018"].sum())
    ahead = pickle.loads(pickle.dumps(fit)).forecast(5)
    assert ahead.index.equals(wave.index[-5:])
    assert_allclose(ahead, wave.iloc[-5:], atol=0.5)


@pytest.mark.parametrize("name", ["SMS", "SME", "1, 16", "10, 20, last"])
def test_totals_cover_whole_parts(name):
    y = sine(PARTS[name], 17)
    months = y.resample("MS").sum()
    assert_allclose(ts.aggregate(y, "M"), months)
    assert_allclose(ts.aggregate(y), y.resample("YS").sum())
    assert_allclose(ts.Denton(2 * months, y).fit().corrected, 2 * y)
    assert_allclose(ts.Denton(y, to="D").fit().corrected.resample("MS").sum(), months)


@pytest.mark.parametrize(("to", "days"), [("SMS", [14, 17, 14, 14]), ("SME", [15, 16, 15, 13])])
def test_days_add_up_to_halves(to, days):
    halves = ts.aggregate(pd.Series(1.0, DAYS), to)
    assert halves.index.equals(PARTS[to])
    assert halves.iloc[:4].tolist() == days


def test_totals_on_inner_days_are_flagged():
    with pytest.warns(TsseasonWarning, match="2014-12-26 to 2015-01-10"):
        ts.Denton(sine(PARTS["10, 25"], 24), to="D")


def test_correct_mends_a_moved_amount_and_a_gap():
    truth = sine(PARTS["SMS"], 24) + np.random.default_rng(1).normal(size=168)
    y = truth.copy()
    y.iloc[[60, 61, 100]] += [-80, 80, np.nan]
    result = ts.correct(y)
    assert_allclose(result.corrected, truth, atol=4)
    assert pickle.loads(pickle.dumps(result)).forecast(2).index[1] == pd.Timestamp("2022-01-15")


def test_a_file_keeps_its_dates(tmp_path):
    y = sine(PARTS["15, last"], 24)
    y.to_csv(tmp_path / "pay.csv", index_label="date")
    assert ts.read_data(tmp_path / "pay.csv").index.tolist() == y.index.tolist()


def test_stray_and_absent_dates_are_named():
    index = PARTS["1, 16"].delete(3)
    with pytest.raises(DataError, match="2015-02-16 to 2015-02-28 is missing"):
        Timeline.from_index(index, "y")
    with pytest.raises(DataError, match=r"2015-02-17, out of step .* twice-monthly"):
        Timeline.from_index(index.insert(3, pd.Timestamp("2015-02-17")), "y")


def test_weeks_through_february_stay_weeks():
    index = pd.DatetimeIndex(pd.date_range("2021-02-01", periods=8, freq="7D").to_numpy())
    assert Timeline.from_index(index.delete(2), "y", gaps=True).frequency.weekly


@pytest.mark.parametrize(
    ("freq", "period"), [("WOM-2TUE", 12), (pd.offsets.LastWeekOfMonth(weekday=4), 12), ("25h", 4)]
)
def test_other_regular_dates_are_read(freq, period):
    y = sine(pd.date_range("2010", periods=96, freq=freq), period)
    assert_allclose(ts.RatioToTrend(y, period=period).fit().seasonal, y)


def test_business_hours_need_the_hours_of_a_day():
    y = sine(pd.date_range("2021", periods=180, freq=pd.offsets.BusinessHour(start="08:00")), 9)
    with pytest.raises(OptionError, match="period=24"):
        ts.RatioToTrend(y, period=9).fit()
    seasonal = ts.RatioToTrend(y, period=24).fit().seasonal
    # The trend is fitted to the hours as they fall, and takes up a trace of the pattern.
    assert_allclose(seasonal, y, atol=0.5)


def test_paydays_moved_off_weekends_are_flagged():
    y = sine(PARTS["SME"].map(pd.offsets.BDay().rollback), 24)
    with pytest.warns(TsseasonWarning, match="period=24 counts the absent ones"):
        ts.RatioToTrend(y, period=24).fit()
    assert_allclose(ts.RatioToTrend(y.to_numpy(), period=24).fit().seasonal, y)


def test_retail_quarters_are_refused():
    offset = pd.offsets.FY5253Quarter(weekday=5, startingMonth=1, variation="nearest")
    y = sine(pd.date_range("2010", periods=32, freq=offset), 4)
    with pytest.raises(DataError, match=r"retail calendar.*periods=32, freq='Q'"):
        ts.RatioToTrend(y)
    y.index = pd.period_range("2009Q4", periods=32, freq="Q")
    assert_allclose(ts.RatioToTrend(y).fit().seasonal, y)
