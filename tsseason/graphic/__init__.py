"""
Askovitz's graphic calculation, as Seki sets it out.

Values are plotted at equal spacing, and one move, `step`, does all the arithmetic. Each
construction is exact. It returns its moves with its answer, so that it can be drawn.

References
----------
Y. Seki, "Graphic calculation of linear trends and seasonal indices" (in Japanese). He credits
S. I. Askovitz for the mean and the line, and J. Mincer for the moving average.
"""

from tsseason.graphic.averages import (
    Line,
    Mean,
    exponential_trend,
    geometric_mean,
    least_squares_line,
    mean,
    moving_average,
)
from tsseason.graphic.paper import Construction, Point, step
from tsseason.graphic.seasonal import SeasonalConstruction, link_relatives, moving_average_index

__all__ = [
    "Construction",
    "Line",
    "Mean",
    "Point",
    "SeasonalConstruction",
    "exponential_trend",
    "geometric_mean",
    "least_squares_line",
    "link_relatives",
    "mean",
    "moving_average",
    "moving_average_index",
    "step",
]
