"""
Round a series so that its totals and its bounds still hold.

The method of largest remainders settles each total that shares no period with another. Totals that
overlap, or that it would take past a bound, go to an integer programme. All the work is in units
of the last decimal.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse.csgraph import connected_components

from tsseason.exceptions import DataError, OptionError

# A figure that lies this near to a whole number of units is taken to be one.
_WHOLE = 1e-6
# What the integer programme pays for each departure, beside squared errors of less than 1.
_MOVING_A_WHOLE_ESTIMATE, _FURTHER_TRUSTED_VALUE, _FURTHER_TOTAL = 20.0, 1e3, 1e5
# Rolling totals that each went to their nearest figure would carry the values ever further off.
_FURTHER_OVERLAPPING_TOTAL = 2.0
# Unconnected totals are solved together, up to about so many at a time.
_TOTALS_AT_ONCE = 200


@dataclass(frozen=True, eq=False)
class _Units:
    """Values in units of the last decimal, and the whole numbers between which each must stay."""

    exact: np.ndarray
    estimated: np.ndarray
    least: np.ndarray
    most: np.ndarray

    def __getitem__(self, rows: np.ndarray) -> "_Units":
        return _Units(self.exact[rows], self.estimated[rows], self.least[rows], self.most[rows])


def round_within(
    values: np.ndarray,
    constraints: sparse.csr_array,
    lower: float | None,
    upper: float | None,
    decimals: int,
    *,
    estimated: np.ndarray | None = None,
    label: Callable[[int], str] = "row {}".format,
) -> np.ndarray:
    """
    Round values so that each total of them is rounded likewise.

    Parameters
    ----------
    values : ndarray
        The series.
    constraints : sparse array
        A row of weights for each total. Rows may overlap, but the weights in each must be equal.
    lower, upper : float or None
        No value is rounded across these. A series that is never negative stays so.
    decimals : int
        The places to keep.
    estimated : ndarray of bool, optional
        The values that take up the rounding; by default all. The others go to the nearest figure,
        unless a bound leaves no other way to meet their total.
    label : callable
        Names a row, for messages.

    Returns
    -------
    ndarray
        The rounded values. A total with no more places than `decimals` is met exactly. Any other
        goes to the nearest figure, or to the next nearest if overlapping totals or bounds need it.

    Notes
    -----
    Where each total covers consecutive periods the matrix is totally unimodular, so such a rounding
    always exists unless a bound has more places than `decimals`.
    """
    if isinstance(decimals, bool) or not isinstance(decimals, Integral) or abs(int(decimals)) > 15:
        raise OptionError(f"decimals must be a whole number from -15 to 15, not {decimals!r}.")
    estimated = np.ones(len(values), dtype=bool) if estimated is None else estimated
    units = _in_units(values, estimated, lower, upper, 10.0**decimals)
    if (cramped := units.least > units.most).any():
        raise DataError(
            f"At {label(int(np.argmax(cramped)))}, no figure with decimals={decimals} lies between "
            f"the floor of {lower:g} and the ceiling of {upper:g}. Keep more decimals."
        )
    sums = _as_sums(constraints, estimated, label)

    overlapping = _overlapping(sums)
    rounded = _largest_remainders(units, sums[np.flatnonzero(~overlapping)])
    out_of_bounds = (rounded < units.least) | (rounded > units.most)
    unsettled = overlapping | (sums @ out_of_bounds > 0)
    rounded = np.clip(rounded, units.least, units.most)

    for block, rows in _blocks(sums[np.flatnonzero(unsettled)]):
        found = _integer_programme(units[rows], block)
        if found is None:
            raise DataError(
                f"Between {label(int(rows[0]))} and {label(int(rows[-1]))}, no values with "
                f"decimals={decimals} meet all the totals within the bounds. Keep more decimals, "
                "or use corrected.round(), which ignores both."
            )
        rounded[rows] = found
    return rounded / 10.0**decimals if decimals >= 0 else rounded * 10.0**-decimals


def _in_units(
    values: np.ndarray,
    estimated: np.ndarray,
    lower: float | None,
    upper: float | None,
    factor: float,
) -> _Units:
    exact = values * factor
    floor = -np.inf if lower is None else lower * factor
    ceiling = np.inf if upper is None else upper * factor
    if not (exact < -_WHOLE).any():
        floor = max(floor, 0)
    # A trusted value may lie beyond a bound, which then does not apply to it.
    least = np.where(exact >= floor - _WHOLE, np.ceil(floor - _WHOLE) + 0.0, -np.inf)
    most = np.where(exact <= ceiling + _WHOLE, np.floor(ceiling + _WHOLE), np.inf)
    return _Units(exact, estimated, least, most)


def _as_sums(
    constraints: sparse.csr_array, estimated: np.ndarray, label: Callable[[int], str]
) -> sparse.csr_array:
    """Return ones for the weights of each total that holds an estimate: a mean fixes a sum."""
    weights = sparse.csr_array(constraints, dtype=float, copy=True)
    weights.eliminate_zeros()
    weights = weights[np.flatnonzero(abs(weights) @ estimated)]
    weights.sort_indices()
    first = np.repeat(weights.data[weights.indptr[:-1]], np.diff(weights.indptr))
    if (uneven := np.abs(weights.data / first - 1) > 1e-9).any():
        raise DataError(
            f"Around {label(int(weights.indices[np.argmax(uneven)]))}, periods straddle two totals "
            "or count unequally in one, so no rounded values can meet them. Disaggregate to days "
            "and round those, or use corrected.round()."
        )
    weights.data[:] = 1
    return weights


def _overlapping(sums: sparse.csr_array) -> np.ndarray:
    """Mark the totals that share a period with another."""
    return sums @ (sums.sum(axis=0) > 1) > 0


def _shortfall(
    sums: sparse.csr_array, exact: np.ndarray, whole: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return what some whole numbers lack of each total, and of that total rounded."""
    # Adding up the remainders, and not the values, keeps the digits of large figures.
    short = sums @ (exact - whole)
    odd = (sums @ whole) % 2
    return short, np.round(np.round(short, 9) + odd) - odd


