"""The options of `read_data`: checked, and sorted by the stage that uses them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd

from tsseason._helpers.checks import check_choice, check_integer
from tsseason.exceptions import OptionError
from tsseason.io.cells.dates import DateOptions, read_frequency
from tsseason.io.cells.numbers import as_text
from tsseason.io.cells.periods import family, number_periods
from tsseason.io.cells.ranges import Rectangle, parse_cells
from tsseason.io.cells.spelling import PER_YEAR, parse_label
from tsseason.io.cells.values import NumberOptions
from tsseason.io.errors import ReadingError, spelt
from tsseason.periods.coverage import STAMPS


@dataclass(frozen=True)
class Hints:
    """What the user has said about where the table is."""

    sheet: str | int | None
    header_row: int | None
    date_column: tuple[str, ...] | None
    sep: str | None
    encoding: str | None
    cells: tuple[Rectangle, ...] | None
    periods: str | None
    start: int | None  # the number of the first period, at the frequency of the request


@dataclass(frozen=True)
class Request:
    """Which series the user wants, and what they have said about the periods and the numbers."""

    wanted: Sequence[str] | None
    where: Mapping[str, Sequence[str]]
    dates: DateOptions
    numbers: NumberOptions
    stamps: str | None


def checked(**options: Any) -> tuple[Hints, Request]:
    """Check the options of `read_data`, and sort them."""
    get = options.get
    keys = _names("date_column", get("date_column"))
    if keys and len(keys) > 4:
        raise OptionError("date_column takes at most four names: year, season, day and time.")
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
    periods = check_choice("periods", get("periods"), (None, "down", "across"))
    cells = None if get("cells") is None else parse_cells(get("cells"), periods == "across")
    dates, start = _dates(get("freq"), get("dayfirst"), get("century")), None
    dates, stamps = _with_stamps(replace(dates, tz=_zone(get("tz"))), get("stamps"))
    if get("start") is not None:
        _check_undated(options)
        dates, start = _first_period(get("start"), dates)
    request = Request(
        _names("columns", get("columns")),
        _labels(get("where")),
        dates,
        _numbers(get("decimal"), get("thousands"), get("missing")),
        stamps,
    )
    date_column = tuple(keys) if keys else None
    return Hints(sheet, header_row, date_column, sep, encoding, cells, periods, start), request


def _with_stamps(dates: DateOptions, stamps: Any) -> tuple[DateOptions, str | None]:
    """Beside a frequency within the day, `stamps` says only which edge of its period a time is."""
    if not check_choice("stamps", stamps, STAMPS) or dates.freq is None:
        return dates, stamps
    if dates.freq.unit != "second":
        raise OptionError("Pass either freq= or stamps=: each says what the dates stand for.")
    return replace(dates, times_end=stamps == "end"), None


def _zone(tz: Any) -> str | None:
    try:
        return None if tz is None else ZoneInfo(getattr(tz, "key", tz)).key
    except (KeyError, OSError, TypeError, ValueError):
        raise OptionError(
            f"tz must name a time zone, such as 'Europe/Athens', not {tz!r}."
        ) from None


def _check_undated(options: dict[str, Any]) -> None:
    if options.get("cells") is None:
        raise OptionError("start= dates a rectangle of numbers. Name it, as in cells='B2:D50'.")
    for name in ("date_column", "stamps", "header_row", "tz"):
        if options.get(name) is not None:
            raise OptionError(f"{name}= does not go with start=, whose rectangle has no periods.")


def _first_period(start: Any, dates: DateOptions) -> tuple[DateOptions, int]:
    """Return the options with the frequency that `start` has or is given, and its number."""
    if isinstance(start, pd.Period):
        dates = replace(dates, freq=dates.freq or read_frequency(start.freq))
        start = start.asfreq("s", "start")
    label = parse_label(str(start).strip())
    if label is None or label.end or (label.short and dates.century is None):
        raise OptionError(
            f"start must be a period such as '1995', '1995Q1' or '1995-01-31', not {start!r}."
        )
    if dates.freq and dates.freq.days < 28 and family(label) == "numbered":
        label = label._replace(kind="month" if label.part <= 12 else "week")
    finer = dates.freq and dates.freq.days < 365 / PER_YEAR.get(label.kind, 1) - 5
    if finer and family(label) in ("year", "half", "quarter", "month"):
        # A longer period stands for its first day.
        month = max(label.part - 1, 0) * 12 // PER_YEAR.get(label.kind, 1) + 1
        label = label._replace(kind="date", part=month, day=1)
    try:
        freq, ordinal = number_periods([label], lambda _: f"start={str(start)!r}", dates)
    except ReadingError as error:
        ways = " or ".join(map(spelt, error.remedies))
        raise OptionError(error.problem + f" Pass {ways}." * bool(ways)) from None
    if freq.unit == "second":
        freq = replace(freq, phase=label.second % freq.step)
    return replace(dates, freq=freq), int(ordinal[0])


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
    frequency = None if freq is None else read_frequency(freq)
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
