"""What a correction found: how it is saved, and the plain record that its results read."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from tsseason._helpers.saving import Content
from tsseason.exceptions import quietly
from tsseason.periods.labels import runs
from tsseason.regression import schema
from tsseason.regression.fit import RegressionFit
from tsseason.regression.specification import Setup, Specification, set_up
from tsseason.repair.dumps import totals_with_dumps
from tsseason.repair.estimation import Estimates
from tsseason.repair.inputs.knowledge import Knowledge
from tsseason.results.record import (
    DUMP,
    MOVED,
    PENDING,
    SHARE,
    UNREPORTED,
    CorrectionRecord,
    ListedEvent,
    Uncertainty,
)
from tsseason.results.recording import record_of

TITLE = "Automatic Correction"


@dataclass(frozen=True, eq=False)
class Repair:
    """
    The estimates of a correction, and what its search found.

    Attributes
    ----------
    options : dict
        The arguments of ``fit``, for refitting.
    events : dict or None
        The rows "first" and "last", the "kind" and the "probability" of each event.
    found : ndarray or None
        The rows that were repaired because the search found them.
    alpha : float or None
        The level of that search, if its faults were to be repaired.
    """

    options: dict[str, Any]
    estimates: Estimates
    events: dict[str, Any] | None
    found: np.ndarray | None
    alpha: float | None

    def saved(self, errors: Uncertainty, fits: dict[str, RegressionFit]) -> Content:
        """Return the "correction" of a saved file, given the lazy parts of the estimates."""
        estimates = self.estimates
        return {
            "options": self.options,
            "corrected": estimates.values,
            "se": errors.se,
            "se_df": errors.df,
            "lower": estimates.lower,
            "leader": estimates.leader,
            "weights": estimates.weights,
            "fits": {scale: schema.save_fit(fit) for scale, fit in fits.items()},
            "events": self.events,
            "found": self.found,
            "alpha": self.alpha,
            "notes": estimates.notes,
        }

    @classmethod
    def from_saved(cls, saved: Content, series: np.ndarray) -> "Repair":
        """Read the "correction" of a file whose recorded values are `series`."""
        estimates = Estimates(
            values=saved["corrected"],
            uncertainty=partial(Uncertainty, saved["se"], saved["se_df"]),
            lower=saved["lower"],
            leader=saved["leader"],
            weights=saved["weights"],
            fits={name: partial(_opened, fit, series) for name, fit in saved["fits"].items()},
            notes=saved["notes"],
        )
        return cls(
            saved["options"], estimates, saved["events"], saved.get("found"), saved.get("alpha")
        )

    def record(self, setup: Setup, known: Knowledge) -> CorrectionRecord:
        """Return the plain record of this correction of a series."""
        spec, estimates, observed = setup.spec, self.estimates, setup.binding.observed
        record = record_of(
            spec.data,
            replace(spec.constraints, lower=estimates.lower),
            setup.binding,
            estimates.values,
            title=TITLE,
            log=estimates.log,
            uncertainty=estimates.uncertainty,
            options=partial(self._all_options, spec, known),
            notes=self._notes,
            reasons=self._reasons(spec, observed.unknown, known),
            events=self._listed_events(known.shocks),
        )
        if not known.late.dumps:
            return record
        totals, pooled = totals_with_dumps(setup, known, record.values)
        most = None if record.most is None else np.where(pooled, np.inf, record.most)
        return replace(record, totals=totals, most=most)

    def _reasons(
        self, spec: Specification, unknown: np.ndarray, known: Knowledge
    ) -> dict[str, np.ndarray]:
        late = known.late
        reasons = {} if self.found is None else {MOVED: self.found}
        if late.rows.any():
            reasons[UNREPORTED] = (late.runs >= 0) & ~late.dumped
            reasons[PENDING] = late.pending
            reasons[DUMP] = late.dumped
            reasons[SHARE] = ~unknown & (self.estimates.values != spec.data.values)
        return reasons

    def _listed_events(self, shocks: np.ndarray) -> list[ListedEvent]:
        return [
            ListedEvent(first, last, kind, probability, bool(shocks[first : last + 1].all()))
            for first, last, kind, probability in zip(*(self.events or {}).values(), strict=True)
        ]

    def _all_options(self, spec: Specification, known: Knowledge) -> dict[str, Any]:
        line, late = spec.data.line, known.late
        # The last row of each run is the report that ends it.
        reports = np.zeros(len(line), dtype=bool)
        rows = np.flatnonzero(late.runs >= 0)
        reports[rows[np.diff(late.runs[rows], append=-1) != 0]] = True
        return {
            "exog": list(spec.equation.recipe.data),
            "related": known.related and f"{len(known.related.surprises)} series",
            "shocks": runs(line, known.shocks, len(line)),
            "unreported": runs(line, ((late.runs >= 0) & ~reports) | late.pending, len(line)),
            "dumps": [f"{line.label(own.row)} from {line.label(own.first)}" for own in late.dumps],
            "period": list(known.periods) if line.given_period else None,
            "holidays": list(known.holidays),
            "alpha": known.alpha,
            **self.options,
        }

    def _notes(self) -> list[str]:
        weights = ", ".join(f"{name} {w:.0%}" for name, w in self.estimates.weights.items())
        return [f"The weights of the scales are: {weights}.", *self.estimates.notes]


def _opened(content: Content, series: np.ndarray) -> RegressionFit:
    """Rebuild the saved fit of one scale."""
    spec, figures = schema.load_model(content), content["fit"]
    if "shift" not in content["options"] and (shift := _added_constant(spec, series)):
        spec = _in_units_of_data(spec, series, shift)
        unknown = np.isnan(spec.data.values)
        corrected = np.where(unknown, figures["corrected"] - shift, spec.data.values)
        figures = figures | {"corrected": corrected}
    with quietly():
        return schema.load_fit(figures, set_up(spec))


def _added_constant(spec: Specification, series: np.ndarray) -> float:
    """Return what an older file added to the series before its log, and did not record."""
    added = spec.data.values - series
    added = added[np.isfinite(added)]
    return float(np.median(added)) if spec.equation.log and len(added) else 0.0


def _in_units_of_data(spec: Specification, series: np.ndarray, shift: float) -> Specification:
    """Take a constant out of the values, totals and bounds of a model, and into its equation."""
    values, constraints = spec.data.values - shift, spec.constraints
    # Trusted values are given back to the last bit.
    values = np.where(np.isclose(values, series, rtol=1e-12, atol=1e-12 * shift), series, values)
    supplied = constraints.supplied
    if supplied is not None:
        added = shift * supplied.totals.of(np.ones(len(values)))
        supplied = replace(supplied, values=supplied.values - added)
    lower, upper = (
        None if bound is None else bound - shift for bound in (constraints.lower, constraints.upper)
    )
    spec = spec.with_constraints(supplied=supplied, lower=lower, upper=upper)
    return replace(spec, data=replace(spec.data, values=values)).with_equation(shift=shift)
