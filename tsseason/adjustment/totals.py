"""Benchmark an adjusted series to the yearly totals of the data."""

from dataclasses import replace

import numpy as np

from tsseason.constraints.totals import as_totals
from tsseason.core.error_models import Differences
from tsseason.core.observations import Observations, Totals
from tsseason.core.problem import Problem
from tsseason.exceptions import DataError
from tsseason.periods.align import own_years
from tsseason.periods.timeline import Timeline


def keep_totals(
    line: Timeline, values: np.ndarray, adjusted: np.ndarray, proportional: bool
) -> np.ndarray:
    """
    Make each whole year of `adjusted` add up as `values` do, by Denton and Cholette's method.

    Parameters
    ----------
    line : Timeline
    values, adjusted : ndarray
        The data and the adjusted series. A year with a missing value has no total.
    proportional : bool
        Whether the corrections are in proportion to the series.

    Notes
    -----
    The result is aₜ + wₜ cₜ, where wₜ is aₜ if `proportional` and 1 if not. The corrections c
    minimise Σ (cₜ - cₜ₋₁)² subject to the totals.
    """
    known = np.nan_to_num(adjusted)
    years = _whole_years(line, values, known)
    size = known if proportional else np.ones(len(line))
    gaps = years.of(np.nan_to_num(values) - known)

    totals = _of_corrections(years, size, gaps)
    problem = Problem(Observations(np.full(len(line), np.nan), totals), Differences(1))
    corrections = problem.solve(np.zeros(0), np.zeros((0, len(line))), problem.start).values
    return adjusted + size * corrections


def _whole_years(line: Timeline, values: np.ndarray, adjusted: np.ndarray) -> Totals:
    """Return the years that have every value and are not all zero; refuse data with none."""
    blocks = own_years(line, "sum")
    years = as_totals(blocks)
    whole = blocks.whole & ~years.touching(np.isnan(values)) & years.touching(adjusted != 0)
    if not whole.any():
        raise DataError(
            f"{line.name} has no whole year without a missing value in {line.span}, so there is no "
            "total to keep. Drop keep_totals, or fill the gaps with correct."
        )
    return years.select(whole)


def _of_corrections(years: Totals, size: np.ndarray, gaps: np.ndarray) -> Totals:
    """Return the constraints Σ wₜ cₜ = gap of each year, scaled to weights near 1."""
    unit = np.abs(size).mean()
    weight = years.weight * size[years.col] / unit
    # A period that is zero has no part in its total.
    kept = weight != 0
    return replace(
        years, row=years.row[kept], col=years.col[kept], weight=weight[kept], value=gaps / unit
    )
