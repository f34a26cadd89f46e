"""
The stretches that are worth weighing.

Any period that may be outlying opens some. Running sums of the evidence show how far each is worth
following, so a long backlog is found without trying every pair of periods.
"""

from typing import NamedTuple

import numpy as np

from tsseason.outliers.statistics.departures import Departures
from tsseason.outliers.statistics.stretches import Stretches, Turns

# A stretch opens and closes on periods with at least this log Bayes factor, and has this in all.
_LEAST_AT_EDGE, _LEAST_IN_ALL = -0.4, -2.5
# A mild departure counts for about half, in logs, since half of real events are mild.
_MILD_COST = 0.7
# It is followed until its evidence has fallen so far below its best.
_DRAWDOWN = 10.0
_FIRST_REACH, LONGEST = 16, 4096
# The most cells that are scanned at once.
_CELLS = 1_000_000


class Candidates:
    """
    The stretches of one series that some hypothesis might explain.

    Attributes
    ----------
    stretches : Stretches
        All of them.
    rises, falls : Turns
        Those of two periods or more, each split where it best turns from low to high, and from
        high to low.
    """

    def __init__(self, departures: Departures) -> None:
        self.departures = departures
        first, stop, upturn, downturn = _scan(departures)
        self.stretches = Stretches(departures, first, stop)

        longer = stop - first > 1
        whole = self.stretches[longer]

        def split(turn: np.ndarray) -> tuple[Stretches, Stretches]:
            return Stretches(departures, whole.first, turn), Stretches(departures, turn, whole.stop)

        self.rises = Turns(whole, *split(upturn[longer]))
        self.falls = Turns(whole, *split(downturn[longer])[::-1])


def _edges(departures: Departures, evidence: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Mark the periods that may open a stretch, and close one. No run of zeros is cut in two."""
    recorded, stopped = departures.recorded, departures.stopped
    outlying = evidence > _LEAST_AT_EDGE
    outlying &= stopped | recorded.plain | recorded.negative
    after_stop = np.append(False, stopped[:-1])
    before_stop = np.append(stopped[1:], False)
    opens = outlying & ~(stopped & after_stop)
    closes = (outlying | (after_stop & recorded.plain)) & ~(stopped & before_stop)
    return opens, closes


def _scan(departures: Departures) -> np.ndarray:
    """
    Follow each period that may open a stretch for as long as the evidence holds up.

    All starts are followed together for 16 periods, those that still look like events for 64, and
    so on up to `LONGEST`. So the cost is linear in the length of a series that has few events.

    Returns
    -------
    ndarray
        Four rows: the first row, the stop, the best upturn and the best downturn of each candidate.
    """
    length = len(departures.recorded)
    low = np.maximum(departures.low + departures.first_stop, departures.mildly_low - _MILD_COST)
    high = np.maximum(departures.high, departures.mildly_high - _MILD_COST)
    opens, closes = _edges(departures, np.maximum(low, high))
    # One hopeless period stands for all those after the end.
    low, high = np.append(low, -1e6), np.append(high, -1e6)
    closes = np.append(closes, False)

    found = [np.zeros((4, 0), dtype=int)]
    pending = [(np.flatnonzero(opens), 0, _FIRST_REACH)]
    while pending:
        starts, done, reach = pending.pop()
        if len(starts) * reach > _CELLS:
            pending += [(half, done, reach) for half in np.array_split(starts, 2)]
            continue
        rows = np.minimum(starts[:, None] + np.arange(reach), length)
        paths = _follow(low[rows], high[rows], any_order=not done)

        kept = paths.promising & closes[rows]
        kept[:, :done] = False
        found.append(paths.stretches(starts, kept))
        further = starts[paths.goes_on & (starts + reach < length)]
        if len(further) and reach < LONGEST:
            pending.append((further, reach, 4 * reach))
    return np.hstack(found)


class _Paths(NamedTuple):
    """
    Stretches with a row for each start and a column for each end.

    Attributes
    ----------
    promising : ndarray
        Those with enough evidence to weigh.
    upturn, downturn : ndarray
        The length of the first part, where each best turns from low to high and from high to low.
    goes_on : ndarray
        The starts that are worth following beyond the last column.
    """

    promising: np.ndarray
    upturn: np.ndarray
    downturn: np.ndarray
    goes_on: np.ndarray

    def stretches(self, starts: np.ndarray, kept: np.ndarray) -> np.ndarray:
        """Return the `kept` cells in the layout of `_scan`."""
        start, last = np.nonzero(kept)
        first = starts[start]
        return np.array(
            [first, first + last + 1, first + self.upturn[kept], first + self.downturn[kept]]
        )


def _follow(low: np.ndarray, high: np.ndarray, any_order: bool) -> _Paths:
    """
    Add up the evidence along stretches that are all low, all high, or turn once.

    Parameters
    ----------
    low, high : ndarray
        The log Bayes factor of each period being low, and high: a row for each start.
    any_order : bool
        Whether the periods may also go up and down as they like, at even odds for each.
    """
    lows, highs = low.cumsum(axis=1), high.cumsum(axis=1)
    rise, upturn = _best_turn(lows, highs)
    fall, downturn = _best_turn(highs, lows)
    orderly = evidence = np.maximum.reduce([lows, highs, rise, fall])
    if any_order:
        cost = np.log(2) * np.arange(low.shape[1])
        evidence = np.maximum(orderly, np.maximum(low, high).cumsum(axis=1) - cost)

    best_so_far = np.maximum.accumulate(evidence, axis=1)
    alive = np.logical_and.accumulate(evidence > best_so_far - _DRAWDOWN, axis=1)
    goes_on = alive[:, -1] & (orderly[:, -1] > 0)
    return _Paths(alive & (evidence > _LEAST_IN_ALL), upturn, downturn, goes_on)


def _best_turn(before: np.ndarray, after: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """
    Find where each stretch best passes from one kind of evidence to another.

    Both are running sums, with a row for each start and a column for each end. Returns the evidence
    of the two parts together, and the length of the first.
    """
    gain = before - after
    best = np.maximum.accumulate(gain, axis=1)
    lengths = np.where(gain == best, np.arange(1, gain.shape[1] + 1), 0)
    evidence, turn = np.full(gain.shape, -np.inf), np.ones(gain.shape, dtype=int)
    evidence[:, 1:] = best[:, :-1] + after[:, 1:]
    turn[:, 1:] = np.maximum.accumulate(lengths, axis=1)[:, :-1]
    return evidence, turn
