"""
Related series as regressors of one series, on one scale.

Most enter by their cleaned surprises. But cleaning takes every spike for a fault and measures a
series against its own level, which leaves little of rain or of intermittent sales: there the
spikes and the zeros are the news. A series that follows the target more closely as it stands
therefore enters uncleaned, on the target's own scale.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from tsseason.exceptions import filtered
from tsseason.periods.timeline import Timeline
from tsseason.repair.related.surprises import Related, by_cycle, surprises_of
from tsseason.structural.model import filled
from tsseason.structural.regressors import Regressors
from tsseason.structural.transformations import Transformation

# The share of a series' variance that the others, and their average, are each expected to explain.
_EXPECTED = 0.05
# More series than this are replaced by so many principal components.
_MOST_COLUMNS = 250
# A series enters uncleaned if it then explains this share of the target's changes, and cleaning
# would leave this many times as much unexplained. Chance seldom gives both.
_CLOSE, _GAIN = 0.3, 1.25


@dataclass(frozen=True, eq=False)
class Borrowed:
    """
    Regressors made of related series.

    Attributes
    ----------
    steps : ndarray
        The change of each series into each period, a row each, with 0 where it is `unknown`.
    size : ndarray
        What takes `steps` to the model's scale in each period.
    mix : ndarray
        The weight of each series in each regressor.
    group, expected : ndarray
        The prior of the regressors, as in `Regressors`.
    """

    steps: np.ndarray
    unknown: np.ndarray
    size: np.ndarray
    mix: np.ndarray
    group: np.ndarray
    expected: np.ndarray

    def added_to(self, regressors: Regressors) -> Regressors:
        steps = self.mix @ self.steps * self.size
        # Ending at zero lets a forecast go on from the last value without these series.
        columns = steps.cumsum(axis=1) - steps.sum(axis=1, keepdims=True)
        return regressors.plus(columns, self.group, self.expected)

    def unknown_variance(self, coef: np.ndarray) -> np.ndarray:
        """
        Return the variance of what the unknown steps would have added in each period.

        Each series' contribution is split into a multiple b of their sum s and a remainder e. Over
        the series that are unknown, the variance is (Σ b)² var s + Σ var e.
        """
        parts = (coef @ self.mix)[:, None] * self.steps
        total, known = parts.sum(axis=0), ~self.unknown
        if not total.any():
            return np.zeros(len(total))
        loadings = parts @ total / np.maximum(known @ total**2, 1e-300)
        remainders = (parts - loadings[:, None] * total) * known
        own = (remainders**2).sum(axis=1) / np.maximum(known.sum(axis=1), 1)
        common = np.mean(total[known.any(axis=0)] ** 2)
        return ((loadings @ self.unknown) ** 2 * common + own @ self.unknown) * self.size**2


def borrow(
    related: Related, asked: np.ndarray, line: Timeline, values: np.ndarray, scale: Transformation
) -> list[Borrowed]:
    """
    Return the regressors that related series give.

    Parameters
    ----------
    values : ndarray
        The target plus the scale's shift, with NaN for what is not to be learned from.
    asked : ndarray
        The rows that are to be estimated. A series that lacks most of them is left out.
    """
    usable = np.flatnonzero(related.known_in(asked))
    spread = surprises_of(values[None], line)[1][0]
    if not (len(usable) and asked.any() and spread > 0):
        return []
    size = np.ones(len(values))
    if not scale.log:
        size = uniform_filter1d(np.abs(filled(values, line.period)), line.period, mode="reflect")
    close, steps = _closer_uncleaned(related, usable, values - scale.shift, size, scale, line)
    found = []
    if len(cleaned := np.setdiff1d(usable, close)):
        found.append(_cleaned(related, cleaned, size, spread))
    if len(close):
        found.append(_uncleaned(steps))
    return found


def _cleaned(related: Related, rows: np.ndarray, size: np.ndarray, spread: float) -> Borrowed:
    """Enter series by their scores, one by one and on average."""
    scores, count = related.scores[rows], len(rows)
    if count > min(_MOST_COLUMNS, len(size)):
        mix = np.linalg.svd(scores, full_matrices=False)[0].T[:_MOST_COLUMNS]
    else:
        mix = np.eye(count)
    mix, group = mix / np.sqrt(count), np.zeros(len(mix), dtype=int)
    if count > 2 and (average := scores.mean(axis=0)).any():
        mix, group = (
            np.vstack([mix, np.full(count, 1 / count / average.std())]),
            np.append(group, 1),
        )
    prior = np.full(group.max() + 1, np.log(_EXPECTED * spread**2))
    return Borrowed(scores, related.unknown[rows], size, mix, group, prior)


def _uncleaned(steps: np.ndarray) -> Borrowed:
    """Enter series that are on the target's scale, whose coefficients may well add up to 1."""
    count, length = steps.shape
    group, prior = np.zeros(count, dtype=int), np.array([-np.log(count)])
    return Borrowed(
        np.nan_to_num(steps), np.isnan(steps), np.ones(length), np.eye(count), group, prior
    )


def _closer_uncleaned(
    related: Related,
    rows: np.ndarray,
    target: np.ndarray,
    size: np.ndarray,
    scale: Transformation,
    line: Timeline,
) -> tuple[np.ndarray, np.ndarray]:
    """Return those of some series that cleaning would spoil, and their steps on a scale."""
    if related.values is None:
        return rows[:0], np.zeros((0, len(target)))
    # Only zeros and outlying values are lost in cleaning.
    rows = rows[(related.values[rows] == 0).any(axis=1) | related.outlying[rows].any(axis=1)]
    others = related.values[rows]
    with filtered("ignore", RuntimeWarning):
        both = np.isfinite(others) & np.isfinite(target)
        ratio = (both @ np.nan_to_num(np.abs(target))) / np.where(both, np.abs(others), 0).sum(1)
        steps = _steps(scale.forward(others * ratio[:, None]), line)
        own = _steps(scale.forward(target)[None], line)[0]
        known = np.isfinite(steps) & np.isfinite(own)
        as_it_stands = _explained(own, steps, known)
        cleaned = _explained(own, related.scores[rows] * size, known)
    enough = known.sum(axis=1) >= 2 * line.period + 10
    closer = enough & (as_it_stands > _CLOSE) & (1 - cleaned > _GAIN * (1 - as_it_stands))
    best = np.argsort(np.where(closer, -as_it_stands, 0))[: min(closer.sum(), _MOST_COLUMNS)]
    return rows[best], steps[best]


def _steps(series: np.ndarray, line: Timeline) -> np.ndarray:
    """Return the changes of each row less their mean in the season, with NaN where unknown."""
    changes = np.diff(np.where(np.isfinite(series), series, np.nan), prepend=np.nan)
    return changes - np.nanmean(by_cycle(changes, line), axis=1)[:, line.season]


def _explained(target: np.ndarray, others: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Return the uncentred R² of `target` on each row of `others`, over the `known` periods."""
    target, others = np.where(known, target, 0), np.where(known, others, 0)
    products = (target * others).sum(axis=1)
    return np.nan_to_num(products**2 / (target**2).sum(axis=1) / (others**2).sum(axis=1))
