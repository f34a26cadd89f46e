"""
Plant each family of lags, estimate its parameters, and count how often 95% intervals cover.

Each series has 120 quarters, 16 of them known only by their annual totals. The exit status is
1 if any coverage is outside 92-98%.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import tsseason as ts

TRIALS, LENGTH, PAST = 500, 120, 200
LAG = np.arange(PAST)


def scaled(weights, effect):
    return effect * weights / weights.sum()


# The formula's right side, the weights of each regressor, the errors' rho, and the true values.
CASES = {
    "geometric": ("geometric(x)", [scaled(0.6**LAG, 2)], 0, {"geometric(x)": 2, "x_decay": 0.6}),
    "two geometric": (
        "geometric(x) + geometric(z)",
        [scaled(0.8**LAG, 3), scaled(0.4**LAG, -2)],
        0,
        {"geometric(x)": 3, "geometric(z)": -2, "x_decay": 0.8, "z_decay": 0.4},
    ),
    "geometric, AR(1)": (
        "geometric(x)",
        [scaled(0.6**LAG, 2)],
        0.5,
        {"geometric(x)": 2, "x_decay": 0.6},
    ),
    "gamma": (
        "gamma(x)",
        [scaled((LAG + 1) ** 1.5 * 0.5**LAG, 4)],
        0,
        {"gamma(x)": 4, "x_decay": 0.5, "x_shape": 0.6},
    ),
    "Almon": ("almon(x, 6, 2)", [1 + LAG[:7] - 0.15 * LAG[:7] ** 2], 0, {}),
}


def trial(rng, terms, weights, rho, truth):
    drivers = 5 + rng.normal(size=(2, LENGTH + PAST))
    y = 10 + lfilter([0.3], [1, -rho], rng.normal(size=LENGTH + PAST))
    y += sum(lfilter(w, 1, x) for w, x in zip(weights, drivers, strict=False))
    index = pd.period_range("1980Q1", periods=LENGTH, freq="Q")
    data = pd.DataFrame(np.column_stack([y, *drivers])[PAST:], index, ["y", "x", "z"])
    results = ts.ConstrainedLS.from_formula(
        f"y ~ {terms}",
        data,
        sample=slice("1982", None),
        faulty=slice("1990", "1993"),
        errors="ar1" if rho else "iid",
    ).fit()
    hidden = results.corrected_conf_int()[results.estimated].join(data["y"])
    row = {("covered", "corrected values"): hidden.eval("lower < y < upper").mean()}
    estimates, bounds = pd.concat([results.params, results.lag_params]), results.conf_int()
    if not truth:
        # Almon's true coefficients are those of a fit to the signal without noise.
        names = [name for name in bounds.index if name.startswith("almon")]
        exact = ts.ConstrainedLS.from_formula(
            f"signal ~ {terms}",
            data.assign(signal=lfilter(weights[0], 1, drivers[0])[PAST:]),
            sample=slice("1982", None),
        )
        truth = exact.fit().params[names].to_dict()
    for name, value in truth.items():
        row["planted", name], row["mean estimate", name] = value, estimates[name]
        if name in bounds.index:
            row["covered", name] = bounds.loc[name, 0] < value < bounds.loc[name, 1]
    return row


def main():
    warnings.simplefilter("ignore", ts.BoundaryWarning)
    rng, tables = np.random.default_rng(0), {}
    for name, case in CASES.items():
        rows = pd.DataFrame([pd.Series(trial(rng, *case), dtype=float) for _ in range(TRIALS)])
        tables[name] = rows.mean().unstack(0)
    table = pd.concat(tables)[["planted", "mean estimate", "covered"]]
    print(table.round(3).to_string(na_rep=""))
    return int(not table["covered"].dropna().between(0.92, 0.98).all())


if __name__ == "__main__":
    sys.exit(main())
