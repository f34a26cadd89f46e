"""
The share of each value's error variance that is left once a table is balanced.

Let S_i be the covariance of series i, given its own totals over time, and s_i its column of the
signs. The gaps of the rules have the covariance M = Σ s_i s_i' ⊗ S_i, and balancing leaves

    S_i - S_i (s_i ⊗ I)' M⁺ (s_i ⊗ I) S_i.

Only M is dense, and it has a row for each rule and period, not for each cell. Time is cut into
windows, so the cost is linear in the length. That is exact where nothing links one window with the
next, or where one window holds the whole table. Elsewhere the windows overlap.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse, stats
from scipy.linalg import lapack

from tsseason.core.balancing.table import BalancingProblem

# The limits on a window: the rows of M, the periods, and the entries of all the S_i together.
_MOST_ROWS, _MOST_PERIODS, _MOST_ENTRIES = 3_000, 400, 6_000_000
# Windows that nothing links are joined up to this many rows of M, or periods, to shorten the loop.
_QUICK_ROWS, _QUICK_PERIODS = 200, 24
# With more rules than this, M would take over 300 MB for a single period.
MOST_RULES = 6_000
# A variance below this share of what it started from is zero.
_ZERO = 1e-11
# A share below this has lost half of its digits, if the standard deviation that it is a share of
# is over so many times the least of its period.
_SWAMPED, _DIFFUSE = 1e-8, 1e3


class _Window(NamedTuple):
    """The periods to report on, and the wider run whose rules are taken into account."""

    core: slice
    whole: slice


class _Spans(NamedTuple):
    """The series of each total over time, its first period, and the period after its last."""

    series: np.ndarray
    start: np.ndarray
    stop: np.ndarray


def variance_left(table: BalancingProblem) -> np.ndarray:
    """
    Return each value's error variance after balancing, as a share of that before.

    Both variances are given the series' own totals. A value that already meets those has had the
    benefit of them in its standard error, and must not get it twice. Bounds are ignored.

    A diffuse value, whose error dwarfs the others, ends with a variance that the others set and
    that is lost in the rounding of its own. That variance hardly depends on its own, which is
    therefore cut until the share can be told from zero.
    """
    sd, shares = table.sd, _shares(table)
    least = sd.min(axis=0, where=sd > 0, initial=np.inf)
    while (diffuse := (shares < _SWAMPED) & (sd > _DIFFUSE * least)).any():
        sd = np.where(diffuse, sd / 30, sd)
        shares = _shares(replace(table, sd=sd))
    return shares * np.divide(sd, table.sd, out=np.ones(sd.shape), where=sd > 0) ** 2


def _shares(table: BalancingProblem) -> np.ndarray:
    """Apply the module's formula, window by window."""
    spans, shares = _spans(table), np.ones(table.values.shape)
    for core, whole in _windows(table, spans):
        uncertain = np.flatnonzero(table.sd[:, whole].any(axis=1))
        if not table.sd[:, core].any():
            continue
        prior = table.sd[uncertain, whole] ** 2
        covariance = _given_own_totals(table, spans, uncertain, whole)
        before = np.einsum("itt->it", covariance)
        signs = table.signs[:, uncertain]
        signs = signs[np.flatnonzero(np.diff(signs.indptr))]
        after = before - _removed(covariance, prior, signs, table.alterability[uncertain])
        share = np.divide(after, before, out=np.ones(before.shape), where=before > 0)
        shares[uncertain, core] = share[:, core.start - whole.start : core.stop - whole.start]
    return np.where(shares < 10 * _ZERO, 0, shares)


def independent_share(squares: float, expected: float) -> float:
    """
    Return the share of the error variances that is independent from series to series.

    A total that was estimated as its parts were errs as they do. Such errors meet the rules, so
    they leave no gap and balancing cannot remove them. If only a share of the variances is
    independent, the sum of `squares` of the standardised adjustments is that share of a chi-square
    with the `expected` degrees of freedom. The upper quartile of its confidence distribution is
    taken, so that gaps which are small by chance do not widen the intervals.
    """
    if expected < 0.5:
        return 1.0
    return float(min(squares / stats.chi2.ppf(0.25, expected), 1))


