"""The summary of `correct`, which leads with what was changed and why."""

from typing import Any

import numpy as np

from tsseason._helpers.report import Report, amounts
from tsseason.exceptions import OptionError
from tsseason.periods.labels import runs, stretch_name
from tsseason.periods.timeline import Timeline
from tsseason.regression.summary import add_coefficients
from tsseason.repair.rivals import MOVED, SHIFT, SHOCK

_MOST_ROWS = 36

ADVICE = {
    MOVED: "A stretch that looks moved was left alone, since only what you named is repaired. "
    "To repair it too, add it to faulty= and pass keep='stretch'.",
    SHOCK: "A shock is left alone, because its sum is unusual too. If it is an error and not a "
    "real event, correct the value or set it to NaN, and it will be estimated.",
    SHIFT: "A level shift is left alone. If it comes from a change of units or of coverage, "
    "rescale the earlier values before correcting.",
}


def event_rows(line: Timeline, events: dict[str, Any] | None) -> list[tuple[str, str, float]]:
    """Return the periods, the kind and the probability of each event."""
    if events is None:
        return []
    return [
        (stretch_name(line, first, last), kind, probability)
        for first, last, kind, probability in zip(*events.values(), strict=True)
    ]


def left_alone(results: Any) -> list[tuple[str, str, float]]:
    """Return the events that were not repaired."""
    outcome = results._outcome
    rows = event_rows(results._spec.line, outcome.events)
    return [row for row in rows if row[1] != MOVED or outcome.alpha is None]


def verdicts(results: Any) -> list[str]:
    """Say why values were changed or were not, and what to do about each kind of event."""
    spec, outcome, changes = results._spec, results._outcome, results.changes
    notes = []
    if outcome.alpha is not None and outcome.found.any():
        notes.append(
            f"At alpha={outcome.alpha:g}, amounts were found to have moved in "
            f"{runs(spec.line, outcome.found)}: the values are unusual but their sum is not, so "
            "the sum was kept and shared out afresh. If that was real, name it with shocks=."
        )
    elif outcome.alpha is not None:
        nothing = ", so nothing was changed" * changes.empty
        notes.append(f"At alpha={outcome.alpha:g}, no amount was found to have moved{nothing}.")
    return notes + [ADVICE[kind] for kind in dict.fromkeys(row[1] for row in left_alone(results))]


def summarise(
    results: Any, alpha: float, title: str | None, yname: str | None, xname: list[str] | None
) -> Report:
    """Lay out a `CorrectionResults`."""
    spec, completion, notes = results._spec, results._completion, verdicts(results)
    report = Report(title or "Automatic Correction Results")
    report.add_pairs(
        [("Series", yname or spec.name), ("Sample", spec.line.span.replace("position ", ""))],
        [
            ("Corrected values", int(completion.estimated.sum())),
            ("Trusted values", int((~completion.estimated).sum())),
            ("Totals kept", len(completion.observed.totals)),
        ],
    )
    rows = np.flatnonzero(completion.values != spec.values)
    if len(rows) > _MOST_ROWS:
        notes.append(f"The first {_MOST_ROWS} of {len(rows)} changes are shown; see changes.")
    shown, rows = results.changes.iloc[:_MOST_ROWS], rows[:_MOST_ROWS]
    bounds = np.asarray(results.corrected_conf_int(alpha))[rows]
    figures = np.column_stack([shown["original"], shown["corrected"], bounds])
    cells = np.reshape(amounts(figures.ravel()), figures.shape)
    report.add_table(
        ["Changed", "original", "corrected", f"[{alpha / 2:g}", f"{1 - alpha / 2:g}]", "reason"],
        (
            [spec.line.label(row), *own, why]
            for row, own, why in zip(rows, cells, shown["reason"], strict=True)
        ),
    )
    report.add_table(
        ["Left alone", "kind", "probability"],
        ([span, kind, f"{probability:.3f}"] for span, kind, probability in left_alone(results)),
    )
    report.add_table(
        ["Scale", "weight"], ([name, f"{w:.3f}"] for name, w in results.weights.items())
    )
    if spec.recipe.data:
        names = results.model.data.xnames
        if xname is not None and len(xname) != len(names):
            raise OptionError(f"xname needs a name for each of {len(names)} coefficients.")
        add_coefficients(report, results, xname or names, alpha)
    report.add_notes([*notes, *results._outcome.notes])
    return report
