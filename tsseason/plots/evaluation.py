"""Diagrams of predicted and actual relative changes."""

from typing import TYPE_CHECKING, Any

import numpy as np

from tsseason.plots.canvas import (
    BLUE,
    GREY,
    ORANGE,
    Dated,
    broken,
    canvas,
    date_ticks,
    legend_below,
    plain,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def control_chart(rows: Dated, error: np.ndarray, name: str, relative: bool, ax: Any) -> "Figure":
    """Draw the errors of the changes between limits of twice their root mean square."""
    figure, (axes,) = canvas(ax)
    points = 100 * error if relative else error
    limit = 2 * np.sqrt(np.mean(points**2))
    axes.plot(*broken(rows, points), color=BLUE, label="Error", **_stroke(points))
    axes.axhline(limit, color=GREY, linestyle="--", linewidth=1, label="±2 RMSE")
    axes.axhline(-limit, color=GREY, linestyle="--", linewidth=1)
    axes.axhline(0, color=GREY, linewidth=0.8, zorder=1)
    outside = np.abs(points) > limit
    if outside.any():
        axes.plot(
            rows.axis[outside], points[outside], "D", color=ORANGE, ms=5, label="Outside the limits"
        )
    date_ticks(axes, rows)
    if limit:
        reach = 1.1 * max(limit, np.abs(points).max())
        axes.set_ylim(-reach, reach)
    axes.set_title(f"Control chart: {plain(name)}")
    axes.set_ylabel("Actual less predicted change" + " (percentage points)" * relative)
    legend_below(axes)
    return figure


def changes_in_time(
    rows: Dated, actual: np.ndarray, predicted: np.ndarray, name: str, relative: bool, ax: Any
) -> "Figure":
    """Draw the actual and the predicted changes against time."""
    figure, (axes,) = canvas(ax)
    unit, style = 100 if relative else 1, _stroke(actual)
    axes.plot(*broken(rows, unit * actual), color=GREY, label="Actual", **style)
    axes.plot(*broken(rows, unit * predicted), "--", color=BLUE, label="Predicted", **style)
    axes.axhline(0, color=GREY, linewidth=0.8, zorder=1)
    date_ticks(axes, rows)
    axes.set_title(f"Changes: {plain(name)}")
    axes.set_ylabel("Change on the period before" + " (%)" * relative)
    legend_below(axes)
    return figure


def _stroke(values: np.ndarray) -> dict[str, Any]:
    few = len(values) <= 120
    return {"marker": "o", "markersize": 4 if few else 1.5, "linewidth": 1.5 if few else 0.7}


def prediction_realisation(
    actual: np.ndarray, predicted: np.ndarray, name: str, relative: bool, ax: Any
) -> "Figure":
    """Draw actual against predicted changes, marking errors of direction."""
    figure, (axes,) = canvas(ax, size=(5.5, 5.5))
    x, y, unit = (100 * predicted, 100 * actual, " (%)") if relative else (predicted, actual, "")
    reach = 1.15 * max(np.abs(x).max(), np.abs(y).max()) or 1.0
    turned = np.sign(x) * np.sign(y) < 0
    axes.plot(
        x[~turned],
        y[~turned],
        "o",
        color=BLUE,
        markersize=5 if len(x) <= 120 else 3,
        label="Change",
    )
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
