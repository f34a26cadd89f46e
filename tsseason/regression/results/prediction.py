"""Fitted values in the sample, and predictions that carry the model beyond it."""

from collections.abc import Mapping
from math import prod
from typing import Any

import numpy as np
import pandas as pd

from tsseason._helpers.checks import check_integer, is_labelled, is_named
from tsseason.core.dated import airline
from tsseason.core.design import Design
from tsseason.core.error_models import Airline, ErrorModel, Structural
from tsseason.core.innovations import forecast_errors
from tsseason.core.observations import Observations, Totals
from tsseason.core.problem import Problem
from tsseason.exceptions import DataError, OptionError
from tsseason.periods.timeline import Timeline
from tsseason.regression.dynamic import carried
from tsseason.regression.fitting import Record
from tsseason.regression.formula.columns import with_blocks
from tsseason.regression.formula.terms import assemble
from tsseason.regression.specification import Specification


def _regression(spec: Specification, record: Record) -> np.ndarray:
    fit = record.estimate
    return spec.offset + fit.solution.coef @ spec.design.columns(fit.point.lags)[fit.kept]


def fitted_values(spec: Specification, problem: Problem, record: Record) -> np.ndarray:
    """Return fitted values on the model's scale; with seasonal errors, one-step forecasts."""
    fitted, errors = _regression(spec, record), problem.errors
    if not isinstance(errors, Airline):
        return fitted
    series = problem.forward(record.values)
    misses, _ = forecast_errors(errors, record.estimate.point.errors, (series - fitted)[None])
    return series - misses[0]


def check_predictable(spec: Specification) -> None:
    if spec.benchmarks:
        raise OptionError(
            "Benchmarking, as by Denton's method, has no regression to predict from. "
            "Extend the indicator and refit."
        )
    if spec.summed is not None:
        raise OptionError(
            "This model is of days, so it cannot predict from longer periods. Extend the "
            "indicators and refit."
        )


def _named(spec: Specification, exog: Any) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Name the columns of new rows; those of an array follow the model's own order."""
    frame, blocks = with_blocks(exog, "exog")
    widths = {name: np.shape(value)[1:] for name, value in spec.recipe.data.items()}
    unnamed = not is_named(exog) and not isinstance(exog, Mapping)
    if not (unnamed or getattr(exog, "name", "") is None):
        for name, old in spec.recipe.data.items():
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


def later_rows(
    spec: Specification, exog: Any, steps: int | None
) -> tuple[Timeline, dict[str, Any]]:
    """Place the rows to predict on the model's calendar, in the caller's order."""
    line, needed = spec.line, list(spec.recipe.data)
    check_predictable(spec)
    if exog is not None and steps is not None:
        raise OptionError("Pass either exog or steps, not both.")
    new: dict[str, Any] = {}
    if steps is not None or isinstance(exog, pd.Index):
        frame = pd.DataFrame(
            index=exog if steps is None else range(check_integer("steps", steps, 1))
        )
    else:
        frame, new = _named(spec, exog)
    for name in (name for name in needed if name not in new):
        raise DataError(
            f"exog has no column {name}. To predict, pass later rows of {', '.join(needed)}."
        )
    dated = isinstance(frame.index, pd.PeriodIndex | pd.DatetimeIndex)
    if isinstance(exog, pd.Index) or ((is_labelled(exog) or dated) and spec.labelled):
        rows = line.locate(frame.index, "exog", shorter=False)
    else:
        rows = line.at(line.ordinal[-1] + 1 + np.arange(len(frame)))

    ordered = np.sort(rows.ordinal)
    label = line.frequency.label
    if (np.diff(ordered) == 0).any():
        twice = label(int(ordered[np.argmax(np.diff(ordered) == 0)]))
        raise DataError(f"exog has duplicate rows for {twice}. Keep one row per period.")
    beyond = ordered[ordered > line.ordinal[-1]]
    expected = line.ordinal[-1] + 1 + np.arange(len(beyond))
    if needed and (beyond != expected).any():
        raise DataError(
            f"exog has no row for {label(int(expected[np.argmax(beyond != expected)]))}. The lags "
            f"continue from {line.label(-1)}, so give every period after it."
        )
    if ordered[0] < line.ordinal[spec.sample.start]:
        raise DataError(
            f"exog starts at {label(int(ordered[0]))}, before the sample ({spec.window.span}). "
            "Pass rows from the start of the sample on."
        )
    return rows, {name: new[name] for name in needed}


def extended_design(
    spec: Specification, rows: Timeline, new: dict[str, Any]
) -> tuple[Design, np.ndarray]:
    """Return the design from the sample's start to the last new row, and the new rows in it."""
    place = rows.ordinal - spec.line.ordinal[0]
    stop = max(int(place.max()) + 1, spec.sample.stop)
    line = spec.line.at(spec.line.ordinal[0] + np.arange(stop))
    regressors = spec.recipe.extended(spec.line[: spec.sample.stop], line, new, place)
    sample = slice(spec.sample.start, stop)
    design = assemble(regressors, line, sample, spec.design.remainder)
    if spec.dynamic:
        design = carried(design, spec.rho or 0)
    _check_unchanged(spec, design, min(place.min(), spec.sample.stop) - sample.start)
    return design, place - sample.start


def predict(spec: Specification, problem: Problem, record: Record, design: Design) -> np.ndarray:
    """Return a prediction in levels for each row of a design that continues the sample."""
    fit, length = record.estimate, len(record.values)
    mean = fit.solution.coef @ design.columns(fit.point.lags)[fit.kept]
    if spec.effects is not None:
        mean += spec.effects.on(spec.line.at(spec.window.ordinal[0] + np.arange(len(mean))))
    own = _regression(spec, record)
    if spec.effects is not None:
        # What else is in the offset is not known for later periods, so the errors carry it on.
        own = own - spec.offset + spec.effects.on(spec.window)
    mean[:length] += fitted_values(spec, problem, record) - own
    past = problem.forward(record.values) - own
    errors, params = later_errors(spec, problem, record, len(mean))
    mean[length:] += error_forecast(errors, params, past, len(mean) - length)
    return spec.shut(problem.backward(mean))


def later_errors(
    spec: Specification, problem: Problem, record: Record, length: int
) -> tuple[ErrorModel, np.ndarray]:
    """Return the model of the errors in `length` rows from the sample on, and its parameters."""
    if spec.forecast_structure is not None:
        return Structural(spec.forecast_structure), spec.forecast_structure.parts
    errors = problem.errors
    if spec.errors == "seasonal" and spec.structure is None:
        rows = spec.line.at(spec.window.ordinal[0] + np.arange(length))
        errors = airline(spec.order, *rows.on_season_grid())
    return errors, record.estimate.point.errors


def _check_unchanged(spec: Specification, design: Design, count: int) -> None:
    """Refuse to predict if the first rows no longer give the regressors that were fitted."""
    now, then = design.matrix[:, :count], spec.design.matrix[:, :count]
    if design.names != spec.design.names or not np.allclose(now, then, 1e-8, 1e-12, True):
        raise DataError(
            f"The formula of {spec.name} no longer gives the regressors that were fitted, as when "
            "a function in it has changed. Fit the model again."
        )


def error_forecast(
    errors: ErrorModel, params: np.ndarray, past: np.ndarray, steps: int
) -> np.ndarray:
    """Return the expected errors for so many steps after some `past` ones."""
    problem = Problem(Observations(np.append(past, np.full(steps, np.nan)), Totals.none()), errors)
    return problem.solve(params, np.zeros((0, len(past) + steps)), problem.start).values[
        len(past) :
    ]
