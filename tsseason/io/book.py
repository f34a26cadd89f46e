"""Find the sheet and the periods that hold a file's data, and join sheets that make one table."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from tsseason._helpers.checks import suggestion
from tsseason.exceptions import DataError, OptionError, TsseasonError, collected, quietly, warn
from tsseason.io.cells.clocks import zoned
from tsseason.io.cells.ranges import cut
from tsseason.io.cells.sheet import Sheet
from tsseason.io.cells.words import fold, words_of
from tsseason.io.errors import ChoiceError, NoTableError, ReadingError, each, listed
from tsseason.io.formats.unpacking import SheetSource
from tsseason.io.layout.frames import Found, to_frame
from tsseason.io.layout.placing import stated_dates
from tsseason.io.layout.series.contents import Contents, find_contents
from tsseason.io.layout.series.labels import Dimension
from tsseason.io.layout.series.selection import NoMatchError
from tsseason.io.layout.series.undated import undated_contents
from tsseason.io.layout.spans import edge_columns
from tsseason.io.layout.tables.key_parts import completed
from tsseason.io.layout.tables.keys import Key
from tsseason.io.layout.tables.search import find_keys
from tsseason.io.layout.tables.table import find_table
from tsseason.io.options import Hints, Request

# So many places for the periods are tried.
_TRIES = 4


class Book:
    """The sources of a file, with what is already known of where their periods are."""

    def __init__(self, sources: list[SheetSource], name: str) -> None:
        self.sources, self.name = sources, name
        self._keys: dict[tuple[SheetSource, Hints], list[Key]] = {}
        self._holding: dict[Hints, list[SheetSource]] = {}
        self.opened: dict[SheetSource, Sheet] = {}  # the sources that have been split into cells

    def read(self, hints: Hints, request: Request) -> Found:
        """Read the one table of the file, which may run over a sheet for each year."""
        found = self._read_sources(hints, request)
        if request.dates.tz is not None:
            found.frame.index = zoned(found.frame.index, request.dates.tz)
        return found

    def _read_sources(self, hints: Hints, request: Request) -> Found:
        sources = self.with_data(hints, request)
        if len(sources) == 1:
            return self._read_source(sources[0], hints, request)
        titles = [source.title for source in sources]
        alike = len({re.sub("[0-9]+", "0", title) for title in titles}) == 1
        if alike and (joined := self._joined(sources, hints, request)):
            return joined
        raise ChoiceError(
            f"Several sheets of {self.name} hold dated values: {listed(titles, 40)}.",
            each("sheet", titles),
        )

    def with_data(self, hints: Hints, request: Request) -> list[SheetSource]:
        """Return the sheet that was asked for, or else the visible ones with dated numbers."""
        if hints.sheet is not None:
            return [self._asked_for(hints, request)]
        sources = [source for source in self.sources if source.visible]
        if not sources:
            titles = [source.title for source in self.sources]
            raise ReadingError(f"{self.name} has no visible sheet.", each("sheet", titles))
        if len(sources) > 1 and hints not in self._holding:
            self._holding[hints] = [
                source for source in sources if self._holds_data(source, hints, request)
            ]
        if len(sources) > 1 and not self._holding[hints]:
            # The largest is the likeliest to have been meant, so its fault is the one to report.
            return [max(sources, key=lambda source: self._size(source, hints))]
        return self._holding.get(hints, sources)

    def cells_of(self, source: SheetSource, hints: Hints) -> Sheet:
        """Return the cells of a source, or those that were asked for."""
        sheet = source.load(hints.encoding, hints.sep)
        self.opened.setdefault(source, sheet)
        return cut(sheet, hints.cells, hints.periods == "across") if hints.cells else sheet

    def _asked_for(self, hints: Hints, request: Request) -> SheetSource:
        sheet, titles = hints.sheet, [source.title for source in self.sources]
        if titles == [""]:
            raise OptionError(f"sheet= is for workbooks and archives, but {self.name} is neither.")
        if isinstance(sheet, int) and sheet < len(titles):
            return self.sources[sheet]
        if str(sheet) in titles:
            return self.sources[titles.index(str(sheet))]
        holding = [source.title for source in self.with_data(replace(hints, sheet=None), request)]
        raise OptionError(
            f"sheet={sheet!r} is not in {self.name}, whose data are in {listed(holding, 40)}."
            f"{suggestion(sheet, titles)}"
        )

    def _size(self, source: SheetSource, hints: Hints) -> int:
        try:
            return source.load(hints.encoding, hints.sep).codes.size
        except ReadingError:
            return 0

    def _holds_data(self, source: SheetSource, hints: Hints, request: Request) -> bool:
        try:
            with quietly():
                contents = next(self._layouts(source, hints, request))[0]
        except (NoTableError, OptionError):
            return False
        except DataError:
            return True
        grid, rows = contents.table.key.grid, contents.table.rows
        numbers = grid.vocabulary.number[grid.block(rows, contents.values)]
        # A list of contents may give a date and a count for each series, but no second period.
        listing = contents.group.any() and np.bincount(contents.group).max() < 2
        return bool(numbers.any()) and not (listing and contents.table.key.heading < 0)

    def _layouts(
        self, source: SheetSource, hints: Hints, request: Request
    ) -> Iterator[tuple[Contents, dict[str, int], Request]]:
        """Lay a sheet out around each place in turn where there are periods beside numbers."""
        if hints.start is not None:
            sheet = self.cells_of(source, hints)
            yield undated_contents(sheet, hints.start, hints.periods, request), {}, request
            raise NoTableError(f"{self.name} has no other periods.")
        known = source, replace(hints, sheet=None)
        if known not in self._keys:
            grid = self.cells_of(source, hints)
            grid = grid.without_empty_rows() if hints.cells else grid
            grid = grid.from_line(hints.header_row) if hints.header_row else grid
            self._keys[known] = find_keys(grid, hints.date_column, hints.periods)
        failures = []
        for number, key in enumerate(self._keys[known][:_TRIES]):
            # Bare numbers without a heading are too weak a sign to fall back on.
            if number and not (key.spelt or key.heading >= 0 or key.regular):
                continue
            key = completed(key)
            dates = stated_dates(key, request.dates)
            try:
                table = find_table(key, dates.freq)
            except NoTableError as error:
                failures.append(error)
                continue
            edges = {} if dates.freq and dates.freq.unit != "second" else edge_columns(table)
            yield find_contents(table, edges), edges, replace(request, dates=dates)
        raise failures[0] if failures else NoTableError(f"{self.name} has no other periods.")

    def _read_source(self, source: SheetSource, hints: Hints, request: Request) -> Found:
        """Read a source by the likeliest periods that serve."""
        layouts, first = self._layouts(source, hints, request), None
        while True:
            # Warnings count only if this reading of the file is the one used.
            with collected() as caught:
                try:
                    contents, edges, own = next(layouts)
                except TsseasonError as error:
                    raise first or error from None
                key = contents.table.key
                # Once real periods have failed, only others that are surely periods may stand in.
                sure = key.spelt and key.regular and key.count > 2
                if first and not isinstance(first, NoTableError) and not sure:
                    continue
                try:
                    found = to_frame(contents, edges, own)
                except DataError as error:
                    if not (first or _may_lie_elsewhere(error, contents)):
                        raise
                    first = first or error
                    continue
                except OptionError as error:
                    raise first or error from None
            break
        if first and not isinstance(first, NoTableError):
            warn(
                f"{getattr(first, 'problem', first)} So the periods were taken from "
                f"{contents.table.where(contents.table.rows[0])} onwards."
            )
        for alert in caught:
            warn(str(alert.message), alert.category)
        return found

    def _joined(self, sources: list[SheetSource], hints: Hints, request: Request) -> Found | None:
        """Read sources that have the same series in different periods; None if they do not."""
        parts: list[Found] = []
        seen = None
        with collected() as caught:
            for source in sources:
                try:
                    part = self._read_some(source, hints, request)
                except ReadingError as error:
                    if parts and not error.remedies:
                        raise
                    raise ReadingError(
                        error.problem,
                        error.remedies + each("sheet", [own.title for own in sources[:12]]),
                        error.by_hand,
                    ) from None
                if part is None:
                    continue
                frame = part.frame.dropna(how="all")
                if seen is not None and not _continues(seen, frame):
                    return None
                seen = frame if seen is None else pd.concat([seen, frame])
                parts.append(part)
        for wanted in [[label] for label in request.wanted or []] or [[]]:
            # With no source that has it, this gives the first one's error.
            alone = replace(request, wanted=wanted)
            with quietly():
                if not any(self._read_some(source, hints, alone) for source in sources):
                    self._read_source(sources[0], hints, alone)
        kinds = {_kind(str(alert.message)): alert for alert in reversed(caught)}
        for alert in reversed(kinds.values()):
            warn(str(alert.message), alert.category)
        return _stacked(parts, self.name, request.wanted or [])

    def _read_some(self, source: SheetSource, hints: Hints, request: Request) -> Found | None:
        """Read those of the wanted series that a source has."""

        def attempt(wanted: Sequence[str] | None) -> Found | None:
            try:
                return self._read_source(source, hints, replace(request, wanted=wanted))
            except NoMatchError:
                return None

        if (found := attempt(request.wanted)) or len(request.wanted or []) < 2:
            return found
        with quietly():
            present = [label for label in request.wanted or [] if attempt([label])]
        return attempt(present) if present else None


def _may_lie_elsewhere(error: DataError, contents: Contents) -> bool:
    """Tell whether an error may come of taking the wrong cells for the periods."""
    key = contents.table.key
    convincing = key.regular and key.count > 2 and (key.spelt or key.heading >= 0)
    return isinstance(error, NoTableError) or not convincing


def _kind(message: str) -> str:
    """Return what a warning has in common with the same one about another sheet."""
    return words_of(re.sub(r"'[^']*'|\S*[0-9]\S*", "", message))


def _continues(earlier: pd.DataFrame, later: pd.DataFrame) -> bool:
    if earlier.index.dtype != later.index.dtype or earlier.index.isin(later.index).any():
        return False
    shared = earlier.columns.isin(later.columns).sum()
    return bool(2 * shared >= min(earlier.shape[1], later.shape[1]))


def _stacked(parts: list[Found], name: str, wanted: Sequence[str]) -> Found:
    """Join the frames of several sheets in order of time, and warn of what some lack."""
    frame = pd.concat([part.frame for part in parts])
    order = {fold(label): place for place, label in enumerate(wanted)}
    frame = frame[sorted(frame, key=lambda own: order.get(fold(own), len(order)))]
    frame = frame.groupby(level=0).first() if frame.index.has_duplicates else frame.sort_index()
    if partial := [own for own in frame if not all(own in part.frame for part in parts)]:
        warn(
            f"The sheets of {name} were joined, but not all of them have {listed(partial, 5)}. "
            "Check that none is another series under a changed name."
        )
    if isinstance(frame.index, pd.PeriodIndex):
        whole = pd.period_range(frame.index[0], frame.index[-1], name="period")
        if len(absent := whole.difference(frame.index)):
            warn(
                f"NaN was put in for periods that no sheet of {name} has: {len(absent):,} in all, "
                f"the first being {absent[0]}."
            )
        frame = frame.reindex(whole)

    def labels() -> list[Dimension]:
        own = parts[0].frame.columns.get_indexer(frame.columns)
        return [
            Dimension.of(each.heading, np.where(own < 0, "", each.labels[own]), each.aside)
            for each in parts[0].labels()
        ]

    return Found(frame, labels)
