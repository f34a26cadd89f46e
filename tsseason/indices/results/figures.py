"""Hand the figures of a fit to the functions that draw them."""

from typing import TYPE_CHECKING, Any

import numpy as np

from tsseason.exceptions import OptionError
from tsseason.indices.fitted import Fitted
from tsseason.plots import indices as plots

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LINES = 8
_MOST_PANELS = 60


def profile(fitted: Fitted, alpha: float, ax: Any) -> "Figure":
    """Draw fixed indices with their intervals, or a moving one in its first and last year."""
    grid, layout, estimate = fitted.sample.grid, fitted.sample.layout, fitted.estimate
    lower, upper = fitted.bounds(alpha)
    if len(layout.names) > _MOST_LINES:
        raise OptionError(
            f"A profile shows at most {_MOST_LINES} series. Draw one with select(column).plot()."
        )
    if estimate.pattern.moves and not layout.panel:
        used = np.flatnonzero(~np.isnan(estimate.kept).all(axis=(1, 2)))[[0, -1]]
        index = fitted.index_table()[used, :, 0].T
        labels = [f"Year {year}" for year in grid.year_labels[used]]
    else:
        index, labels = fitted.typical(), [layout.name(i) for i in range(len(layout.names))]
    bounds = None if estimate.pattern.moves else (lower["index"], upper["index"])
    intervals = "" if bounds is None else f" with {100 * (1 - alpha):g}% intervals"
    return plots.profile(
        _season_names(fitted),
        index,
        bounds,
        labels,
        base=fitted.form.base,
        title=_title(fitted, f"seasonal indices{intervals}"),
        ax=ax,
    )


def decomposition(fitted: Fitted, ax: Any) -> "Figure":
    """Draw one series with its trend, and its cycle, season and irregular part on base 100."""
    _check_single(fitted)
    grid, form = fitted.sample.grid, fitted.form
    trend, cycle = (grid.unfold(part)[:, 0] for part in fitted.parts)
    parts = {
        "Cycle": form.unit * cycle,
        "Seasonal": form.unit * fitted.index_at(grid.cell)[:, 0],
        "Irregular": form.unit * fitted.irregular()[:, 0],
    }
    levels = {
        "Data": fitted.sample.values[:, 0],
        "Adjusted": fitted.adjusted()[:, 0],
        "Trend": trend,
        "Moving average": fitted.trend_cycle()[:, 0],
    }
    title = _title(fitted, "decomposition")
    return plots.decomposition(grid.line, levels, parts, base=form.base, title=title, ax=ax)


def ratios(fitted: Fitted, ax: Any) -> "Figure":
    """Draw each season's ratios over the years, with the index or the average link through them."""
    _check_single(fitted)
    estimate, form = fitted.estimate, fitted.form
    shown = np.flatnonzero(fitted.sample.occurs[:, 0])
    if len(shown) > _MOST_PANELS:
        raise OptionError(
            f"{len(shown)} seasons are too many for a panel each. Use plot() or worksheet()."
        )
    table = form.shown(estimate.ratios)
    if estimate.jacobian is not None:
        # A link is a step between two indices, so only its own average can be drawn through it.
        what, line = "links and their average", form.shown(estimate.averages)
    else:
        what, line = "ratios and the fitted index", fitted.index_table()
        if estimate.correction is not None:
            table = form.shown(form.combine(estimate.ratios, estimate.correction))
    return plots.ratios(
        fitted.sample.grid.year_labels,
        [_season_names(fitted)[column] for column in shown],
        table[:, shown, 0],
        np.isnan(estimate.kept)[:, shown, 0],
        np.broadcast_to(line, table.shape)[:, shown, 0],
        base=form.base,
        title=_title(fitted, what),
        ax=ax,
    )


def _season_names(fitted: Fitted) -> list[str]:
    grid = fitted.sample.grid
    return list(np.array(grid.season_names)[grid.seasons - 1])


def _title(fitted: Fitted, what: str) -> str:
    layout = fitted.sample.layout
    unnamed = layout.panel or layout.names[0] is None
    return what[0].upper() + what[1:] if unnamed else f"{layout.name(0)}: {what}"


def _check_single(fitted: Fitted) -> None:
    if len(fitted.sample.layout.names) > 1:
        raise OptionError("This plot shows one series. Pick it with select(column) first.")
