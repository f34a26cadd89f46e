"""Ranges of cells such as A10:F300: read them, spell them, and cut them from a sheet."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from xlrd import colname

from tsseason.exceptions import OptionError
from tsseason.io.cells.sheet import MAX_CELLS, MAX_ROWS, Sheet, check_size

_CORNER = r"\$?([A-Z]{1,7})?\$?([0-9]{1,15})?"


class Rectangle(NamedTuple):
    """Lines of a file, from 1, and fields, from 0. Both ends are included; None is an open one."""

    top: int | None
    bottom: int | None
    left: int | None
    right: int | None

    def __str__(self) -> str:
        corners = (self.left, self.top), (self.right, self.bottom)
        return ":".join(
            f"{'' if field is None else colname(field)}{line or ''}" for field, line in corners
        )

    @property
    def height(self) -> int | None:
        return None if self.bottom is None else self.bottom - (self.top or 1) + 1

    @property
    def width(self) -> int | None:
        return None if self.right is None else self.right - (self.left or 0) + 1


def parse_cells(text: Any, across: bool) -> tuple[Rectangle, ...]:
    """Read the option ``cells``, and refuse what no file could satisfy."""
    if not isinstance(text, str):
        raise OptionError(f"cells must be text such as 'A10:F300', not {text!r}.")
    parts = tuple(map(_rectangle, text.split(",")))
    stacked = _are_stacked(parts, across)
    if not stacked and len({part.height for part in parts}) > 1:
        hint = " To set rows of periods and values one above another, pass periods='across'."
        raise OptionError(
            f"The rectangles of cells={text!r} are set side by side, so each needs as many rows as "
            f"the others.{hint * _are_stacked(parts, True)}"
        )
    heights, widths = [part.height or 1 for part in parts], [part.width or 1 for part in parts]
    height, width = (sum(heights), widths[0]) if stacked else (heights[0], sum(widths))
    if max(part.bottom or part.top or 1 for part in parts) > MAX_ROWS or height * width > MAX_CELLS:
        raise OptionError(
            f"cells={text!r} is past the limit of {MAX_ROWS:,} rows and {MAX_CELLS:,} cells. To "
            "read down to the last row, leave its number out, as in 'A10:F'."
        )
    return parts


def _rectangle(text: str) -> Rectangle:
    spelt = "".join(text.split()).upper()
    match = re.fullmatch(f"{_CORNER}:{_CORNER}", spelt if ":" in spelt else f"{spelt}:{spelt}")
    first, top, last, bottom = match.groups() if match else (None,) * 4
    lines = [None if digits is None else int(digits) for digits in (top, bottom)]
    lone = ":" not in spelt and not (first and top)
    if not ((first or top) and (last or bottom)) or 0 in lines or lone:
        sheet = " Name its sheet with sheet=." * ("!" in text)
        raise OptionError(
            f"cells= takes ranges such as 'A10:F300', 'A10:F' or 'A:A,D:F', not {text!r}.{sheet}"
        )
    fields = [None if letters is None else _field(letters) for letters in (first, last)]
    for low, high in (lines, fields):
        if low is not None and high is not None and low > high:
            raise OptionError(f"cells={text!r} runs backwards. Put its top left corner first.")
    return Rectangle(*lines, *fields)


def _field(letters: str) -> int:
    return sum((ord(char) - ord("A") + 1) * 26**i for i, char in enumerate(letters[::-1])) - 1


def _are_stacked(parts: Sequence[Rectangle], across: bool) -> bool:
    """Tell whether rectangles are rows of one table whose periods run across."""
    return across and len({(part.left, part.right) for part in parts}) == 1


def extent(sheet: Sheet) -> Rectangle:
    """Return the rectangle from A1 to the farthest cell."""
    return Rectangle(1, int(sheet.lines.max(initial=1)), 0, max(sheet.codes.shape[1] - 1, 0))


def cut(sheet: Sheet, parts: Sequence[Rectangle], across: bool) -> Sheet:
    """Return some rectangles as a sheet of their own, with their empty rows."""
    if sheet.stored:
        raise OptionError(f"cells= is for workbooks and text, but {sheet.name} is neither.")
    lines, fields = zip(*(_within(sheet, part) for part in parts), strict=True)
    if _are_stacked(parts, across):
        lines, fields = (np.concatenate(lines),), fields[:1]
    else:
        lines = tuple(own[0] + np.arange(max(map(len, lines))) for own in lines)
    check_size(sheet.name, len(lines[0]), sum(map(len, fields)))

    blocks, origins, widths = [], [], np.zeros(len(lines[0]), dtype=int)
    for own_lines, own_fields in zip(lines, fields, strict=True):
        rows = np.searchsorted(sheet.lines, own_lines).clip(max=len(sheet.lines) - 1)
        present = sheet.lines[rows] == own_lines
        blocks.append(sheet.block(rows, own_fields) * present[:, None])
        widths += np.searchsorted(own_fields, sheet.widths[rows]) * present
        origins += [(field, own_lines[0] - lines[0][0]) for field in own_fields]
    codes = np.asfortranarray(np.hstack(blocks))
    return replace(sheet, codes=codes, lines=lines[0], widths=widths, origins=np.array(origins))


def _within(sheet: Sheet, part: Rectangle) -> tuple[np.ndarray, np.ndarray]:
    """Return the lines and the fields of a rectangle, as far as the sheet goes."""
    last = int(sheet.lines.max(initial=0))
    lines = np.arange(part.top or 1, 1 + min(last, part.bottom or last))
    fields = np.arange(sheet.codes.shape[1])[part.left :][: part.width]
    if not (lines.size and fields.size):
        raise OptionError(
            f"cells={str(part)!r} lies outside {sheet.name}, which fills {extent(sheet)}."
        )
    return lines, fields
