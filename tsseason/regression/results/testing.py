"""The members of a regression's results that test hypotheses, under statsmodels' names."""

import inspect
from typing import Any

import numpy as np
from statsmodels.base.model import LikelihoodModelResults
from statsmodels.stats.contrast import ContrastResults, MultiCompResult, WaldTestResults

from tsseason.exceptions import OptionError
from tsseason.regression.fit import RegressionFit
from tsseason.regression.results import hypotheses

# statsmodels 0.14 gives arrays, and warns unless it is told to; later versions give scalars.
_SCALAR = bool(inspect.signature(LikelihoodModelResults.wald_test).parameters["scalar"].default)


class HypothesisResults(LikelihoodModelResults):
    """The tests of `ConstrainedLSResults`, on its coefficients and on its residuals."""

    _fit: RegressionFit

    def t_test(self, r_matrix: Any, *args: Any, **kwargs: Any) -> ContrastResults:
        """
        Test each of some linear hypotheses on the coefficients.

        Parameters
        ----------
        r_matrix : str, array_like or tuple
            The hypotheses R w = q: as text, such as ``"price = 0"``, as R alone, or as (R, q).
        *args, **kwargs
            As in statsmodels.

        Returns
        -------
        ContrastResults
            A statistic and a p-value for each.
        """
        self._check_testable()
        return super().t_test(r_matrix, *args, **kwargs)

    def wald_test(self, r_matrix: Any, *args: Any, **kwargs: Any) -> ContrastResults:
        """
        Test linear hypotheses on the coefficients jointly.

        Parameters
        ----------
        r_matrix : str, array_like or tuple
            The hypotheses R w = q: as text, such as ``"price = 0"``, as R alone, or as (R, q).
        *args, **kwargs
            As in statsmodels.

        Returns
        -------
        ContrastResults
            One statistic and its p-value.
        """
        self._check_testable()
        if len(args) < 5:
            kwargs.setdefault("scalar", _SCALAR)
        return super().wald_test(r_matrix, *args, **kwargs)

    def wald_test_terms(
        self,
        skip_single: bool = False,
        extra_constraints: list[tuple[str, Any]] | None = None,
        combine_terms: list[str] | None = None,
        scalar: bool = True,
    ) -> WaldTestResults:
        """
        Test each term as a whole, such as all the seasonal dummies.

        Parameters
        ----------
        skip_single : bool
            Leave out the terms that have one column.
        extra_constraints : list of (str, array_like), optional
            Further hypotheses, each with its name.
        combine_terms : list of str, optional
            For each text, test together all the columns whose names hold it.
        scalar : bool
            Give plain numbers, and not arrays of one element.

        Returns
        -------
        WaldTestResults
            Its ``table`` has a row for each test.
        """
        self._check_testable()
        terms = hypotheses.term_restrictions(self._fit, skip_single, combine_terms or [])
        # Told to skip single columns, statsmodels adds no rows of its own.
        return super().wald_test_terms(True, terms + list(extra_constraints or []), scalar=scalar)

    def t_test_pairwise(
        self, term_name: str, method: str = "hs", alpha: float = 0.05, factor_labels: Any = None
    ) -> MultiCompResult:
        """
        Compare each two categories of a formula's term.

        Parameters
        ----------
        term_name : str
            The term, such as ``"season"``.
        method, alpha
            How to allow for the number of tests, as in statsmodels' ``multipletests``.
        factor_labels : list, optional
            Names for the categories.

        Returns
        -------
        MultiCompResult
            Its ``result_frame`` has a row for each pair.
        """
        self._check_testable()
        return hypotheses.pairwise(self, self._fit, term_name, method, alpha, factor_labels)

    def test_serial_correlation(
        self, method: str | None = "ljungbox", df_adjust: bool = False, lags: int | None = None
    ) -> np.ndarray:
        """
        Test `wresid` for autocorrelation, as statsmodels' state space results do.

        Parameters
        ----------
        method : {"ljungbox", "boxpierce"}
            The statistic.
        df_adjust : bool
            Take a degree of freedom off for each estimated parameter of the errors.
        lags : int, optional
            The longest lag. The default is 10, or two cycles with seasonal errors, but at most
            a fifth of the residuals.

        Returns
        -------
        ndarray
            Of shape (1, 2, lags): the statistic up to each lag, above its p-value.
        """
        errors, residuals = self._fit.problem.errors, self._fit.innovations[0]
        period, fitted = getattr(errors, "period", None), self._error_count * bool(df_adjust)
        return hypotheses.serial_correlation(residuals, method, lags, period, fitted)

    def test_normality(self, method: str | None = "jarquebera") -> np.ndarray:
        """
        Test `wresid` for normality, as statsmodels' state space results do.

        Parameters
        ----------
        method : {"jarquebera"}
            The statistic: Jarque and Bera's n (S² + (K - 3)² / 4) / 6, for skew S and kurtosis K.

        Returns
        -------
        ndarray
            One row: the statistic, its p-value, S and K.
        """
        return hypotheses.normality(self._fit.innovations[0], method)

    def _check_testable(self) -> None:
        if not len(self.params):
            raise OptionError("This model has no coefficients to test. Give it regressors.")

    @property
    def _error_count(self) -> int:
        """The number of estimated parameters of the errors."""
        return 0 if self._fit.holds_rho else len(self._fit.problem.errors.names)
