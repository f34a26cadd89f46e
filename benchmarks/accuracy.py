"""
Hide years of real series, keep their totals, and see how well `correct` recovers them.

The score is the geometric mean of the MAPE over that of an expert's route: the airline model
on logs with the hidden values missing, smoothed, then scaled to the totals.

Usage: python benchmarks/accuracy.py [--development]
"""

import sys
import time
import warnings

import numpy as np
import pandas as pd
from real_series import benchmark_series, development_series, hidden_years
from statsmodels.tsa.statespace.sarimax import SARIMAX

import tsseason as ts


def expert(y, hidden):
    period = (y.index.year == y.index.year[0]).sum()
    model = SARIMAX(
        np.log(y.mask(hidden).to_numpy()), order=(0, 1, 1), seasonal_order=(0, 1, 1, period)
    )
    with warnings.catch_warnings(action="ignore"):
        smoothed = model.fit(disp=False).smoother_results.smoothed_forecasts[0]
    guess = pd.Series(np.exp(smoothed), y.index)
    year = y.index.year
    return guess * y.groupby(year).transform("sum") / guess.groupby(year).transform("sum")


def automatic(**options):
    return lambda y, hidden: ts.correct(y, faulty=hidden, **options).corrected


def airline(y, hidden):
    return ts.ConstrainedLS(y, faulty=hidden, errors="seasonal", transform="log").fit().corrected


ROUTES = {
    "SARIMAX": expert,
    "correct": automatic(),
    "correct, calendar=False": automatic(calendar=False),
    "correct, robust=False": automatic(robust=False),
    "correct, transform='log'": automatic(transform="log"),
    "errors='seasonal' in logs": airline,
}


def main():
    series = development_series() if "--development" in sys.argv else benchmark_series()
    cases = [(y, hidden) for y in series for hidden in hidden_years(y)]
    mape, seconds = (pd.DataFrame(0.0, range(len(cases)), list(ROUTES)) for _ in range(2))
    covered = []
    for case, (y, hidden) in enumerate(cases):
        for name, route in ROUTES.items():
            start = time.perf_counter()
            guess = route(y, hidden)
            seconds.loc[case, name] = time.perf_counter() - start
            mape.loc[case, name] = (guess / y - 1)[hidden].abs().mean()
        bounds = ts.correct(y, faulty=hidden).corrected_conf_int()
        covered += y.between(bounds["lower"], bounds["upper"])[hidden].tolist()

    logs = np.log(mape.div(mape["SARIMAX"], axis=0))
    table = {
        "MAPE ratio": np.exp(logs.mean()),
        "times faster": seconds["SARIMAX"].sum() / seconds.sum(),
    }
    print(f"{len(cases)} cases from {len(series)} series")
    print(pd.DataFrame(table).round(3))
    print(f"95% intervals of correct cover {100 * np.mean(covered):.1f}% of {len(covered)} values")
    by_frequency = seconds.groupby([y.index.freqstr[0] for y, _ in cases]).sum()
    print(
        "Times faster by frequency:",
        (by_frequency["SARIMAX"] / by_frequency["correct"]).round(1).to_dict(),
    )


if __name__ == "__main__":
    main()
