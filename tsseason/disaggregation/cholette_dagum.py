"""Cholette and Dagum's benchmarking, the method that statistical offices use most."""

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from tsseason._helpers.checks import as_series, check_between, is_labelled, to_float
from tsseason.disaggregation.daily import through_days
from tsseason.disaggregation.denton import Benchmarking, scaled
from tsseason.exceptions import DataError, OptionError, warn
from tsseason.regression.constraints import as_totals
from tsseason.regression.specification import Specification, rows_on

__all__ = ["CholetteDagum"]


class CholetteDagum(Benchmarking):
    """
    Cholette and Dagum's benchmarking: adjust an indicator, whose error is AR(1), to its totals.

    Parameters
    ----------
    totals : Series, DataFrame or array_like
        The benchmarks, as for `ChowLin`.
    indicator : Series or array_like
        The series to adjust, in the units of the totals unless there is a `bias`.
    rho : float
        How much of each adjustment carries into the next period, from 0 to 1. Custom is 0.9 for
        months and 0.729 for quarters. At 1 this is Denton's method, without bias or alterability.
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

    def __init__(
        self,
        totals: Any,
        indicator: Any,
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
    ) -> None:
        if rho != 1:
            check_between("rho", rho, 0, 1, closed=True)
        check_between("power", power, -3, 3, closed=True)
        if indicator is None:
            raise OptionError("CholetteDagum adjusts an indicator. Without one, use Denton.")
        bounds = {"lower": lower, "upper": upper}
        spec, name = self._specified(
            totals, indicator, None, period, conversion, stamps, paired, bounds
        )
        freedom = _per_period(alterability, spec, indicator)
        noise = _per_total(totals_alterability, spec, totals)
        if power < 0 and not np.all(spec.offset):
            raise DataError(
                f"{name} holds a zero, which has no negative power. Use power=0 or more."
            )
        method: dict[str, Any] = {"rho": float(rho), "power": float(power)}
        for key, given in (
            ("alterability", alterability),
            ("totals_alterability", totals_alterability),
        ):
            method[key] = float(given) if isinstance(given, Real) else "by period"
        spec = replace(spec, method=method)
        if rho == 1:
            if bias is not None or (freedom != 1).any() or noise.any():
                warn("With rho=1 this is Denton's method, which ignores bias and alterability.")
            spec = scaled(replace(spec, order=1), np.abs(spec.offset) ** power)
        else:
            spec = _debiased(spec, bias, power)
            assert spec.supplied is not None
            supplied = replace(spec.supplied, noise=noise if noise.any() else None)
            spec = replace(spec, errors="ar1", order=0, rho=float(rho), supplied=supplied)
            spec = scaled(spec, np.sqrt(freedom * (1 - rho**2)) * np.abs(spec.offset) ** power)
        self._setup(through_days(spec))

    @property
    def bias(self) -> float | None:
        """The bias that was applied, if any."""
        return self._spec.bias


def _debiased(spec: Specification, bias: Any, power: float) -> Specification:
    """Correct the indicator, which is the offset, for its bias."""
    if bias is None:
        return spec
    indicator = np.asarray(spec.offset)
    if isinstance(bias, str) and bias in ("estimate", "estimated"):
        assert spec.supplied is not None
        totals = as_totals(spec.supplied.blocks, spec.supplied.values)
        totals = totals.select(spec.supplied.blocks.whole & ~np.isnan(totals.value))
        own = totals.of(indicator).sum()
        if not len(totals) or (power and not own):
            raise DataError("The indicator adds up to nothing over the totals. Leave bias out.")
        bias = (
            totals.value.sum() / own if power else (totals.value.sum() - own) / totals.weight.sum()
        )
    elif isinstance(bias, bool) or not isinstance(bias, Real) or not np.isfinite(float(bias)):
        raise OptionError(f"bias must be None, 'estimate' or a number, not {bias!r}.")
    return replace(spec, offset=indicator * bias if power else indicator + bias, bias=float(bias))


def _checked(values: np.ndarray, name: str) -> np.ndarray:
    if not ((values >= 0) & np.isfinite(values)).all():
        raise OptionError(f"{name} must hold finite numbers of at least 0.")
    return values


def _per_period(given: Any, spec: Specification, indicator: Any) -> np.ndarray:
    """Read the alterability of each period; those that a Series leaves out have 1."""
    if np.ndim(given) == 0 and not isinstance(given, dict):
        return _checked(
            np.full(len(spec.line), to_float(pd.Series([given]), "alterability")), "alterability"
        )
    series = as_series(given, "alterability")
    dated = is_labelled(given) and is_labelled(indicator)
    column = rows_on(spec.line, series.to_frame(), dated, "alterability").iloc[:, 0]
    return _checked(to_float(column.fillna(1), "alterability"), "alterability")


def _per_total(given: Any, spec: Specification, totals: Any) -> np.ndarray:
    """Return the variance of each total; those that a Series leaves out are binding."""
    assert spec.supplied is not None
    name, spans = "totals_alterability", spec.supplied.blocks.spans
    own = as_series(totals, "totals")
    if is_labelled(given):
        series = as_series(given, name)
        if not series.index.isin(own.index).all():
            raise DataError(f"{name} has labels that the totals lack. Give it their index.")
        series = series.reindex(own.index).fillna(0)
    elif np.ndim(given) and len(given) != len(own):
        raise DataError(f"{name} has {len(given)} entries, but there are {len(own)} totals.")
    else:
        series = pd.Series(given, own.index)
    return _checked(to_float(series, name), name)[spans.order] * np.nan_to_num(
        np.abs(spec.supplied.values)
    )
