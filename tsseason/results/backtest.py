"""Tserkezos's experiment: hide trusted years, keep their totals, refit, and score."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from tsseason._helpers.checks import check_integer
from tsseason._helpers.report import Report, amounts
from tsseason.constraints.options import Constraints
from tsseason.constraints.series import SeriesData
from tsseason.constraints.totals import Supplied, as_totals
from tsseason.evaluation import ForecastEvaluation, evaluate
from tsseason.exceptions import BoundaryWarning, DataError, collected, quietly, warn
from tsseason.periods.align import Blocks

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

    predicted: pd.Series | np.ndarray
    by_year: pd.DataFrame
    evaluation: ForecastEvaluation

    def __repr__(self) -> str:
        return f"Backtest of {len(self.by_year)} years: {self.evaluation!r}"

    def summary(self) -> Summary:
        """Tabulate the errors in each hidden year, and in all of them together."""
        report = Report("Backtest Results")
        table = pd.concat([self.by_year, pd.DataFrame([overall_errors(self)], ["All"])])
        add_errors(report, "Hidden year", table)
        report.add_notes(["Each year was hidden in turn, and estimated from its total."])
        return report


def overall_errors(trial: Backtest) -> dict[str, float]:
    """Return the columns of `by_year` for all the hidden values together."""
    scores = trial.evaluation
    largest = trial.by_year["max_error"].max()
    return {"mape": scores.mape, "mae": scores.mae, "rmse": scores.rmse, "max_error": largest}


def add_errors(report: Report, heading: str, table: pd.DataFrame) -> None:
    """Add a table that has the columns of `by_year`."""
    percentages = ["-" if np.isnan(share) else f"{share:.2f}" for share in table["mape"]]
    sizes = [amounts(table[name], 4) for name in ("mae", "rmse", "max_error")]
    rows = zip(table.index, percentages, *sizes, strict=True)
    report.add_table([heading, "MAPE, %", "MAE", "RMSE", "largest error"], rows)


def backtest(
    data: SeriesData,
    constraints: Constraints,
    refit: Callable[[Constraints], np.ndarray],
    years: int,
) -> Backtest:
    """
    Hide each run of trusted years in turn, and score what is estimated in their place.

    Parameters
    ----------
    data, constraints
        The series, and what holds for it.
    refit : callable
        Returns the corrected sample under other constraints.
    years : int
        The length of each run.
    """
    blocks = replace(constraints, conversion="sum").years(data.line)
    runs = _runs_to_hide(data, constraints, blocks, check_integer("years", years, 1))

    predicted = np.full(len(data.line), np.nan)
    alerts: dict[type[Warning], dict[str, str]] = {}
    for run in runs:
        hidden = np.zeros(len(data.line), dtype=bool)
        hidden[blocks.row[np.isin(blocks.total, run)]] = True
        label = blocks.spans.label(int(run[0]))
        with collected() as caught, quietly(BoundaryWarning):
            try:
                values = refit(_hiding(data, constraints, hidden))
            except DataError as cause:
                raise DataError(
                    f"The backtest cannot hide {years} year(s) from {label}. {cause}"
                ) from None
        for alert in caught:
            alerts.setdefault(alert.category, {}).setdefault(label, alert.message)
        new = hidden & np.isnan(predicted)
        predicted[new] = values[new[data.sample]]
    for category, messages in alerts.items():
        first = next(iter(messages.values()))
        warn(f"The refits from {', '.join(messages)} warned. The first: {first}", category)

    if constraints.of_stocks:
        # A value that is itself a total was never hidden.
        predicted[constraints.years(data.line).row] = np.nan
        if constraints.supplied is not None:
            predicted[constraints.supplied.blocks.row] = np.nan
    year = np.zeros(len(predicted), dtype=int)
    year[blocks.row] = blocks.years[blocks.total]
    trial = _scored(pd.Series(data.values, data.line.index, name=data.name), predicted, year)
    return trial if data.labelled else replace(trial, predicted=predicted[data.sample])


def _runs_to_hide(
    data: SeriesData, constraints: Constraints, years: Blocks, length: int
) -> list[np.ndarray]:
    """Cut the whole trusted years into runs; the last of a stretch reaches back for its length."""
    trusted = data.in_sample & ~constraints.faulty & ~np.isnan(data.values)
    usable = np.flatnonzero(years.whole & ~as_totals(years).touching(~trusted))
    runs = []
    for stretch in np.split(usable, np.flatnonzero(np.diff(usable) > 1) + 1):
        if len(stretch) >= length:
            runs += [
                stretch[: first + length][-length:] for first in range(0, len(stretch), length)
            ]
    if not runs:
        raise DataError(
            f"{data.name} has no run of {length} whole trusted year(s) in {data.window.span}, so "
            "there is nothing to hide."
        )
    return runs


def _hiding(data: SeriesData, constraints: Constraints, hidden: np.ndarray) -> Constraints:
    """Mark trusted rows as faulty, and fill in any supplied total of theirs that is NaN."""
    supplied = constraints.supplied
    if supplied is not None:
        totals = supplied.totals
        own = totals.of(np.where(constraints.faulty, np.nan, data.values))
        blank = np.isnan(supplied.values) & supplied.blocks.whole & totals.touching(hidden)
        supplied = Supplied(supplied.blocks, np.where(blank, own, supplied.values))
    return replace(constraints, faulty=constraints.faulty | hidden, supplied=supplied)


def _scored(actual: pd.Series, predicted: np.ndarray, year: np.ndarray) -> Backtest:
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
