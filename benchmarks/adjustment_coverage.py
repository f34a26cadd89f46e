"""How often a seasonal adjustment's intervals cover, and its tests reject what is true."""

import warnings

import numpy as np
import pandas as pd

import tsseason as ts

RUNS = 200
# Periods a year, years, and the standard deviations of the noise, the level and the pattern.
DESIGNS = {
    "months, evolving": (12, 12, 0.02, 0.01, 0.004),
    "months, fixed": (12, 12, 0.02, 0.01, 0.0),
    "months, wandering level": (12, 8, 0.005, 0.02, 0.003),
    "quarters, evolving": (4, 20, 0.02, 0.015, 0.006),
}


def simulate(rng, period, years, noise, level, drift, amplitude=0.15):
    """Return a series and the same without its seasons, whose harmonics are random walks."""
    length = period * years
    index = pd.period_range("2000", periods=length, freq={12: "M", 4: "Q"}[period])
    angles = np.outer(np.arange(1, period // 2 + 1), np.arange(length)) * 2 * np.pi / period
    waves = np.vstack([np.cos(angles), np.sin(angles)])
    weights = np.cumsum(rng.normal(0, drift / period, waves.shape), axis=1)
    weights += rng.normal(0, amplitude / np.sqrt(period / 2), (len(waves), 1))
    seasonal = np.exp((waves * weights).sum(axis=0))
    plain = 100 * np.exp(np.cumsum(rng.normal(0.002, level, length)) + rng.normal(0, noise, length))
    return pd.Series(plain * seasonal, index), plain * seasonal.mean()


def rates(rng, design):
    series, truth = simulate(rng, *design)
    results = ts.SeasonalAdjustment(series).fit()
    error = results.adjusted - truth
    unseasonal = simulate(rng, *design[:4], drift=0, amplitude=0)[0]
    return {
        "values covered": (error.abs() < 1.96 * results.adjusted_se).mean(),
        "changes covered": (error.diff().abs() < 1.96 * results.changes_se).iloc[1:].mean(),
        "seasonality": ts.SeasonalAdjustment(unseasonal).fit().test_seasonality().pvalue < 0.05,
        "any left": results.test_residual_seasonality().pvalue < 0.05,
        "independence": results.test_independence().pvalue < 0.05,
        "normality": results.test_normality().pvalue < 0.05,
    }


def main():
    warnings.simplefilter("ignore", ts.TsseasonWarning)
    rng = np.random.default_rng(0)
    table = {
        name: pd.DataFrame(rates(rng, design) for _ in range(RUNS)).mean()
        for name, design in DESIGNS.items()
    }
    print(pd.DataFrame(table).T.round(3).to_string())


if __name__ == "__main__":
    main()
