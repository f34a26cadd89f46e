"""
Error models of the form D u = e, where D is a lag polynomial and cov(e) = σ²Σ is banded.

With `diffuse` = d, D has no rows for the first d periods: nothing is assumed about them.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import comb

import numpy as np
from scipy import sparse

RHO_LIMIT = 0.999

# Denser towards 1, where the likelihood of long totals changes fastest.
_RHO_AXIS = np.array(
    [0, 0.15, 0.3, 0.45, 0.6, 0.72, 0.82, 0.9, 0.95, 0.975, 0.99, 0.996, RHO_LIMIT]
)


class ErrorModel:
    """Independent errors, and the interface of all the others."""

    names: tuple[str, ...] = ()
    axes: tuple[np.ndarray, ...] = ()
    lags: tuple[int, ...] = (0,)
    diffuse = 0
    width = 0
    # The size of Σ, if it is in the units of the data and not relative to σ².
    magnitude = 1.0
    # How many columns of D, after those of the series, are periods that it has no row for.
    hidden = 0
    # The parameters, if they are known and so not to be searched for.
    given: np.ndarray | None = None

    def polynomial(self, params: np.ndarray) -> np.ndarray:
        """Return the coefficient of D at each of `lags`."""
        return np.ones(1)

    def ranks(self, length: int) -> np.ndarray:
        """Return the place in time of each column of D; row i ends in that of rank i + d."""
        return np.arange(length)

    def matrix(self, params: np.ndarray, length: int) -> sparse.csr_array:
        """Return D for a series of some length."""
        # With a period of 1, two coefficients share a lag.
        coefficients = np.bincount(self.lags, self.polynomial(params))[:length]
        lags = np.intersect1d(self.lags, np.arange(len(coefficients)))
        square = sparse.diags_array(
            list(coefficients[lags]), offsets=list(-lags), shape=(length, length), format="csr"
        )
        return square[self.diffuse :]

    def coefficients(self, params: np.ndarray) -> np.ndarray:
        """Return the numbers that D is made of."""
        return self.polynomial(params)

    def terms(self, columns: np.ndarray, length: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """List D's entries in some columns: which of `coefficients`, which column, and the row."""
        reached = columns + np.array(self.lags)[:, None] - self.diffuse
        lag, entry = np.nonzero((reached >= 0) & (reached < length - self.diffuse))
        return lag, entry, reached[lag, entry]

    def band(self, params: np.ndarray, rows: int) -> np.ndarray:
        """Return Σ[i + k, i] at [k, i]; the second axis may have length 1."""
        return np.ones((1, 1))

    def unseen(self, periods: np.ndarray) -> np.ndarray:
        """Return, a row each, the d series that D turns into zero."""
        return np.vander((periods - periods[0]).astype(float), self.diffuse, increasing=True).T

    def unspanned(self, columns: np.ndarray) -> np.ndarray:
        """Return how far each regressor is from those that a diffuse start stands in for."""
        return np.abs(self.difference(np.zeros(0), columns)).max(axis=1, initial=0)

    def difference(self, params: np.ndarray, series: np.ndarray) -> np.ndarray:
        """Return D times each series."""
        result = np.array(series, dtype=float)
        for lag, coefficient in zip(self.lags[1:], self.polynomial(params)[1:], strict=True):
            result[..., lag:] += coefficient * series[..., :-lag]
        return result[..., self.diffuse :]

    def transposed(self, params: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Return D' times each series of rows."""
        padded = np.concatenate([np.zeros((*rows.shape[:-1], self.diffuse)), rows], axis=-1)
        result = padded.copy()
        for lag, coefficient in zip(self.lags[1:], self.polynomial(params)[1:], strict=True):
            result[..., :-lag] += coefficient * padded[..., lag:]
        return result


class Autoregressive(ErrorModel):
    """A stationary AR(1), as in Chow and Lin."""

    names, axes, lags = ("rho",), (_RHO_AXIS,), (0, 1)

    def polynomial(self, params: np.ndarray) -> np.ndarray:
        return np.array([1, -params[0]])

    def band(self, params: np.ndarray, rows: int) -> np.ndarray:
        band = np.ones((1, rows))
        band[0, 0] = 1 / (1 - params[0] ** 2)
        return band


class RandomWalk(ErrorModel):
    """A random walk from zero, as in Fernández."""

    lags = (0, 1)

    def polynomial(self, params: np.ndarray) -> np.ndarray:
        return np.array([1.0, -1.0])


class IntegratedAutoregressive(ErrorModel):
    """A random walk from zero whose steps are an AR(1), as in Litterman."""

    names, axes, lags = ("rho",), (_RHO_AXIS,), (0, 1, 2)

    def polynomial(self, params: np.ndarray) -> np.ndarray:
        return np.array([1, -1 - params[0], params[0]])


class Differences(ErrorModel):
    """Independent differences of some order and no initial condition: Denton-Cholette."""

    def __init__(self, order: int, variances: np.ndarray | None = None) -> None:
        self.diffuse, self.lags, self.variances = order, tuple(range(order + 1)), variances

    def band(self, params: np.ndarray, rows: int) -> np.ndarray:
        return np.ones((1, 1)) if self.variances is None else self.variances[None]

    def polynomial(self, params: np.ndarray) -> np.ndarray:
        return np.array([(-1.0) ** lag * comb(self.diffuse, lag) for lag in self.lags])


class Airline(ErrorModel):
    """(1 - L)(1 - Lˢ) u = (1 - θL)(1 - ΘLˢ) ε: a stochastic trend and an evolving pattern."""

    names: tuple[str, ...] = ("theta", "seasonal_theta")
    axes: tuple[np.ndarray, ...] = (
        np.array([-0.9, -0.3, 0.1, 0.4, 0.7, RHO_LIMIT]),
        np.array([0, 0.4, 0.7, RHO_LIMIT]),
    )

    def __init__(self, period: int) -> None:
        self.period = period
        self.lags = (0, 1, period, period + 1)
        self.diffuse = self.width = period + 1

    def polynomial(self, params: np.ndarray) -> np.ndarray:
        return np.array([1.0, -1.0, -1.0, 1.0])

    def band(self, params: np.ndarray, rows: int) -> np.ndarray:
        weights = np.zeros(self.width + 1)
        weights[list(self.lags)] = 1, -params[0], -params[1], params[0] * params[1]
        return np.correlate(weights, weights, "full")[self.width :, None]

    def unseen(self, periods: np.ndarray) -> np.ndarray:
        since = periods - periods[0]
        return np.vstack([since % self.period == np.arange(self.period)[:, None], since])


@dataclass(frozen=True, eq=False)
class Structure:
    """
    The variances of a structural model.

    Attributes
    ----------
    parts : ndarray
        What each of `Structural.names` adds to the variance of D u.
    season_noise : ndarray
        A factor on the noise of each position in the cycle.
    extra_noise, jumps : ndarray
        More noise in each of the first so many periods, and more change of level into each.
    transient : ndarray, optional
        The weights of a moving average of disturbances, whose variance is a last part.
    """

    parts: np.ndarray
    season_noise: np.ndarray
    extra_noise: np.ndarray
    jumps: np.ndarray
    transient: np.ndarray | None = None


class Structural(Airline):
    """
    Harvey's structural model: noise, a level, a slope and two kinds of evolving pattern.

    One pattern changes alike at all seasonal harmonics, the other mostly at the lowest, as when
    a whole winter is cold. See Harvey, Forecasting, Structural Time Series Models and the Kalman
    Filter, for the reduced form that is used here. A period of 1 leaves the local linear trend.
    Days and hours also have a transient part, such as the weather, which dies away.

    Attributes
    ----------
    wandering : ndarray
        The autocorrelations of D u for each part but the noise, out to `width`.
    """

    names: tuple[str, ...] = ("noise", "level", "slope", "seasonal", "smooth_seasonal")
    axes = ()

    def __init__(self, structure: Structure) -> None:
        super().__init__(len(structure.season_noise))
        self.structure, self.given = structure, structure.parts
        self.magnitude = float(structure.parts.sum())
        self.wandering = wandering_parts(self.period)
        if structure.transient is not None:
            weights = np.convolve(structure.transient, np.bincount(self.lags, [1, -1, -1, 1]))
            own = np.correlate(weights, weights, "full")[len(weights) - 1 :]
            self.names, self.width = (*self.names, "transient"), len(own) - 1
            others = np.pad(self.wandering, ((0, 0), (0, self.width - self.diffuse)))
            self.wandering = np.vstack([others, own / own[0]])

    def band(self, params: np.ndarray, rows: int) -> np.ndarray:
        structure, period, length = self.structure, self.period, rows + self.diffuse
        noise = params[0] * self.unit_noise(length) + _padded(structure.extra_noise, length)
        band = self.noise_band(noise) + (params[1:] @ self.wandering)[:, None]
        # A jump into period t is differenced to +1 in row t and -1 a cycle later.
        jumps = _padded(structure.jumps, length)
        band[0] += jumps[self.diffuse :] + jumps[1 : rows + 1]
        band[period] -= jumps[self.diffuse :]
        return band

    def unit_noise(self, length: int) -> np.ndarray:
        """Return the variance of each period's noise, if the noise adds 1 to that of D u."""
        return self.structure.season_noise[np.arange(length) % self.period] / 4

    def noise_band(self, variances: np.ndarray) -> np.ndarray:
        """Return the band of D diag(variances) D'."""
        period, rows = self.period, len(variances) - self.diffuse
        # The variance of the period that each coefficient of D multiplies, row by row.
        now, before = variances[period + 1 :], variances[period:-1]
        cycle_ago, before_that = variances[1 : rows + 1], variances[:rows]
        band = np.zeros((self.width + 1, rows))
        band[0] = now + before + cycle_ago + before_that
        band[1] -= now + cycle_ago
        # With no seasons, two coefficients of D fall on one period, and their product counts twice.
        band[period - 1] += before * (1 + (period == 1))
        band[period] -= now + before
        band[period + 1] += now
        return band


def _padded(values: np.ndarray, length: int) -> np.ndarray:
    return values[:length] if len(values) >= length else np.pad(values, (0, length - len(values)))


def _walk(angles: np.ndarray) -> np.ndarray:
    """Return the spectrum of a random walk."""
    return 1 / (2 * np.sin(angles / 2)) ** 2


def _differenced_spectra(period: int) -> tuple[np.ndarray, np.ndarray]:
    """Return some angles, and the spectrum there of D u for each part but the noise."""
    # Half steps miss the poles, and this many points make the transform exact.
    angle = (np.arange(4 * period) + 0.5) * np.pi / (2 * period)
    harmonic = np.arange(1, period) * 2 * np.pi / period
    peaks = _walk(angle - harmonic[:, None])
    spectra = [_walk(angle), _walk(angle) ** 2, peaks.sum(axis=0), _walk(harmonic) ** 2 @ peaks]
    differenced = np.array(spectra) / (_walk(angle) * _walk(period * angle))
    # Each has a variance of 1. A period of 1 has no harmonics, and so no seasonal parts.
    variances = differenced.sum(axis=1, keepdims=True)
    return angle, differenced / np.where(variances > 0, variances, 1)


@lru_cache(maxsize=16)
def wandering_parts(period: int) -> np.ndarray:
    """Return the autocorrelations of D u for each part but the noise, from their spectra."""
    angle, spectra = _differenced_spectra(period)
    return spectra @ np.cos(np.outer(angle, np.arange(period + 2)))


@lru_cache(maxsize=16)
def seasonal_sum_covariance(period: int) -> np.ndarray:
    """Return the autocovariances of the sum over a cycle, for each of the two seasonal parts."""
    angle, spectra = _differenced_spectra(period)
    return (spectra[2:] * _walk(angle) ** 2) @ np.cos(np.outer(angle, np.arange(period)))
