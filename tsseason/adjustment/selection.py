"""Fit the structural model without the events, and choose its form and its calendar."""

from dataclasses import dataclass, replace

import numpy as np

from tsseason.adjustment.inputs import Inputs
from tsseason.outliers.findings import Findings
from tsseason.outliers.priors import USUAL_ALPHA
from tsseason.results.record import MOVED, SHIFT, SHOCK
from tsseason.structural.averaging import Treatment, fit_variances
from tsseason.structural.components import Basis
from tsseason.structural.model import StructuralModel
from tsseason.structural.transformations import Transformation, transformations_for

# The variance of a period that is left out. It is small enough to be taken out again exactly.
_ASIDE = 1e4
# Values beyond so many standard deviations count for less. X-11 gives them no weight at all.
_DAMPED_BEYOND = 2.5


@dataclass(frozen=True, eq=False)
class ScaleModel:
    """
    The fitted model on one scale.

    Attributes
    ----------
    basis : Basis
        Its components.
    series : ndarray
        The data on that scale, events included.
    model, plain : StructuralModel
        The fit in which unusual values count for less, and that in which none does.
    evidence : float
        The log posterior, comparable between scales.
    exog_count : int
        The number of the user's regressors. Those of the cycles follow, and then those of dates.
    """

    basis: Basis
    series: np.ndarray
    model: StructuralModel
    plain: StructuralModel
    evidence: float
    exog_count: int

    @property
    def first_dated(self) -> int:
        """The place of the first regressor of the calendar and the holidays."""
        return self.exog_count + self.basis.cycle_columns


def choose_model(inputs: Inputs, findings: Findings) -> ScaleModel:
    """
    Fit the model without the events that a search found, in the form that suits the series.

    Unless the user named a form, logs or levels are chosen by their posterior, as in Box and Cox.
    The calendar's effects are then dropped if the series is likelier without them.
    """
    learn = learned_rows(inputs, findings)
    fits = [_fit(inputs, findings, learn, log) for log in _forms(inputs, learn)]
    fit = max(fits, key=lambda own: own.evidence)
    if _calendar_log_odds(fit) < 0:
        plainer = replace(findings, components=replace(findings.components, calendar=False))
        fit = _fit(inputs, plainer, learn, fit.basis.scale.log)
    return fit


def event_rows(inputs: Inputs, findings: Findings) -> np.ndarray:
    """Mark the shocks and the faults, whether named or found."""
    return inputs.shocks | findings.rows(USUAL_ALPHA, SHOCK, MOVED)


def learned_rows(inputs: Inputs, findings: Findings) -> np.ndarray:
    """Mark the rows that have a value and lie in no event."""
    return ~event_rows(inputs, findings) & ~np.isnan(inputs.values)


def _forms(inputs: Inputs, learn: np.ndarray) -> list[bool]:
    """Return whether to take logs: as the user said, or both ways if the values allow it."""
    if inputs.model is not None:
        return [inputs.model == "multiplicative"]
    positive = (inputs.values[learn] > 0).all() and not (inputs.values < 0).any()
    return [True, False] if positive else [False]


def _fit(inputs: Inputs, findings: Findings, learn: np.ndarray, log: bool) -> ScaleModel:
    """Fit the model to the rows marked in `learn`, in logs or in levels."""
    values, components = inputs.values, findings.components
    on_scale = (values > 0) | (not log)
    learn = learn & on_scale
    scale = Transformation(log, transformations_for(values[learn])[0].typical)
    series = scale.forward(np.where(on_scale, values, np.nan))
    shown = np.where(learn, series, np.nan)
    if len(np.unique(inputs.line.season[learn])) < components.period:
        components = components.smoothed()

    basis = Basis(components, shown, scale)
    shifts = 1.0 * findings.rows(USUAL_ALPHA, SHIFT)
    treatment = Treatment(learn, shifts, findings.unsettled, robust=False, start=findings.model)
    exog = inputs.columns(inputs.exog, scale.logged_names(inputs.exog))
    plain = fit_variances(shown, basis, basis.regressors(exog), treatment)
    evidence = plain.evidence() + scale.log_jacobian(values[learn], plain.df)

    plain = _less_diffuse(plain, shifts)
    damped = plain.with_outliers_damped(_DAMPED_BEYOND)
    return ScaleModel(basis, series, damped, plain, evidence, len(exog))


def _less_diffuse(model: StructuralModel, shifts: np.ndarray) -> StructuralModel:
    """Lower the variances of the events until they can be subtracted without losing digits."""
    error, precision = model.smoother.steps
    sizes = error / np.maximum(precision, 1e-12)
    jumps = shifts * np.maximum(_ASIDE, (10 * sizes) ** 2)
    return replace(model, series=model.interpolated(), diffuse=_ASIDE, jumps=jumps)


def _calendar_log_odds(fit: ScaleModel) -> float:
    """
    Return the log Bayes factor for the calendar's effects over none, or 0 if it has no columns.

    It is their prior density at zero over the posterior one: the ratio of Savage and Dickey.
    """
    smoother = fit.model.smoother
    own = slice(fit.first_dated, len(smoother.coef) - fit.basis.holiday_columns)
    spread = np.sqrt(smoother.ridge[own])
    coef, root = smoother.coef[own] * spread, smoother.coef_root[:, own] * spread
    covariance = root.T @ root
    return float(coef @ np.linalg.solve(covariance, coef) + np.linalg.slogdet(covariance)[1]) / 2
