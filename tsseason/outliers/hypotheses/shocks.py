"""Real events, which change the sum of their stretch and are left alone."""

import numpy as np

from tsseason.outliers import priors
from tsseason.outliers.hypotheses.base import Counts, Hypothesis, power_law
from tsseason.outliers.statistics.stretches import Stretches
from tsseason.results.record import SHOCK


def _of_any_size(gross: np.ndarray, mild: np.ndarray) -> np.ndarray:
    """Average the log Bayes factors of a real event that is gross and of one that is mild."""
    return np.logaddexp(gross, mild) - np.log(2)


class Dip(Hypothesis):
    """
    Real values that are low for a time: an additive outlier, or a temporary change.

    The Bayes factor is the mean of two products over the periods: that of each value being cut to
    any share of itself, and that of each being a little low.
    """

    kind, learned = SHOCK, priors.LEARNED

    def log_bayes_factor(self) -> np.ndarray:
        mild = self.stretches.total(self.departures.mildly_low)
        return np.where(self.stretches.stops == 0, _of_any_size(self.stretches.cut, mild), -np.inf)

    def expected(self) -> np.ndarray | float:
        return priors.DIPS

    def log_length_prior(self) -> np.ndarray:
        return power_law(self.stretches.length, priors.REAL_POWER)


class Closure(Dip):
    """A dip that goes down to nothing."""

    learned = priors.LEARNED_OF_CLOSURES

    def log_bayes_factor(self) -> np.ndarray:
        return np.where(self.stretches.stops > 0, self.stretches.cut, -np.inf)

    def expected(self) -> np.ndarray:
        habitual = self.stretches.mean_over_stops(self.departures.zeros.closures)
        return priors.CLOSURES * self._rarity_of_zeros() + habitual


class Peak(Hypothesis):
    """Real values that are high for a time."""

    kind, learned = SHOCK, priors.LEARNED

    def log_bayes_factor(self) -> np.ndarray:
        own, departures = self.stretches, self.departures
        return _of_any_size(own.total(departures.high), own.total(departures.mildly_high))

    def expected(self) -> float:
        return priors.PEAKS

    def log_length_prior(self) -> np.ndarray:
        return power_law(self.stretches.length, priors.REAL_POWER)


class Disturbance(Hypothesis):
    """Three or more real values that are off in either direction, as in a lockdown with waves."""

    kind = SHOCK

    def log_bayes_factor(self) -> np.ndarray:
        return self.stretches.total(self.departures.either)

    def expected(self) -> float:
        return priors.DISTURBANCES

    def log_length_prior(self) -> np.ndarray:
        further = self.stretches.stop - self.stretches.first - 3
        goes_on = priors.DISTURBANCE_GOES_ON
        geometric = np.log1p(-goes_on) + further * np.log(goes_on)
        return np.where(self.stretches.length > 2, geometric, -np.inf)


class Rebound(Hypothesis):
    """
    A real dip, and then demand that it put off.

    It has the shape of a `LateBooking`, but its sum has the flat density of `Stretches.any_sum`.
    """

    kind = SHOCK

    def choose(self) -> Stretches:
        return self.candidates.rises.whole

    def log_bayes_factor(self) -> np.ndarray:
        return self.candidates.rises.shape + self.stretches.any_sum

    def expected_given(self, others: Counts) -> np.ndarray:
        # Any dip may have a rebound, so a series with many dips has more of them.
        return self.expected() * (1 + others.get(Dip, 0) / priors.DIPS)

    def expected(self) -> np.ndarray:
        over = self.candidates.rises.over
        slow = 1 / (1 + (over.typical_excess / priors.SLOW_CATCH_UP) ** 4)
        return priors.REBOUNDS * (1 + priors.SLOW_ODDS * slow * (over.length - 1))

    def log_length_prior(self) -> np.ndarray:
        turns = self.candidates.rises
        dip = power_law(turns.short.length, priors.REAL_POWER)
        return dip + power_law(turns.over.length, priors.RECOVERY_POWER)


class Stockpiling(Hypothesis):
    """
    A real peak, and then the lull that it causes.

    It has the shape of an `EarlyBooking`, but its sum has the flat density of `Stretches.any_sum`.
    """

    kind = SHOCK

    def choose(self) -> Stretches:
        return self.candidates.falls.whole

    def log_bayes_factor(self) -> np.ndarray:
        return self.candidates.falls.shape + self.stretches.any_sum

    def expected(self) -> float:
        return priors.STOCKPILINGS

    def log_length_prior(self) -> np.ndarray:
        turns = self.candidates.falls
        peak = power_law(turns.over.length, priors.REAL_POWER)
        return peak + power_law(turns.short.length, priors.RECOVERY_POWER)


class DisturbedCycle(Hypothesis):
    """A whole year, or other cycle, is really off in either direction."""

    kind = SHOCK

    def choose(self) -> Stretches:
        edges = np.flatnonzero(np.diff(self.recorded.cycle, prepend=np.nan, append=np.nan))
        lengths = np.diff(edges)
        whole = (lengths > 2) & (lengths >= self.recorded.period - 1)
        return Stretches(self.departures, edges[:-1], edges[1:])[whole]

    def log_bayes_factor(self) -> np.ndarray:
        return self.stretches.total(self.departures.either)

    def expected(self) -> float:
        return priors.DISTURBED_CYCLES

    def places(self) -> int:
        return max(len(self.stretches.first), 1)
