"""Regressors as a function of the lag parameters."""

from dataclasses import dataclass

import numpy as np

from tsseason.core import lags


@dataclass(frozen=True, eq=False)
class InfiniteLag:
    """
    A geometric or gamma lag, which fills row `slot` of the design.

    `history` runs from the first value of the variable to the end of the sample. A decay or
    shape of None is to be estimated.
    """

    kind: str
    variable: str
    slot: int
    history: np.ndarray
    decay: float | None
    shape: float | None

    @property
    def free(self) -> list[str]:
        return [name for name in ("decay", "shape") if getattr(self, name) is None]

    def settle(self, values: np.ndarray) -> tuple[float, float]:
        """Return the decay and shape, given values for the free ones."""
        decay = values[0] if self.decay is None else self.decay
        return float(decay), float(values[-1] if self.shape is None else self.shape)

    def columns(self, values: np.ndarray, length: int, remainder: bool) -> np.ndarray:
        """Return the filtered variable over the sample, and its remainder if wanted."""
        decay, shape = self.settle(values)
        skipped = len(self.history) - length
        rows = [lags.filtered(self.history, decay, shape)[skipped:]]
        if remainder:
            rows.append(lags.remainder(decay, shape, skipped, length))
        return np.array(rows)


@dataclass(frozen=True, eq=False)
class FiniteLag:
    """A plain or Almon lag: `basis` turns the coefficients from row `slot` on into weights."""

    name: str
    slot: int
    basis: np.ndarray


@dataclass(frozen=True, eq=False)
class Design:
    """
    Named regressors over the sample. The rows of infinite lags are placeholders.

    `terms` names the term of each row, such as ``season`` for all the seasonal dummies.
    """

    names: list[str]
    matrix: np.ndarray
    infinite: tuple[InfiniteLag, ...] = ()
    finite: tuple[FiniteLag, ...] = ()
    remainder: bool = False
    terms: tuple[str, ...] = ()

    @property
    def all_names(self) -> list[str]:
        """The name of each row of `columns`."""
        extra = [f"remainder({term.variable})" for term in self.infinite if self.remainder]
        return self.names + extra

    @property
    def free(self) -> list[str]:
        """The names of the lag parameters to estimate."""
        return [f"{term.variable}_{name}" for term in self.infinite for name in term.free]

    @property
    def limits(self) -> list[float]:
        """The largest value that the search gives each of them; the smallest is zero."""
        limit = {"decay": lags.DECAY_LIMIT, "shape": lags.SHAPE_LIMIT}
        return [limit[name] for term in self.infinite for name in term.free]

    @property
    def fixed(self) -> np.ndarray:
        """The rows that no lag parameter changes."""
        return np.delete(np.arange(len(self.names)), [term.slot for term in self.infinite])

    def split(self, values: np.ndarray) -> list[np.ndarray]:
        """Divide values of the free parameters, along the last axis, among the terms."""
        ends = np.cumsum([len(term.free) for term in self.infinite], dtype=int)
        return np.split(values, ends, axis=-1)[:-1]

    def slopes(
        self, values: np.ndarray, coef: np.ndarray, kept: np.ndarray, which: np.ndarray
    ) -> np.ndarray:
        """Return the derivative of the regression function by each marked lag parameter."""
        slopes = np.zeros((which.sum(), self.matrix.shape[1]))
        for row, i in enumerate(np.flatnonzero(which)):
            step = np.eye(len(values))[i] * min(1e-6, (1 - values[i]) / 1000, values[i] / 2)
            change = self.columns(values + step) - self.columns(values - step)
            slopes[row] = coef @ change[kept] / (2 * step[i])
        return slopes

    def columns(self, values: np.ndarray) -> np.ndarray:
        """Return the regressors at some lag parameters, with the remainders last."""
        if not self.infinite:
            return self.matrix
        matrix, extra = self.matrix.copy(), []
        for term, own in zip(self.infinite, self.split(values), strict=True):
            rows = term.columns(own, matrix.shape[1], self.remainder)
            matrix[term.slot] = rows[0]
            extra.append(rows[1:])
        return np.vstack([matrix, *extra])
