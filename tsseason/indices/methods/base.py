"""What the six methods share: their input, the checks on it, and `fit`."""

import copy
from abc import ABC, abstractmethod
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np

from tsseason._helpers.checks import check_average, check_choice
from tsseason.exceptions import DataError, OptionError, warn
from tsseason.indices import curves
from tsseason.indices.averaging import Average, count, lowest
from tsseason.indices.fitted import Fitted
from tsseason.indices.forms import FORMS, Form
from tsseason.indices.results.method import Method
from tsseason.indices.results.series import SeasonalIndexResults, results_of
from tsseason.indices.sample import Labelled, Sample
from tsseason.indices.schema import OPENERS, OwnSettings, SavedFit
from tsseason.indices.working import Options, Pattern, Working
from tsseason.periods.labels import select
from tsseason.periods.timeline import Timeline

# Values that are worked on at a time, so that a wide panel's working stays in the cache.
_BLOCK = 2**17

PARAMETERS = """endog : Series, DataFrame or array_like
        The data. A DataFrame or 2-D array is a panel with one series in each column.
        NaN and absent rows are missing values.
    period : int, optional
        Seasons per cycle. Monthly, quarterly and weekly dates tell it. Without dates, the
        first row is season 1.
    model : {"multiplicative", "additive", "log"}
        How the season acts. "log" applies the additive method to the logs, and gives
        indices with a geometric mean of 100."""


