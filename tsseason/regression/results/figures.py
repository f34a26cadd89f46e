"""Hand the plain data of a regression to the plots."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tsseason._helpers.checks import check_choice
from tsseason.exceptions import DataError, OptionError
from tsseason.plots import fit as draw
from tsseason.regression.fit import RegressionFit

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def profile(table: pd.DataFrame, best: pd.Series, ax: Any, params: list[str] | None) -> "Figure":
    """Draw the least sum of squares in a `table` of grid points, over one or two of its axes."""
    searched = [name for name in table.columns[:-1] if table[name].nunique() > 1]
    if not searched:
        raise DataError(
            "No lag parameter was searched, so there is no profile. Leave a decay free."
        )
    if params is None:
        names = searched[:2]
    else:
        names = [params] if isinstance(params, str) else list(params)
    distinct = {check_choice("params", name, searched) for name in names}
    if len(distinct) != len(names) or len(names) not in (1, 2):
        raise OptionError(f"params must name one or two of {', '.join(searched)}.")

    least, chosen = table.groupby(names)["ssr"].min(), best[names].to_numpy()
    if len(names) == 1:
        return draw.profile_line(least.index.to_numpy(), least.to_numpy(), chosen[0], names[0], ax)
    surface = least.unstack(0)
    axes = surface.columns.to_numpy(), surface.index.to_numpy()
    return draw.profile_surface(*axes, surface.to_numpy(), chosen, names, ax)


def lag_weights(fit: RegressionFit, table: pd.DataFrame, ax: Any, scaled: bool) -> "Figure":
    """Draw a `table` of weights, which are effects if they are `scaled`."""
    if table.empty:
        raise DataError("The model has no lag terms, so there are no weights to plot.")
    name = "the log of " * fit.problem.log + fit.spec.data.name
    columns = {term: table[term].to_numpy() for term in table}
    return draw.lag_weights(columns, f"Effect on {name}" if scaled else "Weight", ax)


def diagnostics(fit: RegressionFit, ax: Any) -> "Figure":
    """Draw the standardised residuals, each over the periods that it belongs to."""
    residuals, rows = fit.innovations
    if len(residuals) < 4 or not np.ptp(residuals) or not fit.statistics.scale > 0:
        raise DataError(
            "Diagnostics need at least four residuals that differ. Fit a longer sample."
        )
    observed, window = fit.problem.observed, fit.spec.data.window
    completed = fit.options.cov_type == "completed"
    first = np.arange(len(window))
    if not completed:
        # A total's residual is dated by its last period, and belongs to them all.
        np.minimum.at(first, observed.totals.last, observed.totals.first)
    return draw.diagnostics(
        window,
        np.column_stack([first[rows], rows]),
        residuals / np.sqrt(fit.statistics.scale),
        observed.unknown[rows],
        "Corrected value" if completed else "Total",
        ax,
    )
