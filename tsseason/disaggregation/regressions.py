"""Temporal disaggregation: the constrained estimator when only totals are observed."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from tsseason._helpers.checks import as_series, check_choice, check_integer
from tsseason.disaggregation.daily import through_days
from tsseason.exceptions import DataError, OptionError, warn
from tsseason.periods.align import CONVERSIONS, laid_out
from tsseason.periods.coverage import as_years
from tsseason.periods.frequency import parse_frequency
from tsseason.periods.timeline import Timeline
from tsseason.regression.columns import Columns, as_frame, is_labelled, with_blocks
from tsseason.regression.fitting import Record
from tsseason.regression.formula import Formula
from tsseason.regression.model import ConstrainedLS, caller_scope
from tsseason.regression.specification import (
    Specification,
    Supplied,
    read_totals,
    specify,
    supply,
)

__all__ = ["ChowLin", "Denton", "Fernandez", "Litterman"]

_SHORT_CYCLES = {"daily": 7, "business-daily": 5, "hourly": 24}

_PARAMETERS = """
    Parameters
    ----------
    totals : Series or array_like
        The low-frequency figures, on periods, dates, integer years or an IntervalIndex. A NaN
        or absent total is no constraint.
    indicators : Series, DataFrame or array_like, optional
        High-frequency regressors, matched by date. The result spans them, so it is
        extrapolated wherever they run past the totals.
    conversion : {"sum", "mean", "first", "last"}
        How a total relates to the values that it covers.
    stamps : {"start", "end"}, optional
        Whether each date of `totals` is the first or the last day of its span, which then runs
        to the neighbouring date.
    to : str, optional
        The target frequency when there is no indicator, such as ``"Q"``, ``"M"`` or ``"D"``.
    intercept : bool
        Put an intercept first, unless an indicator is constant.
    transform : {None, "log"}
        With ``"log"`` the result is modelled in logs while totals hold in levels. The
        indicators enter as they are, so pass their logs if you want elasticities.
    lower : float, optional
        A floor for the result.
    period : int, optional
        Periods per total, for arrays.

    See Also
    --------
    ConstrainedLS : The same estimator with trusted values and distributed lags.
"""


def _indicator_rows(indicators: Any, period: int | None) -> tuple[Timeline, pd.DataFrame]:
    """Return the indicators in order of time, without the rows that some lack at either end."""
    frame = as_frame(indicators, "indicators")
    name = "the indicator" if frame.shape[1] != 1 or frame.columns[0] == "x1" else frame.columns[0]
    line = Timeline.from_index(frame.index, name, period)
    frame = frame.iloc[line.order]
    full = np.flatnonzero(frame.notna().to_numpy().all(axis=1))
    if len(full) and line.frequency.dated and full[-1] - full[0] + 1 < len(frame):
        rows = slice(full[0], full[-1] + 1)
        warn(
            f"The result spans {line[rows].span}: outside it, "
            f"{', '.join(frame.columns[frame.isna().any()])} has no values."
        )
        return line[rows], frame.iloc[rows]
    return line, frame


def _layout(
    totals: Any, line: Timeline | None, to: Any, period: int | None, conversion: str, stamps: Any
) -> tuple[Timeline, Supplied]:
    """Return the periods of the result, the indicators' or those of `to`, and their totals."""
    check_choice("conversion", conversion, CONVERSIONS)
    frequency = None if to is None else parse_frequency(to)
    totals = pd.Series(totals) if isinstance(totals, dict) else totals
    if line is not None:
        if not line.frequency.dated and period is None and conversion in ("first", "last"):
            # Between censuses, an indicator too is labelled by plain years.
            line = as_years(line, None) if line.index[0] >= 1000 else line
        own = line.frequency
        if frequency and (frequency.unit, frequency.step) != (own.unit, own.step):
            raise OptionError(
                f"to={to!r} is {frequency.name}, but {line.name} is {own.name}. Leave out to=, or "
                "convert the indicator with aggregate."
            )
        spans, values = read_totals(totals, line, conversion, stamps)
    elif frequency is not None and is_labelled(totals):
        spans, values = read_totals(totals, frequency, conversion, stamps)
        line = replace(laid_out(spans, frequency, str(to), conversion), given_period=period)
    else:
        index = as_series(totals, "totals").index
        if period is None or isinstance(
            index, pd.PeriodIndex | pd.DatetimeIndex | pd.IntervalIndex
        ):
            raise OptionError(
                "Without an indicator, name the target frequency of dated totals, as in to='Q', "
                "or pass period= for an array."
            )
        length = len(index) * check_integer("period", period, 2)
        line = Timeline.from_index(pd.RangeIndex(length), "the result", period)
        spans, values = read_totals(totals, line, conversion, stamps)

    supplied = supply(line, spans, values, conversion)
    outside = ~np.isnan(values) & (np.bincount(supplied.blocks.total, minlength=len(spans)) == 0)
    if outside.any():
        warn(
            f"The total for {spans.labels(outside)} is left unused: {line.name} runs from "
            f"{line.span}."
        )
    return line, supplied


