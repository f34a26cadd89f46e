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
    Interpolate a stretch jointly from all the other values.

    Parameters
    ----------
    model : StructuralModel
    first, stop : int
        The first row of the stretch, and the one after its last.
    discount : ndarray
        The variance that was added to each period only so that the model would not learn from it.
    volatility : float
        The factor on the model's variances in this part of the series.

    Returns
    -------
    Deletion or None
        None if the other values say too little to go on.

    Notes
    -----
    With u the smoothing errors of the stretch and P its block of the precision, the interpolation
    is z - P⁻¹u and its covariance P⁻¹. See de Jong, "Smoothing and interpolation with the
    state-space model".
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
    """
    Return the variance of the deletion residuals around each period, leaving out its own.

    Residuals that are `aside` do not count, and the others are capped, so that an event does not
    pass for volatility. The result is pooled towards 1, which is the model's own variance.
    """
    scores, usable = model.deletion_residuals()
    usable = usable & recorded.plain & ~aside
    squares = usable * np.minimum(scores**2, 12)

    by_season = np.ones(len(scores))
    if model.period == 1:
        # Such a model has one noise for all seasons, though mornings vary more than nights.
        season = recorded.season % recorded.span
        sums = np.bincount(season, squares)[season] - squares
        counts = np.bincount(season, usable)[season] - usable
        by_season = (sums + _POOLING) / (counts + _POOLING)
    squares = squares / by_season

    half = max(min(recorded.span, 60), 10)
    sums = window_sums(squares, half) - squares
    counts = window_sums(usable, half) - usable
    return np.maximum(by_season * (sums + _POOLING) / (counts + _POOLING), _CALMEST)


def interpolate(
    model: StructuralModel,
    deletions: list[Deletion],
    discount: np.ndarray,
    volatility: np.ndarray,
    whole: float,
) -> Interpolation:
    """
    Interpolate each value from the others, or from those outside its stretch if it has one.

    Parameters
    ----------
    model : StructuralModel
    deletions : list of Deletion
        The stretches that are left out as wholes.
    discount, volatility : ndarray
        As for `delete`, by period.
    whole : float
        The change on the model's scale that is about as large as a value.

    Notes
    -----
    A single value has the mean zₜ - uₜ / Pₜₜ and the variance 1 / Pₜₜ, as in `delete`.
    """
    smoother = model.smoother
    precision = np.maximum(smoother.precision, 1e-3 / model.diffuse)
    noise = smoother.noise
    mean = model.series - smoother.error / precision
    variance = np.maximum(1 / precision - discount, noise)
    # Noise is each period's own, while most of the error in the trend is shared.
    correlation = np.clip(0.6 * (1 - noise / variance), 0.02, 0.9)
    variance *= volatility

    for own in deletions:
        rows = slice(own.first, own.stop)
        mean[rows] = own.mean
        variance[rows] = np.diagonal(own.covariance)
        if len(own.mean) > 1:
            correlation[rows] = np.clip(_average_correlation(own.covariance), 0, 0.95)

    # A season that has no other value is not taken to be further off than its whole size.
    variance = np.minimum(variance, np.maximum(2 * (whole / model.unit) ** 2, noise))
    mean = model.unit * mean - excess_pattern(model)
    return Interpolation(mean, model.unit**2 * variance, correlation)


def _average_correlation(covariance: np.ndarray) -> float:
    """Return the one correlation that would give a sum the same variance as `covariance` does."""
    variances = np.diagonal(covariance)
    if_perfect = np.sqrt(variances).sum() ** 2 - variances.sum()
    return (covariance.sum() - variances.sum()) / if_perfect
