"""``tsseason indices``."""

import argparse
from typing import Any

import pandas as pd

from tsseason import indices
from tsseason.cli import drawing, files, tables
from tsseason.cli.options import given, refuse

# Each method's class, and the options that are its own.
_METHODS: dict[str, tuple[Any, tuple[str, ...]]] = {
    "ratio-to-moving-average": (indices.RatioToMovingAverage, ()),
    "simple-averages": (indices.SimpleAverages, ()),
    "ratio-to-annual-mean": (indices.RatioToAnnualMean, ("growth",)),
    "link-relatives": (indices.LinkRelatives, ("correction",)),
    "ratio-to-trend": (indices.RatioToTrend, ("trend", "year_start", "iterate")),
    "moving": (indices.MovingSeasonalIndex, ("degree", "indices")),
    "compare": (None, ()),
}
_MODEL, _AVERAGING = ("period", "model"), ("average", "trim", "exclude")
_FINISH = ("normalize", "keep_totals")
_PARTS = ("seasonal", "adjusted", "trend", "cycle", "irregular")


def run(args: argparse.Namespace) -> None:
    for name, (_, own) in _METHODS.items():
        if name != args.method:
            refuse(args, own, f"needs --method {name}")
    files.check_outputs(args, args.file, args.indices)
    series = files.only(files.read(args, args.column and [args.column]), args.file)
    method, own = _METHODS[args.method]
    if method is None:
        refuse(args, [*_FINISH, "worksheet", "table", "forecast", "plot"], "needs a single method")
        table = indices.compare_indices(series, **given(args, *_MODEL, *_AVERAGING))
        files.write(args, lambda: table)
        tables.show(f"Seasonal indices of {series.name}", table, whole=True)
        return
    settings = given(args, *_MODEL, *own)
    if (supplied := files.read_second(args, "indices")) is not None:
        settings["indices"] = files.only(supplied, args.indices, "--indices-column")
    results = method(series, **settings).fit(**given(args, *_AVERAGING, *_FINISH))
    ahead = None if args.forecast is None else results.forecast(args.forecast)

    def parts() -> pd.DataFrame:
        columns = {"data": series} | {name: getattr(results, name) for name in _PARTS}
        if ahead is not None:
            columns["forecast"] = ahead
        return tables.side_by_side({series.name: pd.DataFrame(columns)})

    summary = results.summary()
    # Each worksheet names its average, so the row that repeats it need not be shown.
    sheets = {
        name: results.worksheet(name).drop(index="average", errors="ignore")
        for name in ["ratios"] * bool(args.worksheet) + (args.table or [])
    }
    files.write(args, parts, drawing.chosen(args, results, "indices"))
    print(summary)
    for name, sheet in sheets.items():
        tables.show(f"Worksheet: {name}", sheet, whole=True)
    if ahead is not None:
        tables.show("Forecast", ahead.to_frame())
