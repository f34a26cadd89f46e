"""CSV and its relatives: find the separator and split the lines."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import islice

import numpy as np

from tsseason.io.cells.numbers import is_missing, scan
from tsseason.io.cells.sheet import BATCH, Batch, Sheet, check_size
from tsseason.io.cells.spelling import parse_period, parse_season
from tsseason.io.errors import ReadingError, each
from tsseason.io.formats.decoding import decode
from tsseason.io.formats.large_text import split_rectangle

# Commas come late because they also stand inside numbers.
SEPARATORS = "\t;|,"
_LARGE = 500_000


def read_delimited(data: bytes, name: str, encoding: str | None, sep: str | None) -> Sheet:
    """Split a text file into cells."""
    # Empty lines and fields do not count, so these first checks leave room for some.
    check_size(name, data.count(b"\n" if b"\n" in data else b"\r") // 4, 0)
    text, guessed = decode(data, name, encoding)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE):
        text, sep = text[declared.end() :], sep or declared[1]
    if sep is None:
        lines = list(islice(io.StringIO(text[:1_000_000], newline=None), 300))
        scores = {mark: sum(_is_data(line, mark) for line in lines) for mark in SEPARATORS}
        sep = max(scores, key=scores.__getitem__)
        if 2 * scores[sep] < sum(_is_data(line, " ") for line in lines):
            sep = " "
    marks = 0 if sep == " " else text.count(sep)
    check_size(name, 1, marks // 3)
    utf8 = text.encode(errors="replace")
    del text
    grid = split_rectangle(utf8, name, sep, marks) if marks and len(utf8) > _LARGE else None
    return replace(
        grid or Sheet.from_rows(name, _batches(utf8, name, sep)), sep=sep, guessed=guessed
    )


def _is_data(line: str, sep: str) -> bool:
    """Tell whether a separator splits a line into a label and values."""
    if sep not in line:
        return False
    fields = [field.strip() for field in next(csv.reader([line[:4000]], delimiter=sep), [])]
    given = [field.strip("\"' ") for field in fields if field][:40]
    fields = [*given, ""] if len(given) == 1 < len(fields) and sep != " " else given
    readable = map(_is_readable, fields)
    if sep == " ":
        # Any other separator leaves text with spaces in it, so spaces must split the whole line.
        return len(fields) >= 2 and all(readable)
    return len(list(islice(filter(None, readable), 2))) == 2


@lru_cache(maxsize=1024)
def _is_readable(field: str) -> bool:
    return bool(scan(field) or is_missing(field) or parse_period(field) or parse_season(field))


def _batches(utf8: bytes, name: str, sep: str) -> Iterator[Batch]:
    """Yield the rows of a text in batches, with the line on which each starts."""
    file = io.TextIOWrapper(io.BytesIO(utf8), "utf-8")
    lines = (line.strip(" \n") + "\n" for line in file) if sep == " " else file
    reader = csv.reader(lines, delimiter=sep, skipinitialspace=True)

    def unsplit(line: int, cause: object) -> ReadingError:
        problem = f"Line {line} of {name} cannot be split into fields: {cause}."
        return ReadingError(problem, each("sep", SEPARATORS), "Check its quotation marks")

    while True:
        top, rows = reader.line_num, list[list[str]]()
        try:
            rows.extend(islice(reader, BATCH))
        except csv.Error as error:
            done = sum(1 + "".join(row).count("\n") for row in rows)
            raise unsplit(top + done + 1, error) from None
        if not rows:
            return
        starts = top + 1 + np.arange(len(rows))
        if reader.line_num > starts[-1] or "\n" in "".join(rows[-1]):
            for place, row in enumerate(rows):
                inner = [line for field in row if "\n" in field for line in field.split("\n")[1:]]
                if any(_is_data(line, sep) for line in inner):
                    raise unsplit(starts[place], "a quotation mark is not closed")
                starts[place + 1 :] += len(inner)
        yield starts, rows
