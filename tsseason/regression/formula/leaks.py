"""Regressors that are made from the series itself, through which its faults would reach a fit."""

import numpy as np

from tsseason.constraints.series import SeriesData
from tsseason.exceptions import DataError, warn
from tsseason.periods.timeline import Timeline
from tsseason.regression.formula.columns import Columns
from tsseason.regression.formula.formula import Formula
from tsseason.regression.formula.terms import Regressor


def _remedy_for_leak(recipe: Columns | Formula, values: np.ndarray) -> str:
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


def check_not_own_regressor(
    line: Timeline, values: np.ndarray, recipe: Columns | Formula, harm: str = "no fault could show"
) -> None:
    """Refuse a regressor that is the series itself, and tell the `harm` that it would do."""
    if remedy := _remedy_for_leak(recipe, values):
        raise DataError(f"{line.name} is among its own regressors, so {harm}. {remedy}")


def check_faults_stay_out(data: SeriesData, faulty: np.ndarray, recipe: Columns | Formula) -> None:
    """Refuse to estimate faulty values from a regressor that holds them."""
    if faulty.any():
        first = data.line.label(int(np.argmax(faulty)))
        harm = f"its faulty values, from {first}, would reach the fit"
        check_not_own_regressor(data.line, data.values, recipe, harm)


def check_hidden_stay_out(data: SeriesData, recipe: Columns | Formula) -> None:
    """Refuse to backtest against a regressor that holds the values to be hidden."""
    check_not_own_regressor(data.line, data.values, recipe, "hidden values would reach the refit")


def flag_rescaled_copies(data: SeriesData, faulty: np.ndarray, regressors: list[Regressor]) -> None:
    """Warn of a regressor that is the series in other units or in logs, faults and all."""
    values, faulty = data.values[: data.sample.stop], faulty[: data.sample.stop]
    known = np.isfinite(values)
    if known.sum() < 5 or not (known & faulty).any() or not np.ptp(values[known]):
        return
    scales = [values[known]] + ([np.log(values[known])] if values[known].min() > 0 else [])
    for regressor in regressors:
        column = regressor.values[known]
        varies = np.isfinite(column).all() and np.ptp(column) > 0
        if varies and (1 - np.corrcoef(column, scales)[0, 1:] ** 2 < 1e-12).any():
            warn(
                f"The regressor {regressor.name} is {data.name} in other units, faulty values and "
                "all, so the fit gives those values back. Take it out, unless they are right."
            )
