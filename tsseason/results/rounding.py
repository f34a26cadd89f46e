"""Round a series so that its totals still hold, by the method of largest remainders."""

from numbers import Integral

import numpy as np

from tsseason.core.observations import Totals
from tsseason.exceptions import DataError, OptionError


def round_within(
    values: np.ndarray, estimated: np.ndarray, totals: Totals, decimals: int
) -> np.ndarray:
    """Round trusted values to the nearest, and the others so that each sum is rounded likewise."""
    if isinstance(decimals, bool) or not isinstance(decimals, Integral) or abs(int(decimals)) > 15:
        raise OptionError(f"decimals must be a whole number from -15 to 15, not {decimals!r}.")
    same_total = np.diff(totals.row) == 0
    if (np.abs(np.diff(totals.weight)) > 1e-12)[same_total].any() or len(
        np.unique(totals.col)
    ) < len(totals.col):
        raise DataError(
            "Some periods straddle two totals, so no rounded values can meet both. Disaggregate "
            "to days and round those, or use corrected.round()."
        )
    units = values * 10.0**decimals
    rounded = np.round(units)
    movable = estimated[totals.col] & (units != rounded)[totals.col]
    movable |= ~(totals.by_row(movable) > 0)[totals.row] & estimated[totals.col]
    row, col = totals.row[movable], totals.col[movable]
    rounded[col] = np.floor(units[col])
    short = np.round(totals.by_row(units[totals.col])) - totals.by_row(rounded[totals.col])

    order = np.lexsort((rounded[col] - units[col], row))
    row, col = row[order], col[order]
    rank = np.arange(len(row)) - np.searchsorted(row, row)
    each, extra = np.divmod(short[row], np.bincount(row)[row])
    rounded[col] += each + (rank < extra)
    return rounded / 10.0**decimals if decimals >= 0 else rounded * 10.0**-decimals
