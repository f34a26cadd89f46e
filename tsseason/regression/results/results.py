"""The results of every correction and disaggregation model."""

import inspect
import os
from functools import cached_property, partial
from typing import IO, TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.base import wrapper
from statsmodels.base.model import LikelihoodModelResults, LikelihoodResultsWrapper
from statsmodels.iolib.summary import Summary
from statsmodels.stats.stattools import durbin_watson

from tsseason._helpers.checks import check_between
from tsseason._helpers.copying import PlainCopies
from tsseason.exceptions import OptionError
from tsseason.regression import schema
from tsseason.regression.backtest import backtest
from tsseason.regression.fitting import Details, Record
from tsseason.regression.recording import record_of
from tsseason.regression.results import figures, forecasts, hypotheses, prediction
from tsseason.regression.results.forecasts import Prediction
from tsseason.regression.results.lags import LagResults
from tsseason.regression.results.summary import remarks, summarise
from tsseason.regression.specification import Specification
from tsseason.results.backtest import Backtest
from tsseason.results.record import CorrectionRecord
from tsseason.results.series import CorrectedSeries

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["ConstrainedLSResults"]

# statsmodels 0.14 gives arrays, and warns unless it is told to; later versions give scalars.
_SCALAR = bool(inspect.signature(LikelihoodModelResults.wald_test).parameters["scalar"].default)


