"""The plain record of a reconciliation, and the standard errors that follow from it."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from tsseason.core.balancing.table import BalancingProblem
from tsseason.core.balancing.variance import MOST_RULES, independent_share, variance_left
from tsseason.disaggregation.reconciliation.inputs import Sum
from tsseason.exceptions import DataError


class ReconciledErrors(NamedTuple):
    """Standard errors, and the least share of the variances that was taken to be independent."""

    se: np.ndarray
    independent: float


@dataclass(frozen=True, eq=False)
class ReconciliationRecord:
    """
    A table before and after it was balanced. The arrays are series by periods, in order of time.

    Attributes
    ----------
    table : BalancingProblem
        The problem, with the original values.
    values, excused : ndarray
        The reconciled values, and what each rule misses by because of rounding.
    named, periods, order
        The labels of the series and the periods, and each period's row in the user's frame.
    starting_se : DataFrame or None
        The standard errors of all the frame's columns before, if there were any.
    df : ndarray
        The degrees of freedom of each series' intervals.
    from_panel : bool
        Whether the values are a panel's estimates.
    """

    table: BalancingProblem
    values: np.ndarray
    excused: np.ndarray
    named: list[Hashable]
    sums: list[Sum]
    periods: pd.Index
    order: np.ndarray
    starting_se: pd.DataFrame | None
    df: np.ndarray
    from_panel: bool
    options: dict[str, str]

    @cached_property
    def errors(self) -> ReconciledErrors:
        """The standard errors of `values`."""
        table = self.table
        if len(self.sums) > MOST_RULES:
            raise DataError(
                f"Standard errors are limited to {MOST_RULES:,} rules, and there are "
                f"{len(self.sums):,}. Reconcile the table in parts."
            )
        left, independent = variance_left(table), 1.0
        if self.from_panel:
            # Where a total is an estimate too, it may well err as its parts do.
            totals = (table.signs < 0).sum(axis=0) > 0
            doubtful = table.sd[totals].any(axis=0)
            moves = table.sd[:, doubtful] > 0
            sd = table.sd[:, doubtful][moves]
            squares = ((self.values - table.values)[:, doubtful][moves] / sd) ** 2
            removed = 1 - left[:, doubtful]
            independent = independent_share(squares.sum(), removed[moves].sum())
            left[:, doubtful] += np.where(removed < 1, (1 - independent) * removed, 0)
        return ReconciledErrors(table.sd * np.sqrt(left), independent)

    def conf_int(self, alpha: float) -> tuple[np.ndarray, np.ndarray]:
        """Return Student intervals, cut at the bounds."""
        quantile = stats.t.isf(alpha / 2, self.df)[:, None]
        reach = np.where(self.errors.se > 0, quantile * self.errors.se, 0)
        lower = np.maximum(self.values - reach, self.table.lower)
        upper = np.minimum(self.values + reach, self.table.upper)
        return lower, upper

    def notes(self) -> list[str]:
        """Say how many values moved, and where rounding leaves a rule unmet."""
        moved = np.count_nonzero(self.values != self.table.values)
        notes = [f"{moved} of {self.values.size} values were adjusted."]
        misses = np.abs(self.excused)
        if misses.any():
            count = np.count_nonzero(misses > 1e-4 * misses.max())
            notes.append(
                "Some figures that cannot move agree only to their rounding, and were left as "
                f"they are. So {count} of the {len(misses)} sums miss, by up to {misses.max():.2g}."
            )
        return notes
