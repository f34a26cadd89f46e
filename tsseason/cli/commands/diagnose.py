"""``tsseason diagnose``."""

from __future__ import annotations

import argparse
import textwrap
from typing import TYPE_CHECKING, Any

import tsseason as ts
from tsseason.cli import files, flags, options
from tsseason.exceptions import DataError

if TYPE_CHECKING:
    import pandas as pd

_MOVED_ADVICE = (
    "A moved stretch has an ordinary sum. tsseason correct shares it out afresh, "
    "unless its probability is below two in three."
)


def add_command(commands: Any) -> None:
    text = "find faults, shocks and level shifts, and change nothing"
    parser = flags.command(commands, "diagnose", run, text)
    parser.add_argument("--column", action="append", help="a series; the default is all of them")
    flags.add_labels(parser, "faulty", "periods known to be wrong, which are not searched")
    flags.add_knowledge(parser)
    flags.add_shared(parser, "jobs")
    flags.add_periods(parser)
    flags.add_outputs(parser, "the events")
    flags.add_input(parser)


def run(args: argparse.Namespace) -> None:
    from tsseason.repair.results.summary import ADVICE
    from tsseason.results.record import MOVED

    files.check_outputs(args, args.file)
    frame, exog = files.read_with_regressors(args)
    events = _events(args, frame, options.knowledge(args) | {"exog": exog})
    notes, failures = events.attrs["untested"], events.attrs.get("failures")
    events = events.droplevel(1)
    files.write(args, lambda: events)
    print(
        events.reset_index().to_string(index=False, float_format="{:.3f}".format)
        if len(events)
        else "No event was found."
    )
    advice = ADVICE | {MOVED: _MOVED_ADVICE}
    for note in [*(advice[kind] for kind in events["kind"].unique()), *notes]:
        print(textwrap.fill(note, 78))
    if failures:
        raise DataError(f"{len(failures)} of {frame.shape[1]} series could not be searched.")


def _events(
    args: argparse.Namespace, frame: pd.DataFrame, settings: dict[str, Any]
) -> pd.DataFrame:
    """Return the events of each series under its name, however many there are."""
    from tsseason.results.columns import stacked

    if frame.shape[1] > 1:
        return ts.diagnose(frame, related=args.related, **settings)
    name, table = frame.columns[0], files.read_relatives(args)
    own = ts.diagnose(
        frame[name], related=None if table is None else table.drop(columns=name), **settings
    )
    events = stacked({name: own}, frame.columns)
    events.attrs = {"untested": [f"{name}: {note}" for note in own.attrs["untested"]]}
    return events
