"""The options of a fit, and the record of everything that it found."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import prod
from numbers import Real
from typing import Any

import numpy as np

from tsseason._helpers.checks import check_between, check_choice, check_integer, suggestion
from tsseason.core.design import Design
from tsseason.core.error_models import RHO_LIMIT, Autoregressive
from tsseason.core.estimation import Estimate, absorbed, estimate_holding
from tsseason.core.inference import Inference, Statistics
from tsseason.core.problem import Problem
from tsseason.core.search.gretl_rho import rho_from_totals
from tsseason.core.search.lag_grid import MAX_PER_TERM, MAX_POINTS, default_axis, lattice
from tsseason.exceptions import BoundaryWarning, ConvergenceWarning, OptionError, warn
from tsseason.regression.specification import Specification
from tsseason.results.record import Uncertainty


@dataclass(frozen=True, eq=False)
class Record:
    """
    What a fit found, as plain arrays.

    Attributes
    ----------
    options : dict
        The arguments of ``fit``, for refitting.
    varied : ndarray
        Which lag parameters count as estimated.
    values : ndarray
        The corrected series.
    notes : list
        What else the summary must tell.
    """

    options: dict[str, Any]
    estimate: Estimate
    statistics: Statistics
    varied: np.ndarray
    values: np.ndarray
    notes: list[str] = field(default_factory=list)

    def holds_rho(self, problem: Problem) -> bool:
        """Tell whether rho was given, by the user or by the model."""
        given = problem.errors.names == ("rho",) and problem.errors.given is not None
        return given or isinstance(self.options.get("rho"), Real)

    def estimates_rho(self, problem: Problem) -> bool:
        """Tell whether the errors are AR(1) with a rho that had to be estimated."""
        estimated = isinstance(problem.errors, Autoregressive) and not self.holds_rho(problem)
        return estimated and self.statistics.ssr > 0 and self.statistics.df_resid > 0


def grid_points(grid: Any, design: Design) -> tuple[np.ndarray | None, np.ndarray]:
    """Return the points of a grid, and which lag parameters take several values on it."""
    names = design.free
    if grid is None:
        return None, np.ones(len(names), dtype=bool)
    if isinstance(grid, Mapping):
        for key in grid.keys() - set(names):
            raise OptionError(
                f"grid names {key!r}, but the lag parameters to estimate are: "
                f"{', '.join(names) or 'none'}.{suggestion(key, names)}"
            )
        _flag_steps(grid)
        given: list[Any] = [grid.get(name, default_axis(name)) for name in names]
    else:
        given = [slice(None, None, check_between("grid", grid, 0, 1))] * len(names)
    limits = list(zip(names, given, design.limits, strict=True))
    sizes = [len(_steps(*own)) if isinstance(own[1], slice) else np.size(own[1]) for own in limits]
    _check_size(sizes, design)
    axes = [_axis(*own) for own in limits]
    return lattice(axes), np.array([len(axis) > 1 for axis in axes], dtype=bool)


def _flag_steps(grid: Mapping[str, Any]) -> None:
    """Warn of numbers that hold a parameter fixed but are small enough to be meant as steps."""
    numbers = {key: float(value) for key, value in grid.items() if isinstance(value, Real)}
    limit = 0.25 if max(numbers.values(), default=0) <= 0.25 else 0.1
    for key, value in numbers.items():
        if 0 < value <= limit:
            warn(
                f"grid holds {key} at {value:g}: a number in a mapping is a value, not a step. "
                f"Write [{value:g}] to confirm, or slice(None, None, {value:g}) for such steps."
            )


def _steps(name: str, span: slice, limit: float) -> range:
    """Return how many steps each point of a slice lies from its start; both ends count."""
    step = check_between(f"The step for {name}", span.step, 0, 1)
    low, high = span.start or 0, limit if span.stop is None else span.stop
    # A decay of zero is no lag, so it is left out; a shape of zero is the geometric lag.
    skipped = int(span.start is None and name.endswith("_decay"))
    return range(skipped, int(min((high - low) / step + 1e-9, 1e12) // 1) + 1)


def _axis(name: str, values: Any, limit: float) -> np.ndarray:
    if isinstance(values, slice):
        values = np.round(
            (values.start or 0) + np.array(_steps(name, values, limit)) * values.step, 12
        )
    try:
        axis = np.unique(np.asarray(values, dtype=float))
    except (TypeError, ValueError):
        axis = np.array([np.nan])
    if not ((axis >= 0) & (axis <= limit + 1e-12)).all():
        raise OptionError(f"The grid for {name} must hold numbers from 0 to {limit}.")
    return axis


def _check_size(sizes: list[int], design: Design) -> None:
    per_term = [prod(part.tolist()) for part in design.split(np.array(sizes, dtype=object))]
    if 0 in sizes:
        raise OptionError("The grid is empty. Give each lag parameter at least one value.")
    if prod(per_term) > MAX_POINTS or max(per_term, default=0) > MAX_PER_TERM:
        raise OptionError(
            f"The grid has {prod(per_term):,} points, but the limit is {MAX_POINTS:,} in all and "
            f"{MAX_PER_TERM:,} for one lag term. Use a coarser grid, or grid=None, which searches "
            "a coarse grid and then refines."
        )


def read_rho(rho: Any, spec: Specification, problem: Problem) -> tuple[float | None, str]:
    """Return the value at which rho is to be held, or else the way to estimate it."""
    if rho is None:
        return None, "likelihood"
    if spec.benchmarks and spec.rho is not None:
        raise OptionError("This model's rho is set when it is made, as in CholetteDagum(rho=0.9).")
    if problem.errors.names != ("rho",):
        raise OptionError(
            f"This model has no rho to fix: its errors are {spec.errors!r}. Only Chow-Lin's "
            "('ar1') and Litterman's have one."
        )
    if isinstance(rho, str):
        return None, check_choice(
            "rho", rho, ("rss", "ecotrim", "gretl") if spec.errors == "ar1" else ("rss",)
        )
    return check_between("rho", rho, -1, 1), "likelihood"


def _held_coefficients(fixed: dict[Any, Any], design: Design, problem: Problem) -> np.ndarray:
    """Return the value at which each coefficient is held, or NaN."""
    names, given = design.all_names, np.full(len(design.all_names), np.nan)
    if not fixed:
        return given
    usable = [
        name for name, gone in zip(names, absorbed(problem.errors, design), strict=True) if not gone
    ]
    for name, value in fixed.items():
        if name not in usable:
            raise OptionError(
                f"fixed names {name!r}, but the coefficients are: {', '.join(usable) or 'none'}."
                f"{suggestion(name, usable)}"
            )
        if design.free and names.index(name) not in design.fixed:
            raise OptionError(
                f"To hold {name}, give every lag its decay too, as in geometric(x, 0.8)."
            )
        given[names.index(name)] = check_between(f"fixed[{name!r}]", value, -np.inf, np.inf)
    return given


def fit_record(spec: Specification, problem: Problem, options: dict[str, Any]) -> Record:
    """Check the options of a fit, run it, and warn of whatever needs attention."""
    method = check_choice("method", options["method"], ("direct", "iterative"))
    cov_type = check_choice(
        "cov_type", options["cov_type"], ("nonrobust", "completed", "HC1", "HAC")
    )
    design, fixed = spec.design, options.get("fixed")
    fixed = None if fixed is None else dict(fixed)
    given = _held_coefficients(fixed or {}, design, problem)
    rho, criterion = read_rho(options["rho"], spec, problem)
    if criterion == "gretl":
        if design.free:
            raise OptionError("rho='gretl' cannot search for lags too. Give each lag its decay.")
        columns, free = design.columns(np.zeros(0)), np.isnan(given)
        offset = problem.offset + given[~free] @ columns[~free]
        rho, criterion = (
            rho_from_totals(replace(problem, offset=offset), columns[free]),
            "likelihood",
        )
    cov_kwds = _cov_kwds(cov_type, options["cov_kwds"], problem.observed.count)
    points, varied = grid_points(options["grid"], design)
    fit = estimate_holding(
        problem,
        design,
        given,
        criterion=criterion,
        points=points,
        rho=rho,
        iterative=method == "iterative",
        average=bool(check_choice("average", options["average"], (False, True))),
        maxiter=check_integer("maxiter", options["maxiter"], 1),
        tol=check_between("tol", options["tol"], 0, 1),
    )

    notes = []

    def flag(message: str, category: type[Warning]) -> None:
        notes.append(message)
        warn(message, category)

    for i, (name, value) in enumerate(zip(design.free, fit.point.lags, strict=True)):
        if varied[i] and not 1e-8 < value < design.limits[i] - 1e-8:
            varied[i] = False
            flag(
                f"{name} is on the bound {value:g} of its range, so it is held fixed in the "
                "standard errors. The data say little about it: compare fit(average=True).",
                BoundaryWarning,
            )
    if (
        problem.errors.names == ("rho",)
        and rho is None
        and problem.errors.given is None
        and not 1e-8 < fit.point.errors[0] < RHO_LIMIT - 1e-8
    ):
        flag(
            f"rho is on the bound {fit.point.errors[0]:g} of its range [0, {RHO_LIMIT}]. Fix it "
            "with fit(rho=...), or try another error model.",
            BoundaryWarning,
        )
    if not fit.solution.converged:
        flag(
            f"The fit of {spec.name} had not converged after {fit.solution.rounds} iteration(s). "
            "The totals hold, but the values may be off. Raise maxiter, or simplify the model.",
            ConvergenceWarning,
        )
    if not fit.settled:
        flag(
            f"The search for the parameters of {spec.name} in logs kept moving between peaks of "
            "the likelihood, and the last was used. Fix them, as with fit(rho=...).",
            ConvergenceWarning,
        )

    inference = Inference(problem, design, fit, varied)
    for name in np.array(design.free, dtype=object)[varied & ~inference.varied]:
        flag(f"The fit does not depend on {name}, so it has no standard error.", BoundaryWarning)
    varied = inference.varied
    statistics = inference.statistics(cov_type, cov_kwds)
    if cov_type == "completed":
        paper = Inference(problem, design, fit, varied, completed=True).statistics(
            cov_type, cov_kwds
        )
        statistics = replace(paper, multipliers=statistics.multipliers)
    values = fit.solution.values if fit.averaged is None else fit.averaged
    values = values if spec.idle is None else spec.shut(values)
    notes += _flag_negative(spec, problem, values)
    return Record(
        options | {"cov_kwds": cov_kwds, "fixed": fixed},
        fit,
        statistics,
        varied,
        values,
        notes=notes,
    )


def _flag_negative(spec: Specification, problem: Problem, values: np.ndarray) -> list[str]:
    """Warn if data that are never negative gave negative values, and return the warning."""
    observed = problem.observed
    negative = values < -1e-12 * np.abs(values).max()
    if (
        spec.lower is not None
        or not negative.any()
        or (observed.series < 0).any()
        or (observed.totals.value < 0).any()
    ):
        return []
    message = (
        f"{negative.sum()} corrected value(s) of {spec.name} are negative, the first at "
        f"{spec.window.label(int(np.argmax(negative)))}, though the data are not. Pass lower=0 to "
        "prevent this."
    )
    warn(message)
    return [message]


def _cov_kwds(cov_type: str, given: Any, count: int) -> dict[str, Any]:
    allowed = ("maxlags", "use_correction") if cov_type == "HAC" else ()
    for key in set(given or ()) - set(allowed):
        raise OptionError(
            f"cov_kwds cannot hold {key!r} with cov_type={cov_type!r}.{suggestion(key, allowed)}"
        )
    if cov_type != "HAC":
        return {}
    # Newey and West's rule of thumb.
    keywords = {"maxlags": int(4 * (count / 100) ** (2 / 9))} | dict(given or {})
    check_integer("maxlags", keywords["maxlags"], 0)
    return keywords


class Details:
    """The costlier figures of a fit, worked out when first needed."""

    def __init__(self, spec: Specification, problem: Problem, record: Record) -> None:
        self.spec, self.design, self.problem, self.record = spec, spec.design, problem, record

    def _inference(self, completed: bool = False) -> Inference:
        return Inference(
            self.problem, self.design, self.record.estimate, self.record.varied, completed
        )

    @cached_property
    def uncertainty(self) -> Uncertainty:
        inference, forward = self._inference(), self.problem.forward
        spec, values, best = self.spec, self.record.values, self.record.estimate.solution.values
        active = np.ones(len(values)) if spec.idle is None else 1.0 * np.isnan(spec.idle)
        over_rho = self.record.estimates_rho(self.problem) and not spec.dynamic
        if spec.summed is None:
            variance = active * inference.variance(None, over_rho)
        else:
            sums = spec.summed.blocks.matrix(len(values)) * active
            if spec.log:
                sums = sums * values / spec.show(values)[:, None]
            variance = inference.variance(sums.tocsr(), over_rho)
        # Averaging moves the series away from the best fit, which adds to its error.
        moved = forward(spec.show(values)) - forward(
            spec.show(best if spec.idle is None else spec.shut(best))
        )
        return Uncertainty(np.sqrt(variance + moved**2), inference.df_resid)

    @cached_property
    def innovations(self) -> tuple[np.ndarray, np.ndarray]:
        """The whitened residual of each observation, and the row in which it ends."""
        inference = self._inference(self.record.options.get("cov_type") == "completed")
        residuals, rows = inference.innovations(inference.residual[None])
        return residuals[0], rows
