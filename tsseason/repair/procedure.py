"""The steps of `correct`: search the series, mark what was found, and estimate what is unknown."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tsseason._helpers.saving import Content
from tsseason.constraints.options import Constraints
from tsseason.exceptions import DataError, warn
from tsseason.outliers.findings import Findings
from tsseason.regression import schema
from tsseason.regression.specification import Setup, set_up
from tsseason.repair import bounds
from tsseason.repair.diagnosis import event_table, flag_doubtful_gaps, search, untested
from tsseason.repair.dumps import hand_back
from tsseason.repair.estimation import Estimates, estimate
from tsseason.repair.hints import holiday_hint
from tsseason.repair.inputs.knowledge import Knowledge
from tsseason.repair.inputs.stretches import with_found
from tsseason.repair.outcome import Repair

# The name under which such a model is saved.
KIND = "correct"


@dataclass(frozen=True, eq=False)
class Case:
    """A series with its constraints and regressors, and what else the user said about it."""

    setup: Setup
    known: Knowledge

    def with_faults(self, constraints: Constraints) -> "Case":
        """Return the case of other faulty periods, which are then the only ones repaired."""
        setup = set_up(replace(self.setup.spec, constraints=constraints))
        return Case(setup, replace(self.known, repair=False))

    def saved(self) -> Content:
        """Return the content of a file that holds this model."""
        return schema.save_model(self.setup.spec, KIND) | {"search": self.known.saved()}

    @classmethod
    def from_saved(cls, content: Content) -> "Case":
        spec = schema.load_model(content)
        return cls(set_up(spec), Knowledge.from_saved(content.get("search", {}), spec.data.line))


def run(
    case: Case, options: dict[str, Any], *, in_frame: bool = False, progress: bool = False
) -> tuple[Case, Repair]:
    """
    Correct a series.

    Parameters
    ----------
    case : Case
        What the user gave.
    options : dict
        `transform`, `calendar` and `robust`, as in `correct`.
    in_frame : bool
        Whether other series are corrected beside it, so that one too short to search is no error.
    progress : bool
        Show the progress of a long search.

    Returns
    -------
    case : Case
        The same, with the faults that were found marked too.
    repair : Repair
        The estimates and the events.
    """
    data, named, known = case.setup.spec.data, case.setup.spec.constraints, case.known
    findings = _search(case, options, progress)
    if known.repair:
        if not findings.searched:
            _flag_unsearched(case, findings.untested[0], in_frame)
        case = case.with_faults(with_found(named, findings.stretches(known.alpha)))
    faulty = case.setup.spec.constraints.faulty

    estimates = hand_back(_estimate(case, findings, options), case.setup, known)
    bounds.flag_broken_bounds(data, named, estimates.values, ~case.setup.binding.observed.unknown)

    if known.repair:
        flag_doubtful_gaps(data.line, data.values, findings, known.alpha)
    notes = untested(data.line, data.values, findings, faulty)
    if known.repair and not known.holidays:
        notes += holiday_hint(data.line, findings, known.alpha)
    return case, Repair(
        options=options,
        estimates=replace(estimates, notes=notes + estimates.notes),
        events=event_table(findings, known.shocks, known.alpha),
        found=faulty & ~named.faulty,
        alpha=known.alpha if known.repair and findings.searched else None,
    )


def refit(case: Case, options: dict[str, Any], constraints: Constraints) -> np.ndarray:
    """Return the estimates of other faulty periods as they were recorded, before any dump."""
    case = case.with_faults(constraints)
    return _estimate(case, _search(case, options), options).values


def _search(case: Case, options: dict[str, Any], progress: bool = False) -> Findings:
    spec, known = case.setup.spec, case.known
    return search(
        spec.data.line,
        spec.data.values,
        spec.equation.recipe.data,
        hidden=spec.constraints.faulty,
        shocks=known.shocks,
        periods=known.periods,
        holidays=known.holidays,
        calendar=options["calendar"],
        alpha=known.alpha,
        related=known.related,
        progress=progress,
        wanted=known.repair or options["robust"],
    )


def _flag_unsearched(case: Case, reason: str, in_frame: bool) -> None:
    """Refuse a series with nothing to correct, unless others are corrected beside it."""
    if in_frame:
        warn(f"{reason} No fault was looked for. Name any faulty periods yourself.")
    elif not case.setup.binding.observed.unknown.any():
        raise DataError(f"{reason} Name the faulty periods yourself.")


def _estimate(case: Case, findings: Findings, options: dict[str, Any]) -> Estimates:
    """Complete the series, with the floor that was given or that it calls for."""
    spec, binding = case.setup.spec, case.setup.binding
    data, constraints, observed = spec.data, spec.constraints, binding.observed
    floored = spec.with_constraints(lower=bounds.floor_of(data, constraints, observed))
    estimates = estimate(floored, binding, findings, case.known, options)
    values = bounds.floored_elsewhere(estimates.values, data, constraints, observed)
    return replace(estimates, values=values)
