"""``tsseason adjust``."""

import argparse
from typing import Any

import pandas as pd

from tsseason.adjustment.model import SeasonalAdjustment
from tsseason.cli import drawing, files, options, tables
from tsseason.cli.options import given, refuse
from tsseason.exceptions import DataError

_PARTS = (
    *("adjusted", "adjusted_se", "changes_se"),
    *("seasonal", "calendar", "trend_cycle", "irregular"),
)


def run(args: argparse.Namespace) -> None:
    files.check_outputs(args, args.file)
    frame, exog = files.read_with_regressors(args)
    several = args.all or len(set(args.column or [])) > 1
    if several:
        refuse(args, ["plot"], "takes one series")
    data = frame if several else files.only(frame, args.file, "--column, or pass --all")
    settings = given(args, "model", "period", "calendar", "shocks")
    model = SeasonalAdjustment(data, exog, holidays=options.holidays(args.holidays), **settings)
    results = model.fit(**given(args, "keep_totals", "n_jobs"))
    found = {name: results[name] for name in results} if several else {data.name: results}

    def columns(name: Any) -> pd.DataFrame:
        parts = {
            part: getattr(found[name], part) if name in found else float("nan") for part in _PARTS
        }
        return pd.DataFrame({"data": frame[name]} | parts)

    def table() -> pd.DataFrame:
        return tables.side_by_side({name: columns(name) for name in frame})

    draw = None if several else drawing.chosen(args, results, "adjustment")
    files.write(args, table, draw, results)
    print(results.summary())
    if several and results.failures:
        raise DataError(
            f"{len(results.failures)} of {frame.shape[1]} series could not be adjusted."
        )
