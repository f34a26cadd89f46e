"""The plain record of a seasonal adjustment, and how the structural model fills it in."""

from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from tsseason.adjustment import diagnostics
from tsseason.adjustment.inputs import Inputs
from tsseason.core.error_models import Structure
from tsseason.exceptions import warn
from tsseason.outliers.findings import Findings
from tsseason.outliers.priors import USUAL_ALPHA
from tsseason.periods.cycles import is_year
from tsseason.periods.effects import CALENDAR_NAMES, Effects
from tsseason.periods.labels import runs
from tsseason.periods.timeline import Timeline
from tsseason.repair.closed import closed_seasons
from tsseason.repair.diagnosis import event_table
from tsseason.results.record import MOVED, SHIFT, SHOCK
from tsseason.structural.averaging import Treatment, fit_variances
from tsseason.structural.components import Basis
from tsseason.structural.extraction import extract, without_seasons
from tsseason.structural.model import StructuralModel
from tsseason.structural.reml import posterior_root
from tsseason.structural.shrinkage import excess_pattern
from tsseason.structural.transformations import Transformation, transformations_for

# A seasonal pattern is taken out only if the test for one has a p-value below this.
SEASONAL_BELOW = 0.01
# The variance of a period that is left out. It is small enough to be taken out again exactly.
_ASIDE = 1e4
# Values beyond so many standard deviations count for less. X-11 gives them no weight at all.
_DAMPED_BEYOND = 2.5
# The step of a numerical derivative, in standard errors.
_STEP = 0.01


@dataclass(frozen=True, eq=False)
class Decomposition:
    """
    A series taken apart, in logs if `log` is set. Its fields are the "fit" of a saved file.

    Attributes
    ----------
    seasonal, calendar, trend : ndarray
        The parts in each period. The trend holds level shifts, and what `exog` explains.
    ahead, behind, calendar_mean : ndarray
        By season: what the seasonal part has beside the cycles of `effects` after the data and
        before them; and the usual effect of the calendar, which counts as seasonal.
    closed : ndarray
        The seasons whose factor is zero.
    variance, link : ndarray
        The error variance of both factors together, and its covariance with the next period's.
    rest, rest_model : ndarray, Structure
        The series without its factors, `exog` and shocks, and its variances: what is forecast.
    names, params, bse : list, ndarray, ndarray
        The regression effects, of which the first are those of `exog`.
    residuals : ndarray
        The standardised errors of one-step prediction, with NaN where there is none.
    seasonality : list
        The F statistic for a seasonal pattern, its p-value and its degrees of freedom.
    """

    log: bool
    seasonal: np.ndarray
    calendar: np.ndarray
    trend: np.ndarray
    effects: Effects
    ahead: np.ndarray
    behind: np.ndarray
    calendar_mean: np.ndarray
    closed: np.ndarray
    variance: np.ndarray
    link: np.ndarray
    rest: np.ndarray
    rest_model: Structure
    logged: list[str]
    names: list[str]
    params: np.ndarray
    bse: np.ndarray
    residuals: np.ndarray
    seasonality: list[float]
    events: dict[str, Any]
    description: str

    def factor_at(self, line: Timeline, other: Timeline) -> np.ndarray:
        """Return the seasonal and the calendar part together, at the periods of `other`."""
        row, season = other.ordinal - line.ordinal[0], other.season
        outside = np.where(row < 0, self.behind[season], self.ahead[season])
        outside = outside + self.effects.on(other) - self.calendar_mean[season]
        inside = (self.seasonal + self.calendar)[np.clip(row, 0, len(line) - 1)]
        return np.where((row < 0) | (row >= len(line)), outside, inside)


@dataclass(frozen=True, eq=False)
class ScaleModel:
    """The model on one scale. `plain` is the same with no value counting for less."""

    basis: Basis
    series: np.ndarray
    model: StructuralModel
    plain: StructuralModel
    evidence: float


def choose_model(inputs: Inputs, findings: Findings) -> ScaleModel:
    """Fit the model without the events that a search found, in the form that suits the series."""
    learn = ~_set_aside(inputs, findings) & ~np.isnan(inputs.values)
    fits = [_fit(inputs, findings, learn, log) for log in _forms(inputs, learn)]
    fit = max(fits, key=lambda own: own.evidence)
    if _calendar_log_odds(inputs, fit) < 0:
        plainer = replace(findings, components=replace(findings.components, calendar=False))
        fit = _fit(inputs, plainer, learn, fit.basis.scale.log)
    return fit


def _set_aside(inputs: Inputs, findings: Findings) -> np.ndarray:
    return inputs.shocks | findings.rows(USUAL_ALPHA, SHOCK, MOVED)


