"""``tsseason replicate``: the papers' tables and figures."""

from __future__ import annotations

import argparse
import textwrap
from collections.abc import Callable
from functools import partial
from typing import Any

import tsseason as ts
from tsseason.cli import files, flags
from tsseason.cli.options import refuse
from tsseason.exceptions import OptionError

_PAPERS = ("tserkezos", "margaritis", "erzurum")


def add_command(commands: Any) -> None:
    text = "recompute the papers' tables beside the printed ones"
    parser = flags.command(commands, "replicate", run, text)
    parser.add_argument("paper", nargs="?", choices=_PAPERS, help="the default is all three")
    flags.add_outputs(parser, "all the tables", "one of the paper's figures")
    parser.add_argument("--figure", type=int, help="its number: 3 to 8 for tserkezos")


def run(args: argparse.Namespace) -> None:
    import pandas as pd

    from tsseason.replication import margaritis, tserkezos

    files.check_outputs(args)
    names = [args.paper] if args.paper else _PAPERS
    papers = {name: getattr(ts.replication, name).tables() for name in names}
    found = {
        f"{name.capitalize()}, {title}": table
        for name, tables in papers.items()
        for title, table in tables.items()
    }
    files.write(args, lambda: pd.concat(found, names=["table"]), _figure(args))
    for name, tables in papers.items():
        if name == "margaritis":
            print(margaritis.text(), end="\n\n")
            continue
        for title, table in tables.items():
            figures = table.to_string(float_format="{:.7g}".format, na_rep="")
            print(f"{name.capitalize()}, {title}", figures, "", sep="\n")
        if name == "tserkezos":
            print(textwrap.fill(tserkezos.CAVEAT, 78), end="\n\n")


def _figure(args: argparse.Namespace) -> Callable[[], Any] | None:
    from tsseason.replication import erzurum, tserkezos

    if not args.plot:
        refuse(args, ["figure"], "needs --plot FILE")
        return None
    if args.paper == "erzurum" and args.figure in (None, 1):
        return erzurum.figure
    if args.paper == "tserkezos" and args.figure in range(3, 9):
        return partial(tserkezos.figure, args.figure)
    raise OptionError(
        "--plot draws Figure 1 of erzurum, or one of tserkezos with a --figure from 3 to 8."
    )
