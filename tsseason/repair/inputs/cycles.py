"""Read a series that may have several cycles, and business days that skip holidays."""

from typing import Any

import numpy as np

from tsseason._helpers.checks import as_series, to_float
from tsseason.exceptions import warn
from tsseason.periods.cycles import read_periods, with_seasons, without_absent_days
from tsseason.periods.timeline import Timeline

# No country has more than this share of its working days off, or more than so many in a row.
_MOST_DAYS_OFF, _LONGEST_BREAK = 0.1, 7


def read_cyclic(
    data: Any, default: str, period: Any
) -> tuple[Timeline, np.ndarray, tuple[int, ...]]:
    """Return the timeline of a series, its values in order of time, and its periods."""
    series = as_series(data, default)
    name = default if series.name is None else str(series.name)
    line = Timeline.from_index(series.index, name, gaps=True)
    if (np.diff(line.ordinal) > 1).any():
        line = _over_holidays(line) or Timeline.from_index(series.index, name)
    periods = read_periods(line, period)
    return with_seasons(line, periods), to_float(series, name)[line.order], periods


def _over_holidays(line: Timeline) -> Timeline | None:
    """Take a few absent business days for holidays, with a warning."""
    skipped = np.diff(line.ordinal) - 1
    if line.frequency.unit != "business day" or skipped.max() > _LONGEST_BREAK:
        return None
    if skipped.sum() > _MOST_DAYS_OFF * len(line):
        return None
    first = line.frequency.label(int(line.ordinal[np.argmax(skipped > 0)]) + 1)
    warn(
        f"{line.name} has no row for {skipped.sum()} business day(s), the first being {first}, "
        "and they were taken for holidays. To confirm that, give the index a CustomBusinessDay "
        "freq. To have them estimated, add them as NaN."
    )
    return without_absent_days(line)
