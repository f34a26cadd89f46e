"""Correct one series, or each column of a frame, with no model to specify."""

from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from tsseason._helpers import codec
from tsseason._helpers.checks import (
    check_choice,
    is_labelled,
    is_named,
    shape_of,
    suggestion,
)
from tsseason._helpers.parallel import check_jobs, for_each, report_failures
from tsseason._helpers.report import Report
from tsseason.exceptions import DataError, OptionError, quietly, warn
from tsseason.periods.feasts import named_holidays
from tsseason.periods.labels import is_switchboard, runs, select
from tsseason.regression.model import exog_columns
from tsseason.regression.panel import PanelResults, distinct_columns
from tsseason.regression.specification import check_not_own_regressor, read_series, specify
from tsseason.repair.automatic import AutomaticCorrection, Knowledge
from tsseason.repair.related import Related, read_related
from tsseason.repair.summary import ADVICE, left_alone

__all__ = ["PanelCorrection", "correct"]


@dataclass(frozen=True, eq=False, repr=False)
class PanelCorrection(PanelResults):
    """
    The corrections of the columns of a frame. ``panel[name]`` is one column's results.

    Iterating gives the names of the columns that were corrected.

    Attributes
    ----------
    results : dict
        The `CorrectionResults` of each column that could be corrected.
    failures : dict
        The error message of each column that could not. Such a column is all NaN in
        `corrected` and `corrected_se`.
    """

    results: dict[Hashable, Any]
    failures: dict[Hashable, str]
    _columns: pd.Index

    def __getstate__(self) -> dict[str, Any]:
        # A pickled Index would tie the file to one version of pandas.
        plain = type(self._columns) is pd.Index
        return vars(self) | ({"_columns": codec.encode(self._columns)} if plain else {})

    def __setstate__(self, state: dict[str, Any]) -> None:
        columns = state["_columns"]
        vars(self).update(
            state, _columns=codec.decode(columns) if type(columns) is tuple else columns
        )

    def _names(self) -> list[Hashable]:
        return list(self.results)

    def _results_of(self, name: Hashable) -> Any:
        return self.results[name]

    def _stacked(self, name: str) -> pd.DataFrame:
        tables = {key: getattr(results, name) for key, results in self.results.items()}
        filled = {key: table for key, table in tables.items() if len(table)}
        return pd.concat(filled or tables, names=["series"])

    @property
    def events(self) -> pd.DataFrame:
        """The events of every column, under its name."""
        return self._stacked("events")

    @property
    def changes(self) -> pd.DataFrame:
        """The changes to every column, under its name."""
        return self._stacked("changes")

    def summary(self) -> Summary:
        """Tabulate what was corrected in each column, what was left alone, and why any failed."""
        report, rows, others = Report("Automatic Correction Results"), [], []
        for name, results in self.results.items():
            unknown = np.asarray(results.estimated)
            corrected = runs(results._spec.line, unknown, 2) or "-"
            rows.append([name, results._outcome.leader, unknown.sum(), corrected])
            others += [[name, span, kind] for span, kind, _ in left_alone(results)]
        report.add_table(["Series", "mainly in", "values", "corrected"], rows)
        report.add_table(["Left alone in", "periods", "kind"], others)
        report.add_notes(ADVICE[kind] for kind in dict.fromkeys(str(row[2]) for row in others))
        report.add_notes([f"{name} failed. {message}" for name, message in self.failures.items()])
        return report


