"""
Askovitz's graphic calculation, as Seki sets it out.

Values are plotted at equal spacing, and one move, `step`, does all the arithmetic. Each
construction is exact. It returns its moves with its answer, so that it can be drawn.

References
----------
Y. Seki, "Graphic calculation of linear trends and seasonal indices" (in Japanese). He credits
S. I. Askovitz for the mean and the line, and J. Mincer for the moving average.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd

from tsseason._helpers.checks import as_series, check_between, check_choice, check_integer, to_float
from tsseason.exceptions import DataError
from tsseason.periods.timeline import Timeline
from tsseason.plots import graphic as plots

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = [
    "Construction",
    "Line",
    "Mean",
    "Point",
    "exponential_trend",
    "geometric_mean",
    "least_squares_line",
    "link_relatives",
    "mean",
    "moving_average",
    "step",
]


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


class _Pencil:
    """Takes steps and remembers them."""

    def __init__(self) -> None:
        self._moves: list[tuple[Any, Any, Point]] = []

    def step(self, start: Any, toward: Any, distance: float) -> Point:
        self._moves.append((start, toward, step(start, toward, distance)))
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
    """

    value: Any
    points: np.ndarray
    moves: np.ndarray
    answer: np.ndarray
    log: bool
    spacing: float
    name: str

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
        done = len(self.moves) if steps is None else check_integer("steps", steps, 0)
        return plots.construction(
            self.points,
            self.moves,
            done,
            self.answer,
            self._marks,
            title=self.name,
            ylabel="Natural logarithm" if self.log else "Value",
            ax=ax,
        )


class _Updatable(Construction, ABC):
    """A construction that can take in or give up a point at either end."""

    _fewest: ClassVar[int]

    def add(self, value: float, *, side: str = "right") -> Self:
        """Return the construction with one more value at the "right" or "left" end."""
        right = check_choice("side", side, ("right", "left")) == "right"
        height = _plotted([value], 1.0, self.log, 1)[0][0, 1]
        sign = 1 if right else -1
        point = Point(float(self.points[-1 if right else 0, 0] + sign * self.spacing), height)
        points = np.vstack([self.points, point] if right else [point, self.points])
        return self._update(points, point, sign, right)

    def remove(self, *, side: str = "left") -> Self:
        """Return the construction without the value at the "left" or "right" end."""
        right = check_choice("side", side, ("right", "left")) == "right"
        if len(self.points) <= self._fewest:
            raise DataError(f"No point can be removed: this construction needs {self._fewest}.")
        if right:
            return self._update(self.points[:-1], Point(*self.points[-1]), -1, right)
        return self._update(self.points[1:], Point(*self.points[0]), 1, right)

    @abstractmethod
    def _update(self, points: np.ndarray, point: Point, sign: int, right: bool) -> Self:
        """Step toward the point that came or went; `moves` then holds only those steps."""


class Mean(_Updatable):
    """A `Construction` whose `value` is a mean, with `add` and `remove` to update it."""

    _marks = "M"
    _fewest = 1

    @property
    def M(self) -> Point:
        """The centroid of the points."""
        return Point(*self.answer[0].tolist())

    def _update(self, points: np.ndarray, point: Point, sign: int, right: bool) -> Self:
        pencil = _Pencil()
        centroid = pencil.step(self.M, point, sign * self.spacing / 2)
        value, answer = float(_level(centroid.y, self.log)), np.array([centroid])
        return replace(self, value=value, points=points, moves=pencil.moves, answer=answer)


class Line(_Updatable):
    """
    A `Construction` whose `value` is a trend at each point, with `add` and `remove`.

    After either of those `value` is an array, since an added value has no label.
    """

    _marks = "UMT"
    _fewest = 2

    @property
    def U(self) -> Point:
        """The point of the line a third of the way along the data."""
        return Point(*self.answer[0].tolist())

    @property
    def M(self) -> Point:
        """The centroid, midway between `U` and `T`."""
        return Point(*self.answer[1].tolist())

    @property
    def T(self) -> Point:
        """The point of the line two thirds of the way along the data."""
        return Point(*self.answer[2].tolist())

    @property
    def slope(self) -> float:
        """The rise per unit of x; for an exponential trend, of the logarithm."""
        return (self.T.y - self.U.y) / (self.T.x - self.U.x)

    @property
    def intercept(self) -> float:
        """The height at x = 0; for an exponential trend, of the logarithm."""
        return self.M.y - self.slope * self.M.x

    def _update(self, points: np.ndarray, point: Point, sign: int, right: bool) -> Self:
        pencil = _Pencil()
        centroid = np.array(pencil.step(self.M, point, sign * self.spacing / 2))
        near = np.array(
            pencil.step(self.T if right else self.U, point, sign * self.spacing * 2 / 3)
        )
        ends = (2 * centroid - near, near) if right else (near, 2 * centroid - near)
        value, answer = _line_through(ends, points, self.log)
        return replace(self, value=value, points=points, moves=pencil.moves, answer=answer)


def mean(values: Any, *, spacing: float = 1.0) -> Mean:
    """
    Construct the mean: from the first point, step half a space toward each next one.

    Parameters
    ----------
    values : Series or array_like
        Equally spaced values, none of them missing.
    spacing : float
        The distance between them on the paper.

    Returns
    -------
    Mean
    """
    return _mean(values, spacing, False, "Mean")


