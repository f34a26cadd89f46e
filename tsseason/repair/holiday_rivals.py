"""Moving holidays as rival explanations, when nobody has named them."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from tsseason.periods import feasts
from tsseason.periods.effects import window_columns
from tsseason.periods.timeline import Timeline
from tsseason.repair.scales import Scale
from tsseason.repair.structural import Model

# The odds that a series feels a given holiday, and the likely sizes of that in days' worth.
_ODDS, _SIZES = 0.02, np.array([1.0, 4.0])
# The error in a holiday's effect, as a share of that effect.
_MISFIT = 0.3


class UsualHolidays:
    """The `windows` of each holiday that is not yet in the model, and their `columns`."""

    def __init__(self, line: Timeline, rows: np.ndarray, scale: Scale, wanted: bool) -> None:
        dates = feasts.usual_holidays(line) if wanted else {}
        self.scale = scale
        self.windows = {name: feasts.windows(line, name, days) for name, days in dates.items()}
        self.columns = {
            name: window_columns(line, own)[:, rows] for name, own in self.windows.items()
        }

    def odds(self, model: Model) -> dict[str, float]:
        """Return the log odds of each holiday that is not yet in the model."""
        if not self.windows:
            return {}
        columns = [self.columns[name] for name in self.windows]
        pull, information = model.fit.left_over(np.vstack(columns))
        variances = (_SIZES[:, None] * self.scale.whole / model.unit) ** 2
        df, ssr = max(model.fit.df, 1), max(model.fit.ssr, 1e-3 * model.fit.df, 1e-9)
        odds, first = {}, 0
        for name, own in zip(self.windows, columns, strict=True):
            part = slice(first, first := first + len(own))
            # The holiday acts through all of its windows, or through any one of them.
            spectrum, axes = np.linalg.eigh(information[part, part])
            sizes = np.maximum([spectrum, information[part, part].diagonal()], 0)[:, None]
            gains = np.array([pull[part] @ axes, pull[part]])[:, None] ** 2 / (
                sizes + 1 / variances
            )
            costs = np.log1p(variances * sizes)
            gain, cost = (np.append(x[0].sum(axis=1), x[1]) for x in (gains, costs))
            factors = -df / 2 * np.log1p(-np.minimum(gain / ssr, 1 - 1e-9)) - cost / 2
            odds[name] = float(np.logaddexp.reduce(factors) + np.log(_ODDS / len(factors)))
        return odds


def misfit(model: Model, count: int) -> np.ndarray:
    """Return the variance added by the last `count` regressors, as no windows fit exactly."""
    if not count:
        return model.extra_noise
    effect = model.fit.coef[-count:] @ model.regressors.columns[-count:]
    season = np.arange(len(effect)) % model.period
    moving = np.abs(effect - (np.bincount(season, effect) / np.bincount(season))[season])
    touched = np.abs(effect) > 0.01 * np.abs(effect).max()
    return (_MISFIT * maximum_filter1d(moving, 3) * touched) ** 2
