"""The model behind `correct`: search the series, set real events aside, and complete it."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from tsseason.core.error_models import Airline
from tsseason.core.innovations import starting_rows
from tsseason.core.observations import Observations
from tsseason.exceptions import DataError, quietly, warn
from tsseason.periods import feasts
from tsseason.periods.labels import runs, runs_of
from tsseason.periods.seasons import SeasonTable
from tsseason.regression import schema
from tsseason.regression.columns import Columns
from tsseason.regression.constraints import check_seasons, constrain
from tsseason.regression.fitting import Uncertainty
from tsseason.regression.model import ConstrainedLS
from tsseason.regression.specification import Specification
from tsseason.repair import blend
from tsseason.repair.diagnosis import event_table, search, untested
from tsseason.repair.findings import Findings
from tsseason.repair.related import Related
from tsseason.repair.results import CorrectionResults, Repair
from tsseason.repair.rivals import MOVED, SHIFT, SHOCK
from tsseason.repair.scales import Scale, scales_for
from tsseason.repair.traces import closed_rows

# Real errors have heavier tails than the model's, however long the series.
_MOST_DF = 5.5


@dataclass(frozen=True, eq=False)
class Knowledge:
    """
    What the user has said beyond the specification.

    Attributes
    ----------
    shocks : ndarray
        The rows of real but untypical periods.
    holidays : dict
        The dates of each named holiday.
    repair : bool
        Whether the faults that the search finds are to be repaired, and not only reported.
    related : Related, optional
        Other series that may move with this one.
    """

    shocks: np.ndarray
    holidays: feasts.Dates
    alpha: float = 0.01
    repair: bool = False
    related: Related | None = None


class AutomaticCorrection(ConstrainedLS):
    """What `correct` fits. It takes its scale and error model from the trusted data alone."""

    _title = "Automatic Correction"
    _knowledge: Knowledge

    @classmethod
    def _kind(cls) -> str:
        return "correct"

    @classmethod
    def _knowing(cls, spec: Specification, knowledge: Knowledge) -> Self:
        model = cls._from_spec(spec)
        model._knowledge = knowledge
        return model

    def _again(self, spec: Specification) -> Self:
        """Return the model of other faulty periods, which are then the only ones repaired."""
        return self._knowing(spec, replace(self._knowledge, repair=False))

    def fit(  # type: ignore[override]
        self, *, transform: str | None = "auto", calendar: bool = True, robust: bool = True
    ) -> CorrectionResults:
        """Correct the series; the options are those of `correct`."""
        spec, known, observed = self._spec, self._knowledge, self._constraints.problem.observed
        options: dict[str, Any] = {"transform": transform, "calendar": calendar, "robust": robust}
        check_seasons(spec.line)
        findings = search(
            spec.line,
            observed.series,
            spec.recipe.data,
            shocks=known.shocks,
            holidays=known.holidays,
            calendar=calendar,
            alpha=known.alpha,
            related=known.related,
            wanted=known.repair or robust,
        )
        if known.repair and not findings.searched and not observed.unknown.any():
            raise DataError(f"{findings.untested[0]} Name the faulty periods yourself.")
        model, found = self, np.zeros(len(observed), dtype=bool)
        if known.repair:
            found = findings.rows(MOVED)
            model = self._again(replace(spec, faulty=found, stretches=findings.stretches()))
        outcome = model._complete(findings, options)
        notes = [*untested(spec.line, observed.series, findings, spec.faulty), *outcome.notes]
        events = event_table(findings, known.shocks, known.alpha)
        alpha = known.alpha if known.repair and findings.searched else None
        return CorrectionResults(
            model, replace(outcome, events=events, found=found, alpha=alpha, notes=notes)
        )

    def _complete(self, findings: Findings, options: dict[str, Any]) -> Repair:
        """Estimate the unknown values, learning from none of the events."""
        spec, observed, period = (
            self._spec,
            self._constraints.problem.observed,
            self._spec.line.period,
        )
        spec = replace(spec, lower=_floor(spec, observed))
        aside = self._knowledge.shocks | (findings.rows(SHOCK, MOVED) & options["robust"])
        seen = Observations(np.where(aside, np.nan, observed.series), observed.totals)
        closed = closed_rows(seen, period) & (options["transform"] == "auto")
        closed &= spec.lower is None or spec.lower <= 0
        learn = ~seen.unknown & ~closed
        if closed.any():
            seen = _without(seen, closed, period)
            spec = replace(spec, closed=closed[:period])
        if options["transform"] == "log":
            # Building the model in logs names any value that has none.
            constrain(replace(self._as_seen(spec, seen), log=True))
        known = np.append(seen.series[learn], seen.spread()[seen.constrained])
        scales = scales_for(known)
        if options["transform"] != "auto":
            scales = [Scale(options["transform"] == "log", scales[0].typical)]

        errors = Airline(period)
        spare = seen.count - errors.diffuse - len(spec.recipe.data)
        if spare < 1 or len(starting_rows(seen.operator()[0], errors)) < errors.diffuse:
            return self._by_regression(spec, seen, learn, scales, options)

        jumps = _jumps(findings.rows(SHIFT) & options["robust"], observed.unknown)
        settings = {name: options[name] for name in ("calendar", "robust")}
        related = self._knowledge.related
        settings |= {"related": related, "asked": observed.unknown & ~closed}
        fits = [
            blend.fit_scale(spec, seen, scale, findings, learn=learn, jumps=jumps, **settings)
            for scale in scales
        ]
        weights = blend.weigh(fits)
        values = self._finished(spec, weights @ [fit.values for fit in fits])
        # The regression that is reported must be one of the series as it stands.
        leader = max((fit for fit in fits if not fit.scale.shift), key=lambda fit: fit.evidence)

        def uncertainty() -> Uncertainty:
            estimated = observed.unknown & ~closed
            if not estimated.any():
                return Uncertainty(np.zeros(len(values)), _MOST_DF)
            used = [
                (fit, weight) for fit, weight in zip(fits, weights, strict=True) if weight > 1e-4
            ]
            variance = sum(
                weight * (fit.variance() + (fit.values - values) ** 2) for fit, weight in used
            )
            se = np.sqrt(variance) * estimated
            se = se / np.where(estimated, values, 1) if leader.scale.log else se
            # Half the degrees of freedom allow for the estimated variances.
            return Uncertainty(se, float(np.clip((seen.count - errors.diffuse) / 2, 1, _MOST_DF)))

        return Repair(
            options=options,
            values=values,
            uncertainty=uncertainty,
            lower=spec.lower,
            leader=leader.scale.name,
            weights={
                fit.scale.name: float(weight) for fit, weight in zip(fits, weights, strict=True)
            },
            fits={
                fit.scale.name: partial(self._regression, fit.spec, fit.problem.observed)
                for fit in fits
            },
            notes=_notes(spec, leader, closed, len(fits)) + _borrowed(related, settings["asked"]),
        )

    def _finished(self, spec: Specification, values: np.ndarray) -> np.ndarray:
        """Put the trusted values back, bit for bit, among the estimates."""
        observed, values = self._constraints.problem.observed, spec.shut(values)
        values = np.clip(values, -np.inf if spec.lower is None else spec.lower, spec.upper)
        return np.where(observed.unknown, values, observed.series)

    def _as_seen(self, spec: Specification, seen: Observations) -> Specification:
        """Return a specification that holds just what a fit was shown."""
        supplied = self._constraints.binding(seen) if len(seen.totals) else None
        faulty = np.zeros(len(seen), dtype=bool)
        return replace(spec, values=seen.series, faulty=faulty, stretches=None, supplied=supplied)

    def _regression(self, spec: Specification, seen: Observations) -> Any:
        with quietly():
            return ConstrainedLS._from_spec(self._as_seen(spec, seen)).fit()

    def _by_regression(
        self,
        spec: Specification,
        seen: Observations,
        learn: np.ndarray,
        scales: list[Scale],
        options: dict[str, Any],
    ) -> Repair:
        """Fall back on fixed effects for the seasons that have values, or on Fernández's model."""
        line, recipe = spec.line, spec.recipe
        assert isinstance(recipe, Columns)
        counts = np.bincount(line.season[learn], minlength=line.period)
        shut = np.isin(
            np.arange(line.period),
            line.season[: line.period][spec.closed if spec.closed is not None else []],
        )
        unseen = (counts == 0) & ~shut
        effects = _season_effects(counts > 0, unseen & seen.constrained.any())
        seasonal = (counts > 1).sum() > 1 and learn.sum() > len(effects) + len(recipe.data) + 3
        if seasonal:
            scale = scales[0] if not scales[0].shift else scales[-1]
            spec = replace(spec, recipe=replace(recipe, seasons=effects), errors="ar1")
            names = np.array(SeasonTable.from_timeline(line).season_names)[unseen]
            message = (
                f"{spec.name} has no trusted value in {', '.join(names) or 'some seasons'}, so "
                "those are taken to be alike. To tell them apart, supply each in some year."
            )
        else:
            scale = scales[0] if options["transform"] == "log" else scales[-1]
            spec = replace(spec, errors="random-walk")
            message = (
                f"{spec.name} has too few trusted values to show a seasonal pattern, so the "
                "corrected values have none but what the regressors give. Supply more trusted "
                "years, or an indicator."
            )
        if self._constraints.problem.observed.unknown.any():
            warn(message)
        fit = self._regression(blend.on_scale(spec, scale, intercept=True), seen)
        values = self._finished(spec, fit._record.values)

        def uncertainty() -> Uncertainty:
            own, unknown = fit._uncertainty, self._constraints.problem.observed.unknown
            # Unseen seasons may differ as much as the others do.
            pattern = (
                np.asarray(fit.params)[-len(effects) :] @ effects
                if seasonal
                else np.zeros(line.period)
            )
            doubt = (unseen * np.var(pattern[counts > 0]) if seasonal else pattern)[line.season]
            return Uncertainty(spec.shut(np.sqrt(own.se**2 + doubt) * unknown), own.df)

        name = scale.name
        return Repair(
            options,
            values,
            uncertainty,
            spec.lower,
            name,
            {name: 1.0},
            {name: lambda: fit},
            [message],
        )

    def _content(self) -> schema.Content:
        known = self._knowledge
        saved = {
            "shocks": known.shocks,
            "holidays": known.holidays,
            "alpha": known.alpha,
            "repair": known.repair,
        }
        if known.related is not None:
            saved["related"] = vars(known.related).copy()
        return super()._content() | {"search": saved}

    @classmethod
    def _from_content(cls, content: schema.Content) -> Any:
        spec = schema.load_model(content)
        saved = content.get(
            "search", {"shocks": np.zeros(len(spec.line), dtype=bool), "holidays": {}}
        )
        known = Knowledge(
            saved["shocks"], saved["holidays"], saved.get("alpha", 0.01), saved.get("repair", False)
        )
        if "related" in saved:
            known = replace(known, related=Related(**saved["related"]))
        model = cls._knowing(spec, known)
        if "correction" not in content:
            return model
        return CorrectionResults(model, Repair.from_saved(content["correction"]))


