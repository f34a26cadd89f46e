"""Take a frame apart into one task for each column, and put the columns' tables together."""

from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tsseason._helpers.checks import is_named
from tsseason.exceptions import DataError, OptionError, quietly
from tsseason.periods.labels import is_switchboard, select
from tsseason.periods.timeline import Timeline
from tsseason.repair.inputs.cycles import read_cyclic
from tsseason.repair.inputs.late import accepts_absent_rows, read_late, with_absent_rows
from tsseason.repair.related.surprises import Related
from tsseason.results.columns import distinct_columns, entries_of


@dataclass(frozen=True, eq=False)
class SeriesTask:
    """A series, its `place` among the columns, and the options that may differ by column."""

    data: Any
    faulty: Any = None
    totals: Any = None
    shocks: Any = None
    unreported: Any = None
    dumps: Any = None
    place: int = 0


def task_of(series: Any, period: Any, **options: Any) -> SeriesTask:
    """Return the task of a single series, with any absent rows that its options accept."""
    if accepts_absent_rows(options["unreported"]):
        series = with_absent_rows(series, period)
    return SeriesTask(series, **options)


def tasks_of(
    table: Any, period: Any, **options: Any
) -> tuple[pd.Index, dict[Hashable, SeriesTask]]:
    """Return the columns of a table, and a task for each with its own entry of each option."""
    frame = distinct_columns(table)
    entries = {name: by_column(option, frame, name) for name, option in options.items()}
    if options.get("faulty") is not None or options.get("totals") is not None:
        # Saying what is wrong stops the automatic repair, also in the columns that go unnamed.
        entries["faulty"] = {
            name: [] if own is None else own for name, own in entries["faulty"].items()
        }
    if any(map(accepts_absent_rows, entries["unreported"].values())):
        frame = with_absent_rows(frame, period)
    tasks = {}
    for place, (name, column) in enumerate(frame.items()):
        own = {option: entry[name] for option, entry in entries.items()}
        tasks[name] = SeriesTask(
            column if is_named(table) else column.to_numpy(), **own, place=place
        )
    return frame.columns.copy(), tasks


def peers_of(tasks: list[SeriesTask], period: Any) -> Related:
    """Prepare a frame's columns once for all of them, without the periods known to be wrong."""
    rows, line = {}, None
    for task in tasks:
        # A column that cannot be read is reported when its own turn comes.
        with quietly(), suppress(DataError):
            line, values, _ = read_cyclic(task.data, "y", period)
            shocks = select(line, task.shocks, "shocks")
            late = read_late(line, values, task.unreported, task.dumps, shocks)
            wrong = select(line, task.faulty, "faulty") | late.rows
            rows[task.place] = np.where(wrong, np.nan, values)
    if line is None:
        line = read_cyclic(tasks[0].data, "y", period)[0]
    blank = np.full(len(line), np.nan)
    return Related.of(np.array([rows.get(task.place, blank) for task in tasks]), line)


def by_column(option: Any, frame: pd.DataFrame, name: str) -> dict[Hashable, Any]:
    """Return an option's value for each column: its own entry, or the one for all."""
    if not _has_entries(option, frame, name):
        return dict.fromkeys(frame.columns, option)
    entries = entries_of(option, frame.columns, name)
    return {key: entries.get(key) for key in frame.columns}


def _has_entries(option: Any, frame: pd.DataFrame, name: str) -> bool:
    """Tell whether an option is given column by column, and not once for all."""
    if not isinstance(option, Mapping):
        return isinstance(option, pd.DataFrame)
    if option and is_switchboard(option):
        return False
    if name != "dumps":
        return True
    # The keys of `dumps` may also be the periods of the dumps.
    if set(option).isdisjoint(frame.columns):
        return False
    if not any(map(pd.api.types.is_list_like, option.values())) and _are_periods(option, frame):
        raise OptionError(
            f"The key {next(iter(option))!r} of dumps is both a column and a period. Give each "
            "column a list or a mapping of its own, as in {column: {dump: first}}."
        )
    return True


def _are_periods(keys: Mapping[Any, Any], frame: pd.DataFrame) -> bool:
    try:
        with quietly():
            select(Timeline.from_index(frame.index, "", gaps=True), list(keys), "dumps")
    except (DataError, OptionError):
        return False
    return True
