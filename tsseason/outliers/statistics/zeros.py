"""
What zeros mean in a series, which has to be learned from the series itself.

The structural model describes only the values that are not zero. Whether a period is zero at all
has a chance of its own, as in Cragg's hurdle model: near 1 in a season when a shop is shut,
moderate in small counts, and near 0 in a steady series.
"""

import numpy as np
import pandas as pd
from scipy import stats
from scipy.ndimage import uniform_filter1d
from scipy.special import expit, ndtr

from tsseason.outliers import priors
from tsseason.outliers.statistics.recorded import Recorded, season_medians

_LEAST_CHANCE, _MOST_CHANCE = 1e-6, 0.999
# The cycles on either side that say whether a season is still closed.
_NEARBY_CYCLES = 8


class Zeros:
    """
    The zeros of a series.

    Attributes
    ----------
    closed : ndarray
        The periods of seasons that are mostly zero while others are not.
    late_share : ndarray
        For each zero, the share of its kind that the series is in the habit of reporting late.
    stoppages, closures : ndarray
        For each zero, how many other runs of its kind that habit takes to be late, and real.
    """

    def __init__(self, recorded: Recorded) -> None:
        self.recorded = recorded
        self.closed = mostly_zero(recorded, recorded.zero, ~recorded.unknown)
        self.late_share, self.stoppages, self.closures = np.zeros((3, len(recorded)))

        # A meter reads zero when it is cut off, and next to nothing when nobody is at home.
        lengths = recorded.by_run(recorded.zero)
        exact = recorded.by_run(recorded.values == 0) >= lengths / 2
        for kind in (exact, ~exact):
            silent = kind & recorded.zero & ~self.closed & ~recorded.days_off
            probability, runs = late_habit(recorded, silent)
            self.late_share[silent] = probability * priors.HABIT_SHARE
            self.stoppages[silent] = (runs - 1) * probability * priors.HABIT_SHARE
            self.closures[silent] = (runs - 1) * probability * (1 - priors.HABIT_SHARE)

        # Only the first two zeros of a long run say that zeros come by chance.
        self._lasting = recorded.zero * (1 - 2 / np.maximum(lengths, 2))
        self.by_chance = (1 - self.late_share) * (1 - self._lasting * (self.late_share > 0))
        self._most_by_chance = self.by_chance

    def learn(self, moved: np.ndarray, shock: np.ndarray) -> float:
        """Take in how likely each period is to lie in a fault or a shock. Return the change."""
        by_chance = np.clip(1 - moved - shock * self._lasting, 0, self._most_by_chance)
        zero = self.recorded.zero
        change = np.abs(by_chance - self.by_chance)[zero].sum() / (1 + zero.sum())
        self.by_chance = by_chance
        return float(change)

    def chance(self, median: np.ndarray, sd: np.ndarray) -> np.ndarray:
        """
        Return the chance that each period is zero, judged by the other periods.

        Parameters
        ----------
        median, sd : ndarray
            The interpolation of each value in levels, should it not be zero.
        """
        recorded = self.recorded
        if not recorded.zero.any():
            return np.full(len(recorded), _LEAST_CHANCE)
        # A zero counts only as far as it is thought to have come by chance.
        counted = np.where(recorded.zero, self.by_chance, ~recorded.unknown)
        zeros = counted * recorded.zero
        closed = mostly_zero(recorded, zeros, counted)
        overall = zeros[~closed].sum() / max(counted[~closed].sum(), 1)

        if_closed = _rate_in_season(recorded, zeros, counted, overall)
        nearby = _rate_nearby(recorded, zeros, counted, ~closed, overall)
        if_open = _within_reach(nearby, np.abs(median), sd, recorded.resolution)
        chance = np.where(closed, if_closed, if_open)
        chance = _with_days_off(recorded, chance, ~closed)
        return np.clip(chance, _LEAST_CHANCE, _MOST_CHANCE)


def _rate_in_season(
    recorded: Recorded, zeros: np.ndarray, counted: np.ndarray, overall: float
) -> np.ndarray:
    """Return the share of zeros in the same season of the cycles nearby."""
    shut = _in_nearby_cycles(recorded, zeros) - zeros
    seen = _in_nearby_cycles(recorded, counted) - counted
    return (shut + 0.05 + overall) / (seen + 0.07 + 2 * overall)


def _rate_nearby(
    recorded: Recorded, zeros: np.ndarray, counted: np.ndarray, is_open: np.ndarray, overall: float
) -> np.ndarray:
    """Return the share of zeros around each period, but its own run, pooled with the `overall`."""
    half, pooling = max(2 * recorded.period, 24), 10
    own_run = recorded.by_run(zeros * is_open)
    others = np.maximum(window_sums(zeros * is_open, half) - own_run, 0)
    pooled = pooling * np.maximum(overall - own_run / counted.sum(), 0)
    return (others + pooled) / (window_sums(counted * is_open, half) + pooling)


