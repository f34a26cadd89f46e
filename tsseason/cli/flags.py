"""The flags that several commands share."""

import argparse
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from tsseason.cli.drawing import PLOTS
from tsseason.cli.messages import flag
from tsseason.cli.options import condition, dumps, labels, periods, rho, window

READING: dict[str, dict[str, Any]] = {
    "where": {
        "action": "append",
        "type": condition,
        "metavar": "HEADING=LABEL",
        "help": "keep the series that have a label, as in geo=EL; may be repeated",
    },
    "date_column": {"action": "append", "help": "the column of periods; repeat for each part"},
    "freq": {"help": "the frequency, such as Q, M, Y-MAR or 30min"},
    "tz": {"metavar": "ZONE", "help": "the time zone of hours or minutes, as in Europe/Athens"},
    "dayfirst": {"action": argparse.BooleanOptionalAction, "help": "01/02/1983 is 1 February"},
    "century": {"type": int, "help": "the century of the earliest two-digit year, such as 1900"},
    "decimal": {"help": "the decimal mark"},
    "thousands": {"help": "the mark between thousands"},
    "missing": {"action": "append", "help": "one more mark for a missing value"},
    "sheet": {"help": "the name of a workbook's sheet, or of a file in an archive"},
    "cells": {"metavar": "RANGE", "help": "read these cells alone, as in A10:F300 or A10:A,D10:F"},
    "start": {"metavar": "PERIOD", "help": "the first period, if --cells holds only numbers"},
    "periods": {"choices": ["down", "across"], "help": "the way in which the periods run"},
    "header_row": {"type": int, "help": "the line of the column names, from 1"},
    "sep": {"help": "the character between fields"},
    "encoding": {"help": "the encoding of a text file, such as cp1253"},
}

SHARED: dict[str, dict[str, Any]] = {
    "conversion": {
        "choices": ["sum", "mean", "first", "last"],
        "help": "how a total relates to its values (sum)",
    },
    "lower": {"type": float, "help": "a floor for the result"},
    "upper": {"type": float, "help": "a ceiling for the result"},
    "jobs": {"type": int, "dest": "n_jobs", "metavar": "N", "help": "workers for several series"},
    "period": {"type": int, "help": "seasons per cycle, if the dates do not tell"},
    "average": {"help": "mean, median or trimmed"},
    "trim": {"type": int, "help": "ratios that a trimmed average drops at each end"},
    "stamps": {
        "choices": ["start", "end"],
        "help": "each date starts, or ends, its span; with --totals, their dates do",
    },
    "rho": {
        "type": rho,
        "help": "fix the autoregressive parameter, or estimate it by rss, ecotrim or gretl",
    },
}


def command(
    commands: Any, name: str, run: Callable[[argparse.Namespace], None], text: str, more: str = ""
) -> argparse.ArgumentParser:
    """Add a command. `text` is its line in the list of commands, and `more` is for its own help."""
    description = f"{text[0].upper()}{text[1:]}. {more}".strip()
    parser = commands.add_parser(name, help=text, description=description)
    parser.set_defaults(run=run)
    return parser


def add_shared(group: Any, *names: str) -> None:
    for name in names:
        group.add_argument(flag(name), **SHARED[name])


def add_switch(group: Any, name: str, text: str, *, on: bool = True) -> None:
    """Add ``--name`` or ``--no-name``. Left out it is None, so the library's default holds."""
    spelling = flag(name if on else f"no_{name}")
    group.add_argument(spelling, dest=name, action="store_const", const=on, help=text)


def add_labels(group: Any, name: str, text: str) -> None:
    group.add_argument(
        flag(name),
        type=labels,
        action="extend",
        metavar="PERIODS",
        help=f"{text}, as in 2019, 2019Q2,2021Q1 or 2019-03:2020-06",
    )


def add_input(
    parser: argparse.ArgumentParser,
    text: str = "a text file, a workbook, or a Stata or Parquet file",
) -> None:
    parser.add_argument("file", type=Path, help=text)
    group = parser.add_argument_group("reading the file, where it is ambiguous")
    for name, settings in READING.items():
        group.add_argument(flag(name), **settings)
    # A command that takes totals has this flag already.
    with suppress(argparse.ArgumentError):
        add_shared(group, "stamps")


def add_second_input(parser: Any, role: str, text: str) -> None:
    """Add ``--role FILE``, with reading flags of its own."""
    parser.add_argument(
        flag(role),
        type=Path,
        metavar="FILE",
        help=f"{text}; its own flags are --{role}-column, --{role}-sheet and so on",
    )
    for name, settings in (READING | {"column": {"action": "append"}}).items():
        parser.add_argument(flag(f"{role}_{name}"), **settings | {"help": argparse.SUPPRESS})


def add_outputs(parser: argparse.ArgumentParser, table: str, plot: str | None = None) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help=f"write {table} as .csv or .xlsx"
    )
    if plot:
        parser.add_argument(
            "--plot", type=Path, metavar="FILE", help=f"draw {plot} as .png, .pdf or .svg"
        )


def add_plot_kinds(parser: argparse.ArgumentParser, family: str) -> None:
    kinds = list(PLOTS[family])
    text = f"what --plot draws: {', '.join(kinds)} (the first is the default)"
    parser.add_argument("--plot-kind", choices=kinds, metavar="KIND", help=text)
    if family == "correction":
        text = "the periods to draw, as in 2019:2021, or all; the default is a close view"
        parser.add_argument("--window", type=window, metavar="PERIODS", help=text)


def add_report(parser: argparse.ArgumentParser, subject: str = "what was changed and why") -> None:
    text = f"write an HTML page on {subject}"
    parser.add_argument("--report", type=Path, metavar="FILE", help=text)


def add_columns(parser: argparse.ArgumentParser, subject: str, verb: str) -> None:
    series = parser.add_mutually_exclusive_group()
    series.add_argument("--column", action="append", help=f"{subject}; repeat it for several")
    add_switch(series, "all", f"{verb} every series of the file")


def add_periods(parser: argparse.ArgumentParser) -> None:
    text = "seasons per cycle, as in 7 or 24,168; dates have their usual ones"
    parser.add_argument("--period", type=periods, help=text)


def add_knowledge(group: Any) -> None:
    """Add what `correct` and `diagnose` may be told about a series."""
    group.add_argument("--exog", action="append", metavar="COLUMN", help="a regressor; repeatable")
    add_switch(group, "related", "borrow from the file's other series, or those chosen")
    add_labels(group, "shocks", "real but untypical periods")
    group.add_argument(
        "--unreported",
        type=labels,
        action="extend",
        metavar="zeros|gaps|PERIODS",
        help="periods with no report, whose amounts the next reported value holds",
    )
    group.add_argument(
        "--dumps",
        type=dumps,
        action="extend",
        metavar="PERIOD[=FIRST]",
        help="a period that holds or takes back old amounts, and the first that it covers",
    )
    add_switch(group, "calendar", "ignore weekdays, leap years and holidays", on=False)
    group.add_argument(
        "--holidays", metavar="COUNTRY|DATES", help="holidays: GR, or 2023-04-16,2024-05-05"
    )
    group.add_argument("--alpha", type=float, help="the chance of a false alarm (0.01)")
