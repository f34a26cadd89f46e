"""
Moving holidays as explanations of what was set aside.

A holiday may explain only what it does in other years too. That holds for those that the user
named as well, though they need far less evidence.
"""

from itertools import compress

import numpy as np
from scipy.ndimage import maximum_filter1d

from tsseason.outliers import priors
from tsseason.outliers.departures import Departures, student
from tsseason.periods import feasts
from tsseason.periods.effects import Window, window_columns
from tsseason.periods.frequency import DAY
from tsseason.structural.components import Components
from tsseason.structural.model import StructuralModel

# The likely sizes of a holiday's effect, in ordinary days' worth.
_SIZES = np.array([1.0, 4.0])


class HolidayTests:
    """The `windows` of each holiday that is yet to show itself: named, or widely kept."""

    def __init__(self, components: Components) -> None:
        line, self._named = components.line, set(components.holidays)
        usual = feasts.usual_holidays(line) if components.calendar else {}
        listed = {name: feasts.windows(line, name, days) for name, days in usual.items()}
        self.windows: dict[str, list[Window]] = {}
        self._columns, self._firsts = {}, {}
        middle = line.middle / DAY
        for name, windows in (listed | components.holidays).items():
            days = windows[0].days
            inside = days[(days >= middle[0] - 15) & (days <= middle[-1] + 15)]
            if len(inside) > 1:
                self.windows[name], self._columns[name] = windows, window_columns(line, windows)
                # Each period belongs to the nearest time that the holiday came round.
                halfway = np.searchsorted(middle, (inside[1:] + inside[:-1]) / 2)
                self._firsts[name] = np.unique(np.append(0, halfway[halfway < len(middle)]))

    def shown(self, model: StructuralModel, departures: Departures) -> dict[str, np.ndarray]:
        """
        Return the holidays that the series shows, each with the periods that it moves.

        Of those that nobody named, only the clearest is given, since several may share their dates.
        """
        if not self.windows:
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
        columns = np.vstack([self._columns[name] for name in self.windows])
        precision = np.maximum(smoother.precision, 1e-3 / model.diffuse)
        effects = smoother.errors_of(columns) / precision * weight * scale.whole
        edges = np.cumsum([len(own) for own in self.windows.values()])[:-1]
        evidence, moved = {}, {}
        for name, own in zip(self.windows, np.split(effects, edges), strict=True):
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
        return {name: moved[name] for name in found}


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
    with_it = student((scores - predicted) ** 2 / variance, priors.NOISE_DF) - np.log(variance) / 2
    evidence = (with_it - student(scores**2, priors.NOISE_DF)).sum(axis=1)
    return float(evidence.max()), predicted[np.argmax(evidence)]


def misfit(model: StructuralModel, count: int) -> np.ndarray:
    """Return the variance added by the last `count` regressors, as no windows fit exactly."""
    if not count:
        return np.zeros(len(model.series))
    effect = model.smoother.coef[-count:] @ model.regressors.columns[-count:]
    season = np.arange(len(effect)) % model.period
    moving = np.abs(effect - (np.bincount(season, effect) / np.bincount(season))[season])
    touched = np.abs(effect) > 0.01 * np.abs(effect).max()
    return (priors.HOLIDAY_MISFIT * maximum_filter1d(moving, 3) * touched) ** 2
