"""CSV and its relatives: find the separator and split the lines."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from tsseason.exceptions import DataError
from tsseason.io.decoding import decode
from tsseason.io.numbers import is_missing, is_number
from tsseason.io.parsing import parse_period, parse_season
from tsseason.io.sheet import Cell, Sheet

# Commas come late because they also stand inside numbers.
_SEPARATORS = "\t;|,"


def read_delimited(data: bytes, name: str, encoding: str | None, sep: str | None) -> Sheet:
    """Split a text file into cells."""
    text, guessed = decode(data, name, encoding)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        text, sep = text[declared.end() - 1 :], sep or declared[1]
    if sep is None:
        lines = list(islice(io.StringIO(text[:2_000_000]), 300))
        scores = {mark: sum(_is_data(line, mark) for line in lines) for mark in _SEPARATORS}
        sep = max(scores, key=scores.__getitem__)
        if 2 * scores[sep] < sum(_is_data(line, " ") for line in lines):
            sep = " "
    return replace(Sheet.from_rows(name, _rows(text, name, sep)), sep=sep, guessed=guessed)


def _is_data(line: str, sep: str) -> bool:
    """Tell whether a separator splits a line into a label and values."""
    fields = [field.strip() for field in line[:2000].split(sep)]
    given = [field.strip("\"' ") for field in fields if field][:12]
    fields = [*given, ""] if len(given) == 1 < len(fields) and sep != " " else given
    readable = (is_number(f) or is_missing(f) or parse_period(f) or parse_season(f) for f in fields)
    count = sum(map(bool, readable))
    # Any other separator leaves text with spaces in it, so spaces must split the whole line.
    return count >= 2 and (sep != " " or count == len(fields))


def _rows(text: str, name: str, sep: str) -> Iterator[tuple[int, list[Cell]]]:
    lines = (line.strip(" \n") + "\n" if sep == " " else line for line in io.StringIO(text))
    reader = csv.reader(lines, delimiter=sep, skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            if reader.line_num > start:
                inner = (line for field in row for line in field.split("\n")[1:])
                if any(_is_data(line, sep) for line in inner):
                    raise csv.Error("a quotation mark is not closed")
            yield start, [field.strip() for field in row]
            start = reader.line_num + 1
    except csv.Error as error:
        raise DataError(
            f"Line {start} of {name} cannot be split into fields: {error}. Check its quotation "
            "marks, or pass sep=."
        ) from None
