"""Seasonal indices by chaining link relatives."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from tsseason._helpers.checks import check_choice
from tsseason.exceptions import DataError
from tsseason.indices import smoothing
from tsseason.indices.methods.base import SeasonalIndexModel
from tsseason.indices.schema import OwnSettings
from tsseason.indices.working import Options, Pattern, Working


class _Chain(NamedTuple):
    """
    Average links chained into indices that are not yet normalised; seasons by series.

    Attributes
    ----------
    values : ndarray
        The chain, with growth taken out.
    opening : int
        The first link in it, from 0.
    own, closing : ndarray
        The derivative of each value by the log of a link (if additive, by the link) is `own` if
        that link leads up to it, less `closing` in any case, since every link adds to the growth.
    rows : dict
        The steps on the way, for the worksheet.
    """

    values: np.ndarray
    opening: int
    own: np.ndarray
    closing: np.ndarray
    rows: dict[str, np.ndarray]


class LinkRelatives(SeasonalIndexModel):
    r"""
    Seasonal indices from the ratio of each value to the one before it.

    Parameters
    ----------
    {parameters}
    correction : {"exact", "linear"}
        How growth is taken out of the chain: by dividing each link by their geometric mean,
        or by the first-order subtraction of Seki's footnote, which depends on the base season.
        In the additive and log forms the two are the same.

    Notes
    -----
    With :math:`M_k` the average link into season :math:`k` (the median unless `fit` is told
    otherwise) and :math:`G` their geometric mean, the indices are the running products of
    :math:`M_k/G`. The linear correction chains the links from season 1 and subtracts
    :math:`iR/s` after :math:`i` of them, where :math:`R = \prod M_k - 1`. Before normalising,
    the exact chain is 100 in the last season and the linear one in the first.

    A missing or excluded value removes both of its links. A shift in level spoils only one.

    References
    ----------
    E. D. Margaritis, "A study of seasonal variation in time series" (in Greek), method IV.

    Y. Seki, "Graphic calculation of linear trends and seasonal indices" (in Japanese).
    """

    _title = "Link relatives"
    _default_average = "median"

    def __init__(
        self,
        endog: Any,
        *,
        period: int | None = None,
        model: str = "multiplicative",
        correction: str = "exact",
    ) -> None:
        self._correction = check_choice("correction", correction, ("exact", "linear"))
        super().__init__(endog, period=period, model=model)

    def _settings(self) -> OwnSettings:
        return OwnSettings({"correction": self._correction})

    def _restore_settings(self, settings: OwnSettings) -> None:
        self._correction = settings.options["correction"]

    def _estimate(self, table: np.ndarray, options: Options) -> Working:
        """Average each season's ratios to the period before, and chain them less their drift."""
        form, usable = self._form, options.kept(table)
        if form.divides and (usable == 0).any():
            name, date = self._sample.first(usable == 0)
            raise DataError(
                f"{name} is zero at {date}, which breaks the chain of links. Use "
                "RatioToMovingAverage or model='additive', or exclude that period."
            )
        previous = _previous(table)
        kept = form.remove(usable, _previous(usable))
        averages = self._average(kept, options.average)

        steps = np.log(averages) if form.divides else averages
        drift = steps.mean(axis=0)
        linear = form.divides and self._correction == "linear"
        chain = self._linear_chain(steps, drift) if linear else self._exact_chain(steps, drift)
        index = self._finish(chain.values, options)

        per_link = np.ones(index.shape)
        if form.divides:
            per_link = index.mean(axis=0) / chain.values.mean(axis=0) / averages
        return Working(
            form.remove(table, previous),
            kept,
            averages,
            Pattern(index),
            previous,
            shortfall=smoothing.shortfall(self.period),
            jacobian=partial(_jacobian, chain.opening, chain.own, chain.closing, per_link),
            rows=chain.rows | {"chain": form.shown(chain.values)},
            facts={"Growth per season": np.expm1(drift) if form.divides else drift},
        )

    def _exact_chain(self, steps: np.ndarray, drift: np.ndarray) -> _Chain:
        """Add up the log links (if additive, the links) less their mean, `drift`."""
        corrected = steps - drift
        values = np.cumsum(corrected, axis=0)
        rows = {"corrected": corrected}
        if self._form.relative:
            logs = {"log": steps, "corrected log": corrected, "cumulative log": values}
            rows = {name: row / np.log(10) for name, row in logs.items()}
        own = np.ones(values.shape)
        if self._form.divides:
            values = own = np.exp(values)
        return _Chain(values, 0, own, self._elapsed() * own, rows)

    def _linear_chain(self, steps: np.ndarray, drift: np.ndarray) -> _Chain:
        """Multiply the links up from season 1, and subtract growth in equal parts, as Seki does."""
        elapsed = self._elapsed() - 1 / self.period
        uncorrected = np.exp(np.cumsum(steps, axis=0) - steps[0])
        round_the_year = np.exp(self.period * drift)
        values = uncorrected - elapsed * (round_the_year - 1)
        if (values <= 0).any():
            name, season = self._sample.first_season(values <= 0)
            raise DataError(
                f"{name} grows so fast that the linear correction makes the index of "
                f"{season} negative. Use correction='exact'."
            )
        rows = {"uncorrected chain": self._form.shown(uncorrected)}
        return _Chain(values, 1, uncorrected, elapsed * round_the_year, rows)

    def _elapsed(self) -> np.ndarray:
        """Return the share of the year that has gone by the end of each season, as a column."""
        return np.arange(1, self.period + 1)[:, None] / self.period


def _previous(table: np.ndarray) -> np.ndarray:
    """Return a table in which each cell has the value of the period before it."""
    previous = np.roll(table.reshape(-1, table.shape[-1]), 1, axis=0)
    previous[0] = np.nan
    return previous.reshape(table.shape)


def _jacobian(
    opening: int,
    own: np.ndarray,
    closing: np.ndarray,
    per_link: np.ndarray,
    block: slice,
    rows: slice,
) -> np.ndarray:
    """
    Return the derivatives of some `rows` of the indices by every average link, for a `block`.

    The first three arguments are as in `_Chain`, and `per_link` takes a derivative by a link's log
    to one of the normalised index by the link. Released pickles name this function.
    """
    steps = np.arange(len(own))
    reach = (opening <= steps) & (steps <= steps[rows, None])
    by_step = own.T[block, rows, None] * reach - closing.T[block, rows, None]
    return by_step * per_link.T[block, None, :]
