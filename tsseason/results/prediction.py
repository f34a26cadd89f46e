"""Predictions with their standard errors and intervals."""

import numpy as np
import pandas as pd
from scipy import stats

from tsseason._helpers.checks import check_between

__all__ = ["Prediction"]


def student_interval(
    values: np.ndarray, se: np.ndarray, df: float, alpha: float, log: bool, shift: float
) -> np.ndarray:
    """Return the two ends for each value. With `log`, `se` is that of log(value + `shift`)."""
    reach = stats.t.isf(alpha / 2, df) * se[:, None] * [-1, 1]
    values = values[:, None]
    return (values + shift) * np.exp(reach) - shift if log else values + reach


class Prediction:
    """
    Predictions with their uncertainty, from ``get_prediction`` or ``get_forecast``.

    As with statsmodels' OLS, the *mean* is what the model expects, and is uncertain because the
    coefficients are. An *observation* also has an error of its own, so use ``obs=True`` for the
    interval in which a future value should fall. ``get_forecast`` follows statsmodels' time series
    models instead: there the mean's errors and intervals are those of the future value already.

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
        shift: float = 0.0,
    ) -> None:
        of_mean, of_error = variances
        self._values, self._log, self._df, self._index = values, log, df, index
        self._spread = {False: np.sqrt(of_mean), True: np.sqrt(of_mean + of_error)}
        self._shift = shift
        unit = values + shift if log else 1
        self.predicted_mean = self._labelled(values)
        self.se_mean = self._labelled(unit * self._spread[False])
        self.se_obs = self._labelled(unit * self._spread[True])

    def __repr__(self) -> str:
        return repr(self.summary_frame())

    def _repr_html_(self) -> str:
        return self.summary_frame().to_html(max_rows=60)

    def _labelled(self, values: np.ndarray) -> pd.Series | np.ndarray:
        return values.copy() if self._index is None else pd.Series(values, self._index, copy=True)

    def conf_int(self, obs: bool = False, alpha: float = 0.05) -> pd.DataFrame | np.ndarray:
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
        if isinstance(obs, float) and 0 < obs < 1:
            # The forecasts of statsmodels' time series models take alpha first.
            obs, alpha = False, obs
        alpha, se = check_between("alpha", alpha, 0, 1), self._spread[bool(obs)]
        bounds = student_interval(self._values, se, self._df, alpha, self._log, self._shift)
        return (
            bounds if self._index is None else pd.DataFrame(bounds, self._index, ["lower", "upper"])
        )

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """
        Tabulate the predictions, under the names that statsmodels' OLS gives its own.

        Parameters
        ----------
        alpha : float
            One minus the coverage.

        Returns
        -------
        DataFrame
            ``mean``, ``mean_se``, and the intervals of the mean and of the observation.
        """
        table = {"mean": self._values, "mean_se": np.asarray(self.se_mean)}
        for name, obs in (("mean", False), ("obs", True)):
            lower, upper = np.asarray(self.conf_int(obs, alpha)).T
            table |= {f"{name}_ci_lower": lower, f"{name}_ci_upper": upper}
        return pd.DataFrame(table, self._index)
