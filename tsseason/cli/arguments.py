"""
Every command and its flags.

Each command names its function as "module:function", which is imported only when it runs. So
help and mistakes in usage are answered without loading the numerical libraries.
"""

import argparse
from pathlib import Path
from typing import Any

from tsseason import __version__
from tsseason.cli.messages import Parser, flag
from tsseason.cli.options import (
    PLOTS,
    READING,
    add_labels,
    add_shared,
    add_switch,
    assignment,
    dumps,
    grid,
    label_range,
    labels,
    periods,
    rule,
    window,
)

_INDEX_METHODS = (
    *("ratio-to-moving-average", "simple-averages", "ratio-to-annual-mean", "link-relatives"),
    *("ratio-to-trend", "moving", "compare"),
)
_CONSTRUCTIONS = (
    *("mean", "geometric-mean", "least-squares-line", "exponential-trend", "moving-average"),
    *("moving-average-index", "link-relatives"),
)
_DATASETS = (
    *("greek-electricity", "french-marriages", "french-electricity", "link-relative-example"),
    *("erzurum-indices", "scottish-births"),
)


def build_parser() -> argparse.ArgumentParser:
    parser = Parser(
        prog="tsseason",
        description="Correct, disaggregate and seasonally index the series in a file.",
        epilog="For a command's options, run: tsseason COMMAND --help",
    )
    parser.add_argument("--version", action="version", version=f"tsseason {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for add in (
        _show,
        _correct,
        _diagnose,
        _adjust,
        _indices,
        _disaggregate,
        _reconcile,
        _aggregate,
        _evaluate,
        _graphic,
        _replicate,
        _example,
    ):
        add(commands)
    return parser


def _add_input(
    parser: argparse.ArgumentParser,
    text: str = "a text file, a workbook, or a Stata or Parquet file",
) -> None:
    parser.add_argument("file", type=Path, help=text)
    group = parser.add_argument_group("reading the file, where it is ambiguous")
    for name, settings in READING.items():
        group.add_argument(flag(name), **settings)


def _add_second_input(parser: Any, role: str, text: str) -> None:
    """Add ``--role FILE``, with reading flags of its own."""
    parser.add_argument(
        flag(role),
        type=Path,
        metavar="FILE",
        help=f"{text}; its own flags are --{role}-column, --{role}-sheet and so on",
    )
    for name, settings in (READING | {"column": {"action": "append"}}).items():
        parser.add_argument(flag(f"{role}_{name}"), **settings | {"help": argparse.SUPPRESS})


def _add_outputs(parser: argparse.ArgumentParser, table: str, plot: str | None = None) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help=f"write {table} as .csv or .xlsx"
    )
    if plot:
        parser.add_argument(
            "--plot", type=Path, metavar="FILE", help=f"draw {plot} as .png, .pdf or .svg"
        )


def _add_plot_kinds(parser: argparse.ArgumentParser, family: str) -> None:
    kinds = list(PLOTS[family])
    text = f"what --plot draws: {', '.join(kinds)} (the first is the default)"
    parser.add_argument("--plot-kind", choices=kinds, metavar="KIND", help=text)
    if family == "correction":
        text = "the periods to draw, as in 2019:2021, or all; the default is a close view"
        parser.add_argument("--window", type=window, metavar="PERIODS", help=text)


def _add_report(parser: argparse.ArgumentParser, subject: str = "what was changed and why") -> None:
    text = f"write an HTML page on {subject}"
    parser.add_argument("--report", type=Path, metavar="FILE", help=text)


def _add_columns(parser: argparse.ArgumentParser, subject: str, verb: str) -> None:
    series = parser.add_mutually_exclusive_group()
    series.add_argument("--column", action="append", help=f"{subject}; repeat it for several")
    add_switch(series, "all", f"{verb} every series of the file")


def _add_periods(parser: argparse.ArgumentParser) -> None:
    text = "seasons per cycle, as in 7 or 24,168; dates have their usual ones"
    parser.add_argument("--period", type=periods, help=text)


def _add_knowledge(group: Any) -> None:
    """Add what `correct` and `diagnose` may be told about a series."""
    group.add_argument("--exog", action="append", metavar="COLUMN", help="a regressor; repeatable")
    add_switch(group, "related", "borrow from the file's other series, or those chosen")
    add_labels(group, "shocks", "real but untypical periods")
    group.add_argument(
        "--unreported",
        type=labels,
        action="extend",
        metavar="zeros|gaps|PERIODS",
        help="periods with no report, whose amounts the next reported value holds",
    )
    group.add_argument(
        "--dumps",
        type=dumps,
        action="extend",
        metavar="PERIOD[=FIRST]",
        help="a period that holds or takes back old amounts, and the first that it covers",
    )
    add_switch(group, "calendar", "ignore weekdays, leap years and holidays", on=False)
    group.add_argument(
        "--holidays", metavar="COUNTRY|DATES", help="holidays: GR, or 2023-04-16,2024-05-05"
    )
    group.add_argument("--alpha", type=float, help="the chance of a false alarm (0.01)")


