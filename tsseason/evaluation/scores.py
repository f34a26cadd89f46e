"""How close predictions came: Theil's measures, in levels and in relative changes."""

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tsseason._helpers.checks import as_series, check_choice, is_labelled, to_float
from tsseason._helpers.report import Report, number
from tsseason.evaluation.theil import TheilDecomposition, decompose, deviations, rms
from tsseason.exceptions import DataError, warn
from tsseason.periods.pairing import on_one_calendar, sparser_spacing
from tsseason.periods.timeline import Timeline
from tsseason.plots.evaluation import control_chart, prediction_realisation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["ForecastEvaluation", "evaluate"]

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
    _relative: "_Changes"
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
        return control_chart(
            changes.axis, changes.ordinal, changes.error, self._name, changes.relative, ax
        )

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

    def _drawable(self) -> "_Changes":
        if self._relative.problem:
            raise DataError(
                f"The plot needs relative changes. {self._relative.problem} Evaluate a run of "
                "consecutive periods with no actual value of zero."
            )
        return self._relative


@dataclass(frozen=True, eq=False)
class _Changes:
    """Changes from the previous actual value, or the reason why there are none."""

    axis: np.ndarray
    ordinal: np.ndarray
    problem: str = ""
    actual: np.ndarray = field(default_factory=lambda: np.empty(0))
    predicted: np.ndarray = field(default_factory=lambda: np.empty(0))
    error: np.ndarray = field(default_factory=lambda: np.empty(0))
    relative: bool = True
    doubt: str = ""


def evaluate(
    actual: Any, predicted: Any, *, changes: str = "relative", previous: bool = False
) -> ForecastEvaluation:
    r"""
    Measure how close predictions came to the actual values.

    Parameters
    ----------
    actual : Series or array_like
        What happened. It may cover more dates than `predicted`.
    predicted : Series or array_like
        The predictions, which may have gaps. Two Series are matched by date, on any mix of
        periods and timestamps. If either is an array they are matched by position.
    changes : {"relative", "difference"}
        What U2 and `changes` are based on. Plain differences suit rates and balances, whose
        relative changes explode near zero.
    previous : bool
        Also count the change into a prediction that follows no other, where `actual` holds
        the value before it.

    Returns
    -------
    ForecastEvaluation
        The measures, with a summary and plots.

    Warns
    -----
    TsseasonWarning
        If a pair lacks a value, and so is left out of every measure, or if an actual value
        at or near zero leaves some measures undefined or misleading.

    Notes
    -----
    Relative changes are :math:`a_t = A_t / A_{t-1} - 1` and :math:`p_t = P_t / A_{t-1} - 1`.
    Unless `previous` is set, they are taken only where two consecutive periods are both among
    the pairs. Then

    .. math::

        U_1 = \frac{\operatorname{rms}(A - P)}{\operatorname{rms} A + \operatorname{rms} P},
        \qquad U_2 = \frac{\operatorname{rms}(a - p)}{\operatorname{rms} a}.

    Examples
    --------
    >>> import tsseason as ts
    >>> ts.evaluate([100, 110, 125, 120], [102, 108, 121, 124]).mae
    3.0
    """
    check_choice("changes", changes, ("relative", "difference"))
    first, second = as_series(actual, "actual"), as_series(predicted, "predicted")
    labelled = [is_labelled(data) for data in (actual, predicted)]
    if not all(labelled):
        if len(first) != len(second):
            raise DataError(
                f"actual has {len(first)} values and predicted has {len(second)}. Arrays are "
                "matched by position: give them the same length, or pass two Series with dates."
            )
        index = first.index if labelled[0] else second.index
        first, second = first.set_axis(index), second.set_axis(index)
    known, wanted = on_one_calendar(first.index, second.index, ("actual", "predicted"))
    observed = pd.Series(to_float(first, "actual")[known.order], known.ordinal)
    a = observed.reindex(wanted.ordinal).to_numpy()
    p = to_float(second, "predicted")[wanted.order]
    for name, values in (("actual", a), ("predicted", p)):
        if np.isinf(values).any():
            raise DataError(
                f"{name} is infinite at {_listed(wanted, np.isinf(values))}. Correct the value, "
                "or set it to NaN to leave the pair out."
            )
    kept = ~np.isnan(a) & ~np.isnan(p)
    if not kept.any():
        raise DataError(
            f"actual ({known.span}) and predicted ({wanted.span}) have no period in which both "
            "hold a value. Check their dates."
        )
    alerts = [
        f"Left out of every measure, because {name} has no value: {_listed(wanted, missing)}."
        for name, missing in (("actual", np.isnan(a)), ("predicted", np.isnan(p) & ~np.isnan(a)))
        if missing.any()
    ]
    alerts += [
        f"The dates of {line.name} look {spacing}, but each was taken as one "
        f"{line.frequency.name} period. Use a PeriodIndex to state the frequency."
        for line in (known, wanted)
        if (spacing := sparser_spacing(line))
    ]
    name = "y" if first.name is None else str(first.name)
    line = known[np.searchsorted(known.ordinal, wanted.ordinal[kept])]
    bases = observed[np.isfinite(observed)] if previous else observed[line.ordinal]
    steps = _changes(line, a[kept], p[kept], bases, changes == "relative")
    return _measure(line, a[kept], p[kept], steps, name, wanted.index[~kept], alerts)


