"""
What may have happened in a stretch: a class for each hypothesis.

`shocks` has the real events, `faults` the recording faults, `repeats` the causes of a run of one
value, and `level` the movements of the trend. A new one subclasses `base.Hypothesis`, and is listed
in `hypotheses_for`.

Each gives the Bayes factor of some stretches against ordinary noise, as Box and Tiao do for single
outliers. A fault moves amounts, so its sum has the ordinary error of a sum. For each shape of
fault there is a real event of the same shape whose sum is of the order of its gross departure.
The verdict between the two therefore rests on the sum, whatever the size and the shape.
"""

from tsseason.outliers.hypotheses.base import Hypothesis
from tsseason.outliers.hypotheses.faults import (
    EarlyBooking,
    LateBooking,
    Reshuffle,
    Stoppage,
    UnreportedGap,
)
from tsseason.outliers.hypotheses.repeats import EvenSpread, StaleValue, StuckValue
from tsseason.outliers.hypotheses.shocks import (
    Closure,
    Dip,
    Disturbance,
    DisturbedCycle,
    Peak,
    Rebound,
    Stockpiling,
)
from tsseason.outliers.statistics.candidates import Candidates


def hypotheses_for(candidates: Candidates) -> list[Hypothesis]:
    """Return every hypothesis that running sums can weigh, and that could apply to the series."""
    recorded = candidates.departures.recorded
    kinds: list[type[Hypothesis]] = [Dip, Peak, Disturbance, DisturbedCycle, Reshuffle]
    kinds += [LateBooking, Rebound, EarlyBooking, Stockpiling]
    if recorded.zero.any():
        kinds += [Closure, Stoppage]
    if recorded.gaps.any():
        kinds += [UnreportedGap]
    if len(recorded.repeats):
        kinds += [StuckValue, StaleValue, EvenSpread]
    return [kind(candidates) for kind in kinds]
