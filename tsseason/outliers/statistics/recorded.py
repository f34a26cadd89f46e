"""The marks that recording leaves in a series: gaps, zeros, negative values and repeats."""

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from tsseason.outliers import priors
from tsseason.periods.labels import runs_of

# A run of one value is a mark if a series would have one so long with less than this chance.
_RARE_RUN = 0.002


class Recorded:
    """
    A series as it was recorded.

    Parameters
    ----------
    values : ndarray
        The series, with NaN for what is unknown or not to be learned from.
    gaps : ndarray
        The periods that have no value and might owe their amount to the next.
    season, cycle : ndarray
        The season of each period, from 0, and the number of its year or other cycle.
    period : int
        The number of seasons.
    span : int, optional
        The length of the shortest cycle, if there are several.
    days_off : ndarray, optional
        The periods of named holidays.

    Attributes
    ----------
    amounts : ndarray
        The values, with 0 for NaN.
    signed : bool
        Whether negative values are natural to the series. If not, `negative` marks them.
    zero : ndarray
        The values that are zero, or next to nothing.
    plain : ndarray
        The other known values, which are all that the model learns from.
    run, zeros_before : ndarray
        A number that each run of zeros shares, and how many zeros of its run precede each.
    resolution : float
        The least difference between two values: for counts, the size of one.
    repeats, tie_width : ndarray, float
        The first row and the stop of each run of one value that chance does not explain, and how
        close two values must be to be recorded as the same.
    """

    def __init__(
        self,
        values: np.ndarray,
        gaps: np.ndarray,
        season: np.ndarray,
        cycle: np.ndarray,
        period: int,
        *,
        span: int | None = None,
        days_off: np.ndarray | None = None,
    ) -> None:
        self.span = span or period
        self.days_off = np.zeros(len(values), dtype=bool) if days_off is None else days_off
        self.values, self.season, self.cycle, self.period = values, season, cycle, period
        self.unknown = np.isnan(values)
        self.gaps = gaps & self.unknown
        self.amounts = np.where(self.unknown, 0, values)
        self.signed = is_signed(values)
        self.negative = (values < 0) & (not self.signed)
        self.zero = values == 0
        if not self.signed and (values > 0).any():
            self.zero |= (values > 0) & (values < priors.NEXT_TO_NOTHING * self._usual())
        self.plain = ~(self.unknown | self.zero | self.negative)

        self.zeros_before = _place_in_run(self.zero)
        self.run = np.cumsum(self.zeros_before == 0) - 1
        self.least = float(np.abs(values[self.plain]).min(initial=np.inf))
        distinct = np.unique(np.append(self.amounts, 0))
        self.resolution = float(np.diff(distinct).min(initial=np.inf))
        self.repeats, self.tie_width = _repeats(values)

    def __len__(self) -> int:
        return len(self.values)

    def by_season(self, values: np.ndarray) -> np.ndarray:
        """Add up some values within each season."""
        return np.bincount(self.season, values, self.period)

    def by_run(self, values: np.ndarray) -> np.ndarray:
        """Give each period the sum of some values over its run of zeros."""
        return np.bincount(self.run, values)[self.run]

    def _usual(self) -> np.ndarray:
        """Return the usual size of each value, from means over a cycle, which no fault moves."""
        time, known, span = np.arange(len(self)), ~self.unknown, max(self.period, 4)
        amounts = np.interp(time, time[known], np.maximum(self.values[known], 0))
        means = uniform_filter1d(amounts, span, mode="mirror")
        level = running_median(np.where(means > 1e-12 * means.max(), means, np.nan), 4 * span + 1)
        shares = np.minimum(amounts / level, 2) * known
        return level * (self.by_season(shares) / np.maximum(self.by_season(known), 1))[self.season]


def _place_in_run(marked: np.ndarray) -> np.ndarray:
    """Count the marked rows of its own run that precede each marked row; 0 for the others."""
    time = np.arange(len(marked))
    last_other = np.maximum.accumulate(np.where(marked, -1, time))
    return np.maximum(time - last_other - 1, 0)


def running_median(values: np.ndarray, width: int) -> np.ndarray:
    """Return the median of so many known values around each period."""
    known = np.flatnonzero(~np.isnan(values))
    medians = median_filter(values[known], min(width, 2 * len(known) - 1), mode="mirror")
    return np.interp(np.arange(len(values)), known, medians)


def season_medians(values: np.ndarray, season: np.ndarray) -> np.ndarray:
    """Give each period the median of the known values of its season, or zero."""
    known = ~np.isnan(values)
    ordered = np.append(values[known][np.lexsort((values[known], season[known]))], 0)
    counts = np.bincount(season[known], minlength=season.max() + 1)
    first = np.cumsum(counts) - counts
    medians = (ordered[first + (counts - 1) // 2] + ordered[first + counts // 2]) / 2
    return np.where(counts > 0, medians, 0)[season]


def is_signed(values: np.ndarray) -> bool:
    """Tell whether negative values belong to a series, and are not a few isolated corrections."""
    known = values[~np.isnan(values)]
    if not (known < 0).any():
        return False
    return bool((known < 0).mean() > 0.1 or (running_median(known, 7) < 0).any())


def _repeats(values: np.ndarray) -> tuple[np.ndarray, float]:
    """
    Find the runs of one value that are too long for the precision of the data to explain.

    If two neighbours tie with the chance p, then n values hold about n pᵏ runs of k ties. A run
    is kept if that is below `_RARE_RUN`.

    Returns
    -------
    ndarray
        The first row and the stop of each run.
    float
        How close two values must be to be recorded as the same.
    """
    changes = np.abs(np.diff(values))
    moves = changes[changes > 0]
    ties = runs_of((changes == 0) & (values[1:] != 0))
    lengths = ties[:, 1] - ties[:, 0]
    if not len(ties) or len(moves) < max(lengths.sum(), 4):
        return np.zeros((0, 2), dtype=int), 1.0

    usual, rounding = np.median(moves), _rounding(values[np.isfinite(values)])
    # Pairs of equal values that recur show that ties come easily.
    recurring = ((lengths == 1).sum() - 1) / len(changes)
    chance = float(np.clip(max(rounding / (3 * usual), recurring), 1e-6, 1))
    expected_runs = len(values) * chance ** lengths.astype(float)
    first, last = ties[expected_runs < _RARE_RUN].T

    # Sharing a total out in round numbers leaves a remainder in the last period.
    following = np.append(changes, np.inf)[last]
    remainder = following <= np.minimum((last + 1 - first) * rounding, usual / 20)
    return np.column_stack([first, last + 1 + remainder]), 3 * usual * chance


def _rounding(known: np.ndarray) -> float:
    """Return the largest step that most values are a multiple of, in any units, or zero."""
    # Any such step divides the small differences between values.
    steps = np.quantile(np.diff(np.unique(known)), 0.1, method="lower") / np.arange(1, 201)
    multiples = known[:: max(len(known) // 100, 1)] / steps[:, None]
    exact = np.abs(multiples - np.round(multiples)) < 1e-5
    return float(steps[exact.mean(axis=1) > 0.6].max(initial=0))
