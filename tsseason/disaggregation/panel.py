"""A frame of totals, disaggregated column by column or, where they allow it, all at once."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from tsseason._helpers.checks import in_pandas, is_named, shape_of
from tsseason._helpers.parallel import check_jobs, for_each, listed, report_failures
from tsseason._helpers.report import Report, numbers
from tsseason.core.error_models import RHO_LIMIT
from tsseason.core.shortcuts.batch import Batch
from tsseason.exceptions import BoundaryWarning, DataError, OptionError, quietly, warn
from tsseason.regression.dynamic import START
from tsseason.regression.model import ConstrainedLS
from tsseason.results.panel import PanelResults, distinct_columns

__all__ = ["PanelDisaggregation"]

# With fewer columns than this, fitting each alone is as quick.
_WORTH_BATCHING = 8


def is_table(totals: Any) -> bool:
    """Tell whether totals have several columns."""
    shape = () if isinstance(totals, dict) else shape_of(totals, "totals")
    return len(shape) == 2 and shape[1] > 1


class TakesTables(ConstrainedLS):
    """A model of totals that, given a table of them, stands for one such model per column."""

    def __new__(cls, *args: Any, **options: Any) -> Any:
        if is_table(args[0] if args else options.get("totals")):
            given = dict(zip(("totals", cls._indicators), args, strict=False)) | options
            return PanelModel(cls, given.pop("totals"), given.pop(cls._indicators, None), given)
        return super().__new__(cls)

    _indicators = "indicators"

    def _batch(self, totals: np.ndarray, own: np.ndarray | None) -> Batch | None:
        """Restate this model, if possible, for other totals with perhaps their `own` indicators."""
        return None

    def _plain(self) -> bool:
        """Tell whether the result is linear in the totals, once rho is known."""
        spec = self._spec
        bounded = spec.lower is not None or spec.upper is not None
        return (
            not (bounded or spec.log or spec.dynamic or spec.design.infinite) and spec.idle is None
        )


def paired_column(indicators: Any, name: Any) -> Any:
    """Return the indicator that has the name of a column of totals."""
    table = in_pandas(indicators)
    if np.ndim(table) != 2:
        raise OptionError("paired=True needs a frame of indicators with a column for each series.")
    if name not in pd.DataFrame(table):
        raise DataError(f"The indicators have no column {name}. Add it, or leave that series out.")
    return table[name] if is_named(table) else np.asarray(table)[:, name]


@dataclass(frozen=True, eq=False)
class _Figures:
    """What a table of results shows of one column."""

    corrected: np.ndarray
    rows: pd.Index | None
    params: dict[str, float]
    rho: float

    @classmethod
    def of(cls, results: Any) -> "_Figures":
        spec, names = results._spec, results.model.data.xnames
        params = dict(zip(names, np.asarray(results.params), strict=True))
        return cls(
            np.asarray(results.corrected),
            spec.shown.index if spec.labelled else None,
            params,
            results.rho,
        )


class PanelModel:
    """The same model for each column of a table of totals."""

    def __init__(self, model: Any, totals: Any, indicators: Any, options: dict[str, Any]) -> None:
        self._named, self._totals = is_named(totals), distinct_columns(totals).copy()
        self._model, self._paired, self._options = (
            model,
            bool(options.pop("paired", False)),
            options,
        )
        indicators = in_pandas(indicators) if self._paired else indicators
        self._indicators = indicators.copy() if hasattr(indicators, "copy") else indicators

    def _arguments(self, name: Hashable) -> tuple[Any, Any, dict[str, Any]]:
        totals = self._totals[name] if self._named else self._totals[name].to_numpy()
        options = {
            k: v[name] if isinstance(v, pd.DataFrame) and name in v else v
            for k, v in self._options.items()
        }
        return (
            totals,
            paired_column(self._indicators, name) if self._paired else self._indicators,
            options,
        )

    def _fit_alone(self, name: Hashable, options: dict[str, Any]) -> Any:
        return _fit(self._model, options, *self._arguments(name))

    def fit(
        self, *, n_jobs: int | None = None, progress: bool = True, **options: Any
    ) -> "PanelDisaggregation":
        """
        Fit every column. One that fails is named, and does not stop the others.

        Parameters
        ----------
        n_jobs : int, optional
            The number of joblib's workers, for the columns that cannot be solved together.
        progress : bool
            Show a progress bar once those have taken two seconds.
        **options
            Those of `ConstrainedLS.fit`.

        Returns
        -------
        PanelDisaggregation
            The results, with a column each.
        """
        check_jobs(n_jobs)
        figures, tasks, failures = self._together(options), {}, {}
        for name in (name for name in self._totals if name not in figures):
            try:
                tasks[name] = self._arguments(name)
            except DataError as error:
                failures[name] = str(error)
        job = partial(_figures, self._model, options)
        alone, failed = for_each(
            job, tasks, n_jobs=n_jobs, progress=progress, verb="Disaggregating"
        )
        figures, failures = figures | alone, failures | failed
        report_failures(failures, self._totals.shape[1], "disaggregated")
        figures = {name: figures[name] for name in self._totals if name in figures}
        refit = partial(self._fit_alone, options=options)
        return PanelDisaggregation(
            self._model._title, figures, failures, self._totals.columns, refit, self._paired
        )

    def _together(self, options: dict[str, Any]) -> dict[Hashable, _Figures]:
        """Solve each group of columns that have their totals in the same periods."""
        totals, rho = self._totals, options.get("rho")
        numeric = all(dtype.kind in "fiu" for dtype in totals.dtypes)
        per_column = any(isinstance(value, pd.DataFrame) for value in self._options.values())
        if (
            not numeric
            or per_column
            or options.keys() - {"rho", "cov_type", "cov_kwds"}
            or rho == "gretl"
        ):
            return {}
        values = totals.to_numpy(dtype=float, na_value=np.nan).T
        usable, own = ~np.isinf(values).any(axis=1), None
        if self._paired:
            table = pd.DataFrame(self._indicators)
            if not table.columns.is_unique or any(
                dtype.kind not in "fiu" for dtype in table.dtypes
            ):
                return {}
            own = table.reindex(columns=totals.columns).to_numpy(dtype=float, na_value=np.nan).T
            usable &= np.isfinite(own).all(axis=1) & (np.ptp(own, axis=1) > 0)
        group = np.unique(np.packbits(np.isnan(values), axis=1), axis=0, return_inverse=True)[
            1
        ].ravel()
        found: dict[Hashable, _Figures] = {}
        for number in np.flatnonzero(np.bincount(group[usable], minlength=1) >= _WORTH_BATCHING):
            rows = np.flatnonzero(usable & (group == number))
            found |= self._group(
                totals.columns[rows], values[rows], None if own is None else own[rows], options
            )
        return found

    def _group(
        self, names: pd.Index, totals: np.ndarray, own: np.ndarray | None, options: dict[str, Any]
    ) -> dict[Hashable, _Figures]:
        """Solve columns like the first. Those that need a closer look are left out."""
        try:
            with quietly():
                first = self._fit_alone(names[0], options)
        except DataError:
            return {}
        model, spec, rho = first.model, first._spec, options.get("rho")
        binding = spec.supplied.blocks.spans.order[model._constraints.places]
        batch = model._batch(totals[:, binding], own) if model._plain() else None
        if batch is None:
            return {}
        errors = model._constraints.problem.errors
        searched = errors.names == ("rho",) and errors.given is None and not isinstance(rho, Real)
        solved = batch.solve(
            None if searched else first._record.estimate.point.errors,
            rho if isinstance(rho, str) else "likelihood",
        )

        values = spec.show(solved.values.T).T
        doubtful = (values < 0).any(axis=1) & ~(totals < 0).any(axis=1)
        slopes = [i for i, name in enumerate(model.data.xnames) if name != "Intercept"]
        doubtful |= (solved.coef[:, slopes] < 0).any(axis=1)
        # The first is fitted alone as well, so that what all have in common is warned of once.
        kept = np.flatnonzero(solved.sound & ~doubtful)
        kept = kept[kept > 0]
        if (
            searched
            and (
                bound := kept[np.abs(solved.rho[kept] - RHO_LIMIT / 2) > RHO_LIMIT / 2 - 1e-8]
            ).size
        ):
            warn(
                f"rho is on a bound of its range [0, {RHO_LIMIT}] for "
                f"{listed(list(names[bound]))}. Fix it with fit(rho=...), or try another model.",
                BoundaryWarning,
            )
        rows, labels = spec.shown.index if spec.labelled else None, model.data.xnames
        return {
            name: _Figures(
                values[i], rows, dict(zip(labels, solved.coef[i], strict=True)), solved.rho[i]
            )
            for name, i in zip(names[kept], kept, strict=True)
        }


def _fit(
    model: Any, options: dict[str, Any], totals: Any, indicators: Any, settings: dict[str, Any]
) -> Any:
    return model(totals, indicators, **settings).fit(**options)


def _figures(*arguments: Any) -> _Figures:
    return _Figures.of(_fit(*arguments))


class PanelDisaggregation(PanelResults):
    """
    The disaggregation of each column of a frame. ``panel[name]`` is one column's full results.

    Attributes
    ----------
    failures : dict
        The error message of each column that could not be fitted. It is all NaN in the frames.
    """

    def __init__(
        self,
        title: str,
        figures: dict[Hashable, _Figures],
        failures: dict[Hashable, str],
        columns: pd.Index,
        refit: Callable[[Hashable], Any],
        paired: bool,
    ) -> None:
        self._title, self._figures, self._refit, self._paired = title, figures, refit, paired
        self.failures, self._columns = failures, columns
        self._fitted: dict[Hashable, Any] = {}

    def _names(self) -> list[Hashable]:
        return list(self._figures)

    def _results_of(self, name: Hashable) -> Any:
        if name not in self._fitted:
            if name not in self._figures:
                raise KeyError(name)
            with quietly():
                self._fitted[name] = self._refit(name)
        return self._fitted[name]

    @property
    def results(self) -> dict[Hashable, Any]:
        """The `ConstrainedLSResults` of each column that could be fitted."""
        return {name: self[name] for name in self}

    @property
    def corrected(self) -> Any:
        """The disaggregated series, a column each."""
        figures = self._figures
        rows = next(iter(figures.values())).rows
        if all(
            own.rows is rows or (rows is not None and rows.equals(own.rows))
            for own in figures.values()
        ):
            frame = pd.DataFrame(
                np.transpose([own.corrected for own in figures.values()]), rows, list(figures)
            )
        else:
            frame = pd.DataFrame(
                {name: pd.Series(own.corrected, own.rows) for name, own in figures.items()}
            )
        frame = frame.reindex(columns=self._columns)
        return frame.to_numpy() if rows is None else frame

    @property
    def rho(self) -> pd.Series:
        """Each column's autoregressive parameter."""
        rho = pd.Series(
            [own.rho for own in self._figures.values()], list(self._figures), name="rho"
        )
        return rho.reindex(self._columns)

    @property
    def params(self) -> pd.DataFrame:
        """The coefficients, a column each. A paired indicator's row is named ``indicator``."""

        def row(label: str) -> str:
            return "indicator" if self._paired and label not in ("Intercept", START) else label

        table = {
            name: {row(k): v for k, v in own.params.items()} for name, own in self._figures.items()
        }
        return pd.DataFrame(table, dtype=float).reindex(columns=self._columns)

    def summary(self) -> Summary:
        """Tabulate each column's rho and coefficients, and why any failed."""
        report, table = Report(f"{self._title} Results"), self.params.T.assign(rho=self.rho)
        cells = [numbers(column) for _, column in table.items()]
        report.add_table(["Series", *table.columns], zip(table.index, *cells, strict=True))
        report.add_notes([f"{name} failed. {message}" for name, message in self.failures.items()])
        return report
