"""The quick parts of the search, against brute force."""

from itertools import combinations, product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tsseason.outliers import priors
from tsseason.outliers.candidates import Candidates
from tsseason.outliers.holidays import cross_validated
from tsseason.outliers.partition import posterior
from tsseason.outliers.zeros import late_habit


@pytest.mark.parametrize("seed", range(6))
def test_the_posterior_adds_up_every_set_of_disjoint_events(seed):
    rng = np.random.default_rng(seed)
    first, log_odds = rng.integers(0, 12, 9), rng.normal(0, 3, 9)
    stop = first + rng.integers(1, 5, 9)
    sets, odds = np.array(list(product([False, True], repeat=9))), []
    for chosen in sets:
        rows = [t for k in np.flatnonzero(chosen) for t in range(first[k], stop[k])]
        odds.append(np.exp(log_odds[chosen].sum()) * (len(rows) == len(set(rows))))
    assert_allclose(posterior(first, stop, log_odds), odds @ sets / sum(odds), rtol=1e-10)


def test_the_posterior_survives_huge_odds():
    found = posterior(np.array([0, 1, 5]), np.array([2, 3, 6]), np.array([5e3, 5e3 + np.log(3), 0]))
    assert_allclose(found, [0.25, 0.75, 0.5])


@pytest.mark.parametrize("seed", range(3))
def test_candidates_against_every_pair_and_split(departures_of, seed):
    y = np.random.default_rng(seed).normal(100, 3, 100)
    y[:2], y[10:14], y[-2:] = [40, 160], [170, 140, 50, 40], [70, 130]
    y[30:75] *= np.repeat([0.5, 5], [40, 5])
    own = departures_of(y, np.full(100, 100.0), np.full(100, 3.0), df=10)
    low = np.maximum(own.low, own.mildly_low - 0.7)
    high = np.maximum(own.high, own.mildly_high - 0.7)

    def splits(first, stop, before, after):
        return [before[first:k].sum() + after[k:stop].sum() for k in range(first + 1, stop)]

    candidates = Candidates(own)
    rises, falls = candidates.rises, candidates.falls
    for k, (first, stop) in enumerate(zip(rises.whole.first, rises.whole.stop, strict=True)):
        assert rises.short.stop[k] == first + 1 + np.argmax(splits(first, stop, low, high))
        assert falls.over.stop[k] == first + 1 + np.argmax(splits(first, stop, high, low))

    found = list(zip(candidates.stretches.first, candidates.stretches.stop, strict=True))
    assert len(found) == len(set(found))
    # Nothing is missed in which every period speaks for the same story.
    clear = set()
    for first, stop in combinations(range(101), 2):
        for turn, (before, after) in product(range(first, stop), [(low, high), (high, low)]):
            if (before[first:turn] > 0).all() and (after[turn:stop] > 0).all():
                clear.add((first, stop))
    assert {(0, 2), (10, 14), (30, 75), (98, 100)} <= clear <= set(found)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
@pytest.mark.parametrize(
    "runs, late, probability", [(8, True, 1), (8, False, 0), (2, True, 1), (1, True, 0)]
)
def test_a_habit_of_late_reports_needs_high_values_after_two_runs(
    recorded_of, runs, late, probability, unit
):
    y = unit * np.random.default_rng(0).normal(100, 5, 160)
    for k in range(runs):
        silent = slice(5 + 17 * k, 6 + 17 * k + k % 3)
        y[silent.stop] += late * y[silent].sum()
        y[silent] = 0
    assert late_habit(recorded_of(y), y == 0) == (pytest.approx(probability, abs=1e-3), runs)


def holiday(years=6):
    """Return noise, the effects of two windows that move from year to year, and the first rows."""
    rng, firsts = np.random.default_rng(0), 10 * np.arange(years)
    days = firsts + rng.integers(0, 9, years)
    effects = 3.0 * np.array([np.isin(np.arange(10 * years), days + lag) for lag in (0, 1)])
    return rng.normal(size=10 * years), effects, firsts


def test_each_year_of_a_holiday_is_predicted_from_the_others():
    noise, effects, firsts = holiday()
    scores, year, trials = noise + [-2, 1] @ effects, np.arange(60) // 10, []
    for size in (1, 4):
        covariance, predicted = size**2 * effects.T @ effects + np.eye(60), np.zeros(60)
        for own in year == np.arange(6)[:, None]:
            weights = np.linalg.solve(covariance[np.ix_(~own, ~own)], scores[~own])
            predicted[own] = covariance[np.ix_(own, ~own)] @ weights
        with_it = stats.t(
            priors.NOISE_DF, predicted, np.hypot(1, priors.HOLIDAY_MISFIT * predicted)
        )
        wide = stats.t.logpdf(scores, priors.NOISE_DF, scale=with_it.args[2])
        without = np.maximum(stats.t.logpdf(scores, priors.NOISE_DF), wide)
        evidence = with_it.logpdf(scores) - without
        trials.append((evidence.sum(), predicted))
    expected, found = max(trials), cross_validated(scores, effects, firsts)
    assert found[0] == pytest.approx(expected[0])
    assert found[0] > priors.HOLIDAY_EVIDENCE
    assert_allclose(found[1], expected[1], atol=1e-12)


@pytest.mark.parametrize("size", [10, 1e4])
def test_one_spike_is_no_evidence_of_a_holiday(size):
    scores, effects, firsts = holiday()
    scores[np.argmax(effects[0])] += size
    assert cross_validated(scores, effects, firsts)[0] < 1
