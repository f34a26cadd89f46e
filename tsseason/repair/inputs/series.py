"""Read one series with the options that `correct` and `diagnose` share."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from tsseason._helpers.checks import is_labelled
from tsseason.exceptions import quietly
from tsseason.periods.feasts import named_holidays
from tsseason.periods.labels import select
from tsseason.periods.timeline import Timeline
from tsseason.regression.formula.columns import Columns, exog_columns
from tsseason.repair.inputs.cycles import read_cyclic
from tsseason.repair.inputs.frames import SeriesTask
from tsseason.repair.inputs.knowledge import Knowledge
from tsseason.repair.inputs.late import read_late
from tsseason.repair.related.surprises import Related, read_related


@dataclass(frozen=True, eq=False)
class SharedOptions:
    """The options that are the same for every column. `related` may hold the columns themselves."""

    exog: Any
    related: Any
    holidays: Any
    alpha: float
    period: Any


class SeriesInputs(NamedTuple):
    """A series in order of time, its regressors, and what the user says about it."""

    line: Timeline
    values: np.ndarray
    recipe: Columns
    known: Knowledge


def read_inputs(task: SeriesTask, shared: SharedOptions, default_name: str) -> SeriesInputs:
    """Check a series and turn the labels in its options into rows."""
    line, values, periods = read_cyclic(task.data, default_name, shared.period)
    labelled = is_labelled(task.data)
    recipe = exog_columns(shared.exog, line, labelled)
    shocks = select(line, task.shocks, "shocks")
    late = read_late(line, values, task.unreported, task.dumps, shocks)
    if isinstance(shared.related, Related):
        related: Related | None = shared.related.without(task.place)
    else:
        related = read_related(shared.related, line, labelled, values)
    holidays = named_holidays(line, shared.holidays)
    known = Knowledge(shocks, holidays, late, periods, shared.alpha, related=related)
    return SeriesInputs(line, values, recipe, known)


def lengthened(inputs: SeriesInputs, line: Timeline, shared: SharedOptions) -> SeriesInputs:
    """Carry what was read on over a longer timeline, whose later values are unknown."""
    known, later = inputs.known, (0, len(line) - len(inputs.line))
    values = np.pad(inputs.values, later, constant_values=np.nan)
    runs = np.pad(known.late.runs, later, constant_values=-1)
    late = replace(known.late, runs=runs, pending=np.pad(known.late.pending, later))

    related = known.related
    if related is not None and is_labelled(shared.related):
        with quietly():
            related = read_related(shared.related, line, True, values)
    elif related is not None:
        assert related.values is not None
        related = Related.of(np.pad(related.values, ((0, 0), later), constant_values=np.nan), line)

    with quietly():
        holidays = named_holidays(line, shared.holidays)
    shocks = np.pad(known.shocks, later)
    known = replace(known, shocks=shocks, holidays=holidays, late=late, related=related)
    return SeriesInputs(line, values, exog_columns(shared.exog, line, True), known)