def _specify(
    name: Any, line: Timeline, recipe: Columns | Formula, labelled: bool, **options: Any
) -> Specification:
    """Specify a model in which every value is unknown."""
    line = replace(line, name="y" if name is None else str(name))
    return specify(line, np.full(len(line), np.nan), recipe, labelled=labelled, **options)


def _name_of(totals: Any) -> Any:
    return None if isinstance(totals, dict) else as_series(totals, "totals").name


def _flag_inverted_seasons(spec: Specification, record: Record) -> list[str]:
    """Warn if a negative slope turns an indicator's seasons upside down, and return the warning."""
    fit, line = record.estimate, spec.window
    period = line.known_period or _SHORT_CYCLES.get(line.frequency.name)
    if not (fit.solution.coef < 0).any() or period is None or len(line) <= 2 * period:
        return []
    columns = spec.design.columns(fit.point.lags)[fit.kept]
    changes = np.diff(columns, axis=1)
    changes = pd.DataFrame((changes - changes.mean(axis=1, keepdims=True)).T)
    pattern = changes.groupby(np.arange(len(changes)) % period).transform("mean").to_numpy().T
    # Chance alone gives the seasons a share of the movement, the larger the fewer the years.
    chance = period / len(changes)
    seasonal = (pattern**2).sum(axis=1) > (1 + chance) / 2 * (changes**2).sum().to_numpy()
    inverted = seasonal & (fit.solution.coef < 0) & (pattern @ (fit.solution.coef @ pattern) < 0)
    names = np.array(spec.design.all_names)[fit.kept][inverted]
    messages = [
        f"The slope on {name} is negative, so {spec.name} gets its seasons upside down, though "
        "totals say nothing about seasons. If the two rise and fall together, use Denton."
        for name in names[:1]
    ]
    for message in messages:
        warn(message)
    return messages


class _Regression(ConstrainedLS):
    """A regression on indicators, with the errors that a subclass names."""

    _errors: str

    def __init__(
        self,
        totals: Any,
        indicators: Any = None,
        *,
        conversion: str = "sum",
        stamps: str | None = None,
        to: str | None = None,
        intercept: bool = True,
        transform: str | None = None,
        lower: float | None = None,
        period: int | None = None,
    ) -> None:
        line, frame = (
            (None, pd.DataFrame()) if indicators is None else _indicator_rows(indicators, period)
        )
        line, supplied = _layout(totals, line, to, period, conversion, stamps)
        recipe = Columns.from_frame(frame)
        constant = any(
            column[0] != 0 and (column == column[0]).all() for column in recipe.data.values()
        )
        spec = _specify(
            _name_of(totals),
            line,
            replace(recipe, intercept=intercept and not constant),
            line.frequency.dated or is_labelled(totals if indicators is None else indicators),
            totals=supplied,
            conversion=conversion,
            errors=self._errors,
            transform=transform,
            lower=lower,
        )
        self._setup(through_days(spec))

    def _record(self, options: dict[str, Any]) -> Record:
        record = super()._record(options)
        record.notes.extend(_flag_inverted_seasons(self._spec, record))
        return record

    @classmethod
    def from_formula(  # type: ignore[override]
        cls,
        formula: str,
        data: Any,
        totals: Any = None,
        *,
        conversion: str = "sum",
        stamps: str | None = None,
        sample: Any = None,
        presample: str = "estimate",
        transform: str | None = None,
        lower: float | None = None,
        period: int | None = None,
        eval_env: Any = 0,
    ) -> Self:
        """
        Create the model from a formula.

        Parameters
        ----------
        formula : str
            As for `ConstrainedLS.from_formula`, and evaluated as Python code. The left side
            is optional: it names the result, and picks the column if `totals` is a frame.
        data : DataFrame
            The high-frequency indicators.
        totals : Series or DataFrame
            The low-frequency figures.
        conversion, stamps, sample, presample, transform, lower, period, eval_env
            As for `ConstrainedLS.from_formula`.

        Returns
        -------
        ConstrainedLS
            The model.
        """
        if totals is None:
            raise OptionError(
                "Pass the low-frequency figures as totals=, and the indicators as data."
            )
        frame, blocks = with_blocks(data, "data")
        line = Timeline.from_index(frame.index, "data", period)
        recipe = Formula.parse(formula, frame, line, caller_scope(eval_env, blocks))
        name = recipe.left_name
        if recipe.left_is_expression:
            raise OptionError(
                f"The left side only names the totals, so it cannot be {name}. For a model in "
                "logs, pass transform='log'."
            )
        if isinstance(totals, pd.DataFrame) and totals.shape[1] > 1:
            totals = as_frame(totals, "totals")
            totals = totals[check_choice("The left side of the formula", name, totals.columns)]
        line, supplied = _layout(totals, line, None, period, conversion, stamps)
        spec = _specify(
            name or _name_of(totals),
            line,
            recipe,
            True,
            totals=supplied,
            conversion=conversion,
            sample=sample,
            presample=presample,
            errors=cls._errors,
            transform=transform,
            lower=lower,
        )
        return cls._from_spec(through_days(spec))


