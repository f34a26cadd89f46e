"""Seasonal indices by ratios to a centred moving average."""

from functools import partial

import numpy as np

from tsseason.indices import smoothing
from tsseason.indices.methods.base import SeasonalIndexModel
from tsseason.indices.working import Options, Pattern, Working


class RatioToMovingAverage(SeasonalIndexModel):
    """
    Seasonal indices from ratios to a centred moving average: the usual first choice.

    Parameters
    ----------
    {parameters}

    Notes
    -----
    The average spans one cycle (2×s terms if s is even), so half a cycle at each end gives no
    ratio. On complete data the default fit equals statsmodels' ``seasonal_decompose``.

    A gap of up to half a cycle is interpolated between its seasonally adjusted neighbours, for
    the average only: it gives no ratio and no adjusted value. A longer gap breaks the average.

    References
    ----------
    E. D. Margaritis, "A study of seasonal variation in time series" (in Greek), method II.

    Examples
    --------
    >>> import tsseason as ts
    >>> results = ts.RatioToMovingAverage(ts.datasets.load_french_marriages()).fit()
    >>> print(round(results.params[4], 1))
    162.5
    """

    _title = "Ratio to moving average"

    def _estimate(self, table: np.ndarray, options: Options) -> Working:
        """Average each season's ratios to the centred moving average."""
        normal = smoothing.moving_average(table, self._form, options.excluded)
        ratios = self._ratios(table, normal, options, "moving average")
        kept = options.kept(ratios)
        averages = self._average(kept, options.average)
        totals = partial(smoothing.moving_totals, table, self._form, options.excluded)
        tables = {"moving totals": partial(totals, False)}
        if self.period % 2 == 0:
            tables["pair sums"] = partial(totals, True)
        return Working(
            ratios,
            kept,
            averages,
            Pattern(self._finish(averages, options)),
            normal,
            role="trend-cycle",
            local=True,
            shortfall=smoothing.shortfall(self.period),
            tables=tables,
        )
