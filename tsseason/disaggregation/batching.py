"""Decide which columns of a table of totals can be solved together, and solve them."""

from collections.abc import Hashable
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd

from tsseason._helpers.parallel import listed
from tsseason.core.error_models import RHO_LIMIT
from tsseason.core.shortcuts.batch import Batch
from tsseason.exceptions import BoundaryWarning, warn
from tsseason.regression.fit import RegressionFit
from tsseason.regression.methods import BenchmarkMethod

# With fewer columns than this, fitting each alone is as quick.
_WORTH_BATCHING = 8


@dataclass(frozen=True, eq=False)
class ColumnFigures:
    """What a table of results shows of one column; `rows` is None for arrays."""

    corrected: np.ndarray
    rows: pd.Index | None
    params: dict[str, float]
    rho: float

    @classmethod
    def of(cls, fit: RegressionFit) -> "ColumnFigures":
        data = fit.spec.data
        params = dict(zip(fit.names, fit.estimate.solution.coef, strict=True))
        return cls(fit.corrected, data.shown.index if data.labelled else None, params, fit.rho)


@dataclass(frozen=True, eq=False)
class ColumnGroup:
    """Columns whose `totals` are in the same periods, a row each, with any `own` indicators."""

    names: pd.Index
    totals: np.ndarray
    own: np.ndarray | None


def groups_of(totals: pd.DataFrame, paired: pd.DataFrame | None) -> list[ColumnGroup]:
    """Group the columns of some totals, leaving out any with odd numbers or a `paired` gap."""
    tables = [totals] if paired is None else [totals, paired]
    numeric = all(dtype.kind in "fiu" for table in tables for dtype in table.dtypes)
    if not numeric or not tables[-1].columns.is_unique:
        return []
    values = totals.to_numpy(dtype=float, na_value=np.nan).T
    usable, own = ~np.isinf(values).any(axis=1), None
    if paired is not None:
        own = paired.reindex(columns=totals.columns).to_numpy(dtype=float, na_value=np.nan).T
        usable &= np.isfinite(own).all(axis=1)
        usable[usable] = np.ptp(own[usable], axis=1) > 0

    gaps = np.packbits(np.isnan(values), axis=1)
    pattern = np.unique(gaps, axis=0, return_inverse=True)[1].ravel()
    groups = []
    for number in np.flatnonzero(np.bincount(pattern[usable], minlength=1) >= _WORTH_BATCHING):
        rows = np.flatnonzero(usable & (pattern == number))
        indicators = None if own is None else own[rows]
        groups.append(ColumnGroup(totals.columns[rows], values[rows], indicators))
    return groups


def solve_like(first: RegressionFit, group: ColumnGroup) -> dict[Hashable, ColumnFigures]:
    """
    Solve a group of columns as the `first` of them was fitted.

    Those that might deserve a warning or an error are left out, to be fitted alone. So is the
    first, so that what all have in common is warned of once.
    """
    batch = _batch(first, group)
    if batch is None:
        return {}
    errors, rho = first.problem.errors, first.options.rho
    searched = errors.names == ("rho",) and errors.given is None and not isinstance(rho, Real)
    params = None if searched else first.estimate.point.errors
    solved = batch.solve(params, rho if isinstance(rho, str) else "likelihood")

    data = first.spec.data
    values = data.show(solved.values.T).T
    turned_negative = (values < 0).any(axis=1) & ~(group.totals < 0).any(axis=1)
    slopes = [place for place, name in enumerate(first.names) if name != "Intercept"]
    inverted = (solved.coef[:, slopes] < 0).any(axis=1)
    kept = 1 + np.flatnonzero((solved.sound & ~turned_negative & ~inverted)[1:])
    if searched:
        _flag_bounds(group.names[kept], solved.rho[kept])

    rows = data.shown.index if data.labelled else None
    figures = {}
    for name, place in zip(group.names[kept], kept, strict=True):
        coef = dict(zip(first.names, solved.coef[place], strict=True))
        figures[name] = ColumnFigures(values[place], rows, coef, solved.rho[place])
    return figures


def _batch(first: RegressionFit, group: ColumnGroup) -> Batch | None:
    """Restate the model of one column for a group, if they can share its solver."""
    data, supplied = first.spec.data, first.spec.constraints.supplied
    assert supplied is not None
    if not _same_for_any_figures(first, paired=group.own is not None):
        return None
    places = first.binding.named.place
    # Each column must check for itself the totals that the others imply.
    if len(places) < supplied.usable.sum():
        return None
    totals = group.totals[:, supplied.blocks.spans.order[places]]
    columns, offset = first.design.matrix, first.spec.equation.offset
    if group.own is None:
        return Batch(first.problem, totals, columns, None, offset)
    own = group.own[:, data.line.order]
    if first.spec.benchmarks:
        return Batch(first.problem, totals, columns, None, own)
    return Batch(first.problem, totals, columns[:-1], own, offset)


def _same_for_any_figures(first: RegressionFit, paired: bool) -> bool:
    """
    Tell whether one linear map, once rho is known, takes any column's figures to its result.

    This goes by the options alone. The figures of the first column may hide a difference, as
    totals of zero hide their variances.
    """
    spec = first.spec
    constraints, method = spec.constraints, spec.method
    bounded = constraints.lower is not None or constraints.upper is not None
    if bounded or spec.equation.log or spec.dynamic or constraints.idle is not None:
        return False
    if paired and spec.data.summed is not None:
        return False
    if not isinstance(method, BenchmarkMethod):
        return True
    options = method.options
    if method.bias is not None or options.get("totals_alterability", 0) != 0:
        return False
    return not paired or options.get("criterion") == "additive" or options.get("power") == 0


def _flag_bounds(names: pd.Index, rho: np.ndarray) -> None:
    if (on_bound := (rho < 1e-8) | (rho > RHO_LIMIT - 1e-8)).any():
        warn(
            f"rho is on a bound of its range [0, {RHO_LIMIT}] for {listed(list(names[on_bound]))}. "
            "Fix it with fit(rho=...), or try another model.",
            BoundaryWarning,
        )
