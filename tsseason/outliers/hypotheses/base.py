"""What every hypothesis provides, and the prior on the length of an event."""

from abc import ABC, abstractmethod
from functools import lru_cache
from typing import ClassVar

import numpy as np
from scipy.special import zeta

from tsseason.outliers import priors
from tsseason.outliers.statistics.candidates import Candidates
from tsseason.outliers.statistics.stretches import Stretches

# How many events of each hypothesis a series holds.
Counts = dict[type["Hypothesis"], float]


@lru_cache
def _log_zeta(power: float) -> float:
    return float(np.log(zeta(power)))


def power_law(length: np.ndarray, power: float) -> np.ndarray:
    """Return the log prior of some lengths k: that of k^-power / ζ(power), with a slight decay."""
    return -power * np.log(length) - _log_zeta(power) - priors.LENGTH_DECAY * (length - 1)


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

    def log_odds(self, others: Counts) -> np.ndarray:
        """Return the log posterior odds of each stretch, in a series with so many `others`."""
        prior = np.log(self.expected_given(others) / self.places()) + self.log_length_prior()
        return self.log_bayes_factor() + prior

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
