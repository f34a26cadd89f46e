"""The evidence for a holiday, against a dense formula."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tsseason.outliers import priors
from tsseason.outliers.holidays import cross_validated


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
