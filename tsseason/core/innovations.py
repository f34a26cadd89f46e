"""
One-step prediction errors of the observations, for diagnostics and robust covariances.

These are L⁻¹ A v with W = L L' in order of time, which is how statsmodels' GLS whitens. The
solver's whitened rows have the same inner products, but are not dated, so they cannot serve.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from tsseason.core import banded
from tsseason.core.dated import DatedAirline
from tsseason.core.error_models import ErrorModel

# Stands in for the infinite variance of a diffuse start; it costs about seven digits either way.
_VAGUE = 1e8


def starting_rows(operator: sparse.csr_array, errors: ErrorModel) -> np.ndarray:
    """Return the first observations that fix a diffuse start: fewer than d if none do."""
    count = 4 * errors.diffuse
    while True:
        head = operator[: max(count, 1)]
        periods = np.unique(head.indices)
        rows = head[:, periods] @ errors.unseen(periods).T
        rows /= np.linalg.norm(rows, axis=1, keepdims=True) + np.finfo(float).tiny
        found: list[int] = []
        for _ in range(errors.diffuse):
            sizes = np.linalg.norm(rows, axis=1)
            if sizes.max() < 1e-9:
                break
            found.append(int(np.argmax(sizes >= 1e-9)))
            direction = rows[found[-1]] / sizes[found[-1]]
            rows -= np.outer(rows @ direction, direction)
        if len(found) == errors.diffuse or count >= operator.shape[0]:
            return np.array(found, dtype=int)
        count *= 4


def complete_innovations(
    errors: ErrorModel, params: np.ndarray, series: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the standardised innovations of series with no gaps, and their deviations."""
    rows = series.shape[-1] - errors.diffuse
    root = banded.cholesky(errors.band(params, rows), rows)
    return banded.whiten(root, errors.difference(params, series)), root[0]


def forecast_errors(
    errors: ErrorModel, params: np.ndarray, series: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the one-step errors of series with no gaps, and their deviations; NaN at the start."""
    length = series.shape[1]
    if isinstance(errors, DatedAirline):
        every = sparse.eye_array(length, format="csr")
        white, spread, rows = _eliminated(every, np.arange(length), errors, params, series, None)
    else:
        white, spread = complete_innovations(errors, params, series)
        rows = np.arange(errors.diffuse, length)
    misses, deviations = np.full(series.shape, np.nan), np.full(length, np.nan)
    misses[:, rows], deviations[rows] = white * spread, spread
    return misses, deviations


def innovations(
    operator: sparse.csr_array,
    last: np.ndarray,
    errors: ErrorModel,
    params: np.ndarray,
    series: np.ndarray,
    noise: np.ndarray | None,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the standardised innovations of each series, and the last period of each."""
    count, length = operator.shape
    complete = count == length == operator.nnz and (operator.data == 1).all() and noise is None
    if complete and not isinstance(errors, DatedAirline):
        return complete_innovations(errors, params, series)[0], last[errors.diffuse :]
    white, _, kept = _eliminated(operator, last, errors, params, series, noise)
    return white, last[kept]


def _eliminated(
    operator: sparse.csr_array,
    last: np.ndarray,
    errors: ErrorModel,
    params: np.ndarray,
    series: np.ndarray,
    noise: np.ndarray | None,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return standardised innovations, their deviations, and the observations that have one."""
    count, periods = operator.shape
    start, length, rank = errors.diffuse, periods + errors.hidden, errors.ranks(periods)
    rows = length - start
    first = sparse.eye_array(length, format="csr")[np.argsort(rank)[:start]]
    polynomial = sparse.vstack([first, errors.matrix(params, periods)])
    seen = operator @ sparse.eye_array(periods, length)
    band = np.broadcast_to(errors.band(params, rows), (errors.width + 1, rows))
    lower = sparse.dia_array((band, -np.arange(len(band))), shape=(rows, rows))
    covariance = sparse.block_diag(
        [_VAGUE * sparse.eye_array(start), lower + sparse.tril(lower, -1).T]
    )
    own = None if noise is None else sparse.diags_array(noise)
    system = sparse.block_array(
        [[covariance, polynomial, None], [polynomial.T, None, seen.T], [None, seen, own]],
        format="csr",
    )
    # Eliminating in order of time, without pivoting, conditions each observation on the past.
    known = np.maximum.accumulate(rank[:periods])[last]
    time = np.concatenate([np.arange(length), rank + 0.25, known + 0.5])
    order = np.argsort(time, kind="stable")
    factor = splu(
        sparse.csc_array(system[order][:, order]),
        permc_spec="NATURAL",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )
    right = np.zeros((2 * length + count, len(series)))
    right[start:length] = errors.difference(params, series).T
    upper = factor.U
    forward = upper @ factor.solve(right[order])[np.argsort(factor.perm_c)]
    keep = np.setdiff1d(np.arange(count), starting_rows(operator, errors))
    places = factor.perm_c[np.argsort(order)[2 * length + keep]]
    spread = np.sqrt(upper.diagonal()[places])
    return -forward[places].T / spread, spread, keep
