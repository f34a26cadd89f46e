"""``tsseason disaggregate``."""

from __future__ import annotations

import argparse
from typing import Any

import tsseason as ts
from tsseason.cli import drawing, files, flags, options, tables
from tsseason.cli.options import given, refuse
from tsseason.exceptions import DataError, OptionError

_REGRESSIONS = {"chow-lin": "ChowLin", "fernandez": "Fernandez", "litterman": "Litterman"}
_COMMON = ("conversion", "lower", "upper", "period")


def add_command(commands: Any) -> None:
    text = "spread totals over quarters, months or days"
    parser = flags.command(commands, "disaggregate", run, text)
    flags.add_columns(parser, "the totals", "disaggregate")
    flags.add_switch(parser, "paired", "give each series the one indicator that has its name")
    flags.add_second_input(parser, "indicators", "high-frequency series to follow")
    parser.add_argument("--to", help="the frequency to reach without indicators: Q, M, D")
    parser.add_argument(
        "--method",
        choices=["chow-lin", "fernandez", "litterman", "denton", "cholette-dagum"],
        help="the default is chow-lin with indicators, and denton without",
    )
    flags.add_shared(parser, "conversion", "lower", "upper", "period", "stamps", "rho", "jobs")
    flags.add_outputs(parser, "the series with its 95%% interval", "it")
    flags.add_plot_kinds(parser, "correction")
    flags.add_report(parser)
    group = parser.add_argument_group("for the regression methods")
    group.add_argument("--formula", help="as in '~ x + season'; it is evaluated as Python code")
    group.add_argument("--transform", choices=["log"], help="model logs; totals hold in levels")
    flags.add_switch(group, "intercept", "leave out the intercept", on=False)
    flags.add_switch(group, "dynamic", "chow-lin: let each value carry on part of the one before")
    group.add_argument(
        "--fixed",
        action="append",
        type=options.assignment,
        metavar="NAME=NUMBER",
        help="hold a coefficient",
    )
    group = parser.add_argument_group("for Cholette and Dagum's method")
    group.add_argument("--power", type=float, help="0 for additive, 1 (default) for proportional")
    group.add_argument("--bias", help="estimate, or a number")
    group = parser.add_argument_group("for Denton's method")
    group.add_argument("--criterion", help="proportional (the default), additive or growth")
    group.add_argument("--order", type=int, help="the order of differences: 0, 1 (default) or 2")
    flags.add_input(parser, "a file of totals")


def run(args: argparse.Namespace) -> None:
    if args.indicators is None and args.to is None:
        raise OptionError("Pass --indicators FILE, or name the target frequency, as in --to Q.")
    files.check_outputs(args, args.file, args.indicators)
    frame = files.read(args, args.column, stamps=args.stamps)
    several = frame.shape[1] > 1 and bool(args.all or args.column)
    totals = frame if several else files.only(frame, args.file, "--column, or pass --all")
    model = _model(args, totals, files.read_second(args, "indicators"))
    settings = {} if args.method == "cholette-dagum" else given(args, "rho")
    if args.fixed:
        settings["fixed"] = dict(args.fixed)
    if several:
        refuse(args, ["plot"], "takes one series")
        _report_panel(args, model.fit(n_jobs=args.n_jobs, **settings), frame.columns)
        return
    results = model.fit(**settings)
    table = tables.on_periods(tables.estimates(results), args.to)
    draw = drawing.chosen(args, results, "correction")
    files.write(args, lambda: tables.side_by_side({totals.name: table}), draw, results)
    print(results.summary())
    tables.show("Estimates, with 95% intervals", table.rename(columns={"corrected": totals.name}))


def _report_panel(args: argparse.Namespace, panel: Any, names: Any) -> None:
    def table() -> Any:
        found = {n: tables.on_periods(tables.estimates(panel[n]), args.to) for n in panel}
        blank = next(iter(found.values())) * float("nan")
        return tables.side_by_side({name: found.get(name, blank) for name in names})

    files.write(args, table, results=panel, n_jobs=args.n_jobs)
    print(panel.summary())
    tables.show("Estimates", tables.on_periods(panel.corrected, args.to))
    if panel.failures:
        raise DataError(f"{len(panel.failures)} of {len(names)} series could not be disaggregated.")


def _number_or_word(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _model(args: argparse.Namespace, totals: Any, indicators: Any) -> Any:
    method = args.method or ("denton" if indicators is None else "chow-lin")
    if method != "denton":
        refuse(args, ["criterion", "order"], "needs --method denton")
    if method != "cholette-dagum":
        refuse(args, ["power", "bias"], "needs --method cholette-dagum")
    if method not in _REGRESSIONS:
        unsuited = ["formula", "transform", "intercept", "dynamic", "fixed"]
        refuse(args, [*unsuited, "rho" if method == "denton" else "to"], "needs another --method")
        if indicators is not None and not args.paired:
            indicators = files.only(indicators, args.indicators, "--indicators-column")
        settings = given(args, *_COMMON, "paired", "to", "criterion", "order", "rho", "power")
        if args.bias is not None:
            settings["bias"] = _number_or_word(args.bias)
        return (ts.Denton if method == "denton" else ts.CholetteDagum)(
            totals, indicators, **settings
        )
    regression = getattr(ts, _REGRESSIONS[method])
    settings = given(args, *_COMMON, "transform", "dynamic")
    if args.formula is None:
        return regression(
            totals, indicators, **settings, **given(args, "to", "intercept", "paired")
        )
    refuse(args, ["to", "intercept", "paired"], "does not go with --formula")
    if totals.ndim > 1:
        raise OptionError("--formula takes one series. Name it with --column.")
    if indicators is None:
        raise OptionError("--formula needs --indicators.")
    return regression.from_formula(args.formula, indicators, totals, eval_env={}, **settings)
