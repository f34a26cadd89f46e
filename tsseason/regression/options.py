"""The options of a fit, and what they come to for a given model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import prod
from numbers import Real
from typing import Any

import numpy as np

from tsseason._helpers.checks import check_between, check_choice, check_integer, suggestion
from tsseason.core.design import Design
from tsseason.core.error_models import ErrorModel
from tsseason.core.estimation import absorbed
from tsseason.core.inference import ROBUST
from tsseason.core.search.lag_grid import MAX_PER_TERM, MAX_POINTS, default_axis, lattice
from tsseason.exceptions import OptionError, warn
from tsseason.regression.specification import Setup


@dataclass(frozen=True, eq=False)
class FitOptions:
    """The arguments of `ConstrainedLS.fit`, with its defaults. Their names are saved."""

    method: str = "direct"
    grid: Any = None
    average: bool = False
    cov_type: str = "nonrobust"
    cov_kwds: Mapping[str, Any] | None = None
    rho: float | str | None = None
    fixed: Any = None
    maxiter: int = 1000
    tol: float = 1e-10

    def checked(self, setup: Setup) -> "FitOptions":
        """Return the options with `fixed` as a dict by name, and `cov_kwds` filled in."""
        check_choice("method", self.method, ("direct", "iterative"))
        check_choice("cov_type", self.cov_type, ("nonrobust", "completed", *ROBUST))
        check_choice("average", self.average, (False, True))
        check_integer("maxiter", self.maxiter, 1)
        check_between("tol", self.tol, 0, 1)
        return replace(
            self,
            fixed=_by_name(self.fixed, setup.spec.equation.design.all_names),
            cov_kwds=_cov_kwds(self.cov_type, self.cov_kwds, setup.problem.observed.count),
        )


def _by_name(fixed: Any, names: list[str]) -> dict[str, Any] | None:
    """Read held coefficients: a mapping, a Series, or a value for each in order."""
    if fixed is None:
        return None
    if hasattr(fixed, "keys"):
        return {str(name): value for name, value in fixed.items()}
    if np.shape(fixed) != (len(names),):
        raise OptionError(
            f"fixed must map names to values, or hold one for each of {', '.join(names)}."
        )
    return dict(zip(names, fixed, strict=True))


def _cov_kwds(cov_type: str, given: Any, count: int) -> dict[str, Any]:
    allowed = ("maxlags", "use_correction") if cov_type == "HAC" else ()
    for key in set(given or ()) - set(allowed):
        raise OptionError(
            f"cov_kwds cannot hold {key!r} with cov_type={cov_type!r}.{suggestion(key, allowed)}"
        )
    if cov_type != "HAC":
        return {}
    # Newey and West's rule of thumb.
    keywords = {"maxlags": int(4 * (count / 100) ** (2 / 9))} | dict(given or {})
    check_integer("maxlags", keywords["maxlags"], 0)
    return keywords


def read_rho(rho: Any, setup: Setup) -> tuple[float | None, str]:
    """Return the value at which rho is to be held, or else the criterion that estimates it."""
    if rho is None:
        return None, "likelihood"
    errors = setup.spec.method.errors
    if setup.problem.errors.names != ("rho",):
        raise OptionError(
            f"This model has no rho to fix: its errors are {errors!r}. Only Chow-Lin's "
            "('ar1') and Litterman's have one."
        )
    if isinstance(rho, str):
        criteria = ("rss", "ecotrim", "gretl") if errors == "ar1" else ("rss",)
        return None, check_choice("rho", rho, criteria)
    return check_between("rho", rho, -1, 1), "likelihood"


def held_coefficients(
    fixed: dict[str, Any] | None, design: Design, errors: ErrorModel
) -> np.ndarray:
    """Return the value at which each coefficient is held, or NaN."""
    names = design.all_names
    held = np.full(len(names), np.nan)
    if not fixed:
        return held
    usable = [names[row] for row in np.flatnonzero(~absorbed(errors, design))]
    for name, value in fixed.items():
        if name not in usable:
            raise OptionError(
                f"fixed names {name!r}, but the coefficients are: {', '.join(usable) or 'none'}."
                f"{suggestion(name, usable)}"
            )
        if design.free and names.index(name) not in design.fixed:
            raise OptionError(
                f"To hold {name}, give every lag its decay too, as in geometric(x, 0.8)."
            )
        held[names.index(name)] = check_between(f"fixed[{name!r}]", value, -np.inf, np.inf)
    return held


def grid_points(grid: Any, design: Design) -> tuple[np.ndarray | None, np.ndarray]:
    """Return the points of a grid, and which lag parameters take several values on it."""
    names = design.free
    if grid is None:
        return None, np.ones(len(names), dtype=bool)
    if isinstance(grid, Mapping):
        for key in grid.keys() - set(names):
            raise OptionError(
                f"grid names {key!r}, but the lag parameters to estimate are: "
                f"{', '.join(names) or 'none'}.{suggestion(key, names)}"
            )
        _flag_steps(grid)
        given: list[Any] = [grid.get(name, default_axis(name)) for name in names]
    else:
        given = [slice(None, None, check_between("grid", grid, 0, 1))] * len(names)
    limits = list(zip(names, given, design.limits, strict=True))
    sizes = [len(_steps(*own)) if isinstance(own[1], slice) else np.size(own[1]) for own in limits]
    _check_size(sizes, design)
    axes = [_axis(*own) for own in limits]
    return lattice(axes), np.array([len(axis) > 1 for axis in axes], dtype=bool)


def _flag_steps(grid: Mapping[str, Any]) -> None:
    """Warn of numbers that hold a parameter fixed but are small enough to be meant as steps."""
    numbers = {key: float(value) for key, value in grid.items() if isinstance(value, Real)}
    limit = 0.25 if max(numbers.values(), default=0) <= 0.25 else 0.1
    for key, value in numbers.items():
        if 0 < value <= limit:
            warn(
                f"grid holds {key} at {value:g}: a number in a mapping is a value, not a step. "
                f"Write [{value:g}] to confirm, or slice(None, None, {value:g}) for such steps."
            )


def _steps(name: str, span: slice, limit: float) -> range:
    """Return how many steps each point of a slice lies from its start; both ends count."""
    step = check_between(f"The step for {name}", span.step, 0, 1)
    low, high = span.start or 0, limit if span.stop is None else span.stop
    # A decay of zero is no lag, so it is left out; a shape of zero is the geometric lag.
    skipped = int(span.start is None and name.endswith("_decay"))
    return range(skipped, int(min((high - low) / step + 1e-9, 1e12) // 1) + 1)


def _axis(name: str, values: Any, limit: float) -> np.ndarray:
    if isinstance(values, slice):
        values = np.round(
            (values.start or 0) + np.array(_steps(name, values, limit)) * values.step, 12
        )
    try:
        axis = np.unique(np.asarray(values, dtype=float))
    except (TypeError, ValueError):
        axis = np.array([np.nan])
    if not ((axis >= 0) & (axis <= limit + 1e-12)).all():
        raise OptionError(f"The grid for {name} must hold numbers from 0 to {limit}.")
    return axis


def _check_size(sizes: list[int], design: Design) -> None:
    per_term = [prod(part.tolist()) for part in design.split(np.array(sizes, dtype=object))]
    if 0 in sizes:
        raise OptionError("The grid is empty. Give each lag parameter at least one value.")
    if prod(per_term) > MAX_POINTS or max(per_term, default=0) > MAX_PER_TERM:
        raise OptionError(
            f"The grid has {prod(per_term):,} points, but the limit is {MAX_POINTS:,} in all and "
            f"{MAX_PER_TERM:,} for one lag term. Use a coarser grid, or grid=None, which searches "
            "a coarse grid and then refines."
        )
