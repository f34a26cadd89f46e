"""The causes of a run of one value that is too long to be chance."""

import numpy as np

from tsseason.outliers import priors
from tsseason.outliers.hypotheses.base import Hypothesis, power_law
from tsseason.outliers.statistics.stretches import Stretches
from tsseason.results.record import MOVED, SHOCK


class _Repeats(Hypothesis):
    """What the hypotheses about a run of one value share."""

    learned = priors.LEARNED

    def _runs(self) -> Stretches:
        return Stretches(self.departures, *self.recorded.repeats.T)

    def _ties(self, first: np.ndarray, stop: np.ndarray) -> np.ndarray:
        """Return the log Bayes factor of some values being sure to equal the one before them."""
        by_chance = self.departures.ordinary + np.log(self.recorded.tie_width)
        return -Stretches(self.departures, first, stop).total(by_chance)


class StuckValue(_Repeats):
    """A value is carried forward, and the right ones are lost."""

    kind = SHOCK

    def choose(self) -> Stretches:
        runs = self._runs()
        return Stretches(self.departures, runs.first + 1, runs.stop)

    def log_bayes_factor(self) -> np.ndarray:
        return self._ties(self.stretches.first, self.stretches.stop)

    def expected(self) -> float:
        return priors.STUCK_VALUES

    def log_length_prior(self) -> np.ndarray:
        return power_law(self.stretches.length, priors.REAL_POWER)


class StaleValue(_Repeats):
    """A value is carried forward, and the next real one makes up the difference."""

    kind = MOVED

    def choose(self) -> Stretches:
        runs = self._runs()
        kept = np.append(self.recorded.plain, False)[runs.stop]
        return Stretches(self.departures, runs.first + 1, runs.stop + 1)[kept]

    def log_bayes_factor(self) -> np.ndarray:
        own, last = self.stretches, self.stretches.stop - 1
        return self._ties(own.first, last) + own.ordinary_sum - self.departures.ordinary[last]

    def expected(self) -> float:
        return priors.STALE_VALUES

    def log_length_prior(self) -> np.ndarray:
        return power_law(self.stretches.length - 1, priors.REAL_POWER)


class EvenSpread(_Repeats):
    """A total is shared evenly among its periods."""

    kind = MOVED

    def choose(self) -> Stretches:
        return self._runs()

    def log_bayes_factor(self) -> np.ndarray:
        own = self.stretches
        # The one value is the sum over the length.
        value = own.ordinary_sum + np.log(own.length) - self.departures.ordinary[own.first]
        return value + self._ties(own.first + 1, own.stop)

    def expected(self) -> float:
        return priors.EVEN_SPREADS

    def log_length_prior(self) -> np.ndarray:
        own, cycle = self.stretches, self.recorded.cycle
        # A total is shared over a year or a quarter, seldom over periods that happen to adjoin.
        offset = own.first - np.searchsorted(cycle, cycle[own.first])
        aligned = (own.length > 2) & (offset % own.length == 0)
        return np.where(
            aligned, np.log(own.length), power_law(own.length - 1, priors.REAL_POWER) - 1
        )
