"""
A robust start for the search, from running medians.

The structural model is Gaussian, so it cannot be fitted until the gross events are out of the way.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from tsseason.outliers.statistics.departures import Interpolation, student
from tsseason.outliers.statistics.recorded import Recorded, running_median, season_medians
from tsseason.structural.priors import PRECISION
from tsseason.structural.transformations import Transformation, transformations_for

# Medians fit their own data too well, so their errors are taken to be this much larger.
_OVERFIT = 1.2


def _width(recorded: Recorded) -> int:
    return max(2 * min(recorded.span, 60) + 1, 9)


def _median_polish(recorded: Recorded, series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Split a series, in which NaN is unknown, into a running median and a fixed pattern."""
    level = running_median(series, _width(recorded))
    for _ in range(2):
        pattern = season_medians(series - level, recorded.season)
        level = running_median(series - pattern, _width(recorded))
    return level, pattern


def best_transformation(recorded: Recorded, rows: np.ndarray) -> Transformation:
    """
    Choose the scale on which the marked `rows` are likeliest.

    This is Box and Cox's likelihood, with its Jacobian, for the residuals of a median polish. They
    follow Student's t and are capped, since the events are still in the series.
    """
    values = np.where(rows, recorded.values, np.nan)
    scales = transformations_for(values[rows])
    if recorded.signed:
        return scales[-1]
    if len(scales) == 2:
        scales.insert(1, replace(scales[0], shift=scales[0].typical))

    def log_likelihood(scale: Transformation) -> float:
        series = scale.forward(values)
        squares = (series - sum(_median_polish(recorded, series)))[rows] ** 2
        usual = np.quantile(squares, 0.7) + (PRECISION * scale.whole) ** 2
        if scale.log and not scale.shift and usual > 1.6:
            # With so much noise in logs, the mean of a sum would rest on the far tail.
            return -np.inf
        variances = usual * np.array([0.5, 0.8, 1.2, 2])[:, None]
        # Capping the squares keeps one gross event from deciding it.
        densities = student(np.minimum(squares / variances, 25), 8) - np.log(variances) / 2
        # Logs have a slight head start.
        return densities.mean(axis=1).max() + scale.log_jacobian(values[rows], 1) + 0.02 * scale.log

    return max(scales, key=log_likelihood)


def rough_interpolations(
    recorded: Recorded, closed: np.ndarray, scale: Transformation
) -> tuple[Interpolation, Interpolation]:
    """
    Return a wide and a narrow guess at what each value should be.

    The narrow one is a median of values over two cycles, which follows trends and steps. The wide
    one is a median of means over eight. A fault does not move a mean, so that one holds up even
    where a backlog is long, or where most reports are late.
    """
    length = len(recorded)
    series = scale.forward(np.where(recorded.plain, recorded.values, np.nan))
    level, pattern = _median_polish(recorded, series)
    sizes = np.abs(series - level - pattern)
    usual = max(np.quantile(sizes[recorded.plain], 0.7), PRECISION * scale.whole)
    sd = _OVERFIT * np.maximum(usual, 1.5 * running_median(sizes, 3 * _width(recorded)))
    narrow = Interpolation(level + pattern, sd**2, np.full(length, 0.2))

    mean = _from_means(recorded, closed, scale, np.median(level) + pattern)
    spread = _OVERFIT * max(usual, 1.5 * np.median(np.abs(series - mean)[recorded.plain]))
    variance = min(spread, max(0.6 * scale.whole, usual)) ** 2
    return Interpolation(mean, np.full(length, variance), np.full(length, 0.3)), narrow


def _from_means(
    recorded: Recorded, closed: np.ndarray, scale: Transformation, profile: np.ndarray
) -> np.ndarray:
    """Fit a seasonal `profile` to the running median of the means over a cycle, zeros included."""
    counted = ~(recorded.unknown | recorded.negative | closed)
    span, width = max(recorded.period, 4), max(8 * recorded.span + 1, 2 * recorded.period + 1, 49)

    def mean(values: np.ndarray) -> np.ndarray:
        return uniform_filter1d(counted * values, span, mode="mirror")

    usable = mean(1.0 * recorded.plain) > 0.5 / span
    if not usable.any():
        return profile
    if not scale.log:
        gaps = mean(recorded.amounts - profile) / np.where(
            usable, mean(np.ones(len(usable))), np.nan
        )
        return profile + running_median(gaps, width)
    shape = np.maximum(scale.backward(profile), recorded.least / 2)
    ratios = mean(recorded.amounts) / np.where(usable, mean(shape), np.nan)
    return scale.forward(np.maximum(shape * running_median(ratios, width), recorded.least / 2))
