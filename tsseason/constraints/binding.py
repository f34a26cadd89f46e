"""Decide which totals bind which unknown values, and hand them to the solver."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from tsseason.constraints import agreement, checks
from tsseason.constraints.named import NamedTotals
from tsseason.constraints.options import UNSUMMED, Constraints
from tsseason.constraints.series import SeriesData, check_not_infinite
from tsseason.constraints.totals import Supplied
from tsseason.core.observations import Observations, Totals
from tsseason.exceptions import DataError, warn
from tsseason.periods.align import Blocks, own_stretches


@dataclass(frozen=True, eq=False)
class Binding:
    """
    The observations of a series, and the totals behind them as the user knows them.

    Attributes
    ----------
    observed : Observations
        The trusted values of the sample, and what each total leaves for the unknown ones.
    totals : Totals
        The same totals with the trusted periods of the sample still in them.
    named : NamedTotals
        The same again over all rows of the data, with their names.
    stated : Totals
        `totals`, together with those that the solver can do without because the others imply them.
    """

    observed: Observations
    totals: Totals
    named: NamedTotals
    stated: Totals

    @cached_property
    def index(self) -> pd.Index:
        """The label of each total."""
        return self.named.index

    def as_supplied(self, totals: Totals) -> Supplied:
        """Return totals that match these one for one, as if the user had supplied them."""
        whole = np.ones(len(totals), dtype=bool)
        blocks = Blocks(self.named.as_spans(), totals.row, totals.col, totals.weight, whole)
        return Supplied(blocks, totals.value)


def bind(data: SeriesData, constraints: Constraints) -> Binding:
    """
    Build Tserkezos's constraints C y = totals on the unknown values of a sample.

    A faulty value goes by the supplied total that covers it. Failing that it keeps the sum of
    its stretch, if it is in one, or else that of its year.

    Parameters
    ----------
    data, constraints
        The series, and what the user says holds for it.

    Raises
    ------
    DataError
        If the totals contradict the trusted values, each other or the bounds.
    """
    trusted = np.where(constraints.faulty, np.nan, data.values)
    check_not_infinite(data.line, trusted)

    by_stretch, by_year = _keeping_own_sums(constraints)
    parts = []
    if constraints.supplied is not None:
        parts.append(_supplied_totals(data, constraints, trusted))
    first_own = len(parts)
    if (by_stretch >= 0).any():
        parts.append(_sums_of_stretches(data, by_stretch))
    if by_year.any():
        parts.append(_sums_of_years(data, constraints, by_year))
    named = stated = NamedTotals.joined(parts)
    if constraints.supplied is not None:
        named = _independent(data, constraints, named, trusted)

    remainders = _in_sample(named.totals.given(trusted), data)
    observed = Observations(trusted[data.sample], remainders, _noise(constraints, named))
    checks.check_bounds(data, constraints, named, observed)
    cut_in_two = by_year.any() and checks.flag_year_ends(data, constraints, by_year)
    if not (cut_in_two or constraints.of_stocks):
        checks.flag_lone_values(named, (remainders.sizes == 1) & (named.source >= first_own))

    earlier_or_later = np.where(data.in_sample, np.nan, trusted)
    totals = _in_sample(named.totals.given(earlier_or_later), data)
    if stated is named:
        return Binding(observed, totals, named, totals)
    return Binding(observed, totals, named, _in_sample(stated.totals.given(earlier_or_later), data))


def _independent(
    data: SeriesData, constraints: Constraints, named: NamedTotals, trusted: np.ndarray
) -> NamedTotals:
    """Take the idle rows out of the totals, and drop those that then say nothing new."""
    assert constraints.supplied is not None
    published = agreement.Published(data.name, trusted, constraints.supplied.values)
    if constraints.idle is not None:
        named = _without_idle(named, constraints.idle, _noise(constraints, named), published)
    noise = _noise(constraints, named)
    named = agreement.without_redundant(published, named, None if noise is None else noise == 0)
    if constraints.conversion == "mean" and noise is None:
        agreement.flag_magnified_rounding(published, named.totals)
    return named


def _in_sample(totals: Totals, data: SeriesData) -> Totals:
    """Count the periods of some totals from the start of the sample."""
    return replace(totals, col=totals.col - data.sample.start)


def _noise(constraints: Constraints, named: NamedTotals) -> np.ndarray | None:
    """Return the variance of each total, if some are not binding."""
    supplied = constraints.supplied
    return None if supplied is None or supplied.noise is None else supplied.noise[named.place]


def _keeping_own_sums(constraints: Constraints) -> tuple[np.ndarray, np.ndarray]:
    """Return the stretch whose sum each row keeps, or -1, and the rows that keep their year's."""
    uncovered = constraints.faulty
    if constraints.supplied is not None:
        uncovered = uncovered & ~constraints.supplied.totals.covering(len(uncovered))
        if constraints.firm is not None:
            uncovered = uncovered | constraints.firm
    stretches = constraints.stretches
    if stretches is None:
        return np.full(len(uncovered), -1), uncovered
    uncovered = uncovered & (stretches != UNSUMMED)
    return np.where(uncovered, stretches, -1), uncovered & (stretches < 0)


