"""Carry an adjusted series on past its data, and give the variance of that forecast."""

from typing import Any

import numpy as np
import pandas as pd

from tsseason.adjustment.decomposition import Decomposition
from tsseason.adjustment.inputs import Inputs
from tsseason.adjustment.selection import ScaleModel
from tsseason.core.error_models import Structural
from tsseason.core.linear import inverse_root
from tsseason.core.observations import Observations, Totals
from tsseason.core.problem import Problem
from tsseason.exceptions import DataError
from tsseason.periods.timeline import Timeline
from tsseason.regression.formula.columns import exog_columns
from tsseason.regression.results.prediction import error_forecast


def later_exog(inputs: Inputs, fit: Decomposition, later: Timeline, exog: Any) -> np.ndarray:
    """Return the user's regressors in the `later` periods as they enter the model, a row each."""
    if not inputs.exog:
        return np.zeros((0, len(later)))
    by_label = inputs.labelled and not isinstance(exog, np.ndarray | list)
    given = exog_columns(exog, later, by_label).data
    if len(given) == len(inputs.exog) and not isinstance(exog, pd.DataFrame):
        given = dict(zip(inputs.exog, given.values(), strict=True))
    for name in inputs.exog:
        floor = 0 if name in fit.logged else -np.inf
        if name not in given or not (given[name] > floor).all():
            raise DataError(f"exog needs a usable value of {name} for all of {later.span}.")
    return inputs.columns(given, fit.logged)


def nonseasonal_forecast(fit: Decomposition, exog: np.ndarray) -> np.ndarray:
    """Return the trend carried on plus the effect of `exog`, on the model's scale."""
    errors, steps = Structural(fit.rest_model), exog.shape[1]
    trend = error_forecast(errors, fit.rest_model.parts, fit.rest, steps)
    return trend + fit.params[: len(exog)] @ exog


def forecast_variance(fitted: ScaleModel, later: Timeline, exog: np.ndarray) -> np.ndarray:
    """
    Return the variance of the forecast error in each later period, on the model's scale.

    Parameters
    ----------
    fitted : ScaleModel
        The model, with its seasonal part.
    later : Timeline
        The periods that follow the data.
    exog : ndarray
        The user's regressors in those periods, a row each.

    Notes
    -----
    Later periods are missing values, so the variance is that of their interpolation, V, plus
    l'C l. There C is the covariance of the coefficients, and l holds the later regressors less
    their own forecast from the past. The variances of the model are taken as known.
    """
    model = fitted.plain
    past = np.where(model.hidden, np.nan, model.series)
    series = np.append(past, np.full(len(later), np.nan))
    columns = np.hstack([model.regressors.columns, _later_columns(fitted, later, exog)])

    structure = model.structure()
    problem = Problem(Observations(series, Totals.none()), Structural(structure))
    view = problem.view(problem.start)
    factor = problem.solver.factor(view.null, structure.parts)
    regressors = factor.split(view.target, columns)[1]

    prior = np.diag(np.sqrt(model.smoother.ridge) / model.unit)
    root = inverse_root(np.hstack([regressors.white, prior]))
    loads = root.T @ factor.shift(regressors.moves)
    return (factor.variance() + (loads**2).sum(axis=0))[len(past) :]


def _later_columns(fitted: ScaleModel, later: Timeline, exog: np.ndarray) -> np.ndarray:
    """Return every regressor in the later periods: each is the effect of a coefficient of 1."""
    count = len(fitted.plain.regressors) - len(exog)
    own = [fitted.basis.effects(unit).on(later) for unit in np.eye(count)]
    return np.vstack([exog, *own])
