"""Denton's benchmarking: meet the totals, and keep the movement of one indicator."""

from typing import Any

import numpy as np

from tsseason._helpers.checks import check_choice
from tsseason.disaggregation import growth
from tsseason.disaggregation.benchmarking import Benchmarking, scaled, specify_benchmark
from tsseason.disaggregation.daily import through_days
from tsseason.disaggregation.targets import one_spelling
from tsseason.exceptions import DataError
from tsseason.regression.methods import BenchmarkMethod
from tsseason.regression.specification import Specification, set_up

__all__ = ["Denton"]


class Denton(Benchmarking):
    r"""
    Denton's benchmarking, in Cholette's variant: keep the indicator's movement, meet the totals.

    Parameters
    ----------
    totals : Series, DataFrame or array_like
        The low-frequency figures, as for `ChowLin`.
    indicator, indicators : Series or array_like, optional
        The high-frequency series to adjust, under either name. Without it the result is as smooth
        as can be.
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
    With the indicator :math:`x`, the result :math:`y` minimises the sum of
    :math:`(\Delta^d (y_t / x_t))^2`, or of :math:`(\Delta^d (y_t - x_t))^2`, subject to the
    totals. Cholette's variant leaves out Denton's terms for the periods before the first.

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
        indicators: Any = None,
    ) -> None:
        indicator = one_spelling(indicator, indicators)
        check_choice("criterion", criterion, ("proportional", "additive", "growth"))
        order = int(check_choice("order", order, (1,) if criterion == "growth" else (0, 1, 2)))
        spec, name = specify_benchmark(
            totals,
            indicator,
            BenchmarkMethod(order, options={"criterion": criterion, "order": order}),
            conversion=conversion,
            stamps=stamps,
            to=to,
            lower=lower,
            upper=upper,
            period=period,
            paired=paired,
        )
        if criterion == "proportional" and indicator is not None:
            _check_one_sign(spec, name)
            spec = scaled(spec, np.abs(spec.equation.offset))
        spec = through_days(spec)
        if criterion == "growth":
            spec = _keeping_growth(spec, name)
        self._adopt(set_up(spec))


def _check_one_sign(spec: Specification, name: str) -> None:
    values = np.asarray(spec.equation.offset)
    if not values.any():
        raise DataError(f"{name} is zero throughout. Leave it out, and pass to= instead.")
    if (turned := values * np.sign(values[values != 0][0]) < 0).any():
        raise DataError(
            f"{name} changes sign at {spec.data.line.label(int(np.argmax(turned)))}, so no ratio "
            "to it can be smooth. Use criterion='additive'."
        )


def _keeping_growth(spec: Specification, name: str) -> Specification:
    """Set up Causey and Trager's criterion, which needs positive indicators and totals."""
    supplied = spec.constraints.supplied
    assert supplied is not None
    values = (
        np.asarray(spec.equation.offset)
        if spec.equation.recipe.data
        else np.ones(len(spec.data.line))
    )
    if (values <= 0).any():
        date = spec.data.line.label(int(np.argmax(values <= 0)))
        raise DataError(
            f"{name} is not positive at {date}, so it has no growth rate there. Use "
            "criterion='proportional' for zeros, or 'additive' for negative values."
        )
    if (unfit := supplied.values <= 0).any():
        raise DataError(
            f"The total for {supplied.blocks.spans.labels(unfit)} is not positive, so growth "
            "rates cannot be kept. Use criterion='additive'."
        )
    return growth.linearised(spec, values)