def _supplied_totals(
    data: SeriesData, constraints: Constraints, trusted: np.ndarray
) -> NamedTotals:
    """Return the user's totals that cover unknown values and can be used; check the others."""
    supplied, inside = constraints.supplied, data.in_sample
    assert supplied is not None
    firm = np.zeros(len(trusted), dtype=bool) if constraints.firm is None else constraints.firm
    recorded = np.where(firm, np.nan_to_num(data.values), np.nan)
    trusted = np.where(firm, recorded, trusted)
    unknown = np.isnan(trusted)
    named = NamedTotals.of(supplied.blocks, supplied.values)
    totals = named.totals

    redundant = supplied.usable & ~totals.touching(unknown) & totals.touching(inside)
    published = agreement.Published(data.name, trusted, supplied.values)
    agreement.check_against_values(published, named.select(redundant))

    wanted = ~np.isnan(totals.value) & totals.touching(unknown & inside)
    usable = wanted & supplied.blocks.whole & ~totals.touching(unknown & ~inside)
    lost = wanted & ~usable
    if lost.any():
        stranded = constraints.faulty & ~firm & ~totals.select(usable).covering(len(inside))
        if (needed := lost & totals.touching(stranded)).any():
            raise DataError(
                f"The total for {named.first(needed)[1]} covers periods that the sample of "
                f"{data.name} ({data.window.span}) lacks, so its faulty values cannot share it. "
                "Add the missing rows, with NaN, or set the total to NaN."
            )
        warn(
            f"The total for {supplied.blocks.spans.labels(lost)} is left unused: "
            f"{data.window.span} covers only part of its period."
        )
    named = named.select(usable)
    return named.given(recorded) if firm.any() else named


def _sums_of_stretches(data: SeriesData, stretches: np.ndarray) -> NamedTotals:
    """Return what each stretch of faulty values adds up to; a NaN is nothing reported."""
    named = NamedTotals.of(own_stretches(data.line, stretches))
    blank = np.isnan(data.values)
    # A stretch with no value at all has no sum, rather than one of zero.
    reported = named.totals.select(named.totals.touching(~blank)).covering(len(blank))
    return _with_own_sums(data, named, np.where(blank & reported, 0, data.values), "stretch")


def _sums_of_years(data: SeriesData, constraints: Constraints, faulty: np.ndarray) -> NamedTotals:
    """Return what each year with some `faulty` values adds up to."""
    years = constraints.years(data.line)
    named = NamedTotals.of(years)
    wanted = named.totals.touching(faulty)
    # A stretch inside an unfinished year has a sum of its own to keep; the year as such has none.
    partly = named.totals.touching(~faulty) & (not constraints.of_stocks)
    if (short := wanted & ~years.whole & ~partly).any():
        raise DataError(
            f"{named.first(short)[1]} is faulty but incomplete: {data.name} runs from "
            f"{data.line.span}. Supply its total with totals= and add the missing rows as NaN, or "
            "pass keep='stretch' if the values that it has add up to the right sum."
        )
    # Other unknown periods are no part of the sum that these keep.
    elsewhere = ~faulty & (constraints.faulty | np.isnan(data.values))
    named = named.select(wanted).given(np.where(elsewhere, 0, np.nan))
    return _with_own_sums(data, named, data.values, "year")


def _with_own_sums(
    data: SeriesData, named: NamedTotals, values: np.ndarray, kind: str
) -> NamedTotals:
    """Set each total to what `values` add up to; a message calls such a total a `kind`."""
    totals = named.totals
    absent = ~np.isfinite(values) & totals.covering(len(values))
    if absent.any():
        row = int(np.argmax(absent))
        state = "NaN" if np.isnan(data.values[row]) else "infinite"
        raise DataError(
            f"{named.first(totals.touching(absent))[1]} is faulty, but {data.name} is {state} at "
            f"{data.line.label(row)}, so the {kind}'s total is unknown. Supply it with totals=."
        )
    return replace(named, totals=replace(totals, value=totals.of(values)))


def _without_idle(
    named: NamedTotals, idle: np.ndarray, noise: np.ndarray | None, published: agreement.Published
) -> NamedTotals:
    """Leave what remains of each total to the periods that can be adjusted."""
    given, rest = named.totals.value, named.given(idle)
    remainder = rest.totals.value
    active = rest.totals.sizes > 0
    binding = True if noise is None else noise == 0
    # A held indicator may miss a total by that total's rounding. One of zeros is exact.
    allowed = 1e-10 * np.abs(given) + (remainder != given) * published.total_unit / 2
    if (stuck := ~active & binding & (np.abs(remainder) > allowed)).any():
        row, label = named.first(stuck)
        state = "zero" if remainder[row] == given[row] else "held"
        raise DataError(
            f"The indicator is {state} throughout {label}, so it cannot make the total of "
            f"{given[row]:g}. Correct one of the two, or set that total to NaN."
        )
    return rest.select(active)
