"""A model as plain, checked data: the series, what is faulty, the totals and the regressors."""

from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from tsseason._helpers.checks import as_series, check_choice, is_labelled, to_float
from tsseason.core.design import Design
from tsseason.core.error_models import Structure
from tsseason.exceptions import DataError, OptionError, warn
from tsseason.periods.align import CONVERSIONS, Blocks, align
from tsseason.periods.coverage import STAMPS, read_spans
from tsseason.periods.doubts import doubt_about_weeks
from tsseason.periods.effects import Effects
from tsseason.periods.frequency import Frequency
from tsseason.periods.labels import select
from tsseason.periods.spans import Spans
from tsseason.periods.timeline import Timeline
from tsseason.regression.formula.columns import Columns
from tsseason.regression.formula.formula import Formula
from tsseason.regression.formula.terms import Regressor, assemble

ERRORS = ("iid", "ar1", "random-walk", "litterman", "seasonal")
# In place of a stretch's number, this marks faulty rows that keep no sum of their own.
UNSUMMED = -2


@dataclass(frozen=True, eq=False)
class Supplied:
    """The user's totals, in order of time, the rows that each covers, and their variances."""

    blocks: Blocks
    values: np.ndarray
    noise: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Summed:
    """The periods to report, where the model is of their days, and the days of each."""

    line: Timeline
    blocks: Blocks


@dataclass(frozen=True, eq=False)
class Specification:
    """
    Everything that defines a model.

    The model is f(y) = `offset` + X w + `scale` * u.

    Attributes
    ----------
    line, values, faulty
        These span all rows of the data, and `design` the `sample`.
    stretches : ndarray, optional
        Faulty rows with the same number keep their sum together, in which NaN counts as nothing
        reported. Those numbered -1 keep that of their year, and those that are `UNSUMMED` none.
    firm : ndarray, optional
        Faulty rows that enter a supplied total as they were recorded, and leave it to the others.
    order : int
        The seasonal period of the errors, or their order of differences.
    structure : Structure, optional
        The variances of structural errors.
    forecast_structure : Structure, optional
        Those to forecast with, if the offset holds related series, whose future is unknown.
    effects : Effects, optional
        The calendar and holidays, if they make the offset.
    closed : ndarray, optional
        The rows of the first cycle whose season is always zero, as older files give them.
    closed_seasons : ndarray, optional
        The seasons that are always zero.
    idle : ndarray, optional
        The value of each row that cannot be adjusted, and NaN for the others. The errors run on
        through such rows.
    rho : float, optional
        That of AR(1) errors, if the model itself sets it.
    dynamic : bool
        Whether the series carries a share rho of itself forward.
    step_variances : ndarray, optional
        The variance of each difference of the errors, if they are not alike.
    bias : float, optional
        What was applied to the indicator that is the offset.
    method : dict, optional
        The options of a benchmarking as the user gave them, for the record.
    summed : Summed, optional
        The periods to report, if the rows are their days.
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
    stretches: np.ndarray | None = None
    structure: Structure | None = None
    effects: Effects | None = None
    closed: np.ndarray | None = None
    idle: np.ndarray | None = None
    summed: Summed | None = None
    upper: float | None = None
    rho: float | None = None
    dynamic: bool = False
    step_variances: np.ndarray | None = None
    bias: float | None = None
    method: dict[str, Any] | None = None
    firm: np.ndarray | None = None
    forecast_structure: Structure | None = None
    closed_seasons: np.ndarray | None = None

    @property
    def name(self) -> str:
        return self.line.name

    @cached_property
    def window(self) -> Timeline:
        """The rows of the sample."""
        return self.line[self.sample]

    @property
    def benchmarks(self) -> bool:
        """Whether the model only adjusts an indicator, and has no regression."""
        return self.errors == "differences" or (self.rho is not None and not self.dynamic)

    @property
    def shown(self) -> Timeline:
        """The periods of the results."""
        return self.window if self.summed is None else self.summed.line

    def shut(self, values: np.ndarray) -> np.ndarray:
        """Put their values in the rows that are held; `values` run on from the sample's start."""
        if self.idle is not None:
            return np.where(np.isnan(self.idle), values, self.idle)
        if self.closed_seasons is not None:
            rows = self.window.at(self.window.ordinal[0] + np.arange(len(values)))
            return np.where(self.closed_seasons[rows.season], 0, values)
        if self.closed is not None:
            return np.where(np.resize(self.closed, len(values)), 0, values)
        return values

    def show(self, values: np.ndarray) -> np.ndarray:
        """Take levels over the sample to the periods of the results."""
        return values if self.summed is None else self.summed.blocks.matrix(len(values)) @ values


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


