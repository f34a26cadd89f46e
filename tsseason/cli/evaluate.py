"""``tsseason evaluate``."""

import argparse

from tsseason.cli import drawing, files, options
from tsseason.evaluation import evaluate
from tsseason.exceptions import OptionError
from tsseason.periods.labels import select
from tsseason.periods.timeline import Timeline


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
    files.write(args, lambda: measures, drawing.chosen(args, scores, "evaluation"))
    print(scores.summary())
