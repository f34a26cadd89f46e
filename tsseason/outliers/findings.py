"""What a search found. None of it depends on alpha, which only decides what is acted on."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from scipy.special import expit

from tsseason.outliers import priors
from tsseason.periods.labels import runs_of
from tsseason.results.record import MOVED, SHIFT, SHOCK
from tsseason.structural.components import Components
from tsseason.structural.model import StructuralModel


def pvalue_of(log_odds: float) -> float:
    """Return the least alpha at which a fault is repaired. Its prior odds go with alpha."""
    return float(priors.USUAL_ALPHA * priors.REPAIR_ODDS * np.exp(-log_odds))


@dataclass(frozen=True, eq=False)
class Fault:
    """Some periods among which amounts may have moved, and the log odds that they did."""

    rows: np.ndarray
    log_odds: float

    @property
    def pvalue(self) -> float:
        """The least alpha at which it is repaired."""
        return pvalue_of(self.log_odds)


@dataclass(frozen=True)
class Event:
    """The rows from `first` to `last`, their kind, and the probability of that kind."""

    first: int
    last: int
    kind: str
    probability: float


@dataclass(frozen=True, eq=False)
class Findings:
    """
    What a search found.

    Attributes
    ----------
    components : Components
        Those of the model, with any holiday that the series shows.
    faults : list of Fault
        Every stretch that might be one, likely or not.
    unusual, shock : ndarray
        The probability that something happened in each period, and that it was a real event.
    shifts : dict
        The probability of each level shift, by its first row.
    unsettled : ndarray
        How far each period may still be off near a deep shock, as a share of the level.
    scores : ndarray
        The standardised amount by which each row and the next seem to have traded values.
    untested : list
        Why the series could not be searched, if it could not.
    model : StructuralModel, optional
        The last fit, from which another may start.
    """

    components: Components
    faults: list[Fault]
    unusual: np.ndarray
    shock: np.ndarray
    shifts: dict[int, float]
    unsettled: np.ndarray
    scores: np.ndarray
    untested: list[str] = field(default_factory=list)
    model: StructuralModel | None = None

    @classmethod
    def none(cls, components: Components, *reasons: str) -> Self:
        """Return the findings of no search."""
        blank = np.zeros(len(components.line))
        return cls(components, [], blank, blank, {}, blank, blank * np.nan, list(reasons))

    @property
    def searched(self) -> bool:
        """Whether a search was made. If not, `untested` may say why."""
        return self.model is not None

    def repaired(self, alpha: float) -> list[Fault]:
        """Return the faults that are clear enough to repair."""
        return [fault for fault in self.faults if fault.pvalue < alpha]

    def stretches(self, alpha: float) -> np.ndarray:
        """Number the rows of each repaired fault from 0, and give the other rows -1."""
        numbers = np.full(len(self.scores), -1)
        for number, fault in enumerate(self.repaired(alpha)):
            numbers[fault.rows] = number
        return numbers

    def events(self, alpha: float) -> list[Event]:
        """Return all that is reported, which is also all that is kept out of the fit, in order."""
        events, left = [], self.unusual > 0.5
        for fault in self.faults:
            if fault.log_odds > 0 or fault.pvalue < alpha:
                first, last = int(fault.rows[0]), int(fault.rows[-1])
                events.append(Event(first, last, MOVED, float(expit(fault.log_odds))))
                left[first : last + 1] = False
        for first, stop in runs_of(left).tolist():
            if self.unusual[first:stop].max() > priors.EVENT_PROBABILITY:
                events.append(Event(first, stop - 1, SHOCK, float(self.shock[first:stop].max())))
        events += [Event(row, row, SHIFT, own) for row, own in self.shifts.items()]
        return sorted(events, key=lambda event: (event.first, event.last))

    def rows(self, alpha: float, *kinds: str) -> np.ndarray:
        """Mark the rows of the events of some kinds."""
        marked = np.zeros(len(self.scores), dtype=bool)
        for event in self.events(alpha):
            marked[event.first : event.last + 1] |= event.kind in kinds
        return marked

    def as_real(self, faults: list[Fault]) -> Self:
        """Take some of the faults for real events, on evidence from outside the series' values."""
        shock = self.shock.copy()
        for fault in faults:
            shock[fault.rows] = self.unusual[fault.rows]
        return replace(self, faults=[own for own in self.faults if own not in faults], shock=shock)
