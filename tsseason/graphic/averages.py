"""Means, lines and moving averages."""

from abc import ABC, abstractmethod
from dataclasses import replace
from itertools import pairwise
from typing import Any, ClassVar, Self

import numpy as np

from tsseason._helpers.checks import check_choice, check_integer
from tsseason.exceptions import DataError
from tsseason.graphic.paper import Construction, Pencil, Point, labelled, plotted


class _Updatable(Construction, ABC):
    """A construction that can take in or give up a point at either end."""

    _fewest: ClassVar[int]

    def add(self, value: float, *, side: str = "right") -> Self:
        """Return the construction with one more `value` at the "right" or the "left" `side`."""
        right = check_choice("side", side, ("right", "left")) == "right"
        height = plotted([value], 1.0, self.log, 1)[0][0, 1]
        sign = 1 if right else -1
        point = Point(float(self.points[-1 if right else 0, 0] + sign * self.spacing), height)
        points = np.vstack([self.points, point] if right else [point, self.points])
        return self._update(points, point, sign, right)

    def remove(self, *, side: str = "left") -> Self:
        """Return the construction without the value at the "left" or the "right" `side`."""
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
        pencil = Pencil()
        centroid = pencil.step(self.M, point, sign * self.spacing / 2)
        value, answer = float(_level(centroid.y, self.log)), np.array([centroid])
        return replace(
            self, value=value, points=points, moves=pencil.moves, answer=answer, stages=()
        )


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
        pencil = Pencil()
        centroid = np.array(pencil.step(self.M, point, sign * self.spacing / 2))
        near = np.array(
            pencil.step(self.T if right else self.U, point, sign * self.spacing * 2 / 3)
        )
        ends = (2 * centroid - near, near) if right else (near, 2 * centroid - near)
        value, answer = _line_through(ends, points, self.log)
        return replace(
            self, value=value, points=points, moves=pencil.moves, answer=answer, stages=()
        )


def mean(values: Any, *, spacing: float = 1.0, from_right: bool = False) -> Mean:
    """
    Construct the mean: from the first point, step half a space toward each next one.

    Parameters
    ----------
    values : Series or array_like
        Equally spaced values, none of them missing.
    spacing : float
        The distance between them on the paper.
    from_right : bool
        Walk from the last point instead. It must end at the same point, which is Seki's check.

    Returns
    -------
    Mean
    """
    return _mean(values, spacing, from_right, False, "Mean")


def geometric_mean(values: Any, *, spacing: float = 1.0, from_right: bool = False) -> Mean:
    """
    Construct the geometric mean, as the mean of the logarithms.

    Parameters
    ----------
    values, spacing, from_right
        As for `mean`. The values must be positive.

    Returns
    -------
    Mean
        The construction, on a logarithmic scale.
    """
    return _mean(values, spacing, from_right, True, "Geometric mean")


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
    """
    Construct an exponential trend, as the least-squares line through the logarithms.

    Parameters
    ----------
    values, spacing
        As for `least_squares_line`. The values must be positive.

    Returns
    -------
    Line
        The construction, on a logarithmic scale.
    """
    return _line(values, spacing, True, "Exponential trend")


def moving_average(
    values: Any, length: int, *, spacing: float = 1.0, remove_first: bool = False
) -> Construction:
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
    remove_first : bool
        Give up the old point before taking in the new. The means must be the same, which is
        Seki's check.

    Returns
    -------
    Construction
        Its `value` has an entry for each of `values`, with NaN for ``length // 2`` at each end.
    """
    length = check_integer("length", length, 2)
    points, index = plotted(values, spacing, False, length // 2 * 2 + 1)
    drawn = smoothed(points, length, spacing, log=False, remove_first=remove_first)
    return replace(drawn, value=labelled(drawn.value, index, values))


def smoothed(
    points: np.ndarray, length: int, spacing: float, *, log: bool, remove_first: bool = False
) -> Construction:
    """Construct the centred moving average of some points."""
    pencil, half = Pencil("First mean"), spacing / 2
    means = pencil.walk(points[:length], half)[-1:]
    for old, new in zip(points[:-length].tolist(), points[length:].tolist(), strict=True):
        turns = [("Add the new point", new), ("Remove the old point", old)]
        reached = means[-1]
        for stage, point in reversed(turns) if remove_first else turns:
            pencil.stage = stage
            reached = pencil.step(reached, point, half)
        means.append(reached)
    if length % 2 == 0:
        pencil.stage = "Centre"
        means = [pencil.step(one, other, half) for one, other in pairwise(means)]
    answer = np.array(means)
    value = np.pad(_level(answer[:, 1], log), length // 2, constant_values=np.nan)
    name = f"Moving average of {length} terms"
    return Construction(value, points, pencil.moves, answer, log, spacing, name, pencil.stages)


def _mean(values: Any, spacing: float, from_right: bool, log: bool, name: str) -> Mean:
    (points, _), pencil = plotted(values, spacing, log, 1), Pencil()
    direction = -1 if from_right else 1
    centroid = pencil.walk(points[::direction], direction * spacing / 2)[-1]
    value = float(_level(centroid.y, log))
    return Mean(value, points, pencil.moves, np.array([centroid]), log, spacing, name)


def _line(values: Any, spacing: float, log: bool, name: str) -> Line:
    (points, index), pencil = plotted(values, spacing, log, 2), Pencil("From the left")
    right = pencil.walk(points, spacing * 2 / 3)[-1]
    pencil.stage = "From the right"
    left = pencil.walk(points[::-1], -spacing * 2 / 3)[-1]
    trend, answer = _line_through((left, right), points, log)
    value = labelled(trend, index, values)
    return Line(value, points, pencil.moves, answer, log, spacing, name, pencil.stages)


def _line_through(ends: Any, points: np.ndarray, log: bool) -> tuple[np.ndarray, np.ndarray]:
    left, right = np.array(ends)
    run, rise = right - left
    heights = left[1] + rise / run * (points[:, 0] - left[0])
    return _level(heights, log), np.array([left, (left + right) / 2, right])


def _level(heights: Any, log: bool) -> Any:
    return np.exp(heights) if log else heights