def _floor(spec: Specification, observed: Observations) -> float | None:
    """Return the floor: that given, or zero if the data are never negative."""
    if spec.lower is None and not (
        (observed.series < 0).any() or (observed.totals.value < 0).any()
    ):
        return 0.0
    return None if spec.lower == -np.inf else spec.lower


def _without(observed: Observations, closed: np.ndarray, period: int) -> Observations:
    """Take closed seasons out. Each keeps one arbitrary value, which only fixes its own pattern."""
    series = np.where(closed, np.nan, observed.series)
    series[:period][closed[:period]] = np.abs(observed.spread()).mean()
    return Observations(series, observed.totals.given(np.where(closed, 0, np.nan)))


def _jumps(shifts: np.ndarray, unknown: np.ndarray) -> np.ndarray:
    """Return how free the level is to jump into each row, from 0 to 1."""
    jumps = 1.0 * shifts
    if shifts.any():
        for first, stop in runs_of(unknown):
            # A shift that is first seen across a gap may have come at any time inside it.
            if shifts[first : stop + 1].any():
                jumps[first : stop + 1] = 0
                jumps[max(first, 1) : stop + 1] = blend.UNPLACED
    return jumps


def _season_effects(seen: np.ndarray, pooled: np.ndarray) -> np.ndarray:
    """Return contrasts among the seasons that have values, and one effect for those `pooled`."""
    own = np.eye(len(seen))[seen]
    contrasts = own[1:] - own[:1]
    return np.vstack([contrasts, pooled]) if pooled.any() else contrasts


