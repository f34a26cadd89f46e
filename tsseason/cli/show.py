"""``tsseason show``."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from tsseason.cli import files, flags
from tsseason.cli.messages import reworded, tell
from tsseason.exceptions import DataError

if TYPE_CHECKING:
    import pandas as pd

    from tsseason.io.book import Book
    from tsseason.io.layout.frames import Found
    from tsseason.io.layout.labels import Dimension

_LISTED, _WIDTH = 40, 60


def add_command(commands: Any) -> None:
    text = "list the series of a file, with their labels, spans and gaps"
    parser = flags.command(commands, "show", run, text)
    flags.add_input(parser)
    parser.add_argument(
        "--column", action="append", help="a series' name or label; may be repeated"
    )
    parser.add_argument("--all", action="store_true", help="list every series, however many")
    flags.add_outputs(parser, "the series, a column each,")


def run(args: argparse.Namespace) -> None:
    from tsseason.io.reader import open_book, read_book

    files.check_outputs(args, args.file)
    with reworded({"columns": "column"}):
        options = files.reading_options(args) | {"columns": args.column}
        book = open_book(args.file)
        if args.output:
            found = read_book(book, options)
            files.write(args, lambda: found.frame)
            _describe(found, book.name, args.all)
        else:
            _show_every_table(book, options, {}, args.all)


def _show_every_table(
    book: Book, options: dict[str, Any], made: dict[str, Any], whole: bool
) -> None:
    """Describe a file's table or, if it has several, each under the choices `made` for it."""
    from tsseason.io.advice import spelt
    from tsseason.io.errors import ChoiceError
    from tsseason.io.reader import read_book

    title = f"{book.name} with {spelt(made, as_flags=True)}" if made else book.name
    try:
        _describe(read_book(book, options | made, choosing=True), title, whole)
    except ChoiceError as error:
        if error.remedies[0].keys() & (made.keys() | {k for k in options if options[k]}):
            raise
        for remedy in error.remedies:
            _show_every_table(book, options, made | remedy, whole)
    except DataError as error:
        if not made:
            raise
        tell("warning", f"{title} cannot be read. {error}")


def _describe(found: Found, title: str, whole: bool) -> None:
    frame, labels = found.frame, [own for own in found.labels() if not own.blank.all()]
    names = [_period(label) for label in frame.index[[0, -1]]]
    print(f"{title}: {frame.shape[1]:,} series, {len(frame):,} periods from {' to '.join(names)}")
    for own in labels:
        if not own.varies and own.labels[0] != frame.columns[0]:
            print(f"  {own.heading.rstrip(':') or 'label'}: {own.labels[0]}")

    shown = frame.shape[1] if whole else min(frame.shape[1], _LISTED)
    varying = [own for own in labels if own.varies and list(own.labels) != list(frame)]
    table = _spans(frame.iloc[:, :shown])
    for place, own in enumerate(varying):
        table.insert(place, own.heading or "label", _cut(own)[:shown], allow_duplicates=True)
    print(table.to_string())
    if shown < frame.shape[1]:
        print(f"... and {frame.shape[1] - shown:,} more. Pass --all, or choose with --where.")
    print()


def _spans(frame: pd.DataFrame) -> pd.DataFrame:
    """Tabulate where each series begins and ends, and the values that it lacks between."""
    import numpy as np
    import pandas as pd

    known = frame.notna().to_numpy()
    first, last = known.argmax(axis=0), len(known) - 1 - known[::-1].argmax(axis=0)
    rows = np.arange(len(known))[:, None]
    holes = ~known & (rows > first) & (rows < last) & known.any(axis=0)

    def periods(places: np.ndarray, present: np.ndarray) -> np.ndarray:
        return np.where(present, [_period(label) for label in frame.index[places]], "")

    columns = {
        "first": periods(first, known.any(axis=0)),
        "last": periods(last, known.any(axis=0)),
        "values": known.sum(axis=0),
        "gaps": holes.sum(axis=0),
        "first gap": periods(holes.argmax(axis=0), holes.any(axis=0)),
    }
    return pd.DataFrame(columns, frame.columns)


def _period(label: Any) -> str:
    return str(label).replace(" 00:00:00", "")


def _cut(dimension: Dimension) -> list[str]:
    return [t if len(t) <= _WIDTH else t[: _WIDTH - 3] + "..." for t in dimension.labels]
