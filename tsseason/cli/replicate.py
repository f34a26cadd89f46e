"""``tsseason replicate`` and ``tsseason example``: the papers' own data."""

import argparse
from typing import Any

import pandas as pd

from tsseason import datasets
from tsseason.cli import files, tables
from tsseason.replication import margaritis, tserkezos

_PAPERS = {"tserkezos": tserkezos, "margaritis": margaritis}


def register(commands: Any) -> None:
    text = "recompute the papers' tables beside the printed ones"
    parser = commands.add_parser("replicate", help=text, description=f"{text.capitalize()}.")
    parser.set_defaults(run=replicate)
    parser.add_argument("paper", nargs="?", choices=_PAPERS, help="the default is both")
    files.add_outputs(parser, "all the tables")

    text = "correct three hidden years of Greek electricity data"
    parser = commands.add_parser("example", help=text, description=f"C{text[1:]}.")
    parser.set_defaults(run=example)
    files.add_outputs(parser, "the data, to try the other commands on,", "the correction")


def replicate(args: argparse.Namespace) -> None:
    files.check_outputs(args)
    found = {
        f"{author.capitalize()}, {title}": table
        for author in ([args.paper] if args.paper else _PAPERS)
        for title, table in _PAPERS[author].tables().items()
    }
    files.write(args, lambda: pd.concat(found, names=["table"]))
    for title, table in found.items():
        print(title, table.to_string(float_format="{:.7g}".format, na_rep=""), "", sep="\n")


def example(args: argparse.Namespace) -> None:
    files.check_outputs(args)
    data, results = datasets.load_greek_electricity(), tserkezos.experiment().fit(grid=0.1)
    files.write(args, lambda: data, results.plot)
    print(results.summary())
    table = tables.estimates(results)[results.estimated]
    table.insert(0, "actual", data["consumption"])
    tables.show("The hidden quarters, recovered from their annual totals", table)
    print(f"\nMean absolute percentage error: {results.evaluate(data['consumption']).mape:.2f}%")
