"""The words with which files name months and head their columns of dates."""

import re
import unicodedata
from functools import lru_cache

_MONTHS = (
    "january february march april may june july august september october november december",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "jänner februar märz april mai juni juli august september oktober november dezember",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "ocak şubat mart nisan mayıs haziran temmuz ağustos eylül ekim kasım aralık",
    "ιανουάριος φεβρουάριος μάρτιος απρίλιος μάιος ιούνιος ιούλιος αύγουστος σεπτέμβριος "
    "οκτώβριος νοέμβριος δεκέμβριος",
    "ιανουαρίου φεβρουαρίου μαρτίου απριλίου μαΐου ιουνίου ιουλίου αυγούστου σεπτεμβρίου "
    "οκτωβρίου νοεμβρίου δεκεμβρίου",
)
_HEADINGS = {
    "year": "year years yr fy année an jahr jaar año ano anno yıl yıllar έτος έτη год 年",
    "half": "half semester semestre halbjahr εξάμηνο",
    "quarter": "quarter quarters qtr trimestre trim quartal kwartaal çeyrek τρίμηνο квартал 四半期",
    "month": "month months mon mois monat maand mes mese ay aylar μήνας μήνες месяц 月",
    "week": "week wk epiweek isoweek yearweek semaine woche kalenderwoche "
    "semana settimana hafta εβδομάδα",
    "day": "day jour tag dag día giorno gün ημέρα день 日",
    "hour": "hour heure stunde uur hora ora saat ώρα час",
    "minute": "minute minuto minuut dakika λεπτό минута",
    "date": "date dates yyyymmdd period periods time datetime timestamp obs season yearmonth "
    "période periodo datum zeit zeitraum fecha tarih dönem περίοδος ημερομηνία дата период "
    "年月 日付",
    "": "reference ref observation calendar fiscal financial crop ending end start of and ended "
    "beginning starting commencing iso mmwr epi epidemiological",
}
# Headings of what describes a series or a file, and so is neither data nor their periods.
_SIDE_DATES = re.compile(
    r"\b(base (year|period|per)|basisjahr|annee de base|ετοσ βασησ|series (start|end)"
    r"|(first|last) (obs|observation)|(last|next) (release|update|updated)|mise a jour|realtime"
    r"|(release|publication|revision|update|vintage) date|date of (release|publication))\b"
    r"|^(released?|updated?|published|revised|extracted|downloaded|vintage)( on| at)?$"
)
_CODES = re.compile(
    r"\b(decimals|unit mult\w*|power ?code|serial number|no obs|idbank|collection month)\b"
    r"|^(multiplier|coordinate)$|\w (code|id)$"
)
_FLAGS = re.compile(r"\b(flags?|status|footnotes?|symbol|obs conf|terminated)\b|^codes$")
_WIDE = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_PLAIN = _WIDE | dict.fromkeys(map(ord, "‐‑‒–—−"), "-") | {ord("’"): "'", ord("ı"): "i"}
_PLAIN |= {code: unicodedata.normalize("NFKC", chr(code)) for code in range(0x2160, 0x216C)}


def fold(text: str) -> str:
    """Drop the differences of case, accent, width and spacing between two spellings."""
    if not text.isascii():
        # Not NFKC, which would turn a footnote's raised digit into part of a number.
        letters = unicodedata.normalize("NFD", text.translate(_PLAIN))
        text = "".join(char for char in letters if unicodedata.category(char) not in ("Mn", "Cf"))
    return " ".join(text.casefold().split())


def _abbreviations() -> dict[str, int]:
    months: dict[str, set[int]] = {"mrz": {3}, "mrt": {3}}
    for language in _MONTHS:
        for month, name in enumerate(fold(language).split(), 1):
            for size in range(3, len(name) + 1):
                months.setdefault(name[:size], set()).add(month)
    return {name: min(found) for name, found in months.items() if len(found) == 1}


MONTH_NUMBERS = _abbreviations()
ROLES = {word: role for role, words in _HEADINGS.items() for word in fold(words).split()}


