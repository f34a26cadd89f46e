"""The fitted lags as labelled tables."""

import numpy as np
import pandas as pd

from tsseason._helpers.checks import check_integer
from tsseason.core import lags
from tsseason.core.design import Design, FiniteLag
from tsseason.core.estimation import Estimate


def parameters(design: Design, points: np.ndarray) -> pd.DataFrame:
    """Return every lag parameter, fixed ones included, at each point."""
    free = dict(zip(design.free, points.T, strict=True))
    table = {}
    for term in design.infinite:
        for name in ("decay", "shape") if term.kind == "gamma" else ("decay",):
            label = f"{term.variable}_{name}"
            table[label] = free.get(label, getattr(term, name))
    return pd.DataFrame(table, index=range(len(points)), dtype=float)


def _coefficients(design: Design, fit: Estimate) -> np.ndarray:
    """Return a coefficient for each row of the design; NaN for those that the errors absorb."""
    coef = np.full(len(design.all_names), np.nan)
    coef[fit.kept] = fit.solution.coef
    return coef


def _effects(term: FiniteLag, coef: np.ndarray) -> np.ndarray:
    return coef[term.slot : term.slot + len(term.basis)] @ term.basis


def weights(design: Design, fit: Estimate, count: int, scaled: bool) -> pd.DataFrame:
    """Return the first weights of each lag term, in the order of the coefficients."""
    count = check_integer("n", count, 1)
    coef, columns = _coefficients(design, fit), {}
    for term, own in zip(design.infinite, design.split(fit.point.lags), strict=True):
        shares = lags.weights(*term.settle(own), count)
        columns[term.slot, design.names[term.slot]] = shares * (coef[term.slot] if scaled else 1)
    for finite in design.finite:
        window = (
            _effects(finite, coef) if scaled or finite.name.startswith("almon") else finite.basis[0]
        )
        columns[finite.slot, finite.name] = np.pad(window, (0, count))[:count]
    table = {name: columns[slot, name] for slot, name in sorted(columns)}
    return pd.DataFrame(table, index=pd.RangeIndex(count, name="lag"))


def mean_lags(design: Design, fit: Estimate) -> pd.Series:
    """Return the mean lag of each lag term, in the order of the coefficients."""
    coef, means = _coefficients(design, fit), {}
    for term, own in zip(design.infinite, design.split(fit.point.lags), strict=True):
        means[term.slot, design.names[term.slot]] = lags.mean_lag(*term.settle(own))
    for finite in design.finite:
        window = _effects(finite, coef)
        one_sign = window.any() and abs(window.sum()) >= (1 - 1e-9) * np.abs(window).sum()
        mean = window @ np.arange(len(window)) / window.sum() if one_sign else np.nan
        means[finite.slot, finite.name] = mean
    return pd.Series({name: means[slot, name] for slot, name in sorted(means)}, dtype=float)


def almon_effects(design: Design, fit: Estimate, cov: np.ndarray) -> pd.DataFrame:
    """Return the effect at each lag of each Almon term, and their sum, with standard errors."""
    rows = {}
    for term in (term for term in design.finite if term.name.startswith("almon")):
        own = np.searchsorted(fit.kept, term.slot) + np.arange(len(term.basis))
        loads = np.column_stack([term.basis, term.basis.sum(axis=1)])
        effects = fit.solution.coef[own] @ loads
        errors = np.sqrt(np.maximum(((cov[np.ix_(own, own)] @ loads) * loads).sum(axis=0), 0))
        labels = [*(f"lag {lag}" for lag in range(term.basis.shape[1])), "sum"]
        for label, effect, error in zip(labels, effects, errors, strict=True):
            rows[f"{term.name} {label}"] = effect, error
    return pd.DataFrame.from_dict(rows, "index", columns=["coef", "std err"])
