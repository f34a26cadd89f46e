"""``tsseason reconcile``."""

from __future__ import annotations

import argparse
import ast
import re
import shlex
from typing import TYPE_CHECKING, Any

import tsseason as ts
from tsseason.cli import files, flags, options, tables
from tsseason.cli.options import given
from tsseason.exceptions import DataError

if TYPE_CHECKING:
    import pandas as pd

_ALTERABILITY = re.compile(r"alterability=(\{.*?: 1\})")


def add_command(commands: Any) -> None:
    text = "make parts add up to their totals in every period"
    parser = flags.command(commands, "reconcile", run, text)
    parser.add_argument(
        "--rule",
        action="append",
        type=_rule,
        required=True,
        metavar="TOTAL=PART+PART",
        help="repeatable",
    )
    flags.add_switch(parser, "keep_years", "keep the sum of each whole year")
    parser.add_argument(
        "--alterability",
        action="append",
        type=options.assignment,
        metavar="COLUMN=NUMBER",
        help="how freely a series may move: parts have 1, and totals 0, or 1 with --se",
    )
    parser.add_argument("--years-alterability", type=float, help="the same for the years (0)")
    parser.add_argument("--rho", type=float, help="how smooth the adjustments are in time (0)")
    flags.add_shared(parser, "lower", "upper")
    flags.add_switch(parser, "se", "take each series' standard errors from the column NAME_se")
    flags.add_outputs(parser, "the reconciled table")
    flags.add_report(parser, "the gaps and the adjustments")
    flags.add_input(parser)


def _rule(text: str) -> tuple[str, list[str]]:
    """Read TOTAL=PART+PART."""
    total, _, parts = text.partition("=")
    names = [name.strip() for name in (total, *parts.split("+"))]
    if not all(names):
        raise argparse.ArgumentTypeError(f"cannot read {text!r}; write it as nation=north+south")
    return names[0], names[1:]


def run(args: argparse.Namespace) -> None:
    files.check_outputs(args, args.file)
    rules: dict[str, list[list[str]]] = {}
    for total, parts in args.rule:
        rules.setdefault(total, []).append(parts)
    frame = files.read(args, None)
    try:
        result = ts.reconcile(
            frame,
            rules,
            alterability=dict(args.alterability or []),
            se=_standard_errors(frame, args) if args.se else None,
            **given(args, "keep_years", "years_alterability", "rho", "lower", "upper"),
        )
    except DataError as error:
        raise DataError(_ALTERABILITY.sub(_as_flags, str(error))) from None
    table = _with_intervals(result) if args.se else result.reconciled
    files.write(args, lambda: table, results=result)
    print(result.summary())
    tables.show("Reconciled", table)


def _standard_errors(frame: pd.DataFrame, args: argparse.Namespace) -> dict[str, pd.Series]:
    """Find the columns of standard errors, under the names that the other commands give them."""
    totals = {total for total, _ in args.rule}
    for part in (part for _, parts in args.rule for part in parts):
        if part in frame and part not in totals and f"{part}_se" not in frame:
            raise DataError(
                f"{args.file.name} has no column {part}_se. Add it, with zeros if {part} is exact."
            )
    return {name: frame[f"{name}_se"] for name in frame if f"{name}_se" in frame}


def _with_intervals(result: ts.Reconciliation) -> pd.DataFrame:
    """Put the new standard errors and 95% intervals after each series, in place of the old."""
    table, se, bounds = result.reconciled, result.se, result.conf_int()
    parts = {"se": se, "lower": bounds["lower"], "upper": bounds["upper"]}
    named = bounds["lower"].columns
    stale = {f"{name}_{part}" for name in named for part in parts} - set(named)
    groups = {name: table[[name]] for name in table if name not in stale}
    for name in named:
        errors = {part: own[name] for part, own in parts.items()}
        groups[name] = table[name].to_frame("reconciled").assign(**errors)
    return tables.side_by_side(groups)


def _as_flags(match: re.Match[str]) -> str:
    """Spell a mapping of alterabilities in a message as the flags that give it."""
    settings = [f"{name}={number}" for name, number in ast.literal_eval(match[1]).items()]
    return " ".join(f"--alterability {shlex.quote(setting)}" for setting in settings)
