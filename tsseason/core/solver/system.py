"""
The one solver: generalised least squares on whatever was observed, in linear time.

A series v may move by N z without changing its observations. The smallest value of
e'Σ⁻¹e, with e = D (v - N z), is (A v)' W⁻¹ (A v), and it is reached where

    [ Σ     DN ] [ g ]   [ D v ]
    [ N'D'  0  ] [ z ] = [  0  ].

This is the augmented system of Björck (Numerical Methods for Least Squares Problems). In order
of time it is banded. Solving it with pivoting keeps the digits that the normal equations
N'D'Σ⁻¹DN lose when integrated errors meet long totals.

Two more kinds of row may stand under DN, each with a variance of its own beside Σ. The links
G of `null_space` keep the totals that N does not. The barriers of `bounds` are pseudo-observations
of single periods, and so are rows of N.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee

from tsseason.core import banded
from tsseason.core.error_models import ErrorModel
from tsseason.core.solver.inverse import inverse_entries
from tsseason.core.solver.null_space import NullSpace
from tsseason.exceptions import DataError

# Shrinking Σ makes the pivots come from DN, which avoids squaring its condition (Björck).
_SHRINK = 2.0**-20
# The most numbers that links may make the band hold: 1.6 GB.
_MOST_CELLS = 200_000_000


@dataclass(frozen=True, eq=False)
class _Products:
    """
    The terms that add up to DN: each is a coefficient of D times an entry of N.

    A `coefficient` of -1 stands for the 1 of a barrier. Each hidden period of the errors adds a
    unit column to N, whose entry comes after those of the observations.
    """

    coefficient: np.ndarray
    entry: np.ndarray
    row: np.ndarray

    @classmethod
    def of(cls, null: NullSpace, errors: ErrorModel, bounded: np.ndarray) -> "_Products":
        periods = np.append(null.period, null.length + np.arange(errors.hidden))
        coefficient, entry, row = errors.terms(periods, null.length)
        if not len(bounded):
            return cls(coefficient, entry, row)
        rows = null.length + errors.hidden - errors.diffuse
        return cls(
            np.append(coefficient, np.full(len(null.period), -1)),
            np.append(entry, np.arange(len(null.period))),
            np.append(row, rows + np.searchsorted(bounded, null.period)),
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
    bounded : ndarray, optional
        Periods that get a barrier.

    Attributes
    ----------
    rows : int
        The rows of D.
    at_g, at_z : ndarray
        Where each unknown stands in the system. Those of g belong to the rows of D, then to the
        barriers, and then to the links.
    width : int
        The half-width of its band.
    """

    def __init__(
        self,
        null: NullSpace,
        errors: ErrorModel,
        scale: np.ndarray | None = None,
        bounded: np.ndarray | None = None,
    ) -> None:
        self.errors, self.scale = errors, scale
        self.shrink = _SHRINK / 2.0 ** np.round(np.log2(errors.magnitude))
        self.bounded = np.zeros(0, int) if bounded is None else bounded
        self.rows = rows = null.length + errors.hidden - errors.diffuse
        self.first_link = first_link = rows + len(self.bounded)
        equations = first_link + len(null.links)
        self.size = equations + null.size + errors.hidden

        # List the entries on one side of the diagonal: those of DN, then of G, then of Σ.
        self._products = products = _Products.of(null, errors, self.bounded)
        inside = np.arange(errors.width + 1)[:, None] + np.arange(rows) < rows
        self._offset, self._start = np.nonzero(inside)
        column = np.append(null.column, null.size + np.arange(errors.hidden))
        left = np.concatenate(
            [products.row, first_link + null.links.row, self._start + self._offset]
        )
        right = np.concatenate(
            [equations + column[products.entry], equations + null.links.column, self._start]
        )

        place = _ordering(self._times(null, column), left, right, 4 * errors.lags[-1] + 12)
        left, right = place[left], place[right]
        self.width = int(np.abs(left - right).max(initial=0))
        self.at_g, self.at_z = place[:equations], place[equations : equations + null.size]
        if len(null.links) and self.size * (3 * self.width + 1) > _MOST_CELLS:
            raise DataError(
                f"The totals overlap across too many of the {null.length:,} periods: solving for "
                "them would take more than 1.6 GB. Choose longer periods, or fit a part at a time."
            )

        # Find each entry, and its mirror image, in LAPACK's storage.
        both = np.stack([self._cells(left, right), self._cells(right, left)])
        moves, self._covariance_cells = np.split(
            both, [len(products.row) + len(null.links.row)], axis=1
        )
        self._move_cells = moves.ravel()
        diagonal = self._cells(self.at_g[rows:], self.at_g[rows:])
        self._barrier_cells, self._link_cells = np.split(diagonal, [len(self.bounded)])
        unbinding = self.at_z[null.size - len(null.precision) :]
        self._precision_cells = self._cells(unbinding, unbinding)

    def _times(self, null: NullSpace, column: np.ndarray) -> np.ndarray:
        """Return the time at which each unknown acts, given the `column` of each entry of N."""
        errors, links = self.errors, null.links
        rank, delay = errors.ranks(null.length), errors.lags[-1] / 2 + 0.01
        moved = np.append(rank[null.period], rank[null.length :])
        of_moves = np.bincount(column, moved) / np.bincount(column) + delay
        of_links = np.bincount(links.row, of_moves[links.column]) / np.bincount(links.row)
        of_rows = np.arange(self.rows) + errors.diffuse
        return np.concatenate([of_rows, rank[self.bounded] + delay, of_links, of_moves])

    def _cells(self, row: np.ndarray, column: np.ndarray) -> np.ndarray:
        return column * (3 * self.width + 1) + 2 * self.width + row - column

    def assemble(
        self, null: NullSpace, params: np.ndarray, band: np.ndarray, barriers: np.ndarray | None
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
        values = np.append(values, null.links.value)
        cells = self.size * (3 * self.width + 1)
        matrix = np.bincount(self._move_cells, np.tile(values, 2), cells).astype(float, copy=False)
        start = self._start if band.shape[1] > 1 else 0
        matrix[self._covariance_cells] = self.shrink * band[self._offset, start]
        matrix[self._precision_cells] = -null.precision / self.shrink
        matrix[self._link_cells] = self.shrink * null.links.variance
        if barriers is not None:
            matrix[self._barrier_cells] = self.shrink * barriers
        return matrix.reshape(self.size, -1)

    def factor(
        self, null: NullSpace, params: np.ndarray, barriers: np.ndarray | None = None
    ) -> "Factor":
        """Factorise the system at some error parameters, given the variances of any `barriers`."""
        return Factor(self, null, params, barriers)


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
        self, solver: Solver, null: NullSpace, params: np.ndarray, barriers: np.ndarray | None
    ) -> None:
        self.solver, self.null, self.params, self.barriers = solver, null, params, barriers
        self.band, width = solver.errors.band(params, solver.rows), solver.width
        matrix = solver.assemble(null, params, self.band, barriers)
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

    def project(self, series: np.ndarray, anchors: np.ndarray | None = None) -> Projection:
        """
        Solve the system for some series, a row each.

        `anchors` is how far the first of them lies above the pseudo-observation of each barrier.
        """
        solver, rows, width = self.solver, self.solver.rows, self.solver.width
        if solver.scale is not None:
            series = series / solver.scale
        right = np.zeros((len(series), solver.size))
        right[:, solver.at_g[:rows]] = solver.errors.difference(self.params, series)
        if anchors is not None:
            right[0, solver.at_g[rows : solver.first_link]] = anchors
        solution = lapack.dgbtrs(self._lu, width, width, right.T, self._pivots, overwrite_b=True)[0]
        dual = solver.shrink * solution.T.take(solver.at_g, axis=1)
        moves = solution.T.take(solver.at_z, axis=1)
        return Projection(self._whitened(dual, moves), dual[:, : solver.first_link], moves)

    def split(
        self, target: np.ndarray, columns: np.ndarray, anchors: np.ndarray | None = None
    ) -> tuple[Projection, Projection]:
        """Project a target and its regressors in one pass, and return them apart."""
        seen = self.project(np.vstack([target, columns]), anchors)
        return seen[0], seen[1:]

    def _whitened(self, dual: np.ndarray, moves: np.ndarray) -> np.ndarray:
        """
        Return L'g, where Σ = L L'. As Σ g is e, this is L⁻¹e without a further solve.

        After it come the standardised misses of the barriers, and of totals that do not bind.
        """
        rows, first_link, root, null = (
            self.solver.rows,
            self.solver.first_link,
            self._root,
            self.null,
        )
        white = root[0] * dual[:, :rows]
        for lag in range(1, min(len(root), rows)):
            white[:, :-lag] += root[lag, :-lag] * dual[:, lag:rows]
        misses = []
        if self.barriers is not None:
            misses.append(np.sqrt(self.barriers) * dual[:, rows:first_link])
        if null.links.variance.any():
            misses.append(np.sqrt(null.links.variance) * dual[:, first_link:])
        if count := len(null.precision):
            misses.append(np.sqrt(null.precision) * moves[:, -count:])
        return np.hstack([white, *misses]) if misses else white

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
        matrix = solver.assemble(self.null, self.params, self.band, self.barriers)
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
