"""The regression summary of a correction."""

import re
from typing import Any

import numpy as np
from scipy import stats

from tsseason._helpers.report import Report, number, numbers
from tsseason.exceptions import OptionError
from tsseason.periods.labels import runs
from tsseason.regression.formula.formula import Formula
from tsseason.regression.specification import Specification


def _cell(value: float, digits: int = 4) -> str:
    return "-" if np.isnan(value) else number(value, digits)


def summarise(
    results: Any, alpha: float, title: str | None, yname: str | None, xname: list[str] | None
) -> Report:
    """Lay out the figures of a `ConstrainedLSResults`."""
    spec, record, observed = results._spec, results._record, results._problem.observed
    options = record.options
    # The coefficients of an Almon term are those of a polynomial, and must not look like lags.
    own = [
        re.sub(r"^(almon\(.*\))\[(\d+)\]$", r"\1 power \2", name)
        for name in results.model.data.xnames
    ]
    if xname is not None and len(xname) != len(results.params):
        raise OptionError(f"xname needs a name for each of {len(results.params)} coefficients.")
    errors = f"differences ({spec.order})" if spec.errors == "differences" else spec.errors
    report = Report(title or f"{results.model._title} Results")
    report.add_pairs(
        [
            ("Dep. Variable", yname or spec.name),
            ("Sample", spec.shown.span.replace("position ", "")),
            ("Errors", errors + (", in logs" if spec.log else "")),
            ("Method", options.get("method", "direct")),
            ("Covariance Type", results.cov_type),
            ("Trusted values", int((~observed.unknown).sum())),
            ("Corrected values", int(results._correction.estimated.sum())),
            ("Constrained values", int((spec.show(observed.constrained) > 0).sum())),
            ("Totals", f"{len(observed.totals)} ({spec.conversion})"),
        ],
        [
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
        ],
    )
    add_coefficients(report, results, own if xname is None else xname, alpha)
    effects = results.almon_effects
    coef, spread = effects.to_numpy().T
    _add_estimates(report, results, "Effect", list(effects.index), coef, spread, alpha)
    report.add_table(["Parameter", "value", "std err"], _parameters(results))
    report.add_table(
        ["Lag term", "mean lag"], ([k, _cell(v, 2)] for k, v in results.mean_lags.items())
    )
    report.add_notes([*remarks(results), *_comparability(results)])
    return report


def add_coefficients(report: Report, results: Any, names: list[str], alpha: float) -> None:
    """Add the table of a fit's coefficients, if it has any."""
    coef, errors = np.asarray(results.params), np.asarray(results.bse)
    _add_estimates(report, results, "", names, coef, errors, alpha)


def _add_estimates(
    report: Report,
    results: Any,
    heading: str,
    names: list[str],
    coef: np.ndarray,
    errors: np.ndarray,
    alpha: float,
) -> None:
    if not len(names):
        return
    letter, law = ("t", stats.t(results.df_resid)) if results.use_t else ("z", stats.norm())
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = coef / errors
    reach = law.isf(alpha / 2) * errors
    columns = {
        heading: names,
        "coef": numbers(coef),
        "std err": numbers(errors),
        letter: ["-" if np.isnan(ratio) else f"{ratio:.3f}" for ratio in ratios],
        f"P>|{letter}|": ["-" if np.isnan(p) else f"{p:.3f}" for p in 2 * law.sf(np.abs(ratios))],
        f"[{alpha / 2:g}": numbers(coef - reach),
        f"{1 - alpha / 2:g}]": numbers(coef + reach),
    }
    report.add_table(list(columns), zip(*columns.values(), strict=True))


def _parameters(results: Any) -> list[list[str]]:
    lags, others = results.lag_params, results.error_params
    errors = ["held fixed" if cell == "-" else cell for cell in numbers(results.lag_bse)]
    errors += ["held fixed" if results._record.holds_rho(results._problem) else "-"] * len(others)
    values = [f"{value:.4f}" for value in (*lags, *others)]
    if results._spec.structure is not None:
        values = numbers(others)
    return [list(row) for row in zip([*lags.index, *others.index], values, errors, strict=True)]


