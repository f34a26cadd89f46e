"""
The smoother of the structural model, by banded generalised least squares.

With e = D z the differenced series, Σ its banded covariance and the regressors integrated out,
e has the precision G = Σ⁻¹ - H'H, and z has P = D'G D. The smoothing errors u = P z and the
entries of P then give the estimate of any intervention, and the interpolation of any values from
all the others. See de Jong, "Smoothing and interpolation with the state-space model", and de Jong
and Penzer, "Diagnosing shocks in time series".
"""

from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import lapack

from tsseason.core import banded
from tsseason.core.error_models import Airline, Structural, Structure


class Smoother:
    """
    One pass of the smoother, at given variances.

    Parameters
    ----------
    structure : Structure
        The variances.
    series : ndarray
        The series z, with no NaN.
    columns : ndarray
        The regressors, a row each.
    ridge : ndarray
        The prior precision of each coefficient.

    Attributes
    ----------
    coef, coef_root : ndarray
        The posterior mean of the coefficients, and R such that R'R is their covariance.
    error : ndarray
        The smoothing errors u = P z.
    dual : ndarray
        G e, of which `error` is D' times.
    innovations : ndarray
        The standardised errors of one-step prediction.
    ssr : float
        z'P z.
    """

    def __init__(
        self, structure: Structure, series: np.ndarray, columns: np.ndarray, ridge: np.ndarray
    ) -> None:
        self.errors, self.parts, self.ridge = Structural(structure), structure.parts, ridge
        self.length = len(series)
        self.rows = self.length - self.errors.diffuse
        self.root = banded.cholesky(self.errors.band(self.parts, self.rows), self.rows)
        self._inverse = np.zeros((0, 0))

        self.differenced = self.errors.difference(self.parts, columns)
        target = banded.whiten(self.root, self.errors.difference(self.parts, series[None]))[0]
        white = banded.whiten(self.root, self.differenced) if len(columns) else self.differenced
        self._regress(target, white)

        duals = banded.unwhiten_transposed(self.root, np.vstack([self.innovations, self._basis]))
        self.dual, self._loads = duals[0], duals[1:]
        self.error = self.errors.transposed(self.parts, self.dual)

    def _regress(self, target: np.ndarray, white: np.ndarray) -> None:
        """Fit the whitened series y on the whitened regressors X, by (X'X + Λ)⁻¹X'y."""
        self.coef_root = _inverse_root(white @ white.T + np.diag(self.ridge))
        self._basis = self.coef_root @ white
        self.coef = self.coef_root.T @ (self._basis @ target)
        self.innovations = target - self.coef @ white
        self.ssr = float(self.innovations @ self.innovations + self.ridge @ self.coef**2)

    @cached_property
    def noise(self) -> np.ndarray:
        """The variance of the noise in each period's season, without any that was added."""
        return self.parts[0] * self.errors.unit_noise(self.length)

    def information(self, differenced: np.ndarray) -> np.ndarray:
        """Return X'G X for differenced series X, a row each."""
        white = banded.whiten(self.root, differenced)
        shared = white @ self._basis.T
        return white @ white.T - shared @ shared.T

    def errors_of(self, columns: np.ndarray) -> np.ndarray:
        """Return P x for other series x, a row each."""
        white = banded.whiten(self.root, self.errors.difference(self.parts, columns))
        white -= (white @ self._basis.T) @ self._basis
        return self.errors.transposed(self.parts, banded.unwhiten_transposed(self.root, white))

    def inverse(self, reach: int) -> np.ndarray:
        """Return the band of Σ⁻¹ out to `reach` at least."""
        if len(self._inverse) <= reach:
            self._inverse = banded.inverse_band(self.root, max(reach, self.errors.width + 1))
        return self._inverse

    @cached_property
    def band(self) -> np.ndarray:
        """The band of G, one wider than that of Σ."""
        reach = self.errors.width + 1
        return self.inverse(reach)[: reach + 1] - banded.band_of_products(self._loads, reach)

    @cached_property
    def _near_diagonal(self) -> np.ndarray:
        """P[t, t] and P[t + 1, t], each a signed sum of sixteen entries of G."""
        start = self.errors.diffuse
        band = np.zeros((len(self.band), self.length + start + 1))
        band[:, start : self.length] = self.band
        offset, first, sign = _pairs_of_lags(self.errors.period)
        return np.einsum("gp,gpt->gt", sign, banded.windows(band, self.length)[offset, first])

    @property
    def precision(self) -> np.ndarray:
        """The diagonal of P: one over the variance of each value, given all the others."""
        return self._near_diagonal[0]

    @property
    def link(self) -> np.ndarray:
        """The entries of P that link each period with the next."""
        return self._near_diagonal[1]

    @cached_property
    def steps(self) -> tuple[np.ndarray, np.ndarray]:
        """For a step x into each period, x'P z and x'P x. Their ratio estimates its size."""
        start, period, length = self.errors.diffuse, self.errors.period, self.length
        # Differencing turns a step into +1 in its own row and -1 a cycle later.
        own, ahead, dual = np.zeros((3, length + period))
        own[start:length], ahead[start:length] = self.band[0], self.band[period]
        dual[start:length] = self.dual
        return dual[:length] - dual[period:], own[:length] + own[period:] - 2 * ahead[:length]

    def interventions(self, first: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        """
        Return A'P z and A'P A for the interventions A in the periods from `first` up to `stop`.

        A has a column for an additive outlier in each period, and then one for a level shift into
        each. Only a block of G about as large as the stretch is formed.
        """
        start = self.errors.diffuse
        touched = slice(max(first - start, 0), min(stop, self.rows))
        lag = np.arange(touched.start, touched.stop)[:, None] + start - np.arange(first, stop)
        # Differencing turns a shift into +1 and, a cycle later, -1. An outlier is two shifts.
        shifts = 1.0 * (lag == 0) - (lag == self.errors.period)
        outliers = shifts - (lag == 1) + (lag == self.errors.period + 1)
        differenced = np.hstack([outliers, shifts])
        return self.dual[touched] @ differenced, differenced.T @ self._block(touched) @ differenced

    def _block(self, touched: slice) -> np.ndarray:
        """Return the block of G on some rows of the differenced series."""
        rows, loads = np.arange(touched.start, touched.stop), self._loads[:, touched]
        gaps = np.abs(rows[:, None] - rows)
        inverse = self.inverse(int(gaps.max()))[gaps, np.minimum(rows[:, None], rows)]
        return inverse - loads.T @ loads


def _inverse_root(normal: np.ndarray) -> np.ndarray:
    """Return R, lower triangular, with R'R the inverse of a positive definite matrix."""
    if not len(normal):
        return normal
    # The nudge lets a regressor that only hidden periods would fix stay at zero.
    root = np.linalg.cholesky(normal + np.diag(1e-12 * normal.diagonal() + 1e-300))
    return lapack.dtrtri(root, lower=True)[0]


@lru_cache(maxsize=16)
def _pairs_of_lags(period: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return which entries of G's band, with which signs, make up P[t, t] and P[t + 1, t]."""
    errors = Airline(period)
    lags, signs = np.array(errors.lags), errors.polynomial(np.zeros(0))
    own, other = (np.arange(2)[:, None] + lags.repeat(4), np.tile(lags, 4))
    products = np.tile(np.outer(signs, signs).ravel(), (2, 1))
    return np.abs(own - other), np.minimum(own, other), products
