"""Complete a series with the structural model on each scale, and weigh the results."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from scipy.special import softmax

from tsseason.core.error_models import Airline, Structural, Structure
from tsseason.core.estimation import absorbed, identified
from tsseason.core.linear import inverse_root
from tsseason.core.observations import Observations
from tsseason.core.problem import Problem, Solution
from tsseason.core.search.likelihood import Parameters
from tsseason.regression.formula.columns import Columns
from tsseason.regression.formula.terms import assemble
from tsseason.regression.methods import StructuralMethod
from tsseason.regression.specification import Specification
from tsseason.structural import priors
from tsseason.structural.components import Basis, Components
from tsseason.structural.model import DIFFUSE, StructuralModel
from tsseason.structural.regressors import Regressors
from tsseason.structural.shrinkage import excess_pattern
from tsseason.structural.transformations import Transformation


class Indicators(Protocol):
    """Further regressors that have gaps, such as related series."""

    @property
    def mix(self) -> np.ndarray:
        """An array with a row for each regressor."""

    def added_to(self, regressors: Regressors) -> Regressors:
        """Return some regressors followed by these."""

    def unknown_variance(self, coef: np.ndarray) -> np.ndarray:
        """Return the variance of the change of level that the gaps leave untold in each period."""


@dataclass(frozen=True, eq=False)
class Treatment:
    """
    How a fit is to treat each period.

    Attributes
    ----------
    learn : ndarray
        The periods from which the variances and the effects are estimated.
    jumps : ndarray
        How free the level is to jump into each, from 0 to 1.
    unsettled : ndarray
        How far each may still be off near a deep shock, as a share of the level.
    robust : bool
        Whether mildly unusual values are to count for less.
    start : StructuralModel, optional
        An earlier fit, on any scale, whose variances are nearly right.
    """

    learn: np.ndarray
    jumps: np.ndarray
    unsettled: np.ndarray
    robust: bool
    start: StructuralModel | None = None


@dataclass(frozen=True, eq=False)
class ScaleFit:
    """
    The structural model on one scale.

    Attributes
    ----------
    spec : Specification
        The same fit as an ordinary model, which is to be shown the observations of `problem`.
    model : StructuralModel
        What gave the variances.
    evidence : float
        The log posterior, comparable between scales.
    """

    scale: Transformation
    spec: Specification
    problem: Problem
    model: StructuralModel
    solution: Solution
    evidence: float

    @property
    def values(self) -> np.ndarray:
        """The completed series, in the units of the data."""
        return self.solution.values - self.scale.shift

    def variance(self) -> np.ndarray:
        """Return the error variance of `values`, taking the variances of the model as known."""
        problem, model, solution = self.problem, self.model, self.solution
        view = problem.view(solution.values)
        factor = problem.solver.factor(view.null, model.structure().parts)
        target, regressors = factor.split(view.target, model.regressors.columns)

        # The errors of the coefficients add to that of the interpolation.
        prior = np.diag(np.sqrt(model.smoother.ridge) / model.unit)
        root = inverse_root(np.hstack([regressors.white, prior]))
        leverage = root.T @ factor.shift(regressors.moves)
        variance = factor.variance() + (leverage**2).sum(axis=0)

        if model.df < 2 * model.period:
            # With so few trusted values, it is the totals that show how large the errors are.
            free = model.regressors.group < 0
            left = target.less(solution.coef, regressors[free]).white
            df = problem.observed.count - problem.errors.diffuse - free.sum()
            variance *= left @ left / max(df, 1)
        return variance * self.scale.slope(self.values) ** 2


def on_scale(spec: Specification, scale: Transformation, *, intercept: bool) -> Specification:
    """Return a model with its regressors as they enter on a scale."""
    data, recipe, constraints = spec.data, spec.equation.recipe, spec.constraints
    assert isinstance(recipe, Columns)
    intercept = intercept and all(np.ptp(column) for column in recipe.data.values())
    recipe = replace(recipe, logged=scale.logged_names(recipe.data), intercept=intercept)
    design = assemble(recipe.regressors(data.line), data.line, data.sample, False)
    if scale.log and constraints.lower is not None and constraints.lower + scale.shift <= 0:
        spec = spec.with_constraints(lower=None)
    return spec.with_equation(recipe=recipe, design=design, log=scale.log, shift=scale.shift)


def fit_scale(
    spec: Specification,
    observed: Observations,
    scale: Transformation,
    components: Components,
    treatment: Treatment,
    indicators: Callable[[np.ndarray, Transformation], Sequence[Indicators]] | None = None,
) -> ScaleFit:
    """
    Estimate the variances and effects from single values, and then solve within the totals.

    Parameters
    ----------
    spec : Specification
        The series, its regressors and its bounds.
    observed : Observations
        The values and the totals that the fit is shown.
    scale : Transformation
    components : Components
    treatment : Treatment
    indicators : callable, optional
        Makes further regressors, given the shifted values to learn from and the scale.
    """
    spec, observed = on_scale(spec, scale, intercept=False), observed.plus(scale.shift)
    shifted = np.where(treatment.learn, observed.series, np.nan)
    series = np.log(shifted) if scale.log else shifted
    design = spec.equation.design
    kept = np.flatnonzero(~absorbed(Airline(components.period), design))

    basis = Basis(components, series, scale)
    own = basis.regressors(design.matrix[kept])
    borrowed = indicators(shifted, scale) if indicators else []
    model = _fit_with_indicators(series, basis, own, borrowed, treatment)

    # The shrunk effects are held, while the solver estimates those of `exog` afresh.
    coef = model.unit * model.smoother.coef
    offset = coef[len(kept) :] @ model.regressors.columns[len(kept) :]
    offset = offset - observed.unknown * excess_pattern(model)
    structure = model.structure()
    problem, solution = _solve(spec, observed, structure, offset, kept)

    learned = shifted[treatment.learn] - scale.shift
    evidence = model.evidence() + scale.log_jacobian(learned, model.df)
    method = StructuralMethod(structure, basis.effects(coef[len(kept) : len(own)]))
    spec = replace(spec, method=method).with_equation(offset=offset)
    return ScaleFit(scale, spec, problem, model, solution, evidence)


def _solve(
    spec: Specification,
    observed: Observations,
    structure: Structure,
    offset: np.ndarray,
    kept: np.ndarray,
) -> tuple[Problem, Solution]:
    """Complete the series within its totals and bounds, with the `kept` rows of the design."""
    design, (lower, upper) = spec.equation.design, spec.shifted_bounds
    errors = Structural(structure)
    problem = Problem(observed, errors, spec.equation.log, lower, offset, upper=upper)
    if len(kept):
        point = Parameters(structure.parts, np.zeros(0))
        identified(problem, design, point, problem.start, kept)
    exog = design.matrix[kept]
    return problem, problem.solve(structure.parts, exog, problem.start, maxiter=100, tol=1e-7)


def fit_variances(
    series: np.ndarray, basis: Basis, regressors: Regressors, treatment: Treatment
) -> StructuralModel:
    """
    Estimate the variances of the structural model by restricted maximum likelihood, with a prior.

    Parameters
    ----------
    series : ndarray
        On its scale, with NaN for what is not to be learned from.
    basis, regressors
        The components of the series on that scale, and all its regressors.
    treatment : Treatment

    Returns
    -------
    StructuralModel
        At the centre of the prior, if there are too few values to improve on that.
    """
    period, scale = basis.components.period, basis.scale
    model = basis.model(series, regressors)
    unsettled = ~model.hidden * (treatment.unsettled * scale.whole / model.unit) ** 2
    model = replace(model, jumps=DIFFUSE * treatment.jumps, extra_noise=unsettled)
    if model.df < 2:
        return model
    start = treatment.start
    if start is not None and start.period == period:
        # The ratios of the variances differ little by scale, so only their size is set afresh.
        model = replace(model, log_variances=start.log_variances, season_noise=start.season_noise)
        size = np.clip(model.smoother.ssr / model.df, 1e-2, 1e2)
        model = replace(model, log_variances=model.log_variances + np.log(size))
        model = model.improved(2 if period > 1 else 4)
    else:
        model = model.improved(4).with_season_noise()
    if treatment.robust:
        model = model.with_outliers_damped(priors.DAMPED_BEYOND)
    return model.improved(1)


def _fit_with_indicators(
    series: np.ndarray,
    basis: Basis,
    own: Regressors,
    borrowed: Sequence[Indicators],
    treatment: Treatment,
) -> StructuralModel:
    """Fit the variances, and let the level move freely by what gaps in `borrowed` leave untold."""
    regressors = own
    for part in borrowed:
        regressors = part.added_to(regressors)
    model = fit_variances(series, basis, regressors, treatment)

    variance, first = np.zeros(len(series)), len(own)
    for part in borrowed:
        stop = first + len(part.mix)
        variance += part.unknown_variance(model.smoother.coef[first:stop])
        first = stop
    if not variance[1:].any() or model.df < 2:
        return model
    return replace(model, jumps=model.jumps + variance).improved(2)


def weigh(fits: list[ScaleFit]) -> np.ndarray:
    """Return the weight of each fit: its posterior probability, tempered."""
    return softmax([priors.EVIDENCE_DISCOUNT * fit.evidence for fit in fits])
