"""Stata and Parquet files, which store a typed table, as grids."""

import io
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from tsseason.exceptions import DataError, MissingExtraError, filtered
from tsseason.io.cells.sheet import Column, Sheet, check_size, check_unpacked, reading
from tsseason.io.formats.workbook import as_cell


def reader_for(data: bytes) -> Callable[[bytes, str], Sheet] | None:
    """Return the function that reads these bytes, if they are of either format."""
    # Before version 13, Stata began with a number for the format, then one for the byte order.
    old = len(data) > 3 and 103 <= data[0] <= 115 and data[1] in (1, 2) and data[2] == 1
    if old or data.startswith(b"<stata_dta>"):
        return _stata
    return _parquet if data.startswith(b"PAR1") and data.endswith(b"PAR1") else None


def _stata(data: bytes, name: str) -> Sheet:
    # pandas warns of the encodings of old files, which it reads all the same.
    quiet = filtered("ignore", UnicodeWarning)
    with reading(name), quiet, pd.io.stata.StataReader(io.BytesIO(data)) as reader:
        return _grid(reader.read(), name, reader.variable_labels())


def _parquet(data: bytes, name: str) -> Sheet:
    try:
        from pyarrow import parquet
    except ImportError as error:
        raise MissingExtraError(
            "Parquet files need pyarrow, the 'parquet' extra of tsseason: pip install pyarrow"
        ) from error
    with reading(name):
        about = parquet.read_metadata(io.BytesIO(data))
        check_size(name, about.num_rows, about.num_columns)
        groups = map(about.row_group, range(about.num_row_groups))
        check_unpacked(name, sum(group.total_byte_size for group in groups))
        # As categories, labels that repeat are held once.
        text = [own.name for own in about.schema if own.physical_type == "BYTE_ARRAY"]
        frame = pd.read_parquet(io.BytesIO(data), engine="pyarrow", read_dictionary=text)
        plain = frame.index.names == [None] and frame.index.dtype.kind in "iu"
        years = plain and len(frame) > 0 and frame.index.min() > 1000
        return _grid(frame if plain and not years else frame.reset_index(), name, {})


def _grid(frame: pd.DataFrame, name: str, descriptions: Mapping[str, str]) -> Sheet:
    """Lay a frame out under its names and, in a second row, any descriptions of them."""
    check_size(name, *frame.shape)
    columns: list[Column] = []
    for title, column in frame.items():
        heading = " ".join(map(str, title)).strip() if isinstance(title, tuple) else str(title)
        description = descriptions.get(heading, "") if column.dtype.kind != "M" else ""
        codes, distinct = pd.factorize(column)
        if isinstance(column.dtype, pd.PeriodDtype):
            heading = f"period ({pd.PeriodIndex(distinct).freqstr})"
            if "(W" in heading:
                distinct = pd.PeriodIndex(distinct).start_time
        words = [heading, description, "", *map(as_cell, distinct.tolist())]
        columns.append(Column(np.append([0, 1], codes + 3), np.array(words, dtype=object)))
    if not columns:
        raise DataError(f"{name} is empty.")
    grid = Sheet.from_columns(name, columns)
    return replace(grid, lines=np.maximum(grid.lines - 2, 0), headed=True, stored=True)
