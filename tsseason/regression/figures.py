"""Hand the plain data of a correction to the plots."""

from typing import TYPE_CHECKING, Any

import numpy as np

from tsseason._helpers.checks import check_choice
from tsseason.exceptions import DataError, OptionError
from tsseason.plots import correction as draw
from tsseason.regression.fitting import Completion
from tsseason.regression.specification import Specification
from tsseason.regression.summary import band_caveat

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def correction(
    spec: Specification,
    completion: Completion,
    bounds: np.ndarray,
    alpha: float,
    events: Any,
    ax: Any,
) -> "Figure":
    return draw.corrected_series(
        spec.shown.axis,
        spec.show(spec.values[spec.sample]),
        completion.values,
        bounds,
        completion.estimated,
        name=spec.name,
        coverage=1 - alpha,
        events=events,
        caveat=band_caveat(spec),
        ax=ax,
    )


def profile(results: Any, ax: Any, params: list[str] | None) -> "Figure":
    table = results.profile
    searched = [name for name in table.columns[:-1] if table[name].nunique() > 1]
    if not searched:
        raise DataError(
            "No lag parameter was searched, so there is no profile. Leave a decay free."
        )
    names = (
        searched[:2] if params is None else [params] if isinstance(params, str) else list(params)
    )
    if len({check_choice("params", name, searched) for name in names}) != len(names) or len(
        names
    ) not in (1, 2):
        raise OptionError(f"params must name one or two of {', '.join(searched)}.")
    least = table.groupby(names)["ssr"].min()
    best = results.lag_params[names].to_numpy()
    if len(names) == 1:
        return draw.profile_line(least.index.to_numpy(), least.to_numpy(), best[0], names[0], ax)
    surface = least.unstack(0)
    axes = surface.columns.to_numpy(), surface.index.to_numpy()
    return draw.profile_surface(*axes, surface.to_numpy(), best, names, ax)


def lag_weights(results: Any, ax: Any, count: int) -> "Figure":
    table = results.lag_weights(count)
    if table.empty:
        raise DataError("The model has no lag terms, so there are no weights to plot.")
    return draw.lag_weights({name: table[name].to_numpy() for name in table}, ax)


def diagnostics(results: Any, ax: Any) -> "Figure":
    residuals, rows = results._details.innovations
    if len(residuals) < 4 or not np.ptp(residuals) or not results.scale > 0:
        raise DataError(
            "Diagnostics need at least four residuals that differ. Fit a longer sample."
        )
    return draw.diagnostics(results._spec.window.axis[rows], residuals / np.sqrt(results.scale), ax)
