"""Read `unreported` and `dumps`: which periods were reported late, and where their amounts are."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tsseason._helpers.checks import check_choice, in_pandas, is_labelled
from tsseason.exceptions import DataError, OptionError, warn
from tsseason.periods.cycles import read_periods
from tsseason.periods.frequency import Frequency
from tsseason.periods.labels import is_switchboard, runs, select, stretch_name
from tsseason.periods.spacing import ordinals
from tsseason.periods.timeline import Timeline

_WORDS = ("zeros", "gaps")
# With more absent rows than this for each one present, the frequency is probably misread.
_MOST_ABSENT = 100


class Dump(NamedTuple):
    """
    A `row` that holds old amounts of the periods from `first` on.

    If it also ends an unreported run, that begins at `opens`; otherwise `opens` is `row`.
    """

    first: int
    opens: int
    row: int


@dataclass(frozen=True, eq=False)
class LateReports:
    """
    The periods that were not reported on time.

    Attributes
    ----------
    runs : ndarray
        Each unreported run and the value that ends it share a number. Other rows have -1.
    pending : ndarray
        The unreported rows that no value ends.
    dumps : list of Dump
        In order of time.
    """

    runs: np.ndarray
    pending: np.ndarray
    dumps: list[Dump]

    @classmethod
    def none(cls, length: int) -> "LateReports":
        return cls(np.full(length, -1), np.zeros(length, dtype=bool), [])

    @property
    def dumped(self) -> np.ndarray:
        """The rows of the dumps."""
        rows = np.zeros(len(self.runs), dtype=bool)
        rows[[dump.row for dump in self.dumps]] = True
        return rows

    @property
    def rows(self) -> np.ndarray:
        """The rows whose recorded values are not their own."""
        return (self.runs >= 0) | self.pending | self.dumped

    def held_by(self, dump: Dump) -> np.ndarray:
        """Mark the row of a dump, and the unreported run that it ends."""
        rows = np.zeros(len(self.runs), dtype=bool)
        rows[dump.opens : dump.row] = self.runs[dump.opens : dump.row] >= 0
        rows[dump.row] = True
        return rows

    def saved(self) -> dict[str, Any]:
        dumps = [list(dump) for dump in self.dumps]
        return {"runs": self.runs, "pending": self.pending, "dumps": dumps}

    @classmethod
    def from_saved(cls, saved: dict[str, Any]) -> "LateReports":
        return cls(saved["runs"], saved["pending"], [Dump(*dump) for dump in saved["dumps"]])


def read_late(
    line: Timeline, values: np.ndarray, unreported: Any, dumps: Any, shocks: np.ndarray
) -> LateReports:
    """
    Turn `unreported` and `dumps` into rows.

    Parameters
    ----------
    line, values
        The series.
    unreported, dumps
        As for `correct`.
    shocks : ndarray
        The rows named as shocks. Their values stay, even inside a run.
    """
    if unreported is None and dumps is None:
        return LateReports.none(len(line))
    spared = shocks & ~np.isnan(values)
    firsts = _read_dumps(line, values, dumps, spared)
    silent = _silent_rows(line, values, unreported)
    # A dump is a report, even if it is zero.
    silent[list(firsts)] = False
    silent = _with_following_gaps(silent, np.isnan(values))

    found = []
    reported = np.flatnonzero(~silent)
    for row, first in sorted(firsts.items()):
        place = np.searchsorted(reported, row)
        opens = int(reported[place - 1]) + 1 if place else 0
        if np.nan_to_num(values[first:opens])[~spared[first:opens]].any():
            found.append(Dump(first, opens, row))
        else:
            # Nothing was recorded that could give a shape, so these periods are unreported.
            silent[first:row] = True
    numbers, pending = _number_runs(line, silent, spared)
    _flag_late_start(line, values, numbers)
    return LateReports(numbers, pending, found)


def _split_words(unreported: Any) -> tuple[list[str], Any]:
    """Return the words "zeros" and "gaps" that `unreported` holds, and its labels."""

    def is_word(item: Any) -> bool:
        return isinstance(item, str) and item.isalpha()

    items = [unreported] if isinstance(unreported, str) else unreported
    if not isinstance(items, list | tuple | set) or not any(map(is_word, items)):
        return [], unreported
    words = [check_choice("unreported", item, _WORDS) for item in items if is_word(item)]
    return words, [item for item in items if not is_word(item)]


def _silent_rows(line: Timeline, values: np.ndarray, unreported: Any) -> np.ndarray:
    words, labels = _split_words(unreported)
    zeros = (values == 0) & ("zeros" in words)
    gaps = np.isnan(values) & ("gaps" in words)
    return select(line, labels, "unreported") | zeros | gaps


def _with_following_gaps(silent: np.ndarray, blank: np.ndarray) -> np.ndarray:
    """Carry each run on through any NaN, since only a value can end it."""
    decided = np.where(silent | ~blank, np.arange(len(silent)), 0)
    return silent[np.maximum.accumulate(decided)]


def _number_runs(
    line: Timeline, silent: np.ndarray, spared: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Number each run with the value that ends it, and mark the run that has none."""
    reports = np.flatnonzero(~silent)
    # Each row belongs to the next report; those after the last get a number of their own.
    owner = np.searchsorted(reports, np.arange(len(silent)))
    waiting = silent & ~spared
    pending = waiting & (owner == len(reports))
    ends_run = np.bincount(owner[waiting], minlength=len(reports) + 1) > 0
    ends_run[-1] = False
    if (stuck := ends_run & np.append(spared[reports], False)).any():
        warn(
            f"{line.name} is unreported in {runs(line, waiting & stuck[owner], 3)}, but the next "
            "value is named as a shock, so it is not shared out. Take it out of shocks= if it "
            "holds their amounts."
        )
    shared = (ends_run & ~stuck)[owner] & ~spared
    return np.where(shared, owner, -1), pending


