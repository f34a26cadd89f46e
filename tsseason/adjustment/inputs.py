"""One series to adjust, with its options, as plain and checked data."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from tsseason._helpers.checks import is_labelled, is_named
from tsseason.constraints.series import check_not_infinite
from tsseason.exceptions import DataError
from tsseason.periods import feasts
from tsseason.periods.labels import select
from tsseason.periods.timeline import Timeline
from tsseason.regression.formula.columns import exog_columns
from tsseason.regression.formula.leaks import check_not_own_regressor
from tsseason.regression.formula.terms import assemble
from tsseason.repair.inputs.cycles import read_cyclic


@dataclass(frozen=True, eq=False)
class Inputs:
    """A series in order of time, and the options of `SeasonalAdjustment` turned into rows."""

    line: Timeline
    values: np.ndarray
    labelled: bool
    exog: dict[str, np.ndarray]
    periods: tuple[int, ...]
    holidays: feasts.Dates
    shocks: np.ndarray
    model: str | None
    calendar: bool

    @classmethod
    def read(
        cls,
        endog: Any,
        exog: Any,
        *,
        model: str | None,
        period: Any,
        calendar: bool,
        holidays: Any,
        shocks: Any,
    ) -> Self:
        """Check a series and its options."""
        line, values, periods = read_cyclic(endog, "y", period)
        check_not_infinite(line, values)
        if model == "multiplicative" and (values < 0).any():
            raise DataError(
                f"{line.name} is negative at {line.label(int(np.argmax(values < 0)))}, so it has "
                "no multiplicative factors. Pass model='additive'."
            )
        recipe = exog_columns(exog, line, is_labelled(endog))
        check_not_own_regressor(line, values, recipe)
        # Assembling the regressors names any value that they lack.
        assemble(recipe.regressors(line), line, slice(0, len(line)), False)
        # The trend takes the place of a constant.
        columns = {name: own for name, own in recipe.data.items() if np.ptp(own)}
        for name in (name for name, own in columns.items() if _is_spanned(own, periods[0])):
            raise DataError(
                f"{name} is a straight line or a fixed seasonal pattern, which the model of "
                f"{line.name} has already. Take it out of exog."
            )
        return cls(
            line=line,
            values=values,
            labelled=is_named(endog),
            exog=columns,
            periods=periods,
            holidays=feasts.named_holidays(line, holidays, shopping=True),
            shocks=select(line, shocks, "shocks"),
            model=model,
            calendar=bool(calendar),
        )

    def columns(self, exog: dict[str, np.ndarray], logged: Any) -> np.ndarray:
        """Return the values of some regressors as they enter the model, a row each."""
        rows = [np.log(exog[name]) if name in logged else exog[name] for name in self.exog]
        return np.array(rows) if rows else np.zeros((0, len(self.line)))

    def until(self, stop: int) -> Self:
        """Return the inputs as they stood when there were only so many rows."""
        exog = {name: own[:stop] for name, own in self.exog.items()}
        return replace(
            self,
            line=self.line[:stop],
            values=self.values[:stop],
            shocks=self.shocks[:stop],
            exog={name: own for name, own in exog.items() if np.ptp(own)},
        )


def _is_spanned(column: np.ndarray, period: int) -> bool:
    left = np.abs(np.diff(column[period:] - column[:-period]))
    return bool(left.size and left.max() <= 1e-13 * np.abs(column).max())
