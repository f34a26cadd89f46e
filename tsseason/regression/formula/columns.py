"""Regressors given as the columns of a frame or an array."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from tsseason._helpers.checks import (
    as_series,
    check_choice,
    check_integer,
    in_pandas,
    is_labelled,
    shape_of,
    suggestion,
    to_float,
)
from tsseason.constraints.series import rows_on
from tsseason.exceptions import DataError, OptionError
from tsseason.periods.timeline import Timeline
from tsseason.regression.formula.terms import Almon, Gamma, Geometric, LagSpec, Regressor


def as_frame(data: Any, name: str) -> pd.DataFrame:
    """View regressors as a frame with text for column names; arrays get x1, x2, ..."""
    data = in_pandas(data)
    if isinstance(data, Mapping) or (
        isinstance(data, list | tuple) and any(map(is_labelled, data))
    ):
        data = _side_by_side(data, name)
    if isinstance(data, pd.Series):
        return data.to_frame("x1" if data.name is None else str(data.name))
    if isinstance(data, pd.DataFrame):
        frame = data.set_axis([str(column) for column in data.columns], axis=1)
        if not frame.columns.is_unique:
            twice = frame.columns[frame.columns.duplicated()][0]
            raise DataError(f"{name} has two columns named {twice}. Rename or drop one.")
        return frame
    if len(shape_of(data, name)) not in (1, 2):
        raise DataError(f"{name} must have a row per period, but its shape is {np.shape(data)}.")
    frame = pd.DataFrame(data)
    constant = np.flatnonzero((frame == 1).all())[:1].tolist()
    names = [f"x{i}" for i in range(1, frame.shape[1] + 1 - len(constant))]
    if constant:
        names.insert(constant[0], "const")
    return frame.set_axis(names, axis=1)


def _side_by_side(data: Any, name: str) -> pd.DataFrame:
    data = (
        {k: in_pandas(v) for k, v in data.items()}
        if isinstance(data, Mapping)
        else list(map(in_pandas, data))
    )
    parts = list(data.values() if isinstance(data, Mapping) else data)
    if parts and all(map(is_labelled, parts)):
        # Rows that already match keep the caller's order.
        return pd.concat(data, axis=1, sort=not all(p.index.equals(parts[0].index) for p in parts))
    try:
        return pd.DataFrame(data)
    except ValueError:
        raise DataError(f"Each entry of {name} must be a column, and all as long.") from None


def with_blocks(data: Any, name: str) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Split data into a frame and, if it is a mapping, the entries that have several columns."""
    if not isinstance(data, Mapping):
        return as_frame(data, name), {}
    blocks = {key: value for key, value in data.items() if len(shape_of(value, key)) == 2}
    columns = {key: value for key, value in data.items() if key not in blocks}
    if blocks and not columns:
        return pd.DataFrame(next(iter(blocks.values())))[[]], blocks
    return as_frame(columns, name), blocks


def _lag_spec(value: Any) -> LagSpec:
    if isinstance(value, Geometric | Gamma | Almon):
        return value
    if isinstance(value, str):
        return (
            Geometric()
            if check_choice("A lag", value, ("geometric", "gamma")) == "geometric"
            else Gamma()
        )
    return check_integer("A plain lag", value, 0)


def read_lags(lags: Any, names: list[str]) -> dict[str, LagSpec]:
    """Read the `lags` option: a mapping from columns to lags, or columns to lag geometrically."""
    if lags is None:
        return {}
    if not isinstance(lags, Mapping):
        lags = dict.fromkeys(lags if pd.api.types.is_list_like(lags) else [lags], "geometric")
    specs = {}
    for key, value in lags.items():
        name = str(key)
        if name not in names and isinstance(key, int) and 0 <= key < len(names):
            name = names[key]
        if name not in names:
            raise OptionError(
                f"lags names {key!r}, which is not among the columns of exog: "
                f"{', '.join(names) or 'there are none'}.{suggestion(key, names)}"
            )
        specs[name] = _lag_spec(value)
    return specs


@dataclass(frozen=True, eq=False)
class Columns:
    """
    Numeric columns over all rows of the data, their lags, and which enter as logs.

    Each row of `seasons`, if given, adds a regressor with that value in each season. They come
    last, after a linear trend.
    """

    data: dict[str, Any]
    lags: dict[str, LagSpec]
    intercept: bool = False
    logged: tuple[str, ...] = ()
    seasons: np.ndarray | None = None

    @classmethod
    def from_frame(
        cls, frame: pd.DataFrame, lags: Any = None, intercept: bool = False
    ) -> "Columns":
        data = {name: to_float(frame[name], name) for name in frame.columns}
        return cls(data, read_lags(lags, list(data)), intercept)

    def in_time_order(self) -> dict[str, Any]:
        """Return the columns, whose rows are in order of time already."""
        return self.data

    def extended(
        self, fitted: Timeline, line: Timeline, new: dict[str, Any], place: np.ndarray
    ) -> list[Regressor]:
        """Return the regressors on `line`, with `new` values in the rows `place`."""
        data = {}
        for name, old in self.data.items():
            data[name] = np.append(old, np.full(max(len(line) - len(old), 0), np.nan))
            data[name][place] = to_float(as_series(new[name], name), name)
        return replace(self, data=data).regressors(line)

    def regressors(self, line: Timeline) -> list[Regressor]:
        """Return the regressors on `line`, the first so many rows of the data."""
        regressors = [Regressor("Intercept", np.ones(len(line)))] if self.intercept else []
        for name, column in self.data.items():
            values = column[: len(line)]
            if name in self.logged:
                with np.errstate(divide="ignore", invalid="ignore"):
                    regressors.append(Regressor(f"log({name})", np.log(values)))
            else:
                regressors.append(Regressor(name, values, self.lags.get(name)))
        if self.seasons is not None:
            regressors.append(Regressor("(trend)", np.arange(1.0, len(line) + 1)))
            for number, values in enumerate(self.seasons[:, line.season], 1):
                regressors.append(Regressor(f"(season)[{number}]", values, term="(season)"))
        return regressors


def exog_columns(exog: Any, line: Timeline, labelled: bool, lags: Any = None) -> Columns:
    """Read regressors for the rows of a series; without any, the model has an intercept."""
    if exog is None:
        return Columns.from_frame(pd.DataFrame(), lags, intercept=True)
    frame = as_frame(exog, "exog")
    return Columns.from_frame(rows_on(line, frame, _by_date(exog, frame, labelled), "exog"), lags)


def exog_reach(exog: Any, labelled: bool, line: Timeline) -> int:
    """Return how many rows of a timeline that runs past the data have regressors."""
    if exog is None:
        return len(line)
    frame = as_frame(exog, "exog")
    if not _by_date(exog, frame, labelled):
        return 0
    whole = np.flatnonzero(rows_on(line, frame, True, "exog").notna().all(axis=1))
    return int(whole.max(initial=-1)) + 1


def _by_date(exog: Any, frame: pd.DataFrame, labelled: bool) -> bool:
    return labelled and (is_labelled(exog) or not isinstance(frame.index, pd.RangeIndex))
