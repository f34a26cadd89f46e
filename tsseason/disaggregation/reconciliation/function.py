"""The steps of `reconcile`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tsseason.core.balancing.adjustment import Balanced, balance
from tsseason.core.balancing.table import BalancingProblem
from tsseason.disaggregation.reconciliation import inputs
from tsseason.disaggregation.reconciliation.contradictions import contradiction, given_way
from tsseason.disaggregation.reconciliation.inputs import ReconcileOptions, Source
from tsseason.disaggregation.reconciliation.record import ReconciliationRecord
from tsseason.disaggregation.reconciliation.results import Reconciliation
from tsseason.exceptions import quietly, warn


def reconcile(
    frame: Any,
    rules: Mapping[Any, Any],
    *,
    keep_years: bool = False,
    alterability: Mapping[Any, float] | None = None,
    years_alterability: float = 0,
    rho: float = 0,
    lower: Mapping[Any, float] | float | None = None,
    upper: Mapping[Any, float] | float | None = None,
    se: Any = None,
) -> Reconciliation:
    r"""
    Adjust a table of series as little as possible, so that parts add up to their totals.

    Parameters
    ----------
    frame : DataFrame, PanelCorrection or PanelDisaggregation
        The series, a column each. A value moves in proportion to its size, so zeros stay. A panel
        of results has standard errors, so only its estimates move, each by its variance.
    rules : mapping
        Each total's list of parts, or several such lists. Rules may be nested or redundant.
    keep_years : bool
        In a frame, keep the sum of each whole year of months or quarters, in every series that is
        no total. In a panel, keep the totals that each column was made to meet, whatever their
        periods. If those disagree, the parts keep theirs, with a warning.
    alterability : mapping, optional
        How freely each column may move, relative to the others; 0 holds it. Totals have 0, even
        if they are also parts, and the rest 1. With standard errors all have 1.
    years_alterability : float
        The same for what `keep_years` keeps.
    rho : float
        How much of each adjustment carries into the next period, from 0 to 0.999.
    lower, upper : float or mapping, optional
        A floor or a ceiling for all the series in the rules, or for each of some. A panel's
        columns otherwise keep their own.
    se : DataFrame, mapping or float, optional
        The standard errors of the values: a frame like the table, a number or a Series for each
        column, or one number for all. Values then move in proportion to their variances, and a
        total that is left out is exact.

    Returns
    -------
    Reconciliation
        The adjusted table, a summary of the largest adjustments, and standard errors if there were
        some to start from.

    Raises
    ------
    DataError
        If figures that cannot move contradict each other by more than their rounding.

    Notes
    -----
    With the rules written as :math:`Bx = h`, the result is

    .. math:: x + V B' (B V B')^+ (h - B x).

    The diagonal of :math:`V` is the alterability times :math:`|x|`, or times the variance. Within
    a series, :math:`V` has the correlations :math:`\rho^{|s-t|}`.

    References
    ----------
    Dagum, E. B. and P. A. Cholette (2006). *Benchmarking, Temporal Distribution, and
    Reconciliation Methods for Time Series*. Springer.

    Examples
    --------
    >>> import pandas as pd
    >>> import tsseason as ts
    >>> table = pd.DataFrame({"north": [30], "south": [60], "nation": [99]})
    >>> rules = {"nation": ["north", "south"]}
    >>> ts.reconcile(table, rules).reconciled
       north  south  nation
    0   33.0   66.0    99.0
    >>> ts.reconcile(table, rules, se={"north": 3, "south": 4}).se
       north  south  nation
    0    2.4    2.4     0.0
    """
    options = ReconcileOptions(keep_years, alterability, years_alterability, rho, lower, upper, se)
    if years_alterability and not keep_years:
        warn("years_alterability has no effect without keep_years=True. Pass both, or neither.")
    source = inputs.read_source(frame, rules, options)
    errors = inputs.read_se(source, se)
    table = inputs.build_table(source, options, errors)

    balanced = balance(table)
    if balanced.gaps.any():
        table, balanced = _keep_totals_of_parts(source, options, table, balanced.gaps)
    _flag_new_negatives(source, table, balanced.values)

    record = ReconciliationRecord(
        table=table if errors is None else _with_exact_years(source, options, table),
        values=balanced.values,
        excused=balanced.excused,
        named=source.named,
        sums=source.sums,
        periods=source.periods,
        order=source.order,
        starting_se=errors,
        df=_degrees_of_freedom(source, options),
        from_panel=source.records is not None,
        options=_spelt(options),
    )
    return Reconciliation(source.frame, _as_frame(source, balanced.values), source.named, record)


def _keep_totals_of_parts(
    source: Source, options: ReconcileOptions, table: BalancingProblem, gaps: np.ndarray
) -> tuple[BalancingProblem, Balanced]:
    """
    Balance a panel whose columns' own totals disagree, or else refuse the table.

    As in a frame, the parts keep their totals over time, and the series they add up to gives way.
    """
    of_parts = ~source.is_total[table.kept_series]
    if not of_parts.all():
        relaxed = replace(table, kept=table.kept.select(of_parts))
        balanced = balance(relaxed)
        if not balanced.gaps.any():
            warn(given_way(source, table, balanced.values))
            return relaxed, balanced
    raise contradiction(source, options, table, gaps)


def _flag_new_negatives(source: Source, table: BalancingProblem, values: np.ndarray) -> None:
    never_negative = (table.values >= 0).all(axis=1, keepdims=True)
    turned = never_negative & (values < 0) & (table.lower == -np.inf)
    if turned.any():
        series, row = np.argwhere(turned)[0]
        name, period = source.named[series], source.periods[row]
        warn(f"{name} turned negative at {period}. Pass lower=0 to prevent it.")


def _with_exact_years(
    source: Source, options: ReconcileOptions, table: BalancingProblem
) -> BalancingProblem:
    """Count a total's years among those that are exact, as they are if its parts' years are."""
    if source.records is not None or not options.keep_years or options.years_alterability:
        return table
    every = np.ones(len(source.named), dtype=bool)
    with quietly():
        kept = inputs.kept_totals(source, options, table.values, table.rounding, every)
    return replace(table, kept=kept)


def _degrees_of_freedom(source: Source, options: ReconcileOptions) -> np.ndarray:
    """Return those of each series' intervals. Standard errors that the user gave count as known."""
    if source.records is None or options.se is not None:
        return np.full(len(source.named), np.inf)
    return np.array([source.records[name].errors.df for name in source.named], dtype=float)


def _spelt(options: ReconcileOptions) -> dict[str, str]:
    """Return the options as a report shows them."""

    def spelt(value: Any) -> str:
        if isinstance(value, Mapping | pd.Series):
            return "; ".join(f"{name}: {number}" for name, number in value.items())
        return "" if value is None else str(value)

    texts = {name: spelt(value) for name, value in vars(options).items() if name != "se"}
    return {name: text for name, text in texts.items() if text}


def _as_frame(source: Source, values: np.ndarray) -> pd.DataFrame:
    reconciled = source.frame.astype(dict.fromkeys(source.named, float))
    reconciled.loc[:, source.named] = values[:, np.argsort(source.order)].T
    return reconciled
