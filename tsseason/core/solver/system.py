"""
The one solver: generalised least squares on whatever was observed, in linear time.

A series v may move by N z without changing its observations. The smallest value of
e'Σ⁻¹e, with e = D (v - N z), is (A v)' W⁻¹ (A v), and it is reached where

    [ Σ     DN ] [ g ]   [ D v ]
    [ N'D'  0  ] [ z ] = [  0  ].

This is the augmented system of Björck (Numerical Methods for Least Squares Problems). In order
of time it is banded. Solving it with pivoting keeps the digits that the normal equations
N'D'Σ⁻¹DN lose when integrated errors meet long totals.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee

from tsseason.core import banded
from tsseason.core.error_models import ErrorModel
from tsseason.core.observations import NullSpace
from tsseason.core.solver.inverse import inverse_entries
from tsseason.exceptions import DataError

# Shrinking Σ makes the pivots come from DN, which avoids squaring its condition (Björck).
_SHRINK = 2.0**-20


@dataclass(frozen=True, eq=False)
class _Products:
    """
    The terms that add up to DN: each is a coefficient of D times an entry of N.

    A `coefficient` of -1 stands for the 1 of a pull. Each hidden period of the errors adds a unit
    column to N, whose entry comes after those of the observations.
    """

    coefficient: np.ndarray
    entry: np.ndarray
    row: np.ndarray

    @classmethod
    def of(cls, null: NullSpace, errors: ErrorModel, pulled: np.ndarray) -> "_Products":
        periods = np.append(null.period, null.length + np.arange(errors.hidden))
        coefficient, entry, row = errors.terms(periods, null.length)
        if not len(pulled):
            return cls(coefficient, entry, row)
        rows = null.length + errors.hidden - errors.diffuse
        return cls(
            np.append(coefficient, np.full(len(null.period), -1)),
            np.append(entry, np.arange(len(null.period))),
            np.append(row, rows + np.searchsorted(pulled, null.period)),
        )


class Solver:
    """
    The layout of the banded system, which no parameter changes.

    Parameters
    ----------
    null : NullSpace
    errors : ErrorModel
    scale : ndarray, optional
        The errors are `scale` times those of the model.
    pulled : ndarray, optional
        Periods that get a further row each, which pulls them towards a value of its own.

    Attributes
    ----------
    rows : int
        The rows of D.
    at_g, at_z : ndarray
        Where each unknown stands in the system.
    width : int
        The half-width of its band.
    """

    def __init__(
        self,
        null: NullSpace,
        errors: ErrorModel,
        scale: np.ndarray | None = None,
        pulled: np.ndarray | None = None,
    ) -> None:
        self.errors, self.scale = errors, scale
        self.shrink = _SHRINK / 2.0 ** np.round(np.log2(errors.magnitude))
        self.pulled = np.zeros(0, int) if pulled is None else pulled
        self.rows = rows = null.length + errors.hidden - errors.diffuse
        equations = rows + len(self.pulled)
        self.size = equations + null.size + errors.hidden

        # List the entries on one side of the diagonal: those of DN, then those of Σ.
        self._products = products = _Products.of(null, errors, self.pulled)
        inside = np.arange(errors.width + 1)[:, None] + np.arange(rows) < rows
        self._offset, self._start = np.nonzero(inside)
        left = np.concatenate([products.row, self._start + self._offset])
        column = np.append(null.column, null.size + np.arange(errors.hidden))
        right = np.concatenate([equations + column[products.entry], self._start])

        # Order the unknowns by the time at which each acts.
        rank = errors.ranks(null.length)
        moved = np.append(rank[null.period], rank[null.length :])
        centre = np.bincount(column, moved) / np.bincount(column)
        delay = errors.lags[-1] / 2 + 0.01
        time = np.concatenate(
            [np.arange(rows) + errors.diffuse, rank[self.pulled] + delay, centre + delay]
        )
        place = _ordering(time, left, right, usual=4 * errors.lags[-1] + 12)
        self.width = int(np.abs(place[left] - place[right]).max(initial=0))
        self.at_g, self.at_z = place[:equations], place[equations : equations + null.size]

        # Find each entry, and its mirror image, in LAPACK's storage.
        left, right = place[left], place[right]
        both = np.stack([self._cells(left, right), self._cells(right, left)])
        moves, self._covariance_cells = np.split(both, [len(products.row)], axis=1)
        self._move_cells = moves.ravel()
        self._pull_cells = self._cells(self.at_g[rows:], self.at_g[rows:])
        loose = self.at_z[null.size - len(null.stiffness) :]
        self._stiffness_cells = self._cells(loose, loose)

    def _cells(self, row: np.ndarray, column: np.ndarray) -> np.ndarray:
        return column * (3 * self.width + 1) + 2 * self.width + row - column

    def assemble(
        self, null: NullSpace, params: np.ndarray, band: np.ndarray, slack: np.ndarray | None
    ) -> np.ndarray:
        """Return the system in LAPACK's band storage, transposed."""
        coefficient, entry = self._products.coefficient, self._products.entry
        hidden = np.ones(self.errors.hidden)
        values = np.append(null.value, hidden)[entry]
        values *= np.append(self.errors.coefficients(params), 1)[coefficient]
        if self.scale is not None:
            values /= np.where(
                coefficient < 0, 1, np.append(self.scale[null.period], hidden)[entry]
            )
        cells = self.size * (3 * self.width + 1)
        matrix = np.bincount(self._move_cells, np.tile(values, 2), cells).astype(float, copy=False)
        start = self._start if band.shape[1] > 1 else 0
        matrix[self._covariance_cells] = self.shrink * band[self._offset, start]
        matrix[self._stiffness_cells] = -null.stiffness / self.shrink
        if slack is not None:
            matrix[self._pull_cells] = self.shrink * slack
        return matrix.reshape(self.size, -1)

    def factor(
        self, null: NullSpace, params: np.ndarray, slack: np.ndarray | None = None
    ) -> "Factor":
        """Factorise the system. `slack` holds the variance of each pull."""
        return Factor(self, null, params, slack)


