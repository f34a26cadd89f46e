"""Mark the stretches that keep their sums in a specification: those named and those found."""

from dataclasses import replace

import numpy as np

from tsseason.exceptions import DataError, OptionError
from tsseason.periods.labels import runs
from tsseason.regression.constraints import as_totals
from tsseason.regression.specification import UNSUMMED, Specification
from tsseason.repair.inputs.late import LateReports


def with_late_reports(spec: Specification, late: LateReports) -> Specification:
    """
    Have the periods that were reported late estimated.

    An unreported run keeps its sum with the value that ends it. A run that has no end, a dump, and
    a run that ends in a dump keep none: they are estimated as if they were missing.
    """
    if not late.rows.any():
        return spec
    if spec.conversion in ("first", "last"):
        raise OptionError(
            f"With conversion={spec.conversion!r} the values are no amounts, so none can have "
            "been booked late. Drop unreported= and dumps=, and set those periods to NaN."
        )
    groups = late.runs.copy()
    in_dump = np.zeros(len(groups), dtype=bool)
    for dump in late.dumps:
        own = late.held_by(dump)
        groups[own] = len(groups) + dump.row
        in_dump |= own
    unsummed = in_dump | late.pending

    stretches = np.where(unsummed, -1, groups)
    if spec.stretches is not None:
        stretches = _joined(stretches, np.where(unsummed, -1, spec.stretches))
    stretches[unsummed] = UNSUMMED
    firm = None
    if spec.supplied is not None:
        firm = _firm(spec, np.where(in_dump, groups, stretches), in_dump)
    return replace(spec, faulty=spec.faulty | late.rows, stretches=stretches, firm=firm)


def with_found(spec: Specification, found: np.ndarray) -> Specification:
    """Add the stretches that the search found, numbered in `found`, to those already marked."""
    new = (found >= 0) & ~spec.faulty
    if spec.stretches is None:
        return replace(spec, faulty=spec.faulty | new, stretches=np.where(new, found, -1))
    numbers = found + max(spec.stretches.max(), -1) + 1
    return replace(spec, faulty=spec.faulty | new, stretches=np.where(new, numbers, spec.stretches))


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


def place_in_totals(spec: Specification) -> np.ndarray:
    """
    Number the rows so that an amount can move between two of one number without breaking a total.

    Rows that lie in no supplied total have 0.
    """
    if spec.supplied is None:
        return np.zeros(len(spec.line), dtype=int)
    totals = as_totals(spec.supplied.blocks, spec.supplied.values)
    totals = totals.select(~np.isnan(totals.value) & spec.supplied.blocks.whole)
    # A row has the same weight as another in the same totals only if both of these agree.
    weight = np.bincount(totals.col, totals.weight, len(spec.line))
    which = np.bincount(totals.col, totals.weight * (totals.row + 1), len(spec.line))
    kinds = np.unique(np.column_stack([weight, which]), axis=0, return_inverse=True)[1].ravel()
    return np.where(weight > 0, kinds + 1, 0)


def _firm(spec: Specification, groups: np.ndarray, in_dump: np.ndarray) -> np.ndarray:
    """Mark the `groups` of rows that keep their own amounts although totals were supplied."""
    place, rows = place_in_totals(spec), np.flatnonzero(groups >= 0)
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
            f"The amounts of {spec.name} in {runs(spec.line, undecided, 1)} were reported "
            "together, but a supplied total covers only some of those periods. Set that total to "
            "NaN, or name the periods in faulty= instead."
        )
    # What is named as faulty goes by its total, as it does anywhere.
    by_total = anywhere(spec.faulty & (place > 0)) & ~in_dump
    named_only = ~anywhere(~spec.faulty) & ~in_dump
    return (groups >= 0) & ~crossing & ~by_total & ~named_only
