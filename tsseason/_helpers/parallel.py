"""Run one job for each column of a frame, here or through joblib."""

import os
import threading
import warnings
from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import ExitStack
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from tqdm import tqdm

from tsseason._helpers.copying import Parcel
from tsseason.exceptions import Alert, DataError, OptionError, collected, warn

_Arguments = tuple[Any, ...]


class _Attempt(NamedTuple):
    """A job's result or the message of its failure, and its warnings."""

    result: Any
    failure: str | None
    alerts: list[Alert]


def _attempt(job: Callable[..., Any], arguments: _Arguments, caller: int) -> _Attempt:
    """Run one job for the process whose id is `caller`."""
    result, failure = None, None
    foreign: list[warnings.WarningMessage] = []
    with ExitStack() as stack:
        alerts = stack.enter_context(collected())
        # Other libraries' warnings reach the caller unaided from its own process. From another
        # they must be recorded, which is safe only where no second thread does the same.
        if os.getpid() != caller and threading.current_thread() is threading.main_thread():
            foreign = stack.enter_context(warnings.catch_warnings(record=True, action="always"))
        try:
            result = job(*arguments)
        except (DataError, np.linalg.LinAlgError) as error:
            failure = str(error)
    alerts += [Alert(str(alert.message), alert.category) for alert in foreign]
    return _Attempt(result, failure, alerts)


def _attempts(job: Callable[..., Any], chunk: list[_Arguments], caller: int) -> list[_Attempt]:
    return Parcel(_attempt(job, arguments, caller) for arguments in chunk)


def check_jobs(n_jobs: Any) -> None:
    if n_jobs is not None and (
        isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral) or not n_jobs
    ):
        raise OptionError(
            f"n_jobs must be a number of workers, or -1 for all cores, not {n_jobs!r}."
        )


def for_each(
    job: Callable[..., Any],
    arguments: Mapping[Hashable, _Arguments],
    *,
    n_jobs: int | None,
    progress: bool,
    verb: str,
) -> tuple[dict[Hashable, Any], dict[Hashable, str]]:
    """
    Run a job for each column, under whichever of joblib's backends is in force.

    Parameters
    ----------
    job : callable
        What to run. A `DataError` fails its own column and no other.
    arguments : mapping
        The job's arguments, by the name of the column.
    n_jobs : int or None
        The number of workers.
    progress, verb
        Whether to show a progress bar after two seconds, and its label.

    Returns
    -------
    results, failures : dict
        By name. Each distinct warning is given once, with the names of the columns it concerns.
    """
    check_jobs(n_jobs)
    bar = tqdm(desc=verb, total=len(arguments), unit=" series", delay=2, disable=not progress)
    with bar:
        done = _run(job, list(arguments.values()), n_jobs, bar.update)
    attempts = dict(zip(arguments, done, strict=True))
    _pass_on_warnings(attempts)
    results = {name: own.result for name, own in attempts.items() if own.failure is None}
    failures = {name: own.failure for name, own in attempts.items() if own.failure is not None}
    return results, failures


def _run(
    job: Callable[..., Any],
    tasks: list[_Arguments],
    n_jobs: int | None,
    advance: Callable[[int], Any],
) -> list[_Attempt]:
    """Attempt a job on each task, in order, and tell `advance` how many more are done."""
    from joblib import delayed, effective_n_jobs

    workers = effective_n_jobs(n_jobs)
    # Chunks spare the workers from being sent what the jobs share over and over.
    size = 1 if workers == 1 else int(np.clip(len(tasks) // (4 * workers), 1, 16))
    chunks = (tasks[start : start + size] for start in range(0, len(tasks), size))
    calls = (delayed(_attempts)(job, chunk, os.getpid()) for chunk in chunks)
    attempts: list[_Attempt] = []
    with ExitStack() as stack:
        if workers > 1:
            # pandas and scipy swap the filters too, and in threads may not put them back.
            stack.enter_context(warnings.catch_warnings())
        for done in _pool(n_jobs)(calls):
            attempts += done
            advance(len(done))
    return attempts


def _pool(n_jobs: int | None) -> Callable[[Iterable[Any]], Iterable[list[_Attempt]]]:
    """Return workers that hand results over as they come, or at the end if they cannot."""
    from joblib import Parallel
    from joblib.parallel import get_active_backend

    backend, _ = get_active_backend()
    streams = getattr(backend, "supports_return_generator", False)
    return Parallel(n_jobs, return_as="generator" if streams else "list", max_nbytes=None)


def _pass_on_warnings(attempts: Mapping[Hashable, _Attempt]) -> None:
    concerned: dict[Alert, list[str]] = {}
    for name, attempt in attempts.items():
        for alert in dict.fromkeys(attempt.alerts):
            concerned.setdefault(alert, []).append(str(name))
    for (message, category), names in concerned.items():
        plain = len(names) == len(attempts) or (len(names) == 1 and names[0] in message)
        warn(message if plain else f"{listed(names)}: {message}", category)


def listed(names: list[Any]) -> str:
    return ", ".join(map(str, names[:8])) + (
        f" and {len(names) - 8} more" if len(names) > 8 else ""
    )


def report_failures(
    failures: Mapping[Hashable, str], count: int, done: str, fate: str = "Left as NaN"
) -> None:
    """Warn of the columns that could not be `done`, or fail if that is all `count` of them."""
    report = " ".join(f"{name}: {message}" for name, message in list(failures.items())[:5])
    if len(failures) == count:
        raise DataError(f"No column could be {done}. {report}")
    if failures:
        warn(f"{fate}, because they could not be {done}: {', '.join(map(str, failures))}. {report}")
