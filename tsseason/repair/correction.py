"""Correct one series, or each column of a frame, with no model to specify."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary
from tqdm import tqdm

from tsseason._helpers.checks import check_choice, shape_of, suggestion
from tsseason._helpers.report import Report
from tsseason.exceptions import DataError, OptionError, warn
from tsseason.periods.labels import is_switchboard, runs
from tsseason.periods.timeline import Timeline
from tsseason.regression.columns import is_labelled
from tsseason.regression.model import exog_columns
from tsseason.regression.specification import read_series, specify
from tsseason.repair.automatic import AutomaticCorrection
from tsseason.repair.detection import screen

__all__ = ["PanelCorrection", "correct"]

_UNSEARCHED = "Only the missing values were estimated; faulty years were not looked for."


@dataclass(frozen=True, eq=False, repr=False)
class PanelCorrection:
    """
    The corrections of the columns of a frame. ``panel[name]`` is one column's results.

    Iterating gives the names of the columns that were corrected.

    Attributes
    ----------
    results : dict
        The `ConstrainedLSResults` of each column that could be corrected.
    failures : dict
        The error message of each column that could not. Such a column is all NaN in
        `corrected` and `corrected_se`.
    """

    results: dict[Hashable, Any]
    failures: dict[Hashable, str]
    _columns: pd.Index

    def __getitem__(self, column: Hashable) -> Any:
        if column in self.failures:
            raise DataError(f"{column} could not be corrected. {self.failures[column]}")
        return self.results[column]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def __repr__(self) -> str:
        return f"PanelCorrection({len(self.results)} corrected, failed: {list(self.failures)})"

    def _frame(self, name: str) -> Any:
        columns = {key: getattr(results, name) for key, results in self.results.items()}
        frame = pd.DataFrame(columns).reindex(columns=self._columns)
        return frame if is_labelled(next(iter(columns.values()))) else frame.to_numpy()

    @property
    def corrected(self) -> Any:
        """The corrected series, a column each."""
        return self._frame("corrected")

    @property
    def corrected_se(self) -> Any:
        """Their standard errors."""
        return self._frame("corrected_se")

    def summary(self) -> Summary:
        """Tabulate what was corrected in each column, and why any failed."""
        report = Report("Automatic Correction Results")
        rows = []
        for name, results in self.results.items():
            spec, unknown = results._spec, np.asarray(results.estimated)
            rows.append(
                [
                    name,
                    "logs" if spec.log else "levels",
                    unknown.sum(),
                    runs(spec.line, unknown, 2) or "-",
                ]
            )
        report.add_table(["Series", "mainly in", "values", "corrected"], rows)
        unsearched = [
            name for name, fit in self.results.items() if _UNSEARCHED in fit._record.notes
        ]
        if unsearched:
            report.add_notes([f"{', '.join(map(str, unsearched))}: {_UNSEARCHED}"])
        report.add_notes([f"{name} failed. {message}" for name, message in self.failures.items()])
        return report


def correct(
    series: Any,
    *,
    faulty: Any = None,
    totals: Any = None,
    exog: Any = None,
    conversion: str = "sum",
    stamps: str | None = None,
    transform: str | None = "auto",
    lower: float | None = None,
    calendar: bool = True,
    robust: bool = True,
    alpha: float = 0.01,
    period: int | None = None,
    progress: bool = True,
) -> Any:
    """
    Correct the faulty or missing values of a seasonal series, keeping its totals.

    With neither `faulty` nor `totals` nor NaN, the years that `find_faulty` flags are
    corrected, and the summary says which.

    Parameters
    ----------
    series : Series, DataFrame or array_like
        The data. The columns of a frame are corrected one by one.
    faulty, totals, conversion, stamps, period
        As for `ConstrainedLS`. For a frame, `faulty` and `totals` may also be a frame or a
        mapping with an entry per column.
    exog : DataFrame, Series or array_like, optional
        Regressors. Those that are positive enter the model in logs as logs.
    transform : {"auto", "log", None}
        By default, positive data are fitted both in logs and in levels, and the two results
        are weighted by how well they fit.
    lower : float, optional
        A floor. The default is zero if the data are never negative; ``-np.inf`` sets none.
    calendar : bool
        Allow for weekdays, Easter and leap years in months and quarters.
    robust : bool
        Let unusual trusted values count for less.
    alpha : float
        The level of `find_faulty`, if it is used.
    progress : bool
        Show a progress bar once a frame has taken two seconds.

    Returns
    -------
    ConstrainedLSResults or PanelCorrection
        The latter for a frame, in which a column that fails does not stop the others.

    Examples
    --------
    >>> import tsseason as ts
    >>> published = ts.datasets.load_greek_electricity()["published"]
    >>> corrected = ts.correct(published, faulty="1979").corrected
    >>> print(round(corrected["1979"].sum() - published["1979"].sum()))
    0
    """
    check_choice("transform", transform, ("auto", "log", None))
    fit_options: dict[str, Any] = {
        "transform": transform,
        "calendar": bool(calendar),
        "robust": bool(robust),
    }

    is_frame = len(shape_of(series, "series")) == 2

    def one(data: Any, faulty: Any, totals: Any) -> Any:
        line, values = read_series(data, "y", period)
        labelled = is_labelled(data)
        notes: list[str] = []
        if faulty is None and totals is None:
            if np.isnan(values).any():
                notes = [_UNSEARCHED]
            else:
                faulty, notes = _detected(line, values, alpha, conversion)
        spec = specify(
            line,
            values,
            exog_columns(exog, line, labelled),
            labelled=labelled,
            faulty=faulty,
            totals=totals,
            conversion=conversion,
            stamps=None if totals is None and is_frame else stamps,
            lower=lower,
        )
        if lower == -np.inf:
            spec = replace(spec, lower=lower)
        results = AutomaticCorrection._from_spec(spec).fit(**fit_options)
        results._record.notes[:0] = notes
        return results

    if not is_frame:
        return one(series, faulty, totals)

    frame = pd.DataFrame(series)
    if not frame.columns.is_unique:
        twice = frame.columns[frame.columns.duplicated()][0]
        raise DataError(f"The frame has two columns named {twice}. Rename or drop one.")
    if totals is not None and frame.shape[1] > 1 and not isinstance(totals, pd.DataFrame | Mapping):
        warn(
            f"All {frame.shape[1]} columns are held to the same totals. To give each its own, "
            "pass totals as a frame with the same columns."
        )
    entries = {
        name: _by_column(option, frame.columns, name)
        for name, option in (("faulty", faulty), ("totals", totals))
    }
    results, failures = {}, {}
    for name in tqdm(frame.columns, "Correcting", unit=" series", delay=2, disable=not progress):
        column = frame[name] if is_labelled(series) else frame[name].to_numpy()
        try:
            results[name] = one(column, entries["faulty"].get(name), entries["totals"].get(name))
        except (DataError, np.linalg.LinAlgError) as error:
            failures[name] = str(error)
    report = " ".join(f"{name}: {message}" for name, message in list(failures.items())[:5])
    if not results:
        raise DataError(f"No column could be corrected. {report}")
    if failures:
        warn(
            f"Left as NaN, because they could not be corrected: {', '.join(map(str, failures))}. "
            f"{report}"
        )
    return PanelCorrection(results, failures, frame.columns.copy())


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


def _detected(
    line: Timeline, values: np.ndarray, alpha: float, conversion: str
) -> tuple[np.ndarray, list[str]]:
    """Return the rows of the years that look faulty, and a note that names them."""
    if conversion in ("first", "last"):
        raise OptionError(f"With conversion={conversion!r} there is no sum to shift. Pass faulty=.")
    table = screen(line, values, alpha)
    years = table.index[table["faulty"]]
    found = ", ".join(map(str, years)) if len(years) else "no year, so nothing was changed"
    return np.isin(line.year, years), [f"At alpha={alpha:g}, find_faulty flagged {found}."]
