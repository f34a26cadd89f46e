"""
The two hypotheses that are about the level itself: it wandered, or it shifted.

Running sums take the errors of a stretch to be independent. These two use their full covariance,
and so keep a turning point or a step from passing for an event. They apply to the stretches that
are set aside.
"""

import numpy as np

from tsseason.outliers import priors
from tsseason.outliers.hypotheses.base import Hypothesis
from tsseason.outliers.statistics.candidates import Candidates
from tsseason.outliers.statistics.deletions import Deletion
from tsseason.outliers.statistics.departures import Departures, student
from tsseason.outliers.statistics.stretches import Stretches
from tsseason.results.record import SHIFT
from tsseason.structural.model import StructuralModel

CHANCE = "chance"
# So many values at either end are too few to show a new level.
EDGE = 3


class TrendMovement(Hypothesis):
    """Nothing happened: the values follow Student's t about their joint interpolation."""

    kind = CHANCE

    def __init__(
        self, candidates: Candidates, model: StructuralModel, deletions: list[Deletion]
    ) -> None:
        plain = candidates.departures.recorded.plain
        self.model, self.df = model, joint_df(model)
        self.deletions = [own for own in deletions if plain[own.first : own.stop].all()]
        super().__init__(candidates)

    def choose(self) -> Stretches:
        edges = np.array([(own.first, own.stop) for own in self.deletions], dtype=int)
        return Stretches(self.departures, *edges.reshape(-1, 2).T)

    def _whitened(self, own: Deletion) -> tuple[np.ndarray, np.ndarray, float]:
        """Return the whitened residuals and steps, and the log of the rest of the Bayes factor."""
        rows, scale = slice(own.first, own.stop), self.departures.scale
        values, root = self.recorded.values[rows], np.linalg.cholesky(own.covariance)
        residual = scale.forward(values) / self.model.unit - own.mean
        white = np.linalg.solve(root, np.column_stack([residual, own.step_effect]))
        jacobian = np.log(np.diagonal(root) * self.model.unit * scale.slope(values)).sum()
        return white[:, 0], white[:, 1:], -jacobian - self.departures.ordinary[rows].sum()

    def _of(self, own: Deletion) -> float:
        """Return the log Bayes factor of one stretch."""
        if own.stop - own.first == 1:
            # For one period this is the ordinary density itself.
            return -np.inf
        residual, _, rest = self._whitened(own)
        return float(student(residual @ residual, self.df, len(residual)) + rest)

    def log_bayes_factor(self) -> np.ndarray:
        return np.array([self._of(own) for own in self.deletions])

    def expected(self) -> float:
        return 1.0

    def places(self) -> int:
        return 1


class LevelShift(TrendMovement):
    """
    The level steps for good somewhere in the stretch, by a normal amount.

    The other values give the step a Bayes factor and a posterior. That posterior moves the
    interpolation of the stretch, and adds a matrix of rank one to its covariance.

    Attributes
    ----------
    best : dict
        By the first row of each stretch, the likeliest row of its step, and the size.
    """

    kind = SHIFT

    def log_bayes_factor(self) -> np.ndarray:
        self.best: dict[int, tuple[int, float]] = {}
        self._prior_variance = step_variance(self.departures, self.model)
        return super().log_bayes_factor()

    def _of(self, own: Deletion) -> float:
        """Return the log Bayes factor of a stretch, summed over the dates of its step."""
        if self.model.jumps[own.first : own.stop + 1].any():
            return -np.inf
        factors, sizes = self._by_date(own)
        rows = own.first + np.arange(len(factors))
        factors[(rows < EDGE) | (rows > len(self.recorded) - EDGE)] = -np.inf
        best = np.argmax(factors)
        self.best[own.first] = int(rows[best]), float(sizes[best])
        return float(np.logaddexp.reduce(factors))

    def _by_date(self, own: Deletion) -> tuple[np.ndarray, np.ndarray]:
        """
        Return the log Bayes factor and the likely size of a step into each period of a stretch.

        The values outside give the step a mean m and a precision p. With x its whitened effect
        inside and r the whitened residuals less m x, the covariance is I + x x'/p. By Sherman and
        Morrison's formula the squared distance is then r'r - (x'r)² / (p + x'x).
        """
        residual, steps, rest = self._whitened(own)
        prior = self._prior_variance[own.first]
        outside = step_factor(own.step_error, own.step_precision, prior, self.df)

        precision = own.step_precision + 1 / prior
        inside = (steps**2).sum(axis=0)
        left = residual[:, None] - steps * own.step_error / precision
        explained = (steps * left).sum(axis=0) ** 2 / (precision + inside)
        squares = np.maximum((left**2).sum(axis=0) - explained, 0)

        factors = student(squares, self.df, len(residual)) + rest + outside
        factors -= np.log1p(inside / precision) / 2
        sizes = (own.step_error + residual @ steps) / (precision + inside)
        return factors, sizes

    def expected(self) -> float:
        return priors.LEVEL_SHIFTS

    def places(self) -> int:
        return len(self.recorded)


def joint_df(model: StructuralModel) -> float:
    """Return the degrees of freedom for a test of the level, given that variances are estimates."""
    return float(np.clip(model.df / 2, 2, priors.LEVEL_DF))


def step_variance(departures: Departures, model: StructuralModel) -> np.ndarray:
    """Return the prior variance of a step into each period, in the model's units."""
    size = priors.SHIFT_SIZE * departures.unit / departures.scale.slope(departures.median)
    return (size / model.unit) ** 2


def step_factor(
    error: np.ndarray, precision: np.ndarray, prior: np.ndarray | float, df: float
) -> np.ndarray:
    """Return the log Bayes factor of a step with x'P z and x'P x, with Student's tails."""
    squares = error**2 / (precision + 1 / prior)
    return (df + 1) / 2 * np.log1p(squares / df) - np.log1p(prior * precision) / 2
