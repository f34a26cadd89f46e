"""``tsseason disaggregate``."""

import argparse
from typing import Any

from tsseason.cli import files, tables
from tsseason.cli.options import given, refuse
from tsseason.disaggregation.denton import Denton
from tsseason.disaggregation.regressions import ChowLin, Fernandez, Litterman
from tsseason.exceptions import OptionError

_REGRESSIONS = {"chow-lin": ChowLin, "fernandez": Fernandez, "litterman": Litterman}
_COMMON = ("conversion", "lower", "period")


def run(args: argparse.Namespace) -> None:
    if args.indicators is None and args.to is None:
        raise OptionError("Pass --indicators FILE, or name the target frequency, as in --to Q.")
    files.check_outputs(args, args.file, args.indicators)
    totals = files.only(
        files.read(args, args.column and [args.column], stamps=args.stamps), args.file
    )
    results = _model(args, totals, files.read_second(args, "indicators")).fit(**given(args, "rho"))
    table = tables.on_periods(tables.estimates(results), args.to)
    files.write(args, lambda: tables.side_by_side({totals.name: table}), results.plot)
    print(results.summary())
    tables.show("Estimates, with 95% intervals", table.rename(columns={"corrected": totals.name}))


def _model(args: argparse.Namespace, totals: Any, indicators: Any) -> Any:
    method = args.method or ("denton" if indicators is None else "chow-lin")
    if method == "denton":
        refuse(args, ["formula", "transform", "intercept", "rho"], "needs another --method")
        if indicators is not None:
            indicators = files.only(indicators, args.indicators, "--indicators-column")
        return Denton(totals, indicators, **given(args, *_COMMON, "to", "criterion", "order"))
    refuse(args, ["criterion", "order"], "needs --method denton")
    settings = given(args, *_COMMON, "transform")
    if args.formula is None:
        return _REGRESSIONS[method](
            totals, indicators, **settings, **given(args, "to", "intercept")
        )
    refuse(args, ["to", "intercept"], "does not go with --formula")
    if indicators is None:
        raise OptionError("--formula needs --indicators.")
    return _REGRESSIONS[method].from_formula(
        args.formula, indicators, totals, eval_env={}, **settings
    )
