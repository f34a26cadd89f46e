import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tsseason as ts


def regions(count=5, seed=0):
    rng, index = np.random.default_rng(seed), pd.period_range("2010-01", periods=120, freq="M")
    shared = 0.04 * rng.normal(size=(120, 1)) + 0.2 * np.sin(np.arange(120) * np.pi / 6)[:, None]
    return pd.DataFrame(100 * np.exp(shared + 0.01 * rng.normal(size=(120, count))), index)


def error(table, related):
    fixed = ts.correct(table[0], faulty=2015, related=related).corrected
    return (fixed - table[0]).abs().sum()


@pytest.mark.parametrize("count", [2, 5, 300])
def test_related_series_halve_the_error_however_many(count):
    table = regions(count)
    assert error(table, table.drop(columns=0)) < 0.5 * error(table, None)


def test_their_gaps_zeros_spans_and_faults_do_not_leak_in():
    table = regions(8)
    others = table.drop(columns=0)
    others.loc[:"2012", 1] = np.nan
    others.loc["2015-04", 2] = 0
    others.loc["2015-06", 3] *= 10
    others.loc["2015-08":, 4] *= 2
    others.loc["2015", 5] = np.nan
    others[6] = 7.0
    assert error(table, others[3:-5].iloc[::-1]) < 0.5 * error(table, None)


def test_a_shared_movement_is_no_fault():
    table = regions()
    table.loc["2015-03"] *= 0.5
    table.loc["2015-04"] *= 1.5
    assert list(ts.diagnose(table[0])["kind"]) == ["moved"]
    assert list(ts.diagnose(table[0], related=table.drop(columns=0))["kind"]) == ["shock"]
    assert_allclose(ts.correct(table, related=True).corrected, table, rtol=0)
    assert len(ts.correct(table[0], related=regions().drop(columns=0)).changes) == 2


def test_a_frame_borrows_nothing_from_periods_named_as_faulty():
    table = regions()
    both = {"faulty": 2015}
    assert_allclose(
        ts.correct(table, related=True, **both).corrected, ts.correct(table, **both).corrected
    )
    one = ts.correct(table, related=True, faulty={0: 2015}).corrected[0]
    assert (one - table[0]).abs().sum() < 0.5 * error(table, None)


def test_a_series_is_not_its_own_relative():
    table = regions()
    with pytest.warns(ts.TsseasonWarning, match="itself"):
        assert error(table, table) == pytest.approx(error(table, table.drop(columns=0)))


def test_saved_results_keep_their_relatives(tmp_path):
    table = regions()
    results = ts.correct(table[0], faulty=2015, related=table.drop(columns=0))
    results.save(tmp_path / "saved")
    loaded = type(results).load(tmp_path / "saved")
    assert_allclose(loaded.corrected_se, results.corrected_se)
    pd.testing.assert_frame_equal(loaded.backtest().by_year, results.backtest().by_year)


def wandering(seed, walk=True):
    """Four regions that share nearly all of their movements."""
    rng, index = np.random.default_rng(seed), pd.period_range("2016-01", periods=96, freq="M")
    common = rng.normal(0, 30, 96)
    common = 2400 + 300 * np.sin(index.month.to_numpy() / 2) + (common.cumsum() if walk else common)
    return pd.DataFrame(common[:, None] + rng.normal(0, 5, (96, 4)), index)


def covered(band, truth):
    return ((band["lower"] < truth) & (truth < band["upper"])).mean()


def test_forecasts_allow_for_the_unknown_future_of_related_series():
    hits = []
    for table in map(wandering, range(12)):
        results = ts.correct(table[0][:90], faulty=2019, related=table.drop(columns=0))
        hits.append(covered(results.get_prediction(steps=6).conf_int(obs=True), table[0][90:]))
    assert np.mean(hits) > 0.85
    alone = ts.correct(table[0][:90], faulty=2019)
    for scale, fit in pickle.loads(pickle.dumps(results)).fits.items():
        own, plain = (model.get_prediction(steps=6) for model in (fit, alone.fits[scale]))
        assert_allclose(own.se_obs, plain.se_obs, rtol=0.2)


@pytest.mark.parametrize("walk", [True, False])
def test_intervals_widen_where_related_series_have_gaps(walk):
    hits, gap = [], slice("2019-05", "2019-07")
    for table in (wandering(seed, walk) for seed in range(12)):
        others = table.drop(columns=0)
        others.loc[gap] = np.nan
        results = ts.correct(table[0], faulty=2019, related=others)
        hits.append(covered(results.corrected_conf_int()[gap], table[0][gap]))
    assert np.mean(hits) > 0.85


def rain(rng):
    storms = (rng.random(365) < 0.35) * rng.gamma(0.8, 8, 365)
    return (storms * rng.lognormal(0, 0.15, (2, 365))).round(1)


def orders(rng):
    """Counts in two shops of unlike size, which share their demand and the days that they shut."""
    demand = (rng.random(365) < 0.88) * rng.lognormal(3, 0.8, 365)
    return rng.poisson(demand * [[1], [20]]).astype(float)


@pytest.mark.parametrize("simulate", [rain, orders])
def test_a_close_series_helps_where_zeros_are_common(simulate):
    unknown = (np.arange(365) % 30 >= 20) & (np.arange(365) % 30 < 24)
    errors = []
    for seed in range(3):
        true, near = simulate(np.random.default_rng(seed))
        options = {"faulty": unknown, "keep": "stretch", "period": 7}
        fits = [ts.correct(true, related=other, **options) for other in (near, None)]
        errors.append([np.abs(fit.corrected - true).sum() for fit in fits])
    helped, alone = np.sum(errors, axis=0)
    assert helped < 0.35 * alone
