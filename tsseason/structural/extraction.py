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
    """Return the seasonal part of each row of `series`, under some variances near 1."""
    period, length = len(structure.season_noise), series.shape[1]
    if period == 1:
        return Extraction(0 * series, np.zeros(1), np.zeros(length), np.zeros(length - 1))
    sums, curves = length - period + 1, length - 2
    of_sums = structure.parts[3:5] @ seasonal_sum_covariance(period)
    rest = without_seasons(structure)
    of_curves = Structural(rest).band(rest.parts, curves)

    add = sparse.diags_array([1.0] * period, offsets=range(period), shape=(sums, length))
    bend = sparse.diags_array([1.0, -2, 1], offsets=range(3), shape=(curves, length))
    blocks = [
        [_symmetric(np.tile(of_sums[:, None], sums)), None, add],
        [None, _symmetric(of_curves), bend],
        [add.T, bend.T, None],
    ]
    system = sparse.block_array(blocks, format="coo")

    # Each unknown is placed at the middle of the periods that it touches.
    time = np.concatenate(
        [np.arange(sums) + period / 2, np.arange(curves) + 1.4, np.arange(length)]
    )
    place = np.argsort(np.argsort(time, kind="stable"))
    row, column, at = place[system.row], place[system.col], place[sums + curves :]
    width = int(np.abs(row - column).max())
    band = np.zeros((len(time), 2 * width + 1))
    band[row, width + column - row] = system.data

    right = np.zeros((len(time), len(series)))
    right[place[sums : sums + curves]] = np.diff(series, 2).T
    solution = solve_banded((width, width), band.T, right)
    entries = -inverse_entries(band, np.append(at, at[:-1]), np.append(at, at[1:]))

    # The sums of the next cycle are correlated with the last ones, and so can be foreseen in part.
    last = solution[place[:sums], 0][::-1][: period - 1]
    foreseen = [
        -of_sums[step : step + len(last)] @ last[: period - step] for step in range(1, period + 1)
    ]
    seasonal = solution[at].T
    recent = seasonal[0, length - period + 1 :]
    known = lfilter(np.ones(period), [1.0], recent)
    ahead = lfilter([1.0], np.ones(period), np.append(known, foreseen))[period - 1 :]
    return Extraction(seasonal, ahead, np.maximum(entries[:length], 0), entries[length:])


def _symmetric(band: np.ndarray) -> sparse.csr_array:
    size = band.shape[1]
    lower = sparse.dia_array((band, -np.arange(len(band))), shape=(size, size))
    return sparse.csr_array(lower + sparse.tril(lower, -1).T)
