"""Predictions with their standard errors and intervals."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from tsseason._helpers.checks import check_between
from tsseason.core.design import Design
from tsseason.core.error_models import Airline
from tsseason.core.innovations import forecast_errors
from tsseason.core.observations import Observations, Totals
from tsseason.core.problem import Problem
from tsseason.core.rho import integrated_variance
from tsseason.regression.fitting import Record
from tsseason.regression.results.prediction import later_errors
from tsseason.regression.specification import Specification

__all__ = ["Prediction"]


class Prediction:
    """
    Predictions with their uncertainty, as ``results.get_prediction`` returns them.

    As with statsmodels' OLS, the *mean* is what the model expects, and is uncertain because the
    coefficients are. An *observation* also has an error of its own, so use ``obs=True`` for the
    interval in which a future value should fall.

    Attributes
    ----------
    predicted_mean : Series or ndarray
        The predictions, in levels.
    se_mean, se_obs : Series or ndarray
        The standard errors of the mean and of an observation, in levels.
    """

    def __init__(
        self,
        values: np.ndarray,
        variances: tuple[np.ndarray, np.ndarray],
        *,
        log: bool,
        df: float,
        index: pd.Index | None,
    ) -> None:
        of_mean, of_error = variances
        self._values, self._log, self._df, self._index = values, log, df, index
        self._spread = {False: np.sqrt(of_mean), True: np.sqrt(of_mean + of_error)}
        unit = values if log else 1
        self.predicted_mean = self._labelled(values)
        self.se_mean = self._labelled(unit * self._spread[False])
        self.se_obs = self._labelled(unit * self._spread[True])

    def __repr__(self) -> str:
        return repr(self.summary_frame())

    def _repr_html_(self) -> str:
        return self.summary_frame().to_html(max_rows=60)

    def _labelled(self, values: np.ndarray) -> Any:
        return values.copy() if self._index is None else pd.Series(values, self._index, copy=True)

    def conf_int(self, obs: bool = False, alpha: float = 0.05) -> Any:
        """
        Return an interval for each prediction.

        Parameters
        ----------
        obs : bool
            Cover the observation, and not only its mean.
        alpha : float
            One minus the coverage.

        Returns
        -------
        DataFrame or ndarray
            The columns ``lower`` and ``upper``, which are symmetric on the model's scale.
        """
        quantile = stats.t.isf(check_between("alpha", alpha, 0, 1) / 2, self._df)
        values, reach = self._values[:, None], quantile * self._spread[bool(obs)][:, None] * [-1, 1]
        bounds = values * np.exp(reach) if self._log else values + reach
        return (
            bounds if self._index is None else pd.DataFrame(bounds, self._index, ["lower", "upper"])
        )

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return the predictions, ``mean_se`` and both intervals, under the names of OLS."""
        table = {"mean": self._values, "mean_se": np.asarray(self.se_mean)}
        for name, obs in (("mean", False), ("obs", True)):
            lower, upper = np.asarray(self.conf_int(obs, alpha)).T
            table |= {f"{name}_ci_lower": lower, f"{name}_ci_upper": upper}
        return pd.DataFrame(table, self._index)


def variances(
    spec: Specification, problem: Problem, record: Record, design: Design
) -> tuple[np.ndarray, np.ndarray]:
    """Return the variance of the mean, and that of the error, in each row of a longer design."""
    fit, statistics = record.estimate, record.statistics
    slopes = design.slopes(fit.point.lags, fit.solution.coef, fit.kept, statistics.varied)
    jacobian = np.vstack([design.columns(fit.point.lags)[fit.kept], slopes])
    length = len(record.values)
    scale = statistics.ssr / statistics.df_resid if statistics.df_resid else np.nan
    loads, unit = _inside(problem, fit.point.errors, jacobian[:, :length])
    of_mean, of_error = ((statistics.cov @ loads) * loads).sum(axis=0), scale * unit
    if jacobian.shape[1] == length:
        return of_mean, of_error

    # Later periods are just unknown values that no total covers.
    view, ahead = problem.view(fit.solution.values), (0, jacobian.shape[1] - length)
    series = np.pad(problem.observed.series, ahead, constant_values=np.nan)
    errors, params = later_errors(spec, problem, record, len(series))
    if spec.forecast_structure is not None:
        # These variances are whole, and the residuals of a fit with related series are not theirs.
        scale = 1.0
    longer = Problem(Observations(series, view.totals), errors)
    residual = np.pad(view.target - fit.solution.coef @ jacobian[: len(fit.kept), :length], ahead)
    view = longer.view(residual)
    factor = longer.solver.factor(view.null, params)
    loads = factor.shift(factor.split(residual, jacobian)[1].moves)[:, length:]
    later_mean = ((statistics.cov @ loads) * loads).sum(axis=0)
    if record.estimates_rho(problem) and not spec.dynamic:
        free = jacobian[np.diagonal(statistics.cov) > 0]
        whole = integrated_variance(longer, view, residual, free, factor, None)[length:]
        later_error = np.maximum(whole - later_mean, 0)
    else:
        later_error = scale * factor.variance()[length:]
    return np.append(of_mean, later_mean), np.append(of_error, later_error)


def _inside(
    problem: Problem, params: np.ndarray, jacobian: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return how fitted values respond to the estimates, and the variance of their errors."""
    errors, length = problem.errors, jacobian.shape[1]
    if isinstance(errors, Airline):
        # The fitted values are forecasts from the period before.
        misses, spread = forecast_errors(errors, params, np.vstack([np.zeros(length), jacobian]))
        return misses[1:], spread**2
    unseen = Problem(Observations(np.full(length, np.nan), Totals.none()), errors)
    return jacobian, unseen.solver.factor(unseen.view(unseen.start).null, params).variance()
