"""Numbers as people write them, and the evidence for what their points and commas mean."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tsseason.exceptions import DataError, warn
from tsseason.io.sheet import Cell
from tsseason.io.words import fold

_MISSING = re.compile(
    r"[-.:…·]*|: ?[a-z]{1,2}|x|\[[a-z]\]|n[/.]? ?[ad]\.?|nan|null|none|missing|#n/a|<na>"
)
_MARKED = re.compile(
    r"([-+]?)(?:([$€£¥]) ?)?([-+]?)([0-9.,' ]*?[0-9][.,]?)(e[-+]?[0-9]+)? ?([$€£¥%]?)"
    r" ?(\*+|†|[pre]|\([pre]\)|\[[pre]\])?"
)
_GROUPS = r"[1-9][0-9]{0,2}(?P<mark>[%s])(?:[0-9]{3}(?P=mark))*[0-9]{3}"
_INDIAN = r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"
_POINT = re.compile(rf"(?:[0-9]*|{_GROUPS % ', '}|{_INDIAN})(?:\.[0-9]*)?")
_COMMA = re.compile(rf"(?:[0-9]*|{_GROUPS % '. '})(?:,[0-9]*)?")
_USUAL_MARKS = frozenset(["..", ":", ".", "-", "n/a", "NA", "NaN"])
_PLAIN = re.compile(r"[-+.,0-9eE\n]*")
_ONLY_DECIMAL = re.compile(r"[.,](?![0-9]{3}(?![0-9eE]))[0-9]|[0-9]{4}[.,]|^-?0[.,]", re.MULTILINE)
_STARTS_AS_NUMBER = re.compile(r"[-+(<>~$€£¥ ]*[.,]?[0-9]|[=#][^ ]")


class Reading(NamedTuple):
    """A number's value with a decimal point and with a decimal comma; None where impossible."""

    point: float | None
    comma: float | None
    digits: str = ""
    unit: str = ""
    flagged: bool = False


def is_missing(cell: Cell) -> bool:
    """Tell whether a cell is empty or holds a usual mark for a missing value."""
    return isinstance(cell, str) and _MISSING.fullmatch(fold(cell)) is not None


def is_number(cell: Cell) -> bool:
    """Tell whether a cell is a number under some convention."""
    return not isinstance(cell, str) or scan(cell) is not None


def resembles_number(cell: Cell) -> bool:
    """Tell whether a cell was meant as a number, even if it cannot be read as one."""
    if is_number(cell):
        return True
    return _STARTS_AS_NUMBER.match(fold(str(cell))) is not None and not is_missing(cell)


def scan(text: str) -> Reading | None:
    """Read a number under both conventions; None if it is one under neither."""
    text = fold(text) if len(text) < 400 else ""
    if re.fullmatch(r"[-+]?inf(inity)?", text):
        return Reading(float(text), float(text))
    match = _MARKED.fullmatch(text.removeprefix("'"))
    if match is None or (match[1] and match[3]):
        return None
    sign, digits, exponent = match[1] or match[3], match[4].replace("'", " "), match[5] or ""
    point = comma = None
    if _POINT.fullmatch(digits):
        point = float(sign + digits.replace(",", "").replace(" ", "") + exponent)
    if _COMMA.fullmatch(digits):
        comma = float(sign + digits.replace(".", "").replace(" ", "").replace(",", ".") + exponent)
    if exponent and point is not None and comma is not None:
        # Nobody groups thousands in front of an exponent.
        point, comma = (None if "," in digits else point), (None if "." in digits else comma)
    values = [value for value in (point, comma) if value is not None]
    if not values or math.isinf(values[0]):
        return None
    return Reading(point, comma, match[4], (match[2] or "") + match[6], match[7] is not None)


@dataclass(frozen=True)
class NumberOptions:
    """What the user has said about the numbers of a file."""

    decimal: str | None = None
    thousands: str | None = None
    missing: tuple[Cell, ...] = ()


