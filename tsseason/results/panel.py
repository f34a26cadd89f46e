"""What the results for the columns of a frame have in common."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator
from functools import partial
from typing import Any

import pandas as pd
from statsmodels.iolib.summary import Summary

from tsseason._helpers.checks import in_pandas, is_labelled
from tsseason._helpers.parallel import for_each
from tsseason.exceptions import DataError
from tsseason.results import reporting
from tsseason.results.series import CorrectedSeries


def distinct_columns(table: Any) -> pd.DataFrame:
    """View a table as a frame, in which each column has a name of its own."""
    frame = pd.DataFrame(in_pandas(table))
    if not frame.columns.is_unique:
        twice = frame.columns[frame.columns.duplicated()][0]
        raise DataError(f"The frame has two columns named {twice}. Rename or drop one.")
    return frame


class PanelResults(ABC):
    """Results by column. Iterating gives the names of the columns that did not fail."""

    failures: dict[Hashable, str]
    _columns: pd.Index

    @abstractmethod
    def _names(self) -> list[Hashable]: ...

    @abstractmethod
    def _results_of(self, name: Hashable) -> Any: ...

    @abstractmethod
    def summary(self) -> Summary:
        """Tabulate the columns."""

    def __getitem__(self, column: Hashable) -> Any:
        if column in self.failures:
            raise DataError(f"{column} could not be corrected. {self.failures[column]}")
        return self._results_of(column)

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._names())

    def __len__(self) -> int:
        return len(self._names())

    def __repr__(self) -> str:
        return f"{type(self).__name__}({len(self)} corrected, failed: {list(self.failures)})"

    def _repr_html_(self) -> str:
        return self.summary().as_html()

    def _frame(self, part: Callable[[Any], Any]) -> Any:
        columns = {name: part(self[name]) for name in self}
        frame = pd.DataFrame(columns).reindex(columns=self._columns)
        return frame if is_labelled(next(iter(columns.values()))) else frame.to_numpy()

    @property
    def corrected(self) -> Any:
        """The corrected series, a column each."""
        return self._frame(lambda results: results.corrected)

    @property
    def corrected_se(self) -> Any:
        """Their standard errors."""
        return self._frame(lambda results: results.corrected_se)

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
        first = self[next(iter(self))]._correction
        reporting.write_panel(accounts, self.failures | failed, first, path, title)

    def rounded(self, decimals: int = 0) -> Any:
        """Return the series rounded so that each still meets its totals."""
        return self._frame(lambda results: results.rounded(decimals))


def _account(results: CorrectedSeries, backtest: bool) -> reporting.Account:
    return reporting.account_of(results._correction, results.backtest if backtest else None)
