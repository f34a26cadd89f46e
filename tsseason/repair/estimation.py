"""Estimate the unknown values of a series, learning from none of its events."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from tsseason._helpers.parallel import listed
from tsseason.constraints.binding import Binding
from tsseason.core.error_models import Airline
from tsseason.core.innovations import starting_rows
from tsseason.core.observations import Observations
from tsseason.exceptions import quietly, warn
from tsseason.outliers.findings import Findings
from tsseason.periods.cycles import is_year, seasons_of
from tsseason.periods.labels import runs, runs_of
from tsseason.periods.seasons import SeasonTable
from tsseason.regression.fit import RegressionFit
from tsseason.regression.fitting import fit_regression
from tsseason.regression.methods import RegressionMethod, StructuralMethod
from tsseason.regression.options import FitOptions
from tsseason.regression.specification import Specification, set_up
from tsseason.repair.closed import closed_rows
from tsseason.repair.inputs.knowledge import Knowledge
from tsseason.repair.related.borrowing import borrow
from tsseason.repair.related.surprises import Related
from tsseason.results.record import MOVED, SHIFT, SHOCK, Uncertainty
from tsseason.structural.averaging import ScaleFit, Treatment, fit_scale, on_scale, weigh
from tsseason.structural.components import Components
from tsseason.structural.transformations import Transformation, transformations_for

# Real errors have heavier tails than the model's, however long the series.
_MOST_DF = 5.5
# The freedom to jump of each period of a gap across which the level has shifted.
_UNPLACED = 1e-6


@dataclass(frozen=True, eq=False)
class Estimates:
    """
    A completed series. The costlier parts are functions, to be called when needed.

    Attributes
    ----------
    uncertainty : callable
        Gives the standard errors, which are relative ones if logs lead.
    lower : float or None
        The floor that was used.
    leader : str
        The scale that has the most weight, of logs and levels.
    weights, fits : dict
        The weight of each scale, and what gives its fit.
    """

    values: np.ndarray
    uncertainty: Callable[[], Uncertainty]
    lower: float | None
    leader: str
    weights: dict[str, float]
    fits: Mapping[str, Callable[[], RegressionFit]]
    notes: list[str]

    @property
    def log(self) -> bool:
        return self.leader == "logs"


@dataclass(frozen=True, eq=False)
class _Evidence:
    """
    What the fits are shown of a series.

    Attributes
    ----------
    seen : Observations
        The observations, less the events and the closed seasons.
    learn, closed : ndarray
        The rows that are learned from, and those of seasons that are always zero.
    """

    spec: Specification
    binding: Binding
    seen: Observations
    learn: np.ndarray
    closed: np.ndarray

    @property
    def unknown(self) -> np.ndarray:
        return self.binding.observed.unknown

    @property
    def asked(self) -> np.ndarray:
        """The rows that need an estimate."""
        return self.unknown & ~self.closed

    def finished(self, values: np.ndarray) -> np.ndarray:
        """Put the trusted values back, bit for bit, among the estimates."""
        spec, bounds = self.spec, self.spec.constraints
        lower = -np.inf if bounds.lower is None else bounds.lower
        estimates = np.clip(spec.hold(values), lower, bounds.upper)
        return np.where(self.unknown, estimates, spec.data.values)

    def as_seen(self, spec: Specification) -> Specification:
        """Return a model with the values and the totals that a fit was shown, and no others."""
        seen = self.seen
        supplied = self.binding.as_supplied(seen.totals) if len(seen.totals) else None
        faulty = np.zeros(len(seen), dtype=bool)
        spec = spec.with_constraints(faulty=faulty, stretches=None, firm=None, supplied=supplied)
        return replace(spec, data=replace(spec.data, values=seen.series))

    def regression(self, spec: Specification) -> RegressionFit:
        """Fit a model, as `ConstrainedLS` would, to what was seen."""
        with quietly():
            return fit_regression(set_up(self.as_seen(spec)), FitOptions())


def estimate(
    spec: Specification,
    binding: Binding,
    findings: Findings,
    known: Knowledge,
    options: dict[str, Any],
) -> Estimates:
    """
    Complete a series within its totals and bounds.

    Parameters
    ----------
    spec, binding
        The series, with all that is to be estimated marked as faulty, and with the floor to use.
    findings, known
        What the search found and what the user said.
    options : dict
        `transform`, `calendar` and `robust`, as in `correct`.
    """
    aside = known.shocks | (findings.rows(known.alpha, SHOCK, MOVED) & options["robust"])
    components = findings.components
    evidence = _evidence(spec, binding, aside, options["transform"], components.period)
    if not _shows_every_season(evidence, components.period):
        components = components.smoothed()
        evidence = _evidence(spec, binding, aside, options["transform"], components.period)
    scales = _scales(evidence, options["transform"])
    if components.period == 1 and not _shows_some_seasons(evidence, components.periods[0]):
        return _without_seasons(evidence, scales, options["transform"])

    shifts = findings.rows(known.alpha, SHIFT) & options["robust"]
    treatment = Treatment(
        learn=evidence.learn,
        jumps=_jumps(shifts, evidence.unknown),
        unsettled=findings.unsettled * options["robust"],
        robust=options["robust"],
        start=findings.model,
    )
    return _by_structural_model(evidence, scales, components, treatment, known.related)


def _evidence(
    spec: Specification,
    binding: Binding,
    aside: np.ndarray,
    transform: str | None,
    period: int,
) -> _Evidence:
    """Take the events and the closed seasons out, for a pattern that evolves with some `period`."""
    observed = binding.observed
    seen = Observations(np.where(aside, np.nan, observed.series), observed.totals)
    closed = closed_rows(seen, spec.data.line) & (transform == "auto")
    closed &= spec.constraints.lower is None or spec.constraints.lower <= 0
    learn = ~seen.unknown & ~closed
    if closed.any():
        seen = _without(seen, closed, period)
        seasons = np.bincount(spec.data.line.season, closed, spec.data.line.period) > 0
        spec = spec.with_constraints(closed_seasons=seasons)
    return _Evidence(spec, binding, seen, learn, closed)


def _scales(evidence: _Evidence, transform: str | None) -> list[Transformation]:
    seen = evidence.seen
    if transform == "log":
        # Building the model in logs names any value that has none.
        set_up(evidence.as_seen(evidence.spec).with_equation(log=True))
    scales = transformations_for(
        np.append(seen.series[evidence.learn], seen.spread()[seen.constrained])
    )
    return (
        scales if transform == "auto" else [Transformation(transform == "log", scales[0].typical)]
    )


def _shows_every_season(evidence: _Evidence, period: int) -> bool:
    """Tell whether the observations fix a trend and a seasonal pattern, with some to spare."""
    seen, errors = evidence.seen, Airline(period)
    spare = seen.count - errors.diffuse - len(evidence.spec.equation.recipe.data)
    return spare >= 1 and len(starting_rows(seen.operator()[0], errors)) >= errors.diffuse


def _shows_some_seasons(evidence: _Evidence, period: int) -> bool:
    """Tell whether the single values are enough to show something of a smooth pattern."""
    counts = np.bincount(
        seasons_of(evidence.spec.data.line, period)[1][evidence.learn], minlength=1
    )
    needed = min((counts > 0).sum(), 24) + len(evidence.spec.equation.recipe.data) + 3
    return bool((counts > 1).sum() > 1 and counts.sum() >= needed)


def _by_structural_model(
    evidence: _Evidence,
    scales: list[Transformation],
    components: Components,
    treatment: Treatment,
    related: Related | None,
) -> Estimates:
    """Fit the structural model on each scale, and blend the results."""
    indicators = related and partial(borrow, related, evidence.asked, evidence.spec.data.line)

    def fit_on(scale: Transformation, indicators: Any = None) -> ScaleFit:
        return fit_scale(evidence.spec, evidence.seen, scale, components, treatment, indicators)

    fits = [fit_on(scale, indicators) for scale in scales]
    weights = weigh(fits)
    values = evidence.finished(weights @ [fit.values for fit in fits])
    # The regression that is reported must be one of the series as it stands.
    leader = max((fit for fit in fits if not fit.scale.shift), key=lambda fit: fit.evidence)

    def regression(fit: ScaleFit) -> RegressionFit:
        spec = fit.spec
        if related is not None and evidence.asked.any():
            # The related series have no future values, so a forecast must do without them.
            spec = spec.with_method(forecast_structure=fit_on(fit.scale).model.structure())
        return evidence.regression(spec)

    notes = _notes(components, leader, evidence.closed, len(fits))
    if components.period == 1:
        notes += _flag_unseen_seasons(evidence, components.periods[0])
    return Estimates(
        values=values,
        uncertainty=partial(_blended_errors, evidence, fits, weights, values, leader.scale.log),
        lower=evidence.spec.constraints.lower,
        leader=leader.scale.name,
        weights={fit.scale.name: float(weight) for fit, weight in zip(fits, weights, strict=True)},
        fits={fit.scale.name: partial(regression, fit) for fit in fits},
        notes=notes + _borrowed(related, evidence.asked),
    )


def _blended_errors(
    evidence: _Evidence,
    fits: list[ScaleFit],
    weights: np.ndarray,
    values: np.ndarray,
    relative: bool,
) -> Uncertainty:
    """Return the standard errors of a mixture: the root of Σ w (variance + departure²)."""
    asked = evidence.asked
    if not asked.any():
        return Uncertainty(np.zeros(len(values)), _MOST_DF)
    variance = sum(
        weight * (fit.variance() + (fit.values - values) ** 2)
        for fit, weight in zip(fits, weights, strict=True)
        if weight > 1e-4
    )
    se = np.sqrt(variance) * asked
    se = se / np.where(asked, values, 1) if relative else se
    # Half the degrees of freedom allow for the estimated variances.
    df = evidence.seen.count - fits[0].problem.errors.diffuse
    return Uncertainty(se, float(np.clip(df / 2, 1, _MOST_DF)))


def _flag_unseen_seasons(evidence: _Evidence, period: int) -> list[str]:
    """Warn of seasons that are estimated although no year shows them, and return the warning."""
    line = replace(evidence.spec.data.line, given_period=period)
    unseen = np.setdiff1d(line.season[evidence.asked], line.season[evidence.learn])
    # Most days of the year are seen in no other year, and the smooth cycle is made for that.
    if not len(unseen) or period > 53 and is_year(line, period):
        return []
    names = np.array(SeasonTable.from_timeline(line).season_names)[unseen]
    seasons = "season " * names[0].isdigit() + listed(list(names))
    message = (
        f"{line.name} has no trusted value in {seasons}, so the estimates there follow the "
        "neighbouring seasons. To do better, supply each in some year."
    )
    warn(message)
    return [message]


def _without_seasons(
    evidence: _Evidence, scales: list[Transformation], transform: str | None
) -> Estimates:
    """Fall back on Fernández's model."""
    spec = replace(evidence.spec, method=RegressionMethod("random-walk"))
    seen, learn = evidence.seen, evidence.learn
    scale = scales[0] if transform == "log" else scales[-1]
    message = (
        f"{spec.data.name} has too few trusted values to show a seasonal pattern, so the corrected "
        "values have none but what the regressors give. Supply more trusted years, or an indicator."
    )
    if evidence.unknown.any():
        warn(message)
    alone = seen.count == learn.sum() == 1 and not spec.equation.recipe.data
    if alone:
        # A single value is its own level, and leaves nothing with which to estimate one.
        level = float(scale.forward(seen.series[learn])[0])
        spec = replace(spec, method=RegressionMethod("iid")).with_equation(offset=level)
    fit = evidence.regression(on_scale(spec, scale, intercept=not alone))

    def uncertainty() -> Uncertainty:
        own = fit.uncertainty
        variance = np.where(evidence.unknown, np.nan, 0) if alone else own.se**2
        return Uncertainty(spec.hold(np.sqrt(variance) * evidence.unknown), own.df)

    return Estimates(
        values=evidence.finished(fit.corrected),
        uncertainty=uncertainty,
        lower=spec.constraints.lower,
        leader=scale.name,
        weights={scale.name: 1.0},
        fits={scale.name: lambda: fit},
        notes=[message],
    )


