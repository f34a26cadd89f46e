"""Chow-Lin and its relatives: the constrained regression when only totals are observed."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from tsseason._helpers.checks import check_choice, is_named
from tsseason.core.shortcuts.batch import Batch
from tsseason.disaggregation.daily import through_days
from tsseason.disaggregation.panel import TakesTables, paired_column
from tsseason.disaggregation.targets import all_unknown, indicator_rows, lay_out, name_of
from tsseason.exceptions import OptionError, warn
from tsseason.periods.timeline import Timeline
from tsseason.regression.fitting import Record
from tsseason.regression.formula.columns import Columns, as_frame, with_blocks
from tsseason.regression.formula.formula import Formula
from tsseason.regression.model import caller_scope
from tsseason.regression.specification import (
    Specification,
)

__all__ = ["ChowLin", "Fernandez", "Litterman"]

_SHORT_CYCLES = {"daily": 7, "business-daily": 5, "hourly": 24}

_PARAMETERS = """
    Parameters
    ----------
    totals : Series, DataFrame or array_like
        The low-frequency figures, on periods, dates, integer years or an IntervalIndex. A NaN
        or absent total is no constraint. For a frame of several columns, ``fit`` takes ``n_jobs``
        too and returns a `PanelDisaggregation`.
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
    lower, upper : float, optional
        A floor and a ceiling for the result.
    period : int, optional
        Periods per total, for arrays.
    dynamic : bool
        For `ChowLin` alone: let each value carry on a share rho of the one before, as Santos
        Silva and Cardoso do. The last coefficient is then the value before the first period.
    paired : bool
        Give each column of totals the one indicator that has its name, and not all of them.

    See Also
    --------
    ConstrainedLS : The same estimator with trusted values and distributed lags.
"""


def _made_dynamic(spec: Specification, dynamic: bool) -> Specification:
    if dynamic and (spec.errors != "ar1" or spec.design.infinite or spec.log or spec.summed):
        raise OptionError(
            "dynamic=True is for ChowLin in levels, with no geometric or gamma lag, and with "
            "totals that do not straddle its periods."
        )
    return replace(spec, dynamic=bool(dynamic))


def _flag_inverted_seasons(spec: Specification, record: Record) -> list[str]:
    """Warn if a negative slope turns an indicator's seasons upside down, and return the warning."""
    fit, line = record.estimate, spec.window
    period = line.known_period or _SHORT_CYCLES.get(line.frequency.name)
    if not (fit.solution.coef < 0).any() or period is None or len(line) <= 2 * period:
        return []
    columns = spec.design.columns(fit.point.lags)[fit.kept]
    changes = np.diff(columns, axis=1)
    changes -= changes.mean(axis=1, keepdims=True)
    season, sums = np.arange(changes.shape[1]) % period, np.zeros((period, len(changes)))
    np.add.at(sums, season, changes.T)
    pattern = (sums.T / np.bincount(season))[:, season]
    # Chance alone gives the seasons a share of the movement, the larger the fewer the years.
    chance = period / len(season)
    seasonal = (pattern**2).sum(axis=1) > (1 + chance) / 2 * (changes**2).sum(axis=1)
    inverted = (
        seasonal
        & (True if fit.held is None else ~fit.held)
        & (fit.solution.coef < 0)
        & (pattern @ (fit.solution.coef @ pattern) < 0)
    )
    names = [spec.design.all_names[row] for row in fit.kept[inverted]]
    messages = [
        f"The slope on {name} is negative, so {spec.name} gets its seasons upside down, though "
        "totals say nothing about seasons. If the two rise and fall together, use Denton."
        for name in names[:1]
    ]
    for message in messages:
        warn(message)
    return messages


class _Regression(TakesTables):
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
        upper: float | None = None,
        period: int | None = None,
        dynamic: bool = False,
        paired: bool = False,
    ) -> None:
        if paired:
            indicators = paired_column(indicators, name_of(totals))
        line, frame = (
            (None, pd.DataFrame()) if indicators is None else indicator_rows(indicators, period)
        )
        line, supplied = lay_out(totals, line, to, period, conversion, stamps)
        recipe = Columns.from_frame(frame)
        constant = any(
            column[0] != 0 and (column == column[0]).all() for column in recipe.data.values()
        )
        spec = all_unknown(
            name_of(totals),
            line,
            replace(recipe, intercept=intercept and not constant),
            line.frequency.dated or is_named(totals if indicators is None else indicators),
            totals=supplied,
            conversion=conversion,
            errors=self._errors,
            transform=transform,
            lower=lower,
            upper=upper,
        )
        self._setup(_made_dynamic(through_days(spec), dynamic))

    def _batch(self, totals: np.ndarray, own: np.ndarray | None) -> Batch | None:
        spec = self._spec
        if own is None:
            return Batch(self._constraints.problem, totals, spec.design.matrix, None, 0.0)
        if spec.summed is not None:
            return None
        columns = spec.design.matrix[:-1]
        return Batch(self._constraints.problem, totals, columns, own[:, spec.line.order], 0.0)

    def _record(self, options: dict[str, Any]) -> Record:
        record = super()._record(options)
        if not self._spec.dynamic:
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
        upper: float | None = None,
        period: int | None = None,
        dynamic: bool = False,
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
        conversion, stamps, sample, presample, transform, lower, upper, period, eval_env
            As for `ConstrainedLS.from_formula`.
        dynamic : bool
            As for `ChowLin`.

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
        line, supplied = lay_out(totals, line, None, period, conversion, stamps)
        spec = all_unknown(
            name or name_of(totals),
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
            upper=upper,
        )
        return cls._from_spec(_made_dynamic(through_days(spec), dynamic))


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
