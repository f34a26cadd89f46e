"""Chow-Lin and its relatives: the constrained regression when only totals are observed."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from tsseason._helpers.checks import check_choice, is_named
from tsseason.disaggregation import targets
from tsseason.disaggregation.daily import through_days
from tsseason.disaggregation.frames import TakesTables
from tsseason.exceptions import OptionError, warn
from tsseason.periods.timeline import Timeline
from tsseason.regression.fit import RegressionFit
from tsseason.regression.formula.columns import Columns, as_frame, with_blocks
from tsseason.regression.formula.formula import Formula
from tsseason.regression.formula.namespace import caller_scope
from tsseason.regression.options import FitOptions
from tsseason.regression.specification import Setup, Specification, set_up, specify

__all__ = ["ChowLin", "Fernandez", "Litterman"]

_SHORT_CYCLES = {"daily": 7, "business-daily": 5, "hourly": 24}

_PARAMETERS = """
    Parameters
    ----------
    totals : Series, DataFrame or array_like
        The low-frequency figures, on periods, dates, integer years or an IntervalIndex, whose
        spans may overlap. A NaN or absent total is no constraint. For a frame of several columns,
        ``fit`` takes ``n_jobs`` too and returns a `PanelDisaggregation`.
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
    indicator
        Another name for `indicators`.

    See Also
    --------
    ConstrainedLS : The same estimator with trusted values and distributed lags.
"""


def _set_up(spec: Specification, dynamic: bool) -> Setup:
    """Set a regression up, by way of days if its totals need that, and `dynamic` if asked."""
    spec = through_days(spec)
    if not dynamic:
        return set_up(spec)
    equation = spec.equation
    if spec.method.errors != "ar1" or equation.design.infinite or equation.log or spec.data.summed:
        raise OptionError(
            "dynamic=True is for ChowLin in levels, with no geometric or gamma lag, and with "
            "totals that do not straddle its periods."
        )
    return set_up(spec.with_method(dynamic=True))


def _flag_inverted_seasons(fit: RegressionFit) -> list[str]:
    """Warn if a negative slope turns an indicator's seasons upside down, and return the warning."""
    coef, line = fit.estimate.solution.coef, fit.spec.data.window
    period = line.known_period or _SHORT_CYCLES.get(line.frequency.name)
    if not (coef < 0).any() or period is None or len(line) <= 2 * period:
        return []
    pattern, seasonal = _seasonal_changes(fit.regressors(), period)
    opposed = pattern @ (coef @ pattern) < 0
    inverted = seasonal & ~fit.held & (coef < 0) & opposed
    if not inverted.any():
        return []
    message = (
        f"The slope on {fit.names[np.argmax(inverted)]} is negative, so {line.name} gets its "
        "seasons upside down, though totals say nothing about seasons. If the two rise and fall "
        "together, use Denton."
    )
    warn(message)
    return [message]


def _seasonal_changes(columns: np.ndarray, period: int) -> tuple[np.ndarray, np.ndarray]:
    """Return each column's mean change into the season of each row, and which are mostly that."""
    changes = np.diff(columns, axis=1)
    changes -= changes.mean(axis=1, keepdims=True)
    season = np.arange(changes.shape[1]) % period
    sums = np.zeros((period, len(changes)))
    np.add.at(sums, season, changes.T)
    pattern = (sums.T / np.bincount(season))[:, season]
    # Chance alone gives the seasons a share of the movement, the larger the fewer the years.
    chance = period / len(season)
    return pattern, (pattern**2).sum(axis=1) > (1 + chance) / 2 * (changes**2).sum(axis=1)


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
        indicator: Any = None,
    ) -> None:
        indicators = targets.one_spelling(indicators, indicator)
        line, frame = targets.read_indicators(indicators, totals, paired, period)
        line, supplied = targets.lay_out(totals, line, to, period, conversion, stamps)
        labelled = is_named(totals if indicators is None else indicators)
        data = targets.unknown_series(targets.name_of(totals), line, labelled)
        constraints = targets.only_totals(data, supplied, conversion, lower, upper)

        recipe = Columns.from_frame(frame)
        constant = any(x[0] != 0 and (x == x[0]).all() for x in recipe.data.values())
        recipe = replace(recipe, intercept=intercept and not constant)
        spec = specify(data, constraints, recipe, self._errors, transform)
        self._adopt(_set_up(spec, dynamic))

    def _fit(self, options: FitOptions) -> RegressionFit:
        fit = super()._fit(options)
        if not fit.spec.dynamic:
            fit.notes += _flag_inverted_seasons(fit)
        return fit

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
        line, supplied = targets.lay_out(totals, line, None, period, conversion, stamps)
        series = targets.unknown_series(name or targets.name_of(totals), line, labelled=True)
        constraints = targets.only_totals(series, supplied, conversion, lower, upper)
        spec = specify(series, constraints, recipe, cls._errors, transform, sample, presample)
        return cls._of(_set_up(spec, dynamic))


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
