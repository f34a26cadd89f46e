"""The periods that a user wants predicted, and the regressors there."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
import pandas as pd

from tsseason._helpers.checks import check_integer, is_labelled, is_named
from tsseason.core.design import Design
from tsseason.exceptions import DataError, OptionError
from tsseason.periods.labels import between
from tsseason.periods.timeline import Timeline
from tsseason.regression.dynamic import carried
from tsseason.regression.fit import RegressionFit
from tsseason.regression.formula.columns import with_blocks
from tsseason.regression.formula.namespace import rows_of
from tsseason.regression.formula.terms import assemble
from tsseason.regression.specification import Specification


@dataclass(frozen=True, eq=False)
class WantedRows:
    """
    Periods to predict, in the caller's order.

    Attributes
    ----------
    design : Design
        The regressors from the start of the sample to the last of them, or to the sample's end.
    place : ndarray
        Where each is in that.
    """

    line: Timeline
    design: Design
    place: np.ndarray


def wanted_rows(
    fit: RegressionFit, exog: Any, steps: int | None, start: Any, end: Any
) -> WantedRows:
    """Read the arguments of `ConstrainedLSResults.predict`."""
    spec, window = fit.spec, fit.spec.data.window
    _check_predictable(spec)
    if start is None and end is None:
        return _given_rows(fit, exog, steps)
    if steps is not None:
        raise OptionError("Pass either steps or start= and end=, not both.")

    line = between(window, start, end)
    if line.ordinal[0] < window.ordinal[0]:
        raise DataError(
            f"start is {line.label(0)}, before the sample of {spec.data.name} ({window.span}). "
            "Pass a later one."
        )
    beyond = int(line.ordinal[-1] - spec.data.line.ordinal[-1])
    if exog is None and line.ordinal[-1] > window.ordinal[-1]:
        design = _given_rows(fit, None, beyond).design if beyond > 0 else _to_end_of_data(fit)
    else:
        design = _given_rows(fit, exog, None).design
    place = line.ordinal - window.ordinal[0]
    if place[-1] >= design.matrix.shape[1]:
        raise DataError(f"exog stops before {line.label(-1)}. Pass its rows up to end.")
    return WantedRows(line, design, place)


def _check_predictable(spec: Specification) -> None:
    if spec.benchmarks:
        raise OptionError(
            "Benchmarking, as by Denton's method, has no regression to predict from. "
            "Extend the indicator and refit."
        )
    if spec.data.summed is not None:
        raise OptionError(
            "This model is of days, so it cannot predict from longer periods. Extend the "
            "indicators and refit."
        )


def _given_rows(fit: RegressionFit, exog: Any, steps: int | None) -> WantedRows:
    """Return the rows of `exog`, or so many `steps` after the data, or else the sample."""
    data = fit.spec.data
    if exog is None and steps is None:
        return WantedRows(data.window, fit.design, np.arange(len(data.window)))
    line, columns = _placed(fit.spec, exog, steps)
    _check_rows(fit.spec, line)
    design = _extended_design(fit, line, columns)
    return WantedRows(line, design, line.ordinal - data.window.ordinal[0])


def _to_end_of_data(fit: RegressionFit) -> Design:
    """Return the regressors to the end of data that run on after the sample."""
    data = fit.spec.data
    later = data.line[data.sample.stop :]
    columns = {
        name: rows_of(values, np.arange(data.sample.stop, len(data.line)))
        for name, values in fit.spec.equation.recipe.in_time_order().items()
    }
    return _extended_design(fit, later, columns)


def _placed(spec: Specification, exog: Any, steps: int | None) -> tuple[Timeline, dict[str, Any]]:
    """Put new rows on the model's calendar: by their dates, or else right after the data."""
    line, needed = spec.data.line, list(spec.equation.recipe.data)
    if exog is not None and steps is not None:
        raise OptionError("Pass either exog or steps, not both.")
    columns: dict[str, Any] = {}
    if steps is not None:
        index = pd.RangeIndex(check_integer("steps", steps, 1))
    elif isinstance(exog, pd.Index):
        index = exog
    else:
        frame, columns = _named_columns(spec, exog)
        index = frame.index
    for name in (name for name in needed if name not in columns):
        raise DataError(
            f"exog has no column {name}. To predict, pass later rows of {', '.join(needed)}."
        )

    has_labels = is_labelled(exog) or isinstance(index, pd.PeriodIndex | pd.DatetimeIndex)
    if isinstance(exog, pd.Index) or (has_labels and spec.data.labelled):
        rows = line.locate(index, "exog", shorter=False)
    else:
        rows = line.at(line.ordinal[-1] + 1 + np.arange(len(index)))
    return rows, {name: columns[name] for name in needed}