class ChowLin(_Regression):
    __doc__ = f"""
    Chow and Lin's disaggregation: a regression on indicators with AR(1) errors.
    {_PARAMETERS}"""

    _title, _errors = "Chow-Lin Disaggregation", "ar1"


class Fernandez(_Regression):
    __doc__ = f"""
    Fernández's disaggregation: a regression on indicators with random-walk errors.
    {_PARAMETERS}"""

    _title, _errors = "Fernandez Disaggregation", "random-walk"


class Litterman(_Regression):
    __doc__ = f"""
    Litterman's disaggregation: a regression whose errors have AR(1) differences.
    {_PARAMETERS}"""

    _title, _errors = "Litterman Disaggregation", "litterman"


class Denton(ConstrainedLS):
    """
    Denton's benchmarking, in Cholette's variant: keep the indicator's movement, meet the totals.

    Parameters
    ----------
    totals : Series or array_like
        The low-frequency figures, as for `ChowLin`.
    indicator : Series or array_like, optional
        The high-frequency series to adjust. Without it the result is as smooth as can be.
    criterion : {"proportional", "additive"}
        Smooth the result's ratio to the indicator, or its difference from it. With the ratio,
        the result is zero wherever the indicator is.
    order : {0, 1, 2}
        The order of the differences whose squares are minimised.
    conversion, stamps, to, lower, period
        As for `ChowLin`.

    Notes
    -----
    There are no coefficients. ``corrected_se`` takes those differences to be independent
    with one variance, which the method itself does not claim.
    """

    _title = "Denton-Cholette Benchmarking"

    def __init__(
        self,
        totals: Any,
        indicator: Any = None,
        *,
        criterion: str = "proportional",
        order: int = 1,
        conversion: str = "sum",
        stamps: str | None = None,
        to: str | None = None,
        lower: float | None = None,
        period: int | None = None,
    ) -> None:
        check_choice("criterion", criterion, ("proportional", "additive"))
        check_choice("order", order, (0, 1, 2))
        line, frame = (
            (None, pd.DataFrame()) if indicator is None else _indicator_rows(indicator, period)
        )
        if indicator is not None and frame.shape[1] != 1:
            raise DataError(
                f"Denton's method takes one indicator, not {frame.shape[1]}. Pick one, or use "
                "ChowLin."
            )
        line, supplied = _layout(totals, line, to, period, conversion, stamps)
        spec = _specify(
            _name_of(totals),
            line,
            Columns.from_frame(frame),
            line.frequency.dated or is_labelled(totals if indicator is None else indicator),
            totals=supplied,
            conversion=conversion,
            lower=lower,
        )
        design = spec.design
        spec = replace(
            spec,
            design=replace(design, names=[], matrix=design.matrix[:0], terms=()),
            errors="differences",
            order=int(order),
            offset=design.matrix[0] if indicator is not None else np.zeros(len(line)),
        )
        if indicator is not None and criterion == "proportional":
            spec = _proportional(spec, line)
        self._setup(through_days(spec))

    @classmethod
    def from_formula(cls, *args: Any, **kwargs: Any) -> Self:
        """Refuse: Denton's method has no regression."""
        raise OptionError("Denton's method takes no formula. Call Denton(totals, indicator).")


def _proportional(spec: Specification, line: Timeline) -> Specification:
    """Scale the errors by the indicator, which is the offset and is named by `line`."""
    values = np.asarray(spec.offset)
    idle = values == 0
    if idle.all():
        raise DataError(f"{line.name} is zero throughout. Leave it out, and pass to= instead.")
    sign = np.sign(values[~idle][0])
    if (turned := values * sign < 0).any():
        raise DataError(
            f"{line.name} changes sign at {line.label(int(np.argmax(turned)))}, so no ratio to it "
            "can be smooth. Use criterion='additive'."
        )
    if idle.any() and spec.lower is not None and spec.lower > 0:
        raise DataError(
            f"{line.name} is zero at {line.label(int(np.argmax(idle)))}, so the result is too, "
            f"which lower={spec.lower:g} forbids. Pass lower=0."
        )
    typical = np.exp(np.log(np.abs(values[~idle])).mean())
    # Any stand-in will do for a zero: it only carries the ratio across.
    values = np.where(idle, sign * typical, values)
    return replace(
        spec, offset=values, scale=np.abs(values) / typical, idle=idle if idle.any() else None
    )
