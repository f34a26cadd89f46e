"""What each kind of method assumes of the errors, and the options that are its own."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tsseason.core.dated import airline
from tsseason.core.error_models import (
    Autoregressive,
    Differences,
    ErrorModel,
    IntegratedAutoregressive,
    RandomWalk,
    Structural,
    Structure,
)
from tsseason.exceptions import DataError
from tsseason.periods.effects import Effects
from tsseason.periods.timeline import Timeline

_PLAIN_ERRORS = {
    "iid": ErrorModel,
    "ar1": Autoregressive,
    "random-walk": RandomWalk,
    "litterman": IntegratedAutoregressive,
}
ERRORS = (*_PLAIN_ERRORS, "seasonal")
_LONGEST_CYCLE, _LARGEST_BAND = 1_000, 20_000_000


@dataclass(frozen=True, eq=False)
class RegressionMethod:
    """
    A regression whose error parameters are estimated: `ConstrainedLS`, Chow-Lin and its relatives.

    Attributes
    ----------
    errors : str
        One of `ERRORS`.
    dynamic : bool
        Whether the series carries a share rho of itself forward.
    """

    errors: str
    dynamic: bool = False

    def error_model(self, rows: Timeline) -> ErrorModel:
        """Return the model of the errors in some rows."""
        if self.errors != "seasonal":
            return _PLAIN_ERRORS[self.errors]()
        return airline(rows.period, *rows.on_season_grid())


@dataclass(frozen=True, eq=False)
class BenchmarkMethod:
    """
    The adjustment of an indicator, which is the offset, with no regression.

    Attributes
    ----------
    order : int
        The order of the differences of the adjustments that are kept small, as by Denton.
    rho : float, optional
        If given, the adjustments are an AR(1) instead, as in Cholette and Dagum.
    scale : ndarray, optional
        What the adjustment of each period is proportional to.
    step_variances : ndarray, optional
        The variance of each difference, if they are not alike.
    bias : float, optional
        What was applied to the indicator.
    options : dict
        The options as the user gave them, for the record.
    """

    order: int = 0
    rho: float | None = None
    scale: np.ndarray | None = None
    step_variances: np.ndarray | None = None
    bias: float | None = None
    options: dict[str, Any] = field(default_factory=dict)

    @property
    def errors(self) -> str:
        return "differences" if self.rho is None else "ar1"

    def error_model(self, rows: Timeline) -> ErrorModel:
        """Return the model of the adjustments, which is the same in any rows."""
        if self.rho is None:
            return Differences(self.order, self.step_variances)
        errors = Autoregressive()
        errors.given = np.array([self.rho])
        return errors


@dataclass(frozen=True, eq=False)
class StructuralMethod:
    """
    A regression with the structural errors that `correct` has estimated.

    Attributes
    ----------
    structure : Structure
        Their variances.
    effects : Effects, optional
        The calendar and holidays, which are part of the offset.
    forecast_structure : Structure, optional
        The variances to forecast with, if the offset holds related series, whose future is unknown.
    """

    structure: Structure
    effects: Effects | None = None
    forecast_structure: Structure | None = None

    errors = "structural"

    def error_model(self, rows: Timeline) -> ErrorModel:
        """Return the model of the errors, which is the same in any rows."""
        return Structural(self.structure)


Method = RegressionMethod | BenchmarkMethod | StructuralMethod


def check_seasons(line: Timeline) -> None:
    """Refuse seasonal errors whose banded system would take gigabytes."""
    period = line.period
    if period > _LONGEST_CYCLE or period * len(line) > _LARGEST_BAND:
        raise DataError(
            f"{line.name} has {len(line):,} rows and a period of {period:,}. The limits for an "
            f"evolving seasonal pattern are a period of {_LONGEST_CYCLE:,}, and {_LARGEST_BAND:,} "
            "for the period times the rows. Use a shorter cycle, such as period=24 or period=168 "
            "for hours, a shorter stretch of the data, or correct, which has no such limit."
        )
