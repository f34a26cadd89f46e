"""The power of `find_faulty` on real series, and its false alarms on simulated sound ones."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from real_series import benchmark_series

import tsseason as ts

TRIALS, SOUND = 20, 200
KINDS = ("additive", "multiplicative", "random walk", "airline", "counts", "closed season")


def power(rng):
    """Move 30% of a random period's value into the next period of the same year."""
    found, others = [], []
    for y in benchmark_series():
        period = (y.index.year == y.index.year[0]).sum()
        already = ts.find_faulty(y)["faulty"]
        for _ in range(TRIALS):
            row = period * rng.integers(len(y) // period) + rng.integers(period - 1)
            moved = y.copy()
            moved.iloc[row : row + 2] += 0.3 * y.iloc[row] * np.array([-1, 1])
            flagged, year = ts.find_faulty(moved)["faulty"], y.index.year[row]
            found.append(flagged[year])
            others.append((flagged & ~already).drop(year).any())
        years = already.index[already].tolist()
        print(f"{y.name:15} {np.mean(found[-TRIALS:]):5.0%}  flagged as published: {years}")
    print(
        f"Found {np.mean(found):.1%} of {len(found)}; another year was newly flagged in "
        f"{np.mean(others):.1%}"
    )


def sound(kind, period, years, rng):
    n = period * years
    time, noise = np.arange(n) / period, rng.normal(size=n)
    pattern = np.tile(rng.normal(size=period), years)
    if kind == "additive":
        return 100 + 10 * time + 10 * pattern + 2 * noise
    if kind == "multiplicative":
        return 100 * np.exp(0.08 * time + 0.15 * pattern + 0.03 * noise)
    if kind == "random walk":
        return 100 * np.exp(0.15 * pattern + 0.02 * noise.cumsum())
    if kind == "counts":
        return rng.poisson(30 * np.exp(pattern)).astype(float)
    if kind == "closed season":
        return (
            100 * np.exp(0.08 * time + 0.15 * pattern + 0.03 * noise) * (np.arange(n) % period != 2)
        )
    steps = noise - 0.4 * np.append(0, noise[:-1])
    steps[period:] -= 0.6 * steps[:-period].copy()
    return 100 * np.exp(
        0.15 * pattern + 0.02 * steps.reshape(years, period).cumsum(axis=0).cumsum()
    )


def false_alarms(rng, pool):
    table = {}
    for kind in KINDS:
        for freq, period, years in (("Q", 4, 6), ("Q", 4, 12), ("M", 12, 12)):
            index = pd.period_range("2000-01", periods=period * years, freq=freq)
            draws = (pd.Series(sound(kind, period, years, rng), index) for _ in range(SOUND))
            table[kind, f"{years} years, {freq}"] = 100 * np.mean(
                [found["faulty"].any() for found in pool.map(ts.find_faulty, draws)]
            )
    print(f"False alarms at alpha=0.01, percent of {SOUND} series each")
    print(pd.Series(table).unstack())
    print(f"Overall {np.mean(list(table.values())):.2f}%")


if __name__ == "__main__":
    power(np.random.default_rng(0))
    with ProcessPoolExecutor() as pool:
        false_alarms(np.random.default_rng(1), pool)
