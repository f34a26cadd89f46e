"""
The exact traces that recording leaves: zeros where there never are any, and repeated values.

These are certain to be something. All that is left to weigh is whether their sum is ordinary.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from tsseason.core.observations import Observations
from tsseason.periods.labels import runs_of
from tsseason.repair.rivals import MOVED, SHOCK, Event, Scene

# A longer run than this is reported, but its sum is not tested.
LONGEST_RUN = 60
_STUDENT = stats.t(4)


@dataclass(frozen=True, eq=False)
class Trace:
    """
    A run of periods from `first` up to `stop` that hold zeros, or else one repeated value.

    If `stray` is not zero, the run is empty: that amount stands at the row `stray_row` of the
    data, in a closed season just before `first`.
    """

    first: int
    stop: int
    zeros: bool
    stray: float = 0.0
    stray_row: int = -1

    def with_neighbours(self, length: int) -> np.ndarray:
        """Return the periods that may be involved."""
        before = self.zeros or bool(self.stray)
        return np.arange(max(self.first - before, 0), min(self.stop + 1, length))


def closed_seasons(values: np.ndarray, period: int, exceptions: float = 0.0) -> np.ndarray:
    """Mark the seasons that are zero in all but a share of the years, as when a shop shuts."""
    season = np.arange(len(values)) % period
    seen, zeros = (
        np.bincount(season, ~np.isnan(values), period),
        np.bincount(season, values == 0, period),
    )
    shut = (zeros >= (1 - exceptions) * seen) & (zeros >= 3)
    # Where zeros are common in the other seasons too, a few in a row may be chance.
    chance = (zeros[~shut].sum() / max(seen[~shut].sum(), 1)) ** zeros
    shut &= period * chance * seen ** np.where(shut, np.minimum(seen - zeros, 20), 0) < 0.01
    return shut & ~shut.all()


def closed_rows(observed: Observations, period: int) -> np.ndarray:
    """Mark the rows of seasons that are zero in every trusted year, if the totals allow it."""
    closed = np.resize(closed_seasons(observed.series, period), len(observed))
    totals = observed.totals
    return closed & (totals.touching(~closed).all() | (not len(totals)))


def stoppages(values: np.ndarray, period: int) -> np.ndarray:
    """Mark the zeros in seasons that are otherwise far from zero."""
    zero = values == 0
    if not zero.any() or (values < 0).any():
        return np.zeros(len(values), dtype=bool)
    positive = pd.Series(np.where(values > 0, values, np.nan))
    season = positive.index % period
    level = positive.rolling(2 * period + 1, center=True, min_periods=1).median()
    shares = (positive / level).groupby(season)
    steady = shares.transform("quantile", 0.1) > shares.transform("median") / 3
    # Small counts are zero by chance, though not for a whole cycle and more.
    counts = (positive.dropna() % 1 == 0).all() & (
        positive.groupby(season).transform("median") < 10
    )
    lengths = np.diff(runs_of(zero), axis=1)[:, 0]
    long = np.zeros(len(values), dtype=bool)
    long[zero] = np.repeat(lengths, lengths) >= max(period, 4)
    rare = (zero & ~long).sum() <= positive.count() / 4
    usual = (steady & ~counts & (shares.transform("count") >= 2)).to_numpy()
    return zero & rare & (usual | (long & ((zero & ~long).sum() <= positive.count() / 20)))


def repeats(values: np.ndarray, alpha: float) -> list[Trace]:
    """Return the runs of one value that are too long for the precision of the data to explain."""
    changes = np.abs(np.diff(values))
    moves = changes[changes > 0]
    if not (changes == 0).any() or len(moves) < max(np.isfinite(changes).sum() / 2, 4):
        return []
    known, usual = values[np.isfinite(values)], np.median(moves)
    steps = 10.0 ** np.arange(np.floor(np.log10(usual)) + 1, np.log10(usual) - 6, -1)
    steps = np.sort(np.outer(steps, [1, 0.5, 0.2]).ravel())[::-1]
    exact = np.abs(known / steps[:, None] - np.round(known / steps[:, None])) < 1e-6
    resolution = steps[exact.mean(axis=1) > 0.6].max(initial=0)

    ties = runs_of((changes == 0) & (values[1:] != 0))
    tie = max(resolution / (3 * usual), 1e-6)
    lengths = ties[:, 1] - ties[:, 0]
    # Pairs of equal values that recur show that ties come easily.
    tie = max(tie, ((lengths == 1).sum() - 1) / len(changes))
    traces = []
    for first, last in ties[len(values) * min(tie, 1) ** lengths.astype(float) < alpha / 5]:
        # Sharing a total out in round numbers leaves a remainder in the last period.
        count = last + 1 - first
        rest = last + 1 < len(values) and 0 < changes[last] <= min(count * resolution, usual / 20)
        traces.append(Trace(int(first), int(last + 1 + rest), zeros=False))
    return traces


class _Sums:
    """The density of the sum of some periods of a trace, if nothing is amiss with that sum."""

    def __init__(self, scene: Scene, rows: np.ndarray, volatility: float) -> None:
        model, scale = scene.fit.model, scene.scale
        self.rows = rows = rows[~model.hidden[rows]]
        pull, precision = scene.fit.local(int(rows[0]), int(rows[-1]) + 1)
        at = rows - rows[0]
        covariance = np.linalg.inv(precision[np.ix_(at, at)] + 1e-9 * np.eye(len(at)))
        self._expected = scale.backward(model.unit * (model.series[rows] - covariance @ pull[at]))
        stretch = model.unit * scale.stretch(self._expected)
        self._covariance = volatility * np.outer(stretch, stretch) * covariance
        self._values, self._typical = scene.values[rows], scale.typical

    def _of(self, first: int, stop: int) -> np.ndarray:
        return (self.rows >= first) & (self.rows < stop)

    def has(self, first: int, stop: int) -> bool:
        return self._of(first, stop).sum() == stop - first

    def ordinary(self, first: int, stop: int, extra: float = 0.0) -> float:
        part = self._of(first, stop)
        if not part.any():
            return 0.0
        spread = np.sqrt(self._covariance[np.ix_(part, part)].sum())
        gap = self._values[part].sum() + extra - self._expected[part].sum()
        return float(_STUDENT.logpdf(gap / spread) - np.log(spread))

    def wide(self, first: int, stop: int) -> float:
        """Return the density of any sum between none and twice the usual one."""
        return -float(
            np.log(2 * np.abs(self._expected[self._of(first, stop)]).sum() or self._typical)
        )


def judge(scene: Scene, trace: Trace, volatility: float) -> Event:
    """Return the best account of a trace, whose periods hold likely values in the scene's fit."""
    first, stop = trace.first, trace.stop
    run, rows = np.arange(first, stop), trace.with_neighbours(len(scene.values))
    if len(run) > LONGEST_RUN or scene.fit.model.hidden[rows].all():
        return Event(SHOCK, run, np.inf, np.inf)
    sums = _Sums(scene, rows, volatility)
    faults, rivals = (_of_zeros if trace.zeros or trace.stray else _of_repeats)(sums, trace, scene)
    faults = {
        span: odds + np.log(100 * scene.alpha) for span, odds in faults.items() if sums.has(*span)
    }
    odds = float(np.logaddexp.reduce([-np.inf, *faults.values()]) - np.logaddexp.reduce(rivals))
    if odds > 0:
        return Event(MOVED, np.arange(*max(faults, key=faults.__getitem__)), odds, np.inf)
    return Event(SHOCK, run if trace.zeros else run[1:], -odds, np.inf, size=1.0 * trace.zeros)


