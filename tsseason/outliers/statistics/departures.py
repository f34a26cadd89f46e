"""How each value departs from its interpolation, and how much that says of each kind of cause."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import gammaln, log_expit

from tsseason.outliers import priors
from tsseason.outliers.statistics.recorded import Recorded
from tsseason.outliers.statistics.zeros import Zeros
from tsseason.structural.transformations import Transformation

# A zero that has at least this chance is expected, and so is no sign of anything.
_EXPECTED_ZERO = 0.8


@dataclass(frozen=True, eq=False)
class Interpolation:
    """
    What the other values say of each one, on the model's scale, should it not be zero.

    Attributes
    ----------
    mean, variance : ndarray
        Those of each value, given all the others that are not set aside.
    correlation : ndarray
        The average correlation of its error with those of its neighbours.
    """

    mean: np.ndarray
    variance: np.ndarray
    correlation: np.ndarray


def student(squares: np.ndarray, df: float, count: int = 1) -> np.ndarray:
    """Return the log density of Student's t in `count` dimensions, at a squared distance."""
    constant = gammaln((df + count) / 2) - gammaln(df / 2) - count / 2 * np.log(df * np.pi)
    return constant - (df + count) / 2 * np.log1p(squares / df)


def log_above(score: np.ndarray) -> np.ndarray:
    """Return the log chance that a value lies above its true one: a logistic for the normal."""
    return log_expit(1.7 * score)


def _lomax(size: np.ndarray, median: np.ndarray) -> np.ndarray:
    """Return the density of a positive amount that has a median and no mean."""
    return median / (median + size) ** 2


