"""The page that goes with a revised series or table."""

import os
from collections.abc import Callable, Hashable
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from tsseason._helpers import page
from tsseason._helpers.atomic import check_folder, replacing
from tsseason._helpers.page import Markup, tag
from tsseason._helpers.report import amounts
from tsseason.exceptions import DataError, collected
from tsseason.periods.labels import stretch_name
from tsseason.periods.timeline import Timeline
from tsseason.plots.canvas import as_svg, loose_axes, pyplot
from tsseason.plots.correction import Chart, corrected_series
from tsseason.results import views
from tsseason.results.backtest import Backtest
from tsseason.results.episodes import Episode, episodes_of
from tsseason.results.record import CorrectionRecord

# Past so many events of one kind in a series, the rest get no figure.
_MOST_FIGURES = 50
# A longer table is folded, and one longer still is cut short.
_OPEN_ROWS, _MOST_ROWS = 16, 2_000
_WIDE, _CLOSE = (7.5, 3.3), (5.2, 3.1)
_TECHNICAL = ("maxiter", "tol")

# What runs the backtest, if the page is to have one.
Trial = Callable[[], Backtest] | None


class Account(NamedTuple):
    """What a panel's table says of one series, and its section of the page, if it needs one."""

    estimated: int
    largest: float
    largest_in: str
    left_alone: int
    section: str


def write_series(
    record: CorrectionRecord, path: str | os.PathLike[str], title: str | None, backtest: Trial
) -> None:
    """Write the page of one series."""
    check_ready(path)
    body = _sections(record, views.chart_of(record, 0.05), backtest, level=2)
    _write(path, title or f"{record.title}: {record.name}", body)


def write_panel(
    accounts: dict[Hashable, Account],
    failures: dict[Hashable, str],
    first: CorrectionRecord,
    path: str | os.PathLike[str],
    title: str | None,
) -> None:
    """Write the page of a panel, whose method and options are those of its `first` series."""
    count = len(accounts) + len(failures)

    def rank(name: Hashable) -> tuple[float, int, int]:
        own = accounts[name]
        return -np.nan_to_num(own.largest), -own.estimated, -own.left_alone

    rows, sections = [], []
    for place, name in enumerate(sorted(accounts, key=rank), 1):
        own, anchor = accounts[name], f"series-{place}"
        label = tag("a", name, href=f"#{anchor}") if own.section else name
        largest = "-" if np.isnan(own.largest) else f"{own.largest:,.1f}%"
        rows.append([label, largest, own.largest_in, own.estimated, own.left_alone])
        if own.section:
            sections += [tag("h2", name, id=anchor), Markup(own.section)]
    changed = sum(own.estimated > 0 for own in accounts.values())
    headers = ["Series", "Largest change", "In", "Values estimated", "Events left alone"]
    body = [
        tag(
            "p",
            f"{changed} of {count} series have estimated values. They are listed "
            "largest change first, in percent of the mean size of the series.",
            f" {len(failures)} failed, as listed below the table." * bool(failures),
        ),
        page.table(headers, rows, "lrrrr"),
    ]
    if failures:
        body += [
            tag("h2", "Series that failed"),
            page.table(["Series", "Why"], failures.items(), "ll"),
        ]
    if not sections:
        sections = [tag("h2", "Options"), _options(first)]
    _write(path, title or f"{first.title}: {count} series", [*body, *sections])


def check_ready(path: str | os.PathLike[str]) -> None:
    """Say before the work begins why the page could not be written."""
    check_folder(path)
    pyplot()


def _write(path: str | os.PathLike[str], title: str, body: list[Markup]) -> None:
    footer = tag(
        "footer",
        "Estimated values are smoother than the true ones would be, and are not observations. "
        f"Made with tsseason {import_module('tsseason').__version__}.",
    )
    with replacing(path) as scratch:
        scratch.write_bytes(page.document(title, [*body, footer]))


def account_of(record: CorrectionRecord, backtest: Trial) -> Account:
    """Return what a panel's page says of one series."""
    chart, episodes = views.chart_of(record, 0.05), episodes_of(record)
    change = np.where(chart.unknown, np.abs(chart.corrected - chart.published), np.nan)
    largest, largest_in = np.nan, "-"
    if np.isfinite(change).any():
        row = int(np.nanargmax(np.where(np.isfinite(change), change, np.nan)))
        largest = 100 * change[row] / (np.abs(chart.corrected).mean() or np.nan)
        largest_in = chart.rows.label(row)
    backtest = backtest if chart.unknown.any() else None
    section = _sections(record, chart, backtest, level=3) if episodes else []
    left_alone = sum(not episode.changed for episode in episodes)
    return Account(int(chart.unknown.sum()), largest, largest_in, left_alone, page.join(section))


def _sections(record: CorrectionRecord, chart: Chart, backtest: Trial, level: int) -> list[Markup]:
    """Give the account of one series, under headings of some level."""
    line, episodes = record.line, episodes_of(record)
    changed = [episode for episode in episodes if episode.changed]
    spared = [episode for episode in episodes if not episode.changed]
    heading = partial(tag, f"h{level}")

    count = int(chart.unknown.sum())
    lead = f"{count:,} of the {len(line):,} values from {line.span} are estimates."
    lead += " All the others are exactly as they were." * (count < len(line))
    parts = [tag("p", lead if count else f"No value from {line.span} was changed.")]
    if count < len(line):
        parts.append(_figure(chart, slice(0, len(line)), _WIDE, f"All of {line.name}"))
    if changed:
        parts += [heading("What was changed"), *_episodes(line, chart, changed, level + 1)]
    if spared:
        parts += [heading("What was left alone"), *_episodes(line, chart, spared, level + 1)]
    if backtest:
        parts += [heading("Backtest"), *_backtest(record, backtest)]
    remarks = tag("ul", *(tag("li", remark) for remark in record.notes()))
    return [*parts, heading("Options and method"), _options(record), remarks]