class ConstrainedLSResults(CorrectedSeries, LagResults, LikelihoodModelResults):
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

    def __init__(self, model: Any, record: Record, spec: Specification) -> None:
        fit, statistics = record.estimate, record.statistics
        count = len(fit.kept)
        problem = model._constraints.problem
        self._held = np.zeros(count, dtype=bool) if fit.held is None else fit.held
        self._record, self._spec, self._problem = record, spec, problem
        self._details = Details(spec, problem, record)
        cov_type = record.options.get("cov_type", "nonrobust")
        super().__init__(model, fit.solution.coef.copy(), use_t=cov_type not in ("HC1", "HAC"))
        self.cov_type = cov_type
        self.nobs, self.df_resid, self.ssr = statistics.nobs, statistics.df_resid, statistics.ssr
        self.k_constant = int(statistics.centred)
        self.df_model = len(statistics.cov) - int(self._held.sum()) - self.k_constant
        self.scale = self.ssr / self.df_resid if self.df_resid else np.nan
        self.cov_params_default = statistics.cov[:count, :count].copy()
        self.normalized_cov_params = self.cov_params_default / (self.scale or np.nan)
        self.rho = float(fit.point.errors[0]) if self._problem.errors.names == ("rho",) else 0.0
        self.converged, self.iterations = (
            fit.solution.converged and fit.settled,
            fit.solution.rounds,
        )

    @property
    def bse(self) -> np.ndarray:
        """The standard errors of the coefficients; NaN for those held by ``fixed``."""
        return np.where(self._held, np.nan, np.sqrt(np.diag(self.cov_params_default)))

    def conf_int(self, *args: Any, **kwargs: Any) -> np.ndarray:
        """Return an interval for each coefficient, with coverage ``1 - alpha``."""
        if not len(self.params):
            # summary_col can join text to an empty column only if that holds objects.
            return np.empty((0, 2), dtype=object)
        return super().conf_int(*args, **kwargs)

    def t_test(self, r_matrix: Any, *args: Any, **kwargs: Any) -> Any:
        """Test each of some linear hypotheses on the coefficients, as in statsmodels."""
        self._check_testable()
        return super().t_test(r_matrix, *args, **kwargs)

    def wald_test(self, r_matrix: Any, *args: Any, **kwargs: Any) -> Any:
        """Test linear hypotheses on the coefficients jointly, as in statsmodels."""
        self._check_testable()
        if len(args) < 5:
            kwargs.setdefault("scalar", _SCALAR)
        return super().wald_test(r_matrix, *args, **kwargs)

    def wald_test_terms(
        self,
        skip_single: bool = False,
        extra_constraints: list[tuple[str, Any]] | None = None,
        combine_terms: list[str] | None = None,
        scalar: bool = True,
    ) -> Any:
        """Test each term as a whole, such as all the seasonal dummies, as in statsmodels."""
        self._check_testable()
        kept = self._record.estimate.kept
        terms = hypotheses.term_restrictions(self._spec, kept, skip_single, combine_terms or [])
        # Told to skip single columns, statsmodels adds no rows of its own.
        return super().wald_test_terms(True, terms + list(extra_constraints or []), scalar=scalar)

    def t_test_pairwise(
        self, term_name: str, method: str = "hs", alpha: float = 0.05, factor_labels: Any = None
    ) -> Any:
        """Compare each two categories of a formula's term, such as "season", as in statsmodels."""
        self._check_testable()
        return hypotheses.pairwise(self, term_name, method, alpha, factor_labels)

    def test_serial_correlation(
        self, method: str | None = "ljungbox", df_adjust: bool = False, lags: int | None = None
    ) -> np.ndarray:
        """
        Test `wresid` for autocorrelation, as statsmodels' state space results do.

        Parameters
        ----------
        method : {"ljungbox", "boxpierce"}
            The statistic.
        df_adjust : bool
            Take a degree of freedom off for each estimated parameter of the errors.
        lags : int, optional
            The longest lag. The default is 10, or two cycles with seasonal errors, but at most
            a fifth of the residuals.

        Returns
        -------
        ndarray
            Of shape (1, 2, lags): the statistic up to each lag, above its p-value.
        """
        errors, residuals = self._problem.errors, self._details.innovations[0]
        period, fitted = getattr(errors, "period", None), self._error_count * bool(df_adjust)
        return hypotheses.serial_correlation(residuals, method, lags, period, fitted)

    def test_normality(self, method: str | None = "jarquebera") -> np.ndarray:
        """Test `wresid`: one row with Jarque and Bera's statistic, p-value, skew and kurtosis."""
        return hypotheses.normality(self._details.innovations[0], method)

    def initialize(self, model: Any, params: np.ndarray, **kwargs: Any) -> None:
        """Set up new results, as statsmodels requires. Fitted ones cannot be given others."""
        if hasattr(self, "params"):
            raise OptionError("Results cannot take other coefficients. Fit the model again.")
        super().initialize(model, params, **kwargs)

    def _check_testable(self) -> None:
        if not len(self.params):
            raise OptionError("This model has no coefficients to test. Give it regressors.")

    @cached_property
    def _correction(self) -> CorrectionRecord:
        spec, details = self._spec, self._details
        return record_of(
            spec,
            self.model._constraints,
            spec.show(spec.shut(self._record.values)),
            title=self.model._title,
            uncertainty=lambda: details.uncertainty,
            options=self._options,
            notes=partial(remarks, self),
        )

    def _backtest(self, years: int) -> Backtest:
        return backtest(self._spec, self._refit, years)

    def _refit(self, spec: Specification) -> np.ndarray:
        return self.model._from_spec(spec)._record(self._record.options).values

    def _options(self) -> dict[str, Any]:
        spec, options = self._spec, dict(self._record.options)
        if spec.benchmarks:
            return {"indicator": list(spec.recipe.data), **(spec.method or {}), "bias": spec.bias}
        model = {"formula": self.model.formula, "regressors": self.model.data.xnames}
        model |= {"errors": spec.errors, "transform": "log" if spec.log else None}
        return model | {"dynamic": spec.dynamic or None} | options

    @cached_property
    def _fitted(self) -> np.ndarray:
        return prediction.fitted_values(self._spec, self._problem, self._record)

    @property
    def fittedvalues(self) -> Any:
        """The regression function in levels; with seasonal errors, the one-step forecasts."""
        return self._rows(self._spec.show(self._spec.shut(self._problem.backward(self._fitted))))

    @property
    def resid(self) -> Any:
        """
        Corrected less fitted values, in logs if the model is; NaN where nothing was observed.

        Estimated values are smooth, which makes these look correlated. Test `wresid` instead.
        """
        spec, problem, fitted = self._spec, self._problem, self._fitted
        seen = ~problem.observed.unknown | problem.observed.constrained
        if spec.summed is not None:
            fitted, seen = problem.forward(np.asarray(self.fittedvalues)), spec.show(seen) > 0
        residual = problem.forward(spec.show(self._record.values)) - fitted
        return self._rows(np.where(seen, residual, np.nan))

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
        """The Gaussian log-likelihood of the observations in levels, even for a model in logs."""
        return self._record.statistics.llf

    @property
    def _error_count(self) -> int:
        return 0 if self._record.holds_rho(self._problem) else len(self.error_params)

    @property
    def _parameter_count(self) -> int:
        return len(self._record.statistics.cov) - int(self._held.sum()) + self._error_count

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
    def fvalue(self) -> float:
        """The F statistic that the regressors, other than a constant, explain nothing."""
        if self.df_model < 1 or not self.scale > 0:
            return np.nan
        if self.use_t:
            return float((self._record.statistics.tss - self.ssr) / self.df_model / self.scale)
        varying = (np.ptp(self.model.exog, axis=0) > 0) & ~self._held
        if self.k_constant and varying.all():
            # As in statsmodels: dummies that add up to a constant leave no coefficient to spare.
            return np.nan
        return float(np.squeeze(self.f_test(np.eye(len(varying))[varying]).fvalue))

    @property
    def f_pvalue(self) -> float:
        """The p-value of `fvalue`."""
        count = self.df_model if self.use_t else (~self._held).sum() - self.k_constant
        return float(stats.f.sf(self.fvalue, count, self.df_resid))

    @property
    def error_params(self) -> pd.Series:
        """The parameters of the error model, such as ``rho``, ``theta`` and ``seasonal_theta``."""
        names, values = list(self._problem.errors.names), self._record.estimate.point.errors
        return pd.Series(values, names, dtype=float, copy=True)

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
        design, place = prediction.extended_design(spec, rows, new)
        values = prediction.predict(spec, self._problem, self._record, design)[place]
        return pd.Series(values, rows.index, name=spec.name) if spec.labelled else values

    def forecast(self, steps: int = 1, exog: Any = None) -> Any:
        """Predict the next `steps` periods; a model with regressors needs their rows in `exog`."""
        if exog is None:
            return self.predict(steps=steps)
        if steps not in (1, len(values := self.predict(exog))):
            raise OptionError(f"steps is {steps}, but exog has {len(values)} rows.")
        return values

    def get_prediction(self, exog: Any = None, *, steps: int | None = None) -> Prediction:
        """
        Predict, with standard errors and intervals.

        Parameters
        ----------
        exog, steps
            As for `predict`.

        Returns
        -------
        Prediction
            It allows for the estimated coefficients and lags and, after the sample, for the rho
            of AR(1) errors. Other parameters of the errors are taken as known.
        """
        spec = self._spec
        prediction.check_predictable(spec)
        rows, design, place = spec.window, spec.design, np.arange(len(spec.window))
        if exog is not None or steps is not None:
            rows, new = prediction.later_rows(spec, exog, steps)
            design, place = prediction.extended_design(spec, rows, new)
        of_mean, of_error = forecasts.variances(spec, self._problem, self._record, design)
        return Prediction(
            prediction.predict(spec, self._problem, self._record, design)[place],
            (spec.shut(of_mean)[place], spec.shut(of_error)[place]),
            log=spec.log,
            df=self.df_resid if self.use_t else np.inf,
            index=rows.index if spec.labelled else None,
        )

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

    def plot_diagnostics(self, ax: Any = None) -> "Figure":
        """Plot `wresid` in time and as a histogram, Q-Q plot and correlogram; return the Figure."""
        return figures.diagnostics(self, ax)

    def _content(self) -> schema.Content:
        return self.model._content() | {"fit": schema.save_fit(self._record, self._details)}

    def __reduce__(self) -> tuple[Any, ...]:
        return self.model._saved(self._content())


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
