"""A model as plain, checked data, and the problem that it sets the solver."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tsseason._helpers.checks import check_choice
from tsseason.constraints.binding import Binding, bind
from tsseason.constraints.checks import check_logs
from tsseason.constraints.options import Constraints
from tsseason.constraints.series import SeriesData
from tsseason.core.design import Design
from tsseason.core.error_models import ErrorModel
from tsseason.core.innovations import starting_rows
from tsseason.core.observations import Observations
from tsseason.core.problem import Problem
from tsseason.exceptions import DataError, OptionError, warn
from tsseason.periods.labels import select
from tsseason.regression.formula import leaks
from tsseason.regression.formula.columns import Columns
from tsseason.regression.formula.formula import Formula
from tsseason.regression.formula.terms import Regressor, assemble
from tsseason.regression.methods import (
    ERRORS,
    BenchmarkMethod,
    Method,
    RegressionMethod,
    check_seasons,
)


@dataclass(frozen=True, eq=False)
class Equation:
    """
    The regression f(y) = `offset` + X w + u.

    Attributes
    ----------
    recipe : Columns or Formula
        How to make the regressors, for the data or for later periods.
    design : Design
        X over the sample.
    log : bool
        Whether f is the log, and not the identity.
    shift : float
        What is added to y before its log is taken.
    offset : ndarray or float
        The part that has no coefficient.
    """

    recipe: Columns | Formula
    design: Design
    log: bool = False
    offset: np.ndarray | float = 0.0
    shift: float = 0.0


@dataclass(frozen=True, eq=False)
class Specification:
    """Everything that defines a model: the series, what must hold for it, and how to fit it."""

    data: SeriesData
    constraints: Constraints
    equation: Equation
    method: Method

    def with_constraints(self, **changes: Any) -> "Specification":
        """Return the model with some fields of its constraints changed."""
        return replace(self, constraints=replace(self.constraints, **changes))

    def with_equation(self, **changes: Any) -> "Specification":
        """Return the model with some fields of its equation changed."""
        return replace(self, equation=replace(self.equation, **changes))

    def with_method(self, **changes: Any) -> "Specification":
        """Return the model with some options of its method changed."""
        return replace(self, method=replace(self.method, **changes))

    @property
    def benchmarks(self) -> bool:
        """Whether the model only adjusts an indicator, and has no regression."""
        return isinstance(self.method, BenchmarkMethod)

    @property
    def dynamic(self) -> bool:
        """Whether the series carries a share rho of itself forward."""
        return isinstance(self.method, RegressionMethod) and self.method.dynamic

    @property
    def shifted_bounds(self) -> tuple[float | None, float | None]:
        """The floor and the ceiling of the series plus the shift of the equation."""
        lower, upper, shift = self.constraints.lower, self.constraints.upper, self.equation.shift
        return (None if lower is None else lower + shift), (
            None if upper is None else upper + shift
        )

    def hold(self, values: np.ndarray) -> np.ndarray:
        """Put their values in the idle and closed rows; `values` run on from the sample's start."""
        return self.constraints.hold(self.data, values)


@dataclass(frozen=True, eq=False)
class Setup:
    """A model that is ready to be fitted: with the totals that bind, and the solver's problem."""

    spec: Specification
    binding: Binding
    problem: Problem


def specify(
    data: SeriesData,
    constraints: Constraints,
    recipe: Columns | Formula,
    errors: str = "iid",
    transform: str | None = None,
    sample: Any = None,
    presample: str = "estimate",
) -> Specification:
    """
    Put a regression on a series: choose its sample, and build and check its regressors.

    Parameters
    ----------
    data, constraints
        All of the series, and what must hold for it.
    recipe : Columns or Formula
        The regressors.
    errors, transform, sample, presample
        As for `ConstrainedLS`.
    """
    method = RegressionMethod(check_choice("errors", errors, ERRORS))
    remainder = check_choice("presample", presample, ("estimate", "zero")) == "estimate"
    log = check_choice("transform", transform, (None, "log")) == "log"
    if log:
        constraints = _bounded_in_logs(constraints)

    data = replace(data, sample=_read_sample(data, sample))
    leaks.check_faults_stay_out(data, constraints.faulty, recipe)
    regressors = recipe.regressors(data.line.head(data.sample.stop))
    leaks.flag_rescaled_copies(data, constraints.faulty, regressors)

    if sample is None or (isinstance(sample, slice) and sample.start is None):
        data = _after_first_lags(data, regressors)
    _check_faults_in_sample(data, constraints.faulty)
    design = assemble(regressors, data.line, data.sample, remainder)
    return Specification(data, constraints, Equation(recipe, design, log), method)


