"""The level shifts that the model holds: dating them, and adding or dropping them each round."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.special import logit

from tsseason.outliers import priors
from tsseason.outliers.hypotheses.level import EDGE, LevelShift, step_factor, step_variance
from tsseason.outliers.partition import Partition
from tsseason.outliers.statistics.departures import Interpolation, student
from tsseason.periods.labels import runs_of
from tsseason.results.record import SHIFT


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

    Returns the new row of each step, and the interpolation that goes with those rows.
    """
    rows, mean = {row: row for row in steps}, interpolation.mean.copy()
    for first, stop in runs_of(aside) if steps else []:
        inside = [row for row in steps if first <= row <= stop]
        if len(inside) != 1:
            continue
        (row,), run = inside, np.arange(first, stop)
        size = unit * steps[row].size
        old_level = mean[run] - size * (run >= row)
        residuals = series[run] - old_level - np.array([[0], [size]])
        before, after = np.nan_to_num(student(residuals**2 / interpolation.variance[run], 2))
        fit = np.append(0, np.cumsum(before - after))
        # It stays where it is unless another date is clearly better.
        fit[row - first] += 1
        rows[row] = min(int(first + np.argmax(fit)), len(series) - 1)
        mean[run] = old_level + size * (run >= rows[row])
    return rows, Interpolation(mean, interpolation.variance, interpolation.correlation)


def revised_steps(
    rows: dict[int, int],
    shift: LevelShift,
    partition: Partition,
    volatility: np.ndarray,
    least: float,
) -> dict[int, Step]:
    """Keep the steps that still hold, at their new `rows`; add any with log odds over `least`."""
    model, length = shift.model, len(volatility)
    error, precision = model.smoother.steps
    precision = np.maximum(precision, 1e-12)
    size = error / precision
    # A step that is in the model is tested as if it were not.
    precision = 1 / np.maximum(1 / precision - model.jumps, 1e-9) / volatility
    log_odds = step_factor(
        size * precision, precision, step_variance(shift.departures, model), shift.df
    )
    log_odds += np.log(priors.LEVEL_SHIFTS / length)
    steps = {new: Step(size[row], log_odds[row]) for row, new in rows.items() if log_odds[row] > 0}

    for event in np.flatnonzero((partition.kind == SHIFT) & (partition.probability > 0.5)):
        row, own = shift.best[partition.first[event]]
        steps[row] = Step(own, float(logit(min(partition.probability[event], 1 - 1e-9))))

    # An outlier looks like a step too, and has echoes a cycle away, so a step must be the clearest.
    scores = np.abs(size) * np.sqrt(precision) * (model.jumps == 0) * ~model.hidden
    scores[:EDGE] = scores[1 - EDGE :] = 0
    outliers = np.abs(model.deletion_residuals()[0]) / np.sqrt(volatility)
    clearest = maximum_filter1d(np.maximum(scores, outliers), 2 * max(model.period, 4) + 3)
    for row in np.flatnonzero((scores == clearest) & (scores > 0) & (log_odds > least)).tolist():
        if all(abs(row - other) > 2 for other in steps):
            steps[row] = Step(size[row], log_odds[row])
    return steps
