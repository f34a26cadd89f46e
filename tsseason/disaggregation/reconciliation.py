"""Make the parts of a table add up to their totals in every period."""

from collections.abc import Hashable, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from statsmodels.iolib.summary import Summary

from tsseason._helpers.checks import check_between, suggestion, to_float
from tsseason._helpers.parallel import listed
from tsseason._helpers.report import Report, numbers
from tsseason.core.balancing import Rules, balance
from tsseason.exceptions import DataError, OptionError, warn
from tsseason.regression.specification import read_series
from tsseason.results.panel import PanelResults, distinct_columns

__all__ = ["Reconciliation", "reconcile"]

_Sum = tuple[Hashable, list[Hashable]]


class Reconciliation:
    """
    A table whose parts add up to their totals.

    Attributes
    ----------
    original, reconciled : DataFrame
        The table before and after. Columns that no rule names are unchanged.
    """

    def __init__(self, original: pd.DataFrame, reconciled: pd.DataFrame, named: list[Any]) -> None:
        self.original, self.reconciled, self._named = original, reconciled, named

    @property
    def adjustments(self) -> pd.DataFrame:
        """What was added to each value of the series that the rules name."""
        return self.reconciled[self._named] - self.original[self._named].astype(float)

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
        change, report = self.adjustments, Report("Reconciliation Results")
        before = self.original[self._named].to_numpy(dtype=float).ravel()
        added = change.to_numpy().ravel()
        moved = np.flatnonzero(added)
        with np.errstate(divide="ignore"):
            percent = 100 * added[moved] / np.abs(before[moved])
        top = np.argsort(-np.abs(percent), kind="stable")[:count]
        cells = moved[top]
        rows, columns = np.divmod(cells, change.shape[1])
        figures = (before[cells], before[cells] + added[cells], percent[top])
        report.add_table(
            ["Series", "period", "original", "reconciled", "change, %"],
            zip(change.columns[columns], change.index[rows], *map(numbers, figures), strict=True),
        )
        report.add_notes([f"{len(moved)} of {added.size} values were adjusted."])
        return report

    def _repr_html_(self) -> str:
        return self.summary().as_html()


def reconcile(
    frame: Any,
    rules: Mapping[Any, Any],
    *,
    keep_years: bool = False,
    alterability: Mapping[Any, float] | None = None,
    years_alterability: float = 0,
    rho: float = 0,
    lower: Mapping[Any, float] | float | None = None,
) -> Reconciliation:
    """
    Adjust a table of series as little as possible, so that parts add up to their totals.

    Parameters
    ----------
    frame : DataFrame, PanelCorrection or PanelDisaggregation
        The series, a column each. A value moves in proportion to its size, so zeros stay. In a
        panel of results only estimated values move, each in proportion to its variance.
    rules : mapping
        Each total's list of parts, or several such lists. Rules may be nested or redundant.
    keep_years : bool
        Keep the sum of each whole year of months or quarters, in every series that is no total.
    alterability : mapping, optional
        How freely each column may move, relative to the others; 0 holds it. Totals have 0, even
        if they are also parts, and the rest 1. In a panel of results all have 1.
    years_alterability : float
        The same for the sums of the years.
    rho : float
        How much of each adjustment carries into the next period, from 0 to 0.999.
    lower : float or mapping, optional
        A floor for all the series in the rules, or for each of some.

    Returns
    -------
    Reconciliation
        The adjusted table, and a summary of the largest adjustments.

    Examples
    --------
    >>> import pandas as pd
    >>> import tsseason as ts
    >>> table = pd.DataFrame({"north": [30], "south": [60], "nation": [99]})
    >>> ts.reconcile(table, {"nation": ["north", "south"]}).reconciled
       north  south  nation
    0   33.0   66.0    99.0
    """
    check_between("rho", rho, 0, 0.999, closed=True)
    if not isinstance(years_alterability, Real) or not 0 <= float(years_alterability) < np.inf:
        raise OptionError(f"years_alterability must be 0 or more, not {years_alterability!r}.")
    is_panel = isinstance(frame, PanelResults)
    original = distinct_columns(frame.corrected if is_panel else frame).copy()
    if original.empty:
        raise DataError("The table is empty. Pass a frame with a column for each series.")
    sums = _read_rules(rules, original.columns)
    named = list(dict.fromkeys(name for total, parts in sums for name in (*parts, total)))
    totals = {total for total, _ in sums}
    is_total = np.array([name in totals for name in named])

    order, years = _calendar(original[named[0]], keep_years, in_order=rho > 0)
    periods = original.index[order]
    table = np.array([to_float(original[name], str(name))[order] for name in named])
    usual = np.where(is_total & (not is_panel), 0.0, 1.0)
    freedom = _by_series(alterability, "alterability", named, usual)
    if not ((freedom >= 0) & np.isfinite(freedom)).all():
        raise OptionError("alterability must hold finite numbers of at least 0.")
    variance = np.abs(table)
    if is_panel:
        variance = pd.DataFrame(frame.corrected_se)[named].to_numpy()[order].T ** 2
    spread = np.sqrt(freedom[:, None] * variance)
    floor = _by_series(lower, "lower", named, np.full(len(named), -np.inf))[:, None] + 0 * spread
    for unfit, problem in (
        (
            ~np.isfinite(table),
            "has no value at {}. Estimate it with correct(), or drop the period.",
        ),
        (~np.isfinite(spread), "has no standard error at {}. Pass the panel's .corrected."),
        ((spread == 0) & (table < floor), "cannot move at {}, but is below lower=. Lower that."),
    ):
        if unfit.any():
            series, row = np.argwhere(unfit)[0]
            raise DataError(f"{named[series]} {problem.format(periods[row])}")

    system = _system(table, named, sums, years, ~is_total, float(years_alterability))
    balanced, gaps, floored = balance(table, spread, system, floor, float(rho))
    if gaps.any():
        raise DataError(_contradiction(table, system, gaps, sums, periods, keep_years, floored))
    if (turned := (balanced < 0) & (table >= 0).all(axis=1, keepdims=True)).any():
        series, row = np.argwhere(turned)[0]
        if floor[series, row] == -np.inf:
            warn(f"{named[series]} turned negative at {periods[row]}. Pass lower=0 to prevent it.")
    reconciled = original.astype(dict.fromkeys(named, float))
    reconciled.loc[:, named] = balanced[:, np.argsort(order)].T
    return Reconciliation(original, reconciled, named)


