"""Stretches of a series, and the statistics that running sums give of each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln

from tsseason.outliers import priors
from tsseason.outliers.statistics.departures import Departures, log_above, student

_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Stretches:
    """Runs of periods, each from its entry in `first` up to that in `stop`."""

    departures: Departures
    first: np.ndarray
    stop: np.ndarray

    def __getitem__(self, kept: np.ndarray) -> "Stretches":
        return Stretches(self.departures, self.first[kept], self.stop[kept])

    def total(self, values: np.ndarray) -> np.ndarray:
        """Add up one value for each period over each stretch."""
        running = np.concatenate([[0], np.cumsum(values)])
        return running[self.stop] - running[self.first]

    def mean_over_stops(self, values: np.ndarray) -> np.ndarray:
        """Average one value for each period over the unexpected zeros of each stretch."""
        return self.total(values * self.departures.stopped) / np.maximum(self.stops, 1)

    @cached_property
    def stops(self) -> np.ndarray:
        """The number of unexpected zeros."""
        return self.total(self.departures.stopped)

    @cached_property
    def length(self) -> np.ndarray:
        """The number of periods, with a run of zeros as one and a closed season as none."""
        departures, recorded = self.departures, self.departures.recorded
        counts = ~recorded.zero | (departures.stopped & (recorded.zeros_before == 0))
        return np.maximum(self.total(counts), 1)

    @cached_property
    def net(self) -> np.ndarray:
        """The net departure N = Σr, in levels."""
        return self.total(self.departures.residual)

    @cached_property
    def gross(self) -> np.ndarray:
        """The gross departure D = Σ|r|, in levels."""
        return np.maximum(self.total(np.abs(self.departures.residual)), _TINY)

    @cached_property
    def variance(self) -> np.ndarray:
        """The variance of N, if nothing happened."""
        own, common = self.departures.own_variance, self.departures.common_sd
        return np.maximum(self.total(own) + self.total(common) ** 2, _TINY)

    @cached_property
    def cut(self) -> np.ndarray:
        """The log Bayes factor of every value having been cut, with one run of zeros for free."""
        first_stop = self.departures.first_stop
        runs = np.maximum(self.total(first_stop > 0.2), 1)
        return self.total(self.departures.low) + self.total(first_stop) / runs

    @cached_property
    def shared(self) -> np.ndarray:
        """
        The log Bayes factor of an excess being shared among the values, but for its total.

        The shares of k periods are uniform on the simplex, which gives amounts that add up to N
        the density Γ(k) / N^(k-1). That is free of the size of N.
        """
        departures = self.departures
        count = np.maximum(self.total(departures.recorded.plain), 1)
        excess, sd = np.maximum(self.net, 0), np.sqrt(self.variance)
        # Noise blurs the edges of the simplex, and so widens it.
        width = excess + 0.8 * sd * np.sqrt(count)
        simplex = gammaln(count) - (count - 1) * np.log(width) - log_above(excess / sd)
        return self.total(departures.any_excess) + simplex

    @cached_property
    def ordinary_sum(self) -> np.ndarray:
        """The log density of the sum under a fault: a two-piece t, in logs if the model is."""
        departures, scale = self.departures, self.departures.scale
        sd = np.sqrt(priors.SUM_INFLATION * self.variance + (priors.SUM_SLACK * self.gross) ** 2)
        spread = sd * np.where(self.net < 0, 1 + priors.SUM_SKEW, 1 - priors.SUM_SKEW)
        if not scale.log:
            return student((self.net / spread) ** 2, priors.SUM_DF) - np.log(sd)
        base = self.total(departures.expected) + scale.shift * (self.stop - self.first)
        ratio = np.maximum(1 + self.net / np.maximum(base, 1e-9 * self.gross), 0.01)
        squares = (np.log(ratio) * base / spread) ** 2
        return student(squares, priors.SUM_DF) - np.log(sd * np.maximum(ratio, 0.5))

    @cached_property
    def any_sum(self) -> np.ndarray:
        """The log density of the sum after a real event that goes both ways."""
        return np.log(priors.REAL_SUM_DENSITY / self.gross)

    @cached_property
    def repairable(self) -> np.ndarray:
        """The log of the share of faults of this size that count: none if a value is unknown."""
        size = self.gross / np.maximum(self.total(self.departures.unit), _TINY)
        share = -np.log1p((priors.LEAST_MOVE / np.maximum(size, 1e-9)) ** 4)
        return np.where(self.total(self.departures.recorded.unknown) > 0, -np.inf, share)

    @cached_property
    def typical_excess(self) -> np.ndarray:
        """The excess of a period over the level, weighted by how much of the total it holds."""
        shares = np.clip(self.departures.residual / self.departures.unit, 0, 10)
        return self.total(shares**2) / np.maximum(self.total(shares), 1e-9)


@dataclass(frozen=True, eq=False)
class Turns:
    """Stretches in two parts, of which one falls `short` and the other is `over`."""

    whole: Stretches
    short: Stretches
    over: Stretches

    @cached_property
    def shape(self) -> np.ndarray:
        """The log Bayes factor of that shape, but for the density of the sum."""
        factor = self.short.cut + self.over.shared
        return np.where((self.short.net < 0) & (self.over.net > 0), factor, -np.inf)
