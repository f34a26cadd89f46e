"""Tests that the irregular part is independent and normal, as the Turkish paper requires."""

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
    packed, _ = pack(table)
    sizes, seasons = count(packed), active_seasons(table)
    testable = _testable(table, terms + 1, noise)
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


def normality(table: np.ndarray, terms: int, noise: np.ndarray) -> Outcome:
    """Apply Jarque and Bera's test to a table of irregulars, whose mean is zero."""
    if terms > 1:
        table = _studentized(table, terms)
    cells = (0, 1)
    standard = divide(table, np.sqrt(mean(table**2, cells)))
    squares = standard**2
    skewness = mean(squares * standard, cells)
    kurtosis = mean(squares**2, cells)
    statistic = count(table, cells) / 6 * (skewness**2 + (kurtosis - 3) ** 2 / 4)
    # With fewer years, each season's residuals are little more than copies of one another.
    df = np.where(_testable(table, 2 * terms, noise), 2.0, np.nan)
    statistic[np.isnan(df)] = np.nan
    return Outcome(statistic, stats.chi2.sf(statistic, df), df)


def _studentized(table: np.ndarray, terms: int) -> np.ndarray:
    """Divide the residuals of each season's curve by √(1 - leverage), to equal their variances."""
    middle = (len(table) - 1) / 2
    inverse = season_curves(table, terms - 1, middle).inverse
    powers = np.vander(np.arange(len(table)) - middle, terms, increasing=True)
    leverage = np.einsum("ya,scab,yb->ysc", powers, inverse, powers)
    return table / np.sqrt(np.where(leverage < 1 - 1e-9, 1 - leverage, np.nan))


def _testable(table: np.ndarray, years: int, noise: np.ndarray) -> np.ndarray:
    """Tell which series have so many years of values, and a random part."""
    seasons = active_seasons(table)
    enough = count(table, (0, 1)) >= years * seasons
    return (seasons > 1) & enough & (largest(table) > noise)


def _under_white_noise(period: int, lag: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the autocovariances of noise less its moving average, and Bartlett's matrix."""
    kernel = -smoothing.window(period)
    kernel[period // 2] += 1
    covariance = np.pad(np.correlate(kernel, kernel, "full")[len(kernel) - 1 :], (0, 3 * period))
    rho, k = divide(covariance, covariance[0]), np.arange(1, 2 * period + 1)[:, None]
    terms = rho[k + lag] + rho[np.abs(k - lag)] - 2 * rho[lag] * rho[k]
    return covariance, terms.T @ terms
