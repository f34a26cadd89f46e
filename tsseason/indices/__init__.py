"""The classical seasonal indices, as models with inference."""

from tsseason.indices.annual_mean import RatioToAnnualMean
from tsseason.indices.compare import compare_indices
from tsseason.indices.link_relatives import LinkRelatives
from tsseason.indices.moving_average import RatioToMovingAverage
from tsseason.indices.moving_index import MovingSeasonalIndex
from tsseason.indices.ratio_to_trend import RatioToTrend
from tsseason.indices.results import HypothesisTest, SeasonalIndexResults
from tsseason.indices.simple_averages import SimpleAverages

__all__ = [
    "HypothesisTest",
    "LinkRelatives",
    "MovingSeasonalIndex",
    "RatioToAnnualMean",
    "RatioToMovingAverage",
    "RatioToTrend",
    "SeasonalIndexResults",
    "SimpleAverages",
    "compare_indices",
]
