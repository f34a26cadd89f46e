"""Causey and Trager's benchmarking, which keeps the indicator's growth rates as best it can."""

from dataclasses import replace

import numpy as np

from tsseason.core.error_models import Differences
from tsseason.core.problem import Problem
from tsseason.exceptions import ConvergenceWarning, warn
from tsseason.regression.specification import Specification, set_up

_ROUNDS = 200


def linearised(spec: Specification, indicator: np.ndarray) -> Specification:
    """
    Return the model in logs whose solution keeps the growth rates best.

    Each round of Gauss and Newton is Denton's problem in logs, with an offset and a variance for
    each step. The last round's is returned, so that the results are those of an ordinary fit.
    """
    lower = spec.constraints.lower
    spec = spec.with_constraints(lower=lower if lower and lower > 0 else None)
    spec = spec.with_equation(log=True, offset=np.log(indicator))
    problem, rates = set_up(spec).problem, indicator[1:] / indicator[:-1]

    def solved(problem: Problem, start: np.ndarray) -> np.ndarray:
        return problem.solve(np.zeros(0), spec.equation.design.matrix, start, tol=1e-12).values

    def loss(values: np.ndarray) -> float:
        return float(((values[1:] / values[:-1] - rates) ** 2).sum())

    values = solved(problem, problem.start)
    for _ in range(_ROUNDS):
        growth = values[1:] / values[:-1]
        offset = np.append(0, np.cumsum(np.log(growth) - 1 + rates / growth))
        variances = growth**-2.0
        spec = spec.with_equation(offset=offset).with_method(step_variances=variances)
        trial = solved(replace(problem, offset=offset, errors=Differences(1, variances)), values)
        if np.abs(np.log(trial / values)).max() < 1e-9:
            return spec
        # Both meet the totals, and so does any blend of the two.
        for _ in range(30):
            if loss(trial) <= loss(values) * (1 + 1e-12):
                break
            trial = (trial + values) / 2
        values = trial
    warn(
        f"The growth rates of {spec.data.name} had not settled after {_ROUNDS} rounds. The totals "
        "hold, but criterion='proportional' is safer where they are far from the indicator.",
        ConvergenceWarning,
    )
    return spec
