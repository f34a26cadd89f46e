"""Choose the plot that ``--plot`` draws."""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any

from tsseason.cli.options import given, refuse

# The plots of each kind of results, by their methods. The first is the default.
PLOTS = {
    "correction": {
        "series": "plot",
        "changes": "plot_changes",
        "profile": "plot_profile",
        "lag-weights": "plot_lag_weights",
        "diagnostics": "plot_diagnostics",
    },
    "indices": {"indices": "plot", "decomposition": "plot_decomposition", "ratios": "plot_ratios"},
    "adjustment": {"decomposition": "plot", "factors": "plot_factors"},
    "evaluation": {
        "prediction-realisation": "plot_prediction_realisation",
        "control-chart": "plot_control_chart",
        "changes": "plot_changes",
    },
}


def chosen(args: argparse.Namespace, results: Any, family: str) -> Callable[[], Any]:
    """Return the method of some results that ``--plot-kind`` names among a `family` of plots."""
    methods = PLOTS[family]
    kind = args.plot_kind or next(iter(methods))
    options = given(args, "window") if family == "correction" else {}
    if options and kind not in ("series", "changes"):
        refuse(args, options, f"does not go with --plot-kind {kind}")
    return partial(getattr(results, methods[kind]), **options)
