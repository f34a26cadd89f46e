"""``tsseason evaluate``."""

import argparse
from typing import Any

from tsseason.cli import files, options
from tsseason.evaluation import evaluate
from tsseason.exceptions import OptionError
from tsseason.periods.labels import select
from tsseason.periods.timeline import Timeline


def register(commands: Any) -> None:
    text = "score predictions against actual values"
    parser = commands.add_parser("evaluate", help=text, description=f"{text.capitalize()}.")
    parser.set_defaults(run=run)
    parser.add_argument("--actual", metavar="COLUMN", help="the series that was observed")
    parser.add_argument("--predicted", metavar="COLUMN", help="the series that was predicted")
    files.add_second_input(parser, "predictions", "the predictions, if they are in another file")
    options.add_labels(parser, "sample", "the periods to score")
    parser.add_argument(
        "--changes", choices=["relative", "difference"], help="what U2 is based on (relative)"
    )
    options.add_switch(parser, "previous", "count the change into the first prediction too")
    files.add_outputs(parser, "the measures", "Theil's prediction-realisation diagram")
    files.add_input(parser)


def run(args: argparse.Namespace) -> None:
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
    scores = evaluate(actual, predicted, **options.given(args, "changes", "previous"))
    measures = scores.to_series().rename_axis("measure").to_frame("value")
    files.write(args, lambda: measures, scores.plot_prediction_realisation)
    print(scores.summary())
