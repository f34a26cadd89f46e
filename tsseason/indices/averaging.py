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
    """The rule that turns a season's ratios into one figure."""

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
        dropped, rank = self.dropped(counts), np.arange(len(table))[:, None, None]
        middle = (rank >= dropped) & (rank < counts - dropped)
        return divide(np.sort(table, axis=0).sum(axis=0, where=middle), middle.sum(axis=0))

    def relative_variance(self, counts: np.ndarray) -> np.ndarray:
        """Return the variance of this average over that of the mean, for normal ratios."""
        sizes, which = np.unique(counts, return_inverse=True)
        pairs = zip(sizes.tolist(), self.dropped(sizes).tolist(), strict=True)
        return np.array([_relative_variance(*pair) for pair in pairs])[which].reshape(counts.shape)


@lru_cache(maxsize=1024)
def _relative_variance(size: int, dropped: int) -> float:
    kept = size - 2 * dropped
    if dropped == 0 or kept < 1:
        return 1.0
    # Given the innermost pair dropped, the values kept are independent truncated normals.
    # Integrate over that pair, whose probabilities have beta distributions.
    nodes, weights = special.roots_sh_legendre(64)
    below = stats.beta.ppf(nodes, dropped, size - dropped + 1)[:, None]
    between = (1 - below) * stats.beta.ppf(nodes, kept + 1, dropped)
    low, high = special.ndtri(below), special.ndtri(below + between)
    centre = (stats.norm.pdf(low) - stats.norm.pdf(high)) / between
    square = 1 + (low * stats.norm.pdf(low) - high * stats.norm.pdf(high)) / between
    return float(size * weights @ (centre**2 + (square - centre**2) / kept) @ weights)


class Curves(NamedTuple):
    """
    Each season's least-squares polynomial in the year.

    `coefficients` has the powers on its first axis, and `inverse` holds (D'D)⁻¹ on its last two.
    """

    coefficients: np.ndarray
    residuals: np.ndarray
    inverse: np.ndarray


def season_curves(table: np.ndarray, degree: int = 1, origin: Any = 0) -> Curves:
    """Regress each season's values on powers of the year, counted from line `origin`."""
    time, counts = np.arange(len(table))[:, None, None] - origin, count(table)
    # Forsythe's orthogonal polynomials, each held as its values and as its coefficients.
    values = np.where(np.isnan(table), np.nan, 1.0)
    powers = np.zeros((degree + 1, *counts.shape))
    powers[0] = 1
    basis: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
    coefficients, residuals = np.zeros(powers.shape), table
    inverse = np.zeros((*counts.shape, degree + 1, degree + 1))
    for order in range(degree + 1):
        for lower_values, lower_powers, precision in basis:
            overlap = np.nansum(values * lower_values, axis=0) * precision
            values, powers = values - overlap * lower_values, powers - overlap * lower_powers
        precision = divide(1, np.where(counts > order, np.nansum(values**2, axis=0), 0))
        basis.append((values, powers, precision))
        weight = np.nansum(values * residuals, axis=0) * precision
        coefficients, residuals = coefficients + weight * powers, residuals - weight * values
        inverse += np.einsum("asc,bsc,sc->scab", powers, powers, precision)
        values, powers = values * time, np.roll(powers, 1, axis=0)
    return Curves(coefficients, residuals, inverse)
