"""What the probabilities of a round imply: its faults, and the periods near its shocks."""

import numpy as np
from scipy.special import logit

from tsseason.outliers import priors
from tsseason.outliers.findings import Fault
from tsseason.outliers.partition import Partition
from tsseason.outliers.statistics.departures import Departures
from tsseason.periods.labels import runs_of
from tsseason.results.record import MOVED, SHOCK
from tsseason.structural.model import StructuralModel


def ratios_of_faults(departures: Departures, partition: Partition) -> dict[tuple[int, int], float]:
    """Return the recorded sum of each likely fault over the expected one, by its edges."""
    if departures.recorded.signed:
        return {}
    moved, ratios = partition.of(MOVED), {}
    for first, stop in partition.likeliest(MOVED):
        rows = slice(first, stop)
        ratio = departures.recorded.amounts[rows].sum() / departures.expected[rows].sum()
        if ratio > 0 and _probability(moved[rows], departures.residual[rows]) > 0.3:
            ratios[first, stop] = ratio
    return ratios


def fault_of(departures: Departures, moved: np.ndarray, first: int, stop: int) -> Fault:
    """Return a stretch as a fault, given the probability that each period lies in one."""
    rows = np.arange(first, stop)
    probability = _probability(moved[rows], departures.residual[rows])
    log_odds = float(logit(np.clip(probability, 1e-12, 1 - 1e-12)))
    return Fault(rows[~_skipped(departures, rows)], log_odds)


def unsettled(departures: Departures, partition: Partition) -> np.ndarray:
    """Return how far each period may be off near a deep shock, as a share of the level."""
    recorded = departures.recorded
    sizes = np.minimum(np.abs(departures.residual) / departures.unit, 1)
    shares = np.zeros(len(recorded))
    # The onset and the recovery lie within a year of where the shock first bites.
    reach, lead = int(np.clip(recorded.span, 4, 12)), 1 + min(recorded.span // 12, 4)
    for first, stop in runs_of((partition.of(SHOCK) > 0.3) & recorded.plain):
        # One high value is a spike, and has no recovery.
        lasting = stop - first > 1 or departures.residual[first] < 0
        if lasting and (depth := sizes[first:stop].max()) > priors.DEEP:
            rows = np.arange(max(first - lead, 0), min(first + reach - lead + 1, len(shares)))
            own = priors.UNSETTLED * depth * (1 - np.abs(rows - first) / (2 * reach + 2))
            shares[rows] = np.maximum(shares[rows], own)
    return shares


def _probability(moved: np.ndarray, residual: np.ndarray) -> float:
    """Return the probability of a fault whatever its ends: that of its lowest and highest value."""
    return float(min(moved[np.argmin(residual)], moved[np.argmax(residual)]))


def _skipped(departures: Departures, rows: np.ndarray) -> np.ndarray:
    """Mark the periods inside a fault that plainly had no part in it."""
    recorded = departures.recorded
    shut = recorded.zero[rows] & departures.expects_zero[rows] & (recorded.values[rows] == 0)
    precise = departures.sd[rows] < 0.1 * np.abs(departures.residual[rows]).mean()
    ordinary = recorded.plain[rows] & precise & (np.abs(departures.score[rows]) < 2)
    # A fault that fills a cycle may have touched all of it.
    ordinary &= len(rows) != recorded.period or recorded.season[rows[0]] != 0
    skipped = shut | (ordinary & ~rows_in(recorded.repeats, len(recorded))[rows])
    skipped[[0, -1]] = False
    return skipped


def rows_in(stretches: np.ndarray | list[tuple[int, int]], length: int) -> np.ndarray:
    """Mark the rows of some stretches, each given as its first row and its stop."""
    first, stop = np.reshape(stretches, (-1, 2)).astype(int).T
    changes = np.bincount(first, minlength=length + 1) - np.bincount(stop, minlength=length + 1)
    return np.cumsum(changes)[:-1] > 0


def transfer_scores(model: StructuralModel) -> np.ndarray:
    """
    Return the t statistic of an amount moved from each period into the next.

    It is x'u / √(x'P x) for the x that is -1 in one period and 1 in the next, where u = P z are the
    smoothing errors. See de Jong and Penzer, "Diagnosing shocks in time series".
    """
    smoother, usable = model.smoother, model.deletion_residuals()[1]
    information = smoother.precision[:-1] + smoother.precision[1:] - 2 * smoother.link[:-1]
    usable = usable[:-1] & usable[1:] & (information > 0)
    scores = usable * np.diff(smoother.error) / np.sqrt(np.where(usable, information, 1))
    return np.where(model.hidden, np.nan, np.append(scores, 0))
