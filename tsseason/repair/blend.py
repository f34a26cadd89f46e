"""Complete a series with the structural model on each scale, and weigh the results."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from tsseason.core.error_models import Airline, Structural
from tsseason.core.estimation import absorbed, identified
from tsseason.core.linear import inverse_root
from tsseason.core.observations import Observations
from tsseason.core.problem import Problem, Solution
from tsseason.core.search import Parameters
from tsseason.periods.effects import Effects
from tsseason.regression.columns import Columns
from tsseason.regression.specification import Specification
from tsseason.regression.terms import assemble
from tsseason.repair.borrowing import Borrowed, borrow
from tsseason.repair.findings import Findings
from tsseason.repair.related import Related
from tsseason.repair.scales import Scale, logged_names, with_calendar, with_holiday
from tsseason.repair.screening import PRECISION
from tsseason.repair.shrinkage import excess_pattern
from tsseason.repair.structural import VAST, Model, Regressors

# A value counts for less beyond this many standard deviations from its interpolation.
OUTLIER = 2.1
# No model is true, so the evidence for each scale is discounted.
DISCOUNT = 0.4
# The freedom to jump of each period of a gap across which the level has shifted.
UNPLACED = 1e-6


@dataclass(frozen=True, eq=False)
class ScaleFit:
    """
    The structural model on one scale.

    Attributes
    ----------
    spec : Specification
        The same fit as an ordinary model, whose series and totals are those of `problem`.
    model : Model
        What gave the variances.
    evidence : float
        The log posterior, comparable between scales.
    """

    scale: Scale
    spec: Specification
    problem: Problem
    model: Model
    solution: Solution
    evidence: float

    @property
    def values(self) -> np.ndarray:
        """The completed series, in the units of the data."""
        return self.solution.values - self.scale.shift

    def variance(self) -> np.ndarray:
        """Return the error variance of `values`, taking the variances of the parts as known."""
        problem, model, solution = self.problem, self.model, self.solution
        view, columns = problem.view(solution.values), model.regressors.columns
        factor = problem.solver.factor(view.null, model.structure().parts)
        target, regressors = factor.split(view.target, columns)
        prior = np.diag(np.sqrt(model.fit.ridge) / model.unit)
        root = inverse_root(np.hstack([regressors.white, prior]))
        leverage = root.T @ factor.shift(regressors.moves)
        variance = factor.variance() + (leverage**2).sum(axis=0)
        if model.fit.df < 2 * model.period:
            # With so few trusted values, it is the totals that show how large the errors are.
            free = model.regressors.group < 0
            left = target.less(solution.coef, regressors[free]).white
            variance *= (
                left @ left / max(problem.observed.count - problem.errors.diffuse - free.sum(), 1)
            )
        return variance * self.scale.stretch(self.values) ** 2


def on_scale(spec: Specification, scale: Scale, *, intercept: bool) -> Specification:
    """Return a model with its regressors as they enter on a scale."""
    assert isinstance(spec.recipe, Columns)
    data = spec.recipe.data
    intercept = intercept and all(np.ptp(column) for column in data.values())
    recipe = replace(spec.recipe, logged=logged_names(data, scale), intercept=intercept)
    design = assemble(recipe.regressors(spec.line), spec.line, spec.sample, False)
    lower = None if spec.lower is None else spec.lower + scale.shift
    if lower is not None and scale.log and lower <= 0:
        lower = None
    upper = None if spec.upper is None else spec.upper + scale.shift
    return replace(spec, recipe=recipe, design=design, log=scale.log, lower=lower, upper=upper)


def fit_scale(
    spec: Specification,
    observed: Observations,
    scale: Scale,
    findings: Findings,
    *,
    learn: np.ndarray,
    asked: np.ndarray,
    jumps: np.ndarray,
    calendar: bool,
    robust: bool,
    related: Related | None,
) -> ScaleFit:
    """Estimate the variances from the rows in `learn`; then solve for those that are `asked`."""
    spec, observed = on_scale(spec, scale, intercept=False), observed.plus(scale.shift)
    line, design = spec.line, spec.design
    kept = np.flatnonzero(~absorbed(Airline(line.period), design))
    regressors = Regressors.free(design.matrix[kept])
    if calendar:
        regressors = with_calendar(regressors, line, scale, slice(None))
    dated = len(regressors.columns) - len(kept)
    for windows in findings.holidays.values():
        regressors = with_holiday(regressors, line, scale, slice(None), windows)

    count = len(regressors.columns)
    series = np.where(learn, observed.series, np.nan)
    borrowed = [] if related is None else borrow(related, series, asked, scale, line.period)
    for part in borrowed:
        regressors = part.added_to(regressors)
    model = _variances(
        np.log(series) if scale.log else series, spec, scale, regressors, jumps, findings, robust
    )
    model = _allowing_for_gaps(model, borrowed, count)
    weights = np.split(model.unit * model.fit.coef[len(kept) : count], [dated])
    effects = Effects(
        weights[0], [own for group in findings.holidays.values() for own in group], weights[1]
    )
    offset = model.unit * model.fit.coef[len(kept) :] @ regressors.columns[len(kept) :]
    offset = offset - observed.unknown * excess_pattern(model)

    structure = model.structure()
    problem = Problem(
        observed, Structural(structure), scale.log, spec.lower, offset, upper=spec.upper
    )
    start = problem.start
    if len(kept):
        identified(problem, design, Parameters(structure.parts, np.zeros(0)), start, kept)
    solution = problem.solve(structure.parts, design.matrix[kept], start, maxiter=100, tol=1e-7)
    evidence = model.fit.evidence() + scale.jacobian(series[learn] - scale.shift, model.fit.df)
    spec = replace(
        spec,
        errors="structural",
        order=line.period,
        structure=structure,
        effects=effects,
        offset=offset,
    )
    return ScaleFit(scale, spec, problem, model, solution, evidence)


def _variances(
    series: np.ndarray,
    spec: Specification,
    scale: Scale,
    regressors: Regressors,
    jumps: np.ndarray,
    findings: Findings,
    robust: bool,
) -> Model:
    model = Model.of(series, spec.line.period, regressors, PRECISION * scale.whole)
    unsettled = (robust & ~model.hidden) * (
        findings.unsettled(spec.line.period) * scale.whole / model.unit
    ) ** 2
    model = replace(model, jumps=VAST * jumps, extra_noise=unsettled)
    if model.fit.df < 2:
        return model
    searched = findings.model
    if searched is not None and findings.scale is not None:
        # The search has already come close, and the parts' ratios differ little by scale.
        model = replace(model, logs=searched.logs, season_noise=searched.season_noise)
        model = replace(
            model, logs=model.logs + np.log(np.clip(model.fit.ssr / model.fit.df, 1e-2, 1e2))
        )
        model = model.improved(2)
    else:
        model = model.improved(4).with_season_noise()
    if robust:
        model = model.with_outliers_damped(OUTLIER)
    return model.improved(1)


def _allowing_for_gaps(model: Model, borrowed: list[Borrowed], first: int) -> Model:
    """Let the level move freely by what related series, from regressor `first` on, leave untold."""
    variance = np.zeros(len(model.series))
    for part in borrowed:
        variance += part.unknown_variance(model.fit.coef[first : first + len(part.mix)])
        first += len(part.mix)
    if not variance[1:].any() or model.fit.df < 2:
        return model
    return replace(model, jumps=model.jumps + variance).improved(2)


def weigh(fits: list[ScaleFit]) -> np.ndarray:
    """Return the weight of each fit."""
    return softmax([DISCOUNT * fit.evidence for fit in fits])
