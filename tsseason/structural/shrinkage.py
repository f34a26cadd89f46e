"""
Shrink the harmonics of the seasonal pattern that the data barely show.

The structural model takes any fixed pattern at face value, so in a series with weak seasons it
copies the noise of the other years. As in James and Stein, each harmonic is cut by the share of
it that is probably noise.
"""

import numpy as np

from tsseason.structural.model import StructuralModel

# Ratios of signal to noise: for the pattern as a whole, and for one harmonic beside the others.
_COMMON = np.append(np.geomspace(0.01, 1e3, 11), [1e5, 1e8, 1e12])
_OWN = np.array([0.05, 0.5, 8])


def excess_pattern(model: StructuralModel) -> np.ndarray:
    """
    Return the part of the average pattern that is noise, for each row, on the model's scale.

    Notes
    -----
    Let hⱼ be a harmonic of the mean change into each season, and vⱼ the variance that it would have
    if there were no seasons. With a ratio rⱼ of signal to noise, hⱼ has the variance vⱼ (1 + rⱼ),
    and the share 1 / (1 + rⱼ) of it is noise. That share is averaged over the posterior of rⱼ.
    """
    period, length = model.period, len(model.series)
    changes = _mean_changes(model)
    if changes is None:
        return np.zeros(length)
    harmonics = np.fft.rfft(changes)[1:]
    number = np.arange(1, len(harmonics) + 1)
    differencing = 1 - np.exp(-2j * np.pi * number / period)

    spectrum = _nonseasonal_spectrum(model, number, gain=np.abs(differencing) ** 2)
    count = max((~model.hidden).sum() - 1, 1)
    ratios = np.abs(harmonics) ** 2 / (spectrum * period**2 / count)
    # The last harmonic of an even period has one coefficient, and the others two.
    df = np.where(2 * number == period, 1, 2)

    noise = _share_of_noise(ratios, df) * harmonics / differencing
    excess = np.fft.irfft(np.append(0, noise), period)
    return model.unit * np.resize(excess, length)


def _mean_changes(model: StructuralModel) -> np.ndarray | None:
    """Return the mean change into each season, apart from events; None if a season has none."""
    if model.period == 1:
        return None
    smoother = model.smoother
    cleaned = model.series - model.added_noise * smoother.error
    cleaned -= smoother.coef @ model.regressors.columns
    changes = np.where(model.jumps[1:] > 1e3, np.nan, np.diff(cleaned))
    known = np.isfinite(changes)
    season = np.arange(1, len(cleaned))[known] % model.period
    counts = np.bincount(season, minlength=model.period)
    return np.bincount(season, changes[known]) / counts if counts.all() else None


def _nonseasonal_spectrum(
    model: StructuralModel, number: np.ndarray, gain: np.ndarray
) -> np.ndarray:
    """
    Return the spectrum of the changes that the trend, the noise and any transient give.

    Parameters
    ----------
    model : StructuralModel
    number, gain : ndarray
        The number of each harmonic, and the squared gain of a first difference at it.
    """
    noise, level, slope = np.exp(model.log_variances[:3])
    spectrum = noise / 4 * gain + level / 2 + slope / model.period / gain
    if model.transient is None:
        return spectrum
    smoother = model.smoother
    differenced = np.convolve(model.transient, np.bincount(smoother.errors.lags, [1, -1, -1, 1]))
    variance = smoother.parts[-1] / (differenced @ differenced)
    angles = np.outer(number, np.arange(len(model.transient)))
    response = np.exp(-2j * np.pi * angles / model.period) @ model.transient
    return spectrum + variance * np.abs(response) ** 2 * gain


def _share_of_noise(ratios: np.ndarray, df: np.ndarray) -> np.ndarray:
    """
    Return the posterior mean of 1 / (1 + r) for each harmonic.

    Its r is one of `_COMMON`, which all harmonics share, times one of `_OWN`, all equally likely.

    Parameters
    ----------
    ratios, df : ndarray
        The square of each harmonic over its variance without seasons, and its degrees of freedom.
    """
    # The axes are the common factor, the harmonic's own, and the harmonic.
    total = 1 + np.multiply.outer(_COMMON, _OWN)[..., None]
    log_likelihood = -df / 2 * (ratios / total + np.log(total))
    given_common = np.logaddexp.reduce(log_likelihood, axis=1)
    own_weights = np.exp(log_likelihood - given_common[:, None])

    of_common = given_common.sum(axis=1)
    common_weights = np.exp(of_common - np.logaddexp.reduce(of_common))
    return common_weights @ (own_weights / total).sum(axis=1)
