"""What the calendar does to months and quarters: weekdays, Easter and leap years."""

import numpy as np
from dateutil.easter import easter

from tsseason.periods.frequency import DAY, EPOCH_WEEKDAY
from tsseason.periods.timeline import Timeline


def calendar_columns(line: Timeline) -> tuple[np.ndarray, np.ndarray]:
    """
    Return regressors for the calendar, and the group of each.

    The groups are the share of each weekday, the share of working days, the share of the days
    before and around Western Easter, and the log of the length. Only months and quarters of
    Gregorian years have any.
    """
    frequency = line.frequency
    if (
        frequency.unit != "month"
        or frequency.step > 3
        or not 1583 < line.year[0] <= line.year[-1] < 4099
    ):
        return np.zeros((0, len(line))), np.zeros(0, dtype=int)
    start, stop = frequency.start(line.ordinal) // DAY, frequency.stop(line.ordinal) // DAY
    days = stop - start
    counts = (days + 6 - (np.arange(7)[:, None] - start - EPOCH_WEEKDAY) % 7) // 7
    weekdays = (counts - days / 7) / days

    years = line.middle.astype("M8[s]").astype("M8[Y]").astype(int) + 1970
    sundays = np.array([easter(year) for year in range(years[0], years[-1] + 1)], dtype="M8[D]")
    sunday = sundays.astype(int)[years - years[0]]
    feasts = [
        np.maximum(np.minimum(stop, sunday + high) - np.maximum(start, sunday + low), 0)
        / (high - low)
        / days
        for low, high in ((-8, 0), (-2, 2))
    ]
    columns = np.vstack(
        [weekdays, weekdays[:5].sum(axis=0), *feasts, np.log(days / frequency.days)]
    )
    return columns, np.repeat([0, 1, 2, 3], [7, 1, 2, 1])
