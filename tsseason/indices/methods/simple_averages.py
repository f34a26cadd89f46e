"""Seasonal indices by simple averages."""

import numpy as np

from tsseason.indices.averaging import mean
from tsseason.indices.methods.base import SeasonalIndexModel
from tsseason.indices.working import Options, Pattern, Working


class SimpleAverages(SeasonalIndexModel):
    r"""
    Seasonal indices from each season's average, for a series without a trend.

    Parameters
    ----------
    {parameters}

    Notes
    -----
    With :math:`m_k` the average of season :math:`k` and :math:`g` the mean of those averages,
    the index is :math:`100\,m_k/g`, or :math:`m_k - g` if additive. A trend tilts the indices
    across the year. Seasons that never occur have no index.

    References
    ----------
    E. D. Margaritis, "A study of seasonal variation in time series" (in Greek), method I.

    Examples
    --------
    >>> import tsseason as ts
    >>> ts.SimpleAverages([8, 12, 9, 11], period=2).fit().params
    array([ 85., 115.])
    """

    _title = "Simple averages"
    _needs_every_season = False

    def _estimate(self, table: np.ndarray, options: Options) -> Working:
        form = self._form
        levels = self._average(options.kept(table), options.average)
        grand = mean(levels)
        ratios, index = form.remove(table, grand), form.remove(levels, grand)
        rows = {"season average": form.level(levels), "grand mean": form.level(grand)}
        return Working(ratios, options.kept(ratios), index, Pattern(index), grand, rows=rows)
