"""
Score `correct` on real series: faults repaired, real events left alone, and named years.

Usage: python benchmarks/repair.py [births] [faults] [events] [named] [alarms] [zeros]
"""

import sys
import time
import warnings
from functools import partial

import numpy as np
import pandas as pd
from competition import m3_series
from scipy.signal import lfilter
from statsmodels.tsa.statespace.sarimax import SARIMAX

import tsseason as ts

# The months of a disturbed year, as shares of what they would have been.
LOCKDOWNS = np.array(
    [
        [1, 1, 0.6, 0.15, 0.25, 0.5, 0.7, 0.8, 0.85, 0.9, 0.8, 0.85],
        [1, 1, 0.8, 0.3, 0.5, 0.9, 1.1, 1.1, 1.05, 1, 0.75, 0.7],
        [1, 1, 1, 1, 1, 1, 0.9, 0.4, 0.2, 0.5, 0.8, 0.9],
    ]
)


def delayed(y, first, count, share):
    """Record a share of some values in the period after them."""
    y, late = y.copy(), slice(first, first + count)
    y[late.stop] += share * y[late].sum()
    y[late] *= 1 - share
    return y


def ragged(y, first, period, rng):
    """Hold back uneven shares of some periods, and book them unevenly over the next few."""
    y, (held, booked) = y.copy(), rng.integers(1, min(period // 2, 5) + 1, 2)
    amounts = y[first : first + held] * rng.uniform(0.5, 1.25, held).clip(max=1)
    y[first : first + held] -= amounts
    shares = np.sort(rng.dirichlet(np.ones(booked)))[::-1]
    y[first + held : first + held + booked] += amounts.sum() * shares
    return y


def evened(y, first, count):
    return np.where(
        np.isin(np.arange(len(y)), first + np.arange(count)), y[first : first + count].mean(), y
    )


def shaken(y, first, period, rng):
    y = y.copy()
    y[first : first + period] *= rng.choice(LOCKDOWNS).reshape(period, -1).mean(axis=1)
    return y


# Each takes a series, the first row of a year, the period and a random generator.
FAULTS = {
    "40% late": lambda y, t, s, rng: delayed(y, t + rng.integers(s - 1), 1, 0.4),
    "40% late, over New Year": lambda y, t, s, rng: delayed(y, t + s - 1, 1, 0.4),
    "20% to 80% late": lambda y, t, s, rng: delayed(
        y, t + rng.integers(s), 1, rng.uniform(0.2, 0.8)
    ),
    "half of two or three periods late": lambda y, t, s, rng: delayed(
        y, t + rng.integers(s), rng.integers(2, 4), 0.5
    ),
    "backlog": lambda y, t, s, rng: delayed(y, t + rng.integers(s), rng.integers(1, 4), 1),
    "ragged backlog": lambda y, t, s, rng: ragged(y, t + rng.integers(s // 2), s, rng),
    "flat year": lambda y, t, s, rng: evened(y, t, s),
}
EVENTS = {
    "as they are": lambda y, t, s, rng: y,
    "lockdown": shaken,
    "level shift": lambda y, t, s, rng: (
        y * np.where(np.arange(len(y)) >= t + rng.integers(s), rng.choice([0.6, 0.8, 1.25, 1.5]), 1)
    ),
    "spike": lambda y, t, s, rng: (
        y * np.where(np.arange(len(y)) == t + rng.integers(s), rng.choice([0.5, 1.6, 10]), 1)
    ),
}


def planted(plant, series):
    """Yield each series, its period, and a copy changed in a year other than the first or last."""
    rng = np.random.default_rng(1)
    for y, period in series:
        yield y, period, plant(y, period * rng.integers(1, len(y) // period - 1), period, rng)


def births(_):
    """The error left in Scotland's births of 2020, which were registered months late."""
    data, stretch = ts.datasets.load_scottish_births(), slice("2020-03", "2020-11")
    fits = {
        "no hints": ts.correct(data["registered"]),
        "months named": ts.correct(data["registered"], faulty=stretch, keep="stretch"),
    }
    before = (data["registered"] - data["born"])[stretch].abs().sum()
    left = {name: (fit.corrected - data["born"])[stretch].abs().sum() for name, fit in fits.items()}
    return pd.Series(left) / before


def faults(series):
    rows = {}
    for name, plant in FAULTS.items():
        sums = np.zeros(3)
        for y, period, wrong in planted(plant, series):
            repaired = ts.correct(wrong, period=period).corrected
            unit = y.reshape(-1, period).mean(axis=1).repeat(period)
            harmed = (wrong == y) & (repaired != y)
            sums += [
                np.abs((repaired - y) / unit).sum(),
                np.abs((wrong - y) / unit).sum(),
                harmed.sum(),
            ]
        rows[name] = {
            "error left": sums[0] / sums[1],
            "sound values rewritten": sums[2] / len(series),
        }
    return pd.DataFrame(rows).T


def events(series):
    def changed(plant):
        return np.mean(
            [len(ts.correct(z, period=s).changes) > 0 for _, s, z in planted(plant, series)]
        )

    return pd.Series({name: changed(plant) for name, plant in EVENTS.items()}, name="share changed")


def sarimax_route(y, hidden, period):
    """An expert's route: the airline model on logs, smoothed over the gap and scaled to its sum."""
    model = SARIMAX(
        np.where(hidden, np.nan, np.log(y)), order=(0, 1, 1), seasonal_order=(0, 1, 1, period)
    )
    with warnings.catch_warnings(action="ignore"):
        guess = np.exp(model.fit(disp=False).smoother_results.smoothed_forecasts[0][hidden])
    return guess * y[hidden].sum() / guess.sum()


def timed(job, *args, **options):
    start = time.perf_counter()
    return job(*args, **options), time.perf_counter() - start


def named(series):
    rng, rows = np.random.default_rng(2), []
    for y, period in series:
        years = len(y) // period
        year = rng.integers(years)
        hidden, row = np.arange(len(y)) // period == year, {"period": period}
        guess, row["sarimax time"] = timed(sarimax_route, y, hidden, period)
        row["sarimax"] = np.abs(guess / y[hidden] - 1).mean()
        beside = rng.choice([other for other in (year - 1, year + 1) if 0 <= other < years])
        for name, data in (("calm", y), ("shaken", shaken(y, period * beside, period, rng))):
            results, row[f"{name} time"] = timed(ts.correct, data, faulty=hidden, period=period)
            row[name] = np.abs(results.corrected / y - 1)[hidden].mean()
            lower, upper = results.corrected_conf_int().T
            row[f"{name} covered"] = ((lower <= y) & (y <= upper))[hidden].mean()
        wrong = delayed(y, period * year, 1, 0.4)
        row["search time"] = timed(ts.correct, wrong, period=period)[1]
        rows.append(row)

    def scores(table):
        return {
            "error over SARIMAX's": np.exp(np.log(table["calm"] / table["sarimax"]).mean()),
            "error beside a lockdown, over none": np.exp(
                np.log(table["shaken"] / table["calm"]).mean()
            ),
            "covered": table["calm covered"].mean(),
            "covered beside a lockdown": table["shaken covered"].mean(),
            "times as fast, named year": table["sarimax time"].sum() / table["calm time"].sum(),
            "times as fast, finding a fault": table["sarimax time"].sum()
            / table["search time"].sum(),
        }

    table = pd.DataFrame(rows)
    parts = {
        "all": table,
        "months": table[table["period"] == 12],
        "quarters": table[table["period"] == 4],
    }
    return pd.DataFrame({name: scores(part) for name, part in parts.items()})


def simulated(kind, years, period, rng):
    count = years * period
    pattern, noise = np.resize(0.2 * rng.normal(size=period), count), rng.normal(size=count)
    growth = 0.05 * np.arange(count) / period
    if kind == "counts":
        return rng.poisson(rng.choice([1, 5, 50]) * np.exp(pattern + growth)).astype(float)
    if kind == "airline":
        steps = (
            np.convolve([1, -0.4], [1, *[0] * (period - 1), -0.6]),
            np.convolve([1, -1], [1, *[0] * (period - 1), -1]),
        )
        noise = lfilter(*steps, noise)
    return 100 * np.exp(pattern + growth + rng.choice([0.01, 0.04, 0.1]) * noise)


def alarms(_):
    """The share of simulated sound series in which a fault is found, at alpha=0.01."""
    rng, shares = np.random.default_rng(3), {}
    for kind in ("fixed pattern", "airline", "counts"):
        for years, period in ((12, 12), (12, 4), (6, 4)):
            found = (
                ts.find_faulty(simulated(kind, years, period, rng), period=period)
                for _ in range(300)
            )
            shares[kind, f"{years} years of {period}"] = np.mean(
                [own["faulty"].any() for own in found]
            )
    return pd.Series(shares).unstack()


def zeros(_):
    """The share of sound series with real zeros that are changed."""
    rng = np.random.default_rng(4)

    def shut_once(noise):
        y = 100 * np.exp(noise * rng.normal(size=200))
        y[rng.integers(10, 190)] = 0
        return y

    kinds = {
        "counts of 2": lambda: rng.poisson(2, 200),
        "rain": lambda: (rng.random(200) < 0.35) * rng.gamma(0.8, 8, 200),
        "intermittent sales": lambda: (rng.random(200) < 0.6) * rng.gamma(4, 25, 200),
        **{f"shut for a day, noise {s:.0%}": partial(shut_once, s) for s in (0.05, 0.15, 0.3)},
    }
    return pd.Series(
        {
            name: np.mean([len(ts.correct(draw(), period=7).changes) > 0 for _ in range(100)])
            for name, draw in kinds.items()
        }
    )


def main():
    warnings.simplefilter("ignore", ts.TsseasonWarning)
    series, parts = (
        m3_series(400),
        {part.__name__: part for part in (births, faults, events, named, alarms, zeros)},
    )
    for name in sys.argv[1:] or parts:
        print(name, parts[name](series).round(3).to_string(), "", sep="\n", flush=True)


if __name__ == "__main__":
    main()
