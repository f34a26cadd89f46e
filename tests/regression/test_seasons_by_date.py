"""Seasonal errors on calendars whose seasons skip or repeat."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import null_space

import tsseason as ts
from tsseason.exceptions import DataError
from tsseason.periods.timeline import Timeline

HOLIDAYS = ["2023-01-04", "2023-02-20", "2023-03-09", "2023-03-10", "2023-03-13", "2023-05-01"]
WORKING = pd.offsets.CustomBusinessDay(holidays=HOLIDAYS)
BERLIN = {"tz": "Europe/Berlin"}
CALENDARS = {
    "holidays": (pd.date_range("2023-01-02", periods=90, freq=WORKING), 5),
    "spring": (pd.date_range("2023-03-23", periods=130, freq="h", **BERLIN), 24),
    "autumn": (pd.date_range("2023-10-26", periods=130, freq="h", **BERLIN), 24),
    "autumn first": (pd.date_range("2023-10-28 20:00", periods=130, freq="h", **BERLIN), 24),
    "autumn ahead": (pd.date_range("2023-10-23 22:00", periods=130, freq="h", **BERLIN), 24),
    "half hours": (pd.date_range("2023-10-28", periods=90, freq="30min", **BERLIN), 12),
    "week 53": (pd.period_range("2018-06-04", periods=190, freq="W"), 52),
}
AHEAD = 12


def dense(index, period, theta, seasonal):
    """Return what the errors leave free, and their covariance, by running the model forward."""
    line = Timeline.from_index(index, "y", period)
    places = line.cycle * period + line.season
    places -= places[0]
    times = places if line.frequency.unit == "business day" else np.arange(len(index))
    first = {place: row for row, place in reversed(list(enumerate(places)))}
    size = places.max() + 1
    clock = np.zeros(size)
    for p in range(1, size):
        clock[p] = times[first[p]] if p in first else clock[p - 1] + 1
    shock = np.eye(size + len(index))
    v, steps = np.zeros((2, size, len(shock)))

    def growth(p):
        p = max(p, period)
        return (v[p] - v[p - period]) / (clock[p] - clock[p - period])

    for p in range(period + 1, size):
        now, then = (shock[q] - theta * shock[q - 1] for q in (p, p - period))
        steps[p] = steps[p - period] + now - seasonal * then
        v[p] = v[p - 1] + steps[p] + (clock[p] - clock[p - 1] - 1) * growth(p - 1)
    u = v[places]
    for row, p in enumerate(places):
        if wait := times[row] - clock[p]:
            own = np.sqrt(1 + (wait - 1) * (1 - theta) ** 2) * shock[size + row]
            u[row] += wait * growth(places[:row].max()) + own - theta * shock[p]
    return np.column_stack([np.eye(period)[line.season], times]), u @ u.T


def krige(free, cov, seen, observed):
    """Return the best linear unbiased estimate of every row, and its variance."""
    zeros = np.zeros((free.shape[1],) * 2)
    system = np.block([[seen @ cov @ seen.T, seen @ free], [(seen @ free).T, zeros]])
    right = np.vstack([seen @ cov, free.T])
    weights = np.linalg.solve(system, right)
    return observed @ weights[: len(seen)], np.diag(cov) - (weights * right).sum(axis=0)


def noisy(index, period):
    rng, count = np.random.default_rng(3), len(index)
    x = pd.Series(rng.normal(size=count), index, name="x")
    pattern = rng.uniform(50, 150, period)[Timeline.from_index(index, "y", period).season]
    noise = rng.normal(size=count) + rng.normal(size=count).cumsum() / 2
    return (pattern + 0.2 * np.arange(count) + 3 * x + noise).rename("y"), x


@pytest.mark.parametrize("name", CALENDARS)
def test_results_match_the_dense_formula(name):
    index, period = CALENDARS[name]
    whole, x = noisy(index, period)
    count = len(index) - AHEAD
    y, faulty = whole.iloc[:count].copy(), np.isin(np.arange(count), range(47, 53))
    y.iloc[[30, 74, 75]] = np.nan
    options = {"faulty": faulty, "keep": "stretch", "errors": "seasonal", "period": period}
    fit = ts.ConstrainedLS(y, x.iloc[:count], **options).fit()

    unit = np.eye(len(index))
    seen = np.vstack([unit[:count][y.notna() & ~faulty], unit[47:53].sum(axis=0)])
    observed = seen @ whole.to_numpy()
    pattern, cov = dense(index, period, *fit.error_params)
    mean, variance = krige(np.column_stack([pattern, x]), cov, seen, observed)
    se = np.sqrt(fit.scale * np.maximum(variance, 0))
    unknown = (y.isna() | faulty).to_numpy()
    assert_allclose(fit.corrected, mean[:count], rtol=1e-8)
    assert_allclose(fit.corrected_se[unknown], se[:count][unknown], rtol=1e-6)
    ahead = pickle.loads(pickle.dumps(fit)).get_prediction(x.iloc[count:])
    assert_allclose(ahead.predicted_mean, mean[count:], rtol=1e-8)
    assert_allclose(ahead.se_obs, se[count:], rtol=1e-6)

    contrasts = null_space((seen @ pattern).T).T
    inner = contrasts @ seen @ cov @ seen.T @ contrasts.T
    residual = contrasts @ (observed - fit.params["x"] * (seen @ x))
    assert_allclose(fit.ssr, residual @ np.linalg.solve(inner, residual), rtol=1e-8)
    assert_allclose(fit.multipliers, contrasts[:, -1] @ np.linalg.solve(inner, residual), rtol=1e-6)
    # The diffuse start is a large finite variance in the innovations.
    assert_allclose(fit.wresid @ fit.wresid, fit.ssr, rtol=1e-5)

    # The likelihood is that of the contrasts, in units in which the first cycle's values are free.
    logdet = np.linalg.slogdet(inner)[1] + np.linalg.slogdet(pattern.T @ seen.T @ seen @ pattern)[1]
    logdet -= 2 * np.log(period + (name == "autumn first"))
    spread = np.log(2 * np.pi * fit.ssr / len(inner)) + 1
    assert_allclose(fit.llf, -(len(inner) * spread + logdet) / 2, rtol=1e-8)

    errors = (fit.corrected - fit.params["x"] * x.iloc[:count]).to_numpy()
    assert fit.fittedvalues.isna().sum() == period + 1
    for row in range(period + 6, count, 3):
        forecast = krige(pattern, cov, unit[:row], errors[:row])[0][row]
        miss = (fit.corrected - fit.fittedvalues).iloc[row]
        assert_allclose(miss, errors[row] - forecast, atol=1e-3)


@st.composite
def calendars(draw):
    """Draw dates, their period, and the season of each as pandas tells it."""
    kind = draw(st.sampled_from(["holidays", "zone", "leap year", "week 53"]))
    back = draw(st.integers(1, 100))
    if kind == "holidays":
        days = pd.bdate_range("2022-01-03", periods=140)
        off = days[sorted(draw(st.sets(st.integers(0, 139), min_size=1, max_size=15)))]
        index = pd.date_range(days[0], periods=120, freq=pd.offsets.CDay(holidays=list(off)))
        return index, 5, index.day_of_week
    if kind == "zone":
        changes = [
            ("Europe/London", "2023-03-26 01:00"),
            ("Europe/London", "2023-10-29 01:00"),
            ("America/New_York", "2023-11-05 06:00"),
            ("Australia/Adelaide", "2023-09-30 16:30"),
        ]
        zone, change = draw(st.sampled_from(changes))
        each = draw(st.sampled_from([1, 2]))
        step = pd.Timedelta(minutes=60 // each)
        start = pd.Timestamp(change, tz="UTC") - back * step
        index = pd.date_range(start, periods=120 * each, freq=step).tz_convert(zone)
        return index, 24 * each, index.hour * each + index.minute // 30
    if kind == "week 53":
        index = pd.period_range(pd.Period("2020-12-31", "W") - back, periods=170, freq="W")
        return index, 52, np.minimum(index.week, 52) - 1
    index = pd.date_range(pd.Timestamp("2020-02-29") - pd.Timedelta(days=5 * back), periods=760)
    return index, 365, index.day_of_year - 1 - (index.is_leap_year & (index.day_of_year > 59))


@settings(max_examples=25)
@given(calendars(), st.integers(0, 1000))
def test_gaps_and_forecasts_follow_a_pattern_planted_by_date(calendar, seed):
    index, period, season = calendar
    rng = np.random.default_rng(seed)
    stamps = index.start_time if isinstance(index, pd.PeriodIndex) else index
    elapsed = np.asarray((stamps - stamps[0]) / (stamps[-1] - stamps[0]))
    truth = pd.Series(rng.uniform(100, 200, period)[season] + rng.uniform(-90, 90) * elapsed, index)
    y = truth.iloc[:-20].copy()
    y.iloc[rng.integers(len(y) - 4) + np.array([0, 1, 3])] = np.nan

    fit = ts.ConstrainedLS(y, errors="seasonal", period=period).fit()
    assert_allclose(fit.corrected, truth.iloc[:-20], rtol=1e-8)
    assert (fit.corrected[y.notna()] == y.dropna()).all()
    assert_allclose(fit.forecast(20), truth.iloc[-20:], rtol=1e-8)


@pytest.mark.parametrize("name", ["holidays", "spring", "autumn", "week 53"])
def test_intercept_trend_and_seasons_are_absorbed(name):
    index, period = CALENDARS[name]
    data = pd.concat(noisy(index, period), axis=1)
    full, plain = (
        ts.ConstrainedLS.from_formula(formula, data, errors="seasonal", period=period).fit()
        for formula in ("y ~ x + trend + season", "y ~ x - 1")
    )
    assert list(full.params.index) == ["x"]
    assert_allclose(full.llf, plain.llf)


@pytest.mark.parametrize("name", ["holidays", "autumn"])
@pytest.mark.parametrize("transform", [None, "log"])
def test_a_floor_and_a_total_hold_together(name, transform):
    index, period = CALENDARS[name]
    y, x = noisy(index, period)
    rows = slice(72, 78)
    floor = (y.iloc[rows].min() + y.iloc[rows].mean()) / 2
    options = {"keep": "stretch", "errors": "seasonal", "period": period, "transform": transform}
    fit = ts.ConstrainedLS(y, x, faulty=index[rows], lower=floor, **options).fit()
    assert_allclose(fit.corrected.iloc[rows].min(), floor)
    assert_allclose(fit.corrected.iloc[rows].sum(), y.iloc[rows].sum())
    assert np.isfinite([fit.llf, *fit.multipliers]).all()


def test_backtest_follows_the_weeks():
    y, x = noisy(pd.period_range("2019-01-01", "2022-12-28", freq="W"), 52)
    trial = ts.ConstrainedLS(y, x, errors="seasonal").fit().backtest()
    # The pattern spans 100, so a week out of step would miss by about 40.
    assert (trial.predicted - y).std() < 5


def test_a_week_of_seven_business_days_is_refused():
    y, _ = noisy(*CALENDARS["holidays"])
    with pytest.raises(DataError, match="pass period=5"):
        ts.ConstrainedLS(y, errors="seasonal", period=7).fit()
