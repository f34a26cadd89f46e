"""``tsseason show``."""

from __future__ import annotations

import argparse
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from tsseason.cli import files, flags
from tsseason.cli.messages import reworded
from tsseason.exceptions import DataError, warn

if TYPE_CHECKING:
    import pandas as pd

    from tsseason.io.book import Book
    from tsseason.io.cells.sheet import Sheet
    from tsseason.io.layout.frames import Found
    from tsseason.io.options import Hints, Request

# So many series are listed, with labels so wide.
_LISTED, _WIDTH = 40, 60
# So many sheets have their corner printed, at this size.
_CORNERS, _ROWS, _COLUMNS, _LINE_WIDTH = 6, 12, 7, 133


def add_command(commands: Any) -> None:
    text = "print the corner of a file, and list its series with their labels and gaps"
    parser = flags.command(commands, "show", run, text)
    flags.add_input(parser)
    parser.add_argument(
        "--column", action="append", help="a series' name or label; may be repeated"
    )
    parser.add_argument("--all", action="store_true", help="list every series, however many")
    flags.add_outputs(parser, "the series, a column each,")


def run(args: argparse.Namespace) -> None:
    from tsseason.io.options import checked
    from tsseason.io.reader import open_book, read_book

    files.check_outputs(args, args.file)
    with reworded({name: name for name in [*flags.READING, "stamps"]} | {"columns": "column"}):
        options = files.reading_options(args) | {"columns": args.column, "stamps": args.stamps}
        hints, request = checked(**options)
        book = open_book(args.file)
        _show_sheets(book, hints, request)
        if args.output:
            found = read_book(book, options)
            files.write(args, lambda: found.frame)
            _describe(found, book.name, args.all)
        elif not _show_every_table(book, options, {}, args.all):
            # This fails too, and says what might help.
            read_book(book, options)


def _show_sheets(book: Book, hints: Hints, request: Request) -> None:
    """Name every sheet, and print the corner of those that will be read."""
    if book.sources and book.sources[0].title:
        titles = [
            repr(source.title) + " (hidden)" * (not source.visible) for source in book.sources
        ]
        print(f"Sheets of {book.name}: {', '.join(titles)}\n")
    # Reading meets the same error, and reports it with its remedies.
    with suppress(DataError):
        for source in book.with_data(hints, request)[:_CORNERS]:
            sheet = book.cells_of(source, hints)
            if sheet.codes.size and not sheet.stored:
                _show_corner(sheet, book.opened[source])


def _show_corner(sheet: Sheet, whole: Sheet) -> None:
    """Print the first cells of a sheet or a rectangle, under the addresses that --cells takes."""
    from xlrd import colname

    from tsseason.io.cells.ranges import extent

    rows, columns = range(len(sheet.codes))[:_ROWS], range(sheet.codes.shape[1])[:_COLUMNS]
    table = [["", *(colname(sheet.address(0, column)[1]) for column in columns)]]
    for row in rows:
        cells = (
            _shortened(text, _LINE_WIDTH // len(columns))
            for text in sheet.texts(row, slice(_COLUMNS))
        )
        table.append([str(sheet.lines[row]), *cells])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    print(f"{sheet.name} fills {extent(whole)}")
    for line in table:
        print("  ".join(map(str.ljust, line, widths)).rstrip())
    print()


def _show_every_table(
    book: Book, options: dict[str, Any], made: dict[str, Any], whole: bool
) -> int:
    """Describe a file's table, or each under the choices `made` for it, and count those read."""
    from tsseason.io.errors import ChoiceError, spelt
    from tsseason.io.reader import read_book

    title = f"{book.name} with {spelt(made, as_flags=True)}" if made else book.name
    try:
        _describe(read_book(book, options | made, choosing=True), title, whole)
    except ChoiceError as error:
        if error.remedies[0].keys() & (made.keys() | {k for k in options if options[k]}):
            return 0
        return sum(_show_every_table(book, options, made | own, whole) for own in error.remedies)
    except DataError as error:
        if not made:
            raise
        warn(f"{title} cannot be read. {error}")
        return 0
    return 1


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
        texts = [_shortened(text, _WIDTH) for text in own.labels[:shown]]
        table.insert(place, own.heading or "label", texts, allow_duplicates=True)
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


def _shortened(text: str, width: int) -> str:
    # A line break or an escape code in a cell must not reach the terminal.
    text = "".join(char if char.isprintable() else " " for char in text[: width + 1])
    return text if len(text) <= width else text[: width - 3] + "..."
