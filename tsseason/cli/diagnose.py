"""``tsseason diagnose``."""

import argparse
import textwrap

import pandas as pd

from tsseason.cli import files, options
from tsseason.repair.diagnosis import diagnose
from tsseason.repair.rivals import MOVED
from tsseason.repair.summary import ADVICE

_ADVICE = ADVICE | {
    MOVED: "A moved stretch has an ordinary sum. tsseason correct shares it out afresh."
}


def run(args: argparse.Namespace) -> None:
    files.check_outputs(args, args.file)
    frame, exog = files.read_with_regressors(args)
    settings = options.given(args, "shocks", "alpha", "period")
    settings |= {"exog": exog, "holidays": options.holidays(args.holidays)}
    table = files.read_relatives(args)
    found = {
        name: diagnose(
            series, related=None if table is None else table.drop(columns=name), **settings
        )
        for name, series in frame.items()
    }
    notes = [f"{name}: {note}" for name, own in found.items() for note in own.attrs.pop("untested")]
    filled = {name: own for name, own in found.items() if len(own)}
    events = pd.concat(filled or found, names=["series"]).droplevel(1)
    files.write(args, lambda: events)
    print(
        events.reset_index().to_string(index=False, float_format="{:.3f}".format)
        if filled
        else "No event was found."
    )
    for note in [*(_ADVICE[kind] for kind in events["kind"].unique()), *notes]:
        print(textwrap.fill(note, 78))
