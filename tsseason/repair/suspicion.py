"""Quick scores for every period, which say where a closer look is worth its cost."""

import numpy as np

from tsseason.repair.structural import Model


def transfer_scores(model: Model) -> np.ndarray:
    """Return the t statistic of an amount moved from each period into the next."""
    fit = model.fit
    (own, link), usable = fit.precision, fit.scores()[1]
    information = own[:-1] + own[1:] - 2 * link[:-1]
    usable = usable[:-1] & usable[1:] & (information > 0)
    return np.append(usable * np.diff(fit.pull) / np.sqrt(np.where(usable, information, 1)), 0)


def suspicion_of(model: Model) -> tuple[np.ndarray, float]:
    """Return how unusual each period is, and the variance of the ordinary ones, at most 1."""
    scores, usable = model.fit.scores()
    # Events that are still in the series inflate its variances.
    typical = np.median(np.abs(scores[usable])) / 0.6745 if usable.any() else 1
    volatility = float(np.clip(typical**2, 0.25, 1))
    largest = np.abs([scores, 0.9 * transfer_scores(model), model.fit.step_scores()]).max(axis=0)
    return np.where(model.hidden, 0, largest) / np.sqrt(volatility), volatility


def local_volatility(scores: np.ndarray, usable: np.ndarray, period: int) -> np.ndarray:
    """Return the variance of the scores around each period, shrunk towards 1."""
    half, pooling = max(period, 8), 8
    window = np.ones(2 * half + 1)
    sums, counts = (np.convolve(x, window)[half:-half] for x in (np.minimum(scores**2, 12), usable))
    return np.maximum((sums + pooling) / (counts + pooling), 1)
