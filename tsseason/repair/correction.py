"""Correct one series, or each column of a frame, with no model to specify."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tsseason._helpers.checks import check_choice, is_labelled, is_named, shape_of
from tsseason._helpers.parallel import check_jobs, for_each, report_failures
from tsseason.constraints.options import read_constraints
from tsseason.constraints.series import SeriesData
from tsseason.exceptions import OptionError, warn
from tsseason.periods.labels import select
from tsseason.regression.formula.columns import exog_reach
from tsseason.regression.formula.leaks import check_not_own_regressor
from tsseason.regression.specification import set_up, specify
from tsseason.repair.automatic import results_of_case
from tsseason.repair.inputs.frames import SeriesTask, peers_of, task_of, tasks_of
from tsseason.repair.inputs.series import SharedOptions, lengthened, read_inputs
from tsseason.repair.inputs.stretches import with_late_reports
from tsseason.repair.procedure import Case, run
from tsseason.repair.results.panel import PanelCorrection
from tsseason.repair.results.results import CorrectionResults

# Saved panels name their class by this module.
__all__ = ["PanelCorrection", "correct"]


def correct(
    series: Any,
    *,
    faulty: Any = None,
    keep: str = "year",
    totals: Any = None,
    exog: Any = None,
    related: Any = None,
    shocks: Any = None,
    unreported: Any = None,
    dumps: Any = None,
    holidays: Any = None,
    conversion: str = "sum",
    stamps: str | None = None,
    transform: str | None = "auto",
    lower: float | None = None,
    upper: float | None = None,
    calendar: bool = True,
    robust: bool = True,
    alpha: float = 0.01,
    period: int | Sequence[int] | None = None,
    progress: bool = True,
    n_jobs: int | None = None,
) -> CorrectionResults | PanelCorrection:
    """
    Correct the faulty or missing values of a seasonal series, keeping its totals.

    With neither `faulty` nor `totals`, it repairs the stretches that `diagnose` calls "moved",
    each keeping its sum, and estimates any NaN. Every other value stays exactly as it is.

    Parameters
    ----------
    series : Series, DataFrame or array_like
        The data. The columns of a frame are corrected one by one. One that is too short to
        search keeps its values, with a warning.
    faulty, keep, totals, conversion, stamps
        As for `ConstrainedLS`. For a frame, `faulty`, `totals`, `shocks`, `unreported` and `dumps`
        may also be a frame or a mapping with an entry per column. If `faulty` or `totals` is given
        at all, nothing is repaired but what they name, in any column.
    exog : DataFrame, Series or array_like, optional
        Regressors. Those that are positive enter the model in logs as logs.
    related : DataFrame or True, optional
        Any number of series that may move with this one, such as other regions. They may have
        gaps and faults. They inform the estimates, and a movement that they share is no fault.
        For a frame, True means its other columns.
    shocks : label, slice, list or boolean mask, optional
        Real but untypical periods, such as a lockdown, named as for `faulty`. They are never
        changed and never learned from. They add to the shocks that are found.
    unreported : {"zeros", "gaps"} or labels, optional
        Periods in which nothing was reported: every zero, every NaN and absent row, those named
        as for `faulty`, or a list of these. The next reported value holds their amounts, and each
        run and that value keep their sum. A run at the end of the data has no sum yet, and is
        estimated without one. The search for other faults goes on.
    dumps : labels or mapping, optional
        Periods on which old amounts were booked, or taken back; or a mapping from each to the
        first period that it covers, which is otherwise the first of the data. What the value has
        over its estimate goes back over those periods in proportion to their values.
    holidays : str, HolidayBase, list or mapping, optional
        Holidays to allow for: a code such as ``"GR"``, ``"DE-BY"`` or ``"NYSE"``, a calendar of
        the holidays package, the dates of one holiday in every year, or a mapping of names to
        such dates. Days and hours learn from all of them together, so one year is enough.
    transform : {"auto", "log", None}
        By default, positive data are fitted both in logs and in levels, and the two results
        are weighted by how well they fit.
    lower : float, optional
        A floor. The default is zero if the data are never negative, but for a few isolated
        values; ``-np.inf`` sets none.
    upper : float, optional
        A ceiling. Both hold for estimates only; a trusted value beyond them gets a warning.
    calendar : bool
        Allow for weekdays, Easter and leap years, and for any of Orthodox Easter, Lunar New
        Year, Ramadan, Eid al-Adha and Diwali that the series shows. In days, also allow for any
        date that is unusual in most years.
    robust : bool
        Keep the shocks and level shifts that are found out of the fit, and let mildly unusual
        values count for less.
    alpha : float
        Roughly the chance of repairing a sound series. A smaller one only removes repairs.
    period : int or tuple of int, optional
        The seasons in each cycle. Months, quarters and weeks have the year. Days have the week,
        and the year too if there are two. Hours and shorter periods have the day and the week.
    progress : bool
        Show a progress bar once a frame, or a search, has taken two seconds.
    n_jobs : int, optional
        The number of joblib's workers for a frame; -1 is one for each core.

    Returns
    -------
    CorrectionResults or PanelCorrection
        The latter for a frame, in which a column that fails does not stop the others.

    Examples
    --------
    >>> import tsseason as ts
    >>> published = ts.datasets.load_greek_electricity()["published"]
    >>> corrected = ts.correct(published, faulty="1979").corrected
    >>> print(round(corrected["1979"].sum() - published["1979"].sum()))
    0
    """
    check_jobs(n_jobs)
    check_choice("transform", transform, ("auto", "log", None))
    own = {
        "faulty": faulty,
        "totals": totals,
        "shocks": shocks,
        "unreported": unreported,
        "dumps": dumps,
    }
    shared = SharedOptions(exog, related, holidays, alpha, period)
    rules = {
        "keep": keep,
        "conversion": conversion,
        "stamps": stamps,
        "lower": lower,
        "upper": upper,
    }
    options: dict[str, Any] = {
        "transform": transform,
        "calendar": bool(calendar),
        "robust": bool(robust),
    }
    if len(shape_of(series, "series")) != 2:
        case = _read_case(task_of(series, period, **own), shared, rules)
        return results_of_case(*run(case, options, progress=progress))

    columns, tasks = tasks_of(series, period, **own)
    if totals is not None and len(columns) > 1 and not isinstance(totals, pd.DataFrame | Mapping):
        warn(
            f"All {len(columns)} columns are held to the same totals. To give each its own, "
            "pass totals as a frame with the same columns."
        )
    if related is True:
        shared = replace(shared, related=peers_of(list(tasks.values()), period))
    job = partial(_correct_column, shared=shared, rules=rules, options=options)
    arguments = {name: (task,) for name, task in tasks.items()}
    results, failures = for_each(
        job, arguments, n_jobs=n_jobs, progress=progress, verb="Correcting"
    )
    report_failures(failures, len(tasks), "corrected")
    return PanelCorrection(results, failures, columns)


def _correct_column(
    task: SeriesTask, shared: SharedOptions, rules: dict[str, Any], options: dict[str, Any]
) -> CorrectionResults:
    if task.totals is None:
        # The stamps are those of the other columns' totals.
        rules = rules | {"stamps": None}
    return results_of_case(*run(_read_case(task, shared, rules), options, in_frame=True))


def _read_case(task: SeriesTask, shared: SharedOptions, rules: dict[str, Any]) -> Case:
    """Read the options of one series. The `rules` are those of its totals and bounds."""
    line, values, recipe, known = inputs = read_inputs(task, shared, "y")
    repair = task.faulty is None and task.totals is None
    if repair and rules["conversion"] in ("first", "last"):
        if not np.isnan(values).any():
            raise OptionError(
                f"With conversion={rules['conversion']!r} there is no sum to shift. Pass faulty=."
            )
        repair = False
    if repair or known.late.rows.any():
        check_not_own_regressor(line, values, recipe)

    data = SeriesData.whole(line, values, labelled=is_named(task.data))
    faulty = select(line, task.faulty, "faulty") & ~known.shocks
    reach = partial(exog_reach, shared.exog, is_labelled(task.data))
    data, constraints = read_constraints(data, faulty, reach, totals=task.totals, **rules)
    if len(data.line) > len(line):
        _, _, recipe, known = lengthened(inputs, data.line, shared)
    if rules["lower"] == -np.inf:
        # No floor at all differs from the default one.
        constraints = replace(constraints, lower=-np.inf)
    spec = specify(data, constraints, recipe)
    spec = replace(spec, constraints=with_late_reports(data, constraints, known.late))
    return Case(set_up(spec), replace(known, repair=repair))
