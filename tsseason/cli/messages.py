"""Errors and warnings as single lines that name flags rather than Python arguments."""

import argparse
import re
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import Any, NoReturn

from tsseason.exceptions import TsseasonError

_ARGUMENT = re.compile(r"(?<![\w'\"-])([a-z_]+)=(?:'([^']*)'|(True|False|None|-?\d[\w.]*\w|\d))?")
_WHERE = re.compile(r"where=\{'([^']*)': '([^']*)'\}")
_SEVERAL = re.compile(r"(\w+)=\[('[^]]*')\]")
_CALL = re.compile(r"fit\((--[\w-]+)\.*\)")
_SLICE = re.compile(r"slice\('(\w+)', '(\w+)'\)")


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def tell(kind: str, message: object) -> None:
    print(f"tsseason: {kind}: {' '.join(str(message).split())}", file=sys.stderr)


class Parser(argparse.ArgumentParser):
    """Gives one line on bad usage, and takes no abbreviations, which a new flag could break."""

    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        tell("error", f"{message}. See: {self.prog} --help")
        self.exit(2)


def _reword(message: object, flags: Mapping[str, str]) -> str:
    """Spell the arguments in a message as the command's flags: freq='M' becomes --freq M."""

    def spelled(match: re.Match[str]) -> str:
        name, text, word = match.groups()
        if name not in flags:
            return match[0]
        if word == "None":
            return f"no {flag(flags[name])}"
        if word in ("True", "False"):
            return flag(flags[name] if word == "True" else f"no_{flags[name]}")
        if text is not None:
            word = text if re.fullmatch(r"\w[\w=-]*", text) else repr(text)
        return flag(flags[name]) + (f" {word}" if word else "")

    def repeated(match: re.Match[str]) -> str:
        name, texts = match.groups()
        each = " ".join(f"{name}={text}" for text in re.findall("'[^']*'", texts))
        return each if name in flags else match[0]

    text = _SEVERAL.sub(repeated, _WHERE.sub(r"where='\1=\2'", str(message)))
    return _SLICE.sub(r"\1:\2", _CALL.sub(r"\1", _ARGUMENT.sub(spelled, text)))


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Print each distinct warning as one line."""
    once = cache(tell)
    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = lambda message, *_, **__: once("warning", str(message))
        yield


@contextmanager
def reworded(flags: Mapping[str, str]) -> Iterator[None]:
    """In warnings and errors, turn ``name=`` into the flag that `flags` has for that name."""
    show = warnings.showwarning
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *rest, **_: show(_reword(message, flags), *rest)
        try:
            yield
        except TsseasonError as error:
            raise type(error)(_reword(error, flags)) from None
