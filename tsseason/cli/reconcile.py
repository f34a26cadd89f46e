"""``tsseason reconcile``."""

from __future__ import annotations

import argparse
from typing import Any

import tsseason as ts
from tsseason.cli import files, flags, options, tables
from tsseason.cli.options import given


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
        help="how freely a series may move: parts have 1 and totals 0",
    )
    parser.add_argument("--years-alterability", type=float, help="the same for the years (0)")
    parser.add_argument("--rho", type=float, help="how smooth the adjustments are in time (0)")
    flags.add_shared(parser, "lower")
    flags.add_outputs(parser, "the reconciled table")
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
    result = ts.reconcile(
        files.read(args, None),
        rules,
        alterability=dict(args.alterability or []),
        **given(args, "keep_years", "years_alterability", "rho", "lower"),
    )
    files.write(args, lambda: result.reconciled)
    print(result.summary())
    tables.show("Reconciled", result.reconciled)
