"""
Measure the time and memory of `reconcile` on two-way tables of 120 months, with their years kept.

Each large case runs in a process of its own, so that the peak is that case's. Needs Linux or macOS.
"""

import resource
import sys
import time
from functools import partial
from multiprocessing import get_context

import numpy as np
import pandas as pd
from timing import best

import tsseason as ts


def two_way(rows, columns):
    """Return 120 months of a table whose margins miss its cells, though not over any year."""
    rng = np.random.default_rng(0)
    true = rng.lognormal(4, 1, (rows, columns, 1, 1)) * rng.uniform(
        0.8, 1.2, (rows, columns, 10, 12)
    )
    noisy = true * rng.uniform(0.9, 1.1, true.shape)
    noisy *= true.sum(axis=3, keepdims=True) / noisy.sum(axis=3, keepdims=True)
    names = np.array([[f"r{i}c{j}" for j in range(columns)] for i in range(rows)])
    rules = {f"r{i}": list(own) for i, own in enumerate(names)}
    rules |= {f"c{j}": list(own) for j, own in enumerate(names.T)}
    values = np.vstack(
        [own.reshape(-1, 120) for own in (noisy, true.sum(axis=1), true.sum(axis=0))]
    )
    index = pd.period_range("2010-01", periods=120, freq="M")
    return pd.DataFrame(values.T, index, [*names.ravel(), *rules]), rules


def dense(frame, rules):
    """The textbook formula, year by year."""
    cells = frame.columns[: -len(rules)]
    adding = np.array([cells.isin(parts) for parts in rules.values()], dtype=float)
    G = np.vstack([np.kron(adding, np.eye(12)), np.kron(np.eye(len(cells)), np.ones(12))])
    years = []
    for _, year in frame.groupby(frame.index.year):
        x = year[cells].to_numpy().T.ravel()
        target = np.append(year[list(rules)].to_numpy().T, year[cells].sum())
        forces = np.linalg.pinv(G * x @ G.T, 1e-12, hermitian=True) @ (target - G @ x)
        years.append((x + x * (forces @ G)).reshape(-1, 12).T)
    return np.vstack(years)


def lead_over_dense():
    """Return the seconds for a table of 20 by 10, and how many times as fast that is."""
    frame, rules = two_way(20, 10)
    ours = partial(ts.reconcile, frame, rules, keep_years=True)
    np.testing.assert_allclose(ours().reconciled.iloc[:, :200], dense(frame, rules), rtol=1e-8)
    fast, slow = best([ours, partial(dense, frame, rules)], repeats=3)
    return fast, slow / fast


def large(rho, with_errors):
    """Reconcile a table of 100 by 50. The peak includes Python and its libraries."""
    frame, rules = two_way(100, 50)
    options = {"se": 0.05 * frame.drop(columns=list(rules))} if with_errors else {}
    start = time.process_time()
    result = ts.reconcile(frame, rules, keep_years=True, rho=rho, **options)
    if with_errors:
        assert result.se.notna().all(axis=None)
    seconds, found = time.process_time() - start, result.reconciled
    gaps = [found[parts].sum(axis=1) / found[total] - 1 for total, parts in rules.items()]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {
        "rho": rho,
        "standard errors": with_errors,
        "CPU seconds": seconds,
        "peak MB": peak / 1e6 * (1 if sys.platform == "darwin" else 1024),
        "largest relative gap": np.abs(gaps).max(),
    }


def main():
    cases = [(rho, with_errors) for rho in (0, 0.9) for with_errors in (False, True)]
    with get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        table = pd.DataFrame(pool.starmap(large, cases, chunksize=1))
    print("100 x 50", table.to_string(index=False, float_format="{:.3g}".format), sep="\n")
    print("20 x 10: {:.3f} s, {:.0f} times as fast as the dense formula".format(*lead_over_dense()))


if __name__ == "__main__":
    main()
