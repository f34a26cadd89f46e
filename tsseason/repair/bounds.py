"""The default floor of zero, and bounds that trusted values break."""

import numpy as np

from tsseason.constraints.options import Constraints
from tsseason.constraints.series import SeriesData
from tsseason.core.observations import Observations
from tsseason.core.redundancy import beyond_bounds
from tsseason.exceptions import warn
from tsseason.periods.labels import runs, runs_of

# Corrections are rare: this share of the values at most, or a few if that is more.
_RARE, _FEW = 0.02, 3
# More negative values than this in a row are a spell below zero.
_LONGEST_RUN = 2
# A gap of this many times the range of the lowest quarter is seldom seen in a normal tail.
_WIDE = 1.5
# A negative value is compared with at least so many on either side.
_NEIGHBOURS = 12


def floor_of(data: SeriesData, constraints: Constraints, observed: Observations) -> float | None:
    """Return the floor: that given, or zero for a series of amounts whose totals allow it."""
    if constraints.lower is not None:
        return None if constraints.lower == -np.inf else constraints.lower
    totals = observed.totals
    if (totals.value < 0).any() or (
        totals.overlap and beyond_bounds(totals, len(observed), 0, constraints.upper).any()
    ):
        return None
    return 0.0 if is_never_negative(observed.series, data.line.period) else None


def is_never_negative(series: np.ndarray, period: int) -> bool:
    """
    Tell whether a series is never negative, but for a few corrections.

    A signed series thins out gradually towards its lowest values. A series of amounts piles up at
    exactly zero; or leaves a wide gap between its negative values and all the others; or, if it
    has a trend, is far from zero all around each of them.
    """
    negative, others = series < 0, series[series >= 0]
    count = int(negative.sum())
    if not count:
        return True
    allowed = max(_RARE * len(others), min(_FEW, len(others) // 10))
    if count > allowed or np.diff(runs_of(negative)).max() > _LONGEST_RUN:
        return False
    if (others == 0).sum() > 2 * count:
        return True
    lowest_quarter = np.quantile(others, 0.25) - others.min()
    apart = others.min() - series > _WIDE * lowest_quarter
    reach = max(period, _NEIGHBOURS)
    return all(
        _clear_of_zero(series[max(row - reach, 0) : row + reach + 1])
        for row in np.flatnonzero(negative & ~apart)
    )


def _clear_of_zero(values: np.ndarray) -> bool:
    """Tell whether the least value that is not negative is nearer to their median than to zero."""
    values = values[values >= 0]
    return bool(len(values) and values.min() > np.median(values) / 2)


def floored_elsewhere(
    values: np.ndarray, data: SeriesData, constraints: Constraints, observed: Observations
) -> np.ndarray:
    """
    Give the default floor to the estimates that no negative total binds.

    The solver has one floor for all periods, so a single negative total leaves it with none. What
    is raised to zero here is taken pro rata from the rest of its total.
    """
    totals = observed.totals
    negative = totals.value < 0
    if constraints.lower is not None or not 0 < negative.sum() <= (~observed.unknown).sum() / 10:
        return values
    free = observed.unknown & ~totals.select(negative).covering(len(values))
    if not (values[free] < 0).any() or not is_never_negative(observed.series, data.line.period):
        return values
    raised = np.where(free, values.clip(0), values)
    sizes = np.where(free, raised, 0)
    lowered = raised + sizes * totals.share(sizes, totals.value - totals.of(raised))
    floored = np.where(free, lowered.clip(0), values)
    # Totals that overlap may need a negative value although none of them is negative.
    met = np.abs(totals.of(floored - values)) <= 1e-9 * totals.of(np.abs(values))
    return floored if met.all() or not totals.overlap else values


def flag_broken_bounds(
    data: SeriesData, constraints: Constraints, values: np.ndarray, trusted: np.ndarray
) -> None:
    """Warn of trusted values that lie beyond the `lower` or `upper` that the user gave."""
    for option, bound, side, sign in (
        ("lower", constraints.lower, "below", -1),
        ("upper", constraints.upper, "above", 1),
    ):
        if bound is None or not (broken := trusted & (sign * values > sign * bound)).any():
            continue
        warn(
            f"{data.name} stays {side} {option}={bound:g} in {runs(data.line, broken, 3)}, since "
            "the bounds hold only for estimates. If such a value settles earlier amounts, name it "
            "in dumps=; if it is wrong, set it to NaN."
        )
