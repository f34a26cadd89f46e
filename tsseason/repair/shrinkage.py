"""Shrink the harmonics of the seasonal pattern that the data barely show."""

import numpy as np

from tsseason.repair.structural import Model


def excess_pattern(model: Model) -> np.ndarray:
    return np.zeros(len(model.series))
