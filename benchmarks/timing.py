"""Time rival jobs fairly."""

import time

import numpy as np


def best(jobs, repeats=9):
    """
    Return each job's least time.

    The jobs take turns, so that a slow spell hits them alike. A turn lasts at least 0.2 s, or
    a short job would be timed only on the caches that its rival has just emptied.
    """
    times = np.full(len(jobs), np.inf)
    for _, job in np.ndindex(repeats, len(jobs)):
        turn = end = time.perf_counter()
        while end < turn + 0.2:
            start = time.perf_counter()
            jobs[job]()
            end = time.perf_counter()
            times[job] = min(times[job], end - start)
    return times
