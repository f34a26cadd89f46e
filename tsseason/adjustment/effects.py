"""The regression effects of an adjustment: of regressors, dates, shocks and level shifts."""

from itertools import compress
from typing import NamedTuple

import numpy as np

from tsseason.adjustment.inputs import Inputs
from tsseason.adjustment.selection import ScaleModel, event_rows
from tsseason.outliers.findings import Findings
from tsseason.outliers.priors import USUAL_ALPHA
from tsseason.periods.effects import CALENDAR_NAMES, Effects
from tsseason.results.record import MOVED, SHOCK


class _Estimated(NamedTuple):
    """Some effects, in the model's units."""

    names: list[str]
    sizes: np.ndarray
    variances: np.ndarray


def regression_effects(
    inputs: Inputs, fit: ScaleModel, effects: Effects, findings: Findings
) -> tuple[list[str], np.ndarray, np.ndarray]:
    """Return the names, sizes and standard errors of all the effects, on the model's scale."""
    groups = [
        _of_regressors(inputs, fit, effects),
        _of_outliers(inputs, fit, findings),
        _of_level_shifts(inputs, fit),
    ]
    names = [name for group in groups for name in group.names]
    sizes = np.concatenate([group.sizes for group in groups])
    variances = np.concatenate([group.variances for group in groups])
    unit = fit.model.unit
    return _distinct(names), unit * sizes, unit * np.sqrt(np.maximum(variances, 0))


def _of_regressors(inputs: Inputs, fit: ScaleModel, effects: Effects) -> _Estimated:
    """Return the coefficients of `exog`, and those of dates that the data say something of."""
    smoother, logged = fit.model.smoother, fit.basis.scale.logged_names(inputs.exog)
    names = [f"log({name})" if name in logged else name for name in inputs.exog]
    if len(effects.calendar):
        names += CALENDAR_NAMES
    if effects.days_off is not None:
        names.append("holiday like a Sunday")
    names += [window.label for window in effects.windows]

    named = np.r_[: fit.exog_count, fit.first_dated : len(smoother.coef)]
    variance = (smoother.coef_root**2).sum(axis=0)
    # A window that always lies within one month is part of the seasons, and keeps its prior.
    informed = (variance * smoother.ridge < 1 - 1e-6)[named] | (named < fit.exog_count)
    kept = named[informed]
    return _Estimated(list(compress(names, informed)), smoother.coef[kept], variance[kept])


def _of_outliers(inputs: Inputs, fit: ScaleModel, findings: Findings) -> _Estimated:
    """Return each value in an event less its interpolation zₜ - uₜ / Pₜₜ from the others."""
    model = fit.model
    rows = np.flatnonzero(event_rows(inputs, findings) & ~np.isnan(fit.series))
    moved = findings.rows(USUAL_ALPHA, MOVED)
    names = [f"{MOVED if moved[row] else SHOCK} {inputs.line.label(row)}" for row in rows.tolist()]

    precision = np.maximum(model.smoother.precision[rows], 1e-3 / model.diffuse)
    expected = model.series[rows] - model.smoother.error[rows] / precision
    sizes = fit.series[rows] / model.unit - expected
    return _Estimated(names, sizes, 1 / precision - model.added_noise[rows])


def _of_level_shifts(inputs: Inputs, fit: ScaleModel) -> _Estimated:
    """Return x'P z / x'P x for each step x that the model holds."""
    model = fit.model
    rows = np.flatnonzero(model.jumps)
    names = [f"level shift {inputs.line.label(row)}" for row in rows.tolist()]
    error, precision = model.smoother.steps
    precision = np.maximum(precision[rows], 1e-300)
    return _Estimated(names, error[rows] / precision, 1 / precision - model.jumps[rows])


def _distinct(names: list[str]) -> list[str]:
    """Number any name that has come before."""
    seen: dict[str, int] = {}
    found = []
    for name in names:
        seen[name] = seen.get(name, 0) + 1
        found.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return found
