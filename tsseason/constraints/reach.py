"""Totals that run past the data: carry the series on to them, or say that they are unused."""

from collections.abc import Callable

import numpy as np

from tsseason.constraints.agreement import last_place
from tsseason.constraints.series import SeriesData
from tsseason.constraints.totals import Supplied, as_totals
from tsseason.exceptions import warn
from tsseason.periods.align import align, periods_reached
from tsseason.periods.spans import Spans
from tsseason.periods.timeline import Timeline

# Given a timeline that runs past the data, this says for how many rows there are regressors.
RegressorReach = Callable[[Timeline], int]


def carried_on(
    data: SeriesData, spans: Spans, values: np.ndarray, conversion: str, reach: RegressorReach
) -> SeriesData:
    """
    Add unknown periods to a series, up to its last total or as far as its regressors `reach`.

    Earlier periods are never added: the rows of the result stay those of the data.
    """
    line = data.line
    if not line.frequency.dated:
        return data
    first, last = periods_reached(line.frequency, spans)
    later = ~np.isnan(values) & (last > line.ordinal[-1]) & (first >= line.ordinal[0])
    if not later.any():
        return data

    # A total that lies further off than the data are long is more likely a slip in its date.
    ends = np.maximum.accumulate(np.append(line.ordinal[-1], np.where(later, last, first[0])))
    later &= ~np.logical_or.accumulate(later & (first - ends[:-1] > max(len(line), 12)))
    if (first[later] <= line.ordinal[-1]).all():
        partial = Supplied(align(line, spans, conversion), values)
        later &= ~_of_the_rows_alone(data.values, partial, conversion)
    if not later.any():
        return data

    rows = last[later] - line.ordinal[0] + 1
    rows = rows[rows <= reach(line.lengthened(int(rows.max())))]
    if not rows.size:
        return data
    longer = line.lengthened(int(rows.max()))
    padded = np.append(data.values, np.full(len(longer) - len(line), np.nan))
    return SeriesData.whole(longer, padded, data.labelled)


def _of_the_rows_alone(series: np.ndarray, supplied: Supplied, conversion: str) -> np.ndarray:
    """Mark the totals that are just what their rows in the data give, as a groupby makes them."""
    totals = as_totals(supplied.blocks, supplied.values)
    own, weights = totals.of(series), totals.by_row(totals.weight)
    if conversion == "last":
        own = np.full(len(totals), series[-1])
    elif conversion == "mean":
        own = own / np.where(weights > 0, weights, np.nan)
    allowed = 1e-9 * np.abs(own)
    if conversion == "sum":
        allowed = np.where(weights > 0, allowed + last_place(supplied.values) / 2, -1)
    return np.asarray(np.abs(own - totals.value) <= allowed)


def flag_unused(
    line: Timeline, series: np.ndarray, faulty: np.ndarray, supplied: Supplied, conversion: str
) -> None:
    """Warn of totals that need periods which the data lack. `bind` tells of those it wanted."""
    lacking = ~np.isnan(supplied.values) & ~supplied.blocks.whole
    if not lacking.any():
        return
    unused = lacking & ~supplied.totals.touching(faulty | np.isnan(series))
    if conversion == "sum":
        # The sum of an unfinished year so far is met as it stands.
        unused &= ~_of_the_rows_alone(series, supplied, conversion)
    if unused.any():
        warn(
            f"The total for {supplied.blocks.spans.labels(unused)} is left unused: {line.name} "
            f"runs from {line.span}. To use it, add the rows that it covers, with NaN for the "
            "series and values for any regressors; or leave it out."
        )
