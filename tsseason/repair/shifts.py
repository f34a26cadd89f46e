"""Tests for years whose values were moved between periods while their total held."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.special import exprel

from tsseason.core.error_models import Structural
from tsseason.core.observations import Observations, Totals
from tsseason.core.problem import Problem
from tsseason.repair.structural import Fit, fit_structural, scales, weigh

# The search sets a year aside while its adjusted p-value is below this, then checks each again.
_SUSPECT = 0.5
_MIN_DF = 3

Years = frozenset[int]


class _Verdict(NamedTuple):
    """Each year's p-value, and the log density of all the data if the hidden years are faulty."""

    pvalues: np.ndarray
    density: float


class ShiftSearch:
    """A series with NaN for unknown values, and a total for each year that can be tested."""

    def __init__(
        self,
        series: np.ndarray,
        years: Totals,
        period: int,
        calendar: np.ndarray,
        groups: np.ndarray,
    ) -> None:
        # Seasons that are always zero are left out, or they would pass for a lack of noise.
        season = np.arange(len(series)) % period
        active = np.bincount(season, np.abs(series) > 0, period) > 0
        if years.by_row(active[season][years.col]).min() < 2 or active.sum() < 2:
            active[:] = True
        rows = active[season]
        years = years.given(np.where(rows, np.nan, 0))
        self.series, self.period = series[rows], int(active.sum())
        self.years = replace(years, col=(np.cumsum(rows) - 1)[years.col])
        self.calendar, self.groups = calendar[:, rows], groups
        self.sizes = np.bincount(years.row)
        self.scales = scales(Observations(self.series, Totals.none()))
        spare = np.isfinite(self.series).sum() - self.period - 1 - _MIN_DF
        self.most = max(min(len(years) // 2, spare // self.sizes.max() - 1), 0)
        self._verdicts: dict[Years, _Verdict] = {}

    def pvalues(self, alpha: float) -> np.ndarray:
        """
        Return the p-value of each year, not yet adjusted for their number.

        Faulty years that are left in can bend the model to themselves, as can a real event
        that is taken out. So one search starts with every year in, and another without the
        most unusual ones. Of the sets met on the way that flag just themselves, the likeliest
        account of the data wins.
        """
        count = len(self.years)
        ends = [self._settled(start, alpha) for start in (frozenset(), self._unusual())]
        ends += [
            hidden
            for hidden, verdict in self._verdicts.items()
            if hidden == set(np.flatnonzero(verdict.pvalues * count < alpha))
        ]

        def posterior(hidden: Years) -> float:
            # A stretch may begin in any year, and often lasts for more than one.
            stretches = sum(year - 1 not in hidden for year in hidden)
            return self._test(hidden).density - stretches * np.log(count) - len(hidden)

        return self._test(max(ends, key=posterior)).pvalues

    def _unusual(self) -> Years:
        """Return the third of the years that lie furthest from the median pattern."""
        years, shift = self.years, self.scales[0]
        series = self.series if shift is None else np.log(self.series + shift)
        pattern = series[years.col] - (years.of(series) / self.sizes)[years.row]
        cycle, season = np.divmod(years.col, self.period)
        table = np.ma.masked_all((cycle[-1] + 1, self.period))
        table[cycle, season] = pattern
        distance = years.by_row((pattern - np.ma.median(table, axis=0).data[season]) ** 2)
        return frozenset(np.argsort(-distance)[: min(-(-len(years) // 3), self.most)].tolist())

    def _settled(self, hidden: Years, alpha: float) -> Years:
        """Set suspect years aside, so that none hides another; put back those that prove sound."""
        count = len(self.years)
        hidden = frozenset(y for y in hidden if self._test(hidden).pvalues[y] * count < _SUSPECT)
        while len(hidden) < self.most:
            found = self._test(hidden).pvalues.copy()
            found[list(hidden)] = np.inf
            if hidden and found.min() * count >= _SUSPECT:
                break
            hidden |= {int(np.argmin(found))}
        while hidden:
            found = self._test(hidden).pvalues
            weakest = max(hidden, key=lambda year: found[year])
            if found[weakest] * count < alpha:
                break
            hidden -= {weakest}
        return hidden

    def _observed(self, hidden: Years) -> Observations:
        totals = self.years.select(np.isin(np.arange(len(self.years)), list(hidden)))
        series = np.where(totals.covering(len(self.series)), np.nan, self.series)
        return Observations(series, totals)

    def _fit(self, hidden: Years, shift: float | None) -> Fit:
        observed = self._observed(hidden).plus(shift or 0.0)
        problem = Problem(observed, Structural(self.period), shift is not None)
        fit = fit_structural(problem, self.calendar[:0], self.calendar, self.groups, robust=False)
        return replace(fit, shift=shift or 0.0)

    def _test(self, hidden: Years) -> _Verdict:
        """Test the years in view, and each hidden one as if it alone came back."""
        if hidden in self._verdicts:
            return self._verdicts[hidden]
        fits = [self._fit(hidden, shift) for shift in self.scales]
        found, density = np.ones((len(fits), len(self.years))), [fit.evidence for fit in fits]
        shown = np.setdiff1d(np.arange(len(self.years)), list(hidden))
        for i, fit in enumerate(fits):
            found[i, shown] = self._shifted(fit, shown, None)[0]
            for year in hidden:
                observed = self._observed(hidden - {year}).plus(fit.shift)
                values = np.where(observed.unknown, fit.solution.values, observed.series)
                back = replace(
                    fit,
                    problem=replace(fit.problem, observed=observed),
                    solution=replace(fit.solution, values=values),
                )
                found[i, year], own = self._shifted(back, np.array([year]), fit)[:, 0]
                density[i] += own
        # In logs, so that a scale which the data reject cannot veto a clear finding.
        pvalues = np.exp(weigh(fits) @ np.log(np.maximum(found, 1e-300)))
        return self._verdicts.setdefault(hidden, _Verdict(pvalues, max(density)))

    def _shifted(self, fit: Fit, years: np.ndarray, without: Fit | None) -> np.ndarray:
        """
        Test for any shift within each year and for one between neighbours; combine the two.

        Returns the p-values, above the log density of each year's values if it is faulty.
        """
        sizes = self.sizes
        first = self.years.col[np.cumsum(sizes) - sizes]
        slope, band = fit.precision(int(sizes.max()) - 1)
        found = np.empty((2, len(years)))
        for size in np.unique(sizes[years]):
            chosen, place = sizes[years] == size, np.arange(size)
            rows = first[years[chosen], None] + place
            block = band[
                np.abs(place - place[:, None]), np.minimum(rows[:, None], rows[:, :, None])
            ]
            unit = fit.solution.values[rows] if fit.problem.log else np.ones(rows.shape)
            if fit.problem.log and without is not None:
                # The slope of the log between the estimate and the value, so that a large move
                # between two periods stays one.
                unit = unit * exprel(np.log(without.solution.values[rows] / unit))
            moves = np.diff(np.eye(size), axis=0) / unit[:, None]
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
                # Degrees of freedom are lost to the variances of the parts, and to each season's
                # own noise, which has only the years to go by. Simulation sets the amounts.
                effective = 1 / (2 / df + 1 / (4 * len(sizes)))
                # The floor keeps a series with no noise from being judged on its rounding errors.
                return stats.f.sf(gain / moved / np.maximum(ssr / df, 1e-3), moved, effective)

            free = size - 1
            found[0, chosen] = np.minimum(2 * pvalue(whole, free), 2 * free * pvalue(pair, 1))
            cost = np.minimum(
                _widened(whole, free), _widened(pair, 1) + whole - pair + 2 * np.log(free)
            )
            logdet = np.linalg.slogdet(information)[1]
            # A year may also have no pattern at all, as when its total was shared out evenly.
            spread = np.maximum(
                self.series[rows].var(axis=1, ddof=1), 1e-4 * np.exp(-logdet / free)
            )
            even = free * (np.log(spread) + 1) - np.log(size)
            found[1, chosen] = -np.minimum(cost - logdet, even) / 2
        found[0] = np.minimum(found[0], 1)
        return found


def _widened(squares: np.ndarray, count: int) -> np.ndarray:
    """Return the deviance of some standard normal values, with their variance raised to fit."""
    variance = np.maximum(squares / count, 1)
    return count * np.log(variance) + squares / variance
