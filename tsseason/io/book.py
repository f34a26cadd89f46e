"""Find the page and the periods that hold a file's data, and join pages that make one table."""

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
from tsseason.io.formats.unpacking import Page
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
    """The pages of a file, with what is already known of where their periods are."""

    def __init__(self, pages: list[Page], name: str) -> None:
        self.pages, self.name = pages, name
        self._keys: dict[tuple[Page, Hints], list[Key]] = {}
        self._holding: dict[Hints, list[Page]] = {}
        self.opened: dict[Page, Sheet] = {}  # the pages that have been split into cells

    def read(self, hints: Hints, request: Request) -> Found:
        """Read the one table of the file, which may run over a sheet for each year."""
        found = self._read_pages(hints, request)
        if request.dates.tz is not None:
            found.frame.index = zoned(found.frame.index, request.dates.tz)
        return found

    def _read_pages(self, hints: Hints, request: Request) -> Found:
        pages = self.with_data(hints, request)
        if len(pages) == 1:
            return self._read_page(pages[0], hints, request)
        titles = [page.title for page in pages]
        alike = len({re.sub("[0-9]+", "0", title) for title in titles}) == 1
        if alike and (joined := self._joined(pages, hints, request)):
            return joined
        raise ChoiceError(
            f"Several sheets of {self.name} hold dated values: {listed(titles, 40)}.",
            each("sheet", titles),
        )

    def with_data(self, hints: Hints, request: Request) -> list[Page]:
        """Return the page that was asked for, or else the visible ones that hold dated numbers."""
        if hints.sheet is not None:
            return [self._asked_for(hints, request)]
        pages = [page for page in self.pages if page.visible]
        if not pages:
            titles = [page.title for page in self.pages]
            raise ReadingError(f"{self.name} has no visible sheet.", each("sheet", titles))
        if len(pages) > 1 and hints not in self._holding:
            self._holding[hints] = [
                page for page in pages if self._holds_data(page, hints, request)
            ]
        if len(pages) > 1 and not self._holding[hints]:
            # The largest is the likeliest to have been meant, so its fault is the one to report.
            return [max(pages, key=lambda page: self._size(page, hints))]
        return self._holding.get(hints, pages)

    def cells_of(self, page: Page, hints: Hints) -> Sheet:
        """Return the cells of a page, or those that were asked for."""
        sheet = page.load(hints.encoding, hints.sep)
        self.opened.setdefault(page, sheet)
        return cut(sheet, hints.cells, hints.periods == "across") if hints.cells else sheet

    def _asked_for(self, hints: Hints, request: Request) -> Page:
        sheet, titles = hints.sheet, [page.title for page in self.pages]
        if titles == [""]:
            raise OptionError(f"sheet= is for workbooks and archives, but {self.name} is neither.")
        if isinstance(sheet, int) and sheet < len(titles):
            return self.pages[sheet]
        if str(sheet) in titles:
            return self.pages[titles.index(str(sheet))]
        holding = [page.title for page in self.with_data(replace(hints, sheet=None), request)]
        raise OptionError(
            f"sheet={sheet!r} is not in {self.name}, whose data are in {listed(holding, 40)}."
            f"{suggestion(sheet, titles)}"
        )

    def _size(self, page: Page, hints: Hints) -> int:
        try:
            return page.load(hints.encoding, hints.sep).codes.size
        except ReadingError:
            return 0

    def _holds_data(self, page: Page, hints: Hints, request: Request) -> bool:
        try:
            with quietly():
                contents = next(self._layouts(page, hints, request))[0]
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
        self, page: Page, hints: Hints, request: Request
    ) -> Iterator[tuple[Contents, dict[str, int], Request]]:
        """Lay a page out around each place in turn where there are periods with numbers beside."""
        if hints.start is not None:
            sheet = self.cells_of(page, hints)
            yield undated_contents(sheet, hints.start, hints.periods, request), {}, request
            raise NoTableError(f"{self.name} has no other periods.")
        known = page, replace(hints, sheet=None)
        if known not in self._keys:
            grid = self.cells_of(page, hints)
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

    def _read_page(self, page: Page, hints: Hints, request: Request) -> Found:
        """Read a page by the likeliest periods that serve."""
        layouts, first = self._layouts(page, hints, request), None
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

    def _joined(self, pages: list[Page], hints: Hints, request: Request) -> Found | None:
        """Read pages that have the same series in different periods; None if they do not."""
        parts: list[Found] = []
        seen = None
        with collected() as caught:
            for page in pages:
                try:
                    part = self._read_some(page, hints, request)
                except ReadingError as error:
                    if parts and not error.remedies:
                        raise
                    raise ReadingError(
                        error.problem,
                        error.remedies + each("sheet", [own.title for own in pages[:12]]),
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
            # With no page that has it, this gives the first one's error.
            alone = replace(request, wanted=wanted)
            with quietly():
                if not any(self._read_some(page, hints, alone) for page in pages):
                    self._read_page(pages[0], hints, alone)
        kinds = {_kind(str(alert.message)): alert for alert in reversed(caught)}
        for alert in reversed(kinds.values()):
            warn(str(alert.message), alert.category)
        return _stacked(parts, self.name, request.wanted or [])

    def _read_some(self, page: Page, hints: Hints, request: Request) -> Found | None:
        """Read those of the wanted series that a page has."""

        def attempt(wanted: Sequence[str] | None) -> Found | None:
            try:
                return self._read_page(page, hints, replace(request, wanted=wanted))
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
