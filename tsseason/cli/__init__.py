"""
The ``tsseason`` command.

Each command has a file in `commands`; the files here hold the flags and the steps that they share.
Help and mistakes in usage must not wait for the numerical libraries. So these files reach the
library through ``tsseason``, which loads each name when it is first used, or import in a function.
"""

import argparse
import importlib
import io
import os
import re
import sys
from collections.abc import Sequence

from tsseason import __version__
from tsseason.cli.flags import READING
from tsseason.cli.messages import Parser, plain_warnings, reworded, tell
from tsseason.exceptions import TsseasonError

__all__ = ["main"]

# In the order of the help.
_COMMANDS = (
    *("show", "correct", "diagnose", "adjust", "indices", "disaggregate", "reconcile"),
    *("aggregate", "evaluate", "graphic", "replicate", "example"),
)


def _parser() -> argparse.ArgumentParser:
    parser = Parser(
        prog="tsseason",
        description="Correct, disaggregate and seasonally index the series in a file.",
        epilog="For a command's options, run: tsseason COMMAND --help",
    )
    parser.add_argument("--version", action="version", version=f"tsseason {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name in _COMMANDS:
        importlib.import_module(f"{__name__}.commands.{name}").add_command(commands)
    return parser


def _joined(words: Sequence[str]) -> list[str]:
    """Attach a negative number to its flag, since argparse takes -inf and -1e3 for flags."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-(\.?\d|inf$)", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def main(argv: Sequence[str] | None = None) -> int:
    """
    Run the command line.

    Parameters
    ----------
    argv : list of str, optional
        The arguments after the program's name. The default is those of the process.

    Returns
    -------
    int
        The exit status: 0 for success, 1 for bad data, 2 for bad usage.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A Greek name must not stop the run on a console that cannot show it.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        args = _parser().parse_args(_joined(sys.argv[1:] if argv is None else argv))
        # Outside the reader, words such as freq= and periods= are arguments of pandas.
        flags = {name: name for name in vars(args) if name not in READING}
        with plain_warnings(), reworded(flags):
            args.run(args)
        sys.stdout.flush()
    except SystemExit as stop:
        return int(stop.code or 0)
    except BrokenPipeError:
        # The reader has seen enough, as with `| head`. Keep Python from flushing again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except TsseasonError as error:
        tell("error", error)
        return 1
    except OSError as error:
        tell("error", f"{error.filename}: {error.strerror}." if error.filename else error)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
