"""The ways in which people spell one period. What a whole column means is settled later."""

import datetime
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise, product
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
}
_ORDINAL = r"(?:st|nd|rd|th|er|e|eme|o|ο|º)??"
_NAME = r"([^\W\d_]+)\.?"
_CLOCK = r"(##?):(##)(?::(##)(?:\.#+)?)? ?([ap]m)? ?(z|utc|gmt|[+-]##(?::?##)?)?"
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
_DECIMAL_YEAR = _compile(r"(1[5-9]##|2[01]##)(?:[.,](#+))?")
# Most cells are values like these, which no period resembles.
_NO_PERIOD = _compile(r"-.*|(?:#{1,3}|#{5,})[.,](?!0+$)(?:#{1,3}|#{5,})|#{4}[.,](?!0+$)#{3,}")
_COUNT = _compile(r"(##?)(?:[.,]0*)?")
_EXPONENT = _compile(r"#(\.#+)?e\+?##?")
_ISO_DATE = _compile(r"#{4}-##-##")
_TIME_ALONE = _compile(_CLOCK)
_TIME_RANGE = _compile(r"(#?#:##)(?: - | to |-)#?#:##")
_THROUGH = re.compile(" (?:-|to|until|through|bis|au|al?) ")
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
    dated = _WEEKDAY.sub("", text)
    for order, pattern in _DATES:
        if (match := pattern.fullmatch(dated)) and (date := _date(order, match.groups())):
            return date
    if span := _span(text):
        return span
    if (match := _SPLIT_YEAR.fullmatch(text)) and int(match[1]):
        year, end = int(match[1]), int(match[2])
        # 2003-04 is left as a month here: only its neighbours can tell.
        if match[2] == f"{year + 1:04}" or (end == (year + 1) % 100 and not 1 <= end <= 12):
            return Spelling("split year", year, split=True)
    for pattern in _WITH_LONG_YEAR:
        if (match := pattern.fullmatch(text)) and (period := _of_long_year(**match.groupdict())):
            return period
    if match := _YEAR_FIRST.fullmatch(text):
        return _joined(match[1], match[2], match[3])
    if (match := re.fullmatch(r"([0-9]{2})[- ]?(q[1-4])", text)) is not None:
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


def parse_labels(texts: Sequence[str], epoch: datetime.date = EXCEL_EPOCH) -> list[Spelling | None]:
    """Read a column of periods, where the neighbours tell 19831 from an Excel day number."""
    if decimal := _decimal_years(texts):
        return [decimal.get(text) or parse_label(text, epoch) for text in texts]
    fives = [text for text in texts if len(text) == 5 and text.isdigit()]
    if fives and 2 * sum(bool(re.fullmatch("(19|20)..[1-4]", t)) for t in fives) > len(fives):
        texts = [re.sub("^([0-9]{4})([0-9])$", r"\1Q\2", text) for text in texts]
    known = {text: parse_label(text, epoch) for text in set(texts)}
    labels = [known[text] for text in texts]
    dashed = {label for label in labels if label and label.kind == "dashed"}
    if sum(label.part > 12 for label in dashed) > 2:
        # Among weeks, 2020-21 is one too.
        return [label and _as_week(label) for label in labels]
    split = len(dashed) > 1 or any(label and label.split for label in labels)
    if split and all(label.padded and label.part == (label.year + 1) % 100 for label in dashed):
        return [
            Spelling("split year", label.year, split=True) if label and label in dashed else label
            for label in labels
        ]
    return labels


def _as_week(label: Spelling) -> Spelling:
    if label.kind != "split year":
        return label
    return Spelling("dashed", label.year, (label.year + 1) % 100, padded=True)


