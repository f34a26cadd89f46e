"""
Moving holidays as explanations of what was set aside.

A holiday may explain only what it does in other years too. That holds for those that the user
named as well, though they need far less evidence.
"""

from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.ndimage import maximum_filter1d

from tsseason.outliers import priors
from tsseason.outliers.statistics.departures import Departures, student
from tsseason.periods import feasts
from tsseason.periods.cycles import day_numbers
from tsseason.periods.effects import Window, window_columns
from tsseason.periods.frequency import DAY
from tsseason.structural.components import Components
from tsseason.structural.model import StructuralModel

_RECURRING = "dates that are unusual every year"
# The likely sizes of a holiday's effect, in ordinary days' worth.
_SIZES = np.array([1.0, 4.0])


class Shown(NamedTuple):
    """The `windows` of a holiday that a series shows, and the periods that it has `moved`."""

    windows: list[Window]
    moved: np.ndarray


class HolidayTests:
    """The `windows` of each holiday that is yet to show itself: named, or widely kept."""

    def __init__(self, components: Components) -> None:
        line, self._named = components.line, set(components.holidays)
        usual = feasts.usual_holidays(line) if components.calendar else {}
        listed = {name: feasts.windows(line, name, days) for name, days in usual.items()}
        self.windows: dict[str, list[Window]] = {}
        self._columns, self._firsts = {}, {}
        middle, self._costly = line.middle / DAY, line.frequency.days < 1
        for name, windows in (listed | components.holidays).items():
            days = windows[0].days
            inside = days[(days >= middle[0] - 15) & (days <= middle[-1] + 15)]
            if len(inside) > 1:
                self.windows[name], self._columns[name] = windows, window_columns(line, windows)
                # Each period belongs to the nearest time that the holiday came round.
                halfway = np.searchsorted(middle, (inside[1:] + inside[:-1]) / 2)
                self._firsts[name] = np.unique(np.append(0, halfway[halfway < len(middle)]))

    def _touches(self, name: str, aside: np.ndarray) -> bool:
        """Tell whether something is set aside close to a holiday in a third of its years."""
        close = [own.stop - own.first == 1 for own in self.windows[name]]
        near = aside & self._columns[name][close].any(axis=0)
        years = np.add.reduceat(near, self._firsts[name]) > 0
        return bool(years.sum() > 1 and years.mean() > 1 / 3)

    def shown(
        self, model: StructuralModel, departures: Departures, aside: np.ndarray
    ) -> dict[str, Shown]:
        """
        Return the holidays that the series shows, and test them no more.

        Of those that nobody named, only the clearest is given, since several may share their dates.
        """
        tested = [name for name in self.windows if not self._costly or self._touches(name, aside)]
        if not tested:
            return {}
        recorded, scale = departures.recorded, departures.scale
        interpolation, smoother = departures.interpolation, model.smoother
        # Zeros count as very low values here, as when a shop shuts for the holiday.
        values = recorded.amounts
        if scale.log:
            values = np.maximum(values, priors.NEXT_TO_NOTHING * departures.median)
        usable = recorded.plain | departures.stopped
        weight = usable / np.sqrt(interpolation.variance)
        scores = weight * (scale.forward(values) - interpolation.mean)

        # What a holiday adds to a deletion residual is its own column's deletion residual.
        columns = np.vstack([self._columns[name] for name in tested])
        precision = np.maximum(smoother.precision, 1e-3 / model.diffuse)
        effects = smoother.errors_of(columns) / precision * weight * scale.whole
        edges = np.cumsum([len(self.windows[name]) for name in tested])[:-1]
        evidence, moved = {}, {}
        for name, own in zip(tested, np.split(effects, edges), strict=True):
            evidence[name], predicted = cross_validated(scores, own, self._firsts[name])
            moved[name] = np.abs(predicted) > 1
        found = [name for name in evidence if name in self._named and evidence[name] > 1]
        best = max(evidence, key=evidence.__getitem__)
        if not found and evidence[best] > priors.HOLIDAY_EVIDENCE:
            found = [best]
        for name in set(found) - self._named:
            # Nor may it bring in a window that only one year has values for.
            weights = np.add.reduceat(usable * self._columns[name] ** 2, self._firsts[name], axis=1)
            seen = weights.sum(axis=1) >= 1.5 * weights.max(axis=1).clip(1e-300)
            self.windows[name] = list(compress(self.windows[name], seen))
        return {name: Shown(self.windows.pop(name), moved[name]) for name in found}


