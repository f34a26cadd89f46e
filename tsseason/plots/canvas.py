"""What every figure needs: matplotlib, axes to draw on, and labels that stay text."""

from typing import TYPE_CHECKING, Any

import numpy as np

from tsseason.exceptions import MissingExtraError, OptionError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours stay distinct for colour-blind readers.
BLUE, ORANGE, GREEN, GREY = "#0072B2", "#D55E00", "#009E73", "#666666"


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
