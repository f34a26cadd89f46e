"""The stretches of a series that have a story: estimated, or unusual and left alone."""

from typing import NamedTuple

import numpy as np

from tsseason.periods.labels import runs_of
from tsseason.regression.specification import Specification

# What each reason means, for a reader who does not use the library.
ESTIMATED = {
    "moved": "These values were unusual, but their sum was not: an amount seems to have been "
    "recorded in the wrong period. The sum was kept and shared out afresh.",
    "named as faulty": "These periods were named as faulty. They were estimated afresh from the "
    "trusted values, within the totals that apply to them.",
    "missing": "These periods had no value. They were estimated from the trusted values, within "
    "any total that applies to them.",
    "disaggregated": "Only totals were known. They were shared out among these periods.",
}
LEFT_ALONE = {
    "moved": "An amount seems to have been recorded in the wrong period. It was left, since only "
    "the periods that were named are repaired.",
    "shock": "These values are unusual, and so is their sum. That is a real event or a wrong "
    "value, and no sharing out could mend it.",
    "named as a shock": "These periods were named as real but untypical. The estimates do not "
    "learn from them.",
    "level shift": "The level changed for good from this period, as it does after a real change "
    "or one of units or coverage.",
}


class Episode(NamedTuple):
    """Some rows of the results, from `first` to `last`, and why they were or were not `changed`."""

    first: int
    last: int
    reason: str
    changed: bool
    probability: float | None = None

    @property
    def explanation(self) -> str:
        return (ESTIMATED if self.changed else LEFT_ALONE)[self.reason]


def estimated_runs(spec: Specification, estimated: np.ndarray) -> list[Episode]:
    """Return each run of estimated rows that the user named, or that had no value."""
    named = spec.show(1.0 * spec.faulty[spec.sample]) > 0
    blank = "disaggregated" if np.isnan(spec.values).all() else "missing"
    found = []
    for reason, rows in (("named as faulty", estimated & named), (blank, estimated & ~named)):
        edges = runs_of(rows)
        found += [Episode(first, stop - 1, reason, True) for first, stop in edges.tolist()]
    return sorted(found)
