"""``tsseason replicate``: the papers' tables and figures."""

import argparse
import textwrap
from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from tsseason.cli import files
from tsseason.cli.options import refuse
from tsseason.exceptions import OptionError
from tsseason.replication import erzurum, margaritis, tserkezos

_PAPERS = {"tserkezos": tserkezos, "margaritis": margaritis, "erzurum": erzurum}


def run(args: argparse.Namespace) -> None:
    files.check_outputs(args)
    papers = {name: _PAPERS[name].tables() for name in ([args.paper] if args.paper else _PAPERS)}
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
