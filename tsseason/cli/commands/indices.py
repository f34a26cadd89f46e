"""``tsseason indices``."""

from __future__ import annotations

import argparse
from typing import Any

import tsseason as ts
from tsseason.cli import drawing, files, flags, tables
from tsseason.cli.options import given, refuse

# Each method's class, and the options that are its own.
_METHODS: dict[str, tuple[str | None, tuple[str, ...]]] = {
    "ratio-to-moving-average": ("RatioToMovingAverage", ()),
    "simple-averages": ("SimpleAverages", ()),
    "ratio-to-annual-mean": ("RatioToAnnualMean", ("growth",)),
    "link-relatives": ("LinkRelatives", ("correction",)),
    "ratio-to-trend": ("RatioToTrend", ("trend", "year_start", "iterate")),
    "moving": ("MovingSeasonalIndex", ("degree", "indices")),
    "compare": (None, ()),
}
_MODEL, _AVERAGING = ("period", "model"), ("average", "trim", "exclude")
_FINISH = ("normalize", "keep_totals")
_PARTS = ("seasonal", "adjusted", "trend", "cycle", "irregular")


def add_command(commands: Any) -> None:
    text = "estimate seasonal indices and adjust a series"
    parser = flags.command(commands, "indices", run, text)
    parser.add_argument("--column", help="the series")
    parser.add_argument(
        "--method",
        choices=_METHODS,
        default="ratio-to-moving-average",
        metavar="METHOD",
        help=f"{', '.join(_METHODS)} (the first is the default)",
    )
    parser.add_argument("--model", help="multiplicative (the default), additive or log")
    flags.add_shared(parser, "period", "average", "trim")
    flags.add_labels(parser, "exclude", "abnormal periods")
    flags.add_switch(parser, "normalize", "leave the indices unscaled", on=False)
    flags.add_switch(parser, "keep_totals", "make each adjusted year add up to its raw total")
    flags.add_switch(parser, "worksheet", "also print the year-by-season table of ratios")
    parser.add_argument(
        "--table",
        action="append",
        help="also print another year-by-season table, such as indices or 'moving totals'",
    )
    parser.add_argument("--forecast", type=int, metavar="STEPS", help="forecast trend times index")
    flags.add_outputs(parser, "the adjusted series and its parts", "the indices")
    flags.add_plot_kinds(parser, "indices")
    group = parser.add_argument_group("for one method only")
    group.add_argument("--growth", help="ratio-to-annual-mean: linear or exact")
    group.add_argument("--correction", help="link-relatives: exact or linear")
    group.add_argument(
        "--trend", help="ratio-to-trend: linear, quadratic, exponential, semi-average, annual-mean"
    )
    group.add_argument("--year-start", type=int, help="ratio-to-trend: a crop year's first season")
    flags.add_switch(group, "iterate", "ratio-to-trend: one pass, through the raw values", on=False)
    group.add_argument("--degree", type=int, help="moving: that of each season's curve (1)")
    flags.add_second_input(group, "indices", "moving: indices of your own")
    flags.add_input(parser)


def run(args: argparse.Namespace) -> None:
    import pandas as pd

    for name, (_, own) in _METHODS.items():
        if name != args.method:
            refuse(args, own, f"needs --method {name}")
    files.check_outputs(args, args.file, args.indices)
    series = files.only(files.read(args, args.column and [args.column]), args.file)
    method, own = _METHODS[args.method]
    if method is None:
        refuse(args, [*_FINISH, "worksheet", "table", "forecast", "plot"], "needs a single method")
        table = ts.compare_indices(series, **given(args, *_MODEL, *_AVERAGING))
        files.write(args, lambda: table)
        tables.show(f"Seasonal indices of {series.name}", table, whole=True)
        return
    settings = given(args, *_MODEL, *own)
    if (supplied := files.read_second(args, "indices")) is not None:
        settings["indices"] = files.only(supplied, args.indices, "--indices-column")
    results = getattr(ts, method)(series, **settings).fit(**given(args, *_AVERAGING, *_FINISH))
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