def _show(commands: Any) -> None:
    text = "list the series of a file, with their labels, spans and gaps"
    parser = commands.add_parser("show", help=text, description=text.capitalize() + ".")
    parser.set_defaults(run="show:run")
    _add_input(parser)
    parser.add_argument(
        "--column", action="append", help="a series' name or label; may be repeated"
    )
    parser.add_argument("--all", action="store_true", help="list every series, however many")
    _add_outputs(parser, "the series, a column each,")


def _diagnose(commands: Any) -> None:
    text = "find faults, shocks and level shifts, and change nothing"
    parser = commands.add_parser("diagnose", help=text, description=f"{text.capitalize()}.")
    parser.set_defaults(run="diagnose:run")
    parser.add_argument("--column", action="append", help="a series; the default is all of them")
    add_labels(parser, "faulty", "periods known to be wrong, which are not searched")
    _add_knowledge(parser)
    add_shared(parser, "jobs")
    _add_periods(parser)
    _add_outputs(parser, "the events")
    _add_input(parser)


def _correct(commands: Any) -> None:
    parser = commands.add_parser(
        "correct",
        help="correct faulty or missing periods, keeping their totals",
        description="Correct faulty or missing periods, keeping their totals. With no faulty "
        "periods, totals or formula, it finds the faulty periods itself.",
    )
    parser.set_defaults(run="correct:run")
    _add_columns(parser, "the series", "correct")
    add_labels(parser, "faulty", "periods that are wrong while their total is right")
    parser.add_argument(
        "--keep", choices=["year", "stretch"], help="the sums that faulty periods keep (year)"
    )
    _add_second_input(parser, "totals", "the right totals")
    add_shared(parser, "conversion", "stamps", "lower", "upper", "jobs")
    _add_periods(parser)
    parser.add_argument("--transform", choices=["log", "none"], help="model logs, or levels")
    parser.add_argument(
        "--backtest",
        action=argparse.BooleanOptionalAction,
        help="hide each trusted year in turn, and score; a report does so unless told not to",
    )
    _add_outputs(parser, "the series with its 95%% interval", "it")
    _add_plot_kinds(parser, "correction")
    _add_report(parser)

    group = parser.add_argument_group("the automatic model")
    _add_knowledge(group)
    add_switch(group, "robust", "give unusual values their full weight", on=False)

    group = parser.add_argument_group("a model of your own")
    group.add_argument(
        "--formula", help="as in 'y ~ geometric(x) + season'; it is evaluated as Python code"
    )
    group.add_argument("--sample", type=label_range, help="the range to estimate on")
    group.add_argument(
        "--lags-from", type=label_range, metavar="PERIOD", help="ignore the rows before this one"
    )
    add_labels(group, "omit", "periods to treat as missing, with no total")
    group.add_argument("--presample", choices=["estimate", "zero"], help="the lags' unseen past")
    group.add_argument("--errors", help="iid, ar1, random-walk, litterman or seasonal")
    group.add_argument("--method", choices=["direct", "iterative"], help="the algorithm")
    group.add_argument(
        "--grid",
        action="append",
        type=grid,
        metavar="STEP|NAME=VALUES",
        help="search the lags in steps such as 0.1, or give one parameter its values, as in "
        "income_decay=0.5,0.8 or income_decay=0.01:0.99:0.01; repeatable",
    )
    add_switch(group, "average", "weight the result over the grid by likelihood")
    group.add_argument("--cov-type", help="nonrobust, completed, HC1 or HAC")
    add_shared(group, "rho")
    _add_input(parser)


