"""The year-by-season tables that the papers print."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from tsseason._helpers.checks import check_choice
from tsseason.indices.averaging import count, mean
from tsseason.indices.fitted import Fitted
from tsseason.indices.sample import Sample


def worksheet(fitted: Fitted, table: str) -> pd.DataFrame:
    """Return one of a fit's tables by name."""
    sample, form, estimate = fitted.sample, fitted.form, fitted.estimate
    tables: dict[str, np.ndarray | Callable[[], np.ndarray]] = {
        "data": sample.table,
        "normal": form.level(estimate.normal),
        "indices": fitted.index_table,
        "adjusted": lambda: sample.grid.fold(fitted.adjusted()),
        **estimate.tables,
    }
    if check_choice("table", table, ["ratios", *tables]) != "ratios":
        cells = tables[table]
        return _with_margins(sample, cells() if callable(cells) else cells)
    kept, average = form.shown(estimate.kept), form.shown(estimate.averages)
    # The row "average" lets a script find the same figures under any rule.
    averages = {average_name(fitted): average, "average": average}
    rows = _totals(kept) | averages | estimate.rows | fitted.coefficients()
    return _frame(sample, kept, rows, [])


def average_name(fitted: Fitted) -> str:
    """Say how each season's ratios were averaged."""
    kind = fitted.options.average.kind
    if kind == "median":
        return kind
    return "trimmed " * (kind == "trimmed") + "geometric " * (fitted.form.name == "log") + "mean"


def _totals(table: np.ndarray) -> dict[str, np.ndarray]:
    counts = count(table)
    return {"total": np.where(counts > 0, np.nansum(table, axis=0), np.nan), "count": counts}


def _with_margins(sample: Sample, table: np.ndarray) -> pd.DataFrame:
    """Lay out a table with the total and the mean of each year beside it, and of each column."""
    table = np.broadcast_to(table, sample.table.shape)
    # A part-year's total would read as a year's, so it is left blank.
    whole = (~np.isnan(table) == (count(table) > 0)).all(axis=1)
    margins = np.where(whole, [np.nansum(table, axis=1), mean(table, axis=1)], np.nan)
    table = np.concatenate([table, margins.swapaxes(0, 1)], axis=1)
    rows = _totals(table) | {"mean": mean(table)}
    return _frame(sample, table, rows, ["total", "mean"])


def _frame(
    sample: Sample, table: np.ndarray, rows: dict[str, np.ndarray], margins: list[str]
) -> pd.DataFrame:
    """Label a table, whose seasons are followed by some `margins`, and put `rows` below it."""
    grid, layout = sample.grid, sample.layout
    foot = [np.broadcast_to(row, table.shape[1:]) for row in rows.values()]
    cells = np.concatenate([table, foot]).swapaxes(1, 2)
    index = pd.Index([*grid.year_labels.tolist(), *rows], name="year")
    header = pd.Index([*grid.seasons.tolist(), *margins], name="season")
    if layout.panel:
        names = layout.names.to_flat_index()
        header = pd.MultiIndex.from_product([names, header], names=["series", "season"])
    return pd.DataFrame(cells.reshape(len(index), -1), index, header)
