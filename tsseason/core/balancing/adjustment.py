"""
Move a table of series as little as possible, so that it meets linear rules.

With V the covariance of the errors, B the rules and g their gaps, the adjustment is V B'(B V B')⁺g
(Dagum and Cholette, 2006). Written as W z, where W W' = V, it is the shortest z that closes the
gaps. LSMR (Fong and Saunders) finds that with sparse products alone, and redundant rules do not
trouble it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.signal import lfilter
from scipy.sparse.linalg import LinearOperator, lsmr

from tsseason.core.balancing.table import BalancingProblem, Rules
from tsseason.exceptions import DataError

# A rule is met if its gap is below this share of the figures in it.
TOLERANCE = 1e-11
_REFINEMENTS, _ITERATIONS, _ROUNDS = 4, 5000, 200
_OUT_OF_ITERATIONS = 7
# The slack that stands for rounding is this small beside the spread of the cells, so that it takes
# only what the cells cannot.
_LAST_RESORT = 1e-4


class Balanced(NamedTuple):
    """
    The adjusted values, and by how much each row of `BalancingProblem.rules` is missed.

    `excused` is what the rounding of binding figures accounts for. Any other `gaps` mean that the
    rules contradict each other or the bounds, and the values are then only a compromise.
    """

    values: np.ndarray
    gaps: np.ndarray
    excused: np.ndarray


class _Step(NamedTuple):
    """The shortest shocks, the cells that they give, and the gaps that they leave."""

    shocks: np.ndarray
    cells: np.ndarray
    gaps: np.ndarray


class _Loadings(LinearOperator):
    """How standard shocks to the cells, and then to the slacks, move each scaled rule."""

    def __init__(self, rules: Rules, spread: np.ndarray, rho: float) -> None:
        super().__init__(float, (len(rules), spread.size + len(rules)))
        self.rules, self.spread, self.rho = rules, spread, rho
        self.transposed = sparse.csr_array(rules.matrix.T)
        self.innovation = np.append(1, np.full(spread.shape[1] - 1, np.sqrt(1 - rho**2)))
        self.norm = norm = np.sqrt(rules.matrix.power(2) @ spread.ravel() ** 2 + rules.slack**2)
        self.scaling = np.divide(1, norm, out=np.zeros(len(norm)), where=norm > 0)

    def adjustment(self, shocks: np.ndarray) -> np.ndarray:
        own = shocks[: self.spread.size].reshape(self.spread.shape)
        if self.rho:
            own = lfilter([1], [1, -self.rho], own * self.innovation)
        return (self.spread * own).ravel()

    def leeway(self, shocks: np.ndarray) -> np.ndarray:
        return self.rules.slack * shocks[self.spread.size :]

    def _matvec(self, shocks: np.ndarray) -> np.ndarray:
        return self.scaling * (self.rules.matrix @ self.adjustment(shocks) + self.leeway(shocks))

    def _rmatvec(self, forces: np.ndarray) -> np.ndarray:
        forces = self.scaling * forces
        own = self.spread * (self.transposed @ forces).reshape(self.spread.shape)
        if self.rho:
            own = lfilter([1], [1, -self.rho], own[:, ::-1])[:, ::-1] * self.innovation
        return np.append(own, self.rules.slack * forces)


def _shortest(operator: LinearOperator, target: np.ndarray) -> np.ndarray:
    found, reason, *_ = lsmr(
        operator, target, atol=1e-14, btol=1e-14, conlim=0, maxiter=_ITERATIONS
    )
    if reason == _OUT_OF_ITERATIONS:
        raise DataError(
            "The reconciliation did not converge. Use a smaller rho, or alterabilities that are "
            "nearer to each other."
        )
    return np.asarray(found)


def _close_gaps(values: np.ndarray, loadings: _Loadings) -> _Step:
    """Solve the rules by least squares, and again for what floating point leaves of the gaps."""
    rules, shocks, cells = loadings.rules, np.zeros(loadings.shape[1]), values.ravel()
    size = abs(rules.matrix) @ np.abs(cells) + np.abs(rules.target)
    gaps = rules.target - rules.matrix @ cells
    for _ in range(_REFINEMENTS):
        if (np.abs(gaps) <= 1e-14 * size).all():
            break
        shocks += _shortest(loadings, loadings.scaling * gaps)
        cells = values.ravel() + loadings.adjustment(shocks)
        gaps = rules.target - rules.matrix @ cells - loadings.leeway(shocks)
    return _Step(shocks, cells, np.where(np.abs(gaps) > TOLERANCE * size, gaps, 0))


def balance(table: BalancingProblem) -> Balanced:
    """
    Adjust a table to its rules, within its bounds.

    The bounds are met by an active set. A cell that crosses a bound is held on it, and is released
    if the bound pulls it outwards instead of holding it in. Gaps that no release can close are put
    down to rounding, or else they are returned.
    """
    rules, spread, active = table.rules(), table.spread, _ActiveSet(table)
    count, excused = len(rules), np.zeros(len(rules))
    for _ in range(_ROUNDS):
        loadings = _Loadings(rules.holding(active.cells, active.bounds), spread, table.rho)
        step = _close_gaps(table.values, loadings)
        if not step.gaps.any() and active.hold_crossing(step.cells):
            continue
        if active.release(_forces(step, loadings, count)):
            continue
        if not step.gaps.any():
            return Balanced(active.clipped(step.cells), step.gaps[:count], excused)

        misses = _put_down_to_rounding(step, loadings)
        if misses is None:
            values, gaps = active.clipped(step.cells), step.gaps[:count]
            gaps = gaps if gaps.any() else rules.target - rules.matrix @ values.ravel()
            return Balanced(values, gaps, excused)
        misses = misses[:count]
        excused += misses
        spare = np.maximum(rules.rounding - np.abs(misses), 0)
        rules = replace(rules, target=rules.target - misses, rounding=spare)
    raise DataError(
        "The cells that lie on their bounds could not be settled. Lower the floors, or raise the "
        "ceilings."
    )


def _forces(step: _Step, loadings: _Loadings, count: int) -> np.ndarray:
    """
    Return how hard each rule after the first `count` pushes its cell up.

    These are Lagrange multipliers. Where the rules cannot all be met, the gaps stand in for them.
    """
    if step.gaps.any() or len(step.gaps) == count:
        return step.gaps[count:]
    forces = _shortest(loadings.T, step.shocks)[count:]
    return np.where(np.abs(forces) > 1e-9 * np.abs(step.shocks).max(), forces, 0)


def _put_down_to_rounding(compromise: _Step, loadings: _Loadings) -> np.ndarray | None:
    """
    Return what each rule must miss by, if that is within its rounding; otherwise None.

    The misses u that make the rules agree are those with the least sum of u² / rounding. Rules that
    conflict then each use the same share of their rounding.
    """
    rules, gaps = loadings.rules, compromise.gaps
    allowed = rules.rounding * (1 + 1e-6)
    stuck = loadings.norm == 0
    if (np.abs(gaps) > allowed)[stuck].any():
        return None
    misses = np.where(stuck, gaps, 0)
    conflicting = (gaps != 0) & ~stuck
    if not conflicting.any():
        return misses

    # No adjustment changes the sum of the gaps with these weights, so rounding must cover it.
    weights = gaps * loadings.scaling**2
    if weights @ gaps > np.abs(weights) @ allowed:
        return None
    may_give = np.where(stuck | (rules.slack > 0), 0, np.sqrt(rules.rounding))
    giving = conflicting & (may_give > 0)
    if not giving.any():
        return None
    slack = may_give * _LAST_RESORT * np.median(loadings.norm[giving] / may_give[giving])
    reached = rules.matrix @ compromise.cells
    loose = replace(rules, target=reached + gaps - misses, slack=rules.slack + slack)
    loosened = _Loadings(loose, loadings.spread, loadings.rho)
    step = _close_gaps(compromise.cells, loosened)
    misses += np.where(slack > 0, loosened.leeway(step.shocks), 0)
    return None if step.gaps.any() or (np.abs(misses) > allowed).any() else misses


class _ActiveSet:
    """The cells that are held on a bound."""

    def __init__(self, table: BalancingProblem) -> None:
        self._shape = table.values.shape
        self._lower, self._upper = table.lower.ravel(), table.upper.ravel()
        self._noise = 1e-13 * np.abs(table.values.ravel())
        # 1 for a cell that is held on its floor, and -1 for one on its ceiling.
        self._side = np.zeros(table.values.size, dtype=np.int8)
        self._tried: set[int] = set()

    @property
    def cells(self) -> np.ndarray:
        return np.flatnonzero(self._side)

    @property
    def bounds(self) -> np.ndarray:
        return np.where(self._side > 0, self._lower, self._upper)[self.cells]

    def hold_crossing(self, values: np.ndarray) -> bool:
        """Hold the cells that lie beyond a bound, and say if there were any."""
        beyond = np.maximum(self._lower - values, values - self._upper)
        cells = np.flatnonzero((beyond > self._noise) & (self._side == 0))
        cells = self._chosen(cells, beyond[cells])
        self._side[cells] = np.where(values[cells] < self._lower[cells], 1, -1)
        return bool(cells.size)

    def release(self, forces: np.ndarray) -> bool:
        """Release the cells that their bounds pull outwards, and say if there were any."""
        outwards = -self._side[self.cells] * forces
        cells = self._chosen(self.cells[outwards > 0], outwards[outwards > 0])
        self._side[cells] = 0
        return bool(cells.size)

    def _chosen(self, cells: np.ndarray, urgency: np.ndarray) -> np.ndarray:
        """Change all the cells at once, or only the worst if that has led round in a circle."""
        if not cells.size:
            return cells
        state = hash(self._side.tobytes())
        if state in self._tried:
            return cells[[np.argmax(urgency)]]
        self._tried.add(state)
        return cells

    def clipped(self, values: np.ndarray) -> np.ndarray:
        """Return the table with no trace of floating point at the bounds."""
        values = np.clip(values, self._lower, self._upper)
        values[self.cells] = self.bounds
        return values.reshape(self._shape)
