"""The entry point: check the options, and read the file with them."""

import os
from collections.abc import Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from tsseason._helpers.checks import check_choice, check_integer
from tsseason.exceptions import OptionError
from tsseason.io.advice import with_advice
from tsseason.io.formats import open_pages
from tsseason.io.frames import Found, Request
from tsseason.io.numbers import as_text
from tsseason.io.pages import Book, Hints
from tsseason.io.resolution import DateOptions
from tsseason.io.values import NumberOptions
from tsseason.periods.coverage import STAMPS
from tsseason.periods.frequency import parse_frequency


def read_data(
    path: str | os.PathLike[str],
    *,
    columns: str | Sequence[str] | None = None,
    where: Mapping[str, Any] | None = None,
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
    Read dated series from a text file, a workbook, or a Stata or Parquet file.

    The layout, separator, encoding and spelling of dates and numbers are found from the file.
    The options settle what a file leaves open, and an error names the one that is needed.

    Parameters
    ----------
    path : str or path-like
        A local file, which may be packed with gzip or zip. Its content tells its format.
    columns : str or list of str, optional
        The series to read, in this order, by name or by any label, such as a country or its
        code. A label of just one series becomes its name. The default is every series.
    where : mapping, optional
        Keep the series that have these labels, as in ``{"geo": "EL", "unit": ["THS", "PC"]}``.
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
        The name of a workbook's sheet or of a file in an archive, or its position from 0.
        Needed if several hold data, unless they are one table with a sheet for each year.
    header_row : int, optional
        The line or row of the column names, counted from 1 as an editor shows it.
    sep : str, optional
        The character between the fields of a text file.
    encoding : str, optional
        The encoding of a text file, such as ``"cp1253"``.

    Returns
    -------
    DataFrame
        Floats on an ascending PeriodIndex without gaps, named ``period``, with a column for each
        series, however the file lays them out. Business days are on a DatetimeIndex.
        A year-by-season table gives the single column ``value``. Spans
        that make no calendar, from `stamps` or from columns of start and end dates, are on an
        IntervalIndex.

    Raises
    ------
    DataError
        If the file is ambiguous, holds something unreadable, or is larger than 50 MB (200 MB
        unpacked), a million rows or 10 million cells.
    OptionError
        If an option is invalid, or names a sheet or label that is not there.
    OSError
        If the file cannot be opened.

    Warns
    -----
    TsseasonWarning
        If absent periods are filled with NaN, anything that may be data is left out, flags are
        dropped, or a century, a code page or the days of a week are assumed.
    """
    options = {name: value for name, value in locals().items() if name != "path"}
    if not isinstance(path, str | os.PathLike):
        raise OptionError(f"path must be the name of a file, not a {type(path).__name__}.")
    checked(**options)
    return read_book(open_book(Path(path)), options).frame


def open_book(path: Path) -> Book:
    """Open a file, whose pages are read when they are needed."""
    return Book(open_pages(path), path.name)


def read_book(book: Book, options: dict[str, Any], choosing: bool = False) -> Found:
    """Read an open file with the options of `read_data`."""
    return with_advice(lambda remedy: book.read(*checked(**options | remedy)), choosing)


def checked(**options: Any) -> tuple[Hints, Request]:
    """Check the options of `read_data`, and sort them."""
    get = options.get
    keys = _names("date_column", get("date_column"))
    if keys and len(keys) > 3:
        raise OptionError("date_column takes at most three names: year, season and day.")
    if check_choice("stamps", get("stamps"), STAMPS) and get("freq") is not None:
        raise OptionError("Pass either freq= or stamps=: each says what the dates stand for.")
    header_row, sheet, sep, encoding = map(get, ("header_row", "sheet", "sep", "encoding"))
    if header_row is not None:
        header_row = check_integer("header_row", header_row, 1)
    if sheet is not None and not isinstance(sheet, str):
        sheet = check_integer("sheet", sheet, 0)
    sep = "\t" if sep in (r"\t", "tab") else sep
    if sep is not None and not (isinstance(sep, str) and len(sep) == 1 and sep not in '"\r\n'):
        raise OptionError(f"sep must be one character, such as ',' or ';', not {sep!r}.")
    if encoding is not None and not isinstance(encoding, str):
        raise OptionError(f"encoding must be a name such as 'cp1253', not {encoding!r}.")
    request = Request(
        _names("columns", get("columns")),
        _labels(get("where")),
        _dates(get("freq"), get("dayfirst"), get("century")),
        _numbers(get("decimal"), get("thousands"), get("missing")),
        get("stamps"),
    )
    return Hints(sheet, header_row, tuple(keys) if keys else None, sep, encoding), request


def _labels(where: Any) -> dict[str, list[str]]:
    if where is None:
        return {}
    if isinstance(where, Mapping) and all(isinstance(heading, str) for heading in where):
        labels = {heading: _listed(own) for heading, own in where.items()}
        if all(own and all(isinstance(t, str | Real) for t in own) for own in labels.values()):
            return {
                heading: [t.strip() if isinstance(t, str) else as_text(float(t)) for t in own]
                for heading, own in labels.items()
            }
    raise OptionError(f"where must map headings to labels, as in {{'geo': 'EL'}}, not {where!r}.")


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
