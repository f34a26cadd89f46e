"""What all results say about their corrected series, however it was estimated."""

import os
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from tsseason._helpers.checks import as_series, check_between, is_labelled
from tsseason._helpers.saving import SavedWithData
from tsseason.evaluation import ForecastEvaluation, evaluate
from tsseason.exceptions import DataError
from tsseason.results import reporting, views
from tsseason.results.backtest import Backtest
from tsseason.results.record import CorrectionRecord
from tsseason.results.rounding import round_within

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Results are labelled if the data were.
Rows: TypeAlias = pd.Series | np.ndarray
Table: TypeAlias = pd.DataFrame | np.ndarray


class CorrectedSeries(SavedWithData, ABC):
    """The members that `ConstrainedLSResults` and `CorrectionResults` share."""

    @property
    @abstractmethod
    def _correction(self) -> CorrectionRecord:
        """The record, which is all that this class reads."""

    @abstractmethod
    def _backtest(self, years: int) -> Backtest:
        """Run the backtest, which needs the model."""

    @abstractmethod
    def summary(self) -> Summary:
        """Summarise the results."""

    def __repr__(self) -> str:
        record = self._correction
        estimated = f"{record.estimated.sum()} values estimated"
        return f"<{record.title} Results: {record.name}, {record.line.span}, {estimated}>"

    def _repr_html_(self) -> str:
        return self.summary().as_html()

    def _rows(self, values: np.ndarray) -> Rows:
        record = self._correction
        if not record.labelled:
            return values.copy()
        return pd.Series(values, record.line.index, name=record.name, copy=True)

    @property
    def corrected(self) -> Rows:
        """The series over the sample, with trusted values untouched."""
        return self._rows(self._correction.values)

    @property
    def estimated(self) -> Rows:
        """Whether each value of `corrected` was estimated rather than trusted."""
        return self._rows(self._correction.estimated)

    @property
    def corrected_se(self) -> Rows:
        """Its standard errors in levels, which are zero for trusted values."""
        return self._rows(self._correction.se)

    @property
    def changes(self) -> pd.DataFrame:
        """
        A row for each changed period: ``original``, ``corrected``, ``se`` and ``reason``.

        The reason is ``"named as faulty"`` or ``"missing"``. From `correct` it may also be
        ``"moved"``, ``"unreported"``, ``"not yet reported"``, ``"dump"`` or ``"share of a dump"``.
        """
        record = self._correction
        table = {
            "original": record.original,
            "corrected": record.values,
            "se": record.se,
            "reason": record.reason_of_each,
        }
        return pd.DataFrame(table, record.line.index, copy=True)[record.changed]

    def corrected_conf_int(self, alpha: float = 0.05) -> Table:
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
        record = self._correction
        bounds = record.conf_int(check_between("alpha", alpha, 0, 1))
        if not record.labelled:
            return bounds
        return pd.DataFrame(bounds, record.line.index, ["lower", "upper"])

    def rounded(self, decimals: int = 0) -> Rows:
        """
        Return the series rounded so that it still meets its totals.

        Parameters
        ----------
        decimals : int
            The places to keep; -3 rounds to thousands.

        Returns
        -------
        Series or ndarray
            Within each total, the estimates with the largest remainders are rounded up. A total
            with more places than `decimals` is met once it is rounded too.
        """
        record = self._correction
        rounded = round_within(
            record.values,
            record.constraints,
            record.lower,
            record.upper,
            decimals,
            estimated=record.estimated,
            label=lambda row: f"{record.line.label(row)} of {record.name}",
        )
        return self._rows(rounded)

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
        record = self._correction
        unknown = record.estimated
        if not unknown.any():
            raise DataError(
                f"No value of {record.name} was corrected. To test the model, use backtest()."
            )
        predicted = pd.Series(record.values, record.line.index)[unknown]
        if not is_labelled(actual):
            indexes = predicted.index, record.line.index, record.data_index
            spans = {len(index): index for index in indexes}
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
        return self._backtest(years)

    def plot(self, ax: Any = None, *, alpha: float = 0.05, window: Any = None) -> "Figure":
        """
        Plot the published and the corrected values, with their band and any supplied totals.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new figure.
        alpha : float
            One minus the coverage of the band.
        window : label, slice or "all", optional
            The periods to show, such as ``slice("2019", "2021")``. By default a series of over 60
            periods is shown close up, with a panel for each of up to four corrected stretches.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        chart = views.chart_of(self._correction, check_between("alpha", alpha, 0, 1))
        return views.draw(self._correction.line, chart, window, ax)

    def plot_changes(self, ax: Any = None, *, window: Any = None) -> "Figure":
        """
        Plot both series in percentage changes on the period before.

        Parameters
        ----------
        ax, window
            As for `plot`.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        chart = views.in_changes(views.chart_of(self._correction, 0.05))
        return views.draw(self._correction.line, chart, window, ax)

    def report(
        self, path: str | os.PathLike[str], *, title: str | None = None, backtest: bool = True
    ) -> None:
        """
        Write one self-contained HTML page, to send with the revised series.

        It tells what was changed and why, and what was left alone, with a close view of each
        event. Then come the backtest and the options used. It needs matplotlib.

        Parameters
        ----------
        path : str or path-like
            The file, which is written whole or not at all.
        title : str, optional
            The heading of the page.
        backtest : bool
            Whether to run `backtest`, which refits once for each trusted year.
        """
        reporting.write_series(self._correction, path, title, self.backtest if backtest else None)

    def remove_data(self) -> None:
        """Keep the data: these results are the corrected data, so there is nothing to remove."""


def correction_of(results: Any) -> CorrectionRecord:
    """Return the record of a `CorrectedSeries`, or of the one inside a statsmodels wrapper."""
    return results._correction
