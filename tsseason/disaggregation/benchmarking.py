"""What the methods share that adjust one indicator to its totals, with no regression."""

from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np

from tsseason._helpers.checks import is_named
from tsseason.disaggregation import targets
from tsseason.disaggregation.frames import TakesTables
from tsseason.exceptions import DataError, OptionError
from tsseason.regression.formula.columns import Columns
from tsseason.regression.methods import BenchmarkMethod
from tsseason.regression.options import FitOptions
from tsseason.regression.results.results import ConstrainedLSResultsWrapper
from tsseason.regression.specification import Specification, specify


class Benchmarking(TakesTables):
    """A method that adjusts one indicator to the totals."""

    def fit(
        self, *, maxiter: int = 1000, tol: float = 1e-10, **regression: Any
    ) -> ConstrainedLSResultsWrapper:
        """
        Adjust the indicator to the totals.

        Parameters
        ----------
        maxiter, tol
            The most rounds, and the relative change at which they stop. Only
            ``criterion="growth"`` takes more than one.
        **regression
            Accepted so that one call can fit any model, but there is no regression for the other
            options of `ConstrainedLS.fit` to change.

        Returns
        -------
        ConstrainedLSResults
            The adjusted series is its ``corrected``. It has no coefficients.
        """
        return self._results(self._fit(FitOptions(maxiter=maxiter, tol=tol, **regression)))

    @classmethod
    def from_formula(cls, *args: Any, **kwargs: Any) -> Self:
        """Refuse: benchmarking has no regression."""
        name = cls.__name__
        raise OptionError(f"{name}'s method takes no formula. Call {name}(totals, indicators).")


class Indicated(NamedTuple):
    """A model whose offset is the indicator, if there is one, and the indicator's name."""

    spec: Specification
    name: str


def specify_benchmark(
    totals: Any,
    indicator: Any,
    method: BenchmarkMethod,
    *,
    conversion: str,
    stamps: str | None,
    to: str | None,
    lower: float | None,
    upper: float | None,
    period: int | None,
    paired: bool,
) -> Indicated:
    """Read the arguments that `Denton` and `CholetteDagum` share, for an additive adjustment."""
    line, frame = targets.read_indicators(indicator, totals, paired, period)
    if indicator is not None and frame.shape[1] != 1:
        raise DataError(
            f"This method takes one indicator, not {frame.shape[1]}. Pick one, use ChowLin, or "
            "pass paired=True to match them to a frame of totals by name."
        )
    line, supplied = targets.lay_out(totals, line, to, period, conversion, stamps)
    labelled = is_named(totals if indicator is None else indicator)
    data = targets.unknown_series(targets.name_of(totals), line, labelled)
    constraints = targets.only_totals(data, supplied, conversion, lower, upper)

    # The indicator is read and checked as a regressor, and then has its coefficient fixed at 1.
    spec = specify(data, constraints, Columns.from_frame(frame))
    design = spec.equation.design
    offset = np.zeros(len(line)) if indicator is None else design.matrix[0]
    design = replace(design, names=[], matrix=design.matrix[:0], terms=())
    spec = replace(spec, method=method).with_equation(design=design, offset=offset)
    return Indicated(spec, line.name)


def scaled(spec: Specification, sizes: np.ndarray) -> Specification:
    """Make each period's adjustment proportional to a size. One of zero is not adjusted."""
    indicator, held = np.asarray(spec.equation.offset), sizes == 0
    _check_held(spec, indicator, held)
    typical = np.exp(np.log(sizes[~held]).mean())
    supplied = spec.constraints.supplied
    if supplied is not None and supplied.noise is not None:
        supplied = replace(supplied, noise=supplied.noise / typical**2)
    idle = np.where(held, indicator, np.nan) if held.any() else None

    # A held period only carries the adjustment across, so any stand-in will do for it.
    offset = np.where(held, np.median(indicator[~held]), indicator)
    scale = np.where(held, np.median(sizes[~held]), sizes) / typical
    spec = spec.with_constraints(supplied=supplied, idle=idle)
    return spec.with_equation(offset=offset).with_method(scale=scale)


def _check_held(spec: Specification, indicator: np.ndarray, held: np.ndarray) -> None:
    """Refuse to hold every period, or any beyond the bounds."""
    data, lower, upper = spec.data, spec.constraints.lower, spec.constraints.upper
    if held.all():
        raise DataError(f"No period of {data.name} can be adjusted: all are zero or unalterable.")
    bounded = np.clip(indicator, -np.inf if lower is None else lower, upper)
    if (outside := held & (bounded != indicator)).any():
        row = int(np.argmax(outside))
        raise DataError(
            f"{data.name} stays {indicator[row]:g} at {data.line.label(row)}, as its indicator "
            "does, which the bounds forbid. Widen lower= or upper=."
        )
