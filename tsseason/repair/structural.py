"""
The variances of the structural model, at the mode of its restricted likelihood times a prior.

The prior keeps short series from setting any variance to zero, and shrinks the calendar effects
of series that have none. A period that is missing or set aside gets a vast variance, which
leaves the covariance of the differenced series banded and definite, and so quick to work with.
Totals play no part here: the solver brings them in once the variances are known.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import lapack

from tsseason.core import banded
from tsseason.core.error_models import Airline, Structural, Structure, wandering_parts

# The prior on the log variances of the parts, relative to each other.
PARTS, PARTS_SD = np.array([0, -0.3, -4.0, -2.0, -3.0]), 2.4
# The prior on the log variance of a group of shrunk coefficients has this spread.
_GROUP_SD = 2.5
# Each season's noise is shrunk towards the common one as if by this many more years.
_POOLING = 6
# A variance that is as good as infinite, in squared units, and costs about seven digits.
VAST = 1e7
# Steps are damped, because the information is only an average one.
_DAMPING = 0.15


@dataclass(frozen=True, eq=False)
class Regressors:
    """
    Columns on the model's scale, and the prior on their coefficients.

    Those with a `group` below 0 have a flat prior. The others have a mean of zero and their
    group's variance, whose log is expected to be near its entry in `spread`.
    """

    columns: np.ndarray
    group: np.ndarray
    spread: np.ndarray

    @classmethod
    def free(cls, columns: np.ndarray) -> "Regressors":
        return cls(columns, np.full(len(columns), -1), np.zeros(0))

    def plus(self, columns: np.ndarray, group: np.ndarray, spread: np.ndarray) -> "Regressors":
        """Add shrunk columns, whose groups are numbered from 0."""
        return Regressors(
            np.vstack([self.columns, columns]),
            np.append(self.group, group + len(self.spread)),
            np.append(self.spread, spread),
        )


@dataclass(frozen=True, eq=False)
class Model:
    """
    A structural model of one series, with trial values of its variances.

    Attributes
    ----------
    series : ndarray
        The series on the model's scale, over `unit`. Hidden periods hold any likely value.
    unit : float
        The typical size of a surprise. All variances are in its square.
    hidden : ndarray
        The periods that are not to be learned from.
    logs, group_logs : ndarray
        The log variances of the parts, and of each group of coefficients.
    season_noise, extra_noise, jumps : ndarray
        As in `Structure`.
    """

    series: np.ndarray
    unit: float
    hidden: np.ndarray
    regressors: Regressors
    logs: np.ndarray
    group_logs: np.ndarray
    season_noise: np.ndarray
    extra_noise: np.ndarray
    jumps: np.ndarray

    @classmethod
    def of(cls, series: np.ndarray, period: int, regressors: Regressors, least: float) -> "Model":
        """Start from the prior. NaN is hidden, and no surprise is taken to be below `least`."""
        hidden, length = np.isnan(series), len(series)
        series = filled(series, period)
        changes = np.diff(series[period:] - series[:-period])
        seen = np.diff(
            np.where(hidden, np.nan, series)[period:] - np.where(hidden, np.nan, series)[:-period]
        )
        sizes = np.abs(changes if np.isfinite(seen).sum() < 4 else seen[np.isfinite(seen)])
        unit = max(1.5 * np.median(sizes), 0.2 * sizes.mean(), least)
        logs = PARTS - np.log(np.exp(PARTS).sum())
        group_logs = regressors.spread - 2 * np.log(unit)
        blank = np.zeros(length)
        return cls(
            series / unit, unit, hidden, regressors, logs, group_logs, np.ones(period), blank, blank
        )

    @property
    def period(self) -> int:
        return len(self.season_noise)

    def with_regressors(self, regressors: Regressors) -> "Model":
        """Return the model with more groups of regressors after those that it has."""
        new = regressors.spread[len(self.group_logs) :] - 2 * np.log(self.unit)
        return replace(self, regressors=regressors, group_logs=np.append(self.group_logs, new))

    def structure(self) -> Structure:
        """Return the variances in the units of the model's scale."""
        square = self.unit**2
        parts = square * np.exp(self.logs)
        return Structure(parts, self.season_noise, square * self.extra_noise, square * self.jumps)

    @cached_property
    def fit(self) -> "Fit":
        return Fit(self)

    def improved(self, steps: int, tolerance: float = 0.15) -> "Model":
        """Take some Newton steps towards the mode, which is too flat to be worth reaching."""
        model = self
        for _ in range(steps):
            step = model.fit.newton_step()
            if np.abs(step).max() < tolerance:
                break
            parts, groups = np.split(step / max(1, np.abs(step).max() / 2), [len(PARTS)])
            # A series with no noise at all would drive the variances to zero.
            logs = np.maximum(model.logs + parts, PARTS - 5)
            series = np.where(model.hidden, model.fit.interpolated(), model.series)
            model = replace(model, series=series, logs=logs, group_logs=model.group_logs + groups)
        return model

    def with_season_noise(self) -> "Model":
        """Rescale each season's noise by its leave-one-out errors, pooled with the others'."""
        period, (scores, usable) = self.period, self.fit.scores()
        season = np.arange(len(scores)) % period
        counts = np.bincount(season, usable, period).astype(float)
        sums = np.bincount(season, np.minimum(scores**2, 9), period) * self.season_noise
        sums = sums * counts.sum() / sums.sum() if sums.sum() > 1e-6 else counts
        if period > 7:
            sums, counts = ((2 * x + np.roll(x, 1) + np.roll(x, -1)) / 4 for x in (sums, counts))
        return replace(self, season_noise=(sums + _POOLING) / (counts + _POOLING))

    def with_outliers_damped(self, limit: float) -> "Model":
        """Add the noise that brings each value within `limit` deviations of its interpolation."""
        scores, usable = self.fit.scores()
        excess = np.maximum(scores**2 / limit**2 - 1, 0)
        extra = excess / np.where(usable, self.fit.precision[0], 1)
        return replace(self, extra_noise=self.extra_noise + extra)