def _named_columns(spec: Specification, exog: Any) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Name the columns of new rows; those of an array follow the model's own order."""
    frame, blocks = with_blocks(exog, "exog")
    widths = {name: np.shape(value)[1:] for name, value in spec.equation.recipe.data.items()}
    unnamed = not is_named(exog) and not isinstance(exog, Mapping)
    if not (unnamed or getattr(exog, "name", "") is None):
        for name, old in spec.equation.recipe.data.items():
            # A frame that the formula named, as in d.x, takes its columns from the new rows.
            if isinstance(old, pd.DataFrame) and name not in blocks:
                blocks[name] = frame
        return frame, dict(frame.items()) | blocks
    edges = np.cumsum([0, *(prod(width) for width in widths.values())])
    if frame.shape[1] != edges[-1]:
        return frame, dict(frame.items())
    return frame, {
        name: frame.iloc[:, start:stop].to_numpy() if width else frame.iloc[:, start]
        for (name, width), start, stop in zip(widths.items(), edges, edges[1:], strict=False)
    }


def _check_rows(spec: Specification, rows: Timeline) -> None:
    """Refuse new rows that repeat, that skip a period which the lags need, or that come early."""
    line, window = spec.data.line, spec.data.window
    ordered, label = np.sort(rows.ordinal), line.frequency.label
    if (twice := np.diff(ordered) == 0).any():
        repeated = label(int(ordered[np.argmax(twice)]))
        raise DataError(f"exog has duplicate rows for {repeated}. Keep one row per period.")
    beyond = ordered[ordered > line.ordinal[-1]]
    expected = line.ordinal[-1] + 1 + np.arange(len(beyond))
    if spec.equation.recipe.data and (beyond != expected).any():
        raise DataError(
            f"exog has no row for {label(int(expected[np.argmax(beyond != expected)]))}. The lags "
            f"continue from {line.label(-1)}, so give every period after it."
        )
    if ordered[0] < window.ordinal[0]:
        raise DataError(
            f"exog starts at {label(int(ordered[0]))}, before the sample ({window.span}). "
            "Pass rows from the start of the sample on."
        )


def _extended_design(fit: RegressionFit, rows: Timeline, columns: dict[str, Any]) -> Design:
    """Return the regressors from the start of the sample to the last of some new rows."""
    data, equation = fit.spec.data, fit.spec.equation
    place = rows.ordinal - data.line.ordinal[0]
    sample = slice(data.sample.start, max(int(place.max()) + 1, data.sample.stop))
    line = data.line.at(data.line.ordinal[0] + np.arange(sample.stop))
    regressors = equation.recipe.extended(data.line[: data.sample.stop], line, columns, place)
    design = assemble(regressors, line, sample, equation.design.remainder)
    if fit.spec.dynamic:
        design = carried(design, fit.rho)

    untouched = min(place.min(), data.sample.stop) - sample.start
    now, then = design.matrix[:, :untouched], fit.design.matrix[:, :untouched]
    if design.names != fit.design.names or not np.allclose(now, then, 1e-8, 1e-12, True):
        raise DataError(
            f"The formula of {data.name} no longer gives the regressors that were fitted, as when "
            "a function in it has changed. Fit the model again."
        )
    return design
