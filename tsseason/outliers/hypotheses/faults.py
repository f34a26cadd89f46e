"""Recording faults, which move amounts between periods and keep their sum."""

import numpy as np
from scipy.special import expit

from tsseason.outliers import priors
from tsseason.outliers.hypotheses.base import Counts, Hypothesis, power_law
from tsseason.outliers.hypotheses.shocks import DisturbedCycle
from tsseason.outliers.statistics.stretches import Stretches
from tsseason.periods.labels import runs_of
from tsseason.results.record import MOVED


class LateBooking(Hypothesis):
    """
    Shares of some periods are held back, and booked over those that follow.

    The Bayes factor is the product of three terms: that of a low part followed by a high one
    (`Turns.shape`), the density of a sum that is ordinary (`Stretches.ordinary_sum`), and the share
    of such faults that are large enough to count (`Stretches.repairable`).
    """

    kind, learned = MOVED, priors.LEARNED

    def choose(self) -> Stretches:
        return self.candidates.rises.whole

    def _applies(self) -> np.ndarray:
        return self.candidates.rises.short.stops == 0

    def log_bayes_factor(self) -> np.ndarray:
        factor = self.candidates.rises.shape + self.stretches.ordinary_sum
        return np.where(self._applies(), factor + self.stretches.repairable, -np.inf)

    def expected(self) -> np.ndarray | float:
        return priors.LATE_BOOKINGS

    def expected_given(self, others: Counts) -> np.ndarray:
        # If the noise of the catch-up would hide the amount, no sum can show that it came back.
        turns = self.candidates.rises
        visible = np.clip(turns.short.net**2 / turns.over.variance, 1e-6, 1e6) ** 2
        return super().expected_given(others) * visible / (1 + visible)

    def log_length_prior(self) -> np.ndarray:
        turns = self.candidates.rises
        held = power_law(turns.short.length, priors.HELD_POWER)
        return held + power_law(turns.over.length, priors.BOOKED_POWER)


class Stoppage(LateBooking):
    """A late booking in which nothing at all is reported for a time."""

    learned = 0.0

    def _applies(self) -> np.ndarray:
        return self.candidates.rises.short.stops > 0

    def expected(self) -> np.ndarray:
        turns = self.candidates.rises
        habitual = turns.short.mean_over_stops(self.departures.zeros.stoppages)
        # The habit is that the very next value holds the amounts.
        habitual *= (turns.over.length == 1) / np.exp(power_law(np.ones(1), priors.BOOKED_POWER))
        # Without the habit, the catch-up has to show: half of all values are a little high.
        needed = priors.CATCH_UP_SHOWS + priors.PER_FURTHER_PERIOD * np.log(turns.over.length)
        shows = expit(3 * (turns.over.net / np.sqrt(turns.over.variance) - needed))
        return priors.STOPPAGES * self._rarity_of_zeros() * np.maximum(shows, 1e-6) + habitual


class EarlyBooking(Hypothesis):
    """Amounts are booked ahead of their periods, or booked by mistake and then taken back."""

    kind, learned = MOVED, priors.LEARNED

    def choose(self) -> Stretches:
        return self.candidates.falls.whole

    def log_bayes_factor(self) -> np.ndarray:
        return self.candidates.falls.shape + self.stretches.ordinary_sum + self.stretches.repairable

    def expected(self) -> np.ndarray:
        of_everything = priors.EARLY_OF_EVERYTHING * self._rarity_of_zeros()
        emptied = self.candidates.falls.short.stops > 0
        return priors.EARLY_BOOKINGS * np.where(emptied, of_everything, 1)

    def log_length_prior(self) -> np.ndarray:
        turns = self.candidates.falls
        booked = power_law(turns.over.length, priors.EARLY_POWER)
        return booked + power_law(turns.short.length, priors.EARLY_POWER)


class Reshuffle(DisturbedCycle):
    """The total of a cycle is right, but is shared among its periods anyhow."""

    kind = MOVED

    def log_bayes_factor(self) -> np.ndarray:
        own = self.stretches
        return super().log_bayes_factor() + own.ordinary_sum - own.any_sum + own.repairable

    def expected(self) -> float:
        return priors.RESHUFFLES * self._rarity_of_zeros()


class UnreportedGap(Hypothesis):
    """The value after some missing ones holds their amounts too."""

    kind, learned = MOVED, priors.LEARNED

    def choose(self) -> Stretches:
        first, following = runs_of(self.recorded.gaps).T
        kept = np.append(self.recorded.plain, False)[following]
        return Stretches(self.departures, first, following + 1)[kept]

    def log_bayes_factor(self) -> np.ndarray:
        last = self.stretches.stop - 1
        factor = self.stretches.ordinary_sum - self.departures.ordinary[last]
        return np.where(self.departures.score[last] > 0, factor, -np.inf)

    def expected(self) -> float:
        return priors.UNREPORTED_GAPS

    def places(self) -> int:
        return max(len(self.stretches.first), 1)
