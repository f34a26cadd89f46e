"""Graphic constructions, drawn move by move."""

from typing import TYPE_CHECKING, Any

import numpy as np

from tsseason.plots.canvas import BLUE, GREY, ORANGE, canvas

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_NUMBERS = 24


def construction(
    points: np.ndarray,
    moves: np.ndarray,
    done: int,
    answer: np.ndarray,
    marks: str,
    *,
    title: str,
    ylabel: str,
    ax: Any = None,
) -> "Figure":
    """
    Draw the data, the first `done` moves and, once all are done, the answer.

    `marks` has a letter for each point of an answer that lies on one straight line.
    """
    figure, (axis,) = canvas(ax)
    # Every stage has the limits of the whole, so that stages can be set side by side.
    axis.update_datalim(np.vstack([moves.reshape(-1, 2), answer]))
    axis.plot(*points.T, "o", color="black", markerfacecolor="white", zorder=3, label="Data")
    drawn = moves[:done]
    if len(drawn):
        ruled = np.take_along_axis(drawn, np.argsort(drawn[:, :, :1], axis=1), axis=1)
        axis.plot(*_strokes(ruled), ":", color=GREY, linewidth=0.8, label="Ruled lines")
        axis.plot(*_strokes(drawn[:, ::2]), color=BLUE, linewidth=1.4, label="Steps")
        axis.plot(*drawn[:, 2].T, ".", color=BLUE, zorder=3)
    if len(moves) <= _MOST_NUMBERS:
        for number, reached in enumerate(drawn[:, 2], 1):
            _write(axis, str(number), reached, -11, color=BLUE, fontsize="x-small")
    if done < len(moves):
        title = f"{title}, step {done} of {len(moves)}"
    else:
        style = "D" if marks else "D-"
        axis.plot(*answer.T, style, color=ORANGE, markersize=5, zorder=4, label="Result")
        if marks:
            span = points[[0, -1], 0]
            run, rise = answer[-1] - answer[0]
            slope = rise / run if run else 0
            axis.plot(span, answer[0, 1] + slope * (span - answer[0, 0]), color=ORANGE)
        for mark, point in zip(marks, answer, strict=False):
            _write(axis, mark, point, 7, color=ORANGE, fontweight="bold")
    axis.set(title=title, xlabel="Position", ylabel=ylabel)
    axis.legend(frameon=False, fontsize="small")
    return figure


def _strokes(lines: np.ndarray) -> np.ndarray:
    """Join separate strokes into one x and one y, lifting the pen between them."""
    lifted = np.pad(lines, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
    return lifted.reshape(-1, 2).T


def _write(axis: Any, text: str, point: np.ndarray, rise: int, **style: Any) -> None:
    axis.annotate(text, point, (0, rise), textcoords="offset points", ha="center", **style)
