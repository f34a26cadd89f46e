"""The results of `correct`."""

from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from tsseason._helpers.checks import check_between
from tsseason.regression.backtest import backtest
from tsseason.repair.diagnosis import label_events
from tsseason.repair.results.outcome import Repair
from tsseason.repair.results.summary import summarise
from tsseason.results.backtest import Backtest
from tsseason.results.record import CorrectionRecord
from tsseason.results.series import CorrectedSeries

if TYPE_CHECKING:
    from tsseason.repair.automatic import AutomaticCorrection

__all__ = ["CorrectionResults"]


class CorrectionResults(CorrectedSeries):
    """
    A series as `correct` repaired it, with the account of what was changed and why.

    The series and its intervals blend the fits on several scales, which are in `fits`. Any other
    member of `ConstrainedLSResults`, such as ``params``, ``resid`` or ``predict``, is that of
    the fit in logs or in levels, whichever has more weight. As that depends on the data, a script
    should name its scale, as in ``results.fits["logs"].params``.
    """

    def __init__(
        self, model: "AutomaticCorrection", outcome: Repair, record: CorrectionRecord
    ) -> None:
        self._model, self._outcome, self._plain = model, outcome, record
        self._fits: dict[str, Any] = {}

    @property
    def _correction(self) -> CorrectionRecord:
        return self._plain

    def _backtest(self, years: int) -> Backtest:
        refit = partial(self._model._refit, options=self._outcome.options)
        return backtest(self._model._spec, refit, years)

    def _fit(self, scale: str) -> Any:
        if scale not in self._fits:
            self._fits[scale] = self._outcome.estimates.fits[scale]()
        return self._fits[scale]

    @property
    def _leading(self) -> Any:
        return self._fit(self._outcome.estimates.leader)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        return getattr(self._leading, name)

    def __dir__(self) -> list[str]:
        return sorted(
            {*super().__dir__(), *(name for name in dir(self._leading) if name[0] != "_")}
        )

    @cached_property
    def model(self) -> Any:
        """The model, with the regressors of the leading scale."""
        return self._model._with_regressors_of(self._leading.model)

    @property
    def weights(self) -> pd.Series:
        """The weight of each scale in `corrected`."""
        return pd.Series(self._outcome.estimates.weights, name="weight").rename_axis("scale")

    @property
    def fits(self) -> dict[str, Any]:
        """The `ConstrainedLSResults` of each scale, on the values that it was shown."""
        return {scale: self._fit(scale) for scale in self._outcome.estimates.fits}

    @property
    def events(self) -> pd.DataFrame:
        """What the search found among the trusted values, as `diagnose` returns it."""
        return label_events(self._correction.line, self._outcome.events)

    @property
    def changes(self) -> pd.DataFrame:
        """
        A row for each changed period: ``original``, ``corrected``, ``se`` and ``reason``.

        The reason is ``"moved"``, ``"named as faulty"``, ``"missing"``, ``"unreported"``,
        ``"not yet reported"``, ``"dump"`` or ``"share of a dump"``.
        """
        record = self._correction
        table = {
            "original": record.original,
            "corrected": record.values,
            "se": record.se,
            "reason": np.select(list(record.reasons.values()), list(record.reasons), ""),
        }
        return pd.DataFrame(table, record.line.index, copy=True)[record.values != record.original]

    def summary(
        self,
        *,
        yname: str | None = None,
        xname: list[str] | None = None,
        title: str | None = None,
        alpha: float = 0.05,
    ) -> Summary:
        """
        Tell what was changed and why, what was left alone, and how it was estimated.

        Parameters
        ----------
        yname, xname, title, alpha : optional
            As for `ConstrainedLSResults.summary`.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Print it, or use ``as_latex``, ``as_html`` or ``as_csv``.
        """
        check_between("alpha", alpha, 0, 1)
        regression = self._leading if self._model._spec.recipe.data else None
        return summarise(
            self._correction, self._outcome, self.changes, regression, alpha, title, yname, xname
        )

    def __reduce__(self) -> tuple[Any, ...]:
        saved = self._outcome.saved(self._correction.errors, self.fits)
        return self._model._saved({"correction": saved})
