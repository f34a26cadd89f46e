"""Errors that carry the options which might settle them."""

import shlex
from collections.abc import Iterable
from typing import Any

from tsseason.exceptions import DataError

Remedy = dict[str, Any]


class ReadingError(DataError):
    """A problem with a file, the options that might settle it, and the way to mend it `by_hand`."""

    def __init__(self, problem: str, remedies: Iterable[Remedy] = (), by_hand: str = "") -> None:
        super().__init__(f"{problem} {by_hand}." if by_hand else problem)
        self.problem, self.remedies, self.by_hand = problem, list(remedies), by_hand


class NoTableError(ReadingError):
    """Nothing in a grid looks like dated values."""


class ChoiceError(ReadingError):
    """A file holds several tables, and each remedy chooses one."""


def each(option: str, values: Iterable[Any]) -> list[Remedy]:
    """Return a remedy for each value of one option."""
    return [{option: value} for value in values]


def listed(names: Iterable[Any], most: int = 10) -> str:
    """Quote some names for a message."""
    names = list(names)
    rest = f" and {len(names) - most:,} more" * (len(names) > most)
    return ", ".join(map(repr, names[:most])) + rest


def spelt(remedy: Remedy, as_flags: bool = False) -> str:
    """Write some options as they are passed in Python, or on the command line."""
    if not as_flags:
        return " with ".join(f"{name}={value!r}" for name, value in remedy.items())
    texts = {
        name: "=".join(*value.items()) if isinstance(value, dict) else value
        for name, value in remedy.items()
    }
    return " ".join(f"--{name} {shlex.quote(text)}" for name, text in texts.items())
