"""The summary of `correct`, which leads with what was changed and why."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logit

from tsseason._helpers.parallel import listed
from tsseason._helpers.report import Report, amounts
from tsseason.exceptions import OptionError
from tsseason.outliers.findings import pvalue_of
from tsseason.periods.labels import runs, stretch_name
from tsseason.regression.results.summary import add_coefficients
from tsseason.repair.results.outcome import Repair
from tsseason.results.episodes import episodes_of
from tsseason.results.record import MOVED, PENDING, SHIFT, SHOCK, UNREPORTED, CorrectionRecord

_MOST_ROWS = 36

ADVICE = {
    MOVED: "A stretch that looks moved was left alone, since only what you named is repaired. "
    "To repair it too, add it to faulty= and pass keep='stretch'.",
    SHOCK: "A shock is left alone, because its sum is unusual too. If it is an error and not a "
    "real event, correct the value or set it to NaN, and it will be estimated. If it is a dump of "
    "old amounts, name it in dumps=.",
    SHIFT: "A level shift is left alone. If it comes from a change of units or of coverage, "
    "rescale the earlier values before correcting.",
}


def left_alone(record: CorrectionRecord) -> list[tuple[str, str, float]]:
    """Return the periods, the kind and the probability of each event that was not repaired."""
    return [
        (
            stretch_name(record.line, own.first, own.last),
            own.kind,
            1.0 if own.probability is None else own.probability,
        )
        for own in episodes_of(record)
        if not own.changed
    ]


def advice(record: CorrectionRecord, alpha: float | None) -> list[str]:
    """Say what to do about each kind of event that was left alone, after a search at `alpha`."""
    spared = left_alone(record)
    notes = {kind: ADVICE[kind] for _, kind, _ in spared}
    close = [(span, probability) for span, kind, probability in spared if kind == MOVED]
    if close and alpha is not None:
        least = max(pvalue_of(logit(probability)) for _, probability in close)
        # Rounding up keeps the named level on the right side.
        step = 10.0 ** np.floor(np.log10(least))
        notes[MOVED] = (
            f"Amounts may have moved in {listed([span for span, _ in close])}, but at "
            f"alpha={alpha:g} that is too close to call, so nothing was changed there. To repair "
            f"it, pass alpha={step * (least // step + 1):.1g}, or name it in faulty= with "
            "keep='stretch'."
        )
    return list(notes.values())


def _verdicts(record: CorrectionRecord, alpha: float | None, unchanged: bool) -> list[str]:
    """Say why values were changed or were not, and what to do about each kind of event."""
    named = {reason: runs(record.line, rows) for reason, rows in record.reasons.items()}
    notes = []
    if named.get(UNREPORTED):
        notes.append(
            f"Each unreported run shares the amount of the next report: {named[UNREPORTED]}."
        )
    if named.get(PENDING):
        notes.append(
            f"Nothing has been reported yet for {named[PENDING]}, so there is no sum to keep. "
            "Those values are estimates, and will change when a report comes."
        )
    if named.get(MOVED):
        notes.append(
            f"At alpha={alpha:g}, amounts were found to have moved in {named[MOVED]}: the values "
            "are unusual but their sum is not, so the sum was kept and shared out afresh. If that "
            "was real, name it with shocks=."
        )
    elif alpha is not None:
        nothing = ", so nothing was changed" * unchanged
        notes.append(f"At alpha={alpha:g}, no amount was found to have moved{nothing}.")
    return notes + advice(record, alpha)


def summarise(
    record: CorrectionRecord,
    outcome: Repair,
    changes: pd.DataFrame,
    regression: Any,
    alpha: float,
    title: str | None,
    yname: str | None,
    xname: list[str] | None,
) -> Report:
    """Lay out a correction, with the coefficients of its leading `regression` if it is given."""
    line, notes = record.line, _verdicts(record, outcome.alpha, changes.empty)
    report = Report(title or f"{record.title} Results")
    report.add_pairs(
        [("Series", yname or record.name), ("Sample", line.span.replace("position ", ""))],
        [
            ("Corrected values", int(record.estimated.sum())),
            ("Trusted values", int((~record.estimated).sum())),
            ("Totals kept", len(record.totals or ())),
        ],
    )
    if len(changes) > _MOST_ROWS:
        notes.append(f"The first {_MOST_ROWS} of {len(changes)} changes are shown; see changes.")
    _add_changes(report, record, changes.iloc[:_MOST_ROWS], alpha)
    report.add_table(
        ["Left alone", "kind", "probability"],
        ([span, kind, f"{probability:.3f}"] for span, kind, probability in left_alone(record)),
    )
    weights = outcome.estimates.weights
    report.add_table(["Scale", "weight"], ([name, f"{w:.3f}"] for name, w in weights.items()))
    if regression is not None:
        names = regression.model.data.xnames
        if xname is not None and len(xname) != len(names):
            raise OptionError(f"xname needs a name for each of {len(names)} coefficients.")
        add_coefficients(report, regression, xname or names, alpha)
    report.add_notes([*notes, *outcome.estimates.notes])
    return report


def _add_changes(
    report: Report, record: CorrectionRecord, shown: pd.DataFrame, alpha: float
) -> None:
    rows = np.flatnonzero(record.values != record.original)[: len(shown)]
    figures = np.column_stack([shown["original"], shown["corrected"], record.conf_int(alpha)[rows]])
    cells = np.reshape(amounts(figures.ravel()), figures.shape)
    report.add_table(
        ["Changed", "original", "corrected", f"[{alpha / 2:g}", f"{1 - alpha / 2:g}]", "reason"],
        (
            [record.line.label(row), *own, why]
            for row, own, why in zip(rows, cells, shown["reason"], strict=True)
        ),
    )
