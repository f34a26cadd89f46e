"""The results of disaggregating a frame of totals."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from tsseason._helpers.report import Report, numbers
from tsseason.disaggregation.batching import ColumnFigures
from tsseason.regression.dynamic import START
from tsseason.regression.results.results import ConstrainedLSResults
from tsseason.results.panel import PanelResults
from tsseason.results.series import Table

__all__ = ["PanelDisaggregation"]


class _FittedOnDemand(Mapping[Hashable, Any]):
    """The full results of some columns, each of which is fitted when it is first asked for."""

    def __init__(self, names: Iterable[Hashable], fit: Callable[[Hashable], Any]) -> None:
        self._fitted, self._fit = dict.fromkeys(names), fit

    def __getitem__(self, name: Hashable) -> Any:
        if self._fitted[name] is None:
            self._fitted[name] = self._fit(name)
        return self._fitted[name]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._fitted)

    def __len__(self) -> int:
        return len(self._fitted)


class PanelDisaggregation(PanelResults[ConstrainedLSResults]):
    """
    The disaggregation of each column of a frame. ``panel[name]`` is one column's full results.

    Iterating gives the names of the columns that could be fitted.
    """

    def __init__(
        self,
        figures: dict[Hashable, ColumnFigures],
        failures: dict[Hashable, str],
        columns: pd.Index,
        *,
        refit: Callable[[Hashable], Any],
        title: str,
        paired: bool,
    ) -> None:
        super().__init__(_FittedOnDemand(figures, refit), failures, columns)
        self._figures, self._title, self._paired = figures, title, paired

    @property
    def corrected(self) -> Table:
        """The disaggregated series, a column each."""
        names, figures = list(self._figures), list(self._figures.values())
        rows = figures[0].rows
        if rows is None or all(own.rows is rows or rows.equals(own.rows) for own in figures):
            frame = pd.DataFrame(np.transpose([own.corrected for own in figures]), rows, names)
        else:
            columns = [pd.Series(own.corrected, own.rows) for own in figures]
            frame = pd.DataFrame(dict(zip(names, columns, strict=True)))
        frame = frame.reindex(columns=self._columns)
        return frame.to_numpy() if rows is None else frame

    @property
    def rho(self) -> pd.Series:
        """Each column's autoregressive parameter."""
        rho = [own.rho for own in self._figures.values()]
        return pd.Series(rho, list(self._figures), name="rho").reindex(self._columns)

    @property
    def params(self) -> pd.DataFrame:
        """The coefficients, a column each. A paired indicator's row is named ``indicator``."""

        def row(label: str) -> str:
            return "indicator" if self._paired and label not in ("Intercept", START) else label

        table = {
            name: {row(k): v for k, v in own.params.items()} for name, own in self._figures.items()
        }
        return pd.DataFrame(table, dtype=float).reindex(columns=self._columns)

    def summary(self) -> Summary:
        """Tabulate each column's rho and coefficients, and why any failed."""
        report, table = Report(f"{self._title} Results"), self.params.T.assign(rho=self.rho)
        cells = [numbers(column) for _, column in table.items()]
        report.add_table(["Series", *table.columns], zip(table.index, *cells, strict=True))
        return self._with_failures(report)
