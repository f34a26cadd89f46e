"""A model as plain, checked data: the series, what is faulty, the totals and the regressors."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from tsseason._checks import as_series, check_choice, to_float
from tsseason.core.design import Design
from tsseason.exceptions import DataError, OptionError, warn
from tsseason.periods.align import CONVERSIONS, Blocks, align, totals_timeline
from tsseason.periods.labels import select
from tsseason.periods.timeline import Timeline
from tsseason.regression.columns import Columns, is_labelled
from tsseason.regression.formula import Formula
from tsseason.regression.terms import assemble

ERRORS = ("iid", "ar1", "random-walk", "litterman", "seasonal")


@dataclass(frozen=True, eq=False)
class Supplied:
    """The user's totals, in order of time, and the rows that each covers."""

    blocks: Blocks
    values: np.ndarray


@dataclass(frozen=True, eq=False)
class Specification:
    """
    Everything that defines a model.

    `line`, `values` and `faulty` span all rows of the data, and `design` the `sample`.
    `order` is the seasonal period or the order of differences of the errors. The model is
    f(y) = `offset` + X w + `scale` * u. If the offset is the effect of the calendar,
    `calendar` holds its coefficients. `closed` marks the rows of the first cycle whose season
    is always zero.
    """

    line: Timeline
    labelled: bool
    values: np.ndarray
    faulty: np.ndarray
    supplied: Supplied | None
    conversion: str
    sample: slice
    recipe: Columns | Formula
    design: Design
    errors: str
    order: int
    log: bool
    lower: float | None
    offset: np.ndarray | float = 0.0
    scale: np.ndarray | None = None
    calendar: np.ndarray | None = None
    closed: np.ndarray | None = None

    @property
    def name(self) -> str:
        return self.line.name

    @property
    def window(self) -> Timeline:
        """The rows of the sample."""
        return self.line[self.sample]


def read_series(data: Any, default: str, period: int | None) -> tuple[Timeline, np.ndarray]:
    """Return the timeline of a series and its values in order of time."""
    series = as_series(data, default)
    name = default if series.name is None else str(series.name)
    line = Timeline.from_index(series.index, name, period)
    return line, to_float(series, name)[line.order]


def rows_on(line: Timeline, frame: pd.DataFrame, labelled: bool, name: str) -> pd.DataFrame:
    """Return the rows of a frame for a timeline: by date, or by position if either is an array."""
    if not labelled:
        if len(frame) != len(line):
            raise DataError(
                f"{name} has {len(frame)} rows but {line.name} has {len(line)}. Arrays are matched "
                "by position: give them the same length, or pass pandas objects with dates."
            )
        return frame.iloc[line.order].set_axis(line.index)
    other = line.locate(frame.index, name)
    ordinal = pd.Index(other.ordinal)
    if not ordinal.is_unique:
        label = other.label(int(np.argmax(ordinal.duplicated())))
        raise DataError(f"{name} has duplicate rows for {label}. Keep one row per period.")
    return frame.set_axis(ordinal).reindex(line.ordinal).set_axis(line.index)


def read_totals(totals: Any, line: Timeline) -> tuple[Timeline, np.ndarray]:
    """Read the totals of a series; integer labels are its years, or its cycles without dates."""
    series = pd.Series(totals) if isinstance(totals, dict) else as_series(totals, "totals")
    labelled = is_labelled(totals) or isinstance(totals, dict)
    if line.frequency.dated and not labelled:
        raise DataError(
            f"totals has no dates, so it cannot be matched to {line.name}. Pass a Series indexed "
            "by year, quarter or month."
        )
    years = line.frequency.years if line.frequency.dated else None
    return totals_on(series, years)


def totals_on(series: pd.Series, years: Any) -> tuple[Timeline, np.ndarray]:
    """Return the timeline of some totals and their values in order of time."""
    low = totals_timeline(series.index, "totals", years)
    values = to_float(series, "totals")[low.order]
    if np.isinf(values).any():
        label = low.label(int(np.argmax(np.isinf(values))))
        raise DataError(f"The total for {label} is infinite. Correct it, or set it to NaN.")
    return low, values


