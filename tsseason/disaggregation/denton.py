"""Denton's benchmarking: meet the totals, and keep the movement of one indicator."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from tsseason._helpers.checks import check_choice, is_named
from tsseason.disaggregation.daily import through_days
from tsseason.disaggregation.targets import all_unknown, indicator_rows, lay_out, name_of
from tsseason.exceptions import DataError, OptionError
from tsseason.periods.timeline import Timeline
from tsseason.regression.columns import Columns
from tsseason.regression.model import ConstrainedLS
from tsseason.regression.specification import (
    Specification,
)

__all__ = ["Denton"]


class Denton(ConstrainedLS):
    """
    Denton's benchmarking, in Cholette's variant: keep the indicator's movement, meet the totals.

    Parameters
    ----------
    totals : Series or array_like
        The low-frequency figures, as for `ChowLin`.
    indicator : Series or array_like, optional
        The high-frequency series to adjust. Without it the result is as smooth as can be.
    criterion : {"proportional", "additive"}
        Smooth the result's ratio to the indicator, or its difference from it. With the ratio,
        the result is zero wherever the indicator is.
    order : {0, 1, 2}
        The order of the differences whose squares are minimised.
    conversion, stamps, to, lower, period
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
        period: int | None = None,
    ) -> None:
        check_choice("criterion", criterion, ("proportional", "additive"))
        check_choice("order", order, (0, 1, 2))
        line, frame = (
            (None, pd.DataFrame()) if indicator is None else indicator_rows(indicator, period)
        )
        if indicator is not None and frame.shape[1] != 1:
            raise DataError(
                f"Denton's method takes one indicator, not {frame.shape[1]}. Pick one, or use "
                "ChowLin."
            )
        line, supplied = lay_out(totals, line, to, period, conversion, stamps)
        spec = all_unknown(
            name_of(totals),
            line,
            Columns.from_frame(frame),
            line.frequency.dated or is_named(totals if indicator is None else indicator),
            totals=supplied,
            conversion=conversion,
            lower=lower,
        )
        design = spec.design
        spec = replace(
            spec,
            design=replace(design, names=[], matrix=design.matrix[:0], terms=()),
            errors="differences",
            order=int(order),
            offset=design.matrix[0] if indicator is not None else np.zeros(len(line)),
        )
        if indicator is not None and criterion == "proportional":
            spec = _proportional(spec, line)
        self._setup(through_days(spec))

    @classmethod
    def from_formula(cls, *args: Any, **kwargs: Any) -> Self:
        """Refuse: Denton's method has no regression."""
        raise OptionError("Denton's method takes no formula. Call Denton(totals, indicator).")


def _proportional(spec: Specification, line: Timeline) -> Specification:
    """Scale the errors by the indicator, which is the offset and is named by `line`."""
    values = np.asarray(spec.offset)
    idle = values == 0
    if idle.all():
        raise DataError(f"{line.name} is zero throughout. Leave it out, and pass to= instead.")
    sign = np.sign(values[~idle][0])
    if (turned := values * sign < 0).any():
        raise DataError(
            f"{line.name} changes sign at {line.label(int(np.argmax(turned)))}, so no ratio to it "
            "can be smooth. Use criterion='additive'."
        )
    if idle.any() and spec.lower is not None and spec.lower > 0:
        raise DataError(
            f"{line.name} is zero at {line.label(int(np.argmax(idle)))}, so the result is too, "
            f"which lower={spec.lower:g} forbids. Pass lower=0."
        )
    typical = np.exp(np.log(np.abs(values[~idle])).mean())
    # Any stand-in will do for a zero: it only carries the ratio across.
    values = np.where(idle, sign * typical, values)
    return replace(
        spec, offset=values, scale=np.abs(values) / typical, idle=idle if idle.any() else None
    )
