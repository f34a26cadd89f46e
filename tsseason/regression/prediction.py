"""Fitted values in the sample, and predictions that carry the model beyond it."""

from typing import Any

import numpy as np
import pandas as pd

from tsseason._checks import check_integer
from tsseason.core.errors import Airline, ErrorModel
from tsseason.core.observations import Observations, Totals
from tsseason.core.problem import Problem
from tsseason.core.solver import one_step_errors
from tsseason.exceptions import DataError, OptionError
from tsseason.periods.effects import calendar_columns
from tsseason.periods.timeline import Timeline
from tsseason.regression.columns import as_frame, is_labelled
from tsseason.regression.fitting import Record
from tsseason.regression.specification import Specification
from tsseason.regression.terms import assemble


def _regression(spec: Specification, record: Record) -> np.ndarray:
    fit = record.estimate
    return spec.offset + fit.solution.coef @ spec.design.columns(fit.point.lags)[fit.kept]


def fitted_values(spec: Specification, problem: Problem, record: Record) -> np.ndarray:
    """Return fitted values on the model's scale; with seasonal errors, one-step forecasts."""
    fitted = _regression(spec, record)
    if not isinstance(problem.errors, Airline):
        return fitted
    series = problem.forward(record.values)
    errors = one_step_errors(problem.errors, record.estimate.point.errors, series - fitted)
    return _shut(spec, series - errors)


def _shut(spec: Specification, values: np.ndarray) -> np.ndarray:
    """Put zero in the seasons that are always zero."""
    if spec.closed is None:
        return values
    return np.where(np.resize(spec.closed, len(values)), 0, values)


def later_rows(spec: Specification, exog: Any, steps: int | None) -> tuple[Timeline, pd.DataFrame]:
    """Place the rows to predict on the model's calendar, in the caller's order."""
    line, needed = spec.line, list(spec.recipe.data)
    if exog is not None and steps is not None:
        raise OptionError("Pass either exog or steps, not both.")
    if steps is not None or isinstance(exog, pd.Index):
        frame = pd.DataFrame(
            index=exog if steps is None else range(check_integer("steps", steps, 1))
        )
    else:
        frame = as_frame(exog, "exog")
        unnamed = not is_labelled(exog) and not isinstance(exog, dict)
        if (unnamed or getattr(exog, "name", "") is None) and frame.shape[1] == len(needed):
            frame = frame.set_axis(needed, axis=1)
    for name in (name for name in needed if name not in frame):
        raise DataError(
            f"exog has no column {name}. To predict, pass later rows of {', '.join(needed)}."
        )
    if isinstance(exog, pd.Index) or (is_labelled(exog) and spec.labelled):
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
    return rows, frame


def predict(
    spec: Specification, problem: Problem, record: Record, rows: Timeline, frame: pd.DataFrame
) -> np.ndarray:
    """Return predictions in levels. New rows replace those of the data that have the same date."""
    if spec.errors == "differences":
        raise OptionError(
            "Denton's method has no regression to predict from. Extend the indicator and refit."
        )
    place = rows.ordinal - spec.line.ordinal[0]
    stop = max(int(place.max()) + 1, spec.sample.stop)
    line = spec.line.at(spec.line.ordinal[0] + np.arange(stop))
    data = {}
    for name, new in spec.recipe.read(frame).items():
        old = pd.Series(spec.recipe.data[name])
        joined = pd.concat([old[~old.index.isin(place)], pd.Series(new, place)]).sort_index()
        if isinstance(old.dtype, pd.CategoricalDtype):
            unseen = joined.notna() & ~joined.isin(old.cat.categories)
            if unseen.any():
                raise DataError(
                    f"{name} is {joined[unseen].iloc[0]!r} at "
                    f"{line.label(int(np.argmax(unseen)))}, a category that the model was not "
                    "fitted on."
                )
            joined = joined.astype(old.dtype)
        data[name] = (
            joined.array if isinstance(old.dtype, pd.CategoricalDtype) else joined.to_numpy()
        )
    regressors = spec.recipe.regressors(data, line, spec.line[: spec.sample.stop])
    sample = slice(spec.sample.start, stop)
    design = assemble(regressors, line, sample, spec.design.remainder)

    fit, length = record.estimate, len(record.values)
    mean = fit.solution.coef @ design.columns(fit.point.lags)[fit.kept]
    if spec.calendar is not None:
        mean += spec.calendar @ calendar_columns(line[sample])[0]
    own = _regression(spec, record)
    mean[:length] += fitted_values(spec, problem, record) - own
    past = problem.forward(record.values) - own
    mean[length:] += _error_forecast(problem.errors, fit.point.errors, past, len(mean) - length)
    return _shut(spec, problem.backward(mean))[place - sample.start]


def _error_forecast(
    errors: ErrorModel, params: np.ndarray, past: np.ndarray, steps: int
) -> np.ndarray:
    problem = Problem(Observations(np.append(past, np.full(steps, np.nan)), Totals.none()), errors)
    return problem.solve(params, np.zeros((0, len(past) + steps)), problem.start).values[
        len(past) :
    ]
