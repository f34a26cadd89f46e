"""Try the remedies of an error on the file, and name only those that work."""

import shlex
from collections.abc import Callable
from typing import Any

from tsseason.exceptions import DataError, TsseasonError, quietly
from tsseason.io.errors import ChoiceError, ReadingError, Remedy

# So many remedies are tried, so many are named, and each may need so many further options.
_TRIED, _NAMED, _DEPTH = 12, 4, 2


def spelt(remedy: Remedy, as_flags: bool = False) -> str:
    """Write some options as they are passed in Python, or on the command line."""
    if not as_flags:
        return " with ".join(f"{name}={value!r}" for name, value in remedy.items())
    texts = {
        name: "=".join(*value.items()) if isinstance(value, dict) else value
        for name, value in remedy.items()
    }
    return " ".join(f"--{name} {shlex.quote(text)}" for name, text in texts.items())


def with_advice(read: Callable[[Remedy], Any], choosing: bool) -> Any:
    """
    Read a file with no further options, or fail with those under which it can be read.

    A caller that is `choosing` among the tables of a file gets that error as it is.
    """
    try:
        return read({})
    except ReadingError as error:
        if choosing and isinstance(error, ChoiceError):
            raise
        with quietly():
            working = _working(read, error, {}, _DEPTH)
        ways = " or ".join(map(spelt, working))
        advice = ", or ".join(filter(None, [error.by_hand, ways and f"pass {ways}"]))
        advice = advice or "No option settles this: correct the file"
        raise DataError(f"{error.problem} {advice[0].upper()}{advice[1:]}.") from None


def _working(
    read: Callable[[Remedy], Any], error: ReadingError, so_far: Remedy, depth: int
) -> list[Remedy]:
    working: list[Remedy] = []
    for remedy in error.remedies[:_TRIED]:
        if len(working) >= _NAMED or remedy.keys() & so_far.keys():
            continue
        try:
            read(so_far | remedy)
            working.append(so_far | remedy)
        except TsseasonError as further:
            if depth and isinstance(further, ReadingError) and further.problem != error.problem:
                working += _working(read, further, so_far | remedy, depth - 1)
    return working[:_NAMED]
