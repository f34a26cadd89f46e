"""
Totals that follow from others: which they are, and how well they agree.

Eliminating C C' in order of time leaves as each pivot the squared distance of a row of C from the
rows before it, which is zero for a redundant one. With the variances of rounding on the diagonal,
the same elimination is a Kalman filter for a diffuse series: it predicts each redundant total
from the earlier ones, and gives the variance of the gap.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse.linalg import SuperLU, splu

from tsseason.core.observations import Totals

# Relative to the diagonal of C C': a ridge that rounding cannot cancel, and a pivot that is none.
_RIDGE, _DEPENDENT = 1e-13, 1e-8
# The most that the variances of rounding are, on the same scale.
_FAINT = 1e-10


@dataclass(frozen=True, eq=False)
class Disagreement:
    """
    How far each of some totals is from what the others give.

    Attributes
    ----------
    gap, deviation : ndarray
        The total less what the earlier ones imply, and the standard deviation of that under
        rounding. The gap is 0 unless the total is redundant.
    excess : ndarray
        What to take off each total to make them all agree, by weighted least squares.
    """

    gap: np.ndarray
    deviation: np.ndarray
    excess: np.ndarray


class Redundancy:
    """
    The dependence among some totals over so many periods. None may be empty.

    Attributes
    ----------
    redundant : ndarray
        The totals that follow from those that end no later.
    """

    def __init__(self, totals: Totals, length: int) -> None:
        self._totals, self._length = totals, length
        self._order = np.lexsort((-totals.first, totals.last))
        self._place = np.argsort(self._order)
        matrix = totals.matrix(length)[self._order]
        self._normal = sparse.csc_array(matrix @ matrix.T)
        diagonal = self._normal.diagonal()
        pivots = self._eliminated(_RIDGE * diagonal).U.diagonal()
        self.redundant = (pivots < _DEPENDENT * diagonal)[self._place]

    def _eliminated(self, ridge: np.ndarray) -> SuperLU:
        """Factorise C C' + diag(ridge) in order of time, with no pivoting."""
        return splu(
            sparse.csc_array(self._normal + sparse.diags_array(ridge)),
            permc_spec="NATURAL",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        )

    @cached_property
    def misses(self) -> np.ndarray:
        """What each total has over a series that meets all but the redundant ones."""
        kept = self._totals.select(~self.redundant)
        series = kept.share(np.ones(self._length), kept.value)
        return (self._totals.value - self._totals.of(series)) * self.redundant

    def disagreement(self, variances: np.ndarray) -> Disagreement:
        """Compare the totals, given the positive `variances` of their rounding."""
        variances, misses = variances[self._order], self.misses[self._order]
        faint = _FAINT * (self._normal.diagonal() / variances).min()
        factor = self._eliminated(faint * variances)
        solution, upper = factor.solve(misses), factor.U
        gap = (upper @ solution)[self._place] * self.redundant
        deviation = np.sqrt(upper.diagonal() / faint)[self._place]
        # A second pass clears what the first leaves on totals that take no part.
        excess = faint * variances * factor.solve(faint * variances * solution)
        return Disagreement(gap, deviation, excess[self._place])

    def taking_part(self) -> np.ndarray:
        """Mark the totals that follow from the others, whichever of them ends last."""
        # Only those take a share of arbitrary gaps in the redundant ones.
        gaps = np.random.default_rng(0).uniform(1, 2, len(self.redundant)) * self.redundant
        ridge = _FAINT * self._normal.diagonal()
        factor = self._eliminated(ridge)
        shares = np.abs(ridge * factor.solve(ridge * factor.solve(gaps[self._order])))
        return np.asarray(shares > 1e-7 * shares.max())[self._place]

    def implying(self, row: int) -> np.ndarray:
        """Mark the totals from which a redundant one follows."""
        totals, kept = self._totals, ~self.redundant
        own = totals.row == row
        weights = np.bincount(totals.col[own], totals.weight[own], self._length)
        others = totals.select(kept)
        shares = others.solve(np.ones(self._length), others.of(weights))
        marked = np.zeros(len(totals), dtype=bool)
        marked[kept] = np.abs(shares) > 1e-6 * np.abs(shares).max()
        return marked


def beyond_bounds(
    totals: Totals, length: int, lower: float | None, upper: float | None
) -> np.ndarray:
    """
    Mark some overlapping totals that no series within the bounds can meet together, if any.

    The even spread usually shows that there are none. Otherwise a linear programme finds the
    least sum of misses, and its multipliers point to the totals that cause them.
    """
    fine, covered = np.zeros(len(totals), dtype=bool), totals.covering(length)
    if not len(totals):
        return fine
    even = totals.share(np.ones(length), totals.value)[covered]
    if (np.clip(even, -np.inf if lower is None else lower, upper) == even).all():
        return fine

    unit, count = np.abs(even).mean() or 1.0, len(totals)
    sums = totals.by_row(totals.weight)
    means = replace(totals, weight=totals.weight / sums[totals.row])
    misses = sparse.eye_array(count)
    within = [None if bound is None else bound / unit for bound in (lower, upper)]
    least = linprog(
        np.append(np.zeros(len(even)), np.ones(2 * count)),
        A_eq=sparse.hstack([means.matrix(length)[:, np.flatnonzero(covered)], misses, -misses]),
        b_eq=totals.value / sums / unit,
        bounds=[within] * len(even) + [(0, None)] * 2 * count,
        options={"primal_feasibility_tolerance": 1e-10},
    )
    if not least.success or least.fun < 1e-9:
        return fine
    return np.asarray(np.abs(least.eqlin.marginals) > 1e-6)
