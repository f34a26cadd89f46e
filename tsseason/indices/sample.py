"""A user's series or panel as a table of years by seasons by series, and the way back."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from tsseason._helpers.checks import as_series, in_pandas, suggestion, to_float
from tsseason.exceptions import DataError
from tsseason.indices.averaging import count
from tsseason.periods.seasons import SeasonTable
from tsseason.periods.timeline import Timeline

# Figures by date or by season: a frame for a panel, and an array if the data were one.
Labelled: TypeAlias = pd.Series | pd.DataFrame | np.ndarray
# One figure for each series.
PerSeries: TypeAlias = float | pd.Series | np.ndarray


@dataclass(frozen=True, eq=False)
class Layout:
    """
    What kind of object the user passed, so that results can go back in the same kind.

    Attributes
    ----------
    labelled : bool
        Whether it was a Series or a DataFrame, and not an array.
    panel : bool
        Whether it had columns, even if only one.
    names : Index
        The name of each series.
    """

    labelled: bool
    panel: bool
    names: pd.Index

    def name(self, series: int) -> str:
        """Name a series for a message."""
        name = self.names[series]
        if self.panel:
            return f"Column {name}" if not isinstance(name, str) else name
        return "The series" if name is None else str(name)

    def find(self, names: Any) -> np.ndarray:
        """Return the positions of some of a panel's columns."""
        positions = self.names.get_indexer(list(names))
        if (positions < 0).any():
            name = names[int(np.argmax(positions < 0))]
            raise DataError(f"The panel has no column {name!r}.{suggestion(name, self.names)}")
        return np.asarray(positions)

    def wrap(self, values: np.ndarray, index: pd.Index) -> Labelled:
        """Label an array of rows by series."""
        if not self.labelled:
            return values if self.panel else values[:, 0]
        if self.panel:
            return pd.DataFrame(values, index, self.names, copy=False)
        return pd.Series(values[:, 0], index, name=self.names[0], copy=False)

    def each(self, values: np.ndarray) -> PerSeries:
        """Label one figure per series."""
        if not self.panel:
            return values[0].item()
        return pd.Series(values, self.names) if self.labelled else values


def read(data: Any, name: str) -> tuple[np.ndarray, pd.Index, Layout]:
    """
    Read one series or a panel as numbers.

    Parameters
    ----------
    data : Series, DataFrame or array_like
    name : str
        What to call the argument in an error.

    Returns
    -------
    values : ndarray
        Rows by series. It may be the caller's own array, and so is not to be changed.
    index : Index
        The labels of the rows.
    layout : Layout
    """
    data = in_pandas(data)
    labelled = isinstance(data, pd.Series | pd.DataFrame)
    if np.ndim(data) != 2:
        series = as_series(data, name)
        layout = Layout(labelled, False, one_name(series.name))
        return to_float(series, layout.name(0))[:, None], series.index, layout
    if isinstance(data, np.ma.MaskedArray):
        data = np.ma.filled(data.astype(float), np.nan)
    frame = data if labelled else pd.DataFrame(data, copy=False)
    layout = Layout(labelled, True, frame.columns)
    return _numbers(frame, layout, name), frame.index, layout


def one_name(name: Hashable) -> pd.Index:
    """Return the `names` of a single series, whose name may be a tuple or None."""
    return pd.Index([name], dtype=object, tupleize_cols=False)


def _numbers(frame: pd.DataFrame, layout: Layout, name: str) -> np.ndarray:
    if frame.shape[1] == 0:
        raise DataError(f"{name} has no columns.")
    if not frame.columns.is_unique:
        twice = frame.columns[frame.columns.duplicated()][0]
        raise DataError(f"{name} has two columns named {twice!r}. Rename or drop one.")
    dtypes = frame.dtypes.unique()
    if all(isinstance(dtype, np.dtype) and dtype.kind in "fiub" for dtype in dtypes):
        return frame.to_numpy(dtype=float)
    columns = [to_float(column, layout.name(i)) for i, (_, column) in enumerate(frame.items())]
    return np.column_stack(columns)


def check_finite(values: np.ndarray, line: Timeline, name: Callable[[int], str]) -> None:
    """Refuse infinite values, in rows that follow the timeline."""
    if np.isinf(values).any():
        row, series = np.argwhere(np.isinf(values))[0]
        raise DataError(
            f"{name(series)} is infinite at {line.label(row)}. Correct the value, or "
            "make it NaN if it is unknown."
        )


