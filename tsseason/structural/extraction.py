"""
Split a fitted structural model into its seasonal part and the rest, with their errors.

Let U sum a cycle and Δ² take second differences. The seasonal part S has U S with a banded
covariance Σs, and the rest N has Δ²N with a banded covariance Σn. Given z = S + N, the posterior of
S has the precision U'Σs⁻¹U + Δ²'Σn⁻¹Δ², as in McElroy's matrix formulas for signal extraction. That
matrix is dense, but it is the Schur complement in a system that is banded in order of time:

    [ Σs   0    U  ] [ g ]   [   0  ]
    [ 0    Σn   Δ² ] [ h ] = [ Δ² z ]
    [ U'   Δ²'  0  ] [ S ]   [   0  ].
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import solve_banded
from scipy.signal import lfilter

from tsseason.core.error_models import Structural, Structure, seasonal_sum_covariance
from tsseason.core.solver.inverse import inverse_entries


@dataclass(frozen=True, eq=False)
class Extraction:
    """
    The seasonal parts of some series, a row each.

    Attributes
    ----------
    ahead : ndarray
        That of the first series over the cycle after the data, which then repeats.
    variance, link : ndarray
        The variance of the error in each period, and its covariance with that in the next.
    """

    seasonal: np.ndarray
    ahead: np.ndarray
    variance: np.ndarray
    link: np.ndarray


def without_seasons(structure: Structure) -> Structure:
    """Return the variances of all but the seasonal parts, as a model with a period of 1."""
    errors, length = Structural(structure), len(structure.extra_noise)
    parts = structure.parts * (np.arange(len(structure.parts)) > 0)
    # Each part is a variance after differencing, which differs with the period.
    parts[2:5] = parts[2] / errors.period, 0, 0
    if structure.transient is not None:
        own = np.convolve(structure.transient, np.bincount(errors.lags, [1, -1, -1, 1]))
        plain = np.convolve(structure.transient, [1, -2, 1])
        parts[5] *= (plain @ plain) / (own @ own)
    noise = structure.parts[0] * errors.unit_noise(length)
    # The noise of later periods is the average one.
    parts[0] = 4 * noise.min()
    extra = structure.extra_noise + noise - noise.min()
    return Structure(parts, np.ones(1), extra, structure.jumps, structure.transient)


def extract(structure: Structure, series: np.ndarray) -> Extraction:
    """
    Return the seasonal part of some series, by solving the system at the top of this module.

    Parameters
    ----------
    structure : Structure
        The variances, scaled to be near 1.
    series : ndarray
        The series z, a row each, with no NaN.
    """
    period, length = len(structure.season_noise), series.shape[1]
    if period == 1:
        return Extraction(0 * series, np.zeros(1), np.zeros(length), np.zeros(length - 1))
    autocovariances = structure.parts[3:5] @ seasonal_sum_covariance(period)
    system = _system(autocovariances, without_seasons(structure), period, length)
    place = _order_in_time(period, length)
    at_sums, at_curves, at_seasonal = np.split(place, [length - period + 1, len(place) - length])
    band, width = _banded(system, place)

    right = np.zeros((len(place), len(series)))
    right[at_curves] = np.diff(series, 2).T
    solution = solve_banded((width, width), band.T, right)
    seasonal = solution[at_seasonal].T
    ahead = _next_cycle(seasonal[0], solution[at_sums, 0], autocovariances, period)

    # The covariance of S is minus its block of the inverse.
    rows = np.append(at_seasonal, at_seasonal[:-1])
    columns = np.append(at_seasonal, at_seasonal[1:])
    variance, link = np.split(-inverse_entries(band, rows, columns), [length])
    return Extraction(seasonal, ahead, np.maximum(variance, 0), link)


def _system(
    autocovariances: np.ndarray, rest: Structure, period: int, length: int
) -> sparse.coo_array:
    """Return the matrix, given the `autocovariances` of U S and the variances of the `rest`."""
    sums, curves = length - period + 1, length - 2
    of_sums = _symmetric(np.tile(autocovariances[:, None], sums))
    of_curves = _symmetric(Structural(rest).band(rest.parts, curves))
    add = sparse.diags_array([1.0] * period, offsets=range(period), shape=(sums, length))
    bend = sparse.diags_array([1.0, -2, 1], offsets=range(3), shape=(curves, length))
    blocks = [
        [of_sums, None, add],
        [None, of_curves, bend],
        [add.T, bend.T, None],
    ]
    return sparse.block_array(blocks, format="coo")


def _order_in_time(period: int, length: int) -> np.ndarray:
    """Place each unknown of g, h and S at the middle of the periods that it touches."""
    of_sums = np.arange(length - period + 1) + period / 2
    of_curves = np.arange(length - 2) + 1.4
    time = np.concatenate([of_sums, of_curves, np.arange(length)])
    return np.argsort(np.argsort(time, kind="stable"))


def _banded(system: sparse.coo_array, place: np.ndarray) -> tuple[np.ndarray, int]:
    """Return the band of a matrix with each unknown in its `place`, and its half width."""
    row, column = place[system.row], place[system.col]
    width = int(np.abs(row - column).max())
    band = np.zeros((len(place), 2 * width + 1))
    band[row, width + column - row] = system.data
    return band, width


def _next_cycle(
    seasonal: np.ndarray, multipliers: np.ndarray, autocovariances: np.ndarray, period: int
) -> np.ndarray:
    """
    Forecast the seasonal part for one cycle.

    The next sums U S are correlated with the last ones. Their forecast is minus their covariance
    with those times the `multipliers` g, and undoing the sums gives S.
    """
    latest = multipliers[::-1][: period - 1]
    foreseen = [
        -autocovariances[step : step + len(latest)] @ latest[: period - step]
        for step in range(1, period + 1)
    ]
    recent = seasonal[len(seasonal) - period + 1 :]
    known = lfilter(np.ones(period), [1.0], recent)
    return lfilter([1.0], np.ones(period), np.append(known, foreseen))[period - 1 :]


def _symmetric(band: np.ndarray) -> sparse.csr_array:
    """Return the symmetric matrix whose diagonals, from the main one down, are the rows given."""
    size = band.shape[1]
    lower = sparse.dia_array((band, -np.arange(len(band))), shape=(size, size))
    return sparse.csr_array(lower + sparse.tril(lower, -1).T)
