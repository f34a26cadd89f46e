"""The tests of a seasonal adjustment. Each gives a statistic, p-value and degrees of freedom."""

import numpy as np
from scipy import stats

from tsseason.periods.cycles import is_year
from tsseason.periods.effects import Cycle
from tsseason.structural.components import Basis, Components
from tsseason.structural.extraction import without_seasons
from tsseason.structural.model import StructuralModel
from tsseason.structural.smoother import Smoother

# A long cycle is tested by its first so many harmonics.
_HARMONICS = 12
_UNDEFINED = [np.nan, np.nan, np.nan]


def seasonality(model: StructuralModel, basis: Basis, exog: int) -> list[float]:
    """
    Test for a fixed seasonal pattern, by the F test of generalised least squares.

    Parameters
    ----------
    model, basis
        The fitted model and its components.
    exog : int
        The number of the user's regressors.

    Returns
    -------
    list
        The statistic, its p-value, and the degrees of freedom of numerator and denominator.

    Notes
    -----
    Under the null hypothesis the model has no seasonal parts, and the sum of squares S = z'P z.
    Adding k sines and cosines W lowers that by g = z'P W (W'P W)⁻¹W'P z, and the statistic is
    (g / k) / ((S - g) / df).
    """
    smoother = model.smoother
    others = np.r_[:exog, exog + basis.cycle_columns : len(smoother.coef)]
    structure = without_seasons(smoother.errors.structure)
    columns = model.regressors.columns[others]
    null = Smoother(structure, model.series, columns, smoother.ridge[others])

    gain, count = _gain(null, _waves(basis.components))
    df = model.df + model.period - 1 - count
    if df < 1 or null.ssr < 1e-12:
        return [np.nan, np.nan, count, df]
    statistic = gain / count / max(null.ssr - gain, 1e-12 * null.ssr) * df
    return [statistic, float(stats.f.sf(statistic, count, df)), count, df]


def _waves(components: Components) -> np.ndarray:
    """Return the sines and cosines of every cycle, a row each."""
    line = components.line
    cycles = [
        Cycle(0 if is_year(line, period) else period, min(period // 2, _HARMONICS))
        for period in components.periods
    ]
    return np.vstack([cycle.columns(line) for cycle in cycles])


def _gain(null: Smoother, waves: np.ndarray) -> tuple[float, int]:
    """Return how far some regressors would lower the sum of squares, and their rank."""
    information = null.information(null.errors.difference(null.parts, waves))
    sizes, axes = np.linalg.eigh(information)
    # The sine of the last harmonic is zero, and nested cycles share some.
    kept = sizes > 1e-9 * sizes.max()
    scores = waves @ null.error @ axes[:, kept]
    return float((scores**2 / sizes[kept]).sum()), int(kept.sum())


def residuals(model: StructuralModel) -> np.ndarray:
    """Return the standardised innovation of each period, with NaN where there is none."""
    start = model.smoother.errors.diffuse
    innovations = np.append(np.full(start, np.nan), model.smoother.innovations)
    # A value that only fixes a start or a new level has an all but infinite variance.
    fixing = np.append(np.zeros(start, bool), model.smoother.root[0] ** 2 > 0.05 * model.diffuse)
    return np.where(model.hidden | fixing, np.nan, innovations)


def _autocorrelations(values: np.ndarray, lags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return some autocorrelations of values with gaps, and the number of pairs in each."""
    known = ~np.isnan(values)
    centred = np.where(known, values - values[known].mean(), 0)
    products = np.array([centred[lag:] @ centred[:-lag] for lag in lags])
    pairs = np.array([(known[lag:] & known[:-lag]).sum() for lag in lags])
    return products / max(centred @ centred, 1e-300), np.maximum(pairs, 1)


def _varies(values: np.ndarray) -> bool:
    known = values[~np.isnan(values)]
    return len(known) > 7 and bool(np.std(known) > 1e-7)


def independence(residuals: np.ndarray, lags: int, fitted: int = 2) -> list[float]:
    """
    Test for autocorrelation by Ljung and Box's statistic, n (n + 2) Σ rₖ² / nₖ.

    Parameters
    ----------
    residuals : ndarray
        With NaN for gaps. There are n known values, and nₖ pairs of them at lag k.
    lags : int
        The longest lag.
    fitted : int
        The ratios of variances that were estimated, each of which costs a degree of freedom.
    """
    if not _varies(residuals) or lags <= fitted:
        return _UNDEFINED
    count = int((~np.isnan(residuals)).sum())
    found, pairs = _autocorrelations(residuals, np.arange(1, lags + 1))
    statistic = float(count * (count + 2) * (found**2 / pairs).sum())
    return [statistic, float(stats.chi2.sf(statistic, lags - fitted)), lags - fitted]


def normality(residuals: np.ndarray) -> list[float]:
    """Jarque and Bera's test."""
    if not _varies(residuals):
        return _UNDEFINED
    statistic, pvalue = stats.jarque_bera(residuals[~np.isnan(residuals)])
    return [float(statistic), float(pvalue), 2]


def residual_seasonality(adjusted: np.ndarray, period: int) -> list[float]:
    """
    Maravall's QS on the changes of a series.

    It is Ljung and Box's statistic at one and two cycles, counting only positive autocorrelations.
    """
    changes = np.diff(adjusted)
    size = np.nanmax(np.abs(adjusted), initial=1e-300)
    if not _varies(changes / size) or len(changes) <= 2 * period:
        return _UNDEFINED
    count = int((~np.isnan(changes)).sum())
    found, pairs = _autocorrelations(changes, period * np.array([1, 2]))
    found = np.maximum(found, 0) * (found[0] > 0)
    statistic = float(count * (count + 2) * (found**2 / pairs).sum())
    return [statistic, float(stats.chi2.sf(statistic, 2)), 2]
