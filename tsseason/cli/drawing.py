"""Choose the plot that ``--plot`` draws."""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any

from tsseason.cli.options import PLOTS, given, refuse


def chosen(args: argparse.Namespace, results: Any, family: str) -> Callable[[], Any]:
    """Return the method of some results that ``--plot-kind`` names among a `family` of plots."""
    methods = PLOTS[family]
    kind = args.plot_kind or next(iter(methods))
    options = given(args, "window") if family == "correction" else {}
    if options and kind not in ("series", "changes"):
        refuse(args, options, f"does not go with --plot-kind {kind}")
    return partial(getattr(results, methods[kind]), **options)
