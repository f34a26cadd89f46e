"""The results of every correction and disaggregation model."""

import os
import pickle
from functools import cached_property
from typing import IO, TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.base import wrapper
from statsmodels.base.model import LikelihoodModelResults, LikelihoodResultsWrapper
from statsmodels.iolib.summary import Summary
from statsmodels.stats.stattools import durbin_watson

from tsseason._helpers.atomic import replacing
from tsseason._helpers.checks import as_series, check_between
from tsseason.evaluation import ForecastEvaluation, evaluate
from tsseason.exceptions import DataError, OptionError, warn
from tsseason.regression import figures, lag_tables, prediction
from tsseason.regression.backtest import Backtest, backtest
from tsseason.regression.columns import is_labelled
from tsseason.regression.fitting import Details, Record
from tsseason.regression.specification import Specification
from tsseason.regression.summary import summarise

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["ConstrainedLSResults"]


class ConstrainedLSResults(LikelihoodModelResults):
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

    def __init__(self, model: Any, record: Record) -> None:
        fit, statistics = record.estimate, record.statistics
        count = len(fit.kept)
        self._record, self._spec = record, model._spec
        self._problem, self._details = (
            model._constraints.problem,
            Details(model._spec, model._constraints.problem, record),
        )
        cov_type = record.options.get("cov_type", "nonrobust")
        super().__init__(model, fit.solution.coef.copy(), use_t=cov_type not in ("HC1", "HAC"))
        self.cov_type = cov_type
        self.nobs, self.df_resid, self.ssr = statistics.nobs, statistics.df_resid, statistics.ssr
        self.k_constant = int(statistics.centred)
        self.df_model = len(statistics.cov) - self.k_constant
        self.scale = self.ssr / self.df_resid if self.df_resid else np.nan
        self.cov_params_default = statistics.cov[:count, :count].copy()
        self.normalized_cov_params = self.cov_params_default / (self.scale or np.nan)
        self.rho = float(fit.point.errors[0]) if self._problem.errors.names == ("rho",) else 0.0
        self.converged, self.iterations = (
            fit.solution.converged and fit.settled,
            fit.solution.rounds,
        )

    def conf_int(self, *args: Any, **kwargs: Any) -> np.ndarray:
        """Return an interval for each coefficient, with coverage ``1 - alpha``."""
        # With no coefficients, statsmodels would give a flat array.
        return super().conf_int(*args, **kwargs).reshape(-1, 2)

    def t_test(self, *args: Any, **kwargs: Any) -> Any:
        """Test each of some linear hypotheses on the coefficients, as in statsmodels."""
        self._check_testable()
        return super().t_test(*args, **kwargs)

    def wald_test(self, *args: Any, **kwargs: Any) -> Any:
        """Test linear hypotheses on the coefficients jointly, as in statsmodels."""
        self._check_testable()
        return super().wald_test(*args, **kwargs)

    def _check_testable(self) -> None:
        if not len(self.params):
            raise OptionError("This model has no coefficients to test. Give it regressors.")

    def _rows(self, values: np.ndarray) -> Any:
        spec = self._spec
        return (
            pd.Series(values, spec.shown.index, name=spec.name, copy=True)
            if spec.labelled
            else values.copy()
        )

    @cached_property
    def _values(self) -> np.ndarray:
        return self._spec.show(self._record.values)

    @cached_property
    def _unknown(self) -> np.ndarray:
        unknown = self._problem.observed.unknown
        return unknown if self._spec.summed is None else self._spec.show(unknown) > 0

    @property
    def corrected(self) -> Any:
        """The series over the sample, with trusted values untouched."""
        return self._rows(self._values)

    @property
    def estimated(self) -> Any:
        """Whether each value of `corrected` was estimated rather than trusted."""
        return self._rows(self._unknown)

    @property
    def corrected_se(self) -> Any:
        """Its standard errors in levels, which are zero for trusted values."""
        se = self._details.uncertainty.se
        return self._rows(se * self._values if self._spec.log else se)

    def corrected_conf_int(self, alpha: float = 0.05) -> Any:
        """
        Return an interval for each value of the corrected series.

        Parameters
        ----------
        alpha : float
            One minus the coverage.

        Returns
        -------
        DataFrame or ndarray
            The columns ``lower`` and ``upper``. They are symmetric on the model's scale, and
            stop at what the floor and the totals allow.
        """
        check_between("alpha", alpha, 0, 1)
        spec, values, uncertainty = self._spec, self._values, self._details.uncertainty
        reach = stats.t.isf(alpha / 2, uncertainty.df) * uncertainty.se[:, None] * [-1, 1]
        bounds = values[:, None] * np.exp(reach) if spec.log else values[:, None] + reach
        if spec.lower is not None:
            bounds = np.maximum(bounds, np.minimum(spec.lower, values)[:, None])
            ceiling = spec.show(self._problem.observed.ceiling(spec.lower))
            bounds = np.minimum(bounds, np.maximum(ceiling, values)[:, None])
        return (
            pd.DataFrame(bounds, spec.shown.index, ["lower", "upper"]) if spec.labelled else bounds
        )

    @cached_property
    def _fitted(self) -> np.ndarray:
        return prediction.fitted_values(self._spec, self._problem, self._record)

    @property
    def fittedvalues(self) -> Any:
        """The regression function in levels; with seasonal errors, the one-step forecasts."""
        return self._rows(self._spec.show(self._problem.backward(self._fitted)))

    @property
    def resid(self) -> Any:
        """Corrected less fitted values, in logs if the model is; NaN where nothing was observed."""
        spec, problem, fitted = self._spec, self._problem, self._fitted
        seen = ~problem.observed.unknown | problem.observed.constrained
        if spec.summed is not None:
            fitted, seen = problem.forward(spec.show(problem.backward(fitted))), spec.show(seen) > 0
        return self._rows(np.where(seen, problem.forward(self._values) - fitted, np.nan))

    @property
    def wresid(self) -> Any:
        """The whitened residual of each observation; a total is dated by its last period."""
        residuals, rows = self._details.innovations
        index = self._spec.window.index[rows]
        return pd.Series(residuals, index, copy=True) if self._spec.labelled else residuals.copy()

    @property
    def durbin_watson(self) -> float:
        """The Durbin-Watson statistic of `wresid`."""
        residuals = self._details.innovations[0]
        return float(durbin_watson(residuals)) if residuals.any() else np.nan

    @property
    def llf(self) -> float:
        """The Gaussian log-likelihood of the observations, on the model's scale."""
        return self._record.statistics.llf

    @property
    def _parameter_count(self) -> int:
        searched = len(self.error_params) if self._record.options.get("rho") is None else 0
        return len(self._record.statistics.cov) + searched

    @property
    def aic(self) -> float:
        """Akaike's criterion, counting the coefficients and estimated lag and error parameters."""
        return -2 * self.llf + 2 * self._parameter_count

    @property
    def bic(self) -> float:
        """Schwarz's criterion, with the same count."""
        count = self.nobs - self._problem.errors.diffuse
        return float(-2 * self.llf + np.log(max(count, 1)) * self._parameter_count)

    @property
    def rsquared(self) -> float:
        """R² of the whitened observations, centred if the regressors span a constant."""
        tss = self._record.statistics.tss
        return 1 - self.ssr / tss if tss and len(self.params) else np.nan

    @property
    def rsquared_adj(self) -> float:
        """R² adjusted for the degrees of freedom."""
        ratio = (self.df_resid + self.df_model) / self.df_resid if self.df_resid else np.nan
        return 1 - ratio * (1 - self.rsquared)

    @property
    def error_params(self) -> pd.Series:
        """The parameters of the error model, such as ``rho``, ``theta`` and ``seasonal_theta``."""
        names = list(self._problem.errors.names)
        values = self._record.estimate.point.errors[: len(names)]
        return pd.Series(values, names, dtype=float, copy=True)

    @property
    def lag_params(self) -> pd.Series:
        """The decay and shape of each lag term, fixed or estimated."""
        table = lag_tables.parameters(self._spec.design, self._record.estimate.point.lags[None])
        return table.iloc[0].rename(None)

    @property
    def lag_bse(self) -> pd.Series:
        """Their standard errors; NaN for those held fixed."""
        statistics = self._record.statistics
        names = np.array(self._spec.design.free, dtype=object)[statistics.varied]
        errors = np.sqrt(np.diag(statistics.cov)[len(self.params) :])
        return pd.Series(errors, names).reindex(self.lag_params.index)

    @property
    def mean_lags(self) -> pd.Series:
        """The mean lag of each lag term, in periods; NaN if its weights change sign."""
        return lag_tables.mean_lags(self._spec.design, self._record.estimate)

    def lag_weights(self, n: int = 12, *, scaled: bool = False) -> pd.DataFrame:
        """
        Return the first weights of each lag term.

        Parameters
        ----------
        n : int
            How many, from lag 0.
        scaled : bool
            Multiply the weights of geometric, gamma and plain lags, which sum to 1, by their
            coefficient, to give the effect at each lag. Almon weights always are effects.

        Returns
        -------
        DataFrame
            A row per lag and a column per term.
        """
        return lag_tables.weights(self._spec.design, self._record.estimate, n, scaled)

    @property
    def profile(self) -> pd.DataFrame:
        """A row per grid point: the lag parameters and ``ssr``, at the final error parameters."""
        fit = self._record.estimate
        return lag_tables.parameters(self._spec.design, fit.points).assign(ssr=fit.profile)

    @property
    def multipliers(self) -> Any:
        """The Lagrange multiplier of each total: half the slope of `ssr` in it, or in its log."""
        values = self._record.statistics.multipliers.copy()
        return pd.Series(values, self.model._constraints.index) if self._spec.labelled else values

    @property
    def history(self) -> pd.DataFrame:
        """A row per round of Algorithm I: the coefficients, ``ssr`` and the relative ``change``."""
        history = self._record.estimate.history
        index = pd.RangeIndex(1, len(history) + 1, name="iteration")
        return pd.DataFrame(history, index, [*self.model.data.xnames, "ssr", "change"], copy=True)

    def predict(self, exog: Any = None, *, steps: int | None = None) -> Any:
        """
        Predict in levels, continuing the lags, trend and seasons from the end of the data.

        Parameters
        ----------
        exog : DataFrame, array_like or Index, optional
            The model's columns for later periods. A frame is placed by date, and an array
            right after the data. An Index will do if the model needs no columns. The default
            is the sample.
        steps : int, optional
            The number of periods after the data, if the model needs no columns.

        Returns
        -------
        Series or ndarray
            `fittedvalues` inside the sample. After it, the regression function plus the
            forecast of correlated errors; neither totals nor the floor apply there.
        """
        if exog is None and steps is None:
            return self.fittedvalues
        spec = self._spec
        rows, new = prediction.later_rows(spec, exog, steps)
        values = prediction.predict(spec, self._problem, self._record, rows, new)
        return pd.Series(values, rows.index, name=spec.name) if spec.labelled else values

    def evaluate(self, actual: Any) -> ForecastEvaluation:
        """
        Score the corrected periods against their true values.

        Parameters
        ----------
        actual : Series or array_like
            The truth. An array spans the data, the sample, or the corrected periods alone.

        Returns
        -------
        ForecastEvaluation
            The measures of `tsseason.evaluate`.
        """
        spec, unknown = self._spec, self._unknown
        if not unknown.any():
            raise DataError(
                f"No value of {spec.name} was corrected. To test the model, use backtest()."
            )
        predicted = pd.Series(self._values, spec.shown.index)[unknown]
        if not is_labelled(actual):
            spans = {
                len(index): index for index in (predicted.index, spec.shown.index, spec.line.index)
            }
            actual = as_series(actual, "actual")
            if len(actual) not in spans:
                raise DataError(
                    f"actual has {len(actual)} values. It needs {len(unknown)} for the sample, or "
                    f"{len(predicted)} for the corrected periods."
                )
            actual = actual.set_axis(spans[len(actual)])
        return evaluate(actual, predicted)

    def backtest(self, years: int = 1) -> Backtest:
        """
        Hide each run of trusted years in turn, keep its totals, refit, and score.

        Parameters
        ----------
        years : int
            The length of each run. Every year is scored once.

        Returns
        -------
        Backtest
            The predictions and their scores. Each refit repeats the whole search.
        """

        def refit(spec: Specification) -> np.ndarray:
            return self.model._from_spec(spec)._record(self._record.options).values

        return backtest(self.model._given, refit, years)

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
        return summarise(self, check_between("alpha", alpha, 0, 1), title, yname, xname)

    def plot(self, ax: Any = None, *, alpha: float = 0.05) -> "Figure":
        """Plot published against corrected values, with their band, and return the Figure."""
        return figures.correction(self, ax, alpha)

    def plot_profile(self, ax: Any = None, *, params: list[str] | None = None) -> "Figure":
        """Plot the residual sum of squares over one or two lag `params`, and return the Figure."""
        return figures.profile(self, ax, params)

    def plot_lag_weights(self, ax: Any = None, *, n: int = 20) -> "Figure":
        """Plot the first `n` weights of each lag term on axes of its own, and return the Figure."""
        return figures.lag_weights(self, ax, n)

    def plot_diagnostics(self, ax: Any = None) -> "Figure":
        """Plot `wresid` in time and as a histogram, Q-Q plot and correlogram; return the Figure."""
        return figures.diagnostics(self, ax)

    def __reduce__(self) -> tuple[Any, ...]:
        details = {name: getattr(self._details, name) for name in ("uncertainty", "innovations")}
        return self.model._store(self._record, details)

    def save(self, fname: str | os.PathLike[str] | IO[bytes], remove_data: bool = False) -> None:
        """
        Save the results with their data, in a versioned format that later releases can open.

        Parameters
        ----------
        fname : path or binary file
            A path is written whole or not at all.
        remove_data : bool
            Accepted as in statsmodels, but the data are always saved: they are the results.
        """
        if remove_data:
            warn("The data are saved despite remove_data=True, since they are the results.")
        content = pickle.dumps(self, protocol=5)
        if isinstance(fname, str | os.PathLike):
            with replacing(fname) as scratch:
                scratch.write_bytes(content)
        else:
            fname.write(content)

    def remove_data(self) -> None:
        """Keep the data: these results are the corrected data, so there is nothing to remove."""


class ConstrainedLSResultsWrapper(LikelihoodResultsWrapper):
    """Labels the coefficients; series over the sample come labelled already."""

    _wrap_attrs = {
        name: how for name, how in LikelihoodResultsWrapper._attrs.items() if how != "rows"
    }

    def __reduce__(self) -> tuple[Any, ...]:
        return self._results.__reduce__()

    def save(self, fname: str | os.PathLike[str] | IO[bytes], remove_data: bool = False) -> None:
        self._results.save(fname, remove_data)

    save.__doc__ = ConstrainedLSResults.save.__doc__


wrapper.populate_wrapper(ConstrainedLSResultsWrapper, ConstrainedLSResults)
