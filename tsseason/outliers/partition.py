"""
The posterior over all ways of dividing a series into ordinary periods and events.

Events that do not overlap multiply their odds, which makes this a product partition model in the
sense of Barry and Hartigan. One pass forward and one backward over the edges of the events add up
every division, so a fault competes with each combination of other events that could replace it.
"""

import numpy as np

from tsseason.outliers.hypotheses.base import Counts, Hypothesis

# Events with lower log odds than this change no probability enough to matter.
_NEGLIGIBLE = -9.0


class Partition:
    """
    The probability of each event that some hypotheses put forward.

    Parameters
    ----------
    hypotheses : list of Hypothesis
    others : dict
        How many events of each hypothesis the series is thought to hold, less one.

    Attributes
    ----------
    first, stop, kind, probability : ndarray
        An entry for each event.
    others : dict
        The same counts, as they now stand.
    """

    def __init__(self, hypotheses: list[Hypothesis], others: Counts) -> None:
        self.length = len(hypotheses[0].recorded)
        odds = [own.log_odds(others) for own in hypotheses]
        log_odds = np.concatenate(odds)
        kept = log_odds > _NEGLIGIBLE
        source = np.repeat(np.arange(len(odds)), [len(own) for own in odds])[kept]
        self.first = np.concatenate([own.stretches.first for own in hypotheses])[kept]
        self.stop = np.concatenate([own.stretches.stop for own in hypotheses])[kept]
        self.kind = np.array([own.kind for own in hypotheses])[source]
        self.probability = posterior(self.first, self.stop, log_odds[kept])

        counts = np.bincount(source, self.probability, len(hypotheses))
        # Leaving one out keeps an event from being its own evidence.
        self.others = {
            type(own): max(count - 1, 0.0)
            for own, count in zip(hypotheses, counts, strict=True)
            if own.learned
        }

    def of(self, kind: str) -> np.ndarray:
        """Return the probability that each period lies in an event of some kind."""
        own, size = self.probability * (self.kind == kind), self.length + 1
        changes = np.bincount(self.first, own, size) - np.bincount(self.stop, own, size)
        return np.clip(np.cumsum(changes)[:-1], 0, 1)

    def likeliest(self, kind: str) -> list[tuple[int, int]]:
        """Return the first row and the stop of the likeliest disjoint events of a kind."""
        own = np.flatnonzero((self.kind == kind) & (self.probability > 1e-3))
        taken, found = np.zeros(self.length, dtype=bool), []
        for event in own[np.argsort(-self.probability[own], kind="stable")]:
            first, stop = int(self.first[event]), int(self.stop[event])
            if not taken[first:stop].any():
                taken[first:stop] = True
                found.append((first, stop))
        return sorted(found)


def posterior(first: np.ndarray, stop: np.ndarray, log_odds: np.ndarray) -> np.ndarray:
    """
    Return the probability of each event, if no two may overlap.

    Parameters
    ----------
    first, stop : ndarray
        The first row of each event, and the one after its last.
    log_odds : ndarray
        Those of each event alone, against ordinary noise.

    Notes
    -----
    Let F(t) be the summed odds of all divisions of the rows before t, and B(t) that of the rows
    from t on. An event has the probability F(first) × odds × B(stop) / F(end).
    """
    if not len(first):
        return np.zeros(0)
    edges, place = np.unique(np.append(first, stop), return_inverse=True)
    (first, stop), last = np.split(place, 2), len(edges) - 1
    before = _forward(first, stop, log_odds, len(edges))
    after = _forward(last - stop, last - first, log_odds, len(edges))[::-1]
    return np.exp(before[first] + log_odds + after[stop] - before[-1])


def _forward(first: np.ndarray, stop: np.ndarray, log_odds: np.ndarray, count: int) -> np.ndarray:
    """Return the log of the summed odds of all divisions up to each of `count` edges."""
    order = np.argsort(stop, kind="stable")
    first, log_odds = first[order], log_odds[order]
    bounds = np.searchsorted(stop[order], np.arange(count + 1)).tolist()
    total = np.zeros(count)
    for edge in range(1, count):
        total[edge] = total[edge - 1]
        if bounds[edge + 1] > bounds[edge]:
            ending = slice(bounds[edge], bounds[edge + 1])
            paths = total[first[ending]] + log_odds[ending]
            total[edge] = np.logaddexp.reduce(paths, initial=total[edge])
    return total
