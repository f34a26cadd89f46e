"""Temporal disaggregation: the constrained estimator when only totals are observed."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from tsseason._checks import as_series, check_choice, check_integer
from tsseason.exceptions import DataError, OptionError, warn
from tsseason.periods.align import CONVERSIONS, laid_out
from tsseason.periods.frequency import parse_frequency
from tsseason.periods.timeline import Timeline
from tsseason.regression.columns import Columns, as_frame, is_labelled
from tsseason.regression.formula import Formula
from tsseason.regression.model import ConstrainedLS, caller_scope
from tsseason.regression.specification import (
    Specification,
    read_totals,
    specify,
    supply,
    totals_on,
)

__all__ = ["ChowLin", "Denton", "Fernandez", "Litterman"]

_PARAMETERS = """
    Parameters
    ----------
    totals : Series or array_like
        The low-frequency figures, on periods, dates or integer years. A NaN or absent total
        is no constraint.
    indicators : Series, DataFrame or array_like, optional
        High-frequency regressors, matched by date. The result spans them, so it is
        extrapolated wherever they run past the totals.
    conversion : {"sum", "mean", "first", "last"}
        How a total relates to the values that it covers.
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


def _layout(totals: Any, line: Timeline | None, to: Any, period: int | None) -> Timeline:
    """Return the periods of the result: the indicators', or those of `to` under the totals."""
    frequency = None if to is None else parse_frequency(to)
    if line is not None:
        if frequency and (frequency.unit, frequency.step) != (
            line.frequency.unit,
            line.frequency.step,
        ):
            raise OptionError(
                f"to={to!r} is {frequency.name}, but {line.name} is {line.frequency.name}. Leave "
                "out to=, or convert the indicator with aggregate."
            )
        return line
    series = as_series(totals, "totals")
    if frequency is not None and is_labelled(totals):
        return laid_out(totals_on(series, frequency.years)[0], frequency, str(to), period)
    if period is None or isinstance(series.index, pd.PeriodIndex | pd.DatetimeIndex):
        raise OptionError(
            "Without an indicator, name the target frequency of dated totals, as in to='Q', or "
            "pass period= for an array."
        )
    length = len(series) * check_integer("period", period, 2)
    return Timeline.from_index(pd.RangeIndex(length), "the result", period)


def _specify(
    totals: Any,
    line: Timeline,
    recipe: Columns | Formula,
    labelled: bool,
    name: str | None = None,
    **options: Any,
) -> Specification:
    """Specify a model in which every value is unknown."""
    conversion = check_choice("conversion", options["conversion"], CONVERSIONS)
    supplied = supply(line, *read_totals(totals, line), conversion)
    blocks = supplied.blocks
    outside = ~np.isnan(supplied.values) & (
        np.bincount(blocks.total, minlength=len(blocks.whole)) == 0
    )
    if outside.any():
        warn(
            f"The total for {blocks.labels(outside)} is left unused: {line.name} runs from "
            f"{line.span}."
        )
    name = name or as_series(totals, "totals").name
    line = replace(line, name="y" if name is None else str(name))
    return specify(
        line, np.full(len(line), np.nan), recipe, labelled=labelled, totals=supplied, **options
    )


class _Regression(ConstrainedLS):
    """A regression on indicators, with the errors that a subclass names."""

    _errors: str

    def __init__(
        self,
        totals: Any,
        indicators: Any = None,
        *,
        conversion: str = "sum",
        to: str | None = None,
        intercept: bool = True,
        transform: str | None = None,
        lower: float | None = None,
        period: int | None = None,
    ) -> None:
        line, frame = (
            (None, pd.DataFrame()) if indicators is None else _indicator_rows(indicators, period)
        )
        line = _layout(totals, line, to, period)
        recipe = Columns.from_frame(frame)
        constant = any(
            column[0] != 0 and (column == column[0]).all() for column in recipe.data.values()
        )
        self._setup(
            _specify(
                totals,
                line,
                replace(recipe, intercept=intercept and not constant),
                line.frequency.dated or is_labelled(totals if indicators is None else indicators),
                conversion=conversion,
                errors=self._errors,
                transform=transform,
                lower=lower,
            )
        )

    @classmethod
    def from_formula(  # type: ignore[override]
        cls,
        formula: str,
        data: Any,
        totals: Any = None,
        *,
        conversion: str = "sum",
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
        conversion, sample, presample, transform, lower, period, eval_env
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
        frame = as_frame(data, "data")
        line = Timeline.from_index(frame.index, "data", period)
        recipe = Formula.parse(formula, frame, line, caller_scope(eval_env))
        name = recipe.left_name
        if recipe.left_is_expression:
            raise OptionError(
                f"The left side only names the totals, so it cannot be {name}. For a model in "
                "logs, pass transform='log'."
            )
        if isinstance(totals, pd.DataFrame) and totals.shape[1] > 1:
            totals = as_frame(totals, "totals")
            totals = totals[check_choice("The left side of the formula", name, totals.columns)]
        spec = _specify(
            totals,
            line,
            recipe,
            True,
            name,
            conversion=conversion,
            sample=sample,
            presample=presample,
            errors=cls._errors,
            transform=transform,
            lower=lower,
        )
        return cls._from_spec(spec)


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
        Smooth the result's ratio to the indicator, or its difference from it.
    order : {0, 1, 2}
        The order of the differences whose squares are minimised.
    conversion, to, lower, period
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
        line = _layout(totals, line, to, period)
        labelled = line.frequency.dated or is_labelled(totals if indicator is None else indicator)
        spec = _specify(
            totals, line, Columns.from_frame(frame), labelled, conversion=conversion, lower=lower
        )
        design, scale = spec.design, None
        values = design.matrix[0] if indicator is not None else np.zeros(len(line))
        if indicator is not None and criterion == "proportional":
            wrong = values * np.sign(values[0]) <= 0
            if wrong.any():
                row = int(np.argmax(wrong))
                raise DataError(
                    f"{line.name} {'changes sign' if values[row] else 'is zero'} at "
                    f"{line.label(row)}, so no ratio to it can be smooth. Use criterion='additive'."
                )
            scale = np.abs(values)
            scale = scale / np.exp(np.log(scale).mean())
        design = replace(design, names=[], matrix=design.matrix[:0])
        self._setup(
            replace(
                spec,
                design=design,
                errors="differences",
                order=int(order),
                offset=values,
                scale=scale,
            )
        )

    @classmethod
    def from_formula(cls, *args: Any, **kwargs: Any) -> Self:
        """Refuse: Denton's method has no regression."""
        raise OptionError("Denton's method takes no formula. Call Denton(totals, indicator).")
