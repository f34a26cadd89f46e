"""The level shifts that the model holds: dating them, and adding or dropping them each round."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.special import logit

from tsseason.outliers import priors
from tsseason.outliers.hypotheses.level import EDGE, LevelShift, step_factor, step_variance
from tsseason.outliers.partition import Partition
from tsseason.outliers.statistics.departures import Interpolation, student
from tsseason.periods.labels import runs_of
from tsseason.results.record import SHIFT
from tsseason.structural.model import StructuralModel


@dataclass(frozen=True)
class Step:
    """A level shift: its size in the model's units, and its log odds."""

    size: float
    log_odds: float


def relocated(
    steps: dict[int, Step],
    aside: np.ndarray,
    series: np.ndarray,
    interpolation: Interpolation,
    unit: float,
) -> tuple[dict[int, int], Interpolation]:
    """
    Date each step that adjoins periods set aside, which the model itself cannot do.

    Parameters
    ----------
    steps : dict
        The steps that the model holds, by row.
    aside : ndarray
        The periods that it does not see.
    series, interpolation
        The values on the model's scale, and what the others say of each.
    unit : float
        The model's unit, in which the steps are measured.

    Returns
    -------
    dict
        The new row of each step, by its old one.
    Interpolation
        The one that goes with those rows.
    """
    rows = {row: row for row in steps}
    mean = interpolation.mean.copy()
    for first, stop in runs_of(aside) if steps else []:
        inside = [row for row in steps if first <= row <= stop]
        if len(inside) != 1:
            continue
        row, run = inside[0], np.arange(first, stop)
        size = unit * steps[row].size
        old_level = mean[run] - size * (run >= row)
        fit = _fit_by_date(series[run] - old_level, interpolation.variance[run], size)
        # It stays where it is unless another date is clearly better.
        fit[row - first] += 1
        rows[row] = min(int(first + np.argmax(fit)), len(series) - 1)
        mean[run] = old_level + size * (run >= rows[row])
    return rows, replace(interpolation, mean=mean)


def _fit_by_date(residual: np.ndarray, variance: np.ndarray, size: float) -> np.ndarray:
    """Return the log likelihood of a step into each period and the next, less that of the first."""
    before = np.nan_to_num(student(residual**2 / variance, 2))
    after = np.nan_to_num(student((residual - size) ** 2 / variance, 2))
    return np.append(0, np.cumsum(before - after))


def revised_steps(
    rows: dict[int, int],
    shift: LevelShift,
    partition: Partition,
    volatility: np.ndarray,
    least: float,
) -> dict[int, Step]:
    """
    Return the steps that the next fit is to hold, by row.

    Parameters
    ----------
    rows : dict
        The present steps, as `relocated` dates them. Each stays while it is likelier than not.
    shift, partition
        The hypothesis of a step inside a stretch that is set aside, and its probabilities.
    volatility : ndarray
        The factor on the model's variances in each period.
    least : float
        The log odds that a new step needs anywhere else.
    """
    model = shift.model
    size, precision = _step_estimates(model, volatility)
    prior = step_variance(shift.departures, model)
    log_odds = step_factor(size * precision, precision, prior, shift.df)
    log_odds += np.log(priors.LEVEL_SHIFTS / len(volatility))
    steps = {new: Step(size[row], log_odds[row]) for row, new in rows.items() if log_odds[row] > 0}

    for event in np.flatnonzero((partition.kind == SHIFT) & (partition.probability > 0.5)):
        row, best_size = shift.best[partition.first[event]]
        probability = min(partition.probability[event], 1 - 1e-9)
        steps[row] = Step(best_size, float(logit(probability)))

    clearest = _clearest(np.abs(size) * np.sqrt(precision), model, volatility)
    for row in np.flatnonzero(clearest & (log_odds > least)).tolist():
        if all(abs(row - other) > 2 for other in steps):
            steps[row] = Step(size[row], log_odds[row])
    return steps


def _step_estimates(
    model: StructuralModel, volatility: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the size x'P z / x'P x of a step into each period, and its precision."""
    error, precision = model.smoother.steps
    precision = np.maximum(precision, 1e-12)
    # A step that is in the model is tested as if it were not.
    variance = np.maximum(1 / precision - model.jumps, 1e-9)
    return error / precision, 1 / variance / volatility


def _clearest(scores: np.ndarray, model: StructuralModel, volatility: np.ndarray) -> np.ndarray:
    """Mark the new steps whose t `scores` beat those of every step and outlier within a cycle."""
    # An additive outlier looks like a step too, and has echoes a cycle away.
    scores = scores * (model.jumps == 0) * ~model.hidden
    scores[:EDGE] = scores[1 - EDGE :] = 0
    outliers = np.abs(model.deletion_residuals()[0]) / np.sqrt(volatility)
    width = 2 * max(model.period, 4) + 3
    highest = maximum_filter1d(np.maximum(scores, outliers), width)
    return (scores == highest) & (scores > 0)
