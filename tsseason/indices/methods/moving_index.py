"""Seasonal indices that change from year to year."""

from dataclasses import replace
from typing import Any, Self

import numpy as np

from tsseason._helpers.checks import check_integer
from tsseason.exceptions import DataError, OptionError
from tsseason.indices import supplied
from tsseason.indices.averaging import Curves, largest, mean, season_curves
from tsseason.indices.fitted import POWERS
from tsseason.indices.methods.moving_average import RatioToMovingAverage
from tsseason.indices.schema import OwnSettings
from tsseason.indices.working import Options, Pattern, Working


class MovingSeasonalIndex(RatioToMovingAverage):
    r"""
    Seasonal indices that follow a line or a curve over the years.

    Parameters
    ----------
    {parameters}
    degree : int
        That of each season's polynomial in the year, from 1 for a line to 5.
    indices : Series or DataFrame, optional
        Indices of your own, such as curves drawn by hand, in place of fitted ones. Give them on
        base 100 (0 if additive): by date, or with a row for each year and a column for each
        season. They may run on past the data. ``fit`` scales each year to a mean of 100.

    Notes
    -----
    The index of season :math:`i` in year :math:`t` is :math:`a_i + b_i t + c_i t^2 + \dots`,
    where :math:`t` is 1 in the first year that gives a ratio. The curves are fitted to the ratios
    of `RatioToMovingAverage` by least squares, such that every year's indices add up to
    :math:`100 s` (0 if additive); ``normalize=False`` lifts that. The paper's closed form is the
    case of lines in which every season has the same years. A season that is always zero keeps an
    index of zero.

    ``params`` has the columns ``intercept``, ``slope``, ``quadratic``, ``cubic`` and so on. With
    ``model="log"`` the index is ``intercept * exp((slope * t + quadratic * t**2 + ...) / 100)``.
    For supplied indices it has each season's mean over the years of the data.

    References
    ----------
    Atatürk University, "Deseasonalising economic time series" (in Turkish), section III C and
    the footnote to step 5 of section III A.
    """

    _title = "Moving seasonal index"
    _degree: int = 1
    _given: supplied.GivenIndices | None = None

    def __init__(
        self,
        endog: Any,
        *,
        period: int | None = None,
        model: str = "multiplicative",
        degree: int = 1,
        indices: Any = None,
    ) -> None:
        self._degree = check_integer("degree", degree, 1)
        if degree >= len(POWERS):
            raise OptionError(
                f"degree can be at most {len(POWERS) - 1}. For freer curves, pass them as indices=."
            )
        if degree != 1 and indices is not None:
            raise OptionError("Pass either degree= or indices=: supplied indices are not fitted.")
        self._read(endog, period, model)
        self._given = None if indices is None else supplied.read_indices(indices, self._sample)

    def _settings(self) -> OwnSettings:
        return OwnSettings({"degree": self._degree}, indices=self._given)

    def _restore_settings(self, settings: OwnSettings) -> None:
        self._degree, self._given = settings.options["degree"], settings.indices

    def _part(self, columns: slice, *, panel: bool = True) -> Self:
        model = super()._part(columns, panel=panel)
        if self._given is not None:
            model._given = self._given.part(columns)
        return model

    def _estimate(self, table: np.ndarray, options: Options) -> Working:
        if options.average.kind != "mean":
            raise OptionError(
                "MovingSeasonalIndex fits lines by least squares, so it cannot take "
                f"average={options.average.kind!r}. Leave abnormal periods out with exclude."
            )
        fixed = super()._estimate(table, options)
        if self._given is None:
            return self._with_curves(fixed, options)
        note = "The indices were supplied. The table shows their means over the years of the data."
        return replace(fixed, pattern=self._as_given(self._given, options), notes=(note,))

    def _with_curves(self, fixed: Working, options: Options) -> Working:
        """Replace the fixed indices by each season's polynomial through the same ratios."""
        degree, grid = self._degree, self._sample.grid
        if degree == 1:
            self._require(fixed.kept, 2, "a line", "or use RatioToMovingAverage")
        else:
            self._require(fixed.kept, degree + 1, f"degree={degree}", "or lower the degree")
        has_ratios = ~np.isnan(fixed.kept).all(axis=1)
        origin = np.argmax(has_ratios, axis=0) - 1
        curves = season_curves(fixed.kept, degree, origin)
        fit = self._restricted(curves, fixed.kept) if options.normalize else curves.coefficients
        pattern = Pattern(fit[0], fit[1], origin, higher=fit[2:])
        self._check_positive(pattern)

        time = np.arange(grid.years)[:, None, None] - origin
        return replace(
            fixed,
            pattern=pattern,
            rows={"mean of t × ratio": self._form.unit * mean(time * fixed.kept)},
            facts={"Year with t = 1": grid.year_labels[origin + 1]},
        )

    def _restricted(self, curves: Curves, ratios: np.ndarray) -> np.ndarray:
        """
        Return the least-squares coefficients under which every year's indices have their sum.

        With oᵢ a season's own fit and Wᵢ = (Dᵢ'Dᵢ)⁻¹, they are oᵢ - Wᵢ λ, where the multipliers are
        λ = (ΣW)⁻¹ (Σo - target). So each season takes up the excess as far as it is uncertain, and
        one that is always zero takes none.
        """
        closed = (largest(ratios, axis=0) == 0) & self._form.divides
        covariance = np.where(closed[..., None, None], 0, curves.inverse)
        excess = curves.coefficients.sum(axis=1).T
        excess[:, 0] -= self._form.neutral * self.period
        multipliers = np.linalg.solve(covariance.sum(axis=0), excess[..., None])[..., 0]
        return curves.coefficients - np.einsum("scab,cb->asc", covariance, multipliers)

    def _check_positive(self, pattern: Pattern) -> None:
        """Refuse a multiplicative index that is negative where there is a value to adjust."""
        sample = self._sample
        if not self._form.divides:
            return
        cells = np.arange(sample.grid.years * self.period)
        index = pattern.at(cells).reshape(sample.table.shape)
        negative = (index < 0) & sample.known
        if negative.any():
            name, date = sample.first(negative)
            raise DataError(
                f"{name} has a moving index that falls below zero at {date}. Use model='log' or "
                "'additive', or RatioToMovingAverage."
            )

    def _as_given(self, given: supplied.GivenIndices, options: Options) -> Pattern:
        """Put the user's indices on the working scale, and normalise each year if asked to."""
        form, grid, table = self._form, self._sample.grid, given.table

        def first(cells: np.ndarray) -> str:
            line, column = np.argwhere(cells)[0, :2]
            return f"{grid.season_label(column)} of {grid.year_labels[0] + given.origin + line}"

        too_low = table < 0 if form.divides else table <= 0
        unfit = np.isinf(table) | (form.relative & too_low)
        if unfit.any():
            raise DataError(
                f"indices is {table[unfit][0]:g} in {first(unfit)}, which model={form.name!r} "
                "cannot take. Correct it."
            )
        table = form.working(table / form.unit)
        if options.normalize:
            lacking = np.isnan(table) & ~np.isnan(table).all(axis=1, keepdims=True)
            if lacking.any():
                raise DataError(
                    f"indices has no value for {first(lacking)}, so that year cannot be scaled to "
                    "its sum. Supply whole years, or pass normalize=False."
                )
            table = form.remove(table, table.mean(axis=1, keepdims=True))
        level = mean(table[-given.origin :][: grid.years])
        return Pattern(level, origin=np.full(table.shape[-1], given.origin), given=table)
