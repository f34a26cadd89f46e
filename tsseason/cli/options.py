"""The values of flags: how they are spelt, and how they reach the library."""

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


def rho(text: str) -> str | float:
    """Read a number, or the name of a criterion."""
    return text if text in ("likelihood", "rss", "ecotrim", "gretl") else float(text)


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
