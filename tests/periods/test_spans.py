"""Each total covers the right days, however it is dated."""

import pickle
import warnings

import numpy as np
import oracle
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import tsseason as ts
from tsseason.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::tsseason.BoundaryWarning")

DAY = pd.Timedelta(days=1)
EDGES = [f"{n}{edge}" for n in (1, 3) for edge in ("MS", "ME", "BMS", "BME")]
READINGS = pd.to_datetime(
    [
        "2023-01-14",
        "2023-02-13",
        "2023-03-16",
        "2023-04-14",
        "2023-05-15",
        "2023-06-15",
        "2023-07-14",
    ]
)
AMOUNTS = [900.0, 930, 700, 450, 300, 280]
BILLS = {
    "right": (pd.Series(AMOUNTS, pd.IntervalIndex.from_breaks(READINGS)), None),
    "left": (pd.Series(AMOUNTS, pd.IntervalIndex.from_breaks(READINGS + DAY, "left")), None),
    "both": (
        pd.Series(AMOUNTS, pd.IntervalIndex.from_arrays(READINGS[:-1] + DAY, READINGS[1:], "both")),
        None,
    ),
    "end": (pd.Series([np.nan, *AMOUNTS], READINGS), "end"),
    "start": (pd.Series([*AMOUNTS, np.nan], READINGS + DAY)[::-1], "start"),
}


def by_bill(days):
    return [days[a + DAY : b].sum() for a, b in zip(READINGS, READINGS[1:], strict=False)]


@pytest.mark.parametrize("kind", BILLS)
def test_bills_go_to_months_and_days(kind):
    bills, stamps = BILLS[kind]
    months = ts.aggregate(bills, "M", stamps=stamps)
    assert_allclose(months[:4], [np.nan, 840, 842.069, 570.189], atol=1e-3)
    assert ts.aggregate(bills, "M", stamps=stamps, partial="keep").sum() == pytest.approx(3560)
    days = ts.Denton(bills, to="D", stamps=stamps).fit().corrected
    assert_allclose(by_bill(days), AMOUNTS)
    assert len(days) == 181 and days.diff().abs().max() < 0.5
    smooth = ts.Denton(bills, to="M", stamps=stamps).fit().corrected
    assert_allclose(smooth[1:-1], days.resample("MS").sum()[1:-1])
    assert smooth.iloc[0] == pytest.approx(31 * days.iloc[0], rel=0.01)


@pytest.mark.parametrize("transform", [None, "log"])
def test_months_made_from_days_have_the_errors_of_their_sums(transform):
    bills, days = BILLS["right"][0], pd.date_range("2023-01-01", "2023-07-31")
    results = ts.ChowLin(bills, to="M", transform=transform).fit(rho=0.95)
    C = np.array([(days > a) & (days <= b) for a, b in zip(READINGS, READINGS[1:], strict=False)])
    months = 1.0 * (days.month.to_numpy() == np.arange(1, 8)[:, None])
    daily = ts.ChowLin(bills, pd.Series(1.0, days), transform=transform).fit(rho=0.95)
    assert_allclose(results.corrected, months @ daily.corrected, rtol=1e-7)
    weights = daily.corrected.to_numpy() if transform else np.ones(len(days))
    C, months, root = C * weights, months * weights, oracle.root("ar1", len(days), 0.95)
    V, one = root @ root.T, np.ones((len(days), 1))
    inverse = np.linalg.inv(C @ V @ C.T)
    gain = V @ C.T @ inverse
    rest = one - gain @ C @ one
    cov = V - gain @ C @ V + rest @ rest.T / (one.T @ C.T @ inverse @ C @ one)
    assert_allclose(results.corrected_se**2, daily.scale * np.diag(months @ cov @ months.T), 1e-5)
    assert "model is of days" in str(results.summary())
    assert results.resid.index.equals(results.corrected_conf_int().index)


def test_bills_follow_a_monthly_indicator():
    heat = pd.Series([9.0, 12, 7, 6, 0, 3, 2], pd.period_range("2023-01", periods=7, freq="M"))
    days = pd.date_range("2023-01-01", "2023-07-31")
    truth = pd.Series(5 * heat[days.to_period("M")].to_numpy() / days.days_in_month, days)
    bills = pd.Series(by_bill(truth), BILLS["right"][0].index)
    assert_allclose(ts.Denton(bills, heat).fit().corrected, 5 * heat, atol=1e-8)
    assert_allclose(ts.Fernandez(bills, heat + 0.0, intercept=False).fit().params, [5])


