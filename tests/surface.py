"""
List the public names, their members and arguments, and the command's flags.

Run it to add what is new to data/public_surface.txt. It never takes a line out.
"""

import dataclasses
import inspect
import io
import re
from contextlib import redirect_stdout
from pathlib import Path

import tsseason as ts
from tsseason.cli import main

LISTED = Path(__file__).parent / "data" / "public_surface.txt"


def arguments(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.name[0] != "_" and parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"{name}({place}: {parameter.name})"
        if parameter.name[0] != "_" and parameter.kind is parameter.KEYWORD_ONLY:
            yield f"{name}({parameter.name}=)"


def takes_any_keyword(function):
    parameters = inspect.signature(function).parameters.values()
    return any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters)


def members(name, value):
    yield name
    if inspect.ismodule(value):
        for own in value.__all__:
            yield from members(f"{name}.{own}", getattr(value, own))
    elif inspect.isfunction(value) or inspect.ismethod(value):
        yield from arguments(name, value)
    elif inspect.isclass(value) and not issubclass(value, Exception):
        # What statsmodels adds differs by its version, so only our own classes count.
        ours = [base for base in value.__mro__ if base.__module__.startswith("tsseason")]
        own = {key for base in ours for key in vars(base)}
        if dataclasses.is_dataclass(value):
            own |= {field.name for field in dataclasses.fields(value)}
        if hasattr(value, "fit") or name in ("Almon", "Gamma", "Geometric"):
            yield from arguments(name, value)
        for key in (key for key in own if key[0] != "_"):
            member = getattr(value, key, None)
            if key == "fit" and issubclass(value, ts.ConstrainedLS) and takes_any_keyword(member):
                # It passes on the options that it does not list.
                yield from arguments(f"{name}.fit", ts.ConstrainedLS.fit)
            yield from members(f"{name}.{key}", member) if callable(member) else [f"{name}.{key}"]


def help_of(*words):
    with redirect_stdout(io.StringIO()) as printed:
        main([*words, "--help"])
    return printed.getvalue()


def surface():
    found = {line for name in ts.__all__ for line in members(name, getattr(ts, name))}
    for command in re.findall(r"^    ([a-z]+)\b", help_of(), re.MULTILINE):
        usage = help_of(command).partition("\n\n")[0]
        found |= {
            f"tsseason {command} {flag}" for flag in re.findall(r"(?<![\w-])--?[a-z][\w-]*", usage)
        }
    return found


if __name__ == "__main__":
    old = set(LISTED.read_text().splitlines()) if LISTED.exists() else set()
    LISTED.write_text("".join(f"{line}\n" for line in sorted(old | surface())))
