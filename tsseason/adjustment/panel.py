"""The seasonal adjustments of the columns of a frame."""

import os
from collections.abc import Callable, Hashable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from tsseason._helpers.checks import is_labelled
from tsseason._helpers.report import Report
from tsseason.adjustment import presentation, storage
from tsseason.adjustment.results import AdjustmentResults
from tsseason.exceptions import DataError, quietly
from tsseason.repair.inputs.frames import stacked

__all__ = ["PanelAdjustment"]


def _side_by_side(name: str) -> property:
    def part(self: "PanelAdjustment") -> Any:
        return self._frame(lambda results: getattr(results, name))

    return property(part, doc=f"The `{name}` of each series, a column each.")


class PanelAdjustment(storage.Saveable):
    """
    The adjustments of the columns of a frame. ``panel[name]`` is one column's results.

    Iterating gives the names of the columns that were adjusted. Unless `model` was given, some may
    be multiplicative and others additive, so that their factors have different bases.

    Attributes
    ----------
    failures : dict
        The error message of each column that could not be adjusted. It is all NaN in every frame.
    """

    def __init__(
        self,
        results: dict[Hashable, AdjustmentResults],
        failures: dict[Hashable, str],
        columns: pd.Index,
    ) -> None:
        self._results, self.failures, self._columns = results, failures, columns

    def __getitem__(self, column: Hashable) -> AdjustmentResults:
        if column in self.failures:
            raise DataError(f"{column} could not be adjusted. {self.failures[column]}")
        return self._results[column]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __repr__(self) -> str:
        return f"PanelAdjustment({len(self)} adjusted, failed: {list(self.failures)})"

    def select(self, column: Hashable) -> AdjustmentResults:
        """Return the results of one column."""
        return self[column]

    def _frame(self, part: Callable[[AdjustmentResults], Any]) -> Any:
        columns = {name: part(results) for name, results in self._results.items()}
        frame = pd.DataFrame(columns).reindex(columns=self._columns)
        return frame if is_labelled(next(iter(columns.values()))) else frame.to_numpy()

    adjusted = _side_by_side("adjusted")
    adjusted_se = _side_by_side("adjusted_se")
    changes_se = _side_by_side("changes_se")
    seasonal = _side_by_side("seasonal")
    calendar = _side_by_side("calendar")
    trend_cycle = _side_by_side("trend_cycle")
    irregular = _side_by_side("irregular")

    @property
    def events(self) -> pd.DataFrame:
        """The events of every column, under its name."""
        return stacked({name: own.events for name, own in self._results.items()}, self._columns)

    def predict(self, index: Any = None) -> Any:
        """Return both factors of each series together, at any dates."""
        return self._frame(lambda results: results.predict(index))

    def forecast(self, steps: int = 1, exog: Any = None) -> Any:
        """Carry each series on for so many periods."""
        return self._frame(lambda results: results.forecast(steps, exog))

    def adjust(self, data: pd.DataFrame) -> pd.DataFrame:
        """Adjust other data, which have some of the same columns, with these factors."""
        if not isinstance(data, pd.DataFrame):
            raise DataError("Pass a DataFrame, or use panel[name].adjust for one series.")
        for name in (name for name in data if name not in self._columns):
            raise DataError(f"data has a column {name}, which was not adjusted. Leave it out.")
        adjusted = [self[name].adjust(column) for name, column in data.items()]
        return pd.concat(adjusted, axis=1).set_axis(data.columns, axis=1)

    def summary(self) -> Summary:
        """Tabulate each series' model, its two tests for seasonality and its number of events."""
        report, rows = Report("Seasonal Adjustment Results"), []
        for name, results in self._results.items():
            with quietly():
                tests = results.test_seasonality(), results.test_residual_seasonality()
            chances = ["-" if np.isnan(test.pvalue) else f"{test.pvalue:.3f}" for test in tests]
            rows.append([name, results.form, *chances, len(results.events)])
        report.add_table(["Series", "model", "P, seasonality", "P, any left", "events"], rows)
        report.add_notes(f"{name} failed. {message}" for name, message in self.failures.items())
        return report

    def report(self, path: str | os.PathLike[str], *, title: str | None = None) -> None:
        """Write one self-contained HTML page, with the figures and the summary of each series."""
        title = title or f"Seasonal Adjustment: {len(self._columns)} series"
        presentation.write_report(path, title, self._results, self.failures)

    def _content(self) -> dict[str, Any]:
        return {
            "columns": self._columns,
            "adjusted": np.array([name in self._results for name in self._columns]),
            "results": [results._content() for results in self._results.values()],
            "failures": list(self.failures.values()),
        }
