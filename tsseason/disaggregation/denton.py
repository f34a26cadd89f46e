"""Denton's benchmarking: meet the totals, and keep the movement of one indicator."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from tsseason._helpers.checks import check_choice, is_named
from tsseason.core.shortcuts.batch import Batch
from tsseason.disaggregation import growth
from tsseason.disaggregation.daily import through_days
from tsseason.disaggregation.panel import TakesTables, paired_column
from tsseason.disaggregation.targets import all_unknown, indicator_rows, lay_out, name_of
from tsseason.exceptions import DataError, OptionError
from tsseason.regression.formula.columns import Columns
from tsseason.regression.specification import Specification

__all__ = ["Denton"]


class Benchmarking(TakesTables):
    """A method that adjusts one indicator to the totals, with no regression."""

    _indicators = "indicator"

    @staticmethod
    def _specified(
        totals: Any,
        indicator: Any,
        to: str | None,
        period: int | None,
        conversion: str,
        stamps: str | None,
        paired: bool,
        bounds: dict[str, Any],
    ) -> tuple[Specification, str]:
        """Return the model with the indicator as its offset, and the indicator's name."""
        if paired:
            indicator = paired_column(indicator, name_of(totals))
        line, frame = (
            (None, pd.DataFrame()) if indicator is None else indicator_rows(indicator, period)
        )
        if indicator is not None and frame.shape[1] != 1:
            raise DataError(
                f"This method takes one indicator, not {frame.shape[1]}. Pick one, use ChowLin, or "
                "pass paired=True to match them to a frame of totals by name."
            )
        line, supplied = lay_out(totals, line, to, period, conversion, stamps)
        labelled = line.frequency.dated or is_named(totals if indicator is None else indicator)
        recipe = Columns.from_frame(frame)
        spec = all_unknown(
            name_of(totals),
            line,
            recipe,
            labelled,
            totals=supplied,
            conversion=conversion,
            **bounds,
        )
        design = replace(spec.design, names=[], matrix=spec.design.matrix[:0], terms=())
        offset = np.zeros(len(line)) if indicator is None else spec.design.matrix[0]
        return replace(spec, design=design, errors="differences", offset=offset), line.name

    def _batch(self, totals: np.ndarray, own: np.ndarray | None) -> Batch | None:
        spec, problem = self._spec, self._constraints.problem
        if spec.bias is not None or problem.observed.noise is not None:
            return None
        if own is None:
            return Batch(problem, totals, spec.design.matrix, None, spec.offset)
        # Errors that scale with each column's own indicator leave nothing to share.
        if spec.summed is not None or (spec.scale is not None and np.ptp(spec.scale)):
            return None
        return Batch(problem, totals, spec.design.matrix, None, own[:, spec.line.order])

    @classmethod
    def from_formula(cls, *args: Any, **kwargs: Any) -> Self:
        """Refuse: benchmarking has no regression."""
        name = cls.__name__
        raise OptionError(f"{name}'s method takes no formula. Call {name}(totals, indicator).")


class Denton(Benchmarking):
    """
    Denton's benchmarking, in Cholette's variant: keep the indicator's movement, meet the totals.

    Parameters
    ----------
    totals : Series, DataFrame or array_like
        The low-frequency figures, as for `ChowLin`.
    indicator : Series or array_like, optional
        The high-frequency series to adjust. Without it the result is as smooth as can be.
    criterion : {"proportional", "additive", "growth"}
        Smooth the result's ratio to the indicator, or its difference from it; or keep its growth
        rates nearest to the indicator's, as Causey and Trager do. With the ratio, the result is
        zero wherever the indicator is.
    order : {0, 1, 2}
        The order of the differences whose squares are minimised; 1 for ``"growth"``.
    conversion, stamps, to, lower, upper, period, paired
        As for `ChowLin`.

    Notes
    -----
    There are no coefficients. ``corrected_se`` takes those differences to be independent
    with one variance, which the method itself does not claim.
    """

    _title = "Denton-Cholette Benchmarking"

    def __init__(
        self,
        totals: Any,
        indicator: Any = None,
        *,
        criterion: str = "proportional",
        order: int = 1,
        conversion: str = "sum",
        stamps: str | None = None,
        to: str | None = None,
        lower: float | None = None,
        upper: float | None = None,
        period: int | None = None,
        paired: bool = False,
    ) -> None:
        check_choice("criterion", criterion, ("proportional", "additive", "growth"))
        check_choice("order", order, (1,) if criterion == "growth" else (0, 1, 2))
        bounds = {"lower": lower, "upper": upper}
        spec, name = self._specified(
            totals, indicator, to, period, conversion, stamps, paired, bounds
        )
        spec = replace(spec, order=int(order), method={"criterion": criterion, "order": int(order)})
        if criterion == "growth":
            spec = _keeping_growth(through_days(spec), name)
        elif indicator is not None and criterion == "proportional":
            _check_one_sign(spec, name)
            spec = through_days(scaled(spec, np.abs(spec.offset)))
        else:
            spec = through_days(spec)
        self._setup(spec)


def _check_one_sign(spec: Specification, name: str) -> None:
    values = np.asarray(spec.offset)
    if not values.any():
        raise DataError(f"{name} is zero throughout. Leave it out, and pass to= instead.")
    if (turned := values * np.sign(values[values != 0][0]) < 0).any():
        raise DataError(
            f"{name} changes sign at {spec.line.label(int(np.argmax(turned)))}, so no ratio to it "
            "can be smooth. Use criterion='additive'."
        )


def _keeping_growth(spec: Specification, name: str) -> Specification:
    assert spec.supplied is not None
    values = np.asarray(spec.offset) if spec.recipe.data else np.ones(len(spec.line))
    if (values <= 0).any():
        date = spec.line.label(int(np.argmax(values <= 0)))
        raise DataError(
            f"{name} is not positive at {date}, so it has no growth rate there. Use "
            "criterion='proportional' for zeros, or 'additive' for negative values."
        )
    if (unfit := spec.supplied.values <= 0).any():
        raise DataError(
            f"The total for {spec.supplied.blocks.spans.labels(unfit)} is not positive, so growth "
            "rates cannot be kept. Use criterion='additive'."
        )
    return growth.linearised(spec, values)


def scaled(spec: Specification, sizes: np.ndarray) -> Specification:
    """Make each period's adjustment proportional to a size. One of zero is not adjusted."""
    assert spec.supplied is not None
    values, held = np.asarray(spec.offset), sizes == 0
    if held.all():
        raise DataError(f"No period of {spec.name} can be adjusted: all are zero or unalterable.")
    low, high = (
        -np.inf if spec.lower is None else spec.lower,
        np.inf if spec.upper is None else spec.upper,
    )
    if (outside := held & ((values < low) | (values > high))).any():
        row = int(np.argmax(outside))
        raise DataError(
            f"{spec.name} stays {values[row]:g} at {spec.line.label(row)}, as its indicator does, "
            "which the bounds forbid. Widen lower= or upper=."
        )
    typical = np.exp(np.log(sizes[~held]).mean())
    supplied = spec.supplied
    if supplied.noise is not None:
        supplied = replace(supplied, noise=supplied.noise / typical**2)
    # A held period only carries the adjustment across, so any stand-in will do for it.
    return replace(
        spec,
        supplied=supplied,
        offset=np.where(held, np.median(values[~held]), values),
        scale=np.where(held, np.median(sizes[~held]), sizes) / typical,
        idle=np.where(held, values, np.nan) if held.any() else None,
    )