@dataclass(frozen=True, eq=False)
class Sample:
    """
    A private copy of the data.

    Attributes
    ----------
    values : ndarray
        Rows by series, in date order.
    table : ndarray
        Years by seasons by series, with NaN where there is no value.
    occurs : ndarray
        Which seasons ever hold a value, by series.
    """

    values: np.ndarray
    table: np.ndarray
    grid: SeasonTable
    layout: Layout
    occurs: np.ndarray

    @classmethod
    def from_data(cls, endog: Any, period: int | None, year_start: int = 1) -> "Sample":
        """Check a user's data, and lay them out in years that open with season `year_start`."""
        values, index, layout = read(endog, "endog")
        name = "The panel" if layout.panel else layout.name(0)
        line = Timeline.from_index(index, name, period, gaps=True)
        grid = SeasonTable.from_timeline(line, year_start)
        if not index.is_monotonic_increasing:
            values = values[line.order]
        if line.ordinal[-1] - line.ordinal[0] + 1 < grid.period:
            raise _too_short(name, line.span, grid.period)
        check_finite(values, line, layout.name)
        table = grid.fold(values)
        values = values.copy() if grid.shared else grid.unfold(table)
        sample = cls(values, table, grid, layout, ~np.isnan(np.fmax.reduce(table, axis=0)))
        sample._check_seasons()
        return sample

    def part(self, columns: slice, panel: bool) -> "Sample":
        """Return some columns of a panel, or one of them as a single series."""
        layout = Layout(self.layout.labelled, panel, self.layout.names[columns])
        return Sample(
            self.values[:, columns],
            self.table[..., columns],
            self.grid,
            layout,
            self.occurs[:, columns],
        )

    def _check_seasons(self) -> None:
        seasons = self.occurs.sum(axis=0)
        if (seasons < 2).any():
            series = int(np.argmax(seasons < 2))
            found = "no values" if seasons[series] == 0 else "values in only one season"
            raise DataError(
                f"{self.layout.name(series)} has {found}, so it has no seasonal pattern. Supply "
                "more data or leave it out."
            )
        # Without a second year, a season that never occurs may just not have come round yet.
        partial = np.flatnonzero(seasons < self.grid.period)
        short = partial[count(self.table[..., partial]).max(axis=0, initial=0) < 2]
        if short.size:
            rows = np.flatnonzero(~np.isnan(self.values[:, short[0]]))
            raise _too_short(
                self.layout.name(short[0]), self.grid.line[rows].span, self.grid.period
            )

    @cached_property
    def known(self) -> np.ndarray:
        """Which cells hold a value."""
        return ~np.isnan(self.table)

    @cached_property
    def whole(self) -> np.ndarray:
        """Which years hold every season that occurs, by series."""
        return np.asarray((self.known == self.occurs).all(axis=1))

    @cached_property
    def within(self) -> np.ndarray:
        """Which cells lie between the first and the last value of their series."""
        known = self.known.reshape(-1, self.known.shape[-1])
        begun = np.logical_or.accumulate(known)
        return (begun & np.logical_or.accumulate(known[::-1])[::-1]).reshape(self.known.shape)

    def late_start(self, excluded: np.ndarray) -> str:
        """If a series opens with zeros that its seasons do not explain, advise cutting them off."""
        opens_with_zeros = ~(np.abs(self.values[:2]) > 0).any(axis=0)
        columns = np.flatnonzero(opens_with_zeros)
        if not columns.size or len(self.values) < 3:
            return ""
        values = self.values[:, columns]
        begun = np.logical_or.accumulate(np.abs(values) > 0)
        late = _starts_late(values == 0, begun, self.grid, excluded)
        if not late.any():
            return ""
        series = int(np.argmax(late))
        date = self.grid.line.label(int(np.argmax(begun[:, series])))
        return (
            f"{self.layout.name(columns[series])} is zero until {date}. If it really starts then, "
            "cut the earlier rows off or make them NaN, since they distort the indices."
        )

    def first(self, cells: np.ndarray) -> tuple[str, str]:
        """Name the series and the date of the first cell that a mask marks."""
        year, column, series = np.unravel_index(np.argmax(cells), cells.shape)
        return self.layout.name(int(series)), self.grid.label(int(year), int(column))

    def first_season(self, seasons: np.ndarray) -> tuple[str, str]:
        """Name the series and the season of the first entry that a mask marks."""
        series, column = np.argwhere(seasons.T)[0]
        return self.layout.name(series), self.grid.season_label(column)

    def wrap(self, values: np.ndarray) -> Labelled:
        """Label rows by series as the data were labelled."""
        return self.layout.wrap(values, self.grid.line.index)


def _starts_late(
    zero: np.ndarray, begun: np.ndarray, grid: SeasonTable, excluded: np.ndarray
) -> np.ndarray:
    """
    Tell for each series whether its opening zeros are unlike those that it has later.

    A shop that shuts each winter is zero in the same seasons later on, and a rare event is zero
    often enough for such a run to come by chance.
    """
    before = zero & ~begun & ~grid.unfold(excluded)
    later = grid.fold(zero & begun) > 0
    unexplained = (grid.fold(before) > 0) & ~later.any(axis=0)
    rate = later.sum(axis=(0, 1)) / np.maximum(begun.sum(axis=0), 1)
    chance = rate ** before.sum(axis=0)
    return (unexplained.sum(axis=(0, 1)) >= 2) & (chance < 0.01) & begun[-1]


def _too_short(name: str, span: str, period: int) -> DataError:
    return DataError(
        f"{name} ({span}) does not cover one cycle of {period} seasons. Supply more data, or "
        "check period."
    )
