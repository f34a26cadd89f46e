"""The summary, the figures and the page of a seasonal adjustment."""

import os
from collections.abc import Hashable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import stats

from tsseason._helpers import page
from tsseason._helpers.atomic import check_folder, replacing
from tsseason._helpers.report import Report, number
from tsseason.adjustment.decomposition import SEASONAL_BELOW, Decomposition
from tsseason.adjustment.inputs import Inputs
from tsseason.exceptions import DataError, quietly
from tsseason.indices import HypothesisTest, RatioToMovingAverage
from tsseason.periods.labels import stretch_name
from tsseason.periods.seasons import SeasonTable
from tsseason.periods.timeline import Timeline
from tsseason.plots import indices as plots
from tsseason.plots.canvas import as_svg, pyplot
from tsseason.results.record import MOVED

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 40


def summarise(
    inputs: Inputs,
    fit: Decomposition,
    keep_totals: bool,
    tests: dict[str, HypothesisTest],
    alpha: float,
) -> Report:
    """Lay out the results of one series, with intervals that leave out `alpha`."""
    line, report = inputs.line, Report("Seasonal Adjustment Results")
    report.add_pairs(
        [("Series", line.name), ("Sample", line.span.replace("position ", ""))],
        [
            ("Model", "multiplicative" if fit.log else "additive"),
            ("No. Observations", int((~np.isnan(inputs.values)).sum())),
        ],
    )
    notes = _notes(fit, keep_totals, set(fit.events["kind"]))
    notes += _add_effects(report, fit, alpha)
    notes += _add_events(report, line, fit.events)
    rows = [[name, spelt(own.statistic, 2), spelt(own.pvalue, 3)] for name, own in tests.items()]
    report.add_table(["Test", "statistic", "P"], rows)
    report.add_notes(notes)
    return report


def spelt(value: Any, decimals: int) -> str:
    """Spell a statistic or a p-value, with a dash for one that is undefined."""
    return "-" if np.isnan(value) else f"{value:.{decimals}f}"


def _add_effects(report: Report, fit: Decomposition, alpha: float) -> list[str]:
    """Add the table of the clearest effects. Return a note if any were left out."""
    tvalues = fit.params / np.where(fit.bse > 0, fit.bse, np.nan)
    pvalues = 2 * stats.norm.sf(np.abs(tvalues))
    reach = stats.norm.isf(alpha / 2) * fit.bse
    clearest = np.argsort(-np.nan_to_num(np.abs(tvalues)), kind="stable")[:_MOST_ROWS]

    def cells(row: int) -> list[str]:
        coef = fit.params[row]
        estimate = [fit.names[row], number(coef), number(fit.bse[row])]
        test = [f"{tvalues[row]:.3f}", f"{pvalues[row]:.3f}"]
        return [*estimate, *test, number(coef - reach[row], 3), number(coef + reach[row], 3)]

    headers = ["", "coef", "std err", "t", "P>|t|", f"[{alpha / 2:g}", f"{1 - alpha / 2:g}]"]
    report.add_table(headers, map(cells, np.sort(clearest)))
    if len(tvalues) <= _MOST_ROWS:
        return []
    return [f"The {_MOST_ROWS} clearest of {len(tvalues)} effects are shown; see params."]


def _add_events(report: Report, line: Timeline, events: dict[str, list[Any]]) -> list[str]:
    """Add the table of the first events. Return a note if any were left out."""
    listed = list(zip(*events.values(), strict=True))
    rows = [
        [stretch_name(line, first, last), kind, f"{probability:.3f}"]
        for first, last, kind, probability in listed[:_MOST_ROWS]
    ]
    report.add_table(["Event", "kind", "probability"], rows)
    if len(listed) <= _MOST_ROWS:
        return []
    return [f"The first {_MOST_ROWS} of {len(listed)} events are shown; see events."]


def _notes(fit: Decomposition, keep_totals: bool, kinds: set[str]) -> list[str]:
    """Return the notes under the summary, given the `kinds` of event that were found."""
    notes = [f"The model has a stochastic trend and {fit.description}."]
    if not fit.seasonality[1] < SEASONAL_BELOW:
        notes.append(
            f"No seasonality was found at the {SEASONAL_BELOW:.0%} level, so none was taken out."
        )
    if len(fit.params):
        notes.append(f"Effects are in {'logs' if fit.log else 'the units of the data'}.")
    if len(fit.effects.calendar):
        notes.append(
            "The calendar's effects are shrunk towards zero. That of a weekday is per share of the "
            "period's days: one day in 30 has a thirtieth of it."
        )
    if kinds:
        notes.append("Events do not bend the factors, and stay in the adjusted series.")
    if MOVED in kinds:
        notes.append(
            "A moved stretch looks like a recording fault. To mend it, run correct first and "
            "adjust its results."
        )
    if keep_totals:
        notes.append("The adjusted series is benchmarked to the yearly totals of the data.")
    return notes


def decomposition(
    line: Timeline, levels: dict[str, np.ndarray], parts: dict[str, np.ndarray], log: bool, ax: Any
) -> "Figure":
    """Draw some `levels` together, and below them each of the `parts`."""
    title = f"{line.name}: seasonal adjustment"
    return plots.decomposition(line, levels, parts, base=100 * log, title=title, ax=ax)


def factors(
    line: Timeline, data: pd.Series, seasonal: np.ndarray, form: str, beside: Any, ax: Any
) -> "Figure":
    """Draw the first and the last factor of each season, and the classical index."""
    table = pd.Series(seasonal).groupby(line.season)
    lines = {"First cycle": table.first(), "Last cycle": table.last()}
    with quietly(), suppress(DataError):
        if beside is None:
            beside = RatioToMovingAverage(data, period=line.period, model=form).fit()
    if beside is not None:
        classical = pd.Series(np.asarray(beside.predict(line.index))).groupby(line.season)
        lines[type(beside.model).__name__] = classical.mean()
    return plots.profile(
        SeasonTable.from_timeline(line).season_names,
        pd.DataFrame(lines).reindex(range(line.period)).to_numpy(),
        None,
        list(lines),
        base=100 * (form == "multiplicative"),
        title=f"{line.name}: seasonal factors",
        ax=ax,
    )


def write_report(
    path: str | os.PathLike[str],
    title: str,
    results: Mapping[Hashable, Any],
    failures: Mapping[Hashable, str] | None = None,
) -> None:
    """Write a page with the figures and the summary of each series."""
    check_folder(path)
    body: list[object] = []
    for name, own in results.items():
        body += [page.tag("h2", name)] * (len(results) > 1)
        for figure, what in ((own.plot(), "parts"), (own.plot_factors(), "seasonal factors")):
            body.append(page.picture(as_svg(figure), f"The {what} of {name}"))
            pyplot().close(figure)
        body.append(page.tag("div", page.Markup(own.summary().as_html()), class_="scroll"))
    if failures:
        body += [
            page.tag("h2", "Series that failed"),
            page.table(["Series", "Why"], failures.items(), "ll"),
        ]
    with replacing(path) as scratch:
        scratch.write_bytes(page.document(title, body))
