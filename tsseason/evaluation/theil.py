"""Theil's two splits of a mean squared error."""

from dataclasses import dataclass

import numpy as np

_ROUNDING = 4 * np.finfo(float).eps


@dataclass(frozen=True)
class TheilDecomposition:
    """
    The moments of actual and predicted values, and the shares of their mean squared error.

    Attributes
    ----------
    nobs : int
        The number of pairs.
    mean_actual, mean_predicted : float
        The means.
    std_actual, std_predicted : float
        The standard deviations, dividing by `nobs`, which makes the shares add up to 1.
    mse : float
        The mean squared error.
    correlation : float
        Pearson's correlation; NaN if either side is constant.
    bias, variance, covariance : float
        The shares of `mse` due to unequal means, unequal spreads and imperfect correlation.
    regression, disturbance : float
        With `bias`, the second split: the share that rescaling the predictions would
        remove, and the share that no linear correction would.
    """

    nobs: int
    mean_actual: float = np.nan
    mean_predicted: float = np.nan
    std_actual: float = np.nan
    std_predicted: float = np.nan
    mse: float = np.nan
    correlation: float = np.nan
    bias: float = np.nan
    variance: float = np.nan
    covariance: float = np.nan
    regression: float = np.nan
    disturbance: float = np.nan


def deviations(values: np.ndarray, origin: float = 0.0) -> np.ndarray:
    """Subtract the mean; a spread that is only the rounding of ``values + origin`` is none."""
    if np.ptp(values) <= _ROUNDING * (np.abs(values).max() + origin):
        return np.zeros_like(values)
    return values - values.mean()


def rms(values: np.ndarray) -> float:
    """Return the root of the mean square."""
    return float(np.sqrt(np.mean(values**2)))


def decompose(
    actual: np.ndarray, predicted: np.ndarray, error: np.ndarray, origin: float = 0.0
) -> TheilDecomposition:
    """Split the mean square of `error`, which is `actual` less `predicted`."""
    da, dp, de = deviations(actual, origin), deviations(predicted, origin), error - error.mean()
    sa, sp, spread = rms(da), rms(dp), rms(de) ** 2
    mse = float(np.mean(error**2))
    # Written in terms of the errors, since 1 - r loses every digit when predictions are close.
    variance = min((np.mean(de * (da + dp)) / (sa + sp)) ** 2, spread) if sa + sp else 0.0
    regression = min((np.mean(de * dp) / sp) ** 2, spread) if sp else 0.0
    parts = [error.mean() ** 2, variance, spread - variance, regression, spread - regression]
    return TheilDecomposition(
        len(actual),
        float(actual.mean()),
        float(predicted.mean()),
        sa,
        sp,
        mse,
        float(np.clip(np.mean(da * dp) / sa / sp, -1, 1)) if sa and sp else np.nan,
        *(float(part / mse) if mse else np.nan for part in parts),
    )
