"""The results of `correct`."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import pandas as pd
from statsmodels.iolib.summary import Summary

from tsseason._helpers.checks import check_between
from tsseason.regression.fit import RegressionFit
from tsseason.regression.formula.leaks import check_hidden_stay_out
from tsseason.regression.model import results_of
from tsseason.regression.results.results import ConstrainedLSResultsWrapper, fit_of
from tsseason.regression.results.summary import coefficients_of
from tsseason.repair.diagnosis import label_events
from tsseason.repair.outcome import Repair
from tsseason.repair.procedure import Case, refit
from tsseason.repair.results.summary import summarise
from tsseason.results.backtest import Backtest, backtest
from tsseason.results.record import CorrectionRecord
from tsseason.results.schema import reduced
from tsseason.results.series import CorrectedSeries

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
        self, case: Case, repair: Repair, model_showing: Callable[[RegressionFit], Any]
    ) -> None:
        self._case, self._repair, self._model_showing = case, repair, model_showing
        self._regressions: dict[str, ConstrainedLSResultsWrapper] = {}

    @cached_property
    def _correction(self) -> CorrectionRecord:
        return self._repair.record(self._case.setup, self._case.known)

    def _backtest(self, years: int) -> Backtest:
        spec = self._case.setup.spec
        check_hidden_stay_out(spec.data, spec.equation.recipe)
        again = partial(refit, self._case, self._repair.options)
        return backtest(spec.data, spec.constraints, again, years)

    def _regression(self, scale: str) -> ConstrainedLSResultsWrapper:
        if scale not in self._regressions:
            self._regressions[scale] = results_of(self._repair.estimates.fits[scale]())
        return self._regressions[scale]

    @property
    def _leading(self) -> ConstrainedLSResultsWrapper:
        return self._regression(self._repair.estimates.leader)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        return getattr(self._leading, name)

    def __dir__(self) -> list[str]:
        borrowed = (name for name in dir(self._leading) if name[0] != "_")
        return sorted({*super().__dir__(), *borrowed})

    @cached_property
    def model(self) -> Any:
        """The model, with the regressors of the leading scale."""
        return self._model_showing(fit_of(self._leading))

    @property
    def weights(self) -> pd.Series:
        """The weight of each scale in `corrected`."""
        return pd.Series(self._repair.estimates.weights, name="weight").rename_axis("scale")

    @property
    def fits(self) -> dict[str, ConstrainedLSResultsWrapper]:
        """The `ConstrainedLSResults` of each scale, on the values that it was shown."""
        return {scale: self._regression(scale) for scale in self._repair.estimates.fits}

    @property
    def events(self) -> pd.DataFrame:
        """What the search found among the trusted values, as `diagnose` returns it."""
        return label_events(self._correction.line, self._repair.events)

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
        coefficients = None
        if self._case.setup.spec.equation.recipe.data:
            coefficients = coefficients_of(fit_of(self._leading)).renamed(xname)
        return summarise(self._correction, self._repair, coefficients, alpha, title, yname)

    def __reduce__(self) -> tuple[Any, ...]:
        fits = {scale: fit_of(results) for scale, results in self.fits.items()}
        correction = self._repair.saved(self._correction.errors, fits)
        return reduced(self._case.saved() | {"correction": correction})


def repair_of(results: CorrectionResults) -> Repair:
    """Return the plain estimates and events behind some results."""
    return results._repair
