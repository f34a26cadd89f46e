"""What every figure needs: matplotlib, axes to draw on, and labels that stay text."""

import io
import threading
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from tsseason.exceptions import MissingExtraError, OptionError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours stay distinct for colour-blind readers.
BLUE, ORANGE, GREEN, GREY = "#0072B2", "#D55E00", "#009E73", "#666666"
PURPLE, AMBER = "#CC79A7", "#E69F00"
_MOST_TICKS = 8
# All threads share the settings of matplotlib, so they take turns to change them.
_settings_in_use = threading.Lock()


class Dated(Protocol):
    """Rows in order of time: the number of each one's period, where to draw it, and its name."""

    @property
    def ordinal(self) -> np.ndarray: ...

    @property
    def axis(self) -> np.ndarray: ...

    def label(self, row: int) -> str: ...


def pyplot() -> Any:
    """Import pyplot, or say what to install."""
    try:
        from matplotlib import pyplot as plt
    except ImportError as error:
        raise MissingExtraError(
            "Plots need matplotlib, the 'plot' extra of tsseason: pip install matplotlib"
        ) from error
    return plt


def canvas(
    ax: Any,
    panels: int = 1,
    *,
    columns: int = 1,
    size: tuple[float, float] = (8, 4.5),
    **shared: bool,
) -> tuple["Figure", list["Axes"]]:
    """Return a figure and its panels: the caller's axes if given, otherwise new ones."""
    if ax is not None:
        axes = list(np.ravel(ax))
        if not all(hasattr(axis, "get_xaxis") for axis in axes):
            raise OptionError(f"ax must be matplotlib axes, not {ax!r}.")
        if len(axes) < panels:
            raise OptionError(f"This plot needs {panels} axes, but ax holds {len(axes)}.")
        figure = axes[0].figure
        return getattr(figure, "figure", figure), axes[:panels]
    figure, grid = pyplot().subplots(
        -(-panels // columns), columns, figsize=size, squeeze=False, layout="constrained", **shared
    )
    for axis in grid.flat:
        axis.spines[["top", "right"]].set_visible(False)
    for spare in grid.flat[panels:]:
        spare.remove()
    return figure, list(grid.flat[:panels])


def plain(text: object) -> str:
    """Keep matplotlib from reading a user's label as mathematics."""
    return str(text).replace("$", r"\$")


def loose_axes(size: tuple[float, float]) -> "Axes":
    """Return axes on a figure that pyplot does not know, and so never shows or keeps."""
    axes = pyplot().Figure(size, layout="constrained").add_subplot()
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def as_svg(figure: "Figure") -> bytes:
    """Return a figure as SVG, the same every time."""
    content = io.BytesIO()
    settings = {"svg.fonttype": "none", "svg.hashsalt": "tsseason"}
    with _settings_in_use, pyplot().rc_context(settings):
        figure.savefig(content, format="svg", metadata={"Date": None, "Creator": None})
    return content.getvalue()


def period_length(rows: Dated) -> Any:
    """Return the usual distance from one period to the next along the axis."""
    time = rows.axis
    if len(time) < 2:
        return np.timedelta64(86_400, "s") if time.dtype.kind == "M" else 1
    return (time[-1] - time[0]) / (rows.ordinal[-1] - rows.ordinal[0])


def broken(rows: Dated, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the x and y of a line that lifts the pen wherever periods are absent."""
    time, gaps = rows.axis, np.flatnonzero(np.diff(rows.ordinal) > 1) + 1
    return np.insert(time, gaps, time[gaps]), np.insert(values, gaps, np.nan)


def date_ticks(axes: "Axes", rows: Dated, shown: slice = slice(None)) -> None:
    """Mark a few years of months or quarters by their own names, and other spans by the clock."""
    time = rows.axis
    if time.dtype.kind != "M":
        axes.locator_params(axis="x", integer=True)
        return
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    places = np.arange(len(time))[shown]
    days = (time[places[-1]] - time[places[0]]) / np.timedelta64(1, "D")
    if period_length(rows) >= np.timedelta64(28, "D") and days < 6 * 366:
        ordinal = rows.ordinal[places]
        every = next(n for n in (1, 2, 4, 6, 12) if np.ptp(ordinal) < n * _MOST_TICKS)
        ticks = places[ordinal % every == 0] if (ordinal % every == 0).any() else places[:1]
        axes.set_xticks(time[ticks], [rows.label(row) for row in ticks])
    else:
        axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=_MOST_TICKS))
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))


def legend_below(axes: "Axes", entries: dict[str, Any] | None = None, drop: int = 18) -> None:
    """Put the legend `drop` points under the axes, where it hides no data."""
    from matplotlib.transforms import offset_copy

    below = offset_copy(axes.transAxes, axes.figure, y=-drop, units="points")  # type: ignore[arg-type]
    place: dict[str, Any] = {
        "loc": "upper center",
        "bbox_to_anchor": (0.5, 0),
        "bbox_transform": below,
    }
    listed = (entries.values(), entries) if entries else ()
    axes.legend(*listed, ncols=3, frameon=False, fontsize="small", **place)
