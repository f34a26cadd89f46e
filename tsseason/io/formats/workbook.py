"""The sheets of xlsx, xlsb, ods and xls workbooks as grids."""

import datetime
import io
import zipfile
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple

import xlrd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from tsseason.io.cells.numbers import Cell
from tsseason.io.cells.sheet import Sheet, check_size, numbered, reading
from tsseason.io.cells.spelling import EXCEL_EPOCH
from tsseason.io.formats.screening import counts_from_1904, screened, without_styles

_MAC_EPOCH = datetime.date(1904, 1, 1)


class Tab(NamedTuple):
    """A sheet that is read when it is asked for."""

    title: str
    visible: bool
    load: Callable[[], Sheet]


def zipped_sheets(archive: zipfile.ZipFile, name: str) -> list[Tab]:
    """List the sheets of an xlsx, xlsb or ods workbook."""
    with reading(name):
        parts = screened(archive, name)
        book = _opened(parts)
    epoch = _MAC_EPOCH if counts_from_1904(parts) else EXCEL_EPOCH
    sheets = [own for own in book.sheets_metadata if own.typ == SheetTypeEnum.WorkSheet]
    unstyled = cache(lambda: _opened(without_styles(parts)))

    def load(title: str) -> Sheet:
        with reading(name):
            rows: Any = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            kinds = {type(value) for row in rows for value in row}
            if datetime.time in kinds and "xl/workbook.xml" in parts:
                numbers = unstyled().get_sheet_by_name(title).to_python(skip_empty_area=False)
                rows = [_early_dates(*pair, epoch) for pair in zip(rows, numbers, strict=True)]
        if kinds - {str, float}:
            rows = [[as_cell(value) for value in row] for row in rows]
        return _grid(rows, name, title, len(sheets), epoch)

    return _tabs(sheets, load)


def _opened(parts: dict[str, bytes]) -> CalamineWorkbook:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    file.seek(0)
    return CalamineWorkbook.from_filelike(file)


def _early_dates(row: list[Any], numbers: list[Any], epoch: datetime.date) -> list[Any]:
    """Recover the dates before the epoch, which calamine takes for times of day."""
    start = datetime.datetime.combine(epoch, datetime.time())
    return [
        start + datetime.timedelta(number)
        if isinstance(value, datetime.time) and number < 0
        else value
        for value, number in zip(row, numbers, strict=True)
    ]


def old_sheets(data: bytes, name: str) -> list[Tab]:
    """List the sheets of an xls workbook. Unlike calamine, xlrd tells an error from a blank."""
    with reading(f"The xls workbook {name}"):
        try:
            book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)
        except Exception:
            # xlrd is strict about counts and sizes that other programs leave a little off.
            return _lenient_sheets(data, name)

    def value(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#ERROR!"))
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value <= 1:
            return as_cell(datetime.timedelta(cell.value))
        if cell.ctype == xlrd.XL_CELL_DATE:
            return as_cell(xlrd.xldate_as_datetime(cell.value, book.datemode))
        return as_cell(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    def load(sheet: Any) -> Sheet:
        check_size(name, sheet.nrows, sheet.ncols)
        with reading(name):
            rows = [[value(cell) for cell in row] for row in sheet.get_rows()]
        epoch = _MAC_EPOCH if book.datemode else EXCEL_EPOCH
        return _grid(rows, name, sheet.name, book.nsheets, epoch)

    return [Tab(own.name, not own.visibility, partial(load, own)) for own in book.sheets()]


def _lenient_sheets(data: bytes, name: str) -> list[Tab]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [own for own in book.sheets_metadata if own.typ == SheetTypeEnum.WorkSheet]

    def load(title: str) -> Sheet:
        with reading(name):
            sheet = book.get_sheet_by_name(title)
            check_size(name, sheet.total_height, sheet.total_width)
            rows = [list(map(as_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
        return replace(_grid(rows, name, title, len(sheets), EXCEL_EPOCH), errors_lost=True)

    return _tabs(sheets, load)


def _tabs(sheets: list[Any], load: Callable[[str], Sheet]) -> list[Tab]:
    return [
        Tab(own.name, own.visible == SheetVisibleEnum.Visible, partial(load, own.name))
        for own in sheets
    ]


def _grid(rows: list[Any], name: str, title: str, sheets: int, epoch: datetime.date) -> Sheet:
    name = name if sheets == 1 else f"sheet {title!r} of {name}"
    return replace(Sheet.from_rows(name, numbered(rows)), epoch=epoch)


def as_cell(value: object) -> Cell:
    """Return a stored value as a number or as text."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime.datetime):
        # Excel keeps times as fractions of a day, which can fall just short of a second.
        clock = value.replace(tzinfo=None) + datetime.timedelta(milliseconds=500)
        return clock.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(_MAC_EPOCH, value) - datetime.datetime(1904, 1, 1)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)
