"""Disaggregate by way of days, where totals straddle periods about as long as themselves."""

from dataclasses import replace

import numpy as np

from tsseason.exceptions import OptionError
from tsseason.periods.align import align, days_of, needs_days
from tsseason.periods.spans import Spans
from tsseason.regression.specification import Specification, Summed


def through_days(spec: Specification) -> Specification:
    """
    Return the same model of the days, if its totals call for that; otherwise `spec`.

    Bills from mid-month to mid-month cannot tell one high and one low month from two even ones,
    so a model of months would swing. Smooth days do not.
    """
    assert spec.supplied is not None
    spans, window = spec.supplied.blocks.spans, spec.window
    if not needs_days(window.frequency, spans, spec.conversion):
        return spec
    if spec.design.infinite or (
        (spec.lower or spec.upper is not None) and spec.conversion == "sum"
    ):
        what = (
            "geometric or gamma lags" if spec.design.infinite else "a ceiling, or a floor but zero"
        )
        raise OptionError(
            f"The totals straddle the {window.frequency.name} periods, so they are shared out by "
            f"way of days, which rules out {what}. Disaggregate to days, and then use aggregate."
        )
    days = days_of(window)
    periods = align(days, Spans.of(window), spec.conversion)
    period = periods.total
    share = 1 / np.bincount(period)[period] if spec.conversion == "sum" else np.ones(len(days))

    matrix, offset = (
        spec.design.matrix[:, period],
        np.broadcast_to(spec.offset, len(window))[period],
    )
    # An intercept is the same for every day, whether its month is long or short.
    constant = ~np.ptp(matrix, axis=1, keepdims=True).astype(bool)
    if not spec.log:
        matrix, offset = matrix * np.where(constant, share.mean(), share), offset * share
    else:
        offset = np.log(np.full(len(days), share.mean()) if constant.all() else share)
    return replace(
        spec,
        line=days,
        values=np.full(len(days), np.nan),
        faulty=np.zeros(len(days), dtype=bool),
        supplied=replace(spec.supplied, blocks=align(days, spans, spec.conversion)),
        sample=slice(0, len(days)),
        design=replace(spec.design, matrix=matrix),
        offset=offset,
        scale=None if spec.scale is None else spec.scale[period] * share / share.mean(),
        idle=None if spec.idle is None else spec.idle[period] * share,
        summed=Summed(window, periods),
    )
