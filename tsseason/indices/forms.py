"""How the parts of a series combine: by multiplying, by adding, or by adding their logs."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tsseason.indices.averaging import divide, mean

FORMS = ("multiplicative", "additive", "log")


@dataclass(frozen=True)
class Form:
    """
    The arithmetic of one model.

    Methods compute on a working scale: ratios around 1, differences, or differences of logs.
    """

    name: str

    @property
    def divides(self) -> bool:
        """Whether parts are ratios on the working scale."""
        return self.name == "multiplicative"

    @property
    def relative(self) -> bool:
        """Whether parts are ratios in the units of the data."""
        return self.name != "additive"

    @property
    def in_levels(self) -> "Form":
        """The arithmetic that applies once the logs are undone."""
        return Form("multiplicative") if self.relative else self

    @property
    def neutral(self) -> float:
        """The index of a season with no effect, on the working scale."""
        return float(self.divides)

    @property
    def unit(self) -> float:
        """What users see for one unit of the working scale."""
        return 100.0 if self.relative else 1.0

    @property
    def base(self) -> float:
        """The index that users see for a season with no effect."""
        return 100.0 if self.relative else 0.0

    def working(self, values: np.ndarray) -> np.ndarray:
        """Take values in levels to the working scale."""
        return np.log(values) if self.name == "log" else values

    def level(self, values: np.ndarray) -> np.ndarray:
        """Take values on the working scale back to levels."""
        return np.exp(values) if self.name == "log" else values

    def shown(self, ratios: np.ndarray) -> np.ndarray:
        """Put ratios from the working scale on base 100, or 0 if additive."""
        return self.unit * self.level(ratios)

    def remove(self, whole: Any, part: Any) -> np.ndarray:
        """Take a part out by dividing or subtracting; NaN where it would divide by zero."""
        return divide(whole, part) if self.divides else whole - part

    def combine(self, one: Any, other: Any) -> np.ndarray:
        """Put two parts together by multiplying or adding."""
        return one * other if self.divides else one + other

    def normalize(self, index: np.ndarray) -> np.ndarray:
        """Give the seasons that have an index a neutral mean."""
        return self.remove(index, mean(index))
