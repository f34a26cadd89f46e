"""The model behind `correct`: search the series, estimate what is unknown, and record it."""

import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from tsseason._helpers.copying import PlainCopies
from tsseason.exceptions import DataError, quietly, warn
from tsseason.outliers.findings import Findings
from tsseason.regression import schema
from tsseason.regression.constraints import constrain
from tsseason.regression.model import ConstrainedLS, register
from tsseason.regression.specification import Specification
from tsseason.repair import bounds
from tsseason.repair.diagnosis import event_table, flag_doubtful_gaps, search, untested
from tsseason.repair.dumps import hand_back
from tsseason.repair.estimation import Estimates, estimate
from tsseason.repair.hints import holiday_hint
from tsseason.repair.inputs.knowledge import Knowledge
from tsseason.repair.inputs.stretches import with_found
from tsseason.repair.results.outcome import TITLE, Repair
from tsseason.repair.results.results import CorrectionResults

# The name under which such a model is saved.
_KIND = "correct"


class AutomaticCorrection(PlainCopies):
    """
    What `correct` fits. It takes its scale and error model from the trusted data alone.

    Any member that it lacks, such as ``endog``, ``exog_names``, ``totals`` or
    ``aggregation_matrix``, is that of the `ConstrainedLS` of the same data. Its totals are those
    that bind before any dump is shared out.

    Parameters
    ----------
    spec : Specification
        The series, its faulty periods, totals, regressors and bounds.
    knowledge : Knowledge
        What else the user said.
    """

    def __init__(self, spec: Specification, knowledge: Knowledge) -> None:
        self._spec, self._knowledge = spec, knowledge
        self._constraints = constrain(spec)

    def __repr__(self) -> str:
        return f"<{TITLE}: {self._spec.name}, {self._spec.line.span}>"

    def fit(
        self, *, transform: str | None = "auto", calendar: bool = True, robust: bool = True
    ) -> CorrectionResults:
        """Correct the series; the options are those of `correct`."""
        return self._fit({"transform": transform, "calendar": calendar, "robust": robust})

    def _fit(
        self, options: dict[str, Any], *, in_frame: bool = False, progress: bool = False
    ) -> CorrectionResults:
        spec, known = self._spec, self._knowledge
        findings = self._search(options, progress)
        if known.repair and not findings.searched:
            self._flag_unsearched(findings.untested[0], in_frame)
        model = self
        if known.repair:
            model = self._again(with_found(spec, findings.stretches(known.alpha)))
        observed = model._constraints.problem.observed

        estimates = hand_back(model._estimate(findings, options), model._spec, observed, known)
        bounds.flag_broken_bounds(spec, estimates.values, ~observed.unknown)

        found = model._spec.faulty & ~spec.faulty
        if known.repair:
            flag_doubtful_gaps(spec.line, spec.values, findings, known.alpha)
        notes = untested(spec.line, spec.values, findings, model._spec.faulty)
        if known.repair and not known.holidays:
            notes += holiday_hint(spec.line, findings, known.alpha)
        outcome = Repair(
            options,
            replace(estimates, notes=notes + estimates.notes),
            event_table(findings, known.shocks, known.alpha),
            found,
            known.alpha if known.repair and findings.searched else None,
        )
        return model._results(outcome)

    def _search(self, options: dict[str, Any], progress: bool = False) -> Findings:
        spec, known = self._spec, self._knowledge
        return search(
            spec.line,
            spec.values,
            spec.recipe.data,
            hidden=spec.faulty,
            shocks=known.shocks,
            periods=known.periods,
            holidays=known.holidays,
            calendar=options["calendar"],
            alpha=known.alpha,
            related=known.related,
            progress=progress,
            wanted=known.repair or options["robust"],
        )

    def _flag_unsearched(self, reason: str, in_frame: bool) -> None:
        """Refuse a series with nothing to correct, unless others are corrected beside it."""
        if in_frame:
            warn(f"{reason} No fault was looked for. Name any faulty periods yourself.")
        elif not self._constraints.problem.observed.unknown.any():
            raise DataError(f"{reason} Name the faulty periods yourself.")

    def _estimate(self, findings: Findings, options: dict[str, Any]) -> Estimates:
        spec, observed = self._spec, self._constraints.problem.observed
        floored = replace(spec, lower=bounds.floor_of(spec, observed))
        estimates = estimate(floored, self._constraints, findings, self._knowledge, options)
        return replace(estimates, values=bounds.floored_elsewhere(estimates.values, spec, observed))

    def _results(self, outcome: Repair) -> CorrectionResults:
        record = outcome.record(self._spec, self._constraints, self._knowledge)
        return CorrectionResults(self, outcome, record)

    def _again(self, spec: Specification) -> "AutomaticCorrection":
        """Return the model of other faulty periods, which are then the only ones repaired."""
        return AutomaticCorrection(spec, replace(self._knowledge, repair=False))

    def _refit(self, spec: Specification, options: dict[str, Any]) -> np.ndarray:
        """Return the estimates of other faulty periods as they were recorded, before any dump."""
        model = self._again(spec)
        return model._estimate(model._search(options), options).values

    @cached_property
    def _regression(self) -> ConstrainedLS:
        with quietly():
            return ConstrainedLS._from_spec(self._spec)

    def _with_regressors_of(self, fitted: ConstrainedLS) -> "AutomaticCorrection":
        """Return a copy that shows the regressors as they entered a fit, such as in logs."""
        model, regression = copy.copy(self), copy.copy(self._regression)
        regression._expose(list(fitted.data.xnames), fitted.exog.T)
        model._regression = regression
        return model

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        return getattr(self._regression, name)

    def __dir__(self) -> list[str]:
        return sorted(
            {*super().__dir__(), *(own for own in dir(self._regression) if own[0] != "_")}
        )

    def _saved(self, more: schema.Content) -> tuple[Any, ...]:
        """Tell pickle how to rebuild this model or, with `more` content, its results."""
        content = {"model": _KIND, **schema.save_model(self._spec)}
        content |= {"search": self._knowledge.saved(), **more}
        return ConstrainedLS._restore, (schema.pack(content),)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._saved({})

    def __setstate__(self, payload: schema.Content) -> None:
        # Format 1 pickled a model as the state of its class.
        self.__dict__ = self._restore(payload).__dict__

    @classmethod
    def _restore(cls, payload: schema.Content) -> Any:
        """Open a saved model or results. Files of format 1 call this, so it must stay."""
        with quietly():
            return cls._from_content(schema.unpack(payload, _KIND))

    @classmethod
    def _from_content(cls, content: schema.Content) -> Any:
        spec = schema.load_model(content)
        model = cls(spec, Knowledge.from_saved(content.get("search", {}), spec.line))
        if "correction" not in content:
            return model
        return model._results(Repair.from_saved(content["correction"]))


register(_KIND, AutomaticCorrection)
