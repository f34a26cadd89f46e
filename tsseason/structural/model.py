"""
The structural model of one series, and the estimation of its variances.

The series is a local linear trend, an evolving seasonal pattern, regression effects and noise.
A period that is missing or set aside gets a diffuse variance, which leaves the covariance of the
differenced series banded and definite. Totals play no part here: the solver brings them in once
the variances are known.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from tsseason.core.error_models import Structure
from tsseason.structural import priors, reml
from tsseason.structural.regressors import Regressors
from tsseason.structural.smoother import Smoother

# A variance that is as good as infinite, in squared units. It costs about seven digits.
DIFFUSE = 1e7


@dataclass(frozen=True, eq=False)
class StructuralModel:
    """
    A structural model with trial values of its variances.

    Attributes
    ----------
    series : ndarray
        The series on the model's scale, over `unit`. Hidden periods hold any likely value.
    unit : float
        The typical size of a surprise. All variances are in its square.
    hidden : ndarray
        The periods that are not to be learned from.
    log_variances, group_log_variances : ndarray
        Those of the disturbances, and of each group of coefficients.
    season_noise, extra_noise, jumps, transient : ndarray
        As in `Structure`.
    diffuse : float
        The variance of a hidden period.
    """

    series: np.ndarray
    unit: float
    hidden: np.ndarray
    regressors: Regressors
    log_variances: np.ndarray
    group_log_variances: np.ndarray
    season_noise: np.ndarray
    extra_noise: np.ndarray
    jumps: np.ndarray
    transient: np.ndarray | None = None
    diffuse: float = DIFFUSE

    @classmethod
    def from_prior(
        cls,
        series: np.ndarray,
        period: int,
        regressors: Regressors,
        whole: float,
        pattern: np.ndarray | float = 0.0,
        transient: np.ndarray | None = None,
    ) -> Self:
        """
        Return a model whose variances are at the centre of their prior.

        Parameters
        ----------
        series : ndarray
            On the model's scale. NaN is hidden.
        period : int
            The length of the pattern that evolves, or 1.
        regressors : Regressors
        whole : float
            The change on this scale that is about as large as a value.
        pattern : ndarray, optional
            A guess at what the regressors will explain.
        transient : ndarray, optional
            The weights by which a passing disturbance fades.
        """
        rest = series - pattern
        complete = filled(rest, period)
        surprises = np.diff(rest[period:] - rest[:-period])
        if np.isfinite(surprises).sum() < 4:
            surprises = np.diff(complete[period:] - complete[:-period])
        sizes = np.abs(surprises[np.isfinite(surprises)])
        unit = max(1.5 * np.median(sizes), 0.2 * sizes.mean(), priors.PRECISION * whole)
        centre = priors.LOG_VARIANCES[: 5 + (transient is not None)]
        return cls(
            series=(complete + pattern) / unit,
            unit=unit,
            hidden=np.isnan(series),
            regressors=regressors,
            log_variances=centre - np.log(np.exp(centre).sum()),
            group_log_variances=regressors.expected - 2 * np.log(unit),
            season_noise=np.ones(period),
            extra_noise=np.zeros(len(series)),
            jumps=np.zeros(len(series)),
            transient=transient,
        )

    @property
    def period(self) -> int:
        """The length of the pattern that evolves, or 1 if there is none."""
        return len(self.season_noise)

    @property
    def added_noise(self) -> np.ndarray:
        """The variance that each period has beyond that of its season."""
        return self.extra_noise + self.diffuse * self.hidden

    @cached_property
    def smoother(self) -> Smoother:
        """One pass of the smoother at these variances."""
        parts = np.exp(self.log_variances)
        group = self.regressors.group
        ridge = np.append(np.exp(-self.group_log_variances), 0)[group]
        structure = Structure(
            parts, self.season_noise, self.added_noise, self.jumps, self.transient
        )
        return Smoother(structure, self.series, self.regressors.columns, ridge)

    @property
    def df(self) -> int:
        """The number of observations, less what has a flat prior."""
        flat = self.hidden.sum() + (self.regressors.group < 0).sum() + (self.jumps > 1e3).sum()
        return self.smoother.rows - int(flat)

    def structure(self) -> Structure:
        """Return the variances in the units of the model's scale."""
        square = self.unit**2
        parts = square * np.exp(self.log_variances)
        return Structure(
            parts, self.season_noise, square * self.extra_noise, square * self.jumps, self.transient
        )

    def interpolated(self) -> np.ndarray:
        """Return the series with each hidden value replaced by what the others imply."""
        return self.series - self.diffuse * self.hidden * self.smoother.error

    def deletion_residuals(self) -> tuple[np.ndarray, np.ndarray]:
        """Return each value's standardised error when it is left out, and which values have one."""
        precision = self.smoother.precision
        # A value that only fixes the start has none.
        usable = ~self.hidden & (precision > 1e-5 * precision.max())
        scores = self.smoother.error / np.sqrt(np.where(usable, precision, 1))
        return np.where(usable, scores, 0), usable

    def with_regressors(self, regressors: Regressors) -> Self:
        """Return the model with more groups of regressors after those that it has."""
        new = regressors.expected[len(self.group_log_variances) :] - 2 * np.log(self.unit)
        groups = np.append(self.group_log_variances, new)
        return replace(self, regressors=regressors, group_log_variances=groups)

    @property
    def _centre(self) -> np.ndarray:
        return priors.LOG_VARIANCES[: len(self.log_variances)]

    def from_centre(self) -> np.ndarray:
        """Return how far all the log variances lie from the centre of their prior."""
        expected = self.regressors.expected - 2 * np.log(self.unit)
        return np.append(self.log_variances - self._centre, self.group_log_variances - expected)

    def improved(self, steps: int, tolerance: float = 0.15) -> Self:
        """
        Move the log variances towards their mode, which is too flat to be worth reaching.

        Parameters
        ----------
        steps : int
            The most Newton steps to take. None changes a log variance by more than 2.
        tolerance : float
            Stop once no log variance would change by this much.
        """
        model, least = self, self._least_log_variances()
        for _ in range(steps):
            step = reml.newton_step(model.smoother, model.regressors.group, model.from_centre())
            largest = np.abs(step).max()
            if largest < tolerance:
                break
            own, groups = np.split(step / max(1, largest / 2), [len(model.log_variances)])
            model = replace(
                model,
                series=model.interpolated(),
                log_variances=np.maximum(model.log_variances + own, least),
                group_log_variances=model.group_log_variances + groups,
            )
        return model

    def _least_log_variances(self) -> np.ndarray:
        """Return the floors that keep a series with no noise from driving the variances to 0."""
        least = self._centre - 5
        if self.period == 1 or self.transient is not None:
            # Here those of the trend may rightly be far smaller than in months.
            least[1:3] -= [3, 8]
        return least

    def evidence(self) -> float:
        """Return the log posterior density of the series in the units of its scale."""
        return reml.log_posterior(self.smoother, self.from_centre()) - self.df * np.log(self.unit)

    def with_season_noise(self) -> Self:
        """Rescale each season's noise by its deletion residuals, pooled with the others'."""
        period, (scores, usable) = self.period, self.deletion_residuals()
        season = np.arange(len(scores)) % period
        counts = np.bincount(season, usable, period).astype(float)
        sums = np.bincount(season, np.minimum(scores**2, 9), period) * self.season_noise
        sums = sums * counts.sum() / sums.sum() if sums.sum() > 1e-6 else counts
        if period > 7:
            sums, counts = ((2 * x + np.roll(x, 1) + np.roll(x, -1)) / 4 for x in (sums, counts))
        pooling = priors.SEASON_POOLING
        return replace(self, season_noise=(sums + pooling) / (counts + pooling))

    def with_outliers_damped(self, limit: float) -> Self:
        """Add the noise that brings each value within `limit` deviations of its interpolation."""
        scores, usable = self.deletion_residuals()
        excess = np.maximum(scores**2 / limit**2 - 1, 0)
        extra = excess / np.where(usable, self.smoother.precision, 1)
        return replace(self, extra_noise=self.extra_noise + extra)


def filled(series: np.ndarray, period: int) -> np.ndarray:
    """Fill gaps roughly: a line through the neighbours, once each season's mean is taken out."""
    known, time = ~np.isnan(series), np.arange(len(series))
    if known.all():
        return series
    season = time % period
    counts = np.bincount(season[known], minlength=period)
    sums = np.bincount(season[known], series[known] - series[known].mean(), period)
    seen = np.flatnonzero(counts)
    pattern = np.interp(season, seen, sums[seen] / counts[seen], period=period)
    level = np.interp(time, time[known], (series - pattern)[known])
    return np.where(known, series, level + pattern)
