"""The plain record of a seasonal adjustment, and how the structural model fills it in."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from tsseason.adjustment import diagnostics
from tsseason.adjustment.effects import regression_effects
from tsseason.adjustment.inputs import Inputs
from tsseason.adjustment.selection import ScaleModel, choose_model, learned_rows
from tsseason.core.error_models import Structure
from tsseason.exceptions import warn
from tsseason.outliers.findings import Findings
from tsseason.outliers.priors import USUAL_ALPHA
from tsseason.periods.cycles import is_year
from tsseason.periods.effects import Effects
from tsseason.periods.labels import runs
from tsseason.periods.timeline import Timeline
from tsseason.repair.closed import closed_seasons
from tsseason.repair.diagnosis import event_table
from tsseason.structural.extraction import Extraction, extract, without_seasons
from tsseason.structural.model import StructuralModel
from tsseason.structural.reml import posterior_root
from tsseason.structural.shrinkage import excess_pattern

# A seasonal pattern is taken out only if the test for one has a p-value below this.
SEASONAL_BELOW = 0.01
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
        """
        Return the seasonal and the calendar factor together: around 1, or around 0 if additive.

        Parameters
        ----------
        line, other : Timeline
            The periods of the data, and those that are wanted.
        """
        row, season = other.ordinal - line.ordinal[0], other.season
        outside = np.where(row < 0, self.behind[season], self.ahead[season])
        outside = outside + self.effects.on(other) - self.calendar_mean[season]
        inside = (self.seasonal + self.calendar)[np.clip(row, 0, len(line) - 1)]
        part = np.where((row < 0) | (row >= len(line)), outside, inside)
        return np.exp(part) * ~self.closed[season] if self.log else part

    def remove(self, values: np.ndarray, factor: np.ndarray) -> np.ndarray:
        """Divide values by a factor, with NaN where it is zero; if additive, subtract it."""
        return values / np.where(factor == 0, np.nan, factor) if self.log else values - factor

    def adjusted(self, inputs: Inputs) -> np.ndarray:
        """Return the data without both factors."""
        return self.remove(inputs.values, self.factor_at(inputs.line, inputs.line))


class _Pattern(NamedTuple):
    """The seasonal part in each period, and by season after the data and before them."""

    seasonal: np.ndarray
    ahead: np.ndarray
    behind: np.ndarray

    def plus(self, by_season: np.ndarray, line: Timeline) -> "_Pattern":
        """Add an amount to each season."""
        seasonal = self.seasonal + by_season[line.season]
        return _Pattern(seasonal, self.ahead + by_season, self.behind + by_season)


def decompose(inputs: Inputs, findings: Findings) -> Decomposition:
    """
    Fit the model without the events that a search found, and take the series apart.

    Parameters
    ----------
    inputs : Inputs
    findings : Findings
        What the search found in them.

    Notes
    -----
    The regression effects are subtracted first. Signal extraction splits what is left into the
    evolving pattern and the rest, and the trend is that rest less the smoothed noise.
    """
    line, fit = inputs.line, choose_model(inputs, findings)
    model, basis, log = fit.model, fit.basis, fit.basis.scale.log
    smoother, columns, unit = model.smoother, model.regressors.columns, model.unit

    exog, cycles, calendar = _explained(fit)
    effects = basis.effects(unit * smoother.coef[fit.exog_count :])
    left = model.series - smoother.coef @ columns
    parts = extract(smoother.errors.structure, np.vstack([left, columns]))
    noise = (smoother.noise + model.added_noise) * smoother.error
    trend = unit * (left - parts.seasonal[0] - noise)
    variance, link = _factor_errors(line, fit, left, parts)

    # What the calendar does in a season every year is seasonal.
    usual = _usual_by_season(line, calendar)
    calendar = calendar - usual[line.season]
    pattern = _seasonal_pattern(line, model, parts, cycles).plus(usual, line)
    seasonality = diagnostics.seasonality(fit.plain, basis, fit.exog_count)
    not_taken_out = 0.0
    if not seasonality[1] < SEASONAL_BELOW:
        pattern = _Pattern(*(np.zeros_like(own) for own in pattern))
        effects = replace(effects, waves=0 * effects.waves, patterns={})
        not_taken_out = usual.mean()

    closed = closed_seasons(inputs.values, line) & log
    if log:
        _flag_zeros(inputs, learned_rows(inputs, findings) & ~closed[line.season])
    level = _mean_factor(line, pattern.seasonal, closed, log)
    pattern = pattern.plus(np.full(line.period, -level), line)

    names, params, bse = regression_effects(inputs, fit, effects, findings)
    return Decomposition(
        log=log,
        seasonal=pattern.seasonal,
        calendar=calendar,
        trend=trend + (exog + level + not_taken_out),
        effects=effects,
        ahead=pattern.ahead,
        behind=pattern.behind,
        calendar_mean=usual,
        closed=closed,
        variance=variance,
        link=link,
        rest=unit * model.interpolated() - exog - pattern.seasonal - calendar,
        rest_model=without_seasons(smoother.errors.structure),
        logged=list(basis.scale.logged_names(inputs.exog)),
        names=names,
        params=params,
        bse=bse,
        residuals=diagnostics.residuals(fit.plain),
        seasonality=seasonality,
        events=event_table(findings, inputs.shocks, USUAL_ALPHA),
        description=basis.components.describe(),
    )


def _explained(fit: ScaleModel) -> list[np.ndarray]:
    """Return what the regressors of `exog`, of the cycles and of dates each add to the series."""
    model, edges = fit.model, [fit.exog_count, fit.first_dated]
    coef = np.split(model.unit * model.smoother.coef, edges)
    columns = np.split(model.regressors.columns, edges)
    return [weights @ rows for weights, rows in zip(coef, columns, strict=True)]


def _seasonal_pattern(
    line: Timeline, model: StructuralModel, parts: Extraction, cycles: np.ndarray
) -> _Pattern:
    """Return the extracted pattern less its noise; within the data, with the other `cycles`."""
    period, excess = model.period, excess_pattern(model)
    evolving = model.unit * parts.seasonal[0] - excess
    ahead = model.unit * parts.ahead - np.resize(excess[len(excess) - period :], period)
    later = line.at(line.ordinal[-1] + 1 + np.arange(period))
    behind = _by_season(line[:period], evolving[:period])
    return _Pattern(evolving + cycles, _by_season(later, ahead), behind)


def _by_season(line: Timeline, values: np.ndarray) -> np.ndarray:
    """Sort the values of one cycle by season; a model with no banded pattern has only zeros."""
    return np.bincount(line.season, values, line.period)


def _usual_by_season(line: Timeline, calendar: np.ndarray) -> np.ndarray:
    """Return the mean effect of the calendar in each month or quarter; for shorter periods, 0."""
    if line.frequency.days <= 7:
        return np.zeros(line.period)
    return np.bincount(line.season, calendar) / np.bincount(line.season)


def _mean_factor(line: Timeline, seasonal: np.ndarray, closed: np.ndarray, log: bool) -> float:
    """Return what to subtract from the seasonal part for its factors to average 1, or 0."""
    factors = np.exp(seasonal) * ~closed[line.season] if log else seasonal
    mean = np.mean(np.bincount(line.season, factors) / np.bincount(line.season).clip(1))
    return float(np.log(mean) if log else mean)


def _flag_zeros(inputs: Inputs, ordinary: np.ndarray) -> None:
    """Warn of zeros among the `ordinary` rows of a multiplicative model."""
    zero = ordinary & (inputs.values == 0)
    if zero.any():
        warn(
            f"{inputs.line.name} is zero in {runs(inputs.line, zero, 3)}. Multiplicative factors "
            "cannot learn from zeros, so they are too high in those seasons. Pass model='additive'."
        )


def _factor_errors(
    line: Timeline, fit: ScaleModel, left: np.ndarray, parts: Extraction
) -> tuple[np.ndarray, np.ndarray]:
    """
    Return the error variance of both factors together, and its covariance with the next period's.

    Parameters
    ----------
    line, fit
    left : ndarray
        The series without its regression effects, in the model's units.
    parts : Extraction
        The seasonal part of `left`, and then of each regressor.

    Notes
    -----
    Independent errors add up: those of the extraction, of the coefficients, of the variances and of
    any profiles. A coefficient moves the factors by its regressor x, if that belongs to them, and
    by minus the seasonal part of x.
    """
    model = fit.model
    columns = model.regressors.columns
    in_factors = np.arange(len(columns)) >= fit.exog_count
    moves = in_factors[:, None] * columns - parts.seasonal[1:]
    of_coefficients = model.smoother.coef_root @ moves
    loads = np.vstack([of_coefficients, _loads_of_variances(model, left, parts.seasonal[0])])

    variance = parts.variance + (loads**2).sum(axis=0) + _profile_variance(line, fit)
    link = parts.link + (loads[:, :-1] * loads[:, 1:]).sum(axis=0)
    return model.unit**2 * variance, model.unit**2 * link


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


def _profile_variance(line: Timeline, fit: ScaleModel) -> float:
    """Return the noise that averaging over the other cycles leaves in profiles."""
    model = fit.model
    periods = [own for own in fit.basis.components.profiled if not is_year(line, own)]
    if not periods:
        return 0.0
    own = np.median(1 / model.smoother.precision[~model.hidden])
    return float(own / max(len(line) / max(periods), 2))
