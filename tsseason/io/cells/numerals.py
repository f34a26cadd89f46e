"""Plain numbers such as -1234.5, which are the bulk of any file, read many at a time."""

from dataclasses import dataclass, fields

import numpy as np

# Texts are held in so many bytes. One that fills them all may have been cut short.
WIDTH = 32
DTYPE = f"S{WIDTH}"
# Up to so many digits make a whole number that a float holds exactly.
_EXACT = 15


@dataclass(frozen=True, eq=False)
class Numerals:
    """
    Some texts, of which those that are `plain` hold digits, at most one mark and perhaps a minus.

    Attributes
    ----------
    value : ndarray
        The number, if its mark is the decimal one.
    mark : ndarray
        The byte of a point or a comma, or 0.
    doubtful : ndarray
        Whether the mark might group thousands instead.
    dated : ndarray
        Whether the text looks like 1983-01-31.
    """

    texts: np.ndarray
    plain: np.ndarray
    value: np.ndarray
    mark: np.ndarray
    doubtful: np.ndarray
    dated: np.ndarray

    @classmethod
    def of(cls, texts: np.ndarray) -> "Numerals":
        """Read an array of short byte strings as plain decimals, with no loop over them."""
        length = np.char.str_len(texts).astype(np.int8)
        # A row for each place in the texts, so that every step is one pass over all of them.
        chars = texts.view(np.uint8).reshape(-1, WIDTH)[:, : length.max(initial=8)].T.copy()
        minus = chars[0] == ord("-")
        whole, mark = np.zeros(len(texts)), np.zeros(len(texts), dtype=np.uint8)
        digits, marks, decimals = np.zeros((3, len(texts)), dtype=np.int8)
        for char in chars:
            digit = char - ord("0")
            is_digit, is_mark = digit < 10, (char == ord(".")) | (char == ord(","))
            whole *= is_digit * np.uint8(9) + np.uint8(1)
            whole += digit * is_digit
            digits += is_digit
            decimals += is_digit & (marks > 0)
            marks += is_mark
            mark += char * is_mark
        plain = (digits + marks + minus == length) & (length < WIDTH) & (digits > decimals)
        plain &= marks == (decimals > 0)
        value = whole / (10.0 ** np.arange(WIDTH + 1))[decimals] * np.where(minus, -1.0, 1.0)
        if (long := plain & (digits > _EXACT)).any():
            spelt = texts[long].tobytes().replace(b",", b".")
            value[long] = np.frombuffer(spelt, DTYPE).astype(float)
        doubtful = (
            (decimals == 3) & (digits <= 6) & (np.where(minus, chars[1], chars[0]) != ord("0"))
        )
        dated = (length == 10) & (digits == 8) & (chars[4] == ord("-")) & (chars[7] == ord("-"))
        return cls(texts, plain, value, mark * plain, doubtful & plain, dated)

    def take(self, places: np.ndarray) -> "Numerals":
        return Numerals(*(getattr(self, own.name)[places] for own in fields(self)))
