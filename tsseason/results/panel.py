"""The one kind of panel: results by column, with the columns that failed."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import partial
from operator import methodcaller
from typing import Any, Generic, TypeVar

import pandas as pd
from statsmodels.iolib.summary import Summary

from tsseason._helpers import codec
from tsseason._helpers.checks import check_integer, is_labelled, suggestion
from tsseason._helpers.parallel import for_each, report_failures
from tsseason._helpers.report import Report
from tsseason.exceptions import DataError
from tsseason.results import reporting
from tsseason.results.backtest import Backtest, add_errors, overall_errors
from tsseason.results.columns import stacked
from tsseason.results.record import CorrectionRecord
from tsseason.results.series import CorrectedSeries, Table, correction_of

__all__ = ["PanelBacktest"]

Results = TypeVar("Results")
Corrected = TypeVar("Corrected", bound=CorrectedSeries)


class Panel(ABC, Generic[Results]):
    """
    The results of each column of a frame. Iterating gives the columns that did not fail.

    A subclass names what was `_done` to the columns, and adds the tables of its method.
    """

    _done = "corrected"

    def __init__(
        self, results: Mapping[Hashable, Results], failures: dict[Hashable, str], columns: pd.Index
    ) -> None:
        self._by_column, self._failures, self._columns = results, failures, columns

    def __getitem__(self, column: Hashable) -> Results:
        if column in self._failures:
            raise DataError(f"{column} could not be {self._done}. {self._failures[column]}")
        if column not in self._by_column:
            raise KeyError(f"There is no column {column!r}.{suggestion(column, self._columns)}")
        return self._by_column[column]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._by_column)

    def __len__(self) -> int:
        return len(self._by_column)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({len(self)} {self._done}, failed: {list(self._failures)})"

    def _repr_html_(self) -> str:
        return self.summary().as_html()

    def __getstate__(self) -> dict[str, Any]:
        # These keys are saved. A pickled Index would tie the file to one version of pandas.
        state = dict(vars(self))
        state["results"], state["failures"] = state.pop("_by_column"), state.pop("_failures")
        if type(self._columns) in (pd.Index, pd.MultiIndex):
            state["_columns"] = codec.encode(self._columns)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        self._by_column, self._failures = state.pop("results"), state.pop("failures")
        columns = state.pop("_columns")
        self._columns = codec.decode(columns) if type(columns) is tuple else columns
        vars(self).update(state)

    def select(self, column: Hashable) -> Results:
        """Return the results of one column, as ``panel[column]`` does."""
        return self[column]

    @property
    def results(self) -> dict[Hashable, Results]:
        """The results of each column that did not fail."""
        return dict(self._by_column)

    @property
    def failures(self) -> dict[Hashable, str]:
        """The error message of each column that failed. Such a column is all NaN in the frames."""
        return self._failures

    @abstractmethod
    def summary(self) -> Summary:
        """Tabulate the columns."""

    def _side_by_side(self, part: Callable[[Results], Any]) -> Table:
        """Return a series from each column's results, as the columns of a table."""
        columns = {name: part(self[name]) for name in self}
        frame = pd.DataFrame(columns).reindex(columns=self._columns)
        return frame if is_labelled(next(iter(columns.values()))) else frame.to_numpy()

    def _stacked(self, table: str) -> pd.DataFrame:
        """Return the table of some name from each column's results, one below another."""
        return stacked({name: getattr(self[name], table) for name in self}, self._columns)

    def _with_failures(self, report: Report) -> Report:
        report.add_notes(f"{name} failed. {message}" for name, message in self._failures.items())
        return report


class PanelBacktest(Panel[Backtest]):
    """The backtests of the columns of a frame. ``panel[name]`` is one column's `Backtest`."""

    _done = "backtested"

    @property
    def predicted(self) -> Table:
        """The estimate of each hidden value, a column each."""
        return self._side_by_side(lambda trial: trial.predicted)

    @property
    def by_year(self) -> pd.DataFrame:
        """The errors in each hidden year of every column, under its name."""
        return self._stacked("by_year")

    def summary(self) -> Summary:
        """Tabulate each column's errors over all its hidden years."""
        report = Report("Backtest Results")
        errors = [overall_errors(self[name]) for name in self]
        add_errors(report, "Series", pd.DataFrame(errors, list(self)))
        return self._with_failures(report)


class PanelResults(Panel[Corrected]):
    """A panel of corrected series."""

    @property
    def corrected(self) -> Table:
        """The corrected series, a column each."""
        return self._side_by_side(lambda results: results.corrected)

    @property
    def corrected_se(self) -> Table:
        """Their standard errors."""
        return self._side_by_side(lambda results: results.corrected_se)

    @property
    def changes(self) -> pd.DataFrame:
        """The changes to every column, under its name."""
        return self._stacked("changes")

    def rounded(self, decimals: int = 0) -> Table:
        """Return the series rounded to so many `decimals`, so that each still meets its totals."""
        return self._side_by_side(lambda results: results.rounded(decimals))

    def backtest(
        self, years: int = 1, *, n_jobs: int | None = None, progress: bool = True
    ) -> PanelBacktest:
        """
        Backtest every column. One that has no trusted year is named, and does not stop the others.

        Parameters
        ----------
        years : int
            As for the backtest of one series.
        n_jobs, progress
            As for `correct`.

        Returns
        -------
        PanelBacktest
            The predictions and their scores, by column.
        """
        job = methodcaller("backtest", check_integer("years", years, 1))
        tasks = {name: (self[name],) for name in self}
        trials, failed = for_each(job, tasks, n_jobs=n_jobs, progress=progress, verb="Backtesting")
        report_failures(failed, len(tasks), "backtested")
        return PanelBacktest(trials, self._failures | failed, self._columns)

    def report(
        self,
        path: str | os.PathLike[str],
        *,
        title: str | None = None,
        backtest: bool = True,
        n_jobs: int | None = None,
        progress: bool = True,
    ) -> None:
        """
        Write one self-contained HTML page, to send with the revised table.

        It opens with a table of the series, largest change first. Each series that was changed,
        or has an event, then gets the account that its own ``report`` would give.

        Parameters
        ----------
        path, title, backtest
            As for the report of one series. Only series that were changed are backtested.
        n_jobs, progress
            As for `correct`.
        """
        reporting.check_ready(path)
        tasks = {name: (self[name],) for name in self}
        job = partial(_account, backtest=backtest)
        accounts, failed = for_each(job, tasks, n_jobs=n_jobs, progress=progress, verb="Reporting")
        first = correction_of(self[next(iter(self))])
        reporting.write_panel(accounts, self.failures | failed, first, path, title)


def records_of(panel: PanelResults[Any]) -> dict[Hashable, CorrectionRecord]:
    """Return the plain record of each column that did not fail."""
    return {name: correction_of(panel[name]) for name in panel}


def _account(results: CorrectedSeries, backtest: bool) -> reporting.Account:
    return reporting.account_of(correction_of(results), results.backtest if backtest else None)