def decompose(inputs: Inputs, findings: Findings) -> Decomposition:
    """Fit the model without the events that a search found, and take the series apart."""
    line, values = inputs.line, inputs.values
    learn = ~_set_aside(inputs, findings) & ~np.isnan(values)
    fit = choose_model(inputs, findings)
    model, basis, log = fit.model, fit.basis, fit.basis.scale.log
    smoother, columns, unit = model.smoother, model.regressors.columns, model.unit

    # The regressors are those of exog, then of the cycles, and then of the calendar.
    count, dated = len(inputs.exog), len(inputs.exog) + basis.cycle_columns
    coef = unit * smoother.coef
    effects = basis.effects(coef[count:])
    cycles, calendar = coef[count:dated] @ columns[count:dated], coef[dated:] @ columns[dated:]
    left = model.series - smoother.coef @ columns
    parts = extract(smoother.errors.structure, np.vstack([left, columns]))
    noise = smoother.parts[0] * smoother.errors.unit_noise(len(line)) + model.added_noise
    trend = unit * (left - parts.seasonal[0] - noise * smoother.error)

    # The errors of the coefficients reach the factors directly, and through the seasonal part.
    loads = smoother.coef_root @ (
        (np.arange(len(coef)) >= count)[:, None] * columns - parts.seasonal[1:]
    )
    loads = np.vstack([loads, _loads_of_variances(model, left, parts.seasonal[0])])
    variance = parts.variance + (loads**2).sum(axis=0) + _profile_variance(inputs, fit)
    link = parts.link + (loads[:, :-1] * loads[:, 1:]).sum(axis=0)

    excess = excess_pattern(model)
    evolving = unit * parts.seasonal[0] - excess
    ahead = unit * parts.ahead - np.resize(excess[len(excess) - model.period :], model.period)
    later = line.at(line.ordinal[-1] + 1 + np.arange(model.period))
    ahead, behind = (
        _by_season(later, ahead),
        _by_season(line[: model.period], evolving[: model.period]),
    )
    seasonality = diagnostics.seasonality(fit.plain, basis, count)
    if not seasonality[1] < SEASONAL_BELOW:
        evolving, cycles, ahead, behind = (0 * own for own in (evolving, cycles, ahead, behind))
        effects = replace(effects, waves=0 * effects.waves, patterns={})

    # What the calendar does in a season every year is seasonal, and factors average 1.
    usual = np.zeros(line.period)
    if line.frequency.days > 7:
        usual = np.bincount(line.season, calendar) / np.bincount(line.season)
    shift = usual * (seasonality[1] < SEASONAL_BELOW)
    seasonal = evolving + cycles + shift[line.season]
    closed = closed_seasons(values, line) & log
    if log and (zero := learn & (values == 0) & ~closed[line.season]).any():
        warn(
            f"{line.name} is zero in {runs(line, zero, 3)}. Multiplicative factors cannot learn "
            "from zeros, so they are too high in those seasons. Pass model='additive'."
        )
    by_season = np.exp(seasonal) * ~closed[line.season] if log else seasonal
    mean = np.mean(np.bincount(line.season, by_season) / np.bincount(line.season).clip(1))
    level = float(np.log(mean) if log else mean)

    seasonal, calendar = seasonal - level, calendar - usual[line.season]
    exog = coef[:count] @ columns[:count]
    rest = unit * model.interpolated() - exog - seasonal - calendar
    # Whatever was not taken out on average stays in the trend.
    trend += exog + level + (usual - shift).mean()
    return Decomposition(
        log=log,
        seasonal=seasonal,
        calendar=calendar,
        trend=trend,
        effects=effects,
        ahead=ahead + shift - level,
        behind=behind + shift - level,
        calendar_mean=usual,
        closed=closed,
        variance=unit**2 * variance,
        link=unit**2 * link,
        rest=rest,
        rest_model=without_seasons(smoother.errors.structure),
        logged=list(basis.scale.logged_names(inputs.exog)),
        **_regression_effects(inputs, fit, effects, dated, findings),
        residuals=diagnostics.residuals(fit.plain),
        seasonality=seasonality,
        events=event_table(findings, inputs.shocks, USUAL_ALPHA),
        description=basis.components.describe(),
    )


def _forms(inputs: Inputs, learn: np.ndarray) -> list[bool]:
    """Return whether to take logs: as the user said, or both ways if the values allow it."""
    if inputs.model is not None:
        return [inputs.model == "multiplicative"]
    positive = (inputs.values[learn] > 0).all() and not (inputs.values < 0).any()
    return [True, False] if positive else [False]


def _fit(inputs: Inputs, findings: Findings, learn: np.ndarray, log: bool) -> ScaleModel:
    values, components = inputs.values, findings.components
    learn = learn & ((values > 0) | (not log))
    scale = Transformation(log, transformations_for(values[learn])[0].typical)
    series = scale.forward(np.where((values > 0) | (not log), values, np.nan))
    shown = np.where(learn, series, np.nan)
    if len(np.unique(inputs.line.season[learn])) < components.period:
        components = components.smoothed()

    basis = Basis(components, shown, scale)
    jumps = 1.0 * findings.rows(USUAL_ALPHA, SHIFT)
    treatment = Treatment(learn, jumps, findings.unsettled, False, findings.model)
    regressors = basis.regressors(inputs.columns(inputs.exog, scale.logged_names(inputs.exog)))
    plain = fit_variances(shown, basis, regressors, treatment)
    evidence = plain.evidence() + scale.log_jacobian(values[learn], plain.df)

    error, precision = plain.smoother.steps
    sizes = error / np.maximum(precision, 1e-12)
    jumps *= np.maximum(_ASIDE, (10 * sizes) ** 2)
    plain = replace(plain, series=plain.interpolated(), diffuse=_ASIDE, jumps=jumps)
    return ScaleModel(basis, series, plain.with_outliers_damped(_DAMPED_BEYOND), plain, evidence)


