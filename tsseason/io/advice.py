"""Say how a refused file can be read, after trying each way on it."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from tsseason.exceptions import DataError, TsseasonError
from tsseason.io.book import Book
from tsseason.io.cells.numbers import scan
from tsseason.io.cells.spelling import parse_label, parse_season, parse_time
from tsseason.io.errors import ChoiceError, ReadingError, Remedy, each, spelt
from tsseason.io.options import checked
from tsseason.io.rectangles import UNKNOWN_START, proposals

# So many remedies are tried, so many are named, and each may need so many further options.
_TRIED, _NAMED, _DEPTH = 12, 4, 2
# So many rectangles are tried, and so many named.
_RECTANGLES_TRIED, _RECTANGLES_NAMED = 16, 2
# These options change what is taken for a series, so a file may read under them and mean nothing.
_RESHAPING = {"date_column", "header_row", "sep", "freq", "cells"}
# A rectangle that needs one of these too is a poor offer.
_POOR = {"columns", "where", "date_column", "header_row", "sep", "stamps", "missing"}


class Adviser:
    """Tries further options on a file, beside those that the user gave."""

    def __init__(self, book: Book, options: dict[str, Any]) -> None:
        self.book, self.options = book, options

    def message(self, error: DataError) -> str:
        """Return the text of an error, with the ways out that work."""
        if not isinstance(error, ReadingError):
            return " ".join([str(error), *self._hidden_sheets(), *self._rectangles()])
        ways = [spelt(remedy) for remedy, _ in self._remedies(error, {}, _DEPTH)]
        advice = ", or ".join(
            filter(None, [error.by_hand, "pass " * bool(ways) + " or ".join(ways)])
        )
        sentences = [error.problem] if ways else [error.problem, *self._cause(error)]
        parts = []
        if not ways:
            parts = self._hidden_sheets() + self._rectangles()
        elif error.by_hand and not isinstance(error, ChoiceError):
            # A rectangle that needs one of those remedies too adds nothing to it.
            parts = [part for part in self._rectangles() if not any(way in part for way in ways)]
        if advice or not parts:
            advice = advice or "No option settles this: correct the file"
            sentences.append(f"{advice[0].upper()}{advice[1:]}.")
        return " ".join(sentences + parts)

    def _read(self, remedy: Remedy) -> pd.DataFrame:
        return self.book.read(*checked(**self.options | remedy)).frame

    def _remedies(
        self, error: ReadingError, so_far: Remedy, depth: int
    ) -> list[tuple[Remedy, pd.DataFrame]]:
        """Return those of an error's remedies that work, with what each reads."""
        working: list[tuple[Remedy, pd.DataFrame]] = []
        for remedy in error.remedies[:_TRIED]:
            if len(working) < _NAMED and not remedy.keys() & so_far.keys():
                working += self._tried(so_far, remedy, error, depth)
        return working[:_NAMED]

    def _tried(
        self, so_far: Remedy, remedy: Remedy, error: ReadingError | None, depth: int
    ) -> list[tuple[Remedy, pd.DataFrame]]:
        """Try one remedy and, if another error follows, the remedies of that."""
        try:
            frame = self._read(so_far | remedy)
        except ReadingError as further:
            new = error is None or further.problem != error.problem
            return self._remedies(further, so_far | remedy, depth - 1) if depth and new else []
        except TsseasonError:
            return []
        if so_far.keys() & _RESHAPING and len(frame) == 1:
            return []
        reshaped = remedy.keys() & _RESHAPING and not isinstance(error, ChoiceError)
        return [] if reshaped and _is_meaningless(frame) else [(so_far | remedy, frame)]

    def _cause(self, error: ReadingError) -> list[str]:
        """Say what is wrong with the first of several sheets, none of which can be read."""
        if isinstance(error, ChoiceError) and "sheet" in error.remedies[0]:
            try:
                self._read(error.remedies[0])
            except TsseasonError as cause:
                return [str(cause)]
        return []

    def _hidden_sheets(self) -> list[str]:
        if self.options.get("sheet") is not None:
            return []
        hidden = [source.title for source in self.book.sources if not source.visible][:_TRIED]
        ways = [way for own in each("sheet", hidden) for way in self._tried({}, own, None, 1)[:1]]
        return [_offer(*way, " in a hidden sheet") for way in ways[:_NAMED]]

    def _rectangles(self) -> list[str]:
        """Offer the parts of the file that can be read alone."""
        if self.options.get("cells") is not None:
            return []
        offers: dict[tuple[Any, ...], str] = {}
        budget = _RECTANGLES_TRIED
        for choices in self._proposals():
            for remedy in choices[:budget]:
                budget -= 1
                if offer := self._offer_of(remedy):
                    offers.setdefault((remedy.get("sheet"), remedy["cells"]), offer)
                    break
            if not budget or len(offers) == _RECTANGLES_NAMED:
                break
        return list(offers.values())

    def _proposals(self) -> Iterator[list[Remedy]]:
        hints, request = checked(**self.options)
        if not self.book.opened:
            return
        sources = self.book.with_data(hints, request)
        for source in (source for source in sources if source in self.book.opened):
            named = {"sheet": source.title} if len(sources) > 1 else {}
            for choices in proposals(self.book.opened[source], request.dates):
                yield [named | remedy for remedy in choices]

    def _offer_of(self, remedy: Remedy) -> str | None:
        if remedy.get("start") != UNKNOWN_START:
            ways = self._tried({}, remedy, None, 1)
            ways = [way for way in ways if len(way[1]) > 1 and not way[0].keys() & _POOR]
            return _offer(*ways[0]) if ways else None
        if not self._tried({}, remedy | {"start": "2000-01-01", "freq": "D"}, None, 0):
            return None
        rest = {name: value for name, value in remedy.items() if name != "start"}
        return (
            "If its numbers are for consecutive periods, oldest first, name the first with start= "
            f"and pass {spelt(rest)}."
        )


def _offer(remedy: Remedy, frame: pd.DataFrame, place: str = "") -> str:
    first, last = frame.index[[0, -1]]
    if isinstance(frame.index, pd.IntervalIndex):
        first, last = first.left, last.right
    extent = f"from {first} to {last}".replace(" 00:00:00", "")
    ordered = dict(sorted(remedy.items(), key=lambda item: item[0] == "cells"))
    return f"To read {frame.shape[1]:,} series {extent}{place}, pass {spelt(ordered)}."


def _is_meaningless(frame: pd.DataFrame) -> bool:
    """Tell a frame whose many columns are mostly empty, or are named by periods or numbers."""
    if frame.shape[1] <= 24:
        return False
    words = [str(name).split() or [""] for name in frame.columns[:200]]
    named = [not any(map(_is_no_name, (own[0], own[-1]))) for own in words]
    return bool(2 * sum(named) < len(named) or frame.notna().to_numpy().mean() < 0.1)


def _is_no_name(word: str) -> bool:
    return bool(scan(word) or parse_label(word) or parse_season(word) or parse_time(word))
