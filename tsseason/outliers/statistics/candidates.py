"""
The stretches that are worth weighing.

Every suspicious period opens some. Running sums of the evidence show how far each is worth
following, so a long backlog is found without trying every pair of periods.
"""

import numpy as np

from tsseason.outliers.statistics.departures import Departures
from tsseason.outliers.statistics.stretches import Stretches, Turns

# A stretch opens and closes on periods with at least this log Bayes factor, and has this in all.
_SUSPICIOUS, _PROMISING = -0.4, -2.5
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
    suspicious = evidence > _SUSPICIOUS
    suspicious &= stopped | recorded.plain | recorded.negative
    after_stop, before_stop = np.append(False, stopped[:-1]), np.append(stopped[1:], False)
    opens = suspicious & ~(stopped & after_stop)
    closes = (suspicious | (after_stop & recorded.plain)) & ~(stopped & before_stop)
    return opens, closes


def _scan(departures: Departures) -> np.ndarray:
    """Return the first row, the stop, the best upturn and the best downturn of each candidate."""
    length = len(departures.recorded)
    low = np.maximum(departures.low + departures.first_stop, departures.mildly_low - 0.7)
    high = np.maximum(departures.high, departures.mildly_high - 0.7)
    opens, closes = _edges(departures, np.maximum(low, high))
    # One hopeless period stands for all those after the end.
    low, high, closes = np.append(low, -1e6), np.append(high, -1e6), np.append(closes, 0)

    found = [np.zeros((4, 0), dtype=int)]
    pending = [(np.flatnonzero(opens), 0, _FIRST_REACH)]
    while pending:
        starts, done, reach = pending.pop()
        if len(starts) * reach > _CELLS:
            pending += [(half, done, reach) for half in np.array_split(starts, 2)]
            continue
        rows = np.minimum(starts[:, None] + np.arange(reach), length)
        lows, highs = low[rows].cumsum(axis=1), high[rows].cumsum(axis=1)
        (rise, upturn), (fall, downturn) = _best_turn(lows, highs), _best_turn(highs, lows)
        orderly = evidence = np.maximum(np.maximum(lows, highs), np.maximum(rise, fall))
        if not done:
            # A short stretch may also go up and down in any order.
            either = np.maximum(low, high)[rows].cumsum(axis=1) - np.log(2) * np.arange(reach)
            evidence = np.maximum(orderly, either)
        alive = evidence > np.maximum.accumulate(evidence, axis=1) - _DRAWDOWN
        alive = np.logical_and.accumulate(alive, axis=1)

        kept = alive & (closes[rows] > 0) & (evidence > _PROMISING)
        kept[:, :done] = False
        start, last = np.nonzero(kept)
        offsets = [0 * last, last + 1, upturn[start, last], downturn[start, last]]
        found.append(starts[start] + np.array(offsets))
        further = starts[alive[:, -1] & (orderly[:, -1] > 0) & (starts + reach < length)]
        if len(further) and reach < LONGEST:
            pending.append((further, reach, 4 * reach))
    return np.hstack(found)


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
