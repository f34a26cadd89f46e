"""The results of `correct` on a frame."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import pandas as pd
from statsmodels.iolib.summary import Summary

from tsseason._helpers import codec
from tsseason._helpers.report import Report
from tsseason.periods.labels import runs
from tsseason.repair.inputs.frames import stacked
from tsseason.repair.results.summary import ADVICE, advice, left_alone
from tsseason.results.panel import PanelResults

__all__ = ["PanelCorrection"]


@dataclass(frozen=True, eq=False, repr=False)
class PanelCorrection(PanelResults):
    """
    The corrections of the columns of a frame. ``panel[name]`` is one column's results.

    Iterating gives the names of the columns that were corrected.

    Attributes
    ----------
    results : dict
        The `CorrectionResults` of each column that could be corrected.
    failures : dict
        The error message of each column that could not. Such a column is all NaN in
        `corrected` and `corrected_se`.
    """

    # Saved files name this class, so it goes by its public path.
    __module__ = "tsseason"

    results: dict[Hashable, Any]
    failures: dict[Hashable, str]
    _columns: pd.Index

    def __getstate__(self) -> dict[str, Any]:
        # A pickled Index would tie the file to one version of pandas.
        plain = type(self._columns) in (pd.Index, pd.MultiIndex)
        return vars(self) | ({"_columns": codec.encode(self._columns)} if plain else {})

    def __setstate__(self, state: dict[str, Any]) -> None:
        columns = state["_columns"]
        vars(self).update(
            state, _columns=codec.decode(columns) if type(columns) is tuple else columns
        )

    def _names(self) -> list[Hashable]:
        return list(self.results)

    def _results_of(self, name: Hashable) -> Any:
        return self.results[name]

    def _stacked(self, name: str) -> pd.DataFrame:
        tables = {key: getattr(results, name) for key, results in self.results.items()}
        return stacked(tables, self._columns)

    @property
    def events(self) -> pd.DataFrame:
        """The events of every column, under its name."""
        return self._stacked("events")

    @property
    def changes(self) -> pd.DataFrame:
        """The changes to every column, under its name."""
        return self._stacked("changes")

    def summary(self) -> Summary:
        """Tabulate what was corrected in each column, what was left alone, and why any failed."""
        report, rows, others, notes = Report("Automatic Correction Results"), [], [], []
        for name, results in self.results.items():
            record = results._correction
            corrected = runs(record.line, record.estimated, 2) or "-"
            rows.append(
                [name, results._outcome.estimates.leader, record.estimated.sum(), corrected]
            )
            others += [[name, span, kind] for span, kind, _ in left_alone(record)]
            notes += [
                note if note in ADVICE.values() else f"{name}: {note}"
                for note in advice(record, results._outcome.alpha)
            ]
        report.add_table(["Series", "mainly in", "values", "corrected"], rows)
        report.add_table(["Left alone in", "periods", "kind"], others)
        report.add_notes(dict.fromkeys(notes))
        report.add_notes([f"{name} failed. {message}" for name, message in self.failures.items()])
        return report
