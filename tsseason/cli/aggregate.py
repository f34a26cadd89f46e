"""``tsseason aggregate``."""

import argparse
from typing import Any

from tsseason.cli import files, options, tables
from tsseason.cli.options import given
from tsseason.disaggregation.aggregation import aggregate


def register(commands: Any) -> None:
    text = "add days, weeks, months or bills up to longer periods"
    parser = commands.add_parser("aggregate", help=text, description=f"{text.capitalize()}.")
    parser.set_defaults(run=run)
    parser.add_argument("--column", action="append", help="a series; the default is all of them")
    parser.add_argument("--to", help="the frequency to reach: M, Q, Y (the default), Y-MAR")
    parser.add_argument("--period", type=int, help="rows per total, in place of --to")
    options.add_shared(parser, "conversion", "stamps")
    parser.add_argument(
        "--partial",
        choices=["nan", "drop", "keep", "raise"],
        help="what to do with a period that the data cover only in part (nan)",
    )
    files.add_outputs(parser, "the totals")
    files.add_input(parser)


def run(args: argparse.Namespace) -> None:
    files.check_outputs(args, args.file)
    frame = files.read(args, args.column, stamps=args.stamps)
    totals = aggregate(frame, **given(args, "to", "conversion", "partial", "period"))
    totals = tables.on_periods(totals, args.to or "Y")
    files.write(args, lambda: totals)
    tables.show("Totals", totals)
