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
from tsseason.periods.timeline import Timeline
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
    """
    The holidays that are yet to show themselves in a series: those named, and those widely kept.

    Attributes
    ----------
    windows : dict
        The windows of each such holiday that comes round at least twice in the data.
    """

    def __init__(self, components: Components) -> None:
        line = components.line
        self.windows: dict[str, list[Window]] = {}
        self._named = set(components.holidays)
        self._costly = line.frequency.days < 1
        self._columns: dict[str, np.ndarray] = {}
        self._firsts: dict[str, np.ndarray] = {}

        usual = feasts.usual_holidays(line) if components.calendar else {}
        listed = {name: feasts.windows(line, name, days) for name, days in usual.items()}
        for name, windows in (listed | components.holidays).items():
            firsts = _first_rows(line, windows[0].days)
            if firsts is not None:
                self.windows[name] = windows
                self._columns[name] = window_columns(line, windows)
                self._firsts[name] = firsts

    def shown(
        self, model: StructuralModel, departures: Departures, aside: np.ndarray
    ) -> dict[str, Shown]:
        """
        Return the holidays that the series shows, and test them no more.

        Of those that nobody named, only the clearest is given, since several may share their dates.

        Parameters
        ----------
        model, departures
            The present fit, and how the values depart from it.
        aside : ndarray
            The periods that are set aside. In hours, only holidays near these are tested.
        """
        tested = [name for name in self.windows if not self._costly or self._touches(name, aside)]
        if not tested:
            return {}
        usable = departures.recorded.plain | departures.stopped
        weight = usable / np.sqrt(departures.interpolation.variance)
        scores = weight * _residuals_with_zeros(departures)

        evidence, moved = {}, {}
        for name, effects in self._effects(tested, model).items():
            standardised = effects * weight * departures.scale.whole
            evidence[name], predicted = cross_validated(scores, standardised, self._firsts[name])
            moved[name] = np.abs(predicted) > 1

        found = self._accepted(evidence)
        for name in set(found) - self._named:
            self._keep_recurring_windows(name, usable)
        return {name: Shown(self.windows.pop(name), moved[name]) for name in found}

    def _touches(self, name: str, aside: np.ndarray) -> bool:
        """Tell whether something is set aside close to a holiday in a third of its years."""
        close = [own.stop - own.first == 1 for own in self.windows[name]]
        near = aside & self._columns[name][close].any(axis=0)
        years = np.add.reduceat(near, self._firsts[name]) > 0
        return bool(years.sum() > 1 and years.mean() > 1 / 3)

    def _effects(self, names: list[str], model: StructuralModel) -> dict[str, np.ndarray]:
        """Return what each window x adds to the deletion residuals: its own, (P x)ₜ / Pₜₜ."""
        columns = np.vstack([self._columns[name] for name in names])
        precision = np.maximum(model.smoother.precision, 1e-3 / model.diffuse)
        effects = model.smoother.errors_of(columns) / precision
        edges = np.cumsum([len(self.windows[name]) for name in names])[:-1]
        return dict(zip(names, np.split(effects, edges), strict=True))

    def _accepted(self, evidence: dict[str, float]) -> list[str]:
        """Return the named holidays that have some evidence, or else the best if it has much."""
        named = [name for name in evidence if name in self._named and evidence[name] > 1]
        if named:
            return named
        best = max(evidence, key=evidence.__getitem__)
        return [best] if evidence[best] > priors.HOLIDAY_EVIDENCE else []

    def _keep_recurring_windows(self, name: str, usable: np.ndarray) -> None:
        """Drop the windows of a holiday that have `usable` values in little more than one year."""
        by_year = np.add.reduceat(usable * self._columns[name] ** 2, self._firsts[name], axis=1)
        recurs = by_year.sum(axis=1) >= 1.5 * by_year.max(axis=1).clip(1e-300)
        self.windows[name] = list(compress(self.windows[name], recurs))


def _first_rows(line: Timeline, days: np.ndarray) -> np.ndarray | None:
    """Divide the rows by the nearest date of a holiday; None if it has fewer than two in them."""
    middle = line.middle / DAY
    inside = days[(days >= middle[0] - 15) & (days <= middle[-1] + 15)]
    if len(inside) < 2:
        return None
    halfway = np.searchsorted(middle, (inside[1:] + inside[:-1]) / 2)
    return np.unique(np.append(0, halfway[halfway < len(middle)]))


def _residuals_with_zeros(departures: Departures) -> np.ndarray:
    """Return the deletion residuals, with zeros as very low values: a shop may shut for a day."""
    values = departures.recorded.amounts
    if departures.scale.log:
        values = np.maximum(values, priors.NEXT_TO_NOTHING * departures.median)
    return departures.scale.forward(values) - departures.interpolation.mean


