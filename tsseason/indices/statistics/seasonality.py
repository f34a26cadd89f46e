"""Tests that a seasonal pattern exists and that it moves, with the years as replicates."""

from typing import NamedTuple

import numpy as np
from scipy import stats

from tsseason.indices.averaging import count, divide, mean, season_curves
from tsseason.indices.forms import Form
from tsseason.indices.statistics.errors import corrected_ratios
from tsseason.indices.statistics.propagation import normalizing_jacobian, propagate
from tsseason.indices.working import Working


class SeriesTests(NamedTuple):
    """One test, with an entry for each series. It is an F test if it has `df_denom`."""

    statistic: np.ndarray
    pvalue: np.ndarray
    df: np.ndarray
    df_denom: np.ndarray | None = None


def seasonality(estimate: Working, form: Form, rounding: np.ndarray) -> SeriesTests:
    """Test that every season has the same mean ratio. Variation below `rounding` is none."""
    ratios = corrected_ratios(estimate, form)
    counts = count(ratios)
    means = mean(ratios)
    return _equality(means, ratios - means, divide(1, counts), counts - 1, estimate, rounding)


def moving_seasonality(estimate: Working, form: Form, rounding: np.ndarray) -> SeriesTests:
    """Test that every season's ratios have the same slope over the years."""
    ratios = estimate.kept
    if form.divides and not estimate.local:
        # Otherwise a drift in the level would be steeper in the high seasons.
        ratios = divide(ratios, mean(ratios))
    lines = season_curves(ratios)
    slopes = lines.coefficients[1]
    unit_variance = lines.inverse[..., 1, 1]
    return _equality(slopes, lines.residuals, unit_variance, count(ratios) - 2, estimate, rounding)


def _equality(
    effects: np.ndarray,
    residuals: np.ndarray,
    unit_variance: np.ndarray,
    df: np.ndarray,
    estimate: Working,
    rounding: np.ndarray,
) -> SeriesTests:
    """
    Test that the seasons' effects are equal, by a repeated-measures analysis of variance.

    Parameters
    ----------
    effects : ndarray
        A mean or a slope for each season and series.
    residuals : ndarray
        The table of ratios less what those explain.
    unit_variance : ndarray
        The variance of each effect over that of one ratio.
    df : ndarray
        The degrees of freedom of each season's residuals. A season with none is left out.
    estimate : Working
        The fit that gave the ratios.
    rounding : ndarray
        The least standard deviation that each series is taken to have.

    Notes
    -----
    F is the weighted sum of squares between the effects, over its expectation from the years'
    contributions. It has k and k × df degrees of freedom, for k independent contrasts.
    """
    present = df > 0
    seasons = present.sum(axis=0)
    df = np.where(present, df, np.nan)
    unit_variance = np.where(present, unit_variance, np.nan)
    effects = np.where(present, effects, np.nan)

    contributions = np.nan_to_num(residuals * np.sqrt(unit_variance / df))
    contributions = _within_years(contributions, present, estimate)
    contributions = np.nan_to_num(contributions / np.sqrt(unit_variance))
    within = (contributions**2).sum(axis=(0, 1))
    between = np.nansum((effects - mean(effects)) ** 2 / unit_variance, axis=0)
    statistic = divide(between, np.fmax(within, seasons * rounding**2))
    statistic = np.where(seasons > 1, statistic, np.nan)

    mean_df = mean(df)
    contrasts = _huynh_feldt(divide(contributions, np.sqrt(within)), mean_df, seasons)
    df_denom = contrasts * mean_df
    return SeriesTests(statistic, stats.f.sf(statistic, contrasts, df_denom), contrasts, df_denom)


def _within_years(contributions: np.ndarray, present: np.ndarray, estimate: Working) -> np.ndarray:
    """Take each year's own level out of its contributions, unless the method has done so."""
    if estimate.local:
        return contributions / np.sqrt(estimate.shortfall)
    centring = normalizing_jacobian(present, np.ones(present.shape))
    return propagate(contributions, np.zeros(present.shape), centring)[0]


def _huynh_feldt(contributions: np.ndarray, df: np.ndarray, seasons: np.ndarray) -> np.ndarray:
    """
    Return the number of independent contrasts between the seasons, as Huynh and Feldt count them.

    With S the cross-product of the contributions, whose trace is 1, Box's count is b = 1 / tr(S²).
    Their correction of its bias is ((df + 1) b - 2) / (df - b), kept from 1 to seasons - 1.
    """
    by_series = np.nan_to_num(contributions).T
    if by_series.shape[1] >= by_series.shape[2]:
        # Either cross-product has the same trace, so the smaller will do.
        by_series = by_series.swapaxes(1, 2)
    by_series = np.ascontiguousarray(by_series)
    cross = by_series @ by_series.swapaxes(1, 2)
    box = divide(1, (cross**2).sum(axis=(1, 2)))
    room = np.where(df - box > 1e-9, df - box, 0)
    corrected = divide((df + 1) * box - 2, room)
    bounded = np.fmax(np.fmin(corrected, seasons - 1), 1)
    return np.where(seasons > 1, bounded, np.nan)
