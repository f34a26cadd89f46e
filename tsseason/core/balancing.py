"""
Move a table of series as little as possible, so that it meets linear rules.

The adjustment is W z, where W W' is its covariance, so the answer is the shortest z that closes
the gaps. LSMR (Fong and Saunders) finds that with sparse products alone, and redundant rules do
not trouble it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.signal import lfilter
from scipy.sparse.linalg import LinearOperator, lsmr

from tsseason.exceptions import DataError

# A rule is met if its gap is below this share of the figures in it.
TOLERANCE = 1e-11
_REFINEMENTS, _ITERATIONS, _FLOOR_ROUNDS = 4, 5000, 60
_OUT_OF_ITERATIONS = 7


@dataclass(frozen=True, eq=False)
class Rules:
    """Rows of ``matrix @ table.ravel() = target``, each of which may miss by about its `slack`."""

    matrix: sparse.csr_array
    target: np.ndarray
    slack: np.ndarray

    def holding(self, cells: np.ndarray, values: np.ndarray) -> "Rules":
        """Add a rule for each of some cells, which fixes its value."""
        shape = len(cells), self.matrix.shape[1]
        extra = sparse.csr_array((np.ones(len(cells)), (np.arange(len(cells)), cells)), shape)
        return Rules(
            sparse.csr_array(sparse.vstack([self.matrix, extra])),
            np.append(self.target, values),
            np.append(self.slack, np.zeros(len(cells))),
        )


class _Loadings(LinearOperator):
    """How standard shocks to the cells, and then to the slacks, move each scaled rule."""

    def __init__(self, rules: Rules, spread: np.ndarray, rho: float) -> None:
        super().__init__(float, (len(rules.target), spread.size + len(rules.target)))
        self.rules, self.spread, self.rho = rules, spread, rho
        self.transposed = sparse.csr_array(rules.matrix.T)
        self.innovation = np.append(1, np.full(spread.shape[1] - 1, np.sqrt(1 - rho**2)))
        norm = np.sqrt(rules.matrix.power(2) @ spread.ravel() ** 2 + rules.slack**2)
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


def _close_gaps(table: np.ndarray, loadings: _Loadings) -> tuple[np.ndarray, ...]:
    """Return the shortest shocks, the cells that they give, and the gaps that they leave."""
    rules, shocks, cells = loadings.rules, np.zeros(loadings.shape[1]), table.ravel()
    size = abs(rules.matrix) @ np.abs(cells) + np.abs(rules.target)
    gaps = rules.target - rules.matrix @ cells
    for _ in range(_REFINEMENTS):
        if (np.abs(gaps) <= 1e-14 * size).all():
            break
        shocks += _shortest(loadings, loadings.scaling * gaps)
        cells = table.ravel() + loadings.adjustment(shocks)
        gaps = rules.target - rules.matrix @ cells - loadings.leeway(shocks)
    return shocks, cells, np.where(np.abs(gaps) > TOLERANCE * size, gaps, 0)


def balance(
    table: np.ndarray, spread: np.ndarray, rules: Rules, floor: np.ndarray, rho: float
) -> tuple[np.ndarray, np.ndarray, bool]:
    """
    Adjust a table, a row per series, whose cells have errors with standard deviation `spread`.

    Returns the table, the gap that is left in each rule, and whether any cell is on its `floor`.
    Gaps remain only where the rules contradict each other or the floors.
    """
    held, count, least = np.array([], dtype=int), len(rules.target), floor.ravel()
    for _ in range(_FLOOR_ROUNDS):
        loadings = _Loadings(rules.holding(held, least[held]), spread, rho)
        shocks, cells, gaps = _close_gaps(table, loadings)
        cells = cells.copy()
        cells[held] = least[held]
        if gaps.any():
            left = gaps[:count] if gaps[:count].any() else rules.target - rules.matrix @ cells
            return cells.reshape(table.shape), left, bool(held.size)
        below = np.flatnonzero(cells < least - 1e-13 * np.abs(table.ravel()))
        if below.size:
            held = np.union1d(held, below)
            continue
        # A floor that pulls its cell down, and does not hold it up, is released.
        forces = _shortest(loadings.T, shocks)[count:] if held.size else np.zeros(0)
        pulling = forces < -1e-9 * np.abs(shocks).max()
        if not pulling.any():
            return np.maximum(cells, least).reshape(table.shape), gaps[:count], bool(held.size)
        held = held[~pulling]
    raise DataError("The cells that lie on their floors could not be settled. Lower the floors.")
