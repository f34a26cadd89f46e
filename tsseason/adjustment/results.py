"""The results of a seasonal adjustment."""

import os
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.iolib.summary import Summary

from tsseason._helpers.checks import check_between, check_integer, to_float
from tsseason.adjustment import diagnostics, forecasting, presentation, storage, totals
from tsseason.adjustment.decomposition import Decomposition
from tsseason.adjustment.fitting import first_estimates, search_inputs
from tsseason.adjustment.inputs import Inputs
from tsseason.adjustment.selection import ScaleModel, choose_model
from tsseason.constraints.series import check_not_infinite
from tsseason.exceptions import DataError, quietly, warn
from tsseason.indices import HypothesisTest
from tsseason.indices.results.dates import wanted_labels
from tsseason.periods.seasons import check_same_frequency
from tsseason.periods.timeline import Timeline
from tsseason.repair.diagnosis import label_events
from tsseason.results.prediction import Prediction
from tsseason.results.record import SHIFT
from tsseason.results.series import Rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["AdjustmentResults"]


class AdjustmentResults(storage.Saveable):
    """
    A seasonally adjusted series, with its factors, standard errors and tests.

    `seasonal` and `calendar` are on base 100 and `irregular` is a factor around 1, so the data
    equal ``trend_cycle * seasonal / 100 * calendar / 100 * irregular``. In the additive form all
    four add up. With ``keep_totals``, `adjusted` and `irregular` also hold the small corrections
    that keep the totals. Arrays in give arrays out.
    """

    def __init__(self, inputs: Inputs, fit: Decomposition, keep_totals: bool) -> None:
        self._inputs, self._fit, self._keep_totals = inputs, fit, keep_totals
        self._adjusted = fit.adjusted(inputs)
        if keep_totals:
            self._adjusted = totals.keep_totals(inputs.line, inputs.values, self._adjusted, fit.log)

    def __repr__(self) -> str:
        line = self._inputs.line
        return f"<Seasonal Adjustment Results: {line.name}, {line.span}, {self.form}>"

    def _repr_html_(self) -> str:
        return self.summary().as_html()

    def _content(self) -> dict[str, Any]:
        return storage.save_results(self._inputs, self._fit, self._keep_totals)

    def _rows(self, values: np.ndarray, line: Timeline | None = None) -> Rows:
        line = line or self._inputs.line
        if not self._inputs.labelled:
            return values.copy()
        return pd.Series(values, line.index, name=self._inputs.line.name, copy=True)

    def _factor(self, other: Timeline) -> np.ndarray:
        return self._fit.factor_at(self._inputs.line, other)

    def _shown(self, part: np.ndarray) -> np.ndarray:
        return 100 * np.exp(part) if self._fit.log else part

    @property
    def form(self) -> str:
        """Which model was fitted: "multiplicative" or "additive"."""
        return "multiplicative" if self._fit.log else "additive"

    @property
    def nobs(self) -> int:
        """The number of values that are not missing."""
        return int((~np.isnan(self._inputs.values)).sum())

    @property
    def seasonal(self) -> Rows:
        """The evolving seasonal factor. It is zero in a season that is always zero."""
        closed = self._fit.closed[self._inputs.line.season]
        return self._rows(np.where(closed, 0, self._shown(self._fit.seasonal)))

    @property
    def calendar(self) -> Rows:
        """The factor of weekdays, leap years and holidays."""
        return self._rows(self._shown(self._fit.calendar))

    @property
    def adjusted(self) -> Rows:
        """The data without those two factors; NaN where a value is missing or a factor is 0."""
        return self._rows(self._adjusted)

    @cached_property
    def _trend(self) -> np.ndarray:
        return np.exp(self._fit.trend) if self._fit.log else self._fit.trend

    @property
    def trend_cycle(self) -> Rows:
        """The smoothed level, with its level shifts and whatever `exog` explains."""
        return self._rows(self._trend)

    @property
    def irregular(self) -> Rows:
        """What is left of `adjusted` without `trend_cycle`. Shocks stay in it."""
        return self._rows(self._fit.remove(self._adjusted, self._trend))

    @cached_property
    def _slope(self) -> np.ndarray:
        """How much each adjusted value moves with an error in its factors."""
        if self._fit.log:
            return np.abs(self._adjusted)
        return np.where(np.isnan(self._adjusted), np.nan, 1)

    @property
    def adjusted_se(self) -> Rows:
        """The standard error of each adjusted value, in the units of the data."""
        return self._rows(self._slope * np.sqrt(self._fit.variance))

    @property
    def changes_se(self) -> Rows:
        """The standard error of the change of `adjusted` into each period, in the same units."""
        slope, own = self._slope, self._slope**2 * self._fit.variance
        variance = own[1:] + own[:-1] - 2 * slope[1:] * slope[:-1] * self._fit.link
        return self._rows(np.append(np.nan, np.sqrt(np.maximum(variance, 0))))

    def _by_effect(self, values: np.ndarray) -> Rows:
        if not self._inputs.labelled:
            return values.copy()
        return pd.Series(values, pd.Index(self._fit.names, dtype=object), copy=True)

    @property
    def params(self) -> Rows:
        """
        The effects of `exog`, the calendar, holidays and events; in logs if multiplicative.

        Those of the calendar and of holidays are shrunk towards zero, so that a series which does
        not have them is not given any.
        """
        return self._by_effect(self._fit.params)

    @property
    def bse(self) -> Rows:
        """The standard errors of `params`."""
        return self._by_effect(self._fit.bse)

    @property
    def tvalues(self) -> Rows:
        """`params` over their standard errors."""
        return self._by_effect(
            self._fit.params / np.where(self._fit.bse > 0, self._fit.bse, np.nan)
        )

    @property
    def pvalues(self) -> Rows:
        """The two-sided p-values of `tvalues`, from the normal distribution."""
        return self._by_effect(2 * stats.norm.sf(np.abs(np.asarray(self.tvalues))))

    @property
    def resid(self) -> Rows:
        """The standardised errors of one-step prediction; NaN at the start and in events."""
        return self._rows(self._fit.residuals)

    @property
    def events(self) -> pd.DataFrame:
        """The shocks, level shifts and likely faults that the factors owe nothing to."""
        return label_events(self._inputs.line, self._fit.events)

    def predict(self, index: Any = None, *, start: Any = None, end: Any = None) -> Rows:
        """
        Return the seasonal and the calendar factor together, at any dates.

        Parameters
        ----------
        index : Index or array_like, optional
            Periods or timestamps; integer positions if the data had no dates. The default is the
            dates of the data. Outside them, the pattern stays as it was at the nearer end.
        start, end : str, Period, Timestamp or int, optional
            The first and the last period, in place of `index`. An integer counts the rows from 0.
            The defaults are the ends of the data.

        Returns
        -------
        Series or ndarray
            On base 100, or 0 if additive.

        See Also
        --------
        forecast : The series itself after the data, in its own units.
        """
        line = self._inputs.line
        labels = wanted_labels(line, index, start, end)
        if labels is not None:
            line = line.locate(labels, "index")
        return self._rows((100 if self._fit.log else 1) * self._factor(line), line)

    def adjust(self, data: pd.Series) -> pd.Series:
        """
        Adjust other data, such as next month's, with these factors.

        Parameters
        ----------
        data : Series
            Values labelled like the fitted data.

        Returns
        -------
        Series
            The adjusted values. ``keep_totals`` is not applied to them.
        """
        if not isinstance(data, pd.Series):
            raise DataError(
                "adjust needs labels to tell the seasons. Pass a Series indexed by date, or by "
                "position if the fitted data had no dates."
            )
        other, values = self._inputs.line.locate(data.index, "data"), to_float(data, "data")
        check_same_frequency(other)
        check_not_infinite(other, values)
        return pd.Series(self._fit.remove(values, self._factor(other)), data.index, name=data.name)

    def forecast(self, steps: int = 1, exog: Any = None) -> Rows:
        """
        Carry the series on, with its trend, its seasons and its calendar.

        Parameters
        ----------
        steps : int
            The number of periods after the data.
        exog : DataFrame, Series or array_like, optional
            Their regressors, if the model has any.

        Returns
        -------
        Series or ndarray
            In the units of the data.
        """
        later = self._later(steps)
        columns = forecasting.later_exog(self._inputs, self._fit, later, exog)
        return self._rows(self._forecast(later, columns), later)

    def get_forecast(self, steps: int = 1, exog: Any = None) -> Prediction:
        """
        Return `forecast` with its standard errors and intervals.

        Parameters
        ----------
        steps, exog
            As for `forecast`.

        Returns
        -------
        Prediction
            With ``predicted_mean``, ``se_mean``, ``conf_int()`` and ``summary_frame()``. As in
            statsmodels' time series models, the errors are those of the future values
            themselves, so ``obs=True`` changes nothing.

        Notes
        -----
        The errors cover the noise, the wandering of the trend and of the seasons, and the
        estimated effects. They assume that no new shock or level shift comes. The first call
        fits the model again, since the results keep only the parts of the series.
        """
        later = self._later(steps)
        columns = forecasting.later_exog(self._inputs, self._fit, later, exog)
        variance = forecasting.forecast_variance(self._refitted, later, columns)
        return Prediction(
            self._forecast(later, columns),
            (variance, np.zeros(len(later))),
            log=self._fit.log,
            df=self._refitted.plain.df,
            index=later.index if self._inputs.labelled else None,
        )

    def _later(self, steps: int) -> Timeline:
        line = self._inputs.line
        return line.at(line.ordinal[-1] + 1 + np.arange(check_integer("steps", steps, 1)))

    def _forecast(self, later: Timeline, exog: np.ndarray) -> np.ndarray:
        level, factor = forecasting.nonseasonal_forecast(self._fit, exog), self._factor(later)
        return np.exp(level) * factor if self._fit.log else level + factor

    @cached_property
    def _refitted(self) -> ScaleModel:
        inputs = replace(self._inputs, model=self.form)
        with quietly():
            return choose_model(inputs, search_inputs(inputs))

    def revisions(self, years: int = 3) -> pd.DataFrame:
        """
        Set each period's first adjusted value beside its latest.

        The series is adjusted afresh, search and all, as it stood at the end of each period. Data
        that are finer than months are taken as they stood about once a month.

        Parameters
        ----------
        years : int
            How far back to go; for data with no dates, in cycles.

        Returns
        -------
        DataFrame
            The columns ``first``, ``latest`` and ``revision``, in the units of the data. `first` is
            NaN where the series was then too short. ``keep_totals`` is not applied.
        """
        inputs, line = replace(self._inputs, model=self.form), self._inputs.line
        first = first_estimates(inputs, check_integer("years", years, 1))
        recent = slice(len(line) - len(first), None)
        latest = self._fit.adjusted(inputs)[recent]
        table = {"first": first, "latest": latest, "revision": latest - first}
        return pd.DataFrame(table, line.index[recent])

    def _test(self, null: str, figures: list[float]) -> HypothesisTest:
        if np.isnan(figures[1]):
            name = self._inputs.line.name
            warn(f"{name} is too short or has no random part, so this test gives NaN.")
        statistic, pvalue, df, *denominator = figures
        return HypothesisTest(null, statistic, pvalue, df, denominator[0] if denominator else None)

    def test_seasonality(self) -> HypothesisTest:
        """Test for a seasonal pattern in the data: an F test, under a wandering trend."""
        return self._test("There is no seasonality.", self._fit.seasonality)

    def test_residual_seasonality(self) -> HypothesisTest:
        """Test for seasons left in `adjusted`, apart from its events: Maravall's QS."""
        series = self._adjusted.copy()
        if self._fit.log:
            series = np.log(np.where(series > 0, series, np.nan))
        for first, last, kind, _ in zip(*self._fit.events.values(), strict=True):
            series[first : first + 1 if kind == SHIFT else last + 1] = np.nan
        figures = diagnostics.residual_seasonality(series, self._inputs.periods[0])
        return self._test("No seasonality is left.", figures)

    def test_independence(self, *, lags: int | None = None) -> HypothesisTest:
        """
        Test `resid` for autocorrelation, by Ljung and Box's statistic.

        Parameters
        ----------
        lags : int, optional
            The longest lag. The default is two cycles, from 8 to 48, but at most half the data.
        """
        if lags is None:
            lags = min(int(np.clip(2 * self._inputs.periods[0], 8, 48)), self.nobs // 2)
        lags = min(check_integer("lags", lags, 3), len(self._inputs.line) - 1)
        figures = diagnostics.independence(self._fit.residuals, lags)
        return self._test("The residuals are independent.", figures)

    def test_normality(self) -> HypothesisTest:
        """Test whether `resid` is normal, by Jarque and Bera's statistic."""
        return self._test("The residuals are normal.", diagnostics.normality(self._fit.residuals))

    def summary(self, alpha: float = 0.05) -> Summary:
        """
        Tabulate the effects with their t statistics, the events and the tests.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Print it, or use ``as_latex``, ``as_html`` or ``as_csv``.
        """
        check_between("alpha", alpha, 0, 1)
        with quietly():
            tests = {
                "Seasonality (F)": self.test_seasonality(),
                "Residual seasonality (QS)": self.test_residual_seasonality(),
                "Independence (Ljung-Box)": self.test_independence(),
                "Normality (Jarque-Bera)": self.test_normality(),
            }
        return presentation.summarise(self._inputs, self._fit, self._keep_totals, tests, alpha)

    def plot(self, *, ax: Any = None) -> "Figure":
        """
        Draw the data, the adjusted series and the trend together, and then each factor.

        Parameters
        ----------
        ax : sequence of matplotlib.axes.Axes, optional
            Four axes to draw on.
        """
        parts = {
            "Seasonal": np.asarray(self.seasonal),
            "Calendar": np.asarray(self.calendar),
            "Irregular": (100 if self._fit.log else 1) * np.asarray(self.irregular),
        }
        levels = {"Data": self._inputs.values, "Adjusted": self._adjusted, "Trend": self._trend}
        return presentation.decomposition(self._inputs.line, levels, parts, self._fit.log, ax)

    def plot_factors(self, *, beside: Any = None, ax: Any = None) -> "Figure":
        """
        Draw the seasonal factors of the first and the last cycle beside classical indices.

        Parameters
        ----------
        beside : SeasonalIndexResults, optional
            The default is the ratio to a moving average, if that can take the series.
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        """
        data = pd.Series(self._inputs.values, self._inputs.line.index)
        seasonal = np.asarray(self.seasonal)
        return presentation.factors(self._inputs.line, data, seasonal, self.form, beside, ax)

    def report(self, path: str | os.PathLike[str], *, title: str | None = None) -> None:
        """
        Write one self-contained HTML page, with the figures and the summary.

        Parameters
        ----------
        path : str or path
            The file to write, whole or not at all.
        title : str, optional
            The default names the series.
        """
        name = self._inputs.line.name
        presentation.write_report(path, title or f"Seasonal Adjustment: {name}", {name: self})
