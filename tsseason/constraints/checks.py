"""Refuse totals that cannot all be met, and warn of those that will not do what was meant."""

import numpy as np

from tsseason.constraints.named import NamedTotals
from tsseason.constraints.options import Constraints, number_runs
from tsseason.constraints.series import SeriesData
from tsseason.core.observations import Observations
from tsseason.core.redundancy import beyond_bounds
from tsseason.exceptions import DataError, warn

# In logs, a value must be at least this share of the usual one.
_POSITIVE = 1e-7


def check_logs(data: SeriesData, named: NamedTotals, observed: Observations) -> None:
    """Refuse trusted values that have no log, and totals that leave the others none."""
    if (unfit := observed.series <= 0).any():
        row = int(np.argmax(unfit))
        raise DataError(
            f"{data.name} is {observed.series[row]:g} at {data.window.label(row)}, which has "
            "no log. Drop transform='log', and use lower=0 to keep the corrected values positive."
        )
    remainders = observed.totals.value
    if (unfit := remainders <= 0).any():
        row, label = named.first(unfit)
        raise DataError(
            f"The total for {label} leaves {remainders[row]:g} for the unknown values of "
            f"{data.name}, which cannot then be positive. Drop transform='log'."
        )
    if observed.totals.overlap:
        least = _POSITIVE * (remainders / observed.totals.by_row(observed.totals.weight)).min()
        if (unfit := beyond_bounds(observed.totals, len(observed), least, None)).any():
            raise DataError(
                f"The totals for {named.labels(unfit)} can only be met together if {data.name} "
                "is zero or negative somewhere. Use a method in levels, without transform='log'."
            )


def check_bounds(
    data: SeriesData, constraints: Constraints, named: NamedTotals, observed: Observations
) -> None:
    """Refuse binding totals that the floor or the ceiling makes impossible, alone or together."""
    remainders = observed.totals.value
    weights = observed.totals.by_row(observed.totals.weight)
    for option, bound, side, limit, remedy in (
        ("upper", constraints.upper, 1, "allows at most", "Raise the ceiling"),
        ("lower", constraints.lower, -1, "needs at least", "Lower the floor"),
    ):
        if bound is None or np.isinf(bound):
            continue
        reach = bound * weights
        rounding = 1e-12 * (np.abs(named.totals.value) + np.abs(reach))
        if (beyond := observed.binding & (side * (remainders - reach) > rounding)).any():
            row, label = named.first(beyond)
            raise DataError(
                f"The total for {label} leaves {remainders[row]:.10g} for the unknown values of "
                f"{data.name}, but {option}={bound:g} {limit} {reach[row]:.10g}. {remedy} or "
                "correct the total."
            )

    lower, upper = constraints.lower, constraints.upper
    lower = None if lower == -np.inf else lower
    if (lower is None and upper is None) or not observed.totals.overlap:
        return
    binding = observed.binding
    if (
        beyond := beyond_bounds(observed.totals.select(binding), len(observed), lower, upper)
    ).any():
        given = (("lower", lower), ("upper", upper))
        bounds = " and ".join(f"{option}={bound:g}" for option, bound in given if bound is not None)
        raise DataError(
            f"The totals for {named.select(binding).labels(beyond)} cannot all be met while "
            f"{data.name} keeps to {bounds}. Widen the bounds, or correct the totals."
        )


def flag_year_ends(data: SeriesData, constraints: Constraints, faulty: np.ndarray) -> bool:
    """Warn if a short stretch is cut in two by keeping the sum of each year, and say if so."""
    if constraints.of_stocks:
        return False
    years, run = constraints.years(data.line), number_runs(faulty)
    year = np.zeros(len(faulty), dtype=int)
    year[years.row] = years.total
    cut = run[1:][faulty[1:] & faulty[:-1] & (np.diff(year) != 0)]
    short = cut[np.bincount(run[faulty])[cut] <= np.bincount(year).max()]
    if short.size:
        warn(
            f"The faulty stretch {data.line[run == short[0]].span} crosses a year end, and the "
            "part in each year keeps its own sum. If amounts were moved across the year end, "
            "pass keep='stretch'."
        )
    return bool(short.size)


def flag_lone_values(named: NamedTotals, lone: np.ndarray) -> None:
    """Warn of the `lone` sums, which a single faulty value keeps by staying as it is."""
    if lone.any():
        warn(
            f"Only one period of {named.first(lone)[1]} is faulty, so keeping the sum fixes it "
            "at its present value. Mark the periods that took up the error too, supply the "
            "right total, or set the value to NaN."
        )