def read_totals(
    totals: Any, target: Timeline | Frequency, conversion: str, stamps: Any
) -> tuple[Spans, np.ndarray]:
    """Return the spans of some totals, to be spread over `target`, and their values in order."""
    series = pd.Series(totals) if isinstance(totals, dict) else as_series(totals, "totals")
    labelled = is_labelled(totals) or isinstance(totals, dict)
    if isinstance(target, Timeline) and target.frequency.dated and not labelled:
        raise DataError(
            f"totals has no dates, so it cannot be matched to {target.name}. Pass a Series "
            "indexed by year, quarter or month."
        )
    values = to_float(series, "totals")
    spans = read_spans(
        series.index,
        "totals",
        target=target,
        conversion=conversion,
        stamps=stamps,
        blank=np.isnan(values),
    )
    values = values[spans.order]
    if np.isinf(values).any():
        label = spans.label(int(np.argmax(np.isinf(values))))
        raise DataError(f"The total for {label} is infinite. Correct it, or set it to NaN.")
    return spans, values


def supply(line: Timeline, spans: Spans, values: np.ndarray, conversion: str) -> Supplied:
    """Match totals to the rows of a series."""
    blocks = align(line, spans, conversion)
    touched = np.bincount(blocks.total, minlength=len(values)) > 0
    if not line.frequency.dated and not touched.all():
        raise DataError(
            f"totals has an entry for {spans.label(int(np.argmin(touched)))}, but the {len(line)} "
            f"rows of {line.name} do not reach it. Without dates, totals are numbered from cycle 0."
        )
    if not touched.any():
        raise DataError(
            f"totals ({spans.extent}) and {line.name} ({line.span}) do not overlap. Check their "
            "dates."
        )
    if doubt := doubt_about_weeks(line):
        warn(doubt)
    return Supplied(blocks, values)


def endog_among_regressors(recipe: Columns | Formula, values: np.ndarray) -> str:
    """If a regressor is made from the series itself, under any name, return what to do."""
    if isinstance(recipe, Formula) and recipe.uses_endog:
        return "Take it out; in place of its lag, use errors='ar1'."
    known = np.isfinite(values)
    if not known.any() or not np.ptp(values[known]):
        return ""
    for name, variable in recipe.in_time_order().items():
        columns = np.asarray(variable).reshape(len(values), -1)
        if columns.dtype.kind in "fiu":
            # The tolerance lets through nothing but a copy kept to single precision.
            same = np.isclose(columns[known], values[known, None], rtol=1e-7, atol=0)
            if same.all(axis=0).any():
                return f"Take out {name}, which equals it; in place of its lag, use errors='ar1'."
    return ""


def check_not_own_regressor(line: Timeline, values: np.ndarray, recipe: Columns | Formula) -> None:
    """Refuse to search a series for faults against a regressor that holds the same faults."""
    if leak := endog_among_regressors(recipe, values):
        raise DataError(f"{line.name} is among its own regressors, so no fault could show. {leak}")


def _flag_rescaled_copies(
    name: str, values: np.ndarray, faulty: np.ndarray, regressors: list[Regressor]
) -> None:
    """Warn of a regressor that is the series in other units or in logs, faults and all."""
    known = np.isfinite(values)
    if known.sum() < 5 or not (known & faulty).any() or not np.ptp(values[known]):
        return
    scales = [values[known]] + ([np.log(values[known])] if values[known].min() > 0 else [])
    for regressor in regressors:
        column = regressor.values[known]
        varies = np.isfinite(column).all() and np.ptp(column) > 0
        if varies and (1 - np.corrcoef(column, scales)[0, 1:] ** 2 < 1e-12).any():
            warn(
                f"The regressor {regressor.name} is {name} in other units, faulty values and all, "
                "so the fit gives those values back. Take it out, unless they are right."
            )