def filled(series: np.ndarray, period: int) -> np.ndarray:
    """Fill gaps roughly: a line through the neighbours, once each season's mean is taken out."""
    known, time = ~np.isnan(series), np.arange(len(series))
    if known.all():
        return series
    season, level = time % period, series[known].mean()
    counts = np.bincount(season[known], minlength=period)
    pattern = (np.bincount(season[known], series[known] - level, period) / np.maximum(counts, 1))[
        season
    ]
    return np.where(
        known, series, np.interp(time, time[known], (series - pattern)[known]) + pattern
    )


class Fit:
    """
    Generalised least squares for a model, and the precision that follows from it.

    With e = D z and the regressors integrated out, e has the precision G = Σ⁻¹ - H'H, and z has
    P = D'G D. See de Jong's "Smoothing and interpolation with the state-space model" for what
    P z and P say about single values and steps.

    Attributes
    ----------
    coef : ndarray
        The coefficients, over the model's unit.
    dual, pull : ndarray
        G e and P z.
    """

    def __init__(self, model: Model) -> None:
        # A copy without the cached fit, so that the two do not keep each other alive.
        self.model, regressors = replace(model), model.regressors
        self._parts = np.exp(model.logs)
        extra = model.extra_noise + VAST * model.hidden
        self.errors = errors = Structural(
            Structure(self._parts, model.season_noise, extra, model.jumps)
        )
        self.rows = len(model.series) - errors.diffuse
        self._root = banded.cholesky(errors.band(self._parts, self.rows), self.rows)

        self._columns = errors.difference(self._parts, regressors.columns)
        white = self._whiten(np.vstack([model.series, regressors.columns]))
        target, columns = white[0], white[1:]
        self._shrunk = regressors.group >= 0
        self.ridge = np.zeros(len(columns))
        self.ridge[self._shrunk] = np.exp(-model.group_logs[regressors.group[self._shrunk]])
        normal = columns @ columns.T + np.diag(self.ridge)
        self._spread = _inverse_root(normal)
        self._basis = self._spread @ columns
        self.coef = self._spread.T @ (self._basis @ target)
        self.residual = target - self.coef @ columns
        self.ssr = float(self.residual @ self.residual + self.ridge @ self.coef**2)
        self.df = self.rows - int(
            model.hidden.sum() + (~self._shrunk).sum() + (model.jumps > 1e3).sum()
        )

        duals = banded.unwhiten_transposed(self._root, np.vstack([self.residual, self._basis]))
        self.dual, self._loads = duals[0], duals[1:]
        self.pull = errors.transposed(self._parts, self.dual)
        self._inverse = np.zeros((0, 0))

    def _whiten(self, series: np.ndarray) -> np.ndarray:
        return banded.whiten(self._root, self.errors.difference(self._parts, series))

    def left_over(self, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return X'P z and X'P X for regressors X that are not in the model."""
        white = self._whiten(columns)
        shared = white @ self._basis.T
        return white @ self.residual, white @ white.T - shared @ shared.T

    def inverse(self, reach: int) -> np.ndarray:
        """Return the band of Σ⁻¹ out to `reach` at least."""
        if len(self._inverse) <= reach:
            self._inverse = banded.inverse_band(self._root, reach)
        return self._inverse

    @cached_property
    def _band(self) -> np.ndarray:
        """The band of G, one wider than that of Σ."""
        reach = self.errors.width + 1
        return self.inverse(reach)[: reach + 1] - _band_of_products(self._loads, reach)

    @cached_property
    def precision(self) -> np.ndarray:
        """The diagonal of P, above the entries that link each period with the next."""
        start, length = self.errors.diffuse, len(self.model.series)
        band = np.zeros((len(self._band), length + start + 1))
        band[:, start:length] = self._band
        offset, first, sign = _pairs_of_lags(self.model.period)
        return np.einsum("gp,gpt->gt", sign, _windows(band, length)[offset, first])

    def scores(self) -> tuple[np.ndarray, np.ndarray]:
        """Return each value's standardised leave-one-out error, and which values have one."""
        own = self.precision[0]
        # A value that only fixes the start has none.
        usable = ~self.model.hidden & (own > 1e-5 * own.max())
        return np.where(usable, self.pull / np.sqrt(np.where(usable, own, 1)), 0), usable

    def step_scores(self) -> np.ndarray:
        """Return the t statistic of a step into each period."""
        start, period, length = self.errors.diffuse, self.model.period, len(self.model.series)
        own, ahead, dual = (np.zeros(length + period) for _ in range(3))
        own[start:length], ahead[start:length], dual[start:length] = (
            self._band[0],
            self._band[period],
            self.dual,
        )
        information = own[:length] + own[period:] - 2 * ahead[:length]
        usable = information > 1e-5 * information.max()
        return usable * (dual[:length] - dual[period:]) / np.sqrt(np.where(usable, information, 1))

    def local(self, first: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        """Return A'P z and A'P A, where A marks each of some periods and then a step into each."""
        start, period, count = self.errors.diffuse, self.model.period, stop - first
        low, high = max(first - start, 0), min(stop, self.rows)
        rows = np.arange(low, high)
        gaps = np.abs(rows[:, None] - rows)
        loads = self._loads[:, low:high]
        block = (
            self.inverse(int(gaps.max()))[gaps, np.minimum(rows[:, None], rows)] - loads.T @ loads
        )

        lag = (rows + start)[:, None] - np.arange(first, stop)
        changes = np.zeros((len(rows), 2 * count))
        changes[:, count:] = 1.0 * (lag == 0) - (lag == period)
        changes[:, :count] = changes[:, count:] - (lag == 1) + (lag == period + 1)
        return self.dual[low:high] @ changes, changes.T @ block @ changes

    def interpolated(self) -> np.ndarray:
        """Return the series with each hidden value replaced by what the others imply."""
        return self.model.series - VAST * self.model.hidden * self.pull

    def _prior_gap(self) -> tuple[np.ndarray, np.ndarray]:
        """Return how far the log variances are from the prior's centre, and its precision."""
        model, count = self.model, len(PARTS)
        centre = model.regressors.spread - 2 * np.log(model.unit)
        penalty = np.eye(count + len(centre)) / _GROUP_SD**2
        # Only differences between the parts have a prior, which leaves their scale free.
        penalty[:count, :count] = (np.eye(count) - 1 / count) / PARTS_SD**2
        return np.append(model.logs - PARTS, model.group_logs - centre), penalty

    def newton_step(self) -> np.ndarray:
        """Return the average-information step of Gilmour, Thompson and Cullis in the logs."""
        slopes, changes = (
            np.concatenate(pair) for pair in zip(self._by_part(), self._by_group(), strict=True)
        )
        white = banded.whiten(self._root, changes)
        shared = white @ self._basis.T
        gap, penalty = self._prior_gap()
        information = (white @ white.T - shared @ shared.T) / 2 + penalty
        return -np.linalg.solve(information + _DAMPING * np.eye(len(gap)), slopes + penalty @ gap)

    def _by_part(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the cost's slope in each part's log variance, and that part of Σ times G e."""
        errors, width, dual = self.errors, self.errors.width, self.dual
        noise = self._parts[0] * errors.unit_noise(len(self.model.series))
        wander = self._parts[1:, None] * wandering_parts(errors.period)
        # The slope is half the trace of (G - G e e'G) times the part.
        surplus = self._band[: width + 1] - _band_of_products(dual[None], width)
        surplus[1:] *= 2
        slopes = np.append((surplus * errors.noise_band(noise)).sum(), wander @ surplus.sum(axis=1))
        around = _windows(np.concatenate([np.zeros(width), dual, np.zeros(width)]), 2 * width + 1)
        changes = np.hstack([wander[:, :0:-1], wander]) @ around.T
        return slopes / 2, np.vstack([errors.difference(self._parts, noise * self.pull), changes])

    def _by_group(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the same for the variance of each group of coefficients."""
        model = self.model
        member = model.regressors.group == np.arange(len(model.group_logs))[:, None]
        squares = (self._spread**2).sum(axis=0) + self.coef**2
        return member @ (1 - self.ridge * squares) / 2, (member * self.coef) @ self._columns

    def evidence(self) -> float:
        """Return the log posterior density of the series in the units of its scale."""
        model, (gap, penalty) = self.model, self._prior_gap()
        logdet = banded.log_determinant(self._root) - 2 * np.log(np.diagonal(self._spread)).sum()
        logdet -= np.log(self.ridge[self._shrunk]).sum()
        return float(-(logdet + self.ssr + gap @ penalty @ gap) / 2 - self.df * np.log(model.unit))


def _inverse_root(normal: np.ndarray) -> np.ndarray:
    """Return R, lower triangular, with R'R the inverse of a positive definite matrix."""
    if not len(normal):
        return normal
    # The nudge lets a regressor that only hidden periods would fix stay at zero.
    root = np.linalg.cholesky(normal + np.diag(1e-12 * normal.diagonal() + 1e-300))
    return lapack.dtrtri(root, lower=True)[0]


def _band_of_products(rows: np.ndarray, reach: int) -> np.ndarray:
    """Return the band of ``rows.T @ rows``."""
    padded = np.concatenate([rows, np.zeros((len(rows), reach))], axis=1)
    return np.einsum("kt,kgt->gt", rows, _windows(padded, rows.shape[1]))


def _windows(array: np.ndarray, length: int) -> np.ndarray:
    """View every run of some length along the last axis; numpy's own version is slower."""
    array = np.ascontiguousarray(array)
    shape = (*array.shape[:-1], array.shape[-1] - length + 1, length)
    if not array.size:
        return np.zeros(shape)
    return np.ndarray(shape, array.dtype, array, strides=(*array.strides, array.itemsize))


@lru_cache(maxsize=16)
def _pairs_of_lags(period: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return which entries of G's band, with which signs, make up P[t, t] and P[t + 1, t]."""
    errors = Airline(period)
    lags, signs = np.array(errors.lags), errors.polynomial(np.zeros(0))
    own, other = (np.arange(2)[:, None] + lags.repeat(4), np.tile(lags, 4))
    return (
        np.abs(own - other),
        np.minimum(own, other),
        np.tile(np.outer(signs, signs).ravel(), (2, 1)),
    )
