"""Figures of a corrected series."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from tsseason.plots.canvas import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    Dated,
    canvas,
    date_ticks,
    legend_below,
    period_length,
    plain,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_MARKERS = 200


@dataclass(frozen=True, eq=False)
class Chart:
    """
    What there is to draw of a correction.

    Attributes
    ----------
    unknown : ndarray
        The rows in which `corrected` is an estimate.
    bounds : ndarray, optional
        The lower and upper limits of a band, which the legend calls `band`.
    events : sequence
        The first and last row of each real event, and whether it is a level shift.
    totals : tuple, optional
        Where each total starts and stops along the axis, and its size per period.
    """

    rows: Dated
    published: np.ndarray
    corrected: np.ndarray
    unknown: np.ndarray
    bounds: np.ndarray | None = None
    band: str = ""
    events: Sequence[tuple[int, int, bool]] = ()
    totals: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None
    totals_label: str = ""
    ylabel: str = ""


def corrected_series(chart: Chart, views: Sequence[slice], title: str, ax: Any) -> "Figure":
    """Draw a panel for each view: the trusted values, and both versions where they differ."""
    figure, panels = canvas(ax, len(views), size=(8, 2.3 + 2.2 * len(views)))
    for axes, view in zip(panels, views, strict=True):
        _draw_lines(axes, chart, view)
        _mark_events(axes, chart, view)
        _frame(axes, chart, view)
    panels[0].set_title(plain(title))
    entries: dict[str, Any] = {}
    for axes in panels:
        handles, labels = axes.get_legend_handles_labels()
        entries = entries | dict(zip(labels, handles, strict=True))
    legend_below(panels[-1], entries)
    return figure


def _draw_lines(axes: Any, chart: Chart, view: slice) -> None:
    time, unknown, corrected = chart.rows.axis, chart.unknown, chart.corrected
    # Each corrected stretch joins up with the trusted values on either side.
    near = np.convolve(unknown, np.ones(3))[1:-1] > 0
    few = len(time[view]) <= _MOST_MARKERS
    style: dict[str, Any] = {"marker": "o" * few, "markersize": 3.5, "markevery": list(unknown)}
    if not unknown[view].all():
        axes.plot(time, np.where(unknown, np.nan, corrected), color=GREY, lw=1.2, label="Trusted")
    if np.isfinite(chart.published[view][unknown[view]]).any():
        line = np.where(near, chart.published, np.nan)
        axes.plot(time, line, "--", color=ORANGE, lw=1.1, label="Published", **style)
    if unknown[view].any():
        line = np.where(near, corrected, np.nan)
        axes.plot(time, line, color=BLUE, lw=1.6 if few else 0.9, label="Corrected", **style)
        if chart.bounds is not None:
            band = {"color": BLUE, "alpha": 0.2, "lw": 0, "label": chart.band}
            axes.fill_between(time, *chart.bounds.T, where=near, **band)
    if chart.totals is not None:
        start, stop, level = chart.totals
        axes.hlines(level, start, stop, color="black", lw=1.4, zorder=3, label=chart.totals_label)


def _mark_events(axes: Any, chart: Chart, view: slice) -> None:
    """Shade each shock from its first row to its last, and rule a line at each level shift."""
    time, half = chart.rows.axis, period_length(chart.rows) / 2
    labels = {False: "Shock, left alone", True: "Level shift, left alone"}
    for first, last, shift in chart.events:
        label = labels.pop(shift, None) if view.start <= last and first < view.stop else None
        if shift:
            axes.axvline(time[first] - half, color=GREEN, lw=1.4, ls=":", label=label)
        else:
            axes.axvspan(
                time[first] - half, time[last] + half, color=GREEN, alpha=0.15, lw=0, label=label
            )


def _frame(axes: Any, chart: Chart, view: slice) -> None:
    """Fit the axes to the view. The rest is drawn too, so that one can pan to it."""
    time, half = chart.rows.axis, period_length(chart.rows) / 2
    date_ticks(axes, chart.rows, view)
    axes.set_ylabel(chart.ylabel)
    if len(time[view]) < len(time):
        axes.set_xlim(time[view][0] - half, time[view][-1] + half)
        parts = [chart.published, chart.corrected, chart.bounds]
        heights = np.concatenate([part[view].ravel() for part in parts if part is not None])
        heights = heights[np.isfinite(heights)]
        if heights.size and (margin := 0.06 * np.ptp(heights)):
            axes.set_ylim(heights.min() - margin, heights.max() + margin)
    if np.abs(axes.get_ylim()).max() < 1e10:
        axes.ticklabel_format(axis="y", style="sci", scilimits=(-4, 10), useOffset=False)