def _listed(line: Timeline, mask: np.ndarray, limit: int = 8) -> str:
    rows = np.flatnonzero(mask)
    rest = f" and {len(rows) - limit} more" if len(rows) > limit else ""
    return ", ".join(line.label(int(row)) for row in rows[:limit]) + rest


def _changes(
    line: Timeline, a: np.ndarray, p: np.ndarray, bases: pd.Series, relative: bool
) -> _Changes:
    """Take each pair's changes from the value that `bases` holds for the period before."""
    base = bases.reindex(line.ordinal - 1).to_numpy()
    now = np.flatnonzero(~np.isnan(base))
    later, base, a, p = line[now], base[now], a[now], p[now]
    undefined = f"{'Relative changes' if relative else 'Changes'}, U2 and the batting average are"
    if not now.size:
        problem = f"{undefined} undefined: no two pairs are in consecutive periods."
        return _Changes(later.axis, later.ordinal, problem, relative=relative)
    if not relative:
        return _Changes(later.axis, later.ordinal, "", a - base, p - base, a - p, relative=False)

    earlier, remedy = later.at(later.ordinal - 1), "Pass changes='difference'."
    if not base.all():
        problem = f"{undefined} undefined: actual is zero at {_listed(earlier, base == 0)}."
        return _Changes(later.axis, later.ordinal, f"{problem} {remedy}")
    # A base that is small beside the usual step, and beside the usual value, swamps the rest.
    size = np.abs(base)
    near = (size < np.median(np.abs(a - base))) & (size < np.median(size) / 4)
    if base.min() < 0 < base.max():
        near |= size == size.min()
    doubt = (
        f"actual is near zero at {_listed(earlier, near)}, so a few relative changes decide U2, "
        f"which may then rank predictions against their RMSE. {remedy}"
    )
    moves = (a - base) / base, (p - base) / base, (a - p) / base
    return _Changes(later.axis, later.ordinal, "", *moves, doubt=doubt if near.any() else "")


def _measure(
    line: Timeline,
    a: np.ndarray,
    p: np.ndarray,
    steps: _Changes,
    name: str,
    left_out: pd.Index,
    alerts: list[str],
) -> ForecastEvaluation:
    n, error = len(a), a - p
    notes = []

    def variance(values: np.ndarray) -> float:
        return float(np.sum(deviations(values) ** 2) / (n - 1)) if n > 1 else np.nan

    percent = 100 * error / a if a.all() else np.full(n, np.nan)
    if not a.all():
        alerts.append(
            f"MPE, MAPE and RMSPE are undefined: actual is zero at {_listed(line, a == 0)}."
        )
    if n == 1:
        notes.append("The variances and error_std are undefined: there is only one pair.")
    size = rms(a) + rms(p)
    if not size:
        notes.append("U1 is undefined: every value is zero.")

    levels = decompose(a, p, error)
    changes, u2 = TheilDecomposition(len(steps.ordinal)), np.nan
    if steps.problem:
        (alerts if changes.nobs else notes).append(steps.problem)
    else:
        changes = decompose(steps.actual, steps.predicted, steps.error, origin=steps.relative)
        if steps.actual.any():
            u2 = rms(steps.error) / rms(steps.actual)
        else:
            notes.append("U2 and the batting average are undefined: actual never changes.")
    if steps.doubt:
        alerts.append(steps.doubt)
    resumed = ~np.isin(line.ordinal, steps.ordinal) & (line.ordinal > line.ordinal[0])
    if resumed.any() and changes.nobs:
        notes.append(f"No change is taken across the gap before {_listed(line, resumed)}.")
    for label, split in (("levels", levels), ("changes", changes)):
        if split.mse == 0:
            notes.append(f"The proportions for {label} are undefined: there is no error to split.")
        for side in ("actual", "predicted"):
            if getattr(split, f"std_{side}") == 0:
                notes.append(f"The correlation of {label} is undefined: the {side} ones are equal.")
    if (a < 0).any():
        notes.append(
            f"actual is negative at {_listed(line, a < 0)}, which reverses the sign of a "
            "percentage error or of the next relative change."
        )
    if alerts:
        warn(" ".join(alerts))
    return ForecastEvaluation(
        nobs=n,
        mean_actual=levels.mean_actual,
        mean_predicted=levels.mean_predicted,
        var_actual=variance(a),
        var_predicted=variance(p),
        mean_error=float(error.mean()),
        mae=float(np.abs(error).mean()),
        sse=levels.mse * n,
        mse=levels.mse,
        rmse=rms(error),
        error_std=variance(error) ** 0.5,
        mpe=float(percent.mean()),
        mape=float(np.abs(percent).mean()),
        rmspe=rms(percent),
        theil_u1=rms(error) / size if size else np.nan,
        theil_u2=u2,
        batting_average=100 * (4 - u2),
        levels=levels,
        changes=changes,
        pairs=pd.DataFrame({"actual": a, "predicted": p, "error": error}, index=line.index),
        left_out=left_out,
        notes=(*alerts, *notes),
        _relative=steps,
        _span=(line.label(0), line.label(-1)),
        _name=name,
    )
