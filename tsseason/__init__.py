"""Correct, disaggregate and seasonally index time series, in the style of statsmodels."""

import importlib
import importlib.util
from typing import TYPE_CHECKING, Any

from tsseason._helpers.old_paths import keep_old_paths

__version__ = "0.1.0"

# Each name is imported when it is first used, so that the command's help need not wait for scipy.
_HOMES = {
    "adjustment.model": ["SeasonalAdjustment"],
    "adjustment.panel": ["PanelAdjustment"],
    "adjustment.results": ["AdjustmentResults"],
    "disaggregation.aggregation": ["aggregate"],
    "disaggregation.cholette_dagum": ["CholetteDagum"],
    "disaggregation.panel": ["PanelDisaggregation"],
    "disaggregation.denton": ["Denton"],
    "disaggregation.reconciliation": ["Reconciliation", "reconcile"],
    "disaggregation.regressions": ["ChowLin", "Fernandez", "Litterman"],
    "evaluation": ["ForecastEvaluation", "TheilDecomposition", "evaluate"],
    "exceptions": [
        *("BoundaryWarning", "ConvergenceWarning", "DataError", "MissingExtraError"),
        *("OptionError", "TsseasonError", "TsseasonWarning"),
    ],
    "indices": [
        *("LinkRelatives", "MovingSeasonalIndex", "RatioToAnnualMean", "RatioToMovingAverage"),
        *("RatioToTrend", "SeasonalIndexResults", "SimpleAverages", "compare_indices"),
        "HypothesisTest",
    ],
    "io": ["read_data"],
    "results.prediction": ["Prediction"],
    "regression.model": ["ConstrainedLS"],
    "regression.results.results": ["ConstrainedLSResults"],
    "regression.formula.terms": ["Almon", "Gamma", "Geometric"],
    "repair.correction": ["correct"],
    "repair.diagnosis": ["diagnose", "find_faulty"],
    "repair.results.panel": ["PanelCorrection"],
    "repair.results.results": ["CorrectionResults"],
    "results.backtest": ["Backtest"],
    "results.panel": ["PanelBacktest"],
}

if TYPE_CHECKING:
    from tsseason import datasets, graphic, replication
    from tsseason.adjustment.model import SeasonalAdjustment
    from tsseason.adjustment.panel import PanelAdjustment
    from tsseason.adjustment.results import AdjustmentResults
    from tsseason.disaggregation.aggregation import aggregate
    from tsseason.disaggregation.cholette_dagum import CholetteDagum
    from tsseason.disaggregation.denton import Denton
    from tsseason.disaggregation.panel import PanelDisaggregation
    from tsseason.disaggregation.reconciliation import Reconciliation, reconcile
    from tsseason.disaggregation.regressions import ChowLin, Fernandez, Litterman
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
        HypothesisTest,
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
    from tsseason.regression.formula.terms import Almon, Gamma, Geometric
    from tsseason.regression.model import ConstrainedLS
    from tsseason.regression.results.results import ConstrainedLSResults
    from tsseason.repair.correction import correct
    from tsseason.repair.diagnosis import diagnose, find_faulty
    from tsseason.repair.results.panel import PanelCorrection
    from tsseason.repair.results.results import CorrectionResults
    from tsseason.results.backtest import Backtest
    from tsseason.results.panel import PanelBacktest
    from tsseason.results.prediction import Prediction

__all__ = [
    "AdjustmentResults",
    "Almon",
    "Backtest",
    "BoundaryWarning",
    "CholetteDagum",
    "ChowLin",
    "ConstrainedLS",
    "ConstrainedLSResults",
    "ConvergenceWarning",
    "CorrectionResults",
    "DataError",
    "Denton",
    "Fernandez",
    "ForecastEvaluation",
    "Gamma",
    "Geometric",
    "HypothesisTest",
    "LinkRelatives",
    "Litterman",
    "MissingExtraError",
    "MovingSeasonalIndex",
    "OptionError",
    "PanelAdjustment",
    "PanelBacktest",
    "PanelCorrection",
    "PanelDisaggregation",
    "Prediction",
    "RatioToAnnualMean",
    "RatioToMovingAverage",
    "RatioToTrend",
    "Reconciliation",
    "SeasonalAdjustment",
    "SeasonalIndexResults",
    "SimpleAverages",
    "TheilDecomposition",
    "TsseasonError",
    "TsseasonWarning",
    "aggregate",
    "compare_indices",
    "correct",
    "datasets",
    "diagnose",
    "evaluate",
    "find_faulty",
    "graphic",
    "read_data",
    "reconcile",
    "replication",
]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(importlib.import_module(f"{__name__}.{home}"), name)
            return globals()[name]
    if name.isidentifier() and name[0] != "_" and importlib.util.find_spec(f"{__name__}.{name}"):
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


keep_old_paths()
