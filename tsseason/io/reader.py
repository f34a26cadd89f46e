"""The entry point: check the options, open the file and choose the sheet."""

import os
from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from tsseason._helpers.checks import check_choice, check_integer
from tsseason.exceptions import DataError, OptionError
from tsseason.io.dating import Key, NoTableError, find_key, holds_numbers
from tsseason.io.delimited import read_delimited
from tsseason.io.frames import declared_frequency, to_frame
from tsseason.io.layout import find_table
from tsseason.io.numbers import NumberOptions
from tsseason.io.resolution import DateOptions
from tsseason.io.sheet import MAX_BYTES, Sheet, too_large
from tsseason.io.workbook import Workbook
from tsseason.periods.coverage import STAMPS
from tsseason.periods.frequency import parse_frequency


def read_data(
    path: str | os.PathLike[str],
    *,
    columns: str | Sequence[str] | None = None,
    date_column: str | Sequence[str] | None = None,
    freq: str | None = None,
    stamps: str | None = None,
    dayfirst: bool | None = None,
    century: int | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    sheet: str | int | None = None,
    header_row: int | None = None,
    sep: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """
    Read dated series from a CSV, TSV or xlsx file.

    The layout, separator, encoding and spelling of dates and numbers are found from the file.
    The options settle what a file leaves open, and an error names the one that is needed.

    Parameters
    ----------
    path : str or path-like
        A local file. Its content, not its suffix, tells a workbook from text.
    columns : str or list of str, optional
        The series to read, in this order. The default is every column of numbers.
    date_column : str or list of str, optional
        The heading of the periods, or those of the year, the season and perhaps the day.
    freq : str, optional
        The frequency, such as ``"Q"``, ``"M"`` or ``"Q-MAR"``. Values are never aggregated.
    stamps : {"start", "end"}, optional
        Whether each date is the first or the last day of its span, which then runs to the
        neighbouring date, as with meter readings.
    dayfirst : bool, optional
        Whether 01/02/1983 is 1 February.
    century : int, optional
        The century of the earliest two-digit year, such as 1900.
    decimal : {".", ","}, optional
        The decimal mark.
    thousands : {",", ".", " ", "'", ""}, optional
        The mark between thousands; ``""`` for none.
    missing : str, float or list of these, optional
        Marks for a missing value besides the usual ones, such as -999.
    sheet : str or int, optional
        The name of a workbook's sheet, or its position from 0. Needed if several hold data.
    header_row : int, optional
        The line or row of the column names, counted from 1 as an editor shows it.
    sep : str, optional
        The character between the fields of a text file.
    encoding : str, optional
        The encoding of a text file, such as ``"cp1253"``.

    Returns
    -------
    DataFrame
        Floats on an ascending PeriodIndex without gaps, named ``period``. Business days are
        on a DatetimeIndex. A year-by-season table gives the single column ``value``. Spans
        that make no calendar, from `stamps` or from columns of start and end dates, are on an
        IntervalIndex.

    Raises
    ------
    DataError
        If the file is ambiguous, holds something unreadable, or is larger than 50 MB, 500,000
        rows or 5 million cells.
    OptionError
        If an option is invalid, or names a sheet or column that is not there.
    OSError
        If the file cannot be opened.

    Warns
    -----
    TsseasonWarning
        If absent periods are filled with NaN, anything that may be data is left out, or a
        century or code page is assumed.
    """
    if not isinstance(path, str | os.PathLike):
        raise OptionError(f"path must be the name of a file, not a {type(path).__name__}.")
    wanted, keys = _names("columns", columns), _names("date_column", date_column)
    if keys and len(keys) > 3:
        raise OptionError("date_column takes at most three names: year, season and day.")
    dates, numbers = _dates(freq, dayfirst, century), _numbers(decimal, thousands, missing)
    if check_choice("stamps", stamps, STAMPS) and freq is not None:
        raise OptionError("Pass either freq= or stamps=: each says what the dates stand for.")
    if header_row is not None:
        header_row = check_integer("header_row", header_row, 1)
    if sheet is not None and not isinstance(sheet, str):
        sheet = check_integer("sheet", sheet, 0)
    sep = "\t" if sep in (r"\t", "tab") else sep
    if sep is not None and not (isinstance(sep, str) and len(sep) == 1 and sep not in '"\r\n'):
        raise OptionError(f"sep must be one character, such as ',' or ';', not {sep!r}.")
    if encoding is not None and not isinstance(encoding, str):
        raise OptionError(f"encoding must be a name such as 'cp1253', not {encoding!r}.")

    def locate(grid: Sheet) -> Key:
        return find_key(grid.from_line(header_row) if header_row else grid, keys)

    name, data = Path(path).name, _content(Path(path))
    if data.startswith(b"PK\x03\x04"):
        book = Workbook(data, name)
        found, failures = {}, []
        for title in book.titles(sheet):
            try:
                found[title] = locate(book.grid(title))
            except (NoTableError, OptionError) as error:
                failures.append(error)
        key = _only_sheet(found, failures, name)
    elif sheet is not None:
        raise OptionError(f"sheet= is for workbooks, but {name} is a text file.")
    else:
        key = locate(read_delimited(data, name, encoding, sep))
    dates = replace(dates, freq=dates.freq or declared_frequency(key))
    annual = dates.freq is not None and dates.freq.annual
    table = find_table(key, header_first=header_row is not None, reshape=not annual)
    return to_frame(table, wanted, dates, numbers, stamps)


def _content(path: Path) -> bytes:
    with path.expanduser().open("rb") as file:
        # A pipe does not know its size, so the read is bounded too.
        large = os.fstat(file.fileno()).st_size > MAX_BYTES
        data = b"" if large else file.read(MAX_BYTES + 1)
    if large or len(data) > MAX_BYTES:
        raise too_large(path.name, f"{MAX_BYTES // 10**6} MB")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise DataError(
            f"{path.name} is an old xls workbook, or has a password. Save it as plain xlsx or CSV."
        )
    return data


def _only_sheet(found: dict[str, Key], failures: Sequence[Exception], name: str) -> Key:
    tables = found
    if len(found) > 1:
        tables = {title: key for title, key in found.items() if holds_numbers(key)} or found
    if len(tables) > 1:
        raise DataError(
            f"Several sheets of {name} hold dated values: {', '.join(map(repr, tables))}. Choose "
            "one with sheet=."
        )
    if not tables:
        raise failures[0] if failures else DataError(f"{name} has no visible sheet. Pass sheet=.")
    return next(iter(tables.values()))


def _listed(value: Any) -> list[Any]:
    return list(value) if pd.api.types.is_list_like(value) else [value]


def _names(option: str, value: Any) -> list[str] | None:
    if value is None:
        return None
    names = _listed(value)
    if not names or not all(isinstance(name, str) and name.strip() for name in names):
        raise OptionError(f"{option} must be a column's name or a list of names, not {value!r}.")
    return names


def _dates(freq: Any, dayfirst: Any, century: Any) -> DateOptions:
    check_choice("dayfirst", dayfirst, (None, True, False))
    if century is not None and (check_integer("century", century, 0) % 100 or century > 9800):
        raise OptionError(f"century must be a multiple of 100 such as 1900, not {century!r}.")
    frequency = None if freq is None else parse_frequency(freq, "freq")
    return DateOptions(frequency, None if dayfirst is None else bool(dayfirst), century)


def _numbers(decimal: Any, thousands: Any, missing: Any) -> NumberOptions:
    check_choice("decimal", decimal, (None, ".", ","))
    check_choice("thousands", thousands, (None, ",", ".", " ", "'", ""))
    if decimal is not None and decimal == thousands:
        raise OptionError(f"decimal and thousands cannot both be {decimal!r}.")
    marks = [] if missing is None else _listed(missing)
    if not all(isinstance(mark, str | Real) for mark in marks):
        raise OptionError(f"missing must be text, a number or a list of these, not {missing!r}.")
    return NumberOptions(
        decimal or {",": ".", ".": ","}.get(thousands),
        thousands,
        tuple(mark if isinstance(mark, str) else float(mark) for mark in marks),
    )
