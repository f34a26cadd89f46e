"""The page that goes with a reconciled table."""

import os
from importlib import import_module
from typing import Any

import numpy as np

from tsseason._helpers import page
from tsseason._helpers.atomic import check_folder, replacing
from tsseason._helpers.page import Markup, tag
from tsseason._helpers.parallel import listed
from tsseason._helpers.report import amounts
from tsseason.core.balancing.adjustment import TOLERANCE
from tsseason.disaggregation.reconciliation.record import ReconciliationRecord

# A longer table is folded.
_OPEN_ROWS = 25


def largest_changes(
    before: np.ndarray, after: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the row, the column and the percentage of the largest changes between two tables."""
    rows, columns = np.nonzero(after != before)
    percent = _percent(before, after)[rows, columns]
    top = np.argsort(-np.abs(percent), kind="stable")[:count]
    return rows[top], columns[top], percent[top]


def _percent(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(after == before, 0, 100 * (after - before) / np.abs(before))


def write(record: ReconciliationRecord, path: str | os.PathLike[str], title: str | None) -> None:
    """Write the page."""
    check_folder(path)
    body = [
        tag("p", " ".join(record.notes())),
        *_rules(record),
        *_series(record),
        *_largest(record),
        tag("h2", "Options and method"),
        page.table(["Option", "Value"], record.options.items(), "ll"),
        tag("ul", *(tag("li", remark) for remark in _method(record))),
        tag("footer", f"Made with tsseason {import_module('tsseason').__version__}."),
    ]
    title = title or f"Reconciliation: {len(record.named)} series"
    with replacing(path) as scratch:
        scratch.write_bytes(page.document(title, body))


def _table(columns: dict[str, list[Any]], order: np.ndarray, texts: int) -> Markup:
    """Tabulate some columns, of which the first `texts` are not figures."""
    rows = [[column[row] for column in columns.values()] for row in order]
    table = page.table(list(columns), rows, "l" * texts + "r" * (len(columns) - texts))
    if len(rows) <= _OPEN_ROWS:
        return table
    return tag("details", tag("summary", f"All {len(rows):,} rows"), table)


def _each(values: np.ndarray, digits: int = 4) -> list[str]:
    """Format figures of different series, which may differ greatly in size."""
    return [amounts([value], digits)[0] if value else "0" for value in values]


def _rules(record: ReconciliationRecord) -> list[Markup]:
    signs = record.table.signs
    noise = TOLERANCE * (abs(signs) @ np.abs(record.table.values))
    before, after = (np.abs(signs @ values) for values in (record.table.values, record.values))
    before, after = before * (before > noise), after * (after > noise)
    worst, largest = before.argmax(axis=1), before.max(axis=1)
    columns: dict[str, list[Any]] = {
        "Total": [rule.total for rule in record.sums],
        "Parts": [listed(rule.parts) for rule in record.sums],
        "Largest gap before": _each(largest),
        "In": [
            record.periods[row] if gap else "-" for row, gap in zip(worst, largest, strict=True)
        ],
        "Largest gap after": _each(after.max(axis=1)),
    }
    return [
        tag("h2", "The rules"),
        tag("p", "A gap is the distance between a total and the sum of its parts in one period."),
        _table(columns, np.argsort(-largest, kind="stable"), 2),
    ]


def _series(record: ReconciliationRecord) -> list[Markup]:
    table = record.table
    size = np.abs(_percent(table.values, record.values))
    worst, largest = size.argmax(axis=1), size.max(axis=1)
    columns: dict[str, list[Any]] = {
        "Series": record.named,
        "Values adjusted": list(np.count_nonzero(size, axis=1)),
        "Largest change, %": [f"{share:,.2f}" for share in largest],
        "In": [
            record.periods[row] if top else "-" for row, top in zip(worst, largest, strict=True)
        ],
    }
    text = "The series that moved most come first."
    if record.starting_se is not None:
        count = np.maximum(np.count_nonzero(table.sd, axis=1), 1)
        columns["Standard error before"] = _each(table.sd.sum(axis=1) / count, 3)
        columns["Standard error after"] = _each(record.errors.se.sum(axis=1) / count, 3)
        text += " The standard errors are means over the values that have one."
    order = np.argsort(-largest, kind="stable")
    return [tag("h2", "The series"), tag("p", text), _table(columns, order, 1)]


def _largest(record: ReconciliationRecord) -> list[Markup]:
    series, rows, percent = largest_changes(record.table.values, record.values, _OPEN_ROWS)
    if not len(rows):
        return []
    columns: dict[str, list[Any]] = {
        "Series": [record.named[own] for own in series],
        "Period": list(record.periods[rows]),
        "Original": _each(record.table.values[series, rows], 5),
        "Reconciled": _each(record.values[series, rows], 5),
        "Change, %": [f"{share:,.2f}" for share in percent],
    }
    if record.starting_se is not None:
        lower, upper = record.conf_int(0.05)
        columns["Standard error"] = _each(record.errors.se[series, rows], 3)
        columns["Lower 95%"] = _each(lower[series, rows], 5)
        columns["Upper 95%"] = _each(upper[series, rows], 5)
    return [
        tag("h2", "The largest adjustments"),
        tag("p", "A large adjustment points to a fault in a source, which is best mended there."),
        _table(columns, np.arange(len(rows)), 2),
    ]


def _method(record: ReconciliationRecord) -> list[str]:
    basis = "size" if record.starting_se is None else "variance"
    remarks = [f"Each value took a share of the gaps in proportion to its {basis}."]
    if len(record.table.kept):
        kept = "Each series kept its own totals" if record.from_panel else "Whole years were kept"
        remarks.append(
            kept + (", as nearly as it could." if record.table.kept.slack.any() else ".")
        )
    if record.starting_se is None:
        return [*remarks, "The table came with no standard errors, so the result has none."]
    share = record.errors.independent
    remarks.append("The standard errors take the errors of different series to be independent.")
    if share < 1:
        remarks.append(
            "Where the totals are estimates too, the gaps are smaller than independent errors "
            f"would leave. So the variances there got only {share:.0%} of the usual reduction."
        )
    return remarks
