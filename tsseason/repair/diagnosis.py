"""Tell what happened in a series: faults that moved amounts, shocks and level shifts."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from tsseason._helpers.checks import check_between, shape_of
from tsseason._helpers.parallel import check_jobs, for_each, report_failures
from tsseason.constraints.series import check_not_infinite
from tsseason.constraints.totals import as_totals
from tsseason.exceptions import DataError, warn
from tsseason.outliers.findings import Event, Findings
from tsseason.outliers.screening import screen
from tsseason.periods import feasts
from tsseason.periods.align import own_years
from tsseason.periods.labels import runs, runs_of, select
from tsseason.periods.timeline import Timeline
from tsseason.regression.formula.leaks import check_not_own_regressor
from tsseason.regression.formula.terms import assemble
from tsseason.repair.inputs.cycles import read_cyclic
from tsseason.repair.inputs.frames import SeriesTask, peers_of, task_of, tasks_of
from tsseason.repair.inputs.series import SharedOptions, read_inputs
from tsseason.repair.related.surprises import Related
from tsseason.results.columns import stacked
from tsseason.results.record import SHOCK
from tsseason.structural.components import Components

__all__ = ["diagnose", "find_faulty"]


def diagnose(
    series: Any,
    *,
    exog: Any = None,
    related: Any = None,
    holidays: Any = None,
    shocks: Any = None,
    faulty: Any = None,
    unreported: Any = None,
    dumps: Any = None,
    calendar: bool = True,
    alpha: float = 0.01,
    period: int | Sequence[int] | None = None,
    progress: bool = True,
    n_jobs: int | None = None,
) -> pd.DataFrame:
    """
    Find the faults and the real events in a series, and tell them apart.

    Parameters
    ----------
    series : Series, DataFrame or array_like
        At least three cycles of values. NaN and unfinished years are allowed. The columns of a
        frame are searched one by one.
    exog, related, holidays, shocks, calendar, period, progress, n_jobs
        As for `correct`.
    faulty, unreported, dumps
        Likewise. These periods are known to be wrong, so they are hidden from the search.
    alpha : float
        As for `correct`. A large one also lists faults that are less likely than not.

    Returns
    -------
    DataFrame
        A row per event, with its ``start`` and ``end``, its ``kind`` and the ``probability`` of
        that kind. The kinds are ``"moved"``, whose sum is ordinary though its values are not;
        ``"shock"``, whose sum is unusual too, so that it is a real event or a wrong value; and
        ``"level shift"``. ``attrs["untested"]`` lists what could not be tested. With several
        columns, each one's events are under its name, and ``attrs["failures"]`` has the error
        message of any that could not be searched.

    Warns
    -----
    TsseasonWarning
        If the series is too short to test.

    See Also
    --------
    correct : Repairs what is moved, and nothing else.

    Examples
    --------
    >>> import tsseason as ts
    >>> ts.diagnose(ts.datasets.load_greek_electricity()["published"]).round({"probability": 1})
        start     end   kind  probability
    0  1979Q1  1979Q4  moved          0.9
    """
    check_jobs(n_jobs)
    own = {"faulty": faulty, "shocks": shocks, "unreported": unreported, "dumps": dumps}
    shared = SharedOptions(exog, related, holidays, alpha, period)
    if len(shape_of(series, "series")) != 2:
        return _diagnose_one(task_of(series, period, **own), shared, bool(calendar), progress)

    columns, tasks = tasks_of(series, period, **own)
    if related is True:
        shared = replace(shared, related=peers_of(list(tasks.values()), period))
    job = partial(_diagnose_one, shared=shared, calendar=bool(calendar))
    if len(columns) == 1:
        return job(tasks[columns[0]])
    arguments = {name: (task,) for name, task in tasks.items()}
    tables, failures = for_each(job, arguments, n_jobs=n_jobs, progress=progress, verb="Searching")
    report_failures(failures, len(tasks), "searched", "Left out")
    notes = [f"{name}: {note}" for name in tables for note in tables[name].attrs.pop("untested")]
    events = stacked(tables, columns)
    events.attrs = {"untested": notes, "failures": failures}
    return events


def _diagnose_one(
    task: SeriesTask, shared: SharedOptions, calendar: bool, progress: bool = False
) -> pd.DataFrame:
    """Return the table of events for one series."""
    line, values, recipe, known = read_inputs(task, shared, "series")
    check_not_own_regressor(line, values, recipe)
    # Assembling the regressors names any value that they lack.
    assemble(recipe.regressors(line), line, slice(0, len(line)), False)
    hidden = (select(line, task.faulty, "faulty") & ~known.shocks) | known.late.rows
    findings = search(
        line,
        values,
        recipe.data,
        hidden=hidden,
        shocks=known.shocks,
        periods=known.periods,
        holidays=known.holidays,
        calendar=calendar,
        alpha=known.alpha,
        related=known.related,
        progress=progress,
    )
    if not findings.searched:
        warn(f"Nothing was tested. {findings.untested[0]}")
    table = label_events(line, event_table(findings, known.shocks, known.alpha))
    table.attrs["untested"] = untested(line, values, findings, hidden)
    return table


def find_faulty(
    series: Any, *, alpha: float = 0.01, period: int | Sequence[int] | None = None
) -> pd.DataFrame:
    """
    Flag the years in which `diagnose` finds that amounts were moved between periods.

    Parameters
    ----------
    series : Series or array_like
        At least three whole years.
    alpha : float
        Roughly the chance of flagging any year of a sound series.
    period : int or tuple of int, optional
        As for `correct`.

    Returns
    -------
    DataFrame
        A row per year (per cycle from 0, without dates). ``faulty`` says whether it holds a
        moved stretch, and can be passed as the option of that name. ``pvalue`` is the least
        `alpha` that would flag it, or 1 if it holds no candidate. ``statistic`` is the evidence
        as a normal deviate. Both are NaN for a year that is not flagged and is incomplete,
        holds NaN or is all zero, since part of it could not be tested.

    See Also
    --------
    diagnose : Tells which periods, and reports real events too.

    Examples
    --------
    >>> import tsseason as ts
    >>> found = ts.find_faulty(ts.datasets.load_greek_electricity()["published"])
    >>> found.index[found["faulty"]].tolist()
    [1979]
    """
    line, values, periods = read_cyclic(series, "series", period)
    blocks = own_years(line, "sum")
    years = as_totals(blocks)
    whole = blocks.whole & ~years.touching(np.isnan(values)) & years.touching(values != 0)
    none = np.zeros(len(line), dtype=bool)
    findings = search(
        line, values, {}, hidden=none, shocks=none, periods=periods, holidays={}, alpha=alpha
    )
    if not findings.searched:
        raise DataError(
            f"{line.name} has {whole.sum()} whole year(s) that hold no NaN and are not all zero. "
            f"{findings.untested[0]} Name the faulty periods yourself."
        )
    pvalues = np.ones(len(line))
    for fault in findings.faults:
        pvalues[fault.rows] = min(fault.pvalue, 1)
    by_row = pd.DataFrame({"pvalue": pvalues, "score": np.abs(findings.scores)}).iloc[blocks.row]
    by_year = by_row.groupby(blocks.total).agg({"pvalue": "min", "score": "max"})
    pvalue = by_year["pvalue"].to_numpy()
    faulty = pvalue < alpha
    statistic = np.where(
        faulty, stats.norm.isf(pvalue / 2 / len(years)), by_year["score"].fillna(0)
    )
    table = pd.DataFrame(
        {"statistic": statistic, "pvalue": pvalue}, pd.Index(blocks.years, name="year")
    )
    return table.mul(np.where(whole | faulty, 1, np.nan), axis=0).assign(faulty=faulty)


def search(
    line: Timeline,
    values: np.ndarray,
    exog: dict[str, np.ndarray],
    *,
    hidden: np.ndarray,
    shocks: np.ndarray,
    periods: tuple[int, ...],
    holidays: feasts.Dates,
    alpha: float,
    calendar: bool = True,
    related: Related | None = None,
    wanted: bool = True,
    progress: bool = False,
) -> Findings:
    """
    Check a series that has been read, and search it if that is `wanted`.

    The `hidden` rows are those that the user has accounted for. Unlike other gaps, they owe no
    amount to their neighbours.
    """
    values = np.where(hidden, np.nan, values)
    check_between("alpha", alpha, 0, 1)
    check_not_infinite(line, values)
    components = Components.of(line, periods, calendar, holidays)
    if not wanted:
        return Findings.none(components)
    findings = screen(
        np.where(shocks, np.nan, values), ~hidden & ~shocks, components, exog, progress
    )
    return findings if related is None else related.excusing(findings, values, line)


def event_table(findings: Findings, shocks: np.ndarray, alpha: float) -> dict[str, Any]:
    """Return the events as columns, with those that were named and any shock that adjoins them."""
    events = findings.events(alpha)
    probability = 1.0 * shocks
    for own in (own for own in events if own.kind == SHOCK):
        rows = slice(own.first, own.last + 1)
        probability[rows] = np.maximum(probability[rows], max(own.probability, 1e-9))
    events = [own for own in events if own.kind != SHOCK] + [
        Event(first, stop - 1, SHOCK, float(probability[first:stop].max()))
        for first, stop in runs_of(probability > 0).tolist()
    ]
    events.sort(key=lambda own: (own.first, own.last))
    names = ("first", "last", "kind", "probability")
    return {name: [getattr(own, name) for own in events] for name in names}


def flag_doubtful_gaps(
    line: Timeline, values: np.ndarray, findings: Findings, alpha: float
) -> None:
    """Warn of gaps that are filled although the next value may well hold their amounts already."""
    unusual = findings.rows(alpha, SHOCK)
    for fault in findings.faults:
        unusual[fault.rows] |= fault.log_odds > -1
    known = ~np.isnan(values)
    after_gap = unusual & known & np.append(False, ~known[:-1]) & (findings.stretches(alpha) < 0)
    doubtful = after_gap & (np.abs(values) > 1.5 * np.nanmedian(np.abs(values)))
    if doubtful.any():
        warn(
            f"{line.name} is high in {runs(line, doubtful, 3)}, just after missing values, which "
            "were estimated on top of it. If it holds their amounts, pass unreported='gaps'."
        )


def label_events(line: Timeline, events: dict[str, Any] | None) -> pd.DataFrame:
    """Return the events as a frame with the labels of the series."""
    own = events or {"first": [], "last": [], "kind": [], "probability": []}
    start, end = (line.index[np.array(own[edge], dtype=int)] for edge in ("first", "last"))
    kind, probability = (
        pd.array(own["kind"], dtype=object),
        np.array(own["probability"], dtype=float),
    )
    return pd.DataFrame({"start": start, "end": end, "kind": kind, "probability": probability})


def untested(
    line: Timeline, values: np.ndarray, findings: Findings, named: np.ndarray
) -> list[str]:
    """Say what a search could not test, apart from the periods already `named` as faulty."""
    if not findings.searched:
        return [f"No fault or shock was looked for. {reason}" for reason in findings.untested]
    notes = []
    if (missing := np.isnan(values) & ~named).any():
        notes.append(
            f"Not tested, because values are missing: {runs(line, missing, 4)}. Only the value "
            "after each gap was weighed, for holding the gap's amounts."
        )
    if not feasts.can_have_holidays(line):
        notes.append("Moving holidays were not weighed against faults, for want of dates.")
    elif not feasts.lunar_dates_known(line):
        notes.append(
            "Lunar holidays were not weighed against faults: they are known for 1901 to 2100."
        )
    return notes
