"""The results of `reconcile`."""

import os
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from tsseason._helpers.checks import check_between, check_integer
from tsseason._helpers.report import Report, numbers
from tsseason.disaggregation.reconciliation import reporting
from tsseason.disaggregation.reconciliation.record import ReconciliationRecord
from tsseason.exceptions import DataError


class Reconciliation:
    """
    A table whose parts add up to their totals.

    Attributes
    ----------
    original, reconciled : DataFrame
        The table before and after. Columns that no rule names are unchanged.
    """

    # Results that an earlier release pickled have no record.
    _record: ReconciliationRecord | None = None

    def __init__(
        self,
        original: pd.DataFrame,
        reconciled: pd.DataFrame,
        named: list[Any],
        record: ReconciliationRecord | None = None,
    ) -> None:
        self.original, self.reconciled = original, reconciled
        self._named, self._record = named, record

    @property
    def adjustments(self) -> pd.DataFrame:
        """What was added to each value of the series that the rules name."""
        return self.reconciled[self._named] - self.original[self._named].astype(float)

    @property
    def se(self) -> pd.DataFrame:
        """
        The standard errors of `reconciled`. They need some to start from: a panel's, or ``se=``.

        A column that no rule names keeps its own, or has NaN. The errors of different series are
        taken to be independent, and what `keep_years` keeps to be exact. See :doc:`/tables`.
        """
        record, starting = self._with_errors()
        return _filled(starting, record, record.errors.se)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """
        Return an interval for each reconciled value.

        Parameters
        ----------
        alpha : float
            One minus the coverage.

        Returns
        -------
        DataFrame
            ``["lower"]`` and ``["upper"]``, each with the columns that the rules name. The
            intervals are symmetric, but stop at floors and ceilings. They are normal for standard
            errors that were given, and have each series' own Student's t for a panel.
        """
        record, starting = self._with_errors()
        lower, upper = record.conf_int(check_between("alpha", alpha, 0, 1))
        named = starting.loc[:, starting.columns.isin(record.named)]
        edges = {"lower": _filled(named, record, lower), "upper": _filled(named, record, upper)}
        return pd.concat(edges, axis=1)

    def _with_errors(self) -> tuple[ReconciliationRecord, pd.DataFrame]:
        if self._record is None or self._record.starting_se is None:
            raise DataError(
                "The table came with no standard errors to start from. Give reconcile some with "
                "se=, or pass it a panel of results in place of the panel's .corrected."
            )
        return self._record, self._record.starting_se

    def summary(self, count: int = 10) -> Summary:
        """
        Tabulate the largest adjustments.

        Parameters
        ----------
        count : int
            How many to show. They are ranked by their share of the original value.

        Returns
        -------
        Summary
            The table.
        """
        count = check_integer("count", count, 0)
        before = self.original[self._named].to_numpy(dtype=float)
        after = self.reconciled[self._named].to_numpy(dtype=float)
        rows, columns, percent = reporting.largest_changes(before, after, count)
        names = [self._named[column] for column in columns]
        figures = map(numbers, (before[rows, columns], after[rows, columns], percent))

        report = Report("Reconciliation Results")
        report.add_table(
            ["Series", "period", "original", "reconciled", "change, %"],
            zip(names, self.original.index[rows], *figures, strict=True),
        )
        if not names:
            report.add_pairs([("Series", len(self._named))], [("Periods", len(before))])
        counted = f"{np.count_nonzero(after != before)} of {before.size} values were adjusted."
        report.add_notes([counted] if self._record is None else self._record.notes())
        return report

    def report(self, path: str | os.PathLike[str], *, title: str | None = None) -> None:
        """
        Write one self-contained HTML page, to send with the reconciled table.

        It gives each rule's gap before and after, how far each series moved, and the largest
        adjustments, with their standard errors and intervals if there are any.

        Parameters
        ----------
        path : str or path-like
            The file, which is written whole or not at all.
        title : str, optional
            The heading of the page.
        """
        if self._record is None:
            raise DataError("These results do not hold their rules. Run reconcile again.")
        reporting.write(self._record, path, title)

    def _repr_html_(self) -> str:
        return self.summary().as_html()


def _filled(frame: pd.DataFrame, record: ReconciliationRecord, values: np.ndarray) -> pd.DataFrame:
    """Copy a frame of floats, with an array of the record in the columns that the rules name."""
    cells = frame.to_numpy(dtype=float, copy=True)
    cells[np.ix_(record.order, frame.columns.get_indexer(record.named))] = values.T
    return pd.DataFrame(cells, frame.index, frame.columns)
