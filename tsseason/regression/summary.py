"""The regression summary of a correction."""

from typing import Any

import numpy as np

from tsseason._helpers.report import Report, number
from tsseason.exceptions import OptionError
from tsseason.periods.labels import runs
from tsseason.regression.specification import Specification


def _cell(value: float, digits: int = 4) -> str:
    return "-" if np.isnan(value) else number(value, digits)


def summarise(
    results: Any, alpha: float, title: str | None, yname: str | None, xname: list[str] | None
) -> Report:
    """Lay out the figures of a `ConstrainedLSResults`."""
    spec, record, observed = results._spec, results._record, results._problem.observed
    options = record.options
    names = results.model.data.xnames if xname is None else xname
    if xname is not None and len(xname) != len(results.params):
        raise OptionError(f"xname needs a name for each of {len(results.params)} coefficients.")
    errors = f"differences ({spec.order})" if spec.errors == "differences" else spec.errors
    report = Report(title or f"{results.model._title} Results")
    report.add_pairs(
        [
            ("Dep. Variable", yname or spec.name),
            ("Sample", spec.shown.span.replace("position ", "")),
            ("Errors", errors + (", in logs" if spec.log else "")),
            ("Method", options.get("method", "automatic")),
            ("Covariance Type", results.cov_type),
            ("Trusted values", int((~observed.unknown).sum())),
            ("Corrected values", int(results._unknown.sum())),
            ("Constrained values", int((spec.show(observed.constrained) > 0).sum())),
            ("Totals", f"{len(observed.totals)} ({spec.conversion})"),
        ],
        [
            ("No. Observations", results.nobs),
            ("Df Residuals", results.df_resid),
            ("R-squared", _cell(results.rsquared)),
            ("Adj. R-squared", _cell(results.rsquared_adj)),
            ("Sum sq. resid.", _cell(results.ssr)),
            ("Log-Likelihood", _cell(results.llf, 3)),
            ("AIC", _cell(results.aic, 3)),
            ("BIC", _cell(results.bic, 3)),
            ("Durbin-Watson", _cell(results.durbin_watson, 3)),
        ],
    )
    if len(results.params):
        letter = "t" if results.use_t else "z"
        with np.errstate(divide="ignore", invalid="ignore"):
            columns = results.params, results.bse, results.tvalues, results.pvalues
            rows = zip(names, *columns, results.conf_int(alpha), strict=True)
        report.add_table(
            [
                "",
                "coef",
                "std err",
                letter,
                f"P>|{letter}|",
                f"[{alpha / 2:g}",
                f"{1 - alpha / 2:g}]",
            ],
            (
                [name, _cell(coef), _cell(se), f"{t:.3f}", f"{p:.3f}", *map(_cell, bounds)]
                for name, coef, se, t, p, bounds in rows
            ),
        )
    report.add_table(["Parameter", "value", "std err"], _parameters(results))
    report.add_table(
        ["Lag term", "mean lag"], ([k, _cell(v, 2)] for k, v in results.mean_lags.items())
    )
    for headers, rows in record.tables:
        report.add_table(headers, rows)
    report.add_notes([*record.notes, *_notes(results)])
    return report


def _parameters(results: Any) -> list[list[str]]:
    errors = results.lag_bse
    rows = [
        [name, f"{value:.4f}", "held fixed" if np.isnan(errors[name]) else _cell(errors[name])]
        for name, value in results.lag_params.items()
    ]
    status = "-" if results._record.options.get("rho") is None else "held fixed"
    return rows + [[name, _cell(value), status] for name, value in results.error_params.items()]


def band_caveat(spec: Specification) -> str:
    """Say in a few words what the intervals assume, if no regressor shows how the series moves."""
    if spec.errors == "differences" and spec.recipe.data:
        return "if the indicator has the right seasons"
    unguided = np.isnan(spec.values).all() and not np.ptp(spec.design.matrix, axis=1).any()
    return "if the series has no seasons or noise" if unguided else ""


def _notes(results: Any) -> list[str]:
    spec, record, observed = results._spec, results._record, results._problem.observed
    notes = []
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
    if spec.idle is not None:
        notes.append(f"Zero, because the indicator is: {runs(spec.window, spec.idle, 3)}.")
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
