"""The scan for candidates against brute force, and the habit of late reports."""

from itertools import combinations, product

import numpy as np
import pytest

from tsseason.outliers.statistics.candidates import Candidates
from tsseason.outliers.statistics.zeros import late_habit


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
