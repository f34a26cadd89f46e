"""The summary of `correct`, which leads with what was changed and why."""

import numpy as np
from scipy.special import logit

from tsseason._helpers.parallel import listed
from tsseason._helpers.report import Report
from tsseason.outliers.findings import pvalue_of
from tsseason.periods.labels import runs
from tsseason.repair.outcome import Repair
from tsseason.results.record import MOVED, PENDING, SHIFT, SHOCK, UNREPORTED, CorrectionRecord
from tsseason.results.summary import (
    MOST_CHANGES,
    Coefficients,
    add_changes,
    add_coefficients,
    add_verdicts,
    verdicts,
)

ADVICE = {
    MOVED: "A stretch that looks moved was left alone, since only what you named is repaired. "
    "To repair it too, add it to faulty= and pass keep='stretch'.",
    SHOCK: "A shock is left alone, because its sum is unusual too. If it is an error and not a "
    "real event, correct the value or set it to NaN, and it will be estimated. If it is a dump of "
    "old amounts, name it in dumps=.",
    SHIFT: "A level shift is left alone. If it comes from a change of units or of coverage, "
    "rescale the earlier values before correcting.",
}


def advice(record: CorrectionRecord, alpha: float | None) -> list[str]:
    """Say what to do about each kind of event that was left alone, after a search at `alpha`."""
    spared = verdicts(record, repaired=False)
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


def _explanations(record: CorrectionRecord, alpha: float | None) -> list[str]:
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
        nothing = ", so nothing was changed" * (not record.changed.any())
        notes.append(f"At alpha={alpha:g}, no amount was found to have moved{nothing}.")
    return notes + advice(record, alpha)


def summarise(
    record: CorrectionRecord,
    repair: Repair,
    coefficients: Coefficients | None,
    alpha: float,
    title: str | None,
    yname: str | None,
) -> Report:
    """Lay out a correction, with the `coefficients` of its leading fit if it has regressors."""
    report = Report(title or f"{record.title} Results")
    report.add_pairs(
        [("Series", yname or record.name), ("Sample", record.line.span.replace("position ", ""))],
        [
            ("Corrected values", int(record.estimated.sum())),
            ("Trusted values", int((~record.estimated).sum())),
            ("Totals kept", len(record.totals or ())),
        ],
    )
    add_changes(report, record, alpha)
    add_verdicts(report, record)
    weights = repair.estimates.weights
    report.add_table(["Scale", "weight"], ([name, f"{w:.3f}"] for name, w in weights.items()))

    notes = _explanations(record, repair.alpha)
    if (count := record.changed.sum()) > MOST_CHANGES:
        notes.append(f"The first {MOST_CHANGES} of {count} changes are shown; see changes.")
    if coefficients is not None:
        add_coefficients(report, coefficients, alpha)
        if coefficients.names and len(weights) > 1:
            notes.append(f"The regression figures are for {repair.estimates.leader}.")
    report.add_notes([*notes, *repair.estimates.notes])
    return report
