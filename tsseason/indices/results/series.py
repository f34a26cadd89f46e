"""The results of every seasonal index model."""

from collections.abc import Hashable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn, SupportsIndex

import numpy as np
import pandas as pd

from tsseason._helpers.checks import check_integer
from tsseason._helpers.report import Report
from tsseason._helpers.saving import SavedWithData
from tsseason.exceptions import OptionError, quietly, warn
from tsseason.indices import schema
from tsseason.indices.averaging import count
from tsseason.indices.fitted import Fitted
from tsseason.indices.results import figures, forecasting
from tsseason.indices.results.dates import wanted_labels
from tsseason.indices.results.hypothesis_test import HypothesisTest
from tsseason.indices.results.method import Method
from tsseason.indices.results.summary import summarize
from tsseason.indices.results.worksheet import worksheet
from tsseason.indices.sample import Labelled, PerSeries
from tsseason.indices.statistics.seasonality import SeriesTests

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class SeasonalIndexResults(SavedWithData):
    """
    Seasonal indices with their inference, and the series taken apart with them.

    A model's ``fit`` returns these. Indices, ratios and `seasonal` are on base 100, while
    `cycle` and `irregular` are factors around 1, so that the data equal
    ``trend * cycle * seasonal / 100 * irregular``. In the additive form all four add up.

    For a panel, whatever is a Series for one series is a DataFrame with a column for each.
    ``results["x"]`` gives the results of one column, and iterating gives their names. Arrays in
    give arrays out.

    Attributes
    ----------
    model
        The model that was fitted.
    """

    # Saved files name the class by this path, which stays wherever the class moves.
    __module__ = "tsseason"

    def __init__(self, model: Any, fitted: Fitted, method: Method) -> None:
        self.model, self._method = model, method
        self._fitted, self._sample, self._form = fitted, fitted.sample, fitted.form
        if fitted.options.keep_totals:
            _ = self.adjusted  # A total that cannot be kept should stop the fit itself.

    def __repr__(self) -> str:
        layout = self._sample.layout
        subject = f"{len(layout.names)} series" if layout.panel else layout.name(0)
        return f"<SeasonalIndexResults: {type(self.model).__name__}, {self._form.name}, {subject}>"

    @cached_property
    def nobs(self) -> PerSeries:
        """The number of values that are not missing."""
        return self._sample.layout.each(count(self._sample.values))

    @cached_property
    def params(self) -> Labelled:
        """The index of seasons 1 to s; for a moving index, ``intercept``, ``slope`` and so on."""
        return self._by_season(self._fitted.coefficients())

    @cached_property
    def bse(self) -> Labelled:
        """The standard errors of `params`; NaN for a season with too few ratios to tell."""
        return self._by_season(self._fitted.errors())

    def conf_int(self, alpha: float = 0.05) -> Labelled:
        """
        Return confidence intervals for `params`, from Student's t.

        Parameters
        ----------
        alpha : float
            One less the confidence level.

        Returns
        -------
        DataFrame or ndarray
            ``lower`` and ``upper``, each shaped like `params`; in an array, the last axis.
        """
        lower, upper = map(self._by_season, self._fitted.bounds(alpha))
        if self._sample.layout.labelled:
            return pd.concat({"lower": lower, "upper": upper}, axis=1)
        return np.stack([lower, upper], axis=-1)

    @cached_property
    def averages(self) -> Labelled:
        """Each season's average ratio or link, before any correction or normalising."""
        return self._by_season({"average": self._form.shown(self._fitted.estimate.averages)})

    @cached_property
    def ratios(self) -> Labelled:
        """Each value over its normal value, excluded ones too; links for `LinkRelatives`."""
        return self._by_date(self._form.shown(self._fitted.estimate.ratios))

    @cached_property
    def seasonal(self) -> Labelled:
        """The index at each date."""
        return self._seasonal()

    @cached_property
    def adjusted(self) -> Labelled:
        """The seasonally adjusted data; NaN where a value is missing or its index is zero."""
        return self._sample.wrap(self._fitted.adjusted())

    @cached_property
    def trend(self) -> Labelled:
        """The trend of `RatioToTrend`; else an exponential (if additive, straight) line."""
        return self._by_date(self._fitted.parts[0])

    @cached_property
    def cycle(self) -> Labelled:
        """The swings of `trend_cycle` around `trend`."""
        return self._by_date(self._fitted.parts[1])

    @cached_property
    def trend_cycle(self) -> Labelled:
        """The centred moving average, which ``seasonal_decompose`` calls the trend."""
        return self._sample.wrap(self._fitted.trend_cycle())

    @cached_property
    def irregular(self) -> Labelled:
        """What is left of the data once the trend, cycle and season are taken out."""
        return self._sample.wrap(self._fitted.irregular())

    @cached_property
    def resid(self) -> Labelled:
        """
        The irregular part, centred on zero: what the tests of independence and normality examine.

        It is ``irregular - 1`` if multiplicative, ``log(irregular)`` for "log", and `irregular`
        itself if additive. The multiplicative ``resid`` of ``seasonal_decompose`` lies around 1,
        and is `irregular` here.
        """
        return self._sample.wrap(self._fitted.residuals())

    def predict(self, index: Any = None, *, start: Any = None, end: Any = None) -> Labelled:
        """
        Return the seasonal index at any dates, before, within or after the data.

        Parameters
        ----------
        index : Index or array_like, optional
            Periods or timestamps; integer positions if the data had no dates. The default is
            the dates of the data.
        start, end : str, Period, Timestamp or int, optional
            The first and the last period, in place of `index`. An integer counts the rows from 0.
            The defaults are the ends of the data.

        Returns
        -------
        Series, DataFrame or ndarray
            On base 100, or 0 if additive; NaN in a season that never occurs.

        See Also
        --------
        forecast : The series itself after the data, in its own units.
        """
        grid = self._sample.grid
        labels = wanted_labels(grid.line, index, start, end)
        if labels is None:
            return self._seasonal()
        values = self._fitted.index_at(grid.locate(labels, "index"), labels)
        return self._sample.layout.wrap(self._form.unit * values, labels)

    def get_forecast(self, steps: int = 1) -> NoReturn:
        """
        Refuse to put standard errors on a classical forecast, and say what does give them.

        The indices have no model of how the series strays from its trend, and that is most of the
        error of a forecast.

        Raises
        ------
        OptionError
            Always. Use `forecast`, or `AdjustmentResults.get_forecast`.
        """
        raise OptionError(
            "Classical indices have no model of how a series strays from its trend, so their "
            f"forecasts have no standard errors. Use forecast({steps}) for the values alone, or "
            f"SeasonalAdjustment(series).fit().get_forecast({steps}) for intervals too."
        )

    def forecast(self, steps: int = 1) -> Labelled:
        """
        Forecast the next periods as `trend` times the index; if additive, as their sum.

        Parameters
        ----------
        steps : int
            The number of periods after the data.

        Returns
        -------
        Series, DataFrame or ndarray
            In the units of the data, with no cycle; NaN in a season that never occurs. An
            "annual-mean" trend stays at its last year's level.

        Warns
        -----
        TsseasonWarning
            If the trend misses the last year of the data by more than 15%.
        """
        return forecasting.forecast(self._fitted, self._method.trend_ahead, steps)

    def adjust(self, data: pd.Series | pd.DataFrame) -> pd.Series | pd.DataFrame:
        """
        Seasonally adjust other data, such as next year's, with these indices.

        Parameters
        ----------
        data : Series or DataFrame
            Values labelled like the fitted data; for a panel, any of its columns. Without
            dates, label them by position: the row after n fitted rows is n.

        Returns
        -------
        Series or DataFrame
            The adjusted values. ``keep_totals`` is not applied to them.
        """
        return forecasting.adjust(self._fitted, data)

    def select(self, column: Any) -> "SeasonalIndexResults":
        """
        Return the results of one column of a panel, as ``results[column]`` does.

        Parameters
        ----------
        column : label
            Its name; for an array, its position.
        """
        if not self._sample.layout.panel:
            raise OptionError("select needs a panel, but these results are of one series.")
        series = self._sample.layout.find([column])[0]
        return self._method.fit_column(series, self._fitted.options)

    def test_seasonality(self) -> HypothesisTest:
        """
        Test whether there is any seasonality.

        This is an F test that the seasons have the same mean ratio, whichever average was
        fitted, with Huynh and Feldt's degrees of freedom for dependence within the year.
        """
        return self._report("There is no seasonality.", self._fitted.seasonality())

    def test_moving_seasonality(self) -> HypothesisTest:
        """
        Test whether the pattern drifts over the years.

        This is the F test of `test_seasonality`, applied to the slope of each season's ratios. If
        it rejects, `MovingSeasonalIndex` suits the series better than fixed indices.
        """
        return self._report("The seasonal pattern is constant.", self._fitted.moving_seasonality())

    def test_independence(self, *, lags: int | None = None) -> HypothesisTest:
        """
        Test whether the irregular part is serially independent.

        This is a portmanteau test like Ljung and Box's, but against the autocorrelations
        that taking out a moving average gives to independent values.

        Parameters
        ----------
        lags : int, optional
            Autocorrelations to use, fewer than the seasons. The default is half a cycle, at
            most 12.
        """
        if lags is not None and check_integer("lags", lags, 1) >= self._sample.grid.period:
            raise OptionError(f"lags must be below the period, {self._sample.grid.period}.")
        return self._report("The irregular part is independent.", self._fitted.independence(lags))

    def test_normality(self) -> HypothesisTest:
        r"""
        Test whether the irregular part is normal, by Jarque and Bera's statistic.

        Returns
        -------
        HypothesisTest
            Chi-squared with 2 degrees of freedom.

        Notes
        -----
        For :math:`n` residuals with skewness :math:`S` and kurtosis :math:`K`, the statistic is
        :math:`n (S^2 + (K - 3)^2 / 4) / 6`. The residuals are those of `test_independence`,
        studentised if the index moves. They are pooled, so seasons that differ much in their
        spread also make it reject.
        """
        return self._report("The irregular part is normal.", self._fitted.normality())

    def worksheet(self, table: str = "ratios") -> pd.DataFrame:
        """
        Return a year-by-season table with the rows that the papers print below it.

        Parameters
        ----------
        table : str
            "ratios" has the ratios that were used, above each step from their totals to the
            indices. Their average is in a row named for its kind, such as "median", and again
            in the row "average". The other tables have totals and means: "data", "normal" (what
            the values were divided by), "indices" and "adjusted". The moving average has
            "moving totals" over a year and, for an even period, their "pair sums".
            `RatioToAnnualMean` has "growth" on the year before. Logs are to base 10.

        Returns
        -------
        DataFrame
            For a panel, the columns are (series, season).
        """
        return worksheet(self._fitted, table)

    def summary(self, alpha: float = 0.05) -> Report:
        """
        Summarise the indices, their intervals and the four tests.

        Parameters
        ----------
        alpha : float
            One less the confidence level of the intervals.

        Returns
        -------
        Summary
            Prints as text, and has ``as_html``, ``as_latex`` and ``as_csv``.
        """
        return summarize(self._method.title, self._fitted, alpha)

    def plot(self, *, alpha: float = 0.05, ax: Any = None) -> "Figure":
        """
        Draw the indices with their intervals; a moving index, in its first and last year.

        Parameters
        ----------
        alpha : float
            One less the confidence level.
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new figure.
        """
        return figures.profile(self._fitted, alpha, ax)

    def plot_decomposition(self, *, ax: Any = None) -> "Figure":
        """
        Draw the data with their trend and moving average, then the other parts on base 100.

        Parameters
        ----------
        ax : sequence of matplotlib.axes.Axes, optional
            Four axes to draw on.
        """
        return figures.decomposition(self._fitted, ax)

    def plot_ratios(self, *, ax: Any = None) -> "Figure":
        """
        Draw each season's ratios and fitted index over the years, to show drift and odd years.

        Parameters
        ----------
        ax : sequence of matplotlib.axes.Axes, optional
            Axes to draw on, one for each season that occurs.
        """
        return figures.ratios(self._fitted, ax)

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        if type(self) is not _class_for(self._fitted) or type(self.model) not in schema.OPENERS:
            # The format has no place for what a user's subclass may hold.
            return super().__reduce_ex__(protocol)
        payload = schema.pack(type(self.model), self._method.settings, self._fitted)
        return SeasonalIndexResults._restore, (payload,)

    @classmethod
    def _restore(cls, payload: dict[str, Any]) -> "SeasonalIndexResults":
        """Open saved results. Files of every format call this, so it must stay."""
        with quietly():
            return schema.unpack(payload)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "_method" not in state:
            # Plain pickles of earlier releases hold only the model, and know one class of results.
            self._method = self.model._method()
            if type(self) is SeasonalIndexResults:
                self.__class__ = _class_for(self._fitted)

    def _seasonal(self) -> Labelled:
        return self._sample.wrap(self._form.unit * self._fitted.index_at(self._sample.grid.cell))

    def _by_date(self, table: np.ndarray) -> Labelled:
        return self._sample.wrap(self._sample.grid.unfold(table).copy())

    def _by_season(self, columns: dict[str, np.ndarray]) -> Labelled:
        grid, layout = self._sample.grid, self._sample.layout
        seasons = pd.Index(np.arange(1, grid.period + 1), name="season")
        parts = {key: layout.wrap(grid.in_season_order(x), seasons) for key, x in columns.items()}
        if len(parts) == 1:
            return parts.popitem()[1]
        return pd.concat(parts, axis=1) if layout.labelled else np.stack([*parts.values()], axis=1)

    def _report(self, null: str, outcome: SeriesTests) -> HypothesisTest:
        layout, undefined = self._sample.layout, np.isnan(outcome.pvalue)
        if undefined.any():
            warn(
                f"{layout.name(int(np.argmax(undefined)))} has too few years or no random part, "
                "so this test gives NaN."
            )
        statistic, pvalue, df = map(layout.each, outcome[:3])
        df_denom = None if outcome.df_denom is None else layout.each(outcome.df_denom)
        return HypothesisTest(null, statistic, pvalue, df, df_denom)


class PanelIndexResults(SeasonalIndexResults):
    """
    The results of several series, which also act as a mapping from each name to its results.

    One series has none of these methods, so that pandas does not take its results for a list.
    """

    def __getitem__(self, column: Hashable) -> SeasonalIndexResults:
        return self.select(column)

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._sample.layout.names)

    def __len__(self) -> int:
        return len(self._sample.layout.names)


def results_of(model: Any, fitted: Fitted, method: Method) -> SeasonalIndexResults:
    """Return the results of a fit, in the class that suits one series or several."""
    return _class_for(fitted)(model, fitted, method)


def typical_indices(results: SeasonalIndexResults) -> np.ndarray:
    """Return the indices of one series; if they move, midway through the years of its ratios."""
    return results._fitted.typical()[:, 0]


def _class_for(fitted: Fitted) -> type[SeasonalIndexResults]:
    return PanelIndexResults if fitted.sample.layout.panel else SeasonalIndexResults
