"""The ways in which people spell one period. What a whole column means is settled later."""

import datetime
import re
from functools import lru_cache
from typing import NamedTuple

from tsseason.io.cells.words import MONTH_NUMBERS, ROLES, fold
from tsseason.periods.frequency import DAY

EXCEL_EPOCH = datetime.date(1899, 12, 30)
# Kinds whose part is a bare number, which may count quarters or months.
NUMBERED = ("numbered", "dotted", "dashed")
PER_YEAR = {"half": 2, "quarter": 4, "month": 12, "month name": 12, "week": 53}


class Spelling(NamedTuple):
    """
    The fields of a period as written.

    `kind` is "year", "split year" (1983/84), a key of PER_YEAR, one of NUMBERED, "date", or
    "slashed" for a date whose `part` and `day` may be either way round. A "time" has no date yet.
    A span is its first month or date, with the last as its `end`.
    """

    kind: str
    year: int
    part: int = 0
    day: int = 0
    second: int = 0
    padded: bool = False  # the part has two digits
    short: bool = False  # the year lacks its century
    counted: bool = False  # the year is a bare number, perhaps counted from 1
    split: bool = False  # the year is the first of two, as in 1983/84
    zoned: bool = False  # the time has an offset from UTC
    offset: int = 0  # in seconds
    fiscal: bool = False  # the year is marked FY, and so named after its end
    calendar: bool = False  # the part is named by its months, as in Jan-Mar
    end: "Spelling | None" = None  # its year is 0 if only one is written, as in Nov-Jan 2021


_ROMAN = {
    numeral: number
    for number, numeral in enumerate(re.findall(r"\w+", "i ii iii iv v vi vii viii ix x xi xii"), 1)
}
_COUNTS = _ROMAN | {"first": 1, "second": 2, "third": 3, "fourth": 4}
# Greek numbers its quarters by letters, of which the first two are often typed as Latin ones.
_GREEK = {"α": 1, "β": 2, "γ": 3, "δ": 4}
_COUNTS |= _GREEK | {"a": 1, "b": 2}
_UNITS = {word: role for word, role in ROLES.items() if role in PER_YEAR}
_UNITS |= dict.fromkeys([*"qtkτ", "τριμ", "τριμηνου"], "quarter") | {
    "m": "month",
    "h": "half",
    "s": "half",
    "w": "week",
    "kw": "week",
}
_ORDINAL = r"(?:st|nd|rd|th|er|e|eme|o|ο|º)??"
_NAME = r"([^\W\d_]+)\.?"
# The hours by which some named times are ahead of UTC.
_OFFSETS = {"z": 0, "utc": 0, "gmt": 0, "bst": 1, "wet": 0, "west": 1, "cet": 1, "cest": 2}
_OFFSETS |= {"mez": 1, "mesz": 2, "eet": 2, "eest": 3, "aest": 10, "aedt": 11, "nzst": 12}
_OFFSETS |= {"nzdt": 13, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6}
_OFFSETS |= {"pst": -8, "pdt": -7}
_ZONE = rf"({'|'.join(_OFFSETS)}|[+-]##(?::?##)?)"
_CLOCK = rf"(##?)[:.h](##)(?:[:.](##)(?:\.#+)?)? ?([ap]m)? ?{_ZONE}?"
_TIME = f"(?:[t ,]+{_CLOCK})?"
# A footnote, or the code that the World Bank adds, as in 2016 [YR2016].
_FLAG = re.compile(
    r" ?(?:[*†¹²³]+|\((?:[a-z]{1,11}\.?|[0-9])\)|\[[a-z]\]|(?<=[0-9]) ?[pre]"
    r"|\[(?:yr)?[0-9]{4}\w*\])$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")


def _compile(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern.replace("#", "[0-9]"))


