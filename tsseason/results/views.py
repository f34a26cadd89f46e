"""What to draw of a corrected series, and which of its periods to show."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from tsseason.exceptions import DataError
from tsseason.periods.labels import runs_of, select
from tsseason.periods.timeline import Timeline
from tsseason.plots.correction import Chart, corrected_series
from tsseason.results.episodes import episodes_of
from tsseason.results.record import MOVED, SHIFT, CorrectionRecord

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A series of up to so many periods is shown whole.
_SHORT = 60
_MOST_PANELS = 4
_TOTALS_LABELS = {"sum": "Total, per period", "mean": "Given mean"}


def chart_of(record: CorrectionRecord, alpha: float) -> Chart:
    """Return the series in levels, with its band, its real events and any supplied totals."""
    real = [own for own in episodes_of(record) if not own.changed and own.kind != MOVED]
    given = record.given_totals()
    return Chart(
        record.line,
        record.original,
        record.values,
        record.estimated,
        bounds=record.conf_int(alpha),
        band=f"{100 * (1 - alpha):g}% interval" + (f", {record.caveat}" if record.caveat else ""),
        events=[(own.first, own.last, own.kind == SHIFT) for own in real],
        totals=None if given is None else (given.start, given.stop, given.level),
        totals_label=_TOTALS_LABELS.get(given.conversion, "Given value") if given else "",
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
