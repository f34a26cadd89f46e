"""
The one solver: generalised least squares on whatever was observed, in linear time.

A series v may move by N z without changing its observations. The smallest value of
e'Σ⁻¹e, with e = D (v - N z), is (A v)' W⁻¹ (A v), and it is reached where

    [ Σ     DN ] [ g ]   [ D v ]
    [ N'D'  0  ] [ z ] = [  0  ].

In order of time this matrix is banded. Solving it with pivoting keeps the digits that the
normal equations N'D'Σ⁻¹DN lose when integrated errors meet long totals.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee

from tsseason.core.error_models import ErrorModel
from tsseason.core.inverse import inverse_entries
from tsseason.core.observations import NullSpace
from tsseason.exceptions import DataError

# Shrinking Σ makes the pivots come from DN, which avoids squaring its condition (Björck).
_SHRINK = 2.0**-20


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
    """

    def __init__(
        self,
        null: NullSpace,
        errors: ErrorModel,
        scale: np.ndarray | None = None,
        pulled: np.ndarray | None = None,
    ) -> None:
        self.errors, self.scale = errors, scale
        self.pulled = np.zeros(0, int) if pulled is None else pulled
        self.rows = rows = null.length - errors.diffuse
        equations = rows + len(self.pulled)
        self.size = equations + null.size

        reached = null.period + np.array(errors.lags)[:, None] - errors.diffuse
        self._lag, self._entry = np.nonzero((reached >= 0) & (reached < rows))
        row = reached[self._lag, self._entry]
        if len(self.pulled):
            self._lag = np.append(self._lag, np.full(len(null.period), len(errors.lags)))
            self._entry = np.append(self._entry, np.arange(len(null.period)))
            row = np.append(row, rows + np.searchsorted(self.pulled, null.period))
        self._offset, self._start = np.nonzero(
            np.arange(errors.width + 1)[:, None] + np.arange(rows) < rows
        )
        left = np.concatenate([row, self._start + self._offset])
        right = np.concatenate([equations + null.column[self._entry], self._start])

        centre = np.bincount(null.column, null.period, null.size) / np.bincount(null.column)
        delay = errors.lags[-1] / 2 + 0.01
        time = np.concatenate(
            [np.arange(rows) + errors.diffuse, self.pulled + delay, centre + delay]
        )
        place = _ordering(time, left, right, usual=4 * errors.lags[-1] + 12)
        self.width = width = int(np.abs(place[left] - place[right]).max(initial=0))
        self.at_g, self.at_z = place[:equations], place[equations:]

        def cells(i: np.ndarray, j: np.ndarray) -> np.ndarray:
            return j * (3 * width + 1) + 2 * width + i - j

        both = np.stack([cells(place[left], place[right]), cells(place[right], place[left])])
        self._moves, self._covariances = both[:, : len(row)].ravel(), both[:, len(row) :]
        self._pulls = cells(self.at_g[rows:], self.at_g[rows:])

    def assemble(
        self, null: NullSpace, params: np.ndarray, band: np.ndarray, slack: np.ndarray | None
    ) -> np.ndarray:
        """Return one matrix per Σ in LAPACK's band storage, transposed."""
        values = null.value[self._entry]
        values = values * np.append(self.errors.polynomial(params), 1)[self._lag]
        if self.scale is not None:
            values /= np.where(
                self._lag < len(self.errors.lags), self.scale[null.period[self._entry]], 1
            )
        cells = self.size * (3 * self.width + 1)
        moves = np.bincount(self._moves, np.tile(values, 2), cells).astype(float, copy=False)
        matrix = moves[None] if len(band) == 1 else np.tile(moves, (len(band), 1))
        covariances = _SHRINK * band[:, self._offset, self._start if band.shape[2] > 1 else 0]
        matrix[:, self._covariances[0]] = covariances
        if self.errors.width:
            matrix[:, self._covariances[1]] = covariances
        if slack is not None:
            matrix[:, self._pulls] = _SHRINK * slack
        return matrix.reshape(len(band), self.size, -1)

    def factor(
        self,
        null: NullSpace,
        params: np.ndarray,
        band: np.ndarray | None = None,
        slack: np.ndarray | None = None,
    ) -> "Factor":
        """
        Factorise the system.

        `band` replaces the model's Σ with a stack of them, solved as one block-diagonal
        system. `slack` holds the variance of each pull.
        """
        if band is None:
            band = self.errors.band(params, self.rows)[None]
        return Factor(self, null, params, band, slack)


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
    Series as seen through the observations; each array is (Σ, series, time).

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


