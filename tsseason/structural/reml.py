"""
The restricted likelihood of the structural model, times the prior on its log variances.

The log variances are those of the disturbances, followed by one for each group of shrunk
coefficients. `from_centre` always holds how far each lies from the centre of its prior.
"""

import numpy as np

from tsseason.core import banded
from tsseason.structural import priors
from tsseason.structural.smoother import Smoother

# Steps are damped, because the information is only an average one.
_DAMPING = 0.15


def _prior_precision(size: int, count: int) -> np.ndarray:
    precision = np.eye(size) / priors.GROUP_SD**2
    # Only differences between the disturbances have a prior, which leaves their scale free.
    precision[:count, :count] = (np.eye(count) - 1 / count) / priors.LOG_VARIANCES_SD**2
    return precision


def log_posterior(smoother: Smoother, from_centre: np.ndarray) -> float:
    """
    Return the log of the restricted likelihood times the prior, but for a constant.

    With X the regressors and Λ the prior precision of their coefficients, the likelihood's part is
    -(log|Σ| + log|X'Σ⁻¹X + Λ| - log|Λ| + z'P z) / 2, where |Λ| leaves out the flat priors.
    """
    log_determinant = banded.log_determinant(smoother.root)
    log_determinant -= 2 * np.log(np.diagonal(smoother.coef_root)).sum()
    log_determinant -= np.log(smoother.ridge[smoother.ridge > 0]).sum()
    penalty = from_centre @ _prior_precision(len(from_centre), len(smoother.parts)) @ from_centre
    return float(-(log_determinant + smoother.ssr + penalty) / 2)


def newton_step(smoother: Smoother, group: np.ndarray, from_centre: np.ndarray) -> np.ndarray:
    """
    Return the step in the log variances towards their posterior mode.

    Parameters
    ----------
    smoother : Smoother
        One pass at the present variances.
    group : ndarray
        The group of each coefficient, as in `Regressors`.
    from_centre : ndarray

    Notes
    -----
    The Hessian is replaced by the average information of Gilmour, Thompson and Cullis (Biometrics,
    1995), whose entries (Σᵢ G e)'G (Σⱼ G e) / 2 need no trace.
    """
    own_slopes, own_effects = disturbance_slopes(smoother)
    group_slopes, group_effects = _group_slopes(smoother, group, len(from_centre) - len(own_slopes))
    prior = _prior_precision(len(from_centre), len(smoother.parts))
    slopes = np.append(own_slopes, group_slopes) + prior @ from_centre
    information = smoother.information(np.vstack([own_effects, group_effects])) / 2 + prior
    return -np.linalg.solve(information + _DAMPING * np.eye(len(slopes)), slopes)


def posterior_root(smoother: Smoother) -> np.ndarray:
    """Return R, where R'R is the covariance of the disturbances' log variances about their mode."""
    count = len(smoother.parts)
    information = smoother.information(disturbance_slopes(smoother)[1]) / 2
    information += _prior_precision(count, count) + _DAMPING * np.eye(count)
    return np.linalg.inv(np.linalg.cholesky(information))


def disturbance_slopes(smoother: Smoother) -> tuple[np.ndarray, np.ndarray]:
    """
    Return the slope of minus the log likelihood in each disturbance's log variance.

    With Σᵢ that disturbance's part of Σ, the slope is half the trace of (G - G e e'G) Σᵢ. The
    second result holds each Σᵢ G e, from which the average information follows.
    """
    errors, parts, dual = smoother.errors, smoother.parts, smoother.dual
    width = errors.width
    noise = smoother.noise
    wander = parts[1:, None] * errors.wandering

    surplus = smoother.band[: width + 1] - banded.band_of_products(dual[None], width)
    surplus[1:] *= 2
    slopes = np.append((surplus * errors.noise_band(noise)).sum(), wander @ surplus.sum(axis=1))

    padded = np.concatenate([np.zeros(width), dual, np.zeros(width)])
    effects = np.hstack([wander[:, :0:-1], wander]) @ banded.windows(padded, 2 * width + 1).T
    return slopes / 2, np.vstack([errors.difference(parts, noise * smoother.error), effects])


def _group_slopes(
    smoother: Smoother, group: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the same for the log variance of each group of coefficients."""
    member = group == np.arange(count)[:, None]
    squares = (smoother.coef_root**2).sum(axis=0) + smoother.coef**2
    slopes = member @ (1 - smoother.ridge * squares) / 2
    return slopes, (member * smoother.coef) @ smoother.differenced
