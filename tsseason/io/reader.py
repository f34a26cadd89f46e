"""The entry point: check the options, and read the file with them."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from tsseason.exceptions import DataError, OptionError, quietly
from tsseason.io.advice import Adviser
from tsseason.io.book import Book
from tsseason.io.errors import ChoiceError
from tsseason.io.formats.unpacking import open_sources
from tsseason.io.layout.frames import Found
from tsseason.io.options import checked


def read_data(
    path: str | os.PathLike[str],
    *,
    columns: str | Sequence[str] | None = None,
    where: Mapping[str, Any] | None = None,
    date_column: str | Sequence[str] | None = None,
    freq: str | None = None,
    stamps: str | None = None,
    tz: str | None = None,
    dayfirst: bool | None = None,
    century: int | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    sheet: str | int | None = None,
    cells: str | None = None,
    start: str | int | pd.Period | pd.Timestamp | None = None,
    periods: str | None = None,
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
        The heading of the periods, or those of the year, the season, the day and the time.
    freq : str, optional
        The frequency, such as ``"Q"``, ``"M"``, ``"Q-MAR"`` or ``"30min"``. Values are never
        aggregated. With ``"W-SAT"``, numbered weeks are US health (MMWR) weeks.
    stamps : {"start", "end"}, optional
        Whether each date is the first or the last day of its span, which then runs to the
        neighbouring date, as with meter readings. Beside a `freq` such as ``"30min"``, whether
        each time starts or ends a period of that length.
    tz : str, optional
        The time zone, such as ``"Europe/Athens"``. Times with an offset from UTC are converted to
        it, and others are taken to be in it. Hours and shorter periods then come back on a
        DatetimeIndex in that zone, so that a pattern over the day keeps to the local clock.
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
    cells : str, optional
        Read this rectangle alone, as in ``"A10:F300"``, or ``"A10:F"`` to go down to the last row.
        In a text file, rows are lines and columns are fields. Several rectangles, as in
        ``"A10:A300,D10:F300"``, are set side by side.
    start : str, int, Period or Timestamp, optional
        The first period, such as ``"1995-01"``, of a rectangle that holds none. A date needs
        `freq` too. Text before the first numbers names the series.
    periods : {"down", "across"}, optional
        The way in which the periods run. With ``"across"``, rectangles that have the same columns
        are set one above another.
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
        that make no calendar, such as bills or rolling quarters, are on an IntervalIndex.

    Raises
    ------
    DataError
        If the file is ambiguous, holds something unreadable, or is larger than 50 MB (200 MB
        unpacked), a million rows or 10 million cells.
    OptionError
        If an option is invalid or past those limits, or names a sheet or label that is not there.
    OSError
        If the file cannot be opened.

    Warns
    -----
    TsseasonWarning
        If absent periods are filled with NaN, anything that may be data is left out, flags are
        dropped, clocks change, or a century, a code page or the days of a week are assumed.
    """
    options = {name: value for name, value in locals().items() if name != "path"}
    if not isinstance(path, str | os.PathLike):
        raise OptionError(f"path must be the name of a file, not a {type(path).__name__}.")
    checked(**options)
    return read_book(open_book(Path(path)), options).frame


def open_book(path: Path) -> Book:
    """Open a file, whose sources are read when they are needed."""
    return Book(open_sources(path), path.name)


def read_book(book: Book, options: dict[str, Any], choosing: bool = False) -> Found:
    """
    Read an open file with the options of `read_data`, or fail with those that would read it.

    A caller that is `choosing` among the tables of a file gets that error as it is.
    """
    try:
        return book.read(*checked(**options))
    except DataError as error:
        if choosing and isinstance(error, ChoiceError):
            raise
        with quietly():
            message = Adviser(book, options).message(error)
        raise DataError(message) from error.__cause__
