"""
Move a table of series as little as possible, so that it meets linear rules.

With V the covariance of the errors, B the rules and g their gaps, the adjustment is V B'(B V B')⁺g
(Dagum and Cholette, 2006). Written as W z, where W W' = V, it is the shortest z that closes the
gaps. LSMR (Fong and Saunders) finds that with sparse products alone, and redundant rules do not
trouble it.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.signal import lfilter
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, lsmr

from tsseason.core.balancing.table import BalancingProblem, Rules
from tsseason.exceptions import DataError

# A rule is met if its gap is below this share of the figures in it.
TOLERANCE = 1e-11
_REFINEMENTS, _ITERATIONS, _ROUNDS = 4, 5000, 2000
# For so many rounds, the active set releases every cell that it can at once.
_HASTY_ROUNDS = 8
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

    def _rmatvec(self, multipliers: np.ndarray) -> np.ndarray:
        multipliers = self.scaling * multipliers
        own = self.spread * (self.transposed @ multipliers).reshape(self.spread.shape)
        if self.rho:
            own = lfilter([1], [1, -self.rho], own[:, ::-1])[:, ::-1] * self.innovation
        return np.append(own, self.rules.slack * multipliers)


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
    if the multiplier of that bound has the wrong sign. Gaps that no release can close are put
    down to rounding, or else they are returned.
    """
    rules, spread = table.rules(), table.spread
    count, excused, active = len(rules), np.zeros(len(rules)), _ActiveSet(table, rules)
    for _ in range(_ROUNDS):
        loadings = _Loadings(rules.holding(active.cells, active.bounds), spread, table.rho)
        step = _close_gaps(table.values, loadings)
        if active.release(
            _bound_multipliers(step, loadings, count), unbounded=bool(step.gaps.any())
        ):
            continue
        if not step.gaps.any():
            if active.hold_crossing(step.cells):
                continue
            return Balanced(active.clipped(step.cells), step.gaps[:count], excused)

        # If the totals over time can give way alone, the table adds up exactly.
        over_time = np.arange(len(step.gaps)) >= count - len(table.kept)
        misses = _put_down_to_rounding(step, loadings, over_time)
        if misses is None:
            misses = _put_down_to_rounding(step, loadings, np.ones_like(over_time))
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


def _bound_multipliers(step: _Step, loadings: _Loadings, count: int) -> np.ndarray:
    """
    Return the Lagrange multiplier of each rule after the first `count`.

    It is positive if the rule holds its cell up. Where the rules cannot all be met the multipliers
    grow without end, and the gaps give their direction.
    """
    if step.gaps.any() or len(step.gaps) == count:
        return (loadings.scaling * step.gaps)[count:]
    multipliers = _shortest(loadings.T, step.shocks)[count:]
    return np.where(np.abs(multipliers) > 1e-9 * np.abs(step.shocks).max(), multipliers, 0)


def _put_down_to_rounding(
    compromise: _Step, loadings: _Loadings, yielding: np.ndarray
) -> np.ndarray | None:
    """
    Return what each rule must miss by, if that is within its rounding; otherwise None.

    A rule in which nothing can move misses by its gap. The misses u of the `yielding` rules are
    those with the least sum of u² / rounding that make all the rules agree. Rules that conflict
    then each use the same share of their rounding.
    """
    rules, gaps = loadings.rules, compromise.gaps
    stuck = loadings.norm == 0
    allowed = np.where(stuck | yielding, rules.rounding * (1 + 1e-6), 0)
    if (np.abs(gaps) > allowed)[stuck].any():
        return None
    misses = np.where(stuck, gaps, 0)
    if not gaps[~stuck].any():
        return misses

    # No adjustment changes the sum of the gaps with these weights, so rounding must cover it.
    weights = gaps * loadings.scaling**2
    if weights @ gaps > np.abs(weights) @ allowed:
        return None

    # What can be met depends only on which cells and rules are free, so all are made equally so.
    is_loose = rules.slack > 0
    slack = np.where(stuck | is_loose, 0, np.sqrt(allowed))
    slack *= _LAST_RESORT / np.median(slack[slack > 0]) if slack.any() else 0
    target = rules.matrix @ compromise.cells + gaps - misses
    loosened = replace(rules, target=target, slack=slack + is_loose)
    loadings = _Loadings(loosened, 1.0 * (loadings.spread > 0), rho=0)
    try:
        step = _close_gaps(compromise.cells, loadings)
    except DataError:
        return None
    misses += np.where(is_loose, 0, loadings.leeway(step.shocks))
    return None if step.gaps.any() or (np.abs(misses) > allowed).any() else misses


class _ActiveSet:
    """
    The cells that are held on a bound, and the multipliers of those bounds.

    Releasing every cell whose multiplier has the wrong sign is quick, but can go round in circles.
    So after a few rounds the multipliers move only until the first reaches zero, as in Lawson and
    Hanson's non-negative least squares, which always ends.
    """

    def __init__(self, table: BalancingProblem, rules: Rules) -> None:
        self._table, self._matrix, self._rounds = table, rules.matrix, 0
        self._lower, self._upper = table.lower.ravel(), table.upper.ravel()
        # 1 for a cell that is held on its floor, and -1 for one on its ceiling.
        self._side = np.zeros(table.values.size, dtype=np.int8)
        self._multipliers = np.zeros(table.values.size)

    @property
    def cells(self) -> np.ndarray:
        return np.flatnonzero(self._side)

    @property
    def bounds(self) -> np.ndarray:
        return np.where(self._side > 0, self._lower, self._upper)[self.cells]

    def hold_crossing(self, values: np.ndarray) -> bool:
        """Hold the cells that lie beyond a bound, and say if there were any."""
        beyond = np.maximum(self._lower - values, values - self._upper)
        noise = 1e-13 * np.abs(self._table.values.ravel())
        cells = np.flatnonzero((beyond > noise) & (self._side == 0))
        self._side[cells] = np.where(values[cells] < self._lower[cells], 1, -1)
        return bool(cells.size)

    def release(self, multipliers: np.ndarray, unbounded: bool) -> bool:
        """Release the cells whose multipliers have the wrong sign; say if there were any."""
        self._rounds += 1
        cells = self.cells
        inwards = self._side[cells] * multipliers
        released = inwards < 0
        if self._rounds > _HASTY_ROUNDS and cells.size:
            now = self._multipliers[cells]
            direction = inwards if unbounded else inwards - now
            reach = np.divide(now, -direction, out=np.full(len(cells), np.inf), where=released)
            block = self._blocks[cells]
            shortest = np.full(block.max() + 1, np.inf)
            np.minimum.at(shortest, block, reach)
            released &= reach <= shortest[block]
            length = np.where(np.isinf(shortest), 0 if unbounded else 1, shortest)[block]
            self._multipliers[cells] = np.where(
                released, 0, np.maximum(now + length * direction, 0)
            )
        self._side[cells[released]] = 0
        return bool(released.any())

    @cached_property
    def _blocks(self) -> np.ndarray:
        """Number the groups of cells that nothing links, each of which can take its own step."""
        if self._table.rho:
            return np.zeros(len(self._side), dtype=int)
        links = sparse.block_array([[None, self._matrix.T], [self._matrix, None]])
        return connected_components(links, directed=False)[1][: len(self._side)]

    def clipped(self, values: np.ndarray) -> np.ndarray:
        """Return the table with no trace of floating point at the bounds."""
        values = np.clip(values, self._lower, self._upper)
        values[self.cells] = self.bounds
        return values.reshape(self._table.values.shape)
