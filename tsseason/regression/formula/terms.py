"""Lag terms, and the design that they make with ordinary regressors."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from tsseason._helpers.checks import check_between, check_choice, check_integer
from tsseason.core.design import Design, FiniteLag, InfiniteLag
from tsseason.core.lags import DECAY_LIMIT, almon_basis
from tsseason.exceptions import DataError, OptionError
from tsseason.periods.timeline import Timeline

__all__ = ["Almon", "Gamma", "Geometric"]


@dataclass(frozen=True)
class Geometric:
    """
    A geometric lag, with weights ``(1 - decay) * decay**j``.

    Parameters
    ----------
    decay : float, optional
        In [0, 1). It is estimated unless given.
    """

    decay: float | None = None

    def __post_init__(self) -> None:
        if self.decay is not None:
            check_between("decay", self.decay, 0, 1, closed=True)


@dataclass(frozen=True)
class Gamma:
    """
    Schmidt's gamma lag, with weights as ``(j + 1)**(shape / (1 - shape)) * decay**j``.

    Parameters
    ----------
    decay : float, optional
        In [0, 0.999]. It is estimated unless given.
    shape : float, optional
        In [0, 0.999]; zero gives a geometric lag. It is estimated unless given.
    """

    decay: float | None = None
    shape: float | None = None

    def __post_init__(self) -> None:
        for name, value in (("decay", self.decay), ("shape", self.shape)):
            if value is not None and value != DECAY_LIMIT:
                check_between(name, value, 0, DECAY_LIMIT, closed=True)


@dataclass(frozen=True)
class Almon:
    """
    Almon's lag: weights that follow a polynomial over lags 0 to `lags`.

    Parameters
    ----------
    lags : int
        The longest lag.
    degree : int
        The degree of the polynomial.
    ends : {None, "near", "far", "both"}
        Make the polynomial zero just outside the window: at lag -1, at ``lags + 1``, or both.
    """

    lags: int
    degree: int
    ends: str | None = None

    def __post_init__(self) -> None:
        check_integer("lags", self.lags, 1)
        check_choice("ends", self.ends, (None, "near", "far", "both"))
        tied = {None: 0, "both": 2}.get(self.ends, 1)
        if check_integer("degree", self.degree, tied) - tied > self.lags:
            raise OptionError(
                f"An Almon lag of degree {self.degree} has more coefficients than its "
                f"{self.lags + 1} weights. Lower the degree or lengthen the lag."
            )


LagSpec = Geometric | Gamma | Almon | int


@dataclass(frozen=True, eq=False)
class Regressor:
    """A variable over all rows of the data, the lag to apply to it, and its term in a formula."""

    name: str
    values: np.ndarray
    lag: LagSpec | None = None
    term: str | None = None

    @property
    def reach(self) -> int:
        """How many earlier rows a finite lag needs."""
        if isinstance(self.lag, Almon):
            return self.lag.lags
        return self.lag if isinstance(self.lag, int) else 0


def assemble(regressors: list[Regressor], line: Timeline, sample: slice, remainder: bool) -> Design:
    """Build the design over the sample; earlier rows feed the lags."""
    start, stop = sample.start, sample.stop
    names: list[str] = []
    rows: list[np.ndarray] = []
    terms: list[str] = []
    infinite, finite = [], []
    for regressor in regressors:
        name, values, lag = regressor.name, regressor.values[:stop], regressor.lag
        if regressor.reach > start:
            raise DataError(
                f"The lag of {name} needs {regressor.reach} row(s) before {line.label(start)}, but "
                f"the data begin at {line.label(0)}. Start the sample later, or add earlier rows."
            )
        first = start - regressor.reach
        if isinstance(lag, Geometric | Gamma):
            first = min(int(np.argmax(~np.isnan(values))), start)
        last = stop - lag if isinstance(lag, int) else stop
        _check_finite(name, values[first:last], line[first:last])

        if isinstance(lag, Geometric | Gamma):
            kind, shape = ("gamma", lag.shape) if isinstance(lag, Gamma) else ("geometric", 0.0)
            infinite.append(InfiniteLag(kind, name, len(rows), values[first:], lag.decay, shape))
            names.append(f"{kind}({name})")
            rows.append(np.full(stop - start, np.nan))
        elif isinstance(lag, Almon):
            basis = almon_basis(lag.lags, lag.degree, lag.ends)
            finite.append(FiniteLag(f"almon({name})", len(rows), basis))
            names += [f"almon({name})[{power}]" for power in range(len(basis))]
            rows += [lfilter(weights, 1, values[first:])[lag.lags :] for weights in basis]
        elif lag is None:
            names.append(name)
            rows.append(values[start:])
        else:
            several = (
                sum(other.name == name and isinstance(other.lag, int) for other in regressors) > 1
            )
            names.append(f"lag({name}, {lag})" if several and lag != 1 else f"lag({name})")
            finite.append(FiniteLag(names[-1], len(rows), np.eye(1, lag + 1, lag)))
            rows.append(values[first:last])
        term = finite[-1].name if isinstance(lag, Almon) else regressor.term or names[-1]
        terms += [term] * (len(names) - len(terms))

    for repeated in _repeats(names) or _repeats([term.variable for term in infinite]):
        raise DataError(
            f"{repeated} enters the model twice. Drop one, or give a copy another name."
        )
    matrix = np.array(rows, dtype=float).reshape(len(rows), stop - start)
    return Design(names, matrix, tuple(infinite), tuple(finite), remainder, tuple(terms))


def _repeats(names: list[str]) -> list[str]:
    return [name for i, name in enumerate(names) if name in names[:i]]


def _check_finite(name: str, values: np.ndarray, line: Timeline) -> None:
    if np.isfinite(values).all():
        return
    row = int(np.argmin(np.isfinite(values)))
    if np.isinf(values[row]):
        raise DataError(
            f"{name} is infinite at {line.label(row)}. Correct it, or fit on dates that do not "
            "need it."
        )
    raise DataError(
        f"{name} has no value (NaN) for {line.label(row)}. Repair that regressor first with "
        "tsseason.correct, which estimates missing and faulty values, and use the corrected "
        "series. Or fit on dates that do not need it."
    )
