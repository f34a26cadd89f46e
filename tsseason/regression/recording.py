"""What a specification contributes to the plain record of its results."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from tsseason.periods.labels import runs
from tsseason.plots.canvas import period_length
from tsseason.regression.constraints import Constraints, as_totals
from tsseason.regression.results.summary import band_caveat
from tsseason.regression.specification import Specification
from tsseason.results.record import (
    FAULTY,
    MISSING,
    CorrectionRecord,
    GivenTotals,
    ListedEvent,
    Uncertainty,
)


def record_of(
    spec: Specification,
    constraints: Constraints,
    values: np.ndarray,
    *,
    title: str,
    uncertainty: Callable[[], Uncertainty],
    options: Callable[[], dict[str, Any]],
    notes: Callable[[], list[str]],
    reasons: dict[str, np.ndarray] | None = None,
    events: Sequence[ListedEvent] = (),
) -> CorrectionRecord:
    """
    Record a corrected series.

    Parameters
    ----------
    spec, constraints
        The model, with the scale and the bounds that were used.
    values : ndarray
        The corrected series, over the periods that are reported.
    options : callable
        Gives the options that the specification does not show.
    reasons : dict, optional
        Rows that have a more exact reason than being faulty or missing.
    title, uncertainty, notes, events
        As in `CorrectionRecord`.
    """
    observed, reasons = constraints.problem.observed, dict(reasons or {})
    unexplained = spec.show(observed.unknown) > 0
    for rows in reasons.values():
        unexplained &= ~rows
    faulty = spec.show(spec.faulty[spec.sample]) > 0
    reasons |= {FAULTY: unexplained & faulty, MISSING: unexplained & ~faulty}
    return CorrectionRecord(
        title=title,
        name=spec.name,
        line=spec.shown,
        data_index=spec.line.index,
        labelled=spec.labelled,
        original=spec.show(spec.values[spec.sample]),
        values=values,
        reasons=reasons,
        uncertainty=uncertainty,
        log=spec.log,
        totals=constraints.totals if spec.summed is None else None,
        lower=spec.lower,
        upper=spec.upper,
        most=None if spec.lower is None else spec.show(observed.ceiling(spec.lower)),
        given_totals=partial(_given_totals, spec),
        options=lambda: {"model": title, **_options(spec, reasons[FAULTY]), **options()},
        notes=notes,
        events=events,
        caveat=band_caveat(spec),
    )


def _options(spec: Specification, faulty: np.ndarray) -> dict[str, Any]:
    by_stretch = spec.stretches is not None and (spec.stretches[spec.sample][faulty] >= 0).all()
    return {
        "sample": spec.shown.span,
        "faulty": runs(spec.shown, faulty, len(faulty)),
        "keep": ("stretch" if by_stretch else "year") if faulty.any() else None,
        "totals": spec.supplied and spec.supplied.blocks.spans.extent,
        "conversion": spec.conversion,
        "period": spec.line.given_period,
        "lower": spec.lower,
        "upper": spec.upper,
    }


def _given_totals(spec: Specification) -> GivenTotals | None:
    """Return where each supplied total starts and stops, and what it comes to for one period."""
    if spec.supplied is None:
        return None
    totals = as_totals(spec.supplied.blocks, spec.supplied.values)
    outside = np.ones(len(spec.line), dtype=bool)
    outside[spec.sample] = False
    totals = totals.select(
        spec.supplied.blocks.whole & ~np.isnan(totals.value) & ~totals.touching(outside)
    )
    if not len(totals):
        return None
    numbers, time = np.arange(len(totals)), spec.line.axis
    first = totals.col[np.searchsorted(totals.row, numbers)]
    last = totals.col[np.searchsorted(totals.row, numbers, side="right") - 1]
    level = totals.value / totals.by_row(totals.weight)
    if spec.summed is not None:
        level = level * spec.show(np.ones(len(time))).mean()
    # A period is drawn at its start, so its span reaches half a period either way.
    shift = period_length(spec.shown) / 2
    start, stop = time[first] - shift, time[last] + period_length(spec.line) - shift
    return GivenTotals(start, stop, level, spec.conversion)
