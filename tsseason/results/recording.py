"""Make the plain record of a corrected series from its data and constraints."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from tsseason.constraints.binding import Binding
from tsseason.constraints.options import Constraints
from tsseason.constraints.series import SeriesData
from tsseason.periods.labels import runs
from tsseason.plots.canvas import period_length
from tsseason.results.record import (
    FAULTY,
    MISSING,
    CorrectionRecord,
    GivenTotals,
    ListedEvent,
    Uncertainty,
)


def record_of(
    data: SeriesData,
    constraints: Constraints,
    binding: Binding,
    values: np.ndarray,
    *,
    title: str,
    log: bool,
    uncertainty: Callable[[], Uncertainty],
    options: Callable[[], dict[str, Any]],
    notes: Callable[[], list[str]],
    reasons: dict[str, np.ndarray] | None = None,
    events: Sequence[ListedEvent] = (),
    caveat: str = "",
    shift: float = 0.0,
) -> CorrectionRecord:
    """
    Record a corrected series.

    Parameters
    ----------
    data, constraints, binding
        The series as recorded, the bounds that were used, and the totals that bound it.
    values : ndarray
        The corrected series, over the periods that are reported.
    options : callable
        Gives the options of the method.
    reasons : dict, optional
        Rows that have a more exact reason than being faulty or missing.
    title, log, uncertainty, notes, events, caveat, shift
        As in `CorrectionRecord`.
    """
    observed, reasons = binding.observed, dict(reasons or {})
    unexplained = data.show(observed.unknown) > 0
    for rows in reasons.values():
        unexplained &= ~rows
    faulty = data.show(constraints.faulty[data.sample]) > 0
    reasons |= {FAULTY: unexplained & faulty, MISSING: unexplained & ~faulty}

    def all_options() -> dict[str, Any]:
        return {"model": title, **_options(data, constraints, reasons[FAULTY]), **options()}

    floor = constraints.lower
    return CorrectionRecord(
        title=title,
        name=data.name,
        line=data.shown,
        data_index=data.line.index,
        labelled=data.labelled,
        original=data.show(data.values[data.sample]),
        values=values,
        reasons=reasons,
        uncertainty=uncertainty,
        log=log,
        totals=binding.stated if data.summed is None else None,
        lower=floor,
        upper=constraints.upper,
        most=None if floor is None else data.show(observed.ceiling(floor)),
        given_totals=partial(_given_totals, data, constraints),
        options=all_options,
        notes=notes,
        events=events,
        caveat=caveat,
        shift=shift,
    )


def _options(data: SeriesData, constraints: Constraints, faulty: np.ndarray) -> dict[str, Any]:
    stretches, supplied = constraints.stretches, constraints.supplied
    by_stretch = stretches is not None and (stretches[data.sample][faulty] >= 0).all()
    return {
        "sample": data.shown.span,
        "faulty": runs(data.shown, faulty, len(faulty)),
        "keep": ("stretch" if by_stretch else "year") if faulty.any() else None,
        "totals": supplied and supplied.blocks.spans.extent,
        "conversion": constraints.conversion,
        "period": data.line.given_period,
        "lower": constraints.lower,
        "upper": constraints.upper,
    }


def _given_totals(data: SeriesData, constraints: Constraints) -> GivenTotals | None:
    """Return where each supplied total starts and stops, and what it comes to for one period."""
    supplied = constraints.supplied
    if supplied is None:
        return None
    totals = supplied.totals.select(supplied.usable & ~supplied.totals.touching(~data.in_sample))
    if not len(totals):
        return None
    time = data.line.axis
    level = totals.value / totals.by_row(totals.weight)
    if data.summed is not None:
        level = level * data.show(np.ones(len(time))).mean()
    # A period is drawn at its start, so its span reaches half a period either way.
    half = period_length(data.shown) / 2
    start, stop = time[totals.first] - half, time[totals.last] + period_length(data.line) - half
    return GivenTotals(start, stop, level, constraints.conversion)
