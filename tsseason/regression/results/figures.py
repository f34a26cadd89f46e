"""Hand the plain data of a regression to the plots."""

from typing import TYPE_CHECKING, Any

import numpy as np

from tsseason._helpers.checks import check_choice
from tsseason.exceptions import DataError, OptionError
from tsseason.plots import fit as draw

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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


def lag_weights(results: Any, ax: Any, count: int, scaled: bool) -> "Figure":
    table = results.lag_weights(count, scaled=scaled)
    if table.empty:
        raise DataError("The model has no lag terms, so there are no weights to plot.")
    ylabel = (
        f"Effect on {'the log of ' * results._spec.log}{results._spec.name}" if scaled else "Weight"
    )
    return draw.lag_weights({name: table[name].to_numpy() for name in table}, ylabel, ax)


def diagnostics(results: Any, ax: Any) -> "Figure":
    residuals, rows = results._details.innovations
    if len(residuals) < 4 or not np.ptp(residuals) or not results.scale > 0:
        raise DataError(
            "Diagnostics need at least four residuals that differ. Fit a longer sample."
        )
    observed, first = results._problem.observed, np.arange(len(results._spec.window))
    completed, totals = results.cov_type == "completed", observed.totals
    if not completed:
        # A total's residual is dated by its last period, and belongs to them all.
        np.minimum.at(first, totals.col, totals.col[np.searchsorted(totals.row, totals.row)])
    return draw.diagnostics(
        results._spec.window,
        np.column_stack([first[rows], rows]),
        residuals / np.sqrt(results.scale),
        observed.unknown[rows],
        "Corrected value" if completed else "Total",
        ax,
    )
