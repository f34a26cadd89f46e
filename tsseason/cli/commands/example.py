"""``tsseason example``: a first run on one of the bundled datasets."""

from __future__ import annotations

import argparse
from typing import Any

import tsseason as ts
from tsseason.cli import files, flags, tables
from tsseason.cli.options import refuse

# Each series of Margaritis, with a method that he applies to it.
_SEASONAL = {
    "french-marriages": lambda: ts.RatioToMovingAverage(ts.datasets.load_french_marriages()),
    "french-electricity": lambda: ts.SimpleAverages(
        ts.datasets.load_french_electricity(), model="additive"
    ),
    "link-relative-example": lambda: ts.LinkRelatives(ts.datasets.load_link_relative_example()),
}


_DATASETS = (
    *("greek-electricity", "french-marriages", "french-electricity", "link-relative-example"),
    *("erzurum-indices", "scottish-births"),
)


def add_command(commands: Any) -> None:
    text = "correct three hidden years of Greek electricity data, or try another dataset"
    parser = flags.command(commands, "example", run, text)
    parser.add_argument(
        "dataset",
        nargs="?",
        choices=_DATASETS,
        default=_DATASETS[0],
        metavar="DATASET",
        help=f"{', '.join(_DATASETS)} (the first is the default)",
    )
    flags.add_outputs(parser, "the data, to try the other commands on,", "the result")
    flags.add_report(parser)


def run(args: argparse.Namespace) -> None:
    files.check_outputs(args)
    if args.dataset == "greek-electricity":
        _hidden_quarters(args)
        return
    if args.dataset == "scottish-births":
        _late_registrations(args)
        return
    refuse(args, ["report"], "needs the dataset greek-electricity or scottish-births")
    if args.dataset in _SEASONAL:
        model: Any = _SEASONAL[args.dataset]()
        results = model.fit()
        files.write(args, model.endog.to_frame, results.plot)
        print(results.summary())
    else:
        indices = ts.datasets.load_erzurum_indices()
        files.write(args, lambda: indices, ts.replication.erzurum.figure)
        print("Seasonal indices of livestock prices in Erzurum", indices.astype(int), sep="\n")


def _hidden_quarters(args: argparse.Namespace) -> None:
    data, hidden = ts.datasets.load_greek_electricity(), slice("1983", "1985")
    # The model never sees the hidden quarters. Price is left out, since it is made from them.
    seen = data.loc["1975Q4":, ["consumption", "income", "oil_price"]].copy()
    seen.loc[hidden, "consumption"] = float("nan")
    results = ts.ConstrainedLS.from_formula(
        "consumption ~ geometric(income) + lag(oil_price) + season",
        seen,
        totals=ts.aggregate(data.loc[hidden, "consumption"]),
        sample=slice("1980", None),
        presample="zero",
    ).fit(grid=0.1)
    files.write(args, lambda: data, results.plot, results)
    print(results.summary())
    table = tables.estimates(results)[results.estimated]
    table.insert(0, "actual", data["consumption"])
    tables.show("The hidden quarters, recovered from their annual totals", table)
    print(f"\nMean absolute percentage error: {results.evaluate(data['consumption']).mape:.2f}%")
    print("The paper's own model adds the price of electricity: tsseason replicate tserkezos")


def _late_registrations(args: argparse.Namespace) -> None:
    data = ts.datasets.load_scottish_births()
    results = ts.correct(data["registered"])
    assert isinstance(results, ts.CorrectionResults)
    files.write(args, lambda: data, results.plot, results)
    print(results.summary())
    table = data.assign(corrected=results.corrected).loc[
        "2020", ["registered", "corrected", "born"]
    ]
    tables.show("Births in 2020: as registered, as corrected, and by month of birth", table)
