"""The paper and the pencil: one move, and the record of a drawing."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from tsseason._helpers.checks import as_series, check_between, check_integer, to_float
from tsseason.exceptions import DataError
from tsseason.periods.timeline import Timeline
from tsseason.plots import graphic as plots

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Point(NamedTuple):
    """A point on the paper."""

    x: float
    y: float


def step(start: Any, toward: Any, distance: float) -> Point:
    """
    Go a horizontal `distance` from `start` along the line through `toward`.

    Parameters
    ----------
    start, toward : pair of float
        Two points, as (x, y).
    distance : float
        Positive to the right, whichever side `toward` is on.

    Returns
    -------
    Point
    """
    (x, y), (far_x, far_y) = start, toward
    if far_x == x:
        raise DataError(f"Both points have x = {x:g}, so no step can be taken along their line.")
    return Point(float(x + distance), float(y + (far_y - y) * distance / (far_x - x)))


class Pencil:
    """Takes steps, and remembers each with the `stage` of the work that it belongs to."""

    def __init__(self, stage: str = "Steps") -> None:
        self._moves: list[tuple[Any, Any, Point]] = []
        self._stages: list[str] = []
        self.stage = stage

    def step(self, start: Any, toward: Any, distance: float) -> Point:
        self._moves.append((start, toward, step(start, toward, distance)))
        self._stages.append(self.stage)
        return self._moves[-1][2]

    def walk(self, points: np.ndarray, distance: float) -> list[Point]:
        """Step from the first point toward each of the others in turn."""
        first, *others = points.tolist()
        path = [Point(*first)]
        for point in others:
            path.append(self.step(path[-1], point, distance))
        return path

    @property
    def moves(self) -> np.ndarray:
        return np.array(self._moves, dtype=float).reshape(-1, 3, 2)

    @property
    def stages(self) -> tuple[str, ...]:
        return tuple(self._stages)


@dataclass(frozen=True, eq=False, repr=False)
class Construction:
    """
    An answer, and the drawing that gives it.

    Attributes
    ----------
    value : float, Series or ndarray
        The answer, in the units of the data.
    points : ndarray
        The data as plotted, one (x, y) in each row. The first of the data is at x = 0.
    moves : ndarray
        One entry per step, in order: the point left, the point aimed at, the point reached.
    answer : ndarray
        The points from which `value` is read.
    log : bool
        Whether every y is a natural logarithm.
    spacing : float
        The distance between data points.
    name : str
        What was constructed.
    stages : tuple of str
        The stage of the work to which each move belongs; empty if there is only one.
    horizontals : tuple
        The name and the height of each horizontal line from which something is read.
    """

    value: Any
    points: np.ndarray
    moves: np.ndarray
    answer: np.ndarray
    log: bool
    spacing: float
    name: str
    stages: tuple[str, ...] = ()
    horizontals: tuple[tuple[str, float], ...] = ()

    _marks: ClassVar[str] = ""

    def __repr__(self) -> str:
        return f"<{self.name}: {len(self.points)} points, {len(self.moves)} moves>"

    def plot(self, *, steps: int | None = None, ax: Any = None) -> "Figure":
        """
        Draw the construction.

        Parameters
        ----------
        steps : int, optional
            Draw only this many moves. The answer appears with the last.
        ax : Axes, optional
            Where to draw.

        Returns
        -------
        Figure
        """
        sheets = self._sheets()
        done = sum(len(own.moves) for own in sheets)
        return plots.construction(
            sheets, done if steps is None else check_integer("steps", steps, 0), ax
        )

    def _sheets(self) -> list[plots.Drawing]:
        return [drawing_of(self, self._marks)]


def drawing_of(drawn: Construction, marks: str = "") -> plots.Drawing:
    """Return the sheet of a construction, with one of `marks` on each point of its answer."""
    return plots.Drawing(
        title=drawn.name,
        points=drawn.points,
        moves=drawn.moves,
        stages=drawn.stages or ("Steps",) * len(drawn.moves),
        answer=drawn.answer,
        marks=marks,
        horizontals=drawn.horizontals,
        ylabel="Natural logarithm" if drawn.log else "Value",
    )


def name_of(series: pd.Series) -> str:
    """Name a series for a message."""
    return "The series" if series.name is None else str(series.name)


def labelled(result: np.ndarray, index: pd.Index, given: Any) -> Any:
    """Return a result as the data were given: a Series or an array."""
    if isinstance(given, pd.Series | pd.DataFrame):
        return pd.Series(result, index, name=as_series(given, "values").name)
    return result


def is_dated(series: pd.Series) -> bool:
    """Tell whether the labels are periods, timestamps or plain dates."""
    return series.index.inferred_type in ("period", "datetime64", "datetime", "date")


def plotted(values: Any, spacing: float, log: bool, fewest: int) -> tuple[np.ndarray, pd.Index]:
    """Return the points of the data, in order if dated or numbered, and their labels."""
    check_between("spacing", spacing, 0, np.inf)
    series = as_series(values, "values")
    name = name_of(series)
    if len(series) < fewest:
        raise DataError(f"{name} has {len(series)} values, but this construction needs {fewest}.")
    if is_dated(series) and len(series) > 1:
        series = series.iloc[Timeline.from_index(series.index, name).order]
    elif series.index.dtype.kind in "iuf" and len(series) > 1:
        series = series.sort_index()
        steps = np.diff(series.index.to_numpy(dtype=float))
        uneven = ~np.isclose(steps, steps.min()) | (steps == 0)
        if uneven.any():
            raise DataError(
                f"{name} has a gap or a repeat in its labels at {series.index[np.argmax(uneven)]}, "
                "but points must be equally spaced. Fill it in, or pass the bare values."
            )
    heights = to_float(series, name)
    unfit = ~np.isfinite(heights) | (log & (heights <= 0))
    if unfit.any():
        row = int(np.argmax(unfit))
        raise DataError(
            f"{name} is {heights[row]:g} at {series.index[row]}, but every point needs a "
            f"{'positive' if log else 'finite'} value. Correct it, or use the values on one side."
        )
    x = spacing * np.arange(len(heights))
    return np.column_stack([x, np.log(heights) if log else heights]), series.index