def _calendar_log_odds(inputs: Inputs, fit: ScaleModel) -> float:
    """
    Return the log Bayes factor for the calendar's effects over none, or 0 if it has no columns.

    It is their prior density at zero over the posterior one: the ratio of Savage and Dickey.
    """
    smoother = fit.model.smoother
    own = slice(
        len(inputs.exog) + fit.basis.cycle_columns, len(smoother.coef) - fit.basis.holiday_columns
    )
    spread = np.sqrt(smoother.ridge[own])
    coef, root = smoother.coef[own] * spread, smoother.coef_root[:, own] * spread
    covariance = root.T @ root
    return float(coef @ np.linalg.solve(covariance, coef) + np.linalg.slogdet(covariance)[1]) / 2


def _loads_of_variances(
    model: StructuralModel, series: np.ndarray, seasonal: np.ndarray
) -> np.ndarray:
    """
    Return how the seasonal part moves with a standard error of the variances, in each direction.

    Their squares are what estimating the variances adds to its error: see Ansley and Kohn.
    """
    structure = model.smoother.errors.structure
    moved = [
        extract(replace(structure, parts=structure.parts * np.exp(_STEP * way)), series[None])
        for way in posterior_root(model.smoother)
    ]
    return np.array([own.seasonal[0] - seasonal for own in moved]) / _STEP


def _by_season(line: Timeline, values: np.ndarray) -> np.ndarray:
    """Sort the values of one cycle by season; a model with no banded pattern has only zeros."""
    return np.bincount(line.season, values, line.period)


def _profile_variance(inputs: Inputs, fit: ScaleModel) -> float:
    """Return the noise that averaging over the other cycles leaves in profiles."""
    model, line = fit.model, inputs.line
    periods = [own for own in fit.basis.components.profiled if not is_year(line, own)]
    if not periods:
        return 0.0
    own = np.median(1 / model.smoother.precision[~model.hidden])
    return float(own / max(len(line) / max(periods), 2))


def _regression_effects(
    inputs: Inputs, fit: ScaleModel, effects: Effects, dated: int, findings: Findings
) -> dict[str, Any]:
    """Return the names, sizes and standard errors of the effects of exog, dates and events."""
    line, model, logged = inputs.line, fit.model, fit.basis.scale.logged_names(inputs.exog)
    smoother = model.smoother
    names = [f"log({name})" if name in logged else name for name in inputs.exog]
    names += [*CALENDAR_NAMES] * bool(len(effects.calendar))
    names += ["holiday like a Sunday"] * (effects.days_off is not None)
    names += [window.label for window in effects.windows]
    kept = np.r_[: len(inputs.exog), dated : len(smoother.coef)]
    variance = (smoother.coef_root**2).sum(axis=0)
    # A window that always lies within one month is part of the seasons, and keeps its prior.
    informed = (variance * smoother.ridge < 1 - 1e-6)[kept] | (kept < len(inputs.exog))
    names, kept = list(compress(names, informed)), kept[informed]
    sizes, variances = [smoother.coef[kept]], [variance[kept]]

    rows = np.flatnonzero(_set_aside(inputs, findings) & ~np.isnan(fit.series))
    precision = np.maximum(smoother.precision[rows], 1e-3 / _ASIDE)
    expected = model.series[rows] - smoother.error[rows] / precision
    moved = findings.rows(USUAL_ALPHA, MOVED)
    names += [f"{MOVED if moved[row] else SHOCK} {line.label(row)}" for row in rows.tolist()]
    sizes.append(fit.series[rows] / model.unit - expected)
    variances.append(1 / precision - model.added_noise[rows])

    rows = np.flatnonzero(model.jumps)
    error, precision = (
        np.maximum(own[rows], least)
        for own, least in zip(smoother.steps, (-np.inf, 1e-300), strict=True)
    )
    names += [f"level shift {line.label(row)}" for row in rows.tolist()]
    sizes.append(error / precision)
    variances.append(1 / precision - model.jumps[rows])
    bse = np.sqrt(np.maximum(np.concatenate(variances), 0))
    return {
        "names": _distinct(names),
        "params": model.unit * np.concatenate(sizes),
        "bse": model.unit * bse,
    }


def _distinct(names: list[str]) -> list[str]:
    """Number any name that has come before."""
    seen: dict[str, int] = {}
    found = []
    for name in names:
        seen[name] = seen.get(name, 0) + 1
        found.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return found
