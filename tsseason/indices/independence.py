"""A portmanteau test of the irregular part that allows for the smoothing which produced it."""

import numpy as np
from scipy import linalg, stats

from tsseason.indices import smoothing
from tsseason.indices.averaging import count, divide, largest, mean, season_curves
from tsseason.indices.components import active_seasons, pack
from tsseason.indices.replicates import Outcome


def independence(table: np.ndarray, lags: int | None, terms: int, noise: np.ndarray) -> Outcome:
    """
    Compare the autocorrelations of a table of irregulars with those that white noise would have.

    Taking a moving average out of independent values leaves them negatively correlated, so
    the Ljung-Box test rejects them too often. `terms` coefficients were fitted per season.
    """
    # The error of the indices repeats every year. It is no part of the noise, and once medians
    # have been chained it is strongly autocorrelated.
    table = season_curves(table, terms - 1).residuals
    packed, _ = pack(table)
    sizes, seasons = count(packed), active_seasons(table)
    testable = (seasons > 1) & (sizes >= (terms + 1) * seasons) & (largest(packed, 0) > noise)
    statistic, df = np.full((2, len(sizes)), np.nan)
    for period in np.unique(seasons[testable]):
        group = testable & (seasons == period)
        values, size = packed[:, group], sizes[group]
        lag = np.arange(1, min(lags or min(period // 2, 12), period - 1) + 1)
        found = np.array([mean(values[i:] * values[:-i]) for i in lag]) / mean(values**2)
        covariance, bartlett = _under_white_noise(period, lag)
        # Fitting the indices takes out the part of each covariance that repeats every year.
        fitted = terms * period / size
        expected = (covariance[lag, None] + fitted / period) / (
            covariance[0] - fitted * (1 - 1 / period)
        )
        gaps = (found - expected) * np.sqrt((size - lag[:, None]) * (1 - fitted))
        statistic[group] = (gaps * linalg.solve(bartlett, gaps, assume_a="pos")).sum(axis=0)
        df[group] = len(lag)
    return Outcome(statistic, stats.chi2.sf(statistic, df), df)


def _under_white_noise(period: int, lag: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the autocovariances of noise less its moving average, and Bartlett's matrix."""
    kernel = -smoothing.window(period)
    kernel[period // 2] += 1
    covariance = np.pad(np.correlate(kernel, kernel, "full")[len(kernel) - 1 :], (0, 3 * period))
    rho, k = divide(covariance, covariance[0]), np.arange(1, 2 * period + 1)[:, None]
    terms = rho[k + lag] + rho[np.abs(k - lag)] - 2 * rho[lag] * rho[k]
    return covariance, terms.T @ terms