def correct(
    series: Any,
    *,
    faulty: Any = None,
    keep: str = "year",
    totals: Any = None,
    exog: Any = None,
    related: Any = None,
    shocks: Any = None,
    holidays: Any = None,
    conversion: str = "sum",
    stamps: str | None = None,
    transform: str | None = "auto",
    lower: float | None = None,
    upper: float | None = None,
    calendar: bool = True,
    robust: bool = True,
    alpha: float = 0.01,
    period: int | None = None,
    progress: bool = True,
    n_jobs: int | None = None,
) -> Any:
    """
    Correct the faulty or missing values of a seasonal series, keeping its totals.

    With neither `faulty` nor `totals`, it repairs the stretches that `diagnose` calls "moved",
    each keeping its sum, and estimates any NaN. Every other value stays exactly as it is.

    Parameters
    ----------
    series : Series, DataFrame or array_like
        The data. The columns of a frame are corrected one by one.
    faulty, keep, totals, conversion, stamps, period
        As for `ConstrainedLS`. For a frame, `faulty`, `shocks` and `totals` may also be a frame
        or a mapping with an entry per column.
    exog : DataFrame, Series or array_like, optional
        Regressors. Those that are positive enter the model in logs as logs.
    related : DataFrame or True, optional
        Any number of series that may move with this one, such as other regions. They may have
        gaps and faults. They inform the estimates, and a movement that they share is no fault.
        For a frame, True means its other columns.
    shocks : label, slice, list or boolean mask, optional
        Real but untypical periods, such as a lockdown, named as for `faulty`. They are never
        changed and never learned from. They add to the shocks that are found.
    holidays : str, list or mapping, optional
        Moving holidays to allow for: a country code such as ``"GR"``, the dates of one holiday
        in every year, or a mapping of names to such dates.
    transform : {"auto", "log", None}
        By default, positive data are fitted both in logs and in levels, and the two results
        are weighted by how well they fit.
    lower : float, optional
        A floor. The default is zero if the data are never negative; ``-np.inf`` sets none.
    upper : float, optional
        A ceiling.
    calendar : bool
        Allow for weekdays, Easter and leap years, and for any of Orthodox Easter, Lunar New
        Year, Ramadan, Eid al-Adha and Diwali that the series shows.
    robust : bool
        Keep the shocks and level shifts that are found out of the fit, and let mildly unusual
        values count for less.
    alpha : float
        Roughly the chance of finding a fault in a sound series.
    progress : bool
        Show a progress bar once a frame has taken two seconds.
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
    fit_options: dict[str, Any] = {
        "transform": transform,
        "calendar": bool(calendar),
        "robust": bool(robust),
    }

    is_frame = len(shape_of(series, "series")) == 2
    peers: Related | None = None

    def one(data: Any, faulty: Any, totals: Any, shocks: Any, place: int = 0) -> Any:
        line, values = read_series(data, "y", period)
        recipe = exog_columns(exog, line, is_labelled(data))
        repair = faulty is None and totals is None
        if repair and conversion in ("first", "last"):
            if not np.isnan(values).any():
                raise OptionError(
                    f"With conversion={conversion!r} there is no sum to shift. Pass faulty=."
                )
            repair = False
        if repair:
            check_not_own_regressor(line, values, recipe)
        real = select(line, shocks, "shocks")
        spec = specify(
            line,
            values,
            recipe,
            labelled=is_named(data),
            faulty=faulty,
            spared=real,
            keep=keep,
            totals=totals,
            conversion=conversion,
            stamps=None if totals is None and is_frame else stamps,
            lower=lower,
            upper=upper,
        )
        if lower == -np.inf:
            spec = replace(spec, lower=lower)
        if peers is None:
            others = read_related(related, line, is_labelled(data), values)
        else:
            others = peers.without(place)
        known = Knowledge(real, named_holidays(line, holidays), alpha, repair, others)
        return AutomaticCorrection._knowing(spec, known).fit(**fit_options)

    if not is_frame:
        return one(series, faulty, totals, shocks)

    frame = distinct_columns(series)
    if totals is not None and frame.shape[1] > 1 and not isinstance(totals, pd.DataFrame | Mapping):
        warn(
            f"All {frame.shape[1]} columns are held to the same totals. To give each its own, "
            "pass totals as a frame with the same columns."
        )
    entries = {
        name: _by_column(option, frame.columns, name)
        for name, option in (("faulty", faulty), ("totals", totals), ("shocks", shocks))
    }
    tasks = {
        name: (
            frame[name] if is_named(series) else frame[name].to_numpy(),
            *(entry[name] for entry in entries.values()),
            place,
        )
        for place, name in enumerate(frame.columns)
    }
    if related is True:
        peers = _peers([task[:2] for task in tasks.values()], period)
    results, failures = for_each(one, tasks, n_jobs=n_jobs, progress=progress, verb="Correcting")
    report_failures(failures, len(tasks), "corrected")
    return PanelCorrection(results, failures, frame.columns.copy())


def _peers(columns: list[tuple[Any, Any]], period: int | None) -> Related:
    """Prepare a frame's columns once for all of them, without the periods named as faulty."""
    rows, line = {}, None
    for place, (data, faulty) in enumerate(columns):
        # A column that cannot be read is reported when its own turn comes.
        with quietly(), suppress(DataError):
            line, values = read_series(data, "y", period)
            rows[place] = np.where(select(line, faulty, "faulty"), np.nan, values)
    if line is None:
        line = read_series(columns[0][0], "y", period)[0]
    blank = np.full(len(line), np.nan)
    return Related.of(np.array([rows.get(i, blank) for i in range(len(columns))]), line.period)


def _by_column(option: Any, columns: pd.Index, name: str) -> dict[Hashable, Any]:
    """Return an option's value for each column: its own entry, or the one for all."""
    switches = isinstance(option, Mapping) and is_switchboard(option) and len(option) > 0
    if switches or not isinstance(option, pd.DataFrame | Mapping):
        return dict.fromkeys(columns, option)
    # An entry too many is a misspelt name only if some column has none.
    for key in (key for key in option if key not in columns and not set(columns) <= set(option)):
        raise OptionError(
            f"{name} has an entry for {key!r}, which is not a column.{suggestion(key, columns)}"
        )
    # A column that a per-column `faulty` leaves out has nothing faulty.
    return {key: option.get(key, [] if name == "faulty" else None) for key in columns}
