"""``tsseason graphic``."""

from __future__ import annotations

import argparse
from functools import partial
from typing import Any

import tsseason as ts
from tsseason.cli import files, flags, tables
from tsseason.cli.options import given, refuse
from tsseason.exceptions import OptionError

# The options that each construction takes.
_OWN = {
    "mean": ["from_right"],
    "geometric-mean": ["from_right"],
    "least-squares-line": [],
    "exponential-trend": [],
    "moving-average": ["length", "remove_first"],
    "moving-average-index": ["period", "average", "trim"],
    "link-relatives": ["period", "average", "trim"],
}


def add_command(commands: Any) -> None:
    text = "find a mean, a trend or seasonal indices as with a ruler"
    parser = flags.command(commands, "graphic", run, text)
    parser.add_argument("--column", help="the series")
    parser.add_argument(
        "--method",
        choices=_OWN,
        required=True,
        metavar="METHOD",
        help=", ".join(_OWN),
    )
    flags.add_switch(parser, "from_right", "walk to a mean from the last point")
    parser.add_argument("--length", type=int, help="the terms of a moving average")
    flags.add_switch(parser, "remove_first", "give up its old point before taking in the new")
    flags.add_shared(parser, "period", "average", "trim")
    parser.add_argument("--steps", type=int, help="draw only so many moves")
    flags.add_outputs(parser, "the answer", "the construction")
    flags.add_input(parser)


def run(args: argparse.Namespace) -> None:
    import pandas as pd

    method = args.method
    others = {name for own in _OWN.values() for name in own} - set(_OWN[method])
    refuse(args, sorted(others), f"does not go with --method {method}")
    if not args.plot:
        refuse(args, ["steps"], "needs --plot FILE")
    if method == "moving-average" and args.length is None:
        raise OptionError("--method moving-average needs --length, as in --length 12.")
    files.check_outputs(args, args.file)
    series = files.only(files.read(args, args.column and [args.column]), args.file)

    drawn: Any
    if method == "link-relatives":
        model = ts.LinkRelatives(series, model="log", **given(args, "period"))
        drawn = ts.graphic.link_relatives(model.fit(**given(args, "average", "trim")).averages)
    else:
        drawn = getattr(ts.graphic, method.replace("-", "_"))(series, **given(args, *_OWN[method]))
    value = drawn.value
    if not isinstance(value, pd.Series):
        value = pd.Series([value], pd.Index([method], name="measure"), name=series.name)
    files.write(args, value.to_frame, partial(drawn.plot, steps=args.steps))
    tables.show(drawn.name, value.to_frame())