def supply(line: Timeline, low: Timeline, values: np.ndarray, conversion: str) -> Supplied:
    """Match totals to the rows of a series."""
    blocks = align(line, low, conversion)
    touched = np.bincount(blocks.total, minlength=len(values)) > 0
    if not line.frequency.dated and not touched.all():
        raise DataError(
            f"totals has an entry for {blocks.label(int(np.argmin(touched)))}, but the {len(line)} "
            f"rows of {line.name} do not reach it. Without dates, totals are numbered from cycle 0."
        )
    if not touched.any():
        raise DataError(
            f"totals ({low.span}) and {line.name} ({line.span}) do not overlap. Check their dates."
        )
    return Supplied(blocks, values)


def endog_among_regressors(recipe: Columns | Formula, values: np.ndarray) -> bool:
    """Tell whether the right side names the dependent variable, or lags a copy of it."""
    if isinstance(recipe, Formula):
        return recipe.uses_endog
    return any(np.array_equal(recipe.data[name], values, equal_nan=True) for name in recipe.lags)


def specify(
    line: Timeline,
    values: np.ndarray,
    recipe: Columns | Formula,
    *,
    labelled: bool,
    faulty: Any = None,
    totals: Any = None,
    conversion: str = "sum",
    sample: Any = None,
    presample: str = "estimate",
    errors: str = "iid",
    transform: str | None = None,
    lower: float | None = None,
) -> Specification:
    """Check the options of a model and turn its labels into rows."""
    check_choice("conversion", conversion, CONVERSIONS)
    check_choice("presample", presample, ("estimate", "zero"))
    check_choice("errors", errors, ERRORS)
    check_choice("transform", transform, (None, "log"))
    if lower is not None and (
        isinstance(lower, bool) or not isinstance(lower, Real) or not float(lower) < np.inf
    ):
        raise OptionError(f"lower must be a number, such as 0, not {lower!r}.")
    if lower is not None and (lower == -np.inf or (transform == "log" and float(lower) <= 0)):
        lower = None

    wrong = select(line, faulty, "faulty")
    rows = np.flatnonzero(
        select(line, slice(None) if sample is None else sample, "sample", clip=True)
    )
    if not len(rows) or rows[-1] - rows[0] + 1 != len(rows):
        raise OptionError("sample must be one run of periods, as in slice('1980', '1987').")
    start, stop = int(rows[0]), int(rows[-1]) + 1

    if wrong.any() and endog_among_regressors(recipe, values):
        raise DataError(
            f"{line.name} is among its own regressors, so its faulty values, from "
            f"{line.label(int(np.argmax(wrong)))}, would reach the fit. Use errors='ar1' in place "
            "of its lag."
        )
    fitted = line[:stop]
    regressors = recipe.regressors(recipe.data, fitted, fitted)
    reach = max((regressor.reach for regressor in regressors), default=0)
    open_start = sample is None or (isinstance(sample, slice) and sample.start is None)
    if open_start and 0 < reach < stop:
        start = reach
        warn(
            f"The sample starts at {line.label(start)}, because the lags need the {reach} row(s) "
            "before it. Pass sample= to choose the start yourself."
        )
    outside = wrong.copy()
    outside[start:stop] = False
    if outside.any():
        raise DataError(
            f"faulty names {line.label(int(np.argmax(outside)))}, which is outside the sample "
            f"({line[start:stop].span}). Widen the sample, or leave that period out of faulty."
        )

    if totals is not None and not isinstance(totals, Supplied):
        totals = supply(line, *read_totals(totals, line), conversion)
    return Specification(
        line=line,
        labelled=labelled,
        values=values,
        faulty=wrong,
        supplied=totals,
        conversion=conversion,
        sample=slice(start, stop),
        recipe=recipe,
        design=assemble(regressors, line, slice(start, stop), presample == "estimate"),
        errors=errors,
        order=line.period if errors == "seasonal" else 0,
        log=transform == "log",
        lower=None if lower is None else float(lower),
    )
