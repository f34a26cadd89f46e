"""Flags that several commands share."""

import argparse
from collections.abc import Iterable
from typing import Any

from tsseason.cli.messages import flag
from tsseason.exceptions import OptionError


def condition(text: str) -> tuple[str, str]:
    """Read HEADING=LABEL."""
    heading, _, label = (part.strip() for part in text.partition("="))
    if not (heading and label):
        raise argparse.ArgumentTypeError(f"cannot read {text!r}; write it as geo=EL")
    return heading, label


READING: dict[str, dict[str, Any]] = {
    "where": {
        "action": "append",
        "type": condition,
        "metavar": "HEADING=LABEL",
        "help": "keep the series that have a label, as in geo=EL; may be repeated",
    },
    "date_column": {"action": "append", "help": "the column of periods; repeat for year, season"},
    "freq": {"help": "the frequency, such as Q, M or Y-MAR"},
    "dayfirst": {"action": argparse.BooleanOptionalAction, "help": "01/02/1983 is 1 February"},
    "century": {"type": int, "help": "the century of the earliest two-digit year, such as 1900"},
    "decimal": {"help": "the decimal mark"},
    "thousands": {"help": "the mark between thousands"},
    "missing": {"action": "append", "help": "one more mark for a missing value"},
    "sheet": {"help": "the name of a workbook's sheet, or of a file in an archive"},
    "header_row": {"type": int, "help": "the line of the column names, from 1"},
    "sep": {"help": "the character between fields"},
    "encoding": {"help": "the encoding of a text file, such as cp1253"},
}


def rho(text: str) -> str | float:
    """Read a number, or the name of a criterion."""
    return text if text in ("likelihood", "rss", "ecotrim", "gretl") else float(text)


SHARED: dict[str, dict[str, Any]] = {
    "conversion": {
        "choices": ["sum", "mean", "first", "last"],
        "help": "how a total relates to its values (sum)",
    },
    "lower": {"type": float, "help": "a floor for the result"},
    "upper": {"type": float, "help": "a ceiling for the result"},
    "jobs": {"type": int, "dest": "n_jobs", "metavar": "N", "help": "workers for several series"},
    "period": {"type": int, "help": "seasons per cycle, if the dates do not tell"},
    "average": {"help": "mean, median or trimmed"},
    "trim": {"type": int, "help": "ratios that a trimmed average drops at each end"},
    "stamps": {
        "choices": ["start", "end"],
        "help": "each total's date is the first, or the last, day of its span",
    },
    "rho": {
        "type": rho,
        "help": "fix the autoregressive parameter, or estimate it by rss, ecotrim or gretl",
    },
}


# The plots of each kind of results, by their methods. The first is the default.
PLOTS = {
    "correction": {
        "series": "plot",
        "changes": "plot_changes",
        "profile": "plot_profile",
        "lag-weights": "plot_lag_weights",
        "diagnostics": "plot_diagnostics",
    },
    "indices": {"indices": "plot", "decomposition": "plot_decomposition", "ratios": "plot_ratios"},
    "adjustment": {"decomposition": "plot", "factors": "plot_factors"},
    "evaluation": {
        "prediction-realisation": "plot_prediction_realisation",
        "control-chart": "plot_control_chart",
        "changes": "plot_changes",
    },
}


def add_shared(group: Any, *names: str) -> None:
    for name in names:
        group.add_argument(flag(name), **SHARED[name])


def add_switch(group: Any, name: str, text: str, *, on: bool = True) -> None:
    """Add ``--name`` or ``--no-name``. Left out it is None, so the library's default holds."""
    spelling = flag(name if on else f"no_{name}")
    group.add_argument(spelling, dest=name, action="store_const", const=on, help=text)


def label_range(text: str) -> slice:
    """Read 2019:2020, either end of which may be left out, or one label."""
    ends = [end.strip() or None for end in text.split(":")]
    if len(ends) > 2 or not any(ends) or any(end and len(end) < 4 for end in ends):
        raise argparse.ArgumentTypeError(
            f"cannot read {text!r}; write a period or a range, as in 2019, 2019Q2 or 2019:2020"
        )
    return slice(ends[0], ends[-1])


def assignment(text: str) -> tuple[str, float]:
    """Read NAME=NUMBER."""
    name, _, number = text.rpartition("=")
    try:
        if name:
            return name.strip(), float(number)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"cannot read {text!r}; write NAME=NUMBER, as in north=0.5")


def window(text: str) -> str | slice:
    """Read a range, or the word "all"."""
    return text if text == "all" else label_range(text)


def grid(text: str) -> tuple[str | None, Any]:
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


def rule(text: str) -> tuple[str, list[str]]:
    """Read TOTAL=PART+PART."""
    total, _, parts = text.partition("=")
    names = [name.strip() for name in (total, *parts.split("+"))]
    if not all(names):
        raise argparse.ArgumentTypeError(f"cannot read {text!r}; write it as nation=north+south")
    return names[0], names[1:]


def labels(text: str) -> list[str | slice]:
    """Read a comma-separated list of labels and ranges."""
    parts = [(part, label_range(part)) for part in text.split(",")]
    return [span if ":" in part else span.start for part, span in parts]


def dumps(text: str) -> list[tuple[str, str | None]]:
    """Read a comma-separated list of DUMP or DUMP=FIRST."""
    pairs = [[label.strip() for label in part.split("=")] for part in text.split(",")]
    if any(len(pair) > 2 or not all(pair) for pair in pairs) or ":" in text:
        raise argparse.ArgumentTypeError(
            f"cannot read {text!r}; write a period, or a period and the first that it covers, as "
            "in 2021-02-04 or 2021-02-04=2020-09-01"
        )
    return [(pair[0], pair[1] if len(pair) == 2 else None) for pair in pairs]


def add_labels(group: Any, name: str, text: str) -> None:
    group.add_argument(
        flag(name),
        type=labels,
        action="extend",
        metavar="PERIODS",
        help=f"{text}, as in 2019, 2019Q2,2021Q1 or 2019-03:2020-06",
    )


def periods(text: str) -> int | tuple[int, ...]:
    """Read the length of one cycle, or of several."""
    try:
        lengths = tuple(int(part) for part in text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"cannot read {text!r}; write it as 7 or 24,168") from None
    return lengths if len(lengths) > 1 else lengths[0]


def holidays(text: str | None) -> str | list[str] | None:
    """Read a country code, or a comma-separated list of dates."""
    return text.split(",") if text and text[0].isdigit() else text


def knowledge(args: argparse.Namespace) -> dict[str, Any]:
    """Return what ``correct`` and ``diagnose`` were both told, as the library takes it."""
    settings = given(
        args, "faulty", "shocks", "unreported", "calendar", "alpha", "period", "n_jobs"
    )
    return settings | {"holidays": holidays(args.holidays), "dumps": dict(args.dumps or ()) or None}


def given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Return the options that the user set, so that defaults stand in the library alone."""
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}


def refuse(args: argparse.Namespace, names: Iterable[str], reason: str) -> None:
    """Stop at a flag that would be ignored."""
    for name, value in given(args, *names).items():
        raise OptionError(f"{flag(f'no_{name}' if value is False else name)} {reason}.")
