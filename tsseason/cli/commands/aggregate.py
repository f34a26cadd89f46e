"""``tsseason aggregate``."""

from __future__ import annotations

import argparse
from typing import Any

import tsseason as ts
from tsseason.cli import files, flags, tables
from tsseason.cli.options import given


def add_command(commands: Any) -> None:
    text = "add days, weeks, months or bills up to longer periods"
    parser = flags.command(commands, "aggregate", run, text)
    parser.add_argument("--column", action="append", help="a series; the default is all of them")
    parser.add_argument("--to", help="the frequency to reach: M, Q, Y (the default), Y-MAR")
    parser.add_argument("--period", type=int, help="rows per total, in place of --to")
    flags.add_shared(parser, "conversion", "stamps")
    parser.add_argument(
        "--partial",
        choices=["nan", "drop", "keep", "raise"],
        help="what to do with a period that the data cover only in part (nan)",
    )
    flags.add_outputs(parser, "the totals")
    flags.add_input(parser)


def run(args: argparse.Namespace) -> None:
    files.check_outputs(args, args.file)
    frame = files.read(args, args.column, stamps=args.stamps)
    totals = ts.aggregate(frame, **given(args, "to", "conversion", "partial", "period"))
    totals = tables.on_periods(totals, args.to or "Y")
    files.write(args, lambda: totals)
    tables.show("Totals", totals)
