"""The scales on which a series may be modelled: levels, logs, and logs after a shift."""

from dataclasses import dataclass

import numpy as np

# Beyond this ratio of the largest value to the least, a scale between logs and levels is tried.
_WIDE = 10


@dataclass(frozen=True)
class Transformation:
    """
    Levels, or logs after adding `shift`.

    `typical` is the size of a value, so that levels can have priors in relative terms too.
    """

    log: bool
    typical: float
    shift: float = 0.0

    @property
    def name(self) -> str:
        """What `weights`, `fits` and the summary call this scale."""
        if self.shift:
            return f"logs, after adding {self.shift:.4g}"
        return "logs" if self.log else "levels"

    @property
    def whole(self) -> float:
        """The change on this scale that is about as large as a value."""
        return 1.0 if self.log else self.typical

    def forward(self, values: np.ndarray) -> np.ndarray:
        """Take levels to this scale."""
        return np.log(values + self.shift) if self.log else values

    def backward(self, series: np.ndarray) -> np.ndarray:
        """Take this scale to levels."""
        return np.exp(np.minimum(series, 300)) - self.shift if self.log else series

    def slope(self, values: np.ndarray) -> np.ndarray:
        """Return how much each level changes for a unit on this scale."""
        return values + self.shift if self.log else np.ones(values.shape)

    def log_jacobian(self, values: np.ndarray, df: int) -> float:
        """Return what turns a log density on this scale into one of levels, as in Box and Cox."""
        return -df * float(np.log(self.slope(values)).mean())

    def logged_names(self, exog: dict[str, np.ndarray]) -> tuple[str, ...]:
        """Name the regressors that enter as logs: in a model of logs, those that are positive."""
        return tuple(name for name, x in exog.items() if self.log and np.ptp(x) and (x > 0).all())


def transformations_for(seen: np.ndarray) -> list[Transformation]:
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
            found.append(Transformation(True, typical))
        if seen.max() > _WIDE * seen.min():
            shift = float(np.exp(np.log(seen[seen > 0]).mean()))
            found.append(Transformation(True, typical, shift))
    return [*found, Transformation(False, typical)]
