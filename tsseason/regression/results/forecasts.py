"""What the results of a regression say about periods in and after the sample."""

from typing import Any

import numpy as np
import pandas as pd

from tsseason.exceptions import OptionError
from tsseason.regression.fit import RegressionFit
from tsseason.regression.results import prediction
from tsseason.regression.results.new_rows import WantedRows, wanted_rows
from tsseason.results.prediction import Prediction
from tsseason.results.series import Rows


class ForecastResults:
    """The members of `ConstrainedLSResults` that predict."""

    _fit: RegressionFit
    fittedvalues: Any

    def predict(
        self, exog: Any = None, *, steps: int | None = None, start: Any = None, end: Any = None
    ) -> Rows:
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
        start, end : str, Period, Timestamp or int, optional
            The first and the last period to return. An integer counts the rows of the sample from
            0. To go past the data, a model with columns needs their rows in `exog`.

        Returns
        -------
        Series or ndarray
            `fittedvalues` inside the sample. After it, the regression function plus the
            forecast of correlated errors; neither totals nor the floor apply there.
        """
        if all(argument is None for argument in (exog, steps, start, end)):
            return self.fittedvalues
        rows, data = wanted_rows(self._fit, exog, steps, start, end), self._fit.spec.data
        values = prediction.predict(self._fit, rows.design)[rows.place]
        return pd.Series(values, rows.line.index, name=data.name) if data.labelled else values

    def get_prediction(
        self, exog: Any = None, *, steps: int | None = None, start: Any = None, end: Any = None
    ) -> Prediction:
        """
        Predict, with standard errors and intervals.

        Parameters
        ----------
        exog, steps, start, end
            As for `predict`.

        Returns
        -------
        Prediction
            It allows for the estimated coefficients and lags and, after the sample, for the rho
            of AR(1) errors. Other parameters of the errors are taken as known.
        """
        rows = wanted_rows(self._fit, exog, steps, start, end)
        return self._prediction(rows, *prediction.variances(self._fit, rows.design))

    def forecast(self, steps: int = 1, exog: Any = None) -> Rows:
        """
        Predict the periods that follow the data.

        Parameters
        ----------
        steps : int
            How many. With `exog` it may be left out.
        exog : DataFrame or array_like, optional
            The model's columns for those periods, if it has any.

        Returns
        -------
        Series or ndarray
            What `predict` gives for them.
        """
        return self.predict(exog, steps=self._steps(steps, exog))

    def get_forecast(self, steps: int = 1, exog: Any = None) -> Prediction:
        """
        Return `forecast` with its standard errors and intervals.

        Parameters
        ----------
        steps, exog
            As for `forecast`.

        Returns
        -------
        Prediction
            As in statsmodels' time series models, ``se_mean`` and ``conf_int()`` are those of the
            future values themselves. `get_prediction` gives those of their mean apart.
        """
        rows = wanted_rows(self._fit, exog, self._steps(steps, exog), None, None)
        of_mean, of_error = prediction.variances(self._fit, rows.design)
        return self._prediction(rows, of_mean + of_error, np.zeros(len(of_error)))

    def _steps(self, steps: int, exog: Any) -> int | None:
        """Return the `steps` of a forecast, or None if the rows of `exog` count them."""
        if exog is None:
            return steps
        if steps != 1:
            count = len(wanted_rows(self._fit, exog, None, None, None).place)
            if steps != count:
                raise OptionError(f"steps is {steps}, but exog has {count} rows.")
        return None

    def _prediction(
        self, rows: WantedRows, of_mean: np.ndarray, of_error: np.ndarray
    ) -> Prediction:
        fit, hold = self._fit, self._fit.spec.hold
        return Prediction(
            prediction.predict(fit, rows.design)[rows.place],
            (hold(of_mean)[rows.place], hold(of_error)[rows.place]),
            log=fit.problem.log,
            shift=fit.spec.equation.shift,
            df=fit.test_df,
            index=rows.line.index if fit.spec.data.labelled else None,
        )
