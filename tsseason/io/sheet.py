"""The cells of a file, which remember where they came from."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from tsseason.exceptions import DataError, OptionError
from tsseason.io.parsing import EXCEL_EPOCH

MAX_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 200_000_000
MAX_ROWS = 500_000
MAX_CELLS = 5_000_000

# Text, or a number that a workbook stores as one.
Cell = str | float


def too_large(name: str, limit: str) -> DataError:
    """Return the error for a file past one of the limits."""
    return DataError(
        f"{name} is larger than the limit of {limit}. Save the series you need in a smaller "
        "file, or load it with pandas."
    )


def as_text(cell: Cell) -> str:
    """Spell a cell as it would be typed."""
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def quoted(cell: Cell) -> str:
    """Quote a cell for a message, however long it is."""
    text = as_text(cell)
    return repr(text if len(text) <= 40 else text[:37] + "...")


@dataclass(frozen=True, eq=False)
class Sheet:
    """
    The rows of a file that are not empty.

    Attributes
    ----------
    cells : ndarray
        Trimmed cells, with "" where there is nothing.
    lines, widths : ndarray
        The number of each row in the file, from 1, and how many fields it had.
    sep : str or None
        The separator of a text file; None for a workbook.
    guessed : str or None
        The encoding, if nothing but the look of the text suggested it.
    turned : bool
        Whether `cells` has been transposed.
    """

    name: str
    cells: np.ndarray
    lines: np.ndarray
    widths: np.ndarray
    sep: str | None = None
    guessed: str | None = None
    epoch: datetime.date = EXCEL_EPOCH
    turned: bool = False

    @classmethod
    def from_rows(cls, name: str, rows: Iterable[tuple[int, list[Cell]]]) -> "Sheet":
        """Collect numbered rows, stopping as soon as they pass a limit."""
        kept: list[list[Cell]] = []
        lines, widths, widest, seen = [], [], 0, 0
        for line, row in rows:
            width = len(row)
            seen += width
            if row.count("") < width:
                while row[-1] == "":
                    row.pop()
                kept.append(row)
                lines.append(line)
                widths.append(width)
                widest = max(widest, len(row))
            if len(kept) > MAX_ROWS or line > 4 * MAX_ROWS:
                raise too_large(name, f"{MAX_ROWS:,} rows")
            if len(kept) * widest > MAX_CELLS or seen > 10 * MAX_CELLS:
                raise too_large(name, f"{MAX_CELLS:,} cells")
        cells = np.full((len(kept), widest), "", dtype=object)
        for target, row in zip(cells, kept, strict=True):
            target[: len(row)] = row
        return cls(name, cells, np.array(lines, dtype=int), np.array(widths, dtype=int))

    def turn(self) -> "Sheet":
        """Exchange rows and columns."""
        return replace(self, cells=self.cells.T, turned=not self.turned)

    def from_line(self, line: int) -> "Sheet":
        """Drop whatever stands above a line of the file."""
        keep = self.lines >= line
        if self.lines.size and not keep.any():
            raise OptionError(f"header_row={line} is past the end of {self.name}.")
        return replace(
            self, cells=self.cells[keep], lines=self.lines[keep], widths=self.widths[keep]
        )

    def texts(self, rows: int | slice, columns: int | slice) -> list[str]:
        """Return part of a row or column as text."""
        return [as_text(cell) for cell in self.cells[rows, columns]]

    def place(self, row: int, column: int) -> str:
        """Say where a cell is, for a message."""
        if self.turned:
            row, column = column, row
        if self.sep is None:
            from openpyxl.utils import get_column_letter

            return f"cell {get_column_letter(column + 1)}{self.lines[row]} of {self.name}"
        field = f", field {column + 1}" if self.turned else ""
        return f"line {self.lines[row]}{field} of {self.name}"

    def describe(self, row: int, column: int) -> str:
        """Quote a cell and say where it is."""
        return f"{quoted(self.cells[row, column])} in {self.place(row, column)}"
