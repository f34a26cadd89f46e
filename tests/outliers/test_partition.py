"""The posterior of events, against a sum over every set of them."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tsseason.outliers.partition import posterior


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
