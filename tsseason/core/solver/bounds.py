"""Least squares within bounds, by Mehrotra's interior-point method on the banded solver."""

import numpy as np

from tsseason.core.linear import regress
from tsseason.core.observations import NullSpace
from tsseason.core.solver.system import Factor, Solver

_MAXITER = 200


def solve_bounded(
    solver: Solver,
    null: NullSpace,
    params: np.ndarray,
    target: np.ndarray,
    columns: np.ndarray,
    room: np.ndarray,
    side: np.ndarray,
    size: float,
) -> tuple[np.ndarray, np.ndarray, bool]:
    """
    Minimise over the coefficients and the moves N z, keeping ``room - side * N z`` at or above 0.

    `room` has a row for each bound: how far the target's unknown periods lie inside it. `side` is
    1 for a floor and -1 for a ceiling, and `size` is that of a typical move. Returns N z, the
    upward force that the bounds exert on each unknown period, and whether the method converged.
    """
    side = side[:, None]
    target, room = target / size, room / size
    gap = np.maximum(room, 0) + 1
    force = np.ones(gap.shape) * (
        1 if solver.scale is None else solver.scale[solver.pulled] ** -2.0
    )
    # A proximal term keeps the forces finite where a total equals the sum of its floors.
    give = 1e-13 / force

    def newton(
        factor: Factor, aim: np.ndarray | float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        # Each barrier acts as an observation of each period, with variance gap / force.
        slack, anchor = gap / force + give, room - gap - aim / force - give * force
        share = (1 / slack) / (1 / slack).sum(axis=0)
        seen, regressors = factor.split(target, columns, (share * side * anchor).sum(axis=0))
        residual = seen.less(regress(seen.white, regressors.white)[0], regressors)
        shift, net = factor.shift(residual.moves), -residual.dual[solver.rows :]
        new_force = side * net
        if len(side) > 1:
            # The stiffer barrier's force is what the other leaves, which keeps its digits.
            own = (side * shift[solver.pulled] - anchor) / slack
            new_force = np.where(np.argmax(share, axis=0) == [[0], [1]], new_force + own[::-1], own)
        return (aim - gap * new_force) / force, new_force - force, shift

    def reach(gap_step: np.ndarray, force_step: np.ndarray) -> float:
        return 1 / max(1, (-gap_step / gap).max(), (-force_step / force).max())

    shift = np.full(null.length, np.inf)
    changes: list[float] = []
    for _ in range(_MAXITER):
        factor = solver.factor(null, params, slack=1 / (1 / (gap / force + give)).sum(axis=0))
        gap_step, force_step, _ = newton(factor, 0.0)
        step = reach(gap_step, force_step)
        mean = (gap * force).mean()
        hoped = ((gap + step * gap_step) * (force + step * force_step)).mean()
        aim = mean * (hoped / mean) ** 3 - step * gap_step * force_step
        previous = shift
        gap_step, force_step, shift = newton(factor, aim)
        step = 0.995 * reach(gap_step, force_step)
        gap, force = gap + step * gap_step, force + step * force_step
        changes.append(
            max(np.abs(shift - previous).max(), (side * shift[solver.pulled] - room).max())
        )
        # Once the barrier has vanished, what still changes is rounding error.
        if max(changes[-2:]) < 1e-10 or mean < 1e-50:
            break
    return size * shift, size * (side * force).sum(axis=0), max(changes[-2:]) < 1e-6
