"""Time rival jobs fairly."""

import time

import numpy as np


def best(jobs, repeats=9):
    """Return each job's least time. They take turns, so that a slow spell hits them alike."""
    times = np.empty((repeats, len(jobs)))
    for repeat, job in np.ndindex(times.shape):
        start = time.perf_counter()
        jobs[job]()
        times[repeat, job] = time.perf_counter() - start
    return times.min(axis=0)
