"""Santos Silva and Cardoso's model, in which the series carries a share rho of itself forward."""

from dataclasses import replace

import numpy as np
from scipy.signal import lfilter

from tsseason.core.design import Design
from tsseason.core.error_models import Autoregressive
from tsseason.core.linear import residual_sum
from tsseason.core.problem import Problem, Whitener
from tsseason.core.search.likelihood import determinant_term, global_minimum

START = "starting value"
# The search begins just above 0, where the starting value has not yet dropped out.
_LEAST = 1e-6


def carried(design: Design, rho: float) -> Design:
    """Return the regressors as they accumulate, followed by the trace of the starting value."""
    if rho == 0:
        return design
    trace = rho ** np.arange(1.0, design.matrix.shape[1] + 1)
    matrix = np.vstack([lfilter([1], [1, -rho], design.matrix), trace])
    return replace(
        design, names=[*design.names, START], matrix=matrix, terms=(*design.terms, START)
    )


def best_rho(problem: Problem, design: Design, criterion: str) -> float:
    """Search for rho, rebuilding the regressors at each value."""
    view, count = problem.view(problem.start), problem.observed.count
    whitener = Whitener(problem, view, view.target / (np.abs(view.target).max() or 1))

    def cost(rho: float) -> float:
        white = whitener(np.array([rho]), carried(design, rho).matrix)
        ssr = max(residual_sum(white.target, white.columns), 1e-26)
        return (
            count * np.log(ssr) + determinant_term(criterion, np.array([rho]), white.logdet, count)
        ) / 2

    rho = global_minimum(cost, np.maximum(Autoregressive.axes[0], _LEAST))
    # A starting value of which the first total sees next to nothing would blow up before it.
    first = problem.observed.operator()[0].indices.min()
    return 0.0 if rho < 2 * _LEAST or rho**first < 1e-4 else rho
