"""Covariances, goodness of fit and the standard errors of corrected values."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from statsmodels.regression.linear_model import OLS

from tsseason.core.design import Design
from tsseason.core.estimation import Estimate, filled
from tsseason.core.innovations import innovations, starting_rows
from tsseason.core.linear import inverse_root, norms, regress
from tsseason.core.problem import Problem
from tsseason.core.rho import integrated_variance

# The covariances that statsmodels computes from the whitened observations.
ROBUST = ("HC0", "HC1", "HC2", "HC3", "HAC")


@dataclass(frozen=True, eq=False)
class Statistics:
    """
    The figures of a regression summary.

    `cov` covers the coefficients and then the lag parameters marked in `varied`. `tss` is
    about the mean if `centred`. `llf` is a density of the levels if `llf_in_levels`.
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
    llf_in_levels: bool = True

    @property
    def scale(self) -> float:
        """The estimate of σ²."""
        return self.ssr / self.df_resid if self.df_resid else np.nan


def _responsive(
    white: np.ndarray, coef: np.ndarray, free: np.ndarray, varied: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """
    Find the `varied` lag parameters that the fit responds to; the others have no standard error.

    `white` holds the whitened regressors, and then the derivatives in those parameters. Returns a
    mask like `varied`, and the rows of `white` that make the Jacobian.
    """
    used, responsive = np.flatnonzero(free).tolist(), varied.copy()
    negligible = 1e-9 * np.linalg.norm(coef @ white[: len(coef)])
    for row, place in enumerate(np.flatnonzero(varied), len(coef)):
        responsive[place] = np.linalg.norm(regress(white[row], white[used])[1]) > negligible
        if responsive[place]:
            used.append(row)
    return responsive, np.array(used, dtype=int)


class Inference:
    """
    The model linearised at its estimates, as in nonlinear least squares.

    With J the Jacobian of the regression function, the covariance of the estimates is
    σ² (J'A'W⁻¹A J)⁻¹.

    Parameters
    ----------
    problem, design, estimate
        The model and its fit.
    varied : ndarray
        The lag parameters that were estimated, whose derivatives join the regressors in J.
    completed : bool
        Count the corrected values as observed and the lag parameters as known, as Tserkezos does.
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
        # A series stands for the observations only if it meets them, even those that do not bind.
        meets_all = self.problem.observed.noise is None
        self.view = self.problem.view(self.solution.values if meets_all else self.problem.start)
        self.factor = self.problem.solver.factor(self.view.null, self.params)
        lags, coef = estimate.point.lags, self.solution.coef
        columns = design.columns(lags)[estimate.kept]
        self._fitted = coef @ columns
        self.residual = self.view.target - self._fitted

        slopes = design.slopes(lags, coef, estimate.kept, varied)
        seen = self.factor.project(
            np.vstack([self.residual, np.ones(columns.shape[1]), columns, slopes])
        )
        self._residual, self._ones, regressors = seen[0], seen[1], seen[2:]

        self._free = np.ones(len(coef), dtype=bool) if estimate.held is None else ~estimate.held
        self.varied, used = _responsive(
            regressors.white, coef, self._free, varied & (not completed)
        )
        self.jacobian, self._jacobian = np.vstack([columns, slopes])[used], regressors[used]
        self.count = self.problem.observed.count - problem.errors.diffuse
        self.df_resid = self.count - len(used)

    @cached_property
    def ssr(self) -> float:
        """The generalised sum of squares; under bounds, that of the series that keeps to them."""
        white, values = self._residual.white, self.solution.values
        if not self.solution.bound_multipliers.any():
            return float(white @ white)
        white = self.whole.whiten(self.params, values, self.jacobian[:0], self._fitted).target
        observed = self.problem.observed
        misses = (observed.totals.value - observed.totals.of(values))[~observed.binding]
        return float(white @ white + misses**2 @ (1 / observed.variances[~observed.binding]))

    @property
    def scale(self) -> float:
        return self.ssr / self.df_resid if self.df_resid > 0 else np.nan

    @cached_property
    def _root(self) -> np.ndarray:
        return inverse_root(self._jacobian.white)

    def innovations(self, series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the whitened observations of some series, and the last period of each."""
        observed, scale = self.problem.observed, self.problem.scale
        operator, last = observed.operator(self.view.totals)
        if scale is not None:
            operator, series = (operator * scale).tocsr(), series / scale
        noise = None if observed.noise is None else observed.operator_variances()
        return innovations(operator, last, self.problem.errors, self.params, series, noise)

    def _covariance(self, cov_type: str, cov_kwds: dict[str, Any]) -> np.ndarray:
        """Return the covariance of the coefficients and the varied lags; a held one has none."""
        if cov_type in ROBUST and len(self.jacobian):
            rows = self.innovations(np.vstack([self.residual, self.jacobian]))[0]
            units = norms(rows[1:])
            ols = OLS(rows[0], (rows[1:] / units[:, None]).T, hasconst=False)
            own = ols.fit(cov_type=cov_type, cov_kwds=cov_kwds).cov_params() / np.outer(
                units, units
            )
        else:
            own = self.scale * self._root @ self._root.T
        estimated = np.append(self._free, np.ones(self.varied.sum(), dtype=bool))
        cov = np.zeros((len(estimated),) * 2)
        cov[np.ix_(estimated, estimated)] = own
        return cov

    def _total_sum(self) -> tuple[float, bool]:
        """Return Buse's total sum of squares, and whether it is about a mean that the model has."""
        coef, ones = self.solution.coef[self._free], self._ones.white
        columns = self._jacobian.white[: len(coef)]
        target = self._residual.white + coef @ columns
        outside = regress(ones, columns)[1]
        centred = bool(ones.any() and outside @ outside < 1e-18 * (ones @ ones))
        if centred:
            target = regress(target, ones[None])[1]
        return float(target @ target), centred

    def statistics(self, cov_type: str, cov_kwds: dict[str, Any]) -> Statistics:
        """
        Return the figures of the summary, with a covariance as in `ConstrainedLS.fit`.

        For m observations, the log-likelihood is -(m log(2π ssr / m) + m + log det W) / 2.
        """
        tss, centred = self._total_sum()
        with np.errstate(divide="ignore", invalid="ignore"):
            spread = np.log(2 * np.pi * np.float64(self.ssr) / self.count) + 1
            llf = -(self.count * spread + self.factor.logdet) / 2 + self._change_of_scale()
        return Statistics(
            cov=self._covariance(cov_type, cov_kwds),
            varied=self.varied,
            nobs=self.problem.observed.count,
            df_resid=self.df_resid,
            ssr=self.ssr,
            tss=tss,
            centred=centred,
            llf=float(llf),
            multipliers=self._multipliers(),
        )

    def _change_of_scale(self) -> float:
        """Return what turns a density of logs into one of levels, as in Box and Cox."""
        if not self.problem.log:
            return 0.0
        errors, operator = self.problem.errors, self.problem.observed.operator()[0]
        logs = np.log(operator @ self.solution.values)
        # The likelihood is conditional on the observations that fix a diffuse start.
        return -float(
            np.delete(logs, starting_rows(operator, errors) if errors.diffuse else []).sum()
        )

    def _multipliers(self) -> np.ndarray:
        """Solve C'μ = V⁻¹u on the unknown periods, less the multipliers of the bounds."""
        problem, dual = self.problem, self._residual.dual
        if self.solution.bound_multipliers.any():
            view = self.whole.view(self.solution.values)
            factor = self.whole.solver.factor(view.null, self.params)
            dual = factor.project((view.target - self._fitted)[None]).dual[0]
        slope = problem.errors.transposed(self.params, dual)
        if problem.scale is not None:
            slope = slope / problem.scale
        totals = self.view.totals
        return totals.solve(np.ones(len(slope)), totals.of(slope - self.solution.bound_multipliers))

    def variance(self, sums: sparse.csr_array | None, over_rho: bool) -> np.ndarray:
        """
        Return the error variance, on the model's scale, of each value or of some `sums`.

        This is Chow and Lin's σ² (V - V A'W⁻¹A V) + H cov H', where H = J - V A'W⁻¹A J. With
        `over_rho` it also allows for the estimation of rho, as `integrated_variance` describes.
        """
        unknown = self.problem.observed.unknown
        if over_rho and unknown.any():
            variance = integrated_variance(
                self.problem, self.view, self.residual, self.jacobian, self.factor, sums
            )
        else:
            leverage = self._root.T @ self.factor.shift(self._jacobian.moves)
            if sums is not None:
                leverage = (sums @ leverage.T).T
            variance = self.scale * (self.factor.variance(sums) + (leverage**2).sum(axis=0))
        return variance if sums is not None else np.where(unknown, variance, 0)