def cross_validated(
    scores: np.ndarray, effects: np.ndarray, firsts: np.ndarray
) -> tuple[float, np.ndarray]:
    """
    Predict each year's effect of a holiday from the other years, and return the evidence and that.

    One spike therefore earns nothing, however large: no other year foretells it.

    Parameters
    ----------
    scores : ndarray
        The standardised residuals.
    effects : ndarray
        What one day's worth in each window would add to them, a row each.
    firsts : ndarray
        The first row of each year.
    """
    normal = np.add.reduceat(effects[:, None] * effects, firsts, axis=2).transpose(2, 0, 1)
    products = np.add.reduceat(effects * scores, firsts, axis=1).T
    ridge = np.eye(len(effects)) / _SIZES[:, None, None, None] ** 2
    others = (products.sum(axis=0) - products)[..., None]
    coef = np.linalg.solve(normal.sum(axis=0) - normal + ridge, others)[..., 0]

    year = np.repeat(np.arange(len(firsts)), np.diff(firsts, append=len(scores)))
    predicted = np.einsum("stw,wt->st", coef[:, year], effects)
    variance = 1 + (priors.HOLIDAY_MISFIT * predicted) ** 2

    def density(errors: np.ndarray, variance: np.ndarray | float) -> np.ndarray:
        return student(errors**2 / variance, priors.NOISE_DF) - np.log(variance) / 2

    # A prediction earns nothing merely by making room for a large residual.
    without = np.maximum(density(scores, 1.0), density(scores, variance))
    evidence = (density(scores - predicted, variance) - without).sum(axis=1)
    return float(evidence.max()), predicted[np.argmax(evidence)]


def recurring_days(
    components: Components, departures: Departures, unusual: np.ndarray
) -> dict[str, Shown]:
    """
    Find the holidays of daily data by their dates: those that are off the same way in most years.

    `unusual` marks the days that lie in events.
    """
    line = components.line
    daily = line.frequency.days == 1 and feasts.can_have_holidays(line)
    if not (components.calendar and daily and len(line) > 366 and unusual.any()):
        return {}
    days, rules = feasts.yearly_rules(line)
    own = rules[:, day_numbers(line) - days[0]]
    plain, size = departures.recorded.plain, rules.max() + 1
    years = np.bincount(own[:, plain].ravel(), minlength=size)

    windows, explained = [], np.zeros(len(line), dtype=bool)
    for sign in (-1, 1):
        # Once an event is set aside, a lesser one in another year is enough to confirm it.
        clear = plain & unusual & (sign * departures.score > 2)
        off = plain & (sign * departures.score > priors.RECURS_BEYOND)
        counts, events = (
            np.bincount(own[:, rows].ravel(), minlength=size) for rows in (off, clear)
        )
        by_chance = stats.binom.sf(counts - 2, np.maximum(years - 1, 0), off.sum() / plain.sum())
        likely = (
            (events > 0)
            & (counts > 1)
            & (counts > 0.6 * years)
            & (by_chance < priors.RECURS_BY_CHANCE)
        )
        for rule in sorted(np.flatnonzero(likely), key=by_chance.__getitem__):
            rows = (own == rule).any(axis=0)
            if not (explained & rows & off).any():
                windows.append(Window(_RECURRING, days[(rules == rule).any(axis=0)], 0, 1))
                explained |= rows
    return {_RECURRING: Shown(windows, explained)} if windows else {}


def misfit(model: StructuralModel, count: int) -> np.ndarray:
    """Return the variance added by the last `count` regressors, as no windows fit exactly."""
    if not count:
        return np.zeros(len(model.series))
    effect = model.smoother.coef[-count:] @ model.regressors.columns[-count:]
    season = np.arange(len(effect)) % model.period
    moving = np.abs(effect - (np.bincount(season, effect) / np.bincount(season))[season])
    touched = np.abs(effect) > 0.01 * np.abs(effect).max()
    return (priors.HOLIDAY_MISFIT * maximum_filter1d(moving, 3) * touched) ** 2
