"""Correct, disaggregate and seasonally index time series, in the style of statsmodels."""

from tsseason import datasets, graphic, replication
from tsseason.disaggregation.aggregation import aggregate
from tsseason.disaggregation.regressions import ChowLin, Denton, Fernandez, Litterman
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
from tsseason.io import read_data
from tsseason.regression.backtest import Backtest
from tsseason.regression.model import ConstrainedLS
from tsseason.regression.results import ConstrainedLSResults
from tsseason.regression.terms import Almon, Gamma, Geometric
from tsseason.repair.correction import PanelCorrection, correct
from tsseason.repair.detection import find_faulty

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
