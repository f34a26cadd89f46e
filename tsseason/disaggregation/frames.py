"""A frame of totals, disaggregated column by column or, where they allow it, all at once."""

from collections.abc import Hashable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from tsseason._helpers.checks import in_pandas, is_named, shape_of
from tsseason._helpers.parallel import check_jobs, for_each, report_failures
from tsseason.disaggregation.batching import ColumnFigures, groups_of, solve_like
from tsseason.disaggregation.panel import PanelDisaggregation
from tsseason.disaggregation.targets import one_spelling, paired_column
from tsseason.exceptions import DataError, quietly
from tsseason.regression.model import ConstrainedLS
from tsseason.regression.results.results import ConstrainedLSResultsWrapper, fit_of
from tsseason.results.columns import distinct_columns, entries_of


class TakesTables(ConstrainedLS):
    """A model of totals that, given a table of them, stands for one such model per column."""

    def __new__(cls, *args: Any, **options: Any) -> Any:
        totals = args[0] if args else options.pop("totals", None)
        shape = () if isinstance(totals, dict) else shape_of(totals, "totals")
        if len(shape) != 2 or shape[1] < 2:
            return super().__new__(cls)
        spellings = *args[1:], options.pop("indicators", None), options.pop("indicator", None)
        return PanelModel(cls, cls._title, totals, one_spelling(*spellings), options)


class _ColumnModel(NamedTuple):
    """The class and the arguments of the model of one column."""

    kind: Any
    totals: Any
    indicators: Any
    options: dict[str, Any]

    def fit(self, options: dict[str, Any]) -> ConstrainedLSResultsWrapper:
        return self.kind(self.totals, self.indicators, **self.options).fit(**options)


def _figures_of(model: _ColumnModel, options: dict[str, Any]) -> ColumnFigures:
    return ColumnFigures.of(fit_of(model.fit(options)))


class PanelModel:
    """
    The same model for each column of a table of totals.

    An option that is a frame or a mapping has an entry by column. A column that it leaves out
    has the default.
    """

    def __init__(
        self, kind: type, title: str, totals: Any, indicators: Any, options: dict[str, Any]
    ) -> None:
        self._kind, self._title = kind, title
        self._named, self._totals = is_named(totals), distinct_columns(totals).copy()
        self._paired = bool(options.pop("paired", False))
        # Columns are fitted on demand, by when the caller's own objects may have changed.
        self._indicators = _copied(in_pandas(indicators) if self._paired else indicators)
        self._shared: dict[str, Any] = {}
        self._by_column: dict[str, dict[Hashable, Any]] = {}
        for name, option in options.items():
            if _is_by_column(option, self._totals.columns):
                entries = entries_of(option, self._totals.columns, name)
                self._by_column[name] = {key: _copied(entry) for key, entry in entries.items()}
            else:
                self._shared[name] = _copied(option)

    def _column(self, name: Hashable) -> _ColumnModel:
        totals = self._totals[name] if self._named else self._totals[name].to_numpy()
        indicators = paired_column(self._indicators, name) if self._paired else self._indicators
        own = {key: entries[name] for key, entries in self._by_column.items() if name in entries}
        return _ColumnModel(self._kind, totals, indicators, self._shared | own)

    def _fit_quietly(self, name: Hashable, options: dict[str, Any]) -> ConstrainedLSResultsWrapper:
        with quietly():
            return self._column(name).fit(options)

    def fit(
        self, *, n_jobs: int | None = None, progress: bool = True, **options: Any
    ) -> PanelDisaggregation:
        """
        Fit every column. One that fails is named, and does not stop the others.

        Parameters
        ----------
        n_jobs : int, optional
            The number of joblib's workers, for the columns that cannot be solved together.
        progress : bool
            Show a progress bar once those have taken two seconds.
        **options
            Those of the ``fit`` of one series.

        Returns
        -------
        PanelDisaggregation
            The results, with a column each.
        """
        check_jobs(n_jobs)
        figures = self._solve_together(options)

        tasks, failures = {}, {}
        for name in (name for name in self._totals if name not in figures):
            try:
                tasks[name] = (self._column(name), options)
            except DataError as error:
                failures[name] = str(error)
        alone, failed = for_each(
            _figures_of, tasks, n_jobs=n_jobs, progress=progress, verb="Disaggregating"
        )
        figures, failures = figures | alone, failures | failed
        report_failures(failures, self._totals.shape[1], "disaggregated")

        return PanelDisaggregation(
            {name: figures[name] for name in self._totals if name in figures},
            failures,
            self._totals.columns,
            refit=partial(self._fit_quietly, options=options),
            title=self._title,
            paired=self._paired,
        )

    def _solve_together(self, options: dict[str, Any]) -> dict[Hashable, ColumnFigures]:
        """Solve each group of columns that have their totals in the same periods."""
        plain_fit = options.keys() <= {"rho", "cov_type", "cov_kwds"}
        if self._by_column or not plain_fit or options.get("rho") == "gretl":
            return {}
        figures: dict[Hashable, ColumnFigures] = {}
        paired = pd.DataFrame(self._indicators) if self._paired else None
        for group in groups_of(self._totals, paired):
            # If the first column fails, each is fitted alone and tells its own error.
            with suppress(DataError):
                figures |= solve_like(fit_of(self._fit_quietly(group.names[0], options)), group)
        return figures


def _is_by_column(option: Any, columns: pd.Index) -> bool:
    """Tell whether an option has entries by column; a lone column of another name is for all."""
    if isinstance(option, pd.DataFrame):
        return option.shape[1] > 1 or option.columns.isin(columns).any()
    return isinstance(option, Mapping)


def _copied(value: Any) -> Any:
    return value.copy() if hasattr(value, "copy") else value