def parse_seasons(texts: Sequence[str]) -> dict[int, Spelling]:
    """Return, by position, the headings of a year-by-season table; none if it is not one."""
    initials = [i for i, text in enumerate(texts) if len(text) == 1]
    if "".join(texts[i] for i in initials).upper() == "JFMAMJJASOND":
        return {i: Spelling("month name", 0, month) for month, i in enumerate(initials, 1)}
    found = {i: season for i, text in enumerate(texts) if text and (season := parse_season(text))}
    # A table of months may have quarters or halves among its totals.
    for kind in ("month name", "month", "quarter", "numbered"):
        seasons = {i: season for i, season in found.items() if season.kind == kind}
        parts = sorted(season.part for season in seasons.values())
        if kind == "month name" and len(parts) >= 3 and are_months(parts):
            return seasons
        # M1, M2 and M3 are measures of money, and 1, 2, 3 could be anything: ask for a full year.
        last = max(parts, default=1)
        unit = {4: "quarter", 12: "month"}.get(last)
        whole_years = sorted([*range(1, last + 1)] * (len(parts) // last))
        if unit and kind in (unit, "numbered") and parts == whole_years:
            return {i: season._replace(kind=unit) for i, season in seasons.items()}
    return {}


def parse_times(texts: Sequence[str]) -> dict[int, Spelling]:
    """Return, by position, the headings of a day-by-time table; none if it is not one."""
    found = {i: time for i, text in enumerate(texts) if ":" in text and (time := parse_time(text))}
    seconds = sorted({time.second % DAY for time in found.values()})
    steps = {later - earlier for earlier, later in pairwise(seconds)}
    if len(seconds) < 4 or steps != {DAY / len(seconds)}:
        return {}
    # A midnight that follows the evening ends its day.
    first, *_, before, last = found
    if found[first].second and not found[last].second and found[before].second == seconds[-1]:
        found[last] = found[last]._replace(second=DAY)
    return found


def are_months(parts: Iterable[int]) -> bool:
    """Tell months from country codes such as AGO, MAR and MRT: they are many, or evenly apart."""
    months = sorted(set(parts))
    steps = sorted((later - earlier) % 12 for earlier, later in pairwise([*months, months[0]]))
    return len(months) >= 6 or set(steps[:-1]) in ({1}, {3})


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


def _decimal_years(texts: Sequence[str]) -> dict[str, Spelling]:
    """Read 2016, 2016.25, 2016.5 as R's ``time`` writes them, if that is what the texts are."""
    matches = filter(None, map(_DECIMAL_YEAR.fullmatch, set(texts)))
    times = {match[0]: int(match[1]) + float(f"0.{match[2] or 0}") for match in matches}
    if len(times) < 3 or all(time.is_integer() for time in times.values()):
        return {}
    # Some sources give the middle of each period.
    for (kind, per_year), start in product((("half", 2), ("quarter", 4), ("month", 12)), (0, 0.5)):
        counts = {text: round(time * per_year - start) for text, time in times.items()}
        exact = all(abs((counts[text] + start) / per_year - times[text]) < 0.0051 for text in times)
        span = max(counts.values()) - min(counts.values()) + 1
        # The middles of half-years would be the starts of every other quarter.
        if exact and len(set(counts.values())) > 0.75 * span and not (start and kind == "half"):
            return {
                text: Spelling(kind, count // per_year, count % per_year + 1)
                for text, count in counts.items()
            }
    return {}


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
    """Read two dates or two months in one cell, as in "2023-01-15 to 2023-02-13"."""
    ends, middle = _THROUGH.split(text), len(text) // 2
    if len(ends) == 1 and middle >= 7 and text[middle] in "-/":
        ends = [text[:middle], text[middle + 1 :]]
    first = parse_period(ends[0]) if len(ends) == 2 else None
    if first is None or first.end:
        return None
    dated = first.kind in ("date", "slashed")
    if dated and (time := parse_time(ends[1])):
        overnight = time.second <= first.second
        last = at_time(first, time)._replace(second=time.second + DAY * overnight)
        return first._replace(end=last)
    monthly = first.kind in ("month", "month name", "dashed") and first.part <= 12
    end = parse_period(ends[1])
    if end and end.kind == first.kind and not end.end and (dated or (monthly and end.part <= 12)):
        return first._replace(end=end)
    return None


def _time(fields: tuple[str, ...]) -> Spelling | None:
    hour, minute, second = (int(field or 0) for field in fields[:3])
    half_day, zone = fields[3:]
    if half_day and hour <= 12:
        hour = hour % 12 + 12 * (half_day == "pm")
    clock = 3600 * hour + 60 * minute + second
    if minute > 59 or second > 59 or clock > DAY:
        return None
    offset = 0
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
