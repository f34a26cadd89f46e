"""What the results of a regression say about its distributed lags."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tsseason.regression.fit import RegressionFit
from tsseason.regression.results import figures, lag_tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class LagResults:
    """The members of `ConstrainedLSResults` that describe its lag terms."""

    _fit: RegressionFit
    params: Any

    @property
    def lag_params(self) -> pd.Series:
        """The decay and shape of each lag term, fixed or estimated."""
        table = lag_tables.parameters(self._fit.design, self._fit.estimate.point.lags[None])
        return table.iloc[0].rename(None)

    @property
    def lag_bse(self) -> pd.Series:
        """Their standard errors; NaN for those held fixed."""
        statistics = self._fit.statistics
        names = np.array(self._fit.design.free, dtype=object)[statistics.varied]
        errors = np.sqrt(np.diag(statistics.cov)[len(self.params) :])
        return pd.Series(errors, names).reindex(self.lag_params.index)

    @property
    def mean_lags(self) -> pd.Series:
        """The mean lag of each lag term, in periods; NaN if its weights change sign."""
        return lag_tables.mean_lags(self._fit.design, self._fit.estimate)

    @property
    def almon_effects(self) -> pd.DataFrame:
        """The ``coef`` and ``std err`` of each lag of each Almon term, and of their sum."""
        return lag_tables.almon_effects(
            self._fit.design, self._fit.estimate, self._fit.statistics.cov
        )

    def lag_weights(self, n: int = 12, *, scaled: bool = False) -> pd.DataFrame:
        """
        Return the first weights of each lag term.

        Parameters
        ----------
        n : int
            How many, from lag 0.
        scaled : bool
            Multiply the weights of geometric, gamma and plain lags, which sum to 1, by their
            coefficient, to give the effect at each lag. Almon weights always are effects.

        Returns
        -------
        DataFrame
            A row per lag and a column per term.
        """
        return lag_tables.weights(self._fit.design, self._fit.estimate, n, scaled)

    @property
    def profile(self) -> pd.DataFrame:
        """A row per grid point: the lag parameters and ``ssr``, at the final error parameters."""
        estimate = self._fit.estimate
        return lag_tables.parameters(self._fit.design, estimate.points).assign(ssr=estimate.profile)

    def plot_profile(self, ax: Any = None, *, params: list[str] | None = None) -> "Figure":
        """
        Plot the residual sum of squares over the grid of lag parameters.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new figure.
        params : list of str, optional
            The one or two lag parameters to put on the axes.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        return figures.profile(self.profile, self.lag_params, ax, params)

    def plot_lag_weights(self, ax: Any = None, *, n: int = 20, scaled: bool = True) -> "Figure":
        """
        Plot how the effect of each lag term is spread over time.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new figure.
        n, scaled
            As for `lag_weights`.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        return figures.lag_weights(self._fit, self.lag_weights(n, scaled=scaled), ax, scaled)
