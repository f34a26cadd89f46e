"""Constrained least squares with distributed lags."""

import copy
import importlib
import sys
from collections import ChainMap
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import sparse
from statsmodels.base.model import Model

from tsseason._helpers.checks import as_series, is_labelled, is_named
from tsseason._helpers.copying import PlainCopies
from tsseason.core.estimation import absorbed
from tsseason.exceptions import OptionError, quietly, warn
from tsseason.periods.timeline import Timeline
from tsseason.regression import dynamic, schema
from tsseason.regression.constraints import constrain
from tsseason.regression.fitting import Record, fit_record, read_rho
from tsseason.regression.formula.columns import Columns, as_frame, with_blocks
from tsseason.regression.formula.formula import Formula
from tsseason.regression.results.results import ConstrainedLSResults, ConstrainedLSResultsWrapper
from tsseason.regression.specification import Specification, read_series, rows_on, specify

__all__ = ["ConstrainedLS"]

# The class of each kind of saved model. Every file is opened through ConstrainedLS.
_KINDS: dict[str, Any] = {}


def register(kind: str, model: type) -> None:
    """Have saved files of some `kind` opened by the ``_from_content`` of a class."""
    _KINDS[kind] = model


def caller_scope(eval_env: Any, blocks: dict[str, Any]) -> Mapping[str, Any]:
    """Return the names that a formula may use; an integer counts frames above its caller."""
    if not isinstance(eval_env, int):
        return ChainMap(blocks, getattr(eval_env, "namespace", eval_env))
    frame = sys._getframe(eval_env + 2)
    return ChainMap(blocks, dict(frame.f_locals), frame.f_globals)


def exog_columns(exog: Any, line: Timeline, labelled: bool, lags: Any = None) -> Columns:
    """Read regressors for the rows of a series; without any, the model has an intercept."""
    if exog is None:
        return Columns.from_frame(pd.DataFrame(), lags, intercept=True)
    frame = as_frame(exog, "exog")
    dated = labelled and (is_labelled(exog) or not isinstance(frame.index, pd.RangeIndex))
    return Columns.from_frame(rows_on(line, frame, dated, "exog"), lags)


