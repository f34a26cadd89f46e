"""Find the years whose quarters or months are wrong."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from tsseason._helpers.checks import check_between
from tsseason.exceptions import DataError
from tsseason.periods.align import own_years
from tsseason.periods.effects import calendar_columns
from tsseason.periods.timeline import Timeline
from tsseason.regression.constraints import as_totals, check_not_infinite
from tsseason.regression.specification import read_series
from tsseason.repair.shifts import ShiftSearch

__all__ = ["find_faulty"]

_MOST_PERIODS = 53


def find_faulty(series: Any, *, alpha: float = 0.01, period: int | None = None) -> pd.DataFrame:
    """
    Test each year for values that were shifted between its periods while its total held.

    Parameters
    ----------
    series : Series or array_like
        At least three whole years, of at most 53 periods each.
    alpha : float
        The chance of flagging any year of a sound series.
    period : int, optional
        Seasons per year, when the index does not tell.

    Returns
    -------
    DataFrame
        A row per year (per cycle from 0, without dates). ``statistic`` is the evidence on that
        year as a normal deviate, ``pvalue`` is adjusted for the number of years, and ``faulty``
        says whether it is below `alpha`. A year that is incomplete, holds NaN or is all zero is
        not tested, and has NaN in the first two. The column ``faulty`` can be passed as the
        option of that name.

    See Also
    --------
    correct : Corrects the years found.

    Notes
    -----
    Each year is compared with what the other years and its own total predict. A strike or a
    cold winter that really moved the values is flagged too: the test sees only the pattern.

    Examples
    --------
    >>> import tsseason as ts
    >>> found = ts.find_faulty(ts.datasets.load_greek_electricity()["published"])
    >>> found.index[found["faulty"]].tolist()
    [1979]
    """
    return screen(*read_series(series, "series", period), alpha)


def screen(line: Timeline, values: np.ndarray, alpha: float) -> pd.DataFrame:
    """Test the years of a series that has been read."""
    check_between("alpha", alpha, 0, 1)
    check_not_infinite(line, values)
    if not (values > 0).any():
        # The mirror image has the same shifts, and may have logs.
        values = -values
    blocks = own_years(line, "sum")
    years = as_totals(blocks)
    # Nothing was shifted in a year of zeros, and it says nothing about the others.
    idle = years.select(~years.touching(values != 0)).covering(len(values))
    values = np.where(idle, np.nan, values)
    tested = blocks.whole & ~years.touching(np.isnan(values))
    if np.bincount(years.row).max() > _MOST_PERIODS:
        raise DataError(
            f"{line.name} has more than {_MOST_PERIODS} periods a year, too many to test. "
            "Aggregate it to weeks or months, or name the faulty periods yourself."
        )
    if tested.sum() < 3:
        raise DataError(
            f"{line.name} has {tested.sum()} whole year(s) in {line.span} that hold no NaN and "
            "are not all zero, and the test needs three. Name the faulty periods yourself."
        )
    years = years.select(tested)
    years = replace(years, value=years.of(values))
    own = np.full(len(tested), np.nan)
    own[tested] = ShiftSearch(values, years, line.period, *calendar_columns(line)).pvalues(alpha)
    adjusted = np.minimum(own * tested.sum(), 1)
    table = {"statistic": stats.norm.isf(own / 2), "pvalue": adjusted, "faulty": adjusted < alpha}
    return pd.DataFrame(table, pd.Index(blocks.years, name="year"))