def test_uneven_dates_are_not_taken_for_months_in_silence():
    bills = pd.Series(AMOUNTS, READINGS[1:])
    for call in (lambda: ts.aggregate(bills, "Q"), lambda: ts.Denton(bills, to="D")):
        with pytest.warns(ts.TsseasonWarning, match="2023-02-01 to 2023-02-28.*stamps='end'"):
            call()
    with pytest.warns(ts.TsseasonWarning, match="no date before the first"):
        assert ts.aggregate(bills, "M", stamps="end").iloc[2] == pytest.approx(842.069, abs=1e-3)


def test_intervals_may_leave_gaps_but_not_overlap():
    bills = BILLS["right"][0]
    assert ts.aggregate(bills.iloc[[0, 1, 3, 4]], "M").notna().tolist() == [0, 1, 0, 0, 1, 0]
    assert_allclose(ts.aggregate(bills, "M", conversion="last")[1:-1], AMOUNTS[:-1])
    assert ts.aggregate(bills, "M", conversion="mean").iloc[1] == pytest.approx(
        (13 * 900 + 15 * 930) / 28
    )
    with pytest.raises(ts.DataError, match="overlap.*closed='right'"):
        ts.aggregate(bills.set_axis(bills.index.set_closed("both")), "M")


@pytest.mark.parametrize("freq", ["28D", None])
def test_four_week_totals(freq):
    ends = pd.DatetimeIndex(pd.date_range("2023-01-28", periods=13, freq="28D"), freq=freq)
    totals = pd.Series(280.0 + 28 * np.arange(13), ends)
    with pytest.warns(ts.TsseasonWarning, match="stamps='start' or stamps='end'"):
        assert ts.Denton(totals, to="D").fit().corrected.index[0] == ends[0]
    days = ts.Denton(totals, to="D", stamps="end").fit().corrected
    assert (days.index[0], days.index[-1]) == (pd.Timestamp("2023-01-01"), ends[-1])
    assert_allclose(ts.aggregate(totals, "M", stamps="end")[:2], [280 + 33, 275 + 36])
    months = ts.Denton(totals, to="M", stamps="end").fit().corrected
    assert_allclose(months[:11], days.resample("ME").sum()[:11])
    for weeks in (
        ts.Denton(totals, to="W-SAT", stamps="end").fit().corrected,
        ts.aggregate(totals, "W-SAT", stamps="end"),
    ):
        assert_allclose(weeks.to_numpy().reshape(13, 4).sum(axis=1), totals)


@pytest.mark.parametrize(
    "index",
    [
        [1970, 1980, 1990],
        pd.PeriodIndex(["1970", "1980", "1990"], freq="Y"),
        pd.date_range("1970", periods=3, freq="10YE"),
        pd.to_datetime(["1970-04-01", "1980-04-01", "1990-04-01"]),
    ],
)
def test_censuses(index):
    counts = pd.Series([20_000, 40_000, 45_000], index)
    to = "YS-APR" if getattr(index[0], "month", 0) == 4 else "Y"
    years = ts.Denton(counts, to=to, conversion="last").fit().corrected
    assert len(years) == 21
    assert years[years.index.year == 1974].item() == pytest.approx(28_000)


def test_censuses_follow_an_annual_indicator():
    births = pd.Series(100.0 + np.arange(21) ** 2, range(1970, 1991))
    results = ts.Denton(3 * births[::10], births, conversion="last").fit()
    pd.testing.assert_series_equal(results.corrected, 3 * births, check_names=False)


def test_totals_of_decades_must_be_declared():
    totals = pd.Series([100.0, 200, 300], [1970, 1980, 1990])
    with pytest.raises(ts.DataError, match="conversion='last'.*stamps="):
        ts.Denton(totals, to="Y")
    years = ts.Denton(totals, to="Y", stamps="end").fit().corrected
    assert years["1971":"1980"].sum() == pytest.approx(200)


def test_stocks_cut_from_quarters():
    x = pd.Series(100 + np.arange(24.0) ** 1.5, pd.date_range("2000", periods=24, freq="QS"))
    for stocks in (2 * x[3::4], 2 * x.iloc[[3, 7, 11, 19, 23]]):
        with pytest.warns(ts.TsseasonWarning) as caught:
            ts.Denton(stocks, x, conversion="last")
        assert "stamps='end'" in str(caught[0].message)
    results = ts.Denton(2 * x[3::4], x, conversion="last", stamps="end").fit()
    assert_allclose(results.corrected, 2 * x)


