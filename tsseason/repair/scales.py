"""The scales on which a series may be modelled, and its regressors on each."""

from dataclasses import dataclass

import numpy as np

from tsseason.periods.effects import Window, calendar_columns, window_columns
from tsseason.periods.timeline import Timeline
from tsseason.repair.structural import Regressors

# Beyond this ratio of the largest value to the least, a scale between logs and levels is tried.
_WIDE = 10
# The likely log variance of each group of calendar effects, and of a holiday's in days' worth.
_CALENDAR = np.array([-4.0, -4, -2, -2])
HOLIDAY = 0.0


@dataclass(frozen=True)
class Scale:
    """
    Levels, or logs after adding `shift`.

    `typical` is the size of a value, so that levels can have priors in relative terms too.
    """

    log: bool
    typical: float
    shift: float = 0.0

    @property
    def name(self) -> str:
        if self.shift:
            return f"logs, after adding {self.shift:.4g}"
        return "logs" if self.log else "levels"

    @property
    def whole(self) -> float:
        """The change on this scale that is about as large as a value."""
        return 1.0 if self.log else self.typical

    def forward(self, values: np.ndarray) -> np.ndarray:
        return np.log(values + self.shift) if self.log else values

    def backward(self, series: np.ndarray) -> np.ndarray:
        return np.exp(series) - self.shift if self.log else series

    def stretch(self, values: np.ndarray) -> np.ndarray:
        """Return how much each level changes for a unit on this scale."""
        return values + self.shift if self.log else np.ones(values.shape)

    def jacobian(self, values: np.ndarray, df: int) -> float:
        """Return what turns a density on this scale into one of levels, as in Box and Cox."""
        return -df * float(np.log(self.stretch(values)).mean())


def scales_for(seen: np.ndarray) -> list[Scale]:
    """
    Return the scales worth fitting to some values, with levels last.

    Adding a typical value makes logs act much like square roots, which suits counts.
    """
    sizes = np.abs(seen)
    typical = float(np.exp(np.log(sizes).mean()) if sizes.all() else sizes.mean() or 1)
    if seen.min() < 0 < seen.max():
        # A balance is the difference of two larger amounts.
        typical = float(np.ptp(seen))
    found = []
    if (seen >= 0).all() and seen.any():
        if seen.all():
            found.append(Scale(True, typical))
        if seen.max() > _WIDE * seen.min():
            found.append(Scale(True, typical, float(np.exp(np.log(seen[seen > 0]).mean()))))
    return [*found, Scale(False, typical)]


def logged_names(exog: dict[str, np.ndarray], scale: Scale) -> tuple[str, ...]:
    """Name the regressors that enter as logs: in a model of logs, those that are positive."""
    return tuple(name for name, x in exog.items() if scale.log and np.ptp(x) and (x > 0).all())


def with_calendar(
    regressors: Regressors, line: Timeline, scale: Scale, rows: np.ndarray | slice
) -> Regressors:
    """Add the effects of weekdays, Easter and leap years in some rows of a timeline."""
    columns, group = calendar_columns(line)
    spread = _CALENDAR[: len(np.unique(group))] + 2 * np.log(scale.whole)
    return regressors.plus(columns[:, rows], group, spread)


def with_holiday(
    regressors: Regressors,
    line: Timeline,
    scale: Scale,
    rows: np.ndarray | slice,
    windows: list[Window],
) -> Regressors:
    """Add the effects of one holiday."""
    spread = np.array([HOLIDAY + 2 * np.log(scale.whole)])
    return regressors.plus(
        window_columns(line, windows)[:, rows], np.zeros(len(windows), int), spread
    )
