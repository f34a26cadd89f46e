"""Which values of a series are wrong, and the totals and bounds that hold for them."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from tsseason._helpers.checks import check_choice
from tsseason.constraints.reach import RegressorReach, carried_on, flag_unused
from tsseason.constraints.series import SeriesData
from tsseason.constraints.totals import Supplied, read_totals, supply
from tsseason.exceptions import OptionError, warn
from tsseason.periods.align import CONVERSIONS, Blocks, own_years
from tsseason.periods.coverage import STAMPS
from tsseason.periods.timeline import Timeline

# In place of a stretch's number, this marks faulty rows that keep no sum of their own.
UNSUMMED = -2


@dataclass(frozen=True, eq=False)
class Constraints:
    """
    What any estimate of a series must meet. The arrays span all rows of the data.

    Attributes
    ----------
    faulty : ndarray
        The rows whose values are wrong.
    conversion : str
        How a total relates to the values that it covers.
    supplied : Supplied, optional
        The user's totals. Faulty rows that they do not cover keep their own sum.
    lower, upper : float, optional
        The bounds on the estimates.
    stretches : ndarray, optional
        Faulty rows with the same number keep their sum together, in which NaN counts as nothing
        reported. Those numbered -1 keep that of their year, and those that are `UNSUMMED` none.
    firm : ndarray, optional
        Faulty rows that enter a supplied total as they were recorded, and leave it to the others.
    idle : ndarray, optional
        The value of each row that cannot be adjusted, and NaN for the others. The errors run on
        through such rows.
    closed_seasons : ndarray, optional
        The seasons that are always zero.
    closed : ndarray, optional
        The same as rows of the first cycle, which is how older files give them.
    """

    faulty: np.ndarray
    conversion: str = "sum"
    supplied: Supplied | None = None
    lower: float | None = None
    upper: float | None = None
    stretches: np.ndarray | None = None
    firm: np.ndarray | None = None
    idle: np.ndarray | None = None
    closed_seasons: np.ndarray | None = None
    closed: np.ndarray | None = None

    @property
    def of_stocks(self) -> bool:
        """Whether a total is one of the values, so that there is no sum to share out."""
        return self.conversion in ("first", "last")

    def hold(self, data: SeriesData, values: np.ndarray) -> np.ndarray:
        """Put their values in the idle and closed rows; `values` run on from the sample's start."""
        if self.idle is not None:
            return np.where(np.isnan(self.idle), values, self.idle)
        if self.closed_seasons is not None:
            return np.where(self.closed_seasons[data.continued(len(values)).season], 0, values)
        if self.closed is not None:
            return np.where(np.resize(self.closed, len(values)), 0, values)
        return values

    def years(self, line: Timeline) -> Blocks:
        """Group the rows by year: that of the totals if they are annual, else the series' own."""
        low = self.supplied and self.supplied.blocks.spans.frequency
        return own_years(line, self.conversion, low if low and low.annual else None)


def read_constraints(
    data: SeriesData,
    faulty: np.ndarray,
    reach: RegressorReach,
    *,
    keep: str,
    totals: Any,
    conversion: str,
    stamps: Any,
    lower: float | None,
    upper: float | None,
) -> tuple[SeriesData, Constraints]:
    """
    Check what must hold for a series, and match its totals to its rows.

    Parameters
    ----------
    data : SeriesData
        The series.
    faulty : ndarray
        Its rows that are wrong.
    reach : callable
        Gives the number of rows of a longer timeline for which there are regressors.
    keep, totals, conversion, stamps, lower, upper
        As for `ConstrainedLS`.

    Returns
    -------
    data : SeriesData
        The series, carried on to any later totals.
    constraints : Constraints
    """
    check_choice("conversion", conversion, CONVERSIONS)
    check_choice("keep", keep, ("year", "stretch"))
    if check_choice("stamps", stamps, STAMPS) and totals is None:
        raise OptionError("stamps describes the dates of totals. Pass totals= too, or drop it.")
    if keep == "stretch" and conversion in ("first", "last"):
        raise OptionError(f"With conversion={conversion!r} there is no sum for a stretch to keep.")
    lower, upper = read_bounds(lower, upper)

    if keep == "stretch" and totals is None:
        _flag_blanks(data, faulty)

    supplied = None
    if totals is not None:
        spans, values = read_totals(totals, data.line, conversion, stamps)
        data = carried_on(data, spans, values, conversion, reach)
        faulty = np.pad(faulty, (0, len(data.line) - len(faulty)))
        supplied = supply(data.line, spans, values, conversion)
        flag_unused(data.line, data.values, faulty, supplied, conversion)
    stretches = number_runs(faulty) if keep == "stretch" else None
    return data, Constraints(faulty, conversion, supplied, lower, upper, stretches)


def read_bounds(lower: Any, upper: Any) -> tuple[float | None, float | None]:
    """Check a floor and a ceiling, and return None for one that is absent or infinite."""
    if lower is not None and not (_is_number(lower) and lower < np.inf):
        raise OptionError(f"lower must be a number, such as 0, not {lower!r}.")
    least = -np.inf if lower is None else float(lower)
    if upper is not None and not (_is_number(upper) and upper > least):
        raise OptionError(f"upper must be a number above {least:g}, not {upper!r}.")
    most = np.inf if upper is None else float(upper)
    return (None if least == -np.inf else least), (None if most == np.inf else most)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def number_runs(marked: np.ndarray) -> np.ndarray:
    """Number each run of marked rows from 0, and give the other rows -1."""
    opens = marked & np.diff(marked, prepend=False)
    return np.where(marked, np.cumsum(opens) - 1, -1)


def _flag_blanks(data: SeriesData, faulty: np.ndarray) -> None:
    """Warn that a NaN among the recorded values of a stretch adds nothing to its sum."""
    blank = faulty & np.isnan(data.values)
    if blank.any() and (faulty & ~blank).any():
        warn(
            f"{data.name} is NaN at {data.line.label(int(np.argmax(blank)))}, inside a faulty "
            "stretch, and that counts as nothing reported. If its amount is lost, leave it out of "
            "faulty."
        )
