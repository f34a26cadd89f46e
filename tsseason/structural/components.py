"""Which components a structural model has: its seasons, smooth cycles, calendar and holidays."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tsseason.periods.effects import Cycle, Effects, Window
from tsseason.periods.timeline import Timeline
from tsseason.structural.regressors import Regressors
from tsseason.structural.transformations import Transformation


@dataclass(frozen=True, eq=False)
class Components:
    """
    What a series is modelled by, beside its trend, its noise and the user's regressors.

    Attributes
    ----------
    period : int
        The number of seasons in the evolving pattern, or 1 if there is none.
    cycles : tuple of Cycle
        Fixed patterns that are smooth, so that a season with few values follows its neighbours.
    calendar : bool
        Whether weekdays, Easter and leap years have effects.
    holidays : dict
        The windows of each holiday that has effects.
    """

    line: Timeline
    period: int
    cycles: tuple[Cycle, ...]
    calendar: bool
    holidays: dict[str, list[Window]]

    @classmethod
    def of(cls, line: Timeline, calendar: bool, holidays: dict[str, list[Window]]) -> Self:
        """Choose the components that suit a timeline."""
        components = cls(line, line.period, (), calendar, holidays)
        # A year is no whole number of weeks, and each week is seen too seldom to stand alone.
        return components.smoothed() if line.frequency.weekly and line.period == 52 else components

    def smoothed(self) -> Self:
        """Return the components with a smooth cycle in place of the evolving pattern."""
        if self.period == 1:
            return self
        return replace(self, period=1, cycles=(Cycle.of(self.line), *self.cycles))

    def with_holiday(self, name: str, windows: list[Window]) -> Self:
        return replace(self, holidays=self.holidays | {name: windows})

    @property
    def windows(self) -> list[Window]:
        """The windows of all the holidays, whose effects are the last of `regressors`."""
        return [window for own in self.holidays.values() for window in own]

    def regressors(self, free: np.ndarray, scale: Transformation) -> Regressors:
        """Return some columns with a flat prior, followed by those of the components."""
        regressors = Regressors.free(free)
        for cycle in self.cycles:
            regressors = regressors.with_cycle(self.line, scale, cycle)
        if self.calendar:
            regressors = regressors.with_calendar(self.line, scale)
        for windows in self.holidays.values():
            regressors = regressors.with_holiday(self.line, scale, windows)
        return regressors

    def effects(self, coef: np.ndarray) -> Effects:
        """Sort the coefficients of the components' columns into effects that hold at any date."""
        smooth, windows = sum(2 * cycle.harmonics for cycle in self.cycles), self.windows
        waves, calendar, holidays = np.split(coef, [smooth, len(coef) - len(windows)])
        return Effects(calendar, windows, holidays, self.cycles, waves)
