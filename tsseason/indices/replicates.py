"""
Standard errors and tests that treat the years as replicates.

Ratios are dependent within a year and their variance differs by season, so neither is modelled.
Each year's contribution to an estimate is measured instead, and the spread of those gives its
variance. The years of a season are cut half a year away from it, where a cut does least harm.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import stats

from tsseason.indices.averaging import Average, count, divide, mean, season_curves
from tsseason.indices.forms import Form
from tsseason.indices.working import Jacobian, Working

# Entries of the Jacobians held at once: seasons squared for each series in a block.
_BLOCK = 2**20


class Spread(NamedTuple):
    """Standard errors on the working scale, and their degrees of freedom."""

    error: np.ndarray
    df: np.ndarray


class Outcome(NamedTuple):
    """A test of each series."""

    statistic: np.ndarray
    pvalue: np.ndarray
    df: np.ndarray
    df_denom: np.ndarray | None = None


def standard_errors(estimate: Working, form: Form, average: Average) -> list[Spread]:
    """Return the spread of the indices, or of each coefficient of a moving index."""
    table = _evened(estimate, form)
    counts = count(table)
    pattern = estimate.pattern
    if pattern.given is not None:
        return [Spread(*np.full((2, *counts.shape), np.nan))]
    if pattern.drift:
        terms = len(pattern.drift) + 1
        fit = season_curves(table, terms - 1, pattern.origin)
        df = np.where(counts > terms, counts - terms, np.nan)
        variance = np.nansum(fit.residuals**2, axis=0) / df / estimate.shortfall
        return [Spread(np.sqrt(variance * fit.inverse[..., i, i]), df) for i in range(terms)]

    df = np.where(counts > 1, counts - 1, np.nan)
    shares = np.nan_to_num((table - mean(table)) / np.sqrt(counts * df))
    of_mean = np.where(counts > 1, (shares**2).sum(axis=0), np.nan)
    # For normal ratios, a median or trimmed mean is the mean plus an independent error.
    extra = (average.relative_variance(counts) - 1) * of_mean
    if form.divides and estimate.jacobian is None:
        raw = estimate.averages * (1 if estimate.correction is None else estimate.correction)
        scale = mean(estimate.pattern.level) / mean(raw)
        shares, extra = shares * scale, extra * scale**2
    if not estimate.local:
        # A season with a single ratio still disturbs the others; it borrows their variance.
        extra = np.where(counts == 1, mean(of_mean * counts), extra)
        weights = form.normalize(estimate.pattern.level) if form.divides else np.ones(counts.shape)
        jacobian = _centring(counts > 0, weights, estimate.jacobian)
        shares, extra = _propagate(shares, np.nan_to_num(extra), jacobian)
    between_years = (shares**2).sum(axis=0) / estimate.shortfall
    variance = np.where(counts > 1, between_years + extra, np.nan)
    # The extra error scales with the observed spread, so it adds no uncertainty about it.
    return [Spread(np.sqrt(variance), df * np.fmax(divide(variance, between_years), 1))]


def seasonality(estimate: Working, form: Form, noise: np.ndarray) -> Outcome:
    """Test that every season has the same mean ratio. `noise` is the size of rounding error."""
    table = _evened(estimate, form)
    counts, means = count(table), mean(table)
    return _equality(means, table - means, divide(1, counts), counts - 1, estimate, noise)


def moving_seasonality(estimate: Working, form: Form, noise: np.ndarray) -> Outcome:
    """Test that every season's ratios have the same slope over the years."""
    table = estimate.kept
    if form.divides and not estimate.local:
        # Otherwise a drift in the level would be steeper in the high seasons.
        table = divide(table, mean(table))
    lines = season_curves(table)
    weights = lines.inverse[..., 1, 1]
    slopes = lines.coefficients[1]
    return _equality(slopes, lines.residuals, weights, count(table) - 2, estimate, noise)


def _evened(estimate: Working, form: Form) -> np.ndarray:
    if estimate.correction is None:
        return estimate.kept
    return form.combine(estimate.kept, estimate.correction)


