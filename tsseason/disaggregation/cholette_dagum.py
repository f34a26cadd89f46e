"""Cholette and Dagum's benchmarking, the method that statistical offices use most."""

from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from tsseason._helpers.checks import as_series, check_between, is_labelled, to_float
from tsseason.constraints.series import rows_on
from tsseason.constraints.totals import Supplied
from tsseason.disaggregation.benchmarking import Benchmarking, scaled, specify_benchmark
from tsseason.disaggregation.daily import through_days
from tsseason.disaggregation.targets import one_spelling
from tsseason.exceptions import DataError, OptionError, warn
from tsseason.regression.fitting import fit_regression
from tsseason.regression.methods import BenchmarkMethod
from tsseason.regression.options import FitOptions
from tsseason.regression.results.results import ConstrainedLSResultsWrapper
from tsseason.regression.specification import Setup, Specification, set_up

__all__ = ["CholetteDagum"]


class CholetteDagum(Benchmarking):
    """
    Cholette and Dagum's benchmarking: adjust an indicator, whose error is AR(1), to its totals.

    Parameters
    ----------
    totals : Series, DataFrame or array_like
        The benchmarks, as for `ChowLin`.
    indicator, indicators : Series or array_like
        The series to adjust, under either name. It is in the units of the totals unless there is a
        `bias`.
    rho : float
        The default of `fit`.
    power : float
        Their λ. Adjustments are in proportion to the indicator raised to it: 0 is additive and 1
        proportional. With ``rho=0``, 0.5 is pro rata. Above 0, zeros stay zero.
    bias : "estimate" or float, optional
        What to multiply the indicator by first, or to add to it if `power` is 0. The estimate is
        the average discrepancy. Beyond the last total, the result returns to this.
    alterability : float, Series or array_like
        How freely each period may move, relative to the others; 0 holds it.
    totals_alterability : float, Series or array_like
        The variance of each total over its value; 0 makes it binding.
    conversion, stamps, lower, upper, period, paired
        As for `ChowLin`.

    Notes
    -----
    The standard errors take the variances above to be right but for one common factor, which is
    estimated, and the bias to be known.

    References
    ----------
    E. B. Dagum and P. A. Cholette, Benchmarking, Temporal Distribution, and Reconciliation
    Methods for Time Series.
    """

    _title = "Cholette-Dagum Benchmarking"
    _unscaled: "_Unscaled | None" = None

    def __init__(
        self,
        totals: Any,
        indicator: Any = None,
        *,
        rho: float = 0.9,
        power: float = 1,
        bias: str | float | None = None,
        alterability: Any = 1,
        totals_alterability: Any = 0,
        conversion: str = "sum",
        stamps: str | None = None,
        lower: float | None = None,
        upper: float | None = None,
        period: int | None = None,
        paired: bool = False,
        indicators: Any = None,
    ) -> None:
        indicator = one_spelling(indicator, indicators)
        check_between("power", power, -3, 3, closed=True)
        if indicator is None:
            raise OptionError("CholetteDagum adjusts an indicator. Without one, use Denton.")
        options = {
            "power": float(power),
            "alterability": _for_the_record(alterability),
            "totals_alterability": _for_the_record(totals_alterability),
        }
        spec, name = specify_benchmark(
            totals,
            indicator,
            BenchmarkMethod(options=options),
            conversion=conversion,
            stamps=stamps,
            to=None,
            lower=lower,
            upper=upper,
            period=period,
            paired=paired,
        )
        if power < 0 and not np.all(spec.equation.offset):
            raise DataError(
                f"{name} holds a zero, which has no negative power. Use power=0 or more."
            )
        freedom = _per_period(alterability, spec, indicator)
        noise = _per_total(totals_alterability, spec, totals)
        self._unscaled = _Unscaled(spec, options, bias, freedom, noise)
        self._adopt(self._unscaled.at(rho))

    def fit(  # type: ignore[override]
        self, *, rho: float | None = None, **regression: Any
    ) -> ConstrainedLSResultsWrapper:
        """
        Adjust the indicator to the totals.

        Parameters
        ----------
        rho : float, optional
            How much of each adjustment carries into the next period, from 0 to 1. Custom is 0.9,
            the default, for months and 0.729 for quarters. At 1 this is Denton's method, without
            bias or alterability.
        **regression
            As for `Denton.fit`.

        Returns
        -------
        ConstrainedLSResults
            The adjusted series is its ``corrected``. It has no coefficients.
        """
        if rho is None:
            return super().fit(**regression)
        if self._unscaled is None:
            raise OptionError("A saved CholetteDagum keeps its rho. Make it anew from its data.")
        return self._results(fit_regression(self._unscaled.at(rho), FitOptions(**regression)))

    @property
    def bias(self) -> float | None:
        """The bias that was applied, if any."""
        method = self._setup.spec.method
        assert isinstance(method, BenchmarkMethod)
        return method.bias


