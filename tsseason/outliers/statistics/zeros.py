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
        """Return the chance that each period is zero, given the others and its interpolation."""
        recorded = self.recorded
        if not recorded.zero.any():
            return np.full(len(recorded), _LEAST_CHANCE)
        counted = np.where(recorded.zero, self.by_chance, ~recorded.unknown)
        zeros = counted * recorded.zero
        closed = mostly_zero(recorded, zeros, counted)
        overall = zeros[~closed].sum() / max(counted[~closed].sum(), 1)

        # In a closed season, the same season of the cycles nearby decides.
        shut, seen = (_in_nearby_cycles(recorded, own) - own for own in (zeros, counted))
        in_season = (shut + 0.05 + overall) / (seen + 0.07 + 2 * overall)

        # Elsewhere it is the rate nearby, without the period's own run, pooled with the overall.
        half, pooling = max(2 * recorded.period, 24), 10
        own_run = recorded.by_run(zeros * ~closed)
        others = np.maximum(window_sums(zeros * ~closed, half) - own_run, 0)
        pooled = pooling * np.maximum(overall - own_run / counted.sum(), 0)
        nearby = (others + pooled) / (window_sums(counted * ~closed, half) + pooling)

        # That rate counts only where noise, or the smallness of counts, could reach down to zero.
        size = np.abs(median)
        normal, poisson = (
            ndtr(-size / sd),
            np.exp(-size / np.maximum(recorded.resolution, size / 700)),
        )
        # A steady series in round numbers only looks like counts.
        poisson *= np.minimum(3 * sd**2 / np.maximum(size * recorded.resolution, 1e-300), 1) ** 2
        by_noise = nearby * np.minimum(50 * np.maximum(normal, poisson), 1)
        by_noise = np.maximum(by_noise, np.minimum(poisson, 0.1)) + priors.UNSEEN_ZEROS * normal
        chance = np.where(closed, in_season, by_noise)

        # A holiday may be shut even if no other day is, and surely is if the other holidays are.
        off = recorded.days_off & ~closed & ~recorded.unknown
        shut = (recorded.zero[off].sum() - recorded.zero + 0.5) / (off.sum() + 0.5)
        return np.clip(np.where(off, np.maximum(chance, shut), chance), _LEAST_CHANCE, _MOST_CHANCE)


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

    logs, season = pd.Series(np.log(recorded.values[rows])), recorded.season[rows]
    excess = (logs - logs.rolling(15, center=True, min_periods=1).median()).to_numpy()
    counts = np.bincount(season, waited == 0)[season]
    pattern = season_medians(np.where(waited == 0, excess, np.nan), season) * counts / (counts + 4)
    # However low a value is, it says no more than that it holds no backlog.
    excess = np.maximum(excess - pattern, -0.5)

    covered = np.log1p(waited) - np.log1p(waited).mean()
    slope = covered @ excess / (covered @ covered)
    variance = (np.var(excess - slope * covered) + 1e-6) / (covered @ covered)
    variance *= len(rows) / max(len(rows) - 2, 1)
    spreads = np.sqrt(variance + np.array([priors.HABIT_SLOPE_SD, 0.03]) ** 2)
    late, real = stats.norm.logpdf(slope, [priors.HABIT_SLOPE, 0], spreads)
    probability = float(expit(late - real + np.log(priors.HABIT_ODDS)))
    return probability * (probability > 0.5), runs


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
