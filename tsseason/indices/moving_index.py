"""Seasonal indices that change from year to year."""

from dataclasses import replace
from typing import Any, Self

import numpy as np

from tsseason._helpers.checks import check_integer
from tsseason.exceptions import DataError, OptionError
from tsseason.indices import supplied
from tsseason.indices.averaging import largest, mean, season_curves
from tsseason.indices.fitted import POWERS
from tsseason.indices.moving_average import RatioToMovingAverage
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
        form, sample, degree = self._form, self._sample, self._degree
        if degree == 1:
            self._require(fixed.kept, 2, "a line", "or use RatioToMovingAverage")
        else:
            self._require(fixed.kept, degree + 1, f"degree={degree}", "or lower the degree")
        origin = np.argmax(~np.isnan(fixed.kept).all(axis=1), axis=0) - 1
        curves = season_curves(fixed.kept, degree, origin)
        coefficients = curves.coefficients
        if options.normalize:
            # Restricted least squares: each season takes up the excess as far as it is uncertain.
            shut = (largest(fixed.kept, axis=0) == 0) & form.divides
            give = np.where(shut[..., None, None], 0, curves.inverse)
            excess = coefficients.sum(axis=1).T
            excess[:, 0] -= form.neutral * self.period
            forces = np.linalg.solve(give.sum(axis=0), excess[..., None])[..., 0]
            coefficients = coefficients - np.einsum("scab,cb->asc", give, forces)
        pattern = Pattern(coefficients[0], coefficients[1], origin, bends=coefficients[2:])

        index = pattern.at(np.arange(sample.grid.years * self.period)).reshape(sample.table.shape)
        if form.divides and (negative := (index < 0) & sample.known).any():
            name, date = sample.first(negative)
            raise DataError(
                f"{name} has a moving index that falls below zero at {date}. Use model='log' or "
                "'additive', or RatioToMovingAverage."
            )
        time = np.arange(sample.grid.years)[:, None, None] - origin
        return replace(
            fixed,
            pattern=pattern,
            rows={"mean of t × ratio": form.unit * mean(time * fixed.kept)},
            facts={"Year with t = 1": sample.grid.year_labels[origin + 1]},
        )

    def _as_given(self, given: supplied.GivenIndices, options: Options) -> Pattern:
        form, grid, table = self._form, self._sample.grid, given.table

        def first(cells: np.ndarray) -> str:
            line, column = np.argwhere(cells)[0, :2]
            return f"{grid.season_label(column)} of {grid.year_labels[0] + given.origin + line}"

        unfit = np.isinf(table) | (form.relative & (table < 0 if form.divides else table <= 0))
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
