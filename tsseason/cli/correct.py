"""``tsseason correct``."""

import argparse
from typing import Any

import pandas as pd

from tsseason.cli import drawing, files, options, tables
from tsseason.cli.options import given, refuse
from tsseason.exceptions import DataError, OptionError, warn
from tsseason.periods.labels import select
from tsseason.periods.timeline import Timeline
from tsseason.regression.model import ConstrainedLS
from tsseason.regression.syntax import formula_variables
from tsseason.repair.correction import correct

_COMMON = ("faulty", "keep", "conversion", "lower", "upper", "period")
_AUTOMATIC = ("alpha", "shocks", "unreported", "dumps", "holidays", "calendar", "robust")
_MODEL = ("sample", "presample", "errors")
_FIT = ("method", "average", "cov_type", "rho")


def run(args: argparse.Namespace) -> None:
    files.check_outputs(args, args.file, args.totals)
    settings = given(args, *_COMMON)
    if args.transform:
        settings["transform"] = None if args.transform == "none" else args.transform
    if args.formula is not None:
        refuse(
            args,
            [*_AUTOMATIC, "exog", "all", "related"],
            "is for the automatic model, not --formula",
        )
        _report(args, *_from_formula(args, settings))
        return
    refuse(args, [*_MODEL, *_FIT, "grid", "lags_from", "omit"], "needs --formula")
    frame, exog = files.read_with_regressors(args)
    settings |= options.knowledge(args) | given(args, "robust") | {"exog": exog}
    if args.all or len(set(args.column or [])) > 1:
        _panel(args, frame, settings)
    else:
        series = files.only(frame, args.file, "--column, or pass --all")
        if (table := files.read_relatives(args)) is not None:
            settings["related"] = table.drop(columns=series.name)
        _report(args, correct(series, totals=_totals(args, series.name), **settings), frame)


def _totals(args: argparse.Namespace, name: Any) -> pd.Series | None:
    frame = files.read_second(args, "totals")
    if frame is None:
        return None
    if name in frame:
        return frame[name]
    totals = files.only(frame, args.totals, "--totals-column")
    if not args.totals_column and not _optional(args, str(totals.name)).columns.empty:
        warn(f"{name} is held to the totals headed {totals.name}, which is another series' name.")
    return totals


def _optional(args: argparse.Namespace, name: str) -> pd.DataFrame:
    """Read a column of the main file if it has one of that name."""
    try:
        return files.read(args, [name]).set_axis([name], axis=1)
    except OptionError:
        return pd.DataFrame()


def _from_formula(args: argparse.Namespace, settings: dict[str, Any]) -> tuple[Any, pd.DataFrame]:
    left, _, right = args.formula.partition("~") if "~" in args.formula else ("", "", args.formula)
    named, formula = formula_variables(f"{left} ~ 1"), args.formula
    if args.column:
        if len(args.column) > 1 or named not in ([], args.column):
            raise OptionError("Name one series: on the left of --formula, or with --column.")
        if not named:
            named = [files.read(args, args.column).columns[0]]
            formula = f"Q({named[0]!r}) ~ {right}"
    try:
        frame = files.read(args, None)
    except DataError:
        # The fault may lie in a column that the formula does not use.
        columns = [_optional(args, name) for name in formula_variables(formula)]
        if all(column.empty for column in columns):
            raise
        frame = pd.concat([column for column in columns if not column.empty], axis=1)
    name = named[0] if named else None
    settings |= {"totals": _totals(args, name), **given(args, *_MODEL)}
    model = ConstrainedLS.from_formula(formula, _rows(args, frame, name), eval_env={}, **settings)
    results = model.fit(grid=_grid(args, model), **given(args, *_FIT))
    if not results.estimated.any():
        warn("Nothing was corrected. Name the periods with --faulty.")
    return results, frame


def _rows(args: argparse.Namespace, frame: pd.DataFrame, name: str | None) -> pd.DataFrame:
    """Return the rows from which the lags accumulate, with NaN in the periods to omit."""
    if args.omit:
        if name not in frame:
            raise OptionError("--omit needs a column of the file on the left of --formula.")
        line = Timeline.from_index(frame.index, args.file.name)
        frame = frame.copy()
        frame.loc[select(line, args.omit, "--omit"), name] = float("nan")
    if args.lags_from:
        line = Timeline.from_index(frame.index, args.file.name)
        frame = frame[select(line, slice(args.lags_from.start, None), "--lags-from")]
    return frame


def _grid(args: argparse.Namespace, model: ConstrainedLS) -> Any:
    """Join the values of named parameters with the step for the others."""
    named = dict(args.grid or [])
    step = named.pop(None, None)
    if not named:
        return step
    return dict.fromkeys(model._spec.design.free if step else (), slice(None, None, step)) | named


def _table(results: Any, frame: pd.DataFrame) -> pd.DataFrame:
    """Span the whole file: outside the sample the series stays as it was."""
    table = tables.estimates(results).reindex(frame.index)
    original = frame.get(results.corrected.name, results.model.data.orig_endog)
    table.insert(1, "original", original)
    return table.fillna({"corrected": table["original"]})


def _report(args: argparse.Namespace, results: Any, frame: pd.DataFrame) -> None:
    table, estimated = _table(results, frame), results.estimated
    trial = results.backtest() if args.backtest else None
    draw = drawing.chosen(args, results, "correction")
    files.write(args, lambda: tables.side_by_side({estimated.name: table}), draw, results)
    print(results.summary())
    # The summary of the automatic model lists its changes itself, before anything else.
    if estimated.any() and args.formula is not None:
        columns = ["original", "corrected", "se", "lower", "upper"]
        tables.show(
            "Corrected values, with 95% intervals", table.loc[estimated.index[estimated], columns]
        )
    if trial:
        print("\nBacktest: errors when each trusted year is hidden")
        print(trial.by_year.to_string(float_format="{:.6g}".format))


def _panel(args: argparse.Namespace, frame: pd.DataFrame, settings: dict[str, Any]) -> None:
    refuse(args, ["plot"], "takes one series")
    if args.backtest and not args.report:
        raise OptionError("--backtest takes one series, or --report FILE.")
    totals = files.read_second(args, "totals")
    if totals is not None:
        for name in (name for name in frame if name not in totals):
            raise DataError(f"{args.totals.name} has no totals for {name}. Add that column.")
        totals = totals[frame.columns]
    panel = correct(frame, totals=totals, related=args.related, **settings)

    def table() -> pd.DataFrame:
        found = {name: _table(results, frame) for name, results in panel.results.items()}
        blank = next(iter(found.values())) * float("nan")
        return tables.side_by_side(
            {name: found.get(name, blank.assign(original=frame[name])) for name in frame}
        )

    files.write(args, table, results=panel, n_jobs=args.n_jobs)
    print(panel.summary())
    if panel.failures:
        raise DataError(f"{len(panel.failures)} of {frame.shape[1]} series could not be corrected.")
