"""``tsseason evaluate``."""

from __future__ import annotations

import argparse
from typing import Any

import tsseason as ts
from tsseason.cli import drawing, files, flags, options
from tsseason.exceptions import OptionError


def add_command(commands: Any) -> None:
    text = "score predictions against actual values"
    parser = flags.command(commands, "evaluate", run, text)
    parser.add_argument("--actual", metavar="COLUMN", help="the series that was observed")
    parser.add_argument("--predicted", metavar="COLUMN", help="the series that was predicted")
    flags.add_second_input(parser, "predictions", "the predictions, if they are in another file")
    flags.add_labels(parser, "sample", "the periods to score")
    parser.add_argument(
        "--changes", choices=["relative", "difference"], help="what U2 is based on (relative)"
    )
    flags.add_switch(parser, "previous", "count the change into the first prediction too")
    flags.add_outputs(parser, "the measures", "them")
    flags.add_plot_kinds(parser, "evaluation")
    flags.add_input(parser)


def run(args: argparse.Namespace) -> None:
    from tsseason.periods.labels import select
    from tsseason.periods.timeline import Timeline

    files.check_outputs(args, args.file, args.predictions)
    if args.predictions is not None and args.predicted:
        args.predictions_column = [args.predicted, *(args.predictions_column or [])]
    other = files.read_second(args, "predictions")
    if other is not None:
        actual = files.only(files.read(args, args.actual and [args.actual]), args.file, "--actual")
        predicted = files.only(other, args.predictions, "--predicted")
    elif args.actual and args.predicted:
        frame = files.read(args, [args.actual, args.predicted])
        actual, predicted = frame.iloc[:, 0], frame.iloc[:, -1]
    else:
        raise OptionError("Name both columns with --actual and --predicted, or pass --predictions.")
    if args.sample:
        line = Timeline.from_index(predicted.index, str(predicted.name), None)
        predicted = predicted[select(line, args.sample, "--sample", clip=True)]
    scores = ts.evaluate(actual, predicted, **options.given(args, "changes", "previous"))
    measures = scores.to_series().rename_axis("measure").to_frame("value")
    files.write(args, lambda: measures, drawing.chosen(args, scores, "evaluation"))
    print(scores.summary())