@lru_cache(maxsize=4096)
def heading_role(text: str) -> str:
    """Return what a heading such as "Year" or "Reference period" announces, or ""."""
    # SDMX heads its columns with a code and a name, as in "TIME_PERIOD: Time period".
    words = re.sub("(?<=week) (number|num|no)$", "", words_of(text.partition("(")[0])).split()
    if not all(word in ROLES for word in words):
        return ""
    roles = {ROLES[word] for word in words} - {""}
    if len(roles) > 1:
        return "year" if "year" in roles else "date"
    return roles.pop() if roles else ""


def words_of(heading: str) -> str:
    """Return the words of a heading, without the marks between them."""
    return " ".join(re.findall(r"[^\W_]+", fold(heading)))


def is_side_date(heading: str) -> bool:
    """Tell whether a heading announces a base year, a release date or the like."""
    words = words_of(heading)
    return len(words.split()) <= 4 and _SIDE_DATES.search(words) is not None


def is_describing(heading: str) -> bool:
    """Tell whether a heading announces such a date, a code or a multiplier."""
    words = words_of(heading)
    return is_side_date(heading) or (len(words.split()) <= 6 and _CODES.search(words) is not None)


def is_flag_heading(heading: str) -> bool:
    """Tell whether a heading announces the status of each value."""
    words = words_of(heading)
    return len(words.split()) <= 3 and _FLAGS.search(words) is not None


def any_word(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W\d])({fold(words).replace(' ', '|')})(?![^\W\d])")


_SUMMARY = any_word(
    "totals? subtotal totale totaux totaal sum somme summe suma gesamt insgesamt averages? avg ave "
    "means? median annual yearly ytd m13 moyenne mittel mittelwert durchschnitt media promedio "
    "σύνολο σύνολα άθροισμα μέσος μέση toplam ortalama итого всего 合計 平均 計"
)
_NOTE = any_word("sources? notes? units? quelle fuente fonte πηγή σημείωση μονάδα kaynak")


def is_summary(text: str) -> bool:
    """Tell whether a label announces a total or an average."""
    return _SUMMARY.search(fold(text)) is not None or heading_role(text) == "year"


def is_note(text: str) -> bool:
    """Tell whether a label begins a note, a source or the like."""
    text = fold(text)
    return bool(_NOTE.match(text) or re.match(r"[#*]|[(\[](?![0-9]{3})|[0-9]\)|[^0-9]+:", text))


_SIDES = {
    "start": "start starts starting begin begins beginning from first opening previous début "
    "du von beginn anfang desde inicio από έναρξη başlangıç",
    "end": "end ends ending to until till through thru last closing current stop finish fin au bis "
    "ende hasta έως λήξη bitiş",
}
_SIDE_OF = {word: side for side, words in _SIDES.items() for word in fold(words).split()}


def edge_named(heading: str) -> str | None:
    """Return "start" or "end", if a heading announces that edge of a span."""
    words = re.findall(r"[^\W\d_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)))
    sides = {_SIDE_OF.get(word.removesuffix("date")) for word in words} - {None}
    return sides.pop() if len(sides) == 1 else None


_TIMES = fold("time period interval slot hours hr he hh hhmm uhrzeit zeit tijd tijdstip").split()
_OF_TIMES = ["settlement", "trading", "half", "local", "utc", "of", "day", "number", "no"]


def names_time(heading: str) -> bool:
    """Tell whether a heading, such as "Settlement period", may announce the time of day."""
    words = words_of(heading.partition("(")[0]).split()
    words = [word for word in words if word not in _OF_TIMES and word not in _SIDE_OF]
    return bool(words) and all(word in _TIMES or ROLES.get(word) == "hour" for word in words)


def names_frequency(heading: str) -> bool:
    """Tell whether a heading announces the frequency of each series."""
    return words_of(heading).split()[:1] in (["freq"], ["frequency"], ["periodicity"])


def as_literal(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula or a number."""
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
