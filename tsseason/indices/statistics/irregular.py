"""Tests that the irregular part is independent and normal, as the Turkish paper requires."""

import numpy as np
from scipy import linalg, stats

from tsseason.indices import smoothing
from tsseason.indices.averaging import count, divide, largest, mean, season_curves
from tsseason.indices.components import active_seasons, pack
from tsseason.indices.statistics.seasonality import SeriesTests


def independence(
    table: np.ndarray, lags: int | None, terms: int, rounding: np.ndarray
) -> SeriesTests:
    """
    Compare the autocorrelations of the irregular part with those that white noise would have.

    Taking a moving average out of independent values leaves them negatively correlated, so
    Ljung and Box's test, which compares them with zero, rejects too often.

    Parameters
    ----------
    table : ndarray
        The irregular part, with a mean of zero in each season.
    lags : int or None
        How many autocorrelations to use. The default is half a cycle, at most 12.
    terms : int
        How many coefficients were fitted to each season.
    rounding : ndarray
        The size below which each series has no random part.
    """
    packed, _ = pack(table)
    seasons = active_seasons(table)
    testable = _testable(table, terms + 1, rounding)
    statistic, df = np.full((2, len(seasons)), np.nan)
    for period in np.unique(seasons[testable]):
        group = testable & (seasons == period)
        longest = min(lags or min(period // 2, 12), period - 1)
        statistic[group] = _portmanteau(packed[:, group], period, longest, terms)
        df[group] = longest
    return SeriesTests(statistic, stats.chi2.sf(statistic, df), df)


def _portmanteau(values: np.ndarray, period: int, longest: int, terms: int) -> np.ndarray:
    """
    Return d'W⁻¹d for each column of `values`, which is chi-squared under independence.

    Here d holds the autocorrelations less their expectation, times the root of the number of
    pairs, and W is their covariance by Bartlett's formula.
    """
    size = count(values)
    lag = np.arange(1, longest + 1)
    products = np.array([mean(values[i:] * values[:-i]) for i in lag])
    found = products / mean(values**2)

    covariance, bartlett = _under_white_noise(period, lag)
    # Fitting the indices takes out the part of each covariance that repeats every year.
    leverage = terms * period / size
    variance = covariance[0] - leverage * (1 - 1 / period)
    expected = (covariance[lag, None] + leverage / period) / variance

    pairs = (size - lag[:, None]) * (1 - leverage)
    gaps = (found - expected) * np.sqrt(pairs)
    return (gaps * linalg.solve(bartlett, gaps, assume_a="pos")).sum(axis=0)


def normality(table: np.ndarray, terms: int, rounding: np.ndarray) -> SeriesTests:
    """
    Apply Jarque and Bera's test: n (S² + (K - 3)² / 4) / 6, for skewness S and kurtosis K.

    The arguments are as for `independence`.
    """
    if terms > 1:
        table = _studentized(table, terms)
    cells = (0, 1)
    standard = divide(table, np.sqrt(mean(table**2, cells)))
    squares = standard**2
    skewness = mean(squares * standard, cells)
    kurtosis = mean(squares**2, cells)
    statistic = count(table, cells) / 6 * (skewness**2 + (kurtosis - 3) ** 2 / 4)
    # With fewer years, each season's residuals are little more than copies of one another.
    df = np.where(_testable(table, 2 * terms, rounding), 2.0, np.nan)
    statistic[np.isnan(df)] = np.nan
    return SeriesTests(statistic, stats.chi2.sf(statistic, df), df)


def _studentized(table: np.ndarray, terms: int) -> np.ndarray:
    """Divide the residuals of each season's curve by √(1 - leverage), to equal their variances."""
    middle = (len(table) - 1) / 2
    inverse = season_curves(table, terms - 1, middle).inverse
    powers = np.vander(np.arange(len(table)) - middle, terms, increasing=True)
    leverage = np.einsum("ya,scab,yb->ysc", powers, inverse, powers)
    return table / np.sqrt(np.where(leverage < 1 - 1e-9, 1 - leverage, np.nan))


def _testable(table: np.ndarray, years: int, rounding: np.ndarray) -> np.ndarray:
    """Tell which series have so many years of values, and a random part."""
    seasons = active_seasons(table)
    enough = count(table, (0, 1)) >= years * seasons
    return (seasons > 1) & enough & (largest(table) > rounding)


def _under_white_noise(period: int, lag: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """
    Return the autocovariances of noise less its moving average, and Bartlett's matrix.

    Its entry for lags i and j is the sum over k > 0 of aₖᵢ aₖⱼ, where
    aₖᵢ = ρ(k + i) + ρ(k - i) - 2 ρ(i) ρ(k).
    """
    kernel = -smoothing.window(period)
    kernel[period // 2] += 1
    covariance = np.correlate(kernel, kernel, "full")[len(kernel) - 1 :]
    covariance = np.pad(covariance, (0, 3 * period))
    rho = divide(covariance, covariance[0])
    k = np.arange(1, 2 * period + 1)[:, None]
    terms = rho[k + lag] + rho[np.abs(k - lag)] - 2 * rho[lag] * rho[k]
    return covariance, terms.T @ terms
