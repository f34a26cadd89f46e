"""Hand what a dump holds beyond its own estimate back to the earlier periods."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tsseason.core.observations import Totals
from tsseason.exceptions import DataError, warn
from tsseason.periods.labels import stretch_name
from tsseason.regression.specification import Setup
from tsseason.repair.estimation import Estimates
from tsseason.repair.inputs.knowledge import Knowledge
from tsseason.repair.inputs.late import Dump
from tsseason.repair.inputs.stretches import place_in_totals
from tsseason.results.record import Uncertainty


@dataclass(frozen=True, eq=False)
class _Transfer:
    """The rows that hold a dump, the rows that it covers, and the share that each of those got."""

    held: np.ndarray
    covered: np.ndarray
    shares: np.ndarray
    amount: float


def hand_back(estimates: Estimates, setup: Setup, known: Knowledge) -> Estimates:
    r"""
    Share each dump's excess out over the periods that it covers.

    Parameters
    ----------
    estimates : Estimates
        The series x, with the dumps estimated as if they were missing.
    setup, known
        The series as recorded, and the dumps.

    Notes
    -----
    A dump recorded as :math:`y_d` adds :math:`(y_d - x_d) |x_t| / \sum |x_t|` to each period that
    it covers. So zeros stay zero, and a repaired stretch takes the share of its recorded sum. A
    period that reaches a bound leaves the rest of its share to the others. A missing period
    moves with its neighbours, but takes nothing from the dump, since it is in no recorded sum.
    """
    if not known.late.dumps:
        return estimates
    data, constraints = setup.spec.data, setup.spec.constraints
    values, notes, transfers = estimates.values.copy(), [], []
    lower = -np.inf if estimates.lower is None else estimates.lower
    upper = np.inf if constraints.upper is None else constraints.upper
    place, counted = place_in_totals(setup.spec.constraints), _counted(setup)
    for dump in known.late.dumps:
        held = known.late.held_by(dump)
        covered = _covered(dump, known, place, estimates.values)
        if not counted[covered].any():
            raise DataError(
                f"The dump of {data.name} in {data.line.label(dump.row)} cannot go back to any "
                "earlier period without breaking a supplied total. Set those totals to NaN."
            )
        excess = np.nansum(data.values[held]) - estimates.values[held].sum()
        room = upper - values[covered] if excess > 0 else values[covered] - lower
        weights = np.abs(estimates.values[covered])
        shares = np.sign(excess) * _shares(abs(excess), weights, room.clip(0), counted[covered])
        values[covered] = np.clip(
            values[covered] + shares,
            np.minimum(lower, values[covered]),
            np.maximum(upper, values[covered]),
        )
        amount = shares[counted[covered]].sum()
        if abs(excess - amount) > 1e-9 * abs(excess):
            _leave_remainder(setup, dump, values, held, excess - amount)
        transfers.append(_Transfer(held, covered, shares, amount))
        notes.append(
            f"The dump of {data.line.label(dump.row)} gave {amount:,.6g} back to "
            f"{stretch_name(data.line, covered[0], covered[-1])}, in proportion to their values."
        )
    uncertainty = partial(_errors, estimates, values, transfers)
    return replace(estimates, values=values, uncertainty=uncertainty, notes=notes + estimates.notes)


def _counted(setup: Setup) -> np.ndarray:
    """Mark the rows whose amounts are part of a recorded or supplied sum."""
    observed = setup.binding.observed
    return setup.spec.constraints.faulty | ~observed.unknown | observed.constrained


def _covered(dump: Dump, known: Knowledge, place: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return the rows that may take a share: no zeros, no shocks, and none of another total."""
    rows = np.arange(dump.first, dump.opens)
    return rows[(values[rows] != 0) & ~known.shocks[rows] & (place[rows] == place[dump.row])]


def _shares(
    amount: float, weights: np.ndarray, room: np.ndarray, counted: np.ndarray
) -> np.ndarray:
    """Return min(rate * weights, room), at the rate that makes the `counted` add up to `amount`."""
    full_at = (room / weights)[counted]
    order = np.argsort(full_at)
    own_weights, own_room = weights[counted][order], np.minimum(room[counted][order], amount)
    # The rate at which the amount is met if just the first so many periods are full.
    taken = np.append(0, np.cumsum(own_room)[:-1])
    rates = (amount - taken) / np.cumsum(own_weights[::-1])[::-1]
    enough = rates <= full_at[order]
    rate = rates[np.argmax(enough)] if enough.any() else full_at.max()
    return np.minimum(rate * weights, room)


def _leave_remainder(
    setup: Setup, dump: Dump, values: np.ndarray, held: np.ndarray, rest: float
) -> None:
    """Leave with a dump what the bounds let no earlier period take, so that the sum is kept."""
    data, constraints = setup.spec.data, setup.spec.constraints
    sizes = np.abs(values[held]) if values[held].any() else np.ones(held.sum())
    values[held] += rest * sizes / sizes.sum()
    message = (
        f"Within the bounds, {stretch_name(data.line, dump.first, dump.opens - 1)} cannot take "
        f"all of the dump of {data.name} in {data.line.label(dump.row)}: {rest:,.6g} is left "
        "over. Give it an earlier first period, or widen lower= or upper=."
    )
    too_low = constraints.lower is not None and values[held].min() < constraints.lower
    if too_low or (constraints.upper is not None and values[held].max() > constraints.upper):
        raise DataError(message)
    warn(message)


def _errors(before: Estimates, values: np.ndarray, transfers: list[_Transfer]) -> Uncertainty:
    """
    Return the standard errors once the dumps are shared out.

    A share is in doubt because the dump's own value is, and because late amounts are not exactly
    in proportion. They are taken to vary about that as much as a value does about its estimate.
    """
    own = before.uncertainty()
    se = own.se * before.values if before.log else own.se
    growth = np.divide(values, before.values, out=np.ones(len(se)), where=before.values != 0)
    variance = (se * np.maximum(growth, 1)) ** 2
    for transfer in transfers:
        of_excess = np.linalg.norm(se[transfer.held])
        size = max(np.linalg.norm(before.values[transfer.held]), of_excess)
        variation = of_excess / size if size else 0.0
        fractions = transfer.shares / (transfer.amount or 1)
        variance[transfer.covered] += (fractions * of_excess) ** 2
        variance[transfer.covered] += (transfer.shares * variation) ** 2
    se = np.sqrt(variance)
    if before.log:
        se = np.divide(se, values, out=np.zeros(len(se)), where=values > 0)
    return Uncertainty(se, own.df)


def totals_with_dumps(
    setup: Setup, known: Knowledge, values: np.ndarray
) -> tuple[Totals, np.ndarray]:
    """
    Return the sums that `values` keep, and the rows of those that hold a dump.

    A dump, the periods that it covers and any stretch among them keep only their joint sum.
    """
    place, counted = place_in_totals(setup.spec.constraints), _counted(setup)
    totals, pooled = setup.binding.totals, np.zeros(len(values), dtype=bool)
    for dump in known.late.dumps:
        rows = known.late.held_by(dump)
        covered = _covered(dump, known, place, values)
        rows[covered] = counted[covered]
        touched = totals.touching(rows)
        rows |= totals.select(touched).covering(len(rows))
        cols = np.flatnonzero(rows)
        joint = Totals(np.zeros(len(cols), int), cols, np.ones(len(cols)), values[cols].sum()[None])
        totals = Totals.stacked([totals.select(~touched), joint])
        pooled |= rows
    return totals, pooled