def _borrowed(related: Related | None, asked: np.ndarray) -> list[str]:
    if related is None or not asked.any():
        return []
    used = related.known_in(asked)
    return [f"{used.sum()} of {len(used)} related series have values for the estimated periods."]


def _notes(
    spec: Specification, leader: blend.ScaleFit, closed: np.ndarray, count: int
) -> list[str]:
    line, scale, effects = spec.line, leader.scale, leader.spec.effects
    model = "a structural model, with a stochastic trend and an evolving seasonal pattern"
    how = "blended over the scales. Any regression figures are for" if count > 1 else "in"
    notes = [f"Estimates come from {model}, {how} {scale.name}."]
    if closed.any():
        notes.append(
            f"Seasons that are zero in every trusted year stay zero: {runs(line, closed, 2)}."
        )
    assert effects is not None
    causes = ["weekdays", "Easter", "leap years"] * bool(len(effects.calendar))
    causes += dict.fromkeys(window.name for window in effects.windows)
    if causes:
        effect, season = effects.on(line), np.arange(len(line)) % line.period
        size = np.abs(effect - (np.bincount(season, effect) / np.bincount(season))[season]).max()
        amount = f"{100 * size:.1f}%" if scale.log else f"{size:.3g}"
        notes.append(f"The calendar ({', '.join(causes)}) moves a value by up to {amount}.")
    if (damped := leader.model.extra_noise > 0).any():
        notes.append(f"Mildly unusual trusted values count for less: {runs(line, damped)}.")
    return notes
