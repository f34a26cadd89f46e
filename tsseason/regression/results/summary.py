"""The regression summary of a correction."""

import re
from typing import TYPE_CHECKING

import numpy as np

from tsseason._helpers.report import Report, number, numbers
from tsseason.regression.fit import RegressionFit
from tsseason.regression.methods import BenchmarkMethod, StructuralMethod
from tsseason.regression.results.notes import comparability, remarks
from tsseason.results.summary import Coefficients, add_coefficients

if TYPE_CHECKING:
    from tsseason.regression.results.results import ConstrainedLSResults


def coefficients_of(fit: RegressionFit) -> Coefficients:
    """Return the coefficients of a fit; one that is held has NaN for its standard error."""
    coef = fit.estimate.solution.coef
    se = np.where(fit.held, np.nan, np.sqrt(np.diag(fit.statistics.cov)[: len(coef)]))
    return Coefficients(fit.names, coef, se, fit.test_df)


def summarise(
    results: "ConstrainedLSResults",
    fit: RegressionFit,
    *,
    title: str,
    yname: str | None,
    xname: list[str] | None,
    alpha: float,
) -> Report:
    """Lay out some `results`, which are those of `fit`; the options are those of their summary."""
    report = Report(title)
    report.add_pairs(_model_figures(fit, yname), _fit_figures(results))

    # The coefficients of an Almon term are those of a polynomial, and must not look like lags.
    names = [re.sub(r"^(almon\(.*\))\[(\d+)\]$", r"\1 power \2", name) for name in fit.names]
    add_coefficients(report, coefficients_of(fit).renamed(names if xname is None else xname), alpha)
    effects = results.almon_effects
    effect, se = effects.to_numpy().T
    by_lag = Coefficients(list(effects.index), effect, se, fit.test_df)
    add_coefficients(report, by_lag, alpha, "Effect")

    report.add_table(["Parameter", "value", "std err"], _parameters(results, fit))
    mean_lags = ([term, _cell(lag, 2)] for term, lag in results.mean_lags.items())
    report.add_table(["Lag term", "mean lag"], mean_lags)
    report.add_notes([*remarks(fit), *comparability(fit)])
    return report


def _model_figures(fit: RegressionFit, yname: str | None) -> list[tuple[str, object]]:
    data, method, observed = fit.spec.data, fit.spec.method, fit.problem.observed
    errors = method.errors
    if isinstance(method, BenchmarkMethod) and method.rho is None:
        errors += f" ({method.order})"
    return [
        ("Dep. Variable", yname or data.name),
        ("Sample", data.shown.span.replace("position ", "")),
        ("Errors", errors + (", in logs" if fit.problem.log else "")),
        ("Method", fit.options.method),
        ("Covariance Type", fit.options.cov_type),
        ("Trusted values", int((~observed.unknown).sum())),
        ("Corrected values", int((data.show(observed.unknown) > 0).sum())),
        ("Constrained values", int((data.show(observed.constrained) > 0).sum())),
        ("Totals", f"{len(observed.totals)} ({fit.spec.constraints.conversion})"),
    ]


def _fit_figures(results: "ConstrainedLSResults") -> list[tuple[str, object]]:
    return [
        ("No. Observations", results.nobs),
        ("Df Residuals", results.df_resid),
        ("R-squared", _cell(results.rsquared)),
        ("Adj. R-squared", _cell(results.rsquared_adj)),
        ("F-statistic", _cell(results.fvalue, 3)),
        ("Prob (F-statistic)", _cell(results.f_pvalue)),
        ("Sum sq. resid.", _cell(results.ssr)),
        ("Log-Likelihood", _cell(results.llf, 3)),
        ("AIC", _cell(results.aic, 3)),
        ("BIC", _cell(results.bic, 3)),
        ("Durbin-Watson", _cell(results.durbin_watson, 3)),
    ]


def _parameters(results: "ConstrainedLSResults", fit: RegressionFit) -> list[list[str]]:
    """Return the name, value and standard error of each parameter of the lags and the errors."""
    lags, others = results.lag_params, results.error_params
    errors = ["held fixed" if cell == "-" else cell for cell in numbers(results.lag_bse)]
    errors += ["held fixed" if fit.holds_rho else "-"] * len(others)
    values = [f"{value:.4f}" for value in (*lags, *others)]
    if isinstance(fit.spec.method, StructuralMethod):
        values = numbers(others)
    return [list(row) for row in zip([*lags.index, *others.index], values, errors, strict=True)]


def _cell(value: float, digits: int = 4) -> str:
    return "-" if np.isnan(value) else number(value, digits)
