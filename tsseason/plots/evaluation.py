"""The two diagrams of predicted and actual relative changes."""

from typing import TYPE_CHECKING, Any

import numpy as np

from tsseason.plots.canvas import BLUE, GREY, ORANGE, canvas, plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def control_chart(
    dates: np.ndarray, ordinal: np.ndarray, error: np.ndarray, name: str, relative: bool, ax: Any
) -> "Figure":
    """Draw the errors of the changes between limits of twice their root mean square."""
    figure, (axes,) = canvas(ax)
    points = 100 * error if relative else error
    limit = 2 * np.sqrt(np.mean(points**2))
    # A NaN lifts the pen, so that no line crosses a gap.
    gaps = np.flatnonzero(np.diff(ordinal) > 1) + 1
    x, y = np.insert(dates, gaps, dates[gaps]), np.insert(points, gaps, np.nan)
    axes.plot(x, y, "o-", color=BLUE, markersize=4, label="Error")
    axes.axhline(limit, color=GREY, linestyle="--", linewidth=1, label="±2 RMSE")
    axes.axhline(-limit, color=GREY, linestyle="--", linewidth=1)
    axes.axhline(0, color=GREY, linewidth=0.8, zorder=1)
    outside = np.abs(points) > limit
    if outside.any():
        axes.plot(dates[outside], points[outside], "D", color=ORANGE, label="Outside the limits")
    if dates.dtype.kind == "M":
        from matplotlib.dates import ConciseDateFormatter

        axes.xaxis.set_major_formatter(ConciseDateFormatter(axes.xaxis.get_major_locator()))
    else:
        axes.locator_params(axis="x", integer=True)
    if limit:
        reach = 1.35 * max(limit, np.abs(points).max())
        axes.set_ylim(-reach, reach)
    axes.set_title(f"Control chart: {plain(name)}")
    axes.set_ylabel("Actual less predicted change" + " (percentage points)" * relative)
    axes.legend(loc="upper left", ncols=3)
    return figure


def prediction_realisation(
    actual: np.ndarray, predicted: np.ndarray, name: str, relative: bool, ax: Any
) -> "Figure":
    """Draw actual against predicted changes, marking errors of direction."""
    figure, (axes,) = canvas(ax, size=(5.5, 5.5))
    x, y, unit = (100 * predicted, 100 * actual, " (%)") if relative else (predicted, actual, "")
    reach = 1.15 * max(np.abs(x).max(), np.abs(y).max()) or 1.0
    turned = np.sign(x) * np.sign(y) < 0
    axes.plot(x[~turned], y[~turned], "o", color=BLUE, markersize=5, label="Change")
    if turned.any():
        axes.plot(x[turned], y[turned], "D", color=ORANGE, label="Turning-point error")
    axes.axline((0, 0), slope=1, color=GREY, linestyle="--", zorder=1, label="Perfect prediction")
    axes.axhline(0, color=GREY, linewidth=0.8, zorder=1)
    axes.axvline(0, color=GREY, linewidth=0.8, zorder=1)
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    axes.set(xlabel=f"Predicted change{unit}", ylabel=f"Actual change{unit}")
    axes.set_title(f"Prediction and realisation: {plain(name)}")
    axes.legend(loc="best")
    return figure
