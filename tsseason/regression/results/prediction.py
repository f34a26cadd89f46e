"""Fitted values in the sample, predictions beyond it, and the variances of both."""

import numpy as np

from tsseason.core.design import Design
from tsseason.core.error_models import Airline, ErrorModel, Structural
from tsseason.core.innovations import forecast_errors
from tsseason.core.observations import Observations, Totals
from tsseason.core.problem import Problem
from tsseason.core.rho import integrated_variance
from tsseason.regression.fit import RegressionFit
from tsseason.regression.methods import StructuralMethod


def _regression_function(fit: RegressionFit) -> np.ndarray:
    return fit.spec.equation.offset + fit.estimate.solution.coef @ fit.regressors()


def fitted_values(fit: RegressionFit) -> np.ndarray:
    """Return fitted values on the model's scale; with seasonal errors, one-step forecasts."""
    fitted, errors = _regression_function(fit), fit.problem.errors
    if not isinstance(errors, Airline):
        return fitted
    series = fit.on_scale(fit.values)
    misses, _ = forecast_errors(errors, fit.estimate.point.errors, (series - fitted)[None])
    return series - misses[0]


def predict(fit: RegressionFit, design: Design) -> np.ndarray:
    """
    Return a prediction in levels for each row of a design that continues the sample.

    After the sample it is X w + E(u | the errors so far), which is Goldberger's best linear
    unbiased prediction.
    """
    spec, length = fit.spec, len(fit.values)
    mean = fit.estimate.solution.coef @ fit.regressors(design)
    explained = _regression_function(fit)
    if isinstance(spec.method, StructuralMethod) and (effects := spec.method.effects):
        mean += effects.on(spec.data.continued(len(mean)))
        # What else is in the offset is not known for later periods, so the errors carry it on.
        explained = explained - spec.equation.offset + effects.on(spec.data.window)

    mean[:length] += fitted_values(fit) - explained
    past = fit.on_scale(fit.values) - explained
    errors, params = _later_errors(fit, len(mean))
    mean[length:] += error_forecast(errors, params, past, len(mean) - length)
    return spec.hold(fit.in_levels(mean))


def _later_errors(fit: RegressionFit, length: int) -> tuple[ErrorModel, np.ndarray]:
    """Return the model of the errors in `length` rows from the sample on, and its parameters."""
    method = fit.spec.method
    if isinstance(method, StructuralMethod) and (structure := method.forecast_structure):
        return Structural(structure), structure.parts
    return method.error_model(fit.spec.data.continued(length)), fit.estimate.point.errors


def error_forecast(
    errors: ErrorModel, params: np.ndarray, past: np.ndarray, steps: int
) -> np.ndarray:
    """Return the expected errors for so many steps after some `past` ones."""
    problem = Problem(Observations(np.append(past, np.full(steps, np.nan)), Totals.none()), errors)
    return problem.solve(params, np.zeros((0, len(past) + steps)), problem.start).values[
        len(past) :
    ]


def variances(fit: RegressionFit, design: Design) -> tuple[np.ndarray, np.ndarray]:
    """
    Return the variance of the mean, and that of the error, in each row of a longer design.

    The first is g' cov g, by the delta method, where g is the gradient of the prediction in the
    coefficients and the estimated lag parameters. Both are on the model's scale.
    """
    estimate, statistics, length = fit.estimate, fit.statistics, len(fit.values)
    slopes = design.slopes(
        estimate.point.lags, estimate.solution.coef, estimate.kept, statistics.varied
    )
    jacobian = np.vstack([fit.regressors(design), slopes])
    gradient, unit_variance = _in_sample(fit.problem, estimate.point.errors, jacobian[:, :length])
    of_mean = ((statistics.cov @ gradient) * gradient).sum(axis=0)
    of_error = statistics.scale * unit_variance
    if jacobian.shape[1] == length:
        return of_mean, of_error
    later_mean, later_error = _after_sample(fit, jacobian)
    return np.append(of_mean, later_mean), np.append(of_error, later_error)


def _in_sample(
    problem: Problem, params: np.ndarray, jacobian: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return how fitted values respond to the estimates, and the variance of their errors."""
    errors, length = problem.errors, jacobian.shape[1]
    if isinstance(errors, Airline):
        # The fitted values are forecasts from the period before.
        misses, spread = forecast_errors(errors, params, np.vstack([np.zeros(length), jacobian]))
        return misses[1:], spread**2
    unseen = Problem(Observations(np.full(length, np.nan), Totals.none()), errors)
    return jacobian, unseen.solver.factor(unseen.view(unseen.start).null, params).variance()


def _after_sample(fit: RegressionFit, jacobian: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return both variances in later periods, which are unknown values that no total covers."""
    solution, statistics, length = fit.estimate.solution, fit.statistics, len(fit.values)
    ahead = (0, jacobian.shape[1] - length)
    view = fit.problem.view(solution.values)
    series = np.pad(fit.problem.observed.series, ahead, constant_values=np.nan)
    residual = np.pad(view.target - solution.coef @ jacobian[: len(solution.coef), :length], ahead)

    errors, params = _later_errors(fit, len(series))
    longer = Problem(Observations(series, view.totals), errors)
    view = longer.view(residual)
    factor = longer.solver.factor(view.null, params)
    gradient = factor.shift(factor.split(residual, jacobian)[1].moves)[:, length:]
    of_mean = ((statistics.cov @ gradient) * gradient).sum(axis=0)

    if fit.averages_over_rho:
        free = jacobian[np.diagonal(statistics.cov) > 0]
        whole = integrated_variance(longer, view, residual, free, factor, None)[length:]
        return of_mean, np.maximum(whole - of_mean, 0)
    # Variances made for forecasting are whole: the residuals with related series are not theirs.
    method = fit.spec.method
    made_for_it = isinstance(method, StructuralMethod) and method.forecast_structure is not None
    return of_mean, (1.0 if made_for_it else statistics.scale) * factor.variance()[length:]
