"""Run one job for each column of a frame, here or through joblib."""

import warnings
from collections.abc import Callable, Hashable, Mapping
from numbers import Integral
from typing import Any

import numpy as np
from tqdm import tqdm

from tsseason._helpers.copying import Parcel
from tsseason.exceptions import DataError, OptionError, warn

_Alerts = list[tuple[type[Warning], str]]


def _attempt(
    job: Callable[..., Any], arguments: tuple[Any, ...]
) -> tuple[Any, str | None, _Alerts]:
    """Return a job's result or the message of its failure, and its warnings."""
    result, failure = None, None
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            result = job(*arguments)
        except (DataError, np.linalg.LinAlgError) as error:
            failure = str(error)
    return result, failure, [(alert.category, str(alert.message)) for alert in caught]


def _attempts(job: Callable[..., Any], chunk: list[tuple[Any, ...]]) -> list[Any]:
    return Parcel(_attempt(job, arguments) for arguments in chunk)


def check_jobs(n_jobs: Any) -> None:
    if n_jobs is not None and (
        isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral) or not n_jobs
    ):
        raise OptionError(
            f"n_jobs must be a number of workers, or -1 for all cores, not {n_jobs!r}."
        )


def for_each(
    job: Callable[..., Any],
    arguments: Mapping[Hashable, tuple[Any, ...]],
    *,
    n_jobs: int | None,
    progress: bool,
    verb: str,
) -> tuple[dict[Hashable, Any], dict[Hashable, str]]:
    """Return the results and the failures by name, and pass on each distinct warning once."""
    from joblib import Parallel, delayed, effective_n_jobs

    check_jobs(n_jobs)
    tasks, workers = list(arguments.values()), effective_n_jobs(n_jobs)
    # Chunks spare the workers from being sent what the jobs share over and over.
    size = 1 if workers == 1 else int(np.clip(len(tasks) // (4 * workers), 1, 16))
    chunks = (delayed(_attempts)(job, tasks[i : i + size]) for i in range(0, len(tasks), size))
    outcomes = []
    with tqdm(desc=verb, total=len(tasks), unit=" series", delay=2, disable=not progress) as bar:
        for done in Parallel(n_jobs, return_as="generator", max_nbytes=None)(chunks):
            outcomes += done
            bar.update(len(done))

    results, failures = {}, {}
    alerts: dict[tuple[type[Warning], str], list[str]] = {}
    for name, (result, failure, caught) in zip(arguments, outcomes, strict=True):
        if failure is None:
            results[name] = result
        else:
            failures[name] = failure
        for alert in dict.fromkeys(caught):
            alerts.setdefault(alert, []).append(str(name))
    for (category, message), names in alerts.items():
        plain = len(names) == len(tasks) or (len(names) == 1 and names[0] in message)
        warn(message if plain else f"{listed(names)}: {message}", category)
    return results, failures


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
