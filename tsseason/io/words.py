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
    "week": "week wk semaine woche semana settimana hafta εβδομάδα",
    "day": "day jour tag dag día giorno gün ημέρα день 日",
    "date": "date dates period periods time datetime timestamp obs season yearmonth période "
    "periodo datum zeit zeitraum fecha tarih dönem περίοδος ημερομηνία дата период 年月 日付",
    "": "reference ref observation calendar fiscal financial crop ending end start of and",
}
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
    words = re.findall(r"[^\W_]+", fold(text).partition("(")[0])
    if not all(word in ROLES for word in words):
        return ""
    roles = {ROLES[word] for word in words} - {""}
    if len(roles) > 1:
        return "year" if "year" in roles else "date"
    return roles.pop() if roles else ""
