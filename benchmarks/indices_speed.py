"""
Time RatioToMovingAverage on a wide panel beside statsmodels' seasonal_decompose.

Run ``python benchmarks/indices_speed.py``; it needs about 4 GB of memory. Each time is the best
of several, taken in turn with its rival. The exit status is 1 unless the fit of 20,000 series
is at least twice as fast, and ten times the series cost at most 13 times the time.
"""

import sys
from functools import partial

import numpy as np
import pandas as pd
from statsmodels.tsa.seasonal import seasonal_decompose
from timing import best

import tsseason as ts

MONTHS = 240


def panel(series):
    rng, month = np.random.default_rng(0), np.arange(MONTHS)[:, None]
    pattern = 1 + rng.uniform(0.05, 0.4, series) * np.sin(2 * np.pi * month / 12)
    return (100 + 0.2 * month) * pattern * rng.lognormal(0, 0.03, (MONTHS, series))


def ours(data):
    results = ts.RatioToMovingAverage(data, period=12).fit()
    return results.params, results.adjusted


def peer(data):
    parts = seasonal_decompose(data, model="multiplicative", period=12)
    return 100 * parts.seasonal[:12], data / parts.seasonal


def main():
    small, data, large = panel(2_000), panel(20_000), panel(200_000)
    for found, expected in zip(ours(data), peer(data), strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-10)

    frame = pd.DataFrame(data, pd.period_range("2000-01", periods=MONTHS, freq="M"), copy=True)
    # The peer is timed without the division that gives its adjusted series.
    rival = partial(seasonal_decompose, data, model="multiplicative", period=12)
    theirs, array, labelled = best([rival, partial(ours, data), partial(ours, frame)])
    print(f"seasonal_decompose, 20,000 series   {theirs:.3f} s")
    print(f"RatioToMovingAverage, array         {array:.3f} s  {theirs / array:.1f} times as fast")
    print(f"RatioToMovingAverage, DataFrame     {labelled:.3f} s  {theirs / labelled:.1f} times")

    times = best([partial(ours, each) for each in (small, data, large)])
    growth = times[1:] / times[:-1]
    print(f"2,000 to 20,000 series              {growth[0]:.1f} times the time")
    print(f"20,000 to 200,000 series            {growth[1]:.1f} times the time")
    return int(theirs / array < 2 or growth.max() > 13)


if __name__ == "__main__":
    sys.exit(main())
