"""``tsseason replicate`` and ``tsseason example``: the papers' own data."""

import argparse

import pandas as pd

from tsseason import datasets
from tsseason.cli import files, tables
from tsseason.replication import margaritis, tserkezos

_PAPERS = {"tserkezos": tserkezos, "margaritis": margaritis}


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