def number_runs(marked: np.ndarray) -> np.ndarray:
    """Number each run of marked rows from 0, and give the other rows -1."""
    opens = marked & np.diff(marked, prepend=False)
    return np.where(marked, np.cumsum(opens) - 1, -1)


def specify(
    line: Timeline,
    values: np.ndarray,
    recipe: Columns | Formula,
    *,
    labelled: bool,
    faulty: Any = None,
    spared: np.ndarray | bool = False,
    keep: str = "year",
    totals: Any = None,
    conversion: str = "sum",
    stamps: Any = None,
    sample: Any = None,
    presample: str = "estimate",
    errors: str = "iid",
    transform: str | None = None,
    lower: float | None = None,
    upper: float | None = None,
) -> Specification:
    """Check the options of a model and turn its labels into rows; none `spared` is faulty."""
    check_choice("conversion", conversion, CONVERSIONS)
    if check_choice("stamps", stamps, STAMPS) and totals is None:
        raise OptionError("stamps describes the dates of totals. Pass totals= too, or drop it.")
    if check_choice("keep", keep, ("year", "stretch")) == "stretch" and conversion in (
        "first",
        "last",
    ):
        raise OptionError(f"With conversion={conversion!r} there is no sum for a stretch to keep.")
    check_choice("presample", presample, ("estimate", "zero"))
    check_choice("errors", errors, ERRORS)
    check_choice("transform", transform, (None, "log"))
    if lower is not None and (
        isinstance(lower, bool) or not isinstance(lower, Real) or not float(lower) < np.inf
    ):
        raise OptionError(f"lower must be a number, such as 0, not {lower!r}.")
    least = max(-np.inf if lower is None else lower, 0 if transform == "log" else -np.inf)
    if upper is not None and (
        isinstance(upper, bool) or not isinstance(upper, Real) or not float(upper) > least
    ):
        raise OptionError(f"upper must be a number above {least:g}, not {upper!r}.")
    if lower is not None and (lower == -np.inf or (transform == "log" and float(lower) <= 0)):
        lower = None

    wrong = select(line, faulty, "faulty") & np.logical_not(spared)
    rows = np.flatnonzero(
        select(line, slice(None) if sample is None else sample, "sample", clip=True)
    )
    if not len(rows) or rows[-1] - rows[0] + 1 != len(rows):
        raise OptionError("sample must be one run of periods, as in slice('1980', '1987').")
    start, stop = int(rows[0]), int(rows[-1]) + 1

    if wrong.any() and (leak := endog_among_regressors(recipe, values)):
        raise DataError(
            f"{line.name} is among its own regressors, so its faulty values, from "
            f"{line.label(int(np.argmax(wrong)))}, would reach the fit. {leak}"
        )
    regressors = recipe.regressors(line[:stop])
    if wrong.any():
        _flag_rescaled_copies(line.name, values[:stop], wrong[:stop], regressors)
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

    blank = wrong & np.isnan(values)
    if keep == "stretch" and totals is None and blank.any() and (wrong & ~blank).any():
        warn(
            f"{line.name} is NaN at {line.label(int(np.argmax(blank)))}, inside a faulty stretch, "
            "and that counts as nothing reported. If its amount is lost, leave it out of faulty."
        )
    if totals is not None and not isinstance(totals, Supplied):
        totals = supply(line, *read_totals(totals, line, conversion, stamps), conversion)
    return Specification(
        line=line,
        labelled=labelled,
        values=values,
        faulty=wrong,
        stretches=number_runs(wrong) if keep == "stretch" else None,
        supplied=totals,
        conversion=conversion,
        sample=slice(start, stop),
        recipe=recipe,
        design=assemble(regressors, line, slice(start, stop), presample == "estimate"),
        errors=errors,
        order=line.period if errors == "seasonal" else 0,
        log=transform == "log",
        lower=None if lower is None else float(lower),
        upper=None if upper is None or upper == np.inf else float(upper),
    )