def test_a_stray_date_does_not_change_the_frequency():
    fridays = pd.date_range("2010-01-01", periods=520, freq="W-FRI")
    sales = pd.Series(100 + 30 * np.sin(2 * np.pi * np.arange(520) / 52.18), fridays)

    def moved(days):
        return sales.set_axis(fridays + pd.to_timedelta(days * (np.arange(520) == 66), "D"))

    expected = ts.RatioToMovingAverage(sales, period=52).fit().params
    assert_allclose(ts.RatioToMovingAverage(moved(-1), period=52).fit().params, expected)
    with pytest.raises(ts.DataError, match="2011-04-09, out of step"):
        ts.RatioToMovingAverage(moved(1), period=52)
    hours = pd.date_range("2020", periods=96, freq="h")
    with pytest.raises(ts.DataError, match="2020-01-01 05:30:00, out of step"):
        ts.SimpleAverages(
            pd.Series(1.0, hours + pd.to_timedelta(30 * (np.arange(96) == 5), "min")), period=24
        )


def test_totals_keep_their_own_zone():
    hours = pd.date_range("2021-03-10 05:00", periods=24 * 8 - 1, freq="h", tz="UTC")
    x = pd.Series(2 + np.sin(np.arange(len(hours)) / 5), hours)
    local = lambda y: y.tz_convert("America/New_York").resample("D").sum()  # noqa: E731
    totals = local(x**2)
    assert_allclose(local(ts.Denton(totals, x).fit().corrected), totals)


@pytest.mark.parametrize(
    "zone, start, hours",
    [
        ("Europe/Berlin", "2021-03-27", 23),
        ("Europe/Berlin", "2021-10-30", 25),
        ("Asia/Kolkata", "2021-03-27", 24),
    ],
)
def test_days_have_their_real_hours(zone, start, hours):
    totals = pd.Series([240.0, 250, 260], pd.date_range(start, periods=3, tz=zone))
    hourly = ts.Denton(totals, to="h").fit().corrected
    assert hourly.index.is_unique and hourly.index[0] == totals.index[0]
    assert hourly.resample("D").size().tolist() == [24, hours, 24]
    assert_allclose(ts.aggregate(hourly, "D"), totals)


@pytest.mark.parametrize(
    "freq, fiscal", [("QE-JAN", "Q-JAN"), ("QS-FEB", "Q-JAN"), ("QE-MAR", "Q-MAR")]
)
def test_fiscal_stamps_equal_fiscal_periods(freq, fiscal):
    index = pd.date_range("2010-01-01", periods=40, freq=freq)
    y = pd.Series(np.tile([5.0, 7, 6, 9], 10) + np.sin(np.arange(40)), index)
    expected = ts.correct(y.to_period(fiscal), faulty=2015)
    assert_allclose(ts.correct(y[::-1], faulty=2015).corrected, expected.corrected)
    assert_allclose(ts.aggregate(y), ts.aggregate(y.to_period(fiscal)))


def test_fiscal_stamps_without_an_anchor_give_a_warning():
    index = pd.DatetimeIndex(pd.date_range("2010", periods=40, freq="QE-JAN"), freq=None)
    with pytest.warns(ts.TsseasonWarning, match="where its year begins"):
        ts.ConstrainedLS(pd.Series(np.arange(40.0), index), faulty=2015)


@pytest.mark.parametrize(
    "freq", [pd.DateOffset(months=3), pd.DateOffset(years=0, months=3), "BQS-JAN"]
)
def test_any_freq_is_saved_and_loaded(greek, freq):
    y = greek["published"].set_axis(pd.date_range("1975", periods=52, freq=freq))
    results = ts.correct(y, faulty=1979)
    pd.testing.assert_series_equal(pickle.loads(pickle.dumps(results)).corrected, results.corrected)


def test_a_released_file_with_a_date_offset_opens(data_dir, reference):
    loaded = ts.ConstrainedLSResults.load(data_dir / "saved_v1_calendars" / "offset.pickle")
    assert loaded.corrected.index.freq == pd.DateOffset(months=3)
    assert_allclose(
        loaded.corrected, reference("saved_v1_calendars/figures")["offset"]["corrected"]
    )


