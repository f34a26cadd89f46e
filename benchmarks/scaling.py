"""
Measure how the time and memory of a fit, standard errors included, grow with its length.

The exit status is 1 if ten times the length costs a disaggregation over 12 times either, or if
a process that spreads 200 annual totals over days ever holds 500 MB. The other models are only
reported, as the number of steps in their searches depends on the data. Needs Linux or macOS.
"""

import multiprocessing
import resource
import sys
import tracemalloc
import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from timing import best

import tsseason as ts


def simulate(years, freq):
    index = pd.period_range("2000-01-01", f"{1999 + years}-12-31", freq=freq)
    rng, n = np.random.default_rng(0), len(index)
    x = pd.Series(100 + lfilter([1], [1, -0.99], rng.normal(size=n)), index, name="x")
    return 2 * x + 5 * np.sin(index.month) + lfilter([1], [1, -0.7], rng.normal(size=n)), x


def spread(model, y, x):
    return model(ts.aggregate(y), x).fit().corrected_se


def rolling(y, width):
    """Return the means of every `width` periods in a row."""
    first, last = y.index[: 1 - width], y.index[width - 1 :]
    spans = pd.IntervalIndex.from_arrays(first.start_time, (last + 1).start_time, "left")
    return y.rolling(width).mean()[width - 1 :].set_axis(spans)


def spread_rolling(model, width, y, x):
    return model(rolling(y, width), x, conversion="mean").fit().corrected_se


def spread_weeks_and_months(model, y, x):
    parts = [ts.aggregate(y, freq, partial="drop") for freq in ("W", "M")]
    spans = [
        pd.IntervalIndex.from_arrays(t.index.start_time, (t.index + 1).start_time, "left")
        for t in parts
    ]
    totals = pd.concat([part.set_axis(own) for part, own in zip(parts, spans, strict=True)])
    return model(totals, x).fit().corrected_se


def repair(y, x, **options):
    return ts.ConstrainedLS(y, x, faulty=y.index.year % 5 == 2, **options).fit().corrected_se


def automatic(y, x):
    return ts.correct(y, faulty=y.index.year % 5 == 2).corrected_se


def searching(y, x):
    late = 0.4 * y.where((y.index.year % 10 == 2) & (y.index.month == 3), 0)
    return ts.correct(y - late + late.shift(fill_value=0)).corrected_se


FRONTS = {
    model.__name__: partial(spread, model)
    for model in (ts.ChowLin, ts.Fernandez, ts.Litterman, ts.Denton)
}
CASES = [
    *((f"{name}, days", job, "D", 20) for name, job in FRONTS.items()),
    ("ChowLin, months", FRONTS["ChowLin"], "M", 500),
    ("ChowLin, rolling 3 months", partial(spread_rolling, ts.ChowLin, 3), "M", 200),
    ("Denton, rolling 3 months", partial(spread_rolling, ts.Denton, 3), "M", 200),
    ("Denton, rolling 7 days", partial(spread_rolling, ts.Denton, 7), "D", 10),
    ("ChowLin, weeks and months", partial(spread_weeks_and_months, ts.ChowLin), "D", 10),
    ("geometric lag, months", partial(repair, lags=["x"]), "M", 500),
    ("seasonal errors, months", partial(repair, errors="seasonal"), "M", 200),
    ("correct, months", automatic, "M", 50),
    ("correct with a search, months", searching, "M", 50),
]


def repeated(job):
    for _ in range(10):
        job()


def allocated(job):
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def resident(name):
    with warnings.catch_warnings(action="ignore", category=ts.TsseasonWarning):
        FRONTS[name](*simulate(200, "D"))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 * (1 if sys.platform == "darwin" else 1024)


def main():
    warnings.simplefilter("ignore", ts.TsseasonWarning)
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        held = dict(zip(FRONTS, pool.map(resident, FRONTS, chunksize=1), strict=True))
    rows = {}
    for name, job, freq, years in CASES:
        data = [simulate(count, freq) for count in (years, 10 * years)]
        jobs = [partial(job, *each) for each in data]
        # Ten short fits last as long as one long one, so a fast spell favours neither.
        ten, long = best([partial(repeated, jobs[0]), jobs[1]], repeats=5)
        memory = [allocated(each) for each in jobs]
        rows[name] = [len(data[1][0]), long, 10 * long / ten, memory[1] / memory[0]]
    columns = ["longer length", "seconds", "time ratio", "memory ratio"]
    table = pd.DataFrame.from_dict(rows, "index", columns=columns)
    print(table.round(2).to_string())
    print("Peak MB of a process, 200 years of days:", {k: round(v) for k, v in held.items()})
    ratios = table[table.index.str.startswith(tuple(FRONTS))].iloc[:, 2:]
    return int(ratios.max(axis=None) > 12 or max(held.values()) >= 500)


if __name__ == "__main__":
    sys.exit(main())