def _largest_remainders(units: _Units, sums: sparse.csr_array) -> np.ndarray:
    """Round each value to the nearest, and then the estimates in each total so as to meet it."""
    exact, rounded = units.exact, np.round(units.exact)
    total = np.repeat(np.arange(sums.shape[0]), np.diff(sums.indptr))
    row = sums.indices

    # An estimate that is whole already, such as a closed day's zero, moves only if no other can.
    fractional = units.estimated & (exact != rounded)
    movable = np.where((sums @ fractional > 0)[total], fractional[row], units.estimated[row])
    total, row = total[movable], row[movable]
    rounded[row] = np.floor(exact[row])
    _, short = _shortfall(sums, exact, rounded)

    order = np.lexsort((rounded[row] - exact[row], total))
    total, row = total[order], row[order]
    rank = np.arange(len(total)) - np.searchsorted(total, total)
    each, extra = np.divmod(short[total], np.bincount(total)[total])
    rounded[row] += each + (rank < extra)
    return rounded


def _blocks(sums: sparse.csr_array) -> Iterator[tuple[sparse.csr_array, np.ndarray]]:
    """Cut totals into groups that share no period. Yield each over its own rows, and those rows."""
    count = sums.shape[0]
    if not count:
        return
    links = sparse.block_array([[None, sums], [sums.T, None]])
    component = connected_components(links, directed=False)[1][:count]
    group = (np.cumsum(np.bincount(component)) // _TOTALS_AT_ONCE)[component]
    order = np.argsort(group, kind="stable")
    for totals in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
        own = sums[totals]
        rows, columns = np.unique(own.indices, return_inverse=True)
        yield sparse.csr_array((own.data, columns, own.indptr), (len(totals), len(rows))), rows


def _integer_programme(units: _Units, sums: sparse.csr_array) -> np.ndarray | None:
    """
    Return the whole numbers nearest to the values that meet the totals, or None if there are none.

    Each value starts at its nearest figure, and may take a first step and then further steps, up
    or down. A step costs what it adds to the squared error. A trusted value may take just the step
    to the other side of its exact value, and so may a total.
    """
    nearest = np.clip(np.round(units.exact), units.least, units.most)
    error = units.exact - nearest
    short, wanted = _shortfall(sums, units.exact, nearest)
    surcharge = np.where(np.abs(error) < _WHOLE, _MOVING_A_WHOLE_ESTIMATE, 0)
    surcharge = np.where(units.estimated, surcharge, _FURTHER_TRUSTED_VALUE)

    effects, costs, limits = [], [], []
    for sign, room in ((1, units.most - nearest), (-1, nearest - units.least)):
        room = np.where(units.estimated, room, np.minimum(room, sign * error > _WHOLE))
        first = np.minimum(room, 1)
        cost = 1 - 2 * sign * error + surcharge
        effects += [sign * sums, sign * sums]
        costs += [cost, cost + 2]
        limits += [first, room - first]
    side = np.where(np.abs(short - wanted) > _WHOLE, np.sign(short - wanted), 0)
    effects.append(sparse.diags_array(-side))
    costs.append(np.where(_overlapping(sums), _FURTHER_OVERLAPPING_TOTAL, _FURTHER_TOTAL))
    limits.append(np.abs(side))

    solution = milp(
        np.concatenate(costs),
        integrality=1,
        bounds=Bounds(0, np.concatenate(limits)),
        constraints=LinearConstraint(sparse.csc_matrix(sparse.hstack(effects)), wanted, wanted),
        options={"mip_rel_gap": 0},
    )
    if not solution.success:
        return None
    up, further_up, down, further_down = np.round(solution.x[: 4 * len(nearest)]).reshape(4, -1)
    return nearest + up + further_up - down - further_down