def _centring(live: np.ndarray, weights: np.ndarray, inner: Jacobian | None = None) -> Jacobian:
    """Return the Jacobian of normalising over the live seasons, applied after `inner`."""
    weights = np.where(live, weights, 0) / np.maximum(live.sum(axis=0), 1)

    seasons = np.arange(len(live))

    def raw(block: slice, rows: slice) -> np.ndarray:
        if inner is not None:
            return inner(block, rows)
        return (seasons[rows, None] == seasons) * live.T[block, rows, None]

    @lru_cache(maxsize=1)
    def column_sums(start: int, stop: int) -> np.ndarray:
        if inner is None:
            return live.T[start:stop, None, :]
        parts = [raw(slice(start, stop), rows).sum(axis=1) for rows in _chunks(len(live))]
        return np.sum(parts, axis=0)[:, None, :]

    def jacobian(block: slice, rows: slice) -> np.ndarray:
        sums = column_sums(block.start, block.stop)
        return raw(block, rows) - weights.T[block, rows, None] * sums

    return jacobian


def _chunks(period: int) -> list[slice]:
    """Cut the rows of a long cycle's Jacobian into parts that can be held at once."""
    size = max(_BLOCK // period, 1)
    return [slice(start, start + size) for start in range(0, period, size)]


def _propagate(
    shares: np.ndarray, extra: np.ndarray, jacobian: Jacobian
) -> tuple[np.ndarray, np.ndarray]:
    """Carry each ratio's share of the error, and independent variances, through a Jacobian."""
    years, period, width = shares.shape
    seasons = np.arange(period)
    by_year, spread = np.zeros((width, period, years + 2)), np.empty((width, period))
    size = max(_BLOCK // period**2, 1)
    for start in range(0, width, size):
        block = slice(start, start + size)
        own = np.ascontiguousarray(shares[..., block].T)
        for rows in _chunks(period):
            matrix = jacobian(block, rows)
            # Season i counts towards the year of season k that is nearest to it in time.
            shift = (seasons - seasons[rows, None] + (period - 1) // 2) // period
            for lag in (-1, 0, 1):
                by_year[block, rows, 1 + lag : 1 + lag + years] += (matrix * (shift == lag)) @ own
            spread[block, rows] = np.einsum("cki,ic->ck", matrix**2, extra[:, block])
    return by_year.T, spread.T


def _equality(
    effects: np.ndarray,
    residuals: np.ndarray,
    weights: np.ndarray,
    df: np.ndarray,
    estimate: Working,
    noise: np.ndarray,
) -> Outcome:
    """
    Test that the seasons' effects are equal, by a repeated-measures analysis of variance.

    `weights` is the variance of each effect over that of one ratio.
    """
    live = df > 0
    df, weights = np.where(live, df, np.nan), np.where(live, weights, np.nan)
    effects, seasons = np.where(live, effects, np.nan), live.sum(axis=0)
    shares = np.nan_to_num(residuals * np.sqrt(weights / df))
    if estimate.local:
        shares = shares / np.sqrt(estimate.shortfall)
    else:
        shares, _ = _propagate(shares, np.zeros(df.shape), _centring(live, np.ones(df.shape)))
    shares = np.nan_to_num(shares / np.sqrt(weights))
    within = (shares**2).sum(axis=(0, 1))
    between = np.nansum((effects - mean(effects)) ** 2 / weights, axis=0)
    statistic = np.where(seasons > 1, divide(between, np.fmax(within, seasons * noise**2)), np.nan)

    # Huynh and Feldt's count of the independent contrasts, from the smaller cross-product.
    unit = np.nan_to_num(divide(shares, np.sqrt(within))).T
    unit = np.ascontiguousarray(unit if unit.shape[1] < unit.shape[2] else unit.swapaxes(1, 2))
    seen, years = divide(1, ((unit @ unit.swapaxes(1, 2)) ** 2).sum(axis=(1, 2))), mean(df)
    contrasts = divide((years + 1) * seen - 2, np.where(years - seen > 1e-9, years - seen, 0))
    contrasts = np.where(seasons > 1, np.fmax(np.fmin(contrasts, seasons - 1), 1), np.nan)
    pvalue = stats.f.sf(statistic, contrasts, contrasts * years)
    return Outcome(statistic, pvalue, contrasts, contrasts * years)
