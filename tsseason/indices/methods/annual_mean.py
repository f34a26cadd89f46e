"""Seasonal indices by ratios to the annual mean, corrected for growth."""

from typing import Any

import numpy as np

from tsseason._helpers.checks import check_choice
from tsseason.exceptions import DataError
from tsseason.indices.averaging import mean
from tsseason.indices.methods.base import SeasonalIndexModel
from tsseason.indices.schema import OwnSettings
from tsseason.indices.working import Options, Pattern, Working


class RatioToAnnualMean(SeasonalIndexModel):
    r"""
    Seasonal indices from ratios to each year's mean, for a series that grows steadily.

    Parameters
    ----------
    {parameters}
    growth : {"linear", "exact"}
        Whether the correction for growth within the year is the paper's first-order one or
        compounds exactly. In the additive and log forms the two are the same.

    Notes
    -----
    Let :math:`1 + \alpha` be the mean of :math:`y_t / y_{t-s}`, over pairs with no zero or
    excluded value. The average ratio at position :math:`j` of the year is multiplied by
    :math:`1 + ((s+1)/2 - j)\,\alpha/s`, or exactly by :math:`(1+\alpha)^{((s+1)/2 - j)/s}`.

    Only whole years have a mean. A part-year or a year with a gap gives no ratios, though its
    values are adjusted.

    References
    ----------
    E. D. Margaritis, "A study of seasonal variation in time series" (in Greek), method III.
    """

    _title = "Ratio to annual mean"

    def __init__(
        self,
        endog: Any,
        *,
        period: int | None = None,
        model: str = "multiplicative",
        growth: str = "linear",
    ) -> None:
        self._growth = check_choice("growth", growth, ("linear", "exact"))
        super().__init__(endog, period=period, model=model)

    def _settings(self) -> OwnSettings:
        return OwnSettings({"growth": self._growth})

    def _restore_settings(self, settings: OwnSettings) -> None:
        self._growth = settings.options["growth"]

    def _estimate(self, table: np.ndarray, options: Options) -> Working:
        """Average each season's ratios to its year's mean, and correct them for growth."""
        form = self._form
        normal = self._annual_means(table)
        ratios = self._ratios(table, normal, options, "annual mean")
        kept = options.kept(ratios)
        averages = self._average(kept, options.average)

        changes = self._yearly_changes(options.kept(table))
        alpha = mean(changes, axis=(0, 1)) - form.neutral
        beta, correction = self._growth_correction(alpha)
        index = self._finish(form.combine(averages, correction), options)
        return Working(
            ratios,
            kept,
            averages,
            Pattern(index),
            normal,
            local=True,
            correction=correction,
            rows={"growth correction": form.level(correction)},
            tables={"growth": form.shown(changes)},
            facts={"Growth per year": alpha, "Growth per season": beta},
            notes=("Only whole years have a mean and give ratios.",),
        )

    def _annual_means(self, table: np.ndarray) -> np.ndarray:
        """Return the mean of each whole year, and NaN for the others."""
        means = table.mean(axis=1, keepdims=True)
        no_whole_year = np.isnan(means).all(axis=0)
        if no_whole_year.any():
            name = self._sample.layout.name(int(np.argmax(no_whole_year)))
            raise DataError(
                f"{name} has no whole year, and only whole years have a mean. Use "
                "RatioToMovingAverage or RatioToTrend, which allow gaps."
            )
        return means

    def _growth_correction(self, alpha: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the growth per season β, and each season's correction, for yearly growth α."""
        form, period = self._form, self.period
        before_midyear = ((period - 1) / 2 - np.arange(period))[:, None]
        if form.divides and self._growth == "exact":
            beta = (1 + alpha) ** (1 / period) - 1
            correction = (1 + beta) ** before_midyear
        else:
            beta = alpha / period
            correction = form.neutral + before_midyear * beta
        if form.divides and (correction <= 0).any():
            name, season = self._sample.first_season(correction <= 0)
            raise DataError(
                f"{name} grows so fast that the linear correction makes the index of {season} "
                "negative. Use growth='exact'."
            )
        return beta, correction

    def _yearly_changes(self, table: np.ndarray) -> np.ndarray:
        """Return each value over, or less, that of the same season a year before."""
        if self._form.divides:
            # A rise from zero has no ratio, so counting falls to zero would bias the growth.
            table = np.where(table > 0, table, np.nan)
        changes = np.full(table.shape, np.nan)
        changes[1:] = self._form.remove(table[1:], table[:-1])
        unpaired = np.isnan(changes).all(axis=(0, 1))
        if unpaired.any():
            raise DataError(
                f"{self._sample.layout.name(int(np.argmax(unpaired)))} has no two usable values "
                "a year apart to measure growth from. Supply more years, or use SimpleAverages."
            )
        return changes
