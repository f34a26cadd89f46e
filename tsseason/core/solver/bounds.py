"""
Least squares within bounds, by Mehrotra's interior-point method on the banded solver.

Each bound on each unknown period has a slack and a multiplier, both kept positive while their
product is driven to zero. In a Newton step the bound then acts as a barrier: a pseudo-observation
of its period, with the variance slack / multiplier. See Nocedal and Wright, Numerical
Optimization, section 16.6.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tsseason.core.linear import regress
from tsseason.core.solver.null_space import NullSpace
from tsseason.core.solver.system import Factor, Solver

_MAXITER = 200
# A step stops this share of the way to the nearest zero of a slack or a multiplier.
_SHORT_OF_EDGE = 0.995


@dataclass(frozen=True, eq=False)
class Bounds:
    """
    A floor, a ceiling or both, a row each, as seen from a series.

    Attributes
    ----------
    side : ndarray
        A column with 1 for the floor and -1 for the ceiling.
    room : ndarray
        How far each unknown period lies inside the bound.
    unit : float
        The size of a typical move.
    """

    side: np.ndarray
    room: np.ndarray
    unit: float


class _NewtonStep(NamedTuple):
    """A Newton step in the slacks and the multipliers, and the N z to which it leads."""

    slack: np.ndarray
    multiplier: np.ndarray
    shift: np.ndarray


def solve_bounded(
    solver: Solver,
    null: NullSpace,
    params: np.ndarray,
    target: np.ndarray,
    columns: np.ndarray,
    bounds: Bounds,
) -> tuple[np.ndarray, np.ndarray, bool]:
    """
    Minimise over the coefficients and the moves N z, keeping ``room - side * N z`` at or above 0.

    Returns
    -------
    shift : ndarray
        N z.
    multipliers : ndarray
        For each unknown period, the floor's less the ceiling's.
    converged : bool
    """
    side, room, target = bounds.side, bounds.room / bounds.unit, target / bounds.unit
    slack = np.maximum(room, 0) + 1
    precision = 1 if solver.scale is None else solver.scale[solver.bounded] ** -2.0
    multiplier = np.ones(slack.shape) * precision
    # A proximal term keeps the multipliers finite where a total equals the sum of its floors.
    proximal = 1e-13 / multiplier

    def newton(factor: Factor, aim: np.ndarray | float) -> _NewtonStep:
        """Return the step after which each slack times its multiplier would be `aim`."""
        variance = slack / multiplier + proximal
        anchor = room - slack - aim / multiplier - proximal * multiplier
        # The two barriers of a period are one row of the system, weighted by precision.
        share = (1 / variance) / (1 / variance).sum(axis=0)
        seen, regressors = factor.split(target, columns, (share * side * anchor).sum(axis=0))
        residual = seen.less(regress(seen.white, regressors.white)[0], regressors)
        shift = factor.shift(residual.moves)
        new = -side * residual.dual[solver.rows :]
        if len(side) > 1:
            # The nearer bound's multiplier is what the other leaves, which keeps its digits.
            own = (side * shift[solver.bounded] - anchor) / variance
            new = np.where(np.argmax(share, axis=0) == [[0], [1]], new + own[::-1], own)
        return _NewtonStep((aim - slack * new) / multiplier, new - multiplier, shift)

    def longest(step: _NewtonStep) -> float:
        """Return the share of a step that leaves no slack or multiplier negative."""
        return 1 / max(1, (-step.slack / slack).max(), (-step.multiplier / multiplier).max())

    shift = np.full(null.length, np.inf)
    changes: list[float] = []
    for _ in range(_MAXITER):
        variances = 1 / (1 / (slack / multiplier + proximal)).sum(axis=0)
        factor = solver.factor(null, params, variances)

        # The predictor aims at zero, and how far it gets sets the aim of the corrector.
        trial = newton(factor, 0.0)
        length = longest(trial)
        mean = (slack * multiplier).mean()
        hoped = ((slack + length * trial.slack) * (multiplier + length * trial.multiplier)).mean()
        step = newton(factor, mean * (hoped / mean) ** 3 - length * trial.slack * trial.multiplier)

        length = _SHORT_OF_EDGE * longest(step)
        slack, multiplier = slack + length * step.slack, multiplier + length * step.multiplier
        breach = (side * step.shift[solver.bounded] - room).max()
        changes.append(max(np.abs(step.shift - shift).max(), breach))
        shift = step.shift
        # Once the barrier has vanished, what still changes is rounding error.
        if max(changes[-2:]) < 1e-10 or mean < 1e-50:
            break
    net = (side * multiplier).sum(axis=0)
    return bounds.unit * shift, bounds.unit * net, max(changes[-2:]) < 1e-6
