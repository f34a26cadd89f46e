"""The files that a command reads and writes, and their flags."""

import argparse
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pandas as pd

from tsseason._helpers.atomic import check_folder, replacing
from tsseason.cli.messages import flag, reworded
from tsseason.cli.options import refuse
from tsseason.exceptions import DataError, OptionError
from tsseason.io import read_data
from tsseason.io.writer import check_output, write_table
from tsseason.plots.canvas import pyplot

_READING: dict[str, dict[str, Any]] = {
    "date_column": {"action": "append", "help": "the column of periods; repeat for year, season"},
    "freq": {"help": "the frequency, such as Q, M or Y-MAR"},
    "dayfirst": {"action": argparse.BooleanOptionalAction, "help": "01/02/1983 is 1 February"},
    "century": {"type": int, "help": "the century of the earliest two-digit year, such as 1900"},
    "decimal": {"help": "the decimal mark"},
    "thousands": {"help": "the mark between thousands"},
    "missing": {"action": "append", "help": "one more mark for a missing value"},
    "sheet": {"help": "the name of a workbook's sheet"},
    "header_row": {"type": int, "help": "the line of the column names, from 1"},
    "sep": {"help": "the character between fields"},
    "encoding": {"help": "the encoding of a text file, such as cp1253"},
}
_PICTURES = (".png", ".pdf", ".svg")


def add_input(parser: argparse.ArgumentParser, text: str = "a CSV, TSV or xlsx file") -> None:
    parser.add_argument("file", type=Path, help=text)
    group = parser.add_argument_group("reading the file, where it is ambiguous")
    for name, settings in _READING.items():
        group.add_argument(flag(name), **settings)


def add_second_input(parser: argparse.ArgumentParser, role: str, text: str) -> None:
    """Add ``--role FILE``, with reading flags of its own."""
    parser.add_argument(
        flag(role),
        type=Path,
        metavar="FILE",
        help=f"{text}; its own flags are --{role}-column, --{role}-sheet and so on",
    )
    for name, settings in (_READING | {"column": {"action": "append"}}).items():
        parser.add_argument(flag(f"{role}_{name}"), **settings | {"help": argparse.SUPPRESS})


def add_outputs(parser: argparse.ArgumentParser, table: str, plot: str | None = None) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help=f"write {table} as .csv or .xlsx"
    )
    if plot:
        parser.add_argument(
            "--plot", type=Path, metavar="FILE", help=f"draw {plot} as .png, .pdf or .svg"
        )


def read(
    args: argparse.Namespace,
    columns: Sequence[str] | None,
    role: str = "",
    stamps: str | None = None,
) -> pd.DataFrame:
    """Read the main file, or the second one."""
    names = {name: f"{role}_{name}" if role else name for name in [*_READING, "column"]}
    with reworded(names | {"columns": names["column"]}):
        options = {name: getattr(args, names[name]) for name in _READING}
        wanted = list(dict.fromkeys(columns)) if columns else None
        return read_data(getattr(args, role or "file"), columns=wanted, stamps=stamps, **options)


def read_second(args: argparse.Namespace, role: str) -> pd.DataFrame | None:
    stamps = args.stamps if role == "totals" else None
    if getattr(args, role) is None:
        refuse(args, ["stamps"] if stamps else [], "needs --totals")
        refuse(args, [f"{role}_{name}" for name in [*_READING, "column"]], f"needs --{role}")
        return None
    return read(args, getattr(args, f"{role}_column"), role, stamps)


def only(frame: pd.DataFrame, path: Path, remedy: str = "--column") -> pd.Series:
    """Return a file's single series."""
    if frame.shape[1] > 1:
        names = ", ".join(map(repr, frame.columns[:12])) + ", ..." * (frame.shape[1] > 12)
        raise DataError(f"{path.name} holds several series: {names}. Choose one with {remedy}.")
    return frame.iloc[:, 0]


def check_outputs(args: argparse.Namespace, *inputs: Path | None) -> None:
    """Say before the work begins why its results could not be written."""
    plot = getattr(args, "plot", None)
    for path in filter(None, (args.output, plot)):
        for source in filter(None, inputs):
            if path.exists() and path.samefile(source.expanduser()):
                raise OptionError(f"{path} is an input of this command. Write to another file.")
        check_folder(path)
    if args.output:
        check_output(args.output)
    if plot:
        if plot.suffix.lower() not in _PICTURES:
            raise OptionError(f"Cannot draw {plot}: the name must end in .png, .pdf or .svg.")
        pyplot().switch_backend("agg")


def write(
    args: argparse.Namespace,
    table: Callable[[], pd.DataFrame],
    draw: Callable[[], Any] | None = None,
) -> None:
    """Write the table and the plot that were asked for: both, or neither."""
    with ExitStack() as stack:
        if draw and args.plot:
            figure = draw()
            stack.callback(pyplot().close, figure)
            scratch = stack.enter_context(replacing(args.plot))
            figure.savefig(scratch, dpi=200, format=args.plot.suffix[1:].lower())
        if args.output:
            write_table(table(), args.output)