def _spans(table: BalancingProblem) -> _Spans:
    matrix, length = table.kept.matrix, table.values.shape[1]
    first = np.minimum.reduceat(matrix.indices, matrix.indptr[:-1])
    last = np.maximum.reduceat(matrix.indices, matrix.indptr[:-1])
    return _Spans(first // length, first % length, last % length + 1)


def _windows(table: BalancingProblem, spans: _Spans) -> Iterator[_Window]:
    """Cut time into windows, if possible at periods where no total runs across the cut."""
    (count, length), rules = table.values.shape, table.signs.shape[0]
    longest = max(min(_MOST_ROWS // rules, _MOST_PERIODS, int(np.sqrt(_MOST_ENTRIES / count))), 1)
    if table.rho and length <= longest:
        yield _Window(slice(0, length), slice(0, length))
        return
    opened = np.bincount(spans.start + 1, minlength=length + 1)
    closed = np.bincount(spans.stop, minlength=length + 1)
    is_cut = np.cumsum(opened - closed) == 0
    cuts = np.flatnonzero(is_cut)
    third = max(longest // 3, 1)
    usual = third if table.rho else max(min(_QUICK_ROWS // rules, _QUICK_PERIODS, longest), 1)

    def last_cut(period: int) -> int:
        return int(cuts[np.searchsorted(cuts, period, side="right") - 1])

    def next_cut(period: int) -> int:
        return int(cuts[np.searchsorted(cuts, period)])

    start = 0
    while start < length:
        stop = max(last_cut(start + usual), next_cut(start + 1))
        if stop - start > longest:
            stop = start + third
        margin = (longest - (stop - start)) // 2
        first, end = max(start - margin, 0), min(stop + margin, length)
        # A margin ends at a cut, since part of a total would tell of rules that it does not have.
        if is_cut[start]:
            first = next_cut(first) if table.rho else start
        if is_cut[stop]:
            end = last_cut(end) if table.rho else stop
        yield _Window(slice(start, stop), slice(first, end))
        start = stop


def _given_own_totals(
    table: BalancingProblem, spans: _Spans, series: np.ndarray, window: slice
) -> np.ndarray:
    """Return V - V C'(C V C' + E)⁺C V for each of some series, with the totals C in a window."""
    sd = table.sd[series, window]
    size = sd.shape[1]
    covariance = sd[:, :, None] * sd[:, None, :]
    covariance *= linalg.toeplitz(table.rho ** np.arange(size))
    inside = (spans.start >= window.start) & (spans.stop <= window.stop)
    rows = np.flatnonzero(inside & np.isin(spans.series, series))
    if not rows.size:
        return covariance

    # Each series' totals are padded with rows of zeros, so that all are solved together.
    rows = rows[np.argsort(spans.series[rows], kind="stable")]
    owner = np.searchsorted(series, spans.series[rows])
    place = np.arange(len(rows)) - np.searchsorted(owner, owner)
    entries = table.kept.matrix[rows].tocoo()
    totals = np.zeros((len(series), place.max() + 1, size))
    period = entries.col % table.values.shape[1] - window.start
    totals[owner[entries.row], place[entries.row], period] = entries.data
    noise = np.zeros(totals.shape[:2])
    alterability = table.alterability[series[owner]]
    noise[owner, place] = table.kept.slack[rows] ** 2 / np.where(alterability, alterability, 1)

    norm = np.sqrt(np.einsum("ikt,it->ik", totals**2, sd**2) + noise)
    scaling = np.divide(1, norm, out=np.zeros(norm.shape), where=norm > 0)
    totals *= scaling[:, :, None]
    cross = totals @ covariance
    inner = cross @ totals.swapaxes(1, 2)
    np.einsum("ikk->ik", inner)[:] += noise * scaling**2
    covariance -= cross.swapaxes(1, 2) @ np.linalg.pinv(inner, _ZERO, hermitian=True) @ cross
    free = np.einsum("itt->it", covariance) > _ZERO * sd**2
    covariance *= free[:, :, None] & free[:, None, :]
    return covariance


def _removed(
    covariance: np.ndarray, prior: np.ndarray, signs: sparse.csr_array, alterability: np.ndarray
) -> np.ndarray:
    """
    Return the variance that the rules remove from each value; it may be negative.

    Unequal alterabilities c share the gaps out by M = Σ c_i s_i s_i' ⊗ S_i, though the gaps still
    have the covariance N = Σ s_i s_i' ⊗ S_i. The matrix between the two S_i in the module's
    formula is then 2 c_i M⁺ - c_i² M⁺ N M⁺, for an estimator that is not the best one.
    """
    if not signs.shape[0] or not alterability.any():
        return np.zeros(prior.shape)
    weight = alterability / alterability.max()
    pairs = _Pairs(signs, prior.shape[1])
    norm = np.sqrt(abs(signs) @ (weight[:, None] * prior)).ravel()
    scaling = np.divide(1, norm, out=np.zeros(len(norm)), where=norm > 0)

    def scaled(matrix: np.ndarray) -> np.ndarray:
        matrix *= scaling
        matrix *= scaling[:, None]
        return matrix

    sharing = scaled(pairs.over_rules(covariance, weight))
    if (weight == 1).all():
        middle = pairs.by_series(scaled(_generalised_inverse(sharing)))
    else:
        # Here the choice of inverse can matter, and this one favours no order of the rules.
        inverse = scaled(linalg.pinvh(sharing, atol=_ZERO, rtol=0, check_finite=False))
        del sharing
        gaps = pairs.over_rules(covariance, np.ones(len(weight)))
        weight = weight[:, None, None]
        middle = 2 * weight * pairs.by_series(inverse)
        middle -= weight**2 * pairs.by_series(inverse @ gaps @ inverse)
    return np.einsum("itu,itu->it", covariance @ middle, covariance)


class _Pairs:
    """The pairs of rules that share a series, which are the blocks of M that are not zero."""

    def __init__(self, signs: sparse.csr_array, size: int) -> None:
        self.count, self.size = signs.shape[0], size
        # Each entry of a series' column is paired with every entry of that column.
        columns = signs.tocsc()
        series = np.repeat(np.arange(signs.shape[1]), np.diff(columns.indptr))
        member = sparse.csr_array((np.ones(len(series)), (np.arange(len(series)), series)))
        one, other = (member @ member.T).nonzero()
        codes = columns.indices[one].astype(np.int64) * self.count + columns.indices[other]
        distinct, pair = np.unique(codes, return_inverse=True)
        self.left, self.right = np.divmod(distinct, self.count)
        entries = columns.data[one] * columns.data[other], (pair, series[one])
        self.products = sparse.csr_array(entries, shape=(len(distinct), signs.shape[1]))

    def over_rules(self, covariance: np.ndarray, weight: np.ndarray) -> np.ndarray:
        """Return Σ weight_i s_i s_i' ⊗ covariance_i."""
        size = self.size
        blocks = sparse.csr_array(self.products * weight) @ covariance.reshape(len(weight), -1)
        matrix = np.zeros((self.count, size, self.count, size))
        matrix[self.left, :, self.right, :] = blocks.reshape(-1, size, size)
        return matrix.reshape(self.count * size, -1)

    def by_series(self, matrix: np.ndarray) -> np.ndarray:
        """Return (s_i ⊗ I)' matrix (s_i ⊗ I) for each series, of a symmetric matrix."""
        size = self.size
        matrix = matrix if matrix.flags.c_contiguous else matrix.T
        blocks = matrix.reshape(self.count, size, self.count, size)[self.left, :, self.right, :]
        return (self.products.T @ blocks.reshape(len(blocks), -1)).reshape(-1, size, size)


def _generalised_inverse(matrix: np.ndarray) -> np.ndarray:
    """Invert the independent rows that a pivoted Cholesky factor finds, over the matrix itself."""
    if matrix.diagonal().max() <= _ZERO:
        return np.zeros(matrix.shape)
    root, pivots, rank, _ = lapack.dpstrf(matrix.T, tol=_ZERO, overwrite_a=True)
    upper = np.triu(lapack.dpotri(root[:rank, :rank])[0])
    upper[np.diag_indices(rank)] /= 2
    independent = pivots[:rank] - 1
    matrix[:] = 0
    matrix[np.ix_(independent, independent)] = upper
    matrix += matrix.T
    return matrix