def test_period_counts_the_rows_of_each_total():
    months = pd.Series(np.arange(24.0), pd.period_range("2020-01", periods=24, freq="M"))
    pd.testing.assert_series_equal(ts.aggregate(months, period=3), ts.aggregate(months, "Q"))
    assert ts.aggregate(months[1:], period=12).index.year.tolist() == [2020, 2021]
    for index in (months.index + 1, *(pd.date_range("2020", periods=24, freq=f) for f in "DBh")):
        totals = ts.aggregate(months.set_axis(index), period=4)
        assert totals.tolist() == months.to_numpy().reshape(6, 4).sum(axis=1).tolist()
        assert str(totals.index[0]) == str(index[0])
    with pytest.warns(ts.TsseasonWarning, match="period=2 is not used"):
        ts.aggregate(months, "Q", period=2)


def test_faulty_takes_a_verdict_for_each_year(greek):
    y = greek["published"]
    expected = ts.correct(y, faulty=1979).corrected
    for faulty in ({1979: True, 1980: False}, ts.find_faulty(y).faulty):
        assert_allclose(ts.correct(y, faulty=faulty).corrected, expected)
        assert_allclose(ts.correct(y.to_frame(), faulty=faulty).corrected["published"], expected)
    found = ts.find_faulty(y.to_numpy(), period=4).faulty
    assert ts.correct(y.to_numpy(), faulty=found, period=4).estimated.nonzero()[0].tolist() == [
        16,
        17,
        18,
        19,
    ]
    with pytest.raises(ts.OptionError, match="True or False"):
        ts.correct(y, faulty={1979: "yes"})


def calendar(kind, first, count, rng):
    """Return the first day of each span and the day after the last, by pandas alone."""
    if kind == "uneven":
        return first + pd.to_timedelta(np.cumsum(rng.integers(25, 36, count + 1)), "D")
    if kind.endswith("D"):
        return pd.date_range(first, periods=count + 1, freq=kind)
    return pd.date_range(first.replace(day=1), periods=count + 1, freq=f"{kind[:-1]}MS")


def labelled(edges, kind, style):
    """Return an index for the spans, and the option that goes with it."""
    starts, ends = edges[:-1], edges[1:] - DAY
    if style == "intervals":
        return pd.IntervalIndex.from_breaks(edges - DAY), {}
    if style == "periods" and kind != "uneven":
        return pd.PeriodIndex([pd.Period(start, kind) for start in starts]), {}
    index = ends if "end" in style else starts
    if "bare" in style:
        index = pd.DatetimeIndex(index, freq=None)
    elif "end" in style and kind.endswith("M"):
        index = pd.DatetimeIndex(index, freq=f"{kind}E")
    return index, {"stamps": style.split()[1]} if "said" in style else {}


@settings(max_examples=400)
@given(
    kind=st.sampled_from(
        [
            "1M",
            "2M",
            "3M",
            "5M",
            "6M",
            "12M",
            "24M",
            "7D",
            "10D",
            "14D",
            "28D",
            "30D",
            "91D",
            "uneven",
        ]
    ),
    style=st.sampled_from(
        [
            "periods",
            "intervals",
            "start",
            "end",
            "bare start",
            "bare end",
            "said start bare",
            "said end bare",
            "said end",
        ]
    ),
    zone=st.sampled_from([None, None, "Europe/Berlin", "America/Sao_Paulo", "Asia/Kolkata"]),
    stray=st.sampled_from([0, 0, 0, -1, 1, 9]),
    conversion=st.sampled_from(["sum", "mean", "first", "last"]),
    count=st.integers(3, 9),
    seed=st.integers(0, 10_000),
)
def test_any_calendar_is_right_or_warns_or_is_refused(
    kind, style, zone, stray, conversion, count, seed
):
    rng = np.random.default_rng(seed)
    edges = calendar(kind, pd.Timestamp("2019-03-01") + int(rng.integers(900)) * DAY, count, rng)
    index, options = labelled(edges, kind, style)
    if isinstance(index, pd.DatetimeIndex):
        if stray and not options:
            index = index + pd.to_timedelta(stray * (np.arange(count) == rng.integers(count)), "D")
        # A few dates may by chance be just those of calendar months.
        monthly = any(index.equals(pd.date_range(index[0], periods=count, freq=f)) for f in EDGES)
        assume(kind.endswith("M") or not monthly)
        assume(kind != "uneven" or min(len(set(np.diff(index))), len(set(index.day))) > 1)
        index = index.tz_localize(zone) if zone else index
    totals = pd.Series(rng.uniform(90, 110, count), index)
    with warnings.catch_warnings(action="error", category=ts.TsseasonWarning):
        try:
            days = ts.Denton(totals, to="D", conversion=conversion, **options).fit().corrected
            years = (
                ts.aggregate(totals, "Y", partial="keep", **options)
                if edges[1] - edges[0] < 32 * DAY
                else None
            )
        except (ts.TsseasonWarning, ts.TsseasonError):
            assert style not in ("intervals", "periods") or kind == "uneven"
            assert "said" not in style or kind == "uneven"
            return
    if (
        kind == "24M"
        and conversion in ("first", "last")
        and not options
        and style not in ("periods", "intervals")
    ):
        return  # Stocks several years apart are censuses, which have a test of their own.
    dates = (
        days.index.to_timestamp()
        if isinstance(days.index, pd.PeriodIndex)
        else days.index.tz_localize(None)
    )
    assert (dates[0], dates[-1]) == (edges[0], edges[-1] - DAY)
    span = edges.searchsorted(dates, "right") - 1
    assert_allclose(days.groupby(span).agg(conversion), totals, rtol=1e-9)
    if years is not None:
        even = pd.Series((totals.to_numpy() / np.bincount(span))[span])
        assert_allclose(years, even.groupby(dates.year).sum())


