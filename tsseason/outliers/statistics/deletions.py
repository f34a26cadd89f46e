"""What the structural model says of each value, and of whole stretches, when they are left out."""

from dataclasses import dataclass

import numpy as np

from tsseason.outliers.statistics.departures import Interpolation
from tsseason.outliers.statistics.recorded import Recorded
from tsseason.outliers.statistics.zeros import window_sums
from tsseason.structural.model import StructuralModel
from tsseason.structural.shrinkage import excess_pattern

# A longer stretch is judged by running sums alone.
LONGEST_DELETION = 80
# The local variance is pooled with the model's as if by so many values, and has this floor.
_POOLING, _CALMEST = 10, 0.8


@dataclass(frozen=True, eq=False)
class Deletion:
    """
    A stretch that is left out as a whole, in the model's units.

    Attributes
    ----------
    mean, covariance : ndarray
        The interpolation of its values from all the others.
    step_effect : ndarray
        What a unit step into each of its periods, and into the next, would add to that
        interpolation; a column each.
    step_error, step_precision : ndarray
        x'P z and x'P x for those steps, from the other values alone.
    """

    first: int
    stop: int
    mean: np.ndarray
    covariance: np.ndarray
    step_effect: np.ndarray
    step_error: np.ndarray
    step_precision: np.ndarray


def delete(
    model: StructuralModel, first: int, stop: int, discount: np.ndarray, volatility: float
) -> Deletion | None:
    """
    Interpolate a stretch jointly, by de Jong's formula z - P⁻¹u on its block of P.

    `discount` is the variance that was added to each period only so that the model would not
    learn from it. Returns None if the other values say too little to go on.
    """
    count, reach = stop - first, min(stop + 1, len(model.series))
    error, precision = model.smoother.interventions(first, reach)
    steps = slice(reach - first, None)
    try:
        inverse = np.linalg.inv(precision[:count, :count])
        covariance = volatility * (inverse - np.diag(discount[first:stop]))
        np.linalg.cholesky(covariance)
    except np.linalg.LinAlgError:
        return None
    effect = inverse @ precision[:count, steps]
    left = np.diagonal(precision)[steps] - (precision[:count, steps] * effect).sum(axis=0)
    return Deletion(
        first=first,
        stop=stop,
        mean=model.series[first:stop] - inverse @ error[:count],
        covariance=covariance,
        step_effect=effect,
        step_error=(error[steps] - effect.T @ error[:count]) / volatility,
        step_precision=np.maximum(left, 0) / volatility,
    )


def local_volatility(model: StructuralModel, recorded: Recorded, aside: np.ndarray) -> np.ndarray:
    """Return the variance of the ordinary deletion residuals around each period, but its own."""
    scores, usable = model.deletion_residuals()
    usable = usable & recorded.plain & ~aside
    squares, by_season = usable * np.minimum(scores**2, 12), np.ones(len(scores))
    if model.period == 1:
        # Such a model has one noise for all seasons, though mornings vary more than nights.
        season = recorded.season % recorded.span
        sums, counts = (np.bincount(season, own)[season] - own for own in (squares, usable))
        by_season = (sums + _POOLING) / (counts + _POOLING)
    squares, half = squares / by_season, max(min(recorded.span, 60), 10)
    sums, counts = window_sums(squares, half) - squares, window_sums(usable, half) - usable
    return np.maximum(by_season * (sums + _POOLING) / (counts + _POOLING), _CALMEST)


def interpolate(
    model: StructuralModel,
    deletions: list[Deletion],
    discount: np.ndarray,
    volatility: np.ndarray,
    whole: float,
) -> Interpolation:
    """Interpolate each value from the others, or from those outside its stretch if it has one."""
    smoother = model.smoother
    precision = np.maximum(smoother.precision, 1e-3 / model.diffuse)
    noise = smoother.parts[0] * smoother.errors.unit_noise(len(model.series))
    mean = model.series - smoother.error / precision
    variance = np.maximum(1 / precision - discount, noise)
    # Noise is each period's own, while most of the error in the trend is shared.
    correlation = np.clip(0.6 * (1 - noise / variance), 0.02, 0.9)
    variance *= volatility

    for own in deletions:
        rows, variances = slice(own.first, own.stop), np.diagonal(own.covariance)
        mean[rows], variance[rows] = own.mean, variances
        if len(variances) > 1:
            most = np.sqrt(variances).sum() ** 2 - variances.sum()
            correlation[rows] = np.clip((own.covariance.sum() - variances.sum()) / most, 0, 0.95)

    # A season that has no other value is not taken to be further off than its whole size.
    variance = np.minimum(variance, np.maximum(2 * (whole / model.unit) ** 2, noise))
    mean = model.unit * mean - excess_pattern(model)
    return Interpolation(mean, model.unit**2 * variance, correlation)
