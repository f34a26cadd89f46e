"""``tsseason diagnose``."""

import argparse
import textwrap
from typing import Any

import pandas as pd

from tsseason.cli import files, options
from tsseason.exceptions import DataError
from tsseason.repair.diagnosis import diagnose
from tsseason.repair.frames import stacked
from tsseason.repair.summary import ADVICE
from tsseason.results.record import MOVED

_ADVICE = ADVICE | {
    MOVED: "A moved stretch has an ordinary sum. tsseason correct shares it out afresh, "
    "unless its probability is below two in three."
}


def run(args: argparse.Namespace) -> None:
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
    for note in [*(_ADVICE[kind] for kind in events["kind"].unique()), *notes]:
        print(textwrap.fill(note, 78))
    if failures:
        raise DataError(f"{len(failures)} of {frame.shape[1]} series could not be searched.")


def _events(
    args: argparse.Namespace, frame: pd.DataFrame, settings: dict[str, Any]
) -> pd.DataFrame:
    """Return the events of each series under its name, however many there are."""
    if frame.shape[1] > 1:
        return diagnose(frame, related=args.related, **settings)
    name, table = frame.columns[0], files.read_relatives(args)
    own = diagnose(
        frame[name], related=None if table is None else table.drop(columns=name), **settings
    )
    events = stacked({name: own}, frame.columns)
    events.attrs = {"untested": [f"{name}: {note}" for note in own.attrs["untested"]]}
    return events
