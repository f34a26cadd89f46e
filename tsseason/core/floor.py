"""Least squares under a floor, by Mehrotra's interior-point method on the banded solver."""

import numpy as np

from tsseason.core.linear import regress
from tsseason.core.observations import NullSpace
from tsseason.core.solver import Factor, Solver

_MAXITER = 200


def solve_floored(
    solver: Solver,
    null: NullSpace,
    params: np.ndarray,
    target: np.ndarray,
    columns: np.ndarray,
    room: np.ndarray,
    size: float,
) -> tuple[np.ndarray, np.ndarray, bool]:
    """
    Minimise over the coefficients and the moves N z, keeping ``room - N z`` at or above zero.

    `room` is how far the target's unknown periods lie above the floor, and `size` is the
    typical size of a move. Returns N z, the force that the floor exerts on each unknown period,
    and whether the method converged.
    """
    target, room = target / size, room / size
    gap = np.maximum(room, 0) + 1
    force = np.ones(len(gap)) if solver.scale is None else solver.scale[solver.pulled] ** -2.0
    # A proximal term keeps the forces finite where a total equals the sum of its floors.
    give = 1e-13 / force

    def newton(
        factor: Factor, aim: np.ndarray | float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        # The barrier acts as an observation of each period, with variance gap / force.
        seen, regressors = factor.split(target, columns, room - gap - aim / force - give * force)
        residual = seen.less(regress(seen.white, regressors.white)[0], regressors)
        new_force = -residual.dual[solver.rows :]
        return (aim - gap * new_force) / force, new_force - force, residual.moves

    def reach(gap_step: np.ndarray, force_step: np.ndarray) -> float:
        return 1 / max(1, (-gap_step / gap).max(), (-force_step / force).max())

    shift = np.full(null.length, np.inf)
    changes: list[float] = []
    for _ in range(_MAXITER):
        factor = solver.factor(null, params, slack=gap / force + give)
        gap_step, force_step, _ = newton(factor, 0.0)
        step = reach(gap_step, force_step)
        mean = gap @ force / len(gap)
        hoped = (gap + step * gap_step) @ (force + step * force_step) / len(gap)
        aim = mean * (hoped / mean) ** 3 - step * gap_step * force_step
        gap_step, force_step, moves = newton(factor, aim)
        step = 0.995 * reach(gap_step, force_step)
        gap, force = gap + step * gap_step, force + step * force_step
        previous, shift = shift, factor.shift(moves)
        changes.append(max(np.abs(shift - previous).max(), (shift[solver.pulled] - room).max()))
        # Once the barrier has vanished, what still changes is rounding error.
        if max(changes[-2:]) < 1e-10 or mean < 1e-50:
            break
    return size * shift, size * force, max(changes[-2:]) < 1e-6
