"""Graphic constructions, drawn move by move."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from tsseason.plots.canvas import AMBER, BLUE, GREEN, ORANGE, PURPLE, canvas, legend_below

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_NUMBERS, _MOST_RULED = 24, 80
_STAGE_COLOURS = (BLUE, GREEN, PURPLE, AMBER)
# Where a label may stand, in points from what it names, nearest first; and the room it needs.
_TURNS = np.pi / 4 * np.array([6, 2, 7, 5, 1, 3, 0, 4])
_PLACES = np.vstack([r * np.column_stack([np.cos(_TURNS), np.sin(_TURNS)]) for r in (10, 19, 28)])
_ROOM = 12


@dataclass(frozen=True, eq=False)
class Drawing:
    """
    One sheet of a construction.

    Attributes
    ----------
    stages : sequence of str
        The stage of each move.
    marks : str
        A letter for each point of an answer that lies on one straight line.
    horizontals : sequence
        Named heights. The answer is read from the last.
    joined : bool
        Whether to join the points of any other answer.
    seasons : tuple, optional
        The places and the names of the ticks, if the paper runs over seasons.
    """

    title: str
    points: np.ndarray
    moves: np.ndarray
    stages: Sequence[str]
    answer: np.ndarray
    marks: str
    horizontals: Sequence[tuple[str, float]]
    ylabel: str
    joined: bool = True
    seasons: tuple[np.ndarray, Sequence[str]] | None = None


def construction(sheets: Sequence[Drawing], done: int, ax: Any = None) -> "Figure":
    """Draw the data of each sheet, the first `done` moves, and the answer of each finished one."""
    figure, axes = canvas(ax, len(sheets), size=(8, 1.7 + 3.3 * len(sheets)))
    for axis, sheet in zip(axes, sheets, strict=True):
        _draw(axis, sheet, min(max(done, 0), len(sheet.moves)))
        done -= len(sheet.moves)
    return figure


def _draw(axis: Any, sheet: Drawing, done: int) -> None:
    moves, crowded = sheet.moves, len(sheet.moves) > _MOST_RULED
    # Every stage has the limits of the whole, so that stages can be set side by side.
    axis.update_datalim(np.vstack([moves.reshape(-1, 2), sheet.answer]))
    data = {"color": "black", "mfc": "white", "ms": 3 if crowded else 6, "zorder": 3}
    axis.plot(*sheet.points.T, "o", label="Data", **data)
    colours = dict(zip(dict.fromkeys(sheet.stages), cycle(_STAGE_COLOURS)))
    stages = np.array(sheet.stages[:done], dtype=object)
    for stage in dict.fromkeys(stages):
        drawn, colour = moves[:done][stages == stage], colours[stage]
        ruled = np.take_along_axis(drawn, np.argsort(drawn[:, :, :1], axis=1), axis=1)
        axis.plot(*_strokes(ruled), ":", color=colour, lw=0.8, alpha=0 if crowded else 0.6)
        axis.plot(*_strokes(drawn[:, ::2]), color=colour, linewidth=1.4, label=stage)
        axis.plot(*drawn[:, 2].T, ".", color=colour, ms=2 if crowded else 6, zorder=3)

    labels = []
    if len(moves) <= _MOST_NUMBERS:
        for number, stage in enumerate(stages):
            style = {"color": colours[stage], "fontsize": "x-small"}
            labels.append((str(number + 1), moves[number, 2], style))
    title = sheet.title
    if done < len(moves):
        title += f", step {done} of {len(moves)}"
    else:
        _draw_answer(axis, sheet)
        bold = {"color": ORANGE, "fontweight": "bold"}
        labels += [(mark, at, bold) for mark, at in zip(sheet.marks, sheet.answer, strict=False)]
    axis.set(title=title, xlabel="Position", ylabel=sheet.ylabel)
    if sheet.seasons is not None:
        every = -(-len(sheet.seasons[1]) // 13)
        axis.set_xticks(*(own[::every] for own in sheet.seasons))
        axis.set_xlabel("Season")
    axis.margins(0.07, 0.1)
    legend_below(axis, drop=32)
    _write_apart(axis, labels, np.vstack([sheet.points, moves[:done, 2], sheet.answer]))


def _draw_answer(axis: Any, sheet: Drawing) -> None:
    answer = sheet.answer
    for (name, height), dashes in zip(sheet.horizontals[::-1], ("-", "--"), strict=False):
        axis.axhline(height, color="black", ls=dashes, lw=0.9, zorder=1, label=name)
    if sheet.horizontals:
        base = sheet.horizontals[-1][1]
        axis.vlines(answer[:, 0], base, answer[:, 1], color=ORANGE, lw=3, alpha=0.35)
    joined = sheet.joined and not (sheet.marks or sheet.horizontals)
    size = 5 if len(answer) <= _MOST_NUMBERS else 2
    axis.plot(*answer.T, "D-" if joined else "D", color=ORANGE, ms=size, zorder=4, label="Result")
    if sheet.marks:
        span = sheet.points[[0, -1], 0]
        run, rise = answer[-1] - answer[0]
        slope = rise / run if run else 0
        axis.plot(span, answer[0, 1] + slope * (span - answer[0, 0]), color=ORANGE)


def _strokes(lines: np.ndarray) -> np.ndarray:
    """Join separate strokes into one x and one y, lifting the pen between them."""
    lifted = np.pad(lines, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
    return lifted.reshape(-1, 2).T


def _write_apart(
    axis: Any, labels: list[tuple[str, np.ndarray, dict[str, Any]]], dots: np.ndarray
) -> None:
    """Write each label in the nearest place that is clear of the `dots` and of other labels."""
    if not labels:
        return
    # The layout is not settled yet, so allow for the axes to shrink.
    size = 0.8 * 72 * axis.bbox.size / axis.figure.dpi
    scale = size / [np.ptp(axis.get_xlim()), np.ptp(axis.get_ylim())]
    dots, written = dots * scale, np.full((1, 2), np.inf)
    for text, point, style in labels:
        places = point * scale + _PLACES
        to_dots, to_labels = (
            np.abs(places[:, None] - others).max(axis=2).min(axis=1) for others in (dots, written)
        )
        room = np.minimum(np.minimum(to_dots * 1.8, to_labels), _ROOM)
        best = int(np.argmax(room))
        written = np.vstack([written, places[best]])
        far = best >= len(_TURNS)
        leader = {"arrowstyle": "-", "color": style["color"], "lw": 0.4, "shrinkA": 0}
        axis.annotate(
            text,
            point,
            _PLACES[best],
            textcoords="offset points",
            ha="center",
            va="center",
            arrowprops=leader if far else None,
            zorder=5,
            **style,
        )
