"""The ``tsseason`` command."""

import importlib
import io
import os
import re
import sys
from collections.abc import Sequence

from tsseason.cli.arguments import build_parser
from tsseason.cli.messages import plain_warnings, reworded, tell
from tsseason.exceptions import TsseasonError

__all__ = ["main"]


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
        args = build_parser().parse_args(_joined(sys.argv[1:] if argv is None else argv))
        module, _, function = args.run.partition(":")
        run = getattr(importlib.import_module(f"{__name__}.{module}"), function)
        with plain_warnings(), reworded({name: name for name in vars(args)}):
            run(args)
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
