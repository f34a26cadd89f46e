"""The year-by-season tables that the papers print."""

import numpy as np
import pandas as pd

from tsseason._helpers.checks import check_choice
from tsseason.indices.averaging import count, mean
from tsseason.indices.fitted import Fitted
from tsseason.indices.sample import Sample


def worksheet(fitted: Fitted, table: str) -> pd.DataFrame:
    """Return one of a fit's tables by name."""
    sample, form, estimate = fitted.sample, fitted.form, fitted.estimate
    check_choice("table", table, ["ratios", "data", "normal", "adjusted", *estimate.tables])
    if table == "ratios":
        kept, average = form.shown(estimate.kept), form.shown(estimate.averages)
        rows = _totals(kept) | {"average": average} | estimate.rows | fitted.coefficients()
        return _frame(sample, kept, rows)
    if table == "adjusted":
        return _frame(sample, sample.grid.fold(fitted.adjusted()))
    tables = {"data": sample.table, "normal": form.level(estimate.normal), **estimate.tables}
    return _frame(sample, tables[table])


def _totals(table: np.ndarray) -> dict[str, np.ndarray]:
    counts = count(table)
    return {"total": np.where(counts > 0, np.nansum(table, axis=0), np.nan), "count": counts}


def _frame(
    sample: Sample, table: np.ndarray, rows: dict[str, np.ndarray] | None = None
) -> pd.DataFrame:
    """Lay out a table above its method's rows or, without any, inside totals and means."""
    grid, layout = sample.grid, sample.layout
    table = np.broadcast_to(table, sample.table.shape)
    columns = grid.seasons.tolist()
    if rows is None:
        # A part-year's total would read as a year's, so it is left blank.
        whole = (~np.isnan(table) == (count(table) > 0)).all(axis=1)
        margins = np.where(whole, [np.nansum(table, axis=1), mean(table, axis=1)], np.nan)
        table = np.concatenate([table, margins.swapaxes(0, 1)], axis=1)
        columns, rows = [*columns, "total", "mean"], _totals(table) | {"mean": mean(table)}
    foot = [np.broadcast_to(row, table.shape[1:]) for row in rows.values()]
    cells = np.concatenate([table, foot]).swapaxes(1, 2)
    index = pd.Index([*grid.year_labels.tolist(), *rows], name="year")
    header = pd.Index(columns, name="season")
    if layout.panel:
        names = layout.names.to_flat_index()
        header = pd.MultiIndex.from_product([names, header], names=["series", "season"])
    return pd.DataFrame(cells.reshape(len(index), -1), index, header)
