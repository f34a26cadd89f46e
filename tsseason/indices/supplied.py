"""A trend or indices of the user's own, matched to the data."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from tsseason.exceptions import DataError
from tsseason.indices.sample import Layout, Sample, check_finite, read
from tsseason.periods.seasons import check_same_frequency
from tsseason.periods.timeline import Timeline


@dataclass(frozen=True, eq=False)
class GivenTrend:
    """A trend in the cells of the data, and its `later` values with their periods."""

    table: np.ndarray
    later: np.ndarray
    ordinal: pd.Index

    def part(self, columns: slice) -> "GivenTrend":
        return replace(self, table=self.table[..., columns], later=self.later[:, columns])

    def at(self, ahead: Timeline) -> np.ndarray:
        """Return the values for some periods after the data."""
        rows = self.ordinal.get_indexer(ahead.ordinal)
        if (rows < 0).any():
            raise DataError(
                f"trend has no row for {ahead.label(int(np.argmax(rows < 0)))}. To forecast, "
                "supply a Series that runs on past the data."
            )
        return self.later[rows]


@dataclass(frozen=True, eq=False)
class GivenIndices:
    """Indices by year, season and series, whose first year is line `origin` of the data."""

    table: np.ndarray
    origin: int

    def part(self, columns: slice) -> "GivenIndices":
        return replace(self, table=self.table[..., columns])


def read_trend(trend: Any, sample: Sample) -> GivenTrend:
    """
    Put a user's trend in the cells of the data, and keep any later values for forecasts.

    A Series or DataFrame is matched by date, and an array by position.
    """
    line = sample.grid.line
    values, located = _trend_rows(trend, sample)
    ordinal = pd.Index(located.ordinal)
    if not ordinal.is_unique:
        twice = located.label(int(np.argmax(ordinal.duplicated())))
        raise DataError(f"trend has more than one row for {twice}. Keep one row per period.")

    rows = ordinal.get_indexer(line.ordinal)
    absent = (rows < 0) & ~np.isnan(sample.values).all(axis=1)
    if absent.any():
        raise DataError(
            f"trend has no row for {line.label(int(np.argmax(absent)))}. Add it, with NaN if "
            "that period is to give no ratio."
        )
    matched = np.where(rows[:, None] < 0, np.nan, values[rows])
    check_finite(matched, line, lambda _: "trend")
    table = np.broadcast_to(sample.grid.fold(matched), sample.table.shape)

    after = (located.ordinal > line.ordinal[-1]) & ~np.isinf(values).any(axis=1)
    later = np.broadcast_to(values[after], (after.sum(), table.shape[-1]))
    return GivenTrend(table, later, ordinal[after])


def _trend_rows(trend: Any, sample: Sample) -> tuple[np.ndarray, Timeline]:
    """Return the values of a trend as rows by series, and the period of each row."""
    line = sample.grid.line
    values, index, layout = _columns(trend, "trend", sample)
    if layout.labelled:
        return values, line.locate(index, "trend")
    if len(values) != len(line):
        raise DataError(
            f"trend has {len(values)} rows, but endog has {len(line)}. Give it one value per "
            "row, or pass a Series to match it by date."
        )
    return values[line.order], line


def read_indices(indices: Any, sample: Sample) -> GivenIndices:
    """Lay out a user's indices, given by date or in a table of years by seasons."""
    grid = sample.grid
    reader = _from_table if _by_year_and_season(indices, sample) else _from_dates
    values, cell = reader(indices, sample)

    # A blank row in the last cell of the data makes the table reach that far.
    cell = np.append(cell, grid.cell.max())
    values = np.pad(values, ((0, 1), (0, 0)), constant_values=np.nan)
    origin = min(int(cell.min() // grid.period), 0)
    wider = replace(grid, first=grid.first + origin, cell=cell - origin * grid.period)
    table = wider.fold(values)
    table = np.broadcast_to(table, (len(table), *sample.table.shape[1:]))

    absent = sample.known & np.isnan(table[-origin:][: grid.years])
    if absent.any():
        name, date = sample.first(absent)
        raise DataError(f"indices has no value for {date}, where {name} has one. Add it.")
    return GivenIndices(table, origin)


def _from_table(indices: pd.DataFrame, sample: Sample) -> tuple[np.ndarray, np.ndarray]:
    """Return the values of a frame of years by seasons as one column, and the cell of each."""
    grid = sample.grid
    if not indices.index.is_unique:
        twice = indices.index[indices.index.duplicated()][0]
        raise DataError(f"indices has more than one row for {twice}. Keep one row per year.")
    values = read(indices, "indices")[0].reshape(-1, 1)
    lines = indices.index.to_numpy(dtype=int) - grid.year_labels[0]
    cell = grid.period * lines[:, None] + np.arange(grid.period)
    return values, cell.ravel()


def _from_dates(indices: Any, sample: Sample) -> tuple[np.ndarray, np.ndarray]:
    """Return indices that have a row for each period, and the cell of each."""
    grid = sample.grid
    values, index, layout = _columns(indices, "indices", sample)
    if grid.line.frequency.dated and not layout.labelled:
        raise DataError(
            "indices has no dates. Pass a Series by date, or a frame with a row for each year "
            f"and the columns 1 to {grid.period}."
        )
    check_same_frequency(grid.line.locate(index, "indices"))
    return values, grid.locate(index, "indices")


def _by_year_and_season(indices: Any, sample: Sample) -> bool:
    grid = sample.grid
    return (
        isinstance(indices, pd.DataFrame)
        and indices.index.inferred_type == "integer"
        and list(indices.columns) in (grid.seasons.tolist(), grid.season_names)
    )


def _columns(data: Any, name: str, sample: Sample) -> tuple[np.ndarray, pd.Index, Layout]:
    """Read one column for all series, or one for each in their order."""
    names = sample.layout.names
    values, index, layout = read(data, name)
    if layout.panel and layout.labelled and sample.layout.labelled and sample.layout.panel:
        columns = layout.names.get_indexer(names)
        if (columns < 0).any():
            raise DataError(f"{name} has no column {names[columns < 0][0]!r}. Add it.")
        values = values[:, columns]
    elif values.shape[1] not in (1, len(names)):
        raise DataError(
            f"{name} has {values.shape[1]} columns, but endog has {len(names)}. Pass one column, "
            "or one for each series."
        )
    return values, index, layout
