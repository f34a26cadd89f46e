"""Figures of seasonal indices."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from tsseason.plots.canvas import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    Dated,
    broken,
    canvas,
    date_ticks,
    plain,
    pyplot,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLOURS = (BLUE, ORANGE, GREEN, GREY)


def profile(
    seasons: Sequence[str],
    index: np.ndarray,
    bounds: tuple[np.ndarray, np.ndarray] | None,
    labels: Sequence[str],
    *,
    base: float,
    title: str,
    extremes: bool = False,
    ax: Any = None,
) -> "Figure":
    """Draw each column of `index` across the seasons, with its intervals."""
    figure, (axis,) = canvas(ax)
    position, few, lines = np.arange(len(seasons)), len(seasons) <= 31, []
    axis.axhline(base, color=GREY, linewidth=0.8)
    for i, column in enumerate(index.T):
        colour, style = _COLOURS[i % 4], "-" if i < 4 else "--"
        x = position + (0.08 * (i - (len(labels) - 1) / 2) if bounds is not None else 0)
        lines += axis.plot(x, column, style, color=colour, marker="o", markersize=4 if few else 2)
        if bounds is not None and few:
            axis.vlines(x, bounds[0][:, i], bounds[1][:, i], colour, linewidth=5, alpha=0.35)
        elif bounds is not None:
            axis.fill_between(x, bounds[0][:, i], bounds[1][:, i], color=colour, alpha=0.25, lw=0)
    if extremes:
        _mark_extremes(axis, index)
    every = -(-len(seasons) // 13)
    axis.set_xticks(position[::every], list(seasons[::every]))
    axis.set(title=plain(title), xlabel="Season", ylabel="Index" if base else "Seasonal effect")
    if len(labels) > 1:
        # Older matplotlib drops a label that starts with an underscore, so the text is set after.
        legend = axis.legend(lines, ["series"] * len(lines), frameon=False)
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(plain(label))
    return figure


def decomposition(
    rows: Dated,
    levels: Mapping[str, np.ndarray],
    parts: Mapping[str, np.ndarray],
    *,
    base: float,
    title: str,
    ax: Any = None,
) -> "Figure":
    """Draw up to four `levels` together, then each of the `parts` about the `base`."""
    figure, axes = canvas(ax, 1 + len(parts), size=(8, 8.5), sharex=True)
    width = 1.2 if len(rows.axis) <= 200 else 0.7
    strokes = [("#BBBBBB", width), (BLUE, width), (ORANGE, 1.2), ("black", 1.2)]
    for (name, values), (colour, lw) in zip(levels.items(), strokes, strict=False):
        axes[0].plot(*broken(rows, values), color=colour, lw=lw, label=name)
    axes[0].legend(
        ncols=len(levels), frameon=False, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0
    )
    axes[0].set_title(plain(title), loc="left", pad=22)
    for axis, (name, values) in zip(axes[1:], parts.items(), strict=True):
        axis.axhline(base, color=GREY, linewidth=0.8)
        style = "." if name == "Irregular" else "-"
        axis.plot(*broken(rows, values), style, color=BLUE, lw=width, markersize=3 * width)
        axis.set_ylabel(name + " (%)" * bool(base))
    for axis in axes:
        date_ticks(axis, rows)
    if ax is None:
        axes[0].get_gridspec().set_height_ratios([2, *[1] * len(parts)])  # type: ignore[union-attr]
        figure.align_ylabels(axes)
    return figure


def _mark_extremes(axis: Any, index: np.ndarray) -> None:
    """Write the highest and the lowest value of each column beside it."""
    for column, colour in zip(index.T, _COLOURS, strict=False):
        for word, season in (("max", column.argmax()), ("min", column.argmin())):
            rise = 7 if column[season] == index[season].max() else -14
            text, point = f"{word} {column[season]:g}", (season, column[season])
            axis.annotate(
                text, point, (0, rise), textcoords="offset points", ha="center", color=colour
            )
    axis.margins(y=0.1)


def ratios(
    years: np.ndarray,
    seasons: Sequence[str],
    table: np.ndarray,
    excluded: np.ndarray,
    fitted: np.ndarray,
    *,
    base: float,
    title: str,
    ax: Any = None,
) -> "Figure":
    """Draw a panel for each column of a year-by-season table, with its fitted line."""
    panels = len(seasons)
    columns = {5: 3, 6: 3, 9: 3}.get(panels, min(panels, 4) if panels <= 16 else 6)
    size = (max(2.3 * columns, 6), 1.7 * -(-panels // columns) + 1)
    figure, axes = canvas(ax, panels, columns=columns, size=size, sharey=True)
    for i, (axis, season) in enumerate(zip(axes, seasons, strict=True)):
        used = np.where(excluded[:, i], np.nan, table[:, i])
        struck = np.where(excluded[:, i], table[:, i], np.nan)
        axis.axhline(base, color=GREY, linewidth=0.8)
        axis.plot(years, fitted[:, i], color=ORANGE, label="Fitted")
        axis.plot(years, used, "o", color=BLUE, markersize=3.5, label="Used")
        if not np.isnan(table[excluded]).all():
            axis.plot(years, struck, "x", color="black", markersize=5, label="Excluded")
        axis.set_title(season, fontsize="medium")
        axis.xaxis.set_major_locator(pyplot().MaxNLocator(3, integer=True))
        axis.ticklabel_format(axis="x", useOffset=False)
    if ax is None:
        figure.suptitle(plain(title))
        handles = axes[0].get_legend_handles_labels()
        figure.legend(*handles, loc="outside lower center", ncols=3, frameon=False)
    return figure
