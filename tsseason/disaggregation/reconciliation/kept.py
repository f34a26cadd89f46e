"""The totals over time that `keep_years` keeps, and how far published figures are rounded."""

from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd
from scipy import sparse

from tsseason._helpers.parallel import listed
from tsseason.core.balancing.table import Rules
from tsseason.exceptions import OptionError, warn
from tsseason.periods.timeline import Timeline
from tsseason.results.record import CorrectionRecord

_MOST_DECIMALS = 6
# Whole numbers may be exact counts, so rounding excuses no more than this share of one.
_MOST_OF_A_COUNT = 0.01


def whole_years(line: Timeline | None, chosen: np.ndarray) -> sparse.csr_array:
    """Return the matrix that adds the cells of the `chosen` series into whole years."""
    if line is None or not _makes_years(line):
        raise OptionError("keep_years=True needs a table that is indexed by months or quarters.")
    years = _years(line)
    if not years.shape[0]:
        warn(f"{line.span} holds no whole year, so keep_years has no effect.")
    series = sparse.identity(len(chosen), format="csr")[np.flatnonzero(chosen)]
    return sparse.csr_array(sparse.kron(series, years, format="csr"))


def _makes_years(line: Timeline) -> bool:
    return line.frequency.dated and line.known_period in (2, 3, 4, 6, 12)


def _years(line: Timeline) -> sparse.csr_array:
    # This warns if the month in which the years begin is a guess.
    line.years()
    _, year, count = np.unique(line.year, return_inverse=True, return_counts=True)
    adding = sparse.csr_array((np.ones(len(line)), (year, np.arange(len(line)))))
    return adding[np.flatnonzero(count == line.period)]


def own_totals(records: Mapping[Hashable, CorrectionRecord], periods: pd.Index) -> sparse.csr_array:
    """Return the matrix that takes the cells of a panel to the totals that each column meets."""
    blocks, straddling = [], []
    for name, record in records.items():
        if record.totals is not None:
            own = record.constraints
        else:
            straddling.append(name)
            line = record.line
            own = _years(line) if _makes_years(line) else sparse.csr_array((0, len(line)))
        own = own[np.flatnonzero(abs(own).sum(axis=1))]
        entries = own.data, rows_of(record, periods)[own.indices], own.indptr
        blocks.append(sparse.csr_array(entries, shape=(own.shape[0], len(periods))))
    matrix = sparse.csr_array(sparse.block_diag(blocks, format="csr"))
    if straddling:
        warn(
            f"The totals of {listed(straddling)} straddle the periods of the table, so they cannot "
            "be kept; only whole years are. To keep them, disaggregate with to='D' and reconcile "
            "the days."
        )
    elif not matrix.shape[0]:
        warn("No estimate in the panel is bound by a total, so keep_years has no effect.")
    return matrix


def rows_of(record: CorrectionRecord, periods: pd.Index) -> np.ndarray:
    """Return where each row of a column's record lies in the table."""
    if not record.labelled or periods.equals(record.line.index):
        return np.arange(len(record.values))
    return periods.get_indexer(record.line.index)


def as_rules(
    matrix: sparse.csr_array, values: np.ndarray, rounding: np.ndarray, alterability: float
) -> Rules:
    """Keep some totals as they stand. Each may be a rounded figure, or a sum of such figures."""
    target = matrix @ values.ravel()
    count, length = values.shape
    series = matrix.indices[matrix.indptr[:-1]] // length
    # Each series' totals are set in a row of their own, since each may have its own decimals.
    place = np.arange(len(series)) - np.searchsorted(series, series)
    by_series = np.full((count, place.max(initial=0) + 1), np.nan)
    by_series[series, place] = target
    allowed = np.maximum(rounding_of(by_series)[series, place], abs(matrix) @ rounding.ravel())
    return Rules(matrix, target, np.sqrt(alterability * np.abs(target)), allowed)


def rounding_of(figures: np.ndarray) -> np.ndarray:
    """
    Return the most by which each figure may be off: half of the last decimal that its row shows.

    A row with no last decimal is exact, unless it was stored in single precision. NaN gets zero.
    """
    size = np.abs(np.where(np.isfinite(figures), figures, 0))
    with np.errstate(over="ignore"):
        single = (size == size.astype(np.float32)).all(axis=1, keepdims=True)
    half, found = np.zeros(size.shape), np.zeros(len(size), dtype=bool)
    for decimals in range(_MOST_DECIMALS + 1):
        units = size * 10.0**decimals
        # A total that was met by a solver is right to about twelve digits.
        near = np.abs(units - np.round(units)) <= np.minimum(1e-11 * units, 1e-3)
        shows = near.all(axis=1) & ~found
        half[shows] = 0.5 * 10.0**-decimals
        if decimals == 0:
            half = np.minimum(half, _MOST_OF_A_COUNT * size)
        found |= shows
    stored = np.where(single, np.finfo(np.float32).eps * size, 0)
    return np.where(np.isfinite(figures), np.maximum(half, stored), 0)
