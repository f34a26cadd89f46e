"""Disaggregate by way of days, where totals straddle periods about as long as themselves."""

from dataclasses import replace

import numpy as np

from tsseason.constraints.series import SeriesData, Summed
from tsseason.exceptions import OptionError
from tsseason.periods.align import align, days_of, needs_days
from tsseason.periods.spans import Spans
from tsseason.regression.methods import BenchmarkMethod
from tsseason.regression.specification import Equation, Specification


def through_days(spec: Specification) -> Specification:
    """
    Return the same model of the days, if its totals call for that; otherwise `spec`.

    Bills from mid-month to mid-month cannot tell one high and one low month from two even ones,
    so a model of months would swing. Smooth days do not.
    """
    constraints, method, window = spec.constraints, spec.method, spec.data.window
    supplied, conversion = constraints.supplied, constraints.conversion
    assert supplied is not None
    if not needs_days(window.frequency, supplied.blocks.spans, conversion):
        return spec
    _check_divisible(spec)

    days = days_of(window)
    periods = align(days, Spans.of(window), conversion)
    period = periods.total
    share = 1 / np.bincount(period)[period] if conversion == "sum" else np.ones(len(days))

    data = SeriesData.whole(days, np.full(len(days), np.nan), spec.data.labelled)
    constraints = replace(
        constraints,
        faulty=np.zeros(len(days), dtype=bool),
        supplied=replace(supplied, blocks=align(days, supplied.blocks.spans, conversion)),
        idle=None if constraints.idle is None else constraints.idle[period] * share,
    )
    if isinstance(method, BenchmarkMethod) and method.scale is not None:
        method = replace(method, scale=method.scale[period] * share / share.mean())
    equation = _by_day(spec.equation, period, share)
    data = replace(data, summed=Summed(window, periods))
    return Specification(data, constraints, equation, method)


def _check_divisible(spec: Specification) -> None:
    """Refuse lags and bounds that have no meaning for the days of a period."""
    constraints = spec.constraints
    bounded = constraints.lower or constraints.upper is not None
    if spec.equation.design.infinite:
        what = "geometric or gamma lags"
    elif bounded and constraints.conversion == "sum":
        what = "a ceiling, or a floor but zero"
    else:
        return
    raise OptionError(
        f"The totals straddle the {spec.data.window.frequency.name} periods, so they are shared "
        f"out by way of days, which rules out {what}. Disaggregate to days, and then use aggregate."
    )


def _by_day(equation: Equation, period: np.ndarray, share: np.ndarray) -> Equation:
    """Give each day its `share` of the regressors and the offset of its `period`."""
    matrix = equation.design.matrix[:, period]
    # An intercept is the same for every day, whether its month is long or short.
    constant = np.ptp(matrix, axis=1, keepdims=True) == 0
    if equation.log:
        offset = np.log(np.full(len(share), share.mean()) if constant.all() else share)
    else:
        matrix = matrix * np.where(constant, share.mean(), share)
        offset = np.broadcast_to(equation.offset, period[-1] + 1)[period] * share
    return replace(equation, design=replace(equation.design, matrix=matrix), offset=offset)