def _flag_late_start(line: Timeline, values: np.ndarray, numbers: np.ndarray) -> None:
    """Warn if the data open with a run that the first value is too small to hold."""
    if numbers[0] < 0:
        return
    last = int(np.flatnonzero(numbers == numbers[0])[-1])
    later = np.abs(values[(numbers < 0) & np.isfinite(values) & (values != 0)][:12])
    if last >= 3 and len(later) and np.nansum(np.abs(values[: last + 1])) < 1.5 * np.median(later):
        warn(
            f"{line.name} is unreported from its start, and its first value, in "
            f"{line.label(last)}, is shared out over {stretch_name(line, 0, last)} though it is no "
            "larger than usual. If the series only begins there, cut the earlier rows off."
        )


def _read_dumps(
    line: Timeline, values: np.ndarray, dumps: Any, spared: np.ndarray
) -> dict[int, int]:
    """Return the first row that each dump covers, by the row of the dump."""
    mapped = isinstance(dumps, Mapping) and not is_switchboard(dumps)
    firsts: dict[int, int] = {}
    for label, start in dumps.items() if mapped else [(dumps, None)]:
        first = 0 if start is None else int(np.argmax(select(line, start, "dumps")))
        firsts |= dict.fromkeys(np.flatnonzero(select(line, label, "dumps")).tolist(), first)
    for row, first in firsts.items():
        where = f"dumps names {line.label(row)}"
        if not np.isfinite(values[row]):
            raise DataError(f"{where}, where {line.name} has no amount. Take it out of dumps=.")
        if spared[row]:
            raise OptionError(f"{where}, which is also named as a shock. Take it out of one.")
        if spared[first:row].all():
            raise DataError(
                f"{where}, but from {line.label(first)} on {line.name} has no earlier period "
                "that may change. Give it an earlier first period, or set the value to NaN."
            )
    return firsts


def accepts_absent_rows(unreported: Any) -> bool:
    """Tell whether `unreported` says that gaps are periods with no report."""
    return "gaps" in _split_words(unreported)[0]


def with_absent_rows(data: Any, period: Any) -> Any:
    """Return a series or a frame with a row of NaN for each period that its index skips."""
    if not is_labelled(data):
        return data
    table = in_pandas(data)
    name = "The frame" if table.ndim == 2 else str("y" if table.name is None else table.name)
    line = Timeline.from_index(table.index, name, gaps=True)
    if line.frequency.unit == "business day" and any(
        own % 7 == 0 for own in read_periods(line, period)
    ):
        # In a week of seven days, it is the reports that skip the weekends and not the calendar.
        days = Frequency("day")
        line = replace(line, frequency=days, ordinal=ordinals(line.index, days), stamp="start")
    place = line.ordinal - line.ordinal[0]
    if place[-1] + 1 == len(line):
        return data
    if place[-1] > _MOST_ABSENT * len(line):
        raise DataError(
            f"{name} seems to be {line.frequency.name}, but has only {len(line):,} of the "
            f"{place[-1] + 1:,} rows from {line.span}. Put it on the periods that you want, as "
            "with .to_period('D')."
        )
    index = line.at(line.ordinal[0] + np.arange(place[-1] + 1)).index
    if not index[place].equals(line.index):
        # The rows that were there keep their own stamps, such as a time of day.
        labels = pd.Series(index + (line.index[0] - index[0]))
        labels.iloc[place] = line.index
        index = pd.Index(labels, name=index.name)
    return table.iloc[line.order].set_axis(place).reindex(range(len(index))).set_axis(index)