class Factor:
    """The factorised system. `logdet` holds log det W for each Σ."""

    def __init__(
        self,
        solver: Solver,
        null: NullSpace,
        params: np.ndarray,
        band: np.ndarray,
        slack: np.ndarray | None,
    ) -> None:
        self.solver, self.null, self.params, self.band, self.slack = (
            solver,
            null,
            params,
            band,
            slack,
        )
        width, count = solver.width, len(band)
        matrix = solver.assemble(null, params, band, slack).reshape(count * solver.size, -1)
        self._lu, self._pivots, info = lapack.dgbtrf(matrix.T, width, width, overwrite_ab=True)
        if info:
            raise DataError(
                "The trusted values and totals do not determine the series under this error "
                "model. Supply more of them, or choose errors='ar1'."
            )
        pivots = np.log(np.abs(self._lu[2 * width])).reshape(count, -1).sum(axis=1)
        self.logdet = pivots - (len(solver.at_g) - null.size) * np.log(_SHRINK) + null.logdet
        self.root = _cholesky(band, solver.rows)

    def project(self, series: np.ndarray, pulls: np.ndarray | None = None) -> Projection:
        """Project each series; `pulls` is how far the first lies above its anchors."""
        solver, rows = self.solver, self.solver.rows
        if solver.scale is not None:
            series = series / solver.scale
        right = np.zeros((len(series), len(self.band), solver.size))
        right[:, :, solver.at_g[:rows]] = solver.errors.difference(self.params, series)[:, None]
        if pulls is not None:
            right[0][:, solver.at_g[rows:]] = pulls
        flat = right.reshape(len(series), -1).T
        flat, _ = lapack.dgbtrs(
            self._lu, solver.width, solver.width, flat, self._pivots, overwrite_b=True
        )
        solution = flat.T.reshape(right.shape).swapaxes(0, 1)
        dual = _SHRINK * solution.take(solver.at_g, axis=2)
        return Projection(self.whiten(dual), dual, solution.take(solver.at_z, axis=2))

    def whiten(self, dual: np.ndarray) -> np.ndarray:
        """Return L'g, where Σ = L L'. With fewer leading entries than Σs, the first are used."""
        rows, root = self.solver.rows, self.root[: len(dual)]
        white = root[:, :1] * dual[..., :rows]
        for lag in range(1, min(root.shape[1], rows)):
            white[..., :-lag] += root[:, None, lag, :-lag] * dual[..., lag:rows]
        if self.slack is None:
            return white
        return np.concatenate([white, np.sqrt(self.slack) * dual[..., rows:]], axis=-1)

    def shift(self, moves: np.ndarray) -> np.ndarray:
        """Return N z: the part of a series that its observations do not account for."""
        if moves.ndim == 1:
            null = self.null
            return np.bincount(null.period, null.value * moves[null.column], null.length) + 0.0
        count = int(np.prod(moves.shape[:-1]))
        shifted = self.null.matrix @ moves.reshape(count, self.null.size).T
        return shifted.T.reshape(*moves.shape[:-1], self.null.length)

    def inverse(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """Return entries of the inverse of the system, by their places, for each Σ."""
        solver = self.solver
        matrix = solver.assemble(self.null, self.params, self.band, self.slack)
        return inverse_entries(matrix[:, :, solver.width :], left, right)

    def precision(self, reach: int) -> np.ndarray:
        """Return entry (t + k, t) of A'W⁻¹A at [k, t], for k up to `reach` and a single Σ."""
        errors, rows, at_g = self.solver.errors, self.solver.rows, self.solver.at_g
        depth, start = reach + errors.lags[-1] + 1, errors.diffuse
        offset, row = np.nonzero(np.arange(depth)[:, None] + np.arange(rows) < rows)
        inner = np.zeros((depth, self.null.length + 2 * depth))
        inner[offset, row + start] = _SHRINK * self.inverse(at_g[row + offset], at_g[row])[0]
        gap, time = np.arange(reach + 1)[:, None], np.arange(self.null.length)
        terms = zip(errors.lags, errors.polynomial(self.params), strict=True)
        band = np.zeros((reach + 1, self.null.length))
        for (i, a), (j, b) in product(terms, repeat=2):
            band += a * b * inner[np.abs(gap + i - j), time + np.minimum(gap + i, j)]
        return band

    def variance(self, sums: sparse.csr_array | None = None) -> np.ndarray:
        """Return the diagonal of V - V A' W⁻¹ A V for each Σ, or that of some local `sums`."""
        basis, at_z = (
            self.null.matrix if sums is None else sums @ self.null.matrix,
            self.solver.at_z,
        )
        length = basis.shape[0]
        period = np.repeat(np.arange(length), np.diff(basis.indptr))
        reach = int(np.diff(basis.indptr).max())
        pairs = [
            np.flatnonzero(period[gap:] == period[: len(period) - gap]) for gap in range(reach)
        ]
        if not pairs:
            return np.zeros((len(self.band), length))
        first = np.concatenate(pairs)
        second = np.concatenate([pair + gap for gap, pair in enumerate(pairs)])
        entries = self.inverse(at_z[basis.indices[first]], at_z[basis.indices[second]])
        weight = np.where(first == second, 1, 2) * basis.data[first] * basis.data[second]
        adder = sparse.csr_array(
            (weight, (period[first], np.arange(len(first)))), shape=(length, len(first))
        )
        return np.maximum(-(adder @ entries.T).T / _SHRINK, 0)


def _cholesky(band: np.ndarray, rows: int) -> np.ndarray:
    """Return the lower Cholesky factor of each Σ, in the same band form."""
    count, depth, _ = band.shape
    if depth == 1:
        return np.sqrt(band)
    inside = np.arange(depth) + np.arange(rows)[:, None] < rows
    stacked = (band.swapaxes(1, 2) * inside).reshape(count * rows, depth)
    root, info = lapack.dpbtrf(stacked.T, lower=True, overwrite_ab=True)
    if info:
        raise np.linalg.LinAlgError("The covariance of the errors is not positive definite.")
    return np.ascontiguousarray(root.T.reshape(count, rows, depth).swapaxes(1, 2))


def one_step_errors(errors: ErrorModel, params: np.ndarray, series: np.ndarray) -> np.ndarray:
    """Return the errors of forecasting a whole series one step ahead; NaN in a diffuse start."""
    rows = len(series) - errors.diffuse
    root = _cholesky(errors.band(params, rows)[None], rows)[0]
    white, _ = lapack.dtbtrs(root, errors.difference(params, series), uplo="L")
    return np.append(np.full(errors.diffuse, np.nan), root[0] * white)