def _by_name(fixed: Any, names: list[str]) -> dict[str, Any] | None:
    """Read held coefficients: a mapping, a Series, or a value for each in order."""
    if fixed is None or hasattr(fixed, "keys"):
        return None if fixed is None else {str(name): value for name, value in fixed.items()}
    if np.shape(fixed) != (len(names),):
        raise OptionError(
            f"fixed must map names to values, or hold one for each of {', '.join(names)}."
        )
    return dict(zip(names, fixed, strict=True))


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
        The right low-frequency figures, on periods, dates, years or an IntervalIndex. A NaN
        total is no constraint. Faulty values with no entry here keep their own sum.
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
            register(cls._kind(), cls)

    @classmethod
    def _kind(cls) -> str:
        """Return the public name under which such a model is saved."""
        return cls.__name__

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
        self._setup(
            specify(
                line,
                values,
                exog_columns(exog, line, labelled, lags),
                labelled=labelled or is_named(endog) or is_named(exog),
                faulty=faulty,
                keep=keep,
                totals=totals,
                conversion=conversion,
                stamps=stamps,
                sample=sample,
                presample=presample,
                errors=errors,
                transform=transform,
                lower=lower,
                upper=upper,
            )
        )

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
        if (
            recipe.left_is_expression
            and "log" in name
            and (faulty is not None or totals is not None)
        ):
            warn(
                f"The totals apply to {name}, not to the series in levels. To keep those, put the "
                "plain series on the left and pass transform='log'."
            )
        return cls._from_spec(
            specify(
                replace(line, name=name),
                values,
                recipe,
                labelled=True,
                faulty=faulty,
                keep=keep,
                totals=totals,
                conversion=conversion,
                stamps=stamps,
                sample=sample,
                presample=presample,
                errors=errors,
                transform=transform,
                lower=lower,
                upper=upper,
            )
        )

    @classmethod
    def _from_spec(cls, spec: Specification) -> Self:
        model = cls.__new__(cls)
        model._setup(spec)
        return model

    def _setup(self, spec: Specification) -> None:
        self._spec = spec
        self._constraints = constrain(spec)
        self.formula = spec.recipe.text if isinstance(spec.recipe, Formula) else None
        design = spec.design
        kept = np.flatnonzero(
            ~absorbed(self._constraints.problem.errors, design)[: len(design.names)]
        )
        self._expose([design.names[row] for row in kept], design.matrix[kept])

    def _expose(self, names: list[str], columns: np.ndarray) -> None:
        """Hand statsmodels the data from which it labels the results."""
        spec = self._spec
        endog, exog = spec.values[spec.sample].copy(), columns.T
        if spec.labelled:
            index = spec.window.index
            endog, exog = pd.Series(endog, index, name=spec.name), pd.DataFrame(exog, index, names)
        super().__init__(endog, exog, hasconst=False)
        self.data.xnames, self.data.ynames = names, spec.name
        self.k_constant = int(((columns == columns[:, :1]).all(axis=1)).any())

    def __repr__(self) -> str:
        return f"<{self._title}: {self._spec.name}, {self._spec.shown.span}>"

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
        if self._constraints.problem.errors.diffuse or self._spec.benchmarks:
            raise OptionError(
                "The level of this model is in its errors, so coefficients alone predict "
                "nothing. Use fittedvalues or predict on its results."
            )
        if exog is None and np.isnan(columns).any():
            raise OptionError("The lags are known only after the fit. Use results.model.predict.")
        if params.shape != (len(names),) or columns.shape[1] != len(names):
            raise OptionError(f"params and exog need an entry for each of {', '.join(names)}.")
        return self._constraints.problem.backward(columns @ params)

    @property
    def aggregation_matrix(self) -> sparse.csr_array:
        """C as a sparse array: a row per total that binds, a column per period of the sample."""
        return self._constraints.totals.matrix(len(self.endog)).copy()

    @property
    def totals(self) -> pd.Series:
        """The totals that bind, such that ``aggregation_matrix @ corrected`` equals them."""
        constraints = self._constraints
        return pd.Series(constraints.totals.value, constraints.index, name="total", copy=True)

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
        cov_type : {"nonrobust", "completed", "HC1", "HAC"}
            ``"nonrobust"`` counts the real observations only and allows for the estimated lag
            parameters; ``"HC1"`` and ``"HAC"`` do so robustly. ``"completed"`` is the paper's
            OLS on the completed series, which overstates precision.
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
        options = {
            "method": method,
            "grid": grid,
            "average": average,
            "cov_type": cov_type,
            "cov_kwds": cov_kwds,
            "rho": rho,
            "fixed": _by_name(fixed, self._spec.design.all_names),
            "maxiter": maxiter,
            "tol": tol,
        }
        return self._results(self._record(options))

    def _record(self, options: dict[str, Any]) -> Record:
        spec, problem = self._spec, self._constraints.problem
        if not spec.dynamic:
            return fit_record(spec, problem, options)
        rho, criterion = read_rho(options["rho"], spec, problem)
        if rho is None:
            if criterion == "gretl" or options.get("fixed"):
                raise OptionError(
                    "A dynamic model takes neither rho='gretl' nor, unless rho is given, fixed=."
                )
            rho = dynamic.best_rho(problem, spec.design, criterion)
        record = fit_record(dynamic.at_rho(spec, rho), problem, options | {"rho": rho})
        return replace(record, options=record.options | {"rho": options["rho"]})

    def _results(self, record: Record) -> ConstrainedLSResultsWrapper:
        model, spec = self, self._spec
        if spec.dynamic:
            spec = dynamic.at_rho(spec, float(record.estimate.point.errors[0]))
        if (design := spec.design).infinite or spec.dynamic:
            # The regressors depend on the fit, so each result has a model of its own.
            model, fit = copy.copy(self), record.estimate
            names = [design.all_names[row] for row in fit.kept]
            model._expose(names, design.columns(fit.point.lags)[fit.kept])
        return ConstrainedLSResultsWrapper(ConstrainedLSResults(model, record, spec))

    def _content(self) -> schema.Content:
        return {"model": self._kind()} | schema.save_model(self._spec)

    def _saved(self, content: schema.Content) -> tuple[Any, ...]:
        """Tell pickle how to rebuild this model, or results of it, from some content."""
        own = _KINDS.get(self._kind()) is type(self)
        return (ConstrainedLS if own else type(self))._restore, (schema.pack(content),)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._saved(self._content())

    def __setstate__(self, payload: schema.Content) -> None:
        # Format 1 pickled a model as the state of its class.
        self.__dict__ = self._restore(payload).__dict__

    @classmethod
    def _restore(cls, payload: schema.Content) -> Any:
        """Open a saved model or results. Files of every format call this, so it must stay."""
        content, model = schema.unpack(payload, cls._kind()), cls
        if cls is ConstrainedLS and content["model"] != cls._kind():
            # Asking for the public name imports its module, which registers the class.
            getattr(importlib.import_module("tsseason"), content["model"])
            model = _KINDS[content["model"]]
        with quietly():
            return model._from_content(content)

    @classmethod
    def _from_content(cls, content: schema.Content) -> Any:
        model = cls._from_spec(schema.load_model(content))
        if "fit" not in content:
            return model
        results = model._results(schema.load_fit(content["fit"]))
        schema.restore_details(results._details, content["fit"])
        return results