_DATES = [
    (order, _compile(pattern + _TIME))
    for order, pattern in [
        ("ymd", r"(#{4})[-/.年] ?(##?)[-/.月] ?(##?)[.日]?"),
        ("ymd", r"(#{4})(##)(##)(?=[t ]+##:)"),
        ("??y", r"(##?)[-/.] ?(##?)[-/.] ?(#{4}|##)\.?"),
        ("dmy", rf"(##?){_ORDINAL}[-/. ]*{_NAME}[-/, ]*(#{{4}}|##)"),
        ("mdy", rf"{_NAME}[-/ ]*(##?){_ORDINAL}[-/, ]+(#{{4}}|##)"),
        ("ymd", rf"(#{{4}})[-/. ]+{_NAME}[-/ ]+(##?)"),
    ]
]
_YEAR_FIRST = _compile(r"(#{4})(?!#)([-:.,/_年 ]*)(.+)")
_YEAR_LAST = _compile(r"(.+?)([-:.,/_' ]*)(?<!#)(#{4}|##)")
_UNIT_FIRST = _compile(r"([^\W\d_]+?)[-. ]*(##?|(?<=[-. q])[ivx]+)")
_UNIT_LAST = _compile(rf"(##?|\w+?(?=[-.'΄ʹ´ ])){_ORDINAL}[-.'΄ʹ´ ]*{_NAME}")
_YEAR = _compile(r"(#{4})(?:[.,]0+|年| ?cy)?")
_SPLIT_YEAR = _compile(r"(?:fy ?)?(#{4}) ?[-/] ?(##|#{4})")
_LONG_YEAR = r"(?P<year>(?:fy ?)?#{4} ?[-/] ?(?:#{4}|##)|fy ?(?:#{4}|##)|#{4} ?fy)"
_WITH_LONG_YEAR = [
    _compile(rf"{_LONG_YEAR}(?:[-:./_ ]*(?P<part>[^\W\d_].*))?"),
    _compile(rf"(?P<part>.+?)[-:.,/_ ]*{_LONG_YEAR}"),
]
_MONTH_RANGE = _compile(rf"{_NAME}(?: ?[-/] ?| (?:to|a|bis) ){_NAME}")
# Most cells are values like these, which no period resembles.
_NO_PERIOD = _compile(r"-.*|(?:#{1,3}|#{5,})[.,](?!0+$)(?:#{1,3}|#{5,})|#{4}[.,](?!0+$)#{3,}")
_COUNT = _compile(r"(##?)(?:[.,]0*)?")
_EXPONENT = _compile(r"#(\.#+)?e\+?##?")
_ISO_DATE = _compile(r"#{4}-##-##")
_BASIC_STAMP = _compile(r"^(#{8})[t:](##)(##)(##)?")
_TIME_ALONE = _compile(_CLOCK)
_TIME_RANGE = _compile(r"(#?#:##)(?: - | to |-)#?#:##")
_THROUGH = re.compile(" (?:-|to|until|through|bis|au|al?) ")
_TRAILING = _compile(
    r"(?:(year)|(##?|three|six|twelve)[- ]months?) (?:to|ending|ended)(?: in)? (.+)"
)
_MONTH_COUNTS = {"three": 3, "six": 6, "twelve": 12}
_TO_DATE = _compile(r"(?:ytd|year to date) (.+)|(.+) (?:ytd|year to date)")
_NAMED_WEEK = _compile(r"(?:(w/e|week end(?:ing|ed))|w/c|week (?:commencing|beginning|of)) (.+)")
_TWO_YEARS = _compile(r"((?:1[89]|20)##)(?: ?- ?| to )((?:1[89]|20)##)")
_QUARTER_RANGE = _compile(
    r"(?:(?P<before>#{4}) ?)?q(?P<first>[1-4]) ?- ?q(?P<last>[1-4])(?(before)| ?(?P<after>#{4}))"
)
_MONTHS_IN = {"month": 1, "month name": 1, "dashed": 1, "quarter": 3, "half": 6}
_LONGEST = 70


