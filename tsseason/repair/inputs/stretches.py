"""Mark the stretches that keep their sums: those named and those found."""

from dataclasses import replace

import numpy as np

from tsseason.constraints.options import UNSUMMED, Constraints
from tsseason.constraints.series import SeriesData
from tsseason.exceptions import DataError, OptionError
from tsseason.periods.labels import runs
from tsseason.repair.inputs.late import LateReports


def with_late_reports(data: SeriesData, constraints: Constraints, late: LateReports) -> Constraints:
    """
    Have the periods that were reported late estimated.

    An unreported run keeps its sum with the value that ends it. A run that has no end, a dump, and
    a run that ends in a dump keep none: they are estimated as if they were missing.
    """
    if not late.rows.any():
        return constraints
    if constraints.of_stocks:
        raise OptionError(
            f"With conversion={constraints.conversion!r} the values are no amounts, so none can "
            "have been booked late. Drop unreported= and dumps=, and set those periods to NaN."
        )
    groups = late.runs.copy()
    in_dump = np.zeros(len(groups), dtype=bool)
    for dump in late.dumps:
        own = late.held_by(dump)
        groups[own] = len(groups) + dump.row
        in_dump |= own
    unsummed = in_dump | late.pending

    stretches = np.where(unsummed, -1, groups)
    if constraints.stretches is not None:
        stretches = _joined(stretches, np.where(unsummed, -1, constraints.stretches))
    stretches[unsummed] = UNSUMMED
    firm = None
    if constraints.supplied is not None:
        firm = _firm(data, constraints, np.where(in_dump, groups, stretches), in_dump)
    return replace(
        constraints, faulty=constraints.faulty | late.rows, stretches=stretches, firm=firm
    )


def with_found(constraints: Constraints, found: np.ndarray) -> Constraints:
    """Add the stretches that the search found, numbered in `found`, to those already marked."""
    new = (found >= 0) & ~constraints.faulty
    if constraints.stretches is None:
        return replace(
            constraints, faulty=constraints.faulty | new, stretches=np.where(new, found, -1)
        )
    numbers = found + max(constraints.stretches.max(), -1) + 1
    return replace(
        constraints,
        faulty=constraints.faulty | new,
        stretches=np.where(new, numbers, constraints.stretches),
    )


def _joined(*numberings: np.ndarray) -> np.ndarray:
    """Number stretches afresh, so that those which overlap become one."""
    length = len(numberings[0])
    # How many stretches reach from each row to the next.
    spanning = np.zeros(length, dtype=int)
    for numbers in numberings:
        rows = np.flatnonzero(numbers >= 0)
        same = np.diff(numbers[rows]) == 0
        spanning += np.bincount(rows[:-1][same], minlength=length)
        spanning -= np.bincount(rows[1:][same], minlength=length)
    ends = np.cumsum(spanning) == 0
    return np.where(np.max(numberings, axis=0) >= 0, np.cumsum(ends) - ends, -1)


def place_in_totals(constraints: Constraints) -> np.ndarray:
    """
    Number the rows so that an amount can move between two of one number without breaking a total.

    Rows that lie in no supplied total have 0.
    """
    supplied, length = constraints.supplied, len(constraints.faulty)
    if supplied is None:
        return np.zeros(length, dtype=int)
    totals = supplied.totals.select(supplied.usable)
    # Two rows have the same weights in the same totals if both of these agree. The sines keep
    # different sets of totals from having the same sum.
    weight = np.bincount(totals.col, totals.weight, length)
    which = np.bincount(totals.col, totals.weight * (totals.row + np.sin(totals.row) / 4), length)
    kinds = np.unique(np.column_stack([weight, which]), axis=0, return_inverse=True)[1].ravel()
    return np.where(weight > 0, kinds + 1, 0)


def _firm(
    data: SeriesData, constraints: Constraints, groups: np.ndarray, in_dump: np.ndarray
) -> np.ndarray:
    """Mark the `groups` of rows that keep their own amounts although totals were supplied."""
    place, rows = place_in_totals(constraints), np.flatnonzero(groups >= 0)
    number = np.unique(groups[rows], return_inverse=True)[1]

    def anywhere(marked: np.ndarray) -> np.ndarray:
        """Mark the whole of each group that has a marked row."""
        whole = np.zeros(len(groups), dtype=bool)
        whole[rows] = (np.bincount(number, marked[rows]) > 0)[number]
        return whole

    differs = np.zeros(len(groups), dtype=bool)
    differs[rows] = place[rows] != place[rows][np.unique(number, return_index=True)[1]][number]
    # Where a run crosses from one total into another, the totals say how its amount divides.
    crossing = anywhere(differs)
    if (undecided := crossing & (anywhere(place == 0) | in_dump)).any():
        raise DataError(
            f"The amounts of {data.name} in {runs(data.line, undecided, 1)} were reported "
            "together, but a supplied total covers only some of those periods. Set that total to "
            "NaN, or name the periods in faulty= instead."
        )
    # What is named as faulty goes by its total, as it does anywhere.
    by_total = anywhere(constraints.faulty & (place > 0)) & ~in_dump
    named_only = ~anywhere(~constraints.faulty) & ~in_dump
    return (groups >= 0) & ~crossing & ~by_total & ~named_only