@dataclass(frozen=True, eq=False)
class _Unscaled:
    """The additive model, with the alterability of each period and the variance of each total."""

    spec: Specification
    options: dict[str, Any]
    bias: Any
    freedom: np.ndarray
    noise: np.ndarray

    def at(self, rho: float) -> Setup:
        """Return the model in which each adjustment has the variance freedom * |x|^(2 power)."""
        if rho != 1:
            check_between("rho", rho, 0, 1, closed=True)
        power = self.options["power"]
        spec = self.spec.with_method(options={"rho": float(rho)} | self.options)
        if rho == 1:
            if self.bias is not None or (self.freedom != 1).any() or self.noise.any():
                warn("With rho=1 this is Denton's method, which ignores bias and alterability.")
            spec, spread = spec.with_method(order=1), 1.0
        else:
            spec = _debiased(spec, self.bias, power).with_method(rho=float(rho))
            if self.noise.any():
                spec = spec.with_constraints(supplied=replace(_supplied(spec), noise=self.noise))
            spread = np.sqrt(self.freedom * (1 - rho**2))
        return set_up(through_days(scaled(spec, spread * np.abs(spec.equation.offset) ** power)))


def _supplied(spec: Specification) -> Supplied:
    assert spec.constraints.supplied is not None
    return spec.constraints.supplied


def _for_the_record(alterability: Any) -> float | str:
    return float(alterability) if isinstance(alterability, Real) else "by period"


def _debiased(spec: Specification, bias: Any, power: float) -> Specification:
    """Correct the indicator, which is the offset, for its bias."""
    if bias is None:
        return spec
    indicator = np.asarray(spec.equation.offset)
    if isinstance(bias, str) and bias in ("estimate", "estimated"):
        bias = _average_discrepancy(_supplied(spec), indicator, as_ratio=bool(power))
    elif isinstance(bias, bool) or not isinstance(bias, Real) or not np.isfinite(float(bias)):
        raise OptionError(f"bias must be None, 'estimate' or a number, not {bias!r}.")
    offset = indicator * bias if power else indicator + bias
    return spec.with_equation(offset=offset).with_method(bias=float(bias))


def _average_discrepancy(supplied: Supplied, indicator: np.ndarray, as_ratio: bool) -> float:
    """Return the ratio of the totals to the indicator, or their difference for one period."""
    totals = supplied.totals.select(supplied.usable)
    own = totals.of(indicator).sum()
    if not len(totals) or (as_ratio and not own):
        raise DataError("The indicator adds up to nothing over the totals. Leave bias out.")
    given = totals.value.sum()
    return given / own if as_ratio else (given - own) / totals.weight.sum()


def _checked(values: np.ndarray, name: str) -> np.ndarray:
    if not ((values >= 0) & np.isfinite(values)).all():
        raise OptionError(f"{name} must hold finite numbers of at least 0.")
    return values


def _per_period(given: Any, spec: Specification, indicator: Any) -> np.ndarray:
    """Read the alterability of each period; those that a Series leaves out have 1."""
    name, line = "alterability", spec.data.line
    if np.ndim(given) == 0 and not isinstance(given, dict):
        return _checked(np.full(len(line), to_float(pd.Series([given]), name)), name)
    dated = is_labelled(given) and is_labelled(indicator)
    column = rows_on(line, as_series(given, name).to_frame(), dated, name).iloc[:, 0]
    return _checked(to_float(column.fillna(1), name), name)


def _per_total(given: Any, spec: Specification, totals: Any) -> np.ndarray:
    """Return the variance of each total; those that a Series leaves out are binding."""
    name, supplied = "totals_alterability", _supplied(spec)
    labels = (pd.Series(totals) if isinstance(totals, dict) else as_series(totals, "totals")).index
    if is_labelled(given):
        series = as_series(given, name)
        # Only as objects will pandas look up intervals that overlap, or dates among periods.
        labels, series = labels.astype(object), series.set_axis(series.index.astype(object))
        if not series.index.isin(labels).all():
            raise DataError(f"{name} has labels that the totals lack. Give it their index.")
        series = series.reindex(labels).fillna(0)
    elif np.ndim(given) and len(given) != len(labels):
        raise DataError(f"{name} has {len(given)} entries, but there are {len(labels)} totals.")
    else:
        series = pd.Series(given, labels)
    alterability = _checked(to_float(series, name), name)[supplied.blocks.spans.order]
    return alterability * np.nan_to_num(np.abs(supplied.values))