class Departures:
    """
    The evidence of each period, taken by itself.

    Parameters
    ----------
    zeros : Zeros
        The series, and what its zeros mean.
    scale : Transformation
    interpolation : Interpolation
    df : float
        The degrees of freedom of ordinary noise.

    Attributes
    ----------
    median, sd : ndarray
        The interpolation in levels, should the value not be zero.
    unit : ndarray
        What the size of an effect is a share of: the level, or the noise if that is larger.
    zero_chance : ndarray
        The chance of a zero, if nothing happened.
    stopped : ndarray
        The zeros that were not expected.
    expected, residual : ndarray
        The mean in levels, zeros included, and the recorded amount less that.
    own_variance, common_sd : ndarray
        Errors in levels have the covariance ``diag(own_variance) + outer(common_sd, common_sd)``.
    """

    def __init__(
        self, zeros: Zeros, scale: Transformation, interpolation: Interpolation, df: float
    ) -> None:
        recorded = zeros.recorded
        self.recorded, self.zeros, self.scale, self.df = recorded, zeros, scale, df
        self.median = scale.backward(interpolation.mean)
        if not recorded.signed:
            self.median = np.maximum(self.median, recorded.least / 2)
        least_variance = _rounding_variance(recorded, scale, self.median)
        variance = np.maximum(interpolation.variance, least_variance)
        self.interpolation = replace(interpolation, variance=variance)
        self.sd = scale.slope(self.median) * np.sqrt(variance)

        least_level = scale.typical / 2 if recorded.signed else 0
        level = np.maximum(np.abs(self.median), least_level)
        self.unit = np.maximum(level, 2 * self.sd)

        self.zero_chance = zeros.chance(self.median, self.sd)
        self.expects_zero = self.zero_chance > _EXPECTED_ZERO
        self.stopped = recorded.zero & ~self.expects_zero

        self.expected = self._mean_in_levels()
        self.residual = recorded.amounts - self.expected
        self.own_variance, self.common_sd = self._errors_in_levels()

    def _mean_in_levels(self) -> np.ndarray:
        """Return (1 - q) m for a median m and a chance q of zero; in logs, times 1 + σ²/2."""
        # A sum is expected to be that of the means, which lie above the medians in logs.
        variance = np.minimum(self.interpolation.variance, 0.5)
        skew = self.scale.log * self.scale.slope(self.median) * variance / 2
        return (1 - self.zero_chance) * (self.median + skew)

    def _errors_in_levels(self) -> tuple[np.ndarray, np.ndarray]:
        """Return `own_variance`, which holds that of a value being zero or not, and `common_sd`."""
        chance, correlation = self.zero_chance, self.interpolation.correlation
        of_noise = self.sd**2 * (1 - correlation)
        of_zeros = (chance > 1e-5) * chance * self.median**2
        common_sd = (1 - chance) * self.sd * np.sqrt(correlation)
        return (1 - chance) * (of_noise + of_zeros), common_sd

    @cached_property
    def score(self) -> np.ndarray:
        """The standardised departure: on the model's scale, or in levels if it has no log."""
        recorded, interpolation = self.recorded, self.interpolation
        on_scale = self.scale.forward(np.where(recorded.plain, recorded.amounts, self.median))
        score = (on_scale - interpolation.mean) / np.sqrt(interpolation.variance)
        return np.where(recorded.plain, score, (recorded.amounts - self.median) / self.sd)

    @cached_property
    def ordinary(self) -> np.ndarray:
        """The log density of each value in levels, if nothing happened and it is not zero."""
        recorded = self.recorded
        slope = self.scale.slope(np.where(recorded.plain, recorded.amounts, self.median))
        density = student(self.score**2, self.df) - np.log(self.interpolation.variance) / 2
        density -= np.log(slope)
        # A negative value in a series that has no place for one is certain to be something.
        impossible = np.log(1e-6 / self.unit)
        return np.where(recorded.negative, np.minimum(density, impossible), density)

    @cached_property
    def low(self) -> np.ndarray:
        """
        The log Bayes factor of each value having been cut.

        The share that is left is uniform. A zero has the factor of a run that stops the series for
        a second time, or that goes on; `first_stop` has what the first such run adds.
        """
        recorded, unit = self.recorded, self.unit
        if recorded.signed:
            density = _lomax(np.maximum(self.median - recorded.amounts, 0), priors.EXCESS * unit)
        else:
            below_zero = priors.NEGATIVE * _lomax(np.abs(recorded.amounts), unit)
            density = np.where(recorded.negative, below_zero, (1 - priors.NEGATIVE) / unit)
        factor = self._against_ordinary(np.log(density) + log_above(-self.score) + self._tied(unit))

        # The longer nothing has been reported, the likelier that is to go on.
        before = recorded.zeros_before
        stops = np.where(before > 0, before / (before + 2), priors.STOPS_AGAIN)
        ends = self.stopped & np.append(~recorded.zero[1:], False)
        zero_factor = self._zero_factor(stops) + ends * np.log(2 / (before + 3))
        return np.where(recorded.zero, zero_factor, factor)

    @cached_property
    def first_stop(self) -> np.ndarray:
        """What the first zero of a run adds to `low`, where a hypothesis is sure of one run."""
        opens = self.recorded.zero & (self.recorded.zeros_before == 0)
        return opens * (self._zero_factor(1.0) - self._zero_factor(priors.STOPS_AGAIN))

    @cached_property
    def any_excess(self) -> np.ndarray:
        """The log Bayes factor of each value having been raised, but for the density of how far."""
        above = log_above(self.score)
        # The amount may also stand alone, in a period that would have been zero.
        odds = np.log(self.zero_chance) - np.log1p(-self.zero_chance)
        alone = np.where(self.expects_zero & (self.recorded.amounts > 0), odds, -np.inf)
        factor = np.logaddexp(above, alone) + self._tied(np.abs(self.residual)) - self.ordinary
        factor[self.recorded.unknown] = 0
        skipped = np.log(priors.SKIPPED + (1 - priors.SKIPPED) * self.zero_chance)
        return np.where(self.recorded.zero, skipped, factor)

    @cached_property
    def high(self) -> np.ndarray:
        """The log Bayes factor of each value having been raised, by an amount from Lomax's law."""
        density = _lomax(np.maximum(self.residual, 0), priors.EXCESS * self.unit)
        factor = self._against_ordinary(self.any_excess + self.ordinary + np.log(density))
        return np.where(self.recorded.zero, self.any_excess, factor)

    @cached_property
    def mildly_low(self) -> np.ndarray:
        """As `low`, for a cut that is exponential and small."""
        return self._mild(-1)

    @cached_property
    def mildly_high(self) -> np.ndarray:
        """As `high`, for a rise that is exponential and small."""
        return self._mild(1)

    def _mild(self, sign: int) -> np.ndarray:
        """Return the log Bayes factor of each value being a little above (1) or below (-1)."""
        size = np.maximum(sign * (self.recorded.amounts - self.median), 0)
        mean = np.maximum(priors.MILD * self.unit, 2 * self.sd)
        density = log_above(sign * self.score) - size / mean - np.log(mean)
        return np.where(self.recorded.zero, np.log(priors.SKIPPED), self._against_ordinary(density))

    @cached_property
    def either(self) -> np.ndarray:
        """The log Bayes factor of each value having been cut or raised, at even odds."""
        plain = np.logaddexp(self.low, self.high) - np.log(2)
        return np.where(self.recorded.zero, self.low, plain)

    def _tied(self, spread: np.ndarray) -> np.ndarray:
        """Return what a density over some `spread` gains where an event repeats a value."""
        recorded, gain = self.recorded, np.zeros(len(self.recorded))
        for first, stop in recorded.repeats:
            rows = np.arange(first + 1, stop)
            chance = np.where(rows > first + 1, priors.TIES_GO_ON, priors.TIES)
            gain[rows] = np.log1p(chance * spread[rows] / recorded.tie_width)
        return gain

    def _zero_factor(self, stops: np.ndarray | float) -> np.ndarray:
        """Return the log Bayes factor of a zero, under an event that `stops` with some chance."""
        return np.log1p(stops * (1 - self.zero_chance) / self.zero_chance)

    def _against_ordinary(self, density: np.ndarray) -> np.ndarray:
        """Turn a log density under an event, which may skip the period, into a log Bayes factor."""
        factor = np.logaddexp(density - self.ordinary, np.log(priors.SKIPPED))
        return np.where(self.recorded.unknown, 0, factor)


def _rounding_variance(recorded: Recorded, scale: Transformation, median: np.ndarray) -> np.ndarray:
    """Return the least variance of counts so small that most of them are the same."""
    differing = np.mean(np.diff(recorded.values[recorded.plain]) != 0)
    slope = scale.slope(np.maximum(median, recorded.resolution))
    return differing / 2 * (recorded.resolution / slope) ** 2
