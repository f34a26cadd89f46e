"""``tsseason indices``."""

import argparse
from typing import Any

import pandas as pd

from tsseason import indices
from tsseason.cli import files, options, tables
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


def register(commands: Any) -> None:
    text = "estimate seasonal indices and adjust a series"
    parser = commands.add_parser("indices", help=text, description=f"{text.capitalize()}.")
    parser.set_defaults(run=run)
    parser.add_argument("--column", help="the series")
    parser.add_argument(
        "--method",
        choices=_METHODS,
        default="ratio-to-moving-average",
        metavar="METHOD",
        help=f"{', '.join(_METHODS)} (the first is the default)",
    )
    parser.add_argument("--model", help="multiplicative (the default), additive or log")
    options.add_shared(parser, "period")
    parser.add_argument("--average", help="mean, median or trimmed")
    parser.add_argument("--trim", type=int, help="ratios that a trimmed average drops at each end")
    options.add_labels(parser, "exclude", "abnormal periods")
    options.add_switch(parser, "normalize", "leave the indices unscaled", on=False)
    options.add_switch(parser, "keep_totals", "make each adjusted year add up to its raw total")
    options.add_switch(parser, "worksheet", "also print the year-by-season table of ratios")
    files.add_outputs(parser, "the adjusted series and its parts", "the indices")
    group = parser.add_argument_group("for one method only")
    group.add_argument("--growth", help="ratio-to-annual-mean: linear or exact")
    group.add_argument("--correction", help="link-relatives: exact or linear")
    group.add_argument(
        "--trend", help="ratio-to-trend: linear, quadratic, exponential, semi-average, annual-mean"
    )
    group.add_argument("--year-start", type=int, help="ratio-to-trend: a crop year's first season")
    files.add_input(parser)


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