def _adjust(commands: Any) -> None:
    text = "take the seasons and the calendar out of a series, with standard errors"
    parser = commands.add_parser("adjust", help=text, description=f"{text.capitalize()}.")
    parser.set_defaults(run="adjust:run")
    _add_columns(parser, "the series", "adjust")
    parser.add_argument(
        "--model",
        choices=["multiplicative", "additive"],
        help="the default is whichever fits better",
    )
    parser.add_argument("--exog", action="append", metavar="COLUMN", help="a regressor; repeatable")
    parser.add_argument(
        "--holidays", metavar="COUNTRY|DATES", help="holidays: US, or 2023-04-16,2024-05-05"
    )
    add_labels(parser, "shocks", "real but untypical periods")
    add_switch(parser, "calendar", "ignore weekdays, leap years and Easter", on=False)
    add_switch(parser, "keep_totals", "make each adjusted year add up to its raw total")
    _add_periods(parser)
    add_shared(parser, "jobs")
    _add_outputs(parser, "the adjusted series and its parts", "them")
    _add_plot_kinds(parser, "adjustment")
    _add_report(parser, "the adjustment")
    _add_input(parser)


def _indices(commands: Any) -> None:
    text = "estimate seasonal indices and adjust a series"
    parser = commands.add_parser("indices", help=text, description=f"{text.capitalize()}.")
    parser.set_defaults(run="indices:run")
    parser.add_argument("--column", help="the series")
    parser.add_argument(
        "--method",
        choices=_INDEX_METHODS,
        default="ratio-to-moving-average",
        metavar="METHOD",
        help=f"{', '.join(_INDEX_METHODS)} (the first is the default)",
    )
    parser.add_argument("--model", help="multiplicative (the default), additive or log")
    add_shared(parser, "period", "average", "trim")
    add_labels(parser, "exclude", "abnormal periods")
    add_switch(parser, "normalize", "leave the indices unscaled", on=False)
    add_switch(parser, "keep_totals", "make each adjusted year add up to its raw total")
    add_switch(parser, "worksheet", "also print the year-by-season table of ratios")
    parser.add_argument(
        "--table",
        action="append",
        help="also print another year-by-season table, such as indices or 'moving totals'",
    )
    parser.add_argument("--forecast", type=int, metavar="STEPS", help="forecast trend times index")
    _add_outputs(parser, "the adjusted series and its parts", "the indices")
    _add_plot_kinds(parser, "indices")
    group = parser.add_argument_group("for one method only")
    group.add_argument("--growth", help="ratio-to-annual-mean: linear or exact")
    group.add_argument("--correction", help="link-relatives: exact or linear")
    group.add_argument(
        "--trend", help="ratio-to-trend: linear, quadratic, exponential, semi-average, annual-mean"
    )
    group.add_argument("--year-start", type=int, help="ratio-to-trend: a crop year's first season")
    add_switch(group, "iterate", "ratio-to-trend: one pass, through the raw values", on=False)
    group.add_argument("--degree", type=int, help="moving: that of each season's curve (1)")
    _add_second_input(group, "indices", "moving: indices of your own")
    _add_input(parser)


def _disaggregate(commands: Any) -> None:
    text = "spread totals over quarters, months or days"
    parser = commands.add_parser("disaggregate", help=text, description=f"{text.capitalize()}.")
    parser.set_defaults(run="disaggregate:run")
    _add_columns(parser, "the totals", "disaggregate")
    add_switch(parser, "paired", "give each series the one indicator that has its name")
    _add_second_input(parser, "indicators", "high-frequency series to follow")
    parser.add_argument("--to", help="the frequency to reach without indicators: Q, M, D")
    parser.add_argument(
        "--method",
        choices=["chow-lin", "fernandez", "litterman", "denton", "cholette-dagum"],
        help="the default is chow-lin with indicators, and denton without",
    )
    add_shared(parser, "conversion", "lower", "upper", "period", "stamps", "rho", "jobs")
    _add_outputs(parser, "the series with its 95%% interval", "it")
    _add_plot_kinds(parser, "correction")
    _add_report(parser)
    group = parser.add_argument_group("for the regression methods")
    group.add_argument("--formula", help="as in '~ x + season'; it is evaluated as Python code")
    group.add_argument("--transform", choices=["log"], help="model logs; totals hold in levels")
    add_switch(group, "intercept", "leave out the intercept", on=False)
    add_switch(group, "dynamic", "chow-lin: let each value carry on part of the one before")
    group.add_argument(
        "--fixed",
        action="append",
        type=assignment,
        metavar="NAME=NUMBER",
        help="hold a coefficient",
    )
    group = parser.add_argument_group("for Cholette and Dagum's method")
    group.add_argument("--power", type=float, help="0 for additive, 1 (default) for proportional")
    group.add_argument("--bias", help="estimate, or a number")
    group = parser.add_argument_group("for Denton's method")
    group.add_argument("--criterion", help="proportional (the default), additive or growth")
    group.add_argument("--order", type=int, help="the order of differences: 0, 1 (default) or 2")
    _add_input(parser, "a file of totals")