def _within_reach(
    rate: np.ndarray, size: np.ndarray, sd: np.ndarray, resolution: float
) -> np.ndarray:
    """Keep a `rate` of zeros only where noise, or the smallness of counts, could reach zero."""
    normal = ndtr(-size / sd)
    poisson = np.exp(-size / np.maximum(resolution, size / 700))
    # A steady series in round numbers only looks like counts.
    dispersion = 3 * sd**2 / np.maximum(size * resolution, 1e-300)
    poisson *= np.minimum(dispersion, 1) ** 2
    by_noise = rate * np.minimum(50 * np.maximum(normal, poisson), 1)
    return np.maximum(by_noise, np.minimum(poisson, 0.1)) + priors.UNSEEN_ZEROS * normal


def _with_days_off(recorded: Recorded, chance: np.ndarray, is_open: np.ndarray) -> np.ndarray:
    """Raise the chance of a zero on each holiday to the share of the others that are zero."""
    off = recorded.days_off & is_open & ~recorded.unknown
    shut = (recorded.zero[off].sum() - recorded.zero + 0.5) / (off.sum() + 0.5)
    return np.where(off, np.maximum(chance, shut), chance)


def late_habit(recorded: Recorded, silent: np.ndarray) -> tuple[float, int]:
    """
    Tell whether the values that follow some zeros hold the amounts of those zeros.

    The log of each value over its neighbours' median is regressed on the log of the number of
    periods since the last one. The slope is zero if the zeros are real, and towards 1 if not.

    Returns
    -------
    float
        The probability of the habit, or 0 if that is below a half.
    int
        The number of runs of zeros.
    """
    rows = np.flatnonzero(recorded.plain)
    passed = np.cumsum(silent)[rows]
    waited = np.diff(passed, prepend=passed[:1])
    runs = int((waited > 0).sum())
    if runs < 2 or recorded.signed:
        return 0.0, runs

    excess = _log_excess(recorded.values[rows], recorded.season[rows], on_time=waited == 0)
    slope, variance = _regression_slope(excess, np.log1p(waited))
    spreads = np.sqrt(variance + np.array([priors.HABIT_SLOPE_SD, 0.03]) ** 2)
    late, real = stats.norm.logpdf(slope, [priors.HABIT_SLOPE, 0], spreads)
    probability = float(expit(late - real + np.log(priors.HABIT_ODDS)))
    return probability * (probability > 0.5), runs


def _log_excess(values: np.ndarray, season: np.ndarray, on_time: np.ndarray) -> np.ndarray:
    """Return the log of each value over its neighbours, less the usual for reports `on_time`."""
    log_values = pd.Series(np.log(values))
    level = log_values.rolling(15, center=True, min_periods=1).median()
    excess = (log_values - level).to_numpy()
    counts = np.bincount(season, on_time)[season]
    pattern = season_medians(np.where(on_time, excess, np.nan), season) * counts / (counts + 4)
    # However low a value is, it says no more than that it holds no backlog.
    return np.maximum(excess - pattern, -0.5)


def _regression_slope(y: np.ndarray, x: np.ndarray) -> tuple[float, float]:
    """Return the least-squares slope of y on x and a constant, and its variance."""
    x = x - x.mean()
    slope = x @ y / (x @ x)
    variance = (np.var(y - slope * x) + 1e-6) / (x @ x)
    return slope, variance * (len(y) / max(len(y) - 2, 1))


def mostly_zero(recorded: Recorded, zeros: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """Mark the periods of seasons that are open less than half as often as the busiest."""
    shut, seen = recorded.by_season(zeros), recorded.by_season(counted)
    open_share = (seen - shut + 0.1) / (seen + 0.1)
    return ((open_share < 0.45 * open_share[seen > 0].max()) & (shut > 1.5))[recorded.season]


def window_sums(values: np.ndarray, half: int) -> np.ndarray:
    """Add up the values within `half` rows of each."""
    width = 2 * half + 1
    return uniform_filter1d(1.0 * values, width, axis=0, mode="constant") * width


def _in_nearby_cycles(recorded: Recorded, values: np.ndarray) -> np.ndarray:
    cycle, period = recorded.cycle - recorded.cycle[0], recorded.period
    table = np.bincount(cycle * period + recorded.season, values, (cycle[-1] + 1) * period)
    return window_sums(table.reshape(-1, period), _NEARBY_CYCLES)[cycle, recorded.season]
