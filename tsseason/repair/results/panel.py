"""The results of `correct` on a frame."""

import pandas as pd
from statsmodels.iolib.summary import Summary

from tsseason._helpers.report import Report
from tsseason.periods.labels import runs
from tsseason.repair.results.results import CorrectionResults, repair_of
from tsseason.repair.results.summary import ADVICE, advice
from tsseason.results.panel import PanelResults, records_of
from tsseason.results.summary import verdicts

__all__ = ["PanelCorrection"]


class PanelCorrection(PanelResults[CorrectionResults]):
    """
    The corrections of the columns of a frame. ``panel[name]`` is one column's results.

    Iterating gives the names of the columns that were corrected.
    """

    # Saved files name this class, so it goes by its public path.
    __module__ = "tsseason"

    @property
    def events(self) -> pd.DataFrame:
        """The events of every column, under its name."""
        return self._stacked("events")

    def summary(self) -> Summary:
        """Tabulate what was corrected in each column, what was left alone, and why any failed."""
        report, records = Report("Automatic Correction Results"), records_of(self)
        rows, notes = [], []
        for name, record in records.items():
            repair = repair_of(self[name])
            corrected = runs(record.line, record.estimated, 2) or "-"
            rows.append([name, repair.estimates.leader, record.estimated.sum(), corrected])
            for note in advice(record, repair.alpha):
                notes.append(note if note in ADVICE.values() else f"{name}: {note}")
        report.add_table(["Series", "mainly in", "values", "corrected"], rows)

        for heading, repaired in (("Repaired in", True), ("Left alone in", False)):
            events = [
                [name, span, kind, f"{probability:.3f}"]
                for name, record in records.items()
                for span, kind, probability in verdicts(record, repaired=repaired)
            ]
            report.add_table([heading, "periods", "kind", "probability"], events)
        report.add_notes(dict.fromkeys(notes))
        return self._with_failures(report)
