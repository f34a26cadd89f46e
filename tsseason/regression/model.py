"""Constrained least squares with distributed lags."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import sparse
from statsmodels.base.model import Model

from tsseason._helpers.checks import as_series, is_labelled, is_named
from tsseason._helpers.copying import PlainCopies
from tsseason._helpers.saving import Content
from tsseason.constraints.options import read_constraints
from tsseason.constraints.series import SeriesData, read_series
from tsseason.core.estimation import absorbed
from tsseason.exceptions import OptionError, warn
from tsseason.periods.labels import select
from tsseason.periods.timeline import Timeline
from tsseason.regression import schema
from tsseason.regression.fit import RegressionFit
from tsseason.regression.fitting import fit_regression
from tsseason.regression.formula.columns import as_frame, exog_columns, exog_reach, with_blocks
from tsseason.regression.formula.formula import Formula
from tsseason.regression.formula.namespace import caller_scope
from tsseason.regression.options import FitOptions
from tsseason.regression.results.results import ConstrainedLSResults, ConstrainedLSResultsWrapper
from tsseason.regression.specification import Setup, set_up, specify
from tsseason.results.schema import reduced, register, restore

__all__ = ["ConstrainedLS"]


class ConstrainedLS(PlainCopies, Model):
    r"""
    Regression in which some values are wrong or missing while their totals are right.

    Parameters
    ----------
    endog : Series or array_like
        The series. A NaN is an unknown value: constrained if a total covers it, else predicted.
    exog : DataFrame, Series or array_like, optional
        Regressors, matched by date. No intercept is added to them; without `exog` the model
        has an intercept alone.
    lags : mapping or list, optional
        Replaces columns of `exog` by their lags. A column's name maps to ``"geometric"``,
        ``"gamma"``, a `Geometric`, `Gamma` or `Almon`, or an integer for a plain lag. A list
        of names gives each a geometric lag.
    faulty : label, slice, list or boolean mask, optional
        Periods whose values are wrong while their total is right, such as ``"1979"``,
        ``"1979Q2"`` or ``slice("1983", "1985")``. Slices include both ends. Without dates,
        labels are positions.
    keep : {"year", "stretch"}
        What the faulty values go on adding up to: their sum in each year, or that of each run
        of consecutive periods. Use the second if amounts were moved across a year end. A NaN in
        such a run counts as nothing reported.
    totals : Series, optional
        The right low-frequency figures, on periods, dates, years or an IntervalIndex, whose
        spans may overlap. A NaN total is no constraint. Faulty values with no entry here keep
        their own sum. The series is carried on to totals that end after it.
    conversion : {"sum", "mean", "first", "last"}
        How a total relates to the values that it covers.
    stamps : {"start", "end"}, optional
        Whether each date of `totals` is the first or the last day of its span, which then runs
        to the neighbouring date.
    sample : slice, optional
        The labels to estimate on. Earlier rows still feed the lags.
    presample : {"estimate", "zero"}
        Whether each geometric or gamma lag gets Klein's remainder for the unobserved past.
    errors : {"iid", "ar1", "random-walk", "litterman", "seasonal"}
        The error model. Seasonal errors have a trend and a seasonal pattern of their own, so
        they take the place of an intercept, a linear trend and seasonal dummies. Their seasons
        follow the dates, across holidays, clock changes, 29 February and week 53.
    transform : {None, "log"}
        With ``"log"`` the model is in logs, while totals hold in levels.
    lower, upper : float, optional
        A floor and a ceiling for the corrected values.
    period : int, optional
        Seasons per cycle, when the index does not tell.

    See Also
    --------
    correct : Chooses a model by itself.
    ChowLin, Fernandez, Litterman, Denton : The cases with totals alone.

    Notes
    -----
    The model is :math:`y = X(\theta) w + u`. The generalised residual sum of squares is
    minimised over the lag parameters :math:`\theta`, the coefficients :math:`w` and the
    unknown values, subject to :math:`C y = \text{totals}`. With independent errors this is
    the estimator of D. E. Tserkezos.
    """

    # Saved files name this class, so it goes by its public path.
    __module__ = "tsseason"

    _title = "Constrained Least Squares"

    def __init_subclass__(cls) -> None:
        if cls.__module__.startswith("tsseason."):
            register(cls.__name__, cls._from_content)

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        *,
        lags: Any = None,
        faulty: Any = None,
        keep: str = "year",
        totals: Any = None,
        conversion: str = "sum",
        stamps: str | None = None,
        sample: Any = None,
        presample: str = "estimate",
        errors: str = "iid",
        transform: str | None = None,
        lower: float | None = None,
        upper: float | None = None,
        period: int | None = None,
    ) -> None:
        labelled = is_labelled(endog)
        if not labelled and is_labelled(exog) and len(rows := as_frame(exog, "exog")) == len(endog):
            name = as_series(endog, "y").name if is_named(endog) else None
            endog, labelled = pd.Series(np.ravel(endog), rows.index, name=name), True
        line, values = read_series(endog, "y", period)
        recipe = exog_columns(exog, line, labelled, lags)
        data = SeriesData.whole(line, values, labelled or is_named(endog) or is_named(exog))
        data, constraints = read_constraints(
            data,
            select(line, faulty, "faulty"),
            partial(exog_reach, exog, labelled),
            keep=keep,
            totals=totals,
            conversion=conversion,
            stamps=stamps,
            lower=lower,
            upper=upper,
        )
        if len(data.line) > len(line):
            recipe = exog_columns(exog, data.line, labelled, lags)
        spec = specify(data, constraints, recipe, errors, transform, sample, presample)
        self._adopt(set_up(spec))

    @classmethod
    def from_formula(
        cls,
        formula: str,
        data: Any,
        *,
        faulty: Any = None,
        keep: str = "year",
        totals: Any = None,
        conversion: str = "sum",
        stamps: str | None = None,
        sample: Any = None,
        presample: str = "estimate",
        errors: str = "iid",
        transform: str | None = None,
        lower: float | None = None,
        upper: float | None = None,
        period: int | None = None,
        eval_env: Any = 0,
    ) -> Self:
        """
        Create a model from a formula.

        Parameters
        ----------
        formula : str
            A patsy formula, which may also use the terms ``geometric(x, decay=None)``,
            ``gamma(x, decay=None, shape=None)``, ``almon(x, lags, degree, ends=None)`` and
            ``lag(x, k=1)``, and the variables ``season`` and ``trend``. It is evaluated as
            Python code, so never take one from a source that you do not trust.
        data : DataFrame
            One row per period, in any order. No row is dropped.
        faulty, keep, totals, conversion, stamps
            As for `ConstrainedLS`.
        sample, presample, errors, transform, lower, upper, period
            Likewise.
        eval_env : int or mapping
            Where to find other names: so many frames above the caller, or in a mapping.

        Returns
        -------
        ConstrainedLS
            The model.
        """
        frame, blocks = with_blocks(data, "data")
        line = Timeline.from_index(frame.index, "data", period)
        scope = caller_scope(eval_env, blocks)
        recipe = Formula.parse(formula, frame, line, scope)
        name, values = recipe.endog(frame, line, scope)
        constrained = faulty is not None or totals is not None
        if constrained and recipe.left_is_expression and "log" in name:
            warn(
                f"The totals apply to {name}, not to the series in levels. To keep those, put the "
                "plain series on the left and pass transform='log'."
            )
        series = SeriesData.whole(replace(line, name=name), values, labelled=True)
        series, constraints = read_constraints(
            series,
            select(line, faulty, "faulty"),
            # Only seasons and a trend are known for periods that the frame has no row for.
            lambda longer: 0 if recipe.data else len(longer),
            keep=keep,
            totals=totals,
            conversion=conversion,
            stamps=stamps,
            lower=lower,
            upper=upper,
        )
        recipe = replace(recipe, order=series.line.order)
        spec = specify(series, constraints, recipe, errors, transform, sample, presample)
        return cls._of(set_up(spec))

    @classmethod
    def _of(cls, setup: Setup, fit: RegressionFit | None = None) -> Self:
        """Return the model of a setup; `fit` is as for `_adopt`."""
        model = object.__new__(cls)
        model._adopt(setup, fit)
        return model

    def _adopt(self, setup: Setup, fit: RegressionFit | None = None) -> None:
        """
        Take on a setup, and hand statsmodels the data from which it labels the results.

        Given a `fit`, show the regressors as they entered it: lags are known only then.
        """
        data, equation = setup.spec.data, setup.spec.equation
        self._setup = setup
        self.formula = equation.recipe.text if isinstance(equation.recipe, Formula) else None
        if fit is None:
            design = equation.design
            kept = np.flatnonzero(~absorbed(setup.problem.errors, design)[: len(design.names)])
            names, columns = [design.names[row] for row in kept], design.matrix[kept]
        else:
            names, columns = fit.names, fit.regressors()

        endog, exog = data.values[data.sample].copy(), columns.T
        if data.labelled:
            index = data.window.index
            endog, exog = pd.Series(endog, index, name=data.name), pd.DataFrame(exog, index, names)
        super().__init__(endog, exog, hasconst=False)
        self.data.xnames, self.data.ynames = names, data.name
        self.k_constant = int((columns == columns[:, :1]).all(axis=1).any())

    def __repr__(self) -> str:
        data = self._setup.spec.data
        return f"<{self._title}: {data.name}, {data.shown.span}>"

    def predict(self, params: Any, exog: Any = None) -> np.ndarray:
        """
        Return the regression function at some coefficients, in levels.

        Parameters
        ----------
        params : array_like
            A coefficient for each of ``exog_names``.
        exog : array_like, optional
            The finished regressors, a column for each name; the default is the model's own. To
            predict from later data, with lags and errors carried on, use ``results.predict``.

        Returns
        -------
        ndarray
            A value for each row.
        """
        names, params = self.exog_names or [], np.asarray(params, dtype=float)
        columns = np.atleast_2d(np.asarray(self.exog if exog is None else exog, dtype=float))
        if self._setup.problem.errors.diffuse or self._setup.spec.benchmarks:
            raise OptionError(
                "The level of this model is in its errors, so coefficients alone predict "
                "nothing. Use fittedvalues or predict on its results."
            )
        if exog is None and np.isnan(columns).any():
            raise OptionError("The lags are known only after the fit. Use results.model.predict.")
        if params.shape != (len(names),) or columns.shape[1] != len(names):
            raise OptionError(f"params and exog need an entry for each of {', '.join(names)}.")
        return self._setup.problem.backward(columns @ params) - self._setup.spec.equation.shift

    @property
    def aggregation_matrix(self) -> sparse.csr_array:
        """C as a sparse array: a row per total that binds, a column per period of the sample."""
        return self._setup.binding.totals.matrix(len(self.endog)).copy()

    @property
    def totals(self) -> pd.Series:
        """The totals that bind, such that ``aggregation_matrix @ corrected`` equals them."""
        binding = self._setup.binding
        return pd.Series(binding.totals.value, binding.index, name="total", copy=True)

    def fit(
        self,
        *,
        method: str = "direct",
        grid: Any = None,
        average: bool = False,
        cov_type: str = "nonrobust",
        cov_kwds: Mapping[str, Any] | None = None,
        rho: float | str | None = None,
        fixed: Any = None,
        maxiter: int = 1000,
        tol: float = 1e-10,
    ) -> ConstrainedLSResultsWrapper:
        """
        Estimate the model and correct the series.

        Parameters
        ----------
        method : {"direct", "iterative"}
            Tserkezos's Algorithm II, which solves once, or his Algorithm I, which refits on
            the completed series until it converges. Both reach the same answer.
        grid : float or mapping, optional
            By default the lag parameters come from a global grid and a continuous refinement.
            A step such as 0.1 searches that grid alone. So does a mapping, which gives a
            parameter its values, as in ``{"income_decay": [0.5, 0.8]}``, or its own step, as in
            ``{"income_decay": slice(None, None, 0.01)}``. A grid may hold 1,000,000 points, and
            10,000 for one lag term.
        average : bool
            Weight the corrected series over the grid by likelihood. The coefficients remain
            those of the best point.
        cov_type : {"nonrobust", "completed", "HC0", "HC1", "HC2", "HC3", "HAC"}
            ``"nonrobust"`` counts the real observations only and allows for the estimated lag
            parameters; statsmodels' ``"HC0"`` to ``"HC3"`` and ``"HAC"`` do so robustly.
            ``"completed"`` is the paper's OLS on the completed series, which overstates precision.
        cov_kwds : mapping, optional
            ``maxlags`` and ``use_correction`` for ``"HAC"``, as in statsmodels. The default
            `maxlags` follows Newey and West's rule of thumb.
        rho : float or {"rss", "ecotrim", "gretl"}, optional
            Fix the autoregressive parameter, or say how to estimate it on [0, 0.999]. The
            default is maximum likelihood. ``"rss"`` takes the least sum of squares, as Quilis and
            Litterman do; ``"ecotrim"`` does so for errors of unit variance; and ``"gretl"``
            derives it from the autocorrelation of the totals' errors, as gretl does by default.
        fixed : mapping or Series, optional
            Coefficients to hold at given values, by name. Pass an earlier fit's ``params`` and
            ``rho`` to reuse it on new data.
        maxiter : int
            The most rounds of Algorithm I, or of linearising a model in logs.
        tol : float
            The relative change at which those rounds stop.

        Returns
        -------
        ConstrainedLSResults
            The estimates and the corrected series.

        Warns
        -----
        BoundaryWarning
            If rho or a lag parameter ends on a bound of its range.
        ConvergenceWarning
            If the rounds stop short of `tol`.
        """
        options = FitOptions(method, grid, average, cov_type, cov_kwds, rho, fixed, maxiter, tol)
        return self._results(self._fit(options))

    def _fit(self, options: FitOptions) -> RegressionFit:
        """Run the fit; a subclass may add checks of its own."""
        return fit_regression(self._setup, options)

    def _results(self, fit: RegressionFit) -> ConstrainedLSResultsWrapper:
        # Where the regressors depend on the fit, each result has a model of its own.
        own = fit.setup is not self._setup or fit.design.infinite or fit.spec.dynamic
        model = copy.copy(self) if own else self
        if own:
            model._adopt(fit.setup, fit)
        return ConstrainedLSResultsWrapper(ConstrainedLSResults(model, fit, self._title))

    def __reduce__(self) -> tuple[Any, ...]:
        content = schema.save_model(self._setup.spec, type(self).__name__)
        return reduced(content, type(self))

    def __setstate__(self, payload: Content) -> None:
        # Format 1 pickled a model as the state of its class.
        self.__dict__ = self._restore(payload).__dict__

    @classmethod
    def _restore(cls, payload: Content) -> Any:
        """Open a saved model or results. Files of every format call this, so it must stay."""
        return restore(payload, cls.__name__, None if cls is ConstrainedLS else cls._from_content)

    @classmethod
    def _from_content(cls, content: Content) -> Self | ConstrainedLSResultsWrapper:
        model = cls._of(set_up(schema.load_model(content)))
        if "fit" not in content:
            return model
        return model._results(schema.load_fit(content["fit"], model._setup))


register("ConstrainedLS", ConstrainedLS._from_content)


def model_of(setup: Setup, fit: RegressionFit | None = None) -> ConstrainedLS:
    """Return the model of a setup, with the regressors of some `fit` of its data if given."""
    return ConstrainedLS._of(setup, fit)


def results_of(fit: RegressionFit) -> ConstrainedLSResultsWrapper:
    """Return a fit as the results of an ordinary model."""
    return model_of(fit.setup)._results(fit)


def lags_to_estimate(model: ConstrainedLS) -> list[str]:
    """Name the lag parameters that a model leaves to its fit."""
    return model._setup.spec.equation.design.free
