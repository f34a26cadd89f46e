"""The trend and cycle of an adjusted series, and the correction that keeps annual totals."""

import numpy as np

from tsseason.exceptions import DataError
from tsseason.indices import curves, smoothing
from tsseason.indices.averaging import count, divide
from tsseason.indices.forms import Form
from tsseason.indices.sample import Sample
from tsseason.indices.working import Working


def trend_and_cycle(
    adjusted: np.ndarray, kept: np.ndarray, sample: Sample, form: Form, estimate: Working
) -> tuple[np.ndarray, np.ndarray]:
    """
    Split adjusted values into a trend and the swings around it.

    Parameters
    ----------
    adjusted, kept : ndarray
        The table of adjusted values, and the same without the excluded ones.
    sample, form
        The data and their arithmetic.
    estimate : Working
        The method's figures. If it has a trend or a moving average of its own, that is used.

    Returns
    -------
    trend, cycle : ndarray
        Tables, of which the cycle lies around 1, or 0 if additive.
    """
    time, levels = sample.grid.time, form.in_levels
    if estimate.role == "trend":
        trend = form.level(estimate.normal)
    elif form.relative:
        trend = curves.exponential(kept, time)
    else:
        trend = curves.polynomial(kept, time, 1)
    trend = np.where(sample.within, trend, np.nan)
    if estimate.role == "trend-cycle":
        return trend, levels.remove(form.level(estimate.normal), trend)
    return trend, smooth_cycle(adjusted, trend, form)


def smooth_cycle(adjusted: np.ndarray, trend: np.ndarray, form: Form) -> np.ndarray:
    """Return the moving average of adjusted values relative to their trend."""
    swings = form.in_levels.remove(adjusted, trend)
    if form.relative:
        # Only an excluded value can be out of range here.
        swings = np.where(swings >= 0 if form.divides else swings > 0, swings, np.nan)
    return form.level(_smooth(form.working(swings)))


def pack(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Close up each series' gaps; return its values in order and the cells they came from."""
    values = table.reshape(-1, table.shape[-1])
    order = np.argsort(np.isnan(values), axis=0, kind="stable")
    return np.take_along_axis(values, order, axis=0), order


def active_seasons(table: np.ndarray) -> np.ndarray:
    """Count the seasons in which each series has values."""
    return np.count_nonzero(count(table), axis=0)


def _smooth(table: np.ndarray) -> np.ndarray:
    """Average over a year's worth of the values there are, with shorter windows at the ends."""
    packed, order = pack(table)
    seasons = active_seasons(table)
    smooth = np.full(packed.shape, np.nan)
    for size in np.unique(seasons[seasons > 1]):
        alike, half = seasons == size, size // 2
        padded = np.pad(packed[:, alike], ((half, half), (0, 0)), constant_values=np.nan)
        total = smoothing.centred_average(np.nan_to_num(padded), size)
        weight = smoothing.centred_average(1.0 - np.isnan(padded), size)
        smooth[:, alike] = divide(total, weight)[half:-half]
    in_order = np.where(np.isnan(packed), np.nan, smooth)
    np.put_along_axis(smooth, order, in_order, axis=0)
    return smooth.reshape(table.shape)


def keep_totals(adjusted: np.ndarray, sample: Sample, form: Form) -> np.ndarray:
    """
    Correct adjusted rows so that each whole year adds up to its raw total.

    Each year is scaled pro rata, or shifted evenly if additive. A part-year takes the correction of
    the nearest whole one: forcing it to its own total would put its seasons back into it.
    """
    has_whole_year = sample.whole.any(axis=0)
    if not has_whole_year.all():
        raise DataError(
            f"{sample.layout.name(int(np.argmin(has_whole_year)))} has no whole year, "
            "so it has no total to keep. Fill in a year, or leave out keep_totals."
        )
    year = sample.grid.cell // sample.grid.period
    correction = _yearly_corrections(adjusted, year, sample, form)
    correction = np.take_along_axis(correction, _nearest(sample.whole), axis=0)
    return form.in_levels.combine(adjusted, correction[year])


def _yearly_corrections(
    adjusted: np.ndarray, year: np.ndarray, sample: Sample, form: Form
) -> np.ndarray:
    """Return the factor, or the shift per period, that gives each year its raw total."""

    def by_year(rows: np.ndarray) -> np.ndarray:
        totals = np.zeros(sample.whole.shape)
        np.add.at(totals, year, np.nan_to_num(rows))
        return totals

    raw, total = by_year(sample.values), by_year(adjusted)
    if not form.relative:
        return divide(raw - total, by_year(~np.isnan(adjusted)))
    factor = np.where((raw == 0) & (total == 0), 1, divide(raw, total))
    unfit = sample.whole & ~(factor > 0)
    if unfit.any():
        name, date = sample.first(unfit[:, None] & sample.known)
        raise DataError(
            f"{name} cannot be scaled to its total in the year from {date}. Use "
            "model='additive', or leave out keep_totals."
        )
    return factor


def _nearest(whole: np.ndarray) -> np.ndarray:
    """Return the nearest whole year to each year of each series; in a tie, the earlier."""
    before, after = smoothing.neighbours(whole)
    year = np.arange(len(whole))[:, None]
    none_after = after == len(whole)
    nearer_before = year - before <= after - year
    return np.where((before >= 0) & (none_after | nearer_before), before, after)
