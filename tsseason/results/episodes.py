"""The stretches of a series that have a story: estimated, or unusual and left alone."""

from typing import NamedTuple

import numpy as np

from tsseason.periods.labels import runs_of
from tsseason.results.record import (
    DUMP,
    FAULTY,
    MISSING,
    MOVED,
    PENDING,
    SHARE,
    SHIFT,
    SHOCK,
    UNREPORTED,
    CorrectionRecord,
)

_DISAGGREGATED, _NAMED_SHOCK = "disaggregated", "named as a shock"

# What each reason means, for a reader who does not use the library.
ESTIMATED = {
    MOVED: "These values were unusual, but their sum was not: an amount seems to have been "
    "recorded in the wrong period. The sum was kept and shared out afresh.",
    FAULTY: "These periods were named as faulty. They were estimated afresh from the "
    "trusted values, within the totals that apply to them.",
    MISSING: "These periods had no value. They were estimated from the trusted values, within "
    "any total that applies to them.",
    UNREPORTED: "Nothing was reported until the last period of each run, whose value held the "
    "amounts of them all. The sum was kept and shared out afresh.",
    PENDING: "Nothing has been reported for these periods yet, so they have no sum to keep. They "
    "were estimated from the trusted values, and will change when a report comes.",
    DUMP: "Old amounts were booked, or taken back, in this period. Its own value was estimated, "
    "and the rest went back to the earlier periods.",
    SHARE: "These periods took their share of a later dump, in proportion to their values.",
    _DISAGGREGATED: "Only totals were known. They were shared out among these periods.",
}
LEFT_ALONE = {
    MOVED: "An amount seems to have been recorded in the wrong period. It was left, since the "
    "verdict is too close, or since only the periods that were named are repaired.",
    SHOCK: "These values are unusual, and so is their sum. That is a real event or a wrong "
    "value, and no sharing out could mend it.",
    _NAMED_SHOCK: "These periods were named as real but untypical. The estimates do not "
    "learn from them.",
    SHIFT: "The level changed for good from this period, as it does after a real change "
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
    def kind(self) -> str:
        """The kind of event, whether it was found or named."""
        return SHOCK if self.reason == _NAMED_SHOCK else self.reason

    @property
    def explanation(self) -> str:
        return (ESTIMATED if self.changed else LEFT_ALONE)[self.reason]


def episodes_of(record: CorrectionRecord) -> list[Episode]:
    """Return the stretches that were estimated and the events that were left alone, in order."""
    episodes, repaired = [], record.reasons.get(MOVED)
    for first, last, kind, probability, named in record.events:
        if named:
            episodes.append(Episode(first, last, _NAMED_SHOCK, False))
            continue
        changed = kind == MOVED and repaired is not None and repaired[first : last + 1].any()
        episodes.append(Episode(first, last, kind, bool(changed), probability))
    for reason, rows in record.reasons.items():
        if reason == MOVED:
            continue
        if reason == MISSING and np.isnan(record.original).all():
            reason = _DISAGGREGATED
        edges = _between_dumps(rows, record.reasons[DUMP]) if reason == SHARE else runs_of(rows)
        episodes += [Episode(first, stop - 1, reason, True) for first, stop in edges.tolist()]
    return sorted(episodes, key=lambda episode: episode[:3])


def _between_dumps(shares: np.ndarray, dumps: np.ndarray) -> np.ndarray:
    """Return the first row and the stop of the shares before each dump, which zeros may break."""
    rows = np.flatnonzero(shares)
    earlier_dumps = np.cumsum(dumps)[rows]
    opens = np.diff(earlier_dumps, prepend=-1) > 0
    closes = np.diff(earlier_dumps, append=len(dumps)) > 0
    return np.column_stack([rows[opens], rows[closes] + 1])
