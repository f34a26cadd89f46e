"""
Totals that follow from the trusted values or from each other: rounding, or a contradiction?

A figure is taken to be rounded to the last decimal that any figure of its kind shows.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tsseason.constraints.named import NamedTotals
from tsseason.core.observations import Totals
from tsseason.core.redundancy import Redundancy
from tsseason.exceptions import DataError, warn

# Figures kept to single precision or seven digits still agree with their parts.
_DIGITS = 1e-6
# The sum of many rounding errors is all but sure to lie within so many standard deviations.
_DEVIATIONS = 4.5
# Whole numbers may be exact counts, so a gap between them of more than this share is told.
_NOTICEABLE = 2e-3


def last_place(figures: np.ndarray) -> float:
    """Return the unit of the last decimal that some figures show: 1 at most, or 0 past six."""
    figures = figures[np.isfinite(figures)]
    # The allowance is for figures that were rounded and then rescaled, or held in single precision.
    allowed = np.minimum(1.2e-7 * np.abs(figures), 1e-4)
    for decimals in range(7):
        unit = 10.0**-decimals
        if (np.abs(figures.round(decimals) - figures) <= np.minimum(allowed, 1e-3 * unit)).all():
            return unit
    return 0.0


@dataclass(frozen=True, eq=False)
class Published:
    """A series' `name`, its `trusted` values, NaN elsewhere, and all the `totals` given for it."""

    name: str
    trusted: np.ndarray
    totals: np.ndarray

    @cached_property
    def total_unit(self) -> float:
        return last_place(self.totals)

    @cached_property
    def value_unit(self) -> float:
        return last_place(self.trusted)

    def rounding(self, totals: Totals) -> tuple[np.ndarray, np.ndarray]:
        """Return the bound and the variance of the rounding in a total and its trusted values."""
        units = totals.weight * self.value_unit * ~np.isnan(self.trusted)[totals.col]
        most = (self.total_unit + totals.by_row(units)) / 2
        return most, (self.total_unit**2 + totals.by_row(units**2)) / 12

    def size(self, totals: Totals) -> np.ndarray:
        """Return the size of the figures that go into each total."""
        return np.maximum(np.abs(totals.value), totals.of(np.abs(np.nan_to_num(self.trusted))))


def check_against_values(published: Published, named: NamedTotals) -> None:
    """Refuse totals over trusted values alone that are further from them than rounding explains."""
    totals = named.totals
    if not len(totals):
        return
    own = totals.of(published.trusted)
    gap, size = np.abs(totals.value - own), published.size(totals)
    most, variance = published.rounding(totals)
    allowed = np.minimum(most, _DEVIATIONS * np.sqrt(variance))
    # These totals may have been rounded more coarsely than the others.
    allowed = np.maximum(allowed, np.minimum(last_place(totals.value) / 2, _NOTICEABLE * size))
    if (wrong := gap > allowed + _DIGITS * size).any():
        row, label = named.first(wrong)
        raise DataError(
            f"The total for {label} is {totals.value[row]:.10g}, which contradicts the trusted "
            f"values of {published.name}: they give {own[row]:.10g}. Mark {label} as faulty, or "
            "set that total to NaN."
        )
    _flag_whole_gaps(published, named, gap, "the trusted values")


