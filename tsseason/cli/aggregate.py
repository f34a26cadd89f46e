"""``tsseason aggregate``."""

import argparse

from tsseason.cli import files, tables
from tsseason.cli.options import given
from tsseason.disaggregation.aggregation import aggregate


def run(args: argparse.Namespace) -> None:
    files.check_outputs(args, args.file)
    frame = files.read(args, args.column, stamps=args.stamps)
    totals = aggregate(frame, **given(args, "to", "conversion", "partial", "period"))
    totals = tables.on_periods(totals, args.to or "Y")
    files.write(args, lambda: totals)
    tables.show("Totals", totals)
