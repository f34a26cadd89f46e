"""``tsseason indices``."""

import argparse
from typing import Any

import pandas as pd

from tsseason import indices
from tsseason.cli import files, tables
from tsseason.cli.options import given, refuse

# Each method's class, and the options that are its own.
_METHODS: dict[str, tuple[Any, tuple[str, ...]]] = {
    "ratio-to-moving-average": (indices.RatioToMovingAverage, ()),
    "simple-averages": (indices.SimpleAverages, ()),
    "ratio-to-annual-mean": (indices.RatioToAnnualMean, ("growth",)),
    "link-relatives": (indices.LinkRelatives, ("correction",)),
    "ratio-to-trend": (indices.RatioToTrend, ("trend", "year_start")),
    "moving": (indices.MovingSeasonalIndex, ()),
    "compare": (None, ()),
}
_MODEL, _AVERAGING = ("period", "model"), ("average", "trim", "exclude")
_FINISH = ("normalize", "keep_totals")
_PARTS = ("seasonal", "adjusted", "trend", "cycle", "irregular")


def run(args: argparse.Namespace) -> None:
    for name, (_, own) in _METHODS.items():
        if name != args.method:
            refuse(args, own, f"needs --method {name}")
    files.check_outputs(args, args.file)
    series = files.only(files.read(args, args.column and [args.column]), args.file)
    method, own = _METHODS[args.method]
    if method is None:
        refuse(args, [*_FINISH, "worksheet", "plot"], "needs a single method")
        table = indices.compare_indices(series, **given(args, *_MODEL, *_AVERAGING))
        files.write(args, lambda: table)
        tables.show(f"Seasonal indices of {series.name}", table, whole=True)
        return
    results = method(series, **given(args, *_MODEL, *own)).fit(**given(args, *_AVERAGING, *_FINISH))

    def parts() -> pd.DataFrame:
        columns = {"data": series} | {name: getattr(results, name) for name in _PARTS}
        return tables.side_by_side({series.name: pd.DataFrame(columns)})

    summary = results.summary()
    files.write(args, parts, results.plot)
    print(summary)
    if args.worksheet:
        tables.show("Worksheet", results.worksheet(), whole=True)
