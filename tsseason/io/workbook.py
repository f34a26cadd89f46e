"""The sheets of an xlsx workbook as grids."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any

from tsseason._helpers.checks import suggestion
from tsseason.exceptions import DataError, OptionError, TsseasonError
from tsseason.io.excel import openpyxl
from tsseason.io.sheet import MAX_UNPACKED_BYTES, Cell, Sheet, too_large


class Workbook:
    """A workbook whose sheets are read when they are asked for."""

    def __init__(self, data: bytes, name: str) -> None:
        self._data, self.name = data, name
        with self._reading():
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                    raise too_large(name, f"{MAX_UNPACKED_BYTES // 10**6} MB unpacked")
            self._book = self._load(data_only=False)

    def titles(self, sheet: str | int | None) -> list[str]:
        """Return the sheet that was asked for, or else every visible one."""
        titles = [page.title for page in self._book.worksheets]
        if sheet is None:
            return [page.title for page in self._book.worksheets if page.sheet_state == "visible"]
        if sheet in titles:
            return [str(sheet)]
        if not isinstance(sheet, str) and sheet < len(titles):
            return [titles[sheet]]
        raise OptionError(
            f"sheet={sheet!r} is not in {self.name}, whose sheets are "
            f"{', '.join(map(repr, titles))}.{suggestion(sheet, titles)}"
        )

    def grid(self, title: str) -> Sheet:
        """Read one sheet, with the results that were saved for its formulas."""
        name = self.name if len(self._book.worksheets) == 1 else f"sheet {title!r} of {self.name}"
        with self._reading():
            return replace(Sheet.from_rows(name, self._rows(title)), epoch=self._book.epoch.date())

    def _load(self, *, data_only: bool) -> Any:
        return openpyxl().load_workbook(
            io.BytesIO(self._data), read_only=True, data_only=data_only, keep_links=False
        )

    @cached_property
    def _results(self) -> Any:
        return self._load(data_only=True)

    def _rows(self, title: str) -> Iterator[tuple[int, list[Cell]]]:
        # Saved results alone would show a formula that was never calculated as an empty cell.
        results = None
        for line, row in _numbered(self._book[title]):
            cells = [_cell(cell.value) for cell in row]
            if formulas := [i for i, cell in enumerate(row) if cell.data_type == "f"]:
                results = results or _numbered(self._results[title])
                saved = next(other for number, other in results if number == line)
                for i in formulas:
                    if saved[i].value is not None or saved[i].data_type == "str":
                        cells[i] = _cell(saved[i].value)
                    elif not isinstance(row[i].value, str):
                        cells[i] = "=formula"
            yield line, cells

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                # These are about styles and extensions, which hold no data.
                warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
                yield
        except (TsseasonError, MemoryError):
            raise
        except Exception as error:
            # A damaged file fails in the zip, XML or openpyxl layer, each with errors of its own.
            raise DataError(
                f"{self.name} is damaged or is not an xlsx workbook ({error}). Save it again as "
                "xlsx or CSV."
            ) from error


def _numbered(page: Any) -> Iterator[tuple[int, Any]]:
    # Some programs record too small an extent, which would cut the data short.
    page.reset_dimensions()
    return enumerate(page.iter_rows(), 1)


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime.datetime):
        # Excel keeps times as fractions of a day, which can fall just short of a second.
        value += datetime.timedelta(milliseconds=500)
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return "" if value is None else str(value).strip()
