"""The results of every correction and disaggregation model."""

import os
from dataclasses import replace
from functools import cached_property, partial
from typing import IO, TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.base import wrapper
from statsmodels.base.model import LikelihoodResultsWrapper, Model
from statsmodels.iolib.summary import Summary
from statsmodels.stats.stattools import durbin_watson

from tsseason._helpers.checks import check_between
from tsseason._helpers.copying import PlainCopies
from tsseason.constraints.options import Constraints
from tsseason.exceptions import OptionError
from tsseason.regression import schema
from tsseason.regression.fit import RegressionFit
from tsseason.regression.fitting import fit_regression
from tsseason.regression.formula.leaks import check_hidden_stay_out
from tsseason.regression.results import figures, notes, prediction
from tsseason.regression.results.forecasts import ForecastResults
from tsseason.regression.results.lags import LagResults
from tsseason.regression.results.summary import coefficients_of, summarise
from tsseason.regression.results.testing import HypothesisResults
from tsseason.regression.specification import set_up
from tsseason.results.backtest import Backtest, backtest
from tsseason.results.record import CorrectionRecord
from tsseason.results.recording import record_of
from tsseason.results.schema import reduced
from tsseason.results.series import CorrectedSeries, Rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["ConstrainedLSResults"]


class ConstrainedLSResults(CorrectedSeries, LagResults, ForecastResults, HypothesisResults):
    """
    A fitted correction or disaggregation model.

    Besides the members below it has those of any statsmodels result: ``params``, ``bse``,
    ``tvalues``, ``pvalues``, ``conf_int``, ``cov_params``, ``t_test``, ``f_test`` and
    ``wald_test``. Series span the sample, and are arrays if the data were.

    Attributes
    ----------
    nobs : int
        Trusted values plus totals; with ``cov_type="completed"``, trusted plus corrected values.
    df_resid : int
        `nobs` less the coefficients, the estimated lag parameters and any diffuse start.
    ssr, scale : float
        The generalised residual sum of squares, and ``ssr / df_resid``.
    rho : float
        The autoregressive parameter; zero if the errors have none.
    converged : bool
        Whether every iteration met its tolerance.
    iterations : int
        The rounds of Algorithm I, or of linearising a model in logs.
    """

    def __init__(self, model: Model, fit: RegressionFit, title: str) -> None:
        self._fit, self._title = fit, title
        solution, statistics = fit.estimate.solution, fit.statistics
        super().__init__(model, solution.coef.copy(), use_t=bool(np.isfinite(fit.test_df)))
        self.cov_type = fit.options.cov_type
        self.nobs, self.df_resid = statistics.nobs, statistics.df_resid
        self.ssr, self.scale = statistics.ssr, statistics.scale
        self.k_constant = int(statistics.centred)
        self.df_model = self._slope_count - self.k_constant

        count = len(solution.coef)
        self.cov_params_default = statistics.cov[:count, :count].copy()
        self.normalized_cov_params = self.cov_params_default / (self.scale or np.nan)
        self.rho = fit.rho
        self.converged = solution.converged and fit.estimate.settled
        self.iterations = solution.rounds

    @property
    def bse(self) -> np.ndarray:
        """The standard errors of the coefficients; NaN for those held by ``fixed``."""
        return coefficients_of(self._fit).se

    def conf_int(self, *args: Any, **kwargs: Any) -> np.ndarray:
        """Return an interval for each coefficient, with coverage ``1 - alpha``."""
        if not len(self.params):
            # summary_col can join text to an empty column only if that holds objects.
            return np.empty((0, 2), dtype=object)
        return super().conf_int(*args, **kwargs)

    def initialize(self, model: Any, params: np.ndarray, **kwargs: Any) -> None:
        """Set up new results, as statsmodels requires. Fitted ones cannot be given others."""
        if hasattr(self, "params"):
            raise OptionError("Results cannot take other coefficients. Fit the model again.")
        super().initialize(model, params, **kwargs)

    @cached_property
    def _correction(self) -> CorrectionRecord:
        fit = self._fit
        return record_of(
            fit.spec.data,
            fit.spec.constraints,
            fit.binding,
            fit.corrected,
            title=self._title,
            log=fit.problem.log,
            uncertainty=lambda: fit.uncertainty,
            options=partial(notes.options_used, fit),
            notes=partial(notes.remarks, fit),
            caveat=notes.band_caveat(fit.spec),
            shift=fit.spec.equation.shift,
        )

    def _backtest(self, years: int) -> Backtest:
        spec = self._fit.spec
        check_hidden_stay_out(spec.data, spec.equation.recipe)

        def refit(constraints: Constraints) -> np.ndarray:
            setup = set_up(replace(spec, constraints=constraints))
            return fit_regression(setup, self._fit.options).values

        return backtest(spec.data, spec.constraints, refit, years)

    @cached_property
    def _fitted(self) -> np.ndarray:
        return prediction.fitted_values(self._fit)

    @property
    def fittedvalues(self) -> Rows:
        """The regression function in levels; with seasonal errors, the one-step forecasts."""
        spec = self._fit.spec
        return self._rows(spec.data.show(spec.hold(self._fit.in_levels(self._fitted))))

    @property
    def resid(self) -> Rows:
        """
        Corrected less fitted values, in logs if the model is; NaN where nothing was observed.

        Estimated values are smooth, which makes these look correlated. Test `wresid` instead.
        """
        fit, fitted = self._fit, self._fitted
        data, observed = fit.spec.data, fit.problem.observed
        seen = ~observed.unknown | observed.constrained
        if data.summed is not None:
            fitted, seen = fit.on_scale(np.asarray(self.fittedvalues)), data.show(seen) > 0
        residual = fit.on_scale(data.show(fit.values)) - fitted
        return self._rows(np.where(seen, residual, np.nan))

    @property
    def wresid(self) -> Rows:
        """The whitened residual of each observation; a total is dated by its last period."""
        residuals, rows = self._fit.innovations
        data = self._fit.spec.data
        if not data.labelled:
            return residuals.copy()
        return pd.Series(residuals, data.window.index[rows], copy=True)

    @property
    def durbin_watson(self) -> float:
        """The Durbin-Watson statistic of `wresid`."""
        residuals = self._fit.innovations[0]
        return float(durbin_watson(residuals)) if residuals.any() else np.nan

    @property
    def llf(self) -> float:
        """The Gaussian log-likelihood of the observations in levels, even for a model in logs."""
        return self._fit.statistics.llf

    @property
    def _slope_count(self) -> int:
        """The number of estimated coefficients and lag parameters."""
        return len(self._fit.statistics.cov) - int(self._fit.held.sum())

    @property
    def aic(self) -> float:
        """Akaike's criterion, counting the coefficients and estimated lag and error parameters."""
        return -2 * self.llf + 2 * (self._slope_count + self._error_count)

    @property
    def bic(self) -> float:
        """Schwarz's criterion, with the same count."""
        count = self.nobs - self._fit.problem.errors.diffuse
        return float(
            -2 * self.llf + np.log(max(count, 1)) * (self._slope_count + self._error_count)
        )

    @property
    def rsquared(self) -> float:
        """R² of the whitened observations, centred if the regressors span a constant."""
        tss = self._fit.statistics.tss
        return 1 - self.ssr / tss if tss and len(self.params) else np.nan

    @property
    def rsquared_adj(self) -> float:
        """R² adjusted for the degrees of freedom."""
        ratio = (self.df_resid + self.df_model) / self.df_resid if self.df_resid else np.nan
        return 1 - ratio * (1 - self.rsquared)

    @property
    def fvalue(self) -> float:
        """The F statistic that the regressors, other than a constant, explain nothing."""
        if self.df_model < 1 or not self.scale > 0:
            return np.nan
        if self.use_t:
            return float((self._fit.statistics.tss - self.ssr) / self.df_model / self.scale)
        varying = (np.ptp(self.model.exog, axis=0) > 0) & ~self._fit.held
        if self.k_constant and varying.all():
            # As in statsmodels: dummies that add up to a constant leave no coefficient to spare.
            return np.nan
        return float(np.squeeze(self.f_test(np.eye(len(varying))[varying]).fvalue))

    @property
    def f_pvalue(self) -> float:
        """The p-value of `fvalue`."""
        count = self.df_model if self.use_t else (~self._fit.held).sum() - self.k_constant
        return float(stats.f.sf(self.fvalue, count, self.df_resid))

    @property
    def error_params(self) -> pd.Series:
        """The parameters of the error model, such as ``rho``, ``theta`` and ``seasonal_theta``."""
        names, values = list(self._fit.problem.errors.names), self._fit.estimate.point.errors
        return pd.Series(values, names, dtype=float, copy=True)

    @property
    def multipliers(self) -> Rows:
        """The Lagrange multiplier of each total: half the slope of `ssr` in it, or in its log."""
        fit = self._fit
        values = fit.statistics.multipliers.copy()
        return pd.Series(values, fit.binding.index) if fit.spec.data.labelled else values

    @property
    def history(self) -> pd.DataFrame:
        """A row per round of Algorithm I: the coefficients, ``ssr`` and the relative ``change``."""
        history = self._fit.estimate.history
        index = pd.RangeIndex(1, len(history) + 1, name="iteration")
        return pd.DataFrame(history, index, [*self.model.data.xnames, "ssr", "change"], copy=True)

    def summary(
        self,
        *,
        yname: str | None = None,
        xname: list[str] | None = None,
        title: str | None = None,
        alpha: float = 0.05,
    ) -> Summary:
        """
        Summarise the fit.

        Parameters
        ----------
        yname, xname, title : optional
            Replace the name of the series, the names of the coefficients, and the title.
        alpha : float
            One minus the coverage of the intervals.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Print it, or use ``as_latex``, ``as_html`` or ``as_csv``.
        """
        check_between("alpha", alpha, 0, 1)
        title = title or f"{self._title} Results"
        return summarise(self, self._fit, title=title, yname=yname, xname=xname, alpha=alpha)

    def plot_diagnostics(self, ax: Any = None) -> "Figure":
        """
        Plot `wresid` in time, and as a histogram, a Q-Q plot and a correlogram.

        Parameters
        ----------
        ax : sequence of four Axes, optional
            Where to draw. The default is a new figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        return figures.diagnostics(self._fit, ax)

    def __reduce__(self) -> tuple[Any, ...]:
        kind = type(self.model)
        return reduced(schema.save_fit(self._fit, kind.__name__), kind)


class ConstrainedLSResultsWrapper(PlainCopies, LikelihoodResultsWrapper):
    """Labels the coefficients; series over the sample come labelled already."""

    _wrap_attrs = {
        name: how for name, how in LikelihoodResultsWrapper._attrs.items() if how != "rows"
    }

    def __repr__(self) -> str:
        return repr(self._results)

    def _repr_html_(self) -> str:
        return self._results._repr_html_()

    def __reduce__(self) -> tuple[Any, ...]:
        return self._results.__reduce__()

    def save(self, fname: str | os.PathLike[str] | IO[bytes], remove_data: bool = False) -> None:
        self._results.save(fname, remove_data)

    save.__doc__ = ConstrainedLSResults.save.__doc__


wrapper.populate_wrapper(ConstrainedLSResultsWrapper, ConstrainedLSResults)


def fit_of(results: ConstrainedLSResultsWrapper) -> RegressionFit:
    """Return the plain fit behind some results."""
    return results._fit
