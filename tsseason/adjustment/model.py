"""Seasonal adjustment by the structural model and the search of `correct`."""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any

import pandas as pd

from tsseason._helpers.checks import check_choice, is_named, shape_of
from tsseason._helpers.parallel import for_each, report_failures
from tsseason.adjustment import storage
from tsseason.adjustment.fitting import fit_inputs
from tsseason.adjustment.inputs import Inputs
from tsseason.adjustment.panel import PanelAdjustment
from tsseason.adjustment.results import AdjustmentResults
from tsseason.repair.inputs.frames import by_column
from tsseason.results.columns import distinct_columns
from tsseason.results.panel import PanelResults
from tsseason.results.series import CorrectedSeries

__all__ = ["SeasonalAdjustment"]


class SeasonalAdjustment:
    r"""
    Seasonal and calendar adjustment by a structural model, with standard errors.

    Parameters
    ----------
    endog : Series, DataFrame, array_like or the results of `correct`
        At least three cycles of quarters, months, weeks, days or hours. NaN, zeros and negative
        values are allowed. The columns of a frame are adjusted one by one.
    exog : DataFrame, Series or array_like, optional
        Regressors, such as a price. What they explain stays in the adjusted series.
    model : {"multiplicative", "additive"}, optional
        The default is whichever fits better.
    period : int or tuple of int, optional
        As for `correct`.
    calendar : bool
        Allow for weekdays, leap years, Easter, and any other holiday that the series shows.
    holidays : str, HolidayBase, list or mapping, optional
        As for `correct`. For months, a country also brings the holidays that move shopping over the
        end of a month, such as Thanksgiving and Labor Day.
    shocks : label, slice, list or boolean mask, optional
        Periods that are not to be learned from, beside those that the search finds. For a frame,
        this may have an entry for each column.

    See Also
    --------
    RatioToMovingAverage : A fixed pattern, by the classical method.
    correct : Repairs recording faults, which this only reports.

    Notes
    -----
    The model is :math:`f(y) = T + S + C + X w + I`, where :math:`f` is the log or the identity,
    :math:`T` a local linear trend, :math:`S` an evolving seasonal pattern, :math:`C` the calendar
    and :math:`I` noise; see Harvey's Forecasting, Structural Time Series Models and the Kalman
    Filter. The adjusted series is the data without :math:`S` and :math:`C`.

    Examples
    --------
    >>> import tsseason as ts
    >>> born = ts.datasets.load_scottish_births()["born"]
    >>> results = ts.SeasonalAdjustment(born).fit()
    >>> bool(results.adjusted.diff().std() < born.diff().std())
    True
    """

    # Saved files name this class, so it goes by its public path.
    __module__ = "tsseason"

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        *,
        model: str | None = None,
        period: int | Sequence[int] | None = None,
        calendar: bool = True,
        holidays: Any = None,
        shocks: Any = None,
    ) -> None:
        check_choice("model", model, (None, "multiplicative", "additive"))
        if isinstance(getattr(endog, "_results", endog), CorrectedSeries | PanelResults):
            endog = endog.corrected
        options = {"model": model, "period": period, "calendar": calendar, "holidays": holidays}
        self._read = partial(Inputs.read, exog=exog, **options)
        self._inputs: Inputs | None = None
        if len(shape_of(endog, "endog")) != 2:
            self._inputs = self._read(endog=endog, shocks=shocks)
            return
        frame = distinct_columns(endog).copy()
        named = by_column(shocks, frame, "shocks")
        self._columns: pd.Index = frame.columns
        self._tasks: dict[Hashable, tuple[Any, Any]] = {
            name: (column if is_named(endog) else column.to_numpy(), named[name])
            for name, column in frame.items()
        }

    def __repr__(self) -> str:
        if self._inputs is None:
            return f"<Seasonal Adjustment: {len(self._columns)} series>"
        return f"<Seasonal Adjustment: {self._inputs.line.name}, {self._inputs.line.span}>"

    def fit(
        self, keep_totals: bool = False, *, progress: bool = True, n_jobs: int | None = None
    ) -> AdjustmentResults | PanelAdjustment:
        """
        Search the series for events, estimate the model without them, and adjust.

        Parameters
        ----------
        keep_totals : bool
            Benchmark the adjusted series to the yearly totals of the data, with no step between
            years.
        progress, n_jobs
            As for `correct`.

        Returns
        -------
        AdjustmentResults or PanelAdjustment
            The latter for a frame, in which a column that fails does not stop the others.

        Warns
        -----
        TsseasonWarning
            If a stretch looks like a recording fault.
        """
        keep = bool(check_choice("keep_totals", keep_totals, (False, True)))
        if self._inputs is not None:
            return AdjustmentResults(self._inputs, fit_inputs(self._inputs, progress), keep)
        job = partial(_fit_column, self._read, keep)
        results, failures = for_each(
            job, self._tasks, n_jobs=n_jobs, progress=progress, verb="Adjusting"
        )
        report_failures(failures, len(self._tasks), "adjusted")
        return PanelAdjustment(results, failures, self._columns)

    @classmethod
    def _restore(cls, payload: dict[str, Any]) -> AdjustmentResults | PanelAdjustment:
        """Open saved results. Files call this, so it must stay."""
        content = storage.unpack(payload)
        if "columns" not in content:
            return AdjustmentResults(*storage.load_results(content))
        opened = (AdjustmentResults(*storage.load_results(own)) for own in content["results"])
        columns = content["columns"]
        results = dict(zip(columns[content["adjusted"]], opened, strict=True))
        failures = dict(zip(columns[~content["adjusted"]], content["failures"], strict=True))
        return PanelAdjustment(results, failures, columns)


def _fit_column(read: Any, keep_totals: bool, column: Any, shocks: Any) -> AdjustmentResults:
    inputs = read(endog=column, shocks=shocks)
    return AdjustmentResults(inputs, fit_inputs(inputs), keep_totals)
