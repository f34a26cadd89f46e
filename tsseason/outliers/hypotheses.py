"""
What may have happened in a stretch: a class for each hypothesis.

Each gives the Bayes factor of some stretches against ordinary noise, as Box and Tiao do for single
outliers. A fault moves amounts, so its sum has the ordinary error of a sum. For each shape of
fault there is a real event of the same shape whose sum is of the order of its gross departure.
The verdict between the two therefore rests on the sum, whatever the size and the shape.
"""

from abc import ABC, abstractmethod
from functools import lru_cache
from typing import ClassVar

import numpy as np
from scipy.special import expit, zeta

from tsseason.outliers import priors
from tsseason.outliers.candidates import Candidates
from tsseason.outliers.stretches import Stretches
from tsseason.periods.labels import runs_of
from tsseason.results.record import MOVED, SHOCK

# How many events of each hypothesis a series holds.
Counts = dict[type["Hypothesis"], float]


@lru_cache
def _log_zeta(power: float) -> float:
    return float(np.log(zeta(power)))


def power_law(length: np.ndarray, power: float) -> np.ndarray:
    """Return the log prior of some lengths."""
    return -power * np.log(length) - _log_zeta(power) - priors.LENGTH_DECAY * (length - 1)


def _of_any_size(gross: np.ndarray, mild: np.ndarray) -> np.ndarray:
    """Average the log Bayes factors of a real event that is gross and of one that is mild."""
    return np.logaddexp(gross, mild) - np.log(2)


class Hypothesis(ABC):
    """
    One account of what happened, for each of some `stretches`.

    The prior odds of a stretch are `expected` over `places`, times the prior of its lengths.

    Attributes
    ----------
    kind : str
        What such an event is reported as.
    learned : float
        How many more are expected for each other one that the series holds.
    """

    kind: ClassVar[str]
    learned: ClassVar[float] = 0.0

    def __init__(self, candidates: Candidates) -> None:
        self.candidates, self.departures = candidates, candidates.departures
        self.recorded = self.departures.recorded
        self.stretches = self.choose()

    def choose(self) -> Stretches:
        """Return the stretches to weigh."""
        return self.candidates.stretches

    @abstractmethod
    def log_bayes_factor(self) -> np.ndarray:
        """Return the log density of each stretch under the hypothesis, less the ordinary one."""

    @abstractmethod
    def expected(self) -> np.ndarray | float:
        """Return how many such events a series is expected to hold."""

    def expected_given(self, others: Counts) -> np.ndarray | float:
        """Return how many are expected in a series that holds so many other events of each kind."""
        return self.expected() + self.learned * others.get(type(self), 0)

    def places(self) -> int:
        """Return the number of places in which one could begin."""
        return len(self.recorded)

    def log_length_prior(self) -> np.ndarray | float:
        """Return the log of the share of such events that are as long as each stretch."""
        return 0.0

    def _rarity_of_zeros(self) -> float:
        """Return the factor on events that rest on zeros: 1 if the series has none by chance."""
        by_chance = self.departures.zero_chance[~self.departures.expects_zero].sum()
        return 1 / (1 + by_chance / priors.ZEROS_THAT_HALVE)


class Dip(Hypothesis):
    """Real values that are low for a time: an additive outlier, or a temporary change."""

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
        further, goes_on = (
            self.stretches.stop - self.stretches.first - 3,
            priors.DISTURBANCE_GOES_ON,
        )
        geometric = np.log1p(-goes_on) + further * np.log(goes_on)
        return np.where(self.stretches.length > 2, geometric, -np.inf)


class LateBooking(Hypothesis):
    """Shares of some periods are held back, and booked over those that follow."""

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


class Rebound(Hypothesis):
    """A real dip, and then demand that it put off. This is the rival of a late booking."""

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


class Stockpiling(Hypothesis):
    """A real peak, and then the lull that it causes. This is the rival of an early booking."""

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


def hypotheses_for(candidates: Candidates) -> list[Hypothesis]:
    """Return every hypothesis that running sums can weigh, and that could apply to the series."""
    recorded = candidates.departures.recorded
    kinds: list[type[Hypothesis]] = [Dip, Peak, Disturbance, DisturbedCycle, Reshuffle]
    kinds += [LateBooking, Rebound, EarlyBooking, Stockpiling]
    if recorded.zero.any():
        kinds += [Closure, Stoppage]
    if recorded.gaps.any():
        kinds += [UnreportedGap]
    if len(recorded.repeats):
        kinds += [StuckValue, StaleValue, EvenSpread]
    return [kind(candidates) for kind in kinds]
