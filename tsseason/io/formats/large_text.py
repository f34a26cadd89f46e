"""The quick way to split a large text file."""

import io
from functools import partial

import numpy as np
import pandas as pd

from tsseason.exceptions import filtered
from tsseason.io.cells.numbers import MARKS
from tsseason.io.cells.numerals import DTYPE, WIDTH, Numerals
from tsseason.io.cells.sheet import MAX_CELLS, MAX_ROWS, Column, Sheet


def split_rectangle(utf8: bytes, name: str, sep: str, marks: int) -> Sheet | None:
    """
    Split a file through pandas, which is several times as fast, or return None.

    pandas tells neither the line of a row nor its width. So this serves only if every line is a
    row with all its fields, as the count of separator `marks` then proves.
    """
    lines = utf8.count(b"\n") + (not utf8.endswith(b"\n"))
    width = utf8.count(sep.encode(), 0, utf8.find(b"\n")) + 1
    if lines > MAX_ROWS or lines * width > MAX_CELLS or lines < 10 * width or not sep.isascii():
        return None
    options = {"header": None, "na_filter": False, "skip_blank_lines": False, "index_col": False}
    read = partial(pd.read_csv, sep=sep, skipinitialspace=True, **options)
    try:
        with filtered("error"):
            top = read(io.BytesIO(utf8), dtype=object, nrows=2000)
            # Values seldom repeat and labels do, and each has its own quick way in.
            short = top.map(len).max() < WIDTH - 8
            varied = short & (top.nunique() > len(top) / 3)
            kinds = {column: DTYPE if own else "category" for column, own in varied.items()}
            table = read(io.BytesIO(utf8), dtype=kinds)
        columns = [_varied(own) if varied[i] else _repeating(own) for i, own in table.items()]
    except (ValueError, Warning):
        return None
    grid = Sheet.from_columns(name, columns)
    words, quoted = grid.vocabulary, 0
    if b'"' in utf8:
        inside = words.marks & MARKS.get(sep, 0) > 0
        counts = np.append([word.count(sep) for word in words.cells], inside[len(words.cells) :])
        quoted = int(counts[grid.codes].sum()) if counts.any() else 0
    return grid if len(table) == lines and marks == lines * (table.shape[1] - 1) + quoted else None


def _repeating(cells: pd.Series) -> Column:
    if cells.cat.categories.inferred_type != "string":
        # Where no heading stops it, pandas 3.1 takes 2019.10 for 2019.1.
        raise ValueError("The cells were not kept as text.")
    return Column(cells.cat.codes.to_numpy(), cells.cat.categories.to_numpy(object))


def _varied(cells: pd.Series) -> Column:
    """Leave the plain numbers of a column as bytes, which spares making a string of each."""
    every = Numerals.of(np.asarray(cells, dtype=DTYPE))
    if every.texts.view(np.uint8)[WIDTH - 1 :: WIDTH].any():
        raise ValueError("A cell was cut short.")
    # Whole numbers may be labels, so equal ones must share a code, but 007 is not 7.
    whole = not every.mark.any()
    bulk = every.plain
    if whole:
        bulk = bulk & (every.texts >= b"1") & (every.value < 1e15)
    places = np.empty(len(cells), dtype=np.int64)
    places[~bulk], others = pd.factorize(every.texts[~bulk].astype(object))
    kept = np.flatnonzero(bulk)
    own = pd.factorize(every.value[kept])[0] if whole else np.arange(len(kept))
    places[kept] = len(others) + own
    if whole:
        kept = kept[np.unique(own, return_index=True)[1]]
    words = np.array([text.decode() for text in others], dtype=object)
    return Column(places, words, every.take(kept))
