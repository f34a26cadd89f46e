"""What to draw of a corrected series, and which of its periods to show."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from tsseason.exceptions import DataError
from tsseason.periods.labels import runs_of, select
from tsseason.periods.timeline import Timeline
from tsseason.plots.canvas import period_length
from tsseason.plots.correction import Chart, corrected_series
from tsseason.regression.constraints import as_totals
from tsseason.regression.specification import Specification
from tsseason.regression.summary import band_caveat

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A series of up to so many periods is shown whole.
_SHORT = 60
_MOST_PANELS = 4


def chart_of(results: Any, alpha: float) -> Chart:
    """Return the series in levels, with its band, its real events and any supplied totals."""
    spec, completion = results._spec, results._completion
    caveat = band_caveat(spec)
    return Chart(
        spec.shown,
        spec.show(spec.values[spec.sample]),
        completion.values,
        completion.estimated,
        bounds=np.asarray(results.corrected_conf_int(alpha)),
        band=f"{100 * (1 - alpha):g}% interval" + (f", {caveat}" if caveat else ""),
        events=results._real_events(),
        totals=_levels_of_totals(spec),
        totals_label={"sum": "Total, per period", "mean": "Given mean"}.get(
            spec.conversion, "Given value"
        ),
    )


def in_changes(chart: Chart) -> Chart:
    """Restate a chart in percentage changes on the period before."""

    def change(values: np.ndarray) -> np.ndarray:
        base = np.where(values[:-1] == 0, np.nan, values[:-1])
        return np.append(np.nan, 100 * (values[1:] / base - 1))

    # The first trusted value after a correction changes from another base.
    touched = chart.unknown | np.append(False, chart.unknown[:-1])
    return replace(
        chart,
        published=change(chart.published),
        corrected=change(chart.corrected),
        unknown=touched,
        bounds=None,
        totals=None,
        ylabel="Change on the period before (%)",
    )


def draw(line: Timeline, chart: Chart, window: Any, ax: Any) -> "Figure":
    """Draw a chart in the user's window or, without one, close up around its estimates."""
    if window is not None:
        return corrected_series(chart, [_named_view(line, window)], line.name, ax)
    views, title = _close_views(line, chart.unknown), line.name
    if ax is not None:
        views = [slice(views[0].start, views[-1].stop)]
    elif len(views) > _MOST_PANELS:
        title += f": the {_MOST_PANELS} most changed of {len(views)} stretches"
        change = np.nan_to_num(np.abs(chart.corrected - chart.published))
        ranked = np.argsort([-change[view].max() for view in views], kind="stable")
        views = [views[place] for place in sorted(ranked[:_MOST_PANELS])]
    return corrected_series(chart, views, title, ax)


def around(line: Timeline, first: int, last: int) -> slice:
    """Return some rows with enough on either side to show what is usual."""
    margin = max(line.known_period or 14, 8)
    return slice(max(first - margin, 0), min(last + 1 + margin, len(line)))


def _close_views(line: Timeline, estimated: np.ndarray) -> list[slice]:
    if len(line) <= _SHORT or not estimated.any():
        return [slice(0, len(line))]
    views: list[slice] = []
    for first, stop in runs_of(estimated):
        view = around(line, first, stop - 1)
        if views and view.start <= views[-1].stop:
            view = slice(views.pop().start, view.stop)
        views.append(view)
    return views


def _named_view(line: Timeline, window: Any) -> slice:
    if isinstance(window, str) and window == "all":
        window = slice(None)
    elif isinstance(window, tuple) and len(window) == 2:
        window = slice(*window)
    rows = np.flatnonzero(select(line, window, "window", clip=True))
    if not len(rows):
        raise DataError(f"window selects no period of {line.name}, which runs from {line.span}.")
    return slice(int(rows[0]), int(rows[-1]) + 1)


def _levels_of_totals(spec: Specification) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    """Return where each supplied total starts and stops, and what it comes to for one period."""
    if spec.supplied is None:
        return None
    totals = as_totals(spec.supplied.blocks, spec.supplied.values)
    outside = np.ones(len(spec.line), dtype=bool)
    outside[spec.sample] = False
    totals = totals.select(
        spec.supplied.blocks.whole & ~np.isnan(totals.value) & ~totals.touching(outside)
    )
    if not len(totals):
        return None
    numbers, time = np.arange(len(totals)), spec.line.axis
    first = totals.col[np.searchsorted(totals.row, numbers)]
    last = totals.col[np.searchsorted(totals.row, numbers, side="right") - 1]
    level = totals.value / totals.by_row(totals.weight)
    if spec.summed is not None:
        level = level * spec.show(np.ones(len(time))).mean()
    # A period is drawn at its start, so its span reaches half a period either way.
    shift = period_length(spec.shown) / 2
    return time[first] - shift, time[last] + period_length(spec.line) - shift, level
