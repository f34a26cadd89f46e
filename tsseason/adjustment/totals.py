"""Benchmark an adjusted series to the yearly totals of the data."""

from dataclasses import replace

import numpy as np

from tsseason.constraints.totals import as_totals
from tsseason.core.error_models import Differences
from tsseason.core.observations import Observations
from tsseason.core.problem import Problem
from tsseason.exceptions import DataError
from tsseason.periods.align import own_years
from tsseason.periods.timeline import Timeline


def keep_totals(
    line: Timeline, values: np.ndarray, adjusted: np.ndarray, proportional: bool
) -> np.ndarray:
    """
    Make each whole year of `adjusted` add up as `values` do, by Denton and Cholette's method.

    The corrections, or their ratios to the series, change as little as they can from one period to
    the next. A year with a missing value has no total.
    """
    blocks = own_years(line, "sum")
    totals, known = as_totals(blocks), np.nan_to_num(adjusted)
    whole = blocks.whole & ~totals.touching(np.isnan(values)) & totals.touching(known != 0)
    if not whole.any():
        raise DataError(
            f"{line.name} has no whole year without a missing value in {line.span}, so there is no "
            "total to keep. Drop keep_totals, or fill the gaps with correct."
        )
    totals = totals.select(whole)
    size = known if proportional else np.ones(len(line))
    gaps = totals.of(np.nan_to_num(values) - known)
    unit = np.abs(size).mean()
    weighted = replace(totals, weight=totals.weight * size[totals.col] / unit, value=gaps / unit)
    # A period that is zero has no part in its total.
    entries = weighted.weight != 0
    weighted = replace(
        weighted,
        row=weighted.row[entries],
        col=weighted.col[entries],
        weight=weighted.weight[entries],
    )
    problem = Problem(Observations(np.full(len(line), np.nan), weighted), Differences(1))
    return (
        adjusted + size * problem.solve(np.zeros(0), np.zeros((0, len(line))), problem.start).values
    )
