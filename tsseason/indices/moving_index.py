"""Seasonal indices that change linearly from year to year."""

from dataclasses import replace

import numpy as np

from tsseason.exceptions import DataError, OptionError
from tsseason.indices.averaging import largest, mean, season_lines
from tsseason.indices.moving_average import RatioToMovingAverage
from tsseason.indices.working import Options, Pattern, Working


class MovingSeasonalIndex(RatioToMovingAverage):
    r"""
    Seasonal indices that follow a straight line over the years.

    Parameters
    ----------
    {parameters}

    Notes
    -----
    The index of season :math:`i` in year :math:`t` is :math:`a_i + b_i t`, where :math:`t` is 1
    in the first year that gives a ratio. The lines are fitted to the ratios of
    `RatioToMovingAverage` by least squares under :math:`\sum a_i = 100 s` (0 if additive) and
    :math:`\sum b_i = 0`; ``normalize=False`` lifts both. The paper's closed form is the case in
    which every season has the same years. A season that is always zero keeps an index of zero.

    ``params`` has the columns ``intercept`` and ``slope``. With ``model="log"`` the index is
    ``intercept * exp(slope * t / 100)``.

    References
    ----------
    Atatürk University, "Deseasonalising economic time series" (in Turkish), section III C.
    """

    _title = "Moving seasonal index"

    def _estimate(self, table: np.ndarray, options: Options) -> Working:
        if options.average.kind != "mean":
            raise OptionError(
                "MovingSeasonalIndex fits lines by least squares, so it cannot take "
                f"average={options.average.kind!r}. Leave abnormal periods out with exclude."
            )
        form, sample = self._form, self._sample
        fixed = super()._estimate(table, options)
        self._require(fixed.kept, 2, "a line", "or use RatioToMovingAverage")
        origin = np.argmax(~np.isnan(fixed.kept).all(axis=1), axis=0) - 1
        lines = season_lines(fixed.kept, origin)
        own = np.stack([lines.intercept, lines.slope], axis=-1)[..., None]
        if options.normalize:
            shut = (largest(fixed.kept, axis=0) == 0) & form.divides
            give = np.where(shut[..., None, None], 0, lines.inverse)
            excess = own.sum(axis=0) - [[form.neutral * self.period], [0]]
            own = own - give @ np.linalg.solve(give.sum(axis=0), excess)
        intercept, slope = own[..., 0, 0], own[..., 1, 0]

        time = np.arange(len(table))[:, None, None] - origin
        negative = (intercept + slope * time < 0) & sample.known
        if form.divides and negative.any():
            name, date = sample.first(negative)
            raise DataError(
                f"{name} has a moving index that falls below zero at {date}. Use model='log' or "
                "'additive', or RatioToMovingAverage."
            )
        return replace(
            fixed,
            pattern=Pattern(intercept, slope, origin),
            rows={"mean of t × ratio": form.unit * mean(time * fixed.kept)},
            facts={"Year with t = 1": sample.grid.year_labels[origin + 1]},
        )
