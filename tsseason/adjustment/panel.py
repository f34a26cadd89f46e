"""The seasonal adjustments of the columns of a frame."""

import os
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from tsseason._helpers.report import Report
from tsseason.adjustment import presentation, storage
from tsseason.adjustment.results import AdjustmentResults
from tsseason.exceptions import DataError, quietly
from tsseason.results.panel import Panel
from tsseason.results.series import Table

__all__ = ["PanelAdjustment"]


def _column_each(name: str) -> property:
    def part(self: "PanelAdjustment") -> Table:
        return self._side_by_side(lambda results: getattr(results, name))

    return property(part, doc=f"The `{name}` of each series, a column each.")


class PanelAdjustment(storage.Saveable, Panel[AdjustmentResults]):
    """
    The adjustments of the columns of a frame.

    ``panel[name]`` is one column's `AdjustmentResults`, and iterating gives the names of the
    columns that were adjusted. Unless `model` was given, some may be multiplicative and others
    additive, so that their factors have different bases.
    """

    _done = "adjusted"

    adjusted = _column_each("adjusted")
    adjusted_se = _column_each("adjusted_se")
    changes_se = _column_each("changes_se")
    seasonal = _column_each("seasonal")
    calendar = _column_each("calendar")
    trend_cycle = _column_each("trend_cycle")
    irregular = _column_each("irregular")

    @property
    def events(self) -> pd.DataFrame:
        """The events of every column, under its name."""
        return self._stacked("events")

    def predict(self, index: Any = None, *, start: Any = None, end: Any = None) -> Table:
        """
        Return the seasonal and calendar factors together, a column for each series.

        Parameters
        ----------
        index, start, end
            As for `AdjustmentResults.predict`.
        """
        return self._side_by_side(lambda results: results.predict(index, start=start, end=end))

    def forecast(self, steps: int = 1, exog: Any = None) -> Table:
        """
        Carry each series on, and return a column for each.

        Parameters
        ----------
        steps, exog
            As for `AdjustmentResults.forecast`.
        """
        return self._side_by_side(lambda results: results.forecast(steps, exog))

    def adjust(self, data: pd.DataFrame) -> pd.DataFrame:
        """
        Adjust other data, such as next month's, with these factors.

        Parameters
        ----------
        data : DataFrame
            Any of the columns that were adjusted, labelled like the fitted data.
        """
        if not isinstance(data, pd.DataFrame):
            raise DataError("Pass a DataFrame, or use panel[name].adjust for one series.")
        for name in (name for name in data if name not in self._columns):
            raise DataError(f"data has a column {name}, which was not adjusted. Leave it out.")
        adjusted = [self[name].adjust(column) for name, column in data.items()]
        return pd.concat(adjusted, axis=1).set_axis(data.columns, axis=1)

    def summary(self) -> Summary:
        """Tabulate each series' model, its two tests for seasonality and its number of events."""
        report, rows = Report("Seasonal Adjustment Results"), []
        for name, results in self.results.items():
            with quietly():
                tests = results.test_seasonality(), results.test_residual_seasonality()
            chances = [presentation.spelt(test.pvalue, 3) for test in tests]
            rows.append([name, results.form, *chances, len(results.events)])
        report.add_table(["Series", "model", "P, seasonality", "P, any left", "events"], rows)
        return self._with_failures(report)

    def report(self, path: str | os.PathLike[str], *, title: str | None = None) -> None:
        """
        Write one self-contained HTML page, with the figures and the summary of each series.

        Parameters
        ----------
        path, title
            As for `AdjustmentResults.report`.
        """
        title = title or f"Seasonal Adjustment: {len(self._columns)} series"
        presentation.write_report(path, title, self.results, self.failures)

    def _content(self) -> dict[str, Any]:
        return {
            "columns": self._columns,
            "adjusted": np.array([name not in self.failures for name in self._columns]),
            "results": [storage.content_of(results) for results in self.results.values()],
            "failures": list(self.failures.values()),
        }
