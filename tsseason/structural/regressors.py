"""The regression part of the structural model: its columns, and the prior on their effects."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tsseason.periods.effects import Cycle, Window, calendar_columns, window_columns
from tsseason.periods.timeline import Timeline
from tsseason.structural import priors
from tsseason.structural.transformations import Transformation


@dataclass(frozen=True, eq=False)
class Regressors:
    """
    Columns on the model's scale, a row each, and the prior on their coefficients.

    Attributes
    ----------
    group : ndarray
        The group of each column. The coefficients of a group have a mean of zero and one
        variance, which is estimated. Those numbered below 0 have a flat prior.
    expected : ndarray
        The log variance that each group is expected to have.
    """

    columns: np.ndarray
    group: np.ndarray
    expected: np.ndarray

    @classmethod
    def free(cls, columns: np.ndarray) -> Self:
        """Return regressors with a flat prior."""
        return cls(columns, np.full(len(columns), -1), np.zeros(0))

    def __len__(self) -> int:
        return len(self.columns)

    def plus(self, columns: np.ndarray, group: np.ndarray, expected: np.ndarray) -> "Regressors":
        """Add shrunk columns, whose groups are numbered from 0."""
        return Regressors(
            np.vstack([self.columns, columns]),
            np.append(self.group, group + len(self.expected)),
            np.append(self.expected, expected),
        )

    def with_shares(self, columns: np.ndarray) -> "Regressors":
        """Add columns that are on the model's scale already, and so have coefficients near 1."""
        return self.plus(columns, np.zeros(len(columns), int), np.zeros(1))

    def with_cycle(self, line: Timeline, scale: Transformation, cycle: Cycle) -> "Regressors":
        """Add a smooth cycle. Each octave of its harmonics has a variance of its own."""
        octave = np.ceil(np.log2(np.arange(1, cycle.harmonics + 1))).astype(int)
        # The lowest are too few to show their variance, so they share one.
        octave = np.maximum(octave - 1, 0)
        expected = np.full(octave[-1] + 1, priors.HARMONIC + 2 * np.log(scale.whole))
        return self.plus(cycle.columns(line), np.repeat(octave, 2), expected)

    def with_calendar(self, line: Timeline, scale: Transformation) -> "Regressors":
        """Add the effects of weekdays, Easter and leap years."""
        columns, group = calendar_columns(line)
        expected = priors.CALENDAR[: len(np.unique(group))] + 2 * np.log(scale.whole)
        return self.plus(columns, group, expected)

    def with_holiday(
        self, line: Timeline, scale: Transformation, windows: list[Window], log_variance: float
    ) -> "Regressors":
        """Add a group of holiday effects, whose `log_variance` is in days' worth."""
        expected = np.array([log_variance + 2 * np.log(scale.whole)])
        return self.plus(window_columns(line, windows), np.zeros(len(windows), int), expected)