def cross_validated(
    scores: np.ndarray, effects: np.ndarray, firsts: np.ndarray
) -> tuple[float, np.ndarray]:
    """
    Predict each year's effect of a holiday from the other years, and score the predictions.

    One spike therefore earns nothing, however large: no other year foretells it.

    Parameters
    ----------
    scores : ndarray
        The standardised residuals.
    effects : ndarray
        What one day's worth in each window would add to them, a row each.
    firsts : ndarray
        The first row of each year.

    Returns
    -------
    float
        The log likelihood ratio of the scores with the predictions and without, under Student's t.
    ndarray
        The predictions, for whichever of `_SIZES` gives the higher ratio.
    """
    predicted = _from_other_years(scores, effects, firsts)
    variance = 1 + (priors.HOLIDAY_MISFIT * predicted) ** 2

    def density(errors: np.ndarray, variance: np.ndarray | float) -> np.ndarray:
        return student(errors**2 / variance, priors.NOISE_DF) - np.log(variance) / 2

    # A prediction earns nothing merely by making room for a large residual.
    without = np.maximum(density(scores, 1.0), density(scores, variance))
    evidence = (density(scores - predicted, variance) - without).sum(axis=1)
    return float(evidence.max()), predicted[np.argmax(evidence)]


def _from_other_years(scores: np.ndarray, effects: np.ndarray, firsts: np.ndarray) -> np.ndarray:
    """Predict each year by the ridge regression (X'X + I/s²)⁻¹X'y on the rest; a row for each s."""
    normal = np.add.reduceat(effects[:, None] * effects, firsts, axis=2).transpose(2, 0, 1)
    products = np.add.reduceat(effects * scores, firsts, axis=1).T
    other_normal = normal.sum(axis=0) - normal
    other_products = products.sum(axis=0) - products
    ridge = np.eye(len(effects)) / _SIZES[:, None, None, None] ** 2
    coef = np.linalg.solve(other_normal + ridge, other_products[..., None])[..., 0]

    year = np.repeat(np.arange(len(firsts)), np.diff(firsts, append=len(scores)))
    return np.einsum("stw,wt->st", coef[:, year], effects)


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
    of_rows = rules[:, day_numbers(line) - days[0]]
    plain = departures.recorded.plain

    windows, explained = [], np.zeros(len(line), dtype=bool)
    for score in (-departures.score, departures.score):
        # Once an event is set aside, a lesser one in another year is enough to confirm it.
        clear = plain & unusual & (score > 2)
        off = plain & (score > priors.RECURS_BEYOND)
        for rule in _recurring_rules(of_rows, plain, off, clear):
            rows = (of_rows == rule).any(axis=0)
            if not (explained & rows & off).any():
                windows.append(Window(_RECURRING, days[(rules == rule).any(axis=0)], 0, 1))
                explained |= rows
    return {_RECURRING: Shown(windows, explained)} if windows else {}


def _recurring_rules(
    rules: np.ndarray, plain: np.ndarray, off: np.ndarray, clear: np.ndarray
) -> list[int]:
    """
    Return the rules, such as "4 July", whose days are off too often for chance; the surest first.

    One year suggests a rule, so the binomial test is on the others.

    Parameters
    ----------
    rules : ndarray
        The numbers of the rules that name each day, as from `feasts.yearly_rules`.
    plain, off, clear : ndarray
        The days that have a value, those that are off in one direction, and those in events.
    """

    def count(days: np.ndarray) -> np.ndarray:
        return np.bincount(rules[:, days].ravel(), minlength=rules.max() + 1)

    years, times_off = count(plain), count(off)
    by_chance = stats.binom.sf(times_off - 2, np.maximum(years - 1, 0), off.sum() / plain.sum())
    usual = (times_off > 1) & (times_off > 0.6 * years)
    likely = usual & (count(clear) > 0) & (by_chance < priors.RECURS_BY_CHANCE)
    return sorted(np.flatnonzero(likely), key=by_chance.__getitem__)


def misfit(model: StructuralModel, count: int) -> np.ndarray:
    """Return the variance added by the last `count` regressors, as no windows fit exactly."""
    if not count:
        return np.zeros(len(model.series))
    effect = model.smoother.coef[-count:] @ model.regressors.columns[-count:]
    season = np.arange(len(effect)) % model.period
    moving = np.abs(effect - (np.bincount(season, effect) / np.bincount(season))[season])
    touched = np.abs(effect) > 0.01 * np.abs(effect).max()
    return (priors.HOLIDAY_MISFIT * maximum_filter1d(moving, 3) * touched) ** 2
