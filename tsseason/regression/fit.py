"""Everything that a fit found, as plain arrays. Results, summaries and files all read this."""

from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real

import numpy as np

from tsseason.constraints.binding import Binding
from tsseason.core.design import Design
from tsseason.core.error_models import Autoregressive
from tsseason.core.estimation import Estimate
from tsseason.core.inference import ROBUST, Inference, Statistics
from tsseason.core.problem import Problem
from tsseason.regression import dynamic
from tsseason.regression.options import FitOptions
from tsseason.regression.specification import Setup, Specification
from tsseason.results.record import Uncertainty


@dataclass(eq=False)
class RegressionFit:
    """
    A fitted regression. The costlier figures are worked out when they are first needed.

    Attributes
    ----------
    setup, options
        The model, and the arguments of ``fit``.
    estimate, statistics
        The parameters, and the figures of the summary.
    varied : ndarray
        Which lag parameters count as estimated.
    values : ndarray
        The corrected series over the sample.
    notes : list
        What else the summary must tell.
    """

    setup: Setup
    options: FitOptions
    estimate: Estimate
    statistics: Statistics
    varied: np.ndarray
    values: np.ndarray
    notes: list[str] = field(default_factory=list)

    @property
    def spec(self) -> Specification:
        return self.setup.spec

    @property
    def problem(self) -> Problem:
        return self.setup.problem

    @property
    def binding(self) -> Binding:
        return self.setup.binding

    @property
    def rho(self) -> float:
        """The autoregressive parameter; zero if the errors have none."""
        has_one = self.problem.errors.names == ("rho",)
        return float(self.estimate.point.errors[0]) if has_one else 0.0

    @property
    def holds_rho(self) -> bool:
        """Whether rho was given, by the user or by the model."""
        errors = self.problem.errors
        by_model = errors.names == ("rho",) and errors.given is not None
        return by_model or isinstance(self.options.rho, Real)

    @property
    def averages_over_rho(self) -> bool:
        """Whether the standard errors of the values allow for an estimated rho."""
        estimated = isinstance(self.problem.errors, Autoregressive) and not self.holds_rho
        inexact = self.statistics.ssr > 0 and self.statistics.df_resid > 0
        return estimated and inexact and not self.spec.dynamic

    @cached_property
    def design(self) -> Design:
        """The regressors; those of a dynamic model have accumulated at its rho."""
        design = self.spec.equation.design
        return dynamic.carried(design, self.rho) if self.spec.dynamic else design

    @property
    def names(self) -> list[str]:
        """The name of each coefficient."""
        return [self.design.all_names[row] for row in self.estimate.kept]

    @property
    def held(self) -> np.ndarray:
        """Which coefficients were given, and not estimated."""
        held = self.estimate.held
        return np.zeros(len(self.estimate.kept), dtype=bool) if held is None else held

    @property
    def test_df(self) -> float:
        """The degrees of freedom of tests; infinite with a robust covariance, as in statsmodels."""
        return np.inf if self.options.cov_type in ROBUST else self.statistics.df_resid

    def regressors(self, design: Design | None = None) -> np.ndarray:
        """Return the regressor of each coefficient, in the sample or in a `design` beyond it."""
        design = self.design if design is None else design
        return design.columns(self.estimate.point.lags)[self.estimate.kept]

    @property
    def corrected(self) -> np.ndarray:
        """The corrected series over the periods that are reported."""
        return self.spec.data.show(self.spec.hold(self.values))

    def on_scale(self, values: np.ndarray) -> np.ndarray:
        """Take levels to the model's scale."""
        return self.problem.forward(values + self.spec.equation.shift)

    def in_levels(self, series: np.ndarray) -> np.ndarray:
        """Take the model's scale to levels."""
        return self.problem.backward(series) - self.spec.equation.shift

    def _inference(self, completed: bool = False) -> Inference:
        return Inference(self.problem, self.design, self.estimate, self.varied, completed)

    @cached_property
    def uncertainty(self) -> Uncertainty:
        """The standard errors of `corrected` on the model's scale."""
        data, idle = self.spec.data, self.spec.constraints.idle
        inference, values = self._inference(), self.values
        active = np.ones(len(values)) if idle is None else 1.0 * np.isnan(idle)
        if data.summed is None:
            variance = active * inference.variance(None, self.averages_over_rho)
        else:
            sums = data.summed.blocks.matrix(len(values)) * active
            if self.problem.log:
                sums = sums * values / data.show(values)[:, None]
            variance = inference.variance(sums.tocsr(), self.averages_over_rho)
        if self.estimate.averaged is not None:
            # Averaging moves the series away from the best fit, which adds to its error.
            best, forward = self.estimate.solution.values, self.problem.forward
            best = best if idle is None else self.spec.hold(best)
            variance = variance + (forward(data.show(values)) - forward(data.show(best))) ** 2
        return Uncertainty(np.sqrt(variance), inference.df_resid)

    @cached_property
    def innovations(self) -> tuple[np.ndarray, np.ndarray]:
        """The whitened residual of each observation, and the row in which it ends."""
        inference = self._inference(completed=self.options.cov_type == "completed")
        residuals, rows = inference.innovations(inference.residual[None])
        return residuals[0], rows
