"""From cells to floats: the evidence for what each series' points, commas and letters mean."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tsseason.exceptions import DataError, warn
from tsseason.io.cells.numbers import MARKS, Cell, scan
from tsseason.io.cells.sheet import Sheet
from tsseason.io.cells.words import fold
from tsseason.io.errors import ReadingError, each

# Letters that may multiply a number, where others only flag it.
_MAGNITUDES = frozenset(
    ["k", "m", "b", "t", "bn", "mn", "mm", "tn", "mil", "mio", "mln", "mrd", "bil", "tsd"]
)


@dataclass(frozen=True)
class NumberOptions:
    """What the user has said about the numbers of a file."""

    decimal: str | None = None
    thousands: str | None = None
    missing: tuple[Cell, ...] = ()


@dataclass(frozen=True, eq=False)
class Cells:
    """Some cells of a grid: the code of each, and its series. `where` describes one of them."""

    grid: Sheet
    codes: np.ndarray
    series: np.ndarray
    names: list[str]
    where: Callable[[int], str]

    def count(self, marked: np.ndarray) -> np.ndarray:
        """Count the marked cells of each series."""
        return np.bincount(self.series[marked], minlength=len(self.names))

    def first(self, marked: np.ndarray, series: int | None = None) -> int:
        """Return the first marked cell, of all or of one series."""
        return int(np.argmax(marked if series is None else marked & (self.series == series)))

    def column(self, cell: int) -> str:
        """Name the series of a cell for a message."""
        return f"column {self.names[self.series[cell]]!r}"

    def having(self, test: Callable[..., object]) -> np.ndarray:
        """Mark the cells with a unit, flag or brackets whose reading and text pass a test."""
        words = self.grid.vocabulary
        marked = np.zeros(len(words), dtype=bool)
        marked[[code for code, own in words.adorned.items() if test(own, words.cells[code])]] = True
        return marked[self.codes]


def blank_words(grid: Sheet, options: NumberOptions) -> np.ndarray:
    """Mark the words of a grid that stand for no value."""
    words = grid.vocabulary
    marks = {fold(mark) for mark in options.missing if isinstance(mark, str)}
    if not marks:
        return words.missing
    blank = words.missing.copy()
    blank[: len(words.cells)] |= [isinstance(c, str) and fold(c) in marks for c in words.cells]
    return blank


def unreadable(cells: Cells, blank: np.ndarray) -> np.ndarray:
    """Mark the cells that are no numbers, and those such as 1.2M whose letters are no flags."""
    words = cells.grid.vocabulary
    given, number = ~blank[cells.codes], words.number[cells.codes]
    # Eurostat's "b", after a space, marks a break in the series.
    scaled = given & cells.having(
        lambda own, text: own.flag in _MAGNITUDES and not text.endswith(" b")
    )
    if scaled.any():
        size = pd.Series(np.abs(np.fmin(words.point, words.comma))[cells.codes])
        usual = size.where(given & number & ~scaled).groupby(cells.series).transform("median")
        most = (2 * cells.count(scaled) >= cells.count(given))[cells.series]
        attached = cells.having(lambda own, text: own.flag != "b" and " " not in text)
        scaled &= attached | most | (size < usual / 20).to_numpy()
    return (given & ~number) | scaled


def bad_cell(cells: Cells, bad: np.ndarray) -> ReadingError:
    """Return the error for the first cell that is no number."""
    cell = cells.first(bad)
    texts = cells.grid.spelt(pd.unique(cells.codes[bad]))
    # Text with digits in it is more likely a value than a mark for none, but "<5" is withheld.
    given = "".join(text for text in texts if not text.startswith("<"))
    marks = len(texts) <= 3 and not any(char.isdigit() for char in given)
    formula = texts[0].startswith("=")
    remedies = each("missing", [texts if texts[1:] else texts[0]] * (marks and not formula))
    sound = np.flatnonzero(cells.count(bad) == 0)
    return ReadingError(
        f"{cells.where(cell)} is not a number, in {cells.column(cell)}.",
        remedies + each("columns", [cells.names[i] for i in sound[:1]]),
        "For a formula, save the file from a spreadsheet program" if formula else "Correct it",
    )


def to_floats(
    cells: Cells, blank: np.ndarray, evidence: np.ndarray, options: NumberOptions
) -> np.ndarray:
    """Read cells that are numbers or `blank`. The whole table is `evidence` for the marks."""
    words, codes = cells.grid.vocabulary, cells.codes
    given = ~blank[codes]
    _check_units(cells, given)
    comma = _has_decimal_comma(cells, given, evidence[~blank[evidence]], options)[cells.series]
    values = np.where(given, np.where(comma, words.comma[codes], words.point[codes]), np.nan)

    wrong = given & np.isnan(values)
    if options.thousands is not None:
        allowed = np.where(comma, MARKS[","], MARKS["."]) | MARKS.get(options.thousands, 0)
        wrong |= given & (words.marks[codes] & ~allowed != 0)
    if wrong.any():
        cell = cells.first(wrong)
        decimal = "," if comma[cell] else "."
        stated = f" and thousands={options.thousands!r}" * (not np.isnan(values[cell]))
        raise DataError(
            f"{cells.where(cell)} is not a number with decimal={decimal!r}{stated}, in "
            f"{cells.column(cell)}. Correct the value or the option."
        )

    spelt = filter(None, (scan(mark) for mark in options.missing if isinstance(mark, str)))
    marks = [own.point for own in spelt if own.point is not None and own.comma in (None, own.point)]
    values[np.isin(values, marks + [m for m in options.missing if not isinstance(m, str)])] = np.nan
    _check_brackets(cells, values)
    if (infinite := np.isinf(values)).any():
        cell = cells.first(infinite)
        warn(f"There is an infinite value in {cells.column(cell)}: see {cells.where(cell)}.")
    return values


def _check_units(cells: Cells, given: np.ndarray) -> None:
    units = {own.unit for own in cells.grid.vocabulary.adorned.values()} - {""}
    marked = {unit: given & cells.having(lambda own, _, u=unit: own.unit == u) for unit in units}
    if "%" in marked:
        # A currency is often written on the first row alone, but a percentage is on every row.
        marked[""] = given & ~np.any(list(marked.values()), axis=0)
        marked[""] &= (cells.count(marked["%"]) > 0)[cells.series]
    present = np.array([cells.count(own) > 0 for own in marked.values()])
    for series in np.flatnonzero(present.sum(axis=0) > 1)[:1] if marked else ():
        found = [
            cells.first(own, series)
            for own, has in zip(marked.values(), present, strict=True)
            if has[series]
        ]
        raise DataError(
            f"Units are mixed in {cells.column(found[0])}: {cells.where(min(found))} and "
            f"{cells.where(max(found))}. Use one unit."
        )


def _check_brackets(cells: Cells, values: np.ndarray) -> None:
    bracketed = cells.having(lambda own, _: own.bracketed) & ~np.isnan(values)
    if not bracketed.any():
        return
    # Some offices put brackets round a figure that is unreliable.
    signed = (cells.count((values < 0) & ~bracketed) > 0)[cells.series]
    if (bracketed & signed).any():
        cell = cells.first(bracketed & signed)
        raise DataError(
            f"{cells.where(cell)} is in brackets, but {cells.column(cell)} writes its negative "
            "values with a minus sign. Remove the brackets."
        )
    warn(f"Numbers in brackets were read as negative, as in {cells.where(cells.first(bracketed))}.")


def _has_decimal_comma(
    cells: Cells, given: np.ndarray, evidence: np.ndarray, options: NumberOptions
) -> np.ndarray:
    """Decide for each series whether its decimal mark is the comma."""
    if options.decimal:
        return np.full(len(cells.names), options.decimal == ",")
    words, codes, sep = cells.grid.vocabulary, cells.codes, cells.grid.sep
    only_point = words.number & np.isnan(words.comma)
    only_comma = words.number & np.isnan(words.point)
    points, commas = given & only_point[codes], given & only_comma[codes]
    by_point, by_comma = cells.count(points) > 0, cells.count(commas) > 0
    for series in np.flatnonzero(by_point & by_comma)[:1]:
        point, comma = cells.first(points, series), cells.first(commas, series)
        raise DataError(
            f"In {cells.column(point)}, {cells.where(point)} has a decimal point but "
            f"{cells.where(comma)} has a decimal comma. Write all its numbers the same way."
        )
    doubtful = given & (words.point != words.comma)[codes] & ~(by_point | by_comma)[cells.series]
    if not doubtful.any():
        return by_comma

    # These series have only numbers such as 1.234, so something else must tell.
    with_comma = doubtful & (words.marks[codes] & MARKS[","] != 0)
    has_comma, has_point = cells.count(with_comma) > 0, cells.count(doubtful & ~with_comma) > 0
    open_series = has_comma & has_point
    elsewhere = only_point[evidence].any(), only_comma[evidence].any()
    if options.thousands is not None:
        decided = has_comma
    elif elsewhere[0] != elsewhere[1]:
        decided = (has_comma | has_point) & elsewhere[1]
    else:
        decided = np.zeros(len(cells.names), dtype=bool)
        crossing = has_point & _crosses_a_thousand(cells, given & ~doubtful, doubtful)
        open_series |= crossing if sep == "," else has_comma | has_point
        if has_comma.any() and not open_series.any():
            cell = cells.first(with_comma)
            warn(
                f"The commas in {cells.column(cell)} were read as marking thousands, as is usual "
                f"in a comma-separated file: see {cells.where(cell)}. Pass thousands=',' to "
                "confirm, or decimal=','."
            )
    if open_series.any():
        cell = cells.first(doubtful & open_series[cells.series])
        raise ReadingError(
            f"The numbers in {cells.column(cell)} are ambiguous: {cells.where(cell)} is "
            f"{words.point[codes[cell]]:g} with a decimal point and {words.comma[codes[cell]]:g} "
            "with a decimal comma.",
            each("decimal", ".,"),
        )
    return by_comma | decided


def _crosses_a_thousand(cells: Cells, whole: np.ndarray, doubtful: np.ndarray) -> np.ndarray:
    """Spot 987 beside 1.234, where the point is more likely to group than to divide."""
    size = np.abs(cells.grid.vocabulary.point[cells.codes])
    hundreds = whole & (size >= 100) & (size < 1000)
    largest, least = np.zeros(len(cells.names)), np.full(len(cells.names), np.inf)
    np.maximum.at(largest, cells.series[hundreds], size[hundreds])
    np.minimum.at(least, cells.series[doubtful], size[doubtful])
    return least < largest / 50
