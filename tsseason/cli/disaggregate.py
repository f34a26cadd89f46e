"""``tsseason disaggregate``."""

import argparse
from typing import Any

from tsseason.cli import drawing, files, tables
from tsseason.cli.options import given, refuse
from tsseason.disaggregation.cholette_dagum import CholetteDagum
from tsseason.disaggregation.denton import Denton
from tsseason.disaggregation.regressions import ChowLin, Fernandez, Litterman
from tsseason.exceptions import DataError, OptionError

_REGRESSIONS = {"chow-lin": ChowLin, "fernandez": Fernandez, "litterman": Litterman}
_COMMON = ("conversion", "lower", "upper", "period")


def run(args: argparse.Namespace) -> None:
    if args.indicators is None and args.to is None:
        raise OptionError("Pass --indicators FILE, or name the target frequency, as in --to Q.")
    files.check_outputs(args, args.file, args.indicators)
    frame = files.read(args, args.column, stamps=args.stamps)
    several = frame.shape[1] > 1 and bool(args.all or args.column)
    totals = frame if several else files.only(frame, args.file, "--column, or pass --all")
    model = _model(args, totals, files.read_second(args, "indicators"))
    options = {} if args.method == "cholette-dagum" else given(args, "rho")
    if args.fixed:
        options["fixed"] = dict(args.fixed)
    if several:
        refuse(args, ["plot"], "takes one series")
        _report_panel(args, model.fit(n_jobs=args.n_jobs, **options), frame.columns)
        return
    results = model.fit(**options)
    table = tables.on_periods(tables.estimates(results), args.to)
    draw = drawing.chosen(args, results, "correction")
    files.write(args, lambda: tables.side_by_side({totals.name: table}), draw, results)
    print(results.summary())
    tables.show("Estimates, with 95% intervals", table.rename(columns={"corrected": totals.name}))


def _report_panel(args: argparse.Namespace, panel: Any, names: Any) -> None:
    def table() -> Any:
        found = {n: tables.on_periods(tables.estimates(panel[n]), args.to) for n in panel}
        blank = next(iter(found.values())) * float("nan")
        return tables.side_by_side({name: found.get(name, blank) for name in names})

    files.write(args, table, results=panel, n_jobs=args.n_jobs)
    print(panel.summary())
    tables.show("Estimates", tables.on_periods(panel.corrected, args.to))
    if panel.failures:
        raise DataError(f"{len(panel.failures)} of {len(names)} series could not be disaggregated.")


def _number_or_word(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _model(args: argparse.Namespace, totals: Any, indicators: Any) -> Any:
    method = args.method or ("denton" if indicators is None else "chow-lin")
    if method != "denton":
        refuse(args, ["criterion", "order"], "needs --method denton")
    if method != "cholette-dagum":
        refuse(args, ["power", "bias"], "needs --method cholette-dagum")
    if method not in _REGRESSIONS:
        unsuited = ["formula", "transform", "intercept", "dynamic", "fixed"]
        refuse(args, [*unsuited, "rho" if method == "denton" else "to"], "needs another --method")
        if indicators is not None and not args.paired:
            indicators = files.only(indicators, args.indicators, "--indicators-column")
        settings = given(args, *_COMMON, "paired", "to", "criterion", "order", "rho", "power")
        if args.bias is not None:
            settings["bias"] = _number_or_word(args.bias)
        return (Denton if method == "denton" else CholetteDagum)(totals, indicators, **settings)
    settings = given(args, *_COMMON, "transform", "dynamic")
    if args.formula is None:
        return _REGRESSIONS[method](
            totals, indicators, **settings, **given(args, "to", "intercept", "paired")
        )
    refuse(args, ["to", "intercept", "paired"], "does not go with --formula")
    if totals.ndim > 1:
        raise OptionError("--formula takes one series. Name it with --column.")
    if indicators is None:
        raise OptionError("--formula needs --indicators.")
    return _REGRESSIONS[method].from_formula(
        args.formula, indicators, totals, eval_env={}, **settings
    )
