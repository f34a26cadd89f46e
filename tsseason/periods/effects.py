"""What the calendar does to a series: smooth cycles, weekdays, leap years and moving holidays."""

from dataclasses import dataclass, field

import numpy as np
from dateutil.easter import easter

from tsseason.periods.cycles import YEAR, day_numbers, seasons_of
from tsseason.periods.frequency import DAY, EPOCH_WEEKDAY
from tsseason.periods.timeline import Timeline

CALENDAR_NAMES = (
    *("Mondays", "Tuesdays", "Wednesdays", "Thursdays", "Fridays", "Saturdays", "Sundays"),
    *("working days", "Easter[-8:0]", "Easter[-2:2]", "log(length)"),
)


def calendar_columns(line: Timeline) -> tuple[np.ndarray, np.ndarray]:
    """
    Return regressors for the calendar, and the group of each.

    The groups are the share of each weekday, the share of working days, the share of the days
    before and around Western Easter, and the log of the length. Only months and quarters of
    Gregorian years have any. Saved results hold a weight for each column, so these must not change.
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

    years = range(line.year[0] - 1, line.year[-1] + 2)
    sundays = np.array([easter(year) for year in years], dtype="M8[D]").astype(int)
    feasts = window_columns(
        line, [Window("Easter", sundays, -8, 0), Window("Easter", sundays, -2, 2)]
    )
    columns = np.vstack([weekdays, weekdays[:5].sum(axis=0), feasts, np.log(days / frequency.days)])
    return columns, np.repeat([0, 1, 2, 3], [7, 1, 2, 1])


@dataclass(frozen=True, eq=False)
class Window:
    """The days from `first` up to `stop` after each date of a holiday; `days` count from 1970."""

    name: str
    days: np.ndarray
    first: int
    stop: int

    @property
    def label(self) -> str:
        return (
            self.name
            if (self.first, self.stop) == (0, 1)
            else f"{self.name}[{self.first}:{self.stop}]"
        )


def window_columns(line: Timeline, windows: list[Window]) -> np.ndarray:
    """
    Return the share of each window that falls in each period, over the period's days.

    A weight of 1 then adds one ordinary day's worth to each holiday.
    """
    columns = np.zeros((len(windows), len(line)))
    if not windows:
        return columns
    start, stop = line.frequency.start(line.ordinal) / DAY, line.frequency.stop(line.ordinal) / DAY
    for column, window in zip(columns, windows, strict=True):
        # The number of windows gone by rises evenly through each of them.
        opens, closes = window.days + window.first, window.days + window.stop
        times = np.sort(np.append(opens, closes))
        running = np.searchsorted(opens, times, "right") - np.searchsorted(closes, times, "right")
        gone = np.append(0, np.cumsum(running[:-1] * np.diff(times))) / (window.stop - window.first)
        column[:] = (np.interp(stop, times, gone) - np.interp(start, times, gone)) / (stop - start)
    return columns


@dataclass(frozen=True)
class Cycle:
    """
    A smooth cycle, made of a cosine and a sine for each of its first `harmonics`.

    It has so many `seasons`, or is the year at its real length if that is 0.
    """

    seasons: int
    harmonics: int

    def columns(self, line: Timeline) -> np.ndarray:
        """
        Return the cosine and the sine of each harmonic in turn, over the number of the harmonic.

        With coefficients of one variance, the cycle is then a random walk that closes on itself.
        Saved results hold a weight for each column, so these must not change.
        """
        if self.seasons:
            phase = seasons_of(line, self.seasons)[1] / self.seasons
        else:
            phase = line.middle / (YEAR * DAY) % 1
        number = np.arange(1, self.harmonics + 1)[:, None]
        angle = 2 * np.pi * number * phase
        waves = np.stack([np.cos(angle), np.sin(angle)], axis=1) / number[:, None]
        return waves.reshape(-1, len(line))


@dataclass(frozen=True, eq=False)
class DaysOff:
    """Some `days`, counted from 1970, and the `change` on them at each time of the week."""

    days: np.ndarray
    change: np.ndarray

    def on(self, line: Timeline) -> np.ndarray:
        """Return the effect in each period."""
        season = seasons_of(line, len(self.change))[1]
        return np.isin(day_numbers(line), self.days) * self.change[season]


@dataclass(frozen=True, eq=False)
class Effects:
    """
    Fitted weights, which give the effect of the calendar at any date.

    Attributes
    ----------
    calendar : ndarray
        Those of `calendar_columns`, or none.
    holidays : ndarray
        Those of the `windows` of some holidays.
    waves : ndarray
        Those of the columns of the `cycles`, one after another.
    patterns : dict
        For some periods, the effect of each season as it stood at the end of the data.
    """

    calendar: np.ndarray
    windows: list[Window]
    holidays: np.ndarray
    cycles: tuple[Cycle, ...] = ()
    waves: np.ndarray = field(default_factory=lambda: np.zeros(0))
    patterns: dict[int, np.ndarray] = field(default_factory=dict)
    days_off: DaysOff | None = None

    def of_dates(self, line: Timeline) -> np.ndarray:
        """Return the effect of weekdays, leap years and holidays in each period."""
        effect = self.holidays @ window_columns(line, self.windows)
        if self.days_off is not None:
            effect += self.days_off.on(line)
        return effect + self.calendar @ calendar_columns(line)[0] if len(self.calendar) else effect

    def of_cycles(self, line: Timeline) -> np.ndarray:
        """Return the sum of the smooth cycles and the patterns in each period."""
        columns = [np.zeros((0, len(line))), *(cycle.columns(line) for cycle in self.cycles)]
        seasonal = (own[seasons_of(line, period)[1]] for period, own in self.patterns.items())
        return sum(seasonal, self.waves @ np.vstack(columns))

    def on(self, line: Timeline) -> np.ndarray:
        """Return the whole effect in each period, on the model's scale."""
        return self.of_dates(line) + self.of_cycles(line)