def _without(observed: Observations, closed: np.ndarray, period: int) -> Observations:
    """Take closed seasons out. In an evolving pattern, each keeps one value to fix its level."""
    series = np.where(closed, np.nan, observed.series)
    if period > 1:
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
                jumps[max(first, 1) : stop + 1] = _UNPLACED
    return jumps


def _borrowed(related: Related | None, asked: np.ndarray) -> list[str]:
    if related is None or not asked.any():
        return []
    used = related.known_in(asked)
    return [f"{used.sum()} of {len(used)} related series have values for the estimated periods."]


def _notes(components: Components, leader: ScaleFit, closed: np.ndarray, count: int) -> list[str]:
    """Return what the summary should say of how the values were estimated."""
    assert isinstance(leader.spec.method, StructuralMethod)
    line, scale, effects = components.line, leader.scale, leader.spec.method.effects
    model = f"a structural model, with a stochastic trend and {components.describe()}"
    how = "blended over the scales" if count > 1 else f"in {scale.name}"
    notes = [f"Estimates come from {model}, {how}."]
    if closed.any():
        notes.append(
            f"Seasons that are zero in every trusted year stay zero: {runs(line, closed, 2)}."
        )
    assert effects is not None
    causes = ["weekdays", "Easter", "leap years"] * bool(len(effects.calendar))
    causes = list(
        dict.fromkeys(causes + [window.name.partition(", ")[0] for window in effects.windows])
    )
    if causes:
        effect, season = effects.of_dates(line), line.season
        size = np.abs(
            effect - (np.bincount(season, effect) / np.bincount(season).clip(1))[season]
        ).max()
        amount = f"{100 * size:.1f}%" if scale.log else f"{size:.3g}"
        notes.append(f"The calendar ({', '.join(causes)}) moves a value by up to {amount}.")
    if (damped := leader.model.extra_noise > 0).any():
        notes.append(f"Mildly unusual trusted values count for less: {runs(line, damped)}.")
    return notes
