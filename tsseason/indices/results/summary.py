"""The printed summary of seasonal indices."""

import numpy as np

from tsseason._helpers.checks import check_between
from tsseason._helpers.report import Report, number
from tsseason.indices.averaging import count
from tsseason.indices.fitted import Fitted
from tsseason.indices.sample import Sample
from tsseason.indices.statistics.seasonality import SeriesTests

_LISTED = 30


def summarize(title: str, fitted: Fitted, alpha: float) -> Report:
    """Report one series' indices, or the extremes of each series of a panel, and the tests."""
    alpha = check_between("alpha", alpha, 0, 1)
    sample = fitted.sample
    tests = {
        "Seasonality": fitted.seasonality(),
        "Moving seasonality": fitted.moving_seasonality(),
        "Independence of the irregular": fitted.independence(),
        "Normality of the irregular": fitted.normality(),
    }
    report = Report(f"Seasonal indices: {title.lower()}")
    _add_heading(report, fitted)
    notes = _notes(fitted)
    if sample.layout.panel:
        _add_series(report, sample, sample.grid.in_season_order(fitted.typical()), tests)
        notes.append("select(column).summary() gives the indices of one series.")
        if len(sample.layout.names) > _LISTED:
            notes.append(f"Only the first {_LISTED} series are listed.")
    else:
        _add_indices(report, fitted, alpha)
        report.add_table(["Test of", "statistic", "df", "p-value"], map(_test_row, tests.items()))
    report.add_notes(notes)
    return report


def _add_heading(report: Report, fitted: Fitted) -> None:
    """Say what was fitted to what, with the method's own figures if there is one series."""
    sample, options, estimate = fitted.sample, fitted.options, fitted.estimate
    grid, layout, average = sample.grid, sample.layout, options.average
    own = {} if layout.panel else estimate.facts
    facts = [(name, _cell(row[0], 4)) for name, row in own.items()]
    trimmed = f" ({average.trim} each end)" if average.kind == "trimmed" else ""
    left = [
        ("Series", len(layout.names) if layout.panel else layout.name(0)),
        ("Model", fitted.form.name),
        ("Average", average.kind + trimmed),
        ("Sample", grid.line.span),
    ]
    right = [
        ("Seasons", grid.period),
        ("Observations", int(count(sample.values, None))),
        ("Ratios used", int(count(estimate.kept, None))),
        ("Periods excluded", int(grid.unfold(options.excluded).sum())),
    ]
    report.add_pairs([*left, *facts[1:]], [*right, *facts[:1]])


def _add_indices(report: Report, fitted: Fitted, alpha: float) -> None:
    """Tabulate the coefficients of one series, a row for each season."""
    headings, columns = zip(*_columns(fitted, alpha), strict=True)
    rows = []
    for season, name in enumerate(fitted.sample.grid.season_names):
        cells = [_cell(column[season, 0]) for column in columns]
        rows.append([name, *cells])
    report.add_table(["", *headings], rows)


def _columns(fitted: Fitted, alpha: float) -> list[tuple[str, np.ndarray]]:
    errors, columns = fitted.errors(), []
    for name, values in fitted.coefficients().items():
        columns += [(name, values), ("std err", errors[name])]
    # The interval is that of the last coefficient: the index, or a moving index's highest power.
    lower, upper = (bound[name] for bound in fitted.bounds(alpha))
    columns += [(f"[{alpha / 2:g}", lower), (f"{1 - alpha / 2:g}]", upper)]
    columns.append(("ratios", count(fitted.estimate.kept)))
    return [(heading, fitted.sample.grid.in_season_order(x)) for heading, x in columns]


def _cell(value: np.number, digits: int = 3) -> str:
    if isinstance(value, np.integer):
        return str(value)
    return "n/a" if np.isnan(value) else number(float(value), digits)


def _pvalue(value: float) -> str:
    return "n/a" if np.isnan(value) else f"{value:.3f}"


def _test_row(item: tuple[str, SeriesTests]) -> list[str]:
    name, test = item
    if np.isnan(test.pvalue[0]):
        return [name, "n/a", "n/a", "n/a"]
    df = f"{test.df[0]:.0f}"
    if test.df_denom is not None:
        df = f"{test.df[0]:.1f}, {test.df_denom[0]:.1f}"
    return [name, _cell(test.statistic[0]), df, _pvalue(test.pvalue[0])]


def _add_series(
    report: Report, sample: Sample, index: np.ndarray, tests: dict[str, SeriesTests]
) -> None:
    """Tabulate the lowest and highest season of each series of a panel, and its p-values."""
    names, rows = sample.grid.season_names, []
    for series, label in enumerate(sample.layout.names[:_LISTED]):
        own = index[:, series]
        extremes = np.nanargmin(own), np.nanargmax(own)
        seasons = [f"{names[season]} {_cell(own[season], 1)}" for season in extremes]
        pvalues = [_pvalue(test.pvalue[series]) for test in tests.values()]
        rows.append([label, *seasons, *pvalues])
    headings = [f"p {name.split()[0].lower()}" for name in tests]
    report.add_table(["", "lowest", "highest", *headings], rows)


def _notes(fitted: Fitted) -> list[str]:
    """Return the notes that apply to a fit, followed by its method's own."""
    sample, form, options, estimate = fitted.sample, fitted.form, fitted.options, fitted.estimate
    counts, averaged = count(estimate.kept), estimate.role == "trend-cycle"
    gaps = int((sample.within & ~sample.known & sample.occurs).sum())
    bridged = " Short gaps are interpolated for the moving average only." if averaged else ""
    fitted_here = estimate.pattern.given is None
    cases = {
        "Standard errors come from the spread of each season's ratios over the years.": fitted_here,
        "The indices are not normalised.": not options.normalize,
        "Adjusted values are corrected to each whole year's raw total.": options.keep_totals,
        f"Missing values, which give no ratio: {gaps}.{bridged}": gaps,
        "Excluded values stay in the moving average.": averaged and options.excluded.any(),
        "Seasons that never occur have no index.": not sample.occurs.all(),
        "A season with an index of zero has no adjusted values.": (
            form.divides and (estimate.pattern.level == 0).any()
        ),
        "Some seasons have too few ratios for a standard error.": (
            fitted_here and (sample.occurs & (counts <= len(fitted.coefficients()))).any()
        ),
        "Periods averaged with another of the same season and year (week 53, 29 February or a "
        f"repeated hour): {sample.grid.shared}.": sample.grid.shared,
    }
    return [*(note for note, applies in cases.items() if applies), *estimate.notes]
