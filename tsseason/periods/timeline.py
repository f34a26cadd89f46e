"""An index put in order and numbered, with its seasons and years."""

import contextlib
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from tsseason._helpers.checks import check_integer
from tsseason.exceptions import DataError, OptionError, warn
from tsseason.periods.frequency import (
    DAY,
    EPOCH_WEEKDAY,
    MONTHS,
    Frequency,
    Stamp,
    in_zone,
    month_number,
)
from tsseason.periods.spacing import (
    check_not_retail,
    infer,
    names_the_year,
    ordinals,
    strays,
    usable_index,
)


@dataclass(frozen=True, eq=False)
class Timeline:
    """
    The rows of a series as numbered periods.

    Attributes
    ----------
    index : Index
        The user's labels, sorted.
    ordinal : ndarray
        The number of each row's period; consecutive unless rows are absent.
    order : ndarray
        The positions that sort the user's rows: ``values[order]`` matches `index`.
    given_period : int or None
        Seasons per cycle, if the user stated it.
    year_guessed : bool
        Whether the dates show fiscal periods, but not which of them opens the year.
    """

    index: pd.Index
    ordinal: np.ndarray
    order: np.ndarray
    frequency: Frequency
    stamp: Stamp
    name: str
    given_period: int | None = None
    year_guessed: bool = False

    @classmethod
    def from_index(
        cls, index: pd.Index, name: str, period: int | None = None, *, gaps: bool = False
    ) -> "Timeline":
        """Read an index, refusing duplicates and, unless `gaps` is set, absent rows."""
        if period is not None:
            period = check_integer("period", period, 2)
        index, order = in_order(usable_index(index, name), name)
        frequency, stamp = infer(index, name)
        guessed = False
        if isinstance(index, pd.DatetimeIndex):
            check_not_retail(index, frequency, name)
            if (odd := strays(index, frequency, stamp)).any():
                raise DataError(
                    f"{name} has a row for {_spelt(index[odd][0])}, out of step with its other "
                    f"dates, which are {frequency.name}. Correct that date."
                )
            fiscal = frequency.unit == "month" and frequency.step < 12 and frequency.phase != 0
            guessed = fiscal and not names_the_year(index.freq)
        ordinal = ordinals(index, frequency)
        line = cls(index, ordinal, order, frequency, stamp, name, period, guessed)
        steps = np.diff(line.ordinal)
        if (steps == 0).any():
            raise _duplicate(name, line.label(int(np.argmax(steps == 0))))
        if not gaps and (steps > 1).any():
            absent = frequency.label(int(line.ordinal[np.argmax(steps > 1)]) + 1)
            remedy = "Add the row, with NaN where a value is unknown."
            if frequency.unit == "business day":
                remedy += " If it is a holiday, give the index a CustomBusinessDay freq."
            raise DataError(f"{name} has a gap in its dates: {absent} is missing. {remedy}")
        return line

    def __len__(self) -> int:
        return len(self.ordinal)

    def __getitem__(self, rows: slice | np.ndarray) -> "Timeline":
        ordinal = self.ordinal[rows]
        return replace(self, index=self.index[rows], ordinal=ordinal, order=np.arange(len(ordinal)))

    def head(self, count: int) -> "Timeline":
        """Return the first so many rows."""
        return self if count >= len(self) else self[:count]

    def label(self, row: int) -> str:
        """Name a row for a message."""
        return self.frequency.label(int(self.ordinal[row]))

    @property
    def span(self) -> str:
        return f"{self.label(0)} to {self.label(-1)}"

    def locate(self, index: pd.Index, name: str, *, shorter: bool = True) -> "Timeline":
        """Number other labels, in the order given; a `shorter` period names the one it lies in."""
        index = usable_index(index, name)
        if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex) != self.frequency.dated:
            kind = "dates" if self.frequency.dated else "integer positions"
            raise DataError(f"{name} must be labelled by {kind}, as {self.name} is.")
        if isinstance(index, pd.PeriodIndex):
            other, _ = infer(index, name)
            ordinal = ordinals(index, other)
            finer = other.days < self.frequency.days and self.frequency.unit != "business day"
            if (
                other.days > self.frequency.days
                or (finer and not shorter)
                or (
                    other.days == self.frequency.days
                    and self.frequency.unit != "business day"
                    and other.start(ordinal[0])
                    != self.frequency.start(ordinals(index, self.frequency)[0])
                )
            ):
                raise DataError(
                    f"The periods of {name} ({other.alias}) are not those of {self.name} "
                    f"({self.frequency.alias}). Put both on the same frequency."
                )
        ordinal = ordinals(index, self.frequency)
        return replace(self, index=index, ordinal=ordinal, order=np.arange(len(index)), name=name)

    def at(self, ordinal: np.ndarray) -> "Timeline":
        """Return the timeline of other periods, on the same kind of index."""
        index = self.frequency.index(ordinal, self.stamp).rename(self.index.name)
        if isinstance(index, pd.DatetimeIndex) and isinstance(self.index, pd.DatetimeIndex):
            index = index.as_unit(self.index.unit)
            if index.tz is None and self.index.tz is not None:
                index = in_zone(index, self.index.tz)
            anchor = self.frequency.anchor(self.stamp)
            if anchor and not self.year_guessed and (np.diff(ordinal) == 1).all():
                # Where a clock change skips midnight, the stamps do not fit any freq.
                with contextlib.suppress(ValueError):
                    index = pd.DatetimeIndex(index, freq=anchor)
        return replace(self, index=index, ordinal=ordinal, order=np.arange(len(ordinal)))

    def lengthened(self, count: int) -> "Timeline":
        """Return these rows, under their own labels, and as many later ones as make `count`."""
        longer = self.at(self.ordinal[0] + np.arange(count))
        index = longer.index
        if not index[: len(self)].equals(self.index):
            index = self.index.append(index[len(self) :])
        return replace(longer, index=index, order=np.append(self.order, longer.order[len(self) :]))

    def years(self) -> Frequency:
        """Return the years that the periods make up, with a warning if they are a guess."""
        years = self.frequency.years
        if self.year_guessed:
            warn(
                f"The dates of {self.name} do not show where its year begins, and "
                f"{MONTHS[years.phase].title()} was taken. To say so, put it on fiscal periods, "
                "as with .to_period('Q-JAN') for a year that ends in January."
            )
        return years

    @cached_property
    def middle(self) -> np.ndarray:
        """The instant halfway through each period, which decides the year of a week."""
        return (self.frequency.start(self.ordinal) + self.frequency.stop(self.ordinal)) // 2

    @property
    def axis(self) -> np.ndarray:
        """Where to draw each row: the start of its period, or its position without dates."""
        start = self.frequency.start(self.ordinal)
        return start.astype("M8[s]") if self.frequency.dated else start

    @property
    def known_period(self) -> int | None:
        """Seasons per cycle, or None if neither the user nor the index tells."""
        frequency = self.frequency
        if self.given_period is not None:
            return self.given_period
        if frequency.per_year and not frequency.annual:
            return frequency.per_year
        return 52 if frequency.weekly else None

    @property
    def period(self) -> int:
        """Seasons per cycle; an error if that is ambiguous."""
        if self.known_period is not None:
            return self.known_period
        hint = {
            "daily": "period=7 for days of the week, or period=365 for days of the year",
            "business-daily": "period=5 for days of the week",
            "hourly": "period=24 for hours of the day, or period=168 for hours of the week",
        }.get(self.frequency.name, "period=4 for quarters or period=12 for months, for example")
        raise OptionError(
            f"{self.name} is {self.frequency.name}, so its index does not tell how many seasons "
            f"make a cycle. Pass {hint}."
        )

    @property
    def season(self) -> np.ndarray:
        """
        The season of each row, from 0.

        Weeks follow ISO 8601, and week 53 shares the season of week 52. Days of the week
        start on Monday. Among days of the year, 29 February shares the season of the 28th.
        """
        return self._seasons[1]

    @property
    def cycle(self) -> np.ndarray:
        """The number of each row's cycle: its year, when the cycle is a year."""
        return self._seasons[0]

    def on_season_grid(self) -> tuple[np.ndarray, np.ndarray]:
        """
        Return each row's place in an unbroken run of the seasons, and its time in periods.

        Places skip holidays and the hour lost in spring. They repeat for week 53, 29 February and
        the hour gained in autumn. Time passes on a holiday, and ignores changes of the clock.
        """
        frequency, period = self.frequency, self.period
        places = self.cycle * period + self.season
        if frequency.unit == "business day":
            return places, self.middle // DAY if period == 365 else places
        if frequency.unit == "second":
            # A clock that moves by whole cycles leaves the seasons in step.
            change = np.diff(places - self.ordinal, prepend=places[0] - self.ordinal[0])
            least = (change + period // 2) % period - period // 2
            places = places + np.cumsum(least - change)
        return places, self.ordinal

    @cached_property
    def year(self) -> np.ndarray:
        """The calendar or fiscal year of each row; without dates, its cycle counted from 0."""
        if not self.frequency.dated:
            return self.cycle
        return self.frequency.years.containing(self.middle) + 1970

    @cached_property
    def _seasons(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the cycle of each row and its season from 0, by the calendar where it has one."""
        frequency, period = self.frequency, self.period
        if frequency.per_year == period:
            return self.year, self.ordinal % period
        days = frequency.unit in ("day", "business day")
        if days and (frequency.step, period) in ((7, 52), (1, 365)):
            years = frequency.years
            new_year = years.start(self.year - 1970)
            day = (self.middle - new_year) // DAY
            if frequency.weekly:
                return self.year, np.minimum(day // 7, 51)
            leap = month_number(new_year + 59 * DAY) % 12 == 1
            return self.year, day - (leap & (day >= 59))
        if frequency.unit == "business day" and period == frequency.weekmask.count("1"):
            week, weekday = np.divmod(self.middle // DAY + EPOCH_WEEKDAY, 7)
            return week, np.cumsum([day == "1" for day in frequency.weekmask])[weekday] - 1
        if frequency.unit in ("day", "second") or (days and period % 7 == 0):
            length = round(frequency.days * DAY)
            # Count from a Monday at midnight, by the local clock.
            return np.divmod(
                (frequency.start(self.ordinal) + EPOCH_WEEKDAY * DAY) // length, period
            )
        return np.divmod(self.ordinal, period)


def in_order(index: pd.Index, name: str) -> tuple[pd.Index, np.ndarray]:
    """Return distinct labels sorted, and the positions that sort them."""
    order = np.arange(len(index))
    if not index.is_monotonic_increasing:
        order = index.argsort()
        # Unlike indexing, this keeps the freq of dates that run backwards.
        index = index.take(order)
    if not index.is_unique:
        raise _duplicate(name, _spelt(index[index.duplicated()][0]))
    return index, order


def _spelt(label: object) -> str:
    return str(label).removesuffix(" 00:00:00")


def _duplicate(name: str, label: str) -> DataError:
    return DataError(f"{name} has duplicate rows for {label}. Keep one row per period.")
