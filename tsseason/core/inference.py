"""Covariances, goodness of fit and the standard errors of corrected values."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from statsmodels.regression.linear_model import OLS

from tsseason.core.design import Design
from tsseason.core.estimation import Estimate, filled
from tsseason.core.innovations import innovations
from tsseason.core.linear import inverse_root, norms, regress
from tsseason.core.problem import Problem


@dataclass(frozen=True, eq=False)
class Statistics:
    """
    The figures of a regression summary.

    `cov` covers the coefficients and then the lag parameters marked in `varied`. `tss` is
    about the mean if `centred`.
    """

    cov: np.ndarray
    varied: np.ndarray
    nobs: int
    df_resid: int
    ssr: float
    tss: float
    centred: bool
    llf: float
    multipliers: np.ndarray


class Inference:
    """
    The model linearised at its estimates.

    The lag parameters marked in `varied` add their derivatives to the regressors. With
    `completed`, the corrected values count as observed and the lag parameters as known.
    """

    def __init__(
        self,
        problem: Problem,
        design: Design,
        estimate: Estimate,
        varied: np.ndarray,
        completed: bool = False,
    ) -> None:
        self.solution, self.params = estimate.solution, estimate.point.errors
        self.whole = filled(problem, self.solution)
        self.problem = self.whole if completed else problem
        self.view = self.problem.view(self.solution.values)
        self.factor = self.problem.solver.factor(self.view.null, self.params)
        lags, coef = estimate.point.lags, self.solution.coef
        columns = design.columns(lags)[estimate.kept]
        self.residual = self.view.target - coef @ columns

        slopes = np.zeros((len(lags), columns.shape[1]))
        for i in np.flatnonzero(varied):
            step = np.eye(len(lags))[i] * min(1e-6, (1 - lags[i]) / 1000, lags[i] / 2)
            change = design.columns(lags + step) - design.columns(lags - step)
            slopes[i] = coef @ change[estimate.kept] / (2 * step[i])
        self.varied = varied & (not completed)
        rows = np.vstack([self.residual, np.ones(len(self.residual)), columns, slopes])
        self.seen = self.factor.project(rows)
        white = self.seen.white[0]
        self._rows = np.arange(2, 2 + len(columns))
        noise = 1e-9 * np.linalg.norm(coef @ white[self._rows])
        for i in np.flatnonzero(self.varied):
            row = 2 + len(columns) + i
            # A lag parameter that the fit does not respond to has no standard error.
            self.varied[i] = np.linalg.norm(regress(white[row], white[self._rows])[1]) > noise
            if self.varied[i]:
                self._rows = np.append(self._rows, row)
        self.jacobian = rows[self._rows]
        self.count = self.problem.observed.count - problem.errors.diffuse
        self.df_resid = self.count - len(self._rows)

    @cached_property
    def ssr(self) -> float:
        white = self.seen.white[0, 0]
        if self.solution.force.any():
            fitted = self.view.target - self.residual
            white = self.whole.whiten(self.params, self.solution.values, self.jacobian[:0], fitted)[
                0
            ]
        return float(white @ white)

    @property
    def scale(self) -> float:
        return self.ssr / self.df_resid if self.df_resid > 0 else np.nan

    @cached_property
    def _root(self) -> np.ndarray:
        return inverse_root(self.seen.white[0, self._rows])

    def innovations(self, series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the whitened observations of some series, and the last period of each."""
        operator, last = self.problem.observed.operator(self.view.totals)
        if self.problem.scale is not None:
            operator, series = (operator * self.problem.scale).tocsr(), series / self.problem.scale
        return innovations(operator, last, self.problem.errors, self.params, series)

    def statistics(self, cov_type: str, cov_kwds: dict[str, Any]) -> Statistics:
        white, coef = self.seen.white[0], self.solution.coef
        columns = white[2 : 2 + len(coef)]
        target = white[0] + coef @ columns
        outside = regress(white[1], columns)[1]
        centred = bool(white[1].any() and outside @ outside < 1e-18 * (white[1] @ white[1]))
        if centred:
            target = regress(target, white[1:2])[1]

        if cov_type in ("HC1", "HAC") and len(self.jacobian):
            rows = self.innovations(np.vstack([self.residual, self.jacobian]))[0]
            scale = norms(rows[1:])
            fit = OLS(rows[0], (rows[1:] / scale[:, None]).T, hasconst=False).fit(
                cov_type=cov_type, cov_kwds=cov_kwds
            )
            cov = fit.cov_params() / np.outer(scale, scale)
        else:
            cov = self.scale * self._root @ self._root.T

        with np.errstate(divide="ignore", invalid="ignore"):
            spread = np.log(2 * np.pi * np.float64(self.ssr) / self.count) + 1
            llf = -(self.count * spread + self.factor.logdet[0]) / 2
        return Statistics(
            cov=cov,
            varied=self.varied,
            nobs=self.problem.observed.count,
            df_resid=self.df_resid,
            ssr=self.ssr,
            tss=float(target @ target),
            centred=centred,
            llf=float(llf),
            multipliers=self._multipliers(),
        )

    def _multipliers(self) -> np.ndarray:
        """Solve C'μ = V⁻¹u on the unknown periods, less the force of the floor."""
        problem, dual = self.problem, self.seen.dual[0, 0]
        if self.solution.force.any():
            factor = self.whole.solver.factor(
                self.whole.view(self.solution.values).null, self.params
            )
            dual = factor.project(self.residual[None]).dual[0, 0]
        slope = problem.errors.transposed(self.params, dual)
        if problem.scale is not None:
            slope = slope / problem.scale
        totals = self.view.totals
        return totals.solve(np.ones(len(slope)), totals.of(slope - self.solution.force))

    def variance(self, sums: sparse.csr_array | None = None) -> np.ndarray:
        """Return the error variance, on the model's scale, of each value or of some `sums`."""
        leverage = self._root.T @ self.factor.shift(self.seen.moves[0, self._rows])
        if sums is not None:
            leverage = (sums @ leverage.T).T
        variance = self.scale * (self.factor.variance(sums)[0] + (leverage**2).sum(axis=0))
        return (
            variance if sums is not None else np.where(self.problem.observed.unknown, variance, 0)
        )