class NumberReader:
    """Converts the columns of one table, each of which may tell how to read the others."""

    def __init__(self, columns: Iterable[Sequence[Cell]], sep: str | None, options: NumberOptions):
        self._columns, self._sep, self._options = list(columns), sep, options
        self._marks = {fold(mark) for mark in options.missing if isinstance(mark, str)}
        self._codes = [mark for mark in options.missing if not isinstance(mark, str)]
        spelt = filter(None, map(scan, self._marks))
        self._codes += [
            r.point for r in spelt if r.point is not None and r.comma in (None, r.point)
        ]

    def read(self, cells: Sequence[Cell], name: str, where: Callable[[int], str]) -> np.ndarray:
        """Return a column as floats; `where` describes the cell at a position."""
        values = self._plain(cells)
        if values is None:
            values = self._spelt(cells, name, where)
        values[np.isin(values, self._codes)] = np.nan
        if (infinite := np.flatnonzero(np.isinf(values))).size:
            warn(f"There is an infinite value in {name}: see {where(int(infinite[0]))}.")
        return values

    def is_blank(self, cell: Cell) -> bool:
        """Tell whether a cell stands for a missing value."""
        return is_missing(cell) or (isinstance(cell, str) and fold(cell) in self._marks)

    def _plain(self, cells: Sequence[Cell]) -> np.ndarray | None:
        """Convert at speed a column that needs no interpretation."""
        cells = ["" if cell in _USUAL_MARKS else cell for cell in cells]
        text = "\n".join([cell for cell in cells if isinstance(cell, str)])
        mark, decimal = "," if "," in text else ".", self._options.decimal
        if not _PLAIN.fullmatch(text) or (mark == "," and "." in text) or self._marks:
            return None
        if mark in text and not (decimal == mark if decimal else _ONLY_DECIMAL.search(text)):
            return None
        if mark == ",":
            cells = [cell.replace(",", ".") if isinstance(cell, str) else cell for cell in cells]
        try:
            values = np.array([np.nan if cell == "" else float(cell) for cell in cells])
        except ValueError:
            return None
        return None if np.isinf(values).any() else values

    def _spelt(self, cells: Sequence[Cell], name: str, where: Callable[[int], str]) -> np.ndarray:
        texts = [c for c in dict.fromkeys(cells) if isinstance(c, str) and not self.is_blank(c)]

        def at(text: str) -> str:
            return where(list(cells).index(text))

        readings = {}
        for text in texts:
            if (reading := scan(text)) is None:
                remedy = "Correct it, list it in missing= if it marks a missing value"
                if text.startswith("="):
                    remedy = "For a formula, save the file from a spreadsheet program"
                raise DataError(
                    f"{at(text)} is not a number, in {name}. {remedy}, or choose other columns=."
                )
            readings[text] = reading
        units = {reading.unit: text for text, reading in readings.items()}
        if len(units.keys() - {""}) > 1 or {"", "%"} <= units.keys():
            first, second = [units[unit] for unit in sorted(units)[-2:]]
            raise DataError(
                f"Units are mixed in {name}: {at(first)} and {at(second)}. Use one unit."
            )
        decimal = self._decimal(readings, name, at)
        values: dict[Cell, float] = {}
        for text, reading in readings.items():
            value = reading.point if decimal == "." else reading.comma
            marks = set(reading.digits) - set("0123456789" + decimal)
            thousands = self._options.thousands
            if value is None or (thousands is not None and marks - {thousands}):
                stated = f"decimal={decimal!r}" + f" and thousands={thousands!r}" * (
                    value is not None
                )
                raise DataError(
                    f"{at(text)} is not a number with {stated}, in {name}. Correct the "
                    "value or the option."
                )
            values[text] = value
        if flagged := [text for text, reading in readings.items() if reading.flagged]:
            warn(f"Footnote marks in {name} were ignored, as in {at(flagged[0])}.")
        return np.array([values.get(c, np.nan) if isinstance(c, str) else c for c in cells], float)

    def _decimal(self, readings: dict[str, Reading], name: str, at: Callable[[str], str]) -> str:
        if self._options.decimal:
            return self._options.decimal
        proof = _evidence(readings.items())
        if len(proof) == 2:
            raise DataError(
                f"In {name}, {at(proof['.'])} has a decimal point but "
                f"{at(proof[','])} has a decimal comma. Write all its numbers the same way."
            )
        doubtful = [text for text, reading in readings.items() if reading.point != reading.comma]
        if proof or not doubtful:
            return next(iter(proof), ".")
        marks = {"," if "," in text else "." for text in doubtful}
        if len(marks) == 1:
            if self._options.thousands is not None:
                return marks.pop()
            if len(self._elsewhere) == 1:
                return next(iter(self._elsewhere))
            if self._sep == "," and marks == {"."} and not _crosses_a_thousand(readings.values()):
                return "."
            if self._sep == "," and marks == {","}:
                warn(
                    f"The commas in {name} were read as marking thousands, as is usual in a "
                    f"comma-separated file: see {at(doubtful[0])}. Pass thousands=',' to confirm, "
                    "or decimal=','."
                )
                return "."
        reading = readings[doubtful[0]]
        raise DataError(
            f"The numbers in {name} are ambiguous: {at(doubtful[0])} is {reading.point:g} with "
            f"decimal='.' and {reading.comma:g} with decimal=','. Pass one of these, or thousands=."
        )

    @cached_property
    def _elsewhere(self) -> set[str]:
        """The decimal marks that the table's columns prove."""
        marks: set[str] = set()
        for cells in self._columns:
            texts = (cell for cell in cells if isinstance(cell, str))
            marked = (text for text in texts if "." in text or "," in text)
            for text in marked:
                if (reading := scan(text)) and (proof := _evidence([(text, reading)])):
                    marks.update(proof)
                    break
        return marks


def _evidence(readings: Iterable[tuple[str, Reading]]) -> dict[str, str]:
    """Return, for each decimal mark, a text that can be read with no other."""
    proof: dict[str, str] = {}
    for text, reading in readings:
        if reading.point is None or reading.comma is None:
            proof.setdefault("," if reading.point is None else ".", text)
    return proof


def _crosses_a_thousand(readings: Iterable[Reading]) -> bool:
    """Spot 987 beside 1.234, where the point is more likely to group than to divide."""
    sizes = [(r.point == r.comma, abs(r.point or 0)) for r in readings]
    whole = [size for same, size in sizes if same and 100 <= size < 1000]
    return bool(whole) and min(size for same, size in sizes if not same) < max(whole) / 50
