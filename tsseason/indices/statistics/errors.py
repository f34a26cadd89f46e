"""
Standard errors that treat the years as replicates.

Ratios are dependent within a year and their variance differs by season, so neither is modelled.
Each year's contribution to an estimate is measured instead, and the spread of those gives its
variance: a variance that is clustered by year.
"""

from typing import NamedTuple

import numpy as np

from tsseason.indices.averaging import Average, count, divide, mean, season_curves
from tsseason.indices.forms import Form
from tsseason.indices.statistics.propagation import normalizing_jacobian, propagate
from tsseason.indices.working import Working


class StandardErrors(NamedTuple):
    """Standard errors on the working scale and their degrees of freedom, seasons by series."""

    error: np.ndarray
    df: np.ndarray


def standard_errors(estimate: Working, form: Form, average: Average) -> list[StandardErrors]:
    """
    Return the standard errors of the indices, or of each coefficient of a moving index.

    Parameters
    ----------
    estimate : Working
        The ratios and the indices.
    form : Form
        How they combine.
    average : Average
        The rule by which the ratios were averaged.

    Returns
    -------
    list of StandardErrors
        One for each power of the year. Indices that the user supplied have NaN.
    """
    ratios = corrected_ratios(estimate, form)
    if estimate.pattern.given is not None:
        unknown = np.full(ratios.shape[1:], np.nan)
        return [StandardErrors(unknown, unknown)]
    if estimate.pattern.drift:
        return _of_curves(ratios, estimate)
    return [_of_averages(ratios, estimate, form, average)]


def corrected_ratios(estimate: Working, form: Form) -> np.ndarray:
    """Return the ratios that were kept, with any correction for growth within the year."""
    if estimate.correction is None:
        return estimate.kept
    return form.combine(estimate.kept, estimate.correction)


def _of_curves(ratios: np.ndarray, estimate: Working) -> list[StandardErrors]:
    """Return the errors of each season's own regression on the year: the roots of s² (D'D)⁻¹."""
    terms = len(estimate.pattern.drift) + 1
    fit = season_curves(ratios, terms - 1, estimate.pattern.origin)
    counts = count(ratios)
    df = np.where(counts > terms, counts - terms, np.nan)
    ssr = np.nansum(fit.residuals**2, axis=0)
    variance = ssr / df / estimate.shortfall
    return [StandardErrors(np.sqrt(variance * fit.inverse[..., i, i]), df) for i in range(terms)]


def _of_averages(
    ratios: np.ndarray, estimate: Working, form: Form, average: Average
) -> StandardErrors:
    """
    Return the errors of fixed indices.

    Notes
    -----
    In a season with n ratios r, year t contributes cₜ = (rₜ - mean r) / √(n (n - 1)), so that Σcₜ²
    is the variance of the mean. Where the level is not that of the surrounding year, an index
    depends on the other seasons too, and the contributions first pass through its Jacobian.
    """
    counts = count(ratios)
    df = np.where(counts > 1, counts - 1, np.nan)
    contributions = np.nan_to_num((ratios - mean(ratios)) / np.sqrt(counts * df))
    of_mean = np.where(counts > 1, (contributions**2).sum(axis=0), np.nan)
    # For normal ratios, a median or trimmed mean is the mean plus an independent error.
    extra = (average.relative_variance(counts) - 1) * of_mean

    if form.divides and estimate.jacobian is None:
        scale = _normalizing_factor(estimate)
        contributions = contributions * scale
        extra = extra * scale**2
    if not estimate.local:
        # A season with a single ratio still disturbs the others; it borrows their variance.
        extra = np.where(counts == 1, mean(of_mean * counts), extra)
        index = form.normalize(estimate.pattern.level) if form.divides else np.ones(counts.shape)
        jacobian = normalizing_jacobian(counts > 0, index, estimate.jacobian)
        contributions, extra = propagate(contributions, np.nan_to_num(extra), jacobian)

    between_years = (contributions**2).sum(axis=0) / estimate.shortfall
    variance = np.where(counts > 1, between_years + extra, np.nan)
    # The extra error scales with the observed spread, so it adds no uncertainty about it.
    inflation = np.fmax(divide(variance, between_years), 1)
    return StandardErrors(np.sqrt(variance), df * inflation)


def _normalizing_factor(estimate: Working) -> np.ndarray:
    """Return what the average ratios of each series were multiplied by to give its indices."""
    correction = 1 if estimate.correction is None else estimate.correction
    return mean(estimate.pattern.level) / mean(estimate.averages * correction)
