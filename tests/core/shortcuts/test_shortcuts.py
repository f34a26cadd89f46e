"""Each shortcut against the solver."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import minimize_scalar

from tsseason.core.error_models import RHO_LIMIT, Airline, Autoregressive
from tsseason.core.innovations import complete_innovations
from tsseason.core.observations import Observations, Totals
from tsseason.core.problem import Problem
from tsseason.core.shortcuts.aggregated import AggregatedAR1
from tsseason.core.shortcuts.batch import Batch
from tsseason.core.shortcuts.variance import AR1Variance

seeds, rhos = st.integers(0, 10**6), st.floats(0, 0.99)


def totals_of(matrix, series):
    row, col = np.nonzero(matrix)
    return Totals(row, col, matrix[row, col], matrix @ series)


def ragged(seed):
    """Return a problem of uneven blocks, each trusted, totalled or unknown, and two regressors."""
    rng = np.random.default_rng(seed)
    block = np.repeat(np.arange(12), rng.integers(1, 9, 12))
    kind = np.append([0, 1, 1, 1], rng.integers(0, 3, 8))
    series = rng.normal(size=len(block)).cumsum()
    matrix = (np.flatnonzero(kind == 1)[:, None] == block) * rng.uniform(0.2, 1, len(block))
    observed = Observations(np.where(kind[block] == 0, series, np.nan), totals_of(matrix, series))
    return Problem(observed, Autoregressive()), rng.normal(size=(2, len(block)))


def factor_of(problem, *params):
    return problem.solver.factor(problem.view(problem.start).null, np.array(params))


@given(seeds, rhos)
def test_aggregated_errors_whiten_as_the_solver_does(seed, rho):
    problem, columns = ragged(seed)
    series, factor = np.vstack([problem.start, columns]), factor_of(problem, rho)
    shortcut = AggregatedAR1.of(*problem.observed.operator())
    quick, logdet = shortcut.whiten(rho, shortcut.observe(series))
    white = factor.project(series).white
    assert_allclose(quick @ quick.T, white @ white.T, rtol=1e-8, atol=1e-10)
    assert logdet == pytest.approx(factor.logdet, abs=1e-8)


@given(seeds, rhos, st.booleans())
def test_variances_from_the_normal_equations_are_the_solvers(seed, rho, summed):
    problem = ragged(seed)[0]
    factor, length = factor_of(problem, rho), len(problem.observed)
    sums = sparse.csr_array(np.eye(length)[:-1] + np.eye(length)[1:]) if summed else None
    quick = AR1Variance(factor.null, sums)(factor)
    assert_allclose(quick, factor.variance(sums), rtol=1e-7, atol=1e-10)


def test_totals_that_overlap_take_neither_shortcut():
    matrix = sum(np.eye(28, 30, lag) for lag in range(3))
    observed = Observations(np.full(30, np.nan), totals_of(matrix, np.arange(30.0)))
    assert AggregatedAR1.of(*observed.operator()) is None
    factor = factor_of(Problem(observed, Autoregressive()), 0.5)
    assert_allclose(AR1Variance(factor.null, None)(factor), factor.variance())


@pytest.mark.parametrize(
    ("errors", "params"), [(Autoregressive(), [0.7]), (Airline(4), [0.4, 0.6])]
)
def test_innovations_of_a_complete_series_have_the_solvers_products(errors, params):
    series = np.random.default_rng(0).normal(size=(3, 40)).cumsum(axis=1)
    problem = Problem(Observations(series[0], Totals.none()), errors)
    white = factor_of(problem, *params).project(series).white
    quick = complete_innovations(errors, np.array(params), series)[0]
    assert_allclose(quick @ quick.T, white @ white.T, rtol=1e-9)


@pytest.mark.parametrize("count", [3, 30], ids=["each solved", "unit totals mixed"])
@pytest.mark.parametrize("stride", [4, 2], ids=["apart", "overlapping"])
def test_a_batch_is_the_solver_at_each_best_rho(count, stride):
    rng = np.random.default_rng(0)
    matrix = sum(np.eye(45, 48, lag) for lag in range(4))[::stride]
    columns = np.vstack([np.ones(48), rng.normal(size=48)])
    series = [3, 1] @ columns + rng.normal(size=(count, 48)).cumsum(axis=1)
    problems = [
        Problem(Observations(np.full(48, np.nan), totals_of(matrix, own)), Autoregressive())
        for own in series
    ]
    solved = Batch(problems[0], series @ matrix.T, columns, None, 0.0).solve(None, "likelihood")

    def cost(rho, problem):
        white = problem.whiten(np.array([rho]), problem.start, columns)
        ssr = np.linalg.lstsq(white.columns.T, white.target, rcond=None)[1][0]
        return len(matrix) * np.log(ssr) + white.logdet

    for problem, values, rho in zip(problems[:3], solved.values, solved.rho, strict=False):
        best = minimize_scalar(cost, bounds=(0, RHO_LIMIT), args=(problem,))
        assert cost(rho, problem) < best.fun + 1e-8
        alone = problem.solve(np.array([rho]), columns, problem.start)
        assert_allclose(values, alone.values, atol=1e-8)