@pytest.mark.parametrize("freq", ["MS", "ME", "BMS", "BME", "mid", "holidays"])
@pytest.mark.parametrize("start", ["2019-01", "2023-02"])
def test_ordinary_months_give_no_warning(freq, start):
    months = pd.period_range(start, periods=30, freq="M")
    if freq == "mid":
        index = months.to_timestamp() + 14 * DAY
    else:
        closed = pd.offsets.CBMonthEnd(holidays=["2021-05-31", "2024-03-29", "2019-12-31"])
        index = pd.date_range(start, periods=30, freq=closed if freq == "holidays" else freq)
    totals = pd.Series(300.0 + np.arange(30), pd.DatetimeIndex(index, freq=None))
    days = ts.Denton(totals, to="D").fit().corrected
    assert_allclose(days.groupby(days.index.to_period("M")).sum(), totals)
    assert_allclose(ts.aggregate(totals, "Q"), ts.aggregate(totals.set_axis(months), "Q"))


@pytest.mark.parametrize(
    "heading, first, flags",
    [
        ("start,end", READINGS[:-1] + DAY, []),
        ("From date,To date", READINGS[:-1], ["--stamps", "end"]),
    ],
)
def test_the_command_reads_start_and_end_columns(tmp_path, capsys, heading, first, flags):
    rows = [
        f"{a.date()},{b.date()},{v}" for a, b, v in zip(first, READINGS[1:], AMOUNTS, strict=True)
    ]
    bills, out = tmp_path / "bills.csv", tmp_path / "out.csv"
    bills.write_text("\n".join([f"{heading},kwh", *rows]))
    assert main(["aggregate", str(bills), "--to", "M", "-o", str(out), *flags]) == 0
    assert_allclose(ts.read_data(out)["kwh"]["2023-02":"2023-04"], [840, 842, 570], atol=0.2)
    assert main(["disaggregate", str(bills), "--to", "D", "-o", str(out), *flags]) == 0
    assert_allclose(by_bill(ts.read_data(out)["kwh"].to_timestamp()), AMOUNTS)
    assert capsys.readouterr().err == ""


def test_the_command_reads_dates_of_readings(tmp_path, capsys):
    bills = tmp_path / "bills.csv"
    BILLS["end"][0].rename("kwh").rename_axis("date").to_csv(bills)
    assert main(["aggregate", str(bills), "--to", "Q"]) == 0
    assert "--stamps end" in capsys.readouterr().err
    assert main(["aggregate", str(bills), "--to", "M", "--stamps", "end"]) == 0
    assert "842.069" in capsys.readouterr().out


def test_start_and_end_columns_of_a_calendar_give_periods(tmp_path):
    path = tmp_path / "months.csv"
    path.write_text("start,end,x\n2020-01-01,2020-01-31,1\n2020-02-01,2020-02-29,2\n")
    assert ts.read_data(path).index.equals(pd.period_range("2020-01", periods=2, freq="M"))
