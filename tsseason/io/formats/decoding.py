"""From the bytes of a text file to its characters."""

import codecs
import re
import unicodedata

from tsseason.exceptions import OptionError
from tsseason.io.errors import NoTableError, ReadingError, each

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# General detectors need paragraphs, and a table has a few words. So each code page is tried
# against the usual letters of the languages written in it; the earlier wins a tie.
_WESTERN = ("éèêàâçôîûùëïœ", "äöüß", "áéíóúñü", "ãõçáéíóúâêô", "àèéìòù", "åäöæøé")
_GREEK = ("αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώϊΐ",)
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1253": _GREEK,
    "cp1254": ("çğıİöşü",),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňřšťúůýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1251": ("абвгдежзийклмнопрстуфхцчшщыьэюяі",),
    "iso8859_7": _GREEK,
    "mac_roman": _WESTERN,
    "cp850": _WESTERN,
    "cp737": _GREEK,
}
# The common characters of Japanese, Korean and Chinese take two bytes; these are the first.
_LEAD_BYTES = {
    "cp932": range(0x81, 0x99),
    "euc_kr": [*range(0xA1, 0xA4), *range(0xB0, 0xC9)],
    "gb2312": [*range(0xA1, 0xA4), *range(0xB0, 0xD8)],
}
_SYMBOLS = "\xa0€£°–—…’“”«»²³©"


def decode(data: bytes, name: str, encoding: str | None) -> tuple[str, str | None]:
    """Return the text, and its encoding if that had to be guessed."""
    known = encoding or _marked(data)
    try:
        text, guessed = data.decode(known or "utf-8"), None
    except LookupError:
        raise OptionError(
            f"encoding={encoding!r} is not a text encoding. Use one such as 'utf-8' or 'cp1253'."
        ) from None
    except UnicodeError as error:
        if known:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            others = [_marked(data) or "utf-8", _code_page(data)]
            raise ReadingError(
                f"Line {line} of {name} is not valid {known}.",
                each("encoding", others),
                "Save the file as UTF-8",
            ) from None
        guessed = _code_page(data)
        text = data.decode(guessed, errors="replace")
    if "\0" in text:
        raise NoTableError(
            f"{name} is not a text file, a workbook, or a Stata or Parquet file.",
            each("encoding", ["utf-16-le", "utf-16-be"] if len(data) < 10**7 else []),
            "Save it as one of those",
        )
    # DOS programs end a file with Ctrl-Z.
    return text.replace("\ufeff", "").removesuffix("\x1a"), guessed


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > min(len(data), 2000) / 4 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(data: bytes) -> str:
    fields = re.split(rb"[\r\n\t,;]", data[:100_000])
    sample = b" ".join(list(dict.fromkeys(f for f in fields if not f.isascii()))[:100])[:5000]
    scores = {
        encoding: max(_score(sample.decode(encoding, "replace"), letters) for letters in alphabets)
        for encoding, alphabets in _ALPHABETS.items()
    }
    scores |= {encoding: _east_asian_score(sample, encoding) for encoding in _LEAD_BYTES}
    # Few bytes make UTF-8 by chance, so text that mostly does so is UTF-8 with some damage.
    foreign = [char for char in sample.decode(errors="replace") if not char.isascii()]
    if 2 * foreign.count("\ufffd") < len(foreign) and max(scores.values()) < 1:
        return "utf-8"
    return max(scores, key=scores.__getitem__)


def _score(text: str, letters: str) -> float:
    """Return the share of the characters beyond ASCII that look at home in one language."""
    latin = unicodedata.name(letters[0]).startswith("LATIN")
    good = sum(char in _SYMBOLS for char in text)
    for word in re.findall(r"[^\W\d_]+", text):
        foreign = [char for char in word if not char.isascii()]
        mixed = len(foreign) < len(word)
        cased = word.isupper() or word[1:] == word[1:].lower()
        if cased and ((mixed or len(word) == 1) if latin else not mixed):
            good += sum(char in letters or char.lower() in letters for char in foreign)
    return good / max(sum(not char.isascii() for char in text), 1)


def _east_asian_score(sample: bytes, encoding: str) -> float:
    text = sample.decode(encoding, "replace")
    codes = [char.encode(encoding, "replace") for char in text if not char.isascii()]
    common = sum(len(code) == 2 and code[0] in _LEAD_BYTES[encoding] for code in codes)
    # One such character may be any two bytes.
    return common / max(len(codes), 2)
