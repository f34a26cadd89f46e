"""Search a dated series, if it has enough values to search."""

import numpy as np

from tsseason.outliers.findings import Findings
from tsseason.outliers.search import Search
from tsseason.outliers.statistics.recorded import Recorded, running_median
from tsseason.outliers.statistics.zeros import mostly_zero
from tsseason.periods.cycles import YEAR
from tsseason.periods.frequency import DAY
from tsseason.periods.timeline import Timeline
from tsseason.structural.components import Components


def screen(
    values: np.ndarray,
    gaps: np.ndarray,
    components: Components,
    exog: dict[str, np.ndarray],
    progress: bool = False,
) -> Findings:
    """
    Search a series for faults and real events.

    Parameters
    ----------
    values : ndarray
        The series, with NaN for what is unknown or not to be learned from.
    gaps : ndarray
        Those of the NaN whose amounts the next value might hold.
    components : Components
    exog : dict
        Regressors, by name.
    progress : bool
        Show a progress bar once the search has taken two seconds.
    """
    line = components.line
    if (values < 0).sum() > 9 * (values > 0).sum():
        # The mirror image has the same events, and may have logs.
        values = -values
    values = _winsorised(values)
    recorded = Recorded(
        values,
        gaps,
        line.season,
        line.cycle,
        line.period,
        span=components.periods[0],
        days_off=components.on_day_off,
    )
    if reason := _too_few(recorded, line, len(exog)):
        return Findings.none(components, reason)
    return _without_customs(Search(recorded, components, exog).run(progress), line)


def _winsorised(values: np.ndarray) -> np.ndarray:
    """Cap absurd values, such as a file's code for no data, which would swamp every running sum."""
    sizes = np.where(values == 0, np.nan, np.abs(values))
    if np.isnan(sizes).all():
        return values
    usual = running_median(sizes, 15)
    # The search is the same in any units, so it takes those in which nothing overflows.
    unit = 2.0 ** np.round(np.log2(np.median(usual)))
    return np.clip(values, -1e6 * usual, 1e6 * usual) / unit


def _too_few(recorded: Recorded, line: Timeline, regressors: int) -> str:
    """Say why a series cannot be searched, or nothing if it can."""
    known = ~recorded.unknown
    closed = mostly_zero(recorded, recorded.zero, known) if known.any() else ~known
    seasons = line.period - len(np.unique(line.season[closed & recorded.zero]))
    if seasons < 2:
        return f"{line.name} is zero in all seasons but one, so it has no pattern to test."
    needed = max(3 * seasons, 8) + regressors
    # A long run of zeros, as before a launch, says no more than a short one.
    usable = int((known & ~closed & (recorded.zeros_before < max(line.period // 2, 4))).sum())
    if usable < needed:
        return (
            f"{line.name} has {usable} usable values in {line.span}, and the search for faults "
            f"needs {needed}, or three cycles."
        )
    plain, needed = int(recorded.plain.sum()), max(seasons + 4, 6) + regressors
    if plain < needed:
        return (
            f"{line.name} has {plain} values other than zero in {line.span}, and the search for "
            f"faults needs {needed}."
        )
    return ""


def _without_customs(findings: Findings, line: Timeline) -> Findings:
    """In days and hours, take faults that recur on one date for a yearly custom."""
    faults = [fault for fault in findings.faults if fault.log_odds > 0]
    if not line.frequency.dated or line.frequency.days > 6 or not faults:
        return findings
    days = line.middle[[fault.rows[0] for fault in faults]] / DAY
    order = np.argsort(days % YEAR)
    year, day = np.divmod(days[order], YEAR)
    # Two days either way allow for leap years and weekends.
    first, stop = np.searchsorted(day, day - 2.5), np.searchsorted(day, day + 2.5)
    years = max(line.year[-1] - line.year[0], 1)
    # Where faults are common, some fall near one date by chance.
    by_chance = 5 * len(faults) / YEAR
    needed = max(2, years / 2) if by_chance < 0.05 * years else max(2, years / 2, 3 * by_chance + 2)
    customs = [
        faults[place]
        for place, low, high in zip(order, first, stop, strict=True)
        if len(set(year[low:high])) >= needed
    ]
    return findings.as_real(customs)
