"""Everything that follows from an estimate, as plain arrays with the series on the last axis."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import stats

from tsseason._helpers.checks import check_between
from tsseason.exceptions import DataError, warn
from tsseason.indices import components, replicates
from tsseason.indices.averaging import largest, mean, season_curves
from tsseason.indices.forms import Form
from tsseason.indices.independence import independence, normality
from tsseason.indices.sample import Sample
from tsseason.indices.working import Options, Pattern, Working

# The coefficients of a moving index, by their power of the year.
POWERS = ("intercept", "slope", "quadratic", "cubic", "quartic", "quintic")


@dataclass(frozen=True, eq=False)
class Fitted:
    """A fit. Coefficients are named "index", or by their `POWERS`, and are in table order."""

    sample: Sample
    form: Form
    options: Options
    pattern: Pattern
    work: Working | Callable[[], Working]

    @cached_property
    def estimate(self) -> Working:
        """The working behind the indices, which for a wide panel is redone only on demand."""
        return self.work() if callable(self.work) else self.work

    def coefficients(self) -> dict[str, np.ndarray]:
        return self._shown(self._working)

    def errors(self) -> dict[str, np.ndarray]:
        errors = {name: self.form.unit * spread.error for name, spread in self._spreads.items()}
        if self.form.name == "log":
            errors[next(iter(errors))] *= np.exp(self.pattern.level)
        return errors

    def bounds(self, alpha: float) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
        alpha = check_between("alpha", alpha, 0, 1)
        lower, upper = {}, {}
        for name, spread in self._spreads.items():
            reach = stats.t.isf(alpha / 2, spread.df) * spread.error
            lower[name], upper[name] = self._working[name] - reach, self._working[name] + reach
        if self.form.divides and "index" in lower:
            lower["index"] = np.maximum(lower["index"], 0)
        return self._shown(lower), self._shown(upper)

    def typical(self) -> np.ndarray:
        """Return the indices as shown; a moving one midway through the years of its ratios."""
        index, drift = self.pattern.level, self.pattern.drift
        if drift:
            kept = self.estimate.kept
            year = np.arange(len(kept))[:, None, None] - self.pattern.origin
            midway = mean(np.where(np.isnan(kept), np.nan, year), axis=(0, 1))
            index = index + sum(own * midway**power for power, own in enumerate(drift, 1))
        return self.form.shown(index)

    def index_at(self, cell: np.ndarray, labels: pd.Index | None = None) -> np.ndarray:
        """Return the index of some cells in levels, on base 1. `labels` are for an error."""
        index = self.pattern.at(cell)
        if self.pattern.given is not None and labels is not None and np.isnan(index).any():
            raise DataError(
                f"No index was supplied for {labels[np.argwhere(np.isnan(index))[0, 0]]}. Add its "
                "year to indices=, and fit again."
            )
        if self.form.divides and self.pattern.moves and (index < 0).any():
            if labels is not None:
                row, series = np.argwhere(index < 0)[0]
                raise DataError(
                    f"{self.sample.layout.name(series)} has a moving index that falls below zero "
                    f"by {labels[row]}. Keep nearer to the data, or use model='log'."
                )
            index[index < 0] = np.nan  # The fit has checked every date that has a value.
        return self.form.level(index)

    def index_table(self) -> np.ndarray:
        """Return the index of every year and season, as shown."""
        shape = self.sample.table.shape
        return self.form.unit * self.index_at(np.arange(shape[0] * shape[1])).reshape(shape)

    def deseasonalized(self) -> np.ndarray:
        """Return a new array of the rows with their indices taken out."""
        sample, levels = self.sample, self.form.in_levels
        if self.pattern.moves or sample.grid.shared:
            return levels.remove(sample.values, self.index_at(sample.grid.cell))
        # Broadcasting over the years saves spelling out the index of every row.
        return sample.grid.unfold(levels.remove(sample.table, self.form.level(self.pattern.level)))

    def adjusted(self) -> np.ndarray:
        rows = self.deseasonalized()
        if self.sample.layout.panel and not self.form.relative:
            self.flag_negative(rows)
        if self.options.keep_totals:
            return components.keep_totals(rows, self.sample, self.form)
        return rows

    def flag_negative(self, adjusted: np.ndarray) -> None:
        """Warn of adjusted values that are negative though their series never is."""
        sample = self.sample
        signed = np.fmin.reduce(sample.values, axis=0) < 0
        below = (adjusted < -1e-9 * np.fmax.reduce(sample.values, axis=0)) & ~signed
        if below.any() and (cells := (sample.grid.fold(below) > 0) & ~self.options.excluded).any():
            name, date = sample.first(cells)
            warn(
                f"{name} is never negative, but its additive index makes the adjusted value of "
                f"{date} so. Its seasons probably scale with its level: use "
                "model='multiplicative', with SimpleAverages if it holds zeros."
            )

    @cached_property
    def parts(self) -> tuple[np.ndarray, np.ndarray]:
        """The tables of the trend and of the cycle."""
        adjusted = self.sample.grid.fold(self.deseasonalized())
        return components.trend_and_cycle(
            adjusted, self.options.kept(adjusted), self.sample, self.form, self.estimate
        )

    def trend_cycle(self) -> np.ndarray:
        return self.sample.grid.unfold(self.form.in_levels.combine(*self.parts))

    def irregular(self) -> np.ndarray:
        return self.form.in_levels.remove(self.deseasonalized(), self.trend_cycle())

    def residuals(self) -> np.ndarray:
        """Return the irregular part around zero; NaN where an excluded value has no log."""
        irregular = self.irregular()
        if self.form.name == "log":
            return np.log(np.where(irregular > 0, irregular, np.nan))
        return irregular - self.form.neutral

    def seasonality(self) -> replicates.Outcome:
        return replicates.seasonality(self.estimate, self.form, self._rounding)

    def moving_seasonality(self) -> replicates.Outcome:
        return replicates.moving_seasonality(self.estimate, self.form, self._rounding)

    def independence(self, lags: int | None = None) -> replicates.Outcome:
        return independence(self._noise, lags, len(self._working), self._rounding)

    def normality(self) -> replicates.Outcome:
        return normality(self._noise, len(self._working), self._rounding)

    @cached_property
    def _noise(self) -> np.ndarray:
        """The table of the irregular part as the tests take it, on the working scale."""
        # A moving average of raw values weights the noise by season and takes in excluded
        # values. The tests allow for neither, so the adjusted values are smoothed afresh.
        form, trend = self.form, self.parts[0]
        kept = self.options.kept(self.sample.grid.fold(self.deseasonalized()))
        smooth = form.in_levels.combine(trend, components.smooth_cycle(kept, trend, form))
        table = form.working(form.in_levels.remove(kept, smooth))
        # The error of the indices repeats every year. It is no part of the noise, and once medians
        # have been chained it is strongly autocorrelated.
        return season_curves(table, len(self._working) - 1).residuals

    @cached_property
    def _working(self) -> dict[str, np.ndarray]:
        index, drift = self.pattern.level, self.pattern.drift
        return dict(zip(POWERS, [index, *drift], strict=False)) if drift else {"index": index}

    @cached_property
    def _spreads(self) -> dict[str, replicates.Spread]:
        spreads = replicates.standard_errors(self.estimate, self.form, self.options.average)
        return dict(zip(self._working, spreads, strict=True))

    @cached_property
    def _rounding(self) -> np.ndarray:
        """The size below which a ratio's variation is rounding error, and no evidence."""
        size = 1.0 if self.form.relative else np.fmax(largest(self.sample.table), 1e-100)
        return np.broadcast_to(1e-12 * size, self.sample.table.shape[-1:])

    def _shown(self, working: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        return {
            name: self.form.unit * values if name in POWERS[1:] else self.form.shown(values)
            for name, values in working.items()
        }