def without_redundant(
    published: Published, named: NamedTotals, binding: np.ndarray | None = None
) -> NamedTotals:
    """
    Drop the totals that follow from the others and the trusted values, if they agree with them.

    No one of them is more right than another, so what rounding has put between them is first
    shared among them all, by least squares.

    Parameters
    ----------
    published : Published
    named : NamedTotals
        Totals that each hold an unknown value.
    binding : ndarray, optional
        Which of them must be met exactly, if not all.
    """
    totals = named.totals
    remainders = totals.given(published.trusted)
    if not remainders.overlap:
        return named
    dependence = Redundancy(remainders, len(published.trusted))
    redundant = dependence.redundant
    if not redundant.any():
        return named
    if binding is not None:
        _check_all_bind(named, dependence, binding)

    size = published.size(totals)
    if np.abs(dependence.misses).max() <= 1e-11 * size.max():
        return named.select(~redundant)
    digits = _DIGITS * np.maximum(size, size.mean()) / _DEVIATIONS
    found = dependence.disagreement(published.rounding(totals)[1] + digits**2)
    if (wrong := np.abs(found.gap) > _DEVIATIONS * found.deviation).any():
        # One wrong total may upset later comparisons too, so the first to end is named.
        row = int(np.argmin(np.where(wrong, totals.last, np.inf)))
        raise DataError(_contradiction(published, named, dependence, row, found.gap[row]))
    _flag_whole_gaps(published, named, np.abs(found.gap), "the totals that it overlaps")
    agreed = replace(totals, value=totals.value - found.excess)
    return replace(named, totals=agreed).select(~redundant)


def _contradiction(
    published: Published, named: NamedTotals, dependence: Redundancy, row: int, gap: float
) -> str:
    others, value = dependence.implying(row), named.totals.value[row]
    involved = named.totals.select(others | (np.arange(len(others)) == row))
    source = f"the total{'s' * int(others.sum() > 1)} for {named.labels(others)}"
    if involved.touching(~np.isnan(published.trusted)).any():
        source += f", with the trusted values of {published.name}"
    return (
        f"The total for {named.label(row)} is {value:.10g}, which contradicts {source}: they give "
        f"{value - gap:.7g}, a gap of {abs(gap):.4g}. Correct the one that is wrong, or set it to "
        "NaN."
    )


def _flag_whole_gaps(published: Published, named: NamedTotals, gap: np.ndarray, of: str) -> None:
    """Warn of gaps that only the rounding of whole numbers explains: counts have none."""
    if published.total_unit < 1:
        return
    if (wide := gap > np.maximum(0.501, _NOTICEABLE * published.size(named.totals))).any():
        row, label = named.first(wide)
        warn(
            f"The total for {label} is {gap[row]:.4g} away from {of}, which was put down to "
            f"rounding. If the figures of {published.name} are exact counts, one of them is wrong."
        )


def _check_all_bind(named: NamedTotals, dependence: Redundancy, binding: np.ndarray) -> None:
    """Refuse a total that has a variance and follows from others: dropping it would lose it."""
    if (loose := dependence.taking_part() & ~binding).any():
        raise DataError(
            f"The total for {named.first(loose)[1]} follows from those that it overlaps, so it "
            f"cannot have an alterability. Set the totals for {named.labels(dependence.redundant)} "
            "to NaN, or make them all binding."
        )


def flag_magnified_rounding(published: Published, totals: Totals) -> None:
    """
    Warn if the rounding of overlapping means makes up much of the movement that they imply.

    Rolling means fix each value given those before it, so their rounding errors add up, season
    by season. Their effect is measured by spreading a seeded draw of such errors.
    """
    remainders = totals.given(published.trusted)
    if not (remainders.overlap and published.total_unit):
        return
    ones, covered = np.ones(len(published.trusted)), remainders.covering(len(published.trusted))
    draws = np.random.default_rng(0).uniform(-0.5, 0.5, (8, len(totals))) * published.total_unit
    errors = np.array([remainders.share(ones, draw)[covered] for draw in draws])
    noise = np.sqrt((errors**2).mean())
    movement = np.diff(remainders.share(ones, remainders.value)[covered])
    if noise > published.total_unit and noise > np.sqrt((movement**2).mean() / 2) / 2:
        warn(
            f"The means of {published.name} overlap and seem rounded to {published.total_unit:g}. "
            f"Meeting them all exactly magnifies that to errors of about {noise:.2g} in the "
            "values. For a smoother result, keep only means that do not overlap, or loosen them "
            "with CholetteDagum's totals_alterability."
        )
