"""How close predictions came: Theil's measures, in levels and in relative changes."""

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tsseason._helpers.report import Report, number
from tsseason.evaluation.theil import TheilDecomposition
from tsseason.exceptions import DataError
from tsseason.periods.frequency import Frequency
from tsseason.plots.evaluation import changes_in_time, control_chart, prediction_realisation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["ForecastEvaluation"]

_MEASURES = {
    "mean_actual": "Mean of actual",
    "mean_predicted": "Mean of predicted",
    "var_actual": "Variance of actual",
    "var_predicted": "Variance of predicted",
    "mean_error": "Mean error",
    "mae": "Mean absolute error",
    "sse": "Sum of squared errors",
    "error_std": "Std. dev. of errors",
    "mse": "MSE",
    "rmse": "RMSE",
    "mpe": "MPE (%)",
    "mape": "MAPE (%)",
    "rmspe": "RMSPE (%)",
    "theil_u1": "Theil's U1",
    "theil_u2": "Theil's U2",
    "batting_average": "Batting average",
}
_SPLIT = {
    "mean_actual": "Mean of actual",
    "mean_predicted": "Mean of predicted",
    "std_actual": "Std. dev. of actual",
    "std_predicted": "Std. dev. of predicted",
    "mse": "MSE",
    "correlation": "Correlation",
    "bias": "Bias proportion UM",
    "variance": "Variance proportion US",
    "covariance": "Covariance proportion UC",
    "regression": "Regression proportion UR",
    "disturbance": "Disturbance proportion UD",
}


@dataclass(frozen=True, eq=False, repr=False)
class ForecastEvaluation:
    """
    Measures of how close predictions came, as returned by `evaluate`.

    Errors are actual less predicted. A measure that the data leave undefined is NaN, and
    `notes` says why.

    Attributes
    ----------
    nobs : int
        The number of pairs of an actual and a predicted value.
    mean_actual, mean_predicted, var_actual, var_predicted : float
        Means, and variances that divide by ``nobs - 1``.
    mean_error, mae, sse, mse, rmse, error_std : float
        The mean, mean absolute value, sum of squares, mean square, root mean square and
        standard deviation (dividing by ``nobs - 1``) of the errors.
    mpe, mape, rmspe : float
        The mean, mean absolute value and root mean square of the errors in percent of the
        actual values.
    theil_u1 : float
        Theil's bounded inequality coefficient on levels, from 0 (perfect) to 1.
    theil_u2 : float
        Theil's coefficient of 1966 on relative changes: 0 is perfect, and 1 is as good as
        predicting no change.
    batting_average : float
        McLaughlin's ``100 * (4 - theil_u2)``.
    levels, changes : TheilDecomposition
        Moments and both splits of the mean squared error, for levels and relative changes.
    pairs : DataFrame
        The columns ``actual``, ``predicted`` and ``error``, in order of date, on the labels
        of the actual series.
    left_out : Index
        The labels of the predicted series that lack a value on either side.
    notes : tuple of str
        What was left out, what is undefined, and why.
    """

    nobs: int
    mean_actual: float
    mean_predicted: float
    var_actual: float
    var_predicted: float
    mean_error: float
    mae: float
    sse: float
    mse: float
    rmse: float
    error_std: float
    mpe: float
    mape: float
    rmspe: float
    theil_u1: float
    theil_u2: float
    batting_average: float
    levels: TheilDecomposition
    changes: TheilDecomposition
    pairs: pd.DataFrame
    left_out: pd.Index
    notes: tuple[str, ...]
    _relative: "Changes"
    _span: tuple[str, str]
    _name: str

    def __repr__(self) -> str:
        measures = ", ".join(f"{k}={getattr(self, k):.6g}" for k in ("rmse", "mape", "theil_u2"))
        return f"ForecastEvaluation(nobs={self.nobs}, {measures})"

    def to_series(self) -> pd.Series:
        """
        Return every measure by name, to set several evaluations side by side.

        Returns
        -------
        Series
            Those of `levels` and `changes` are named as in ``changes.bias``.
        """
        measures = {name: getattr(self, name) for name in ("nobs", *_MEASURES)}
        for part in ("levels", "changes"):
            measures |= {f"{part}.{k}": value for k, value in asdict(getattr(self, part)).items()}
        return pd.Series(measures, dtype=float)

    def summary(self) -> Report:
        """
        Tabulate all the measures, with the notes.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Print it, or use ``as_latex``, ``as_html`` or ``as_csv``.
        """

        def cell(source: object, name: str) -> str:
            value = getattr(source, name)
            return "undefined" if np.isnan(value) else number(value, 5)

        report = Report("Forecast Evaluation")
        report.add_pairs(
            [("Series", self._name), ("No. pairs", self.nobs), ("Left out", len(self.left_out))],
            [("From", self._span[0]), ("To", self._span[1]), ("No. changes", self.changes.nobs)],
        )
        measures = [(label, cell(self, name)) for name, label in _MEASURES.items()]
        report.add_pairs(measures[:8], measures[8:])
        report.add_table(
            ["", "Levels", "Relative changes" if self._relative.relative else "Differences"],
            ([label, cell(self.levels, k), cell(self.changes, k)] for k, label in _SPLIT.items()),
        )
        rule = "Errors are actual less predicted. UM + US + UC = UM + UR + UD = 1."
        report.add_notes([rule, *self.notes])
        return report

    def plot_changes(self, ax: Any = None) -> "Figure":
        """
        Plot the actual and the predicted relative changes in time.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that holds the chart.
        """
        changes = self._drawable()
        return changes_in_time(
            changes, changes.actual, changes.predicted, self._name, changes.relative, ax
        )

    def plot_control_chart(self, ax: Any = None) -> "Figure":
        """
        Plot the errors of the relative changes in time, within twice their root mean square.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that holds the chart.
        """
        changes = self._drawable()
        return control_chart(changes, changes.error, self._name, changes.relative, ax)

    def plot_prediction_realisation(self, ax: Any = None) -> "Figure":
        """
        Draw Theil's diagram of the actual relative changes against the predicted ones.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that holds the diagram.
        """
        changes = self._drawable()
        return prediction_realisation(
            changes.actual, changes.predicted, self._name, changes.relative, ax
        )

    def _drawable(self) -> "Changes":
        if self._relative.problem:
            raise DataError(
                f"The plot needs relative changes. {self._relative.problem} Evaluate a run of "
                "consecutive periods with no actual value of zero."
            )
        return self._relative


@dataclass(frozen=True, eq=False)
class Changes:
    """Changes from the previous actual value, or the reason why there are none."""

    axis: np.ndarray
    ordinal: np.ndarray
    problem: str = ""
    actual: np.ndarray = field(default_factory=lambda: np.empty(0))
    predicted: np.ndarray = field(default_factory=lambda: np.empty(0))
    error: np.ndarray = field(default_factory=lambda: np.empty(0))
    relative: bool = True
    doubt: str = ""
    frequency: Frequency | None = None

    def label(self, row: int) -> str:
        if self.frequency is None:
            return str(self.axis[row].astype("M8[M]"))
        return self.frequency.label(int(self.ordinal[row]))
