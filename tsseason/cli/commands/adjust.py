"""``tsseason adjust``."""

from __future__ import annotations

import argparse
from typing import Any

import tsseason as ts
from tsseason.cli import drawing, files, flags, options, tables
from tsseason.cli.options import given, refuse
from tsseason.exceptions import DataError

_PARTS = (
    *("adjusted", "adjusted_se", "changes_se"),
    *("seasonal", "calendar", "trend_cycle", "irregular"),
)


def add_command(commands: Any) -> None:
    text = "take the seasons and the calendar out of a series, with standard errors"
    parser = flags.command(commands, "adjust", run, text)
    flags.add_columns(parser, "the series", "adjust")
    parser.add_argument(
        "--model",
        choices=["multiplicative", "additive"],
        help="the default is whichever fits better",
    )
    parser.add_argument("--exog", action="append", metavar="COLUMN", help="a regressor; repeatable")
    parser.add_argument(
        "--holidays", metavar="COUNTRY|DATES", help="holidays: US, or 2023-04-16,2024-05-05"
    )
    flags.add_labels(parser, "shocks", "real but untypical periods")
    flags.add_switch(parser, "calendar", "ignore weekdays, leap years and Easter", on=False)
    flags.add_switch(parser, "keep_totals", "make each adjusted year add up to its raw total")
    flags.add_periods(parser)
    flags.add_shared(parser, "jobs")
    flags.add_outputs(parser, "the adjusted series and its parts", "them")
    flags.add_plot_kinds(parser, "adjustment")
    flags.add_report(parser, "the adjustment")
    flags.add_input(parser)


def run(args: argparse.Namespace) -> None:
    import pandas as pd

    files.check_outputs(args, args.file)
    frame, exog = files.read_with_regressors(args)
    several = args.all or len(set(args.column or [])) > 1
    if several:
        refuse(args, ["plot"], "takes one series")
    data = frame if several else files.only(frame, args.file, "--column, or pass --all")
    settings = given(args, "model", "period", "calendar", "shocks")
    model = ts.SeasonalAdjustment(data, exog, holidays=options.holidays(args.holidays), **settings)
    results = model.fit(**given(args, "keep_totals", "n_jobs"))
    found = results.results if isinstance(results, ts.PanelAdjustment) else {data.name: results}

    def columns(name: Any) -> pd.DataFrame:
        parts = {
            part: getattr(found[name], part) if name in found else float("nan") for part in _PARTS
        }
        return pd.DataFrame({"data": frame[name]} | parts)

    def table() -> pd.DataFrame:
        return tables.side_by_side({name: columns(name) for name in frame})

    draw = None if several else drawing.chosen(args, results, "adjustment")
    files.write(args, table, draw, results)
    print(results.summary())
    if failed := frame.shape[1] - len(found):
        raise DataError(f"{failed} of {frame.shape[1]} series could not be adjusted.")