def geometric_mean(values: Any, *, spacing: float = 1.0) -> Mean:
    """Construct the geometric mean: `mean` on the logarithms of positive values."""
    return _mean(values, spacing, True, "Geometric mean")


def least_squares_line(values: Any, *, spacing: float = 1.0) -> Line:
    """
    Construct the least-squares line.

    Steps of two thirds of a space toward each next point end at T from the left and at U from
    the right. The line passes through both.

    Parameters
    ----------
    values, spacing
        As for `mean`.

    Returns
    -------
    Line
    """
    return _line(values, spacing, False, "Least-squares line")


def exponential_trend(values: Any, *, spacing: float = 1.0) -> Line:
    """Construct an exponential trend: `least_squares_line` on the logarithms."""
    return _line(values, spacing, True, "Exponential trend")


def moving_average(values: Any, length: int, *, spacing: float = 1.0) -> Construction:
    """
    Construct a centred moving average.

    From one mean, half a space toward the new point and half a space away from the old one
    give the next. An even length is centred by the midpoints of neighbouring means.

    Parameters
    ----------
    values, spacing
        As for `mean`.
    length : int
        The number of terms.

    Returns
    -------
    Construction
        Its `value` has an entry for each of `values`, with NaN for ``length // 2`` at each end.
    """
    length = check_integer("length", length, 2)
    points, index = _plotted(values, spacing, False, length // 2 * 2 + 1)
    pencil, half = _Pencil(), spacing / 2
    means = pencil.walk(points[:length], half)[-1:]
    for old, new in zip(points[:-length].tolist(), points[length:].tolist(), strict=True):
        means.append(pencil.step(pencil.step(means[-1], new, half), old, half))
    if length % 2 == 0:
        means = [pencil.step(one, other, half) for one, other in pairwise(means)]
    answer = np.array(means)
    value = _labelled(np.pad(answer[:, 1], length // 2, constant_values=np.nan), index, values)
    name = f"Moving average of {length} terms"
    return Construction(value, points, pencil.moves, answer, False, spacing, name)


def link_relatives(links: Any, *, spacing: float = 1.0) -> Construction:
    """
    Construct Seki's geometric seasonal indices from average link relatives.

    The logs of the links are plotted from season 2 round to season 1. Extending a line from
    the level of their mean through each running centroid chains them and removes the trend.

    Parameters
    ----------
    links : Series or array_like
        The average ratio of each season to the one before, season 1 first, on any base:
        for example the ``averages`` of ``LinkRelatives(y, model="log").fit()``.
    spacing : float
        The distance between seasons on the paper.

    Returns
    -------
    Construction
        Its `value` is the indices, season 1 first, with a geometric mean of 100.
    """
    points, index = _plotted(links, spacing, True, 2)
    points[:, 1] = np.roll(points[:, 1], -1)
    pencil, half = _Pencil(), spacing / 2
    centroids = pencil.walk(points, half)
    growth = centroids[-1].y
    chain = [centroids[0]] + [
        pencil.step(centroid, (centroid.x - half, growth), i * half)
        for i, centroid in enumerate(centroids[1:], 1)
    ]
    answer = np.array(chain)
    centre = pencil.walk(answer, half)[-1].y
    value = _labelled(np.roll(100 * np.exp(answer[:, 1] - centre), 1), index, links)
    name = "Chained link relatives"
    return Construction(value, points, pencil.moves, answer, True, spacing, name)


def _mean(values: Any, spacing: float, log: bool, name: str) -> Mean:
    (points, _), pencil = _plotted(values, spacing, log, 1), _Pencil()
    centroid = pencil.walk(points, spacing / 2)[-1]
    value = float(_level(centroid.y, log))
    return Mean(value, points, pencil.moves, np.array([centroid]), log, spacing, name)


def _line(values: Any, spacing: float, log: bool, name: str) -> Line:
    (points, index), pencil = _plotted(values, spacing, log, 2), _Pencil()
    right = pencil.walk(points, spacing * 2 / 3)[-1]
    left = pencil.walk(points[::-1], -spacing * 2 / 3)[-1]
    trend, answer = _line_through((left, right), points, log)
    return Line(_labelled(trend, index, values), points, pencil.moves, answer, log, spacing, name)


def _line_through(ends: Any, points: np.ndarray, log: bool) -> tuple[np.ndarray, np.ndarray]:
    left, right = np.array(ends)
    run, rise = right - left
    heights = left[1] + rise / run * (points[:, 0] - left[0])
    return _level(heights, log), np.array([left, (left + right) / 2, right])


def _level(heights: Any, log: bool) -> Any:
    return np.exp(heights) if log else heights


def _labelled(result: np.ndarray, index: pd.Index, given: Any) -> Any:
    if isinstance(given, pd.Series | pd.DataFrame):
        return pd.Series(result, index, name=as_series(given, "values").name)
    return result


def _plotted(values: Any, spacing: float, log: bool, fewest: int) -> tuple[np.ndarray, pd.Index]:
    """Return the points of the data, in order if dated or numbered, and their labels."""
    check_between("spacing", spacing, 0, np.inf)
    series = as_series(values, "values")
    name = "The series" if series.name is None else str(series.name)
    if len(series) < fewest:
        raise DataError(f"{name} has {len(series)} values, but this construction needs {fewest}.")
    if isinstance(series.index, pd.PeriodIndex | pd.DatetimeIndex) and len(series) > 1:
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