_Accounts = tuple[dict[tuple[int, int], float], list[float]]


def _of_zeros(sums: _Sums, trace: Trace, scene: Scene) -> _Accounts:
    """Score the two neighbours: one holds what is missing, or neither, or one rebounds."""
    first, stop, stray = trace.first, trace.stop, trace.stray
    before, after = sums.ordinary(first - 1, first), sums.ordinary(stop, stop + 1)
    faults = {
        (first, stop + 1): before
        + sums.ordinary(first, stop + 1, stray)
        - np.log(4 if stray else 1),
        (first - 1, stop): after
        + sums.ordinary(first - 1, stop, stray)
        - np.log(1 if stray else 4),
    }
    rebound = sums.wide(first - 1, stop + 1) + np.log(0.1)
    return faults, [before + after, before + rebound, after + rebound]


def _of_repeats(sums: _Sums, trace: Trace, scene: Scene) -> _Accounts:
    """Score the repeated value and the next: a sum shared evenly, or a value carried forward."""
    first, stop, cycle = trace.first, trace.stop, scene.cycle
    count = stop - first
    own, after = sums.ordinary(first, first + 1), sums.ordinary(stop, stop + 1)
    # A total is shared over a year or a quarter, not over any periods that happen to adjoin.
    aligned = count > 2 and (first - np.searchsorted(cycle, cycle[first])) % count == 0
    sharing = np.log(count * (30 if aligned else 0.5))
    faults = {
        (first, stop): sharing + sums.ordinary(first, stop) + after,
        (first + 1, stop + 1): np.log(0.3) + own + sums.ordinary(first + 1, stop + 1),
    }
    return faults, [own + after, np.log(0.3) + sums.wide(first, first + 1) + after]
