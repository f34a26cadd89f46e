"""
Keep importable the module paths that older pickles name.

A pickle names each class by its path. Files of format 1, and plain pickles of earlier releases,
name some that have since moved, so each old path gets a stand-in that forwards to the new one.
Add an entry when a class that a released file names is moved, and never remove one.
"""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# For each old module, where its names are now.
_MOVED = {
    "regression.automatic": {"AutomaticCorrection": "repair.automatic"},
    "regression.correction": dict.fromkeys(("PanelCorrection", "correct"), "repair.correction"),
    "regression.detection": {"find_faulty": "repair.diagnosis"},
    "regression.disaggregation": {
        **dict.fromkeys(("ChowLin", "Fernandez", "Litterman"), "disaggregation.regressions"),
        "Denton": "disaggregation.denton",
    },
    "regression.terms": dict.fromkeys(("Almon", "Gamma", "Geometric"), "regression.formula.terms"),
    "regression.forecasts": {"Prediction": "results.prediction"},
    "repair.panel": {"PanelCorrection": "repair.correction"},
    "aggregation": {"aggregate": "disaggregation.aggregation"},
    "reading": {"read_data": "io"},
    "_theil": {"TheilDecomposition": "evaluation"},
    "periods.grid": {"Grid": "periods.seasons:SeasonTable"},
    "indices.inference": {"Spread": "indices.statistics.errors:StandardErrors"},
    "indices.replicates": {"Spread": "indices.statistics.errors:StandardErrors"},
    "indices.annual_mean": {"RatioToAnnualMean": "indices"},
    "indices.link_relatives": {
        "LinkRelatives": "indices",
        "_jacobian": "indices.methods.link_relatives",
    },
    "indices.moving_average": {"RatioToMovingAverage": "indices"},
    "indices.moving_index": {"MovingSeasonalIndex": "indices"},
    "indices.ratio_to_trend": {"RatioToTrend": "indices"},
    "indices.simple_averages": {"SimpleAverages": "indices"},
    "indices.estimate": {
        **dict.fromkeys(("Options", "Pattern"), "indices.working"),
        "Estimate": "indices.working:Working",
    },
}


class _OldModule(ModuleType):
    """Stands where a module stood, and imports its successor only when a name is asked for."""

    def __getattr__(self, name: str) -> Any:
        moved = _MOVED[self.__name__.removeprefix("tsseason.")]
        if name not in moved:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        module, _, renamed = moved[name].partition(":")
        return getattr(importlib.import_module(f"tsseason.{module}"), renamed or name)


def keep_old_paths() -> None:
    """Let pickle find the classes that files of format 1 name."""
    for old in _MOVED:
        module = sys.modules.setdefault(f"tsseason.{old}", _OldModule(f"tsseason.{old}"))
        module.__spec__ = ModuleSpec(module.__name__, None)
