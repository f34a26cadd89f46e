"""
Measure the coverage of the indices' intervals and the size of their tests.

Run ``python benchmarks/indices_coverage.py``. Each design is a panel of simulated series that
meet a method's assumptions, with normal noise. The exit status is 1 if a 95% interval covers
outside 92-98% or the 5% seasonality test rejects outside 3-8%, in any of those designs.
"""

import argparse
import itertools
import sys

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import tsseason as ts

# The method, its options, and the path of the level that it assumes.
METHODS = {
    "SimpleAverages": (ts.SimpleAverages, {}, "flat"),
    "RatioToMovingAverage": (ts.RatioToMovingAverage, {}, "line"),
    "RatioToAnnualMean": (ts.RatioToAnnualMean, {"growth": "exact"}, "growth"),
    "LinkRelatives": (ts.LinkRelatives, {}, "growth"),
    "LinkRelatives, random walk": (ts.LinkRelatives, {}, "walk"),
    "RatioToTrend": (ts.RatioToTrend, {}, "line"),
    "RatioToTrend, annual-mean": (ts.RatioToTrend, {"trend": "annual-mean"}, "steps"),
    "MovingSeasonalIndex": (ts.MovingSeasonalIndex, {}, "line"),
}
FORMS = ("multiplicative", "additive", "log")


def simulate(rng, series, period, years, path, form, amplitude, twist=None):
    """Return a panel and its true indices."""
    size = period * years
    time = np.arange(size)[:, None] / period
    season = np.arange(size) % period
    pattern = amplitude * np.sin(2 * np.pi * (np.arange(period) + 0.3) / period)
    noise = rng.normal(0, 0.03, (size, series))
    if twist == "variance by season":
        noise *= np.linspace(0.5, 1.5, period)[season, None]
    elif twist == "heavy tails":
        noise = 0.03 * rng.standard_t(4, (size, series)) / np.sqrt(2)
    elif twist == "AR(1) noise, 0.6":
        noise = 0.8 * lfilter([1], [1, -0.6], noise, axis=0)
    if path == "walk":
        noise = np.cumsum(noise, axis=0)
    if twist == "5% missing":
        noise[rng.random(noise.shape) < 0.05] = np.nan
    level = {"flat": 0 * time, "steps": 0.1 * np.sin(time // 1)}.get(path, 0.03 * time)
    if form == "additive":
        return 100 * (1 + level + pattern[season, None] + noise), 100 * pattern
    if form == "log":
        return 100 * np.exp(level + pattern[season, None] + noise), 100 * np.exp(pattern)
    level = 1 + level if path == "line" else np.exp(level)
    return 100 * level * (1 + pattern[season, None]) * np.exp(noise), 100 * (1 + pattern)


def measure(rng, series, name, period, years, form, average, twist=None):
    """Return the percentage of intervals that cover, and of true hypotheses that are rejected."""
    method, options, path = METHODS[name]
    path = "walk" if twist == "random walk" else path

    def fit(amplitude):
        data, truth = simulate(rng, series, period, years, path, form, amplitude, twist)
        return method(data, period=period, model=form, **options).fit(average=average), truth

    results, truth = fit(0.25)
    bounds, truth = results.conf_int(), truth[:, None]
    if method is ts.MovingSeasonalIndex:
        truth = np.stack([truth, 0 * truth], axis=1)
    tests = {
        "seasonality": fit(0)[0].test_seasonality(),
        "moving": results.test_moving_seasonality(),
        "independence": results.test_independence(),
    }
    figures = {"coverage": 100 * np.mean((bounds[..., 0] <= truth) & (truth <= bounds[..., 1]))}
    figures |= {key: 100 * np.mean(test.pvalue < 0.05) for key, test in tests.items()}
    if path == "walk" or twist == "AR(1) noise, 0.6":
        del figures["independence"]  # That hypothesis is false here.
    return figures


def ranges(rows, by):
    """Show the lowest and highest of each figure in each group."""
    groups = pd.DataFrame(rows).groupby(by, sort=False)
    columns = groups[["coverage", "seasonality", "moving", "independence"]]
    return columns.agg(lambda x: f"{x.min():.1f}-{x.max():.1f}" if x.notna().any() else "")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[1])
    parser.add_argument("--series", type=int, default=2000, help="series in each design")
    series, rng = parser.parse_args().series, np.random.default_rng(0)

    rows = []
    for name, period, years in itertools.product(METHODS, (4, 7, 12, 52), (6, 15)):
        averages = ["mean"] if name == "MovingSeasonalIndex" else ["mean", "median", "trimmed"]
        for form, average in [
            *((form, None) for form in FORMS),
            *((FORMS[0], a) for a in averages),
        ]:
            if average != ("median" if name.startswith("Link") else "mean"):
                figures = measure(rng, series, name, period, years, form, average)
                rows.append({"method": name, "period": period, "years": years} | figures)
    print(f"Under each method's assumptions: {len(rows)} designs of {series} series, in percent")
    print(ranges(rows, "method").to_string())

    others = []
    twists = ("variance by season", "heavy tails", "AR(1) noise, 0.6", "5% missing")
    cases = [(twist, 12, 10, twist) for twist in twists]
    cases += [("four years", 12, 4, None), ("two seasons", 2, 15, None)]
    for (case, period, years, twist), name in itertools.product(cases, METHODS):
        if (case, name) != ("5% missing", "RatioToAnnualMean"):  # Too few years are whole.
            figures = measure(rng, series, name, period, years, FORMS[0], None, twist)
            others.append({"case": case} | figures)
    for case, period in (("random walk, months", 12), ("random walk, weeks", 52)):
        figures = measure(
            rng, series, "RatioToMovingAverage", period, 6, FORMS[0], None, "random walk"
        )
        others.append({"case": case} | figures)
    print("\nIn harder cases, over the methods; the random walks are for RatioToMovingAverage")
    print(ranges(others, "case").to_string())

    table = pd.DataFrame(rows)
    missed = table[~(table["coverage"].between(92, 98) & table["seasonality"].between(3, 8))]
    if len(missed):
        print("\nOutside the bounds", missed.round(1).to_string(), sep="\n")
    return int(len(missed) > 0)


if __name__ == "__main__":
    sys.exit(main())
