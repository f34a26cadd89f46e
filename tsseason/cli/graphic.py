"""``tsseason graphic``."""

import argparse
from functools import partial
from typing import Any

import pandas as pd

from tsseason import graphic
from tsseason.cli import files, tables
from tsseason.cli.options import given, refuse
from tsseason.exceptions import OptionError
from tsseason.indices import LinkRelatives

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


def run(args: argparse.Namespace) -> None:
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
        model = LinkRelatives(series, model="log", **given(args, "period"))
        drawn = graphic.link_relatives(model.fit(**given(args, "average", "trim")).averages)
    else:
        drawn = getattr(graphic, method.replace("-", "_"))(series, **given(args, *_OWN[method]))
    value = drawn.value
    if not isinstance(value, pd.Series):
        value = pd.Series([value], pd.Index([method], name="measure"), name=series.name)
    files.write(args, value.to_frame, partial(drawn.plot, steps=args.steps))
    tables.show(drawn.name, value.to_frame())
