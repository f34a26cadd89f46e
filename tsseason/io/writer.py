"""Write a frame as CSV or xlsx, whole or not at all."""

import csv
import math
import os
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tsseason._helpers.atomic import replacing
from tsseason.exceptions import DataError, MissingExtraError, OptionError
from tsseason.io.cells.columns import parse_seasons
from tsseason.io.cells.words import as_literal
from tsseason.periods.frequency import DAY, wall_seconds
from tsseason.periods.spacing import infer, ordinals

_EXCEL_ROWS, _EXCEL_COLUMNS = 1_048_576, 16_384

Value = str | bool | int | float | None


def check_output(path: str | os.PathLike[str]) -> str:
    """Return the suffix of a file to be written, or say now why it could not be."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".xlsx"):
        raise OptionError(f"Cannot write {path}: the name must end in .csv or .xlsx.")
    if suffix == ".xlsx":
        _openpyxl()
    return suffix


def write_table(frame: pd.DataFrame | pd.Series, path: str | os.PathLike[str]) -> None:
    """
    Write a frame with its index, as CSV or xlsx according to the suffix.

    Floats keep every digit, text is never a formula, and a frame of floats on a PeriodIndex
    comes back from `read_data` as it was.
    """
    suffix = check_output(path)
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("value" if frame.name is None else frame.name)
    rows = _rows(frame)
    with replacing(path) as scratch:
        (_write_csv if suffix == ".csv" else _write_xlsx)(rows, scratch)


def _rows(frame: pd.DataFrame) -> list[list[Value]]:
    names = [" ".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in frame.columns]
    index = frame.index
    if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        if index.hasnans:
            raise DataError("A row has no date, so the table cannot be written. Drop that row.")
        # Annual columns named Q1 to Q4 would otherwise be read as a year-by-season table.
        heading, labels = _spell(index, state=bool(parse_seasons(names)))
        headings, levels = [heading], [labels]
    elif isinstance(index, pd.IntervalIndex) and isinstance(index.left, pd.DatetimeIndex):
        headings, levels = ["start", "end"], _edges(index)
    else:
        headings = ["" if name is None else str(name) for name in index.names]
        levels = [index.get_level_values(i).tolist() for i in range(index.nlevels)]
    columns = [*levels, *(column.tolist() for _, column in frame.items())]
    return [[*headings, *names], *(list(map(_value, row)) for row in zip(*columns, strict=True))]


def _value(cell: object) -> Value:
    if pd.isna(cell) is True:
        return None
    if isinstance(cell, bool | np.bool_):
        return bool(cell)
    if isinstance(cell, Real):
        return int(cell) if isinstance(cell, Integral) else float(cell)
    return str(cell)


def _write_csv(rows: list[list[Value]], path: Path) -> None:
    # Without the byte-order mark, Excel reads UTF-8 as a legacy code page.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows(
            [as_literal(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
        )


def _write_xlsx(rows: list[list[Value]], path: Path) -> None:
    """Write rows to a workbook, with text as text and every digit of each float."""
    if len(rows) > _EXCEL_ROWS or len(rows[0]) > _EXCEL_COLUMNS:
        raise DataError("The table is larger than an Excel sheet. Write it as CSV.")
    module = _openpyxl()
    book = module.Workbook()
    sheet = book.active
    sheet.title, sheet.freeze_panes = "data", "B2"
    for i, row in enumerate(rows, 1):
        for j, value in enumerate(row, 1):
            cell = sheet.cell(i, j)
            if isinstance(value, str | float):
                try:
                    cell.value = str(value)
                except module.utils.exceptions.IllegalCharacterError:
                    raise DataError(
                        f"{value!r} holds a control character, which Excel forbids. Remove it."
                    ) from None
                # Left alone, openpyxl rounds floats to 16 digits and makes "=a" a formula.
                cell.data_type = "n" if isinstance(value, float) and math.isfinite(value) else "s"
            else:
                cell.value = value
    for j, name in enumerate(rows[0], 1):
        width = min(max(len(str(name)) + 2, 14), 40)
        sheet.column_dimensions[module.utils.get_column_letter(j)].width = width
    book.save(path)


def _spell(index: pd.PeriodIndex | pd.DatetimeIndex, *, state: bool) -> tuple[str, list[str]]:
    """
    Return a heading and a label for each row.

    The heading carries the frequency, as in "period (Q-MAR)", if the labels might not tell
    it or `state` is set.
    """
    if isinstance(index, pd.DatetimeIndex):
        seconds = wall_seconds(index)
        if index.tz is None or not (seconds % DAY).any():
            return "period", _dates(seconds)
        # Without its offset, the hour that repeats in autumn would be ambiguous.
        return "period", [stamp.isoformat(" ") for stamp in index]
    if index.empty:
        return "period", []
    frequency, _ = infer(index, "The index")
    ordinal = ordinals(index, frequency)
    if frequency.unit == "month" and index.freq.n == 1:
        year, part = np.divmod(ordinal, 12 // frequency.step)
        form = {1: "{:04}-{:02}", 3: "{:04}Q{}", 12: "{:04}"}[frequency.step]
        labels = list(map(form.format, year + 1970, part + 1))
        obvious = frequency.phase == 0 and (np.abs(np.diff(ordinal)) == 1).all()
        # Two months either side of New Year are too few to tell from other numberings.
        state |= not obvious or (frequency.step == 1 and len(index) < 12)
    else:
        last_day = frequency.stop(ordinal) - DAY
        labels = _dates(last_day if frequency.weekly else frequency.start(ordinal))
        # A stated frequency such as 30min counts from midnight.
        state = index.freq.n == 1 or (index.freq.rule_code in ("h", "min") and not frequency.phase)
    return f"period ({index.freqstr})" if state else "period", labels


def _edges(index: pd.IntervalIndex) -> list[list[str]]:
    """Spell the first and the last day of each span, or the times at which it starts and ends."""
    start, end = wall_seconds(index.left), wall_seconds(index.right)
    if not (start % DAY).any() and not (end % DAY).any():
        start, end = start + DAY * index.open_left, end - DAY * index.open_right
    labels = _dates(np.append(start, end))
    return [labels[: len(index)], labels[len(index) :]]


def _dates(seconds: np.ndarray) -> list[str]:
    stamps = seconds.astype("M8[s]")
    text = np.datetime_as_string(stamps if (seconds % DAY).any() else stamps.astype("M8[D]"))
    return [label.replace("T", " ") for label in text.tolist()]


def _openpyxl() -> Any:
    """Import openpyxl, or say what to install."""
    try:
        import openpyxl as module
    except ImportError as error:
        raise MissingExtraError(
            "Excel workbooks need openpyxl, the 'excel' extra of tsseason: pip install openpyxl"
        ) from error
    return module
