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
    """Split adjusted values into a trend, through the `kept` ones, and the swings around it."""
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
    seasons, smooth = active_seasons(table), np.full(packed.shape, np.nan)
    for size in np.unique(seasons[seasons > 1]):
        half = size // 2
        group = np.pad(packed[:, seasons == size], ((half, half), (0, 0)), constant_values=np.nan)
        total, weight = (
            smoothing.centred_average(part, size)[half:-half]
            for part in (np.nan_to_num(group), 1.0 - np.isnan(group))
        )
        smooth[:, seasons == size] = divide(total, weight)
    np.put_along_axis(smooth, order, np.where(np.isnan(packed), np.nan, smooth), axis=0)
    return smooth.reshape(table.shape)


def keep_totals(adjusted: np.ndarray, sample: Sample, form: Form) -> np.ndarray:
    """Correct adjusted rows so that each whole year adds up to its raw total."""
    if not sample.whole.any(axis=0).all():
        raise DataError(
            f"{sample.layout.name(int(np.argmin(sample.whole.any(axis=0))))} has no whole year, "
            "so it has no total to keep. Fill in a year, or leave out keep_totals."
        )
    year = sample.grid.cell // sample.grid.period

    def by_year(rows: np.ndarray) -> np.ndarray:
        totals = np.zeros(sample.whole.shape)
        np.add.at(totals, year, np.nan_to_num(rows))
        return totals

    raw, total = by_year(sample.values), by_year(adjusted)
    if form.relative:
        correction = np.where((raw == 0) & (total == 0), 1, divide(raw, total))
        unfit = sample.whole & ~(correction > 0)
        if unfit.any():
            name, date = sample.first(unfit[:, None] & sample.known)
            raise DataError(
                f"{name} cannot be scaled to its total in the year from {date}. Use "
                "model='additive', or leave out keep_totals."
            )
    else:
        correction = divide(raw - total, by_year(~np.isnan(adjusted)))
    # Forcing a part-year to its own total would put its seasons back into it.
    before, after = smoothing.neighbours(sample.whole)
    line = np.arange(len(before))[:, None]
    earlier = (before >= 0) & ((after == len(before)) | (line - before <= after - line))
    correction = np.take_along_axis(correction, np.where(earlier, before, after), axis=0)
    return form.in_levels.combine(adjusted, correction[year])
