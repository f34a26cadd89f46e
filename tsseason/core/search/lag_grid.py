"""Least squares at every point of a grid of lag parameters, as one batch."""

from collections.abc import Iterator
from itertools import combinations_with_replacement
from math import prod

import numpy as np
from scipy.linalg import orth

from tsseason.core.design import Design
from tsseason.core.linear import TOLERANCE, norms, regress, residual_sum

MAX_POINTS = 1_000_000
MAX_PER_TERM = 10_000
_GLOBAL_POINTS = 20_000
_BATCH = 20_000


def default_axis(name: str) -> np.ndarray:
    """Return the values that the global search tries for a lag parameter."""
    if name.endswith("_shape"):
        return np.arange(10) / 10
    return np.append(np.arange(20) / 20, 0.98)


def lattice(axes: list[np.ndarray]) -> np.ndarray:
    """Return every combination of the values on the axes, a row each."""
    if not axes:
        return np.zeros((1, 0))
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def global_points(names: list[str]) -> np.ndarray:
    """Return the default lattice, or a fixed random sample of it when there are many terms."""
    axes = [default_axis(name) for name in names]
    if prod(map(len, axes)) <= _GLOBAL_POINTS:
        return lattice(axes)
    generator = np.random.default_rng(0)
    return np.unique([generator.choice(axis, _GLOBAL_POINTS) for axis in axes], axis=1).T


class LagGrid:
    """
    The regressors of every grid point.

    `bank` holds the fixed columns and then each term's columns, once per value of its own
    parameters. `index` tells which of those rows each point uses.
    """

    def __init__(self, design: Design, points: np.ndarray) -> None:
        self.points = points
        self.fixed = len(design.fixed)
        length = design.matrix.shape[1]
        blocks, self._owner, self._choice = [design.matrix[design.fixed]], [], []
        for number, (term, own) in enumerate(
            zip(design.infinite, design.split(points), strict=True)
        ):
            # Complex numbers sort as pairs do, and far faster than rows.
            key = own @ np.array([1, 1j])[: own.shape[1]]
            _, first, choice = np.unique(key, return_index=True, return_inverse=True)
            columns = [term.columns(values, length, design.remainder) for values in own[first]]
            for block in np.stack(columns, axis=1):
                blocks.append(block)
                self._owner.append(number)
                self._choice.append(choice)
        self.bank = np.vstack(blocks)
        self._edges = np.cumsum([len(block) for block in blocks])

    def ssr(self, target: np.ndarray, bank: np.ndarray) -> np.ndarray:
        """Return the residual sum of squares at each point, from the whitened target and bank."""
        if not self._owner:
            return np.array([residual_sum(target, bank)])
        parts = [system[-1, -1] for _, system in self._eliminated(*self._partial(target, bank)[:2])]
        return np.maximum(np.concatenate(parts), 0)

    def average(self, target: np.ndarray, bank: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return the weighted mean over the points of the coefficient on each row of the bank."""
        coef = np.zeros(len(bank))
        if self._owner:
            residual, blocks, lengths = self._partial(target, bank)
            for rows, system in self._eliminated(residual, blocks):
                solved = system[:-1, -1].copy()
                for i in reversed(range(len(blocks))):
                    solved[:i] -= system[:i, i] * solved[i]
                    used = self._edges[i] + self._choice[i][rows]
                    coef += np.bincount(used, solved[i] * weights[rows], len(bank))
            coef[self.fixed :] /= lengths
        coef[: self.fixed] = regress(target - coef @ bank, bank[: self.fixed])[0]
        return coef

    def _partial(
        self, target: np.ndarray, bank: np.ndarray
    ) -> tuple[np.ndarray, list[np.ndarray], np.ndarray]:
        """Remove the fixed columns from the rest, and bring the lag columns to unit length."""
        rest = np.vstack([target, bank[self.fixed :]])
        before = norms(rest[1:])
        if self.fixed:
            fixed = bank[: self.fixed]
            basis = orth((fixed / norms(fixed)[:, None]).T, rcond=TOLERANCE / 10)
            rest -= (rest @ basis) @ basis.T
        lengths = norms(rest[1:])
        lengths[lengths < TOLERANCE * before] = np.inf
        blocks = np.split(rest[1:] / lengths[:, None], self._edges[1:-1] - self.fixed)
        return rest[0], blocks, lengths

    def _eliminated(
        self, target: np.ndarray, blocks: list[np.ndarray]
    ) -> Iterator[tuple[slice, np.ndarray]]:
        """Yield the normal equations of a batch of points, reduced to unit upper triangles."""
        count, choice = len(blocks), self._choice
        products = {
            (i, j): np.einsum("vt,vt->v", blocks[i], blocks[j])
            if self._owner[i] == self._owner[j]
            else blocks[i] @ blocks[j].T
            for i, j in combinations_with_replacement(range(count), 2)
        }
        moments = [block @ target for block in blocks]
        for start in range(0, len(self.points), _BATCH):
            rows = slice(start, start + _BATCH)
            system = np.zeros((count + 1, count + 1, len(self.points[rows])))
            for (i, j), table in products.items():
                system[i, j] = table[(choice[i][rows], choice[j][rows])[: table.ndim]]
            system[:-1, -1] = [moments[i][choice[i][rows]] for i in range(count)]
            system[-1, -1] = target @ target
            for i in range(count):
                # A column already spanned, as when two remainders share a decay, drops out.
                ratio = system[i, i + 1 :] / np.where(system[i, i] > 1e-12, system[i, i], np.inf)
                for j in range(i + 1, count + 1):
                    system[j, j:] -= system[i, j] * ratio[j - i - 1 :]
                system[i, i + 1 :] = ratio
            yield rows, system
