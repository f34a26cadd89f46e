"""Correct, disaggregate and seasonally index time series, in the style of statsmodels."""

from tsseason import datasets, graphic, replication
from tsseason.aggregation import aggregate
from tsseason.evaluation import ForecastEvaluation, TheilDecomposition, evaluate
from tsseason.exceptions import (
    BoundaryWarning,
    ConvergenceWarning,
    DataError,
    MissingExtraError,
    OptionError,
    TsseasonError,
    TsseasonWarning,
)
from tsseason.indices import (
    LinkRelatives,
    MovingSeasonalIndex,
    RatioToAnnualMean,
    RatioToMovingAverage,
    RatioToTrend,
    SeasonalIndexResults,
    SimpleAverages,
    compare_indices,
)
from tsseason.reading import read_data
from tsseason.regression.backtest import Backtest
from tsseason.regression.correction import PanelCorrection, correct
from tsseason.regression.detection import find_faulty
from tsseason.regression.disaggregation import ChowLin, Denton, Fernandez, Litterman
from tsseason.regression.model import ConstrainedLS
from tsseason.regression.results import ConstrainedLSResults
from tsseason.regression.terms import Almon, Gamma, Geometric

__version__ = "0.1.0"

__all__ = [
    "Almon",
    "Backtest",
    "BoundaryWarning",
    "ChowLin",
    "ConstrainedLS",
    "ConstrainedLSResults",
    "ConvergenceWarning",
    "DataError",
    "Denton",
    "Fernandez",
    "ForecastEvaluation",
    "Gamma",
    "Geometric",
    "LinkRelatives",
    "Litterman",
    "MissingExtraError",
    "MovingSeasonalIndex",
    "OptionError",
    "PanelCorrection",
    "RatioToAnnualMean",
    "RatioToMovingAverage",
    "RatioToTrend",
    "SeasonalIndexResults",
    "SimpleAverages",
    "TheilDecomposition",
    "TsseasonError",
    "TsseasonWarning",
    "aggregate",
    "compare_indices",
    "correct",
    "datasets",
    "evaluate",
    "find_faulty",
    "graphic",
    "read_data",
    "replication",
]