def _ordering(time: np.ndarray, left: np.ndarray, right: np.ndarray, usual: int) -> np.ndarray:
    """Return the place of each unknown: by time, unless a total links distant periods."""

    def places(order: np.ndarray) -> tuple[int, np.ndarray]:
        place = np.empty(len(time), dtype=np.int64)
        place[order] = np.arange(len(time))
        return np.abs(place[left] - place[right]).max(initial=0), place

    width, place = places(np.argsort(time, kind="stable"))
    if width > usual:
        graph = sparse.csr_array((np.ones(len(left)), (left, right)), shape=(len(time),) * 2)
        narrower, other = places(reverse_cuthill_mckee(sparse.csr_matrix(graph)))
        if narrower < width:
            return other
    return place


@dataclass(frozen=True, eq=False)
class Projection:
    """
    Series as seen through the observations, a row each.

    Attributes
    ----------
    white : ndarray
        Rows whose inner products are (A v)' W⁻¹ (A w), so that GLS becomes OLS.
    dual, moves : ndarray
        The solutions g and z.
    """

    white: np.ndarray
    dual: np.ndarray
    moves: np.ndarray

    def __getitem__(self, rows: int | slice | np.ndarray) -> "Projection":
        return Projection(self.white[rows], self.dual[rows], self.moves[rows])

    def less(self, coef: np.ndarray, columns: "Projection") -> "Projection":
        """Return the projection of one series less a combination of others."""
        return Projection(
            self.white - coef @ columns.white,
            self.dual - coef @ columns.dual,
            self.moves - coef @ columns.moves,
        )


