"""The files that a command reads and writes."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import tsseason as ts
from tsseason._helpers.atomic import check_folder, replacing
from tsseason.cli.flags import READING
from tsseason.cli.messages import reworded
from tsseason.cli.options import refuse
from tsseason.exceptions import DataError, OptionError

if TYPE_CHECKING:
    import pandas as pd

_PICTURES = (".png", ".pdf", ".svg")


def read(
    args: argparse.Namespace,
    columns: Sequence[str] | None,
    role: str = "",
    stamps: str | None = None,
) -> pd.DataFrame:
    """Read the main file, or the second one. --stamps is for the totals, if there are any."""
    if not role and not getattr(args, "totals", None):
        stamps = args.stamps
    names = {name: f"{role}_{name}" if role else name for name in [*READING, "column"]}
    with reworded(names | {"columns": names["column"]}):
        options = reading_options(args, role)
        wanted = list(dict.fromkeys(columns)) if columns else None
        return ts.read_data(getattr(args, role or "file"), columns=wanted, stamps=stamps, **options)


def reading_options(args: argparse.Namespace, role: str = "") -> dict[str, Any]:
    """Return the flags of a file as the arguments of `read_data`."""
    options = {name: getattr(args, f"{role}_{name}" if role else name) for name in READING}
    where: dict[str, list[str]] = {}
    for heading, label in options["where"] or ():
        where.setdefault(heading, []).append(label)
    return options | {"where": where or None}


def read_with_regressors(args: argparse.Namespace) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Read the series of the main file, and apart from them the columns named by --exog."""
    frame = read(args, args.column)
    if not args.exog:
        return frame, None
    exog = read(args, args.exog)
    for name in (name for name in exog if args.column and name in frame):
        raise OptionError(f"{name} cannot be its own regressor. Take it out of --exog.")
    frame = frame.drop(columns=exog.columns, errors="ignore")
    if frame.columns.empty:
        raise DataError(f"{args.file.name} has no series besides those in --exog.")
    return frame, exog


def read_second(args: argparse.Namespace, role: str) -> pd.DataFrame | None:
    stamps = args.stamps if role == "totals" else None
    if getattr(args, role) is None:
        refuse(args, [f"{role}_{name}" for name in [*READING, "column"]], f"needs --{role}")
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
    from tsseason.io.writer import check_output
    from tsseason.plots.canvas import pyplot

    plot, report = getattr(args, "plot", None), getattr(args, "report", None)
    if not plot:
        refuse(
            args, [name for name in ("plot_kind", "window") if name in args], "needs --plot FILE"
        )
    for path in filter(None, (args.output, plot, report)):
        for source in filter(None, inputs):
            if path.exists() and path.samefile(source.expanduser()):
                raise OptionError(f"{path} is an input of this command. Write to another file.")
        check_folder(path)
    if args.output:
        check_output(args.output)
    if plot and plot.suffix.lower() not in _PICTURES:
        raise OptionError(f"Cannot draw {plot}: the name must end in .png, .pdf or .svg.")
    if report and report.suffix.lower() not in (".html", ".htm"):
        raise OptionError(f"Cannot write {report}: the name must end in .html.")
    if plot or report:
        pyplot().switch_backend("agg")


def write(
    args: argparse.Namespace,
    table: Callable[[], pd.DataFrame],
    draw: Callable[[], Any] | None = None,
    results: Any = None,
    **report_options: Any,
) -> None:
    """Write the table, the plot and the report of `results` that were asked for: all, or none."""
    from tsseason.io.writer import write_table
    from tsseason.plots.canvas import pyplot

    with ExitStack() as stack:
        if results is not None and args.report:
            scratch = stack.enter_context(replacing(args.report))
            if getattr(args, "backtest", None) is False:
                report_options["backtest"] = False
            results.report(scratch, **report_options)
        if draw and args.plot:
            figure = draw()
            stack.callback(pyplot().close, figure)
            scratch = stack.enter_context(replacing(args.plot))
            figure.savefig(scratch, dpi=200, format=args.plot.suffix[1:].lower())
        if args.output:
            write_table(table(), args.output)


def read_relatives(args: argparse.Namespace) -> pd.DataFrame | None:
    """Return the series that ``--related`` draws on: several that were chosen, or else all."""
    if not args.related:
        return None
    return read(args, args.column if len(set(args.column or [])) > 1 else None)