def _comparability(results: Any) -> list[str]:
    """Say with which other fits the likelihood and the criteria cannot be compared."""
    spec, notes = results._spec, []
    if spec.log and not results._record.statistics.llf_in_levels:
        notes.append("The likelihood and AIC are those of the logs. Refit to compare with levels.")
    elif spec.log and not spec.benchmarks:
        notes.append(
            "The likelihood and AIC are those of the levels, so they are comparable with a fit "
            "in levels. R-squared and the sum of squares are not."
        )
    if isinstance(spec.recipe, Formula) and spec.recipe.left_is_expression:
        notes.append(
            f"The likelihood and AIC are those of {spec.name}, and are not comparable with a "
            "fit that has another left side."
        )
    if start := results._problem.errors.diffuse:
        notes.append(
            f"The likelihood and AIC take the first {start} observation(s) as given, so they are "
            "not comparable with those of other error models."
        )
    return notes


def band_caveat(spec: Specification) -> str:
    """Say in a few words what the intervals assume, if no regressor shows how the series moves."""
    if spec.benchmarks and spec.recipe.data:
        return "if the indicator has the right seasons"
    unguided = np.isnan(spec.values).all() and not np.ptp(spec.design.matrix, axis=1).any()
    return "if the series has no seasons or noise" if unguided else ""


def remarks(results: Any) -> list[str]:
    """Say how a fit was made, and what its figures assume."""
    spec, record, observed = results._spec, results._record, results._problem.observed
    notes = list(record.notes)
    if 0 < observed.unknown.sum() < len(observed):
        notes.append(f"Corrected: {runs(spec.window, observed.unknown)}.")
    if results.cov_type == "completed":
        notes.append(
            "These figures count the corrected values as observed and the lag parameters as "
            f"known. With {observed.count} real observations, they overstate the t-statistics and "
            "R-squared, and distort Durbin-Watson. Use cov_type='nonrobust' for inference."
        )
    elif len(observed.totals):
        notes.append("The observations are the trusted values and the totals.")
    if caveat := band_caveat(spec):
        notes.append(
            f"The standard errors and intervals hold only {caveat}. They assume that what is "
            "unknown moves as smoothly within each total as between them, which totals cannot "
            "show. Otherwise they are far too narrow."
        )
    if record.estimates_rho(results._problem) and len(observed.totals) and not spec.dynamic:
        notes.append(
            "The intervals of the values allow for the uncertainty of rho. They are as wide as "
            "rho=0 makes them, unless the data reject that."
        )
    if spec.idle is not None:
        held = runs(spec.window, ~np.isnan(spec.idle), 3)
        notes.append(f"Not adjusted, because the indicator is zero or unalterable: {held}.")
    if spec.bias is not None:
        notes.append(f"The indicator was first corrected by a bias of {spec.bias:.6g}.")
    if fixed := record.options.get("fixed"):
        notes.append(f"Held at given values: {', '.join(fixed)}.")
    if spec.dynamic:
        notes.append("The model is dynamic: each value carries on a share rho of the one before.")
    if spec.upper is not None and (
        count := (observed.unknown & (record.values == spec.upper)).sum()
    ):
        notes.append(f"{count} corrected value(s) rest on the ceiling of {spec.upper:g}.")
    if spec.summed is not None:
        notes.append(
            "The totals straddle the periods, so the model is of days, which were then added up. "
            "Any rho is that of one day with the next."
        )
    if results.cov_type == "HAC":
        notes.append(
            f"Standard errors are Newey-West, with {record.options['cov_kwds']['maxlags']} lags."
        )
    if record.estimate.averaged is not None:
        notes.append(
            f"The corrected series is averaged over {len(record.estimate.points):,} grid points by "
            "likelihood. The coefficients are those of the best point."
        )
    if record.options.get("method") == "iterative" and results.converged:
        notes.append(f"The iterative refit converged in {results.iterations} rounds.")
    absorbed = [name for name in spec.design.names if name not in results.model.data.xnames]
    if absorbed and absorbed != ["Intercept"]:
        notes.append(
            f"The trend and seasons of the errors take the place of {', '.join(absorbed)}."
        )
    if spec.lower is not None:
        count = int((observed.unknown & (record.values == spec.lower)).sum())
        if count:
            notes.append(f"{count} corrected value(s) rest on the floor of {spec.lower:g}.")
    if len(results.params) and not results.k_constant and not results._problem.errors.diffuse:
        notes.append("R-squared is uncentred, because the model has no constant.")
    return notes