class Factor:
    """The factorised system. `logdet` is log det W."""

    def __init__(
        self, solver: Solver, null: NullSpace, params: np.ndarray, slack: np.ndarray | None
    ) -> None:
        self.solver, self.null, self.params, self.slack = solver, null, params, slack
        self.band, width = solver.errors.band(params, solver.rows), solver.width
        matrix = solver.assemble(null, params, self.band, slack)
        self._lu, self._pivots, info = lapack.dgbtrf(matrix.T, width, width, overwrite_ab=True)
        if info:
            raise DataError(
                "The trusted values and totals do not determine the series under this error "
                "model. Supply more of them, or choose errors='ar1'."
            )
        pivots = np.log(np.abs(self._lu[2 * width])).sum()
        shrunk = len(solver.at_g) - null.size - solver.errors.hidden
        self.logdet = float(pivots - shrunk * np.log(solver.shrink) + null.logdet)
        self._root = banded.cholesky(self.band, solver.rows)

    def project(self, series: np.ndarray, pulls: np.ndarray | None = None) -> Projection:
        """Project each series; `pulls` is how far the first lies above its anchors."""
        solver, rows = self.solver, self.solver.rows
        if solver.scale is not None:
            series = series / solver.scale
        right = np.zeros((len(series), solver.size))
        right[:, solver.at_g[:rows]] = solver.errors.difference(self.params, series)
        if pulls is not None:
            right[0, solver.at_g[rows:]] = pulls
        width = solver.width
        solution = lapack.dgbtrs(self._lu, width, width, right.T, self._pivots, overwrite_b=True)[0]
        dual = solver.shrink * solution.T.take(solver.at_g, axis=1)
        white, moves = self._whitened(dual), solution.T.take(solver.at_z, axis=1)
        if count := len(self.null.stiffness):
            white = np.hstack([white, np.sqrt(self.null.stiffness) * moves[:, -count:]])
        return Projection(white, dual, moves)

    def split(
        self, target: np.ndarray, columns: np.ndarray, pulls: np.ndarray | None = None
    ) -> tuple[Projection, Projection]:
        """Project a target and its regressors in one pass, and return them apart."""
        seen = self.project(np.vstack([target, columns]), pulls)
        return seen[0], seen[1:]

    def _whitened(self, dual: np.ndarray) -> np.ndarray:
        """Return L'g, where Σ = L L'. As Σ g is e, this is L⁻¹e without a further solve."""
        rows, root = self.solver.rows, self._root
        white = root[0] * dual[:, :rows]
        for lag in range(1, min(len(root), rows)):
            white[:, :-lag] += root[lag, :-lag] * dual[:, lag:rows]
        if self.slack is None:
            return white
        return np.hstack([white, np.sqrt(self.slack) * dual[:, rows:]])

    def shift(self, moves: np.ndarray) -> np.ndarray:
        """Return N z: the part of a series that its observations do not account for."""
        null = self.null
        if moves.ndim == 1:
            return np.bincount(null.period, null.value * moves[null.column], null.length) + 0.0
        return (null.matrix @ moves.T).T

    def variance(self, sums: sparse.csr_array | None = None) -> np.ndarray:
        """Return the diagonal of V - V A' W⁻¹ A V, or the same for some local `sums`."""
        solver, basis = self.solver, self.null.matrix
        left, right, adder = pairs_within_rows(basis if sums is None else sums @ basis)
        if not left.size:
            return np.zeros(adder.shape[0])
        # The block of the inverse that belongs to z is minus the covariance of z.
        matrix = solver.assemble(self.null, self.params, self.band, self.slack)
        entries = inverse_entries(matrix[:, solver.width :], solver.at_z[left], solver.at_z[right])
        return np.maximum(-(adder @ entries) / solver.shrink, 0)


def pairs_within_rows(basis: sparse.csr_array) -> tuple[np.ndarray, np.ndarray, sparse.csr_array]:
    """Return the entries of Z that the diagonal of B Z B' needs, and the matrix that adds them."""
    counts = np.diff(basis.indptr)
    row = np.repeat(np.arange(basis.shape[0]), counts)
    gaps = range(max(counts.max(), 1))
    pairs = [np.flatnonzero(row[gap:] == row[: len(row) - gap]) for gap in gaps]
    first = np.concatenate(pairs)
    second = np.concatenate([pair + gap for gap, pair in enumerate(pairs)])
    weight = np.where(first == second, 1, 2) * basis.data[first] * basis.data[second]
    entries = weight, (row[first], np.arange(len(first)))
    adder = sparse.csr_array(entries, shape=(basis.shape[0], len(first)))
    return basis.indices[first], basis.indices[second], adder