def _reconcile(commands: Any) -> None:
    text = "make parts add up to their totals in every period"
    parser = commands.add_parser("reconcile", help=text, description=f"{text.capitalize()}.")
    parser.set_defaults(run="reconcile:run")
    parser.add_argument(
        "--rule",
        action="append",
        type=rule,
        required=True,
        metavar="TOTAL=PART+PART",
        help="repeatable",
    )
    add_switch(parser, "keep_years", "keep the sum of each whole year")
    parser.add_argument(
        "--alterability",
        action="append",
        type=assignment,
        metavar="COLUMN=NUMBER",
        help="how freely a series may move: parts have 1 and totals 0",
    )
    parser.add_argument("--years-alterability", type=float, help="the same for the years (0)")
    parser.add_argument("--rho", type=float, help="how smooth the adjustments are in time (0)")
    add_shared(parser, "lower")
    _add_outputs(parser, "the reconciled table")
    _add_input(parser)


def _aggregate(commands: Any) -> None:
    text = "add days, weeks, months or bills up to longer periods"
    parser = commands.add_parser("aggregate", help=text, description=f"{text.capitalize()}.")
    parser.set_defaults(run="aggregate:run")
    parser.add_argument("--column", action="append", help="a series; the default is all of them")
    parser.add_argument("--to", help="the frequency to reach: M, Q, Y (the default), Y-MAR")
    parser.add_argument("--period", type=int, help="rows per total, in place of --to")
    add_shared(parser, "conversion", "stamps")
    parser.add_argument(
        "--partial",
        choices=["nan", "drop", "keep", "raise"],
        help="what to do with a period that the data cover only in part (nan)",
    )
    _add_outputs(parser, "the totals")
    _add_input(parser)


def _evaluate(commands: Any) -> None:
    text = "score predictions against actual values"
    parser = commands.add_parser("evaluate", help=text, description=f"{text.capitalize()}.")
    parser.set_defaults(run="evaluate:run")
    parser.add_argument("--actual", metavar="COLUMN", help="the series that was observed")
    parser.add_argument("--predicted", metavar="COLUMN", help="the series that was predicted")
    _add_second_input(parser, "predictions", "the predictions, if they are in another file")
    add_labels(parser, "sample", "the periods to score")
    parser.add_argument(
        "--changes", choices=["relative", "difference"], help="what U2 is based on (relative)"
    )
    add_switch(parser, "previous", "count the change into the first prediction too")
    _add_outputs(parser, "the measures", "them")
    _add_plot_kinds(parser, "evaluation")
    _add_input(parser)


def _graphic(commands: Any) -> None:
    text = "find a mean, a trend or seasonal indices as with a ruler"
    parser = commands.add_parser("graphic", help=text, description=f"{text.capitalize()}.")
    parser.set_defaults(run="graphic:run")
    parser.add_argument("--column", help="the series")
    parser.add_argument(
        "--method",
        choices=_CONSTRUCTIONS,
        required=True,
        metavar="METHOD",
        help=", ".join(_CONSTRUCTIONS),
    )
    add_switch(parser, "from_right", "walk to a mean from the last point")
    parser.add_argument("--length", type=int, help="the terms of a moving average")
    add_switch(parser, "remove_first", "give up its old point before taking in the new")
    add_shared(parser, "period", "average", "trim")
    parser.add_argument("--steps", type=int, help="draw only so many moves")
    _add_outputs(parser, "the answer", "the construction")
    _add_input(parser)


def _replicate(commands: Any) -> None:
    text = "recompute the papers' tables beside the printed ones"
    parser = commands.add_parser("replicate", help=text, description=f"{text.capitalize()}.")
    parser.set_defaults(run="replicate:run")
    papers = ["tserkezos", "margaritis", "erzurum"]
    parser.add_argument("paper", nargs="?", choices=papers, help="the default is all three")
    _add_outputs(parser, "all the tables", "one of the paper's figures")
    parser.add_argument("--figure", type=int, help="its number: 3 to 8 for tserkezos")


def _example(commands: Any) -> None:
    text = "correct three hidden years of Greek electricity data, or try another dataset"
    parser = commands.add_parser("example", help=text, description=f"C{text[1:]}.")
    parser.set_defaults(run="example:run")
    parser.add_argument(
        "dataset",
        nargs="?",
        choices=_DATASETS,
        default=_DATASETS[0],
        metavar="DATASET",
        help=f"{', '.join(_DATASETS)} (the first is the default)",
    )
    _add_outputs(parser, "the data, to try the other commands on,", "the result")
    _add_report(parser)
