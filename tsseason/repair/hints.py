"""Repairs that may be real holidays, which only the user can confirm."""

import numpy as np

from tsseason.outliers.findings import Findings
from tsseason.periods import feasts
from tsseason.periods.cycles import YEAR, day_numbers
from tsseason.periods.timeline import Timeline
from tsseason.results.record import SHIFT

# A holiday on a fixed weekday of its month moves by up to so many days.
_DRIFT = 6.5


def holiday_hint(line: Timeline, findings: Findings, alpha: float) -> list[str]:
    """Suggest `holidays` if a repair of days or hours begins on a date that comes every year."""
    repaired = findings.repaired(alpha)
    if not repaired or not feasts.can_have_holidays(line) or line.frequency.days > 1:
        return []
    days = day_numbers(line)
    events = days[[own.first for own in findings.events(alpha) if own.kind != SHIFT]]
    for row in (int(fault.rows[0]) for fault in repaired):
        years, drift = np.divmod(np.abs(events - days[row]) + _DRIFT, YEAR)
        # Among many events, some fall near any date.
        recurs = ((years > 0) & (drift < 2 * _DRIFT)).any() and len(events) < 12 * (years.max() + 1)
        if kept := feasts.where_kept(int(days[row])):
            why, example = f"is {kept[1]} in some countries", kept[0]
        elif recurs:
            why, example = "is unusual at that date in another year too", "US"
        else:
            continue
        return [
            f"A repair begins on {line.label(row)}, which {why}. A real holiday with a rebound "
            "looks like a backlog. If this is one, name its dates or the country, as in "
            f"holidays='{example}'."
        ]
    return []