def parse_season(text: str) -> Spelling | None:
    """Read a part of a year without its year, such as "Q1", "Jan", "IV" or "7"."""
    if len(text) > _LONGEST:
        return None
    text = _bare(text)
    if match := _COUNT.fullmatch(text):
        count = int(match[1])
        return Spelling("numbered", 0, count, padded=len(match[1]) == 2) if count else None
    text = text.rstrip(".")
    # Greek keyboards give iota and chi for the Roman numerals.
    if (numeral := text.replace("ι", "i").replace("χ", "x")) in _ROMAN:
        return Spelling("numbered", 0, _ROMAN[numeral])
    if text in MONTH_NUMBERS:
        return Spelling("month name", 0, MONTH_NUMBERS[text])
    if (letter := text.rstrip("'΄ʹ´")) in (_GREEK if letter == text else {*_GREEK, "a", "b"}):
        return Spelling("quarter", 0, _COUNTS[letter])
    if match := _MONTH_RANGE.fullmatch(text):
        first, last = (MONTH_NUMBERS.get(name, 0) for name in match.groups())
        for kind, months in (("quarter", 3), ("half", 6)):
            if first and last == first + months - 1 and last % months == 0:
                return Spelling(kind, 0, last // months, calendar=True)
    for pattern, unit, number in ((_UNIT_FIRST, 1, 2), (_UNIT_LAST, 2, 1)):
        if (match := pattern.fullmatch(text)) and (kind := _UNITS.get(match[unit], "")):
            part = int(match[number]) if _COUNT.fullmatch(match[number]) else None
            part = part or _COUNTS.get(match[number], 0)
            if 1 <= part <= PER_YEAR[kind]:
                return Spelling(kind, 0, part)
    return None


def parse_part(text: str) -> Spelling | None:
    """Read a season, or any run of months such as "Feb-Apr"."""
    if season := parse_season(text):
        return season
    match = _MONTH_RANGE.fullmatch(_bare(text)) if len(text) <= _LONGEST else None
    first, last = (MONTH_NUMBERS.get(name) for name in match.groups()) if match else (None, None)
    if first and last:
        return Spelling("month name", 0, first, end=Spelling("month name", 0, last))
    return None


@lru_cache(maxsize=4096)
def parse_time(text: str) -> Spelling | None:
    """Read a time of day without its date. A range such as "00:30-01:00" gives its start."""
    text = fold(text) if len(text) <= _LONGEST else ""
    if match := _TIME_RANGE.fullmatch(text):
        text = match[1]
    match = _TIME_ALONE.fullmatch(re.sub("^([0-9]{1,2}) ?(?=[ap]m$)", r"\1:00", text))
    return _time(match.groups()) if match else None


def at_time(date: Spelling, time: Spelling) -> Spelling:
    """Join a time to the date that was written apart from it."""
    return date._replace(second=time.second, zoned=time.zoned, offset=time.offset)


def parse_period(text: str) -> Spelling | None:
    """Read a year, a part of a year or a date; None if the text is none of them."""
    if len(text) > _LONGEST:
        return None
    text = _bare(text)
    if match := _YEAR.fullmatch(text):
        return Spelling("year", int(match[1])) if int(match[1]) else None
    readers = (_any_date, _span, _span_of_years, _span_to, _week_at, _split_year, _part_of_year)
    return next(filter(None, (read(text) for read in readers)), None)


def _any_date(text: str) -> Spelling | None:
    text = _BASIC_STAMP.sub(_with_colons, _WEEKDAY.sub("", text))
    for order, pattern in _DATES:
        if (match := pattern.fullmatch(text)) and (date := _date(order, match.groups())):
            return date
    return None


def _split_year(text: str) -> Spelling | None:
    """Read 1983/84. 2003-04 is left as a month here: only its neighbours can tell."""
    match = _SPLIT_YEAR.fullmatch(text)
    if not (match and int(match[1])):
        return None
    year, end = int(match[1]), int(match[2])
    if match[2] == f"{year + 1:04}" or (end == (year + 1) % 100 and not 1 <= end <= 12):
        return Spelling("split year", year, split=True)
    return None


def _part_of_year(text: str) -> Spelling | None:
    """Read a year with a season before or after it."""
    for pattern in _WITH_LONG_YEAR:
        if (match := pattern.fullmatch(text)) and (period := _of_long_year(**match.groupdict())):
            return period
    if match := _YEAR_FIRST.fullmatch(text):
        return _joined(match[1], match[2], match[3])
    if match := re.fullmatch(r"([0-9]{2})[- ]?(q[1-4])", text):
        return _joined(match[1], "", match[2])
    if match := _YEAR_LAST.fullmatch(text):
        period = _joined(match[3], "/" if match[2] == "." else match[2], match[1])
        return None if period and period.short and period.kind in NUMBERED else period
    return None


@lru_cache(maxsize=4096)
def parse_label(text: str, epoch: datetime.date = EXCEL_EPOCH) -> Spelling | None:
    """Read a cell that is known to hold a period, even if it looks like any other number."""
    if _ISO_DATE.fullmatch(text):
        # Daily files are long, and nearly always written this way.
        return _date("ymd", (*text.split("-"), "", "", "", "", ""))
    if not text or _NO_PERIOD.fullmatch(text):
        return None
    digits = _bare(text).removesuffix(".0") if len(text) <= _LONGEST else ""
    if not (digits.isascii() and digits.isdigit()) or len(digits) == 4 or len(digits) > 8:
        return parse_period(text)
    if len(digits) <= 3:
        return Spelling("year", int(digits), short=len(digits) < 3, counted=digits[0] != "0")
    if len(digits) == 5:
        date = epoch + datetime.timedelta(days=int(digits))
        return Spelling("date", date.year, date.month, date.day)
    fields = (digits[:4], digits[4:6], digits[6:]) if len(digits) == 8 else (digits[:4], digits[4:])
    return parse_period("-".join(fields))


def in_year(year: Spelling, season: Spelling) -> Spelling:
    """Join a season to the year that was written apart from it."""
    shared = ("year", "short", "counted", "split", "fiscal")
    return season._replace(**{field: getattr(year, field) for field in shared})


def _of_long_year(year: str, part: str | None) -> Spelling | None:
    """Read a year such as FY2020 or 2019/20, with any quarter or half."""
    first, *last = re.findall("[0-9]+", year)
    if not int(first) or (last and not f"{int(first) + 1:04}".endswith(last[0])):
        return None
    whole = Spelling("year", int(first), short=len(first) == 2, fiscal=True)
    if last:
        whole = Spelling("split year", int(first), split=True)
    if part is None:
        return whole if "fy" in year else None
    season = parse_season(part)
    return in_year(whole, season) if season and season.kind in ("quarter", "half") else None


def _with_colons(stamp: re.Match[str]) -> str:
    """Spell out the time of 20230131T1430."""
    return f"{stamp[1]}t{stamp[2]}:{stamp[3]}:{stamp[4] or '00'}"


def _bare(text: str) -> str:
    """Drop a footnote mark, and spell out a whole number that has an exponent."""
    text = _FLAG.sub("", fold(text).removeprefix("'"))
    return repr(float(text)).removesuffix(".0") if _EXPONENT.fullmatch(text) else text


def _joined(year: str, mark: str, rest: str) -> Spelling | None:
    season = parse_part(rest)
    if season is None or (len(year) == 4 and not int(year)):
        return None
    kind = season.kind
    if kind == "numbered" and rest.isdigit():
        kind = {".": "dotted", ",": "dotted", "-": "dashed", "/": "dashed"}.get(mark.strip(), kind)
    return season._replace(kind=kind, year=int(year), short=len(year) == 2)


def _span(text: str) -> Spelling | None:
    """Read two dates or two periods in one cell, as in "2023-01-15 to 2023-02-13" or Q1-Q3 2023."""
    ends, middle = _THROUGH.split(text), len(text) // 2
    if len(ends) == 1 and middle >= 7 and text[middle] in "-/":
        ends = [text[:middle], text[middle + 1 :]]
    elif match := _QUARTER_RANGE.fullmatch(text):
        year = match["before"] or match["after"]
        ends = [f"{year}q{match['first']}", f"{year}q{match['last']}"]
    if len(ends) != 2:
        return None
    first, end = parse_period(ends[0]), parse_period(ends[1])
    if end and end.kind == "date" and not (first and first.kind == "date"):
        # The year may be written once, as in "28 Dec - 3 Jan 2021".
        first = parse_period(f"{ends[0]} {end.year}")
        first = first and first._replace(year=first.year - (first.part > end.part))
    if first is None or first.end:
        return None
    dated = first.kind in ("date", "slashed")
    if dated and (time := parse_time(ends[1])):
        overnight = time.second <= first.second
        last = at_time(first, time)._replace(second=time.second + DAY * overnight)
        return first._replace(end=last)
    if end is None or end.kind != first.kind or end.end:
        return None
    return first._replace(end=end) if dated else from_months(first, end)


def from_months(first: Spelling, last: Spelling) -> Spelling | None:
    """Return the span from one calendar month, quarter or half-year through another."""
    months = _MONTHS_IN.get(first.kind)
    if not months or first.kind != last.kind or max(first.part, last.part) * months > 12:
        return None
    if any(own.split or own.fiscal or own.end for own in (first, last)):
        return None
    end = last._replace(kind="month name", part=last.part * months)
    return first._replace(kind="month name", part=(first.part - 1) * months + 1, end=end)


def _span_of_years(text: str) -> Spelling | None:
    """Read three or more years, such as 2001-2003. Two in a row are a fiscal year."""
    match = _TWO_YEARS.fullmatch(text)
    longer = match and int(match[2]) > int(match[1]) + 1
    return whole_years(int(match[1]), int(match[2])) if match and longer else None


def whole_years(first: int, last: int) -> Spelling:
    """Return the span from the start of one year to the end of another."""
    return Spelling("month name", first, 1, end=Spelling("month name", last, 12))


def _span_to(text: str) -> Spelling | None:
    """Read spans that are named by their last month: "3 months to May 2020", "May 2020 YTD"."""
    trailing, to_date = _TRAILING.fullmatch(text), _TO_DATE.fullmatch(text)
    named = trailing[3] if trailing else (to_date[1] or to_date[2]) if to_date else ""
    last = parse_period(named) if named else None
    whole = last and not last.short and from_months(last, last)
    if not (whole and whole.end):
        return None
    if trailing is None:
        return whole._replace(part=1)
    count = 12 if trailing[1] else _MONTH_COUNTS.get(trailing[2]) or int(trailing[2])
    year, month = divmod(12 * whole.end.year + whole.end.part - count, 12)
    return whole._replace(year=year, part=month + 1) if count else None


def _week_at(text: str) -> Spelling | None:
    """Read a week that is named by its first or its last day, as in "w/c 2 Nov 2020"."""
    match = _NAMED_WEEK.fullmatch(text)
    day = parse_period(match[2]) if match else None
    if not (match and day) or day.kind not in ("date", "slashed") or day.end:
        return None
    first = day._replace(second=-6 * DAY) if match[1] else day
    return first._replace(end=day._replace(second=first.second + 6 * DAY))


def _time(fields: tuple[str, ...]) -> Spelling | None:
    hour, minute, second = (int(field or 0) for field in fields[:3])
    half_day, zone = fields[3:]
    if half_day and hour <= 12:
        hour = hour % 12 + 12 * (half_day == "pm")
    clock = 3600 * hour + 60 * minute + second
    if minute > 59 or second > 59 or clock > DAY:
        return None
    offset = 3600 * _OFFSETS.get(zone, 0)
    if zone and zone[0] in "+-":
        digits = zone[1:].replace(":", "")
        offset = int(zone[0] + "1") * (3600 * int(digits[:2]) + 60 * int(digits[2:] or 0))
    return Spelling("time", 0, second=clock, zoned=bool(zone), offset=offset)


def _date(order: str, fields: tuple[str, ...]) -> Spelling | None:
    year = fields[order.index("y")]
    if order == "??y":
        kind, month, day = "slashed", int(fields[0]), int(fields[1])
        readings = [(month, day), (day, month)]
    else:
        name = fields[order.index("m")]
        month = int(name) if name.isascii() and name.isdigit() else MONTH_NUMBERS.get(name, 0)
        kind, day = "date", int(fields[order.index("d")])
        readings = [(month, day)]
    short = len(year) == 2
    if not any(_exists(int(year) + 2000 * short, *reading) for reading in readings):
        return None
    date = Spelling(kind, int(year), month, day, short=short)
    if not fields[3]:
        return date
    time = _time(fields[3:])
    return at_time(date, time) if time else None


def _exists(year: int, month: int, day: int) -> bool:
    try:
        datetime.date(year, month, day)
    except ValueError:
        return False
    return True
