"""
Error models of the form D u = e, where D is a lag polynomial and cov(e) = σ²Σ is banded.

With `diffuse` = d, D has no rows for the first d periods: nothing is assumed about them.
"""

from functools import cached_property
from itertools import combinations_with_replacement
from math import comb

import numpy as np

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

    def polynomial(self, params: np.ndarray) -> np.ndarray:
        """Return the coefficient of D at each of `lags`."""
        return np.ones(1)

    def band(self, params: np.ndarray, rows: int) -> np.ndarray:
        """Return Σ[i + k, i] at [k, i]; the second axis may have length 1."""
        return np.ones((1, 1))

    def unseen(self, periods: np.ndarray) -> np.ndarray:
        """Return, a row each, the d series that D turns into zero."""
        return np.vander(periods.astype(float), self.diffuse, increasing=True).T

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

    def __init__(self, order: int) -> None:
        self.diffuse, self.lags = order, tuple(range(order + 1))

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
        return np.vstack([periods % self.period == np.arange(self.period)[:, None], periods])


class Structural(Airline):
    """
    Harvey's structural model: noise, a level, a slope and two kinds of evolving pattern.

    One pattern changes alike at all seasonal harmonics, the other mostly at the lowest, as when
    a whole winter is cold. The parameters are the variance that each part adds to D u, then a
    factor on the noise of each position in the cycle, then any extra noise of each period.
    """

    names = ("noise", "level", "slope", "seasonal", "smooth_seasonal")
    axes = ()

    @cached_property
    def _parts(self) -> np.ndarray:
        """The autocovariances of D u for all parts but the noise, from their spectra."""
        period = self.period
        # Half steps miss the poles, and this many points make the transform exact.
        angle = (np.arange(4 * period) + 0.5) * np.pi / (2 * period)
        harmonic = np.arange(1, period) * 2 * np.pi / period

        def walk(angles: np.ndarray) -> np.ndarray:
            return 1 / (2 * np.sin(angles / 2)) ** 2

        peaks = walk(angle - harmonic[:, None])
        spectra = [walk(angle), walk(angle) ** 2, peaks.sum(axis=0), walk(harmonic) ** 2 @ peaks]
        waves = np.cos(np.outer(angle, np.arange(self.width + 1)))
        parts = (np.array(spectra) / (walk(angle) * walk(period * angle))) @ waves
        return parts / parts[:, :1]

    def terms(self, rest: np.ndarray, rows: int) -> np.ndarray:
        """Return the band of Σ for each part at unit variance, and then for the extra noise."""
        start, length = self.diffuse, rows + self.diffuse
        noise = np.zeros((2, length))
        noise[0] = rest[np.arange(length) % self.period] / 4
        noise[1, : len(rest) - self.period] = rest[self.period :]
        bands = np.zeros((len(self.names) + 1, self.width + 1, rows))
        bands[1:-1] = self._parts[:, :, None]
        polynomial = zip(self.lags, self.polynomial(rest), strict=True)
        for (near, a), (far, b) in combinations_with_replacement(polynomial, 2):
            bands[:: len(self.names), far - near] += a * b * noise[:, start - near : length - near]
        return bands

    def band(self, params: np.ndarray, rows: int) -> np.ndarray:
        count = len(self.names)
        return np.einsum(
            "p,pkt->kt", np.append(params[:count], 1), self.terms(params[count:], rows)
        )


def error_model(name: str, order: int = 0) -> ErrorModel:
    """Look a model up by name; `order` is the seasonal period or the order of differences."""
    ordered = {"seasonal": Airline, "structural": Structural, "differences": Differences}
    if name in ordered:
        return ordered[name](order)
    return {
        "iid": ErrorModel,
        "ar1": Autoregressive,
        "random-walk": RandomWalk,
        "litterman": IntegratedAutoregressive,
    }[name]()
