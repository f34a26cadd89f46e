"""The cells of a file, which remember where they came from."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain, count
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from xlrd import colname

from tsseason.exceptions import DataError, OptionError, TsseasonError
from tsseason.io.cells.numbers import Cell, Vocabulary, as_text
from tsseason.io.cells.numerals import Numerals
from tsseason.io.cells.spelling import EXCEL_EPOCH

MAX_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 200_000_000
MAX_ROWS = 1_000_000
MAX_CELLS = 10_000_000
# Rows are taken so many at a time, which keeps them in the processor's cache.
BATCH = 500

# The numbers of some rows in the file, and their cells.
Batch = tuple[np.ndarray, Sequence[Sequence[Cell]]]


class Column(NamedTuple):
    """The cells of a column, as their places among some words and, after those, some numerals."""

    places: np.ndarray
    words: np.ndarray
    numerals: Numerals | None = None


def too_large(name: str, limit: str) -> DataError:
    """Return the error for a file past one of the limits."""
    return DataError(
        f"{name} is larger than the limit of {limit}. Save the series you need in a smaller "
        "file, or load it with pandas."
    )


def check_size(name: str, rows: int, columns: int) -> None:
    """Refuse a table that is past the limits."""
    if rows > MAX_ROWS:
        raise too_large(name, f"{MAX_ROWS:,} rows")
    if rows * columns > MAX_CELLS:
        raise too_large(name, f"{MAX_CELLS:,} cells")


def check_unpacked(name: str, size: int) -> None:
    """Refuse a file that expands past the limit."""
    if size > MAX_UNPACKED_BYTES:
        raise too_large(name, f"{MAX_UNPACKED_BYTES // 10**6} MB unpacked")


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Report the failure of a library that reads a binary file."""
    try:
        yield
    except (TsseasonError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        # Each layer has errors of its own, and a panic in Rust is not even an Exception.
        raise DataError(
            f"{name} is damaged, or has a password ({error}). Download it again, or save it as a "
            "plain workbook or CSV."
        ) from error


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
    codes : ndarray
        The place of each trimmed cell in the `vocabulary`; 0 where there is nothing.
    lines, widths : ndarray
        The number of each row in the file, from 1, and how many fields it had.
    sep : str or None
        The separator of a text file; None for a workbook.
    guessed : str or None
        The encoding, if nothing but the look of the text suggested it.
    turned : bool
        Whether `codes` has been transposed.
    title : str
        The name of the sheet in its workbook or archive.
    headed : bool
        Whether the first row is known to hold the names.
    stored : bool
        Whether the file stores a table of records, and has no lines or cells.
    errors_lost : bool
        Whether cells with errors, such as #DIV/0!, were read as empty.
    origins : ndarray or None
        If columns were cut out or moved: a row for each, with its number in the file from 0,
        and how many lines lower it lay than `lines` says.
    """

    name: str
    codes: np.ndarray
    vocabulary: Vocabulary
    lines: np.ndarray
    widths: np.ndarray
    sep: str | None = None
    guessed: str | None = None
    epoch: datetime.date = EXCEL_EPOCH
    turned: bool = False
    title: str = ""
    headed: bool = False
    stored: bool = False
    errors_lost: bool = False
    origins: np.ndarray | None = None

    @classmethod
    def from_rows(cls, name: str, batches: Iterable[Batch]) -> "Sheet":
        """Collect rows, stopping as soon as they pass a limit."""
        known: dict[Cell, int] = defaultdict(count(1).__next__, {"": 0})
        blocks, lines, widths, height, widest = [], [], [], 0, 0
        for numbers, rows in batches:
            width = np.fromiter(map(len, rows), int, len(rows))
            # Spreadsheets pad their lines with empty fields, so there is room for some.
            check_size(name, len(rows), int(width.max()) // 2)
            block = np.zeros((len(rows), width.max()), dtype=np.int32)
            cells = map(known.__getitem__, chain.from_iterable(rows))
            block[np.arange(width.max()) < width[:, None]] = np.fromiter(cells, np.int32)
            kept = block.any(axis=1)
            blocks.append(block[kept, : _used(block)])
            lines.append(numbers[kept])
            widths.append(width[kept])
            height, widest = height + len(blocks[-1]), max(widest, blocks[-1].shape[1])
            check_size(name, height, widest)

        codes, top = np.zeros((height, widest), dtype=np.int32), 0
        for block in blocks:
            codes[top : top + len(block), : block.shape[1]] = block
            top += len(block)
        words = np.array(list(known), dtype=object)
        line, width = (np.concatenate([np.zeros(0, int), *own]) for own in (lines, widths))
        renumbered, words = _trimmed(words)
        return cls._filled(name, renumbered[codes], Vocabulary(words), line, width)

    @classmethod
    def from_columns(cls, name: str, columns: list[Column]) -> "Sheet":
        """Collect columns of equal length."""
        every = np.concatenate([np.array([""], dtype=object), *(own.words for own in columns)])
        renumbered, words = _trimmed(every)
        height, width = len(columns[0].places), len(columns)
        codes = np.empty((height, width), dtype=np.int32, order="F")
        next_word, next_numeral = 1, len(words)
        for target, own in zip(codes.T, columns, strict=True):
            numerals = len(own.numerals.texts) if own.numerals else 0
            own_words = renumbered[next_word : next_word + len(own.words)]
            lookup = np.append(own_words, next_numeral + np.arange(numerals, dtype=np.int32))
            target[:] = lookup[own.places]
            next_word, next_numeral = next_word + len(own.words), next_numeral + numerals
        vocabulary = Vocabulary(words, [own.numerals for own in columns if own.numerals])
        return cls._filled(name, codes, vocabulary, 1 + np.arange(height), np.full(height, width))

    @classmethod
    def _filled(
        cls, name: str, codes: np.ndarray, words: Vocabulary, lines: np.ndarray, widths: np.ndarray
    ) -> "Sheet":
        # Most of the work goes down the columns.
        codes = np.asfortranarray(codes)
        kept = codes.any(axis=1)
        codes = codes[slice(None) if kept.all() else kept, : _used(codes)]
        return cls(name, codes, words, lines[kept], widths[kept])

    def turn(self) -> "Sheet":
        """Exchange rows and columns."""
        return replace(self, codes=self.codes.T, turned=not self.turned)

    def from_line(self, line: int) -> "Sheet":
        """Drop whatever stands above a line of the file."""
        keep = self.lines >= line
        if self.lines.size and not keep.any():
            raise OptionError(f"header_row={line} is past the end of {self.name}.")
        return replace(self._rows(keep), headed=True)

    def without_empty_rows(self) -> "Sheet":
        """Drop the rows that hold nothing."""
        return self._rows(np.flatnonzero(self.codes.any(axis=1)))

    def _rows(self, keep: np.ndarray) -> "Sheet":
        lines, widths = self.lines[keep], self.widths[keep]
        return replace(self, codes=self.codes[keep], lines=lines, widths=widths)

    def block(self, rows: Any, columns: Any) -> np.ndarray:
        """Return the codes where some rows cross some columns."""
        lines = self.codes.T[columns]
        return (lines[:, rows] if isinstance(rows, slice) else lines.take(rows, axis=1)).T

    def text(self, row: int, column: int) -> str:
        """Return one cell as text."""
        return self.vocabulary.text(self.codes[row, column])

    def texts(self, rows: Any, columns: Any) -> list[str]:
        """Return part of a row or column as text."""
        return self.spelt(self.codes[rows, columns])

    def spelt(self, codes: np.ndarray) -> list[str]:
        """Return the text for some codes."""
        return list(map(self.vocabulary.text, codes.tolist()))

    def address(self, row: int, column: int) -> tuple[int, int]:
        """Return a cell's line in the file, from 1, and its field, from 0."""
        if self.turned:
            row, column = column, row
        field, lower = (column, 0) if self.origins is None else self.origins[column]
        return int(self.lines[row] + lower), int(field)

    def with_fields(self, order: np.ndarray) -> "Sheet":
        """Take the file's columns in another order, and remember where each came from."""
        origins = self.origins
        if origins is None:
            width = self.codes.shape[not self.turned]
            origins = np.column_stack([np.arange(width), np.zeros(width, dtype=int)])
        codes = self.codes.take(order, axis=int(not self.turned))
        return replace(self, codes=codes, origins=origins[order])

    def place(self, row: int, column: int) -> str:
        """Say where a cell is, for a message."""
        line, field = self.address(row, column)
        if self.stored:
            return f"record {line} of {self.name}"
        if self.sep is None:
            return f"cell {colname(field)}{line} of {self.name}"
        return f"line {line}{f', field {field + 1}' * self.turned} of {self.name}"

    def describe(self, row: int, column: int) -> str:
        """Quote a cell and say where it is."""
        return f"{quoted(self.text(row, column))} in {self.place(row, column)}"


def _trimmed(words: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Trim some words. Return the new code of each, and those that then differ."""
    trimmed = [word.strip() if isinstance(word, str) else word for word in words.tolist()]
    codes, distinct = pd.factorize(np.array(trimmed, dtype=object))
    return codes.astype(np.int32), distinct


def _used(codes: np.ndarray) -> int:
    """Count the columns up to the last that holds anything."""
    return int(np.flatnonzero(codes.any(axis=0)).max(initial=-1)) + 1


def numbered(rows: Sequence[Sequence[Cell]]) -> Iterable[Batch]:
    """Cut the rows of a whole sheet into batches."""
    for top in range(0, len(rows), BATCH):
        batch = rows[top : top + BATCH]
        yield top + 1 + np.arange(len(batch)), batch


def distinct_rows(codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Number the distinct rows of some integers as they appear, and return where each does."""
    number, size = np.zeros(len(codes), dtype=np.int64), 1
    for column in codes.T if len(codes) else ():
        span = int(np.ptp(column)) + 1
        if size * span > 2**62:
            number, size = pd.factorize(number)[0], len(codes)
        number, size = number * span + (column - column.min()), size * span
    number = pd.factorize(number)[0]
    rises = np.diff(np.maximum.accumulate(number), prepend=-1)
    return number, np.flatnonzero(rises)
