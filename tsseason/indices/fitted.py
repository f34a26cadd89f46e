"""Everything that follows from an estimate, as plain arrays with the series on the last axis."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import stats

from tsseason._helpers.checks import check_between
from tsseason.exceptions import DataError, warn
from tsseason.indices import components
from tsseason.indices.averaging import largest, mean, season_curves
from tsseason.indices.forms import Form
from tsseason.indices.sample import Sample
from tsseason.indices.statistics.errors import StandardErrors, standard_errors
from tsseason.indices.statistics.irregular import independence, normality
from tsseason.indices.statistics.seasonality import SeriesTests, moving_seasonality, seasonality
from tsseason.indices.working import Options, Pattern, Working

# The coefficients of a moving index, by their power of the year.
POWERS = ("intercept", "slope", "quadratic", "cubic", "quartic", "quintic")


@dataclass(frozen=True, eq=False)
class Fitted:
    """
    A fit. Coefficients are named "index", or by their `POWERS`, and are in the table's order.

    Attributes
    ----------
    sample : Sample
        The data.
    form : Form
        How their parts combine.
    options : Options
        What `fit` was asked for.
    pattern : Pattern
        The indices.
    work : Working or callable
        The ratios and averages behind them, or a function that works those out again.
    """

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
        """Return the coefficients by name, on base 100 or in the units of the data."""
        return self._shown(self._coefficients)

    def errors(self) -> dict[str, np.ndarray]:
        """Return the standard errors of `coefficients`; for a log index, by the delta method."""
        errors = {name: self.form.unit * own.error for name, own in self._errors.items()}
        if self.form.name == "log":
            errors[next(iter(errors))] *= np.exp(self.pattern.level)
        return errors

    def bounds(self, alpha: float) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
        """Return the lower and the upper limits of `coefficients`, from Student's t."""
        alpha = check_between("alpha", alpha, 0, 1)
        lower, upper = {}, {}
        for name, own in self._errors.items():
            reach = stats.t.isf(alpha / 2, own.df) * own.error
            lower[name] = self._coefficients[name] - reach
            upper[name] = self._coefficients[name] + reach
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
            movement = sum(own * midway**power for power, own in enumerate(drift, 1))
            index = index + movement
        return self.form.shown(index)

    def index_at(self, cell: np.ndarray, labels: pd.Index | None = None) -> np.ndarray:
        """
        Return the index of some cells in levels, on base 1, as rows by series.

        Parameters
        ----------
        cell : ndarray
            Places in the table, counted along its years. They may lie outside it.
        labels : Index, optional
            Their dates. With these, a cell that has no usable index is an error and not NaN.
        """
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
        """Return `deseasonalized`, corrected to each year's total if that was asked for."""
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
        if not below.any():
            return
        cells = (sample.grid.fold(below) > 0) & ~self.options.excluded
        if cells.any():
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
        """Return the trend and the cycle together, as rows by series."""
        return self.sample.grid.unfold(self.form.in_levels.combine(*self.parts))

    def irregular(self) -> np.ndarray:
        """Return the rows without their index, trend and cycle: around 1, or 0 if additive."""
        return self.form.in_levels.remove(self.deseasonalized(), self.trend_cycle())

    def residuals(self) -> np.ndarray:
        """Return the irregular part around zero; NaN where an excluded value has no log."""
        irregular = self.irregular()
        if self.form.name == "log":
            return np.log(np.where(irregular > 0, irregular, np.nan))
        return irregular - self.form.neutral

    def seasonality(self) -> SeriesTests:
        return seasonality(self.estimate, self.form, self._rounding)

    def moving_seasonality(self) -> SeriesTests:
        return moving_seasonality(self.estimate, self.form, self._rounding)

    def independence(self, lags: int | None = None) -> SeriesTests:
        return independence(self._noise, lags, len(self._coefficients), self._rounding)

    def normality(self) -> SeriesTests:
        return normality(self._noise, len(self._coefficients), self._rounding)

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
        return season_curves(table, len(self._coefficients) - 1).residuals

    @cached_property
    def _coefficients(self) -> dict[str, np.ndarray]:
        index, drift = self.pattern.level, self.pattern.drift
        return dict(zip(POWERS, [index, *drift], strict=False)) if drift else {"index": index}

    @cached_property
    def _errors(self) -> dict[str, StandardErrors]:
        errors = standard_errors(self.estimate, self.form, self.options.average)
        return dict(zip(self._coefficients, errors, strict=True))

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
