"""The rho that gretl's Chow-Lin takes by default: that which the totals' own errors imply."""

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from tsseason.core.error_models import RHO_LIMIT, Autoregressive
from tsseason.core.innovations import complete_innovations
from tsseason.core.linear import regress, residual_sum
from tsseason.core.problem import Problem
from tsseason.exceptions import OptionError


def rho_from_totals(problem: Problem, columns: np.ndarray) -> float:
    """Fit an AR(1) to the errors of the totals' regression, and find the rho that gives it."""
    observed = problem.observed
    operator, last = observed.operator()
    strides, widths = np.unique(np.diff(last)), np.unique(np.diff(operator.indptr))
    regular = len(strides) == len(widths) == 1 and not observed.totals.overlap
    if not regular or not observed.unknown.all() or problem.log:
        raise OptionError(
            "rho='gretl' needs totals alone, in levels, of one length and with no gaps or "
            "overlaps. Leave rho out to estimate it by maximum likelihood."
        )
    totals = np.vstack([operator @ (problem.start - problem.offset), columns @ operator.T])
    residual = regress(totals[0], totals[1:])[1]
    if residual[1:] @ residual[:-1] <= 1e-6 * (residual @ residual):
        return 0.0

    def cost(phi: float) -> float:
        white = complete_innovations(Autoregressive(), np.array([phi]), totals)[0]
        return len(residual) * np.log(residual_sum(white[0], white[1:])) - np.log(1 - phi**2)

    phi = minimize_scalar(cost, bounds=(0, RHO_LIMIT), options={"xatol": 1e-9}).x
    stride, width = int(strides[0]), int(widths[0])
    gaps = np.arange(1 - width, width)

    def surplus(rho: float) -> float:
        """Return the correlation of adjacent totals of an AR(1), less phi."""
        pairs = width - np.abs(gaps)
        return float(pairs @ rho ** (stride + gaps) / (pairs @ rho ** np.abs(gaps)) - phi)

    return (
        RHO_LIMIT if surplus(RHO_LIMIT) <= 0 else float(brentq(surplus, 0, RHO_LIMIT, xtol=1e-13))
    )
