"""Refuse totals that cannot all be met, and warn of those that will not do what was meant."""

import numpy as np

from tsseason.constraints.named import NamedTotals
from tsseason.constraints.options import Constraints, number_runs
from tsseason.constraints.series import SeriesData
from tsseason.core.observations import Observations
from tsseason.exceptions import DataError, warn

# Totals kept to single precision or seven digits still agree with their parts.
_AGREEMENT, _ROUNDING = 1e-6, 2e-3


def independent(data: SeriesData, named: NamedTotals, trusted: np.ndarray) -> NamedTotals:
    """Drop the totals whose only unknown weeks are fixed by their neighbours."""
    rest = named.totals.given(trusted)
    if (crowded := rest.touching(np.bincount(rest.col, minlength=len(trusted)) > 2)).any():
        raise DataError(
            f"The total for {named.first(crowded)[1]} shares a period of {data.name} with two "
            "others. Add the totals up to longer spans first, with aggregate."
        )
    pivot, free = rest.pivots()
    if (pivot >= 0).all():
        return named
    if (bare := (pivot < 0) & (rest.by_row(free) > 0)).any():
        raise DataError(
            f"In {named.first(bare)[1]}, the only unknown periods of {data.name} straddle its "
            "edges. Mark a period inside it as faulty too, or set that total to NaN."
        )
    values = Observations(trusted, rest.select(pivot >= 0)).spread()
    check_agreement(data, named.select(pivot < 0), values)
    return named.select(pivot >= 0)


def check_agreement(data: SeriesData, named: NamedTotals, values: np.ndarray) -> None:
    totals = named.totals
    own = totals.of(values)
    gap, size = np.abs(own - totals.value), totals.of(np.abs(values))
    # Published totals are rounded, so half of their last decimal is no contradiction.
    shown = next((d for d in range(7) if (totals.value.round(d) == totals.value).all()), np.inf)
    wrong = gap > np.clip(0.5 * 10.0**-shown, _AGREEMENT * size, _ROUNDING * size)
    if wrong.any():
        row, label = named.first(wrong)
        raise DataError(
            f"The total for {label} is {totals.value[row]:.10g}, which contradicts the trusted "
            f"values of {data.name}: they give {own[row]:.10g}. Mark {label} as faulty, or set "
            "that total to NaN."
        )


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


def check_bounds(
    data: SeriesData, constraints: Constraints, named: NamedTotals, observed: Observations
) -> None:
    """Refuse a binding total that the floor or the ceiling makes impossible."""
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
