"""What a search for events found."""

from dataclasses import dataclass, field

import numpy as np

from tsseason.periods.effects import Window
from tsseason.periods.labels import runs_of
from tsseason.repair.rivals import MOVED, SHOCK, Event
from tsseason.repair.scales import Scale
from tsseason.repair.structural import Model

# A shock that moves a value by this share of the level tends to have an onset and a recovery.
DEEP = 0.15
# Those may still be off by this share of its depth.
_UNSETTLED = 0.2


@dataclass(frozen=True, eq=False)
class Findings:
    """
    What a search found. Rows are those of the data.

    Attributes
    ----------
    holidays : dict
        The windows of each holiday that was named or that the series shows.
    scores : ndarray
        The standardised amount by which each row and the next seem to have traded values.
    untested : list
        Sentences on what could not be tested.
    model : Model, optional
        The last fit, on `scale`, from which another may start.
    """

    events: list[Event]
    holidays: dict[str, list[Window]]
    scores: np.ndarray
    untested: list[str] = field(default_factory=list)
    searched: bool = True
    model: Model | None = None
    scale: Scale | None = None

    def rows(self, *kinds: str) -> np.ndarray:
        """Mark the rows of the events of some kinds."""
        marked = np.zeros(len(self.scores), dtype=bool)
        for event in (event for event in self.events if event.kind in kinds):
            marked[event.rows] = True
        return marked

    def unsettled(self, period: int) -> np.ndarray:
        """Return how far each row may still be off, relative to the level, near a deep shock."""
        sizes, shocked = np.zeros(len(self.scores)), self.rows(SHOCK)
        for event in (e for e in self.events if e.kind == SHOCK and e.strength > 0):
            sizes[event.rows] = min(event.size, 1) * (event.size > DEEP)
        unsettled, reach, lead = np.zeros(len(sizes)), min(max(period, 4), 12), 1 + period // 12
        for first, stop in runs_of(shocked):
            # The onset and the recovery lie within a year of where the shock first bites.
            onset = first + int(np.argmax(sizes[first:stop] > 0))
            rows = np.arange(max(onset - lead, 0), min(onset + reach - lead + 1, len(sizes)))
            own = _UNSETTLED * sizes[first:stop].max() * (1 - np.abs(rows - onset) / (reach + 1))
            unsettled[rows] = np.maximum(unsettled[rows], own)
        return unsettled

    def stretches(self) -> np.ndarray:
        """Number the rows of each moved stretch from 0, and give the other rows -1."""
        numbers = np.full(len(self.scores), -1)
        for number, event in enumerate(event for event in self.events if event.kind == MOVED):
            numbers[event.rows] = number
        return numbers