class SeasonalIndexModel(ABC):
    """
    A way of turning a series into ratios, and their averages into indices.

    A method writes `_estimate`, and gives itself a `_title`. One that has options of its own also
    writes `_settings` and `_restore_settings`, by which they are saved.
    """

    _title: ClassVar[str]
    _default_average: ClassVar[str] = "mean"
    _needs_every_season: ClassVar[bool] = True

    def __init_subclass__(cls) -> None:
        if cls.__doc__:
            cls.__doc__ = cls.__doc__.replace("{parameters}", PARAMETERS)
        if cls.__module__.startswith(f"{__package__}."):
            OPENERS[cls] = cls._open

    def __init__(
        self, endog: Any, *, period: int | None = None, model: str = "multiplicative"
    ) -> None:
        self._read(endog, period, model)

    def _read(self, endog: Any, period: int | None, model: str, year_start: int = 1) -> None:
        self._form = Form(check_choice("model", model, FORMS))
        self._sample = Sample.from_data(endog, period, year_start)

    @property
    def endog(self) -> Labelled:
        """A copy of the data, in date order."""
        return self._sample.wrap(self._sample.values.copy())

    @property
    def period(self) -> int:
        """The number of seasons in a cycle."""
        return self._sample.grid.period

    def fit(
        self,
        *,
        average: str | None = None,
        trim: int = 1,
        exclude: Any = None,
        normalize: bool = True,
        keep_totals: bool = False,
    ) -> SeasonalIndexResults:
        """
        Estimate the indices.

        Parameters
        ----------
        average : {"mean", "median", "trimmed"}, optional
            How each season's ratios are averaged. The default is the mean, but the median
            for `LinkRelatives`.
        trim : int
            How many ratios a trimmed average drops from each end.
        exclude : label, slice, list or boolean mask, optional
            Abnormal periods, such as ``"2020"`` or ``slice("2020-03", "2020-06")``. They give
            no ratio and do not shape a fitted trend, but they are still adjusted. They stay
            in a moving average and in the means of `RatioToAnnualMean`; make a value NaN to
            keep it out of those too.
        normalize : bool
            Whether to give the indices a mean of 100 (geometric for "log"; 0 if additive).
        keep_totals : bool
            Whether to scale (if additive, shift) `adjusted` so that each whole year adds up
            to its raw total. An incomplete year takes the nearest whole year's correction.

        Returns
        -------
        SeasonalIndexResults
        """
        average = self._default_average if average is None else average
        check_average(average, trim)
        for name, flag in (("normalize", normalize), ("keep_totals", keep_totals)):
            if not isinstance(flag, bool | np.bool_):
                raise OptionError(f"{name} must be True or False, not {flag!r}.")
        grid = self._sample.grid
        excluded = grid.fold(select(grid.line, exclude, "exclude")[:, None]) > 0
        return self._fit(Options(Average(average, int(trim)), excluded, normalize, keep_totals))

    def _fit(self, options: Options) -> SeasonalIndexResults:
        late = self._sample.late_start(options.excluded)
        try:
            fitted = self._fitted(options)
        except DataError as error:
            raise DataError(f"{late} {error}" if late else str(error)) from None
        if late:
            warn(late)
        self._flag_impossible(fitted)
        return results_of(self, fitted, self._method())

    def _method(self) -> Method:
        """Return what the results need of this model."""
        return Method(self._title, self._settings(), self._trend_ahead, self._fit_column)

    def _fit_column(self, column: int, options: Options) -> SeasonalIndexResults:
        return self._part(slice(column, column + 1), panel=False)._fit(options)

    def _settings(self) -> OwnSettings:
        """Return the method's own options. Their keys are part of the saved format."""
        return OwnSettings()

    def _restore_settings(self, settings: OwnSettings) -> None:  # noqa: B027
        """Take back what `_settings` gave."""

    @classmethod
    def _open(cls, saved: SavedFit) -> SeasonalIndexResults:
        """Make results of a saved fit, without fitting again."""
        # The constructor would read the dates afresh, and a later release may read them otherwise.
        model = object.__new__(cls)
        model._sample, model._form = saved.sample, saved.form
        model._restore_settings(saved.settings)
        # The working is several times the size of the data, and is redone only on demand.
        work = partial(model._work, saved.options)
        fitted = Fitted(saved.sample, saved.form, saved.options, saved.pattern, work)
        return results_of(model, fitted, model._method())

    def _fitted(self, options: Options) -> Fitted:
        """Estimate the indices: at once, or for a wide panel a block of columns at a time."""
        sample = self._sample
        years, period, width = sample.table.shape
        size = max(_BLOCK // (years * period), 64)
        if width <= size:
            estimate = self._work(options)
            return Fitted(sample, self._form, options, estimate.pattern, estimate)
        blocks = (self._part(slice(start, start + size)) for start in range(0, width, size))
        pattern = Pattern.join(block._work(options).pattern for block in blocks)
        return Fitted(sample, self._form, options, pattern, partial(self._work, options))

    def _flag_impossible(self, fitted: Fitted) -> None:
        """Warn of adjusted values that are undefined, or negative though the data never are."""
        sample = self._sample
        shut = fitted.pattern.level == 0
        if self._form.divides and shut.any() and (lost := shut & (sample.table > 0)).any():
            name, date = sample.first(lost)
            warn(
                f"{name} is not zero at {date}, but that season's index is, so its adjusted "
                "value is NaN. Use model='additive' to adjust it."
            )
        # A panel's adjusted values are worked out, and so checked, only when they are asked for.
        if not (self._form.relative or sample.layout.panel):
            fitted.flag_negative(fitted.deseasonalized())

    def _work(self, options: Options) -> Working:
        """Check that the data suit the method and the form, and apply the method to them."""
        sample = self._sample
        if self._needs_every_season and not sample.occurs.all():
            name, season = sample.first_season(~sample.occurs)
            frequency, other = sample.grid.line.frequency, ""
            if frequency.unit == "business day" and self.period == 7:
                other = f"period={frequency.weekmask.count('1')} for business days, or "
            raise DataError(
                f"{name} never has a value in {season}, and {type(self).__name__} needs every "
                f"season. Use {other}RatioToTrend; for a crop, with trend='annual-mean' and "
                "year_start set to the season that opens the crop year."
            )
        return self._estimate(self._working_table(options), options)

    @abstractmethod
    def _estimate(self, table: np.ndarray, options: Options) -> Working:
        """
        Apply the method.

        Parameters
        ----------
        table : ndarray
            Years by seasons by series, on the working scale. Excluded values are still in it.
        options : Options
            Those of `fit`.

        Returns
        -------
        Working
            The indices, and the figures from which errors, tests and worksheets follow.
        """

    def _trend_ahead(self, trend: np.ndarray, ahead: Timeline) -> np.ndarray:
        """Carry the table of the trend on to later periods, as rows by series."""
        return self._extended(trend, ahead, 1, self._form.relative)

    def _extended(self, trend: np.ndarray, ahead: Timeline, degree: int, log: bool) -> np.ndarray:
        """Carry on a trend that is a polynomial of some `degree`, or whose `log` is."""
        grid = self._sample.grid
        later = ahead.ordinal - grid.line.ordinal[0]
        curve = curves.extend(np.log(trend) if log else trend, grid.time, degree, later)
        return np.exp(curve) if log else curve

    def _part(self, columns: slice, *, panel: bool = True) -> Self:
        """Return the same model of some columns of a panel."""
        model = copy.copy(self)
        model._sample = self._sample.part(columns, panel)
        return model

    def _working_table(self, options: Options) -> np.ndarray:
        """Refuse values that the form cannot take; if excluded, they count as missing."""
        sample, form = self._sample, self._form
        if not form.relative:
            return sample.table
        least, too_low = lowest(sample.values), np.less if form.divides else np.less_equal
        if not too_low(least, 0):
            return form.working(sample.table)
        unfit = sample.grid.fold(too_low(sample.values, 0)) > 0
        if (unfit & ~options.excluded).any():
            name, date = sample.first(unfit & ~options.excluded)
            if least < 0:
                problem, remedy = "negative" if form.divides else "not positive", "model='additive'"
            else:
                problem, remedy = "zero", "model='additive' or a multiplicative SimpleAverages"
            raise DataError(
                f"{name} is {problem} at {date}, which model={form.name!r} cannot take. Use "
                f"{remedy}, or exclude that period."
            )
        return form.working(np.where(unfit, np.nan, sample.table))

    def _ratios(
        self, table: np.ndarray, normal: np.ndarray, options: Options, what: str
    ) -> np.ndarray:
        """Take the normal value out of each cell, refusing ratios that are not defined."""
        if not self._form.divides:
            return table - normal
        if lowest(normal) <= 0:
            undefined = (normal <= 0) & ~np.isnan(table) & ~options.excluded
            if undefined.any():
                name, date = self._sample.first(undefined)
                raise DataError(
                    f"{name} has no ratio at {date}, where its {what} is not positive. Use "
                    "model='additive' or SimpleAverages, or exclude those periods."
                )
            normal = np.where(normal > 0, normal, np.nan)
        return table / normal

    def _average(self, kept: np.ndarray, average: Average) -> np.ndarray:
        """Average each season's ratios, refusing a season that occurs but has too few."""
        averages = average(kept)
        if (np.isnan(averages) & self._sample.occurs).any():
            self._require(kept, 1, "an index", "or exclude less")
            trim = average.trim
            self._require(kept, 2 * trim + 1, f"trim={trim}", "or use average='median'")
        if self._form.divides and not (averages > 0).any(axis=0).all():
            name = self._sample.layout.name(int(np.argmin((averages > 0).any(axis=0))))
            raise DataError(
                f"{name} averages zero in every season, so it has no multiplicative index. Use "
                "model='additive'."
            )
        return averages

    def _require(self, kept: np.ndarray, least: int, purpose: str, remedy: str) -> None:
        """Refuse a season that occurs but has fewer than `least` ratios for some `purpose`."""
        counts = count(kept)
        few = (counts < least) & self._sample.occurs
        if few.any():
            name, season = self._sample.first_season(few)
            raise DataError(
                f"{name} has too few ratios for {season}: {type(self).__name__} finds "
                f"{counts.T[few.T][0]}, and {purpose} needs {least}. Supply more years, {remedy}."
            )

    def _finish(self, index: np.ndarray, options: Options) -> np.ndarray:
        """Normalise the indices if asked to."""
        return self._form.normalize(index) if options.normalize else index
