"""Standard errors and tests, against textbook cases and simulation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats
from statsmodels.stats.diagnostic import acorr_ljungbox

import tsseason as ts
from tsseason.indices.averaging import Average


def simulate(period, years, amplitude, *, growth=0.0, rho=0.0, drift=0.0, series=1000):
    """Return a multiplicative panel whose noise differs by season, and its indices."""
    time = np.arange(period * years)[:, None]
    wave = np.sin(2 * np.pi * (time + 0.3) / period)
    noise = np.random.default_rng(period).normal(0, 0.03, (len(time), series))
    noise = signal.lfilter([1], [1, -rho], noise * (1 + 0.2 * wave), axis=0)
    pattern = 1 + (amplitude + drift * time / period) * wave
    return pattern * np.exp(growth * time / period + noise), 100 * pattern[:period]


def rejected(test):
    return np.mean(test.pvalue < 0.05)


@pytest.mark.parametrize("period", [4, 12])
def test_coverage_and_size(method, form, period):
    growth = 0 if method is ts.SimpleAverages else 0.02
    data, truth = simulate(period, 8, 0.25, growth=growth)
    flat, _ = simulate(period, 8, 0, growth=growth)
    if form != "multiplicative":
        truth = np.log(truth) - np.log(truth).mean()
    if form == "additive":
        data, flat = np.log(data), np.log(flat)
    elif form == "log":
        truth = 100 * np.exp(truth)
    if method is ts.MovingSeasonalIndex:
        truth = np.stack([truth, 0 * truth], axis=1)
    results = method(data, period=period, model=form).fit()
    lower, upper = np.moveaxis(results.conf_int(), -1, 0)
    assert 0.92 <= np.mean((lower <= truth) & (truth <= upper)) <= 0.98
    assert (
        0.03 <= rejected(method(flat, period=period, model=form).fit().test_seasonality()) <= 0.08
    )
    assert 0.03 <= rejected(results.test_moving_seasonality()) <= 0.08
    assert rejected(results.test_seasonality()) == 1


@pytest.mark.parametrize("average", ["mean", "median", "trimmed"])
@pytest.mark.parametrize(
    ("method", "options", "rho"),
    [
        (ts.RatioToMovingAverage, {}, 0.7),
        (ts.RatioToTrend, {}, 0.7),
        (ts.LinkRelatives, {}, 0),
        (ts.LinkRelatives, {}, 1),
        (ts.LinkRelatives, {"correction": "linear"}, 1),
    ],
)
def test_standard_errors_match_the_spread_of_the_estimates(method, options, rho, average):
    data, _ = simulate(12, 10, 0.3, rho=rho)
    results = method(data, period=12, **options).fit(average=average)
    typical = np.sqrt(np.mean(results.bse**2, axis=1))
    # The spread of 1,000 estimates is itself uncertain by 2.2%, in each of 12 seasons.
    assert_allclose(typical, results.params.std(axis=1), rtol=0.12)


def test_odd_period_gives_the_one_sample_t_interval():
    data, _ = simulate(7, 9, 0.2, series=1)
    results = ts.RatioToMovingAverage(data[:, 0], period=7, model="additive").fit(normalize=False)
    for season, ratios in enumerate(results.ratios.reshape(9, 7).T):
        expected = stats.ttest_1samp(ratios[~np.isnan(ratios)], 0).confidence_interval(0.9)
        assert_allclose(results.conf_int(0.1)[season], expected)


def test_two_seasons_give_the_paired_t_test():
    data = np.random.default_rng(0).normal(size=(10, 2))
    model = ts.RatioToTrend(data.ravel(), period=2, model="additive", trend="annual-mean")
    test, paired = model.fit().test_seasonality(), stats.ttest_rel(*data.T)
    assert (test.statistic, test.pvalue) == pytest.approx((paired.statistic**2, paired.pvalue))


def test_variance_of_the_median():
    # The first is known exactly; the last is the large-sample limit.
    found = Average("median").relative_variance(np.array([3, 2, 2001]))
    assert_allclose(found, [3 * (1 - np.sqrt(3) / np.pi), 1, np.pi / 2], rtol=2e-3)


def test_a_drifting_pattern_is_found(method):
    data, _ = simulate(12, 10, 0.2, drift=0.03, series=100)
    assert rejected(method(data, period=12).fit().test_moving_seasonality()) > 0.9


@pytest.mark.parametrize("period", [4, 12])
def test_independence_has_its_size_and_power(method, period):
    def fit(rho):
        return method(simulate(period, 30, 0.25, rho=rho, series=600)[0], period=period).fit()

    assert 0.02 <= rejected(fit(0).test_independence()) <= 0.08
    assert rejected(fit(-0.6).test_independence()) > 0.8


def test_the_error_of_chained_medians_is_not_taken_for_dependence():
    results = ts.LinkRelatives(simulate(52, 15, 0.25)[0], period=52).fit()
    assert rejected(results.test_independence()) <= 0.08


def test_ljung_box_would_reject_independent_noise():
    results = ts.RatioToMovingAverage(simulate(4, 30, 0.2, series=30)[0], period=4).fit()
    naive = [acorr_ljungbox(x, [2])["lb_pvalue"].item() for x in results.irregular[2:-2].T]
    assert np.mean(np.array(naive) < 0.05) > 0.8 > 0.2 > rejected(results.test_independence())


def test_rounding_error_is_no_evidence(method, form, steady):
    constant = method(0 * steady + 0.1, model=form).fit()
    assert constant.test_seasonality().pvalue > 0.99
    exact = method(steady, model=form).fit()
    assert exact.test_seasonality().pvalue < 1e-12
    assert exact.test_moving_seasonality().pvalue > 0.99
    with pytest.warns(ts.TsseasonWarning, match="no random part"):
        assert np.isnan(exact.test_independence().pvalue)


def test_one_ratio_per_season_gives_no_standard_error(sales):
    results = ts.RatioToMovingAverage(sales[:27]).fit()
    assert results.bse.dropna().index.tolist() == [10, 11, 12]
    assert "too few ratios for a standard error" in str(results.summary())
    with pytest.warns(ts.TsseasonWarning, match="sales has too few years"):
        assert np.isnan(ts.RatioToMovingAverage(sales[:24]).fit().test_seasonality().pvalue)
