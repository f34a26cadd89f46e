"""The weights of distributed lags, and regressors filtered by them."""

import numpy as np
from scipy.signal import fftconvolve, lfilter

DECAY_LIMIT = 0.999
SHAPE_LIMIT = 0.95


def _log_weights(decay: float, shape: float, count: int) -> np.ndarray:
    """Return the logs of the gamma weights, from lag 0 to where they vanish beyond `count`."""
    power, rate = shape / (1 - shape), -np.log(max(decay, 1e-300))
    lag = np.arange(count + 1 + int((power + 10 * np.sqrt(power) + 40) / rate))
    logs = power * np.log1p(lag) - rate * lag
    # scipy's logsumexp would take half the time of a search.
    logs -= logs.max()
    return logs - np.log(np.exp(logs).sum())


def weights(decay: float, shape: float, count: int) -> np.ndarray:
    """Return the first weights of a gamma lag; with shape 0 it is geometric."""
    if shape == 0:
        return (1 - decay) * decay ** np.arange(count)
    return np.exp(_log_weights(decay, shape, count)[:count])


def mean_lag(decay: float, shape: float) -> float:
    if shape == 0:
        return decay / (1 - decay)
    logs = _log_weights(decay, shape, 0)
    return float(np.exp(logs) @ np.arange(len(logs)))


def filtered(series: np.ndarray, decay: float, shape: float) -> np.ndarray:
    """Accumulate the lag over the rows available."""
    if shape == 0:
        return lfilter([1 - decay], [1, -decay], series)
    return fftconvolve(series, weights(decay, shape, len(series)))[: len(series)]


def remainder(decay: float, shape: float, skipped: int, count: int) -> np.ndarray:
    """
    Return the weight that falls before the data, relative to the first row of the sample.

    For a geometric lag this is Klein's λᵗ. The sample starts `skipped` rows into the data.
    """
    if shape == 0:
        return decay ** np.arange(count)
    logs = _log_weights(decay, shape, skipped + count + 1)
    tail = np.logaddexp.accumulate(logs[::-1])[::-1][skipped + 1 : skipped + 1 + count]
    return np.exp(tail - tail[0])


def almon_basis(lags: int, degree: int, ends: str | None) -> np.ndarray:
    """Return polynomials over lags 0 to `lags`; a tied end is zero one step outside them."""
    lag = np.arange(lags + 1.0)
    near, far = ends in ("near", "both"), ends in ("far", "both")
    powers = np.vander(lag, degree + 1 - near - far, increasing=True).T
    return powers * (lag + 1) ** near * (lags + 1 - lag) ** far
