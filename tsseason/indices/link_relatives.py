"""Seasonal indices by chaining link relatives."""

from functools import partial
from typing import Any

import numpy as np

from tsseason._helpers.checks import check_choice
from tsseason.exceptions import DataError
from tsseason.indices import smoothing
from tsseason.indices.base import SeasonalIndexModel
from tsseason.indices.working import Options, Pattern, Working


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

    def _estimate(self, table: np.ndarray, options: Options) -> Working:
        form, period = self._form, self.period
        if form.divides and (zero := options.kept(table) == 0).any():
            name, date = self._sample.first(zero)
            raise DataError(
                f"{name} is zero at {date}, which breaks the chain of links. Use "
                "RatioToMovingAverage or model='additive', or exclude that period."
            )
        previous = _previous(table)
        links = form.remove(table, previous)
        kept = form.remove(options.kept(table), _previous(options.kept(table)))
        averages = self._average(kept, options.average)

        steps = np.log(averages) if form.divides else averages
        drift = steps.mean(axis=0)
        chain = np.cumsum(steps - drift, axis=0)
        # The chain at each season is made of the steps from number `opening` up to its own.
        opening, elapsed = 0, np.arange(1, period + 1)[:, None] / period
        own, closing = np.ones(chain.shape), np.ones(chain.shape)
        rows = {}
        if form.divides and self._correction == "linear":
            opening, elapsed = 1, elapsed - 1 / period
            own = np.exp(np.cumsum(steps, axis=0) - steps[0])
            closing = closing * np.exp(period * drift)
            chain = own - elapsed * (closing - 1)
            rows["uncorrected chain"] = form.shown(own)
            if (chain <= 0).any():
                name, season = self._sample.first_season(chain <= 0)
                raise DataError(
                    f"{name} grows so fast that the linear correction makes the index of "
                    f"{season} negative. Use correction='exact'."
                )
        elif form.relative:
            logs = {"log": steps, "corrected log": steps - drift, "cumulative log": chain}
            rows = {name: row / np.log(10) for name, row in logs.items()}
            if form.divides:
                chain = own = closing = np.exp(chain)
        else:
            rows["corrected"] = steps - drift
        index = self._finish(chain, options)
        scale = index.mean(axis=0) / chain.mean(axis=0) if form.divides else 1.0
        per_link = scale / averages if form.divides else np.ones(chain.shape)
        return Working(
            links,
            kept,
            averages,
            Pattern(index),
            previous,
            shortfall=smoothing.shortfall(period),
            jacobian=partial(_jacobian, opening, own, elapsed * closing, per_link),
            rows=rows | {"chain": form.shown(chain)},
            facts={"Growth per season": np.expm1(drift) if form.divides else drift},
        )


def _previous(table: np.ndarray) -> np.ndarray:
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
    steps = np.arange(len(own))
    reach = (opening <= steps) & (steps <= steps[rows, None])
    by_step = own.T[block, rows, None] * reach - closing.T[block, rows, None]
    return by_step * per_link.T[block, None, :]