def _read_rules(rules: Any, columns: pd.Index) -> list[_Sum]:
    if not isinstance(rules, Mapping) or not rules:
        raise OptionError("rules must map each total to its parts: {'nation': ['north', 'south']}.")
    sums = []
    for total, given in rules.items():
        entries = list(given) if pd.api.types.is_list_like(given) else [given]
        several = bool(entries) and all(isinstance(entry, list | pd.Index) for entry in entries)
        for parts in map(list, entries if several else [entries]):
            for name in (total, *parts):
                if not isinstance(name, Hashable) or name not in columns:
                    hint = suggestion(name, columns)
                    raise OptionError(f"The rules name {name!r}, which is not a column.{hint}")
            if not parts or len({total, *parts}) <= len(parts):
                raise OptionError(f"The rule for {total} must list other columns, each once.")
            sums.append((total, parts))
    return sums


def _by_series(given: Any, option: str, named: list[Any], usual: np.ndarray) -> np.ndarray:
    if given is None:
        return usual
    if option == "lower" and isinstance(given, Real):
        given = dict.fromkeys(named, given)
    if not isinstance(given, Mapping | pd.Series):
        raise OptionError(f"{option} must map the names of columns to numbers.")
    entries, known = dict(given), set(named)
    for name, number in entries.items():
        if name not in known:
            raise OptionError(
                f"{option} names {name!r}, which is in no rule.{suggestion(name, named)}"
            )
        if not isinstance(number, Real) or np.isnan(float(number)):
            raise OptionError(f"{option} for {name} must be a number, not {number!r}.")
    return np.array([entries.get(n, own) for n, own in zip(named, usual, strict=True)], dtype=float)


def _calendar(
    column: pd.Series, keep_years: bool, in_order: bool
) -> tuple[np.ndarray, sparse.csr_array]:
    """Return the rows in order of time, and the matrix that adds them into the years to keep."""
    length, dated = len(column), isinstance(column.index, pd.PeriodIndex | pd.DatetimeIndex)
    order, no_years = np.arange(length), sparse.csr_array((0, length))
    if not keep_years and not (in_order and (dated or column.index.dtype.kind not in "iuf")):
        return order, no_years
    line, _ = read_series(column, "the table", None if dated else 1)
    order = order[line.order]
    if not keep_years:
        return order, no_years
    if not line.frequency.dated or line.period not in (2, 3, 4, 6, 12):
        raise OptionError("keep_years=True needs a table that is indexed by months or quarters.")
    _, year, count = np.unique(line.year, return_inverse=True, return_counts=True)
    adding = sparse.csr_array((np.ones(length), (year, np.arange(length))))
    if not (count == line.period).any():
        warn(f"{line.span} holds no whole year, so keep_years has no effect.")
    return order, adding[np.flatnonzero(count == line.period)]


def _system(
    table: np.ndarray,
    named: list[Any],
    sums: list[_Sum],
    years: sparse.csr_array,
    is_leaf: np.ndarray,
    years_alterability: float,
) -> Rules:
    """Stack each sum in every period, and then each year of the series that are no totals."""
    place, length = {name: i for i, name in enumerate(named)}, table.shape[1]
    signs = sparse.lil_array((len(sums), len(named)))
    for number, (total, parts) in enumerate(sums):
        signs[number, [place[name] for name in (total, *parts)]] = [-1] + [1] * len(parts)
    across = sparse.kron(signs, sparse.identity(length), format="csr")
    leaves = sparse.identity(len(named), format="csr")[np.flatnonzero(is_leaf)]
    annual = sparse.kron(leaves, years, format="csr")
    target = np.append(np.zeros(across.shape[0]), annual @ table.ravel())
    matrix = sparse.csr_array(sparse.vstack([across, annual]))
    return Rules(matrix, target, np.sqrt(years_alterability * np.abs(target)))


def _contradiction(
    table: np.ndarray,
    system: Rules,
    gaps: np.ndarray,
    sums: list[_Sum],
    periods: pd.Index,
    keep_years: bool,
    floored: bool,
) -> str:
    """Name the rule and the period that are furthest from being met."""
    left = np.abs(gaps[: len(sums) * len(periods)])
    worst = int(np.argmax(left))
    number, row = divmod(worst, len(periods))
    total, parts = sums[number]
    given = (system.matrix @ table.ravel())[worst]
    remedies = [f"give the totals some freedom, as in alterability={{{total!r}: 1}}"]
    remedies += ["pass years_alterability=1"] * keep_years + ["lower the floors"] * floored
    return (
        f"The binding figures contradict each other. {total} = the sum of {listed(parts)} cannot "
        f"be met at {periods[row]}: the parts less the total are {given:.6g}, and the best "
        f"compromise leaves a gap of {left[worst]:.3g}. Check the figures, or "
        f"{', or '.join(remedies)}. Zeros never move, nor do a panel's observed values."
    )