def _bounded_in_logs(constraints: Constraints) -> Constraints:
    """Drop a floor that logs keep anyway, and refuse a ceiling that they cannot meet."""
    lower, upper = constraints.lower, constraints.upper
    if upper is not None and upper <= 0:
        raise OptionError(f"upper must be a number above 0, not {upper:g}.")
    return constraints if lower is None or lower > 0 else replace(constraints, lower=None)


def _read_sample(data: SeriesData, sample: Any) -> slice:
    """Return the rows that the `sample` option names."""
    if sample is None:
        return data.sample
    rows = np.flatnonzero(select(data.line, sample, "sample", clip=True))
    if not len(rows) or rows[-1] - rows[0] + 1 != len(rows):
        raise OptionError("sample must be one run of periods, as in slice('1980', '1987').")
    return slice(int(rows[0]), int(rows[-1]) + 1)


def _after_first_lags(data: SeriesData, regressors: list[Regressor]) -> SeriesData:
    """Start the sample where every finite lag has a value."""
    reach = max((regressor.reach for regressor in regressors), default=0)
    if not 0 < reach < data.sample.stop:
        return data
    warn(
        f"The sample starts at {data.line.label(reach)}, because the lags need the {reach} row(s) "
        "before it. Pass sample= to choose the start yourself."
    )
    return replace(data, sample=slice(reach, data.sample.stop))


def _check_faults_in_sample(data: SeriesData, faulty: np.ndarray) -> None:
    if (outside := faulty & ~data.in_sample).any():
        raise DataError(
            f"faulty names {data.line.label(int(np.argmax(outside)))}, which is outside the sample "
            f"({data.window.span}). Widen the sample, or leave that period out of faulty."
        )


def set_up(spec: Specification) -> Setup:
    """Bind the totals and build the solver's problem, or say why the data allow no fit."""
    data, constraints, equation, method = spec.data, spec.constraints, spec.equation, spec.method
    binding = bind(data, constraints)
    observed = binding.observed.plus(equation.shift)
    if equation.log:
        check_logs(data, binding.named, observed)
    if method.errors == "seasonal":
        check_seasons(data.line)
    errors = method.error_model(data.window)
    _check_enough_observations(spec, observed, errors)
    lower, upper = spec.shifted_bounds
    problem = Problem(
        observed,
        errors,
        log=equation.log,
        lower=lower,
        upper=upper,
        offset=equation.offset,
        scale=method.scale if isinstance(method, BenchmarkMethod) else None,
    )
    return Setup(spec, binding, problem)


def _check_enough_observations(
    spec: Specification, observed: Observations, errors: ErrorModel
) -> None:
    """Refuse observations that do not even fix the diffuse start of the errors."""
    data = spec.data
    if not observed.count:
        raise DataError(
            f"There are too few real observations: {data.name} has no trusted value and no usable "
            f"total from {data.window.span}."
        )
    if not errors.diffuse or len(starting_rows(observed.operator()[0], errors)) >= errors.diffuse:
        return
    if spec.benchmarks:
        need = f"at least {errors.diffuse} totals"
    else:
        period, frequency = data.line.period, data.line.frequency
        need = (
            f"a trusted value in nearly every one of the {period} seasons, and over more than "
            "one cycle"
        )
        if frequency.unit == "business day" and period % 7 == 0:
            need += f". For a week of business days, pass period={frequency.weekmask.count('1')}"
    raise DataError(f"There are too few real observations of {data.name}: this model needs {need}.")
