"""Averages and lines down the years of a table, in which NaN means no value."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import special, stats


def divide(top: Any, bottom: Any) -> np.ndarray:
    """Divide, with NaN in place of a division by zero."""
    with np.errstate(divide="ignore", invalid="ignore"):
        quotient = np.divide(top, bottom)
    zero = np.equal(bottom, 0)
    return np.where(zero, np.nan, quotient) if zero.any() else quotient


def count(table: np.ndarray, axis: Any = 0) -> np.ndarray:
    """Count the values that are not NaN."""
    return np.sum(~np.isnan(table), axis=axis, dtype=np.int32)


def mean(table: np.ndarray, axis: Any = 0) -> np.ndarray:
    """Average the values that are not NaN, without nanmean's copy and its warning."""
    known = ~np.isnan(table)
    return divide(table.sum(axis=axis, where=known), known.sum(axis=axis, dtype=np.int32))


def lowest(table: np.ndarray) -> float:
    """Return the least value, or NaN if there is none; quicker than any comparison of all."""
    return float(np.fmin.reduce(table, axis=None))


def largest(table: np.ndarray, axis: Any = (0, 1)) -> np.ndarray:
    """Return the greatest absolute value, or 0 where there is none."""
    return np.fmax.reduce(np.abs(table), axis=axis, initial=0)


@dataclass(frozen=True)
class Average:
    """
    The rule that turns a season's ratios into one figure. Call it on a table to apply it.

    Attributes
    ----------
    kind : {"mean", "median", "trimmed"}
    trim : int
        How many ratios a trimmed mean drops from each end.
    """

    kind: str = "mean"
    trim: int = 1

    def dropped(self, counts: np.ndarray) -> np.ndarray:
        """How many ratios go from each end: a median is the most trimmed of means."""
        if self.kind == "median":
            return np.maximum(counts - 1, 0) // 2
        return np.full_like(counts, self.trim if self.kind == "trimmed" else 0)

    def __call__(self, table: np.ndarray) -> np.ndarray:
        if self.kind == "mean":
            return mean(table)
        counts = count(table)
        dropped = self.dropped(counts)
        rank = np.arange(len(table))[:, None, None]
        middle = (rank >= dropped) & (rank < counts - dropped)
        total = np.sort(table, axis=0).sum(axis=0, where=middle)
        return divide(total, middle.sum(axis=0))

    def relative_variance(self, counts: np.ndarray) -> np.ndarray:
        """Return the variance of this average over that of the mean, for normal ratios."""
        sizes, which = np.unique(counts, return_inverse=True)
        pairs = zip(sizes.tolist(), self.dropped(sizes).tolist(), strict=True)
        return np.array([_relative_variance(*pair) for pair in pairs])[which].reshape(counts.shape)


@lru_cache(maxsize=1024)
def _relative_variance(size: int, dropped: int) -> float:
    """
    Return `size` times the variance of a trimmed mean of so many standard normal values.

    Given the innermost pair that is dropped, the values kept are independent truncated normals.
    This integrates over that pair, whose probabilities have beta distributions.
    """
    kept = size - 2 * dropped
    if dropped == 0 or kept < 1:
        return 1.0
    nodes, weights = special.roots_sh_legendre(64)
    below = stats.beta.ppf(nodes, dropped, size - dropped + 1)[:, None]
    between = (1 - below) * stats.beta.ppf(nodes, kept + 1, dropped)
    low = special.ndtri(below)
    high = special.ndtri(below + between)

    at_low, at_high = stats.norm.pdf(low), stats.norm.pdf(high)
    first_moment = (at_low - at_high) / between
    second_moment = 1 + (low * at_low - high * at_high) / between
    mean_square = first_moment**2 + (second_moment - first_moment**2) / kept
    return float(size * weights @ mean_square @ weights)


class Curves(NamedTuple):
    """
    Each season's least-squares polynomial in the year.

    `coefficients` has the powers on its first axis, and `inverse` holds (D'D)⁻¹ on its last two.
    """

    coefficients: np.ndarray
    residuals: np.ndarray
    inverse: np.ndarray


def season_curves(table: np.ndarray, degree: int = 1, origin: np.ndarray | float = 0) -> Curves:
    """
    Regress each season's values on powers of the year.

    Parameters
    ----------
    table : ndarray
        Years by seasons by series. Each season may lack different years.
    degree : int
        The highest power.
    origin : float or ndarray
        The line of the table at which the year is 0; it may differ by series.

    Returns
    -------
    Curves
        With NaN for a season that has no more values than `degree`.

    Notes
    -----
    Forsythe's method: each power is made orthogonal to the lower ones over the years present, so
    that no normal equations are solved. Each polynomial is held as values and as coefficients.
    """
    time = np.arange(len(table))[:, None, None] - origin
    counts = count(table)
    values = np.where(np.isnan(table), np.nan, 1.0)
    powers = np.zeros((degree + 1, *counts.shape))
    powers[0] = 1

    basis: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
    coefficients = np.zeros(powers.shape)
    residuals = table
    inverse = np.zeros((*counts.shape, degree + 1, degree + 1))
    for order in range(degree + 1):
        for lower_values, lower_powers, precision in basis:
            overlap = np.nansum(values * lower_values, axis=0) * precision
            values = values - overlap * lower_values
            powers = powers - overlap * lower_powers
        squares = np.nansum(values**2, axis=0)
        precision = divide(1, np.where(counts > order, squares, 0))
        basis.append((values, powers, precision))

        weight = np.nansum(values * residuals, axis=0) * precision
        coefficients = coefficients + weight * powers
        residuals = residuals - weight * values
        inverse += np.einsum("asc,bsc,sc->scab", powers, powers, precision)
        values = values * time
        powers = np.roll(powers, 1, axis=0)
    return Curves(coefficients, residuals, inverse)
