"""``tsseason correct``."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

import tsseason as ts
from tsseason.cli import drawing, files, flags, options, tables
from tsseason.cli.options import given, refuse
from tsseason.exceptions import DataError, OptionError, warn

if TYPE_CHECKING:
    import pandas as pd

_COMMON = ("faulty", "keep", "conversion", "lower", "upper", "period")
_AUTOMATIC = ("alpha", "shocks", "unreported", "dumps", "holidays", "calendar", "robust")
_MODEL = ("sample", "presample", "errors")
_FIT = ("method", "average", "cov_type", "rho")


def add_command(commands: Any) -> None:
    text = "correct faulty or missing periods, keeping their totals"
    more = "With no faulty periods, totals or formula, it finds the faulty periods itself."
    parser = flags.command(commands, "correct", run, text, more)
    flags.add_columns(parser, "the series", "correct")
    flags.add_labels(parser, "faulty", "periods that are wrong while their total is right")
    parser.add_argument(
        "--keep", choices=["year", "stretch"], help="the sums that faulty periods keep (year)"
    )
    flags.add_second_input(parser, "totals", "the right totals")
    flags.add_shared(parser, "conversion", "stamps", "lower", "upper", "jobs")
    flags.add_periods(parser)
    parser.add_argument("--transform", choices=["log", "none"], help="model logs, or levels")
    parser.add_argument(
        "--backtest",
        action=argparse.BooleanOptionalAction,
        help="hide each trusted year in turn, and score; a report does so unless told not to",
    )
    flags.add_outputs(parser, "the series with its 95%% interval", "it")
    flags.add_plot_kinds(parser, "correction")
    flags.add_report(parser)

    group = parser.add_argument_group("the automatic model")
    flags.add_knowledge(group)
    flags.add_switch(group, "robust", "give unusual values their full weight", on=False)

    group = parser.add_argument_group("a model of your own")
    group.add_argument(
        "--formula", help="as in 'y ~ geometric(x) + season'; it is evaluated as Python code"
    )
    group.add_argument("--sample", type=options.label_range, help="the range to estimate on")
    group.add_argument(
        "--lags-from",
        type=options.label_range,
        metavar="PERIOD",
        help="ignore the rows before this one",
    )
    flags.add_labels(group, "omit", "periods to treat as missing, with no total")
    group.add_argument("--presample", choices=["estimate", "zero"], help="the lags' unseen past")
    group.add_argument("--errors", help="iid, ar1, random-walk, litterman or seasonal")
    group.add_argument("--method", choices=["direct", "iterative"], help="the algorithm")
    group.add_argument(
        "--grid",
        action="append",
        type=_read_grid,
        metavar="STEP|NAME=VALUES",
        help="search the lags in steps such as 0.1, or give one parameter its values, as in "
        "income_decay=0.5,0.8 or income_decay=0.01:0.99:0.01; repeatable",
    )
    flags.add_switch(group, "average", "weight the result over the grid by likelihood")
    group.add_argument("--cov-type", help="nonrobust, completed, HC1 or HAC")
    flags.add_shared(group, "rho")
    flags.add_input(parser)


def _read_grid(text: str) -> tuple[str | None, Any]:
    """Read STEP, NAME=VALUE,VALUE or NAME=FROM:TO:STEP, in which FROM and TO may be left out."""
    name, _, values = (part.strip() for part in text.rpartition("="))
    try:
        if not name:
            return None, float(values)
        if ":" not in values:
            return name, [float(value) for value in values.split(",")]
        start, stop, step = values.split(":")
        first, last = (float(end) if end else None for end in (start, stop))
        return name, slice(first, last, float(step))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"cannot read {text!r}; write a step, as in 0.1, or a parameter's values, as in "
            "income_decay=0.5,0.8 or income_decay=0.01:0.99:0.01"
        ) from None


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
        _report(args, ts.correct(series, totals=_totals(args, series.name), **settings), frame)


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
    import pandas as pd

    try:
        return files.read(args, [name]).set_axis([name], axis=1)
    except OptionError:
        return pd.DataFrame()


def _from_formula(args: argparse.Namespace, settings: dict[str, Any]) -> tuple[Any, pd.DataFrame]:
    """Correct a series by the user's own regression."""
    import pandas as pd

    from tsseason.regression.formula.syntax import formula_variables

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
    model = ts.ConstrainedLS.from_formula(
        formula, _rows(args, frame, name), eval_env={}, **settings
    )
    results = model.fit(grid=_grid(args, model), **given(args, *_FIT))
    if not results.estimated.any():
        warn("Nothing was corrected. Name the periods with --faulty.")
    return results, frame


def _rows(args: argparse.Namespace, frame: pd.DataFrame, name: str | None) -> pd.DataFrame:
    """Return the rows from which the lags accumulate, with NaN in the periods to omit."""
    from tsseason.periods.labels import select
    from tsseason.periods.timeline import Timeline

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


def _grid(args: argparse.Namespace, model: ts.ConstrainedLS) -> Any:
    """Join the values of named parameters with the step for the others."""
    from tsseason.regression.model import lags_to_estimate

    named = dict(args.grid or [])
    step = named.pop(None, None)
    if not named:
        return step
    return dict.fromkeys(lags_to_estimate(model) if step else (), slice(None, None, step)) | named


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
    # The summary of the automatic model lists its changes itself.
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
    panel = ts.correct(frame, totals=totals, related=args.related, **settings)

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
