"""The scores of a backtest."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tsseason.evaluation import ForecastEvaluation, evaluate

__all__ = ["Backtest"]


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """
    How well a model recovers trusted years from their totals.

    Attributes
    ----------
    predicted : Series or ndarray
        The estimate of each hidden value. An array spans the sample, with NaN elsewhere.
    by_year : DataFrame
        ``mape``, ``mae``, ``rmse`` and ``max_error`` for each hidden year. The MAPE is NaN
        for a year that holds a zero.
    evaluation : ForecastEvaluation
        All the hidden values together.
    """

    predicted: Any
    by_year: pd.DataFrame
    evaluation: ForecastEvaluation

    def __repr__(self) -> str:
        return f"Backtest of {len(self.by_year)} years: {self.evaluation!r}"


def scored(actual: pd.Series, predicted: np.ndarray, year: np.ndarray) -> Backtest:
    """Score `predicted`, which is NaN in the rows that were not hidden, by each row's `year`."""
    rows = ~np.isnan(predicted)
    truth = actual.to_numpy()[rows]
    error = pd.Series(np.abs(truth - predicted[rows]), pd.Index(year[rows], name="year"))
    share = error / np.where(truth == 0, np.nan, np.abs(truth))
    by_year = pd.DataFrame(
        {
            "mape": (100 * share.groupby("year").mean()).mask(share.isna().groupby("year").any()),
            "mae": error.groupby("year").mean(),
            "rmse": (error**2).groupby("year").mean() ** 0.5,
            "max_error": error.groupby("year").max(),
        }
    )
    series = pd.Series(predicted, actual.index, name=actual.name)[rows]
    return Backtest(series, by_year, evaluate(actual, series))
