"""
The classical seasonal indices, as models with inference.

`methods` has the six models, `statistics` their standard errors and tests, and `results` what a fit
returns. The files beside them are the arithmetic that all three share. It works on a *table*: an
array of years by seasons by series, with NaN where there is no value. Plain pickles of earlier
releases name those files and their classes, so one that moves must leave its old path behind.
"""

from tsseason.indices.compare import compare_indices
from tsseason.indices.methods.annual_mean import RatioToAnnualMean
from tsseason.indices.methods.link_relatives import LinkRelatives
from tsseason.indices.methods.moving_average import RatioToMovingAverage
from tsseason.indices.methods.moving_index import MovingSeasonalIndex
from tsseason.indices.methods.ratio_to_trend import RatioToTrend
from tsseason.indices.methods.simple_averages import SimpleAverages
from tsseason.indices.results import HypothesisTest, SeasonalIndexResults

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
