"""Numbers as people write them. What a whole series means is settled in `values`."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tsseason.io.cells.numerals import DTYPE, Numerals
from tsseason.io.cells.words import MONTH_NUMBERS, fold

# Text, or a number that the file stores as one.
Cell = str | float

_MISSING = re.compile(
    r"[-.:…·]*|(?::|\.\.+) ?[a-z]{1,3}|x|\[[a-z]\]|n[/.]? ?[ad]\.?|nan|null|none|missing|#n/a|<na>"
    r"|\((?:na|nd|[dsx])\)|\*\*\*"
)
_MARKED = re.compile(
    r"([-+]?)(?:([$€£¥]) ?)?([-+]?)([0-9.,' ]*?[0-9][.,]?)(e[-+]?[0-9]+)? ?([$€£¥%]?)"
    r" ?(\*+|†|[a-z]{1,4}|\([a-z]{1,4}\)|\[[a-z]{1,4}\])?"
)
_BRACKETED = re.compile(r"([$€£¥]?) ?\( ?([$€£¥]?[0-9.,' ]+[$€£¥%]?) ?\)(.{0,7})")
_GROUPS = r"[1-9][0-9]{0,2}(?P<mark>[%s])(?:[0-9]{3}(?P=mark))*[0-9]{3}"
_INDIAN = r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"
_POINT = re.compile(rf"(?:[0-9]*|{_GROUPS % ', '}|{_INDIAN})(?:\.[0-9]*)?")
_COMMA = re.compile(rf"(?:[0-9]*|{_GROUPS % '. '})(?:,[0-9]*)?")
_STARTS_AS_NUMBER = re.compile(r"[-+(<>~$€£¥ ]*[.,]?[0-9]|[=#][^ ]")
_USUAL_FLAG = re.compile(r"\*+|†|[(\[]?[pre][)\]]?|")

MARKS = {".": 1, ",": 2, " ": 4, "'": 8}


class Reading(NamedTuple):
    """A number's value with a decimal point and with a decimal comma; None where impossible."""

    point: float | None
    comma: float | None
    digits: str = ""
    unit: str = ""
    flag: str = ""
    bracketed: bool = False

    @property
    def usual(self) -> bool:
        """Whether it could not be a heading or a note, as "1000 t" and "(1)" could."""
        return not self.bracketed and _USUAL_FLAG.fullmatch(self.flag) is not None


def as_text(cell: Cell) -> str:
    """Spell a cell as it would be typed."""
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def is_missing(cell: Cell) -> bool:
    """Tell whether a cell is empty or holds a usual mark for a missing value."""
    return isinstance(cell, str) and _MISSING.fullmatch(fold(cell)) is not None


def is_number(cell: Cell) -> bool:
    """Tell whether a cell is plainly a number, under some convention."""
    return not isinstance(cell, str) or ((reading := scan(cell)) is not None and reading.usual)


def resembles_number(cell: Cell) -> bool:
    """Tell whether a cell was meant as a number, even if it cannot be read as one."""
    if is_number(cell):
        return True
    return _STARTS_AS_NUMBER.match(fold(str(cell))) is not None and not is_missing(cell)


def scan(text: str) -> Reading | None:
    """Read a number under both conventions; None if it is one under neither."""
    text = fold(text).removeprefix("'") if len(text) < 400 else ""
    if re.fullmatch(r"[-+]?inf(inity)?", text):
        return Reading(float(text), float(text))
    if bracketed := _BRACKETED.fullmatch(text):
        text = "-" + "".join(bracketed.groups())
    match = _MARKED.fullmatch(text)
    if match is None or (match[1] and match[3]):
        return None
    if match[7] in MONTH_NUMBERS:
        # "2023 Jan" is a period, and no number with a flag.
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
    unit = (match[2] or "") + match[6]
    return Reading(point, comma, match[4], unit, match[7] or "", bracketed is not None)


class Vocabulary:
    """
    The distinct cells of a file, each read once as a number. The first is the empty cell.

    After the `cells` come any `numerals`: the plain numbers of a large file, left as bytes.

    Attributes
    ----------
    point, comma : ndarray
        The value under each decimal mark, or NaN.
    marks : ndarray
        The sum of the `MARKS` among the digits.
    number, missing, resembling : ndarray
        Which cells can be read, which mark a missing value, and which were meant as numbers.
    adorned : dict
        The reading of each cell that has a unit, a flag or brackets.
    """

    def __init__(self, cells: np.ndarray, numerals: Sequence[Numerals] = ()) -> None:
        self.cells = cells
        is_text = np.array([isinstance(cell, str) for cell in cells])
        texts = [text.encode(errors="replace") for text in cells[is_text]]
        spelt = np.zeros(len(cells), dtype=DTYPE)
        spelt[is_text], spelt[~is_text] = texts, b"0"
        parts = [Numerals.of(spelt), *numerals]
        self._bytes = [own.texts for own in numerals]
        plain, value, mark, doubtful, dated = (
            np.concatenate([getattr(own, field) for own in parts])
            for field in ("plain", "value", "mark", "doubtful", "dated")
        )
        value[~plain] = np.nan
        value[np.flatnonzero(~is_text)] = cells[~is_text]

        with_point, with_comma = mark == ord("."), mark == ord(",")
        as_groups = np.full(len(value), np.nan)
        as_groups[doubtful] = np.round(1000 * value[doubtful])
        self.point = np.where(with_comma, as_groups, value)
        self.comma = np.where(with_point, as_groups, value)
        self.marks = with_point * np.int8(MARKS["."]) + with_comma * np.int8(MARKS[","])
        self.missing, self.resembling = np.zeros(len(value), dtype=bool), plain | dated
        self.adorned: dict[int, Reading] = {}
        for code in np.flatnonzero(~self.resembling).tolist():
            self._read(code, cells[code])
        self.number = ~(np.isnan(self.point) & np.isnan(self.comma))

    def __len__(self) -> int:
        return len(self.number)

    def text(self, code: int) -> str:
        """Spell a cell as it would be typed."""
        if code < len(self.cells):
            return as_text(self.cells[code])
        code -= len(self.cells)
        for texts in self._bytes:
            if code < len(texts):
                break
            code -= len(texts)
        return str(texts[code].decode())

    def _read(self, code: int, text: str) -> None:
        reading = scan(text)
        if reading is None:
            self.missing[code] = is_missing(text)
            self.resembling[code] = _STARTS_AS_NUMBER.match(fold(text)) and not self.missing[code]
            return
        self.point[code], self.comma[code] = reading.point, reading.comma
        self.marks[code] = sum(MARKS.get(mark, 0) for mark in set(reading.digits))
        self.resembling[code] = True
        if reading.unit or reading.flag or reading.bracketed:
            self.adorned[code] = reading