def _figure(chart: Chart, view: slice, size: tuple[float, float], description: str) -> Markup:
    return page.picture(as_svg(corrected_series(chart, [view], "", loose_axes(size))), description)


def _episodes(line: Timeline, chart: Chart, episodes: list[Episode], level: int) -> list[Markup]:
    parts = []
    for place, episode in enumerate(episodes):
        first, last, reason, _, probability = episode
        span = stretch_name(line, first, last)
        odds = "" if probability is None else f" Probability: {min(probability, 0.999):.1%}."
        parts += [tag(f"h{level}", f"{span}: {reason}"), tag("p", episode.explanation, odds)]
        both = [_values(line, chart, episode)] if episode.changed else []
        if place < _MOST_FIGURES:
            view, whole = views.around(line, first, last), last - first + 1 == len(line)
            figure = _figure(chart, view, _WIDE if whole else _CLOSE, f"{line.name} around {span}")
            if whole:
                parts.append(figure)
            else:
                both.insert(0, figure)
        parts.append(tag("div", *both, class_="pair"))
    if len(episodes) > _MOST_FIGURES:
        parts.append(tag("p", f"Only the first {_MOST_FIGURES} of these have a figure."))
    return parts


def _values(line: Timeline, chart: Chart, episode: Episode) -> Markup:
    """Tabulate the values of a stretch before and after, with their sums."""
    assert chart.bounds is not None
    rows = episode.first + np.flatnonzero(chart.unknown[episode.first : episode.last + 1])
    before, after = chart.published[rows], chart.corrected[rows]
    columns = {"Published": before, "Corrected": after, "Change": after - before}
    if np.isnan(before).all():
        columns = {"Estimate": after}
    sums = [column.sum() for column in columns.values()]
    columns |= {"Lower 95%": chart.bounds[rows, 0], "Upper 95%": chart.bounds[rows, 1]}
    labels: list[str] = [line.label(row) for row in rows[:_MOST_ROWS]]
    figures = np.column_stack(list(columns.values()))[:_MOST_ROWS]
    if 1 < len(rows) <= _MOST_ROWS and np.isfinite(before).all():
        sums[-1] *= abs(sums[-1]) > 1e-9 * np.abs(after).sum()
        labels, figures = [*labels, "Sum"], np.vstack([figures, [*sums, np.nan, np.nan]]) + 0.0
    cells = np.reshape(amounts(figures.ravel()), figures.shape)
    lines = ([label, *own] for label, own in zip(labels, cells, strict=True))
    table = page.table(["Period", *columns], lines, "l" + "r" * len(columns))
    shown = f"The first {_MOST_ROWS:,} of" if len(rows) > _MOST_ROWS else "All"
    return _folded(table, f"{shown} {len(rows):,} values", len(rows))


def _folded(table: Markup, name: str, rows: int) -> Markup:
    return table if rows <= _OPEN_ROWS else tag("details", tag("summary", name), table)


def _backtest(record: CorrectionRecord, backtest: Callable[[], Backtest]) -> list[Markup]:
    """Write the section on how well trusted years were recovered."""
    if np.isnan(record.original).all():
        return [tag("p", "There is none, since no trusted value can be hidden.")]
    try:
        # What the refits warn of belongs on the page, beside their scores.
        with collected() as caught:
            trial = backtest()
    except DataError as error:
        return [tag("p", f"There is none. {error}")]
    years, scores = trial.by_year, trial.evaluation
    relative = f", or {scores.mape:.1f}% of the true value" if np.isfinite(scores.mape) else ""
    text = (
        f"Each of {len(years)} trusted years was hidden in turn, and estimated from its total by "
        f"the same method. The mean absolute error was {amounts([scores.mae], 4)[0]}{relative}. "
        "Expect errors of that size where a whole year was estimated. Real events make them larger."
    )
    percentages = [f"{share:.1f}".replace("nan", "-") for share in years["mape"]]
    cells = [percentages, amounts(years["mae"], 4), amounts(years["max_error"], 4)]
    headers = ["Year", "Mean absolute error, %", "Mean absolute error", "Largest error"]
    table = page.table(headers, zip(years.index, *cells, strict=True), "lrrr")
    alerts = [tag("p", alert.message) for alert in caught]
    return [tag("p", text), _folded(table, "The errors by year", len(years)), *alerts]


def _options(record: CorrectionRecord) -> Markup:
    options = record.options()
    spelt = {name: _spelt(value) for name, value in options.items() if name not in _TECHNICAL}
    return page.table(["Option", "Value"], [row for row in spelt.items() if row[1]], "ll")


def _spelt(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{name}: {_spelt(own)}" for name, own in value.items())
    if isinstance(value, list | tuple | np.ndarray):
        return ", ".join(map(_spelt, value))
    return "" if value is None else str(value)
