"""Figure 1 of the paper from Atatürk University, and what its text reads from it."""

import calendar
from typing import TYPE_CHECKING, Any

import pandas as pd

from tsseason import datasets
from tsseason.plots import indices as plots
from tsseason.replication.comparison import Quantities, beside

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["figure", "tables"]

# Each list has sheep and then cattle.
_PRINTED = {"highest": [3, 5], "lowest": [7, 10], "excess": [27, 16]}


def figure(*, ax: Any = None) -> "Figure":
    """
    Draw Figure 1: the seasonal indices of the prices of live sheep and cattle in Erzurum.

    Parameters
    ----------
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.figure.Figure
        Both profiles, with their highest and lowest months marked.
    """
    indices = datasets.load_erzurum_indices()
    return plots.profile(
        calendar.month_abbr[1:],
        indices.to_numpy(),
        None,
        list(indices.columns),
        base=100,
        title="Livestock prices in Erzurum, 1963 to 1969: seasonal indices",
        extremes=True,
        ax=ax,
    )


def tables() -> dict[str, pd.DataFrame]:
    """
    Recompute what the paper says of its Table 1, which holds finished indices and no prices.

    Returns
    -------
    dict
        From a title to a frame with the columns ``printed``, ``computed`` and ``difference``.
    """
    indices = datasets.load_erzurum_indices()
    quantities: Quantities = [
        ("dearest month", "highest", indices.idxmax()),
        ("cheapest month", "lowest", indices.idxmin()),
        ("dearest over cheapest, %", "excess", 100 * (indices.max() / indices.min() - 1)),
    ]
    return {"Table 1: the swing in livestock prices": beside(_PRINTED, quantities)}
