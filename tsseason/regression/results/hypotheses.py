"""Tests on a fit's terms and residuals, in the forms in which statsmodels returns them."""

from itertools import combinations
from typing import Any

import numpy as np
from statsmodels.base.model import LikelihoodModelResults
from statsmodels.stats.contrast import MultiCompResult, t_test_multi
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.stats.stattools import jarque_bera

from tsseason._helpers.checks import check_choice, check_integer
from tsseason.exceptions import DataError, OptionError
from tsseason.regression.fit import RegressionFit
from tsseason.regression.formula.formula import Formula


def term_restrictions(
    fit: RegressionFit, skip_single: bool, combine: list[str]
) -> list[tuple[str, np.ndarray]]:
    """Return, for each term and each combination of terms, the rows that pick its coefficients."""
    design, kept = fit.design, fit.estimate.kept
    terms = np.array([*design.terms, *design.all_names[len(design.names) :]], dtype=object)[kept]
    rows = np.eye(len(kept))
    found = [(term, rows[terms == term]) for term in dict.fromkeys(terms)]
    found = [(term, picks) for term, picks in found if len(picks) > 1 or not skip_single]
    for part in combine:
        if not (holds := [part in term for term in terms]).count(True):
            raise OptionError(f"combine_terms names {part!r}, which is part of no term.")
        found.append((part, rows[holds]))
    return found


def pairwise(
    results: LikelihoodModelResults,
    fit: RegressionFit,
    term_name: str,
    method: str,
    alpha: float,
    labels: Any,
) -> MultiCompResult:
    """Test the difference between each two categories of a factor."""
    data, recipe = fit.spec.data, fit.spec.equation.recipe
    if not isinstance(recipe, Formula):
        raise OptionError("Only a formula has categories to compare. Use from_formula.")
    info = recipe.design_info(data.line[: data.sample.stop])
    factors = {
        term.name(): term
        for term in info.terms
        if len(term.factors) == 1 and info.factor_infos[term.factors[0]].type == "categorical"
    }
    if not factors:
        raise OptionError("The formula has no categories, such as season or C(x), to compare.")
    term = factors[check_choice("term_name", term_name, factors)]
    (factor,), (coding,) = term.factors, info.term_codings[term]
    categories = info.factor_infos[factor].categories
    if labels is not None and len(labels) != len(categories):
        raise OptionError(f"factor_labels needs a label for each of {len(categories)} categories.")
    labels = categories if labels is None else labels

    names, columns = fit.names, info.column_names[info.term_slices[term]]
    if not set(columns) <= set(names):
        raise OptionError(f"The errors take the place of {term_name}, so it has no coefficients.")
    encoding = coding.contrast_matrices[factor].matrix
    pairs = list(combinations(range(len(categories)), 2))
    contrasts = np.zeros((len(pairs), len(names)))
    contrasts[:, [names.index(name) for name in columns]] = [
        encoding[b] - encoding[a] for a, b in pairs
    ]
    titles = [f"{labels[b]}-{labels[a]}" for a, b in pairs]
    frame = t_test_multi(results, contrasts, method=method, alpha=alpha, contrast_names=titles)
    return MultiCompResult(
        result_frame=frame,
        contrasts=contrasts,
        term=term,
        contrast_labels=titles,
        term_encoding_matrix=encoding,
    )


def _check_residuals(residuals: np.ndarray) -> None:
    if len(residuals) < 4 or not np.ptp(residuals):
        raise DataError("The test needs at least four residuals that differ. Fit a longer sample.")


def serial_correlation(
    residuals: np.ndarray, method: str | None, lags: int | None, period: int | None, fitted: int
) -> np.ndarray:
    """Return the statistics over their p-values; each `fitted` parameter costs a lag."""
    check_choice("method", method, (None, "ljungbox", "boxpierce"))
    _check_residuals(residuals)
    if lags is None:
        lags = max(min(2 * period if period else 10, len(residuals) // 5), fitted + 1)
    if check_integer("lags", lags, 1) >= len(residuals):
        raise OptionError(f"lags must be less than the {len(residuals)} residuals.")
    table = acorr_ljungbox(residuals, lags=lags, boxpierce=True, model_df=fitted)
    prefix = "bp" if method == "boxpierce" else "lb"
    return table[[f"{prefix}_stat", f"{prefix}_pvalue"]].to_numpy().T[None]


def normality(residuals: np.ndarray, method: str | None) -> np.ndarray:
    check_choice("method", method, (None, "jarquebera"))
    _check_residuals(residuals)
    return np.array([jarque_bera(residuals)])
