"""The rows of a series laid out as a table of years by seasons."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from tsseason._helpers.checks import check_integer
from tsseason.exceptions import DataError, OptionError, warn
from tsseason.periods.frequency import DAY, LAST_DAY, MONTHS, WEEKDAYS, wall_seconds
from tsseason.periods.timeline import Timeline

# With rows for no more than this share of the periods, the dates may follow another calendar.
_SPARSE = 0.7


@dataclass(frozen=True, eq=False)
class SeasonTable:
    """
    Where each row of a timeline lies in a table with one line per year.

    A "year" is one cycle of the seasons, so it is a week for days of the week. Rows that share
    a season within a year (week 53, 29 February, the hour repeated in autumn) share a cell.

    Attributes
    ----------
    opening : int
        The season in the table's first column, from 0.
    first : int
        The cycle in which the table's first line opens.
    cell : ndarray
        The cell of each row, counted along the lines.
    """

    line: Timeline
    opening: int
    first: int
    cell: np.ndarray

    @classmethod
    def from_timeline(cls, line: Timeline, year_start: int = 1) -> "SeasonTable":
        """Lay out a timeline in years that open with season `year_start`."""
        period = line.period
        if check_integer("year_start", year_start, 1) > period:
            raise OptionError(f"year_start must be a season from 1 to {period}, not {year_start}.")
        _check_spacing(line)
        _flag_sparse(line)
        count = line.cycle * period + line.season - (year_start - 1)
        first = int(count.min() // period)
        return cls(line, int(year_start) - 1, first, count - first * period)

    @property
    def period(self) -> int:
        return self.line.period

    @cached_property
    def years(self) -> int:
        return int(self.cell.max()) // self.period + 1

    @cached_property
    def shared(self) -> int:
        """The number of rows that fall in the cell of an earlier row."""
        return len(self.cell) - int(np.count_nonzero(np.bincount(self.cell)))

    @cached_property
    def _rows(self) -> slice | np.ndarray:
        # A slice gives views where an array of positions would copy.
        unbroken = (np.diff(self.cell) == 1).all()
        return slice(int(self.cell[0]), int(self.cell[-1]) + 1) if unbroken else self.cell

    def fold(self, values: np.ndarray) -> np.ndarray:
        """Copy rows by series to years by seasons by series, averaging rows that share a cell."""
        shape = (self.years * self.period, values.shape[1])
        if self.shared:
            total, count, known = np.zeros(shape), np.zeros(shape), ~np.isnan(values)
            np.add.at(total, self.cell, np.where(known, values, 0))
            np.add.at(count, self.cell, known)
            cells = total / np.where(count > 0, count, np.nan)
        else:
            cells = np.empty(shape)
            cells[np.bincount(self.cell, minlength=len(cells)) == 0] = np.nan
            cells[self._rows] = values
        return cells.reshape(self.years, self.period, -1)

    def unfold(self, table: np.ndarray) -> np.ndarray:
        """Return the cell of each row; the result may be a view of the table."""
        return table.reshape(self.years * self.period, -1)[self._rows]

    @cached_property
    def time(self) -> np.ndarray:
        """When each cell falls, in periods since the first row; NaN if it has no row."""
        return self.fold((self.line.ordinal - self.line.ordinal[0])[:, None].astype(float))

    def locate(self, index: pd.Index, name: str) -> np.ndarray:
        """Return the cells of other labels, which may lie before or after the table."""
        other = self.line.locate(index, name)
        if other.frequency.unit == "business day":
            stamps = other.index
            stamps = stamps.start_time if isinstance(stamps, pd.PeriodIndex) else stamps
            closed = wall_seconds(stamps) // DAY != other.middle // DAY
            if closed.any():
                raise DataError(
                    f"{name} holds {stamps[closed][0].date()}, which is not a business day of "
                    f"{self.line.name} and so has no season. Leave it out."
                )
        return (other.cycle - self.first) * self.period + other.season - self.opening

    def in_season_order(self, columns: np.ndarray, axis: int = 0) -> np.ndarray:
        """Reorder values by column of the table so that season 1 comes first."""
        return np.roll(columns, self.opening, axis=axis)

    def label(self, year: int, column: int) -> str:
        """Name the first row at or after a cell, for a message."""
        return self.line.label(int(np.argmax(self.cell >= year * self.period + column)))

    @property
    def seasons(self) -> np.ndarray:
        """The season in each column of the table, from 1."""
        return (np.arange(self.period) + self.opening) % self.period + 1

    @property
    def season_names(self) -> list[str]:
        """Short names of seasons 1 to s."""
        frequency, period = self.line.frequency, self.period
        if (frequency.name, period) == ("monthly", 12):
            return [month.title() for month in MONTHS]
        if (frequency.name, period) == ("quarterly", 4):
            return ["Q1", "Q2", "Q3", "Q4"]
        if frequency.marks and frequency.step == 1 and frequency.per_year == period:
            dates = ["end" if mark == LAST_DAY else mark for mark in frequency.marks]
            return [f"{month.title()} {date}" for month in MONTHS for date in dates]
        if (frequency.name, period) == ("hourly", 24):
            return [f"{hour:02d}:00" for hour in range(24)]
        if frequency.name in ("daily", "business-daily") and period == 7:
            return [day.title() for day in WEEKDAYS]
        if frequency.unit == "business day" and period == frequency.weekmask.count("1"):
            days = zip(WEEKDAYS, frequency.weekmask, strict=True)
            return [day.title() for day, worked in days if worked == "1"]
        return [str(season) for season in range(1, period + 1)]

    def season_label(self, column: int) -> str:
        """Name the season in a column, for a message."""
        name = self.season_names[self.seasons[column] - 1]
        return f"season {name}" if name.isdigit() else name

    @property
    def year_labels(self) -> np.ndarray:
        """The year in which each line opens, or 1, 2, ... where a cycle is not a year."""
        line = self.line
        yearly = line.frequency.dated and np.array_equal(line.cycle, line.year)
        return np.arange(self.years) + (self.first if yearly else 1)


def check_same_frequency(located: Timeline) -> None:
    """Refuse labels, located on another timeline, that step more or less often than it does."""
    steps = np.diff(np.sort(located.ordinal))
    stamps = isinstance(located.index, pd.DatetimeIndex)
    regular = stamps and (len(steps) > 1 or located.index.freq is not None)
    if (steps == 0).any() or (
        regular and len(steps) and (steps == steps[0]).all() and steps[0] > 1
    ):
        raise DataError(
            f"The rows of {located.name} are not one {located.frequency.name} period each, as the "
            "fitted rows were. Convert them to that frequency, with NaN for missing values."
        )


def _flag_sparse(line: Timeline) -> None:
    """Warn if most periods have no row, and the cycle is none that the calendar knows."""
    frequency, period = line.frequency, line.period
    span = int(line.ordinal[-1] - line.ordinal[0]) + 1
    if not frequency.dated or len(line) > _SPARSE * span:
        return
    if frequency.unit == "business day":
        natural = period in (frequency.weekmask.count("1"), 7, 365)
    else:
        days = period * frequency.days
        natural = bool(np.isclose(days, [1, 7, 364, 365, 365.25]).any())
    if not natural:
        remedy = "To count rows instead, pass the values without dates, as with .to_numpy()."
        if frequency.unit == "second" and DAY % frequency.step == 0:
            remedy += f" For the time of day, pass period={DAY // frequency.step}."
        warn(
            f"{line.name} was read as {frequency.name}, with rows for only {len(line):,} of the "
            f"{span:,} periods from {line.span}, and period={period} counts the absent ones too. "
            f"{remedy}"
        )


def _check_spacing(line: Timeline) -> None:
    """Refuse absent rows that are a stray date, or a sign that the period counts rows."""
    ordinal, period = line.ordinal, line.period
    span = int(ordinal[-1] - ordinal[0]) + 1
    if span > max(100 * len(line), 100_000):
        row = int(np.argmax(np.diff(ordinal)))
        raise DataError(
            f"{line.name} jumps from {line.label(row)} to {line.label(row + 1)}, and has rows for "
            f"under 1% of its {line.frequency.name} periods. Correct or drop the stray dates."
        )
    every_season = len(np.unique(line.season)) == period
    if not line.frequency.dated and every_season and span > 1.5 * len(line):
        raise DataError(
            f"{line.name} has integer labels, which are read as positions, and {span - len(line)} "
            "of those are absent. If the labels are dates, convert them to a PeriodIndex; if not, "
            "add the absent rows as NaN."
        )
    if span == len(line) or len(line) < 3 * period:
        return
    strides = ordinal[period:] - ordinal[:-period]
    usual = int(np.median(strides))
    regular = usual > period and np.mean(strides == usual) > 0.75
    if regular and every_season and len(np.unique(ordinal % usual)) == period:
        raise OptionError(
            f"{line.name} has rows for {period} of every {usual} {line.frequency.name} periods, "
            f"but period counts the absent ones too. Pass period={usual}, or add the absent rows "
            "as NaN if the period is right."
        )
