"""Tests for years whose values were moved between periods while their total held."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import stats

from tsseason.core.errors import Structural
from tsseason.core.observations import Observations, Totals
from tsseason.core.problem import Problem
from tsseason.core.structural import Fit, fit_structural, weigh

# The search sets a year aside while its adjusted p-value is below this, then checks each again.
_SUSPECT = 0.5
_MIN_DF = 3


@dataclass(frozen=True, eq=False)
class ShiftSearch:
    """A series with NaN for unknown values, and a total for each year that can be tested."""

    series: np.ndarray
    years: Totals
    period: int
    calendar: np.ndarray
    groups: np.ndarray

    def _problem(self, hidden: frozenset[int], log: bool) -> Problem:
        totals = self.years.select(np.isin(np.arange(len(self.years)), list(hidden)))
        series = np.where(totals.covering(len(self.series)), np.nan, self.series)
        return Problem(Observations(series, totals), Structural(self.period), log)

    def pvalues(self, alpha: float) -> np.ndarray:
        """
        Return the p-value of each year, not yet adjusted for their number.

        Suspect years are set aside one by one, so that none hides another. Those that prove
        sound against the rest are put back, so that none is condemned by its neighbour.
        """
        count = len(self.years)
        spare = np.isfinite(self.series).sum() - self.period - 1 - _MIN_DF
        most = min(count // 2, spare // np.bincount(self.years.row).max() - 1)
        fits = cache(self._fits)
        hidden: frozenset[int] = frozenset()
        while len(hidden) < most:
            found = self._test(fits(hidden), hidden, [])
            if hidden and found.min() * count >= _SUSPECT:
                break
            hidden |= {int(np.argmin(found))}
        while True:
            found = self._test(fits(hidden), hidden, list(hidden))
            weakest = max(hidden, key=lambda year: found[year], default=None)
            if weakest is None or found[weakest] * count < alpha:
                return found
            hidden -= {weakest}

    def _fits(self, hidden: frozenset[int]) -> list[Fit]:
        problems = [self._problem(hidden, log) for log in (False, True)]
        usable = problems[: 1 + bool(np.nanmin(self.series) > 0)]
        return [
            fit_structural(problem, self.calendar[:0], self.calendar, self.groups, robust=False)
            for problem in usable
        ]

    def _test(self, fits: list[Fit], hidden: frozenset[int], returning: list[int]) -> np.ndarray:
        """Test the years in view, and each `returning` one as if it alone came back."""
        found = np.ones((len(fits), len(self.years)))
        shown = np.setdiff1d(np.arange(len(self.years)), list(hidden))
        for row, fit in zip(found, fits, strict=True):
            row[shown] = self._shifted(fit, shown, None)
            for year in returning:
                problem = self._problem(hidden - {year}, fit.problem.log)
                values = np.where(problem.observed.unknown, fit.solution.values, self.series)
                back = replace(fit, problem=problem, solution=replace(fit.solution, values=values))
                row[year] = self._shifted(back, np.array([year]), fit)[0]
        # In logs, so that a scale which the data reject cannot veto a clear finding.
        return np.exp(weigh(fits) @ np.log(np.maximum(found, 1e-300)))

    def _shifted(self, fit: Fit, years: np.ndarray, without: Fit | None) -> np.ndarray:
        """Test for any shift within each year and for one between neighbours; combine the two."""
        sizes = np.bincount(self.years.row)
        first = self.years.col[np.cumsum(sizes) - sizes]
        slope, band = fit.precision(int(sizes.max()) - 1)
        found = np.empty(len(years))
        for size in np.unique(sizes[years]):
            chosen, place = sizes[years] == size, np.arange(size)
            rows = first[years[chosen], None] + place
            block = band[
                np.abs(place - place[:, None]), np.minimum(rows[:, None], rows[:, :, None])
            ]
            moves = np.diff(np.eye(size), axis=0) / (
                self.series[rows][:, None] if fit.problem.log else np.ones((len(rows), 1, 1))
            )
            information = moves @ block @ moves.swapaxes(1, 2)
            score = moves @ slope[rows][:, :, None]
            whole = (score * (np.linalg.pinv(information, hermitian=True) @ score)).sum(axis=(1, 2))
            own = np.diagonal(information, axis1=1, axis2=2)
            pair = (score[..., 0] ** 2 / np.where(own > 0, own, np.inf)).max(axis=1)

            def pvalue(gain: np.ndarray, moved: int) -> np.ndarray:
                ssr, df = (
                    (fit.ssr - gain, fit.df - moved)
                    if without is None
                    else (without.ssr, without.df)
                )
                # Half the degrees of freedom allow for the estimated variances. The floor
                # keeps a series with no noise from being judged on its rounding errors.
                return stats.f.sf(gain / moved / np.maximum(ssr / df, 1e-3), moved, df / 2)

            found[chosen] = 2 * np.minimum(pvalue(whole, size - 1), (size - 1) * pvalue(pair, 1))
        return np.minimum(found, 1)
