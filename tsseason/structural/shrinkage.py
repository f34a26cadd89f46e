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
    """Return the part of the average pattern that is noise, for each row, on the model's scale."""
    smoother, period = model.smoother, model.period
    smooth = model.series - model.added_noise * smoother.error
    smooth -= smoother.coef @ model.regressors.columns
    changes = np.where(model.jumps[1:] > 1e3, np.nan, np.diff(smooth))
    season = np.arange(1, len(smooth))[np.isfinite(changes)] % period
    counts = np.bincount(season, minlength=period)
    if period == 1 or not counts.all():
        return np.zeros(len(smooth))
    harmonics = np.fft.rfft(np.bincount(season, changes[np.isfinite(changes)]) / counts)[1:]

    # The spectrum of the changes at each harmonic, from the parts that are not seasonal.
    differencing = 1 - np.exp(-2j * np.pi * np.arange(1, len(harmonics) + 1) / period)
    gain, (noise, level, slope) = np.abs(differencing) ** 2, np.exp(model.log_variances[:3])
    spectrum = noise / 4 * gain + level / 2 + slope / period / gain
    if model.transient is not None:
        weights = np.convolve(model.transient, np.bincount(smoother.errors.lags, [1, -1, -1, 1]))
        angles = np.outer(np.arange(1, len(harmonics) + 1), np.arange(len(model.transient)))
        response = np.abs(np.exp(-2j * np.pi * angles / period) @ model.transient) ** 2
        spectrum += smoother.parts[-1] / (weights @ weights) * response * gain
    ratios = np.abs(harmonics) ** 2 / (spectrum * period**2 / max((~model.hidden).sum() - 1, 1))

    # The last harmonic of an even period has one coefficient, and the others two.
    halves = np.where(2 * np.arange(1, len(ratios) + 1) == period, 0.5, 1)
    total = 1 + np.multiply.outer(_COMMON, _OWN)[..., None]
    likelihood = -halves * (ratios / total + np.log(total))
    by_common = np.logaddexp.reduce(likelihood, axis=1)
    own_weights = np.exp(likelihood - by_common[:, None])
    common = by_common.sum(axis=1)
    common_weights = np.exp(common - np.logaddexp.reduce(common))
    share = common_weights @ (own_weights / total).sum(axis=1)
    excess = np.fft.irfft(np.append(0, share * harmonics / differencing), period)
    return model.unit * np.resize(excess, len(smooth))
